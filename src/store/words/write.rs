//! Writes and deletes terms, and counts spellings and languages.

use std::sync::Arc;

use foldhash::HashMap;
use rusqlite::params;
use rusqlite::types::Null;

use crate::Result;
use crate::node::ElementId;
use crate::store::Store;
use crate::store::lend::Borrower;
use crate::text::{Language, OwnTerms, Spelling, SpellingCount, Tally, TermWriter};

/// Counts of spellings wait in memory up to this many.
const WAITING_SPELLINGS: usize = 100_000;
/// The terms of a load wait in memory up to this size.
const WAITING_TERM_BYTES: usize = 24 << 20;
/// What a waiting run costs in memory, besides its text and its list.
const RUN_BYTES: usize = 100;

// The numbers of the parameters in both statements of `TermChange::sql`.
const ID_PARAMETER: usize = 1;
const TEXT_PARAMETER: usize = 2;
const ATTRIBUTES_PARAMETER: usize = 3;

/// Whether words are entering the index or leaving it.
#[derive(Clone, Copy)]
pub(in crate::store) enum TermChange {
    Add,
    /// FTS5 must be given the very terms that went in.
    Remove,
}

impl TermChange {
    fn sql(self) -> &'static str {
        match self {
            Self::Add => "INSERT INTO content (rowid, text, attributes) VALUES (?, ?, ?)",
            Self::Remove => {
                "INSERT INTO content (content, rowid, text, attributes) VALUES ('delete', ?, ?, ?)"
            }
        }
    }

    fn sign(self) -> i64 {
        match self {
            Self::Add => 1,
            Self::Remove => -1,
        }
    }
}

/// The terms of some elements, as a `TermWriter` collected them.
pub(in crate::store) struct TermRun {
    /// The ids in `terms` count from here.
    pub base: ElementId,
    /// The ranges in `terms` are ranges of this.
    pub text: String,
    pub terms: Vec<OwnTerms>,
}

/// Terms of loaded documents that are not written yet. FTS5 starts a new segment at every insertion of
/// several rows into any table, so only long runs of terms make few segments and little merging.
#[derive(Default)]
pub(in crate::store) struct WaitingTerms {
    runs: Vec<TermRun>,
    bytes: usize,
}

/// Changes to the counts in the tables `word` and `language` that are not written yet.
#[derive(Default)]
pub(in crate::store) struct WaitingTally {
    /// Keyed by the address of the spelling, which hashes quickly. Equal spellings at different addresses
    /// are put together when they are written.
    spellings: HashMap<usize, SpellingChange>,
    languages: [i64; Language::COUNT],
}

struct SpellingChange {
    spelling: Arc<Spelling>,
    change: i64,
}

/// One row for `content`.
struct TermRow<'a> {
    id: ElementId,
    run: &'a TermRun,
    own: &'a OwnTerms,
}

impl Store {
    /// Adds the terms of newly loaded elements, now or later.
    pub(in crate::store) fn queue_terms(&self, run: TermRun) -> Result<()> {
        // Each part of a long text starts a segment anyway, and its row will need the memory.
        let has_long_text = run.terms.iter().any(|own| own.partial);
        let mut pending = self.pending.borrow_mut();
        pending.terms.bytes += run.text.capacity() + run.terms.capacity() * size_of::<OwnTerms>() + RUN_BYTES;
        pending.terms.runs.push(run);
        let is_full = pending.terms.bytes > WAITING_TERM_BYTES;
        drop(pending);
        if is_full || has_long_text { self.write_waiting_terms() } else { Ok(()) }
    }

    fn write_waiting_terms(&self) -> Result<()> {
        let waiting = std::mem::take(&mut self.pending.borrow_mut().terms);
        self.write_terms(&waiting.runs, TermChange::Add)
    }

    /// Adds or removes all that `writer` has collected from stored elements, and empties it.
    pub(super) fn apply_terms(&self, writer: &mut TermWriter, change: TermChange) -> Result<()> {
        self.write_waiting_terms()?;
        let run = TermRun {
            // A walk over stored rows gives whole ids.
            base: ElementId::from_number(0),
            text: std::mem::take(&mut writer.text),
            terms: std::mem::take(&mut writer.finished),
        };
        self.write_terms(&[run], change)?;
        self.add_tally(writer.take_tally(), change)
    }

    fn write_terms(&self, runs: &[TermRun], change: TermChange) -> Result<()> {
        let mut rows = Vec::with_capacity(runs.iter().map(|run| run.terms.len()).sum());
        for run in runs {
            rows.extend(run.terms.iter().map(|own| TermRow { id: run.base.plus(own.id), run, own }));
        }
        // FTS5 starts a new segment whenever the ids fall.
        rows.sort_by_key(|row| row.id);
        let mut statement = Borrower::new(self.statement(change.sql())?);
        for TermRow { id, run, own } in rows {
            statement.bind(ID_PARAMETER, id)?;
            statement.lend(TEXT_PARAMETER, &run.text[own.text.clone()])?;
            match &run.text[own.attributes.clone()] {
                "" => statement.bind(ATTRIBUTES_PARAMETER, Null)?,
                terms => statement.lend(ATTRIBUTES_PARAMETER, terms)?,
            }
            statement.execute()?;
        }
        Ok(())
    }

    /// Counts the spellings and languages of words that enter or leave the index, now or later.
    pub(in crate::store) fn add_tally(&self, tally: Tally, change: TermChange) -> Result<()> {
        let sign = change.sign();
        let mut pending = self.pending.borrow_mut();
        let waiting = &mut pending.tally;
        for SpellingCount { spelling, count } in tally.forms {
            let address = Arc::as_ptr(&spelling).addr();
            let counted = waiting.spellings.entry(address).or_insert(SpellingChange { spelling, change: 0 });
            counted.change += sign * count;
        }
        for (sum, count) in waiting.languages.iter_mut().zip(tally.languages) {
            *sum += sign * count;
        }
        let is_full = waiting.spellings.len() > WAITING_SPELLINGS;
        drop(pending);
        if is_full { self.settle_tally() } else { Ok(()) }
    }

    /// Writes the waiting counts.
    pub(in crate::store) fn settle_tally(&self) -> Result<()> {
        let waiting = &mut self.pending.borrow_mut().tally;
        let mut spellings: Vec<SpellingChange> =
            waiting.spellings.drain().map(|(_, counted)| counted).collect();
        spellings.sort_unstable_by(|one, other| one.spelling.cmp(&other.spelling));
        for equal in spellings.chunk_by(|one, other| one.spelling == other.spelling) {
            self.count_spelling(&equal[0].spelling, equal.iter().map(|counted| counted.change).sum())?;
        }
        for (language, change) in Language::all().zip(std::mem::take(&mut waiting.languages)) {
            self.count_language(language, change)?;
        }
        Ok(())
    }

    fn count_spelling(&self, Spelling { form, term }: &Spelling, change: i64) -> Result<()> {
        if change != 0 {
            let sql =
                "INSERT OR FAIL INTO word VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET count = count + ?3";
            self.execute(sql, params![form, term, change])?;
        }
        if change < 0 {
            self.execute("DELETE FROM word WHERE form = ? AND term = ? AND count = 0", params![form, term])?;
        }
        Ok(())
    }

    fn count_language(&self, language: Language, change: i64) -> Result<()> {
        if change != 0 {
            let sql =
                "INSERT OR FAIL INTO language VALUES (?, ?) ON CONFLICT DO UPDATE SET count = count + ?2";
            self.execute(sql, params![language.name(), change])?;
            self.execute("DELETE FROM language WHERE count = 0", [])?;
        }
        Ok(())
    }
}
