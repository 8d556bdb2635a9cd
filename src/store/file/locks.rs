//! Takes SQLite's own locks on the index without reading it.
//!
//! Every statement that would take them also opens the log files, and makes them if they are missing.
//! Locking through a handle of our own will not do either: closing it would drop the POSIX locks of
//! every connection in the process.

use std::ffi::c_int;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ffi};

use super::NAP;
use super::errors::is_busy;

/// Keeps the log files, if there are any, from being removed until `db` is closed. `db` must not have
/// been used yet.
pub(super) fn share(db: &Connection, patience: Duration) -> rusqlite::Result<()> {
    wait_for(db, ffi::SQLITE_LOCK_SHARED, patience)
}

/// Keeps every other connection out until `db` is closed. It fails if any has the log files open.
/// `db` must not have been used yet, and must not be used afterwards.
pub(super) fn exclude_others(db: &Connection, patience: Duration) -> rusqlite::Result<()> {
    wait_for(db, ffi::SQLITE_LOCK_SHARED, patience)?;
    // Waiting here would keep new readers out meanwhile, and deadlock with another who waits too.
    try_lock(db, ffi::SQLITE_LOCK_EXCLUSIVE)
}

fn wait_for(db: &Connection, level: c_int, patience: Duration) -> rusqlite::Result<()> {
    let started = Instant::now();
    loop {
        match try_lock(db, level) {
            Err(error) if is_busy(&error) && started.elapsed() < patience => std::thread::sleep(NAP),
            result => return result,
        }
    }
}

#[expect(unsafe_code, reason = "rusqlite has no safe way to reach a database's file")]
fn try_lock(db: &Connection, level: c_int) -> rusqlite::Result<()> {
    let mut file: *mut ffi::sqlite3_file = std::ptr::null_mut();
    // SAFETY: `db` is open, and no other thread can be using it. `SQLITE_FCNTL_FILE_POINTER` writes a
    // pointer to its main file, which lives as long as `db` does. Each pointer is checked before use.
    // Asking for a lock that is held already does nothing, so SQLite may later ask for the same one.
    let code = unsafe {
        let request = ffi::SQLITE_FCNTL_FILE_POINTER;
        ffi::sqlite3_file_control(db.handle(), c"main".as_ptr(), request, (&raw mut file).cast());
        let methods = file.as_ref().and_then(|file| file.pMethods.as_ref());
        match methods.and_then(|methods| methods.xLock) {
            Some(lock) => lock(file, level),
            None => ffi::SQLITE_CANTOPEN,
        }
    };
    match code {
        ffi::SQLITE_OK => Ok(()),
        _ => Err(rusqlite::Error::SqliteFailure(ffi::Error::new(code), None)),
    }
}
