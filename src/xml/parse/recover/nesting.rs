//! Opening and closing elements whose tags may not pair up.

use super::loose_tag::LooseTag;
use super::one_root::WRAPPER;
use super::{Mender, Step};
use crate::xml::lex::{At, Cursor, Fault, Lexed, Opening, Position};
use crate::xml::mend::{MendKind, quoted};
use crate::xml::parse::content::{Content, Piece, Stop, Token, Unit};
use crate::xml::parse::tag::OpenTag;
use crate::{Error, Result};

/// A survey lists no more unclosed elements. Any others end only where their parents do.
const MOST_UNCLOSED: usize = 1 << 20;

pub(super) struct Open {
    /// Of its start tag in the file's text, unless it comes from an entity.
    offset: Option<u64>,
    /// Whether the survey found that it has no end tag.
    is_unclosed: bool,
}

/// Whether `</written>` is a slip for `</open>`. In `<rows>`, `</row>` is not: it has lost its start tag.
pub(super) fn is_slip(open: &str, written: &str) -> bool {
    const LENGTHS: std::ops::Range<usize> = 3..100;
    let is_near = LENGTHS.contains(&open.len())
        && LENGTHS.contains(&written.len())
        && !open.starts_with(written)
        && strsim::osa_distance(open, written) == 1;
    is_near || open.eq_ignore_ascii_case(written)
}

impl Mender {
    /// At a start tag that the scanner has read as `opening`, up to `end`.
    pub(super) fn start_tag<'t>(
        &mut self,
        opening: Opening<'t>,
        end: usize,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        let start = piece.cursor.at;
        if let Step::Stop(stop) = self.make_room(opening.name, content, piece).at(start)? {
            return Ok(Step::Stop(stop));
        }
        self.tell_up_to(end, content, piece);
        match self.open(opening, start, content, piece) {
            Ok(()) => piece.cursor.at = end,
            Err(fault) if content.may_mend(&fault.error) => {
                let tag = LooseTag::well_formed(&piece.cursor.text[start..end])?;
                self.open_mended(&tag, content, piece)?;
            }
            Err(fault) => return Err(fault),
        }
        Ok(Step::Continue)
    }

    /// At a start tag that the scanner refused.
    pub(super) fn malformed_start_tag<'t>(
        &mut self,
        tag: &LooseTag<'_>,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        if let Step::Stop(stop) = self.make_room(tag.name, content, piece).at(piece.cursor.at)? {
            return Ok(Step::Stop(stop));
        }
        self.open_mended(tag, content, piece)?;
        Ok(Step::Continue)
    }

    /// Ends whatever must end before an element of this name begins.
    fn make_room(
        &mut self,
        name: &str,
        content: &mut Content<'_>,
        piece: &Piece<'_>,
    ) -> Result<Step<'static>> {
        self.close_namesake(name, content, piece)?;
        if content.tags.depth() == 0 && content.has_root {
            if content.unit == Unit::OneOfSeries {
                return Ok(Step::Stop(Stop::NextDocument));
            }
            let message = format!(
                "{} is a further root element, so all were put in `<{WRAPPER}>`; --series makes each a document",
                quoted(&format!("<{name}>"))
            );
            self.record_here(content, piece, MendKind::OutsideRoot, message);
        }
        Ok(Step::Continue)
    }

    fn open_mended(
        &mut self,
        tag: &LooseTag<'_>,
        content: &mut Content<'_>,
        piece: &mut Piece<'_>,
    ) -> Lexed<()> {
        let start = piece.cursor.at;
        let rewritten = self.rewrite_tag(tag, content, piece).at(start)?;
        self.tell_up_to(start + tag.text.len(), content, piece);
        self.open_rewritten(&rewritten, content, piece).map_err(|fault| Fault { at: start, ..fault })?;
        piece.cursor.at += tag.text.len();
        Ok(())
    }

    /// Opens the element whose tag is at `at`, or else leaves all as it was.
    fn open<'t>(
        &mut self,
        opening: Opening<'t>,
        at: usize,
        content: &mut Content<'_>,
        piece: &Piece<'t>,
    ) -> Lexed<()> {
        let depth = content.tags.depth();
        let had_root = content.has_root;
        // A further root is `OneRoot`'s business.
        content.has_root &= depth > 0;
        if let Err(fault) = content.apply(Token::Start(opening), at, piece) {
            content.has_root = had_root;
            if content.tags.depth() > depth {
                content.tags.close();
            }
            return Err(fault);
        }
        self.is_in_leaf = !opening.is_empty;
        self.is_in_stray_text = false;
        if !opening.is_empty {
            self.open.push(self.open_at(Some(at).filter(|_| !content.lines.is_held)));
        }
        Ok(())
    }

    fn open_at(&self, at: Option<usize>) -> Open {
        let offset = at.map(|at| self.offset + at as u64);
        let unclosed = self.known.as_ref().map_or(&[][..], |survey| &survey.unclosed);
        Open { offset, is_unclosed: offset.is_some_and(|offset| unclosed.binary_search(&offset).is_ok()) }
    }

    /// Opens the element of `tag`, which takes the place of the tag at the piece's cursor.
    fn open_rewritten(&mut self, tag: &str, content: &mut Content<'_>, piece: &Piece<'_>) -> Lexed<()> {
        let opening = Cursor::new(tag, 0).start_tag(&mut content.tags.spans)?;
        content.lines.at(piece.cursor.text, piece.cursor.at);
        let is_in_entity = std::mem::replace(&mut content.lines.is_held, true);
        let opened = self.open(opening, 0, content, &Piece::whole(tag, 0, piece.floor));
        content.lines.is_held = is_in_entity;
        opened?;
        if !opening.is_empty && !is_in_entity {
            self.open.pop();
            self.open.push(self.open_at(Some(piece.cursor.at)));
        }
        Ok(())
    }

    /// An element that has no end tag ends where the next of its name begins, so that records do not nest.
    fn close_namesake(&mut self, name: &str, content: &mut Content<'_>, piece: &Piece<'_>) -> Result<()> {
        let unclosed = self.open[piece.floor..].iter().rev().take_while(|open| open.is_unclosed);
        let Some(inner) = unclosed.zip(content.tags.open_names()).position(|(_, open)| open == name) else {
            return Ok(());
        };
        let position = self.locate(content, piece.cursor.text, piece.cursor.at);
        (0..=inner).try_for_each(|_| self.close_unclosed(position, content))
    }

    /// At an end tag of this name.
    pub(super) fn end_tag(&mut self, name: &str, content: &mut Content<'_>, piece: &Piece<'_>) -> Result<()> {
        let closable = content.tags.depth() - piece.floor;
        let inner = content.tags.open_names().take(closable).position(|open| open == name);
        if inner == Some(0) {
            return self.close(content);
        }
        let position = self.locate(content, piece.cursor.text, piece.cursor.at);
        if let Some(inner) = inner {
            (0..inner).try_for_each(|_| self.close_unclosed(position, content))?;
            return self.close(content);
        }
        let written = quoted(&format!("</{name}>"));
        let is_in_leaf = self.is_in_leaf && closable > 0 && content.tags.depth() > 1;
        match content.tags.innermost().filter(|open| is_in_leaf && is_slip(open.name, name)) {
            Some(open) => {
                self.record(position, MendKind::BadName, format!("{written} was read as `</{}>`", open.name));
                self.close(content)
            }
            None => {
                self.record(
                    position,
                    MendKind::StrayEndTag,
                    format!("{written} has no start tag, and was left out"),
                );
                Ok(())
            }
        }
    }

    fn close(&mut self, content: &mut Content<'_>) -> Result<()> {
        self.open.pop();
        self.is_in_leaf = false;
        content.tags.close();
        content.deliver(|sink| sink.end())
    }

    fn close_unclosed(&mut self, position: Position, content: &mut Content<'_>) -> Result<()> {
        if let Some(OpenTag { name, line }) = content.tags.innermost() {
            let message = format!(
                "{} from line {line} has no end tag, and was closed here",
                quoted(&format!("<{name}>"))
            );
            self.record(position, MendKind::UnclosedElement, message);
        }
        self.survey_innermost();
        self.close(content)
    }

    /// Tells the second reading that the innermost element has no end tag.
    fn survey_innermost(&mut self) {
        if self.known.is_none() && self.found.unclosed.len() < MOST_UNCLOSED {
            self.found.unclosed.extend(self.open.last().and_then(|open| open.offset));
        }
    }

    fn close_all(&mut self, position: Position, content: &mut Content<'_>) -> Result<()> {
        self.log.reach(position);
        let Some(OpenTag { name, line }) = content.tags.innermost() else { return Ok(()) };
        let name = quoted(&format!("<{name}>"));
        let message =
            format!("the document ends inside {name} from line {line}; all that was open was closed");
        self.record(position, MendKind::CutOff, message);
        while content.tags.depth() > 0 {
            // In a series, a root without an end tag would take in all the roots after it.
            if content.unit == Unit::OneOfSeries {
                self.survey_innermost();
            }
            self.close(content)?;
        }
        Ok(())
    }
}

impl Content<'_> {
    /// At the end of a document: closes what is open, if faults are to be mended.
    pub fn mend_end(&mut self, position: Position) -> Result<()> {
        let Some(mender) = self.mender.take() else { return Ok(()) };
        let closed = mender.close_all(position, self);
        self.mender = Some(mender);
        closed
    }

    /// At the end of an entity, which must have closed all elements but the first `floor`.
    pub fn end_entity(&mut self, floor: usize) -> Result<()> {
        while let Some(open) = self.tags.innermost().filter(|_| self.tags.depth() > floor) {
            let error = Error::xml(format!("`<{}>` is not closed before its entity ends", open.name));
            let mender = self.mender.take().ok_or(error)?;
            let closed = mender.close_unclosed(mender.locator.position(), self);
            self.mender = Some(mender);
            closed?;
        }
        Ok(())
    }
}
