//! Arrays.

use super::Sequence;
use crate::Result;

/// Cloning one is cheap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Array(std::sync::Arc<Vec<Sequence>>);

impl Array {
    pub fn len(&self) -> usize {
        todo!()
    }
    /// The member at `position`, from 1. It fails with `FOAY0001`.
    pub fn member(&self, position: i128) -> Result<&Sequence> {
        todo!()
    }
    /// Adds a member. No clone of the array changes. It fails past the budget.
    pub fn push(&mut self, member: Sequence) -> Result<()> {
        todo!()
    }
    pub fn members(&self) -> impl Iterator<Item = &Sequence> {
        self.0.iter()
    }
    pub(super) fn weight(&self) -> usize {
        0
    }
}
