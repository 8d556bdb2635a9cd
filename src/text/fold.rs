//! Removes the differences of case and accent between spellings of one word.

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;

/// Marks that a searcher may leave out. Indic vowel signs and kana sound marks are not among them.
fn is_optional(c: char) -> bool {
    matches!(c,
        '\u{300}'..='\u{36F}' | '\u{483}'..='\u{489}' | '\u{1AB0}'..='\u{1AFF}' | '\u{1DC0}'..='\u{1DFF}'
        | '\u{20D0}'..='\u{20FF}' | '\u{FE00}'..='\u{FE2F}' | '\u{E0100}'..='\u{E01EF}'
        // Hebrew points, Arabic vowel signs and the tatweel.
        | '\u{591}'..='\u{5C7}' | '\u{64B}'..='\u{65F}' | '\u{670}' | '\u{640}'
        | '\u{AD}' | '\u{200C}' | '\u{200D}' | '\u{2060}')
}

/// The word without case, accents or other forms of its letters. It holds no ASCII punctuation, so it
/// is one token to FTS5 and never syntax.
pub(crate) fn fold(word: &str) -> String {
    with_usual_letters(fold_case_and_accents(word))
}

/// One form for each letter that keyboards and editions write in several, and Unicode keeps apart.
pub(crate) fn with_usual_letters(word: String) -> String {
    if word.is_ascii() {
        return word;
    }
    let usual = |c| match c {
        'ꝛ' => 'r',
        // Alef wasla.
        '\u{671}' => '\u{627}',
        // Teh marbuta, and the Persian and Urdu forms of heh.
        '\u{629}' | '\u{6C1}' | '\u{6C3}' | '\u{6D5}' => '\u{647}',
        // Alef maksura and the Persian yeh.
        '\u{649}' | '\u{6CC}' => '\u{64A}',
        // The Persian kaf.
        '\u{6A9}' => '\u{643}',
        _ => c,
    };
    word.chars().map(usual).collect()
}

pub(crate) fn fold_case_and_accents(word: &str) -> String {
    if word.is_ascii() {
        return word.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
    }
    let mut previous = ' ';
    // Marks go first, because case folding would turn a Greek iota subscript into a letter.
    let bare = word.nfkd().filter(|&c| {
        let is_short_i = c == '\u{306}' && matches!(previous, 'и' | 'И');
        previous = c;
        is_short_i || !is_optional(c)
    });
    let mut folded = String::with_capacity(word.len());
    for c in bare.default_case_fold().nfc() {
        match c {
            'ł' => folded.push('l'),
            'ø' => folded.push('o'),
            'đ' | 'ð' => folded.push('d'),
            'ħ' => folded.push('h'),
            'ŧ' => folded.push('t'),
            'ı' => folded.push('i'),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'þ' => folded.push_str("th"),
            c if c.is_ascii() && !c.is_ascii_alphanumeric() => {}
            c => folded.push(c),
        }
    }
    folded
}

#[cfg(test)]
mod tests {
    use super::fold;

    #[test]
    fn spellings_of_one_word_fold_together() {
        for (written, typed) in [
            ("Łódź", "lodz"),
            ("Tromsø", "tromso"),
            ("Straße", "STRASSE"),
            ("ψυχή", "ΨΥΧΗ"),
            ("ᾠδῆς", "ωδης"),
            ("cafe\u{301}", "café"),
            ("ﬁne", "fine"),
            ("İzmir", "izmir"),
            ("ёлка", "елка"),
            ("ｶﾞ", "ガ"),
            ("foꝛ", "for"),
            ("مدرسة", "مدرسه"),
            ("كيف", "کیف"),
        ] {
            assert_eq!(fold(written), fold(typed));
        }
    }

    #[test]
    fn different_letters_stay_apart() {
        for (one, other) in [("мой", "мои"), ("が", "か"), ("कि", "क")] {
            assert_ne!(fold(one), fold(other));
        }
    }
}
