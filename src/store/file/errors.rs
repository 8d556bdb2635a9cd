//! What SQLite's errors mean to a user.

use rusqlite::ErrorCode;

use super::{WRITER_WAIT, temporary};
use crate::{Error, ErrorKind};

pub(super) const NEEDS_LEAVE_TO_WRITE: &str =
    "changing an index needs leave to write to the file and to its folder";

/// Whether another connection holds a lock that was needed.
pub(super) fn is_busy(error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
}

/// Whether SQLite could not open, make or write one of its files.
pub(super) fn is_refusal(error: &rusqlite::Error) -> bool {
    matches!(error.sqlite_error_code(), Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly))
}

// For `?` inside the crate. Which SQLite binding we use is no part of the API.
#[doc(hidden)]
impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let io = |hint: &str| Self::new(ErrorKind::Io, error.to_string()).with_hint(hint);
        match error.sqlite_error_code() {
            Some(ErrorCode::OperationInterrupted) => Self::interrupted(),
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
                let seconds = WRITER_WAIT.as_secs();
                let message = format!("another writer has been changing the index for more than {seconds} s");
                Self::new(ErrorKind::Busy, message).with_hint("try again when it has finished")
            }
            Some(ErrorCode::DiskFull) => io(&format!(
                "the unfinished change was not kept; free some space and try again{}",
                temporary::other_disk_hint()
            )),
            Some(ErrorCode::ReadOnly | ErrorCode::PermissionDenied) => io(NEEDS_LEAVE_TO_WRITE),
            Some(ErrorCode::CannotOpen) => io("check that its folder exists and that you may use it"),
            Some(ErrorCode::SystemIoFailure) => io(&format!(
                "the unfinished change was not kept; the disk may be full{}",
                temporary::other_disk_hint()
            )),
            Some(ErrorCode::OutOfMemory | ErrorCode::TooBig | ErrorCode::NoLargeFileSupport) => {
                Self::new(ErrorKind::Io, error.to_string())
            }
            // Our statements are fixed, so any other failure means that the file is not as we left it.
            _ => Self::damaged(error),
        }
    }
}

#[doc(hidden)]
impl From<rusqlite::types::FromSqlError> for Error {
    fn from(error: rusqlite::types::FromSqlError) -> Self {
        Self::damaged(error)
    }
}
