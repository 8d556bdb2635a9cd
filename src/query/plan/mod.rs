//! The third stage: the plan, which says how each part of the core form is to be evaluated.
//!
//! Every choice that needs no data is made here, once: which predicates can be tested on a whole set
//! of nodes, which only cut a list short, which are joins. [`eval`](super::eval) carries them out.
//!
//! | File | Job |
//! | --- | --- |
//! | `tree` | The types of a plan for an expression |
//! | `planner` | Plans an expression |
//! | `predicates` | Chooses how each predicate is applied |
//! | `pick` | Predicates such as `[2]` and `[last()]` |
//! | `bindings` | Moves conditions into and out of the paths that a comprehension's variables range over |
//! | `pipeline` | Plans a comprehension as scans and joins |

mod bindings;
mod pick;
mod pipeline;
mod planner;
mod predicates;
mod tree;

pub(super) use pick::Pick;
pub(super) use pipeline::{Join, OutputPlan, Pipeline, Stage};
pub(super) use planner::Planner;
pub(super) use tree::{
    CallPlan, EmbeddedPlan, Filter, Goal, JoinKeys, ListMethod, ListPredicate, Part, PartId, PathPlan, Plan,
    Positions, RowPredicates, StartPlan, StepPlan,
};
