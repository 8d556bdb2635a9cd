//! Reads index files of older formats, and brings them up to date on their first write.
//!
//! A file's format is its `user_version`. The code of the store knows only the current format, which is
//! that of `schema.sql`. An older file is made to fit it in one of two ways:
//!
//! - **Reading changes nothing**, so a file in a read-only folder still opens. The connection gets
//!   *stand-ins*: temporary views that have the names and columns of the current tables, and draw on
//!   the old ones. SQLite looks for a name among the temporary views first.
//! - **A write migrates the file** at the start of its own transaction. So the migration is kept if the
//!   write commits, and leaves no trace if the write fails, is killed or is a dry run. A reader that is
//!   open meanwhile keeps its snapshot, and drops its stand-ins at its next query.
//!
//! # Adding a migration
//!
//! 1. Change `schema.sql`, and raise the version in its first line.
//! 2. Add a [`Migration`] to the end of [`Formats::RELEASED`], in a file of its own in this folder. Never
//!    change one that has been released. This one adds a column and a table:
//!
//!    ```text
//!    Migration {
//!        upgrade: |db| Ok(db.execute_batch(
//!            "ALTER TABLE document ADD COLUMN title TEXT;
//!             CREATE TABLE tag (name TEXT PRIMARY KEY, revision INTEGER);")?),
//!        stand_ins: &[
//!            StandIn { table: "document", select: "SELECT *, NULL AS title FROM {document}" },
//!            StandIn { table: "tag", select: "SELECT NULL AS name, NULL AS revision WHERE false" },
//!        ],
//!    }
//!    ```
//! 3. Add a file of the new format to `tests/fixtures`, beside the old ones, and a test of it to
//!    `tests/suite/format.rs`. The tests of the old fixtures then go through the new migration.
//!
//! A view has no `rowid` and cannot be named in `INDEXED BY`, so statements that read a table with a stand-in
//! must use neither. Views stored in the file, such as `element`, still see the old tables.

mod stand_ins;
#[cfg(test)]
mod tests;
mod to_2;

use std::cell::Cell;
use std::fmt;

use rusqlite::Connection;

use super::Store;
use crate::{Error, ErrorKind, Result};
use stand_ins::StandIn;

/// The number of a format, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Version(usize);

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The step from one format to the next.
struct Migration {
    /// Changes a file of the older format, inside a transaction that it must not end. It takes a bare
    /// connection, because the methods of `Store` will move on to later formats.
    upgrade: fn(&Connection) -> Result<()>,
    /// One for each table that `upgrade` adds or changes, giving the rows that `upgrade` would.
    stand_ins: &'static [StandIn],
}

/// The formats that can be read: version 1, and one more for each migration.
#[derive(Clone, Copy)]
pub(super) struct Formats {
    migrations: &'static [Migration],
}

impl Formats {
    pub const RELEASED: Self = Self { migrations: &[to_2::TO_2] };

    /// The one that is written.
    pub fn current(self) -> Version {
        Version(self.migrations.len() + 1)
    }

    /// Checks the number that a file gives.
    pub fn known(self, stored: i64) -> Result<Version> {
        let current = self.current();
        match usize::try_from(stored) {
            Ok(number) if (1..=current.0).contains(&number) => Ok(Version(number)),
            _ => {
                let message = format!(
                    "the index has format version {stored}, and this metid reads up to version {current}"
                );
                Err(Error::new(ErrorKind::NotAnIndex, message).with_hint("install a newer metid"))
            }
        }
    }

    /// The migrations that lead from `version` to the current format, in order.
    fn since(self, version: Version) -> &'static [Migration] {
        &self.migrations[version.0 - 1..]
    }
}

/// Where one connection stands.
pub(super) struct FormatState {
    /// The format that its stand-ins are for. The current one has none.
    reads: Cell<Version>,
    /// The format from which its latest write transaction migrated the file, until that commits.
    migrated_from: Cell<Option<Version>>,
}

impl FormatState {
    pub fn new(formats: Formats) -> Self {
        Self { reads: Cell::new(formats.current()), migrated_from: Cell::new(None) }
    }
}

impl Store {
    /// Every transaction asks, since another process may have migrated the file, even to a format that
    /// we do not know.
    pub(super) fn stored_version(&self) -> Result<Version> {
        let stored = self.statement("PRAGMA user_version")?.query_row([], |row| row.get(0))?;
        self.file.formats.known(stored)
    }

    /// Begins a read transaction in which the file looks like one of the current format.
    pub(super) fn begin_with_stand_ins(&self) -> Result<()> {
        loop {
            self.execute("BEGIN", [])?;
            let version = self.stored_version()?;
            if version == self.format.reads.get() {
                return Ok(());
            }
            // Views made inside the transaction would go when it ends.
            self.execute("ROLLBACK", [])?;
            self.set_stand_ins(version)?;
        }
    }

    /// A writer needs the real tables. No transaction may be open.
    pub(super) fn remove_stand_ins(&self) -> Result<()> {
        self.set_stand_ins(self.file.formats.current())
    }

    fn set_stand_ins(&self, version: Version) -> Result<()> {
        if version != self.format.reads.get() {
            stand_ins::replace(&self.db, self.file.formats.since(version))?;
            self.format.reads.set(version);
            self.revision.set(None);
        }
        Ok(())
    }

    /// Brings the file to the current format, in the write transaction that has just begun.
    pub(super) fn migrate(&self) -> Result<()> {
        self.format.migrated_from.set(None);
        let old = self.stored_version()?;
        let current = self.file.formats.current();
        if old == current {
            return Ok(());
        }
        for migration in self.file.formats.since(old) {
            (migration.upgrade)(&self.db).map_err(|error| {
                error.within(format_args!(
                    "it could not be brought to format version {current}, and is unchanged"
                ))
            })?;
        }
        self.db.execute_batch(&format!("PRAGMA user_version = {current}"))?;
        self.format.migrated_from.set(Some(old));
        self.revision.set(None);
        Ok(())
    }

    /// Whether the open write transaction holds a migration, which is worth committing by itself.
    pub fn is_migrating(&self) -> bool {
        self.format.migrated_from.get().is_some()
    }

    /// Tells the user of any migration that has just been committed.
    pub(super) fn note_migration(&self) {
        if let Some(old) = self.format.migrated_from.take() {
            let current = self.file.formats.current();
            self.file.note(&format!(
                "it was brought from format version {old} to {current}, which older versions of metid cannot open"
            ));
        }
    }
}
