//! Nodes, whether a source holds them or a query has built them.
//!
//! | File | Job |
//! | --- | --- |
//! | `reader` | Reads the name, value and relatives of any node |
//! | `stored`, `reach` | Follows the axes from a node of a source, by its path summary and its groups |
//! | `built` | The trees that queries build, and the axes in them |
//! | `builder`, `fixup` | Builds such a tree, and declares the namespaces that its names need |

mod builder;
mod built;
mod fixup;
mod reach;
mod reader;
mod stored;

pub(crate) use builder::TreeBuilder;
pub(crate) use built::BuiltNode;
pub(crate) use reach::{Reach, is_on_summary};
pub(crate) use reader::Nodes;

use crate::node::{Kind, Node};

/// Nodes compare by identity, and sort in document order, with those of the source first. Cloning one is cheap.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum NodeRef {
    Stored(Node),
    Built(BuiltNode),
}

impl NodeRef {
    #[inline]
    pub fn kind(&self) -> Kind {
        match self {
            Self::Stored(node) => node.kind(),
            Self::Built(node) => node.kind(),
        }
    }

    /// The root of its tree. Only that of a stored node is sure to be a document.
    pub fn root(&self) -> Self {
        match self {
            Self::Stored(node) => Self::Stored(Node::document(node.document_id())),
            Self::Built(node) => Self::Built(node.root()),
        }
    }

    /// Whether `other` lies strictly inside it.
    pub fn holds(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Stored(outer), Self::Stored(inner)) => outer.holds(*inner),
            (Self::Built(outer), Self::Built(inner)) => outer.holds(inner),
            _ => false,
        }
    }

    /// As [`Item::weight`](super::item::Item::weight).
    #[inline]
    pub fn weight(&self) -> usize {
        match self {
            Self::Stored(_) => 0,
            Self::Built(node) => node.weight(),
        }
    }

    /// The test for its kind, as a query would write it.
    pub fn kind_test(&self) -> &'static str {
        match self.kind() {
            Kind::Document => "document-node()",
            Kind::Element => "element()",
            Kind::Namespace => "namespace-node()",
            Kind::Attribute => "attribute()",
            Kind::Text => "text()",
            Kind::Comment => "comment()",
            Kind::Instruction => "processing-instruction()",
        }
    }

    /// What sort of node it is, for an error.
    pub fn description(&self) -> &'static str {
        match self.kind() {
            Kind::Document => "a document",
            Kind::Element => "an element",
            Kind::Namespace => "a namespace node",
            Kind::Attribute => "an attribute",
            Kind::Text => "a text node",
            Kind::Comment => "a comment",
            Kind::Instruction => "a processing instruction",
        }
    }
}
