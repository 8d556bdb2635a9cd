//! Connections to one file, lent out as snapshots.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::{self, ThreadId};

use super::{Interrupt, Opening, Store, open};
use crate::{Error, ErrorKind, Result};

const IDLE_CONNECTIONS: usize = 4;

type Latest = (ThreadId, Option<i64>, Weak<Snapshot>);

/// A panic elsewhere must not make every later call panic too.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Pool {
    /// Absolute, so that a change of working folder does no harm.
    path: PathBuf,
    /// As the user gave it, for messages.
    name: String,
    idle: Mutex<Vec<Store>>,
    /// Each thread's newest snapshot and its revision. Results that outlive their query share it, so
    /// that keeping many of them does not keep many connections.
    latest: Mutex<Vec<Latest>>,
    /// Last, so that it is removed after the connections have closed.
    scratch: Option<tempfile::TempDir>,
}

impl Pool {
    pub fn open(path: &Path, opening: Opening) -> Result<Arc<Self>> {
        Self::new(path, opening, None)
    }

    pub fn scratch() -> Result<Arc<Self>> {
        let folder = tempfile::Builder::new().prefix("metid-").tempdir();
        let folder = folder.map_err(|error| Error::from(error).in_file(std::env::temp_dir().display()))?;
        Self::new(&folder.path().join("index.db"), Opening::Scratch, Some(folder))
    }

    fn new(given: &Path, opening: Opening, scratch: Option<tempfile::TempDir>) -> Result<Arc<Self>> {
        let name = given.display().to_string();
        let opened = || -> Result<_> {
            open::vet(given, opening)?;
            let path = given.canonicalize().or_else(|_| std::path::absolute(given))?;
            let store = Store::open(&path, opening)?;
            Ok((path.canonicalize()?, store))
        };
        let (path, store) = opened().map_err(|error| error.in_file(&name))?;
        Ok(Arc::new(Self { path, name, idle: Mutex::new(vec![store]), latest: Mutex::default(), scratch }))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Names the index in the errors that are about it.
    fn blame(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Damaged | ErrorKind::Busy | ErrorKind::NotAnIndex => error.in_file(&self.name),
            _ => error,
        }
    }

    fn lend(self: &Arc<Self>, interrupt: Option<Interrupt>) -> Result<Access> {
        let idle = lock(&self.idle).pop();
        let opening = if self.scratch.is_some() { Opening::Scratch } else { Opening::Existing };
        let store = idle.map_or_else(|| Store::open(&self.path, opening), Ok);
        let store = Mutex::new(Some(store.map_err(|error| error.in_file(&self.name))?));
        let snapshot = Arc::new(Snapshot { store, epoch: AtomicU64::new(0), pool: Arc::clone(self) });
        Ok(Access { snapshot, epoch: 0, interrupt })
    }

    /// The index as it is now. It stays so for as long as any clone of the result lives.
    pub fn read(self: &Arc<Self>, interrupt: Option<Interrupt>) -> Result<Access> {
        let access = self.lend(interrupt)?;
        let revision = access.with(|store| store.begin_read().map(|()| store.revision()))?;
        let thread = thread::current().id();
        let mut latest = lock(&self.latest);
        let same = latest.iter().find(|(owner, seen, _)| (*owner, *seen) == (thread, revision));
        if let Some(snapshot) = same.and_then(|(_, _, snapshot)| snapshot.upgrade()) {
            return Ok(Access { snapshot, ..access });
        }
        latest.retain(|(owner, _, snapshot)| *owner != thread && snapshot.strong_count() > 0);
        latest.push((thread, revision, Arc::downgrade(&access.snapshot)));
        Ok(access)
    }

    /// A write transaction, rolled back unless the store is told to commit.
    pub fn write(self: &Arc<Self>, interrupt: Option<Interrupt>) -> Result<Access> {
        let access = self.lend(interrupt)?;
        access.with(Store::begin_write).map_err(|error| error.in_file(&self.name))?;
        Ok(access)
    }
}

struct Snapshot {
    store: Mutex<Option<Store>>,
    /// Counts the changes made through this connection.
    epoch: AtomicU64,
    pool: Arc<Pool>,
}

impl Snapshot {
    fn release(&self) {
        if let Some(store) = lock(&self.store).take().filter(Store::abandon) {
            let mut idle = lock(&self.pool.idle);
            if idle.len() < IDLE_CONNECTIONS {
                idle.push(store);
            }
        }
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        self.release();
    }
}

/// The right to use a snapshot for as long as the ids taken from it hold.
#[derive(Clone)]
pub(crate) struct Access {
    snapshot: Arc<Snapshot>,
    epoch: u64,
    pub interrupt: Option<Interrupt>,
}

impl Access {
    /// `work` must not call `with` on the same snapshot.
    pub fn with<T>(&self, work: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        let guard = lock(&self.snapshot.store);
        let Some(store) = guard.as_ref() else {
            return Err(
                Error::edit("the transaction has ended").with_hint("run the query again on the index")
            );
        };
        // SQLite itself rolls back after some failures.
        if store.failed.get() || (store.writing.get() && store.db.is_autocommit()) {
            return Err(Error::edit("the transaction failed, and none of its edits was kept"));
        }
        if self.epoch != self.snapshot.epoch.load(Ordering::Relaxed) {
            return Err(Error::edit("this result was read before a later edit in the same transaction")
                .with_hint("run the query again"));
        }
        store.set_interrupt(self.interrupt.clone());
        work(store).map_err(|error| self.snapshot.pool.blame(error))
    }

    /// The same snapshot as it stands after the latest edit.
    pub fn renewed(&self) -> Self {
        Self { epoch: self.snapshot.epoch.load(Ordering::Relaxed), ..self.clone() }
    }

    /// Ends the use of everything read so far, whose ids may have moved.
    pub fn outdate(&self) {
        self.snapshot.epoch.fetch_add(1, Ordering::Relaxed);
    }

    /// Ends the transaction now, whoever else still refers to it.
    pub fn release(&self) {
        self.snapshot.release();
    }
}
