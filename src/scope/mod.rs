//! Which documents a query looks at.

mod glob;

use std::collections::BTreeSet;
use std::sync::Arc;

pub(crate) use glob::{DocumentGlob, PartName, without_leading_dots};

use crate::node::{IdRange, NodeSource};
use crate::{Error, Result, suggest};

/// A document is in scope if it meets every restriction.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    collections: Vec<String>,
    globs: Vec<Arc<DocumentGlob>>,
}

/// A document is in the collection that it was given; without one, in those that its folders name.
fn collections_of<'a>(name: &'a str, given: Option<&'a str>) -> impl Iterator<Item = &'a str> {
    let folders =
        name.rsplit('/').skip(1).filter(move |folder| given.is_none() && !matches!(*folder, "" | "." | ".."));
    given.into_iter().chain(folders)
}

pub(crate) fn collection_names(source: &dyn NodeSource) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    source.each_name(&mut |_, name, given| {
        for collection in collections_of(name, given) {
            if !names.contains(collection) {
                names.insert(collection.to_owned());
            }
        }
    })?;
    Ok(names)
}

pub(crate) fn unknown_collection(name: &str, known: &BTreeSet<String>) -> Error {
    let listed = || {
        let names: Vec<&str> = known.iter().take(12).map(String::as_str).collect();
        if names.is_empty() {
            "the index has none; `metid index --collection` makes one".into()
        } else {
            format!("there are: {}", names.join(", "))
        }
    };
    let hint = suggest::nearest(name, known.iter().map(String::as_str)).unwrap_or_else(listed);
    Error::not_found(format!("unknown collection `{name}`")).with_hint(hint)
}

impl Scope {
    pub fn in_collection(mut self, name: &str) -> Self {
        self.collections.push(name.to_owned());
        self
    }

    pub fn matching(mut self, glob: DocumentGlob) -> Self {
        self.globs.push(Arc::new(glob));
        self
    }

    /// Fails if it names a collection that no document is in.
    pub fn check(&self, source: &dyn NodeSource) -> Result<()> {
        if self.collections.is_empty() {
            return Ok(());
        }
        let known = collection_names(source)?;
        self.collections
            .iter()
            .find(|name| !known.contains(*name))
            .map_or(Ok(()), |name| Err(unknown_collection(name, &known)))
    }

    pub fn admits(&self, name: &str, collection: Option<&str>) -> bool {
        let is_in = |wanted: &String| collections_of(name, collection).any(|own| own == wanted);
        self.collections.iter().all(is_in) && self.globs.iter().all(|glob| glob.matches(name))
    }

    /// The ids of the documents in scope, ascending, with neighbours merged.
    pub fn ranges(&self, source: &dyn NodeSource) -> Result<Vec<IdRange>> {
        if self.collections.is_empty() && self.globs.is_empty() {
            return Ok(vec![IdRange::ALL]);
        }
        let mut ranges: Vec<IdRange> = Vec::new();
        let mut in_run = false;
        source.each_name(&mut |id, name, collection| {
            let admitted = self.admits(name, collection);
            match ranges.last_mut() {
                Some(run) if admitted && in_run => run.last = id.ids().last,
                _ if admitted => ranges.push(id.ids()),
                _ => {}
            }
            in_run = admitted;
        })?;
        Ok(ranges)
    }
}
