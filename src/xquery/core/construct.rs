//! Node constructors. Direct and computed ones have the same form.

use std::sync::Arc;

use super::{Expr, StaticContext};
use crate::xml::Binding;
use crate::xquery::atomic::QName;

#[derive(Clone, Debug)]
pub(crate) enum Constructor {
    Document {
        content: Expr,
        statics: Arc<StaticContext>,
    },
    Element(ElementConstructor),
    /// Its value is made from the parts as that of a `Kind::Template` is.
    Attribute {
        name: NodeName,
        parts: Vec<Expr>,
    },
    Text(Expr),
    Comment(Expr),
    /// A target that is written as a name has become a string.
    Instruction {
        target: Expr,
        content: Expr,
    },
    /// A prefix that is written as a name has become a string.
    Namespace {
        prefix: Expr,
        uri: Expr,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct ElementConstructor {
    pub name: NodeName,
    /// What the `xmlns` attributes of this constructor and of the direct ones around it declare, with each
    /// prefix once.
    pub namespaces: Vec<Binding>,
    /// First the attributes of a direct constructor, and then its content. Each enclosed expression is one part,
    /// and so is each run of literal text, as a string. No space is put between two parts.
    pub parts: Vec<Expr>,
    /// Whether it is written as tags directly in the content of another direct constructor, with no braces between.
    pub is_nested: bool,
    pub statics: Arc<StaticContext>,
}

#[derive(Clone, Debug)]
pub(crate) enum NodeName {
    Fixed(QName),
    Computed { name: Expr, statics: Arc<StaticContext> },
}
