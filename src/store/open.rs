//! Opens and creates index files, and refuses everything else untouched.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::{Store, stop_requested};
use crate::text::analyser_version;
use crate::{Error, ErrorKind, Result};

const SCHEMA: &str = include_str!("../../schema.sql");
/// "METD"
const APPLICATION_ID: i64 = 0x4D45_5444;
const FORMAT_VERSION: i64 = 1;
const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
/// Page caches. A writer mostly appends, and needs its memory for rows and terms.
pub(super) const READER_CACHE_KIB: usize = 48 << 10;
pub(super) const WRITER_CACHE_KIB: usize = 12 << 10;
const NAP: Duration = Duration::from_millis(5);
const WRITER_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opening {
    Existing,
    /// Creates the file if it is missing or empty.
    Create,
    /// A file that nobody needs after a crash.
    Scratch,
}

/// Whether `path` is a regular file that begins as an SQLite database does.
pub(crate) fn looks_like_database(path: &Path) -> bool {
    path.is_file() && header(path).is_ok_and(|header| header.starts_with(SQLITE_MAGIC))
}

/// Closing any handle on a file drops the process's POSIX locks on it. So once SQLite may have the
/// file open, which its `-shm` shows, we take its word instead of looking.
fn header(path: &Path) -> std::io::Result<Vec<u8>> {
    if beside(&path.canonicalize()?, "-shm").exists() {
        return Ok(SQLITE_MAGIC.to_vec());
    }
    let mut header = Vec::new();
    File::open(path)?.take(100).read_to_end(&mut header)?;
    Ok(header)
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn not_an_index(why: &str) -> Error {
    Error::new(ErrorKind::NotAnIndex, format!("not a metid index: {why}"))
}

/// Refuses what is plainly not ours before SQLite can touch it.
pub(super) fn vet(path: &Path, opening: Opening) -> Result<()> {
    let order = if opening == Opening::Create {
        "the index comes first: metid index DB PATH..."
    } else {
        "this needs an index, which `metid index DB PATH...` makes"
    };
    match path.metadata() {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound && opening != Opening::Existing => {
            return Ok(());
        }
        Err(error) => return Err(error.into()),
        Ok(metadata) if !metadata.is_file() => return Err(not_an_index("it is not a file").with_hint(order)),
        Ok(_) => {}
    }
    let header = header(path)?;
    if !header.is_empty() && !header.starts_with(SQLITE_MAGIC) {
        return Err(not_an_index("it is not an SQLite database").with_hint(order));
    }
    match header.get(68..72) {
        Some(id) if id != [0; 4] && id != (APPLICATION_ID as u32).to_be_bytes() => {
            Err(not_an_index("it is another program's database"))
        }
        _ => Ok(()),
    }
}

/// A URI that tells SQLite to take no locks and make no files.
fn immutable(path: &Path) -> String {
    let mut uri = String::from("file:");
    for &byte in path.as_os_str().as_encoded_bytes() {
        let _ = if byte.is_ascii_alphanumeric() {
            write!(uri, "{}", byte as char)
        } else {
            write!(uri, "%{byte:02X}")
        };
    }
    uri + "?immutable=1"
}

/// A connection that has read the file's header.
fn connect(path: &Path, opening: Opening) -> Result<Connection> {
    let attempt = |path: &Path, flags: OpenFlags| -> rusqlite::Result<Connection> {
        let db = Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
        db.busy_timeout(WRITER_WAIT)?;
        db.query_row("PRAGMA schema_version", [], |_| Ok(()))?;
        Ok(db)
    };
    let frozen = || {
        attempt(Path::new(&immutable(path)), OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)
    };
    // A write-ahead log needs files beside the index. Where we cannot make them, or could never
    // remove them, and there is no log to read, the file alone is the whole index.
    let at_rest = || path.exists() && !beside(path, "-wal").exists();
    if path.metadata().is_ok_and(|metadata| metadata.permissions().readonly()) && at_rest() {
        return Ok(frozen()?);
    }
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, opening != Opening::Existing);
    match attempt(path, flags) {
        Err(error)
            if matches!(error.sqlite_error_code(), Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly))
                && at_rest() =>
        {
            Ok(frozen()?)
        }
        result => Ok(result?),
    }
}

/// False for a database with nothing in it yet.
fn is_index(db: &Connection) -> Result<bool> {
    let (application, version, objects): (i64, i64, i64) = db.query_row(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
         FROM pragma_application_id, pragma_user_version",
        [],
        |row| row.try_into(),
    )?;
    match (application, version) {
        (0, 0) if objects == 0 => Ok(false),
        (APPLICATION_ID, FORMAT_VERSION) => Ok(true),
        (APPLICATION_ID, _) => Err(Error::new(
            ErrorKind::NotAnIndex,
            format!("the index has format version {version}, and this metid reads version {FORMAT_VERSION}"),
        )
        .with_hint("install a newer metid")),
        _ => Err(not_an_index("it is another program's database")),
    }
}

fn create(db: &Connection) -> Result<()> {
    db.execute_batch("PRAGMA page_size = 8192")?;
    // This change of mode does not wait for other processes by itself.
    let started = std::time::Instant::now();
    while let Err(error) = db.query_row("PRAGMA journal_mode = WAL", [], |_| Ok(())) {
        if error.sqlite_error_code() != Some(ErrorCode::DatabaseBusy) || started.elapsed() > WRITER_WAIT {
            return Err(error.into());
        }
        std::thread::sleep(NAP);
    }
    db.execute_batch("BEGIN IMMEDIATE")?;
    // Another process may have got there first.
    if !is_index(db)? {
        db.execute_batch(SCHEMA)?;
        db.execute_batch(&format!(
            "PRAGMA application_id = {APPLICATION_ID};
             PRAGMA user_version = {FORMAT_VERSION};
             INSERT INTO content (content, rank) VALUES ('hashsize', 16777216);
             INSERT INTO content (content, rank) VALUES ('automerge', 8);"
        ))?;
        db.execute("INSERT INTO meta VALUES ('revision', 0), ('analyser', ?)", [analyser_version()])?;
    }
    Ok(db.execute_batch("COMMIT")?)
}

impl Store {
    /// `path` is absolute, so SQLite cannot take it for a URI or `:memory:`.
    pub(super) fn open(path: &Path, opening: Opening) -> Result<Self> {
        let mut db = connect(path, opening)?;
        let synchronous = if opening == Opening::Scratch { "OFF" } else { "FULL" };
        db.execute_batch(&format!(
            "PRAGMA synchronous = {synchronous};
             PRAGMA cache_size = -{READER_CACHE_KIB};
             PRAGMA journal_size_limit = 67108864;
             PRAGMA trusted_schema = OFF;
             PRAGMA foreign_keys = OFF;"
        ))?;
        if !is_index(&db)? {
            if opening == Opening::Existing {
                return Err(not_an_index("it is empty").with_hint("fill it with: metid index DB PATH..."));
            }
            create(&db)?;
        }
        db.set_prepared_statement_cache_capacity(128);
        let interrupt = Arc::default();
        let slot = Arc::clone(&interrupt);
        db.progress_handler(50_000, Some(move || stop_requested(&slot)))?;
        let slot = Arc::clone(&interrupt);
        db.busy_handler(Some(move |naps: i32| {
            std::thread::sleep(NAP);
            NAP * naps.unsigned_abs() < WRITER_WAIT && !stop_requested(&slot)
        }))?;
        Ok(Self {
            db,
            revision: None.into(),
            writing: false.into(),
            failed: false.into(),
            has_written: false.into(),
            rows_read: 0.into(),
            summary: Default::default(),
            blocks: Default::default(),
            pending: Default::default(),
            interrupt,
        })
    }

    /// Readers do without these, only more slowly.
    pub fn drop_sql_indexes(&self) -> Result<()> {
        Ok(self.db.execute_batch(
            "DROP INDEX IF EXISTS structure_by_path; DROP INDEX IF EXISTS attribute_by_value",
        )?)
    }

    /// Says whether any was missing.
    pub fn build_sql_indexes(&self) -> Result<bool> {
        let version = || self.first("PRAGMA schema_version", [], |row| row.get::<_, i64>(0));
        let before = version()?;
        // A small cache makes SQLite sort in small runs, which a second thread takes off its hands.
        self.db.execute_batch("PRAGMA threads = 2; PRAGMA cache_size = -4096")?;
        for statement in SCHEMA.lines().filter(|line| line.starts_with("CREATE INDEX IF NOT EXISTS")) {
            self.db.execute_batch(statement)?;
        }
        self.db.execute_batch(&format!("PRAGMA threads = 0; PRAGMA cache_size = -{WRITER_CACHE_KIB}"))?;
        Ok(version()? != before)
    }

    /// Whether `content` holds the terms that this build would give.
    pub fn has_current_terms(&self) -> Result<bool> {
        let stored = self.first("SELECT value FROM meta WHERE key = 'analyser'", [], |row| row.get(0))?;
        Ok(stored == Some(analyser_version()))
    }

    /// Removes every row that a walk over the documents would write again.
    pub fn clear(&self) -> Result<()> {
        for table in
            ["structure", "attribute", "binding", "remark", "name", "path", "block", "word", "language"]
        {
            self.db.execute_batch(&format!("DELETE FROM {table}"))?;
        }
        self.db.execute_batch("INSERT INTO content (content) VALUES ('delete-all')")?;
        self.execute("UPDATE meta SET value = ? WHERE key = 'analyser'", [analyser_version()])?;
        self.revision.set(None);
        self.refresh()
    }

    /// Returns free pages to the file system. No transaction may be open.
    pub fn vacuum(&self) -> Result<()> {
        self.db.execute_batch("VACUUM")?;
        Ok(self.db.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |_| Ok(()))?)
    }
}

// For `?` inside the crate. Which SQLite binding we use is no part of the API.
#[doc(hidden)]
impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let io = |hint: &str| Self::new(ErrorKind::Io, error.to_string()).with_hint(hint);
        match error.sqlite_error_code() {
            Some(ErrorCode::OperationInterrupted) => Self::interrupted(),
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Self::new(
                ErrorKind::Busy,
                format!(
                    "another writer has been changing the index for more than {} s",
                    WRITER_WAIT.as_secs()
                ),
            )
            .with_hint("try again when it has finished"),
            Some(ErrorCode::DiskFull) => {
                io("the unfinished change was not kept; free some space and try again")
            }
            Some(ErrorCode::ReadOnly | ErrorCode::PermissionDenied) => {
                io("changing an index needs leave to write to the file and to its folder")
            }
            Some(ErrorCode::CannotOpen) => io("check that its folder exists and that you may use it"),
            Some(ErrorCode::SystemIoFailure) => {
                io("the unfinished change was not kept; the disk may be full")
            }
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
