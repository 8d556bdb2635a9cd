//! The rows that an expression is evaluated for.

use std::ops::Range;
use std::sync::Arc;

use super::slots::{SlotColumn, Slots};
use crate::node::{IdRange, Node};
use crate::query::core::VariableId;
use crate::query::value::Tuples;

/// Where a whole query starts from.
#[derive(Clone)]
pub(in crate::query) enum Origin {
    /// The top of a query, where the context is every document in these ranges at once.
    Documents(Arc<[IdRange]>),
    Node(Node),
}

impl Origin {
    /// The single row that the whole query is evaluated for.
    pub fn focus(&self) -> Focus<'_> {
        match self {
            Self::Documents(scope) => Focus::with_context(Context::Documents(scope)),
            Self::Node(node) => Focus::on(std::slice::from_ref(node)),
        }
    }
}

/// What `.` is.
#[derive(Clone, Copy)]
pub(in crate::query) enum Context<'a> {
    /// There is one row, at the top of a query. Its context is every document in these ranges.
    Documents(&'a [IdRange]),
    /// There is a row for each of these nodes, which may repeat and come in any order.
    Nodes(&'a [Node]),
    /// There are so many rows, which stand for groups and have only their slots.
    Absent { rows: usize },
}

/// Where a context node stands in the list that it came from.
#[derive(Clone, Copy)]
pub(in crate::query) struct ContextPosition {
    /// What `position()` gives: the first is 1.
    pub position: u32,
    /// What `last()` gives.
    pub size: u32,
}

/// A batch of rows: for each, all that an expression can ask about its context.
#[derive(Clone, Copy)]
pub(in crate::query) struct Focus<'a> {
    pub context: Context<'a>,
    /// One for each row. If it is empty, `position()` and `last()` are 1 in every row.
    pub positions: &'a [ContextPosition],
    pub(super) variables: Variables<'a>,
    pub(super) slots: Slots<'a>,
}

impl<'a> Focus<'a> {
    fn with_context(context: Context<'a>) -> Self {
        Self { context, positions: &[], variables: Variables::NONE, slots: Slots::NONE }
    }

    /// A row for each node.
    pub fn on(nodes: &'a [Node]) -> Self {
        Self::with_context(Context::Nodes(nodes))
    }

    /// A row for each tuple. The node of its first variable is the context node.
    pub fn of_tuples(tuples: &'a Tuples) -> Self {
        Self::on(tuples.first_column()).with_variables(tuples)
    }

    /// So many rows with no context node.
    pub fn of_groups(rows: usize) -> Self {
        Self::with_context(Context::Absent { rows })
    }

    /// Gives the rows the keys and aggregates of their groups. Each column must have a value for each row.
    pub fn with_slots(self, columns: &'a [SlotColumn]) -> Self {
        Self { slots: Slots::new(columns), ..self }
    }

    pub fn with_positions(self, positions: &'a [ContextPosition]) -> Self {
        Self { positions, ..self }
    }

    /// Gives the rows their bound variables. There must be a tuple for each row.
    pub(super) fn with_variables(self, tuples: &'a Tuples) -> Self {
        Self { variables: Variables { tuples: Some(tuples), first_row: 0, rows: tuples.len() }, ..self }
    }

    pub fn rows(&self) -> usize {
        match self.context {
            Context::Documents(_) => 1,
            Context::Nodes(nodes) => nodes.len(),
            Context::Absent { rows } => rows,
        }
    }

    /// The context node of each row. At the top of a query, and for groups, there is none.
    pub fn nodes(&self) -> &'a [Node] {
        match self.context {
            Context::Documents(_) | Context::Absent { .. } => &[],
            Context::Nodes(nodes) => nodes,
        }
    }

    /// Some consecutive rows of the batch.
    pub(super) fn part(self, rows: Range<usize>) -> Self {
        let context = match self.context {
            Context::Documents(scope) => Context::Documents(scope),
            Context::Nodes(nodes) => Context::Nodes(&nodes[rows.clone()]),
            Context::Absent { .. } => Context::Absent { rows: rows.len() },
        };
        let slots = self.slots.skipping(rows.start);
        let first_row = self.variables.first_row + rows.start;
        let variables = Variables { first_row, rows: rows.len(), ..self.variables };
        Self { context, positions: self.positions.get(rows).unwrap_or(&[]), variables, slots }
    }
}

/// The bound variables of a batch of rows: some consecutive rows of a larger batch of tuples.
#[derive(Clone, Copy)]
pub(super) struct Variables<'a> {
    tuples: Option<&'a Tuples>,
    first_row: usize,
    pub rows: usize,
}

impl<'a> Variables<'a> {
    pub const NONE: Self = Self { tuples: None, first_row: 0, rows: 0 };

    /// The variable's node in each row, if it is bound.
    pub fn column(self, variable: VariableId) -> Option<&'a [Node]> {
        self.tuples?.column(variable)?.get(self.first_row..self.first_row + self.rows)
    }

    /// The tuples of these rows, which may repeat and come in any order.
    pub fn select(self, rows: impl Iterator<Item = usize> + Clone) -> Tuples {
        match self.tuples {
            Some(tuples) => tuples.select(rows.map(|row| self.first_row + row)),
            None => Tuples::default(),
        }
    }
}
