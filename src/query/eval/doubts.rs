//! Reads numbers as XPath 1.0 does, and remembers the values that a user may have taken for numbers.

use crate::node::to_number;
use crate::note::Note;

/// The note on the first value of each kind.
#[derive(Default)]
pub(in crate::query) struct NumberReader {
    exponent: Option<Note>,
    unordered: Option<Note>,
    no_total: Option<Note>,
    /// Whether the values are being read for `<` or its like.
    pub is_for_order: bool,
}

impl NumberReader {
    #[inline]
    pub fn read(&mut self, text: &str) -> f64 {
        let number = to_number(text);
        if number.is_nan() && (self.exponent.is_none() || (self.is_for_order && self.unordered.is_none())) {
            self.doubt(text);
        }
        number
    }

    /// The same for `sum()` and its like.
    #[inline]
    pub fn read_for_total(&mut self, text: &str) -> f64 {
        let number = self.read(text);
        if number.is_nan() && self.no_total.is_none() && Note::exponent(text).is_none() {
            self.no_total = Some(Note::no_total(text));
        }
        number
    }

    fn doubt(&mut self, text: &str) {
        match Note::exponent(text) {
            Some(note) => self.exponent = self.exponent.take().or(Some(note)),
            None if self.is_for_order && self.unordered.is_none() => self.unordered = Note::unordered(text),
            None => {}
        }
    }

    pub fn notes(&self) -> impl Iterator<Item = Note> {
        self.exponent.iter().chain(&self.unordered).chain(&self.no_total).cloned()
    }
}
