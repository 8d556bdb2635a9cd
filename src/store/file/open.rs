//! Sets up a new connection as a `Store`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::connect::{Connected, connect};
use super::create::create;
use super::recognise::{Contents, contents, not_an_index};
use super::{IndexFile, NAP, Opening, WRITER_WAIT, lock};
use crate::Result;
use crate::store::migrate::FormatState;
use crate::store::{Store, stop_requested};

/// Page caches. A writer mostly appends, and needs its memory for rows and terms.
pub(in crate::store) const READER_CACHE_KIB: usize = 48 << 10;
pub(in crate::store) const WRITER_CACHE_KIB: usize = 12 << 10;
/// A log that one large transaction has grown is cut back to this size.
const KEPT_LOG_BYTES: usize = 64 << 20;
const CACHED_STATEMENTS: usize = 160;
/// SQLite asks whether to stop after so many steps of its machine, which is about once a millisecond.
const STEPS_BETWEEN_ASKING: i32 = 50_000;

impl Store {
    pub(super) fn open(file: &Arc<IndexFile>, opening: Opening) -> Result<Self> {
        let Connected { mut db, mode } = connect(file, opening)?;
        let synchronous = if opening == Opening::Scratch { "OFF" } else { "FULL" };
        // On macOS a plain sync stops at the drive's cache. Other systems ignore the two `fullfsync`s.
        db.execute_batch(&format!(
            "PRAGMA synchronous = {synchronous};
             PRAGMA fullfsync = ON;
             PRAGMA checkpoint_fullfsync = ON;
             PRAGMA cache_size = -{READER_CACHE_KIB};
             PRAGMA journal_size_limit = {KEPT_LOG_BYTES};
             PRAGMA trusted_schema = OFF;
             PRAGMA foreign_keys = OFF;"
        ))?;
        if contents(&db, file.formats)? == Contents::Nothing {
            if opening == Opening::Existing {
                return Err(not_an_index("it is empty").with_hint("fill it with: metid index DB PATH..."));
            }
            create(&db, file.formats)?;
        }
        db.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
        let interrupt = Arc::default();
        let slot = Arc::clone(&interrupt);
        db.progress_handler(STEPS_BETWEEN_ASKING, Some(move || stop_requested(&slot)))?;
        let slot = Arc::clone(&interrupt);
        let patient = Arc::new(AtomicBool::new(true));
        let is_patient = Arc::clone(&patient);
        db.busy_handler(Some(move |naps: i32| {
            if !is_patient.load(Ordering::Relaxed) {
                return false;
            }
            std::thread::sleep(NAP);
            NAP * naps.unsigned_abs() < WRITER_WAIT && !stop_requested(&slot)
        }))?;
        Ok(Self {
            db,
            file: Arc::clone(file),
            mode,
            format: FormatState::new(file.formats),
            patient,
            revision: None.into(),
            writing: false.into(),
            failed: false.into(),
            has_written: false.into(),
            rows_read: 0.into(),
            summary: Default::default(),
            rules: Default::default(),
            blocks: Default::default(),
            pending: Default::default(),
            recording: Default::default(),
            interrupt,
        })
    }

    /// A connection of its own, which sees the file without the changes of this one's open transaction.
    pub(in crate::store) fn as_last_committed(&self) -> Result<Self> {
        let reader = Self::open(&self.file, Opening::Existing)?;
        reader.set_interrupt(lock(&self.interrupt).clone());
        reader.begin_read()?;
        Ok(reader)
    }

    /// Folds the log into the index and empties it, as far as that needs no waiting for readers. No
    /// transaction may be open.
    pub(in crate::store) fn empty_log(&self) -> Result<()> {
        self.patient.store(false, Ordering::Relaxed);
        let result = self.db.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(()));
        self.patient.store(true, Ordering::Relaxed);
        Ok(result?)
    }
}
