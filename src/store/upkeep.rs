//! Chooses between keeping the two large SQL indexes up row by row, and sorting them anew at the end.

use super::Store;
use crate::Result;

/// A change to so few elements of an index that has others never takes its SQL indexes away.
const FEW_ELEMENTS: u64 = 100_000;
/// Sorting is cheaper once one element in so many changes.
const SHARE: u64 = 4;

/// For one long change, which must end with `Store::build_sql_indexes`.
pub(crate) struct Upkeep {
    /// How many more elements may change before the indexes go. `None` once they have.
    left: Option<u64>,
}

impl Upkeep {
    pub fn new(store: &Store) -> Self {
        let elements = store.summary().elements().unsigned_abs();
        Self { left: Some(if elements == 0 { 0 } else { FEW_ELEMENTS.max(elements / SHARE) }) }
    }

    /// So many elements are about to be added or removed.
    pub fn expect(&mut self, store: &Store, elements: u64) -> Result<()> {
        let Some(left) = self.left else { return Ok(()) };
        self.left = left.checked_sub(elements);
        if self.left.is_none() { store.drop_sql_indexes() } else { Ok(()) }
    }

    /// A rollback may have brought the indexes back.
    pub fn rolled_back(&mut self) {
        self.left.get_or_insert(0);
    }
}
