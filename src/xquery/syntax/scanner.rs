//! Reads the words, symbols and names of a query.
//!
//! Whether a word is a name or an operator depends on where it stands, and the inside of a tag has rules of its
//! own. So there is no list of tokens: the parser asks for what it expects next, and looks ahead with a copy.

use super::tree::{Name, NameTest, NumberKind, Qualifier};
use super::{habits, hinted, syntax_error};
use crate::xml::{is_name_char, is_name_start, is_space};
use crate::xquery::core::Position;
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    source: &'a str,
    /// The position of the source's first byte.
    start: Position,
    /// How many bytes have been read or skipped.
    read: usize,
    /// The same, without the white space and comments that have been skipped last.
    end_of_last_token: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a str, start: Position) -> Self {
        Self { source, start, read: 0, end_of_last_token: 0 }
    }

    pub fn end_of_last_token(&self) -> usize {
        self.end_of_last_token
    }

    /// All that is left, including any white space that comes first.
    pub fn unread(&self) -> &'a str {
        &self.source[self.read..]
    }

    /// The position of `unread`.
    pub fn here(&self) -> Position {
        Position(self.start.0 + self.read)
    }

    /// Reads the next `length` bytes.
    pub fn take(&mut self, length: usize) -> &'a str {
        let text = &self.unread()[..length];
        self.read += length;
        self.end_of_last_token = self.read;
        text
    }

    /// Reads `text` if it starts exactly here.
    pub fn exactly(&mut self, text: &str) -> bool {
        let found = self.unread().starts_with(text);
        if found {
            self.take(text.len());
        }
        found
    }

    /// Skips white space but no comment, and says whether there was any.
    pub fn skip_space(&mut self) -> bool {
        let length = self.unread().bytes().take_while(|&byte| is_space(byte.into())).count();
        self.read += length;
        length > 0
    }

    /// Skips white space and comments, and returns all that is left. It stops at a comment that is not closed.
    pub fn rest(&mut self) -> &'a str {
        self.skip_space();
        while let Some(length) = comment_length(self.unread()) {
            self.read += length;
            self.skip_space();
        }
        self.unread()
    }

    /// The position of the next token.
    pub fn position(&mut self) -> Position {
        self.rest();
        self.here()
    }

    pub fn is_at(&mut self, symbol: &str) -> bool {
        let rest = self.rest();
        rest.starts_with(symbol) && !rest.starts_with("(:")
    }

    /// Reads `symbol` if it comes next.
    pub fn symbol(&mut self, symbol: &str) -> bool {
        self.is_at(symbol) && self.exactly(symbol)
    }

    pub fn expect_symbol(&mut self, symbol: &str) -> Result<()> {
        if self.symbol(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// The name without a colon that comes next, or an empty string.
    pub fn next_word(&mut self) -> &'a str {
        leading_word(self.rest())
    }

    /// Reads a name that has no colon.
    pub fn word(&mut self) -> Option<&'a str> {
        let word = self.next_word();
        (!word.is_empty()).then(|| self.take(word.len()))
    }

    /// A copy that has read the next word.
    pub fn after_word(&self) -> Self {
        let mut ahead = *self;
        ahead.word();
        ahead
    }

    /// Reads `keyword` if it is the whole of the next word.
    pub fn keyword(&mut self, keyword: &str) -> bool {
        let after = self.rest().strip_prefix(keyword);
        after.is_some_and(|after| !after.starts_with(is_name_char)) && self.exactly(keyword)
    }

    pub fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.keyword(keyword) { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    /// Reads two keywords if both come next.
    pub fn keywords(&mut self, first: &str, second: &str) -> bool {
        self.rest();
        let mut ahead = *self;
        let found = ahead.keyword(first) && ahead.keyword(second);
        if found {
            *self = ahead;
        }
        found
    }

    /// Reads one of two keywords, and says whether it was the first.
    pub fn either(&mut self, first: &str, second: &str) -> Result<bool> {
        if self.keyword(first) {
            Ok(true)
        } else if self.keyword(second) {
            Ok(false)
        } else {
            Err(self.expected(&format!("`{first}` or `{second}`")))
        }
    }

    /// Reads `local` or `prefix:local` if it starts exactly here.
    pub fn tag_name(&mut self) -> Option<Name<'a>> {
        let at = self.here();
        let text = self.unread();
        let first = leading_word(text);
        if first.is_empty() {
            return None;
        }
        let second = text[first.len()..].strip_prefix(':').map_or("", leading_word);
        if second.is_empty() {
            return Some(Name { qualifier: Qualifier::None, local: self.take(first.len()), at });
        }
        self.take(first.len() + ":".len() + second.len());
        Some(Name { qualifier: Qualifier::Prefix(first), local: second, at })
    }

    /// Reads a name in any of its three forms.
    pub fn name(&mut self) -> Option<Name<'a>> {
        let at = self.position();
        if let Some((uri, after)) = split_braced_uri(self.unread()) {
            let local = leading_word(after);
            if !local.is_empty() {
                self.take("Q{}".len() + uri.len() + local.len());
                return Some(Name { qualifier: Qualifier::Uri(uri), local, at });
            }
        }
        self.tag_name()
    }

    pub fn expect_name(&mut self, wanted: &str) -> Result<Name<'a>> {
        self.name().ok_or_else(|| self.expected(wanted))
    }

    /// Reads a name in which either part, or the whole, may be `*`.
    pub fn name_test(&mut self) -> Option<NameTest<'a>> {
        let at = self.position();
        let rest = self.unread();
        if self.exactly("*") {
            let local = self.unread().strip_prefix(':').map_or("", leading_word);
            if local.is_empty() {
                return Some(NameTest::Any);
            }
            self.take(":".len() + local.len());
            return Some(NameTest::Local(local));
        }
        if let Some((uri, after)) = split_braced_uri(rest)
            && after.starts_with('*')
        {
            self.take("Q{}*".len() + uri.len());
            return Some(NameTest::Name(Name { qualifier: Qualifier::Uri(uri), local: "*", at }));
        }
        let name = self.name()?;
        if name.qualifier == Qualifier::None && self.exactly(":*") {
            return Some(NameTest::Name(Name { qualifier: Qualifier::Prefix(name.local), local: "*", at }));
        }
        Some(NameTest::Name(name))
    }

    /// Reads a number such as `12`, `1.5`, `.5` or `1e-3`.
    pub fn number(&mut self) -> Option<(&'a str, NumberKind)> {
        let count_digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let rest = self.rest();
        let mut length = count_digits(rest);
        let mut kind = NumberKind::Integer;
        let fraction_digits = rest[length..].strip_prefix('.').map(count_digits);
        if length == 0 && fraction_digits.is_none_or(|digits| digits == 0) {
            return None;
        }
        if let Some(digits) = fraction_digits {
            length += ".".len() + digits;
            kind = NumberKind::Decimal;
        }
        if let Some(exponent) = rest[length..].strip_prefix(['e', 'E']) {
            let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            let digits = count_digits(unsigned);
            if digits > 0 {
                length = rest.len() - unsigned.len() + digits;
                kind = NumberKind::Double;
            }
        }
        Some((self.take(length), kind))
    }

    /// The error for finding something other than `wanted` as the next token.
    pub fn expected(&mut self, wanted: &str) -> Error {
        let rest = self.rest();
        if rest.starts_with("(:") {
            return syntax_error(self.here(), "this comment is not closed").with_hint("end it with `:)`");
        }
        let before = &self.source[..self.end_of_last_token];
        hinted(self.expected_here(wanted), habits::likely_cause(before, rest, wanted))
    }

    /// The same inside a tag, where white space counts.
    pub fn expected_here(&self, wanted: &str) -> Error {
        let word = leading_word(self.unread());
        let found = match self.unread().chars().next() {
            None => "the end".to_owned(),
            Some(space) if is_space(space) => "white space".to_owned(),
            Some(unseen) if unseen.is_whitespace() || unseen.is_control() => {
                format!("the character U+{:04X}", u32::from(unseen))
            }
            Some(symbol) if word.is_empty() => format!("`{symbol}`"),
            Some(_) => quoted(word),
        };
        syntax_error(self.here(), format!("expected {wanted}, found {found}"))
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

/// If `text` starts with `Q{uri}`, the URI and what follows the brace.
fn split_braced_uri(text: &str) -> Option<(&str, &str)> {
    let inside = text.strip_prefix("Q{")?;
    let (uri, after) = inside.split_at(inside.find(['{', '}'])?);
    Some((uri, after.strip_prefix('}')?))
}

/// The length of the comment that `text` starts with, if it starts with one that is closed. Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let mut unread = text.strip_prefix("(:")?.as_bytes();
    let mut open = 1_usize;
    while open > 0 {
        unread = match unread {
            [b'(', b':', after @ ..] => {
                open += 1;
                after
            }
            [b':', b')', after @ ..] => {
                open -= 1;
                after
            }
            [_, after @ ..] => after,
            [] => return None,
        };
    }
    Some(text.len() - unread.len())
}
