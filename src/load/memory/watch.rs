//! Keeps an eye on a tree as it grows: for an interrupt, for its memory, and to tell of its progress.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::load::Progress;
use crate::node::TreeSize;
use crate::{Error, Result};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

type ProgressObserver = dyn Fn(Progress) + Send + Sync;

pub(super) struct Watch<'a> {
    stop: &'a dyn Fn() -> bool,
    /// Says whether a tree of so many bytes is allowed.
    pub has_room: &'a dyn Fn(usize) -> bool,
    observer: Option<&'a ProgressObserver>,
    last_told: Instant,
    bytes_read: Arc<AtomicU64>,
    total_bytes: Option<u64>,
}

impl<'a> Watch<'a> {
    pub fn new(stop: &'a dyn Fn() -> bool, observer: Option<&'a ProgressObserver>) -> Self {
        Self {
            stop,
            has_room: &|_| true,
            observer,
            last_told: Instant::now(),
            bytes_read: Arc::default(),
            total_bytes: None,
        }
    }

    /// The counter to which the reader is to add the bytes that it uses.
    pub fn bytes_read(&self) -> Arc<AtomicU64> {
        Arc::clone(&self.bytes_read)
    }

    /// Calls `total` for the size of all the input, if anyone is told of the progress.
    pub fn expect_bytes(&mut self, total: impl FnOnce() -> u64) {
        self.total_bytes = self.observer.is_some().then(total);
    }

    /// Fails unless a tree of so many bytes is allowed.
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        if (self.has_room)(bytes) { Ok(()) } else { Err(Error::query("the documents do not fit in memory")) }
    }

    /// Fails if the load is to end, now that the tree has this size.
    pub fn tick(&mut self, size: TreeSize) -> Result<()> {
        if (self.stop)() {
            return Err(Error::interrupted());
        }
        if let Some(observer) = self.observer.filter(|_| self.last_told.elapsed() > PROGRESS_INTERVAL) {
            let bytes = self.bytes_read.load(Ordering::Relaxed);
            observer(Progress { bytes, total_bytes: self.total_bytes, elements: size.elements });
            self.last_told = Instant::now();
        }
        self.check_room(size.bytes)
    }
}
