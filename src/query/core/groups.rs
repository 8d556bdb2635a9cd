//! Grouping: many rows become one for each value of some keys.
//!
//! The rows that go in have a cell for each *slot*: first the keys, then what is aggregated. Each group
//! makes one cell of each slot. The expressions that give the group's row refer to those by [`Slot`].

use std::sync::Arc;

use super::{Expr, Output, Type};

/// Stands for a value that each group has been given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slot {
    pub index: usize,
    pub result_type: Type,
    /// What it holds, for explanations and errors.
    pub text: Arc<str>,
}

#[derive(Clone, Debug)]
pub(crate) struct Grouping {
    /// How many of the slots are keys. A row belongs to a group for each combination of its keys' values.
    pub key_count: usize,
    /// One for each of the other slots.
    pub aggregates: Vec<Aggregate>,
    /// Only the groups for which this is true give a row.
    pub having: Option<Expr>,
    pub outputs: Vec<Output>,
    pub sort_keys: Vec<Expr>,
}

/// How a group makes one cell from those of its rows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Aggregate {
    Sum,
    /// How many values the rows have in all.
    Count,
    Min,
    Max,
    Average,
    Join {
        separator: String,
    },
    /// The cell that all the rows have. If they differ, the error quotes `text`.
    Same {
        text: Arc<str>,
    },
}
