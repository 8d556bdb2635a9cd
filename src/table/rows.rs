//! The rows of a table, one at a time.

use std::fmt;
use std::sync::Arc;

use super::cells::StoredRows;
use super::flat::Choice;
use super::layout::{Label, Layout, Piece, ShapeNumber};
use super::{Datum, Field, FieldType, Pieces};
use crate::Result;

/// Makes rows of records, by giving each its label and its document's surroundings.
pub(super) struct Joiner {
    pieces: Box<dyn Pieces>,
    chunk: std::vec::IntoIter<Piece>,
    has_ended: bool,
    layout: Arc<Layout>,
    label: Option<Label>,
    surroundings: Vec<Datum>,
    /// Whether the surroundings have values that no row has shown yet.
    are_unshown: bool,
}

impl Joiner {
    pub fn new(pieces: Box<dyn Pieces>, layout: Arc<Layout>) -> Self {
        Self {
            pieces,
            chunk: Vec::new().into_iter(),
            has_ended: false,
            label: layout.label(ShapeNumber::ONLY),
            layout,
            surroundings: Vec::new(),
            are_unshown: false,
        }
    }

    /// The fields of the rows, for a layout with one shape.
    pub fn fields(layout: &Layout) -> Vec<Field> {
        [Self::record_fields(layout), layout.surrounding_fields()].concat()
    }

    fn record_fields(layout: &Layout) -> Vec<Field> {
        let own = layout.shapes.iter().flat_map(|shape| shape.fields());
        layout.label(ShapeNumber::ONLY).map(Label::field).into_iter().chain(own).collect()
    }

    fn next_piece(&mut self) -> Result<Option<Piece>> {
        while self.chunk.len() == 0 && !self.has_ended {
            match self.pieces.next_chunk()? {
                Some(chunk) => self.chunk = chunk.into_iter(),
                None => self.has_ended = true,
            }
        }
        Ok(self.chunk.next())
    }

    fn next_row(&mut self) -> Result<Option<Vec<Datum>>> {
        loop {
            match self.next_piece()? {
                None => return Ok(self.row_of_surroundings()),
                Some(Piece::Record { kind, mut values }) => {
                    if let Some(label) = self.label {
                        values.insert(0, label.value(self.layout.kind(kind)));
                    }
                    values.extend_from_slice(&self.surroundings);
                    self.are_unshown = false;
                    return Ok(Some(values));
                }
                Some(Piece::Surroundings(values)) => {
                    let row = self.row_of_surroundings();
                    self.are_unshown = values.iter().any(has_value);
                    self.surroundings = values;
                    if row.is_some() {
                        return Ok(row);
                    }
                }
            }
        }
    }

    /// The row of a document that had surroundings and no record, so that those are not lost.
    fn row_of_surroundings(&mut self) -> Option<Vec<Datum>> {
        if !std::mem::take(&mut self.are_unshown) {
            return None;
        }
        let absent = |field: Field| match field.kind {
            FieldType::List(_) => Datum::List(Vec::new()),
            _ => Datum::Null,
        };
        let mut row: Vec<Datum> = Self::record_fields(&self.layout).into_iter().map(absent).collect();
        row.append(&mut self.surroundings);
        Some(row)
    }
}

fn has_value(value: &Datum) -> bool {
    match value {
        Datum::Null => false,
        Datum::List(inner) | Datum::Object(inner) => inner.iter().any(has_value),
        Datum::Text(_) | Datum::Integer(_) | Datum::Number(_) | Datum::Boolean(_) => true,
    }
}

pub(super) enum RowReader {
    Records(Joiner),
    Cells(StoredRows),
}

/// The rows of a [`Table`](crate::Table), worked out as they are asked for. It ends after an error.
pub struct TableRows {
    pub(super) reader: Option<RowReader>,
    /// Applied one after another.
    pub(super) choices: Vec<Choice>,
    pub(super) to_skip: u64,
    pub(super) to_give: u64,
}

impl TableRows {
    fn next_row(&mut self) -> Result<Option<Vec<Datum>>> {
        while self.to_give > 0 {
            let row = match &mut self.reader {
                Some(RowReader::Records(joiner)) => joiner.next_row()?,
                Some(RowReader::Cells(stored)) => stored.next_row()?,
                None => None,
            };
            let Some(row) = row else { break };
            if self.to_skip > 0 {
                self.to_skip -= 1;
                continue;
            }
            self.to_give -= 1;
            return Ok(Some(self.choices.iter().fold(row, |row, choice| choice.values(row))));
        }
        Ok(None)
    }
}

impl Iterator for TableRows {
    type Item = Result<Vec<Datum>>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = self.next_row().transpose();
        if !matches!(row, Some(Ok(_))) {
            self.reader = None;
        }
        row
    }
}

impl fmt::Debug for TableRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableRows").finish_non_exhaustive()
    }
}
