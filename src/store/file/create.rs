//! Makes an empty database into an index.

use std::time::Instant;

use rusqlite::Connection;

use super::errors::is_busy;
use super::recognise::{APPLICATION_ID, Contents, contents};
use super::{NAP, WRITER_WAIT};
use crate::Result;
use crate::store::migrate::Formats;
use crate::text::analyser_version;

pub(in crate::store) const SCHEMA: &str = include_str!("../../../schema.sql");

pub(super) fn create(db: &Connection, formats: Formats) -> Result<()> {
    db.execute_batch("PRAGMA page_size = 8192")?;
    enter_write_ahead_mode(db)?;
    db.execute_batch("BEGIN IMMEDIATE")?;
    // Another process may have got there first.
    if contents(db, formats)? == Contents::Nothing {
        let version = formats.current();
        db.execute_batch(SCHEMA)?;
        db.execute_batch(&format!(
            "PRAGMA application_id = {APPLICATION_ID};
             PRAGMA user_version = {version};
             INSERT INTO content (content, rank) VALUES ('hashsize', 16777216);
             INSERT INTO content (content, rank) VALUES ('automerge', 8);"
        ))?;
        db.execute("INSERT INTO meta VALUES ('revision', 0), ('analyser', ?)", [analyser_version()])?;
    }
    Ok(db.execute_batch("COMMIT")?)
}

/// The change needs the file to itself, and SQLite does not always wait for that.
pub(super) fn enter_write_ahead_mode(db: &Connection) -> rusqlite::Result<()> {
    let started = Instant::now();
    loop {
        match db.query_row("PRAGMA journal_mode = WAL", [], |_| Ok(())) {
            Err(error) if is_busy(&error) && started.elapsed() < WRITER_WAIT => std::thread::sleep(NAP),
            result => return result,
        }
    }
}
