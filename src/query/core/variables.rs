//! The variables that a query binds itself, as opposed to those whose values the caller gives.

use std::sync::Arc;

/// Numbers a query's bound variables from 0, in the order in which it binds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct VariableId(usize);

impl VariableId {
    /// How many variables a query can bind.
    pub const LIMIT: usize = 16;

    /// `None` if `index` is past the limit.
    pub fn new(index: usize) -> Option<Self> {
        (index < Self::LIMIT).then_some(Self(index))
    }

    pub fn index(self) -> usize {
        self.0
    }
}

/// A variable that holds one node in each row, such as the `b` of `from b in //book`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundVariable {
    pub id: VariableId,
    pub name: Arc<str>,
}

/// A set of bound variables, with a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct VariableSet(u32);

const _: () = assert!(VariableId::LIMIT <= u32::BITS as usize);

impl VariableSet {
    pub const EMPTY: Self = Self(0);

    pub fn of(variable: VariableId) -> Self {
        Self(1 << variable.0)
    }

    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn is_subset(self, other: Self) -> bool {
        self.union(other) == other
    }

    /// The member that is bound first.
    pub fn first(self) -> Option<VariableId> {
        VariableId::new(self.0.trailing_zeros() as usize)
    }
}
