//! The syntax tree. It borrows from the text of the query.
//!
//! | File | Holds |
//! | --- | --- |
//! | `prolog` | A module and its declarations |
//! | `expr`, `flwor`, `construct` | Expressions; the clauses of `for` and `let`; node constructors |
//! | `types` | Sequence types and node tests |

mod construct;
mod expr;
mod flwor;
mod prolog;
mod types;

use std::fmt;

pub(crate) use construct::{Constructor, Content, DirectAttribute, DirectElement, NodeName};
pub(crate) use expr::{
    Argument, ArrowTarget, BinaryOperator, Catch, Expr, Function, Kind, ListOperator, LookupKey, NumberKind,
    Step, SwitchCase, TypeCase, TypeOperator,
};
pub(crate) use flwor::{Clause, EmptyOrder, GroupingKey, OrderKey, Window, WindowCondition};
pub(crate) use prolog::{Declaration, DeclarationKind, FormatProperty, Initializer, Module, ModuleKind};
pub(crate) use types::{ItemType, KindTest, NameTest, NodeTest, SequenceType};

use crate::xquery::core::Position;

/// `local`, `prefix:local` or `Q{uri}local`.
#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    pub qualifier: Qualifier<'a>,
    pub local: &'a str,
    pub at: Position,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Qualifier<'a> {
    None,
    Prefix(&'a str),
    /// What is between the braces, with any references still in it.
    Uri(&'a str),
}

impl<'a> Name<'a> {
    /// The name, if it is nothing but a local part.
    pub fn as_word(&self) -> Option<&'a str> {
        (self.qualifier == Qualifier::None).then_some(self.local)
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.qualifier {
            Qualifier::None => f.write_str(self.local),
            Qualifier::Prefix(prefix) => write!(f, "{prefix}:{}", self.local),
            Qualifier::Uri(uri) => write!(f, "Q{{{uri}}}{}", self.local),
        }
    }
}

/// `$name as type`, where a variable is bound.
pub(crate) struct Variable<'a> {
    pub name: Name<'a>,
    pub declared_type: Option<SequenceType<'a>>,
}

/// A string that stands for a URI, with its white space collapsed.
pub(crate) struct UriLiteral {
    pub uri: String,
    pub at: Position,
}
