//! The tokens of one piece of text, checked against the state of the document and delivered.

use std::ops::Range;
use std::sync::Arc;

use memchr::{memchr3, memmem};

use super::tag::Tags;
use crate::xml::dtd::Dtd;
use crate::xml::event::{Mark, Sink};
use crate::xml::lex::{At, Cursor, Fault, Lexed, Reference};
use crate::xml::limits::Expansion;
use crate::{Error, ErrorKind, Result};

/// Part of a document, or the whole of an entity.
pub(super) struct Piece<'t> {
    pub cursor: Cursor<'t>,
    /// Whether nothing follows, so that an unfinished token is a fault.
    pub is_all: bool,
    /// The elements that were open when the entity began, which it may not close.
    pub floor: usize,
}

/// Why reading a piece stopped.
pub(super) enum Stop<'t> {
    /// All is used but for, possibly, an unfinished token.
    End,
    /// The cursor is at `<!DOCTYPE`.
    Doctype,
    /// The cursor is after a reference that began at `at`.
    Entity { name: &'t str, at: usize },
}

enum Token<'t> {
    Start { name: &'t str, is_empty: bool },
    End(&'t str),
    Comment(&'t str),
    Instruction(&'t str, &'t str),
    Reference(Reference<'t>),
    CdataStart,
    Doctype,
}

/// Counts the lines of the document's buffer as far as they are asked for.
pub(super) struct Lines {
    line: u64,
    counted: usize,
    /// Inside an entity, everything is on the line of the reference.
    pub is_held: bool,
}

impl Lines {
    pub fn restart(&mut self, line: u64) {
        (self.line, self.counted) = (line, 0);
    }

    #[inline]
    fn at(&mut self, text: &str, at: usize) -> u64 {
        if !self.is_held {
            self.line += text.as_bytes()[self.counted..at].iter().filter(|&&b| b == b'\n').count() as u64;
            self.counted = at;
        }
        self.line
    }
}

pub(super) struct Content<'a> {
    sink: &'a mut dyn Sink,
    pub sink_failure: Option<Error>,
    pub tags: &'a mut Tags,
    pub dtd: Arc<Dtd>,
    pub expansion: Expansion,
    pub lines: Lines,
    /// Where the document's buffer begins in its whole text, if the sink is to be given marks.
    pub marks_from: Option<usize>,
    is_fragment: bool,
    has_doctype: bool,
    has_root: bool,
    /// The line on which the open CDATA section began.
    cdata: Option<u64>,
}

impl<'a> Content<'a> {
    pub fn new(sink: &'a mut dyn Sink, tags: &'a mut Tags, dtd: Arc<Dtd>, is_fragment: bool) -> Self {
        Self {
            sink,
            sink_failure: None,
            tags,
            dtd,
            expansion: Expansion::default(),
            lines: Lines { line: 1, counted: 0, is_held: false },
            marks_from: None,
            is_fragment,
            has_doctype: false,
            has_root: false,
            cdata: None,
        }
    }

    #[inline]
    pub fn deliver(&mut self, event: impl FnOnce(&mut dyn Sink) -> Result<()>) -> Result<()> {
        let result = event(self.sink);
        self.note_failure(result)
    }

    /// A sink that objects to the XML gets its error placed; any other is passed on as it is.
    #[inline]
    fn note_failure(&mut self, result: Result<()>) -> Result<()> {
        result
            .inspect_err(|error| self.sink_failure = (error.kind() != ErrorKind::Xml).then(|| error.clone()))
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() { Ok(()) } else { self.deliver(|sink| sink.text(text)) }
    }

    fn is_outside(&self) -> bool {
        self.tags.depth() == 0 && !self.is_fragment
    }

    pub fn read<'t>(&mut self, piece: &mut Piece<'t>) -> Lexed<Stop<'t>> {
        loop {
            if self.cdata.is_some() && !self.cdata_text(piece)? {
                return Ok(Stop::End);
            }
            if self.is_outside() {
                piece.cursor.space();
            } else if piece.cursor.peek() != Some(b'<') && !self.character_data(piece)? {
                return Ok(Stop::End);
            }
            let start = piece.cursor.at;
            match piece.cursor.peek() {
                None => return Ok(Stop::End),
                Some(byte) if byte != b'<' && self.is_outside() => return Err(self.outside_root(start)),
                Some(_) => {}
            }
            let token = match self.token(&mut piece.cursor) {
                Ok(token) => token,
                Err(_) if !piece.is_all && piece.cursor.is_near_end() => {
                    piece.cursor.at = start;
                    return Ok(Stop::End);
                }
                Err(fault) => return Err(fault),
            };
            if let Some(offset) = self.marks_from {
                self.mark_token(&token, offset + start..offset + piece.cursor.at);
            }
            if let Some(stop) = self.apply(token, start, piece)? {
                return Ok(stop);
            }
        }
    }

    #[cold]
    fn mark_token(&mut self, token: &Token<'_>, range: Range<usize>) {
        match token {
            _ if self.lines.is_held => {}
            Token::Start { .. } | Token::End(_) | Token::Comment(_) | Token::Instruction(..) => {
                self.sink.mark(Mark::Markup(range));
            }
            Token::Reference(Reference::Entity(_)) => self.sink.mark(Mark::Reference(range)),
            Token::Reference(Reference::Char(_)) | Token::CdataStart | Token::Doctype => {}
        }
    }

    pub fn mark_reference_end(&mut self) {
        if self.marks_from.is_some() {
            self.sink.mark(Mark::ReferenceEnd);
        }
    }

    /// Delivers text, and says whether markup follows it in this piece.
    #[inline]
    fn character_data(&mut self, piece: &mut Piece<'_>) -> Lexed<bool> {
        let cursor = &mut piece.cursor;
        let start = cursor.at;
        let has_markup = loop {
            let Some(plain) = memchr3(b'<', b'&', b']', cursor.bytes()) else {
                cursor.at = cursor.text.len();
                break false;
            };
            cursor.at += plain;
            match cursor.bytes() {
                [b']', b']', b'>', ..] => {
                    return Err(
                        Fault::new(cursor.at, "`]]>` is not allowed in text").with_hint("write `]]&gt;`")
                    );
                }
                [b']'] | [b']', b']'] if !piece.is_all => break false,
                [b']', ..] => cursor.at += 1,
                _ => break true,
            }
        };
        self.text(&cursor.text[start..cursor.at]).at(start)?;
        Ok(has_markup)
    }

    /// Delivers the text of a CDATA section, and says whether it ended in this piece.
    fn cdata_text(&mut self, piece: &mut Piece<'_>) -> Lexed<bool> {
        let (start, rest) = (piece.cursor.at, piece.cursor.rest());
        let end = memmem::find(rest.as_bytes(), b"]]>");
        let text = match end {
            Some(end) => &rest[..end],
            None => rest.strip_suffix("]]").or(rest.strip_suffix(']')).unwrap_or(rest),
        };
        self.text(text).at(start)?;
        piece.cursor.at += text.len();
        if piece.cursor.eat("]]>") {
            self.cdata = None;
        } else if let Some(line) = self.cdata.filter(|_| piece.is_all) {
            let message = format!("the CDATA section begun on line {line} is never closed");
            return Err(Fault::new(piece.cursor.text.len(), message));
        }
        Ok(end.is_some())
    }

    #[inline]
    fn token<'t>(&mut self, cursor: &mut Cursor<'t>) -> Lexed<Token<'t>> {
        Ok(match cursor.bytes() {
            [b'&', ..] => Token::Reference(cursor.reference()?),
            [_, b'/', ..] => {
                cursor.at += 2;
                let name = cursor.name()?;
                cursor.space();
                cursor.expect(">")?;
                Token::End(name)
            }
            [_, b'?', ..] => cursor.instruction().map(|(target, data)| Token::Instruction(target, data))?,
            [_, b'!', b'-', b'-', ..] => Token::Comment(cursor.comment()?),
            [_, b'!', ..] if cursor.eat("<![CDATA[") => Token::CdataStart,
            [_, b'!', rest @ ..] if rest.starts_with(b"DOCTYPE") => Token::Doctype,
            [_, b'!', ..] => {
                return Err(Fault::new(cursor.at, "expected `<!--`, `<![CDATA[` or `<!DOCTYPE`"));
            }
            _ => cursor
                .start_tag(&mut self.tags.spans)
                .map(|(name, is_empty)| Token::Start { name, is_empty })?,
        })
    }

    #[inline]
    fn apply<'t>(&mut self, token: Token<'t>, at: usize, piece: &Piece<'t>) -> Lexed<Option<Stop<'t>>> {
        let text = piece.cursor.text;
        match token {
            Token::Start { name, is_empty } => {
                if self.is_outside() && std::mem::replace(&mut self.has_root, true) {
                    return Err(Fault::new(at, format!("`<{name}>` is a second root element")).with_hint(
                        "a document has one; wrap them all in another element, or split the file",
                    ));
                }
                let line = self.lines.at(text, at);
                let tag =
                    self.tags.open(Cursor::new(text, at), name, line, &self.dtd, &mut self.expansion)?;
                let result = self.sink.start(&tag);
                self.note_failure(result).at(at)?;
                if is_empty {
                    self.tags.close();
                    self.deliver(|sink| sink.end()).at(at)?;
                }
            }
            Token::End(name) => {
                self.tags.check_end(name, piece.floor).at(at)?;
                self.tags.close();
                self.deliver(|sink| sink.end()).at(at)?;
            }
            Token::Comment(comment) => {
                let line = self.lines.at(text, at);
                self.deliver(|sink| sink.comment(comment, line)).at(at)?;
            }
            Token::Instruction(target, data) => {
                let line = self.lines.at(text, at);
                self.deliver(|sink| sink.instruction(target, data, line)).at(at)?;
            }
            Token::Reference(Reference::Char(c)) => self.text(c.encode_utf8(&mut [0; 4])).at(at)?,
            Token::Reference(Reference::Entity(name)) => {
                self.lines.at(text, at);
                return Ok(Some(Stop::Entity { name, at }));
            }
            Token::CdataStart if self.is_outside() => return Err(self.outside_root(at)),
            Token::CdataStart => self.cdata = Some(self.lines.at(text, at)),
            Token::Doctype if self.has_root || self.has_doctype || self.is_fragment => {
                return Err(Fault::new(at, "a DOCTYPE may only come once, before a document's root element"));
            }
            Token::Doctype => {
                self.has_doctype = true;
                return Ok(Some(Stop::Doctype));
            }
        }
        Ok(None)
    }

    fn outside_root(&self, at: usize) -> Fault {
        let side = if self.has_root { "after" } else { "before" };
        Fault::new(at, format!("text is not allowed {side} the root element"))
            .with_hint("remove it, or move it inside the root element")
    }

    /// Checks that the document may end here.
    pub fn finish(&self) -> Result<()> {
        if let Some((name, line)) = self.tags.innermost() {
            let error = Error::xml(format!("`<{name}>` from line {line} is never closed"));
            return Err(error.with_hint(format!("add `</{name}>`, or check whether the input was cut short")));
        }
        if !self.has_root && !self.is_fragment {
            return Err(Error::xml("there is no root element")
                .with_hint("check whether the input is empty or was cut short"));
        }
        Ok(())
    }
}
