//! The word index: `content`, and the tables `word` and `language` beside it.

use std::sync::Arc;

use rusqlite::params;
use rusqlite::types::Null;

use super::Store;
use super::lend::Borrower;
use crate::Result;
use crate::node::{ElementId, Field, IdRange, Lineage, Row};
use crate::text::{CUT, GAP, Language, OwnTerms, Spelling, Tally, TermWriter, Words, fold, stems, tokens};
use crate::xml::{Sink, StartTag};

/// Counts of spellings wait in memory up to this many.
const WAITING_FORMS: usize = 100_000;
/// The terms of a load wait in memory up to this size.
const QUEUED_TERM_BYTES: usize = 24 << 20;
/// A walk that deletes terms hands them over at about this size.
const WAITING_TERM_BYTES: usize = 4 << 20;

/// A value is looked up by this many of its longest words.
const WORDS_LOOKED_UP: usize = 4;

/// Terms hold no ASCII punctuation, and quotes keep `OR` and `NOT` from being operators.
fn quoted(term: &str) -> String {
    format!("\"{}\"", term.replace('"', ""))
}

/// An FTS5 query for any of the terms.
pub(crate) fn any_of(terms: &[String]) -> String {
    format!("({})", terms.iter().map(|term| quoted(term)).collect::<Vec<_>>().join(" OR "))
}

/// The same, as the first word of a column.
pub(crate) fn starting_with(terms: &[String]) -> String {
    format!("({})", terms.iter().map(|term| format!("^{}", quoted(term))).collect::<Vec<_>>().join(" OR "))
}

/// An FTS5 query for all of these queries.
pub(crate) fn all_of(queries: &[String]) -> String {
    format!("({})", queries.join(" AND "))
}

/// An FTS5 query for a phrase, each of whose words has several possible terms and may have a gap
/// before it. `None` if there are too many ways to spell it.
pub(crate) fn phrase_of<'a>(words: impl Iterator<Item = (&'a [String], bool)>) -> Option<String> {
    let mut spellings = vec![String::new()];
    for (terms, gap) in words {
        let gap = if gap { GAP } else { "" };
        spellings = spellings
            .iter()
            .flat_map(|start| terms.iter().map(move |term| format!("{start} {gap} {term}")))
            .collect();
        if spellings.len() > 256 || spellings.is_empty() {
            return None;
        }
    }
    Some(any_of(&spellings))
}

/// An FTS5 query for the elements whose terms were written in parts, where positions say nothing.
pub(crate) fn in_parts() -> String {
    quoted(CUT)
}

/// Analyses stored elements again.
#[derive(Default)]
pub(super) struct Reanalysis {
    pub words: Words<TermWriter>,
    lineage: Lineage,
}

struct Reanalysing<'a> {
    words: &'a mut Words<TermWriter>,
    drain: &'a mut dyn FnMut(&mut TermWriter) -> Result<()>,
    run: String,
    id: i64,
    /// Of the element that ended last.
    mixed: bool,
}

impl Sink for Reanalysing<'_> {
    fn identify(&mut self, id: i64) {
        self.id = id;
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.words.start(&self.run, self.id, tag, &mut self.drain)?;
        self.run.clear();
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.mixed = self.words.end(&self.run, &mut self.drain)?;
        self.run.clear();
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.run.push_str(text);
        Ok(())
    }
}

impl Reanalysis {
    /// Adds to `words.output` the terms of the `wanted` elements among `top` and its descendants in
    /// `ids`. Says whether `top` is mixed.
    pub fn run(
        &mut self,
        store: &Store,
        (top, ids): (Row, IdRange),
        wanted: impl Fn(ElementId) -> bool + Send + 'static,
        when_full: &mut dyn FnMut(&mut TermWriter) -> Result<()>,
    ) -> Result<bool> {
        let (default, inherited) = store.languages_at(top, &mut self.lineage)?;
        self.words.restart(default, inherited);
        self.words.output.wanted = Some(Box::new(move |id| wanted(ElementId::from_number(id))));
        let drain = &mut TermWriter::beyond(WAITING_TERM_BYTES, when_full);
        let mut sink = Reanalysing { words: &mut self.words, drain, run: String::new(), id: 0, mixed: false };
        store.walk_rows(ids, &mut sink)?;
        Ok(sink.mixed)
    }

    /// Rows that it has read may have changed.
    pub fn forget_rows(&mut self) {
        self.lineage = Lineage::default();
    }
}

const INSERT_TERMS: &str = "INSERT INTO content (rowid, text, attributes) VALUES (?, ?, ?)";
const DELETE_TERMS: &str =
    "INSERT INTO content (content, rowid, text, attributes) VALUES ('delete', ?, ?, ?)";

impl Store {
    /// Each run is a first id, a text, and terms with ids from there and ranges of that text. They are
    /// written by ascending id, since FTS5 starts a new segment whenever ids fall.
    fn write_terms(&self, sql: &str, runs: &[(i64, String, Vec<OwnTerms>)]) -> Result<()> {
        let each = runs
            .iter()
            .flat_map(|(base, text, terms)| terms.iter().map(move |own| (base + own.id, text, own)));
        let (mut rows, mut statement) = (each.collect::<Vec<_>>(), Borrower::new(self.statement(sql)?));
        rows.sort_by_key(|&(id, ..)| id);
        for (id, text, own) in rows {
            statement.bind(1, id)?;
            statement.lend(2, &text[own.text.clone()])?;
            match &text[own.attributes.clone()] {
                "" => statement.bind(3, Null)?,
                terms => statement.lend(3, terms)?,
            }
            statement.execute()?;
        }
        Ok(())
    }

    /// FTS5 also starts a new segment at every insertion of several rows into any table. Written in
    /// long runs, terms make few segments, and little merging of them.
    pub(super) fn queue_terms(&self, base: i64, text: String, terms: Vec<OwnTerms>) -> Result<()> {
        let mut pending = self.pending.borrow_mut();
        pending.unwritten_bytes += text.capacity() + terms.capacity() * size_of::<OwnTerms>() + 100;
        // Each part of a long text starts a segment anyway, and its row will need the memory.
        let full = pending.unwritten_bytes > QUEUED_TERM_BYTES || terms.iter().any(|own| own.partial);
        pending.unwritten.push((base, text, terms));
        drop(pending);
        if full { self.write_queued_terms() } else { Ok(()) }
    }

    pub(super) fn write_queued_terms(&self) -> Result<()> {
        let runs = std::mem::take(&mut self.pending.borrow_mut().unwritten);
        self.pending.borrow_mut().unwritten_bytes = 0;
        self.write_terms(INSERT_TERMS, &runs)
    }

    /// Adds (`sign` 1) or removes (-1) all that `writer` has collected.
    pub(super) fn apply_terms(&self, writer: &mut TermWriter, sign: i64) -> Result<()> {
        self.write_queued_terms()?;
        let run = (0, std::mem::take(&mut writer.text), std::mem::take(&mut writer.finished));
        self.write_terms(if sign > 0 { INSERT_TERMS } else { DELETE_TERMS }, &[run])?;
        self.add_tally(writer.take_tally(), sign)
    }

    pub(super) fn add_tally(&self, tally: Tally, sign: i64) -> Result<()> {
        let mut pending = self.pending.borrow_mut();
        for (spelling, count) in tally.forms {
            pending.forms.entry(Arc::as_ptr(&spelling).addr()).or_insert((spelling, 0)).1 += sign * count;
        }
        for (sum, count) in pending.languages.iter_mut().zip(tally.languages) {
            *sum += sign * count;
        }
        let full = pending.forms.len() > WAITING_FORMS;
        drop(pending);
        if full { self.settle_tally() } else { Ok(()) }
    }

    pub(super) fn settle_tally(&self) -> Result<()> {
        let mut pending = self.pending.borrow_mut();
        let mut forms: Vec<_> = pending.forms.drain().map(|(_, counted)| counted).collect();
        forms.sort_unstable();
        for same in forms.chunk_by(|one, other| one.0 == other.0) {
            let (Spelling { form, term }, change) =
                (&*same[0].0, same.iter().map(|(_, count)| count).sum::<i64>());
            if change == 0 {
                continue;
            }
            let sql =
                "INSERT OR FAIL INTO word VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET count = count + ?3";
            self.execute(sql, params![form, term, change])?;
            if change < 0 {
                self.execute(
                    "DELETE FROM word WHERE form = ? AND term = ? AND count = 0",
                    params![form, term],
                )?;
            }
        }
        for (language, change) in Language::all().zip(std::mem::take(&mut pending.languages)) {
            if change != 0 {
                let sql =
                    "INSERT OR FAIL INTO language VALUES (?, ?) ON CONFLICT DO UPDATE SET count = count + ?2";
                self.execute(sql, params![language.name(), change])?;
                self.execute("DELETE FROM language WHERE count = 0", [])?;
            }
        }
        Ok(())
    }

    /// The languages that the index has words in, the commonest first.
    pub fn languages(&self) -> Result<Vec<Language>> {
        self.settle_words()?;
        let names: Vec<String> =
            self.all("SELECT name FROM language ORDER BY count DESC, name", [], |row| row.get(0))?;
        names
            .iter()
            .map(|name| Language::parse(name).map_err(|_| crate::Error::damaged("a language is unknown")))
            .collect()
    }

    pub(super) fn terms_spelled(&self, form: &str) -> Result<Vec<String>> {
        self.all("SELECT term FROM word WHERE form = ?", [form], |row| row.get(0))
    }

    pub(super) fn has_term(&self, term: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM content WHERE content MATCH ? LIMIT 1";
        Ok(self.first(sql, [quoted(term)], |_| Ok(()))?.is_some())
    }

    /// Every childless element with this value is among these, since its own words are the value's.
    pub(super) fn value_candidates(
        &self,
        text: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        let mut words: Vec<(usize, &str)> =
            tokens(text).map(|token| &text[token.start..token.end]).enumerate().collect();
        words.sort_by_key(|(_, word)| std::cmp::Reverse(word.len()));
        let (languages, mut queries) = (self.languages()?, Vec::new());
        for (place, word) in words.into_iter().take(WORDS_LOOKED_UP) {
            let mut terms: Vec<String> = languages.iter().map(|&language| stems(word, language).1).collect();
            terms.sort();
            terms.dedup();
            // The terms of a very long text are written in parts, and then their positions say nothing.
            let query = if place == 0 && text.len() < 10_000 { starting_with } else { any_of };
            queries.extend((!terms.is_empty() && !terms[0].is_empty()).then(|| query(&terms)));
        }
        if queries.is_empty() || !self.has_current_terms()? {
            return Ok(None);
        }
        self.matching(&all_of(&queries), Field::Text, ids, most)
    }

    /// An FTS5 query for every element with a word that starts with `prefix`, and maybe others.
    pub fn prefix_query(&self, prefix: &str) -> Result<String> {
        let prefix = fold(prefix);
        let sql = "SELECT DISTINCT term FROM word WHERE form >= ?1 AND form < ?1 || char(1114111)";
        let mut terms: Vec<String> = self.all(sql, [&prefix], |row| row.get(0))?;
        terms.retain(|term| !term.starts_with(&prefix));
        let others = if terms.is_empty() { String::new() } else { format!(" OR {}", any_of(&terms)) };
        Ok(format!("({} *{others})", quoted(&prefix)))
    }

    /// The elements in `ids` that match an FTS5 query, in order. `None` if there are more than `most`.
    pub fn matching(
        &self,
        query: &str,
        field: Field,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        self.settle_words()?;
        // Telling the columns apart means decoding positions, which is needless if one is empty.
        let narrow = field == Field::Text && self.summary.borrow().paths().any(|(_, path)| path.attribute);
        let query = if narrow { format!("text : {query}") } else { query.to_owned() };
        let sql = "SELECT rowid FROM content WHERE content MATCH ? AND rowid BETWEEN ? AND ? ORDER BY rowid";
        let mut statement = self.statement(sql)?;
        let found = statement.query_map(params![query, ids.first, ids.last], |row| row.get(0))?;
        let found: Vec<ElementId> = found.take(most.saturating_add(1)).collect::<rusqlite::Result<_>>()?;
        Ok(Some(found).filter(|found| found.len() <= most))
    }

    /// Makes `temp.instance`, a row per occurrence of a term.
    pub(super) fn expose_instances(&self) -> Result<()> {
        let sql =
            "CREATE VIRTUAL TABLE IF NOT EXISTS temp.instance USING fts5vocab (main, content, instance)";
        Ok(self.db.execute_batch(sql)?)
    }

    /// The element of each occurrence of these terms, in order.
    pub fn occurrences(&self, terms: &[String]) -> Result<Vec<ElementId>> {
        self.settle_words()?;
        self.expose_instances()?;
        let mut elements = Vec::new();
        for term in terms {
            elements.append(&mut self.all(
                "SELECT doc FROM temp.instance WHERE term = ?",
                [term],
                |row| row.get(0),
            )?);
        }
        elements.sort();
        Ok(elements)
    }
}
