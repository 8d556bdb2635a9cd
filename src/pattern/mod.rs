//! Tree patterns, which both the form and XPath become on their way to SQL.

mod conditions;
mod sql;

pub(crate) use conditions::unsupported;
pub(crate) use sql::{Columns, Statement, to_sql};

use crate::node::{Comparison, ElementId, NameTest};

/// How a step's nodes relate to those of the step before. The first step starts from the documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Itself,
    Child,
    Descendant,
    /// The element itself and its descendants.
    Subtree,
    Parent,
    Ancestor,
    Sibling,
    SameSibling,
    /// These two end a pattern.
    Attribute,
    Text,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub relation: Relation,
    pub test: NameTest,
    /// Applied in order, since a position counts the siblings that met the earlier ones.
    pub conditions: Vec<Condition>,
}

impl Step {
    pub fn new(relation: Relation, test: NameTest) -> Self {
        Self { relation, test, conditions: Vec::new() }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Operand {
    Nodes(Vec<Step>),
    Text(String),
    Number(f64),
    Count(Vec<Step>),
    /// Among the siblings that met the earlier conditions, from 1; and their number.
    Position,
    Size,
    /// A numeric operand plus a constant.
    Sum(Box<Operand>, f64),
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Exists(Vec<Step>),
    /// By XPath's rules.
    Compare(Operand, Comparison, Operand),
    Contains(Operand, Operand),
    StartsWith(Operand, Operand),
    /// A METID column lies between two bounds.
    Field(&'static str, u64, Option<u64>),
    /// The element's own text matches an FTS5 query, or the element is one of these.
    Words(String, Vec<ElementId>),
}

impl Operand {
    fn is_number(&self) -> bool {
        !matches!(self, Self::Nodes(_) | Self::Text(_))
    }

    fn is_positional(&self) -> bool {
        matches!(self, Self::Position | Self::Size)
            || matches!(self, Self::Sum(inner, _) if inner.is_positional())
    }
}

impl Condition {
    pub fn is_positional(&self) -> bool {
        match self {
            Self::All(conditions) | Self::Any(conditions) => conditions.iter().any(Self::is_positional),
            Self::Not(condition) => condition.is_positional(),
            Self::Compare(left, _, right) => left.is_positional() || right.is_positional(),
            _ => false,
        }
    }
}
