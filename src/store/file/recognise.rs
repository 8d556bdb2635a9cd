//! Tells an index from any other file, without changing either.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use rusqlite::Connection;

use super::{LOG_TABLE, Opening, beside};
use crate::store::migrate::Formats;
use crate::{Error, ErrorKind, Result};

/// Marks a database as ours. It spells "METD".
pub(super) const APPLICATION_ID: u32 = 0x4D45_5444;
const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
const HEADER_BYTES: u64 = 100;
/// Where SQLite's header holds the application id.
const APPLICATION_ID_BYTES: Range<usize> = 68..72;

/// What an SQLite database that we do not refuse holds.
#[derive(PartialEq, Eq)]
pub(super) enum Contents {
    Nothing,
    Index,
}

/// Whether `path` is a regular file that begins as an SQLite database does.
pub(crate) fn looks_like_database(path: &Path) -> bool {
    path.is_file() && header(path).is_ok_and(|header| header.starts_with(SQLITE_MAGIC))
}

/// Closing any handle on a file drops the process's POSIX locks on it. So once SQLite may have the
/// file open, which its `-shm` shows, we take its word instead of looking.
fn header(path: &Path) -> io::Result<Vec<u8>> {
    if beside(&path.canonicalize()?, LOG_TABLE).exists() {
        return Ok(SQLITE_MAGIC.to_vec());
    }
    let mut header = Vec::new();
    File::open(path)?.take(HEADER_BYTES).read_to_end(&mut header)?;
    Ok(header)
}

pub(super) fn not_an_index(why: &str) -> Error {
    Error::new(ErrorKind::NotAnIndex, format!("not a metid index: {why}"))
}

/// Refuses what is plainly not ours before SQLite can touch it.
pub(super) fn refuse_other_files(path: &Path, opening: Opening) -> Result<()> {
    let hint = if opening == Opening::Create {
        "the index comes first: metid index DB PATH..."
    } else {
        "this needs an index, which `metid index DB PATH...` makes"
    };
    let metadata = match path.metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound && opening != Opening::Existing => {
            return Ok(());
        }
        metadata => metadata?,
    };
    if !metadata.is_file() {
        return Err(not_an_index("it is not a file").with_hint(hint));
    }
    let header = header(path)?;
    if !header.is_empty() && !header.starts_with(SQLITE_MAGIC) {
        return Err(not_an_index("it is not an SQLite database").with_hint(hint));
    }
    match header.get(APPLICATION_ID_BYTES) {
        Some(id) if id != [0; 4] && id != APPLICATION_ID.to_be_bytes() => {
            Err(not_an_index("it is another program's database"))
        }
        _ => Ok(()),
    }
}

/// Fails for another program's database, and for an index of a format that is not among `formats`.
pub(super) fn contents(db: &Connection, formats: Formats) -> Result<Contents> {
    let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
               FROM pragma_application_id, pragma_user_version";
    let (application, version, objects): (i64, i64, i64) = db.query_row(sql, [], |row| row.try_into())?;
    if application == i64::from(APPLICATION_ID) {
        formats.known(version)?;
        Ok(Contents::Index)
    } else if application == 0 && version == 0 && objects == 0 {
        Ok(Contents::Nothing)
    } else {
        Err(not_an_index("it is another program's database"))
    }
}
