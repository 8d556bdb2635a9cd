//! The index as a file: recognising and creating it, connecting to it, and sharing the connections.
//!
//! The file is in SQLite's write-ahead mode. While it is in use, two *log files* lie beside it: `-wal`
//! holds commits that have not been folded into the index yet, and `-shm` is a table of those. They
//! belong to whoever opened the index first, and the last to close it removes them, if that user may
//! write to it. Most of the care in this folder is for users who may not.
//!
//! | File | Job |
//! | --- | --- |
//! | `recognise`, `create` | Tells an index from any other file; makes an empty database into one |
//! | `connect`, `open` | Connects as our permissions allow; sets the connection up as a `Store` |
//! | `pool`, `access` | Lends connections out as snapshots; one that is on loan |
//! | `locks`, `stamp` | Takes SQLite's locks without reading; notices changes where there are no locks |
//! | `leftovers` | Deals with log files that another user made |
//! | `temporary` | Keeps SQLite's temporary files beside the index |
//! | `errors` | Says what SQLite's errors mean to a user |

mod access;
mod connect;
mod create;
mod errors;
mod leftovers;
mod locks;
mod open;
mod pool;
mod recognise;
mod stamp;
mod temporary;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub(crate) use access::Access;
pub(super) use connect::Mode;
pub(super) use create::SCHEMA;
pub(super) use open::{READER_CACHE_KIB, WRITER_CACHE_KIB};
pub(crate) use pool::Pool;
pub(crate) use recognise::looks_like_database;

use super::migrate::Formats;

/// How long to wait for another writer.
const WRITER_WAIT: Duration = Duration::from_secs(10);
/// The pause between two tries at a lock.
const NAP: Duration = Duration::from_millis(5);

/// The endings of the files that SQLite keeps beside a database.
const LOG: &str = "-wal";
const LOG_TABLE: &str = "-shm";
const ROLLBACK_JOURNAL: &str = "-journal";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opening {
    Existing,
    /// Creates the file if it is missing or empty.
    Create,
    /// A file that nobody needs after a crash.
    Scratch,
}

/// What all the connections to one index share.
pub(super) struct IndexFile {
    /// Absolute, so that a change of working folder does no harm, and SQLite cannot take it for a URI
    /// or for `:memory:`.
    path: PathBuf,
    /// As the user gave it, for messages.
    name: String,
    pub formats: Formats,
    /// What has been done to the file unasked, until the user has been told.
    notes: Mutex<Vec<String>>,
}

impl IndexFile {
    pub fn note(&self, note: &str) {
        lock(&self.notes).push(format!("{}: {note}", self.name));
    }
}

/// The path of the index with an ending such as `-wal` added.
fn beside(index: &Path, ending: &str) -> PathBuf {
    let mut name = index.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Locks a mutex. A panic elsewhere must not make every later call panic too.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
