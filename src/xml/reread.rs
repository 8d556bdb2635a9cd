//! Reading a document again, this time with the place of each tag, in order to change its bytes.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::charset::Charset;
use super::dtd::{Dtd, Entity, Meaning, normalise};
use super::encoded::Encoded;
use super::event::Sink;
use super::lex::{Cursor, Opening, Span};
use super::limits::Expansion;
use super::parse::{FileBytes, Parser, Settings};
use super::resolve::{Drafts, Location, Origin, Resolver};
use crate::Result;

/// All but its own bytes that decided how a file was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Surroundings {
    pub encoding: Option<String>,
    pub dtd_dir: Option<PathBuf>,
    pub ignore_dtd: bool,
    /// The canonical folder that relative identifiers start from.
    pub folder: PathBuf,
    /// The DTDs and entity files that were read. No other is read now, even if it has since appeared.
    pub parts: BTreeSet<PathBuf>,
}

pub(crate) struct Rereader {
    surroundings: Surroundings,
    forced: Option<Charset>,
    /// The folder that was being indexed, as far as it matters: a DTD is also sought by name at its top.
    boundary: PathBuf,
    parser: Parser,
}

impl Rereader {
    pub fn new(surroundings: Surroundings) -> Self {
        let Surroundings { encoding, dtd_dir, ignore_dtd, folder, parts } = &surroundings;
        let forced = encoding.as_deref().and_then(Charset::for_label);
        let is_inside = |top: &Path, part: &PathBuf| {
            part.starts_with(top) || dtd_dir.as_ref().is_some_and(|dtd_dir| part.starts_with(dtd_dir))
        };
        let boundary = folder.ancestors().find(|top| parts.iter().all(|part| is_inside(top, part)));
        let boundary = boundary.unwrap_or(folder).to_owned();
        let parser = Parser::new(Settings {
            encoding: forced,
            dtd_dir: dtd_dir.clone(),
            ignore_dtd: *ignore_dtd,
            known_parts: Some(parts.clone()),
            ..Settings::default()
        });
        Self { surroundings, forced, boundary, parser }
    }

    pub fn surroundings(&self) -> &Surroundings {
        &self.surroundings
    }

    /// Fails if the bytes are not those of plain XML.
    pub fn encoded<'a>(&self, bytes: &'a [u8]) -> Result<Encoded<'a>> {
        Encoded::new(bytes, self.forced, self.surroundings.encoding.as_deref())
    }

    /// As [`encoded`](Self::encoded), for the file of an external entity. A given encoding applies to that
    /// only if the file cannot be read by its own.
    pub fn encoded_entity<'a>(&self, bytes: &'a [u8]) -> Result<Encoded<'a>> {
        match Encoded::plain(bytes, None, None) {
            Ok(encoded) if encoded.text().is_ok() => Ok(encoded),
            _ => Encoded::plain(bytes, self.forced, self.surroundings.encoding.as_deref()),
        }
    }

    /// The canonical path of an entity's file. `None` if the entity is not external.
    pub fn path_of(&self, declarations: &Declarations, entity: &str) -> Result<Option<PathBuf>> {
        let Meaning::Declared(Entity::External { system, base }) = declarations.0.entity(entity)? else {
            return Ok(None);
        };
        let resolver = Resolver {
            origin: Origin { boundary: Some(&self.boundary), ..Origin::default() },
            dtd_dir: self.surroundings.dtd_dir.as_deref(),
            only: Some(&self.surroundings.parts),
            ..Resolver::default()
        };
        Ok(match resolver.find(system, base, false)? {
            Some(Location::Disk(path)) => Some(path),
            _ => None,
        })
    }

    /// Delivers the events, with [`Sink::mark`] among them.
    pub fn read(
        &mut self,
        name: &str,
        mut bytes: &[u8],
        drafts: &Drafts,
        sink: &mut dyn Sink,
    ) -> Result<Declarations> {
        let folder = Some(self.surroundings.folder.as_path());
        let origin =
            Origin { boundary: Some(&self.boundary), folder, drafts: Some(drafts), ..Origin::default() };
        self.parser.parse(FileBytes::new(name, &mut bytes, origin), sink)?;
        Ok(Declarations(self.parser.last_dtd()))
    }
}

/// What a document's DTD declares.
pub(crate) struct Declarations(Arc<Dtd>);

impl Declarations {
    /// The value that the attribute has where it is not written.
    pub fn default_value(&self, element: &str, attribute: &str) -> Option<&str> {
        let defaults = &self.0.attributes(element)?.defaults;
        defaults.iter().find(|default| default.name == attribute).map(|default| default.value.as_str())
    }

    /// What a reference stands for in an attribute's value, if it may be used there.
    pub fn expand(&self, reference: &str) -> Option<String> {
        let mut value = String::new();
        normalise(reference, &self.0, &Expansion::default(), &mut value).ok()?;
        Some(value)
    }

    /// The system identifier of an external entity.
    pub fn file_of(&self, entity: &str) -> Option<&str> {
        self.0.system_identifier(entity)
    }
}

/// Where the parts of a start tag stand.
pub(crate) struct WrittenTag {
    pub name: Range<usize>,
    pub attributes: Vec<Span>,
    pub is_empty: bool,
    /// Just after its `>`.
    pub end: usize,
}

impl WrittenTag {
    /// Reads the tag that begins at byte `start` of `text`.
    pub fn at(text: &str, start: usize) -> Result<Self> {
        let mut cursor = Cursor::new(text, start);
        let mut attributes = Vec::new();
        let Opening { name, is_empty } = cursor.start_tag(&mut attributes).map_err(|fault| fault.error)?;
        Ok(Self { name: start + 1..start + 1 + name.len(), attributes, is_empty, end: cursor.at })
    }

    /// Just after the last attribute's closing quote, or else the name.
    pub fn attributes_end(&self) -> usize {
        self.attributes.last().map_or(self.name.end, |last| last.value.end + 1)
    }
}
