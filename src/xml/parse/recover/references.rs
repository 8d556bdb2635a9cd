//! What becomes of an `&` that cannot be read as it stands.

use crate::Error;
use crate::xml::dtd::{Dtd, Meaning, standard_entity};
use crate::xml::lex::Cursor;
use crate::xml::mend::{MendKind, quoted};

pub(super) struct MendedReference {
    /// The bytes that it takes the place of.
    pub length: usize,
    /// Characters, not markup.
    pub text: String,
    pub kind: MendKind,
    pub message: String,
}

/// Reads `&#…;`. A number that is too large for any character comes out as `u32::MAX`.
fn take_number(cursor: &mut Cursor<'_>) -> Option<u32> {
    if !cursor.eat("&#") {
        return None;
    }
    let radix = if cursor.eat("x") { 16 } else { 10 };
    let rest = cursor.rest();
    let digits = &rest[..rest.bytes().take_while(|&byte| char::from(byte).is_digit(radix)).count()];
    cursor.at += digits.len();
    (!digits.is_empty() && cursor.eat(";")).then(|| u32::from_str_radix(digits, radix).unwrap_or(u32::MAX))
}

fn joined(high: u32, low: u32) -> Option<char> {
    let units = [u16::try_from(high).ok()?, u16::try_from(low).ok()?];
    char::decode_utf16(units).next()?.ok().filter(|c| c.len_utf16() == 2)
}

/// `text` begins with an `&` that the scanner refuses.
pub(super) fn malformed_reference(text: &str) -> MendedReference {
    let mut cursor = Cursor::new(text, 0);
    let Some(number) = take_number(&mut cursor) else {
        let message = "a bare `&` was kept as text".into();
        return MendedReference { length: 1, text: "&".into(), kind: MendKind::BareAmpersand, message };
    };
    let length = cursor.at;
    if let Some(c) = take_number(&mut cursor).and_then(|low| joined(number, low)) {
        let message =
            format!("the surrogate pair {} was read as U+{:04X}", quoted(&text[..cursor.at]), u32::from(c));
        return MendedReference { length: cursor.at, text: c.into(), kind: MendKind::SurrogatePair, message };
    }
    let message = format!("the illegal character {} became U+FFFD", quoted(&text[..length]));
    MendedReference {
        length,
        text: char::REPLACEMENT_CHARACTER.into(),
        kind: MendKind::IllegalCharacter,
        message,
    }
}

/// `error` is why `&name;` cannot be expanded.
pub(super) fn unknown_entity(name: &str, dtd: &Dtd, error: &Error) -> MendedReference {
    let written = format!("&{name};");
    let length = written.len();
    let kind = MendKind::UnknownEntity;
    let is_declared = matches!(dtd.entity(name), Ok(Meaning::Declared(_)));
    match standard_entity(name).filter(|_| !is_declared) {
        Some(text) => {
            let message = format!("{}; it was read as HTML reads it", error.message());
            MendedReference { length, text: text.into(), kind, message }
        }
        None => {
            let message = format!("{}; {} was kept as text", error.message(), quoted(&written));
            MendedReference { length, text: written, kind, message }
        }
    }
}
