//! Keeps SQLite's temporary files beside the index while it is being changed.
//!
//! Sorting a large load and compacting need about as much room as the index itself. Left alone, SQLite
//! takes that from `/var/tmp` or the like, which may be a small disk or memory.
//!
//! SQLite has one such folder for the whole process. So we set it only while a write is under way, and not
//! at all if the user or the program has chosen one. Writes to several indexes at once share the folder of
//! the last to begin.

use std::path::Path;
use std::sync::Mutex;

use rusqlite::{Connection, OptionalExtension};

use super::lock;

/// The variable by which a user tells SQLite where temporary files go.
const CHOSEN_FOLDER: &str = "SQLITE_TMPDIR";
const PRAGMA: &str = "temp_store_directory";

/// How many `Redirection`s there are.
static REDIRECTIONS: Mutex<usize> = Mutex::new(0);

/// Temporary files go beside an index until this is ended.
#[must_use]
pub(super) struct Redirection(());

impl Redirection {
    /// `None` if they are to go elsewhere, or SQLite cannot use the folder. `db` must be outside any
    /// transaction, and loses its temporary views.
    pub fn begin(db: &Connection, index: &Path) -> Option<Self> {
        if std::env::var_os(CHOSEN_FOLDER).is_some() {
            return None;
        }
        let mut redirections = lock(&REDIRECTIONS);
        if *redirections == 0 && db.pragma_query_value(None, PRAGMA, |_| Ok(())).optional().ok()?.is_some() {
            return None;
        }
        db.pragma_update(None, PRAGMA, index.parent()?.to_str()?).ok()?;
        *redirections += 1;
        Some(Self(()))
    }

    /// `db` must be outside any transaction.
    pub fn end(self, db: &Connection) {
        let mut redirections = lock(&REDIRECTIONS);
        *redirections -= 1;
        if *redirections == 0 {
            // If this fails, temporary files still have a folder to go to.
            let _ = db.pragma_update(None, PRAGMA, "");
        }
    }
}

/// What to add to an error about a full disk, if that need not be the index's disk.
pub(super) fn other_disk_hint() -> String {
    match std::env::var_os(CHOSEN_FOLDER) {
        Some(folder) => format!(" (temporary files go to {}, which {CHOSEN_FOLDER} names)", folder.display()),
        None => String::new(),
    }
}
