//! What a user asks of a search.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Matching;
use crate::node::Field;

/// The XPaths that say which words count, with what they need to be compiled.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    pub inside: Vec<String>,
    pub outside: Vec<String>,
    pub namespaces: BTreeMap<String, String>,
    pub variables: BTreeMap<String, String>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A search by words. See `docs/search.md` for the query syntax and the ranking.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Search {
    pub(super) words: String,
    pub(super) within: Option<String>,
    pub(super) max_distance: Option<u32>,
    pub(super) any: bool,
    #[serde(skip_serializing_if = "is_default")]
    exact: bool,
    #[serde(skip_serializing_if = "is_default")]
    match_case: bool,
    #[serde(skip_serializing_if = "is_default")]
    fuzzy: bool,
    #[serde(skip_serializing_if = "is_default")]
    no_attributes: bool,
    #[serde(skip_serializing_if = "is_default")]
    inside: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    outside: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    namespaces: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "is_default")]
    variables: BTreeMap<String, String>,
}

impl Search {
    /// Looks for all of `words`. `"a phrase"`, `prefix*`, `-without` and `a OR b` work.
    pub fn new(words: impl Into<String>) -> Self {
        Self { words: words.into(), ..Self::default() }
    }

    /// Returns the nearest element of this name around the words, instead of the tightest one.
    #[must_use]
    pub fn within(self, name: impl Into<String>) -> Self {
        Self { within: Some(name.into()), ..self }
    }

    /// Leaves out results whose words are more than this many edges apart.
    #[must_use]
    pub fn max_distance(self, edges: u32) -> Self {
        Self { max_distance: Some(edges), ..self }
    }

    /// Includes elements that hold only some of the words.
    #[must_use]
    pub fn any(self, any: bool) -> Self {
        Self { any, ..self }
    }

    /// Matches whole spellings, not stems. Case and accents are still ignored.
    #[must_use]
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Matches whole spellings, with their case and accents.
    #[must_use]
    pub fn match_case(self, match_case: bool) -> Self {
        Self { match_case, ..self }
    }

    /// Also matches the words that are one slip away, or two for a word of six letters or more.
    #[must_use]
    pub fn fuzzy(self, fuzzy: bool) -> Self {
        Self { fuzzy, ..self }
    }

    /// With `false`, looks only at the text, and not at the values of attributes.
    #[must_use]
    pub fn attributes(self, attributes: bool) -> Self {
        Self { no_attributes: !attributes, ..self }
    }

    /// Looks only at the words inside the elements and attributes that this XPath selects, or another given so.
    #[must_use]
    pub fn inside(mut self, xpath: impl Into<String>) -> Self {
        self.inside.push(xpath.into());
        self
    }

    /// Passes over the words inside the elements and attributes that this XPath selects.
    #[must_use]
    pub fn outside(mut self, xpath: impl Into<String>) -> Self {
        self.outside.push(xpath.into());
        self
    }

    /// Makes a prefix in those XPaths match by namespace.
    #[must_use]
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.namespaces.insert(prefix.into(), uri.into());
        self
    }

    /// Sets `$name` in those XPaths to a string.
    #[must_use]
    pub fn bind(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.variables.insert(name.into(), value.into());
        self
    }

    pub(super) fn matching(&self) -> Matching {
        Matching { exact: self.exact, match_case: self.match_case, fuzzy: self.fuzzy }
    }

    pub(crate) fn field(&self) -> Field {
        if self.no_attributes { Field::Text } else { Field::TextAndAttributes }
    }

    pub(crate) fn places(&self) -> Places {
        let Self { inside, outside, namespaces, variables, .. } = self.clone();
        Places { inside, outside, namespaces, variables }
    }
}

impl From<&str> for Search {
    fn from(words: &str) -> Self {
        Self::new(words)
    }
}

impl From<&Search> for Search {
    fn from(search: &Search) -> Self {
        search.clone()
    }
}
