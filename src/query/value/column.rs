//! The value of an expression in each row of a batch.

use super::{NodeLists, Texts};

pub(crate) enum Column {
    Booleans(PerRow<bool>),
    Numbers(PerRow<f64>),
    Texts(Texts),
    Nodes(NodeLists),
}

impl Column {
    /// XPath's `boolean()` of each row.
    pub fn into_booleans(self) -> PerRow<bool> {
        match self {
            Self::Booleans(truths) => truths,
            Self::Numbers(numbers) => numbers.map(|number| number != 0.0 && !number.is_nan()),
            Self::Texts(texts) => texts.map(|text| !text.is_empty()),
            Self::Nodes(lists) => lists.spans.iter().map(|span| !span.is_empty()).collect(),
        }
    }

    /// How many values and nodes it holds.
    pub fn size(&self) -> usize {
        match self {
            Self::Booleans(truths) => truths.rows(),
            Self::Numbers(numbers) => numbers.rows(),
            Self::Texts(texts) => texts.rows(),
            Self::Nodes(lists) => lists.rows() + lists.nodes.len(),
        }
    }
}

/// The number of rows in a result that is made from columns with these numbers of rows. It is 1 only
/// if all of them are the same in every row.
pub(crate) fn common_rows(rows: impl IntoIterator<Item = usize>) -> usize {
    rows.into_iter().find(|&rows| rows != 1).unwrap_or(1)
}

/// A value for each row, or a single one that stands for all.
pub(crate) struct PerRow<T>(Vec<T>);

impl<T: Copy> PerRow<T> {
    /// The same value in every row.
    pub fn constant(value: T) -> Self {
        Self(vec![value])
    }

    pub fn rows(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn at(&self, row: usize) -> T {
        self.0[if self.0.len() == 1 { 0 } else { row }]
    }

    pub fn as_slice(&self) -> &[T] {
        &self.0
    }

    pub fn into_vec(self) -> Vec<T> {
        self.0
    }

    pub fn map<U>(self, change: impl FnMut(T) -> U) -> PerRow<U> {
        self.0.into_iter().map(change).collect()
    }

    /// Combines the two values of each row.
    pub fn zip<U>(&self, other: &Self, combine: impl Fn(T, T) -> U) -> PerRow<U> {
        let rows = common_rows([self.rows(), other.rows()]);
        (0..rows).map(|row| combine(self.at(row), other.at(row))).collect()
    }
}

impl<T> From<Vec<T>> for PerRow<T> {
    fn from(values: Vec<T>) -> Self {
        Self(values)
    }
}

impl<T> FromIterator<T> for PerRow<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}
