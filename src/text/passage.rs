//! A subtree's words with their places, for checking phrases and prefixes and for snippets.

use std::convert::Infallible;

use super::words::{Word, WordOutput};
use super::{Language, Words};
use crate::Result;
use crate::xml::{Attribute, Sink, StartTag};

/// One word of a passage.
#[derive(Clone, Debug)]
pub(crate) struct Occurrence {
    pub written: Box<str>,
    pub language: Language,
    /// The element that it belongs to, as a position in the passage.
    pub element: usize,
    /// Its attribute, as a position in `Passage::attributes`; `None` for text.
    pub attribute: Option<usize>,
    pub start: usize,
    pub end: usize,
    pub unspaced: bool,
}

struct Element {
    id: i64,
    parent: usize,
    mixed: bool,
}

#[derive(Default)]
struct Recorder {
    elements: Vec<Element>,
    open: Vec<usize>,
    first_attribute: usize,
    words: Vec<Occurrence>,
}

impl WordOutput for Recorder {
    fn open(&mut self, id: i64) {
        self.elements.push(Element { id, parent: self.open.last().copied().unwrap_or(0), mixed: false });
        self.open.push(self.elements.len() - 1);
    }

    fn word(&mut self, word: &Word<'_>) {
        self.words.push(Occurrence {
            written: word.text.into(),
            language: word.language,
            element: self.open.last().copied().unwrap_or(0),
            attribute: word.attribute.map(|index| self.first_attribute + index),
            start: word.start,
            end: word.end,
            unspaced: word.unspaced,
        });
    }

    fn close(&mut self, mixed: bool) {
        if let Some(index) = self.open.pop() {
            self.elements[index].mixed = mixed;
        }
    }
}

fn keep_all(_: &mut Recorder) -> Result<(), Infallible> {
    Ok(())
}

/// Filled by a walk over one element.
#[derive(Default)]
pub(crate) struct Passage {
    /// The string value.
    pub text: String,
    pub attributes: Vec<Attribute>,
    analyser: Words<Recorder>,
    analysed: usize,
    next_id: i64,
}

impl Passage {
    pub fn new(default: Language, inherited: Language) -> Self {
        let mut passage = Self::default();
        passage.analyser.restart(default, inherited);
        passage
    }

    /// A string that stands alone.
    pub fn of_text(text: &str, language: Language) -> Self {
        let mut passage = Self::new(language, language);
        let tag = StartTag { name: "", uri: "", attributes: &[], bindings: &[], line: 0 };
        let Ok(()) = passage.analyser.start("", 0, &tag, &mut keep_all);
        let Ok(_) = passage.analyser.end(text, &mut keep_all);
        passage.text = text.to_owned();
        passage
    }

    /// Ordered by attribute (text first), then by start.
    pub fn words(&self) -> &[Occurrence] {
        &self.analyser.output.words
    }

    pub fn id(&self, element: usize) -> i64 {
        self.analyser.output.elements[element].id
    }

    /// The lowest element that holds both.
    pub fn common_ancestor(&self, mut one: usize, mut other: usize) -> usize {
        let elements = &self.analyser.output.elements;
        while one != other {
            let later = if one > other { &mut one } else { &mut other };
            *later = elements[*later].parent;
        }
        one
    }

    /// The words that come next after `word` in the same sentence: a piece, and any whole word that
    /// starts with it. None follow across the border between two fields.
    pub fn following(&self, word: &Occurrence) -> impl Iterator<Item = &Occurrence> {
        let words = self.words();
        let rest = &words[words.partition_point(|w| (w.attribute, w.start) < (word.attribute, word.end))..];
        let place = rest.first().map(|next| (word.attribute, next.start));
        let element = word.element;
        rest.iter().take_while(move |next| Some((next.attribute, next.start)) == place).filter(move |next| {
            next.element == element
                || self.analyser.output.elements[self.common_ancestor(element, next.element)].mixed
        })
    }
}

impl Sink for Passage {
    fn identify(&mut self, id: i64) {
        self.next_id = id;
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.analyser.output.first_attribute = self.attributes.len();
        self.attributes.extend_from_slice(tag.attributes);
        let Ok(()) = self.analyser.start(&self.text[self.analysed..], self.next_id, tag, &mut keep_all);
        self.analysed = self.text.len();
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let Ok(_) = self.analyser.end(&self.text[self.analysed..], &mut keep_all);
        self.analysed = self.text.len();
        let recorder = &mut self.analyser.output;
        if recorder.open.is_empty() {
            recorder.words.sort_by_key(|word| (word.attribute, word.start));
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.text.push_str(text);
        Ok(())
    }
}
