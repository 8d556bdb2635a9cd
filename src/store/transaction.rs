//! Begins and ends transactions, and keeps a connection's caches true to the revision that it sees.
//!
//! A file's revision is the count of its commits.

use std::sync::Arc;

use super::Store;
use super::file::{READER_CACHE_KIB, WRITER_CACHE_KIB};
use crate::{Error, Result};

impl Store {
    pub(super) fn begin_read(&self) -> Result<()> {
        // Stand-ins are the views through which a file of an older format is read: see `migrate`.
        self.begin_with_stand_ins()?;
        self.refresh()
    }

    /// Waits for any other writer, and brings a file of an older format up to date.
    pub fn begin_write(&self) -> Result<()> {
        self.blocks.borrow_mut().forget_values();
        if let Err(error) = self.execute("BEGIN IMMEDIATE", []) {
            // A wait that was cut short on request is no fault of the other writer.
            self.tick()?;
            return Err(error);
        }
        self.writing.set(true);
        self.has_written.set(true);
        self.set_cache(WRITER_CACHE_KIB)?;
        self.irrevocably(|| self.migrate())?;
        self.refresh()
    }

    /// Brings the caches to the revision that the open transaction sees.
    pub(super) fn refresh(&self) -> Result<()> {
        let revision = self.first("SELECT value FROM meta WHERE key = 'revision'", [], |row| row.get(0))?;
        let revision = revision.ok_or_else(|| Error::damaged("its revision is missing"))?;
        if self.revision.get() != Some(revision) {
            self.blocks.take();
            self.rules.take();
            self.summary.replace(Arc::new(self.read_summary()?));
            self.revision.set(Some(revision));
        }
        Ok(())
    }

    /// The revision that the caches reflect, if they reflect any.
    pub fn revision(&self) -> Option<i64> {
        self.revision.get()
    }

    /// Catches up with all that was put off, and makes the transaction's changes last.
    pub fn commit(&self) -> Result<()> {
        self.settle()?;
        self.irrevocably(|| self.record_revision())?;
        let has_dropped_paths = self.drop_empty_paths()?;
        self.execute("UPDATE meta SET value = value + 1 WHERE key = 'revision'", [])?;
        self.execute("COMMIT", [])?;
        self.note_migration();
        self.writing.set(false);
        // The caches have followed every change but the dropping of paths.
        let cached = if has_dropped_paths { None } else { self.revision.get() };
        self.revision.set(cached.map(|revision| revision + 1));
        Ok(())
    }

    /// Runs changes that cannot be left half done. If they fail, nothing more can use the transaction.
    pub fn irrevocably<T>(&self, changes: impl FnOnce() -> Result<T>) -> Result<T> {
        changes().inspect_err(|_| self.failed.set(self.writing.get()))
    }

    /// Marks a point in the transaction that `end_attempt` can return to.
    pub fn begin_attempt(&self) -> Result<()> {
        self.settle()?;
        self.execute("SAVEPOINT attempt", [])?;
        Ok(())
    }

    /// Keeps or undoes what was changed since `begin_attempt`.
    pub fn end_attempt(&self, keep: bool) -> Result<()> {
        if !keep {
            self.execute("ROLLBACK TO attempt", [])?;
            self.forget_changes();
            self.refresh()?;
        }
        self.execute("RELEASE attempt", [])?;
        Ok(())
    }

    /// Ends any open transaction without keeping its changes. Returns whether the connection can be used again.
    pub(super) fn abandon(&self) -> bool {
        self.set_interrupt(None);
        self.failed.set(false);
        self.recording.reset();
        if self.writing.take() {
            self.forget_changes();
        }
        if !self.db.is_autocommit() && self.execute("ROLLBACK", []).is_err() {
            return false;
        }
        let has_writers_cache = self.has_written.take();
        if has_writers_cache { self.set_cache(READER_CACHE_KIB).is_ok() } else { true }
    }

    /// Drops what memory holds of changes that are being rolled back.
    fn forget_changes(&self) {
        self.pending.take();
        self.revision.set(None);
    }

    /// Sets the size of SQLite's page cache, which takes a negative number to be in KiB rather than pages.
    pub(super) fn set_cache(&self, kibibytes: usize) -> Result<()> {
        Ok(self.db.execute_batch(&format!("PRAGMA cache_size = -{kibibytes}"))?)
    }
}
