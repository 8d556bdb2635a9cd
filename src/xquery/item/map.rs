//! Maps.

use super::Sequence;
use crate::Result;
use crate::xquery::atomic::Atomic;

/// Cloning one is cheap. Its entries keep the order in which their keys were first put in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Map(std::sync::Arc<Vec<(Atomic, Sequence)>>);

impl Map {
    pub fn len(&self) -> usize {
        todo!()
    }
    pub fn get(&self, key: &Atomic) -> Option<&Sequence> {
        todo!()
    }
    /// Adds an entry or replaces one. No clone of the map changes. It fails past the budget.
    pub fn put(&mut self, key: Atomic, value: Sequence) -> Result<()> {
        todo!()
    }
    pub fn entries(&self) -> impl Iterator<Item = (&Atomic, &Sequence)> {
        self.0.iter().map(|(k, v)| (k, v))
    }
    pub(super) fn weight(&self) -> usize {
        0
    }
}
