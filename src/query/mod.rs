//! XPath and select statements, from text to results.
//!
//! A query goes through four stages, each with types of its own:
//!
//! ```text
//! text ─► syntax ─► core ─► plan ─► eval ─► nodes, cells
//! ```
//!
//! | Module | Answers |
//! | --- | --- |
//! | `syntax` | What was written, and where? |
//! | `core` | What does it mean? |
//! | `plan` | How is each part to be evaluated? |
//! | `eval` | What is its value, for a batch of rows? |
//! | `value` | How is a batch of values held? |
//! | `functions` | What does each function take, and do? |
//! | `operator`, `dialect` | Which operators are there, and which ways to read a query? |
//! | `reach`, `hints` | What does the path summary alone say about it? |
//! | `sql` | Is it a tree pattern, which can be written as SQL? |
//!
//! `xpath`, `table`, `group_by`, `keys` and `select` are the front ends, which take a query through the stages. What
//! XPath 1.0 lacks is left to [`crate::xquery`], whose own front ends are `xquery` and `item_rows`.
//!
//! # Two ways through
//!
//! `//SPEECH[SPEAKER = "KEEPER"]`:
//!
//! 1. [`XPath::new`] parses it and lowers it to the core form. [`XPath::run`] puts in the values of any
//!    `$variables`, simplifies it, and makes a `NodeStream`.
//! 2. `plan/predicates.rs` makes the predicate a `Filter::SemiJoin`: a path to follow, and a goal to meet.
//! 3. Reading the stream evaluates one window at a time (`eval/nodes.rs`, `eval/windows.rs`), and in it one
//!    step at a time (`step_from_set` in `eval/paths.rs`).
//! 4. `semi_join` in `eval/filter.rs` steps from all the speeches to their speakers, has `eval/lookup.rs`
//!    find those with the value, and climbs back to their speeches.
//!
//! `select a/@id from a in //a, b in //b where a/@ref = b/@id`:
//!
//! 1. [`Selection::new`] parses it, and `select/translate.rs` makes it a comprehension.
//! 2. `eval/rows.rs` plans that when the first rows are asked for. `plan/pipeline.rs` gives each variable
//!    a scan, and makes the equality a join of the two.
//! 3. `eval/pipeline.rs` scans the larger side in batches. `eval/join.rs` hashes the smaller side, and
//!    looks each batch up in it.
//! 4. `eval/rows.rs` evaluates the columns for the pairs, and `eval/arrange.rs` sorts and limits them.
//!
//! # Terms
//!
//! These add to those of `docs/architecture.md`. *Row*, *group*, *path* and *span* have a meaning there too.
//!
//! | Term | Means |
//! | --- | --- |
//! | Row | One context node of a batch, with its position and variables; or one line of a result. Only "reading rows" is about the stored rows of elements |
//! | Group | In `Evaluator::groups`, the stored nodes of one path. With `group by`, the rows that have one key |
//! | Path | A `PathId` is a path of the summary. A `LocationPath` or `PathPlan` is a query's steps |
//! | Span | A `Span` is a stretch of a list. `Node::span` is how far an element's descendants reach |
//! | Position, place | A position counts from 1, as `position()` does. A place in a list counts from 0. `syntax::Position` is a byte of the query's text |
//! | Top of a query | Outside every predicate, where the context is all the documents in scope at once |
//! | Window | A stretch of ids in which a path can be evaluated on its own |
//! | Container | An element or a document: a node that can have children |
//! | Family | The nodes of a set that have one parent |
//! | Bound variable | One that `from` declares. An *external* variable has its value from the caller |
//! | Correlated | Using a bound variable |
//! | Context-free | Of a step: a node passes its predicates or fails them, whichever context node led to it |
//! | Comprehension | Bound variables, conditions on them and outputs: a select statement in the core form |
//! | Tuple | A node for each bound variable |
//! | Slot | A key or an aggregate of `group by`, which has one value for each group |
//! | Crowded | Of a batch: its values take too much memory, so it is tried again in parts |

mod core;
mod dialect;
mod eval;
mod functions;
mod group_by;
mod hints;
mod item_rows;
mod keys;
mod operator;
mod plan;
mod reach;
mod select;
mod sql;
mod syntax;
mod table;
mod value;
mod xpath;
mod xquery;

pub(crate) use crate::node::Axis;
pub use dialect::Dialect;
pub(crate) use eval::set_path;
pub(crate) use group_by::group_by;
pub(crate) use item_rows::ItemRows;
pub(crate) use keys::compile_keys;
pub(crate) use select::{SampledField, SampledRecord, Selection, View, describe_views, suggest_view};
pub use select::{Select, ViewMapping};
pub(crate) use table::{NamedColumns, Table, TableColumn};
pub use value::Cell;
pub use xpath::{IntoXPath, Variable, XPath};
pub(crate) use xpath::{Outcome, elements_along};
pub use xquery::{IntoXQuery, XQuery};

/// How one run of a query is planned and evaluated.
#[derive(Clone, Copy)]
struct Settings {
    /// Without it, every step and predicate is evaluated as written. Tests compare the two.
    optimize: bool,
    /// Whether to record what `--explain` prints.
    explain: bool,
}

impl Settings {
    const OPTIMIZED: Self = Self { optimize: true, explain: false };
}
