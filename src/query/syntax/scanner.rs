//! Reads the words, symbols and literals of a query.
//!
//! Whether a word is a name or an operator depends on where it stands, as in `div div div`. So there
//! is no list of tokens: the parser asks for what it expects next.

use super::{Position, habits};
use crate::node::to_number;
use crate::xml::{is_name_char, is_name_start, is_space};
use crate::{Error, Result};

/// The language being read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::query) enum Grammar {
    XPath,
    /// A select statement, where `contains` and `not` are operators and keywords have any case.
    Statement,
}

pub(in crate::query) struct Scanner<'a> {
    source: &'a str,
    grammar: Grammar,
    /// How many bytes have been read.
    read: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a str, grammar: Grammar) -> Self {
        Self { source, grammar, read: 0 }
    }

    pub fn source(&self) -> &'a str {
        self.source
    }

    pub fn grammar(&self) -> Grammar {
        self.grammar
    }

    /// Skips white space, and returns all that is left.
    pub fn rest(&mut self) -> &'a str {
        let rest = self.unread().trim_start_matches(is_space);
        self.read = self.source.len() - rest.len();
        rest
    }

    /// All that is left, including any white space that comes first.
    fn unread(&self) -> &'a str {
        &self.source[self.read..]
    }

    pub fn is_at_end(&mut self) -> bool {
        self.rest().is_empty()
    }

    /// Skips white space, and returns the place of whatever comes next.
    pub fn position(&mut self) -> Position {
        self.rest();
        Position(self.read)
    }

    /// Goes back to an earlier place, to read it another way.
    pub fn rewind(&mut self, to: Position) {
        self.read = to.0;
    }

    /// The text that has been read since `start`.
    pub fn text_since(&self, start: Position) -> &'a str {
        self.source[start.0..self.read].trim()
    }

    /// Reads `symbol` if it comes next.
    pub fn symbol(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        if found {
            self.read += symbol.len();
        }
        found
    }

    pub fn expect_symbol(&mut self, symbol: &str) -> Result<()> {
        if self.symbol(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// Reads `keyword` if it is the whole of the next word.
    pub fn keyword(&mut self, keyword: &str) -> bool {
        let word = leading_word(self.rest());
        let found = match self.grammar {
            Grammar::XPath => word == keyword,
            Grammar::Statement => word.eq_ignore_ascii_case(keyword),
        };
        if found {
            self.read += word.len();
        }
        found
    }

    pub fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.keyword(keyword) { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    /// Reads a name that has no colon.
    pub fn word(&mut self) -> Option<&'a str> {
        let word = leading_word(self.rest());
        self.take(word.len())
    }

    /// Reads a name, with or without a prefix, that starts exactly here: no white space is skipped.
    pub fn qualified_name(&mut self) -> Option<&'a str> {
        let text = self.unread();
        let first = leading_word(text);
        let local = text[first.len()..].strip_prefix(':').map_or("", leading_word);
        if first.is_empty() || local.is_empty() {
            self.take(first.len())
        } else {
            self.take(first.len() + ":".len() + local.len())
        }
    }

    /// Reads a name in which the prefix, the local part or both may be `*`.
    pub fn name_pattern(&mut self) -> Option<&'a str> {
        let rest = self.rest();
        if let Some(after_star) = rest.strip_prefix('*') {
            let local = after_star.strip_prefix(':').map_or("", leading_word);
            let length = if local.is_empty() { "*".len() } else { "*:".len() + local.len() };
            return self.take(length);
        }
        let prefix = leading_word(rest);
        if !prefix.is_empty() && rest[prefix.len()..].starts_with(":*") {
            return self.take(prefix.len() + ":*".len());
        }
        self.qualified_name()
    }

    /// Reads a string in quotes, and returns what is between them.
    pub fn string(&mut self) -> Result<Option<&'a str>> {
        let rest = self.rest();
        let Some(quote) = rest.chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return Ok(None);
        };
        let Some((text, after)) = rest[1..].split_once(quote) else {
            return Err(self.error(Position(self.read), "this string is not closed"));
        };
        self.read = self.source.len() - after.len();
        Ok(Some(text))
    }

    /// Reads a number such as `12`, `1.5`, `1.` or `.5`.
    pub fn number(&mut self) -> Option<f64> {
        let rest = self.rest();
        let count_digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let whole_digits = count_digits(rest);
        let length = match rest[whole_digits..].strip_prefix('.').map(count_digits) {
            None => whole_digits,
            // A point with no digit on either side is the context node.
            Some(0) if whole_digits == 0 => 0,
            Some(fraction_digits) => whole_digits + ".".len() + fraction_digits,
        };
        self.take(length).map(to_number)
    }

    /// Reads the next `length` bytes, unless that is none.
    fn take(&mut self, length: usize) -> Option<&'a str> {
        let text = &self.unread()[..length];
        self.read += length;
        (length > 0).then_some(text)
    }

    pub fn error(&self, at: Position, message: impl Into<String>) -> Error {
        at.error(self.source, message)
    }

    /// The error for finding something other than `what` next.
    pub fn expected(&mut self, what: &str) -> Error {
        let rest = self.rest();
        let word = leading_word(rest);
        let found = match rest.chars().next() {
            None => "the end".to_owned(),
            Some(symbol) if word.is_empty() => format!("`{symbol}`"),
            Some(_) => format!("`{word}`"),
        };
        let error = self.error(Position(self.read), format!("expected {what}, found {found}"));
        let before = self.source[..self.read].trim_end_matches(is_space);
        match habits::likely_cause(before, rest) {
            Some(hint) => error.with_hint(hint),
            None => error,
        }
    }
}

/// The name without a colon that `text` starts with, or an empty string.
pub(super) fn leading_word(text: &str) -> &str {
    if !text.starts_with(is_name_start) {
        return "";
    }
    let end = text.find(|c| !is_name_char(c)).unwrap_or(text.len());
    &text[..end]
}
