//! Finds the words of a tree, and the element that each belongs to.
//!
//! Every run of text gives its words to the element that holds it. A word that tags or a line end cut
//! in pieces is also given whole, to the lowest element that holds all the pieces. The pieces stay,
//! because a tag as often parts two words (`roots<sup>12</sup>`) as splits one.

use std::borrow::Cow;
use std::sync::Arc;

use super::edges::Edges;
use super::frame::Frame;
use super::gap::{Gap, SOFT_HYPHEN, is_hyphen};
use super::role::Border;
use super::stretch::Stub;
use super::tokens::Token;
use super::{Language, Markup, Role, Standing, html, is_paragraph, tokens};
use crate::xml::{StartTag, is_space};

/// Stands in the text for the border of a token. It is a space only between two letters.
pub(crate) const WORD_SEAM: char = '\u{1F}';
/// Stands in the text for the border of a line or a block.
pub(super) const LINE_SEAM: char = '\u{1E}';

/// How a word relates to the one before it in its element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sequence {
    Follows,
    /// Something else has been read in between.
    Apart,
    /// It is made of pieces that have been given already. It is doubtful if they may be separate words.
    Joined {
        is_doubtful: bool,
    },
}

pub(crate) struct Word<'a> {
    pub text: &'a str,
    pub language: Language,
    pub is_in_attribute: bool,
    /// Bytes of that attribute's value, or of all the text so far.
    pub start: usize,
    pub end: usize,
    pub unspaced: bool,
    pub sequence: Sequence,
}

/// Receives the words of the innermost open element, and if it cares, the texts that they are in.
pub(crate) trait WordOutput {
    fn open(&mut self, id: i64, role: Role, line: u64);
    /// The attribute at this place in the tag, with the value that is searched. Its words follow.
    fn attribute(&mut self, _place: usize, _name: &str, _value: &str) {}
    /// More text, as it is searched. Its words follow.
    fn text(&mut self, _text: &str) {}
    fn word(&mut self, word: &Word<'_>);
    fn close(&mut self, mixed: bool);
}

/// What the top element of an analysis inherits.
#[derive(Clone)]
pub(crate) struct Surroundings {
    pub markup: Arc<Markup>,
    /// That of its parent.
    pub standing: Standing,
    /// That of the document, which applies where an `xml:lang` is empty.
    pub default_language: Language,
    pub language: Language,
}

impl Surroundings {
    /// Those of a root element.
    pub fn of_document(markup: Arc<Markup>, language: Language) -> Self {
        Self { markup, standing: Standing::default(), default_language: language, language }
    }
}

/// Whether the words of this text are just its tokens: it has no HTML, and no word broken at a line end.
pub(crate) fn is_plain(text: &str) -> bool {
    let is_hyphenated = |line: &str| line.trim_end().ends_with(|c| is_hyphen(c) || c == SOFT_HYPHEN);
    memchr::memchr3(b'<', b'&', b'\n', text.as_bytes()).is_none()
        || (!text.lines().any(is_hyphenated) && matches!(html::shown(text), Cow::Borrowed(_)))
}

fn searched(text: &str, standing: Standing) -> Cow<'_, str> {
    if standing.is_literal { Cow::Borrowed(text) } else { html::shown(text) }
}

/// It is called after each word, so that the output of a long text need not pile up.
pub(crate) trait Drain<O, E>: FnMut(&mut O) -> Result<(), E> {}
impl<O, E, F: FnMut(&mut O) -> Result<(), E>> Drain<O, E> for F {}

#[derive(Default)]
pub(crate) struct Words<O> {
    pub output: O,
    /// It is set by `restart`.
    surroundings: Option<Surroundings>,
    /// The open elements, the outermost first. Those beyond `depth` are kept for their buffers.
    frames: Vec<Frame>,
    depth: usize,
    /// How many bytes of text the output has been given.
    offset: usize,
}

impl<O: WordOutput> Words<O> {
    /// Starts on a tree.
    pub fn restart(&mut self, surroundings: Surroundings) {
        self.surroundings = Some(surroundings);
        self.depth = 0;
        self.offset = 0;
    }

    /// A start tag, and the whole text between it and the tag before.
    pub fn start<E>(
        &mut self,
        before: &str,
        id: i64,
        tag: &StartTag<'_>,
        drain: &mut impl Drain<O, E>,
    ) -> Result<(), E> {
        self.own_text(before, drain)?;
        let Some(surroundings) = &self.surroundings else { return Ok(()) };
        if self.depth == self.frames.len() {
            self.frames.push(Frame::default());
        }
        let (outer, inner) = self.frames.split_at_mut(self.depth);
        let parent = outer.last();
        let parent_standing = parent.map_or(surroundings.standing, |parent| parent.standing);
        let standing = surroundings.markup.below(parent_standing, tag.name, tag.uri);
        let value_of = |name: &str| {
            tag.attributes.iter().find(|attribute| attribute.name == name).map(|found| found.value.as_str())
        };
        let language = match value_of("xml:lang") {
            Some(tag) => Language::of_tag(tag, surroundings.default_language),
            None => parent.map_or(surroundings.language, |parent| parent.language),
        };
        let frame = &mut inner[0];
        // `break="no"` is TEI's way to say that a line or page ends in the middle of a word.
        frame.begin(standing, language, value_of("break") == Some("no"));
        if is_paragraph(tag.name, tag.uri) {
            frame.has_running_text = true;
        }
        let text_attribute = match standing.has_text_attribute {
            true => surroundings.markup.text_attribute(standing, tag.name, tag.uri),
            false => None,
        };
        frame.attribute_text = text_attribute.and_then(value_of).map(str::to_owned);
        let text_place = text_attribute.and_then(|name| tag.attributes.iter().position(|a| a.name == name));

        self.depth += 1;
        self.output.open(id, standing.role, tag.line);
        self.seam(standing.role.border());
        for (place, attribute) in tag.attributes.iter().enumerate() {
            if Some(place) != text_place {
                let value = searched(&attribute.value, standing);
                self.output.attribute(place, &attribute.name, &value);
                self.attribute_words(&value, language, drain)?;
            }
        }
        Ok(())
    }

    /// An end tag, and the whole text before it. Says whether the element is mixed.
    pub fn end<E>(&mut self, before: &str, drain: &mut impl Drain<O, E>) -> Result<bool, E> {
        self.own_text(before, drain)?;
        let Some(innermost) = self.depth.checked_sub(1) else { return Ok(false) };
        let role = self.frames[innermost].standing.role;
        if let Some(text) = self.frames[innermost].attribute_text.take() {
            self.frames[innermost].add_gap(Gap::of_border(Border::Word));
            self.seam(Border::Word);
            self.text_words(&text, drain)?;
        }
        self.seam(role.border());

        let (outer, inner) = self.frames.split_at_mut(innermost);
        let frame = &mut inner[0];
        frame.end();
        give_joined(frame, &mut self.output);
        let mixed = frame.has_children && frame.has_running_text;
        self.output.close(mixed);
        self.depth = innermost;
        let Some(parent) = outer.last_mut() else { return Ok(mixed) };
        parent.add_child(frame);
        if parent.has_many_sure_words() {
            give_joined(parent, &mut self.output);
        }
        // The text around a break runs past what it holds, but its line ends there.
        if role == Role::Break && parent.standing.role != Role::Alternatives {
            self.seam(Border::Line);
        }
        Ok(mixed)
    }

    fn seam(&mut self, border: Border) {
        let seam = match border {
            Border::None => return,
            Border::Word => WORD_SEAM,
            Border::Line | Border::Block => LINE_SEAM,
        };
        self.output.text(seam.encode_utf8(&mut [0; 4]));
        self.offset += seam.len_utf8();
    }

    fn attribute_words<E>(
        &mut self,
        value: &str,
        language: Language,
        drain: &mut impl Drain<O, E>,
    ) -> Result<(), E> {
        let mut previous: Option<Token> = None;
        for token in tokens(value) {
            let is_apart =
                previous.is_none_or(|last| last.unspaced && token.unspaced && last.end < token.start);
            self.output.word(&Word {
                text: &value[token.start..token.end],
                language,
                is_in_attribute: true,
                start: token.start,
                end: token.end,
                unspaced: token.unspaced,
                sequence: if is_apart { Sequence::Apart } else { Sequence::Follows },
            });
            previous = Some(token);
            drain(&mut self.output)?;
        }
        Ok(())
    }

    /// Text that stands directly in the innermost element.
    fn own_text<E>(&mut self, text: &str, drain: &mut impl Drain<O, E>) -> Result<(), E> {
        let Some(frame) = self.frames[..self.depth].last_mut().filter(|_| !text.is_empty()) else {
            return Ok(());
        };
        let is_blank = text.chars().all(is_space);
        frame.has_running_text |= !is_blank || !text.contains('\n');
        if !is_blank {
            frame.has_own_letters = true;
            let text = searched(text, frame.standing);
            return self.text_words(&text, drain);
        }
        // Between alternatives, white space is only layout.
        if frame.standing.role != Role::Alternatives {
            // A line break between two tags is indentation, and ends no line of the text.
            frame.add_gap(Gap::SPACE);
            frame.has_text = true;
            frame.is_apart |= frame.ends_unspaced;
            self.output.text(text);
            self.offset += text.len();
        }
        Ok(())
    }

    fn text_words<E>(&mut self, text: &str, drain: &mut impl Drain<O, E>) -> Result<(), E> {
        let frame = &mut self.frames[self.depth - 1];
        frame.has_text = true;
        frame.end_alternatives();
        self.output.text(text);
        let mut edges = Edges::new(text, self.offset);
        self.offset += text.len();

        for token in tokens(text) {
            let previous_end = edges.latest.map_or(0, |latest| latest.end);
            let is_after_gap = frame.ends_unspaced && token.unspaced && previous_end < token.start;
            let is_apart = std::mem::take(&mut frame.is_apart) || is_after_gap;
            self.output.word(&Word {
                text: &text[token.start..token.end],
                language: frame.language,
                is_in_attribute: false,
                start: edges.offset + token.start,
                end: edges.offset + token.end,
                unspaced: token.unspaced,
                sequence: if is_apart { Sequence::Apart } else { Sequence::Follows },
            });
            drain(&mut self.output)?;
            frame.ends_unspaced = token.unspaced;
            edges.take(token, &mut frame.as_text);
        }
        frame.is_apart |= frame.ends_unspaced && edges.latest.map_or(0, |last| last.end) < text.len();
        edges.end(&mut frame.as_text);
        Ok(())
    }
}

/// Gives `output` the words of several pieces that have ended in `frame`.
fn give_joined(frame: &mut Frame, output: &mut impl WordOutput) {
    let language = frame.language;
    let joined = &mut frame.stretch_mut().joined;
    if joined.is_empty() {
        return;
    }
    // Several readings can share a word. A certain one sorts before its doubtful twin.
    joined.sort();
    joined.dedup_by_key(|word| (word.start, word.end, word.text));
    for Stub { start, end, text, is_doubtful, .. } in joined.drain(..) {
        if let Some(text) = &text {
            let sequence = Sequence::Joined { is_doubtful };
            output.word(&Word {
                text,
                language,
                is_in_attribute: false,
                start,
                end,
                unspaced: false,
                sequence,
            });
        }
    }
    frame.is_apart = true;
}
