//! The nodes that queries pass around, and their order in a document.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::{DocumentId, ElementId, IdRange, PathId};

/// The two stretches of text that belong to an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Side {
    /// From its start tag to the next tag.
    Head = 0,
    /// From its end tag to the next tag.
    Tail = 1,
}

/// The seven kinds of node in XPath.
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

// The top three bits of `Node::part` say which part of the element the node is, in document order. They
// are 0 for the element itself. The other bits number the nodes of that part.
const INDEX_BITS: u32 = 29;
const INDEX: u32 = (1 << INDEX_BITS) - 1;
const NAMESPACE: u32 = 1 << INDEX_BITS;
const ATTRIBUTE: u32 = 2 << INDEX_BITS;
const HEAD: u32 = 3 << INDEX_BITS;
const TAIL: u32 = 4 << INDEX_BITS;

// In a head or a tail, the lowest two bits give the kind. A text sorts before the remark of its number.
const ITEM_KIND_BITS: u32 = 2;
const ITEM_KIND: u32 = (1 << ITEM_KIND_BITS) - 1;
const TEXT: u32 = 0;
const COMMENT: u32 = 1;
const INSTRUCTION: u32 = 2;

/// Sorts the nodes, and the ends of nodes, in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct OrderKey {
    /// The last element or document that starts at or before this point.
    pub element: ElementId,
    /// Orders the points between that start and the next.
    rank: u64,
}

/// Any XPath node. Only elements and documents have ids, so every other node is named by an element
/// and a part of it. Nodes compare in document order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub id: ElementId,
    /// How far the last descendant of element `id` lies beyond it. It is 0 for an element with no child
    /// elements, and for attributes and namespaces.
    pub span: u32,
    /// Its own path if it is a document, element or attribute; otherwise its parent's.
    pub path: PathId,
    part: u32,
}

// Queries hold millions of nodes at once.
const _: () = assert!(size_of::<Node>() <= 24);

impl Node {
    /// How many comments and processing instructions between two tags can be told apart.
    pub const MOST_REMARKS_IN_A_RUN: u32 = INDEX >> ITEM_KIND_BITS;

    #[inline]
    pub fn document(document: DocumentId) -> Self {
        Self::element(document.node_id(), u32::MAX, PathId::DOCUMENT)
    }

    #[inline]
    pub fn element(id: ElementId, span: u32, path: PathId) -> Self {
        Self { id, span, path, part: 0 }
    }

    /// The attribute that stands at place `asord`, from 0, in the start tag of `element`.
    #[inline]
    pub fn attribute(element: ElementId, asord: u32, path: PathId) -> Self {
        Self { id: element, span: 0, path, part: ATTRIBUTE | (asord & INDEX) }
    }

    /// The namespace node at place `index` of `Lineage::namespaces`.
    pub fn namespace(element: Self, index: u32) -> Self {
        Self { span: 0, part: NAMESPACE | (index & INDEX), ..element }
    }

    /// Remark number `index` on one side of `element`, or the text before that remark. A remark is a
    /// comment or a processing instruction. `parent` is the path of the element that holds the node.
    #[inline]
    pub fn item(element: Self, parent: PathId, side: Side, index: u32, kind: Kind) -> Self {
        let side = match side {
            Side::Head => HEAD,
            Side::Tail => TAIL,
        };
        let kind = if kind == Kind::Text {
            TEXT
        } else if kind == Kind::Instruction {
            INSTRUCTION
        } else {
            COMMENT
        };
        Self { path: parent, part: side | ((index << ITEM_KIND_BITS | kind) & INDEX), ..element }
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match (self.part & !INDEX, self.part & ITEM_KIND) {
            (0, _) if self.path == PathId::DOCUMENT => Kind::Document,
            (0, _) => Kind::Element,
            (NAMESPACE, _) => Kind::Namespace,
            (ATTRIBUTE, _) => Kind::Attribute,
            (_, TEXT) => Kind::Text,
            (_, COMMENT) => Kind::Comment,
            _ => Kind::Instruction,
        }
    }

    /// Whether it is an element or a document.
    #[inline]
    pub fn is_container(self) -> bool {
        self.part == 0
    }

    #[inline]
    pub fn is_attribute(self) -> bool {
        self.part & !INDEX == ATTRIBUTE
    }

    /// For a text, comment or processing instruction, the side of element `id` that it stands on.
    #[inline]
    pub fn side(self) -> Option<Side> {
        match self.part & !INDEX {
            HEAD => Some(Side::Head),
            TAIL => Some(Side::Tail),
            _ => None,
        }
    }

    /// The `asord` or `index` that the node was made with.
    #[inline]
    pub fn index(self) -> u32 {
        let index = self.part & INDEX;
        if self.part >= HEAD { index >> ITEM_KIND_BITS } else { index }
    }

    /// The id of the last descendant of element `id`, or `id` itself if it has none.
    #[inline]
    pub fn last(self) -> ElementId {
        self.id.plus(self.span.into())
    }

    /// The ids of an element or document and of its descendants.
    #[inline]
    pub fn ids(self) -> IdRange {
        IdRange { first: self.id, last: self.last() }
    }

    /// The ids of its descendants alone.
    #[inline]
    pub fn descendant_ids(self) -> IdRange {
        IdRange { first: self.id.next(), last: self.last() }
    }

    #[inline]
    pub fn document_id(self) -> DocumentId {
        self.id.document()
    }

    /// Where the node starts.
    #[inline]
    pub fn key(self) -> OrderKey {
        if self.part >= TAIL {
            self.tail_key(self.part & INDEX)
        } else {
            OrderKey { element: self.id, rank: self.part.into() }
        }
    }

    /// The least key of anything that comes after this node and all that it holds.
    #[inline]
    pub fn end_key(self) -> OrderKey {
        if self.is_container() {
            return self.tail_key(0);
        }
        let start = self.key();
        OrderKey { rank: start.rank + 1, ..start }
    }

    /// A tail comes after every other part of its element's last descendant, and after the tails of the
    /// smaller elements that end there too.
    #[inline]
    fn tail_key(self, index: u32) -> OrderKey {
        const AFTER_OTHER_PARTS: u64 = 1 << 63;
        let rank = AFTER_OTHER_PARTS | u64::from(self.span) << INDEX_BITS | u64::from(index);
        OrderKey { element: self.last(), rank }
    }

    /// Whether `other` lies strictly inside.
    #[inline]
    pub fn holds(self, other: Self) -> bool {
        self.key() < other.key() && other.key() < self.end_key()
    }
}

impl PartialEq for Node {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.part == other.part
    }
}

impl Eq for Node {}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
        self.part.hash(state);
    }
}

impl Ord for Node {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Node {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
