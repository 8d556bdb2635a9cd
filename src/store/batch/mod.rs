//! From a parser's events to new rows.
//!
//! A `Builder` turns events into batches. It needs no connection, so it can run on another thread than
//! the writer. It numbers elements and paths in a way of its own, which the writer translates.
//!
//! | File | Holds |
//! | --- | --- |
//! | `mod` | [`Batch`], and the rows in it |
//! | `builder` | Turning events into batches |
//! | `local_paths` | The paths of the document that is being built |
//! | `insert` | Writing a batch to the tables |

mod builder;
mod insert;
mod local_paths;

use std::ops::Range;

pub(crate) use builder::{Builder, Building};
pub(crate) use insert::PathMap;
pub(super) use local_paths::LocalPath;

use super::rows::Remark;
use crate::Metid;
use crate::node::Name;
use crate::text::{OwnTerms, Tally, TermWriter};
use crate::xml::{Binding, Doctype, Version};

/// About what a row costs in memory, besides its text.
const ROW_BYTES: usize = 100;

/// An element's id before its document has one: how far it lies beyond the id of the document node.
/// In a dump, the upper half is the ordinal of its record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LocalId(pub i64);

impl LocalId {
    pub const DOCUMENT: Self = Self(0);

    /// The document node of a dump's record.
    fn of_record(ordinal: u32) -> Self {
        Self(i64::from(ordinal) << u32::BITS)
    }

    #[inline]
    fn record(self) -> u32 {
        (self.0 >> u32::BITS) as u32
    }

    /// How far it lies beyond its own document node.
    #[inline]
    pub fn offset(self) -> u32 {
        self.0 as u32
    }
}

/// A row for `structure`.
#[derive(Clone)]
pub(super) struct ElementRow {
    pub id: LocalId,
    pub parent: LocalId,
    /// Its last descendant, or itself.
    pub last: LocalId,
    pub path: LocalPath,
    pub metid: Metid,
    pub line: u64,
    pub mixed: bool,
    /// A range of `Batch::text`.
    pub text: Range<usize>,
    /// A range of `Batch::text`.
    pub tail: Range<usize>,
}

/// A row for `attribute`.
pub(super) struct AttributeRow {
    pub element: LocalId,
    /// Its place in the start tag, from 0.
    pub asord: u32,
    pub path: LocalPath,
    /// A range of `Batch::text`.
    pub value: Range<usize>,
}

/// A row for `binding`.
pub(super) struct BindingRow {
    pub element: LocalId,
    /// Its place among the declarations of the start tag, from 0.
    pub ordinal: usize,
    pub binding: Binding,
}

/// A path that the document has not had before.
pub(super) struct NewPath {
    pub parent: LocalPath,
    pub name: Name,
    pub attribute: bool,
}

/// What is known only when a document has been read to its end.
#[derive(Default)]
pub(crate) struct Totals {
    pub elements: u64,
    pub doctype: Option<Doctype>,
    /// How many comments and processing instructions stand before the doctype.
    pub doctype_at: usize,
    /// A hash of all the events, if `Building::with_digest` asked for one.
    pub digest: Option<u64>,
    pub version: Version,
}

/// What is known of a record of a dump, besides its events.
#[derive(Default)]
pub(crate) struct RecordFacts {
    pub key: Option<String>,
    /// About the size of its XML.
    pub bytes: u64,
    pub mends: u64,
    pub version: Version,
}

/// A record whose last rows are in the batch.
pub(super) struct BuiltRecord {
    pub ordinal: u32,
    pub elements: u64,
    pub facts: RecordFacts,
}

/// Rows of one document, or of the records of one dump. An element is in the batch during which it ended, so no row is ever patched.
#[derive(Default)]
pub(crate) struct Batch {
    /// The texts, tails and attribute values of the rows.
    pub(super) text: String,
    /// In ascending order of id.
    pub(super) elements: Vec<ElementRow>,
    pub(super) attributes: Vec<AttributeRow>,
    pub(super) bindings: Vec<BindingRow>,
    pub(super) remarks: Vec<Remark<LocalId>>,
    /// They are numbered on from those of the document's earlier batches.
    pub(super) paths: Vec<NewPath>,
    /// The ranges in `terms` are ranges of this.
    pub(super) term_text: String,
    /// Their ids are local ones.
    pub(super) terms: Vec<OwnTerms>,
    pub(super) tally: Tally,
    pub(super) records: Vec<BuiltRecord>,
    /// The memory that its remarks, bindings, paths and records take.
    other_bytes: usize,
    /// Only the last batch of a document has them.
    pub totals: Option<Totals>,
}

impl Batch {
    /// A batch with nothing but the terms that `writer` has collected so far, which it takes away.
    fn of_terms(writer: &mut TermWriter) -> Self {
        let mut term_text = std::mem::take(&mut writer.text);
        let mut terms = std::mem::take(&mut writer.finished);
        terms.sort_by_key(|terms| terms.id);
        // They may wait for long in the store's memory.
        terms.shrink_to_fit();
        term_text.shrink_to_fit();
        Self { term_text, terms, tally: writer.take_tally(), ..Self::default() }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let rows = self.elements.capacity() + self.attributes.len();
        let terms = self.term_text.len() + self.terms.len() * size_of::<OwnTerms>();
        self.text.capacity() + terms + rows * ROW_BYTES + self.other_bytes
    }

    /// How many paths are new to the document.
    pub fn path_count(&self) -> usize {
        self.paths.len()
    }

    /// How many records end in it.
    pub fn record_count(&self) -> usize {
        self.records.len()
    }

    /// The ordinal of the last record that it has any part of, or 0.
    pub fn last_ordinal(&self) -> u32 {
        let elements = self.elements.last().map(|row| row.id);
        let attributes = self.attributes.last().map(|row| row.element);
        let bindings = self.bindings.last().map(|row| row.element);
        let remarks = self.remarks.last().map(|remark| remark.element);
        let terms = self.terms.last().map(|terms| LocalId(terms.id));
        [elements, attributes, bindings, remarks, terms]
            .into_iter()
            .flatten()
            .max()
            .map_or(0, LocalId::record)
    }

    pub fn element_count(&self) -> usize {
        self.elements.len()
    }

    /// How many elements have this depth. A root has depth 0.
    pub fn elements_at(&self, depth: u32) -> usize {
        self.elements.iter().filter(|row| row.metid.cd == depth).count()
    }

    /// The greatest depth of any element.
    pub fn depth(&self) -> u32 {
        self.elements.iter().map(|row| row.metid.cd).max().unwrap_or(0)
    }
}
