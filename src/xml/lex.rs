//! The syntax that documents and DTDs share. Nothing here has an effect beyond moving a cursor, so a
//! token that the end of a buffer cuts short can be read again.

use std::ops::Range;

use memchr::{memchr, memchr2, memmem};

use super::chars::{forbidden, is_char, is_control, is_name_start, is_space, name_length};
use super::decode::begins_declaration;
use super::event::Version;
use super::limits::{MAX_ATTRIBUTES, MAX_NAME, too_long, too_many_attributes};
use crate::Error;

/// An error at a byte offset of the text being read.
#[derive(Debug)]
pub(super) struct Fault {
    pub at: usize,
    pub error: Error,
}

pub(super) type Lexed<T> = Result<T, Fault>;

impl Fault {
    pub fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at, error: Error::xml(message) }
    }

    pub fn with_hint(self, hint: &str) -> Self {
        Self { at: self.at, error: self.error.with_hint(hint) }
    }
}

/// Gives an error its offset.
pub(super) trait At<T> {
    fn at(self, at: usize) -> Lexed<T>;
}

impl<T> At<T> for crate::Result<T> {
    #[inline]
    fn at(self, at: usize) -> Lexed<T> {
        self.map_err(|error| Fault { at, error })
    }
}

/// A line and a column in characters, both from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub const START: Self = Self { line: 1, column: 1 };

    pub fn after(self, text: &str) -> Self {
        match memchr::memrchr(b'\n', text.as_bytes()) {
            None => Self { line: self.line, column: self.column + text.chars().count() as u64 },
            Some(last) => Self {
                line: self.line + memchr::memchr_iter(b'\n', text.as_bytes()).count() as u64,
                column: text[last..].chars().count() as u64,
            },
        }
    }

    pub fn mark(self, error: Error) -> Error {
        error.at(self.line, self.column)
    }
}

/// Finds the positions of ascending offsets in one text, and reads each part of it once.
#[derive(Clone, Copy)]
pub(super) struct Locator {
    at: usize,
    position: Position,
}

impl Locator {
    pub fn new(at: usize, position: Position) -> Self {
        Self { at, position }
    }

    pub fn has_passed(&self, at: usize) -> bool {
        self.at > at
    }

    /// The position last found.
    pub fn position(&self) -> Position {
        self.position
    }

    /// For an offset that it has passed, this is the position last found.
    pub fn locate(&mut self, text: &str, at: usize) -> Position {
        if at > self.at {
            *self = Self { at, position: self.position.after(&text[self.at..at]) };
        }
        self.position
    }
}

pub(super) struct Instruction<'a> {
    pub target: &'a str,
    pub data: &'a str,
}

/// A start tag, but for its attributes.
#[derive(Clone, Copy)]
pub(super) struct Opening<'a> {
    pub name: &'a str,
    pub is_empty: bool,
}

/// What begins with an XML declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Declaring {
    Document,
    /// An external entity of a document of this version.
    Entity(Version),
}

pub(super) enum Reference<'a> {
    /// A character reference, or one of the five predefined entities.
    Char(char),
    Entity(&'a str),
}

/// Where an attribute's name and its value, without quotes, stand.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub name: Range<usize>,
    pub value: Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub text: &'a str,
    /// Always on a character boundary.
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, at: usize) -> Self {
        Self { text, at }
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// Whether a fault here may come only from the text ending too soon. No keyword is this long.
    pub fn is_near_end(&self) -> bool {
        self.text.len() - self.at < 16
    }

    #[inline]
    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.bytes().starts_with(word.as_bytes());
        if found {
            self.at += word.len();
        }
        found
    }

    #[inline]
    pub fn expect(&mut self, word: &str) -> Lexed<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Fault {
        let found = match self.rest().chars().next() {
            None => "the end of the input".to_owned(),
            Some('\n') => "the end of the line".to_owned(),
            Some(' ' | '\t') => "a space".to_owned(),
            Some(c) if c.is_ascii() || c.is_alphanumeric() => format!("`{c}`"),
            Some(c) => format!("`{c}` (U+{:04X})", c as u32),
        };
        Fault::new(self.at, format!("expected {what}, found {found}"))
    }

    /// Skips white space and says whether there was any.
    #[inline]
    pub fn space(&mut self) -> bool {
        let start = self.at;
        while self.peek().is_some_and(is_space) {
            self.at += 1;
        }
        self.at > start
    }

    pub fn expect_space(&mut self) -> Lexed<()> {
        if self.space() { Ok(()) } else { Err(self.expected("a space")) }
    }

    /// A name, which may hold colons.
    #[inline]
    pub fn name(&mut self) -> Lexed<&'a str> {
        let is_plain_start = self.peek().is_some_and(|byte| byte.is_ascii_alphabetic());
        if !is_plain_start && !self.rest().starts_with(|c| is_name_start(c) || c == ':') {
            return Err(self.expected("a name"));
        }
        self.name_token()
    }

    #[inline]
    pub fn name_token(&mut self) -> Lexed<&'a str> {
        let rest = self.rest();
        match name_length(rest) {
            0 => Err(self.expected("a name")),
            length if length > MAX_NAME => Err(too_long("this name")).at(self.at),
            length => {
                self.at += length;
                Ok(&rest[..length])
            }
        }
    }

    /// The name of an entity, a notation or a processing instruction.
    pub fn plain_name(&mut self) -> Lexed<&'a str> {
        let start = self.at;
        let name = self.name()?;
        if name.contains(':') {
            return Err(Fault::new(start, format!("a colon is not allowed in the name `{name}`")));
        }
        Ok(name)
    }

    #[cold]
    pub fn unclosed(&mut self, start: usize, what: &str) -> Fault {
        self.at = self.text.len();
        Fault::new(start, format!("this {what} is never closed"))
    }

    /// The text up to `end`, which is skipped too. The construct `what` began at `start`.
    pub fn until(&mut self, end: &str, start: usize, what: &str) -> Lexed<&'a str> {
        let rest = self.rest();
        let length =
            memmem::find(rest.as_bytes(), end.as_bytes()).ok_or_else(|| self.unclosed(start, what))?;
        self.at += length + end.len();
        Ok(&rest[..length])
    }

    #[inline]
    fn quote(&mut self) -> Lexed<u8> {
        let quote = self.peek().filter(|b| matches!(b, b'"' | b'\''));
        let quote = quote.ok_or_else(|| self.expected("a value in quotes"))?;
        self.at += 1;
        Ok(quote)
    }

    /// The text between a pair of quotes.
    pub fn literal(&mut self) -> Lexed<&'a str> {
        let start = self.at;
        let quote = self.quote()?;
        let rest = self.rest();
        let length = memchr(quote, rest.as_bytes()).ok_or_else(|| self.unclosed(start, "quote"))?;
        self.at += length + 1;
        Ok(&rest[..length])
    }

    #[inline]
    fn equals(&mut self) -> Lexed<()> {
        self.space();
        self.expect("=")?;
        self.space();
        Ok(())
    }

    /// At `<!--`.
    pub fn comment(&mut self) -> Lexed<&'a str> {
        let start = self.at;
        self.at += "<!--".len();
        let text = self.until("--", start, "comment")?;
        if !self.eat(">") {
            return Err(
                Fault::new(self.at - 2, "`--` is not allowed inside a comment").with_hint("write `- -`")
            );
        }
        Ok(text)
    }

    /// At `<?`.
    pub fn instruction(&mut self) -> Lexed<Instruction<'a>> {
        let start = self.at;
        self.at += "<?".len();
        let target = self.plain_name()?;
        if target.eq_ignore_ascii_case("xml") {
            return Err(Fault::new(
                start,
                "an XML declaration must begin `<?xml ` and come first in the file",
            )
            .with_hint("move it above what stands before it"));
        }
        if self.eat("?>") {
            return Ok(Instruction { target, data: "" });
        }
        self.expect_space()?;
        Ok(Instruction { target, data: self.until("?>", start, "processing instruction")? })
    }

    /// At `&`.
    pub fn reference(&mut self, version: Version) -> Lexed<Reference<'a>> {
        let start = self.at;
        let stray = || {
            Fault::new(start, "this `&` does not begin a reference such as `&name;` or `&#160;`")
                .with_hint("write a literal ampersand as `&amp;`")
        };
        self.at += 1;
        if self.eat("#") {
            let radix = if self.eat("x") { 16 } else { 10 };
            let rest = self.rest();
            let digits = &rest[..rest.bytes().take_while(|&b| char::from(b).is_digit(radix)).count()];
            self.at += digits.len();
            if digits.is_empty() || !self.eat(";") {
                return Err(stray());
            }
            return match u32::from_str_radix(digits, radix).ok().and_then(char::from_u32) {
                Some(c) if is_char(c) || (version == Version::V1_1 && is_control(c)) => {
                    Ok(Reference::Char(c))
                }
                Some(c) => Err(forbidden(c)).at(start),
                None => Err(Fault::new(start, "this reference is not to a Unicode character").with_hint(
                    "a surrogate pair such as `&#xD83D;&#xDE00;` must be written as one reference, \
                     `&#x1F600;`",
                )),
            };
        }
        let name = self.name().ok().filter(|_| self.eat(";")).ok_or_else(stray)?;
        Ok(match name {
            "amp" => Reference::Char('&'),
            "lt" => Reference::Char('<'),
            "gt" => Reference::Char('>'),
            "quot" => Reference::Char('"'),
            "apos" => Reference::Char('\''),
            _ => Reference::Entity(name),
        })
    }

    /// At `<`. Fills `spans` with the attributes.
    #[inline]
    pub fn start_tag(&mut self, spans: &mut Vec<Span>) -> Lexed<Opening<'a>> {
        let start = self.at;
        self.at += 1;
        spans.clear();
        let name = self.name().map_err(|fault| match fault.error.hint() {
            None => fault.with_hint("write a literal `<` as `&lt;`"),
            Some(_) => fault,
        })?;
        loop {
            let spaced = self.space();
            if self.eat(">") {
                return Ok(Opening { name, is_empty: false });
            } else if self.eat("/>") {
                return Ok(Opening { name, is_empty: true });
            } else if !spaced {
                return Err(self.expected("a space, `>` or `/>`"));
            } else if spans.len() == MAX_ATTRIBUTES {
                return Err(too_many_attributes()).at(start);
            }
            spans.push(self.attribute()?);
        }
    }

    #[inline]
    fn attribute(&mut self) -> Lexed<Span> {
        let start = self.at;
        self.name()?;
        let name = start..self.at;
        self.equals()?;
        let quote = self.quote()?;
        let start = self.at;
        self.at += memchr2(quote, b'<', self.bytes()).ok_or_else(|| self.unclosed(start - 1, "quote"))?;
        if self.peek() == Some(b'<') {
            return Err(less_than_in_value(self.at));
        }
        self.at += 1;
        Ok(Span { name, value: start..self.at - 1 })
    }

    pub fn is_at_declaration(&self) -> bool {
        begins_declaration(self.bytes())
    }

    /// At `<?xml`. Says whether the document stands alone.
    pub fn declaration(&mut self, declaring: Declaring) -> Lexed<bool> {
        let entity = declaring != Declaring::Document;
        self.at += "<?xml".len();
        let is_version = |value: &str| {
            value.strip_prefix("1.").is_some_and(|n| !n.is_empty() && n.bytes().all(|b| b.is_ascii_digit()))
        };
        let is_label = |value: &str| {
            value.starts_with(|c: char| c.is_ascii_alphabetic())
                && value.bytes().all(|b| b.is_ascii_alphanumeric() || b"._-".contains(&b))
        };
        let start = self.at;
        if self.setting("version", !entity, is_version)? == "1.1"
            && declaring == Declaring::Entity(Version::V1_0)
        {
            return Err(Fault::new(start, "an XML 1.1 entity cannot be read as part of XML 1.0")
                .with_hint("change its version to 1.0"));
        }
        self.setting("encoding", entity, is_label)?;
        let standalone = !entity && self.setting("standalone", false, |v| v == "yes" || v == "no")? == "yes";
        self.space();
        self.expect("?>")?;
        Ok(standalone)
    }

    fn setting(&mut self, name: &str, required: bool, is_valid: fn(&str) -> bool) -> Lexed<&'a str> {
        let before = self.at;
        if !(self.space() && self.eat(name)) {
            if required {
                return Err(self.expected(&format!("`{name}` in the XML declaration")));
            }
            self.at = before;
            return Ok("");
        }
        self.equals()?;
        let start = self.at;
        let value = self.literal()?;
        if !is_valid(value) {
            return Err(Fault::new(start, format!("this is not a valid value for `{name}`")));
        }
        Ok(value)
    }
}

pub(super) fn less_than_in_value(at: usize) -> Fault {
    Fault::new(at, "`<` is not allowed in an attribute value")
        .with_hint("write it as `&lt;`, or look for a missing quote before it")
}
