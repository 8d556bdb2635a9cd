//! Sorts rows, drops repeats and cuts them off at a limit.

use std::cmp::Ordering;

use foldhash::HashSet;

use crate::Result;
use crate::budget::Charge;
use crate::node::to_double;
use crate::query::Cell;
use crate::query::core::{Arrangement, Direction};

/// A row of cells, with what it is sorted by.
pub(super) struct KeyedRow {
    pub cells: Vec<Cell>,
    pub keys: Vec<SortKey>,
}

impl KeyedRow {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let text_bytes = |key: &SortKey| if let SortKey::Text(text) = key { text.len() } else { 0 };
        let key_bytes = size_of_val(&self.keys[..]) + self.keys.iter().map(text_bytes).sum::<usize>();
        size_of::<Self>() + Cell::bytes_of_row(&self.cells) + key_bytes
    }
}

/// A cell as sorting sees it. Numbers come by value, then texts by code point, then cells with nothing.
pub(super) enum SortKey {
    /// It is not NaN or -0.
    Number(f64),
    Text(String),
    Empty,
}

impl SortKey {
    /// Of several values, the first decides.
    pub fn of(cell: Cell) -> Self {
        match cell {
            Cell::Empty => Self::Empty,
            Cell::Number(number) => Self::of_number(number).unwrap_or(Self::Empty),
            Cell::Boolean(truth) => Self::Text(truth.to_string()),
            Cell::Text(text) => Self::of_text(text),
            Cell::List(texts) => texts.into_iter().next().map_or(Self::Empty, Self::of_text),
        }
    }

    fn of_number(number: f64) -> Option<Self> {
        // Adding 0 turns -0 into 0.
        (!number.is_nan()).then_some(Self::Number(number + 0.0))
    }

    /// Unlike XPath 1.0, it takes `1e-3` for a number.
    fn of_text(text: String) -> Self {
        Self::of_number(to_double(&text)).unwrap_or(Self::Text(text))
    }

    /// Empty cells come last in either direction.
    fn compare(&self, other: &Self, direction: Direction) -> Ordering {
        let ascending = match (self, other) {
            (Self::Empty, Self::Empty) => return Ordering::Equal,
            (Self::Empty, _) => return Ordering::Greater,
            (_, Self::Empty) => return Ordering::Less,
            (Self::Number(own), Self::Number(other)) => own.total_cmp(other),
            (Self::Number(_), Self::Text(_)) => Ordering::Less,
            (Self::Text(_), Self::Number(_)) => Ordering::Greater,
            (Self::Text(own), Self::Text(other)) => own.cmp(other),
        };
        match direction {
            Direction::Ascending => ascending,
            Direction::Descending => ascending.reverse(),
        }
    }
}

/// A cell as `distinct` sees it. Unlike a [`Cell`], it can be hashed, and NaN is the same as NaN.
#[derive(PartialEq, Eq, Hash)]
pub(in crate::query) enum CellIdentity {
    Empty,
    Text(String),
    List(Vec<String>),
    /// The number's bits, or `None` for NaN.
    Number(Option<u64>),
    Boolean(bool),
}

impl CellIdentity {
    pub fn of(cell: &Cell) -> Self {
        match cell {
            Cell::Empty => Self::Empty,
            Cell::Text(text) => Self::Text(text.clone()),
            Cell::List(texts) => Self::List(texts.clone()),
            Cell::Number(number) => Self::Number((!number.is_nan()).then(|| (number + 0.0).to_bits())),
            Cell::Boolean(truth) => Self::Boolean(*truth),
        }
    }
}

/// Applies an [`Arrangement`] to rows that may come in several chunks.
pub(super) struct Arranger {
    arrangement: Arrangement,
    seen: HashSet<Vec<CellIdentity>>,
    /// For `seen`.
    charge: Charge,
    rows_given: u64,
}

impl Arranger {
    pub fn new(arrangement: Arrangement) -> Self {
        Self { arrangement, seen: HashSet::default(), charge: Charge::default(), rows_given: 0 }
    }

    /// Whether the rows must all come in one chunk, to be sorted.
    pub fn needs_all_rows(&self) -> bool {
        !self.arrangement.order.is_empty()
    }

    pub fn has_reached_limit(&self) -> bool {
        self.arrangement.limit == Some(self.rows_given)
    }

    pub fn arrange(&mut self, mut rows: Vec<KeyedRow>) -> Result<Vec<Vec<Cell>>> {
        if self.needs_all_rows() {
            rows.sort_by(|one, other| self.compare(one, other));
        }
        let room = self.arrangement.limit.map_or(u64::MAX, |limit| limit - self.rows_given);
        let is_wanted = |cells: &Vec<Cell>| {
            !self.arrangement.distinct || self.seen.insert(cells.iter().map(CellIdentity::of).collect())
        };
        let rows = rows.into_iter().map(|row| row.cells).filter(is_wanted);
        let rows: Vec<Vec<Cell>> = rows.take(usize::try_from(room).unwrap_or(usize::MAX)).collect();
        self.rows_given += rows.len() as u64;
        if self.arrangement.distinct {
            self.charge.add(rows.iter().map(|row| Cell::bytes_of_row(row)).sum())?;
        }
        Ok(rows)
    }

    /// The first key that differs decides.
    fn compare(&self, one: &KeyedRow, other: &KeyedRow) -> Ordering {
        let keys = one.keys.iter().zip(&other.keys).zip(&self.arrangement.order);
        let mut orders = keys.map(|((one, other), &direction)| one.compare(other, direction));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}
