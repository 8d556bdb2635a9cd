//! Finds the elements that hold a word, a prefix or a phrase.
//!
//! FTS5 decides for a word, and for a phrase within one run of text. For a prefix, and for a phrase that
//! may cross a tag, it only names suspects, whose text is then read again.

use std::cmp::Reverse;

use super::fts::FtsQuery;
use super::read::own_word_rows;
use crate::Result;
use crate::node::{
    ElementId, Field, IdRange, Lineage, Node, Phrase, QueryWord, Row, WordMatcher, WordPattern, has_prefix,
};
use crate::store::{STEP, Store};
use crate::text::tokens;

/// Rows are checked this many at a time.
const BATCH: usize = 4096;
/// Reading a row and its ancestors costs about as much as this many entries of an index.
const ENTRIES_PER_ROW: usize = 16;
/// Starting to read a running text costs about as much as this many of its rows.
const ROWS_PER_TEXT: i64 = 4;
/// With no more mixed elements than this, the search for a phrase starts from them.
const FEW_RUNNING_TEXTS: usize = 16_384;

/// Looks phrases up in the word index. It remembers stems and ancestors, so one should serve a whole query.
pub(crate) struct PhraseFinder<'a> {
    store: &'a Store,
    field: Field,
    lineage: Lineage,
    matcher: WordMatcher,
}

/// About how many entries of an index could be read in the time that these running texts take.
fn cost_of_reading(texts: &[IdRange]) -> usize {
    let rows_of = |ids: &IdRange| (ids.last.distance_from(ids.first) / STEP).saturating_add(ROWS_PER_TEXT);
    let rows = texts.iter().map(rows_of).fold(0, i64::saturating_add);
    usize::try_from(rows).unwrap_or(usize::MAX).saturating_mul(ENTRIES_PER_ROW)
}

/// A longer word is likely to be rarer. A prefix counts as the shortest of all.
fn term_length(word: &QueryWord) -> usize {
    match &word.pattern {
        WordPattern::Terms(terms) => terms.first().map_or(0, String::len),
        WordPattern::Prefix(_) => 0,
    }
}

impl Store {
    /// The long texts, as `FtsQuery::long_texts` defines them, that have all of these words.
    pub(super) fn long_texts_with(&self, words: &[QueryWord]) -> Result<Vec<ElementId>> {
        let mut queries = words.iter().map(|word| self.query_for(word)).collect::<Result<Vec<_>>>()?;
        queries.push(FtsQuery::long_texts());
        self.all_matching(&FtsQuery::all(queries), Field::TextAndAttributes)
    }

    /// Few indexes have any long text, and asking that is cheaper than asking for words too.
    pub(super) fn has_long_texts(&self) -> Result<bool> {
        Ok(!self.long_texts_with(&[])?.is_empty())
    }
}

impl<'a> PhraseFinder<'a> {
    pub fn new(store: &'a Store, field: Field) -> Self {
        Self { store, field, lineage: Lineage::default(), matcher: WordMatcher::new(field) }
    }

    /// The lowest elements that hold any of `phrases`, in ascending order. With `Field::TextAndAttributes`,
    /// an element that has a single word several times comes as many times.
    pub fn holders(&mut self, phrases: &[Phrase]) -> Result<Vec<ElementId>> {
        let mut all = Vec::new();
        for phrase in phrases {
            let mut holders = match phrase.as_slice() {
                [word] => self.word_holders(word)?,
                words => self.phrase_holders(words)?,
            };
            all.append(&mut holders);
        }
        all.sort();
        Ok(all)
    }

    fn word_holders(&mut self, word: &QueryWord) -> Result<Vec<ElementId>> {
        match (&word.pattern, self.field) {
            (WordPattern::Prefix(prefix), _) => self.prefix_holders(word, prefix),
            (WordPattern::Terms(terms), Field::TextAndAttributes) => self.store.occurrences(terms),
            (WordPattern::Terms(terms), Field::Text) => {
                self.store.all_matching(&FtsQuery::any_term(terms), Field::Text)
            }
        }
    }

    /// Reads the text of `top` again, and gives the holder of each occurrence of `phrase` there.
    fn holders_in(&mut self, top: Row, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        let passage = self.store.passage(top, &mut self.lineage)?;
        Ok(self.matcher.sightings(&passage, phrase).iter().map(|sighting| sighting.element).collect())
    }

    /// A term stands for several spellings, so each suspect's own words decide.
    fn prefix_holders(&mut self, word: &QueryWord, prefix: &str) -> Result<Vec<ElementId>> {
        let suspects = self.store.all_matching(&self.store.query_for(word)?, self.field)?;
        let mut found = Vec::new();
        for ids in suspects.chunks(BATCH) {
            // Where the string value is all that counts, cutting it into words is enough.
            let is_plain = |row: &Row| row.node.span == 0 && (row.metid.ac == 0 || self.field == Field::Text);
            let (plain, others): (Vec<Row>, Vec<Row>) = self.store.rows(ids)?.into_iter().partition(is_plain);
            let nodes: Vec<Node> = plain.iter().map(|row| row.node).collect();
            self.store.visit_strings(&nodes, &mut |place, text| {
                let fitting = tokens(text).filter(|token| has_prefix(&text[token.start..token.end], prefix));
                found.extend(fitting.map(|_| nodes[place].id));
                Ok(())
            })?;
            for row in others {
                let holders = self.holders_in(row, std::slice::from_ref(word))?;
                found.extend(holders.into_iter().filter(|&id| id == row.node.id));
            }
            self.store.tick()?;
        }
        Ok(found)
    }

    fn phrase_holders(&mut self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        let exact = FtsQuery::phrase(phrase);
        let (mut found, mut suspects) = match &exact {
            Some(query) => (self.store.all_matching(query, self.field)?, self.crossing_suspects(phrase)?),
            None => (Vec::new(), self.rarest_word_holders(phrase)?),
        };
        let long_texts =
            if self.store.has_long_texts()? { self.store.long_texts_with(phrase)? } else { Vec::new() };
        let is_long = |id: ElementId| long_texts.binary_search(&id).is_ok();
        found.retain(|&id| !is_long(id));
        suspects.extend(&long_texts);
        suspects.sort();

        let mut last_read = IdRange::EMPTY;
        for ids in suspects.chunks(BATCH) {
            for row in self.store.rows(ids)? {
                if last_read.holds(row.node.id) {
                    continue;
                }
                self.lineage.descend(self.store, row)?;
                let outermost_mixed = self.lineage.rows().find(|row| row.mixed).copied();
                let is_undecided = exact.is_none() || is_long(row.node.id);
                if let Some(top) = outermost_mixed.or(is_undecided.then_some(row)) {
                    found.append(&mut self.holders_in(top, phrase)?);
                    last_read = own_word_rows(&top);
                }
            }
            self.store.tick()?;
        }
        found.sort();
        found.dedup();
        Ok(found)
    }

    /// Elements that lead to every running text in which the phrase may cross a tag.
    fn crossing_suspects(&self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        if let Some(texts) = self.store.running_texts(FEW_RUNNING_TEXTS)? {
            return self.texts_with_all_words(texts, phrase);
        }
        let holders = self.rarest_word_holders(phrase)?;
        let affordable = holders.len().saturating_mul(ENTRIES_PER_ROW);
        let Some(mut texts) = self.store.running_texts(affordable)? else { return Ok(holders) };
        texts.retain(|ids| ids.holds_any(&holders));
        self.texts_with_all_words(texts, phrase)
    }

    /// The top elements of those `texts` that may hold every word. Words are looked up, the longest first,
    /// where that is cheaper than reading the texts that are left.
    fn texts_with_all_words(&self, mut texts: Vec<IdRange>, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        let mut words: Vec<&QueryWord> = phrase.iter().collect();
        words.sort_by_key(|word| Reverse(term_length(word)));
        for word in words {
            let query = self.store.query_for(word)?;
            let most = cost_of_reading(&texts);
            if let Some(holders) =
                self.store.matching(&query, Field::TextAndAttributes, IdRange::ALL, most)?
            {
                texts.retain(|ids| ids.holds_any(&holders));
            }
        }
        Ok(texts.into_iter().map(|ids| ids.first).collect())
    }

    /// The elements that hold the phrase's rarest word.
    fn rarest_word_holders(&self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        // Raising the bound in steps reads little more of a common word than the rarest one has.
        const GROWTH: usize = 4;
        let mut most = BATCH;
        loop {
            let mut lists = Vec::new();
            for word in phrase {
                let query = self.store.query_for(word)?;
                lists.extend(self.store.matching(&query, self.field, IdRange::ALL, most)?);
            }
            if let Some(shortest) = lists.into_iter().min_by_key(Vec::len) {
                return Ok(shortest);
            }
            most = most.saturating_mul(GROWTH);
        }
    }
}
