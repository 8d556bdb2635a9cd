//! Tree patterns, which both the form and XPath become on their way to SQL.
//!
//! A pattern is a list of [`Step`]s. The first starts from the documents, and each further one from the
//! nodes of the step before. The store writes a pattern as one statement.

use std::fmt;

use crate::Error;
use crate::node::{Comparison, NameTest, Phrase};

/// How a step's nodes relate to those of the step before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Itself,
    Child,
    Descendant,
    /// The element itself and its descendants.
    Subtree,
    Parent,
    Ancestor,
    /// The other children of its parent.
    Sibling,
    /// Those siblings that have its name.
    SameSibling,
    /// Its attributes. Outside a condition, no step can follow this one.
    Attribute,
    /// Its text nodes. Outside a condition, no step can follow this one.
    Text,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub relation: Relation,
    pub test: NameTest,
    /// They are applied in order, since a position counts the siblings that met the earlier ones.
    pub conditions: Vec<Condition>,
}

impl Step {
    /// A step with no conditions yet.
    pub fn new(relation: Relation, test: NameTest) -> Self {
        Self { relation, test, conditions: Vec::new() }
    }
}

/// A value in a condition. Steps start from the node that is being tested.
#[derive(Clone, Debug)]
pub(crate) enum Operand {
    /// The nodes that these steps reach. With no steps, it is the node itself.
    Nodes(Vec<Step>),
    Text(String),
    Number(f64),
    /// How many nodes these steps reach.
    Count(Vec<Step>),
    /// The node's position, from 1, among the siblings that met the earlier conditions.
    Position,
    /// How many siblings met the earlier conditions, the node included.
    Size,
    /// A numeric operand plus a constant.
    Sum(Box<Operand>, f64),
}

impl Operand {
    pub fn is_number(&self) -> bool {
        match self {
            Self::Nodes(_) | Self::Text(_) => false,
            Self::Number(_) | Self::Count(_) | Self::Position | Self::Size | Self::Sum(..) => true,
        }
    }

    fn is_positional(&self) -> bool {
        match self {
            Self::Position | Self::Size => true,
            Self::Sum(operand, _) => operand.is_positional(),
            Self::Nodes(_) | Self::Text(_) | Self::Number(_) | Self::Count(_) => false,
        }
    }
}

/// A whole number that describes an element's place in its tree. Depths and orders count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// How many child elements it has.
    Children,
    /// How many attributes it has.
    Attributes,
    /// How many descendant elements it has.
    Descendants,
    Depth,
    /// Its order among its sibling elements.
    SiblingOrder,
    /// Its order among the sibling elements of the same name.
    SameSiblingOrder,
}

/// What a node must meet.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    /// With no conditions, it is true.
    All(Vec<Condition>),
    /// With no conditions, it is false.
    Any(Vec<Condition>),
    Not(Box<Condition>),
    /// These steps reach some node.
    Exists(Vec<Step>),
    /// A comparison by XPath's rules.
    Compare(Operand, Comparison, Operand),
    /// The first string contains the second.
    Contains(Operand, Operand),
    /// The first string starts with the second.
    StartsWith(Operand, Operand),
    /// The element's measure is at least `least`, and at most `most` if that is given.
    Measures {
        measure: Measure,
        least: u64,
        most: Option<u64>,
    },
    /// The element's own text has every one of these words and phrases, none of which has a prefix.
    Keyword(Vec<Phrase>),
}

impl Condition {
    /// Whether it depends on the node's position among its siblings, or on their number.
    pub fn is_positional(&self) -> bool {
        match self {
            Self::All(conditions) | Self::Any(conditions) => conditions.iter().any(Self::is_positional),
            Self::Not(condition) => condition.is_positional(),
            Self::Compare(left, _, right) => left.is_positional() || right.is_positional(),
            // A number cannot be used as a string, and steps count positions of their own.
            Self::Contains(..) | Self::StartsWith(..) | Self::Exists(_) => false,
            Self::Measures { .. } | Self::Keyword(_) => false,
        }
    }
}

/// The error for a part of a query that no pattern, or no statement, can express.
pub(crate) fn unsupported(what: impl fmt::Display) -> Error {
    Error::query(format!("{what} cannot be written as SQL")).with_hint("run the query without --sql")
}
