//! Sequence types and node tests as they are written.

use std::borrow::Cow;

use super::Name;
use crate::xquery::core::Position;
use crate::xquery::item::Occurrence;

pub(crate) struct SequenceType<'a> {
    /// For `empty-sequence()` it is `Any`.
    pub item: ItemType<'a>,
    pub occurrence: Occurrence,
}

pub(crate) enum ItemType<'a> {
    Any,
    Atomic(Name<'a>),
    Node(KindTest<'a>),
    /// `function(*)`
    AnyFunction {
        annotations: Vec<Name<'a>>,
    },
    Function {
        annotations: Vec<Name<'a>>,
        parameters: Vec<SequenceType<'a>>,
        result: Box<SequenceType<'a>>,
    },
    /// `map(*)`
    AnyMap,
    Map {
        key: Name<'a>,
        value: Box<SequenceType<'a>>,
    },
    /// `array(*)`
    AnyArray,
    Array(Box<SequenceType<'a>>),
}

pub(crate) enum NodeTest<'a> {
    Name(NameTest<'a>),
    Kind(KindTest<'a>),
}

#[derive(Clone, Copy)]
pub(crate) enum NameTest<'a> {
    /// `*`
    Any,
    /// `*:p`
    Local(&'a str),
    /// A whole name, or one such as `dc:*` whose local part is `*`.
    Name(Name<'a>),
}

pub(crate) enum KindTest<'a> {
    /// `node()`
    Any,
    Document(Option<Box<KindTest<'a>>>),
    Element {
        name: NameTest<'a>,
        annotation: Option<Name<'a>>,
    },
    Attribute {
        name: NameTest<'a>,
        annotation: Option<Name<'a>>,
    },
    SchemaElement(Name<'a>),
    SchemaAttribute(Name<'a>),
    Text,
    Comment,
    Instruction {
        target: Option<Cow<'a, str>>,
        at: Position,
    },
    Namespace,
}
