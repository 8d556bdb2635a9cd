//! Finds the elements that hold a word, a prefix or a phrase.

use foldhash::HashMap;

use super::query::{Atom, Piece, WordQuery, exact_query};
use crate::Result;
use crate::store::{Field, IdRange, Lineage, Node, Row, STEP, Store, all_of, any_of, in_parts};
use crate::text::{Language, Occurrence, Passage, fold, stems, tokens};

/// Rows are checked this many at a time.
const BATCH: usize = 4096;
/// Reading a row and its ancestors costs about as much as this many entries of an index.
const ENTRIES_PER_ROW: usize = 16;
/// With no more mixed elements than this, a phrase starts from them.
const FEW_RUNNING_TEXTS: usize = 16_384;

/// One occurrence of an atom in a passage.
pub(super) struct Sighting {
    /// The lowest element that holds all of it.
    pub element: i64,
    pub attribute: Option<usize>,
    pub start: usize,
    pub end: usize,
}

pub(crate) struct Finder<'a> {
    store: &'a Store,
    field: Field,
    lineage: Lineage,
    terms: [HashMap<Box<str>, String>; Language::COUNT],
}

fn starts_with(word: &str, prefix: &str) -> bool {
    if word.is_ascii() {
        word.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    } else {
        fold(word).starts_with(prefix)
    }
}

impl<'a> Finder<'a> {
    pub fn new(store: &'a Store, field: Field) -> Self {
        Self { store, field, lineage: Lineage::default(), terms: Default::default() }
    }

    pub(super) fn passage(&mut self, row: Row) -> Result<Passage> {
        self.store.passage(row, &mut self.lineage)
    }

    fn fits(&mut self, word: &Occurrence, piece: &Piece) -> bool {
        if let Some(prefix) = &piece.prefix {
            return starts_with(&word.written, prefix);
        }
        let known = &mut self.terms[word.language.index()];
        if let Some(term) = known.get(&word.written) {
            return piece.terms.contains(term);
        }
        piece
            .terms
            .contains(known.entry(word.written.clone()).or_insert(stems(&word.written, word.language).1))
    }

    pub(super) fn sightings(&mut self, passage: &Passage, atom: &[Piece]) -> Vec<Sighting> {
        let (mut sightings, Some((first, rest))) = (Vec::new(), atom.split_first()) else {
            return Vec::new();
        };
        for start in passage.words() {
            if (start.attribute.is_some() && self.field == Field::Text) || !self.fits(start, first) {
                continue;
            }
            // A word cut by tags is there both whole and in pieces, so there may be several ways on.
            let mut ends = vec![start];
            for piece in rest {
                let spaced_alike = |word: &Occurrence, next: &Occurrence| {
                    !(word.unspaced && piece.unspaced) || piece.gap == (word.end < next.start)
                };
                let next = ends
                    .iter()
                    .flat_map(|&word| passage.following(word).filter(move |next| spaced_alike(word, next)));
                ends = next.collect();
                ends.retain(|word| self.fits(word, piece));
                ends.sort_by_key(|word| word.end);
                ends.dedup_by_key(|word| word.end);
            }
            sightings.extend(ends.first().map(|end| Sighting {
                element: passage.id(passage.common_ancestor(start.element, end.element)),
                attribute: start.attribute,
                start: start.start,
                end: end.end,
            }));
        }
        sightings
    }

    fn matching(&self, query: &str, most: usize) -> Result<Option<Vec<i64>>> {
        self.store.matching(query, self.field, IdRange::ALL, most)
    }

    fn query_for(&self, piece: &Piece) -> Result<String> {
        piece
            .prefix
            .as_ref()
            .map_or_else(|| Ok(any_of(&piece.terms)), |prefix| self.store.prefix_query(prefix))
    }

    /// The elements that hold any of `atoms`, ascending. One that holds a word twice may come twice.
    pub(super) fn elements(&mut self, atoms: &[Atom]) -> Result<Vec<i64>> {
        let mut all = Vec::new();
        for atom in atoms {
            all.append(&mut match atom.as_slice() {
                [Piece { prefix: Some(prefix), .. }] => self.with_prefix(prefix, atom)?,
                [word] if self.field == Field::TextAndAttributes => self.store.occurrences(&word.terms)?,
                [word] => self.matching(&any_of(&word.terms), usize::MAX)?.unwrap_or_default(),
                phrase => self.with_phrase(phrase)?,
            });
        }
        all.sort();
        Ok(all)
    }

    /// A term stands for several spellings, so each candidate's own words decide.
    fn with_prefix(&mut self, prefix: &str, atom: &[Piece]) -> Result<Vec<i64>> {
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
            self.store.strings(&nodes, |index, text| -> Result<()> {
                let fitting = tokens(text).filter(|token| starts_with(&text[token.start..token.end], prefix));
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
    fn rarest(&self, phrase: &[Piece]) -> Result<Vec<i64>> {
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
    fn holding_all(&self, mut texts: Vec<IdRange>, phrase: &[Piece]) -> Result<Vec<i64>> {
        let mut pieces: Vec<&Piece> = phrase.iter().collect();
        pieces.sort_by_key(|piece| std::cmp::Reverse(piece.terms.first().map_or(0, String::len)));
        for piece in pieces {
            let elements: i64 = texts
                .iter()
                .map(|ids| ((ids.last - ids.first) / STEP).saturating_add(4))
                .fold(0, i64::saturating_add);
            let most = usize::try_from(elements).unwrap_or(usize::MAX).saturating_mul(ENTRIES_PER_ROW);
            if let Some(holders) =
                self.store.matching(&self.query_for(piece)?, Field::TextAndAttributes, IdRange::ALL, most)?
            {
                texts.retain(|&ids| any_within(&holders, ids));
            }
        }
        Ok(texts.into_iter().map(|ids| ids.first).collect())
    }

    /// Elements that lead to every running text in which the phrase may cross a tag.
    fn crossing_suspects(&self, phrase: &[Piece]) -> Result<Vec<i64>> {
        if let Some(texts) = self.store.running_texts(FEW_RUNNING_TEXTS)? {
            return self.holding_all(texts, phrase);
        }
        let rarest = self.rarest(phrase)?;
        let most = rarest.len().saturating_mul(ENTRIES_PER_ROW);
        let Some(mut texts) = self.store.running_texts(most)? else { return Ok(rarest) };
        texts.retain(|&ids| any_within(&rarest, ids));
        self.holding_all(texts, phrase)
    }

    /// The elements with so many words of their own that FTS5 cannot tell whether they hold a phrase,
    /// if they have all of these `words`.
    pub(super) fn long_texts(&self, words: &[Piece]) -> Result<Vec<i64>> {
        let queries = words.iter().map(|word| self.query_for(word)).chain([Ok(in_parts())]);
        let query = all_of(&queries.collect::<Result<Vec<_>>>()?);
        Ok(self
            .store
            .matching(&query, Field::TextAndAttributes, IdRange::ALL, usize::MAX)?
            .unwrap_or_default())
    }

    /// FTS5 finds the phrase within one run of text. For those that cross tags, the running text
    /// that may hold it is read again, as is any long text.
    fn with_phrase(&mut self, phrase: &[Piece]) -> Result<Vec<i64>> {
        let exact = exact_query(phrase);
        let mut found =
            exact.as_ref().map_or(Ok(None), |query| self.matching(query, usize::MAX))?.unwrap_or_default();
        let mut suspects =
            if exact.is_some() { self.crossing_suspects(phrase)? } else { self.rarest(phrase)? };
        let long = if self.long_texts(&[])?.is_empty() { Vec::new() } else { self.long_texts(phrase)? };
        let is_long = |id: &i64| long.binary_search(id).is_ok();
        found.retain(|id| !is_long(id));
        suspects.extend(&long);
        suspects.sort();
        let mut read_up_to = -1;
        for ids in suspects.chunks(BATCH) {
            for row in self.store.rows(ids)? {
                if row.node.id <= read_up_to {
                    continue;
                }
                self.lineage.descend(self.store, row)?;
                let running = self.lineage.rows().find(|row| row.mixed).copied();
                if let Some(top) = running.or((exact.is_none() || is_long(&row.node.id)).then_some(row)) {
                    let passage = self.passage(top)?;
                    found.extend(self.sightings(&passage, phrase).iter().map(|sighting| sighting.element));
                    read_up_to = if top.mixed { top.node.last() } else { top.node.id };
                }
            }
            self.store.tick()?;
        }
        found.sort();
        found.dedup();
        Ok(found)
    }
}

pub(super) fn any_within(elements: &[i64], ids: IdRange) -> bool {
    elements.get(elements.partition_point(|&id| id < ids.first)).is_some_and(|&id| id <= ids.last)
}

/// Tests nodes for `contains-text()`.
pub(crate) struct WordFilter {
    query: WordQuery,
    /// For each clause, the elements whose own text matches.
    holders: Vec<Vec<i64>>,
    excluded: Vec<i64>,
    languages: Vec<Language>,
}

impl WordFilter {
    pub fn new(store: &Store, words: &str) -> Result<Self> {
        let (query, mut finder) = (WordQuery::parse(store, words)?, Finder::new(store, Field::Text));
        let holders =
            query.clauses.iter().map(|clause| finder.elements(&clause.atoms)).collect::<Result<_>>()?;
        Ok(Self {
            holders,
            excluded: finder.elements(&query.excluded)?,
            query,
            languages: store.languages()?,
        })
    }

    /// Any element that passes holds one of these.
    pub fn rarest(&self) -> &[i64] {
        self.holders.iter().min_by_key(|holders| holders.len()).map_or(&[], Vec::as_slice)
    }

    /// For an element or a document.
    pub fn passes(&self, node: Node) -> bool {
        self.holders.iter().all(|holders| any_within(holders, node.ids()))
            && !any_within(&self.excluded, node.ids())
    }

    /// For any other string, whose language is not known.
    pub fn passes_text(&self, finder: &mut Finder<'_>, text: &str) -> bool {
        let languages = if self.languages.is_empty() { &[Language::default()][..] } else { &self.languages };
        let passages: Vec<Passage> =
            languages.iter().map(|&language| Passage::of_text(text, language)).collect();
        let mut has =
            |atom: &Atom| passages.iter().any(|passage| !finder.sightings(passage, atom).is_empty());
        self.query.clauses.iter().all(|clause| clause.atoms.iter().any(&mut has))
            && !self.query.excluded.iter().any(has)
    }
}
