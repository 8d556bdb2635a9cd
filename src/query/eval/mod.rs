//! The last stage: carries out a plan.
//!
//! An expression is evaluated for a batch of rows at once, where a *row* is one context node with its
//! position and its variables. Nothing here asks the source of nodes for one node after another.
//!
//! | File | Job |
//! | --- | --- |
//! | `evaluator` | Operators, conversions between types, and splitting rows into batches |
//! | `focus`, `slots` | The rows to evaluate for, and the values that groups give them |
//! | `state`, `trace` | What one run of a query keeps: caches, notes and its explanation |
//! | `compare` | `=`, `<` and the rest, on lists of values |
//! | `doubts` | Reading numbers, with notes on the values that are none |
//! | `embedded` | What XPath 1.0 does not have, which XQuery's evaluator runs |
//! | `paths` | Location paths, step by step |
//! | `sets` | Sets of nodes that may not have been read yet |
//! | `axes` | All the nodes that an axis reaches from a set |
//! | `link` | Which of those belong to which context node |
//! | `filter` | Predicates that are applied to a whole set |
//! | `lookup` | Finding nodes by value or by word, through an index |
//! | `narrow` | Predicates that are applied to each row's list |
//! | `windows`, `nodes` | A query's nodes, a stretch of the documents at a time |
//! | `set_path` | The steps that XQuery hands over |
//! | `pipeline`, `join` | The tuples of a comprehension |
//! | `rows`, `group`, `arrange` | Its rows of cells: grouped, sorted, distinct and limited |

mod arrange;
mod axes;
mod compare;
mod doubts;
mod embedded;
mod evaluator;
mod filter;
mod focus;
mod group;
mod join;
mod link;
mod lookup;
mod narrow;
mod nodes;
mod paths;
mod pipeline;
mod rows;
mod set_path;
mod sets;
mod slots;
mod state;
mod trace;
mod windows;

pub(super) use arrange::CellIdentity;
pub(super) use embedded::stored_nodes;
pub(super) use evaluator::{Evaluated, Evaluator, Halt, check_text_size};
pub(super) use focus::{Context, ContextPosition, Focus, Origin};
pub(crate) use nodes::NodeStream;
pub(super) use rows::RowScan;
pub(crate) use set_path::set_path;
pub(super) use sets::Set;
pub(super) use slots::SlotColumn;
pub(super) use state::QueryState;
