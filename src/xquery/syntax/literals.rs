//! Turns literal text into the characters that it stands for: strings, references and line ends.

use std::borrow::Cow;

use super::parser::Parser;
use super::scanner::{Scanner, leading_word};
use super::tree::UriLiteral;
use super::{error_at, syntax_error};
use crate::Result;
use crate::xml::is_space;
use crate::xquery::core::{Language, Position};
use crate::xquery::quoting::quoted;

impl<'a> Parser<'a> {
    /// Reads a string in quotes, if one comes next.
    pub fn string(&mut self) -> Result<Option<Cow<'a, str>>> {
        let at = self.scanner.position();
        let Some(quote) = ["\"", "'"].into_iter().find(|quote| self.scanner.exactly(quote)) else {
            return Ok(None);
        };
        let mut text = Cow::Borrowed("");
        loop {
            let start = self.scanner.here();
            let Some(length) = self.scanner.unread().find(quote) else {
                return Err(syntax_error(at, "this string is not closed"));
            };
            text += decode(self.scanner.take(length), start, self.language)?;
            self.scanner.exactly(quote);
            // Two quotes stand for one.
            if !self.scanner.exactly(quote) {
                return Ok(Some(text));
            }
            text += quote;
        }
    }

    pub fn expect_string(&mut self) -> Result<Cow<'a, str>> {
        self.string()?.ok_or_else(|| self.scanner.expected("a string in quotes"))
    }

    pub fn uri_literal(&mut self) -> Result<UriLiteral> {
        let at = self.scanner.position();
        Ok(UriLiteral { uri: collapse_space(&self.expect_string()?), at })
    }

    /// Reads text in which nothing is escaped, and then the `end` of it. It is in a `construct` opened `at`.
    pub fn verbatim_until(&mut self, end: &str, construct: &str, at: Position) -> Result<Cow<'a, str>> {
        let Some(length) = self.scanner.unread().find(end) else {
            let error = syntax_error(at, format!("this {construct} is not closed"));
            return Err(error.with_hint(format!("end it with `{end}`")));
        };
        let text = verbatim(&mut self.scanner, length)?;
        self.scanner.exactly(end);
        Ok(text)
    }
}

/// The URI of a name such as `Q{uri}local`, which starts `at`.
pub(crate) fn braced_uri(written: &str, at: Position, language: Language) -> Result<String> {
    Ok(collapse_space(&decode(written, Position(at.0 + "Q{".len()), language)?))
}

/// Drops white space at the ends, and leaves one space for each run of it elsewhere.
pub(crate) fn collapse_space(text: &str) -> String {
    let words: Vec<&str> = text.split(is_space).filter(|word| !word.is_empty()).collect();
    words.join(" ")
}

/// What the inside of a string stands for. XPath has no references, and leaves line ends as they are.
fn decode(written: &str, at: Position, language: Language) -> Result<Cow<'_, str>> {
    if language == Language::XPath {
        return Ok(written.into());
    }
    let mut scanner = Scanner::new(written, at);
    let mut text = Cow::Borrowed("");
    while let Some(length) = scanner.unread().find('&') {
        text += verbatim(&mut scanner, length)?;
        text.to_mut().push(reference(&mut scanner)?);
    }
    let length = scanner.unread().len();
    Ok(text + verbatim(&mut scanner, length)?)
}

/// Reads `length` bytes that stand for themselves, except that every line end becomes a line feed.
pub(super) fn verbatim<'a>(scanner: &mut Scanner<'a>, length: usize) -> Result<Cow<'a, str>> {
    let start = scanner.here();
    let text = scanner.take(length);
    if let Some((offset, forbidden)) = text.char_indices().find(|&(_, c)| !is_xml_character(c)) {
        let message = format!("XML does not allow the character U+{:04X}", u32::from(forbidden));
        return Err(syntax_error(Position(start.0 + offset), message));
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() })
}

/// Reads a reference such as `&lt;` or `&#xE9;`, at whose `&` the scanner is.
pub(super) fn reference(scanner: &mut Scanner<'_>) -> Result<char> {
    const ENTITIES: [(&str, char); 5] =
        [("&lt;", '<'), ("&gt;", '>'), ("&amp;", '&'), ("&quot;", '"'), ("&apos;", '\'')];
    let at = scanner.here();
    if let Some((_, character)) = ENTITIES.into_iter().find(|(entity, _)| scanner.exactly(entity)) {
        return Ok(character);
    }
    if scanner.exactly("&#") {
        return character_reference(scanner, at);
    }
    scanner.exactly("&");
    let name = leading_word(scanner.unread());
    Err(if !name.is_empty() && scanner.unread()[name.len()..].starts_with(';') {
        syntax_error(at, format!("XQuery has no entity {}", quoted(name)))
            .with_hint("write the character itself, or its number, as in `&#160;`")
    } else {
        syntax_error(at, "this `&` starts no reference").with_hint("write `&amp;` for an ampersand")
    })
}

/// Reads what follows `&#`.
fn character_reference(scanner: &mut Scanner<'_>, at: Position) -> Result<char> {
    let radix = if scanner.exactly("x") { 16 } else { 10 };
    let length = scanner.unread().chars().take_while(|c| c.is_digit(radix)).count();
    let digits = scanner.take(length);
    if digits.is_empty() || !scanner.exactly(";") {
        let error = syntax_error(at, "this character reference is malformed");
        return Err(error.with_hint("write it like `&#233;` or `&#xE9;`"));
    }
    let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    character
        .filter(|&character| is_xml_character(character))
        .ok_or_else(|| error_at(at, "XQST0090", "this reference is to a character that XML does not allow"))
}

fn is_xml_character(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}
