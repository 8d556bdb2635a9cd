//! Turns words into the terms that `content` holds.

use std::ops::Range;
use std::sync::Arc;

use arrayvec::ArrayString;
use foldhash::HashMap;

use super::spelling::{LONGEST_TERM, Stemmed};
use super::words::{Sequence, Word, WordOutput};
use super::{Language, Role, form_with_digraphs, stems};

/// Takes a position between terms that are not neighbours, so that no phrase matches across it.
pub(crate) const GAP: &str = "·";

/// Does the same before a word that was joined from pieces, which marks the elements that have one.
pub(crate) const JOINED: &str = "‿";

/// Ends each part but the last of an element's terms. FTS5 keeps only the last part's positions of a
/// term, so a phrase in such an element must be looked for in its text.
pub(crate) const CUT: &str = "¶";

/// Bounds the memory of the stem cache, in which a long word counts as several.
const CACHED_WORDS: usize = 110_000;
/// An element's terms are handed over in parts of about this size, so that memory stays flat.
const PART_BYTES: usize = 1 << 20;

/// A folded spelling and its term.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spelling {
    pub form: Box<str>,
    pub term: Box<str>,
}

/// How often a spelling was met.
#[derive(Debug)]
pub(crate) struct SpellingCount {
    pub spelling: Arc<Spelling>,
    pub count: i64,
}

/// What a run of text adds to the tables `word` and `language`. One spelling may come more than once.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub forms: Vec<SpellingCount>,
    pub languages: [i64; Language::COUNT],
}

struct Cached {
    /// A copy of the term if it is short, so that most words cost no further cache miss.
    short: ArrayString<16>,
    uses: u32,
    /// Whether the table `word` must list it.
    listed: bool,
    spelling: Arc<Spelling>,
    /// Its spelling with `ae`, `oe` and `ue`, which the table lists too.
    with_digraphs: Option<Arc<Spelling>>,
}

/// A word of up to 15 bytes with its language, as two numbers. No word holds a zero byte.
fn packed(word: &str, language: Language) -> Option<[u64; 2]> {
    let number = |bytes: &[u8]| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
    let (first, rest) = word.as_bytes().split_at(word.len().min(8));
    (rest.len() < 8).then(|| [number(first), number(rest) << 8 | language.index() as u64])
}

/// The terms of one element, or a part of them, as ranges of `TermWriter::text`.
#[derive(Clone, Debug)]
pub(crate) struct OwnTerms {
    pub id: i64,
    pub text: Range<usize>,
    pub attributes: Range<usize>,
    /// More of this element's terms come in another part.
    pub partial: bool,
}

#[derive(Default)]
struct Open {
    id: i64,
    wanted: bool,
    partial: bool,
    text: String,
    attributes: String,
}

/// Collects each element's terms as `Words` finds them.
#[derive(Default)]
pub(crate) struct TermWriter {
    pub text: String,
    pub finished: Vec<OwnTerms>,
    /// If set, the elements for which it is false are passed over.
    pub wanted: Option<Box<dyn Fn(i64) -> bool + Send>>,
    /// Kept beyond `depth`, to reuse the buffers.
    open: Vec<Open>,
    depth: usize,
    /// Places in `cached`.
    short_words: HashMap<[u64; 2], u32>,
    long_words: [HashMap<Box<str>, u32>; Language::COUNT],
    cached: Vec<Cached>,
    cached_weight: usize,
    used: Vec<u32>,
    tally: Tally,
}

impl TermWriter {
    /// A `drain` for `Words`, which calls `take` whenever more than `most` bytes have been collected.
    pub fn beyond<E>(
        most: usize,
        mut take: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> impl FnMut(&mut Self) -> Result<(), E> {
        move |terms| if terms.text.len() > most { take(terms) } else { Ok(()) }
    }

    /// The counts since the last call.
    pub fn take_tally(&mut self) -> Tally {
        self.count_uses();
        std::mem::take(&mut self.tally)
    }

    /// Drops whatever an abandoned walk left behind, but keeps the stem cache.
    pub fn reset(&mut self) {
        self.take_tally();
        self.text.clear();
        self.finished.clear();
        self.depth = 0;
    }

    fn count_uses(&mut self) {
        for index in self.used.drain(..) {
            let cached = &mut self.cached[index as usize];
            let count = std::mem::take(&mut cached.uses).into();
            self.tally.forms.push(SpellingCount { spelling: Arc::clone(&cached.spelling), count });
            if let Some(spelling) = cached.with_digraphs.clone() {
                self.tally.forms.push(SpellingCount { spelling, count });
            }
        }
    }

    fn look_up(&mut self, word: &str, language: Language) -> usize {
        let key = packed(word, language);
        let known = match &key {
            Some(key) => self.short_words.get(key),
            None => self.long_words[language.index()].get(word),
        };
        if let Some(&index) = known {
            return index as usize;
        }
        self.cached_weight += 1 + word.len() / 16;
        if self.cached_weight > CACHED_WORDS {
            self.count_uses();
            self.cached_weight = 0;
            self.cached.clear();
            self.short_words.clear();
            self.long_words.iter_mut().for_each(HashMap::clear);
        }
        let index = self.cached.len();
        if let Some(key) = key {
            self.short_words.insert(key, index as u32);
        } else if word.len() <= 4 * LONGEST_TERM {
            self.long_words[language.index()].insert(word.into(), index as u32);
        }
        let Stemmed { form, term } = stems(word, language);
        let with_digraphs = form_with_digraphs(word)
            .map(|form| Arc::new(Spelling { form: form.into(), term: term.as_str().into() }));
        // Typed without its accents, a word may stem differently: the table then leads to its term.
        let listed = form != term || with_digraphs.is_some() || language.depends_on_more_than_form(word);
        let short = ArrayString::from(&term).unwrap_or_default();
        let spelling =
            Arc::new(Spelling { form: if listed { form.into() } else { "".into() }, term: term.into() });
        self.cached.push(Cached { short, uses: 0, listed, spelling, with_digraphs });
        index
    }

    fn hand_over(&mut self) {
        let open = &mut self.open[self.depth - 1];
        if open.text.is_empty() && open.attributes.is_empty() {
            return;
        }
        let start = self.text.len();
        self.text.push_str(&open.text);
        let middle = self.text.len();
        self.text.push_str(&open.attributes);
        let text = start..middle;
        let attributes = middle..self.text.len();
        self.finished.push(OwnTerms { id: open.id, text, attributes, partial: open.partial });
        open.text.clear();
        open.attributes.clear();
    }
}

impl WordOutput for TermWriter {
    fn open(&mut self, id: i64, _: Role, _: u64) {
        if self.depth == self.open.len() {
            self.open.push(Open::default());
        }
        let open = &mut self.open[self.depth];
        open.id = id;
        open.partial = false;
        open.wanted = self.wanted.as_ref().is_none_or(|wanted| wanted(id));
        open.text.clear();
        open.attributes.clear();
        self.depth += 1;
    }

    fn word(&mut self, word: &Word<'_>) {
        if self.depth == 0 || !self.open[self.depth - 1].wanted {
            return;
        }
        // Numbers are their own terms, and so many that they would crowd the cache.
        let is_number = word.text.len() <= LONGEST_TERM && word.text.bytes().all(|b| b.is_ascii_digit());
        let term = if is_number {
            word.text
        } else {
            let index = self.look_up(word.text, word.language);
            let cached = &mut self.cached[index];
            if cached.listed {
                if cached.uses == 0 {
                    self.used.push(index as u32);
                }
                cached.uses += 1;
            }
            if cached.short.is_empty() { &cached.spelling.term } else { cached.short.as_str() }
        };
        if term.is_empty() {
            return;
        }
        self.tally.languages[word.language.index()] += 1;
        let open = &mut self.open[self.depth - 1];
        let terms = if word.is_in_attribute { &mut open.attributes } else { &mut open.text };
        if !terms.is_empty() {
            terms.push(' ');
        }
        match word.sequence {
            Sequence::Joined { .. } => terms.extend([JOINED, " "]),
            Sequence::Apart if !terms.is_empty() => terms.extend([GAP, " "]),
            Sequence::Apart | Sequence::Follows => {}
        }
        terms.push_str(term);
        if terms.len() > PART_BYTES {
            terms.extend([" ", CUT]);
            open.partial = true;
            self.hand_over();
        }
    }

    fn close(&mut self, _mixed: bool) {
        if self.depth > 0 {
            self.hand_over();
            self.depth -= 1;
        }
    }
}
