//! A request's query string. A route takes what it knows, and the rest is refused as a likely slip.

use std::fmt::Display;
use std::str::FromStr;

use axum::extract::Query;
use axum::http::Uri;
use metid::Index;

use super::fault::{Blame, Fault, Result};

pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub fn of(uri: &Uri) -> Result<Self> {
        Query::try_from_uri(uri).map(|Query(pairs)| Self(pairs)).map_err(Fault::query)
    }

    pub fn all(&mut self, name: &str) -> Vec<String> {
        self.0.extract_if(.., |(given, _)| given == name).map(|(_, value)| value).collect()
    }

    pub fn text(&mut self, name: &str) -> Result<Option<String>> {
        let mut values = self.all(name);
        if values.len() > 1 {
            return Err(Fault::query(format!("`{name}` is given more than once")).about(name));
        }
        Ok(values.pop())
    }

    pub fn required(&mut self, name: &str) -> Result<String> {
        self.text(name)?.ok_or_else(|| Fault::query(format!("`{name}` is needed")).about(name))
    }

    pub fn parsed<T: FromStr<Err: Display>>(&mut self, name: &str) -> Result<Option<T>> {
        self.text(name)?.map(|text| text.parse().map_err(Fault::query)).transpose().blame(name)
    }

    /// A whole number from 0 to `most`.
    pub fn number(&mut self, name: &str, most: u64) -> Result<Option<u64>> {
        let wrong = || Fault::query(format!("`{name}` must be a whole number from 0 to {most}")).about(name);
        let parse =
            |text: String| text.trim().parse().ok().filter(|&number| number <= most).ok_or_else(wrong);
        self.text(name)?.map(parse).transpose()
    }

    pub fn flag(&mut self, name: &str) -> Result<bool> {
        match self.text(name)?.as_deref() {
            None | Some("false") => Ok(false),
            Some("" | "true") => Ok(true),
            Some(_) => Err(Fault::query(format!("`{name}` must be true or false")).about(name)),
        }
    }

    /// Values of the form `NAME=VALUE`.
    pub fn pairs(&mut self, name: &str) -> Result<Vec<(String, String)>> {
        let split = |text: String| match text.split_once('=') {
            Some((key, value)) if !key.is_empty() => Ok((key.to_owned(), value.to_owned())),
            _ => Err(Fault::query(format!("`{text}` needs a name, then `=`, then the value")).about(name)),
        };
        self.all(name).into_iter().map(split).collect()
    }

    /// The index narrowed by `collection` and `document`.
    pub fn scope(&mut self, mut index: Index) -> Result<Index> {
        if let Some(name) = self.text("collection")? {
            index = index.collection(&name).blame("collection")?;
        }
        if let Some(glob) = self.text("document")? {
            index = index.matching(&glob).blame("document")?;
        }
        Ok(index)
    }

    pub fn finish(self) -> Result<()> {
        match self.0.first() {
            Some((name, _)) => Err(Fault::query(format!("this route has no parameter `{name}`")).about(name)),
            None => Ok(()),
        }
    }
}
