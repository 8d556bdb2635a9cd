//! The tables and their derived indexes. This is the only code that writes SQL rows.
//!
//! Statements say `OR FAIL`, which spares most of them a journal of their own. Any failure ends the
//! whole transaction anyway.

mod batch;
mod change;
mod check;
mod content;
mod documents;
mod file;
mod finder;
mod groups;
mod ids;
mod insert;
mod lend;
mod local_paths;
mod migrate;
mod node_source;
mod renumber;
mod rows;
mod settle;
mod sources;
mod summary;
mod upkeep;
mod values;
mod views;
mod walk;

use std::cell::{Cell, RefCell};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use rusqlite::{CachedStatement, Connection, OptionalExtension, Params};

pub(crate) use batch::{Batch, Builder};
pub(crate) use change::{Lean, Place};
pub(crate) use content::{all_of, in_parts};
pub(crate) use documents::{Origin, StoredDocument};
pub(crate) use file::{Access, Opening, Pool, lock, looks_like_database};
pub(crate) use finder::{Finder, exact_query};
pub(crate) use ids::STEP;
pub(crate) use insert::PathMap;
pub(crate) use renumber::Moves;
pub(crate) use sources::{DocumentFile, Reading, Settings, Source};
pub(crate) use upkeep::Upkeep;
pub(crate) use values::INDEXED_VALUE;

use crate::node::Summary;
use crate::{Error, Result};

/// Asked now and then during long work; true stops it.
pub(crate) type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

/// One connection, with what it has cached of the revision that it sees.
pub(crate) struct Store {
    db: Connection,
    file: Arc<file::IndexFile>,
    mode: file::Mode,
    format: migrate::FormatState,
    /// Whether it waits for the locks of other connections.
    patient: Arc<AtomicBool>,
    /// The count of commits that the caches reflect. `None` when they must be read again.
    revision: Cell<Option<i64>>,
    writing: Cell<bool>,
    failed: Cell<bool>,
    /// It has a writer's page cache.
    has_written: Cell<bool>,
    rows_read: Cell<u64>,
    summary: RefCell<Arc<Summary>>,
    blocks: RefCell<groups::Cache>,
    pending: RefCell<settle::Pending>,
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
        self.rows_read.set(self.rows_read.get() + 1);
        if self.rows_read.get().is_multiple_of(8192) { self.tick() } else { Ok(()) }
    }

    fn set_interrupt(&self, interrupt: Option<Interrupt>) {
        *lock(&self.interrupt) = interrupt;
    }

    /// For the SQL that `pattern` generates.
    pub fn connection(&self) -> &Connection {
        &self.db
    }

    fn statement(&self, sql: &str) -> Result<CachedStatement<'_>> {
        Ok(self.db.prepare_cached(sql)?)
    }

    fn execute(&self, sql: &str, values: impl Params) -> Result<usize> {
        Ok(self.statement(sql)?.execute(values)?)
    }

    fn first<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl FnOnce(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.statement(sql)?.query_row(values, read).optional()?)
    }

    fn all<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self.statement(sql)?.query_map(values, read)?.collect::<rusqlite::Result<_>>()?)
    }

    fn begin_read(&self) -> Result<()> {
        self.begin_with_stand_ins()?;
        self.refresh()
    }

    /// Waits for any other writer.
    pub fn begin_write(&self) -> Result<()> {
        self.execute("BEGIN IMMEDIATE", []).or_else(|busy| self.tick().and(Err(busy)))?;
        self.writing.set(true);
        self.has_written.set(true);
        self.set_cache(file::WRITER_CACHE_KIB)?;
        self.irrevocably(|| self.migrate())?;
        self.refresh()
    }

    /// Brings the caches to the revision that the open transaction sees.
    fn refresh(&self) -> Result<()> {
        let revision = self.first("SELECT value FROM meta WHERE key = 'revision'", [], |row| row.get(0))?;
        let revision = revision.ok_or_else(|| Error::damaged("its revision is missing"))?;
        if self.revision.get() != Some(revision) {
            self.blocks.take();
            self.summary.replace(Arc::new(self.read_summary()?));
            self.revision.set(Some(revision));
        }
        Ok(())
    }

    pub fn revision(&self) -> Option<i64> {
        self.revision.get()
    }

    pub fn commit(&self) -> Result<()> {
        self.settle()?;
        let paths_dropped = self.drop_empty_paths()?;
        self.execute("UPDATE meta SET value = value + 1 WHERE key = 'revision'", [])?;
        self.execute("COMMIT", [])?;
        self.note_migration();
        self.writing.set(false);
        self.revision.set(self.revision.get().filter(|_| !paths_dropped).map(|revision| revision + 1));
        Ok(())
    }

    /// Runs changes that cannot be left half done: if they fail, nothing more can use the transaction.
    pub fn irrevocably<T>(&self, changes: impl FnOnce() -> Result<T>) -> Result<T> {
        changes().inspect_err(|_| self.failed.set(self.writing.get()))
    }

    /// Marks a point that `end_attempt` can return to.
    pub fn begin_attempt(&self) -> Result<()> {
        self.settle()?;
        self.execute("SAVEPOINT attempt", []).map(drop)
    }

    pub fn end_attempt(&self, keep: bool) -> Result<()> {
        if !keep {
            self.execute("ROLLBACK TO attempt", [])?;
            self.pending.take();
            self.revision.set(None);
            self.refresh()?;
        }
        self.execute("RELEASE attempt", []).map(drop)
    }

    /// Ends any open transaction without keeping its changes. False if the connection is unusable.
    fn abandon(&self) -> bool {
        self.set_interrupt(None);
        self.failed.set(false);
        if self.writing.take() {
            // The caches hold changes that were never committed.
            self.revision.set(None);
            self.pending.take();
        }
        (self.db.is_autocommit() || self.execute("ROLLBACK", []).is_ok())
            && (!self.has_written.take() || self.set_cache(file::READER_CACHE_KIB).is_ok())
    }

    fn set_cache(&self, kibibytes: usize) -> Result<()> {
        Ok(self.db.execute_batch(&format!("PRAGMA cache_size = -{kibibytes}"))?)
    }
}

fn stop_requested(slot: &Mutex<Option<Interrupt>>) -> bool {
    let interrupt = lock(slot).clone();
    interrupt.is_some_and(|interrupt| interrupt())
}
