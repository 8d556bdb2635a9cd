//! A connection on loan from the pool, and the right to use it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, Weak};

use super::temporary::Redirection;
use super::{Mode, Pool, lock};
use crate::budget::Budget;
use crate::store::{Interrupt, Store};
use crate::{Error, ErrorKind, Result};

/// A connection with a transaction open. It goes back to the pool when nothing refers to it any more.
pub(super) struct Snapshot {
    /// `None` once it has gone back.
    store: Mutex<Option<Store>>,
    /// Counts the edits made through this connection.
    edits: AtomicU64,
    /// A writer's, which lasts as long as the loan.
    redirection: Mutex<Option<Redirection>>,
    pool: Arc<Pool>,
}

impl Snapshot {
    fn release(&self) {
        let Some(store) = lock(&self.store).take() else { return };
        let is_usable = store.abandon();
        if let Some(redirection) = lock(&self.redirection).take() {
            redirection.end(&store.db);
        }
        if is_usable {
            self.pool.take_back(store);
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
    /// The snapshot's count of edits when this was given out.
    edits_seen: u64,
    pub interrupt: Option<Interrupt>,
    /// It is in force during each use.
    pub budget: Option<Budget>,
}

impl Access {
    pub(super) fn new(pool: &Arc<Pool>, store: Store, interrupt: Option<Interrupt>) -> Self {
        let snapshot = Snapshot {
            store: Mutex::new(Some(store)),
            edits: AtomicU64::new(0),
            redirection: Mutex::default(),
            pool: Arc::clone(pool),
        };
        Self { snapshot: Arc::new(snapshot), edits_seen: 0, interrupt, budget: None }
    }

    /// Gives up its own snapshot for another that only reads, and sees the same.
    pub(super) fn moved_to(self, snapshot: Arc<Snapshot>) -> Self {
        Self { snapshot, ..self }
    }

    pub(super) fn weak_snapshot(&self) -> Weak<Snapshot> {
        Arc::downgrade(&self.snapshot)
    }

    /// Ends the redirection when the snapshot ends.
    pub(super) fn hold(&self, redirection: Option<Redirection>) {
        *lock(&self.snapshot.redirection) = redirection;
    }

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
        if self.edits_seen != self.snapshot.edits.load(Ordering::Relaxed) {
            return Err(Error::edit("this result was read before a later edit in the same transaction")
                .with_hint("run the query again"));
        }
        store.set_interrupt(self.interrupt.clone());
        let result = match &self.budget {
            Some(budget) => budget.enforce(|| work(store)),
            None => work(store),
        };
        // Afterwards, since only that shows that everything read was of one state of the file.
        let checked = self.check_not_overwritten(store).and(result);
        checked.map_err(|error| self.snapshot.pool.blame(error))
    }

    /// Nothing keeps a writer from changing the pages that an unlocked connection is reading.
    fn check_not_overwritten(&self, store: &Store) -> Result<()> {
        match store.mode {
            Mode::Unlocked(stamp) if stamp.is_overwritten(self.snapshot.pool.path()) => {
                Err(Error::new(ErrorKind::Busy, "it was changed while this query was reading it").with_hint(
                    "run the query again; only a user who may write to an index can hold a snapshot",
                ))
            }
            _ => Ok(()),
        }
    }

    /// The same snapshot as it stands after the latest edit.
    pub fn renewed(&self) -> Self {
        Self { edits_seen: self.snapshot.edits.load(Ordering::Relaxed), ..self.clone() }
    }

    /// Ends the use of everything read so far, whose ids may have moved.
    pub fn outdate(&self) {
        self.snapshot.edits.fetch_add(1, Ordering::Relaxed);
    }

    /// Ends the transaction now, whoever else still refers to it.
    pub fn release(&self) {
        self.snapshot.release();
    }
}
