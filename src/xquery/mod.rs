//! XQuery 3.1 and XPath 3.1, from text to items.

pub(crate) mod atomic;
pub(crate) mod core;
pub(crate) mod item;
pub(crate) mod nodes;
pub(crate) mod regex;

mod collation;
mod eval;
mod functions;
mod json;
mod lower;
mod namespace;
mod picture;
mod plan;
mod quoting;
mod results;
mod run;
pub(crate) mod serialize;
mod sort;
mod syntax;
#[cfg(test)]
mod tests;
mod uri;

/// Runs `work`, on a further stretch of stack if little is left. Every function that recurses as deep as a
/// query or a value is nested goes through this, so that no query overflows the caller's stack.
#[inline]
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const LEAST_ROOM: usize = 256 << 10;
    const STRETCH: usize = 4 << 20;
    stacker::maybe_grow(LEAST_ROOM, STRETCH, work)
}

#[cfg(test)]
use eval::Context;
pub(crate) use eval::{Evaluator, Focus, Inputs, SetPath, SetScan, SetStart, Subject};
pub(crate) use lower::compile;
pub(crate) use plan::{Gives, Plan, spell_out_arguments};
pub(crate) use results::Results;
pub(crate) use run::Run;
pub(crate) use syntax::xpath_operand_length;
