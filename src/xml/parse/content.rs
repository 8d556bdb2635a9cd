//! The tokens of one piece of text, checked against the state of the document and delivered.

use std::ops::Range;
use std::sync::Arc;

use memchr::{memchr, memchr3, memmem};

use super::recover::Mender;
use super::tag::{OpenTag, Tags};
use crate::xml::chars::{is_control, is_name_start, only_as_reference};
use crate::xml::dtd::Dtd;
use crate::xml::event::{Mark, Sink};
use crate::xml::lex::{At, Cursor, Fault, Instruction, Lexed, Opening, Reference};
use crate::xml::limits::Expansion;
use crate::xml::xinclude::is_include;
use crate::{Error, Result};

/// Part of a document, or the whole of an entity.
pub(super) struct Piece<'t> {
    pub cursor: Cursor<'t>,
    /// Whether nothing follows, so that an unfinished token is a fault.
    pub is_all: bool,
    /// Whether what follows looks like an XML declaration, so that no tag or reference can go on into it.
    pub ends_at_seam: bool,
    /// The elements that were open when the entity began, which it may not close.
    pub floor: usize,
}

impl<'t> Piece<'t> {
    pub fn whole(text: &'t str, at: usize, floor: usize) -> Self {
        Self { cursor: Cursor::new(text, at), is_all: true, ends_at_seam: false, floor }
    }
}

/// Why reading a piece stopped.
pub(super) enum Stop<'t> {
    /// All is used but for, possibly, an unfinished token.
    End,
    /// The cursor is at `<!DOCTYPE`.
    Doctype,
    /// The cursor is at the start of the next document of a series.
    NextDocument,
    /// The cursor is after a reference that began at `at`.
    Entity { name: &'t str, at: usize },
}

pub(super) enum Token<'t> {
    Start(Opening<'t>),
    End(&'t str),
    Comment(&'t str),
    Instruction(Instruction<'t>),
    Reference(Reference<'t>),
    CdataStart,
    Doctype,
}

/// Counts the lines of the document's buffer as far as they are asked for.
pub(super) struct Lines {
    line: u64,
    /// Every line end before this byte has been counted. It may lie past what was asked for, on the same line.
    counted: usize,
    /// Inside an entity, everything is on the line of the reference.
    pub is_held: bool,
}

impl Lines {
    /// Counts on from byte `at`, which is on `line`.
    pub fn restart(&mut self, at: usize, line: u64) {
        self.line = line;
        self.counted = at;
    }

    #[inline]
    pub fn at(&mut self, text: &str, at: usize) -> u64 {
        /// How far past `at` the end of its line is looked for, which spares the next tags on that line a search.
        const LOOK_AHEAD: usize = 256;
        while self.counted < at && !self.is_held {
            let bytes = text.as_bytes();
            self.line += u64::from(bytes[self.counted] == b'\n');
            let rest = &bytes[self.counted + 1..bytes.len().min(at + LOOK_AHEAD)];
            self.counted += 1 + memchr(b'\n', rest).unwrap_or(rest.len());
        }
        self.line
    }
}

/// What the text being read is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Document,
    /// A document after which others may follow.
    OneOfSeries,
    /// Any mix of nodes.
    Fragment,
}

pub(super) struct Content<'a> {
    sink: &'a mut dyn Sink,
    /// The error with which the sink stopped the reading.
    pub sink_failure: Option<Error>,
    pub tags: &'a mut Tags,
    pub dtd: Arc<Dtd>,
    pub expansion: &'a Expansion,
    pub lines: Lines,
    /// Where the document's buffer begins in its whole text, if the sink is to be given marks.
    pub marks_from: Option<usize>,
    pub is_mending: bool,
    /// Set if faults are to be mended, but taken out while it reads.
    pub mender: Option<&'a mut Mender>,
    pub unit: Unit,
    pub has_doctype: bool,
    pub has_root: bool,
    pub has_includes: bool,
    /// The line on which the open CDATA section began.
    pub cdata: Option<u64>,
}

impl<'a> Content<'a> {
    pub fn new(
        sink: &'a mut dyn Sink,
        tags: &'a mut Tags,
        dtd: Arc<Dtd>,
        expansion: &'a Expansion,
        unit: Unit,
    ) -> Self {
        Self {
            sink,
            sink_failure: None,
            tags,
            dtd,
            expansion,
            lines: Lines { line: 1, counted: 0, is_held: false },
            marks_from: None,
            is_mending: false,
            mender: None,
            unit,
            has_doctype: false,
            has_root: false,
            has_includes: false,
            cdata: None,
        }
    }

    #[inline]
    pub fn deliver(&mut self, event: impl FnOnce(&mut dyn Sink) -> Result<()>) -> Result<()> {
        let result = event(self.sink);
        self.note_failure(result)
    }

    #[inline]
    fn note_failure(&mut self, result: Result<()>) -> Result<()> {
        result.map_err(|error| self.remember_failure(error))
    }

    #[cold]
    fn remember_failure(&mut self, error: Error) -> Error {
        self.sink_failure.insert(error).clone()
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() { Ok(()) } else { self.deliver(|sink| sink.text(text)) }
    }

    #[inline]
    fn is_outside(&self) -> bool {
        self.tags.depth() == 0 && self.unit != Unit::Fragment
    }

    /// Whether the root element is over, and another document begins at the cursor.
    pub fn is_at_next_document(&self, mut cursor: Cursor<'_>) -> bool {
        self.has_root
            && self.tags.depth() == 0
            && !self.lines.is_held
            && (cursor.is_at_declaration()
                || cursor.eat("\u{FEFF}")
                || cursor.eat("<!DOCTYPE")
                || (cursor.eat("<") && cursor.rest().starts_with(is_name_start)))
    }

    /// After a fault, the cursor has passed nothing that could be the start of a later document.
    pub fn read<'t>(&mut self, piece: &mut Piece<'t>) -> Lexed<Stop<'t>> {
        let Some(mender) = self.mender.take() else { return self.read_strictly(piece) };
        let stop = mender.read(self, piece);
        self.mender = Some(mender);
        stop
    }

    fn read_strictly<'t>(&mut self, piece: &mut Piece<'t>) -> Lexed<Stop<'t>> {
        loop {
            if self.cdata.is_some() && !self.cdata_text(piece)? {
                return Ok(Stop::End);
            }
            if self.is_outside() {
                piece.cursor.space();
                if self.unit == Unit::OneOfSeries && self.is_at_next_document(piece.cursor) {
                    return Ok(Stop::NextDocument);
                }
            } else if piece.cursor.peek() != Some(b'<') && !self.character_data(piece)? {
                return Ok(Stop::End);
            }
            if self.plain_end_tag(piece)? {
                continue;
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
                Err(fault) => {
                    piece.cursor.at = start;
                    return Err(fault);
                }
            };
            if let Some(offset) = self.marks_from {
                self.mark_token(&token, offset + start..offset + piece.cursor.at);
            }
            if let Some(stop) = self.apply(token, start, piece)? {
                return Ok(stop);
            }
        }
    }

    /// Reads the end tag of the innermost element if that is next and has no space in it, and says whether it was.
    /// Nearly every end tag is such, and its name has been checked in the start tag.
    #[inline(always)]
    fn plain_end_tag(&mut self, piece: &mut Piece<'_>) -> Lexed<bool> {
        let [b'<', b'/', rest @ ..] = piece.cursor.bytes() else { return Ok(false) };
        let Some(OpenTag { name, .. }) = self.tags.innermost() else { return Ok(false) };
        let is_expected = rest.get(name.len()) == Some(&b'>') && rest.starts_with(name.as_bytes());
        if !is_expected || self.tags.depth() <= piece.floor || self.marks_from.is_some() {
            return Ok(false);
        }
        let start = piece.cursor.at;
        piece.cursor.at += "</>".len() + name.len();
        self.tags.close();
        self.deliver(|sink| sink.end()).at(start)?;
        Ok(true)
    }

    #[cold]
    fn mark_token(&mut self, token: &Token<'_>, range: Range<usize>) {
        match token {
            _ if self.lines.is_held => {}
            Token::Start(_) | Token::End(_) | Token::Comment(_) | Token::Instruction(_) => {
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
    #[inline(always)]
    pub fn character_data(&mut self, piece: &mut Piece<'_>) -> Lexed<bool> {
        let cursor = &mut piece.cursor;
        let start = cursor.at;
        let has_markup = loop {
            // A lone line end between two tags is too common, and too short, to be worth a search.
            if let [b'\n', b'<', ..] = cursor.bytes() {
                cursor.at += 1;
                break true;
            }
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
    pub fn cdata_text(&mut self, piece: &mut Piece<'_>) -> Lexed<bool> {
        let start = piece.cursor.at;
        let rest = piece.cursor.rest();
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

    // `always`, here and below, keeps the strict loop one function although mending calls these too.
    #[inline(always)]
    pub fn token<'t>(&mut self, cursor: &mut Cursor<'t>) -> Lexed<Token<'t>> {
        Ok(match cursor.bytes() {
            [b'&', ..] => Token::Reference(cursor.reference(self.dtd.version)?),
            [_, b'/', ..] => {
                cursor.at += 2;
                let name = cursor.name()?;
                cursor.space();
                cursor.expect(">")?;
                Token::End(name)
            }
            [_, b'?', ..] => Token::Instruction(cursor.instruction()?),
            [_, b'!', b'-', b'-', ..] => Token::Comment(cursor.comment()?),
            [_, b'!', ..] if cursor.eat("<![CDATA[") => Token::CdataStart,
            [_, b'!', rest @ ..] if rest.starts_with(b"DOCTYPE") => Token::Doctype,
            [_, b'!', ..] => {
                return Err(Fault::new(cursor.at, "expected `<!--`, `<![CDATA[` or `<!DOCTYPE`"));
            }
            _ => Token::Start(cursor.start_tag(&mut self.tags.spans)?),
        })
    }

    #[inline(always)]
    pub fn apply<'t>(&mut self, token: Token<'t>, at: usize, piece: &Piece<'t>) -> Lexed<Option<Stop<'t>>> {
        let text = piece.cursor.text;
        match token {
            Token::Start(Opening { name, is_empty }) => {
                if self.is_outside() && std::mem::replace(&mut self.has_root, true) {
                    return Err(Fault::new(at, format!("`<{name}>` is a second root element"))
                        .with_hint("a document has one; wrap them all in another element"));
                }
                let line = self.lines.at(text, at);
                let tag = self.tags.open(Cursor::new(text, at), name, line, &self.dtd, self.expansion)?;
                self.has_includes |= is_include(&tag);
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
                self.check_remark(comment).at(at)?;
                let line = self.lines.at(text, at);
                self.deliver(|sink| sink.comment(comment, line)).at(at)?;
            }
            Token::Instruction(Instruction { target, data }) => {
                self.check_remark(data).at(at)?;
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
            Token::Doctype if self.has_root || self.has_doctype || self.unit == Unit::Fragment => {
                return Err(Fault::new(at, "a DOCTYPE may only come once, before a document's root element"));
            }
            Token::Doctype => {
                self.has_doctype = true;
                return Ok(Some(Stop::Doctype));
            }
        }
        Ok(None)
    }

    /// An entity of XML 1.1 can bring a control character to where no reference could write it out again.
    fn check_remark(&self, text: &str) -> Result<()> {
        let control = if self.lines.is_held { text.chars().find(|&c| is_control(c)) } else { None };
        control.map_or(Ok(()), |c| Err(only_as_reference(c)))
    }

    fn outside_root(&self, at: usize) -> Fault {
        let side = if self.has_root { "after" } else { "before" };
        Fault::new(at, format!("text is not allowed {side} the root element"))
            .with_hint("remove it, or move it inside the root element")
    }

    /// Checks that the document may end here.
    pub fn finish(&self) -> Result<()> {
        if let Some(OpenTag { name, line }) = self.tags.innermost() {
            let error = Error::xml(format!("`<{name}>` from line {line} is never closed"));
            return Err(error.with_hint(format!("add `</{name}>`, or check whether the input was cut short")));
        }
        if !self.has_root && self.unit != Unit::Fragment {
            return Err(Error::xml("there is no root element")
                .with_hint("check whether the input is empty or was cut short"));
        }
        Ok(())
    }
}
