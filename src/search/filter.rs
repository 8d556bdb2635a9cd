//! Tests nodes and strings for `contains-text()`.

use super::Matching;
use super::query::{StopWords, WordQuery};
use crate::Result;
use crate::node::{ElementId, Node, NodeSource, Phrase, WordMatcher};
use crate::text::{Language, Passage};

/// The words and the choices of one call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WordRequest {
    pub words: String,
    pub matching: Matching,
}

impl WordRequest {
    /// `choices` is the call's third argument.
    pub fn new(words: &str, choices: &str) -> Result<Self> {
        Ok(Self { words: words.to_owned(), matching: choices.parse()? })
    }
}

/// A word query, with the elements of one source that hold its words.
pub(crate) struct WordFilter {
    query: WordQuery,
    /// For each clause, the elements whose own text matches it, in ascending order.
    holders: Vec<Vec<ElementId>>,
    /// The elements whose own text has an excluded word, in ascending order.
    excluded: Vec<ElementId>,
    /// A string that is not an element's is tried in each of these.
    languages: Vec<Language>,
}

/// For each list of alternatives, the elements that hold any of them.
fn holders_of(source: &dyn NodeSource, alternatives: &[&[Phrase]]) -> Result<Vec<Vec<ElementId>>> {
    let mut lists = Vec::new();
    for phrases in alternatives {
        match source.phrase_holders(phrases)? {
            Some(holders) => lists.push(holders),
            None => return source.phrase_holders_by_reading(alternatives),
        }
    }
    Ok(lists)
}

impl WordFilter {
    pub fn new(source: &dyn NodeSource, request: &WordRequest) -> Result<Self> {
        let query = WordQuery::parse(source, &request.words, request.matching, StopWords::Dropped)?;
        let mut alternatives: Vec<&[Phrase]> =
            query.clauses.iter().map(|clause| &clause.alternatives[..]).collect();
        alternatives.push(&query.excluded);
        let mut holders = holders_of(source, &alternatives)?;
        let excluded = holders.pop().unwrap_or_default();
        let mut languages = source.languages()?;
        if languages.is_empty() {
            languages.push(Language::default());
        }
        Ok(Self { query, holders, excluded, languages })
    }

    /// The holders of the rarest clause. Any element that passes is or holds one of these.
    pub fn rarest(&self) -> &[ElementId] {
        self.holders.iter().min_by_key(|holders| holders.len()).map_or(&[], Vec::as_slice)
    }

    /// Whether the text inside an element or a document matches the query.
    pub fn passes(&self, node: Node) -> bool {
        let ids = node.ids();
        self.holders.iter().all(|holders| ids.holds_any(holders)) && !ids.holds_any(&self.excluded)
    }

    /// Whether any other string, whose language is not known, matches the query.
    pub fn passes_text(&self, matcher: &mut WordMatcher, text: &str) -> bool {
        let passages: Vec<Passage> =
            self.languages.iter().map(|&language| Passage::of_text(text, language)).collect();
        let mut occurs =
            |phrase: &Phrase| passages.iter().any(|passage| !matcher.sightings(passage, phrase).is_empty());
        self.query.clauses.iter().all(|clause| clause.alternatives.iter().any(&mut occurs))
            && !self.query.excluded.iter().any(occurs)
    }
}
