//! The words and phrases of a word query, and how they are found in a passage.

use std::sync::Arc;

use foldhash::HashMap;

use super::{ElementId, Region};
use crate::text::{
    LONGEST_TERM, Language, Next, Occurrence, Passage, as_written, fold, form_with_digraphs, is_seam, stems,
    with_usual_letters,
};

/// Which of an element's words to look at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Text,
    TextAndAttributes,
}

/// Which words of the documents a query looks at.
#[derive(Clone)]
pub(crate) struct WordScope {
    pub field: Field,
    pub region: Arc<Region>,
}

impl WordScope {
    pub fn of(field: Field) -> Self {
        Self { field, region: Arc::default() }
    }

    /// Whether it has the word. Of one in pieces, it must have the first and the last.
    pub fn admits(&self, passage: &Passage, word: &Occurrence) -> bool {
        let place = word.attribute.map(|attribute| passage.attributes[attribute].place);
        let has_piece = |piece: usize| self.region.admits(passage.holder_of(piece).into(), place);
        (place.is_none() || self.field == Field::TextAndAttributes)
            && has_piece(word.first_piece)
            && has_piece(word.last_piece)
    }
}

/// What the word index is asked for.
#[derive(Clone, Debug)]
pub(crate) enum WordPattern {
    /// A word's term, which is its folded stem, is one of these.
    Terms(Vec<String>),
    /// Its folded spelling starts with this, which is without case and accents.
    Prefix(String),
}

/// What a word's own letters must be. The index cannot tell that, so its text must be read.
#[derive(Clone, Debug)]
pub(crate) enum SpellingTest {
    /// Once folded, it is one of these.
    Folded(Vec<String>),
    FoldedStart(String),
    /// It is this, with its case and accents.
    Written(String),
    WrittenStart(String),
}

impl SpellingTest {
    /// The test that `prefix`, which is without case and accents, stands for.
    pub fn of_prefix(prefix: &str) -> Self {
        Self::FoldedStart(with_usual_letters(prefix.to_owned()))
    }

    pub fn passes(&self, word: &str) -> bool {
        match self {
            Self::Folded(forms)
                if word.is_ascii() && forms.iter().any(|form| form.eq_ignore_ascii_case(word)) =>
            {
                true
            }
            // Only the form of a long word, which is cut, can differ from that.
            Self::Folded(_) if word.is_ascii() && word.len() <= LONGEST_TERM => false,
            Self::Folded(forms) => {
                forms.contains(&stems(word, Language::NONE).form)
                    || form_with_digraphs(word).is_some_and(|form| forms.contains(&form))
            }
            Self::FoldedStart(prefix) if word.is_ascii() => {
                word.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
            }
            Self::FoldedStart(prefix) => {
                fold(word).starts_with(prefix)
                    || form_with_digraphs(word).is_some_and(|form| form.starts_with(prefix))
            }
            Self::Written(wanted) if word.is_ascii() => word == wanted,
            Self::Written(wanted) => as_written(word) == *wanted,
            Self::WrittenStart(prefix) => as_written(word).starts_with(prefix),
        }
    }
}

/// One word of a query.
#[derive(Clone, Debug)]
pub(crate) struct QueryWord {
    pub pattern: WordPattern,
    /// If there is one, it decides, and `pattern` only finds the suspects. A prefix always has one.
    pub test: Option<SpellingTest>,
    /// It is a character of a script that puts no spaces between words.
    pub unspaced: bool,
    /// It is such a character, and something stands between it and the one before.
    pub gap: bool,
}

impl QueryWord {
    /// Whether `next` stands as far from `previous` as this word did in the query. That matters only in
    /// scripts without spaces, where the end of a line may count either way.
    fn is_spaced_like(&self, previous: &Occurrence, next: &Next<'_>) -> bool {
        let between = &next.between;
        let is_line_end =
            || between.contains(is_seam) && between.chars().all(|c| c.is_whitespace() || is_seam(c));
        !(previous.unspaced && self.unspaced) || self.gap != between.is_empty() || is_line_end()
    }
}

/// Words that must follow one another. A single word is a phrase too.
pub(crate) type Phrase = Vec<QueryWord>;

/// One occurrence of a phrase in a passage.
pub(crate) struct Sighting {
    /// The lowest element that holds all of it.
    pub element: ElementId,
    /// The attribute that it is in, as a place in `Passage::attributes`. It is `None` in text.
    pub attribute: Option<usize>,
    /// Its bytes in that attribute's value, or in the passage's text.
    pub start: usize,
    pub end: usize,
    /// Places among the passage's pieces.
    pub first_piece: usize,
    pub last_piece: usize,
    /// Its words and what stands between them, without the asides and other readings that it runs past.
    pub text: String,
}

/// A phrase as far as it has been found.
struct PartialMatch<'a> {
    latest: &'a Occurrence,
    text: String,
}

/// Finds phrases in passages. It remembers the words that it has stemmed, so one should serve many.
pub(crate) struct WordMatcher {
    scope: WordScope,
    /// For each language, the term of each word as written.
    known_terms: [HashMap<Box<str>, String>; Language::COUNT],
}

impl WordMatcher {
    pub fn new(scope: WordScope) -> Self {
        Self { scope, known_terms: Default::default() }
    }

    fn fits(&mut self, word: &Occurrence, wanted: &QueryWord) -> bool {
        let terms = match (&wanted.test, &wanted.pattern) {
            (Some(test), _) => return test.passes(&word.written),
            (None, WordPattern::Prefix(prefix)) => {
                return SpellingTest::of_prefix(prefix).passes(&word.written);
            }
            (None, WordPattern::Terms(terms)) => terms,
        };
        let known = &mut self.known_terms[word.language.index()];
        if let Some(term) = known.get(&word.written) {
            return terms.contains(term);
        }
        let term = stems(&word.written, word.language).term;
        terms.contains(known.entry(word.written.clone()).or_insert(term))
    }

    /// Every occurrence of `phrase` in `passage`.
    pub fn sightings(&mut self, passage: &Passage, phrase: &[QueryWord]) -> Vec<Sighting> {
        let mut sightings = Vec::new();
        let Some((first, rest)) = phrase.split_first() else { return sightings };
        for start in passage.words() {
            if !self.fits(start, first) || !self.scope.admits(passage, start) {
                continue;
            }
            for PartialMatch { latest, text } in self.matches_from(passage, start, rest) {
                let holder = passage.common_ancestor(start.element, latest.element);
                sightings.push(Sighting {
                    element: ElementId::from_number(passage.id(holder)),
                    attribute: start.attribute,
                    start: start.start,
                    end: latest.end,
                    first_piece: start.first_piece,
                    last_piece: latest.last_piece,
                    text,
                });
            }
        }
        sightings
    }

    /// The ways in which `rest` follows on from `start`. There may be several, since a text can have
    /// alternatives, and a word that tags cut is there both whole and in pieces.
    fn matches_from<'a>(
        &mut self,
        passage: &'a Passage,
        start: &'a Occurrence,
        rest: &[QueryWord],
    ) -> Vec<PartialMatch<'a>> {
        let mut matches = vec![PartialMatch { latest: start, text: start.written.to_string() }];
        for wanted in rest {
            for PartialMatch { latest, text } in std::mem::take(&mut matches) {
                for next in passage.following(latest) {
                    if self.fits(next.word, wanted)
                        && wanted.is_spaced_like(latest, &next)
                        && self.scope.admits(passage, next.word)
                    {
                        let text = [&text, &*next.between, &next.word.written].concat();
                        matches.push(PartialMatch { latest: next.word, text });
                    }
                }
            }
            matches.sort_by_key(|partial| partial.latest.last_piece);
            matches.dedup_by_key(|partial| partial.latest.last_piece);
        }
        matches
    }
}
