//! The shape of an expression, both as parsed and as planned.

use super::functions::Function;
use crate::node::{Comparison, NameTest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
}

pub(super) const AXES: [(&str, Axis); 13] = [
    ("ancestor", Axis::Ancestor),
    ("ancestor-or-self", Axis::AncestorOrSelf),
    ("attribute", Axis::Attribute),
    ("child", Axis::Child),
    ("descendant", Axis::Descendant),
    ("descendant-or-self", Axis::DescendantOrSelf),
    ("following", Axis::Following),
    ("following-sibling", Axis::FollowingSibling),
    ("namespace", Axis::Namespace),
    ("parent", Axis::Parent),
    ("preceding", Axis::Preceding),
    ("preceding-sibling", Axis::PrecedingSibling),
    ("self", Axis::Itself),
];

impl Axis {
    pub fn name(self) -> &'static str {
        AXES[self as usize].0
    }

    /// Whether positions count backwards from the context node.
    pub fn is_reverse(self) -> bool {
        matches!(self, Self::Ancestor | Self::AncestorOrSelf | Self::Preceding | Self::PrecedingSibling)
    }

    /// Whether it stays inside the context node's subtree.
    pub fn is_downward(self) -> bool {
        matches!(
            self,
            Self::Attribute | Self::Child | Self::Descendant | Self::DescendantOrSelf | Self::Itself
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Name(NameTest),
    Node,
    Text,
    Comment,
    Instruction(Option<String>),
    /// Elements and documents. Only a plan has it, in place of `node()` where nothing else can matter.
    Container,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Expr>,
    /// It was written `//x`, so positions count among each node's siblings, not along the axis.
    pub among_siblings: bool,
    /// Its byte in the source.
    pub at: usize,
}

impl Step {
    pub fn new(axis: Axis, test: Test, at: usize) -> Self {
        Self { axis, test, predicates: Vec::new(), among_siblings: false, at }
    }

    pub fn is_positional(&self) -> bool {
        self.predicates.iter().any(Expr::is_positional)
    }

    /// Whether a node passes the predicates or not, whichever context node reached it.
    pub fn is_context_free(&self) -> bool {
        self.among_siblings
            || matches!(self.axis, Axis::Child | Axis::Attribute | Axis::Namespace)
            || !self.is_positional()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Start {
    Root,
    Context,
    /// An expression, and the predicates on its nodes.
    Nodes(Box<Expr>, Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path {
    pub start: Start,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Nodes,
    Boolean,
    Number,
    Text,
    /// That of a variable, which is never a node set.
    Scalar,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Number(f64),
    Text(String),
    /// Its name and its byte in the source. No plan has one.
    Variable(String, usize),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Compare(Box<Expr>, Comparison, Box<Expr>),
    /// Applied from left to right. A list, so that a long sum is not a deep tree.
    Arithmetic(Box<Expr>, Vec<(Operator, Expr)>),
    Negate(Box<Expr>),
    Union(Vec<Expr>),
    Call(Function, Vec<Expr>),
    Path(Path),
    /// The node that a select statement has bound to its variable of this number.
    Given(usize),
}

impl Expr {
    /// `.`
    pub fn context() -> Self {
        Self::Path(Path { start: Start::Context, steps: Vec::new() })
    }

    pub fn call(function: Function) -> Self {
        Self::Call(function, Vec::new())
    }

    pub fn kind(&self) -> Type {
        match self {
            Self::Number(_) | Self::Arithmetic(..) | Self::Negate(_) => Type::Number,
            Self::Text(_) => Type::Text,
            Self::Variable(..) => Type::Scalar,
            Self::Or(_) | Self::And(_) | Self::Compare(..) => Type::Boolean,
            Self::Union(_) | Self::Path(_) | Self::Given(_) => Type::Nodes,
            Self::Call(function, _) => function.returns(),
        }
    }

    /// The subexpressions that share its context, so not its predicates.
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Or(list) | Self::And(list) | Self::Union(list) | Self::Call(_, list) => {
                list.iter().collect()
            }
            Self::Compare(left, _, right) => vec![left, right],
            Self::Arithmetic(first, rest) => {
                std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand)).collect()
            }
            Self::Negate(inner) | Self::Path(Path { start: Start::Nodes(inner, _), .. }) => vec![inner],
            _ => Vec::new(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Or(list) | Self::And(list) | Self::Union(list) | Self::Call(_, list) => {
                list.iter_mut().collect()
            }
            Self::Compare(left, _, right) => vec![left, right],
            Self::Arithmetic(first, rest) => {
                std::iter::once(&mut **first).chain(rest.iter_mut().map(|(_, operand)| operand)).collect()
            }
            Self::Negate(inner) | Self::Path(Path { start: Start::Nodes(inner, _), .. }) => vec![inner],
            _ => Vec::new(),
        }
    }

    /// Whether it reads the context's position or size.
    pub fn is_positional(&self) -> bool {
        matches!(self, Self::Call(Function::Position | Function::Last, _))
            || self.operands().into_iter().any(Self::is_positional)
    }
}

impl Path {
    pub fn predicates(&self) -> impl Iterator<Item = &Expr> {
        let first = if let Start::Nodes(_, predicates) = &self.start { predicates.as_slice() } else { &[] };
        first.iter().chain(self.steps.iter().flat_map(|step| &step.predicates))
    }

    pub fn predicates_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let first = if let Start::Nodes(_, predicates) = &mut self.start {
            predicates.as_mut_slice()
        } else {
            &mut []
        };
        first.iter_mut().chain(self.steps.iter_mut().flat_map(|step| &mut step.predicates))
    }
}
