//! Splits text into words.

use std::sync::OnceLock;

use unicode_normalization::char::is_combining_mark;

/// A word's place in its text, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub start: usize,
    pub end: usize,
    /// One character of a script that puts no spaces between words. A word there is a phrase of them.
    pub unspaced: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Separator,
    Letter,
    Unspaced,
    /// Belongs to the character before it.
    Mark,
}

fn class(c: char) -> Class {
    match c {
        // Soft hyphen, joiners, half-width sound marks, and the vowels and finals of decomposed Hangul.
        '\u{AD}' | '\u{200C}' | '\u{200D}' | '\u{2060}' | '\u{FF9E}' | '\u{FF9F}' => Class::Mark,
        '\u{1160}'..='\u{11FF}' => Class::Mark,
        // Unicode counts this apostrophe as a letter, but people type `'` for it.
        '\u{2BC}' => Class::Separator,
        _ if is_combining_mark(c) => Class::Mark,
        _ if !c.is_alphanumeric() => Class::Separator,
        // Thai, Lao, Myanmar, Hangul, Khmer, kana and Han.
        '\u{E00}'..='\u{EFF}'
        | '\u{1000}'..='\u{109F}'
        | '\u{1100}'..='\u{115F}'
        | '\u{1780}'..='\u{17FF}'
        | '\u{3005}'..='\u{31FF}'
        | '\u{3400}'..='\u{9FFF}'
        | '\u{AC00}'..='\u{D7FF}'
        | '\u{F900}'..='\u{FAFF}'
        | '\u{FF66}'..='\u{FFDC}'
        | '\u{20000}'..='\u{3FFFF}' => Class::Unspaced,
        _ => Class::Letter,
    }
}

/// Unicode's own tables are slow to search, so each block of 256 characters is looked up once.
fn cached_class(c: char) -> Class {
    static BLOCKS: [OnceLock<Box<[Class; 256]>>; 512] = [const { OnceLock::new() }; 512];
    let block = c as usize >> 8;
    let first = c as u32 & !0xFF;
    let fill = || {
        Box::new(std::array::from_fn(|at| char::from_u32(first + at as u32).map_or(Class::Separator, class)))
    };
    BLOCKS.get(block).map_or_else(|| class(c), |block| block.get_or_init(fill)[c as usize & 0xFF])
}

struct Character {
    class: Class,
    /// In bytes.
    length: usize,
}

/// The character at byte `at`, which must start one.
#[inline]
fn character_at(text: &str, at: usize) -> Option<Character> {
    match *text.as_bytes().get(at)? {
        byte if byte.is_ascii_alphanumeric() => Some(Character { class: Class::Letter, length: 1 }),
        byte if byte.is_ascii() => Some(Character { class: Class::Separator, length: 1 }),
        _ => text[at..].chars().next().map(|c| Character { class: cached_class(c), length: c.len_utf8() }),
    }
}

/// The words of `text`, in order.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Token> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, first) = loop {
            let Character { class, length } = character_at(text, at)?;
            at += length;
            if matches!(class, Class::Letter | Class::Unspaced) {
                break (at - length, class);
            }
        };
        while let Some(Character { class, length }) = character_at(text, at) {
            if !(class == Class::Mark || (class == Class::Letter && first == Class::Letter)) {
                break;
            }
            at += length;
        }
        Some(Token { start, end: at, unspaced: first == Class::Unspaced })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(text: &str) -> Vec<&str> {
        tokens(text).map(|token| &text[token.start..token.end]).collect()
    }

    #[test]
    fn punctuation_separates_and_marks_attach() {
        assert_eq!(split("livre d’or, e-mail_2"), ["livre", "d", "or", "e", "mail", "2"]);
        assert_eq!(split("cafe\u{301} hy\u{AD}phen हिन्दी"), ["cafe\u{301}", "hy\u{AD}phen", "हिन्दी"]);
    }

    #[test]
    fn unspaced_scripts_give_one_character_each() {
        assert_eq!(split("去北京XML서울"), ["去", "北", "京", "XML", "서", "울"]);
    }
}
