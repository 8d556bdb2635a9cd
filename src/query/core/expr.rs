//! Expressions of the core form, and what can be told about one without evaluating it.

use std::sync::Arc;

use super::{BoundVariable, Embedded, LocationPath, Slot, Start, Step, VariableSet, Wanted};
use crate::node::{Comparison, IdRange};
use crate::query::functions::{self, Function, Reads};
use crate::query::operator::Operation;
use crate::query::syntax::Position;
use crate::xquery::core::FocusUse;

/// What an expression gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Nodes,
    Boolean,
    Number,
    Text,
    /// One of the last three. It is the type of an external variable until that has its value.
    Scalar,
    /// A sequence of XPath 3.1. Only an embedded expression has this type, and no operator or function takes it.
    Items,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: Kind,
    /// Where it was written. A part that a rewrite makes has the place of what it stands for.
    pub at: Position,
}

/// Where an expression was written makes no difference to it.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Number(f64),
    Text(String),
    /// A `$name` whose value the caller gives. [`bind`](super::bind) replaces it.
    External(String),
    Variable(BoundVariable),
    /// A value of the group that is being made into a row. It is never inside a predicate.
    Slot(Slot),
    /// The document nodes in these ranges, whatever the context is.
    Documents(Arc<[IdRange]>),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Compare(Box<Expr>, Comparison, Box<Expr>),
    /// Whether two node sets have a node in common.
    SharesNode(Box<Expr>, Box<Expr>),
    Arithmetic(Box<Expr>, Vec<Operation<Expr>>),
    Negate(Box<Expr>),
    Union(Vec<Expr>),
    Call(&'static Function, Vec<Expr>),
    Path(LocationPath),
    /// With its operands.
    Embedded(Embedded, Vec<Expr>),
}

impl Kind {
    /// The expression of this kind at a place in the source.
    pub fn at(self, at: Position) -> Expr {
        Expr { kind: self, at }
    }

    pub fn compare(left: Expr, how: Comparison, right: Expr) -> Self {
        Self::Compare(Box::new(left), how, Box::new(right))
    }
}

impl Expr {
    /// `.`
    pub fn context(at: Position) -> Self {
        Kind::Path(LocationPath { start: Start::Context, steps: Vec::new() }).at(at)
    }

    /// `true()` or `false()`
    pub fn boolean(truth: bool, at: Position) -> Self {
        let function = if truth { &functions::TRUE } else { &functions::FALSE };
        Kind::Call(function, Vec::new()).at(at)
    }

    /// `function(self)`
    pub fn passed_to(self, function: &'static Function) -> Self {
        let at = self.at;
        Kind::Call(function, vec![self]).at(at)
    }

    /// `(self)[predicate]…/step/…`
    pub fn followed_by(self, predicates: Vec<Self>, steps: Vec<Step>) -> Self {
        if predicates.is_empty() && steps.is_empty() {
            return self;
        }
        let at = self.at;
        let start = Start::Nodes { nodes: Box::new(self), predicates };
        Kind::Path(LocationPath { start, steps }).at(at)
    }

    /// Those of this expression's nodes for which `condition` is true.
    pub fn filtered_by(self, condition: Self) -> Self {
        // As a predicate, a number would be taken for a position.
        let is_number = condition.result_type() == Type::Number;
        let predicate = if is_number {
            condition.passed_to(&functions::BOOLEAN)
        } else {
            condition.wanting(Wanted::Truth)
        };
        self.followed_by(vec![predicate], Vec::new())
    }

    /// Replaces the expression by what `change` makes of it.
    pub fn replace_with(&mut self, change: impl FnOnce(Self) -> Self) {
        let placeholder = Kind::Number(0.0).at(self.at);
        *self = change(std::mem::replace(self, placeholder));
    }

    pub fn result_type(&self) -> Type {
        match &self.kind {
            Kind::Number(_) | Kind::Arithmetic(..) | Kind::Negate(_) => Type::Number,
            Kind::Text(_) => Type::Text,
            Kind::External(_) => Type::Scalar,
            Kind::Or(_) | Kind::And(_) | Kind::Compare(..) | Kind::SharesNode(..) => Type::Boolean,
            Kind::Variable(_) | Kind::Documents(_) | Kind::Union(_) | Kind::Path(_) => Type::Nodes,
            Kind::Slot(slot) => slot.result_type,
            Kind::Call(function, _) => function.result_type(),
            Kind::Embedded(embedded, _) => embedded.wanted.result_type(),
        }
    }

    pub fn gives_nodes(&self) -> bool {
        self.result_type() == Type::Nodes
    }

    /// The arguments, if this is a call of `function`.
    pub fn as_call(&self, function: &Function) -> Option<&[Self]> {
        match &self.kind {
            Kind::Call(called, arguments) if *called == function => Some(arguments),
            _ => None,
        }
    }

    /// The subexpressions that are evaluated in the same context as this one. Predicates are not.
    pub fn operands(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Number(_)
            | Kind::Text(_)
            | Kind::External(_)
            | Kind::Variable(_)
            | Kind::Slot(_)
            | Kind::Documents(_) => Vec::new(),
            Kind::Or(list)
            | Kind::And(list)
            | Kind::Union(list)
            | Kind::Call(_, list)
            | Kind::Embedded(_, list) => list.iter().collect(),
            Kind::Compare(left, _, right) | Kind::SharesNode(left, right) => vec![left, right],
            Kind::Arithmetic(first, operations) => {
                let others = operations.iter().map(|operation| &operation.operand);
                std::iter::once(&**first).chain(others).collect()
            }
            Kind::Negate(operand) => vec![operand],
            Kind::Path(path) => match &path.start {
                Start::Nodes { nodes, .. } => vec![nodes],
                Start::Root | Start::Context => Vec::new(),
            },
        }
    }

    /// The same as [`operands`](Self::operands), for changing them.
    pub fn operands_mut(&mut self) -> Vec<&mut Self> {
        match &mut self.kind {
            Kind::Number(_)
            | Kind::Text(_)
            | Kind::External(_)
            | Kind::Variable(_)
            | Kind::Slot(_)
            | Kind::Documents(_) => Vec::new(),
            Kind::Or(list)
            | Kind::And(list)
            | Kind::Union(list)
            | Kind::Call(_, list)
            | Kind::Embedded(_, list) => list.iter_mut().collect(),
            Kind::Compare(left, _, right) | Kind::SharesNode(left, right) => vec![left, right],
            Kind::Arithmetic(first, operations) => {
                let others = operations.iter_mut().map(|operation| &mut operation.operand);
                std::iter::once(&mut **first).chain(others).collect()
            }
            Kind::Negate(operand) => vec![operand],
            Kind::Path(path) => match &mut path.start {
                Start::Nodes { nodes, .. } => vec![nodes],
                Start::Root | Start::Context => Vec::new(),
            },
        }
    }

    /// The predicates of a path's start and steps. No other expression has any.
    pub fn predicates(&self) -> impl Iterator<Item = &Self> {
        let path = if let Kind::Path(path) = &self.kind { Some(path) } else { None };
        path.into_iter().flat_map(LocationPath::predicates)
    }

    /// Applies `rewrite` to every subexpression, predicates included, and then to the whole.
    pub fn rewrite_upwards<E>(
        &mut self,
        rewrite: &mut impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        for operand in self.operands_mut() {
            operand.rewrite_upwards(rewrite)?;
        }
        if let Kind::Path(path) = &mut self.kind {
            for predicate in path.predicates_mut() {
                predicate.rewrite_upwards(rewrite)?;
            }
        }
        rewrite(self)
    }

    /// Whether its value depends on `position()` or `last()` of its own context.
    pub fn is_positional(&self) -> bool {
        let reads_position = match &self.kind {
            Kind::Call(function, _) => function.reads == Reads::Position,
            Kind::Embedded(embedded, _) => embedded.program.focus_use == FocusUse::Position,
            _ => false,
        };
        reads_position || self.operands().into_iter().any(Self::is_positional)
    }

    /// Whether its value depends on its context in any way.
    pub fn reads_context(&self) -> bool {
        let itself = match &self.kind {
            Kind::Call(function, _) => function.reads != Reads::ArgumentsOnly,
            Kind::Path(path) => matches!(path.start, Start::Root | Start::Context),
            Kind::Embedded(embedded, _) => embedded.program.focus_use != FocusUse::Nothing,
            _ => false,
        };
        itself || self.operands().into_iter().any(Self::reads_context)
    }

    /// The bound variables that it uses anywhere, predicates included.
    pub fn variables(&self) -> VariableSet {
        if let Kind::Variable(variable) = &self.kind {
            return VariableSet::of(variable.id);
        }
        let parts = self.operands().into_iter().chain(self.predicates());
        parts.map(Self::variables).fold(VariableSet::EMPTY, VariableSet::union)
    }

    /// Whether it uses a bound variable, so that its value can differ between two rows that have the
    /// same context node.
    pub fn is_correlated(&self) -> bool {
        !self.variables().is_empty()
    }
}
