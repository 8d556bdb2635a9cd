//! Location paths of the core form.

use super::Expr;
use crate::node::Axis;
use crate::node::NameTest;
use crate::query::syntax::Position;

/// A start, and the steps that lead on from it: `/PLAY/ACT[2]`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LocationPath {
    pub start: Start,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Start {
    /// The context node's document. At the top of a query, every document in scope.
    Root,
    /// The context node. At the top of a query, that too is every document in scope.
    Context,
    /// The nodes of an expression that pass the predicates, whose positions count in document order.
    Nodes { nodes: Box<Expr>, predicates: Vec<Expr> },
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Expr>,
    /// Whether it was written `//x` and has become one step on the descendant axis. Its positions still count
    /// among each node's siblings, not along that axis.
    pub among_siblings: bool,
    pub at: Position,
}

/// Where a step was written makes no difference to it.
impl PartialEq for Step {
    fn eq(&self, other: &Self) -> bool {
        let Self { axis, test, predicates, among_siblings, at: _ } = self;
        *axis == other.axis
            && *test == other.test
            && *predicates == other.predicates
            && *among_siblings == other.among_siblings
    }
}

/// Which of the nodes on its axis a step takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Name(NameTest),
    Node,
    Text,
    Comment,
    Instruction {
        target: Option<String>,
    },
    /// Elements and documents. No query can write it: a rewrite puts it in place of `node()` where
    /// other nodes cannot matter, because finding those means reading rows.
    Container,
}

impl LocationPath {
    /// The predicates of the start, then those of each step.
    pub fn predicates(&self) -> impl Iterator<Item = &Expr> {
        let of_start = match &self.start {
            Start::Nodes { predicates, .. } => predicates.as_slice(),
            Start::Root | Start::Context => &[],
        };
        of_start.iter().chain(self.steps.iter().flat_map(|step| &step.predicates))
    }

    /// The same as [`predicates`](Self::predicates), for changing them.
    pub fn predicates_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let of_start = match &mut self.start {
            Start::Nodes { predicates, .. } => predicates.as_mut_slice(),
            Start::Root | Start::Context => &mut [],
        };
        of_start.iter_mut().chain(self.steps.iter_mut().flat_map(|step| &mut step.predicates))
    }
}

impl Step {
    pub fn new(axis: Axis, test: Test, at: Position) -> Self {
        Self { axis, test, predicates: Vec::new(), among_siblings: false, at }
    }

    /// Whether it is `axis::node()`, with no predicate.
    pub fn is_whole_axis(&self, axis: Axis) -> bool {
        self.axis == axis && self.test == Test::Node && self.predicates.is_empty()
    }

    /// Whether any of its predicates counts positions.
    pub fn is_positional(&self) -> bool {
        self.predicates.iter().any(Expr::is_positional)
    }

    /// Whether a node passes the predicates or fails them regardless of which context node led to it.
    /// If so, the step can be taken once for a whole set of context nodes.
    pub fn is_context_free(&self) -> bool {
        self.among_siblings || self.axis.leads_from_parent() || !self.is_positional()
    }

    /// Whether a bound variable has a say in which positions are counted or kept, as in
    /// `x[@a = $v][1]`. Each row then needs its own list of what each context node reaches.
    pub fn counts_by_row(&self) -> bool {
        let last_positional = self.predicates.iter().rposition(Expr::is_positional);
        last_positional.is_some_and(|last| self.predicates[..=last].iter().any(Expr::is_correlated))
    }
}
