//! The first stage: text becomes a tree that says what was written, and where.
//!
//! Nothing is looked up here. Functions, prefixes and variables are still names, which
//! [`core`](super::core) resolves.
//!
//! | File | Job |
//! | --- | --- |
//! | `scanner` | Reads words, symbols and literals |
//! | `expressions` | Parses operators and calls |
//! | `paths` | Parses steps, node tests and predicates |
//! | `habits` | Hints for syntax that belongs to another language |

mod expressions;
mod habits;
mod paths;
mod scanner;

pub(super) use expressions::{DEEPEST_NESTING, Parser, TOO_DEEP, too_deep};
pub(super) use scanner::{Grammar, Scanner};

use super::operator::Operation;
use crate::node::Axis;
use crate::node::Comparison;
use crate::{Error, Result};

/// Parses `source`, all of which must be one XPath expression.
pub(super) fn parse(source: &str) -> Result<Expr<'_>> {
    let mut parser = Parser::new(source, Grammar::XPath);
    let expr = parser.expression()?;
    if parser.scanner.is_at_end() {
        Ok(expr)
    } else {
        Err(parser.scanner.expected("an operator or the end of the query"))
    }
}

/// A place in the text of a query, in bytes from its start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position(pub usize);

impl Position {
    /// An error that shows `source` with a caret at this place.
    pub fn error(self, source: &str, message: impl Into<String>) -> Error {
        Error::query(message).pointing(source, self.0)
    }
}

#[derive(Debug)]
pub(super) struct Expr<'a> {
    pub kind: Kind<'a>,
    /// Where its first character is.
    pub at: Position,
}

#[derive(Debug)]
pub(super) enum Kind<'a> {
    Number(f64),
    Text(&'a str),
    /// `$name`
    Variable(&'a str),
    Bracketed(Box<Expr<'a>>),
    /// Part of a select statement that may be XPath 3.1. If it also reads as XPath 1.0, that is tried first.
    Newer {
        text: &'a str,
        older: Option<Box<Expr<'a>>>,
    },
    Or(Vec<Expr<'a>>),
    And(Vec<Expr<'a>>),
    /// `not x`, which only a select statement has.
    Not(Box<Expr<'a>>),
    /// `x contains y`, which only a select statement has.
    Contains(Box<Expr<'a>>, Box<Expr<'a>>),
    Compare(Box<Expr<'a>>, Comparison, Box<Expr<'a>>),
    Arithmetic(Box<Expr<'a>>, Vec<Operation<Expr<'a>>>),
    /// An operand after one or more minus signs.
    Signed {
        minus_signs: usize,
        operand: Box<Expr<'a>>,
    },
    Union(Vec<Expr<'a>>),
    Call {
        name: &'a str,
        arguments: Vec<Expr<'a>>,
    },
    Path {
        start: Start<'a>,
        steps: Vec<Step<'a>>,
    },
}

/// What comes before a path's first step.
#[derive(Debug)]
pub(super) enum Start<'a> {
    /// `/`
    Root,
    /// Nothing: the path is relative.
    Context,
    /// Such as `(a | b)[1]` or `id('x')`.
    Nodes { nodes: Box<Expr<'a>>, predicates: Vec<Expr<'a>> },
}

/// One step, with the abbreviations `.`, `..`, `@` and `//` spelled out.
#[derive(Debug)]
pub(super) struct Step<'a> {
    pub axis: Axis,
    pub test: Test<'a>,
    pub predicates: Vec<Expr<'a>>,
    pub at: Position,
}

#[derive(Debug)]
pub(super) enum Test<'a> {
    /// A name, in which `*` may stand for the prefix, the local part or both.
    Name {
        written: &'a str,
        at: Position,
    },
    Node,
    Text,
    Comment,
    Instruction {
        target: Option<&'a str>,
    },
}
