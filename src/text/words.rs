//! Finds the words of a tree, and the element that each belongs to.
//!
//! Every run of text gives its words to the element that holds it. Where an element has text of its
//! own, its children are inline, so a word that their tags cut in pieces is also given to it whole.
//! The pieces stay, because a tag as often parts two words (`roots<sup>12</sup>`) as splits one.

use arrayvec::ArrayString;

use super::tokens::Token;
use super::{Language, tokens};
use crate::xml::{StartTag, is_space, split_name};

/// Whole words are kept for an element not yet known to have text of its own, up to this many.
const UNCONFIRMED_WORDS: usize = 256;

/// Whether this text, beside child elements, makes them part of a sentence rather than the fields of
/// a record: it has something to read, or is a space on one line.
pub(crate) fn is_running_text(text: &str) -> bool {
    !text.is_empty() && (!text.contains('\n') || !text.chars().all(is_space))
}

/// Whether this is a paragraph of an office document, whose children are inline with no text between them.
pub(crate) fn is_paragraph(name: &str, uri: &str) -> bool {
    let vocabulary = || {
        let rest = uri
            .strip_prefix("http://schemas.openxmlformats.org/")
            .or(uri.strip_prefix("http://purl.oclc.org/ooxml/"));
        rest.filter(|rest| rest.ends_with("/main")).and_then(|rest| rest.split('/').next())
    };
    !uri.is_empty()
        && match split_name(name).1 {
            "p" | "h" if uri == "urn:oasis:names:tc:opendocument:xmlns:text:1.0" => true,
            "p" => matches!(vocabulary(), Some("wordprocessingml" | "drawingml")),
            "si" | "is" => vocabulary() == Some("spreadsheetml"),
            _ => false,
        }
}

pub(crate) struct Word<'a> {
    pub text: &'a str,
    pub language: Language,
    /// The attribute that holds it, if it is not in the text.
    pub attribute: Option<usize>,
    /// Bytes of that attribute's value, or of all the text so far.
    pub start: usize,
    pub end: usize,
    pub unspaced: bool,
    /// It does not follow on from the element's previous word.
    pub apart: bool,
}

/// Receives words for the innermost open element.
pub(crate) trait WordOutput {
    fn open(&mut self, id: i64);
    fn word(&mut self, word: &Word<'_>);
    fn close(&mut self, mixed: bool);
}

/// Letters at the edge of some text, which may carry on across a tag.
#[derive(Clone, Copy, Default)]
struct Stub {
    text: ArrayString<64>,
    start: usize,
    end: usize,
    pieces: u32,
    too_long: bool,
}

impl Stub {
    fn new(text: &str, start: usize) -> Self {
        let kept = ArrayString::from(text);
        Self {
            too_long: kept.is_err(),
            text: kept.unwrap_or_default(),
            start,
            end: start + text.len(),
            pieces: 1,
        }
    }

    fn append(&mut self, next: &Self) {
        if next.pieces == 0 {
            return;
        }
        if self.pieces == 0 {
            self.start = next.start;
        }
        self.too_long |= next.too_long || self.text.try_push_str(&next.text).is_err();
        self.end = next.end;
        self.pieces = self.pieces.saturating_add(1);
    }

    fn is_joined(&self) -> bool {
        self.pieces > 1 && !self.too_long
    }
}

/// How a stretch of text begins and ends.
#[derive(Clone, Copy, Default)]
struct Edges {
    first: Stub,
    last: Stub,
    /// It is all one word, so `first` and `last` are the same.
    solid: bool,
}

#[derive(Default)]
struct Frame {
    language: Language,
    has_children: bool,
    has_running_text: bool,
    has_own_letters: bool,
    /// A child with text, or a gap in an unspaced script, came since the last word.
    apart: bool,
    ends_unspaced: bool,
    /// The edges if the children are fields. `None` until there is text.
    as_fields: Option<Edges>,
    /// If they are inline: the first word, once it has ended, and the word under way.
    first: Option<Stub>,
    current: Stub,
    joined: Vec<Stub>,
}

impl Frame {
    fn feed(&mut self, edges: &Edges) {
        match &mut self.as_fields {
            Some(own) => *own = Edges { last: edges.last, solid: false, ..*own },
            None => self.as_fields = Some(*edges),
        }
        self.current.append(&edges.first);
        if !edges.solid {
            self.keep_current();
            self.first.get_or_insert(self.current);
            self.current = Stub::default();
            self.current.append(&edges.last);
        }
    }

    fn keep_current(&mut self) {
        if self.current.is_joined() && (self.has_own_letters || self.joined.len() < UNCONFIRMED_WORDS) {
            self.joined.push(self.current);
        }
    }

    fn emit_joined(&mut self, output: &mut impl WordOutput) {
        for Stub { text, start, end, .. } in self.joined.drain(..) {
            let language = self.language;
            output.word(&Word {
                text: &text,
                language,
                attribute: None,
                start,
                end,
                unspaced: false,
                apart: true,
            });
            self.apart = true;
        }
    }
}

#[derive(Default)]
pub(crate) struct Words<O> {
    pub output: O,
    default: Language,
    inherited: Language,
    frames: Vec<Frame>,
    offset: usize,
    /// The last tag said `break="no"`.
    unbroken: bool,
}

impl<O: WordOutput> Words<O> {
    /// Starts on a tree whose top element inherits `inherited`, in a document of language `default`.
    pub fn restart(&mut self, default: Language, inherited: Language) {
        self.default = default;
        self.inherited = inherited;
        self.frames.clear();
        self.offset = 0;
        self.unbroken = false;
    }

    /// A start tag, and the whole text between it and the tag before. `drain` is called after each
    /// word, so that the output of a long text need not pile up.
    pub fn start<E>(
        &mut self,
        before: &str,
        id: i64,
        tag: &StartTag<'_>,
        drain: &mut impl FnMut(&mut O) -> Result<(), E>,
    ) -> Result<(), E> {
        let attributes = tag.attributes;
        let is_inline = is_paragraph(tag.name, tag.uri);
        // TEI's way to say that a line or page ends in the middle of a word.
        let unbroken = attributes.iter().any(|a| a.name == "break" && a.value == "no");
        self.text(before, unbroken, drain)?;
        self.unbroken |= unbroken;
        let mut language = self.inherited;
        if let Some(parent) = self.frames.last_mut() {
            parent.has_children = true;
            language = parent.language;
        }
        if let Some(tag) = attributes.iter().find(|a| a.name == "xml:lang") {
            language = Language::of_tag(&tag.value, self.default);
        }
        self.frames.push(Frame {
            language,
            has_running_text: is_inline,
            has_own_letters: is_inline,
            ..Frame::default()
        });
        self.output.open(id);
        for (index, attribute) in attributes.iter().enumerate() {
            let mut previous: Option<Token> = None;
            for token in tokens(&attribute.value) {
                self.output.word(&Word {
                    text: &attribute.value[token.start..token.end],
                    language,
                    attribute: Some(index),
                    start: token.start,
                    end: token.end,
                    unspaced: token.unspaced,
                    apart: previous
                        .is_none_or(|last| last.unspaced && token.unspaced && last.end < token.start),
                });
                previous = Some(token);
                drain(&mut self.output)?;
            }
        }
        Ok(())
    }

    /// An end tag, and the whole text before it. Says whether the element is mixed.
    pub fn end<E>(
        &mut self,
        before: &str,
        drain: &mut impl FnMut(&mut O) -> Result<(), E>,
    ) -> Result<bool, E> {
        self.text(before, false, drain)?;
        let Some((frame, outer)) = self.frames.split_last_mut() else { return Ok(false) };
        let mixed = frame.has_children && frame.has_running_text;
        if frame.has_children && frame.has_own_letters && frame.as_fields.is_some() {
            frame.keep_current();
            frame.emit_joined(&mut self.output);
            let first = frame.first.unwrap_or(frame.current);
            let last = frame.current;
            frame.as_fields = Some(Edges { first, last, solid: frame.first.is_none() });
        }
        if let (Some(parent), Some(edges)) = (outer.last_mut(), &frame.as_fields) {
            parent.apart = true;
            parent.feed(edges);
        }
        self.frames.pop();
        self.output.close(mixed);
        Ok(mixed)
    }

    fn text<E>(
        &mut self,
        text: &str,
        carries_on: bool,
        drain: &mut impl FnMut(&mut O) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(frame) = self.frames.last_mut().filter(|_| !text.is_empty()) else { return Ok(()) };
        let offset = self.offset;
        self.offset += text.len();
        let letters = text.trim_start_matches(is_space);
        frame.has_own_letters |= !letters.is_empty();
        frame.has_running_text |= !letters.is_empty() || !text.contains('\n');

        let from = if self.unbroken { text.len() - letters.len() } else { 0 };
        let kept = text.trim_end_matches(|c| carries_on && is_space(c));
        let to = kept.strip_suffix(['-', '\u{2010}', '¬']).filter(|_| carries_on).unwrap_or(kept).len();
        if from >= to {
            return Ok(());
        }
        self.unbroken = false;

        let mut edges = Edges::default();
        let mut previous_end = 0;
        for token in tokens(text) {
            let word = &text[token.start..token.end];
            let gap = frame.ends_unspaced && token.unspaced && previous_end < token.start;
            self.output.word(&Word {
                text: word,
                language: frame.language,
                attribute: None,
                start: offset + token.start,
                end: offset + token.end,
                unspaced: token.unspaced,
                apart: std::mem::take(&mut frame.apart) || gap,
            });
            drain(&mut self.output)?;
            previous_end = token.end;
            frame.ends_unspaced = token.unspaced;
            if !token.unspaced && token.start == from {
                edges.first = Stub::new(word, offset + token.start);
                edges.solid = token.end == to;
            }
            if !token.unspaced && token.end == to {
                edges.last = Stub::new(word, offset + token.start);
            }
        }
        frame.apart |= frame.ends_unspaced && previous_end < to;
        frame.feed(&edges);
        if frame.has_own_letters && frame.joined.len() > UNCONFIRMED_WORDS {
            frame.emit_joined(&mut self.output);
        }
        Ok(())
    }
}
