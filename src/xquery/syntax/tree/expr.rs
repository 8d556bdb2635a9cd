//! Expressions as they are written.

use std::borrow::Cow;

use super::{Clause, Constructor, Name, NameTest, NodeTest, SequenceType, Variable};
use crate::node::{Axis, Comparison};
use crate::xquery::atomic::Operator;
use crate::xquery::core::{NodeComparison, Position, SetOperator};
use crate::xquery::with_stack;

pub(crate) struct Expr<'a> {
    pub kind: Kind<'a>,
    /// Its operator, or else its start.
    pub at: Position,
}

/// A chain such as `a + b + c` is read in a loop, and so can make a tree of any depth.
impl Drop for Expr<'_> {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, Kind::Empty);
        with_stack(|| drop(kind));
    }
}

pub(crate) enum Kind<'a> {
    /// `()`, or nothing between two braces.
    Empty,
    String(Cow<'a, str>),
    Number(&'a str, NumberKind),
    Variable(Name<'a>),
    ContextItem,
    /// `(a)`, `ordered { a }` or `unordered { a }`.
    Bracketed(Box<Expr<'a>>),

    /// `/` at the start of a path.
    Root,
    Step(Box<Step<'a>>),
    Filter(Box<Expr<'a>>, Box<Expr<'a>>),

    List(ListOperator, Vec<Expr<'a>>),
    Binary(Box<Expr<'a>>, BinaryOperator, Box<Expr<'a>>),
    /// One sign or more. It is a minus if an odd number of them are.
    Signed {
        is_minus: bool,
        operand: Box<Expr<'a>>,
    },
    Typed(Box<Expr<'a>>, TypeOperator, Box<SequenceType<'a>>),
    /// `cast as` or `castable as`.
    Cast {
        operand: Box<Expr<'a>>,
        target: Name<'a>,
        allows_empty: bool,
        is_test: bool,
    },

    If {
        condition: Box<Expr<'a>>,
        then: Box<Expr<'a>>,
        otherwise: Box<Expr<'a>>,
    },
    Flwor(Vec<Clause<'a>>, Box<Expr<'a>>),
    /// One variable of a `some` or an `every`. The next one is in its condition.
    Quantified {
        is_every: bool,
        variable: Box<Variable<'a>>,
        source: Box<Expr<'a>>,
        condition: Box<Expr<'a>>,
    },
    Switch {
        operand: Box<Expr<'a>>,
        cases: Vec<SwitchCase<'a>>,
        default: Box<Expr<'a>>,
    },
    Typeswitch {
        operand: Box<Expr<'a>>,
        cases: Vec<TypeCase<'a>>,
        /// It has no types.
        default: Box<TypeCase<'a>>,
    },
    Try(Box<Expr<'a>>, Vec<Catch<'a>>),
    Validate,
    /// `(# name #) { a }`
    Pragmas(Vec<Name<'a>>, Option<Box<Expr<'a>>>),

    Call(Name<'a>, Vec<Argument<'a>>),
    /// `$f(a)`
    Apply(Box<Expr<'a>>, Vec<Argument<'a>>),
    /// `a => f(b)`, with `a` as the first of the arguments.
    Arrow(ArrowTarget<'a>, Vec<Argument<'a>>),
    /// `name#2`
    Reference(Name<'a>, usize),
    Inline(Box<Function<'a>>),

    /// Keys and values, in turn.
    Map(Vec<Expr<'a>>),
    SquareArray(Vec<Expr<'a>>),
    CurlyArray(Box<Expr<'a>>),
    /// `a?key`, or `?key`.
    Lookup(Option<Box<Expr<'a>>>, LookupKey<'a>),
    /// A string constructor. Its literal parts are strings.
    Template(Vec<Expr<'a>>),
    Construct(Box<Constructor<'a>>),
}

impl<'a> Kind<'a> {
    pub fn at(self, at: Position) -> Expr<'a> {
        Expr { kind: self, at }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NumberKind {
    Integer,
    Decimal,
    Double,
}

/// An operator that takes any number of operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ListOperator {
    Comma,
    Or,
    And,
    /// `||`
    Concatenate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BinaryOperator {
    General(Comparison),
    Value(Comparison),
    Node(NodeComparison),
    /// `to`
    Range,
    Arithmetic(Operator),
    Set(SetOperator),
    Bang,
    Slash,
    DoubleSlash,
}

#[derive(Clone, Copy)]
pub(crate) enum TypeOperator {
    InstanceOf,
    TreatAs,
}

pub(crate) struct Step<'a> {
    /// `None` if neither an axis nor `@` is written.
    pub axis: Option<Axis>,
    pub test: NodeTest<'a>,
    pub predicates: Vec<Expr<'a>>,
}

/// `None` is the placeholder `?`.
pub(crate) type Argument<'a> = Option<Expr<'a>>;

pub(crate) enum ArrowTarget<'a> {
    Named(Name<'a>),
    Computed(Box<Expr<'a>>),
}

/// A function that is declared, or written inline.
pub(crate) struct Function<'a> {
    pub annotations: Vec<Name<'a>>,
    pub parameters: Vec<Variable<'a>>,
    pub result: Option<SequenceType<'a>>,
    pub body: Expr<'a>,
}

pub(crate) enum LookupKey<'a> {
    All,
    /// A name has become a string.
    Keys(Box<Expr<'a>>),
}

pub(crate) struct SwitchCase<'a> {
    pub values: Vec<Expr<'a>>,
    pub result: Expr<'a>,
}

pub(crate) struct TypeCase<'a> {
    pub variable: Option<Name<'a>>,
    pub types: Vec<SequenceType<'a>>,
    pub result: Expr<'a>,
}

pub(crate) struct Catch<'a> {
    pub codes: Vec<NameTest<'a>>,
    pub result: Expr<'a>,
}
