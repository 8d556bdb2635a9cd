//! A string for each row, all in one buffer.

use super::{PerRow, Span, common_rows};

/// A string for each row, or a single one that stands for all. Rows may share their text.
#[derive(Default)]
pub(crate) struct Texts {
    buffer: String,
    /// Each row's bytes in `buffer`.
    spans: Vec<Span>,
}

impl Texts {
    /// The same string in every row.
    pub fn constant(text: &str) -> Self {
        Self { buffer: text.to_owned(), spans: vec![Span::new(0, text.len())] }
    }

    /// No rows yet, and room for so many.
    pub fn with_capacity(rows: usize) -> Self {
        Self { buffer: String::new(), spans: Vec::with_capacity(rows) }
    }

    /// Calls `write` with each row's number, for it to append that row's string to the buffer.
    pub fn build(rows: usize, mut write: impl FnMut(usize, &mut String)) -> Self {
        let mut texts = Self::with_capacity(rows);
        for row in 0..rows {
            texts.push_with(|buffer| write(row, buffer));
        }
        texts
    }

    pub fn rows(&self) -> usize {
        self.spans.len()
    }

    /// How much text it holds, counting shared text once.
    pub fn bytes(&self) -> usize {
        self.buffer.len()
    }

    #[inline]
    pub fn at(&self, row: usize) -> &str {
        let span = self.spans[if self.spans.len() == 1 { 0 } else { row }];
        &self.buffer[span.range()]
    }

    /// Adds a row.
    #[inline]
    pub fn push(&mut self, text: &str) {
        self.push_with(|buffer| buffer.push_str(text));
    }

    /// Adds a row with the string that `write` appends to the buffer.
    #[inline]
    pub fn push_with(&mut self, write: impl FnOnce(&mut String)) {
        let start = self.buffer.len();
        write(&mut self.buffer);
        self.spans.push(Span::new(start, self.buffer.len()));
    }

    /// A column with a row for each of `rows`, which holds the string of that row here, or an empty
    /// one for `None`. No text is copied.
    pub fn rearranged(self, rows: impl Iterator<Item = Option<usize>>) -> Self {
        let spans = rows.map(|row| row.map_or(Span::EMPTY, |row| self.spans[row])).collect();
        Self { buffer: self.buffer, spans }
    }

    pub fn map<'a, T>(&'a self, mut change: impl FnMut(&'a str) -> T) -> PerRow<T> {
        self.spans.iter().map(|span| change(&self.buffer[span.range()])).collect()
    }

    /// Combines the two strings of each row.
    pub fn zip<T>(&self, other: &Self, combine: impl Fn(&str, &str) -> T) -> PerRow<T> {
        let rows = common_rows([self.rows(), other.rows()]);
        (0..rows).map(|row| combine(self.at(row), other.at(row))).collect()
    }
}

impl FromIterator<String> for Texts {
    fn from_iter<I: IntoIterator<Item = String>>(strings: I) -> Self {
        let mut texts = Self::default();
        strings.into_iter().for_each(|string| texts.push(&string));
        texts
    }
}
