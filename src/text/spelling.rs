//! The spellings under which one word is found: its folded form, and its term.

use unicode_normalization::UnicodeNormalization;

use super::gap::SOFT_HYPHEN;
use super::{Language, fold, fold_case_and_accents};

/// Longer words (digests, Base64) are cut, and a hash of the whole keeps them apart.
pub(crate) const LONGEST_TERM: usize = 96;

/// What analysis makes of one word.
pub(crate) struct Stemmed {
    /// The word without its case and accents.
    pub form: String,
    /// What the word index holds for it.
    pub term: String,
}

pub(crate) fn stems(word: &str, language: Language) -> Stemmed {
    let lower_case = || language.for_stemmer(&word.replace(SOFT_HYPHEN, "").nfkc().collect::<String>());
    stems_by(word, language, fold, lower_case)
}

/// What the rules of the first release made of a word. An index keeps those terms until its next write.
pub(crate) fn first_analyser_stems(word: &str, language: Language) -> Stemmed {
    stems_by(word, language, fold_case_and_accents, || word.to_lowercase().nfc().collect())
}

/// `lower_case` gives the word as a stemmer that reads accents must see it.
fn stems_by(
    word: &str,
    language: Language,
    fold: fn(&str) -> String,
    lower_case: impl FnOnce() -> String,
) -> Stemmed {
    let mut form = fold(word);
    if form.len() > LONGEST_TERM {
        let hash = xxhash_rust::xxh3::xxh3_64(form.as_bytes());
        let cut = (0..=LONGEST_TERM).rfind(|&at| form.is_char_boundary(at)).unwrap_or(0);
        form.truncate(cut);
        form.push_str(&format!("{hash:016x}"));
        return Stemmed { term: form.clone(), form };
    }
    let term = if language.depends_on_more_than_form(word) {
        fold(&language.stem(&lower_case()))
    } else if language.reads_accents() {
        fold(&language.stem(&form))
    } else {
        language.stem(&form)
    };
    Stemmed { term: if term.is_empty() { form.clone() } else { term }, form }
}

/// The folded form with `ae`, `oe` and `ue` for the umlauts, as German writes them where it cannot have
/// the dots. It is `None` if the word has none.
pub(crate) fn form_with_digraphs(word: &str) -> Option<String> {
    /// Some old printing puts a small `e` where the dots now are.
    const UMLAUT_SIGNS: [char; 2] = ['\u{308}', '\u{364}'];
    if !word.contains(['ä', 'ö', 'ü', 'Ä', 'Ö', 'Ü']) && !word.contains(UMLAUT_SIGNS) {
        return None;
    }
    let mut spelled = String::new();
    for c in word.nfd() {
        let is_umlaut = UMLAUT_SIGNS.contains(&c) && spelled.ends_with(['a', 'o', 'u', 'A', 'O', 'U']);
        spelled.push(if is_umlaut { 'e' } else { c });
    }
    let form = stems(&spelled, Language::NONE).form;
    (form != stems(word, Language::NONE).form).then_some(form)
}

/// The word with its case and accents, but without what cannot be seen: soft hyphens, and the choice
/// between composed and decomposed letters.
pub(crate) fn as_written(word: &str) -> String {
    if word.is_ascii() { word.to_owned() } else { word.chars().filter(|&c| c != SOFT_HYPHEN).nfc().collect() }
}
