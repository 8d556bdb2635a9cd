//! Node constructors as they are written.

use super::{Expr, Name};

pub(crate) enum Constructor<'a> {
    /// `<a b="c">d</a>`
    Direct(DirectElement<'a>),
    Document(Expr<'a>),
    Element(NodeName<'a>, Expr<'a>),
    Attribute(NodeName<'a>, Expr<'a>),
    Text(Expr<'a>),
    /// The content of a direct one is a string.
    Comment(Expr<'a>),
    /// A target that is written as a name is a string, and so is the content of a direct one.
    Instruction {
        target: Expr<'a>,
        content: Expr<'a>,
    },
    /// A prefix that is written as a name is a string.
    Namespace {
        prefix: Expr<'a>,
        uri: Expr<'a>,
    },
}

pub(crate) enum NodeName<'a> {
    Fixed(Name<'a>),
    Computed(Expr<'a>),
}

pub(crate) struct DirectElement<'a> {
    pub name: Name<'a>,
    /// Those that declare namespaces are among them.
    pub attributes: Vec<DirectAttribute<'a>>,
    pub content: Vec<Content<'a>>,
}

pub(crate) struct DirectAttribute<'a> {
    pub name: Name<'a>,
    /// Only `Text` and `Enclosed`.
    pub value: Vec<Content<'a>>,
}

pub(crate) enum Content<'a> {
    /// With its references replaced and its line ends normalised. It is never empty.
    Text(String),
    /// White space that is all there is between two tags or braces, and is written as itself.
    BoundarySpace(String),
    /// `{ a }`
    Enclosed(Expr<'a>),
    /// A direct constructor.
    Nested(Expr<'a>),
}
