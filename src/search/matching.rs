//! How closely a word of the text must match a word of the query.

use std::str::FromStr;

use crate::{Error, Result};

/// The default matches by stem, whatever the case and accents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Matching {
    /// No stemming.
    pub exact: bool,
    /// No stemming, and case and accents count.
    pub match_case: bool,
    /// Words a slip or two away match too.
    pub fuzzy: bool,
}

/// The third argument of `contains-text()`, such as `exact fuzzy`.
impl FromStr for Matching {
    type Err = Error;

    fn from_str(choices: &str) -> Result<Self> {
        let mut matching = Self::default();
        for choice in choices.split([' ', ',']).filter(|choice| !choice.is_empty()) {
            match choice {
                "exact" => matching.exact = true,
                "match-case" => matching.match_case = true,
                "fuzzy" => matching.fuzzy = true,
                _ => {
                    return Err(Error::query(format!("`{choice}` is no way to match words"))
                        .with_hint("give any of exact, match-case and fuzzy, with spaces between them"));
                }
            }
        }
        Ok(matching)
    }
}
