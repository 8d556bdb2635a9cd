//! One value of a result's row, as users get it.

use serde::{Serialize, Serializer};

use crate::node::format_number;

/// Whole numbers smaller than this are exact in an `f64`, and are written to JSON without a fraction.
const EXACT_INTEGERS: f64 = 9e15;

/// One value in a row. As JSON it is `null`, a string, an array, a number or a boolean.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// The column selected no node.
    Empty,
    /// A string, or the string value of the one node selected.
    Text(String),
    /// The string values of several nodes, in document order; those of any number of nodes, in a
    /// [list](crate::XPath::list) column; or the conditions that a relaxed row misses.
    List(Vec<String>),
    /// A computed number. JSON has no NaN or infinity, so there they are `null`.
    Number(f64),
    /// A computed truth value.
    Boolean(bool),
}

impl Cell {
    /// The cell for a node set whose nodes have these values.
    pub(crate) fn of_values(mut values: impl ExactSizeIterator<Item = String>) -> Self {
        if values.len() > 1 {
            Self::List(values.collect())
        } else {
            values.next().map_or(Self::Empty, Self::Text)
        }
    }

    /// Each of its values as a cell of its own. A cell with none gives one empty cell.
    pub(crate) fn split(&self) -> Vec<Self> {
        match self {
            Self::List(texts) if texts.is_empty() => vec![Self::Empty],
            Self::List(texts) => texts.iter().cloned().map(Self::Text).collect(),
            single => vec![single.clone()],
        }
    }

    /// The same values as a list, however many they are.
    pub(crate) fn into_list(self) -> Self {
        match self {
            Self::Empty => Self::List(Vec::new()),
            Self::Text(text) => Self::List(vec![text]),
            Self::List(texts) => Self::List(texts),
            Self::Number(_) | Self::Boolean(_) => Self::List(vec![self.joined("")]),
        }
    }

    /// About how much memory it points to.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::List(texts) => texts.iter().map(|text| size_of::<String>() + text.len()).sum(),
            Self::Empty | Self::Number(_) | Self::Boolean(_) => 0,
        }
    }

    /// About how much memory a row of them takes.
    pub(crate) fn bytes_of_row(row: &[Self]) -> usize {
        size_of::<Vec<Self>>() + size_of_val(row) + row.iter().map(Self::bytes).sum::<usize>()
    }

    /// As text, with `separator` between repeated values and numbers as XPath prints them.
    pub fn joined(&self, separator: &str) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) => text.clone(),
            Self::List(texts) => texts.join(separator),
            Self::Number(number) => format_number(*number),
            Self::Boolean(truth) => truth.to_string(),
        }
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Empty => serializer.serialize_none(),
            Self::Text(text) => text.serialize(serializer),
            Self::List(texts) => texts.serialize(serializer),
            Self::Number(number) if number.fract() == 0.0 && number.abs() < EXACT_INTEGERS => {
                serializer.serialize_i64(*number as i64)
            }
            Self::Number(number) => number.serialize(serializer),
            Self::Boolean(truth) => truth.serialize(serializer),
        }
    }
}
