//! Sequence types, such as `element(p)*`.

use std::fmt;
use std::sync::Arc;

use super::{Item, Sequence};
use crate::Result;
use crate::node::NameTest;
use crate::xquery::atomic::AtomicType;
use crate::xquery::nodes::Nodes;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SequenceType {
    pub item: ItemType,
    pub occurrence: Occurrence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Occurrence {
    /// `empty-sequence()`, whose item type means nothing.
    Never,
    One,
    /// `?`
    Optional,
    /// `*`
    Any,
    /// `+`
    AtLeastOne,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ItemType {
    /// `item()`
    Any,
    Atomic(AtomicType),
    Node(NodeTest),
    /// With `None`, `function(*)`.
    Function(Option<Arc<Signature>>),
    /// `map(*)` has any atomic key and any value.
    Map {
        key: AtomicType,
        value: Arc<SequenceType>,
    },
    /// `array(*)` has any members.
    Array(Arc<SequenceType>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signature {
    pub parameters: Vec<SequenceType>,
    pub result: SequenceType,
}

/// Which nodes a step or a type takes. A step's bare name is an `Element` or, on that axis, an `Attribute`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NodeTest {
    /// `node()`
    Any,
    /// With a test, its only element must pass that.
    Document(Option<Box<NodeTest>>),
    Element(NameTest),
    Attribute(NameTest),
    Text,
    Comment,
    Instruction {
        target: Option<String>,
    },
    /// The name is that of the prefix.
    Namespace(NameTest),
    /// A test such as `element(p, xs:date)`. No node has a type from a schema, so none passes it. Types that every
    /// node has, such as `xs:anyType` and `xs:untyped`, are left out instead.
    Typed {
        test: Box<NodeTest>,
        annotation: String,
    },
}

impl SequenceType {
    /// `item()*`
    pub const ANY: Self = Self { item: ItemType::Any, occurrence: Occurrence::Any };

    /// `instance of`
    pub fn matches(&self, value: &Sequence, nodes: &mut Nodes<'_>) -> Result<bool> {
        todo!()
    }
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        todo!()
    }
}

impl Occurrence {
    #[inline]
    pub fn allows(self, count: usize) -> bool {
        match self {
            Self::Never => count == 0,
            Self::One => count == 1,
            Self::Optional => count <= 1,
            Self::Any => true,
            Self::AtLeastOne => count >= 1,
        }
    }
}

impl ItemType {
    pub fn matches(&self, item: &Item, nodes: &mut Nodes<'_>) -> Result<bool> {
        todo!()
    }
}

/// As a query would write it.
impl fmt::Display for SequenceType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        todo!()
    }
}

impl fmt::Display for NodeTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        todo!()
    }
}

/// Reads the signature of a function of the library, such as `(xs:string?, function(item()) as item()*) as map(*)`.
pub(crate) fn parse_signature(text: &str) -> Signature {
    todo!()
}
