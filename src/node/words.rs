//! The words and phrases of a word query, and how they are found in a text with no index.

use foldhash::HashMap;

use super::{ElementId, Groups, IdRange, NodeSource, PathId};
use crate::Result;
use crate::text::{Language, Occurrence, Passage, fold, stems};

/// Which of an element's words to look at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Text,
    TextAndAttributes,
}

/// What a word of a text must be like.
#[derive(Clone, Debug)]
pub(crate) enum WordPattern {
    /// Its term, which is its folded stem, is one of these.
    Terms(Vec<String>),
    /// Its folded spelling starts with this.
    Prefix(String),
}

/// One word of a query.
#[derive(Clone, Debug)]
pub(crate) struct QueryWord {
    pub pattern: WordPattern,
    /// It is a character of a script that puts no spaces between words.
    pub unspaced: bool,
    /// It is such a character, and something stands between it and the one before.
    pub gap: bool,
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
}

/// Whether `word`, once it is folded, starts with `prefix`, which is folded already.
pub(crate) fn has_prefix(word: &str, prefix: &str) -> bool {
    if word.is_ascii() {
        word.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    } else {
        fold(word).starts_with(prefix)
    }
}

/// Finds phrases in passages. It remembers the words that it has stemmed, so one should serve many.
pub(crate) struct WordMatcher {
    field: Field,
    /// For each language, the term of each word as written.
    known_terms: [HashMap<Box<str>, String>; Language::COUNT],
}

impl WordMatcher {
    pub fn new(field: Field) -> Self {
        Self { field, known_terms: Default::default() }
    }

    fn fits(&mut self, word: &Occurrence, wanted: &QueryWord) -> bool {
        let terms = match &wanted.pattern {
            WordPattern::Prefix(prefix) => return has_prefix(&word.written, prefix),
            WordPattern::Terms(terms) => terms,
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
            let is_in_field = start.attribute.is_none() || self.field == Field::TextAndAttributes;
            if !is_in_field || !self.fits(start, first) {
                continue;
            }
            if let Some(end) = self.last_word(passage, start, rest) {
                let holder = passage.common_ancestor(start.element, end.element);
                sightings.push(Sighting {
                    element: ElementId::from_number(passage.id(holder)),
                    attribute: start.attribute,
                    start: start.start,
                    end: end.end,
                });
            }
        }
        sightings
    }

    /// The word with which `rest` ends, if it follows on from `start`.
    fn last_word<'a>(
        &mut self,
        passage: &'a Passage,
        start: &'a Occurrence,
        rest: &[QueryWord],
    ) -> Option<&'a Occurrence> {
        // A word that tags cut is there both whole and in pieces, so there may be several ways on.
        let mut ends = vec![start];
        for wanted in rest {
            let spaced_alike = |word: &Occurrence, next: &Occurrence| {
                !(word.unspaced && wanted.unspaced) || wanted.gap == (word.end < next.start)
            };
            ends = ends
                .iter()
                .flat_map(|&word| passage.following(word).filter(move |next| spaced_alike(word, next)))
                .collect();
            ends.retain(|word| self.fits(word, wanted));
            ends.sort_by_key(|word| word.end);
            ends.dedup_by_key(|word| word.end);
        }
        ends.first().copied()
    }
}

impl dyn NodeSource + '_ {
    /// The terms that a typed word stands for, in any of `languages`. There is always at least one.
    pub fn terms_for(&self, word: &str, languages: &[Language]) -> Result<Vec<String>> {
        let form = stems(word, Language::NONE).form;
        let term_of = |spelling: &str, language: Language| stems(spelling, language).term;
        let mut terms = self.terms_spelled(&form)?;
        for &language in languages {
            terms.push(term_of(word, language));
            terms.push(term_of(&form, language));
        }
        terms.sort();
        terms.dedup();
        // Each further term multiplies the spellings of a phrase, so those that no word has are dropped.
        if terms.len() > 1 {
            for term in std::mem::take(&mut terms) {
                if self.has_term(&term)? {
                    terms.push(term);
                }
            }
        }
        if terms.is_empty() {
            terms.push(term_of(word, languages.first().copied().unwrap_or_default()));
        }
        Ok(terms)
    }

    /// For each list of alternatives, what `phrase_holders` would give. It reads every document once.
    pub fn phrase_holders_by_reading(&self, alternatives: &[&[Phrase]]) -> Result<Vec<Vec<ElementId>>> {
        let mut documents = Vec::new();
        Groups::new(self).collect(PathId::DOCUMENT, &[IdRange::ALL], &mut documents)?;
        let mut matcher = WordMatcher::new(Field::Text);
        let mut lists = vec![Vec::new(); alternatives.len()];
        for document in documents {
            self.tick()?;
            let language = self.document_language(document.document_id())?;
            let mut passage = Passage::new(language, language);
            self.walk(document, &mut passage)?;
            for (holders, phrases) in lists.iter_mut().zip(alternatives) {
                for phrase in *phrases {
                    holders.extend(matcher.sightings(&passage, phrase).iter().map(|found| found.element));
                }
            }
        }
        for holders in &mut lists {
            holders.sort();
        }
        Ok(lists)
    }
}
