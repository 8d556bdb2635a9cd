//! The escapes in JSON's strings, in both directions.

use std::borrow::Cow;
use std::fmt::Write;

use crate::Result;
use crate::budget::room_for;
use crate::xml::is_char;
use crate::xquery::eval::Evaluator;
use crate::xquery::item::Item;

/// The escapes of two characters: the letter after the backslash, and what it stands for.
const SHORT_ESCAPES: [(char, char); 8] = [
    ('"', '"'),
    ('\\', '\\'),
    ('/', '/'),
    ('b', '\u{8}'),
    ('f', '\u{C}'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
];

/// One escape, or the two that stand for the halves of one character.
pub(super) struct Escape<'t> {
    pub written: &'t str,
    /// A character, or half of a surrogate pair.
    pub code: u32,
}

impl<'t> Escape<'t> {
    pub fn at_start_of(text: &'t str) -> Option<Self> {
        const NUMERIC_LENGTH: usize = "\\u0000".len();
        let letter = text.strip_prefix('\\')?.chars().next()?;
        if let Some((_, meaning)) = SHORT_ESCAPES.iter().find(|(known, _)| *known == letter) {
            return Some(Self { written: &text[..2], code: u32::from(*meaning) });
        }
        let unit_at = |start: usize| {
            let digits = text.get(start..start + NUMERIC_LENGTH)?.strip_prefix("\\u")?;
            u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
        };
        let first = unit_at(0)?;
        if let Some(second) = unit_at(NUMERIC_LENGTH)
            && let Some(Ok(joined)) = char::decode_utf16([first, second]).next()
            && joined.len_utf16() == 2
        {
            return Some(Self { written: &text[..2 * NUMERIC_LENGTH], code: joined.into() });
        }
        Some(Self { written: &text[..NUMERIC_LENGTH], code: first.into() })
    }
}

/// Adds a character to a JSON string, escaped if the standard for serialization says so.
pub(crate) fn push_escaped(c: char, text: &mut String) {
    match SHORT_ESCAPES.iter().find(|(_, meaning)| *meaning == c) {
        Some((letter, _)) => text.extend(['\\', *letter]),
        None if c.is_control() => push_numeric_escape(c, text),
        None => text.push(c),
    }
}

pub(crate) fn push_numeric_escape(c: char, text: &mut String) {
    for unit in c.encode_utf16(&mut [0; 2]) {
        push_unit(u32::from(*unit), text);
    }
}

fn push_unit(unit: u32, text: &mut String) {
    // Writing to a string cannot fail.
    _ = write!(text, "\\u{unit:04X}");
}

/// What becomes of the escapes in a string that is read.
pub(crate) enum Escapes {
    /// Backslashes, control characters and what XML does not allow are escaped. Nothing else is.
    Kept,
    /// Each gives its character. For one that XML does not allow, the function gives a string, or else U+FFFD
    /// stands in.
    Expanded { fallback: Option<Item> },
}

impl Escapes {
    /// The value of a string that the reader has checked.
    pub(super) fn apply<'t>(&self, written: &'t str, evaluator: &mut Evaluator<'_>) -> Result<Cow<'t, str>> {
        match self {
            Self::Kept => Ok(canonical(written).into()),
            Self::Expanded { .. } if !written.contains('\\') => Ok(written.into()),
            Self::Expanded { fallback } => expanded(written, fallback.as_ref(), evaluator).map(Cow::Owned),
        }
    }
}

/// A character that stands for itself, or an escape.
pub(super) enum Piece<'t> {
    Plain(char),
    Escape(Escape<'t>),
}

/// A backslash that starts no valid escape is given as plain.
pub(super) fn pieces(mut written: &str) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        if let Some(escape) = Escape::at_start_of(written) {
            written = &written[escape.written.len()..];
            return Some(Piece::Escape(escape));
        }
        let c = written.chars().next()?;
        written = &written[c.len_utf8()..];
        Some(Piece::Plain(c))
    })
}

/// The string with only the escapes that `Escapes::Kept` names, each in one spelling.
pub(super) fn canonical(written: &str) -> String {
    let mut text = String::with_capacity(written.len());
    for piece in pieces(written) {
        let code = match piece {
            Piece::Plain(c) => c.into(),
            Piece::Escape(escape) => escape.code,
        };
        match char::from_u32(code) {
            Some(c) if c == '\\' || c.is_control() => push_escaped(c, &mut text),
            Some(c) if is_char(c) => text.push(c),
            _ => push_unit(code, &mut text),
        }
    }
    text
}

fn expanded(written: &str, fallback: Option<&Item>, evaluator: &mut Evaluator<'_>) -> Result<String> {
    let mut text = String::with_capacity(written.len());
    for piece in pieces(written) {
        let escape = match piece {
            Piece::Plain(c) => {
                text.push(c);
                continue;
            }
            Piece::Escape(escape) => escape,
        };
        match (char::from_u32(escape.code).filter(|&c| is_char(c)), fallback) {
            (Some(c), _) => text.push(c),
            (None, None) => text.push(char::REPLACEMENT_CHARACTER),
            (None, Some(function)) => {
                for item in evaluator.apply(function, vec![escape.written.into()])?.iter() {
                    let replacement = evaluator.string(&item)?;
                    room_for(text.len() + replacement.len())?;
                    text.push_str(&replacement);
                }
            }
        }
    }
    Ok(text)
}
