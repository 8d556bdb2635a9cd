//! Text to events.
//!
//! | File | Job |
//! | --- | --- |
//! | `file`, `series` | One file: its document, or each of its documents |
//! | `document` | Drives a document through the `window`, the part of the file that is in memory |
//! | `content`, `tag`, `entity` | The tokens |
//! | `recover` | The tokens of a damaged document |

mod content;
mod document;
mod entity;
mod file;
mod recover;
mod series;
mod tag;
mod window;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use content::Unit;
use file::{Buffers, FileReader};
pub(super) use file::{Context, parse_part};
pub(super) use recover::{Breakdown, stand_in_namespace, valid_comment, valid_name};
pub(super) use series::{Series, VisitDocument};

use super::charset::Charset;
use super::dtd::{Cache, Dtd};
use super::event::{Binding, Sink, Version};
use super::lex::{Cursor, Declaring};
use super::limits::Expansion;
use super::mend::MendObserver;
use super::resolve::Origin;
use crate::Result;

/// What reading one document found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parsed {
    /// XML bytes, after decompression.
    pub bytes: u64,
    /// Things the user should know. Each begins with the document's name.
    pub notes: Vec<String>,
    /// The other files on disk that it was read from: its DTD, entities and includes, and links to them.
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

/// Delivers the events of one document. It is called at most once.
pub(super) type ReadDocument<'a> = &'a mut dyn FnMut(&mut dyn Sink) -> Result<Parsed>;

/// Calls its argument with a second copy of a file's bytes.
pub(super) type LookAhead<'a> = &'a dyn Fn(&mut dyn FnMut(&mut dyn Read));

/// A file, a member or a stream, unpacked.
pub(super) struct FileBytes<'a> {
    pub name: &'a str,
    pub bytes: &'a mut dyn Read,
    pub origin: Origin<'a>,
    /// Mending reads a file twice. Without this, it keeps a copy.
    pub look_ahead: Option<LookAhead<'a>>,
    /// Whether a refusal should suggest `--html`.
    pub may_be_html: bool,
}

impl<'a> FileBytes<'a> {
    pub fn new(name: &'a str, bytes: &'a mut dyn Read, origin: Origin<'a>) -> Self {
        Self { name, bytes, origin, look_ahead: None, may_be_html: false }
    }
}

#[derive(Debug, Default)]
pub(super) struct Settings {
    pub encoding: Option<Charset>,
    pub dtd_dir: Option<PathBuf>,
    pub ignore_dtd: bool,
    pub syntax: Syntax,
    pub on_mend: Option<MendObserver>,
    /// Set when documents are read again, with marks: the only other files that they may draw on.
    pub known_parts: Option<BTreeSet<PathBuf>>,
}

/// Settings, and the buffers and DTDs that are kept from one document to the next.
#[derive(Debug, Default)]
pub(super) struct Parser {
    settings: Settings,
    cache: RefCell<Cache>,
    buffers: Buffers,
    /// That of the document last read again.
    last_dtd: Arc<Dtd>,
}

impl Parser {
    pub fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    pub fn syntax(&self) -> Syntax {
        self.settings.syntax
    }

    pub fn last_dtd(&self) -> Arc<Dtd> {
        Arc::clone(&self.last_dtd)
    }

    /// Reads a file that is one document.
    pub fn parse(&mut self, file: FileBytes<'_>, sink: &mut dyn Sink) -> Result<Parsed> {
        let expansion = Expansion::default();
        let context = Context::new(&self.settings, &self.cache, &expansion, &file);
        FileReader::with(context, &mut self.buffers, file, Unit::Document, |reader| {
            let mut parsed = reader.read_document(sink)?;
            parsed.notes.extend(reader.mend_note());
            if context.settings.known_parts.is_some() {
                self.last_dtd = reader.last_dtd();
            }
            Ok(parsed)
        })
    }

    /// Calls `visit` for each document of a file. It fails only if `visit` does.
    pub fn parse_series(&mut self, file: FileBytes<'_>, visit: VisitDocument<'_>) -> Result<Series> {
        let expansion = Expansion::default();
        let context = Context::new(&self.settings, &self.cache, &expansion, &file);
        FileReader::with(context, &mut self.buffers, file, Unit::OneOfSeries, |reader| {
            reader.read_series(visit)
        })
    }

    #[cfg(feature = "html")]
    pub fn parse_html(&mut self, file: FileBytes<'_>, sink: &mut dyn Sink) -> Result<Parsed> {
        super::html::parse(file, &self.settings, sink)
    }

    #[cfg(not(feature = "html"))]
    pub fn parse_html(&mut self, file: FileBytes<'_>, _sink: &mut dyn Sink) -> Result<Parsed> {
        Err(crate::Error::query("this build of metid cannot read HTML").in_file(file.name))
    }
}

/// Reads a document from a string, whatever encoding it declares. It comes from no folder, so it can draw on no
/// external DTD or entity.
pub(crate) fn parse_document_text(text: &str, sink: &mut dyn Sink) -> Result<()> {
    let settings = Settings { encoding: Some(Charset::Utf8), ..Settings::default() };
    let mut bytes = text.as_bytes();
    Parser::new(settings).parse(FileBytes::new("", &mut bytes, Origin::default()), sink).map(drop)
}

/// Reads the text of an external entity: a fragment, which may start with a declaration.
pub(crate) fn parse_entity_text(text: &str, sink: &mut dyn Sink) -> Result<()> {
    let mut cursor = Cursor::new(text, 0);
    if cursor.is_at_declaration() {
        cursor.declaration(Declaring::Entity(Version::V1_0)).map_err(|fault| fault.error)?;
    }
    parse_fragment_as(Version::V1_0, &text[cursor.at..], &[], sink)
}

#[cfg(test)]
pub(crate) fn parse_fragment(text: &str, scope: &[Binding], sink: &mut dyn Sink) -> Result<()> {
    parse_fragment_as(Version::V1_0, text, scope, sink)
}

/// Reads any mix of text, elements, comments and processing instructions, with `scope` in force, for a place in a
/// document of this version. Unlike in a document, text outside every element is delivered.
pub(crate) fn parse_fragment_as(
    version: Version,
    text: &str,
    scope: &[Binding],
    sink: &mut dyn Sink,
) -> Result<()> {
    // The text is decoded already. A mark of our own stops its first characters being taken for one.
    let mut bytes = "\u{FEFF}".as_bytes().chain(text.as_bytes());
    let file = FileBytes::new("", &mut bytes, Origin::default());
    let Parser { settings, cache, mut buffers, .. } = Parser::default();
    let expansion = Expansion::default();
    let context =
        Context { fragment_version: Some(version), ..Context::new(&settings, &cache, &expansion, &file) };
    let result = FileReader::with(context, &mut buffers, file, Unit::Fragment, |reader| {
        reader.read_fragment(scope, sink)
    });
    result.map_err(|error| match error.hint() {
        Some(hint) if hint.contains("DTD") || hint.contains("-dtd") => {
            error.with_hint("write the character itself, or a literal ampersand as `&amp;`")
        }
        _ => error,
    })
}
