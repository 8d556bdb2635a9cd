//! The words of all the documents in a tree, which decide what the words of a query stand for.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::Tree;
use super::records::DOCUMENT_OFFSET;
use crate::Result;
use crate::text::{CUT, GAP, JOINED, Language, Markup, SpellingCount, Surroundings, TermWriter, Words};
use crate::xml::{Sink, StartTag};

/// The terms that have been collected are sorted into the vocabulary at about this size, so that memory
/// follows the number of distinct words and not the size of the documents.
const COLLECTED_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Vocabulary {
    terms: HashSet<Box<str>>,
    /// For each folded spelling that `Tally::forms` lists, its terms in ascending order.
    terms_by_spelling: HashMap<Box<str>, Vec<String>>,
    /// How many words there are in each language, by `Language::index`.
    word_counts: [i64; Language::COUNT],
}

impl Vocabulary {
    /// Reads every word of `tree`. It calls `tick` now and then, and stops if that fails.
    pub fn of(tree: &Tree, tick: &dyn Fn() -> Result<()>) -> Result<Self> {
        let mut collector =
            Collector { vocabulary: Self::default(), words: Words::default(), run: String::new(), tick };
        for document in tree.documents() {
            let language = document.record.language;
            collector.words.restart(Surroundings::of_document(Markup::built_in(), language));
            document.walk(DOCUMENT_OFFSET, &tree.summary, &mut collector)?;
        }
        collector.vocabulary.take_from(&mut collector.words.output);
        Ok(collector.vocabulary)
    }

    /// Adds what `writer` has collected, and empties it.
    fn take_from(&mut self, writer: &mut TermWriter) {
        for own in writer.finished.drain(..) {
            let text_terms = writer.text[own.text].split(' ');
            let attribute_terms = writer.text[own.attributes].split(' ');
            for term in text_terms.chain(attribute_terms) {
                if !self.terms.contains(term) && !["", GAP, JOINED, CUT].contains(&term) {
                    self.terms.insert(term.into());
                }
            }
        }
        writer.text.clear();

        let tally = writer.take_tally();
        for SpellingCount { spelling, .. } in tally.forms {
            let terms = self.terms_by_spelling.entry(spelling.form.clone()).or_default();
            if let Err(place) = terms.binary_search_by(|term| term.as_str().cmp(&spelling.term)) {
                terms.insert(place, spelling.term.to_string());
            }
        }
        for (count, more) in self.word_counts.iter_mut().zip(tally.languages) {
            *count += more;
        }
    }

    /// The languages that there are words in: the commonest first, and then by name.
    pub fn languages(&self) -> Vec<Language> {
        let count = |language: Language| self.word_counts[language.index()];
        let mut languages: Vec<Language> = Language::all().filter(|&language| count(language) > 0).collect();
        languages.sort_by_key(|&language| (Reverse(count(language)), language.name()));
        languages
    }

    pub fn terms_spelled(&self, form: &str) -> Vec<String> {
        self.terms_by_spelling.get(form).cloned().unwrap_or_default()
    }

    pub fn has_term(&self, term: &str) -> bool {
        self.terms.contains(term)
    }
}

/// Finds the words in a walk, by the same rules as the word index of a file.
struct Collector<'a> {
    vocabulary: Vocabulary,
    words: Words<TermWriter>,
    /// The text since the last tag.
    run: String,
    tick: &'a dyn Fn() -> Result<()>,
}

/// A `drain` for `Words`, which moves the collected terms to `vocabulary` once there are enough.
fn drain_into(
    vocabulary: &mut Vocabulary,
    tick: &dyn Fn() -> Result<()>,
) -> impl FnMut(&mut TermWriter) -> Result<()> {
    TermWriter::beyond(COLLECTED_BYTES, move |writer| {
        vocabulary.take_from(writer);
        tick()
    })
}

impl Sink for Collector<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        // The vocabulary does not record which element has a word.
        const ANY_ID: i64 = 0;
        self.words.start(&self.run, ANY_ID, tag, &mut drain_into(&mut self.vocabulary, self.tick))?;
        self.run.clear();
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.words.end(&self.run, &mut drain_into(&mut self.vocabulary, self.tick))?;
        self.run.clear();
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.run.push_str(text);
        Ok(())
    }
}
