//! The characters and names of XML 1.0 (fifth edition) and 1.1, with namespaces.

use super::event::Version;
use crate::{Error, Result};

/// Whether a name may begin with `c`. A colon does not count.
pub(crate) const fn is_name_start(c: char) -> bool {
    matches!(c,
        'a'..='z' | 'A'..='Z' | '_' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}'
        | '\u{FDF0}'..='\u{FFFD}' | '\u{10000}'..='\u{EFFFF}')
}

/// Whether a name may go on with `c`. A colon does not count.
pub(crate) const fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// A name without a colon.
pub(crate) fn is_ncname(name: &str) -> bool {
    name.starts_with(is_name_start) && name.chars().all(is_name_char)
}

/// A name with at most one prefix.
pub(crate) fn is_qname(name: &str) -> bool {
    match name.split_once(':') {
        Some((prefix, local)) => is_ncname(prefix) && is_ncname(local),
        None => is_ncname(name),
    }
}

/// Names the first character that a text or an attribute's value cannot hold, even as a reference.
pub(crate) fn check_chars(text: &str, version: Version) -> Result<()> {
    let found = match version {
        Version::V1_0 => first_forbidden(text).map(|found| found.character),
        Version::V1_1 => text.chars().find(|&c| !is_char(c) && !is_control(c)),
    };
    found.map_or(Ok(()), |c| Err(forbidden(c)))
}

/// The same for a comment or a processing instruction, where no reference can stand.
pub(crate) fn check_verbatim(text: &str, version: Version) -> Result<()> {
    check_chars(text, version)?;
    match text.chars().find(|&c| version == Version::V1_1 && needs_reference_in_1_1(c)) {
        Some(c) => Err(only_as_reference(c)),
        None => Ok(()),
    }
}

/// Whether XML 1.0 forbids `c`, and XML 1.1 allows it as a reference.
pub(super) fn is_control(c: char) -> bool {
    matches!(c, '\u{1}'..='\u{1F}') && !is_char(c)
}

/// Whether XML 1.1 forbids `c` as itself, or takes it for a line end though XML 1.0 does not.
pub(super) fn needs_reference_in_1_1(c: char) -> bool {
    is_control(c) || matches!(c, '\u{7F}'..='\u{9F}' | '\u{2028}')
}

pub(super) fn only_as_reference(c: char) -> Error {
    let number = u32::from(c);
    Error::xml(format!("XML 1.1 can hold the character U+{number:04X} only as a reference"))
        .with_hint(format!("remove it; in a text or an attribute's value, it can be `&#x{number:X};`"))
}

pub(crate) fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

#[inline]
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\t' | b'\r')
}

pub(super) fn forbidden(c: char) -> Error {
    Error::xml(format!("the character U+{:04X} is not allowed in XML", c as u32))
        .with_hint("remove it; XML 1.0 cannot hold it even as a character reference")
}

/// A character that no version of XML allows as itself.
pub(super) struct Forbidden {
    pub at: usize,
    pub character: char,
}

pub(super) fn first_forbidden(text: &str) -> Option<Forbidden> {
    const BLOCK: usize = 64;
    // 0xEF leads U+FFFE and U+FFFF. No branches, so that whole blocks are tested at once.
    let suspect = |b: u8| ((b < 0x20) & (b != b'\n') & (b != b'\t') & (b != b'\r')) | (b == 0xEF);
    for (number, block) in text.as_bytes().chunks(BLOCK).enumerate() {
        if !block.iter().fold(false, |any, &b| any | suspect(b)) {
            continue;
        }
        for (offset, _) in block.iter().enumerate().filter(|&(_, &b)| suspect(b)) {
            let at = number * BLOCK + offset;
            if let Some(c) = text[at..].chars().next().filter(|&c| !is_char(c)) {
                return Some(Forbidden { at, character: c });
            }
        }
    }
    None
}

/// The length of the run of name characters and colons that `text` begins with.
#[inline]
pub(super) fn name_length(text: &str) -> usize {
    static ASCII: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0u8;
        while byte < 128 {
            table[byte as usize] = byte == b':' || is_name_char(byte as char);
            byte += 1;
        }
        table
    };
    let bytes = text.as_bytes();
    let mut ascii = 0;
    while ascii < bytes.len() && ASCII[usize::from(bytes[ascii])] {
        ascii += 1;
    }
    if bytes.get(ascii).is_none_or(u8::is_ascii) {
        return ascii;
    }
    text[ascii..].find(|c| c != ':' && !is_name_char(c)).map_or(text.len(), |rest| ascii + rest)
}
