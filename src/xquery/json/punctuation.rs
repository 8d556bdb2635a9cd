//! The brackets, commas and indentation of JSON that is being written.

use super::Container;

const INDENT: &str = "  ";

pub(crate) struct Punctuation {
    indents: bool,
    depth: usize,
    /// Whether the innermost open container has no member yet.
    is_empty: bool,
}

impl Punctuation {
    pub fn new(indents: bool) -> Self {
        Self { indents, depth: 0, is_empty: true }
    }

    pub fn open(&mut self, container: Container, text: &mut String) {
        text.push(if container == Container::Array { '[' } else { '{' });
        self.depth += 1;
        self.is_empty = true;
    }

    /// Comes before each member of an array, and before each key of an object.
    pub fn begin_member(&mut self, text: &mut String) {
        if !std::mem::take(&mut self.is_empty) {
            text.push(',');
        }
        self.new_line(text);
    }

    pub fn end_key(&self, text: &mut String) {
        text.push_str(if self.indents { ": " } else { ":" });
    }

    pub fn close(&mut self, container: Container, text: &mut String) {
        self.depth -= 1;
        if !std::mem::take(&mut self.is_empty) {
            self.new_line(text);
        }
        text.push(if container == Container::Array { ']' } else { '}' });
    }

    fn new_line(&self, text: &mut String) {
        if self.indents {
            text.push('\n');
            text.extend(std::iter::repeat_n(INDENT, self.depth));
        }
    }
}
