//! Drives one document through the window: its declaration, its DOCTYPE and its content.

use std::sync::Arc;

use super::content::{Content, Piece, Stop, Unit};
use super::entity::Entities;
use super::file::Context;
use super::recover::broken_doctype_length;
use super::window::Window;
use crate::xml::decode::CHUNK;
use crate::xml::dtd::{Dtd, Prolog, doctype_length};
use crate::xml::event::Doctype;
use crate::xml::lex::{Cursor, Declaring};
use crate::xml::limits::is_fault;
use crate::xml::mend::{Flaw, MendKind, quoted};
use crate::xml::resolve::Resolver;
use crate::{Error, ErrorKind, Result};

pub(super) struct Document<'a, 'w> {
    pub context: Context<'a>,
    pub window: &'a mut Window<'w>,
    pub content: Content<'a>,
    pub resolver: Resolver<'a>,
    pub standalone: bool,
    /// Set after a fault that comes of a second document in the file.
    pub has_sequel: bool,
}

impl Document<'_, '_> {
    pub fn read(&mut self) -> Result<()> {
        self.follow_window();
        if self.content.unit != Unit::Fragment {
            self.declaration()?;
        }
        self.body()
    }

    fn advance(&mut self) -> Result<()> {
        let added = self.window.advance(self.content.mender.as_mut().map(|mender| &mut mender.log))?;
        if !self.context.is_part {
            self.content.expansion.credit(added);
        }
        self.follow_window();
        Ok(())
    }

    /// Tells whatever counts places where the window now stands.
    fn follow_window(&mut self) {
        let Window { at, offset, .. } = *self.window;
        let position = self.window.position(at);
        self.content.lines.restart(at, position.line);
        if let Some(marks_from) = &mut self.content.marks_from {
            *marks_from = offset as usize;
        }
        if let Some(mender) = &mut self.content.mender {
            mender.restart(offset, at, position);
        }
    }

    fn mend(&mut self, message: String) {
        let position = self.window.position(self.window.at);
        if let Some(mender) = &mut self.content.mender {
            mender.log.record(Flaw { position, kind: MendKind::MalformedMarkup, message });
        }
    }

    fn declaration(&mut self) -> Result<()> {
        let mut after_blanks = false;
        loop {
            let is_all = self.window.decoder.is_finished();
            let mut cursor = Cursor::new(self.window.text, self.window.at);
            after_blanks |= cursor.space();
            self.window.at = cursor.at;
            if !cursor.is_at_declaration() {
                if is_all || !"<?xml".starts_with(cursor.rest()) {
                    return Ok(());
                }
                self.advance()?;
                continue;
            }
            match cursor.declaration(Declaring::Document) {
                Ok(standalone) => self.standalone = standalone,
                Err(_) if !is_all && cursor.is_near_end() => {
                    self.advance()?;
                    continue;
                }
                Err(_) if self.content.mender.is_some() => {
                    self.skip_broken_declaration();
                    return Ok(());
                }
                Err(fault) => return Err(self.window.place(fault)),
            }
            let declaration = &self.window.text[self.window.at..cursor.at];
            let is_decoded_already = self.window.used() > 0 && self.content.unit == Unit::OneOfSeries;
            if is_decoded_already && !self.window.decoder.suits(declaration) {
                let error =
                    Error::xml("this document's encoding or version is not that of the one before it")
                        .with_hint("metid cannot change them at this place; split the file here");
                return Err(self.window.position(self.window.at).mark(error));
            }
            self.window.at = cursor.at;
            self.content.dtd = Arc::new(Dtd::empty(self.context.settings.ignore_dtd, self.resolver.version));
            if after_blanks {
                self.window.decoder.notes.push("white space before the XML declaration was ignored".into());
            }
            return Ok(());
        }
    }

    fn skip_broken_declaration(&mut self) {
        let rest = self.window.rest();
        let length = match rest[1..].find(['<', '>']) {
            Some(end) if rest[1 + end..].starts_with('>') => end + 2,
            Some(end) => end + 1,
            None => "<?xml".len(),
        };
        self.mend(format!("the malformed XML declaration {} was left out", quoted(&rest[..length])));
        self.window.at += length;
    }

    fn body(&mut self) -> Result<()> {
        let mut entities = Entities::default();
        loop {
            let is_all = self.window.decoder.is_finished();
            let ends_at_seam = self.window.decoder.is_at_seam();
            let cursor = Cursor::new(self.window.text, self.window.at);
            let mut piece = Piece { cursor, is_all, ends_at_seam, floor: 0 };
            let stop = self.content.read(&mut piece);
            self.window.at = piece.cursor.at;
            match stop {
                Err(fault) => {
                    self.has_sequel =
                        self.content.is_at_next_document(Cursor::new(self.window.text, fault.at))
                            || (self.content.has_root && self.window.cursor().is_at_declaration());
                    return Err(self.window.place(fault));
                }
                Ok(Stop::End) if is_all => return self.finish(self.window.text.len()),
                Ok(Stop::End) if ends_at_seam && self.may_end_at_seam() => {
                    return self.finish(self.window.at);
                }
                Ok(Stop::NextDocument) => return self.finish(self.window.at),
                Ok(Stop::End) => {
                    // A declaration in the middle of a line is more likely quoted than that of a document.
                    if ends_at_seam && self.content.has_root && self.window.text.ends_with('\n') {
                        self.window.cross_seam();
                    }
                    self.advance()?;
                }
                Ok(Stop::Doctype) => self.doctype()?,
                Ok(Stop::Entity { name, at }) => {
                    entities
                        .expand(name, at, &mut self.content, &self.resolver)
                        .map_err(|error| self.window.position(at).mark(error))?;
                    self.content.mark_reference_end();
                }
            }
        }
    }

    /// A declaration can be nothing else unless it is inside a token or a CDATA section.
    fn may_end_at_seam(&self) -> bool {
        self.window.rest().is_empty() && self.content.has_root && self.content.cdata.is_none()
    }

    fn finish(&mut self, end: usize) -> Result<()> {
        let position = self.window.position(end);
        self.content
            .mend_end(position)
            .and_then(|()| self.content.finish())
            .map_err(|error| position.mark(error))
    }

    fn doctype(&mut self) -> Result<()> {
        if self.content.has_root {
            self.mend("a DOCTYPE after the root element's start was left out".into());
            return self.skip_broken_doctype();
        }
        let length = loop {
            match doctype_length(self.window.rest(), self.window.decoder.is_finished()) {
                Some(length) => break length,
                None => self.advance()?,
            }
        };
        let Err(error) = self.read_doctype(length) else { return Ok(()) };
        if self.content.unit == Unit::OneOfSeries {
            // The search for its end may have read far ahead, and may do so again for each later document.
            let searched = self.window.rest().len().saturating_sub(2 * CHUNK);
            self.content
                .expansion
                .charge(searched)
                .map_err(|error| self.window.position(self.window.at).mark(error))?;
        }
        if self.content.may_mend(&error) { self.mend_doctype(length, &error) } else { Err(error) }
    }

    /// Reads the DOCTYPE at the cursor, which has this length, with or without the files that it names.
    fn prolog(&self, length: usize, standalone: bool, resolver: &Resolver<'_>) -> Result<Arc<Prolog>> {
        let origin = self.window.position(self.window.at);
        self.context.cache.borrow_mut().read(&self.window.rest()[..length], origin, standalone, resolver)
    }

    fn read_doctype(&mut self, length: usize) -> Result<()> {
        if self.context.settings.ignore_dtd {
            return match self.read_own_entities(length) {
                // Kept only if well-formed, since otherwise the document could not be written out again.
                Err(error) if error.kind() == ErrorKind::Xml && self.content.sink_failure.is_none() => {
                    let note =
                        "its DOCTYPE is malformed or too large, and was left out with any entities in it";
                    self.window.decoder.notes.push(note.into());
                    self.window.at += length;
                    Ok(())
                }
                result => result,
            };
        }
        let prolog = self.prolog(length, self.standalone, &self.resolver)?;
        self.window.at += length;
        if !self.context.is_survey {
            self.context.cache.borrow_mut().report_missing(&prolog.dtd, &mut self.window.decoder.notes);
        }
        self.content.dtd = Arc::clone(&prolog.dtd);
        self.content.deliver(|sink| sink.doctype(&prolog.doctype))
    }

    fn read_own_entities(&mut self, length: usize) -> Result<()> {
        let prolog =
            self.prolog(length, false, &Resolver { version: self.resolver.version, ..Resolver::default() })?;
        self.window.at += length;
        self.content.dtd = Arc::new(prolog.dtd.own_entities());
        let doctype = Doctype { text: prolog.doctype.text.clone(), ids: Vec::new() };
        self.content.deliver(|sink| sink.doctype(&doctype))
    }

    fn mend_doctype(&mut self, length: usize, error: &Error) -> Result<()> {
        if let Some(file) = error.file() {
            self.mend(format!("its DTD was not applied, because of {file}: {}", error.message()));
            match self.read_own_entities(length) {
                Err(error) if is_fault(&error) && self.content.sink_failure.is_none() => {}
                result => return result,
            }
        }
        self.mend(format!("the DOCTYPE was left out, with any entities in it: {}", error.message()));
        self.skip_broken_doctype()
    }

    fn skip_broken_doctype(&mut self) -> Result<()> {
        let decoder = &self.window.decoder;
        if self.window.rest().len() < CHUNK && !decoder.is_finished() && !decoder.is_at_seam() {
            self.advance()?;
        }
        self.window.at += broken_doctype_length(self.window.rest());
        Ok(())
    }
}
