//! Text to events. This file drives a document through its buffer; `content` reads the tokens.

mod content;
mod entity;
mod tag;

use std::collections::BTreeSet;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use content::{Content, Piece, Stop};
use entity::Entities;
use tag::Tags;

use super::charset::Charset;
use super::decode::{CHUNK, Decoder};
use super::dtd::{Cache, Dtd, doctype_length};
use super::event::{Binding, Sink, Version};
use super::lex::{Cursor, Fault, Position};
use super::limits::{MAX_MARKUP, too_large};
use super::resolve::{Origin, Resolver};
use super::scope::Scope;
use crate::{Error, ErrorKind, Result};

/// What reading one document found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parsed {
    /// XML bytes, after decompression.
    pub bytes: u64,
    /// Things the user should know. Each begins with the document's name.
    pub notes: Vec<String>,
    /// The other files on disk that it was read from: its DTD and external entities, and links to them.
    pub parts: Vec<PathBuf>,
    pub version: Version,
    /// How many faults were mended.
    pub mends: u64,
    /// How many `xi:include` elements were replaced.
    pub includes: u64,
    pub is_html: bool,
}

/// What is read beyond one well-formed XML document to a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Syntax {
    pub recover: bool,
    pub series: bool,
    pub xinclude: bool,
    pub html: bool,
}

/// Where a document stands among those of its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SeriesPlace {
    /// From 1.
    pub number: u64,
    /// The line on which it begins.
    pub line: u64,
}

/// Settings, and the buffers and DTDs that are kept from one document to the next.
#[derive(Debug, Default)]
pub(super) struct Parser {
    encoding: Option<Charset>,
    dtd_dir: Option<PathBuf>,
    ignore_dtd: bool,
    cache: Cache,
    raw: Vec<u8>,
    text: String,
    tags: Tags,
    /// Set when documents are read again: the only other files that they may draw on.
    known_parts: Option<BTreeSet<PathBuf>>,
    /// That of the document last read again.
    last_dtd: Arc<Dtd>,
}

impl Parser {
    pub fn new(encoding: Option<Charset>, dtd_dir: Option<PathBuf>, ignore_dtd: bool) -> Self {
        Self { encoding, dtd_dir, ignore_dtd, ..Self::default() }
    }

    /// Makes it give marks, and read no files but `parts`.
    pub fn rereading(self, parts: BTreeSet<PathBuf>) -> Self {
        Self { known_parts: Some(parts), ..self }
    }

    pub fn last_dtd(&self) -> Arc<Dtd> {
        Arc::clone(&self.last_dtd)
    }

    pub fn parse(
        &mut self,
        name: &str,
        bytes: &mut dyn Read,
        origin: Origin<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Parsed> {
        // The last document may have ended in a panic, and left these behind.
        self.tags.reset(Scope::default());
        self.text.clear();
        let result = self.run(bytes, origin, false, sink);
        // The consumer is about to write any long tag, and needs the memory.
        self.tags.reset(Scope::default());
        self.text.clear();
        self.text.shrink_to(4 * CHUNK);
        match result {
            Ok(parsed) => Ok(Parsed {
                notes: parsed.notes.iter().map(|note| format!("{name}: {note}")).collect(),
                ..parsed
            }),
            Err(Failure::Sink(error)) => Err(error),
            // Several documents can fail on one DTD, and each must be named.
            Err(Failure::Input(error)) if error.file().is_some() => {
                Err(error.within(format_args!("read for {name}")))
            }
            Err(Failure::Input(error)) => Err(error.in_file(name)),
        }
    }

    fn run(
        &mut self,
        bytes: &mut dyn Read,
        origin: Origin<'_>,
        is_fragment: bool,
        sink: &mut dyn Sink,
    ) -> Result<Parsed, Failure> {
        let decoder = Decoder::new(bytes, &mut self.raw, self.encoding).map_err(Failure::Input)?;
        let dtd = Arc::new(Dtd::empty(self.ignore_dtd));
        let found = Default::default();
        let mut document = Document {
            window: Window { decoder, text: &mut self.text, at: 0, origin: Position::START },
            content: Content::new(sink, &mut self.tags, dtd, is_fragment),
            resolver: Resolver {
                origin,
                dtd_dir: self.dtd_dir.as_deref(),
                encoding: self.encoding,
                found: Some(&found),
                only: self.known_parts.as_ref(),
            },
            cache: &mut self.cache,
            ignore_dtd: self.ignore_dtd,
            standalone: false,
            entities: Entities::default(),
        };
        document.content.marks_from = self.known_parts.is_some().then_some(0);
        let result = if is_fragment { Ok(()) } else { document.declaration() };
        match result.and_then(|()| document.body()) {
            Ok(()) => {
                if self.known_parts.is_some() {
                    self.last_dtd = Arc::clone(&document.content.dtd);
                }
                let decoder = document.window.decoder;
                Ok(Parsed {
                    bytes: decoder.bytes_read,
                    notes: decoder.notes,
                    parts: document.content.dtd.files.iter().cloned().chain(found.take()).collect(),
                    ..Parsed::default()
                })
            }
            Err(error) => Err(document.content.sink_failure.map_or(Failure::Input(error), Failure::Sink)),
        }
    }
}

enum Failure {
    Input(Error),
    /// The consumer's own trouble, such as a full disk, which has no place in the document.
    Sink(Error),
}

/// Reads any mix of text, elements, comments and processing instructions, with `scope` in force.
/// Unlike in a document, text outside every element is delivered.
pub(crate) fn parse_fragment(text: &str, scope: &[Binding], sink: &mut dyn Sink) -> Result<()> {
    // The text is decoded already. A mark of our own stops its first characters being taken for one.
    let mut bytes = "\u{FEFF}".as_bytes().chain(text.as_bytes());
    let mut parser = Parser::new(Some(Charset::Utf8), None, false);
    parser.tags.reset(Scope::with(scope)?);
    match parser.run(&mut bytes, Origin::default(), true, sink) {
        Ok(_) => Ok(()),
        Err(Failure::Input(error))
            if error.hint().is_some_and(|hint| hint.contains("DTD") || hint.contains("-dtd")) =>
        {
            Err(error.with_hint("write the character itself, or a literal ampersand as `&amp;`"))
        }
        Err(Failure::Input(error) | Failure::Sink(error)) => Err(error),
    }
}

/// The part of the document that is in memory.
struct Window<'a> {
    decoder: Decoder<'a>,
    text: &'a mut String,
    /// The first byte not yet used.
    at: usize,
    /// Where `text` begins in the document.
    origin: Position,
}

impl Window<'_> {
    /// Drops what has been used and reads on. Gives the number of bytes added.
    fn advance(&mut self) -> Result<usize> {
        self.origin = self.origin.after(&self.text[..self.at]);
        self.text.drain(..self.at);
        self.at = 0;
        let kept = self.text.len();
        self.text.shrink_to(2 * kept + 4 * CHUNK);
        if kept >= MAX_MARKUP {
            return Err(self.origin.mark(too_large("this piece of markup")));
        }
        // Doubling keeps the repeated reading of a long token linear.
        while !self.decoder.is_finished() && self.text.len() < (2 * kept).clamp(1, MAX_MARKUP) {
            if let Err(error) = self.decoder.fill(self.text) {
                // The decoder gives the same error again, once the text before it has been used.
                if self.text.len() > kept && self.decoder.has_fault() {
                    break;
                }
                return Err(self.position(self.text.len()).mark(error));
            }
        }
        Ok(self.text.len() - kept)
    }

    fn position(&self, at: usize) -> Position {
        self.origin.after(&self.text[..at])
    }

    fn place(&self, fault: Fault) -> Error {
        self.position(fault.at).mark(fault.error)
    }
}

struct Document<'a> {
    window: Window<'a>,
    content: Content<'a>,
    resolver: Resolver<'a>,
    entities: Entities,
    cache: &'a mut Cache,
    ignore_dtd: bool,
    standalone: bool,
}

impl Document<'_> {
    fn advance(&mut self) -> Result<()> {
        if let Some(offset) = &mut self.content.marks_from {
            *offset += self.window.at;
        }
        self.content.expansion.credit(self.window.advance()?);
        self.content.lines.restart(self.window.origin.line);
        Ok(())
    }

    fn declaration(&mut self) -> Result<()> {
        let mut after_blanks = false;
        loop {
            self.advance()?;
            let is_all = self.window.decoder.is_finished();
            let mut cursor = Cursor::new(self.window.text, 0);
            after_blanks |= cursor.space();
            self.window.at = cursor.at;
            if !cursor.is_at_declaration() {
                if is_all || !"<?xml".starts_with(cursor.rest()) {
                    return Ok(());
                }
                continue;
            }
            match cursor.declaration(false) {
                Ok(standalone) => self.standalone = standalone,
                Err(_) if !is_all && cursor.is_near_end() => continue,
                Err(fault) => return Err(self.window.place(fault)),
            }
            self.window.at = cursor.at;
            if after_blanks {
                self.window.decoder.notes.push("white space before the XML declaration was ignored".into());
            }
            return Ok(());
        }
    }

    fn body(&mut self) -> Result<()> {
        loop {
            let is_all = self.window.decoder.is_finished();
            let mut piece = Piece { cursor: Cursor::new(self.window.text, self.window.at), is_all, floor: 0 };
            let stop = self.content.read(&mut piece).map_err(|fault| self.window.place(fault))?;
            self.window.at = piece.cursor.at;
            match stop {
                Stop::End if is_all => {
                    let end = self.window.text.len();
                    return self.content.finish().map_err(|error| self.window.position(end).mark(error));
                }
                Stop::End => self.advance()?,
                Stop::Doctype => self.doctype()?,
                Stop::Entity { name, at } => {
                    self.entities
                        .expand(name, at, &mut self.content, &self.resolver)
                        .map_err(|error| self.window.position(at).mark(error))?;
                    self.content.mark_reference_end();
                }
            }
        }
    }

    fn doctype(&mut self) -> Result<()> {
        let length = loop {
            match doctype_length(&self.window.text[self.window.at..], self.window.decoder.is_finished()) {
                Some(length) => break length,
                None => self.advance()?,
            }
        };
        let origin = self.window.position(self.window.at);
        let text = &self.window.text[self.window.at..][..length];
        self.window.at += length;
        let notes = &mut self.window.decoder.notes;
        if !self.ignore_dtd {
            let prolog = self.cache.read(text, origin, self.standalone, &self.resolver)?;
            self.cache.report_missing(&prolog.dtd, notes);
            self.content.dtd = Arc::clone(&prolog.dtd);
            return self.content.deliver(|sink| sink.doctype(&prolog.doctype));
        }
        // Kept only if well-formed, since otherwise the document could not be written out again.
        match self.cache.read(text, origin, false, &Resolver::default()) {
            Ok(prolog) => {
                self.content.dtd = Arc::new(prolog.dtd.own_entities());
                let doctype = super::Doctype { text: text.to_owned(), ids: Vec::new() };
                self.content.deliver(|sink| sink.doctype(&doctype))
            }
            Err(error) if error.kind() == ErrorKind::Xml => {
                notes.push(
                    "its DOCTYPE is malformed or too large, and was left out with any entities in it".into(),
                );
                Ok(())
            }
            Err(error) => Err(error),
        }
    }
}
