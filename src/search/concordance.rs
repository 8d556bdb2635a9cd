//! A line for each occurrence of some words, with the text on both sides of it.

use std::cmp::Reverse;
use std::str::FromStr;

use super::Search;
use super::advice::Adviser;
use super::query::{StopWords, WordQuery};
use crate::node::{ElementId, IdRange, Node, Phrase, Sighting, WordMatcher, WordScope, missing};
use crate::store::{PhraseFinder, Store, TextReader};
use crate::text::{Passage, fold, on_one_line, tokens};
use crate::{Error, Result};

const DEFAULT_WIDTH: usize = 40;
/// The lines of so many elements are worked out at a time.
const HOLDERS_AT_ONCE: usize = 256;

/// The order of a concordance's rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sort {
    /// As they stand in the documents.
    #[default]
    Document,
    /// By the word before the match, then by the word before that, and so on.
    Left,
    /// By the words after the match.
    Right,
}

impl FromStr for Sort {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "document" => Ok(Self::Document),
            "left" => Ok(Self::Left),
            "right" => Ok(Self::Right),
            _ => {
                Err(Error::query(format!("unknown order `{name}`")).with_hint("give left, right or document"))
            }
        }
    }
}

/// A list of each occurrence of some words, with the text around it.
#[derive(Clone, Debug)]
pub struct Concordance {
    pub(crate) search: Search,
    width: usize,
    sort: Sort,
}

impl Concordance {
    /// Lists the occurrences of each word or phrase of `search`, stop words too. Its choices about ranking,
    /// which are `within`, `max_distance` and `any`, do not apply.
    pub fn new(search: impl Into<Search>) -> Self {
        Self { search: search.into(), width: DEFAULT_WIDTH, sort: Sort::Document }
    }

    /// Gives at most this many characters on each side. The default is 40.
    #[must_use]
    pub fn width(self, characters: usize) -> Self {
        Self { width: characters, ..self }
    }

    /// Any order but that of the documents holds all the rows in memory.
    #[must_use]
    pub fn sort(self, sort: Sort) -> Self {
        Self { sort, ..self }
    }
}

pub(crate) struct Line {
    /// The lowest element that holds the occurrence.
    pub element: Node,
    pub document: String,
    pub line: u64,
    pub path: String,
    pub left: String,
    pub found: String,
    pub right: String,
}

fn folded_words(text: &str) -> Vec<String> {
    tokens(text).map(|token| fold(&text[token.start..token.end])).collect()
}

/// The lines of a concordance that are still to come.
pub(crate) struct Lines {
    phrases: Vec<Phrase>,
    /// The elements whose lines are still to come, ascending.
    holders: std::vec::IntoIter<ElementId>,
    /// The elements whose lines have come with those of the latest text.
    latest_text: IdRange,
    texts: TextReader,
    matcher: WordMatcher,
    width: usize,
    sort: Sort,
    pub notes: Vec<String>,
}

impl Lines {
    pub fn new(store: &Store, request: &Concordance, words: WordScope, scope: &[IdRange]) -> Result<Self> {
        let search = &request.search;
        let query = WordQuery::parse(store, &search.words, search.matching(), StopWords::Kept)?;
        if !query.excluded.is_empty() {
            return Err(Error::query("a concordance lists occurrences, and cannot leave out a word")
                .with_hint("use --not-in with contains-text() to leave out the elements that hold it"));
        }
        let mut finder = PhraseFinder::new(store, words.clone())?;
        let mut notes = query.notes;
        let mut holders = Vec::new();
        for clause in &query.clauses {
            let mut found = finder.holders(&clause.alternatives)?;
            found.retain(|&id| IdRange::any_holds(scope, id));
            if found.is_empty() {
                notes.extend(Adviser { store, finder: &mut finder, scope }.notes_on(clause)?);
            }
            holders.append(&mut found);
        }
        holders.sort();
        holders.dedup();
        Ok(Self {
            phrases: query.clauses.into_iter().flat_map(|clause| clause.alternatives).collect(),
            holders: holders.into_iter(),
            latest_text: IdRange::EMPTY,
            texts: TextReader::new(store)?,
            matcher: WordMatcher::new(words),
            width: request.width,
            sort: request.sort,
            notes,
        })
    }

    /// The next lines, or `None` at the end.
    pub fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<Line>>> {
        if self.holders.len() == 0 {
            return Ok(None);
        }
        match self.sort {
            Sort::Document => self.next_in_document_order(store).map(Some),
            Sort::Left | Sort::Right => self.all(store).map(Some),
        }
    }

    /// All the lines that are left.
    pub fn all(&mut self, store: &Store) -> Result<Vec<Line>> {
        let mut lines = Vec::new();
        while self.holders.len() > 0 {
            store.tick()?;
            lines.append(&mut self.next_in_document_order(store)?);
        }
        match self.sort {
            Sort::Document => {}
            Sort::Left => {
                lines.sort_by_cached_key(|line| Vec::from_iter(folded_words(&line.left).into_iter().rev()));
            }
            Sort::Right => lines.sort_by_cached_key(|line| folded_words(&line.right)),
        }
        Ok(lines)
    }

    fn next_in_document_order(&mut self, store: &Store) -> Result<Vec<Line>> {
        let ids: Vec<ElementId> = self.holders.by_ref().take(HOLDERS_AT_ONCE).collect();
        let mut lines = Vec::new();
        for row in store.rows(&ids)? {
            if self.latest_text.holds(row.node.id) {
                continue;
            }
            let top = self.texts.whole_text(store, row)?.unwrap_or(row);
            self.latest_text = self.texts.own_word_rows(store, &top);
            let passage = self.texts.passage(store, top)?;
            let document = store.nodes().document_name(top.node.document_id())?;
            for sighting in self.occurrences_in(&passage) {
                lines.push(self.line(store, &document, &passage, &sighting)?);
            }
        }
        Ok(lines)
    }

    /// The longest match that starts at each word. A word that tags cut may match both whole and in part.
    fn occurrences_in(&mut self, passage: &Passage) -> Vec<Sighting> {
        let mut sightings = Vec::new();
        for phrase in &self.phrases {
            sightings.append(&mut self.matcher.sightings(passage, phrase));
        }
        sightings.sort_by_key(|sighting| (sighting.first_piece, Reverse(sighting.last_piece)));
        sightings.dedup_by_key(|sighting| sighting.first_piece);
        sightings
    }

    fn line(
        &mut self,
        store: &Store,
        document: &str,
        passage: &Passage,
        sighting: &Sighting,
    ) -> Result<Line> {
        self.texts.lineage.move_to(store, sighting.element)?;
        let element = self.texts.lineage.rows().next_back().ok_or_else(|| missing(sighting.element))?.node;
        let mut path = self.texts.lineage.path().to_owned();
        if let Some(attribute) = sighting.attribute {
            path.extend(["/@", &passage.attributes[attribute].name]);
        }
        let before = on_one_line(&passage.before(sighting.first_piece, self.width));
        let before = before.trim();
        let left: String = before.chars().skip(before.chars().count().saturating_sub(self.width)).collect();
        let after = on_one_line(&passage.after(sighting.last_piece, self.width));
        let right: String = after.trim().chars().take(self.width).collect();
        Ok(Line {
            element,
            document: document.to_owned(),
            line: passage.line_of(sighting.first_piece),
            path,
            left: left.trim_start().to_owned(),
            found: on_one_line(&sighting.text),
            right: right.trim_end().to_owned(),
        })
    }
}
