//! One opening of an index: who may use it, and everything that closing it must release.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::{self, ThreadId};
use std::{mem, process};

use pyo3::prelude::*;

use crate::errors::{OrRaise, raise};
use crate::signals::{self, Signals};

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

trait Slot: Send + Sync {
    fn empty(&self);
}

impl<T: Send> Slot for Mutex<Option<T>> {
    fn empty(&self) {
        lock(self).take();
    }
}

pub struct Session {
    thread: ThreadId,
    process: u32,
    signals: Arc<Signals>,
    closed: AtomicBool,
    /// Set while the library works. It changes only under the GIL.
    working: AtomicBool,
    slots: Mutex<Vec<Weak<dyn Slot>>>,
    /// Garbage collected during the work. Dropping it then could wait for a lock that the work holds.
    orphans: Mutex<Vec<Arc<dyn Slot>>>,
}

/// Ends the work even if it panics.
struct Working<'a>(&'a Session);

impl Drop for Working<'_> {
    fn drop(&mut self) {
        self.0.working.store(false, Relaxed);
        lock(&self.0.orphans).clear();
    }
}

impl Session {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            thread: thread::current().id(),
            process: process::id(),
            signals: Arc::new(Signals::new()),
            closed: false.into(),
            working: false.into(),
            slots: Mutex::default(),
            orphans: Mutex::default(),
        })
    }

    pub fn start(index: &metid::Index) -> Held<metid::Index> {
        let session = Self::new();
        session.hold(index.with_interrupt(session.interrupt()))
    }

    /// What the library should ask to know whether a signal handler has raised.
    pub fn interrupt(&self) -> impl Fn() -> bool + Send + Sync + use<> {
        let signals = Arc::clone(&self.signals);
        move || signals.should_stop()
    }

    pub fn hold<T: Send + 'static>(self: &Arc<Self>, value: T) -> Held<T> {
        let slot = Arc::new(Mutex::new(Some(value)));
        let mut slots = lock(&self.slots);
        if slots.len() == slots.capacity() {
            slots.retain(|slot| slot.strong_count() > 0);
            // Room for as many again keeps the sweeps at a constant cost per value.
            let live = slots.len();
            slots.reserve(live.max(64));
        }
        slots.push(Arc::downgrade(&slot) as Weak<dyn Slot>);
        Held { session: Arc::clone(self), slot }
    }

    fn check_caller(&self, py: Python<'_>) -> PyResult<()> {
        let fault = if process::id() != self.process {
            "this index was opened in another process; fork first, then open it in each process"
        } else if thread::current().id() != self.thread {
            "this index was opened in another thread; open it again in this one"
        } else if self.working.load(Relaxed) {
            "a signal handler cannot use the index whose work it interrupted"
        } else {
            return Ok(());
        };
        Err(raise(py, "ThreadError", fault))
    }

    /// Raises unless the index can be used here and now.
    pub fn check(&self, py: Python<'_>) -> PyResult<()> {
        self.check_caller(py)?;
        if self.is_closed() { Err(raise(py, "ClosedError", "the index is closed")) } else { Ok(()) }
    }

    fn detached<R: Send>(&self, py: Python<'_>, work: impl FnOnce() -> R + Send) -> R {
        self.working.store(true, Relaxed);
        let _working = Working(self);
        signals::detach(py, work)
    }

    pub fn is_closed(&self) -> bool {
        self.closed.load(Relaxed)
    }

    pub fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.check_caller(py)?;
        self.closed.store(true, Relaxed);
        let slots = mem::take(&mut *lock(&self.slots));
        self.detached(py, || slots.iter().filter_map(Weak::upgrade).for_each(|slot| slot.empty()));
        Ok(())
    }
}

/// A value of the library that keeps the file open, until it is dropped or the index is closed.
pub struct Held<T: Send + 'static> {
    pub session: Arc<Session>,
    slot: Arc<Mutex<Option<T>>>,
}

impl<T: Send + 'static> Held<T> {
    /// Runs `work` without the GIL. It may end the value's life by taking it.
    pub fn with_slot<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Option<T>) -> metid::Result<R> + Send,
    ) -> PyResult<R> {
        self.session.check(py)?;
        let result = self.session.detached(py, || work(&mut lock(&self.slot)));
        self.session.signals.take().map_or_else(|| result.or_raise(py), Err)
    }

    /// Runs `work` without the GIL.
    pub fn with<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> metid::Result<R> + Send,
    ) -> PyResult<R> {
        // Of the values used this way, only a transaction ends before its index.
        self.with_slot(py, |slot| slot.as_mut().map(work).transpose())?
            .ok_or_else(|| raise(py, "EditError", "the transaction has ended"))
    }
}

impl<T: Clone + Send + 'static> Held<T> {
    /// A copy that closing the index does not end. Readers of Arrow ask for theirs on threads of their own.
    pub fn clone_on_any_thread(&self, py: Python<'_>) -> PyResult<T> {
        if process::id() != self.session.process || thread::current().id() == self.session.thread {
            self.session.check(py)?;
        }
        py.detach(|| lock(&self.slot).clone()).ok_or_else(|| raise(py, "ClosedError", "the index is closed"))
    }
}

impl<T: Send + 'static> Drop for Held<T> {
    fn drop(&mut self) {
        if process::id() != self.session.process {
            // After a fork, the connections and any temporary folder are still the parent's.
            mem::forget(Arc::clone(&self.slot));
        } else if self.session.working.load(Relaxed) {
            lock(&self.session.orphans).push(Arc::clone(&self.slot) as Arc<dyn Slot>);
        }
    }
}
