//! The ids of elements, documents, paths and names.
//!
//! Only a source of nodes makes ids or computes with their numbers. Everything else compares them, and
//! uses the methods that say what a step means.

use std::fmt;

/// An element's id is its document's number, followed by this many bits for its offset in the document.
const OFFSET_BITS: u32 = 32;

/// Sorts elements in document order, and documents in the order of their source. A document node has
/// one too, which comes before those of its elements. Not every id is in use: a source may leave gaps,
/// so that an insertion fits between two neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ElementId(i64);

impl ElementId {
    /// The id that the SQL tables, and `Hit::id`, show as `number`.
    #[inline]
    pub const fn from_number(number: i64) -> Self {
        Self(number)
    }

    /// The id as the SQL tables show it.
    #[inline]
    pub const fn number(self) -> i64 {
        self.0
    }

    /// The least id that is greater. It serves as a bound, and need not be in use.
    #[inline]
    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// The greatest id that is less. It serves as a bound, and need not be in use.
    #[inline]
    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }

    /// The document that the element is in.
    #[inline]
    pub fn document(self) -> DocumentId {
        DocumentId((self.0 >> OFFSET_BITS) as u32)
    }

    /// Whether it is the id of a document node, and so of no element.
    #[inline]
    pub fn is_document(self) -> bool {
        self == self.document().node_id()
    }

    /// How far it lies beyond the id of its document node.
    #[inline]
    pub fn offset(self) -> u32 {
        self.0 as u32
    }

    /// The id that lies `distance` further on, or further back if that is negative.
    #[inline]
    pub fn plus(self, distance: i64) -> Self {
        Self(self.0.wrapping_add(distance))
    }

    /// How far it lies beyond `earlier`.
    #[inline]
    pub fn distance_from(self, earlier: Self) -> i64 {
        self.0.wrapping_sub(earlier.0)
    }
}

impl fmt::Display for ElementId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Sorts documents in the order of their source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct DocumentId(u32);

impl DocumentId {
    /// The greatest id that a document can have. It keeps the ids of elements well inside 63 bits.
    pub const LAST: Self = Self((1 << 30) - 1);

    #[inline]
    pub const fn from_number(number: u32) -> Self {
        Self(number)
    }

    #[inline]
    pub const fn number(self) -> u32 {
        self.0
    }

    /// The id of the document node.
    #[inline]
    pub fn node_id(self) -> ElementId {
        self.id_at(0)
    }

    /// The id that lies `offset` beyond that of the document node.
    #[inline]
    pub fn id_at(self, offset: u32) -> ElementId {
        ElementId(i64::from(self.0) << OFFSET_BITS | i64::from(offset))
    }

    /// The id of the document node, and every id that an element of the document can have.
    #[inline]
    pub fn ids(self) -> IdRange {
        IdRange { first: self.node_id(), last: self.id_at(u32::MAX) }
    }
}

/// The ids from `first` to `last`, both included. It is empty if `last` is less than `first`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IdRange {
    pub first: ElementId,
    pub last: ElementId,
}

impl IdRange {
    pub const ALL: Self = Self { first: ElementId(0), last: ElementId(i64::MAX) };
    pub const EMPTY: Self = Self { first: ElementId(1), last: ElementId(0) };

    #[inline]
    pub fn one(id: ElementId) -> Self {
        Self { first: id, last: id }
    }

    #[inline]
    pub fn holds(self, id: ElementId) -> bool {
        self.first <= id && id <= self.last
    }

    /// Whether any of `ranges`, which ascend and do not overlap, holds `id`.
    #[inline]
    pub fn any_holds(ranges: &[Self], id: ElementId) -> bool {
        let earlier = ranges.partition_point(|range| range.last < id);
        ranges.get(earlier).is_some_and(|range| range.holds(id))
    }

    /// Whether it holds any of `ascending`.
    #[inline]
    pub fn holds_any(self, ascending: &[ElementId]) -> bool {
        let skipped = ascending.partition_point(|&id| id < self.first);
        ascending.get(skipped).is_some_and(|&id| id <= self.last)
    }
}

/// A path of the summary. Its id is greater than that of its parent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct PathId(u32);

impl PathId {
    /// The path of every document node, which is the parent of the roots' paths.
    pub const DOCUMENT: Self = Self(0);

    #[inline]
    pub const fn from_number(number: u32) -> Self {
        Self(number)
    }

    #[inline]
    pub const fn number(self) -> u32 {
        self.0
    }

    /// Its place in a list that has `Summary::path_limit` items, one for each path.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A name of the summary. An element and an attribute that are named alike share one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NameId(u32);

impl NameId {
    /// The empty name, which document nodes have.
    pub const EMPTY: Self = Self(0);

    #[inline]
    pub const fn from_number(number: u32) -> Self {
        Self(number)
    }

    #[inline]
    pub const fn number(self) -> u32 {
        self.0
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}
