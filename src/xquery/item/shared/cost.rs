//! Counts the nodes of a list against the budget.
//!
//! One node is too small for a [`Charge`] to notice, and no one copy of a list can answer for nodes that others
//! share. So a list and all its changed copies have one pool, in which each node counts for as long as it lives.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Result;
use crate::budget::Charge;

/// How much a pool takes from the budget at once. A `Charge` takes this much without delay.
const PORTION: usize = 32 << 10;

/// The bytes of one node. A small list of one node has no pool, and whatever holds it answers for them.
#[derive(Debug, Default)]
pub(super) struct Cost {
    bytes: usize,
    pool: Option<Arc<Mutex<Pool>>>,
}

#[derive(Debug, Default)]
struct Pool {
    /// The sum of the costs in it.
    used: usize,
    /// What `charge` holds: nothing until a whole portion is used, and from then on at least `used`.
    charged: usize,
    charge: Charge,
}

impl Cost {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// No bytes yet, in the same pool.
    pub fn for_another_node(&self) -> Self {
        Self { bytes: 0, pool: self.pool.clone() }
    }

    pub fn ensure_pool(&mut self) {
        let used = self.bytes;
        self.pool.get_or_insert_with(|| Arc::new(Mutex::new(Pool { used, ..Pool::default() })));
    }

    /// It fails past the budget.
    #[inline]
    pub fn set(&mut self, bytes: usize) -> Result<()> {
        if bytes >= PORTION {
            self.ensure_pool();
        }
        let before = std::mem::replace(&mut self.bytes, bytes);
        self.pool.as_deref().map_or(Ok(()), |pool| lock(pool).change(before, bytes))
    }

    /// The bytes of the whole list that the budget has not been told of.
    #[inline]
    pub fn uncharged(&self) -> usize {
        let Some(pool) = &self.pool else { return self.bytes };
        let pool = lock(pool);
        pool.used.saturating_sub(pool.charged)
    }
}

impl Drop for Cost {
    fn drop(&mut self) {
        // Giving memory back fails only if the budget is spent already, which the next request will find.
        let _ = self.set(0);
    }
}

impl Pool {
    fn change(&mut self, before: usize, after: usize) -> Result<()> {
        self.used = self.used - before + after;
        if self.charged > 2 * (self.used + PORTION) {
            // A charge cannot shrink, so it is made anew.
            self.charge = Charge::default();
            self.charged = 0;
        }
        if self.used >= PORTION && self.used > self.charged {
            let more = (self.used - self.charged).max(PORTION);
            self.charged += more;
            self.charge.add(more)?;
        }
        Ok(())
    }
}

fn lock(pool: &Mutex<Pool>) -> MutexGuard<'_, Pool> {
    pool.lock().unwrap_or_else(PoisonError::into_inner)
}
