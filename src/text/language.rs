//! The languages that have a stemmer, and their stop words.

use rust_stemmers::Algorithm;

use super::{stemmer, with_usual_letters};
use crate::{Error, Result};

/// A position in `LANGUAGES`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Language(u8);

struct Entry {
    /// The English name first, then ISO 639 codes.
    names: &'static str,
    algorithm: Option<Algorithm>,
    /// Whether the stemmer's rules mention accented letters, so that folding must wait.
    reads_accents: bool,
    /// Folded. Short on purpose: a dropped word cannot narrow a search.
    stop_words: &'static str,
}

const fn entry(names: &'static str, algorithm: Algorithm, accents: bool, stop: &'static str) -> Entry {
    Entry { names, algorithm: Some(algorithm), reads_accents: accents, stop_words: stop }
}

const ENGLISH_STOP_WORDS: &str = "a an and are as at be but by for from if in into is it no not of on or \
    such that the their then there these they this to was were with";

const LANGUAGES: [Entry; Language::COUNT] = [
    entry("english en eng", Algorithm::English, false, ENGLISH_STOP_WORDS),
    Entry { names: "none", algorithm: None, reads_accents: false, stop_words: "" },
    entry("arabic ar ara", Algorithm::Arabic, false, "في من على عن"),
    entry("danish da dan", Algorithm::Danish, true, "af at de den det en er et i og pa til"),
    entry("dutch nl nld dut", Algorithm::Dutch, false, "de een en het in is op te van"),
    entry("finnish fi fin", Algorithm::Finnish, true, "ei ja on se"),
    entry("french fr fra fre", Algorithm::French, true, "a au aux de des du en et la le les un une"),
    entry("german de deu ger", Algorithm::German, false, "das dem den der des die ein eine im in und von zu"),
    entry("greek el ell gre grc", Algorithm::Greek, false, "η και ο οι τα την τησ το τον του των"),
    entry("hungarian hu hun", Algorithm::Hungarian, true, "a az egy es"),
    entry("italian it ita", Algorithm::Italian, true, "a da del di e i il in la le un una"),
    entry("norwegian no nb nn nor nob nno", Algorithm::Norwegian, true, "av de den det en er et i og pa til"),
    entry("portuguese pt por", Algorithm::Portuguese, true, "a as da de do e em o os um uma"),
    entry("romanian ro ron rum", Algorithm::Romanian, true, "cu de in la o pe si un"),
    entry("russian ru rus", Algorithm::Russian, false, "а в и из к на не о по с у"),
    entry("spanish es spa", Algorithm::Spanish, true, "a de del el en la las los un una y"),
    entry("swedish sv swe", Algorithm::Swedish, true, "att av de den det en ett i och pa till"),
    entry("tamil ta tam", Algorithm::Tamil, false, ""),
    entry("turkish tr tur", Algorithm::Turkish, true, "bir bu da de ile ve"),
];

impl Language {
    pub const COUNT: usize = 19;
    /// Words are folded but not stemmed.
    pub const NONE: Self = Self(1);

    fn entry(self) -> &'static Entry {
        &LANGUAGES[self.index()]
    }

    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    fn known(tag: &str) -> Option<Self> {
        let primary = tag.trim().split(['-', '_']).next()?;
        Self::all()
            .find(|language| language.entry().names.split(' ').any(|n| n.eq_ignore_ascii_case(primary)))
    }

    /// For an `xml:lang` value. An empty one withdraws the language, which leaves the `default`.
    pub fn of_tag(tag: &str, default: Self) -> Self {
        if tag.trim().is_empty() { default } else { Self::known(tag).unwrap_or(Self::NONE) }
    }

    /// For an option: a name, or any language code, with or without a stemmer.
    pub fn parse(name: &str) -> Result<Self> {
        let primary = name.split(['-', '_']).next().unwrap_or("");
        let is_code = (2..=3).contains(&primary.len()) && primary.bytes().all(|b| b.is_ascii_alphabetic());
        Self::known(name).or(is_code.then_some(Self::NONE)).ok_or_else(|| {
            let names: Vec<_> = Self::all().map(Self::name).collect();
            Error::query(format!("unknown language `{name}`"))
                .with_hint(format!("give a code such as `fr`, or one of: {}", names.join(", ")))
        })
    }

    pub fn name(self) -> &'static str {
        self.entry().names.split(' ').next().unwrap_or("")
    }

    pub fn is_stop_word(self, folded: &str) -> bool {
        self.entry().stop_words.split(' ').any(|word| word == folded)
    }

    pub(super) fn reads_accents(self) -> bool {
        self.entry().reads_accents
    }

    /// Whether the stemmer must see this word before it is folded.
    pub(super) fn depends_on_more_than_form(self, word: &str) -> bool {
        let has_dotless_i = self.entry().algorithm == Some(Algorithm::Turkish) && word.contains('I');
        has_dotless_i || (self.reads_accents() && !word.is_ascii())
    }

    /// The word in lower case. Turkish pairs its two kinds of `i` with their capitals in its own way.
    pub fn small_letters(self, word: &str) -> String {
        let is_turkish = self.entry().algorithm == Some(Algorithm::Turkish);
        if is_turkish {
            word.replace('İ', "i").replace('I', "ı").to_lowercase()
        } else {
            word.to_lowercase()
        }
    }

    /// The word in the letters that the stemmer's rules are written in.
    pub(super) fn for_stemmer(self, word: &str) -> String {
        let word = with_usual_letters(self.small_letters(word));
        // The rules for Romanian have the cedillas that it was once printed with.
        let is_romanian = self.entry().algorithm == Some(Algorithm::Romanian);
        if is_romanian { word.replace('ș', "ş").replace('ț', "ţ") } else { word }
    }

    pub(super) fn stem(self, word: &str) -> String {
        match self.entry().algorithm {
            // Its rules only know ASCII endings, and it is the stemmer that unlabelled scripts get.
            Some(Algorithm::English) if !word.ends_with(|c: char| c.is_ascii()) => word.to_owned(),
            Some(algorithm) => stemmer::stem(algorithm, word),
            None => word.to_owned(),
        }
    }
}
