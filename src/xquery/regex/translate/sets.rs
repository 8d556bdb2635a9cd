//! The sets of characters that escapes such as `\w` and `\p{Lu}` stand for.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicodeRange, HirKind};
use unicode_blocks::{UnicodeBlock, find_unicode_block};

use crate::xml::{is_name_char, is_name_start};

pub(super) type CharacterSet = regex_syntax::hir::ClassUnicode;

/// The general categories of Unicode that XML Schema names.
const CATEGORIES: &[&str] = &[
    "L", "Lu", "Ll", "Lt", "Lm", "Lo", "M", "Mn", "Mc", "Me", "N", "Nd", "Nl", "No", "P", "Pc", "Pd", "Ps",
    "Pe", "Pi", "Pf", "Po", "Z", "Zs", "Zl", "Zp", "S", "Sm", "Sc", "Sk", "So", "C", "Cc", "Cf", "Co", "Cn",
];

pub(super) fn range(first: char, last: char) -> CharacterSet {
    CharacterSet::new([ClassUnicodeRange::new(first, last)])
}

pub(super) fn complement(mut set: CharacterSet) -> CharacterSet {
    set.negate();
    set
}

/// What a backslash and `letter` stand for, if that is a set. A capital stands for all other characters.
pub(super) fn escaped(letter: char) -> Option<CharacterSet> {
    static NAME_STARTS: LazyLock<CharacterSet> = LazyLock::new(|| colon_and(is_name_start));
    static NAME_CHARACTERS: LazyLock<CharacterSet> = LazyLock::new(|| colon_and(is_name_char));
    let set = match letter.to_ascii_lowercase() {
        's' => written(r"[ \t\n\r]")?,
        'd' => written(r"\p{Nd}")?,
        'w' => written(r"[^\p{P}\p{Z}\p{C}]")?,
        'i' => NAME_STARTS.clone(),
        'c' => NAME_CHARACTERS.clone(),
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { complement(set) } else { set })
}

/// What `\p{name}` stands for: a category such as `Lu`, or a block such as `IsBasicLatin`.
pub(super) fn property(name: &str) -> Option<CharacterSet> {
    match name.strip_prefix("Is") {
        Some(name) => block(name),
        None if CATEGORIES.contains(&name) => written(&format!(r"\p{{{name}}}")),
        None => None,
    }
}

fn block(name: &str) -> Option<CharacterSet> {
    let name = match name {
        // No string has a surrogate in it.
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => return Some(CharacterSet::empty()),
        // XML Schema keeps these names from Unicode 3.1.
        "Greek" => "GreekandCoptic",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        "PrivateUse" => return written(r"\p{Co}"),
        name => name,
    };
    let block = all_blocks().find(|block| block.name().chars().filter(|&c| c != ' ').eq(name.chars()))?;
    Some(range(char::from_u32(block.start())?, char::from_u32(block.end())?))
}

fn all_blocks() -> impl Iterator<Item = UnicodeBlock> {
    /// Every block starts at a multiple of this.
    const ALIGNMENT: usize = 16;
    let starts = (0..=u32::from(char::MAX)).step_by(ALIGNMENT);
    starts.filter_map(|code| find_unicode_block(char::from_u32(code)?).filter(|block| block.start() == code))
}

/// The set that `class` is in the syntax of the `regex` crate.
pub(super) fn written(class: &str) -> Option<CharacterSet> {
    match regex_syntax::parse(class).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(set)) => Some(set),
        // This is what the crate makes of a set of one.
        HirKind::Literal(bytes) => {
            str::from_utf8(&bytes.0).ok()?.chars().next().map(|only| range(only, only))
        }
        _ => None,
    }
}

/// The colon and the characters that pass `test`.
fn colon_and(test: fn(char) -> bool) -> CharacterSet {
    let mut ranges = Vec::new();
    let mut members = ('\0'..=char::MAX).filter(|&c| c == ':' || test(c)).peekable();
    while let Some(first) = members.next() {
        let mut last = first;
        while let Some(next) = members.next_if(|&next| u32::from(next) == u32::from(last) + 1) {
            last = next;
        }
        ranges.push(ClassUnicodeRange::new(first, last));
    }
    CharacterSet::new(ranges)
}
