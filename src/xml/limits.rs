//! Every bound on input. `docs/input.md` lists them for users.

use std::cell::{Cell, RefCell};

use foldhash::HashSet;

use super::resolve::Location;
use crate::{Error, ErrorKind, Result};

const MIB: usize = 1 << 20;

/// Elements open at once.
pub(crate) const MAX_DEPTH: usize = 5_000;
/// xmltree drops a tree by recursion, which must fit a 2 MB stack.
pub(super) const MAX_DOM_DEPTH: usize = 1_000;
/// Bytes in a name or a namespace URI.
pub(super) const MAX_NAME: usize = 16_384;
/// Attributes and namespace declarations written on one tag.
pub(crate) const MAX_ATTRIBUTES: usize = 200_000;
/// Bytes in anything that is held whole: a tag, a comment, a DTD, an external entity.
pub(super) const MAX_MARKUP: usize = 64 * MIB;
/// Entities open at once, and likewise includes.
pub(super) const MAX_ENTITY_DEPTH: usize = 64;
/// Layers of compression and archives around a document.
pub(super) const MAX_LAYERS: usize = 8;
/// Memory for the xz decoder; `xz -9` needs 65 MiB.
pub(super) const MAX_XZ_MEMORY: u64 = 200 * MIB as u64;
/// What `zstd --ultra -22` and a plain `--long` need.
pub(super) const MAX_ZSTD_WINDOW: u64 = 128 * MIB as u64;

/// Memory for the tree of an HTML file, which is built whole.
#[cfg(feature = "html")]
pub(super) const MAX_HTML_TREE: usize = 128 * MIB;

/// Bytes that mending may search in vain for the ends of comments and the like, or else `EXPANSION_RATIO`
/// times the input.
pub(super) const FREE_SEARCHING: u64 = 256 * MIB as u64;
pub(super) const FREE_EXPANSION: u64 = 16 * MIB as u64;
pub(super) const EXPANSION_RATIO: u64 = 50;
pub(super) const FREE_UNPACKING: u64 = 128 * MIB as u64;
pub(super) const UNPACKING_RATIO: u64 = 250;

pub(super) fn too_deep() -> Error {
    Error::xml(format!("elements are nested deeper than the limit of {MAX_DEPTH}"))
        .with_hint("look for start tags that are never closed, or split the document")
}

pub(super) fn too_large(what: &str) -> Error {
    Error::xml(format!("{what} is larger than the limit of {} MiB", MAX_MARKUP / MIB))
        .with_hint("look for a missing delimiter here; only element text may be larger")
}

pub(super) fn too_many_attributes() -> Error {
    Error::xml(format!("this tag has more attributes than the limit of {MAX_ATTRIBUTES}"))
        .with_hint("turn some into child elements")
}

pub(super) fn too_long(what: &str) -> Error {
    Error::xml(format!("{what} is longer than the limit of {MAX_NAME} bytes")).with_hint("shorten it")
}

/// Refuses to open the entity `name` inside those already `open`.
pub(super) fn check_nesting<'a>(name: &str, mut open: impl ExactSizeIterator<Item = &'a str>) -> Result<()> {
    if open.len() >= MAX_ENTITY_DEPTH {
        return Err(Error::xml(format!("entities are nested deeper than the limit of {MAX_ENTITY_DEPTH}"))
            .with_hint("write the inner ones out"));
    }
    if open.any(|outer| outer == name) {
        return Err(Error::xml(format!("entity `{name}` refers to itself")));
    }
    Ok(())
}

/// Whether the XML is at fault, so that mending may help. Nothing mends a document that is past a limit, and
/// every such refusal speaks of "the limit of" something.
pub(super) fn is_fault(error: &Error) -> bool {
    error.kind() == ErrorKind::Xml && !error.message().contains("the limit of")
}

/// Weighs the text that entities, attribute defaults and includes add against the text that was really read.
/// A file shares one with all its documents and their parts.
#[derive(Debug, Default)]
pub(crate) struct Expansion {
    read: Cell<u64>,
    added: Cell<u64>,
    files: RefCell<HashSet<Location>>,
}

impl Expansion {
    /// Makes empty entities cost something, since expanding them takes time too.
    pub const OVERHEAD: u64 = 16;
    /// What looking for a file costs, which is far more than expanding a short text.
    pub const FILE: usize = 1024;

    pub fn read(&self) -> u64 {
        self.read.get()
    }

    pub fn credit(&self, bytes: usize) {
        self.read.set(self.read.get() + bytes as u64);
    }

    /// A file counts as input only the first time it is read. Says whether this is that time.
    pub(super) fn credit_file(&self, location: &Location, bytes: usize) -> bool {
        let is_new = self.files.borrow_mut().insert(location.clone());
        if is_new {
            self.credit(bytes);
        }
        is_new
    }

    /// What has been added beyond what the input has earned.
    pub fn excess(&self) -> u64 {
        self.added.get().saturating_sub(self.read().saturating_mul(EXPANSION_RATIO))
    }

    pub fn is_past_limit(&self) -> bool {
        self.added.get() > FREE_EXPANSION && self.excess() > 0
    }

    pub fn charge(&self, bytes: usize) -> Result<()> {
        self.added.set(self.added.get() + bytes as u64 + Self::OVERHEAD);
        if self.is_past_limit() {
            return Err(Error::xml(format!(
                "entities, attribute defaults and includes expand past the limit of {EXPANSION_RATIO} times the input"
            ))
            .with_hint("if you trust the file, expand it first: xmllint --huge --noent --dtdattr"));
        }
        Ok(())
    }
}
