//! The index file. No other module knows a table, a column or FTS5's syntax.
//!
//! The rows are the truth. The path summary, the groups and the word index all derive from them, and are
//! kept current in the same transaction. `schema.sql` describes each table.
//!
//! | Part | Answers |
//! | --- | --- |
//! | `file`, `migrate` | How is a file opened and shared, and brought to today's format? |
//! | `transaction`, `pending` | When do changes count, and what is put off until then? |
//! | `statements`, `lend`, `ids` | How is a fixed statement run, and how do values reach it? |
//! | `rows` | What do the documents hold? |
//! | `summary`, `groups` | Which paths are there, and which nodes are on each? |
//! | `words` | Which elements hold a word? |
//! | `node_source` | How do queries see all this? |
//! | `sql` | What is the statement for a tree pattern? |
//! | `batch`, `upkeep` | How does a document become rows? |
//! | `change` | How does an edit change them? |
//! | `documents`, `views` | Which documents are there, and which views? |
//! | `sources`, `readings` | Which files were read, and with what options? |
//! | `dumps`, `shelf`, `tape` | What was split into records, and which of those are displaced for now? |
//! | `history`, `subscriptions` | What was there before, and what does each subscriber know of? |
//! | `check` | Does all that derives from the rows agree with them? |
//!
//! Statements that write say `OR FAIL`. Without it, SQLite keeps a journal for most of them, so as to undo
//! that one statement if it fails. That is wasted here, since any failure ends the whole transaction.

mod batch;
mod change;
mod check;
mod documents;
mod dumps;
mod file;
mod groups;
mod history;
mod ids;
mod lend;
mod migrate;
mod node_source;
mod pending;
mod readings;
mod rows;
mod shelf;
mod sources;
mod sql;
mod statements;
mod subscriptions;
mod summary;
mod tape;
mod transaction;
mod upkeep;
mod views;
mod words;

use std::cell::{Cell, RefCell};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use rusqlite::Connection;

pub(crate) use batch::{Batch, Builder, Building, PathMap, RecordFacts};
pub(crate) use change::{IdPlacement, Insertion, LineShift, Moves, Place};
pub(crate) use documents::{Conversion, Origin, StoredDocument};
pub(crate) use dumps::{Dump, IdRoom};
pub(crate) use file::{Access, Opening, Pool, lock, looks_like_database};
pub(crate) use history::{Action, Fate, Identity, JournalEntry, RevisionId, Step, StoredRevision, Tag};
use ids::STEP;
pub(crate) use ids::{DumpId, ReadingId, ShelfId, SourceId, loaded_position};
pub(crate) use readings::{Folder, Reading, Settings, Splitting};
pub(crate) use shelf::{Claim, Deletion, Standing};
pub(crate) use sources::{DocumentFile, Location, Modified, Source};
pub(crate) use sql::PatternQuery;
pub(crate) use subscriptions::{Families, Seen, StoredSubscription};
pub(crate) use tape::{Tape, replay};
pub(crate) use upkeep::Upkeep;
pub(crate) use words::{PhraseFinder, TextReader};

use crate::node::Summary;
use crate::{Error, Result};

/// Reading asks whether to stop once in so many rows, which take a few milliseconds.
const ROWS_PER_TICK: u64 = 8192;

/// It is called now and then during long work, and stops the work by returning true.
pub(crate) type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

/// One connection, with what it has cached of the revision that it sees.
pub(crate) struct Store {
    db: Connection,
    file: Arc<file::IndexFile>,
    mode: file::Mode,
    format: migrate::FormatState,
    /// Whether it waits for the locks of other connections.
    patient: Arc<AtomicBool>,
    /// The count of commits that the caches reflect. It is `None` when they must be read again.
    revision: Cell<Option<i64>>,
    /// Whether a write transaction is open.
    writing: Cell<bool>,
    /// Whether a change failed half done, so that the transaction can only be rolled back.
    failed: Cell<bool>,
    /// Whether the page cache has been given a writer's size.
    has_written: Cell<bool>,
    /// How many rows it has read for their text or their METID.
    rows_read: Cell<u64>,
    summary: RefCell<Arc<Summary>>,
    /// It is read when first needed.
    rules: RefCell<Option<words::AnalysisRules>>,
    blocks: RefCell<groups::BlockCache>,
    pending: RefCell<pending::Pending>,
    recording: history::Recording,
    /// It is shared with the handlers that SQLite calls during a long statement or a wait.
    interrupt: Arc<Mutex<Option<Interrupt>>>,
}

impl Store {
    pub fn summary(&self) -> Arc<Summary> {
        Arc::clone(&self.summary.borrow())
    }

    /// Fails if the caller has asked for the work to stop.
    pub fn tick(&self) -> Result<()> {
        if stop_requested(&self.interrupt) { Err(Error::interrupted()) } else { Ok(()) }
    }

    #[inline]
    fn count_row(&self) -> Result<()> {
        let rows_read = self.rows_read.get() + 1;
        self.rows_read.set(rows_read);
        if rows_read.is_multiple_of(ROWS_PER_TICK) { self.tick() } else { Ok(()) }
    }

    fn set_interrupt(&self, interrupt: Option<Interrupt>) {
        *lock(&self.interrupt) = interrupt;
    }
}

fn stop_requested(slot: &Mutex<Option<Interrupt>>) -> bool {
    // The caller's function runs with the lock released.
    let interrupt = lock(slot).clone();
    interrupt.is_some_and(|interrupt| interrupt())
}
