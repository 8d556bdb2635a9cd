//! The last stage: carries out a plan.
//!
//! | File | Job |
//! | --- | --- |
//! | `evaluator` | Hands each kind of expression to the code for it, and keeps to the limits |
//! | `state`, `focus` | What one run keeps from one result to the next; what `.` is |
//! | `cursor` | Evaluates an expression a part at a time, so that results stream and work can stop early |
//! | `convert`, `operators`, `compare` | Atomizing and type checks; arithmetic, sets and look-ups; comparisons |
//! | `control`, `calls` | Branches and `try`; variables and functions |
//! | `flwor`, `windows`, `order`, `group` | The tuples of `for` and `let`, and the clauses that keep a state |
//! | `paths`, `predicates`, `bounds`, `sets` | Paths; their predicates; ranges of positions; and what they leave to XPath 1.0's engine |
//! | `memo`, `join`, `key_table` | What is computed once for a loop; joins; and their tables |
//! | `construct`, `node_names` | New nodes, and their names |

mod bounds;
mod calls;
mod compare;
mod construct;
mod control;
mod convert;
mod cursor;
mod evaluator;
mod flwor;
mod focus;
mod group;
mod join;
mod key_table;
mod memo;
mod node_names;
mod operators;
mod order;
mod paths;
mod predicates;
mod sets;
mod state;
mod windows;

pub(crate) use cursor::Cursor;
pub(crate) use evaluator::Evaluator;
pub(crate) use focus::{Focus, Subject};
pub(crate) use sets::{SetEngine, SetPath, SetScan, SetStart};
pub(crate) use state::{Context, Inputs, Raised, Site, State};
