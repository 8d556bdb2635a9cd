//! XPath 1.0: syntax, plan, evaluation, and translation to SQL.

mod compiled;
mod display;
mod eval;
mod functions;
mod plan;
mod strings;
mod syntax;
mod table;
mod to_pattern;
mod tree;

pub(crate) use compiled::Outcome;
pub use compiled::{Dialect, IntoXPath, Variable, XPath};
pub(crate) use eval::{Evaluator, Focus, Memory, NodeStream};
pub(crate) use functions::Function;
pub(crate) use plan::{hints, improve, lower, paths_of};
pub(crate) use syntax::Parser;
pub use table::Cell;
pub(crate) use table::{Table, cells, groups};
pub(crate) use tree::{Axis, Expr, Path, Start, Step, Test, Type};
