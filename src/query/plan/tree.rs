//! The types of a plan for an expression.

use std::sync::Arc;

use super::Pick;
use crate::node::Axis;
use crate::node::{Comparison, IdRange};
use crate::query::core::{Embedded, Slot, Test, VariableId};
use crate::query::functions::Function;
use crate::query::operator::Operation;
use crate::query::value::KeyKind;
use crate::search::WordRequest;

/// How to work out an expression's value for each row of a batch.
#[derive(Debug)]
pub(crate) enum Plan {
    Number(f64),
    Text(String),
    /// An external variable that was given no value. Evaluating it is an error.
    Unbound(String),
    /// The column of nodes that the variable holds.
    Variable(VariableId),
    Slot(Slot),
    /// The document nodes in these ranges.
    Documents(Arc<[IdRange]>),
    Or(Vec<Plan>),
    And(Vec<Plan>),
    Compare(Box<Plan>, Comparison, Box<Plan>),
    SharesNode(Box<Plan>, Box<Plan>),
    Arithmetic(Box<Plan>, Vec<Operation<Plan>>),
    Negate(Box<Plan>),
    Union(Vec<Plan>),
    Call(CallPlan),
    Path(PathPlan),
    Embedded(EmbeddedPlan),
}

#[derive(Debug)]
pub(crate) struct EmbeddedPlan {
    pub embedded: Embedded,
    pub operands: Vec<Plan>,
}

/// Tells apart the parts of a plan that have their own line in an explanation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PartId(pub(super) usize);

/// A predicate as an explanation refers to it.
#[derive(Debug)]
pub(crate) struct Part {
    pub id: PartId,
    /// The predicate as text. It is empty unless the plan was made to be explained.
    pub text: String,
}

#[derive(Debug)]
pub(crate) struct CallPlan {
    pub id: PartId,
    pub function: &'static Function,
    pub arguments: Vec<Plan>,
}

#[derive(Debug)]
pub(crate) struct PathPlan {
    pub start: StartPlan,
    pub steps: Vec<StepPlan>,
}

#[derive(Debug)]
pub(crate) enum StartPlan {
    Root,
    Context,
    Nodes { nodes: Box<Plan>, predicates: Vec<ListPredicate> },
}

/// A step. Its predicates are applied in three rounds, in the order of the fields.
#[derive(Debug)]
pub(crate) struct StepPlan {
    pub id: PartId,
    pub axis: Axis,
    pub test: Test,
    /// The predicates that look at the node alone.
    pub filters: Vec<Filter>,
    /// The predicates that count positions, or come after one that does.
    pub positions: Option<Positions>,
    /// The predicates that need the row's bound variables.
    pub by_row: Option<RowPredicates>,
}

/// A predicate that depends on the node alone, so that it can be applied to a whole set at once.
#[derive(Debug)]
pub(crate) enum Filter {
    /// Follows `steps` once from the whole set, keeps the nodes that meet the goal, and goes back to
    /// the nodes that led to those.
    SemiJoin {
        part: Part,
        steps: Vec<StepPlan>,
        goal: Goal,
    },
    /// Applies each filter to what the one before has left.
    All(Vec<Filter>),
    Any(Vec<Filter>),
    Not(Box<Filter>),
    /// Evaluates the condition for each node. This is right for any predicate.
    Test {
        part: Part,
        condition: Plan,
    },
}

/// What a node at the end of a semi-join's steps must meet.
#[derive(Debug)]
pub(crate) enum Goal {
    Exists,
    /// Its value is this text, which an index may be able to look up.
    Equals(String),
    Differs(String),
    /// Its value, as a number on the left of the comparison, makes that true with this on the right.
    Number(Comparison, f64),
    /// Its text matches this word query.
    HoldsWords(WordRequest),
}

/// A step's predicates from the first that counts positions, and the lists in which those count.
#[derive(Debug)]
pub(crate) enum Positions {
    /// In each family of siblings, whichever context node led to it.
    AmongSiblings(Vec<ListPredicate>),
    /// In what each context node reaches.
    AlongAxis(Vec<ListPredicate>),
}

/// A step's predicates that use bound variables, and so must be applied for each row on its own.
#[derive(Debug)]
pub(crate) enum RowPredicates {
    /// None counts positions, so they apply to all that the step gives the row.
    OnResult(Vec<ListPredicate>),
    /// They apply to what each of the row's context nodes reaches, and positions count there.
    OnEachContext(Vec<ListPredicate>),
}

/// A predicate that is applied to lists of nodes, in which each node has a position.
#[derive(Debug)]
pub(crate) struct ListPredicate {
    pub part: Part,
    pub method: ListMethod,
    /// Whether it uses a bound variable.
    pub is_correlated: bool,
}

#[derive(Debug)]
pub(crate) enum ListMethod {
    /// Cuts each list short, without looking at any node.
    Pick(Pick),
    /// Hashes the nodes by their `inner` keys, and looks up each row's `outer` keys among those.
    Join(JoinKeys),
    /// Evaluates the condition for each node of each list. This is right for any predicate.
    Test(Plan),
}

/// The two sides of an equality that is evaluated as a hash join.
#[derive(Debug)]
pub(crate) struct JoinKeys {
    /// The side whose values are looked up.
    pub outer: Plan,
    /// The side whose values are hashed.
    pub inner: Plan,
    pub kind: KeyKind,
}

impl PathPlan {
    /// Whether it starts from the context or its document, not from the nodes of an expression.
    pub fn starts_from_context(&self) -> bool {
        matches!(self.start, StartPlan::Root | StartPlan::Context)
    }
}

impl StepPlan {
    pub fn has_predicates(&self) -> bool {
        !self.filters.is_empty() || self.positions.is_some() || self.by_row.is_some()
    }

    /// Whether a node passes `filters` and `positions` regardless of which context node led to it.
    pub fn is_context_free(&self) -> bool {
        !matches!(self.positions, Some(Positions::AlongAxis(_)))
    }
}

impl ListPredicate {
    /// How many nodes at the near end of a list are enough to decide it, if not all are needed.
    pub fn nodes_needed(&self) -> Option<usize> {
        match &self.method {
            ListMethod::Pick(pick) => pick.nodes_needed(),
            ListMethod::Join(_) | ListMethod::Test(_) => None,
        }
    }
}
