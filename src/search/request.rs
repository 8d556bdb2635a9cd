//! What a user asks of a search.

use serde::{Deserialize, Serialize};

/// A search by words. See `docs/search.md` for the query syntax and the ranking.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Search {
    pub(super) words: String,
    pub(super) within: Option<String>,
    pub(super) max_distance: Option<u32>,
    pub(super) any: bool,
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
