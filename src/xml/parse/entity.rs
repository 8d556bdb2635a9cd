//! Expanding a general entity in content, with a stack in place of recursion.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::content::{Content, Piece, Stop};
use crate::xml::dtd::{Entity, Meaning};
use crate::xml::lex::{Cursor, Fault, Position};
use crate::xml::limits::{MAX_MARKUP, check_nesting, too_large};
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
    /// A file counts as input only the first time it is read.
    credited: HashSet<Location>,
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
        self.enter(name, at, content, resolver)?;
        content.lines.is_held = true;
        self.read(content, resolver).map_err(|fault| self.place(fault))?;
        content.lines.is_held = false;
        Ok(())
    }

    fn read(&mut self, content: &mut Content<'_>, resolver: &Resolver<'_>) -> Result<(), Fault> {
        while let Some(frame) = self.frames.last_mut() {
            let text = Arc::clone(&frame.text);
            let mut piece = Piece { cursor: Cursor::new(&text, frame.at), is_all: true, floor: frame.floor };
            let stop = content.read(&mut piece)?;
            frame.at = piece.cursor.at;
            if let Stop::Entity { name, at } = stop {
                self.enter(name, at, content, resolver).map_err(|error| Fault { at, error })?;
            } else if let Some((name, _)) =
                content.tags.innermost().filter(|_| content.tags.depth() > frame.floor)
            {
                return Err(Fault::new(
                    text.len(),
                    format!("`<{name}>` is not closed before its entity ends"),
                ));
            } else {
                self.frames.pop();
            }
        }
        Ok(())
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
        let (text, start, file) = match entity {
            Entity::Internal(text) => (text, 0, None),
            Entity::External { system, base } => {
                let loaded = self.load(name, &system, &base, content, resolver)?;
                (loaded.text, loaded.start, Some(loaded.name))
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
        let floor = content.tags.depth();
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
        // Reading a file costs far more than expanding a short text.
        if self.credited.insert(location) {
            content.expansion.credit(loaded.text.len());
        } else {
            content.expansion.charge(1024)?;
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
