//! Finds the elements that hold a word, a prefix or a phrase.

use super::content::{all_of, any_of, in_parts, phrase_of};
use super::{STEP, Store};
use crate::Result;
use crate::node::{
    ElementId, Field, IdRange, Lineage, Node, Phrase, QueryWord, Row, Sighting, WordMatcher, WordPattern,
    has_prefix,
};
use crate::text::{Passage, tokens};

/// Rows are checked this many at a time.
const BATCH: usize = 4096;
/// Reading a row and its ancestors costs about as much as this many entries of an index.
const ENTRIES_PER_ROW: usize = 16;
/// With no more mixed elements than this, a phrase starts from them.
const FEW_RUNNING_TEXTS: usize = 16_384;

pub(crate) struct Finder<'a> {
    store: &'a Store,
    field: Field,
    lineage: Lineage,
    matcher: WordMatcher,
}

impl<'a> Finder<'a> {
    pub fn new(store: &'a Store, field: Field) -> Self {
        Self { store, field, lineage: Lineage::default(), matcher: WordMatcher::new(field) }
    }

    pub fn passage(&mut self, row: Row) -> Result<Passage> {
        self.store.passage(row, &mut self.lineage)
    }

    pub fn sightings(&mut self, passage: &Passage, phrase: &[QueryWord]) -> Vec<Sighting> {
        self.matcher.sightings(passage, phrase)
    }

    fn matching(&self, query: &str, most: usize) -> Result<Option<Vec<ElementId>>> {
        self.store.matching(query, self.field, IdRange::ALL, most)
    }

    fn query_for(&self, piece: &QueryWord) -> Result<String> {
        match &piece.pattern {
            WordPattern::Terms(terms) => Ok(any_of(terms)),
            WordPattern::Prefix(prefix) => self.store.prefix_query(prefix),
        }
    }

    /// The elements that hold any of `atoms`, ascending. One that holds a word twice may come twice.
    pub fn elements(&mut self, atoms: &[Phrase]) -> Result<Vec<ElementId>> {
        let mut all = Vec::new();
        for atom in atoms {
            all.append(&mut match atom.as_slice() {
                [QueryWord { pattern: WordPattern::Prefix(prefix), .. }] => self.with_prefix(prefix, atom)?,
                [word] if self.field == Field::TextAndAttributes => self.store.occurrences(terms_of(word))?,
                [word] => self.matching(&any_of(terms_of(word)), usize::MAX)?.unwrap_or_default(),
                phrase => self.with_phrase(phrase)?,
            });
        }
        all.sort();
        Ok(all)
    }

    /// A term stands for several spellings, so each candidate's own words decide.
    fn with_prefix(&mut self, prefix: &str, atom: &[QueryWord]) -> Result<Vec<ElementId>> {
        let mut found = Vec::new();
        for ids in
            self.matching(&self.store.prefix_query(prefix)?, usize::MAX)?.unwrap_or_default().chunks(BATCH)
        {
            let (plain, others): (Vec<Row>, Vec<Row>) = self
                .store
                .rows(ids)?
                .into_iter()
                .partition(|row| row.node.span == 0 && (row.metid.ac == 0 || self.field == Field::Text));
            let nodes: Vec<Node> = plain.iter().map(|row| row.node).collect();
            self.store.nodes().strings(&nodes, |index, text| -> Result<()> {
                let fitting = tokens(text).filter(|token| has_prefix(&text[token.start..token.end], prefix));
                found.extend(fitting.map(|_| nodes[index].id));
                Ok(())
            })?;
            for row in others {
                let passage = self.passage(row)?;
                found.extend(
                    self.sightings(&passage, atom).iter().map(|s| s.element).filter(|&id| id == row.node.id),
                );
            }
            self.store.tick()?;
        }
        Ok(found)
    }

    /// The elements that hold the phrase's rarest word.
    fn rarest(&self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        // Raising the bound in steps reads little more of a common word than the rarest one has.
        let mut most = BATCH;
        loop {
            let lists = phrase.iter().map(|piece| self.matching(&self.query_for(piece)?, most));
            match lists.collect::<Result<Vec<_>>>()?.into_iter().flatten().min_by_key(Vec::len) {
                Some(rarest) => return Ok(rarest),
                None => most = most.saturating_mul(4),
            }
        }
    }

    /// The top elements of the `texts` that may hold every word. Words are looked up, the longest first,
    /// for as long as that is cheaper than reading the texts that are left.
    fn holding_all(&self, mut texts: Vec<IdRange>, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        let mut pieces: Vec<&QueryWord> = phrase.iter().collect();
        pieces.sort_by_key(|piece| std::cmp::Reverse(terms_of(piece).first().map_or(0, String::len)));
        for piece in pieces {
            let elements: i64 = texts
                .iter()
                .map(|ids| (ids.last.distance_from(ids.first) / STEP).saturating_add(4))
                .fold(0, i64::saturating_add);
            let most = usize::try_from(elements).unwrap_or(usize::MAX).saturating_mul(ENTRIES_PER_ROW);
            if let Some(holders) =
                self.store.matching(&self.query_for(piece)?, Field::TextAndAttributes, IdRange::ALL, most)?
            {
                texts.retain(|&ids| ids.holds_any(&holders));
            }
        }
        Ok(texts.into_iter().map(|ids| ids.first).collect())
    }

    /// Elements that lead to every running text in which the phrase may cross a tag.
    fn crossing_suspects(&self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        if let Some(texts) = self.store.running_texts(FEW_RUNNING_TEXTS)? {
            return self.holding_all(texts, phrase);
        }
        let rarest = self.rarest(phrase)?;
        let most = rarest.len().saturating_mul(ENTRIES_PER_ROW);
        let Some(mut texts) = self.store.running_texts(most)? else { return Ok(rarest) };
        texts.retain(|&ids| ids.holds_any(&rarest));
        self.holding_all(texts, phrase)
    }

    /// The elements with so many words of their own that FTS5 cannot tell whether they hold a phrase,
    /// if they have all of these `words`.
    pub fn long_texts(&self, words: &[QueryWord]) -> Result<Vec<ElementId>> {
        let queries = words.iter().map(|word| self.query_for(word)).chain([Ok(in_parts())]);
        let query = all_of(&queries.collect::<Result<Vec<_>>>()?);
        Ok(self
            .store
            .matching(&query, Field::TextAndAttributes, IdRange::ALL, usize::MAX)?
            .unwrap_or_default())
    }

    /// FTS5 finds the phrase within one run of text. For those that cross tags, the running text
    /// that may hold it is read again, as is any long text.
    fn with_phrase(&mut self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        let exact = exact_query(phrase);
        let mut found =
            exact.as_ref().map_or(Ok(None), |query| self.matching(query, usize::MAX))?.unwrap_or_default();
        let mut suspects =
            if exact.is_some() { self.crossing_suspects(phrase)? } else { self.rarest(phrase)? };
        let long = if self.long_texts(&[])?.is_empty() { Vec::new() } else { self.long_texts(phrase)? };
        let is_long = |id: &ElementId| long.binary_search(id).is_ok();
        found.retain(|id| !is_long(id));
        suspects.extend(&long);
        suspects.sort();
        let mut read_up_to = None;
        for ids in suspects.chunks(BATCH) {
            for row in self.store.rows(ids)? {
                if Some(row.node.id) <= read_up_to {
                    continue;
                }
                self.lineage.descend(self.store, row)?;
                let running = self.lineage.rows().find(|row| row.mixed).copied();
                if let Some(top) = running.or((exact.is_none() || is_long(&row.node.id)).then_some(row)) {
                    let passage = self.passage(top)?;
                    found.extend(self.sightings(&passage, phrase).iter().map(|sighting| sighting.element));
                    read_up_to = Some(if top.mixed { top.node.last() } else { top.node.id });
                }
            }
            self.store.tick()?;
        }
        found.sort();
        found.dedup();
        Ok(found)
    }
}

fn terms_of(word: &QueryWord) -> &[String] {
    match &word.pattern {
        WordPattern::Terms(terms) => terms,
        WordPattern::Prefix(_) => &[],
    }
}

/// An FTS5 query for the phrase, if it has no prefix and not too many spellings.
pub(crate) fn exact_query(phrase: &[QueryWord]) -> Option<String> {
    match phrase {
        [QueryWord { pattern: WordPattern::Terms(terms), .. }] => Some(any_of(terms)),
        _ => phrase_of(phrase.iter().map(|word| (terms_of(word), word.gap))),
    }
}
