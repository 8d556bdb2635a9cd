//! Expanding a general entity in content, with a stack in place of recursion.

use std::sync::Arc;

use foldhash::HashMap;

use super::content::{Content, Piece, Stop};
use crate::xml::dtd::{Entity, Meaning};
use crate::xml::lex::{At, Fault, Position};
use crate::xml::limits::{Expansion, MAX_MARKUP, check_nesting, too_large};
use crate::xml::resolve::{Loaded, Location, Resolver};
use crate::{Error, Result};

/// External entities are kept for their next use until they add up to this.
const KEPT_BYTES: usize = 8 << 20;

struct Frame {
    name: String,
    text: Arc<str>,
    at: usize,
    file: Option<Arc<str>>,
    floor: usize,
    /// Where the reference to it stands in the text around it.
    reference: usize,
}

#[derive(Default)]
pub(super) struct Entities {
    frames: Vec<Frame>,
    kept: HashMap<String, Loaded>,
    kept_bytes: usize,
}

impl Entities {
    /// Delivers everything that `&name;` stands for.
    pub fn expand(
        &mut self,
        name: &str,
        at: usize,
        content: &mut Content<'_>,
        resolver: &Resolver<'_>,
    ) -> Result<()> {
        self.enter_or_mend(name, at, content, resolver)?;
        content.lines.is_held = true;
        self.read(content, resolver).map_err(|fault| self.place(fault))?;
        content.lines.is_held = false;
        Ok(())
    }

    fn read(&mut self, content: &mut Content<'_>, resolver: &Resolver<'_>) -> Result<(), Fault> {
        while let Some(frame) = self.frames.last_mut() {
            let text = Arc::clone(&frame.text);
            let mut piece = Piece::whole(&text, frame.at, frame.floor);
            let stop = content.read(&mut piece)?;
            frame.at = piece.cursor.at;
            if let Stop::Entity { name, at } = stop {
                self.enter_or_mend(name, at, content, resolver).map_err(|error| Fault { at, error })?;
            } else {
                content.end_entity(frame.floor).at(text.len())?;
                self.frames.pop();
            }
        }
        Ok(())
    }

    fn enter_or_mend(
        &mut self,
        name: &str,
        at: usize,
        content: &mut Content<'_>,
        resolver: &Resolver<'_>,
    ) -> Result<()> {
        self.enter(name, at, content, resolver).or_else(|error| content.mend_entity(name, error))
    }

    fn enter(
        &mut self,
        name: &str,
        at: usize,
        content: &mut Content<'_>,
        resolver: &Resolver<'_>,
    ) -> Result<()> {
        check_nesting(name, self.frames.iter().map(|frame| frame.name.as_str()))?;
        let entity = match content.dtd.entity(name)? {
            Meaning::Standard(text) => return content.text(text),
            Meaning::Declared(entity) => entity.clone(),
        };
        let floor = content.tags.depth();
        let mut file = None;
        let mut start = 0;
        let text = match entity {
            Entity::Internal(text) => text,
            Entity::External { system, base } => {
                let loaded = self.load(name, &system, &base, content, resolver)?;
                file = Some(loaded.name);
                start = loaded.start;
                loaded.text
            }
            Entity::Unparsed => {
                return Err(Error::xml(format!(
                    "entity `&{name};` is not XML (NDATA), so it cannot be included"
                )));
            }
        };
        content.expansion.charge(text.len())?;
        // Most entities are a character or a phrase, and need no frame.
        if memchr::memchr3(b'<', b'&', b']', text.as_bytes()).is_none() {
            return content.text(&text[start..]);
        }
        self.frames.push(Frame { name: name.to_owned(), text, at: start, file, floor, reference: at });
        Ok(())
    }

    fn load(
        &mut self,
        name: &str,
        system: &str,
        base: &Location,
        content: &mut Content<'_>,
        resolver: &Resolver<'_>,
    ) -> Result<Loaded> {
        if let Some(loaded) = self.kept.get(name) {
            return Ok(loaded.clone());
        }
        let location = resolver.find(system, base, false)?.ok_or_else(|| {
            Error::xml(format!("the file of entity `&{name};`, {system}, was not found")).with_hint(
                "only files inside the folder or archive being indexed are read; put it there or pass --dtd-dir",
            )
        })?;
        let loaded = resolver.load(&location)?;
        let open = self.frames.iter().filter(|frame| frame.file.is_some()).map(|frame| frame.text.len());
        if open.sum::<usize>() + loaded.text.len() > MAX_MARKUP {
            return Err(too_large("this nest of external entities").with_hint("make them separate documents"));
        }
        if !content.expansion.credit_file(&location, loaded.text.len()) {
            content.expansion.charge(Expansion::FILE)?;
        }
        if self.kept_bytes + loaded.text.len() <= KEPT_BYTES {
            self.kept_bytes += loaded.text.len();
            self.kept.insert(name.to_owned(), loaded.clone());
        }
        Ok(loaded)
    }

    /// Places a fault in the innermost external entity, if any; else it is left for the reference.
    fn place(&self, Fault { mut at, mut error }: Fault) -> Error {
        if let Some(frame) = self.frames.last().filter(|frame| frame.file.is_none() && error.file().is_none())
        {
            error = error.within(format_args!("in `&{};`", frame.name));
        }
        for frame in self.frames.iter().rev() {
            if let Some(file) = &frame.file {
                return Position::START.after(&frame.text[..at]).mark(error).in_file(file);
            }
            at = frame.reference;
        }
        error
    }
}
