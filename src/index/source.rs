//! What a result rests on: a snapshot of an index file, or a tree in memory.

use std::sync::Arc;

use crate::Result;
use crate::budget::Budget;
use crate::node::{DocumentId, NodeSource, Tree, TreeReader};
use crate::store::{Access, Interrupt};

/// Keeps a source of nodes as a query saw it, for as long as any clone of the handle lives.
#[derive(Clone)]
pub(super) enum SourceHandle {
    Store(Access),
    Tree { tree: Arc<Tree>, interrupt: Option<Interrupt>, budget: Budget },
}

impl SourceHandle {
    /// Lends the source to `work`, which must not call `with` on the same handle.
    pub fn with<T>(&self, work: impl FnOnce(&dyn NodeSource) -> Result<T>) -> Result<T> {
        match self {
            Self::Store(access) => access.with(|store| work(store)),
            Self::Tree { tree, interrupt, budget } => {
                budget.enforce(|| work(&TreeReader::new(tree, &|| is_raised(interrupt.as_ref()))))
            }
        }
    }

    /// Whether the document is a record or one of a series, so that its name ends in its number.
    pub fn is_numbered(&self, document: DocumentId) -> Result<bool> {
        match self {
            Self::Store(access) => Ok(access.with(|store| store.document(document))?.ordinal.is_some()),
            Self::Tree { tree, .. } => Ok(tree.is_in_series(document)),
        }
    }

    /// Fails unless so many more bytes fit in the budget of the query.
    pub fn room_for(&self, bytes: usize) -> Result<()> {
        let budget = match self {
            Self::Store(access) => access.budget.as_ref(),
            Self::Tree { budget, .. } => Some(budget),
        };
        budget.map_or(Ok(()), |budget| budget.check(bytes))
    }
}

/// Whether the caller has asked for the work to stop.
pub(super) fn is_raised(interrupt: Option<&Interrupt>) -> bool {
    interrupt.is_some_and(|stop| stop())
}
