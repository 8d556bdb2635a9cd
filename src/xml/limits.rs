//! Every bound on input. `docs/input.md` lists them for users.

use crate::{Error, Result};

const MIB: usize = 1 << 20;

/// Elements open at once.
pub(crate) const MAX_DEPTH: usize = 5_000;
/// xmltree drops a tree by recursion, which must fit a 2 MB stack.
pub(super) const MAX_DOM_DEPTH: usize = 1_000;
/// Bytes in a name or a namespace URI.
pub(super) const MAX_NAME: usize = 16_384;
/// Attributes and namespace declarations written on one tag.
pub(super) const MAX_ATTRIBUTES: usize = 200_000;
/// Bytes in anything that is held whole: a tag, a comment, a DTD, an external entity.
pub(super) const MAX_MARKUP: usize = 64 * MIB;
/// Entities open at once.
pub(super) const MAX_ENTITY_DEPTH: usize = 64;
/// Layers of compression and archives around a document.
pub(super) const MAX_LAYERS: usize = 8;
/// Memory for the xz decoder; `xz -9` needs 65 MiB.
pub(super) const MAX_XZ_MEMORY: u64 = 200 * MIB as u64;
/// What `zstd --ultra -22` and a plain `--long` need.
pub(super) const MAX_ZSTD_WINDOW: u64 = 128 * MIB as u64;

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

/// Weighs the text that entities and attribute defaults add against the text that was really read.
#[derive(Debug, Default)]
pub(super) struct Expansion {
    read: u64,
    added: u64,
}

impl Expansion {
    /// Makes empty entities cost something, since expanding them takes time too.
    pub const OVERHEAD: u64 = 16;

    pub fn credit(&mut self, bytes: usize) {
        self.read += bytes as u64;
    }

    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.added += bytes as u64 + Self::OVERHEAD;
        if self.added > FREE_EXPANSION.max(self.read.saturating_mul(EXPANSION_RATIO)) {
            return Err(Error::xml(format!(
                "entities and attribute defaults expand past the limit of {EXPANSION_RATIO} times the input"
            ))
            .with_hint("if you trust the file, expand it first: xmllint --huge --noent --dtdattr"));
        }
        Ok(())
    }
}
