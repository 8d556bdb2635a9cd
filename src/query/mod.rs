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
//! | `reach`, `hints` | What does the path summary alone say about it? |
//! | `sql` | Is it a tree pattern, which can be written as SQL? |
//!
//! `xpath`, `table`, `group_by` and `select` are the front ends, which take a query through the stages. The
//! shortest way through is [`XPath::run`].

mod axis;
mod core;
mod dialect;
mod eval;
mod functions;
mod group_by;
mod hints;
mod operator;
mod plan;
mod reach;
mod select;
mod sql;
mod syntax;
mod table;
mod value;
mod xpath;

pub(crate) use axis::Axis;
pub use dialect::Dialect;
pub(crate) use group_by::group_by;
pub use select::{Select, ViewMapping};
pub(crate) use select::{Selection, View, describe_views};
pub(crate) use table::{NamedColumns, Table, TableColumn};
pub use value::Cell;
pub use xpath::{IntoXPath, Variable, XPath};
pub(crate) use xpath::{Outcome, elements_along};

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
