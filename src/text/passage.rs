//! A subtree's words with their places, and the order in which they are read.
//!
//! The text is kept as runs, each of which knows the runs that can be read next. An aside is a chain of
//! runs that nothing leads to, and alternatives fork and meet again.

use std::borrow::Cow;
use std::convert::Infallible;
use std::ops::Range;

use super::recorder::Recorder;
use super::{Language, Markup, Role, Surroundings, Words};
use crate::Result;
use crate::xml::{Sink, StartTag, StoredAt};

/// One word of a passage: a piece, which lies in one run, or a word that was joined from pieces.
#[derive(Clone, Debug)]
pub(crate) struct Occurrence {
    pub written: Box<str>,
    pub language: Language,
    /// The lowest element that holds all of it, as a place in `Passage::elements`.
    pub element: usize,
    /// Its attribute, as a place in `Passage::attributes`. It is `None` in text.
    pub attribute: Option<usize>,
    /// Its bytes in that attribute's value, or in the passage's text.
    pub start: usize,
    pub end: usize,
    pub unspaced: bool,
    /// Its pieces may as well be separate words.
    pub(super) is_doubtful: bool,
    /// Places in `Passage::pieces`.
    pub first_piece: usize,
    pub last_piece: usize,
}

pub(super) struct Element {
    pub id: i64,
    pub parent: usize,
    pub role: Role,
    /// Whether its children are one text.
    pub flows: bool,
    /// Of the passage's text: all that it holds.
    pub bytes: Range<usize>,
}

/// What follows the tags of one element, as bytes of the passage's text.
pub(crate) struct TagTexts {
    /// From its start tag to the next tag.
    pub head: Range<usize>,
    /// From its end tag to the next tag.
    pub tail: Range<usize>,
    /// Places in `Passage::attributes`.
    pub attributes: Vec<usize>,
}

/// An attribute, with its value as it is searched.
pub(crate) struct SearchedAttribute {
    /// Its place in its tag.
    pub place: usize,
    pub name: String,
    pub value: String,
}

/// The text between two tags, an attribute's value, or an empty place where readings part or meet.
#[derive(Default)]
pub(super) struct Run {
    pub element: usize,
    pub attribute: Option<usize>,
    /// Bytes of the attribute's value, or of the passage's text.
    pub bytes: Range<usize>,
    /// The line of the source on which it starts.
    pub line: u64,
    /// Places in `Passage::pieces`.
    pub pieces: Range<usize>,
    /// The runs before and after it when the first of any alternatives is read.
    pub previous: Option<usize>,
    pub next: Option<usize>,
    /// The starts of the other alternatives.
    pub other_next: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Passage {
    /// All the text in document order, as it is searched, with seams where the markup parts words.
    pub text: String,
    pub attributes: Vec<SearchedAttribute>,
    pub(super) elements: Vec<Element>,
    /// Where each of `elements` is stored. It is empty for a string that stands alone.
    stored: Vec<StoredAt>,
    pub(super) runs: Vec<Run>,
    /// In document order.
    pub(super) pieces: Vec<Occurrence>,
    /// In order of their first pieces.
    pub(super) joined: Vec<Occurrence>,
    /// The place of each line feed in `text`.
    pub(super) line_feeds: Vec<usize>,
}

/// A word that can be read after another.
pub(crate) struct Next<'a> {
    pub word: &'a Occurrence,
    /// What is read between the two.
    pub between: Cow<'a, str>,
}

impl Passage {
    /// A string that stands alone.
    pub fn of_text(text: &str, language: Language) -> Self {
        let mut reader = PassageReader::new(Surroundings::of_document(Markup::empty(), language));
        let tag = StartTag { name: "", uri: "", attributes: &[], bindings: &[], line: 0 };
        let Ok(()) = reader.words.start("", 0, &tag, &mut keep_all);
        let Ok(_) = reader.words.end(text, &mut keep_all);
        reader.finish()
    }

    /// The pieces, and then the joined words.
    pub fn words(&self) -> impl Iterator<Item = &Occurrence> {
        self.pieces.iter().chain(&self.joined)
    }

    /// In document order.
    pub fn pieces(&self) -> &[Occurrence] {
        &self.pieces
    }

    pub fn id(&self, element: usize) -> i64 {
        self.elements[element].id
    }

    /// Where the element is stored in which a piece stands.
    pub fn holder_of(&self, piece: usize) -> StoredAt {
        self.stored.get(self.pieces[piece].element).copied().unwrap_or_default()
    }

    /// One for each element, in document order.
    pub fn tag_texts(&self) -> Vec<TagTexts> {
        let mut texts: Vec<TagTexts> = Vec::with_capacity(self.elements.len());
        let mut latest_child: Vec<Option<usize>> = vec![None; self.elements.len()];
        for (place, Element { parent, bytes, .. }) in self.elements.iter().enumerate() {
            // The first element has no parent here. Any other ends the text that stands before it.
            if place > 0 {
                match latest_child[*parent].replace(place) {
                    Some(sibling) => texts[sibling].tail.end = bytes.start,
                    None => texts[*parent].head.end = bytes.start,
                }
            }
            let tail = bytes.end..self.elements[*parent].bytes.end;
            texts.push(TagTexts { head: bytes.clone(), tail, attributes: Vec::new() });
        }
        for run in &self.runs {
            texts[run.element].attributes.extend(run.attribute);
        }
        texts
    }

    /// The lowest element that holds both.
    pub fn common_ancestor(&self, mut one: usize, mut other: usize) -> usize {
        while one != other {
            let later = if one > other { &mut one } else { &mut other };
            *later = self.elements[*later].parent;
        }
        one
    }

    /// Whether text runs from one element into another. It never does between the fields of a record.
    pub(super) fn runs_on(&self, one: usize, other: usize) -> bool {
        let top = self.common_ancestor(one, other);
        let side_runs_on = |mut element: usize| {
            while element != top && self.elements[element].parent != top {
                element = self.elements[element].parent;
            }
            self.elements[element].role.runs_on()
        };
        one == other || self.elements[top].flows || (side_runs_on(one) && side_runs_on(other))
    }

    /// The run that a piece lies in, as a place in `runs`.
    pub fn run_of(&self, piece: usize) -> usize {
        self.runs.partition_point(|run| run.pieces.end <= piece)
    }

    /// What the bytes of a run or of its words are counted in.
    pub(super) fn text_around(&self, run: &Run) -> &str {
        run.attribute.map_or(&self.text, |attribute| &self.attributes[attribute].value)
    }

    /// The words that can be read after `word`: the next piece of each reading, and any joined word that
    /// starts with one of those.
    pub fn following<'a>(&'a self, word: &Occurrence) -> Vec<Next<'a>> {
        let mut following = self.pieces_after(word.last_piece);
        for place in 0..following.len() {
            let piece = following[place].word.first_piece;
            let earlier = self.joined.partition_point(|joined| joined.first_piece < piece);
            for word in self.joined[earlier..].iter().take_while(|joined| joined.first_piece == piece) {
                following.push(Next { word, between: following[place].between.clone() });
            }
        }
        following
    }

    pub fn pieces_after(&self, piece: usize) -> Vec<Next<'_>> {
        let word = &self.pieces[piece];
        let run = &self.runs[self.run_of(piece)];
        let text = self.text_around(run);
        if run.pieces.contains(&(piece + 1)) {
            let next = &self.pieces[piece + 1];
            return vec![Next { word: next, between: Cow::Borrowed(&text[word.end..next.start]) }];
        }

        // Links only lead forward, so taking the earliest run first comes to each run once.
        let mut waiting = std::collections::BTreeMap::new();
        let mut found = Vec::new();
        let mut run = run;
        let mut between = text[word.end..run.bytes.end].to_owned();
        loop {
            for &other in &run.other_next {
                waiting.entry(other).or_insert_with(|| between.clone());
            }
            if let Some(next) = run.next {
                waiting.entry(next).or_insert(between);
            }
            // Goes on to the next run that has no word.
            loop {
                let Some((place, so_far)) = waiting.pop_first() else { return found };
                run = &self.runs[place];
                between = so_far;
                let Some(next) = self.pieces[run.pieces.clone()].first() else { break };
                if self.runs_on(word.element, next.element) {
                    between.push_str(&text[run.bytes.start..next.start]);
                    found.push(Next { word: next, between: Cow::Owned(between) });
                }
            }
            between.push_str(&text[run.bytes.clone()]);
        }
    }

    /// The line of the source that a piece is on, counted from the start tag before it.
    pub fn line_of(&self, piece: usize) -> u64 {
        let run = &self.runs[self.run_of(piece)];
        // An element that was not parsed from text has no line.
        if run.attribute.is_some() || run.line == 0 {
            return run.line;
        }
        let lines_before = |byte: usize| self.line_feeds.partition_point(|&feed| feed < byte) as u64;
        run.line + lines_before(self.pieces[piece].start) - lines_before(run.bytes.start)
    }
}

fn keep_all(_: &mut Recorder) -> Result<(), Infallible> {
    Ok(())
}

/// Makes a passage from a walk over one element.
pub(crate) struct PassageReader {
    words: Words<Recorder>,
    /// The text since the last tag.
    run: String,
    /// For each element so far.
    stored: Vec<StoredAt>,
}

impl PassageReader {
    pub fn new(surroundings: Surroundings) -> Self {
        let mut words = Words::default();
        words.restart(surroundings);
        Self { words, run: String::new(), stored: Vec::new() }
    }

    pub fn finish(self) -> Passage {
        Passage { stored: self.stored, ..self.words.output.finish() }
    }
}

impl Sink for PassageReader {
    fn identify(&mut self, stored: StoredAt) {
        self.stored.push(stored);
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let id = self.stored.last().map_or(0, |stored| stored.id);
        let Ok(()) = self.words.start(&self.run, id, tag, &mut keep_all);
        self.run.clear();
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let Ok(_) = self.words.end(&self.run, &mut keep_all);
        self.run.clear();
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.run.push_str(text);
        Ok(())
    }
}
