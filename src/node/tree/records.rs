//! What the tree keeps of each node.
//!
//! The records of one document lie together in each list. Every place in a record counts from the
//! start of its own document's share, so 32 bits limit the size of a document but not that of the tree.
//! An *offset* is the place of an element in its document. The document node has the offset 0.

use std::ops::Range;
use std::sync::Arc;

use crate::node::{Entry, PathId, Side};
use crate::text::Language;
use crate::xml::{Doctype, Version};

/// The offset of the document node.
pub(super) const DOCUMENT_OFFSET: u32 = 0;

/// Some bytes of one document's share of a text buffer.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stretch {
    pub start: u32,
    pub end: u32,
}

impl Stretch {
    #[inline]
    pub fn of(self, buffer: &str) -> &str {
        &buffer[self.start as usize..self.end as usize]
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// An element or a document node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ElementRecord {
    pub path: PathId,
    /// The offset of its parent. The document node has its own.
    pub parent: u32,
    /// The offset of its last descendant, or its own if it has no child elements.
    pub last: u32,
    /// All the text between its tags, in `Records::text`.
    pub value: Stretch,
    /// Its attributes start here, and end where those of the next element start.
    pub first_attribute: u32,
    pub line: u32,
    pub child_elements: u32,
    /// How many sibling elements come before it.
    pub earlier_siblings: u32,
    /// How many of those have its name as written.
    pub earlier_namesakes: u32,
    /// It is 0 for a root.
    pub depth: u16,
    /// Whether it has text of its own that would make child elements part of a sentence.
    pub has_running_text: bool,
}

// These records are half of a tree's memory.
const _: () = assert!(size_of::<ElementRecord>() <= 44);

#[derive(Clone, Copy, Debug)]
pub(super) struct AttributeRecord {
    pub path: PathId,
    /// In `Records::markup`.
    pub value: Stretch,
}

/// A namespace declaration. Its strings are in `Records::markup`.
#[derive(Clone, Copy, Debug)]
pub(super) struct BindingRecord {
    /// The offset of the element that declares it.
    pub element: u32,
    pub prefix: Stretch,
    pub uri: Stretch,
}

/// What stands between one tag and the next: the head or the tail of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Run {
    /// The element's offset.
    pub element: u32,
    pub side: Side,
}

/// A comment or a processing instruction. Its strings are in `Records::markup`.
#[derive(Clone, Copy, Debug)]
pub(super) struct RemarkRecord {
    pub run: Run,
    /// The byte of `Records::text` before which it stands.
    pub interrupts_at: u32,
    pub line: u32,
    /// A comment has none.
    pub target: Option<Stretch>,
    pub value: Stretch,
}

/// A document type declaration and its place.
#[derive(Clone, Debug)]
pub(super) struct DoctypeRecord {
    pub doctype: Doctype,
    /// How many comments and processing instructions come before it.
    pub earlier_remarks: usize,
}

#[derive(Clone, Debug)]
pub(super) struct DocumentRecord {
    pub name: Arc<str>,
    pub collection: Option<Box<str>>,
    pub language: Language,
    pub is_in_series: bool,
    pub doctype: Option<Box<DoctypeRecord>>,
    pub version: Version,
    /// Its share of each list lies between these two.
    pub start: Lengths,
    pub end: Lengths,
}

impl DocumentRecord {
    /// About how much memory it takes, without its share of the lists.
    pub fn bytes(&self) -> usize {
        /// For the two names of an `IdAttribute`.
        const ID_BYTES: usize = 112;
        let doctype = self.doctype.as_ref().map_or(0, |record| {
            size_of::<DoctypeRecord>() + record.doctype.text.len() + record.doctype.ids.len() * ID_BYTES
        });
        size_of::<Self>() + self.name.len() + self.collection.as_ref().map_or(0, |name| name.len()) + doctype
    }

    /// Its share of the list whose length `list` picks.
    #[inline]
    pub fn share(&self, list: impl Fn(&Lengths) -> usize) -> Range<usize> {
        list(&self.start)..list(&self.end)
    }
}

/// The nodes of all documents.
#[derive(Clone, Default)]
pub(super) struct Records {
    /// In document order.
    pub elements: Vec<ElementRecord>,
    /// In document order.
    pub attributes: Vec<AttributeRecord>,
    /// In document order.
    pub bindings: Vec<BindingRecord>,
    /// Those of a document are sorted by their run, and within a run they are in document order.
    pub remarks: Vec<RemarkRecord>,
    /// The text nodes alone, in document order, so that any element's string value is one slice of it.
    pub text: String,
    /// Every other string: the values of attributes, namespace declarations and remarks.
    pub markup: String,
}

/// The length of each list of `Records` at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Lengths {
    pub elements: usize,
    pub attributes: usize,
    pub bindings: usize,
    pub remarks: usize,
    pub text: usize,
    pub markup: usize,
}

impl Lengths {
    /// The memory that lists of these lengths take, with the entries that their nodes have in the groups.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.elements * (size_of::<ElementRecord>() + size_of::<Entry>())
            + self.attributes * (size_of::<AttributeRecord>() + size_of::<Entry>())
            + self.bindings * size_of::<BindingRecord>()
            + self.remarks * size_of::<RemarkRecord>()
            + self.text
            + self.markup
    }
}

impl Records {
    #[inline]
    pub fn lengths(&self) -> Lengths {
        Lengths {
            elements: self.elements.len(),
            attributes: self.attributes.len(),
            bindings: self.bindings.len(),
            remarks: self.remarks.len(),
            text: self.text.len(),
            markup: self.markup.len(),
        }
    }

    /// Drops all that was added since the lists had these lengths.
    pub fn truncate(&mut self, lengths: Lengths) {
        self.elements.truncate(lengths.elements);
        self.attributes.truncate(lengths.attributes);
        self.bindings.truncate(lengths.bindings);
        self.remarks.truncate(lengths.remarks);
        self.text.truncate(lengths.text);
        self.markup.truncate(lengths.markup);
    }

    pub fn shrink_to_fit(&mut self) {
        self.elements.shrink_to_fit();
        self.attributes.shrink_to_fit();
        self.bindings.shrink_to_fit();
        self.remarks.shrink_to_fit();
        self.text.shrink_to_fit();
        self.markup.shrink_to_fit();
    }
}
