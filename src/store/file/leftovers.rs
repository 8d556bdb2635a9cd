//! Log files that another user made, which keep us from writing to an index that we may write to.
//!
//! The stock `sqlite3` leaves such files whenever it reads an index that it may not write to.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use super::{IndexFile, LOG, LOG_TABLE, beside, locks};
use crate::{Error, ErrorKind};

/// Long enough for another process to finish removing the same files.
const PATIENCE: Duration = Duration::from_secs(1);

/// Asks without opening the file, since closing it again would drop SQLite's locks on it.
#[cfg(unix)]
fn is_write_protected(path: &Path) -> bool {
    use rustix::fs::{Access, AtFlags, CWD, accessat};
    accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS) == Err(rustix::io::Errno::ACCESS)
}

#[cfg(not(unix))]
fn is_write_protected(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.permissions().readonly())
}

/// The log files that exist and that we may not write to.
fn obstacles(index: &Path) -> Vec<PathBuf> {
    let log_files = [beside(index, LOG), beside(index, LOG_TABLE)];
    log_files.into_iter().filter(|file| is_write_protected(file)).collect()
}

/// Whether the log is an obstacle that may hold commits.
fn holds_commits(index: &Path) -> bool {
    let log = beside(index, LOG);
    is_write_protected(&log) && log.metadata().is_ok_and(|metadata| metadata.len() > 0)
}

fn names(files: &[PathBuf]) -> String {
    let names: Vec<_> =
        files.iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy()).collect();
    names.join(" and ")
}

/// Removes the obstacles if that loses nothing and nobody is using them. True if none is left.
pub(super) fn clear(file: &IndexFile) -> bool {
    if obstacles(&file.path).is_empty() {
        return true;
    }
    let Ok(db) = Connection::open_with_flags(&file.path, OpenFlags::SQLITE_OPEN_READ_WRITE) else {
        return false;
    };
    if locks::exclude_others(&db, PATIENCE).is_err() || holds_commits(&file.path) {
        return false;
    }
    // Only now can they no longer change.
    let mut removed = obstacles(&file.path);
    removed.retain(|obstacle| std::fs::remove_file(obstacle).is_ok());
    if !removed.is_empty() {
        file.note(&format!("removed {}, left behind by a reader that could not write", names(&removed)));
    }
    obstacles(&file.path).is_empty()
}

/// Names the obstacles, if there are any, and says how to be rid of them.
pub(super) fn explain(index: &Path) -> Option<Error> {
    let obstacles = obstacles(index);
    if obstacles.is_empty() {
        return None;
    }
    let names = names(&obstacles);
    let hint = if holds_commits(index) {
        "the log may hold changes, so do not delete it; have its owner run `metid check` on the index, \
         which folds them in"
            .to_owned()
    } else {
        format!(
            "another user's program has the index open, or had; once none has, have that user delete {names}"
        )
    };
    let message = format!("it cannot be changed, because you may not write to {names} beside it");
    Some(Error::new(ErrorKind::Io, message).with_hint(hint))
}
