//! Reading a damaged document. Each token is first tried strictly, so that nothing well-formed changes.
//! A faulty one is rewritten, and what it becomes passes the same checks as any other.
//!
//! Some faults show only long after the place where they must be mended: that `<row>` lacks its end tag
//! is known at `</rows>`. So a file is read twice, and the first reading makes a [`Survey`] for the second.
//!
//! | File | Mends |
//! | --- | --- |
//! | `tokens` | Whatever the scanner refuses, with the help of `loose_tag`, `start_tag` and `references` |
//! | `nesting` | Unclosed elements and stray end tags |
//! | `one_root` | Text and elements outside the root |

mod copy;
mod loose_tag;
mod nesting;
mod one_root;
mod references;
mod start_tag;
mod tokens;

pub(in crate::xml) use copy::Breakdown;
pub(super) use copy::KeptCopy;
pub(super) use one_root::OneRoot;
use one_root::{Outside, Treatment};
pub(in crate::xml) use start_tag::{stand_in_namespace, valid_name};
pub(super) use tokens::broken_doctype_length;
pub(in crate::xml) use tokens::valid_comment;

use super::content::{Content, Piece, Stop, Token, Unit};
use crate::xml::lex::{At, Fault, Lexed, Locator, Position, Reference};
use crate::xml::limits::is_fault;
use crate::xml::mend::{Flaw, MendKind, MendLog, quoted};
use crate::{Error, Result};

/// What the first reading of a file found.
#[derive(Default)]
pub(super) struct Survey {
    /// The offsets in the text of the start tags that have no end tag, sorted.
    unclosed: Vec<u64>,
    pub outside: Outside,
}

/// What to do after a token.
enum Step<'t> {
    Continue,
    Stop(Stop<'t>),
}

/// The cursor is at a token that more text may complete or explain.
const WAIT: Step<'static> = Step::Stop(Stop::End);

pub(super) struct Mender {
    pub log: MendLog,
    /// `None` during the first reading.
    known: Option<Survey>,
    pub found: Survey,
    /// One for each element that the parser has open.
    open: Vec<nesting::Open>,
    /// Whether no tag has followed the start tag of the innermost element.
    is_in_leaf: bool,
    /// Whether text outside the root has been reported since the last tag.
    is_in_stray_text: bool,
    /// Where the window begins in the file's text.
    offset: u64,
    locator: Locator,
    /// Bytes searched for ends that were not found.
    searched: u64,
}

impl Mender {
    pub fn new(log: MendLog, known: Option<Survey>) -> Self {
        Self {
            log,
            known,
            found: Survey::default(),
            open: Vec::new(),
            is_in_leaf: false,
            is_in_stray_text: false,
            offset: 0,
            locator: Locator::new(0, Position::START),
            searched: 0,
        }
    }

    pub fn into_survey(mut self) -> Survey {
        self.found.unclosed.sort_unstable();
        self.found
    }

    pub fn begin_document(&mut self) -> &mut Self {
        self.open.clear();
        self.is_in_stray_text = false;
        self
    }

    /// Follows the window, which begins at `offset` and whose byte `at` has this position.
    pub fn restart(&mut self, offset: u64, at: usize, position: Position) {
        self.offset = offset;
        self.locator = Locator::new(at, position);
    }

    /// What is to become of anything outside the root.
    pub fn outside_root(&self, unit: Unit) -> Treatment {
        match &self.known {
            _ if unit == Unit::OneOfSeries => Treatment::DropText,
            Some(survey) => survey.outside.treatment(),
            None => Treatment::Survey,
        }
    }

    /// Inside an entity, everything is at its reference.
    fn locate(&mut self, content: &Content<'_>, text: &str, at: usize) -> Position {
        if content.lines.is_held { self.locator.position() } else { self.locator.locate(text, at) }
    }

    fn record(&mut self, position: Position, kind: MendKind, message: String) {
        self.log.record(Flaw { position, kind, message });
    }

    /// Records a mend at the piece's cursor.
    fn record_here(&mut self, content: &Content<'_>, piece: &Piece<'_>, kind: MendKind, message: String) {
        let position = self.locate(content, piece.cursor.text, piece.cursor.at);
        self.record(position, kind, message);
    }

    /// Tells the decoder's mends in the token from the cursor to `end`. An observer thus hears of every mend
    /// in an element between the event before its start and its end.
    fn tell_up_to(&mut self, end: usize, content: &Content<'_>, piece: &Piece<'_>) {
        if self.log.has_waiting() && !content.lines.is_held {
            self.locator.locate(piece.cursor.text, piece.cursor.at);
            let after = self.locator.clone().locate(piece.cursor.text, end);
            self.log.reach(Position { column: after.column - 1, ..after });
        }
    }

    pub fn read<'t>(&mut self, content: &mut Content<'_>, piece: &mut Piece<'t>) -> Lexed<Stop<'t>> {
        loop {
            if let Step::Stop(stop) = self.step(content, piece)? {
                return Ok(stop);
            }
        }
    }

    /// Reads one text or token.
    fn step<'t>(&mut self, content: &mut Content<'_>, piece: &mut Piece<'t>) -> Lexed<Step<'t>> {
        if content.cdata.is_some() {
            return self.cdata_text(content, piece);
        }
        if content.unit == Unit::OneOfSeries && content.has_root && !content.lines.is_held {
            if content.tags.depth() == 0 {
                piece.cursor.space();
            }
            if piece.cursor.is_at_declaration() || content.is_at_next_document(piece.cursor) {
                return Ok(Step::Stop(Stop::NextDocument));
            }
        }
        let start = piece.cursor.at;
        match piece.cursor.peek() {
            None => return Ok(WAIT),
            Some(b'<' | b'&') => {}
            Some(_) => return self.character_data(content, piece),
        }
        let mut after = piece.cursor;
        match content.token(&mut after) {
            Ok(token) => self.apply(token, after.at, content, piece),
            Err(fault) if !is_fault(&fault.error) => Err(fault),
            Err(_) => self.mend_token(content, piece, after.at - start, after.is_near_end()),
        }
    }

    fn character_data<'t>(&mut self, content: &mut Content<'_>, piece: &mut Piece<'t>) -> Lexed<Step<'t>> {
        let start = piece.cursor;
        let result = content.character_data(piece);
        self.note_text(content, start.text, start.at..piece.cursor.at);
        match result {
            Ok(true) => Ok(Step::Continue),
            Ok(false) => Ok(WAIT),
            Err(fault) if content.may_mend(&fault.error) => {
                content.text(&start.text[start.at..piece.cursor.at]).at(start.at)?;
                self.record_here(
                    content,
                    piece,
                    MendKind::BareBracket,
                    "a bare `]]>` was kept as text".into(),
                );
                self.keep_as_text(content, piece, "]]>".len())
            }
            Err(fault) => Err(fault),
        }
    }

    /// Delivers the next `length` bytes as they are written.
    fn keep_as_text<'t>(
        &mut self,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
        length: usize,
    ) -> Lexed<Step<'t>> {
        let start = piece.cursor.at;
        self.note_text(content, piece.cursor.text, start..start + length);
        content.text(&piece.cursor.rest()[..length]).at(start)?;
        piece.cursor.at += length;
        Ok(Step::Continue)
    }

    /// Reports this part of `text` if it is outside the root, where `OneRoot` sees to it.
    fn note_text(&mut self, content: &Content<'_>, text: &str, range: std::ops::Range<usize>) {
        if content.tags.depth() > 0 || self.is_in_stray_text {
            return;
        }
        let stray = text[range.clone()].trim_start_matches(one_root::is_blank);
        if !stray.is_empty() {
            self.is_in_stray_text = true;
            let fate = if content.unit == Unit::OneOfSeries { "left out" } else { "moved inside it" };
            let message = format!("text outside the root element was {fate}: {}", quoted(stray.trim_end()));
            let position = self.locate(content, text, range.end - stray.len());
            self.record(position, MendKind::OutsideRoot, message);
        }
    }

    /// Applies a token that is well-formed by itself. The cursor is at its start, and it ends at `end`.
    fn apply<'t>(
        &mut self,
        token: Token<'t>,
        end: usize,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        let start = piece.cursor.at;
        self.tell_up_to(if matches!(token, Token::Start(_)) { start } else { end }, content, piece);
        match token {
            Token::Start(opening) => return self.start_tag(opening, end, content, piece),
            Token::End(name) => {
                self.end_tag(name, content, piece).at(start)?;
                piece.cursor.at = end;
                return Ok(Step::Continue);
            }
            Token::CdataStart => return self.cdata_start(content, piece),
            Token::Doctype if content.lines.is_held || (content.has_doctype && !content.has_root) => {
                return self.bare_less_than(content, piece);
            }
            Token::Doctype => {
                content.has_doctype = true;
                return Ok(Step::Stop(Stop::Doctype));
            }
            Token::Reference(ref reference) => {
                self.note_text(content, piece.cursor.text, start..end);
                if matches!(reference, Reference::Entity(_)) {
                    // Its elements could be further roots, which a document of a series has no room for.
                    if content.tags.depth() == 0 {
                        return self.keep_as_text(content, piece, end - start);
                    }
                    self.locate(content, piece.cursor.text, start);
                }
            }
            Token::Comment(_) | Token::Instruction(_) => {}
        }
        match content.apply(token, start, piece) {
            Err(Fault { error, .. }) if content.may_mend(&error) => self.bare_less_than(content, piece),
            Err(fault) => Err(fault),
            Ok(stop) => {
                piece.cursor.at = end;
                Ok(stop.map_or(Step::Continue, Step::Stop))
            }
        }
    }
}

impl Content<'_> {
    /// Whether `error`, which has just occurred, is the document's fault and no limit, and mending was asked for.
    pub fn may_mend(&self, error: &Error) -> bool {
        self.is_mending && self.sink_failure.is_none() && is_fault(error)
    }

    /// Called when `&name;` cannot be expanded.
    pub fn mend_entity(&mut self, name: &str, error: Error) -> Result<()> {
        if !self.may_mend(&error) {
            return Err(error);
        }
        let mended = references::unknown_entity(name, &self.dtd, &error);
        if let Some(mender) = &mut self.mender {
            mender.record(mender.locator.position(), mended.kind, mended.message);
        }
        self.text(&mended.text)
    }
}
