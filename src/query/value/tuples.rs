//! The values of bound variables. A *tuple* is one row's node for each of them.

use crate::node::Node;
use crate::query::core::VariableId;

/// A batch of tuples, as a column of nodes for each variable that is bound so far.
#[derive(Clone, Default)]
pub(crate) struct Tuples {
    /// Indexed by variable. Those that are there all have the same length.
    columns: Vec<Option<Vec<Node>>>,
}

impl Tuples {
    /// Tuples of one variable.
    pub fn of(variable: VariableId, nodes: Vec<Node>) -> Self {
        let mut tuples = Self::default();
        tuples.bind(variable, nodes);
        tuples
    }

    /// Sets a variable's column, which must have a node for each row.
    pub fn bind(&mut self, variable: VariableId, nodes: Vec<Node>) {
        *self.column_mut(variable.index()) = Some(nodes);
    }

    fn column_mut(&mut self, index: usize) -> &mut Option<Vec<Node>> {
        if self.columns.len() <= index {
            self.columns.resize(index + 1, None);
        }
        &mut self.columns[index]
    }

    /// About how much memory they take.
    pub fn bytes(&self) -> usize {
        self.columns.iter().flatten().map(|nodes| size_of_val(&nodes[..])).sum()
    }

    pub fn column(&self, variable: VariableId) -> Option<&[Node]> {
        self.columns.get(variable.index())?.as_deref()
    }

    /// The column of the first variable that is bound.
    pub fn first_column(&self) -> &[Node] {
        self.columns.iter().flatten().next().map_or(&[], Vec::as_slice)
    }

    pub fn len(&self) -> usize {
        self.first_column().len()
    }

    /// The tuples in these rows, which may repeat and come in any order.
    pub fn select(&self, rows: impl Iterator<Item = usize> + Clone) -> Self {
        let select_from = |nodes: &Vec<Node>| rows.clone().map(|row| nodes[row]).collect();
        Self { columns: self.columns.iter().map(|column| column.as_ref().map(select_from)).collect() }
    }

    /// Adds each column of `other` to the end of the same variable's column here.
    ///
    /// If both bind the same variables, that adds rows. If they bind different ones and have as many
    /// rows, it puts the two side by side.
    pub fn merge(&mut self, other: Self) {
        for (index, column) in other.columns.into_iter().enumerate() {
            match (self.column_mut(index), column) {
                (Some(own), Some(mut more)) => own.append(&mut more),
                (unbound @ None, column) => *unbound = column,
                (Some(_), None) => {}
            }
        }
    }
}
