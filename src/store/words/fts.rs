//! FTS5's query syntax.

use crate::node::{QueryWord, WordPattern};
use crate::text::{CUT, GAP};

/// A phrase is asked for in every spelling that its words' terms allow, up to this many.
const MOST_SPELLINGS: usize = 256;

/// The right-hand side of `content MATCH`.
#[derive(Clone)]
pub(in crate::store) struct FtsQuery(String);

/// Terms hold no ASCII punctuation, and the quotes keep `OR` and `NOT` from being operators.
fn quoted(term: &str) -> String {
    format!("\"{}\"", term.replace('"', ""))
}

impl FtsQuery {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn joined(parts: impl Iterator<Item = String>, operator: &str) -> Self {
        Self(format!("({})", parts.collect::<Vec<_>>().join(operator)))
    }

    pub fn term(term: &str) -> Self {
        Self(quoted(term))
    }

    /// Matches any of `terms`, of which there must be at least one.
    pub fn any_term(terms: &[String]) -> Self {
        Self::joined(terms.iter().map(|term| quoted(term)), " OR ")
    }

    /// Matches any of `terms` as the first word of a column.
    pub fn any_first_term(terms: &[String]) -> Self {
        Self::joined(terms.iter().map(|term| format!("^{}", quoted(term))), " OR ")
    }

    /// Matches any term that starts with `prefix`, and any of `others`.
    pub fn prefix_or_terms(prefix: &str, others: &[String]) -> Self {
        let mut parts = vec![format!("{} *", quoted(prefix))];
        if !others.is_empty() {
            parts.push(Self::any_term(others).0);
        }
        Self::joined(parts.into_iter(), " OR ")
    }

    /// Matches what all of `queries` match, of which there must be at least one.
    pub fn all(queries: Vec<Self>) -> Self {
        Self::joined(queries.into_iter().map(|query| query.0), " AND ")
    }

    /// Matches a phrase within one run of text. It gives `None` if the phrase has a prefix, or if there
    /// are too many ways to spell it.
    pub fn phrase(phrase: &[QueryWord]) -> Option<Self> {
        if let [QueryWord { pattern: WordPattern::Terms(terms), .. }] = phrase {
            return Some(Self::any_term(terms));
        }
        let mut spellings = vec![String::new()];
        for word in phrase {
            let WordPattern::Terms(terms) = &word.pattern else { return None };
            let gap = if word.gap { GAP } else { "" };
            spellings = spellings
                .iter()
                .flat_map(|start| terms.iter().map(move |term| format!("{start} {gap} {term}")))
                .collect();
            if spellings.is_empty() || spellings.len() > MOST_SPELLINGS {
                return None;
            }
        }
        Some(Self::any_term(&spellings))
    }

    /// Matches the long texts: the elements with so many terms that they were written in parts. FTS5
    /// keeps only some of their positions, so it cannot tell whether they hold a phrase.
    pub fn long_texts() -> Self {
        Self::term(CUT)
    }

    /// The same query, blind to the words of attributes.
    pub fn in_text(&self) -> Self {
        Self(format!("text : {}", self.0))
    }

    /// The same query, without what `excluded` matches.
    pub fn without(&self, excluded: &Self) -> Self {
        Self(format!("({}) NOT {}", self.0, excluded.0))
    }
}
