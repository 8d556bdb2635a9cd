//! Finds the elements that hold a word, a prefix or a phrase.
//!
//! FTS5 decides for a word, and for a phrase within one run of text. For an exact spelling, for a prefix,
//! and for a phrase that may cross a tag, it only names suspects, whose text is then read again.

use std::cmp::Reverse;

use super::TextReader;
use super::fts::FtsQuery;
use crate::Result;
use crate::node::{ElementId, Field, IdRange, Phrase, QueryWord, Row, WordMatcher, WordPattern, WordScope};
use crate::store::rows::MeasuredElement;
use crate::store::{STEP, Store};
use crate::text::{is_plain, tokens};

/// Rows are checked this many at a time.
const BATCH: usize = 4096;
/// Reading a row and its ancestors costs about as much as this many entries of an index.
const ENTRIES_PER_ROW: usize = 16;
/// Starting to read a running text costs about as much as this many of its rows.
const ROWS_PER_TEXT: i64 = 4;
/// With no more mixed elements than this, and no roles, the search for a phrase starts from them.
const FEW_RUNNING_TEXTS: usize = 16_384;
/// So few suspects are not worth a search for fewer.
const FEW_SUSPECTS: usize = 512;

/// Looks phrases up in the word index. It remembers stems and ancestors, so one should serve a whole query.
pub(crate) struct PhraseFinder<'a> {
    store: &'a Store,
    scope: WordScope,
    /// Whether an element that has a single word several times must come as many times.
    counts_words: bool,
    texts: TextReader,
    matcher: WordMatcher,
    /// Holders whose rows were read to check them, which ranking then need not read again.
    measured: Vec<MeasuredElement>,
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
    pub fn new(store: &'a Store, scope: WordScope) -> Result<Self> {
        let matcher = WordMatcher::new(scope.clone());
        let texts = TextReader::new(store)?;
        Ok(Self { store, scope, counts_words: false, texts, matcher, measured: Vec::new() })
    }

    /// Makes an element that has a single word several times come as many times.
    pub fn counting(self) -> Self {
        Self { counts_words: true, ..self }
    }

    /// The lowest elements that hold any of `phrases`, in ascending order.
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

    /// These elements, whose ids ascend and may repeat, in the same order.
    pub fn measure(&mut self, ids: &[ElementId]) -> Result<Vec<MeasuredElement>> {
        let mut known = std::mem::take(&mut self.measured);
        if known.is_empty() {
            return self.store.measured_elements(ids);
        }
        known.sort_by_key(|element| element.node.id);
        let place_of = |id: &ElementId| known.binary_search_by_key(id, |element| element.node.id).ok();
        let places: Vec<Option<usize>> = ids.iter().map(place_of).collect();
        let unknown: Vec<ElementId> =
            ids.iter().zip(&places).filter(|(_, place)| place.is_none()).map(|(&id, _)| id).collect();
        let mut read = self.store.measured_elements(&unknown)?.into_iter();
        Ok(places
            .iter()
            .filter_map(|place| place.map(|place| known[place]).or_else(|| read.next()))
            .collect())
    }

    fn word_holders(&mut self, word: &QueryWord) -> Result<Vec<ElementId>> {
        let phrase = std::slice::from_ref(word);
        let mut holders = match &word.pattern {
            WordPattern::Terms(terms) if self.counts_words && word.test.is_none() => {
                self.store.occurrences(terms, self.scope.field)?
            }
            WordPattern::Terms(_) | WordPattern::Prefix(_) => {
                self.store.all_matching(&self.store.query_for(word)?, self.scope.field)?
            }
        };
        let mut suspects = self.take_undecided(&mut holders, phrase)?;
        if word.test.is_some() {
            suspects.append(&mut holders);
            suspects.sort();
        }
        holders.append(&mut self.confirmed(&suspects, phrase)?);
        Ok(holders)
    }

    /// Leaves those of `holders` that lie in the region, and returns those of which only their text can tell.
    fn take_undecided(
        &mut self,
        holders: &mut Vec<ElementId>,
        phrase: &[QueryWord],
    ) -> Result<Vec<ElementId>> {
        let region = &self.scope.region;
        if region.is_everywhere() {
            return Ok(Vec::new());
        }
        // A joined word belongs to an element above its pieces, which may lie on the other side.
        let joining = self.joining(phrase)?;
        let is_undecided = |&mut id: &mut ElementId| region.divides(id) || joining.binary_search(&id).is_ok();
        let mut undecided: Vec<ElementId> = holders.extract_if(.., is_undecided).collect();
        undecided.dedup();
        holders.retain(|&id| region.may_admit(id));
        if region.needs_paths() {
            let mut elements = self.store.measured_elements(holders)?;
            elements.retain(|element| region.admits(element.node.into(), None));
            *holders = elements.iter().map(|element| element.node.id).collect();
            self.measured.append(&mut elements);
        }
        Ok(undecided)
    }

    /// The elements that have joined any word of the phrase from pieces, and perhaps others.
    fn joining(&self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        self.store.all_matching(&FtsQuery::joined_words(phrase), Field::TextAndAttributes)
    }

    /// Reads each suspect's own words, and lists it once for each time that they have the phrase.
    pub(super) fn confirmed(
        &mut self,
        suspects: &[ElementId],
        phrase: &[QueryWord],
    ) -> Result<Vec<ElementId>> {
        let mut found = Vec::new();
        for ids in suspects.chunks(BATCH) {
            let mut others = Vec::new();
            if let [QueryWord { test: Some(test), .. }] = phrase {
                let WordScope { field, region } = &self.scope;
                // Where the string value is all that counts, cutting it into words is enough.
                self.store.visit_heads(ids, |head| {
                    let has_other_words = head.has_attributes
                        && (*field == Field::TextAndAttributes
                            || self.texts.standing(self.store, head.node.path).has_text_attribute);
                    if head.node.span > 0 || has_other_words || !is_plain(head.text) {
                        others.push(head.node.id);
                    } else if region.admits(head.node.into(), None) {
                        let words = tokens(head.text).map(|token| &head.text[token.start..token.end]);
                        found.extend(words.filter(|word| test.passes(word)).map(|_| head.node.id));
                        if self.counts_words && found.last() == Some(&head.node.id) {
                            self.measured.push(head.measured());
                        }
                    }
                })?;
            } else {
                others.extend(ids);
            }
            for row in self.store.rows(&others)? {
                let holders = self.holders_in(row, phrase)?;
                found.extend(holders.into_iter().filter(|&id| id == row.node.id));
            }
            self.store.tick()?;
        }
        Ok(found)
    }

    /// Reads the text of `top` again, and gives the holder of each occurrence of `phrase` there.
    fn holders_in(&mut self, top: Row, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        let passage = self.texts.passage(self.store, top)?;
        Ok(self.matcher.sightings(&passage, phrase).iter().map(|sighting| sighting.element).collect())
    }

    fn phrase_holders(&mut self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        let mut found = Vec::new();
        let mut suspects;
        match FtsQuery::phrase(phrase) {
            Some(query) => {
                found = self.store.all_matching(&query, self.scope.field)?;
                suspects = self.take_undecided(&mut found, phrase)?;
                if phrase.iter().any(|word| word.test.is_some()) {
                    suspects.append(&mut found);
                }
            }
            None => suspects = self.fewest_holders(self.word_queries(phrase)?)?,
        }
        if self.store.has_long_texts()? {
            let long_texts = self.store.long_texts_with(phrase)?;
            found.retain(|id| long_texts.binary_search(id).is_err());
            suspects.extend(long_texts);
        }
        // A word that is hyphenated within one run of text takes a phrase across no tag.
        let joining = self.joining(phrase)?;
        suspects.extend(&joining);
        suspects.sort();
        suspects.dedup();

        let texts = self.texts_to_cross(phrase, joining)?;
        suspects.retain(|&id| !IdRange::any_holds(&texts, id));
        found.append(&mut self.confirmed(&suspects, phrase)?);
        let tops: Vec<ElementId> = texts.iter().map(|ids| ids.first).collect();
        for ids in tops.chunks(BATCH) {
            for row in self.store.rows(ids)? {
                found.append(&mut self.holders_in(row, phrase)?);
            }
            self.store.tick()?;
        }
        found.sort();
        found.dedup();
        Ok(found)
    }

    fn word_queries(&self, phrase: &[QueryWord]) -> Result<Vec<FtsQuery>> {
        phrase.iter().map(|word| self.store.query_for(word)).collect()
    }

    /// Every whole text in which the phrase may cross a tag, in ascending order. `joining` are the
    /// elements that have joined one of its words.
    fn texts_to_cross(&mut self, phrase: &[QueryWord], joining: Vec<ElementId>) -> Result<Vec<IdRange>> {
        if !self.texts.has_flowing_paths(self.store)
            && let Some(texts) = self.store.running_texts(FEW_RUNNING_TEXTS)?
        {
            return self.texts_with_all_words(texts, phrase);
        }
        let mut suspects = self.crossing_suspects(phrase)?;
        suspects.extend(joining);
        // The positions in a long text are not all known.
        suspects.append(&mut self.store.long_texts_with(&[])?);
        suspects.sort();

        let mut texts: Vec<IdRange> = Vec::new();
        for ids in suspects.chunks(BATCH) {
            for row in self.store.rows(ids)? {
                if texts.last().is_none_or(|text| !text.holds(row.node.id)) {
                    let top = self.texts.whole_text(self.store, row)?.filter(|top| top.node.span > 0);
                    texts.extend(top.map(|top| top.node.ids()));
                }
            }
            self.store.tick()?;
        }
        self.texts_with_all_words(texts, phrase)
    }

    /// Elements among which is one of every occurrence of the phrase that crosses a tag between two words.
    pub fn crossing_suspects(&self, phrase: &[QueryWord]) -> Result<Vec<ElementId>> {
        let mut queries = self.word_queries(phrase)?;
        // An earlier analyser did not mark its joined words, so the ends of phrases are not enough.
        if let Some(ends) = FtsQuery::ends_starting_a_run(phrase)
            && self.store.has_current_terms()?
        {
            if let Some(few) = self.store.matching(&ends, self.scope.field, IdRange::ALL, FEW_SUSPECTS)? {
                return Ok(few);
            }
            queries.push(ends);
        }
        self.fewest_holders(queries)
    }

    /// Those `texts` that may hold every word. Words are looked up, the longest first, where that is
    /// cheaper than reading the texts that are left.
    fn texts_with_all_words(&self, mut texts: Vec<IdRange>, phrase: &[QueryWord]) -> Result<Vec<IdRange>> {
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
        Ok(texts)
    }

    /// The elements that match whichever of `queries` matches fewest.
    fn fewest_holders(&self, queries: Vec<FtsQuery>) -> Result<Vec<ElementId>> {
        // Raising the bound in steps reads little more of a common word than the rarest one has.
        const GROWTH: usize = 4;
        let mut most = BATCH;
        loop {
            let mut lists = Vec::new();
            for query in &queries {
                lists.extend(self.store.matching(query, self.scope.field, IdRange::ALL, most)?);
            }
            if let Some(shortest) = lists.into_iter().min_by_key(Vec::len) {
                return Ok(shortest);
            }
            most = most.saturating_mul(GROWTH);
        }
    }
}
