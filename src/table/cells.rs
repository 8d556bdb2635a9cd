//! Tables from the rows of queries. A [`Cell`] may be a string in one row and a list in the next, and a
//! column needs one type, so the rows wait in a temporary file until all have been seen.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};

use serde::{Deserialize, Serialize};

use super::names::UniqueNames;
use super::scratch::{Scratch, ScratchReader};
use super::{Body, Datum, Field, FieldType, Table};
use crate::{Cell, Error, Result};

/// Whole numbers below this are exact in a double.
const LARGEST_WHOLE: f64 = 9e15;

/// A cell in the temporary file, where each row is a line of JSON.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Text(String),
    Empty,
    /// The bits of a number, since JSON has no NaN.
    Number(u64),
    Boolean(bool),
    List(Vec<String>),
}

/// Makes a [`Table`] of rows of cells, such as those of [`Rows`](crate::Rows).
///
/// A column that ever has a list is a list of strings in every row. One that has only numbers or only truth
/// values has that type, with integers where all are whole. Any other is text.
#[derive(Debug)]
pub struct TableBuilder {
    names: Vec<String>,
    /// `None` while a column has had no value.
    kinds: Vec<Option<FieldType>>,
    file: BufWriter<File>,
    rows: u64,
}

/// The narrowest type that holds the values of both.
fn widened(one: FieldType, other: FieldType) -> FieldType {
    match (one, other) {
        (one, other) if one == other => one,
        (list @ FieldType::List(_), _) | (_, list @ FieldType::List(_)) => list,
        (FieldType::Integer, FieldType::Number) | (FieldType::Number, FieldType::Integer) => {
            FieldType::Number
        }
        _ => FieldType::Text,
    }
}

impl TableBuilder {
    /// Starts a table with these columns. A name that is taken gets a number, as in `title_2`.
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let mut taken = UniqueNames::default();
        let names: Vec<String> = columns.into_iter().map(|name| taken.claim_exactly(&name.into())).collect();
        Ok(Self {
            kinds: vec![None; names.len()],
            names,
            file: BufWriter::new(tempfile::tempfile()?),
            rows: 0,
        })
    }

    /// Adds a row, which must have a cell for each column.
    pub fn push(&mut self, row: Vec<Cell>) -> Result<()> {
        if row.len() != self.names.len() {
            let message =
                format!("a row has {} cells, and the table {} columns", row.len(), self.names.len());
            return Err(Error::query(message));
        }
        let mut stored = Vec::with_capacity(row.len());
        for (cell, known) in row.into_iter().zip(&mut self.kinds) {
            let value = Stored::of(cell);
            if let Some(kind) = value.narrowest_type() {
                *known = Some(match known.take() {
                    Some(earlier) => widened(earlier, kind),
                    None => kind,
                });
            }
            stored.push(value);
        }
        serde_json::to_writer(&mut self.file, &stored).map_err(std::io::Error::from)?;
        self.rows += 1;
        Ok(self.file.write_all(b"\n")?)
    }

    /// The table.
    pub fn finish(self) -> Result<Table> {
        let file = self.file.into_inner().map_err(std::io::IntoInnerError::into_error)?;
        let field =
            |(name, kind): (String, Option<FieldType>)| Field { name, kind: kind.unwrap_or(FieldType::Text) };
        let fields = self.names.into_iter().zip(self.kinds).map(field).collect();
        Ok(Table::new(fields, Body::Cells { file: Scratch::new(file), rows: self.rows }, Vec::new()))
    }
}

/// Reads the rows back, with each column's type.
pub(super) struct StoredRows {
    file: BufReader<ScratchReader>,
    kinds: Vec<FieldType>,
    line: String,
}

impl StoredRows {
    pub fn new(file: &Scratch, fields: &[Field]) -> Self {
        let kinds = fields.iter().map(|field| field.kind.clone()).collect();
        Self { file: BufReader::with_capacity(1 << 16, file.reader()), kinds, line: String::new() }
    }

    pub fn next_row(&mut self) -> Result<Option<Vec<Datum>>> {
        self.line.clear();
        if self.file.read_line(&mut self.line)? == 0 {
            return Ok(None);
        }
        let stored: Vec<Stored> = serde_json::from_str(&self.line).map_err(std::io::Error::from)?;
        Ok(Some(stored.into_iter().zip(&self.kinds).map(|(value, kind)| value.into_datum(kind)).collect()))
    }
}

impl Stored {
    fn of(cell: Cell) -> Self {
        match cell {
            Cell::Empty => Self::Empty,
            Cell::Text(text) => Self::Text(text),
            Cell::List(texts) => Self::List(texts),
            Cell::Number(number) => Self::Number(number.to_bits()),
            Cell::Boolean(truth) => Self::Boolean(truth),
        }
    }

    /// `None` for an empty cell, which fits any.
    fn narrowest_type(&self) -> Option<FieldType> {
        let is_whole = |number: f64| number.fract() == 0.0 && number.abs() < LARGEST_WHOLE;
        match self {
            Self::Empty => None,
            Self::Text(_) => Some(FieldType::Text),
            Self::List(_) => Some(FieldType::List(FieldType::Text.into())),
            Self::Number(bits) if is_whole(f64::from_bits(*bits)) => Some(FieldType::Integer),
            Self::Number(_) => Some(FieldType::Number),
            Self::Boolean(_) => Some(FieldType::Boolean),
        }
    }

    fn into_datum(self, kind: &FieldType) -> Datum {
        match (self, kind) {
            (Self::List(texts), _) => Datum::List(texts.into_iter().map(Datum::Text).collect()),
            (Self::Empty, FieldType::List(_)) => Datum::List(Vec::new()),
            (single, FieldType::List(item)) => Datum::List(vec![single.into_datum(item)]),
            (Self::Empty, _) => Datum::Null,
            (Self::Text(text), _) => Datum::Text(text),
            (Self::Number(bits), FieldType::Integer) => Datum::Integer(f64::from_bits(bits) as i64),
            (Self::Number(bits), FieldType::Number) => Datum::Number(f64::from_bits(bits)),
            (Self::Number(bits), _) => Datum::Text(Cell::Number(f64::from_bits(bits)).joined("")),
            (Self::Boolean(truth), FieldType::Boolean) => Datum::Boolean(truth),
            (Self::Boolean(truth), _) => Datum::Text(truth.to_string()),
        }
    }
}
