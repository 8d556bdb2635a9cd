//! Queries that give rows. A select statement becomes one or more comprehensions, and an arrangement
//! of the rows that they give.

use std::sync::Arc;

use super::{BoundVariable, Expr, Grouping};
use crate::node::IdRange;
use crate::query::value::Cell;

/// "For each combination of these variables' nodes that meets these conditions, give these values."
#[derive(Clone, Debug)]
pub(crate) struct Comprehension {
    /// There is at least one. Each may use the variables before it.
    pub bindings: Vec<Binding>,
    /// All of them must hold.
    pub conditions: Vec<Expr>,
    pub outputs: Vec<Output>,
    /// There is one for each [`Arrangement::order`], unless the rows are grouped.
    pub sort_keys: Vec<Expr>,
}

/// A variable, and the nodes that it ranges over.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub variable: BoundVariable,
    pub nodes: Expr,
    /// The documents that a path in `nodes` starts from, unless it starts from a variable.
    pub documents: Arc<[IdRange]>,
    /// The collection that those documents are, if they are one. It is only for explanations.
    pub collection: Option<String>,
}

/// What one column of the result holds.
#[derive(Clone, Debug)]
pub(crate) enum Output {
    /// The expression's value, with each node as its string value.
    Value(Expr),
    /// The expression's value, with each node as XML and any other text escaped.
    Xml(Expr),
    /// The same cell in every row.
    Constant(Cell),
}

impl Output {
    pub fn expr(&self) -> Option<&Expr> {
        match self {
            Self::Value(expr) | Self::Xml(expr) => Some(expr),
            Self::Constant(_) => None,
        }
    }

    /// The same kind of output, of what `change` makes of its expression.
    pub fn try_map<E>(&self, change: impl FnOnce(&Expr) -> Result<Expr, E>) -> Result<Self, E> {
        match self {
            Self::Value(expr) => change(expr).map(Self::Value),
            Self::Xml(expr) => change(expr).map(Self::Xml),
            Self::Constant(cell) => Ok(Self::Constant(cell.clone())),
        }
    }
}

/// What happens to the rows of all the comprehensions together: they are grouped, sorted, rid of repeats
/// and cut off, in that order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Arrangement {
    /// With this, the comprehensions' outputs fill its slots, and it has the columns and sort keys.
    pub grouping: Option<Grouping>,
    /// The direction of each sort key, the most significant first.
    pub order: Vec<Direction>,
    pub distinct: bool,
    pub limit: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Ascending,
    Descending,
}
