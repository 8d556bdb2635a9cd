//! FTS5's query syntax.

use crate::node::{QueryWord, WordPattern};
use crate::text::{CUT, GAP, JOINED};

/// A phrase is asked for in every spelling that its words' terms allow, up to this many.
const MOST_SPELLINGS: usize = 256;

/// Of the end of a phrase, so many words are enough to find few suspects.
const WORDS_OF_AN_END: usize = 3;

/// The right-hand side of `content MATCH`.
#[derive(Clone)]
pub(in crate::store) struct FtsQuery(String);

/// Terms hold no ASCII punctuation, and the quotes keep `OR` and `NOT` from being operators.
fn quoted(term: &str) -> String {
    format!("\"{}\"", term.replace('"', ""))
}

/// Each way to write the phrase in terms. It gives `None` if the phrase has a prefix, or too many ways.
fn spellings(phrase: &[QueryWord]) -> Option<Vec<String>> {
    let mut spellings = vec![String::new()];
    for (place, word) in phrase.iter().enumerate() {
        let WordPattern::Terms(terms) = &word.pattern else { return None };
        let gap = if word.gap && place > 0 { GAP } else { "" };
        spellings = spellings
            .iter()
            .flat_map(|start| terms.iter().map(move |term| format!("{start} {gap} {term}")))
            .collect();
        if spellings.is_empty() || spellings.len() > MOST_SPELLINGS {
            return None;
        }
    }
    Some(spellings)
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

    /// Matches what any of `queries` matches, of which there must be at least one.
    pub fn any(queries: Vec<Self>) -> Self {
        Self::joined(queries.into_iter().map(|query| query.0), " OR ")
    }

    /// Matches a phrase within one run of text. It gives `None` if the phrase has a prefix, or if there
    /// are too many ways to spell it.
    pub fn phrase(phrase: &[QueryWord]) -> Option<Self> {
        if let [QueryWord { pattern: WordPattern::Terms(terms), .. }] = phrase {
            return Some(Self::any_term(terms));
        }
        Some(Self::any_term(&spellings(phrase)?))
    }

    /// Matches where a run of text starts with an end of the phrase, as it must after the phrase has crossed
    /// its last tag. It gives `None` when `phrase` does.
    pub fn ends_starting_a_run(phrase: &[QueryWord]) -> Option<Self> {
        let mut starts = Vec::new();
        for first in 1..phrase.len() {
            for spelling in spellings(&phrase[first..phrase.len().min(first + WORDS_OF_AN_END)])? {
                starts.push(format!("^{}", quoted(&spelling)));
                starts.push(quoted(&format!("{GAP} {spelling}")));
            }
        }
        (1..=2 * MOST_SPELLINGS).contains(&starts.len()).then(|| Self::joined(starts.into_iter(), " OR "))
    }

    /// Matches the elements in which any of these words was joined from pieces. With a prefix, or with very
    /// many terms, it matches all that have a joined word.
    pub fn joined_words(words: &[QueryWord]) -> Self {
        let mut marked = Vec::new();
        for word in words {
            match &word.pattern {
                WordPattern::Terms(terms) if marked.len() + terms.len() <= MOST_SPELLINGS => {
                    marked.extend(terms.iter().map(|term| format!("{JOINED} {term}")));
                }
                WordPattern::Terms(_) | WordPattern::Prefix(_) => return Self::term(JOINED),
            }
        }
        Self::any_term(&marked)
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
