//! Ids, and the nodes that queries pass around.

use std::cmp::Ordering;

use super::PathId;

/// The space between the ids of neighbouring elements in a fresh document. Wider gaps would postpone
/// renumbering, but lengthen every delta in the groups and the word index.
pub(crate) const STEP: i64 = 8;

/// Sorts documents in index order. It is the upper half of each of the document's element ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct DocumentId(pub u32);

impl DocumentId {
    pub fn of(id: i64) -> Self {
        Self((id >> 32) as u32)
    }

    /// The first is the document node's id.
    pub fn ids(self) -> IdRange {
        let first = i64::from(self.0) << 32;
        IdRange { first, last: first | 0xFFFF_FFFF }
    }
}

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IdRange {
    pub first: i64,
    pub last: i64,
}

impl IdRange {
    pub const ALL: Self = Self { first: 0, last: i64::MAX };

    pub fn one(id: i64) -> Self {
        Self { first: id, last: id }
    }

    pub fn holds(self, id: i64) -> bool {
        (self.first..=self.last).contains(&id)
    }
}

/// The two stretches of text that an element's row holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Side {
    /// Before its first child element.
    Head = 0,
    /// After its end tag.
    Tail = 1,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Document,
    Element,
    Namespace,
    Attribute,
    Text,
    Comment,
    Instruction,
}

const NAMESPACE: u32 = 1 << 29;
const ATTRIBUTE: u32 = 2 << 29;
const HEAD: u32 = 3 << 29;
const TAIL: u32 = 4 << 29;
const INDEX: u32 = NAMESPACE - 1;

/// Any XPath node. Only elements have rows, so the others are named by an element and a part of it.
/// Nodes compare in document order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub id: i64,
    /// How far the last descendant of element `id` lies beyond it; 0 for attributes and namespaces.
    pub span: u32,
    /// Its own path if it is a document, element or attribute; otherwise its parent's.
    pub path: PathId,
    part: u32,
}

impl Node {
    pub fn document(document: DocumentId) -> Self {
        Self::element(document.ids().first, u32::MAX, PathId::DOCUMENT)
    }

    pub fn element(id: i64, span: u32, path: PathId) -> Self {
        Self { id, span, path, part: 0 }
    }

    pub fn attribute(element: i64, asord: u32, path: PathId) -> Self {
        Self { id: element, span: 0, path, part: ATTRIBUTE | (asord & INDEX) }
    }

    /// The `index`th of the bindings in scope.
    pub fn namespace(element: Self, index: u32) -> Self {
        Self { span: 0, part: NAMESPACE | (index & INDEX), ..element }
    }

    /// Remark number `index` on one side of `element`, or the text before that remark.
    pub fn item(element: Self, parent: PathId, side: Side, index: u32, kind: Kind) -> Self {
        let side = if side == Side::Head { HEAD } else { TAIL };
        let kind = u32::from(kind != Kind::Text) + u32::from(kind == Kind::Instruction);
        Self { path: parent, part: side | ((index << 2 | kind) & INDEX), ..element }
    }

    pub fn kind(self) -> Kind {
        match (self.part & !INDEX, self.part & 3) {
            (0, _) if self.path == PathId::DOCUMENT => Kind::Document,
            (0, _) => Kind::Element,
            (NAMESPACE, _) => Kind::Namespace,
            (ATTRIBUTE, _) => Kind::Attribute,
            (_, 0) => Kind::Text,
            (_, 1) => Kind::Comment,
            _ => Kind::Instruction,
        }
    }

    /// An element or a document.
    pub fn is_container(self) -> bool {
        self.part == 0
    }

    pub fn is_attribute(self) -> bool {
        self.part & !INDEX == ATTRIBUTE
    }

    /// Where a text, comment or processing instruction is stored.
    pub fn side(self) -> Option<Side> {
        match self.part & !INDEX {
            HEAD => Some(Side::Head),
            TAIL => Some(Side::Tail),
            _ => None,
        }
    }

    /// The number given to the constructor.
    pub fn index(self) -> u32 {
        (self.part & INDEX) >> if self.part >= HEAD { 2 } else { 0 }
    }

    pub fn last(self) -> i64 {
        self.id + i64::from(self.span)
    }

    pub fn ids(self) -> IdRange {
        IdRange { first: self.id, last: self.last() }
    }

    pub fn document_id(self) -> DocumentId {
        DocumentId::of(self.id)
    }

    /// Sorts in document order. A tail comes after its element's last descendant, and after the tails
    /// of the smaller elements that end there.
    pub fn key(self) -> (i64, u64) {
        if self.part >= TAIL { self.tail_key(self.part & INDEX) } else { (self.id, u64::from(self.part)) }
    }

    /// The least key of anything that comes after this node and all that it holds.
    pub fn end_key(self) -> (i64, u64) {
        if self.is_container() { self.tail_key(0) } else { (self.key().0, self.key().1 + 1) }
    }

    fn tail_key(self, index: u32) -> (i64, u64) {
        (self.last(), 1 << 63 | u64::from(self.span) << 29 | u64::from(index))
    }

    /// Whether `other` lies strictly inside.
    pub fn holds(self, other: Self) -> bool {
        self.key() < other.key() && other.key() < self.end_key()
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        (self.id, self.part) == (other.id, other.part)
    }
}

impl Eq for Node {}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
