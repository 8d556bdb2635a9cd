//! Sequence types, such as `element(p)*`.
//!
//! | File | Answers |
//! | --- | --- |
//! | `matching` | Does a value have a type? |
//! | `subtyping` | Does every value of one type have another? |
//! | `display` | How does a query write a type? |
//! | `declaration` | What is the signature of a function of the library? |

mod declaration;
mod display;
mod matching;
mod subtyping;

use std::sync::Arc;

pub(crate) use declaration::parse_signature;

use crate::node::NameTest;
use crate::xquery::atomic::AtomicType;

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

    /// `empty-sequence()`
    pub const EMPTY: Self = Self { item: ItemType::Any, occurrence: Occurrence::Never };

    /// Exactly one value of an atomic type.
    pub const fn one_atomic(atomic_type: AtomicType) -> Self {
        Self { item: ItemType::Atomic(atomic_type), occurrence: Occurrence::One }
    }

    /// Whether it is `item()*`.
    #[inline]
    pub fn is_any(&self) -> bool {
        self.occurrence == Occurrence::Any && matches!(self.item, ItemType::Any)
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

impl Signature {
    /// Whether a function with one parameter of type `taken` can stand for one of this signature, results aside.
    fn passes_only(&self, taken: AtomicType) -> bool {
        matches!(&self.parameters[..], [parameter] if parameter.is_subtype_of(&SequenceType::one_atomic(taken)))
    }
}
