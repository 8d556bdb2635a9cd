//! The memory that one query may take.
//!
//! While a query works, its [`Budget`] is *in force* on its thread. Whatever can grow large holds a [`Charge`]
//! for as long as it lives, and whatever is about to make something large first asks for [`room_for`] it.
//! Sizes are estimates, and the same on every run. With no budget in force, nothing is refused.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use crate::{Error, Result};

/// Less than this is neither asked for nor charged, so that small values cost no look at the budget.
const STEP: usize = 32 << 10;

thread_local! {
    static IN_FORCE: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

#[derive(Clone, Debug)]
pub(crate) struct Budget(Arc<Account>);

#[derive(Debug)]
struct Account {
    limit: usize,
    used: AtomicUsize,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self(Arc::new(Account { limit, used: AtomicUsize::new(0) }))
    }

    /// A quarter of the machine's memory, or of its container's. Lists take more than is counted while they grow,
    /// and the machine has other work.
    pub fn share_of_machine() -> Self {
        const SHARES: u64 = 4;
        /// For a system that does not say how much it has.
        const ASSUMED_MEMORY: u64 = 8 << 30;
        static MEMORY: LazyLock<u64> = LazyLock::new(|| {
            let mut system = sysinfo::System::new();
            system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
            let of_container = system.cgroup_limits().map(|limits| limits.total_memory);
            let known = of_container.into_iter().chain([system.total_memory()]).filter(|&bytes| bytes > 0);
            known.min().unwrap_or(ASSUMED_MEMORY)
        });
        Self::new(usize::try_from(*MEMORY / SHARES).unwrap_or(usize::MAX))
    }

    /// In bytes.
    pub fn limit(&self) -> usize {
        self.0.limit
    }

    /// Runs `work` with this budget in force.
    pub fn enforce<T>(&self, work: impl FnOnce() -> T) -> T {
        /// Puts the earlier budget back, even after a panic.
        struct Earlier(Option<Budget>);
        impl Drop for Earlier {
            fn drop(&mut self) {
                IN_FORCE.set(self.0.take());
            }
        }
        let _earlier = Earlier(IN_FORCE.replace(Some(self.clone())));
        work()
    }

    /// Fails unless so many more bytes fit.
    pub fn check(&self, more: usize) -> Result<()> {
        if self.0.used.load(Relaxed).saturating_add(more) <= self.0.limit {
            return Ok(());
        }
        let megabytes = self.0.limit as f64 / 1e6;
        let decimals = if megabytes < 10.0 { 1 } else { 0 };
        Err(Error::query(format!("the query needs more memory than its limit of {megabytes:.decimals$} MB"))
            .with_hint("sort, group or build less at once, or raise the limit with --memory-limit"))
    }
}

/// Fails unless `bytes` more fit in the budget. Call it before making a value whose size the query decides.
#[inline]
pub(crate) fn room_for(bytes: usize) -> Result<()> {
    if bytes < STEP {
        return Ok(());
    }
    IN_FORCE.with_borrow(|budget| budget.as_ref().map_or(Ok(()), |budget| budget.check(bytes)))
}

/// How many more bytes fit in the budget.
pub(crate) fn room_left() -> usize {
    let left = |budget: &Budget| budget.0.limit.saturating_sub(budget.0.used.load(Relaxed)).max(STEP);
    IN_FORCE.with_borrow(|budget| budget.as_ref().map_or(usize::MAX, left))
}

/// Memory that counts against the budget until this is dropped.
#[derive(Debug, Default)]
pub(crate) struct Charge {
    bytes: usize,
    /// How many of `bytes` have been taken from `budget`. The rest are less than a step.
    taken: usize,
    budget: Option<Budget>,
}

impl Charge {
    /// One that counts from the start, however small it is.
    pub fn at_once(bytes: usize) -> Result<Self> {
        let mut charge = Self { bytes, taken: 0, budget: None };
        charge.take()?;
        Ok(charge)
    }

    #[inline]
    pub fn add(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes - self.taken < STEP { Ok(()) } else { self.take() }
    }

    /// What has been added and is too little to have been taken. Whatever holds this value answers for it.
    #[inline]
    pub fn untaken(&self) -> usize {
        self.bytes - self.taken
    }

    #[cold]
    fn take(&mut self) -> Result<()> {
        if self.budget.is_none() {
            self.budget = IN_FORCE.with_borrow(Clone::clone);
        }
        if let Some(budget) = &self.budget {
            budget.check(self.untaken())?;
            budget.0.used.fetch_add(self.untaken(), Relaxed);
            self.taken = self.bytes;
        } else {
            self.bytes = 0;
        }
        Ok(())
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        if let Some(budget) = &self.budget {
            budget.0.used.fetch_sub(self.taken, Relaxed);
        }
    }
}
