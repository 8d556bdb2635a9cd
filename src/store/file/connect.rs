//! Connects to an index in the best way that our permissions allow.
//!
//! A user who may not write to the index must never make its log files. That user could not remove them
//! again, and the owner could not write to them.

use std::path::Path;

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, MAIN_DB, OpenFlags};

use super::errors::is_refusal;
use super::stamp::Stamp;
use super::{IndexFile, NAP, Opening, WRITER_WAIT, leftovers, locks};
use crate::Result;

/// How often a reader tries to connect while a writer comes and goes.
const ATTEMPTS: usize = 40;
/// SQLite's layer over the file system that takes no locks.
const LOCKLESS_VFS: &str = if cfg!(windows) { "win32-none" } else { "unix-none" };

/// How a connection uses the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::store) enum Mode {
    Writable,
    /// It only reads, through the log files of a user who may write.
    Guest,
    /// It only reads, and no writer knows of it. So it is right only while the stamp holds.
    Unlocked(Stamp),
}

/// A connection that has read the file's header.
pub(super) struct Connected {
    pub db: Connection,
    pub mode: Mode,
}

pub(super) fn connect(file: &IndexFile, opening: Opening) -> Result<Connected> {
    if let Some(db) = connect_writable(file, opening)? {
        return Ok(Connected { db, mode: Mode::Writable });
    }
    for _ in 1..ATTEMPTS {
        let before = Stamp::of(&file.path);
        let result = connect_read_only(&file.path, before);
        let is_settled = match &result {
            Ok(Connected { mode: Mode::Unlocked(stamp), .. }) => *stamp == Stamp::of(&file.path),
            Ok(_) => true,
            // A guest is refused while a writer is still filling in the log's table.
            Err(error) => !is_refusal(error) && before == Stamp::of(&file.path),
        };
        if is_settled {
            return Ok(result?);
        }
        std::thread::sleep(NAP);
    }
    Ok(connect_read_only(&file.path, Stamp::of(&file.path))?)
}

fn read_header(db: &Connection) -> rusqlite::Result<()> {
    db.busy_timeout(WRITER_WAIT)?;
    db.query_row("PRAGMA schema_version", [], |_| Ok(()))
}

/// `None` if we may not write to the index or to its log files, or cannot make those.
fn connect_writable(file: &IndexFile, opening: Opening) -> rusqlite::Result<Option<Connection>> {
    // Even the superuser is to leave alone a file that is marked read-only.
    if file.path.metadata().is_ok_and(|metadata| metadata.permissions().readonly()) {
        return Ok(None);
    }
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, opening != Opening::Existing);
    // If it may not write, SQLite opens the file for reading. It makes no log files until it reads.
    let db = Connection::open_with_flags(&file.path, flags)?;
    if db.is_readonly(MAIN_DB)? || !leftovers::clear(file) {
        return Ok(None);
    }
    match read_header(&db) {
        Ok(()) => Ok(Some(db)),
        Err(error) if is_refusal(&error) => Ok(None),
        Err(error) => Err(error),
    }
}

fn connect_read_only(path: &Path, mut stamp: Stamp) -> rusqlite::Result<Connected> {
    if stamp.is_in_use() {
        let db = open_read_only(path, "readonly_shm=1")?;
        // A writer that is closing removes the log files, and our first read would make them anew.
        locks::share(&db, WRITER_WAIT)?;
        stamp = Stamp::of(path);
        if stamp.is_in_use() {
            read_header(&db)?;
            return Ok(Connected { db, mode: Mode::Guest });
        }
    }
    stamp.settle();
    let db = if stamp.has_commits_in_log() {
        // The log has lost its table, as in a copy made after a crash. A connection that takes itself for
        // the only one builds that table in memory.
        let db = open_read_only(path, &format!("vfs={LOCKLESS_VFS}"))?;
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        db.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
        db
    } else {
        // The file alone is the whole index, and SQLite is to take no locks and make no files.
        open_read_only(path, "immutable=1")?
    };
    read_header(&db)?;
    Ok(Connected { db, mode: Mode::Unlocked(stamp) })
}

/// `parameter` is one of those that SQLite takes in a URI.
fn open_read_only(path: &Path, parameter: &str) -> rusqlite::Result<Connection> {
    let path = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
    let flags =
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    Connection::open_with_flags(format!("file:{path}?{parameter}"), flags)
}
