//! The values that groups have been given, as expressions read them.

use crate::node::to_number;
use crate::query::Cell;
use crate::query::core::{Slot, Type};
use crate::query::value::{Column, NodeLists};
use crate::{Error, Result};

/// One slot's value in each group.
pub(in crate::query) enum SlotColumn {
    Cells(Vec<Cell>),
    Nodes(NodeLists),
}

/// The slots of a batch of rows, which are consecutive groups.
#[derive(Clone, Copy)]
pub(super) struct Slots<'a> {
    columns: &'a [SlotColumn],
    first_row: usize,
}

impl<'a> Slots<'a> {
    pub const NONE: Self = Self { columns: &[], first_row: 0 };

    pub fn new(columns: &'a [SlotColumn]) -> Self {
        Self { columns, first_row: 0 }
    }

    /// The slots of the batch that is left when its first `rows` are dropped.
    pub fn skipping(self, rows: usize) -> Self {
        Self { first_row: self.first_row + rows, ..self }
    }

    /// The slot's cells in the first so many rows, unless it holds nodes.
    pub fn cells(self, slot: &Slot, rows: usize) -> Option<&'a [Cell]> {
        match self.columns.get(slot.index)? {
            SlotColumn::Cells(cells) => cells.get(self.first_row..self.first_row + rows),
            SlotColumn::Nodes(_) => None,
        }
    }

    /// The slot's values in the first so many rows, in the slot's type.
    pub fn column(self, slot: &Slot, rows: usize) -> Result<Column> {
        if let Some(SlotColumn::Nodes(lists)) = self.columns.get(slot.index) {
            let mut own = NodeLists::default();
            for row in self.first_row..self.first_row + rows {
                own.push(lists.at(row).iter().copied());
            }
            return Ok(Column::Nodes(own));
        }
        let Some(cells) = self.cells(slot, rows) else {
            return Err(Error::query(format!("`{}` has a value only in a group", slot.text)));
        };
        Ok(match slot.result_type {
            Type::Boolean => {
                Column::Booleans(cells.iter().map(|cell| *cell == Cell::Boolean(true)).collect())
            }
            Type::Number => Column::Numbers(cells.iter().map(number_of).collect()),
            Type::Text | Type::Scalar | Type::Nodes | Type::Items => {
                Column::Texts(cells.iter().map(text_of).collect())
            }
        })
    }
}

/// XPath's `string()` of what the cell was made from.
fn text_of(cell: &Cell) -> String {
    match cell {
        Cell::List(texts) => texts.first().cloned().unwrap_or_default(),
        single => single.joined(""),
    }
}

/// XPath's `number()` of what the cell was made from.
pub(super) fn number_of(cell: &Cell) -> f64 {
    match cell {
        Cell::Number(number) => *number,
        Cell::Boolean(truth) => f64::from(*truth),
        Cell::Text(text) => to_number(text),
        Cell::Empty | Cell::List(_) => to_number(&text_of(cell)),
    }
}
