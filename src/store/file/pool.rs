//! Connections to one file, lent out as snapshots.

use std::path::Path;
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, ThreadId};

use rusqlite::backup::{Backup, StepResult};

use super::access::Snapshot;
use super::create::enter_write_ahead_mode;
use super::errors::{NEEDS_LEAVE_TO_WRITE, is_busy};
use super::stamp::Stamp;
use super::temporary::Redirection;
use super::{Access, IndexFile, Mode, Opening, leftovers, lock, recognise};
use crate::store::migrate::Formats;
use crate::store::{Interrupt, Store};
use crate::{Error, ErrorKind, Result};

const IDLE_CONNECTIONS: usize = 4;
/// A copy asks whether to stop after so many pages.
const PAGES_PER_STEP: i32 = 2048;

fn copy_pages(original: &Store, path: &Path) -> Result<()> {
    let mut copy = rusqlite::Connection::open(path)?;
    copy.execute_batch("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF")?;
    let backup = Backup::new(&original.db, &mut copy)?;
    loop {
        original.tick()?;
        match backup.step(PAGES_PER_STEP)? {
            StepResult::Done => return Ok(()),
            StepResult::More => {}
            _ => return Err(Error::edit("the past cannot be read inside a transaction")),
        }
    }
}

/// What a snapshot sees. Two that have the same can stand in for each other.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Sight {
    revision: Option<i64>,
    /// An unlocked connection's stamp tells apart two files that have had the same name and revision.
    mode: Mode,
}

/// The newest snapshot that a thread has taken.
struct Latest {
    thread: ThreadId,
    sight: Sight,
    snapshot: Weak<Snapshot>,
}

pub(crate) struct Pool {
    file: Arc<IndexFile>,
    idle: Mutex<Vec<Store>>,
    /// Results that outlive their query share these, so that keeping many of them does not keep many
    /// connections.
    latest: Mutex<Vec<Latest>>,
    /// Last, so that it is removed after the connections have closed.
    scratch: Option<tempfile::TempDir>,
}

impl Pool {
    pub fn open(path: &Path, opening: Opening) -> Result<Arc<Self>> {
        Self::open_with(path, opening, Formats::RELEASED).map(Arc::new)
    }

    pub fn scratch() -> Result<Arc<Self>> {
        Self::scratch_after(|_| Ok(()))
    }

    /// A scratch index that starts as a copy of what `original` sees, which must only be reading.
    pub fn scratch_copy(original: &Store) -> Result<Arc<Self>> {
        Self::scratch_after(|path| {
            copy_pages(original, path).map_err(|error| match error.kind() {
                ErrorKind::Io => error.in_file(path.display()).with_hint(
                    "reading the past needs room for a copy of the index; TMPDIR says where that goes",
                ),
                _ => error,
            })
        })
    }

    /// `prepare` is given the path of the file before that is opened.
    fn scratch_after(prepare: impl FnOnce(&Path) -> Result<()>) -> Result<Arc<Self>> {
        let folder = tempfile::Builder::new().prefix("metid-").tempdir();
        let folder = folder.map_err(|error| Error::from(error).in_file(std::env::temp_dir().display()))?;
        let path = folder.path().join("index.db");
        prepare(&path)?;
        let mut pool = Self::open_with(&path, Opening::Scratch, Formats::RELEASED)?;
        pool.scratch = Some(folder);
        Ok(Arc::new(pool))
    }

    pub(in crate::store) fn open_with(given: &Path, opening: Opening, formats: Formats) -> Result<Self> {
        let name = given.display().to_string();
        let open = || -> Result<Self> {
            recognise::refuse_other_files(given, opening)?;
            let describe =
                |path| Arc::new(IndexFile { path, name: name.clone(), formats, notes: Mutex::default() });
            let file = match given.canonicalize() {
                Ok(path) => describe(path),
                // Where the links in a path lead is known only once the file exists.
                Err(_) => {
                    drop(rusqlite::Connection::open(std::path::absolute(given)?)?);
                    describe(given.canonicalize()?)
                }
            };
            let store = Store::open(&file, opening)?;
            let pool = Self { file, idle: Mutex::default(), latest: Mutex::default(), scratch: None };
            pool.take_back(store);
            Ok(pool)
        };
        open().map_err(|error| error.in_file(&name))
    }

    pub fn path(&self) -> &Path {
        &self.file.path
    }

    /// Records something that was done to the file unasked.
    pub fn note(&self, note: &str) {
        self.file.note(note);
    }

    /// What has been done to the file unasked since the last call.
    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.file.notes))
    }

    /// The index as it is now. It stays so for as long as any clone of the result lives.
    pub fn read(self: &Arc<Self>, interrupt: Option<Interrupt>) -> Result<Access> {
        let store = self.connection(|mode| match mode {
            Mode::Unlocked(stamp) => stamp == Stamp::of(self.path()),
            Mode::Writable | Mode::Guest => true,
        })?;
        let access = Access::new(self, store, interrupt);
        let sight = access.with(|store| {
            store.begin_read()?;
            Ok(Sight { revision: store.revision(), mode: store.mode })
        })?;
        let thread = thread::current().id();
        let mut latest = lock(&self.latest);
        let same = latest.iter().find(|latest| latest.thread == thread && latest.sight == sight);
        if let Some(snapshot) = same.and_then(|same| same.snapshot.upgrade()) {
            return Ok(access.moved_to(snapshot));
        }
        latest.retain(|latest| latest.thread != thread && latest.snapshot.strong_count() > 0);
        latest.push(Latest { thread, sight, snapshot: access.weak_snapshot() });
        Ok(access)
    }

    /// A write transaction, rolled back unless the store is told to commit.
    pub fn write(self: &Arc<Self>, interrupt: Option<Interrupt>) -> Result<Access> {
        let store = self.connection(|mode| mode == Mode::Writable)?;
        let access = Access::new(self, store, interrupt);
        let begun = access.with(|store| {
            if store.mode != Mode::Writable {
                return Err(self.why_not_writable());
            }
            store.remove_stand_ins()?;
            self.restore_write_ahead_mode(store)?;
            access.hold(Redirection::begin(&store.db, self.path()));
            store.begin_write()
        });
        begun.map_err(|error| error.in_file(&self.file.name))?;
        Ok(access)
    }

    /// An idle connection whose mode `will_do`, or else a new one. Idle ones that will not do are closed.
    fn connection(&self, will_do: impl Fn(Mode) -> bool) -> Result<Store> {
        loop {
            let Some(store) = lock(&self.idle).pop() else { break };
            if will_do(store.mode) {
                return Ok(store);
            }
        }
        let opening = if self.scratch.is_some() { Opening::Scratch } else { Opening::Existing };
        Store::open(&self.file, opening).map_err(|error| error.in_file(&self.file.name))
    }

    /// Keeps a connection that is outside any transaction for later, or closes it.
    pub(super) fn take_back(&self, store: Store) {
        // An open guest keeps the last writer from folding in the log, and cannot do that itself.
        if store.mode == Mode::Guest {
            return;
        }
        let mut idle = lock(&self.idle);
        if idle.len() < IDLE_CONNECTIONS {
            idle.push(store);
        }
    }

    /// Names the index in the errors that are about it.
    pub(super) fn blame(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Damaged | ErrorKind::Busy | ErrorKind::NotAnIndex => error.in_file(&self.file.name),
            _ => error,
        }
    }

    fn why_not_writable(&self) -> Error {
        leftovers::explain(self.path())
            .unwrap_or_else(|| Error::new(ErrorKind::Io, "it is read-only").with_hint(NEEDS_LEAVE_TO_WRITE))
    }

    /// A copy made by `VACUUM INTO` has left write-ahead mode. There, a writer would wait for every reader,
    /// even for its own.
    fn restore_write_ahead_mode(&self, store: &Store) -> Result<()> {
        // This also shows the connection a change of mode that another has made.
        store.stored_version()?;
        let mode: String = store.db.query_row("PRAGMA journal_mode", [], |row| row.get(0))?;
        if mode == "wal" {
            return Ok(());
        }
        let held_up_by = |readers: &str| {
            let message = format!("it must be put in write-ahead mode, which cannot be done while {readers}");
            Error::new(ErrorKind::Busy, message).with_hint("try again when nothing is reading it")
        };
        let thread = thread::current().id();
        if lock(&self.latest)
            .iter()
            .any(|latest| latest.thread == thread && latest.snapshot.strong_count() > 0)
        {
            return Err(held_up_by("results of an earlier query are still held"));
        }
        match enter_write_ahead_mode(&store.db) {
            Err(error) if is_busy(&error) => return store.tick().and(Err(held_up_by("it is being read"))),
            result => result?,
        }
        self.note("it was put in write-ahead mode, so that readers and a writer do not wait for each other");
        Ok(())
    }
}
