//! XQuery 3.1, and all that XPath 3.1 adds to XPath 1.0, from text to items.
//!
//! ```text
//! text ─► syntax ─► lower ─► core ─► plan ─► eval ─► items ─► serialize
//! ```
//!
//! | Module | Answers |
//! | --- | --- |
//! | `syntax`, `lower`, `core` | What was written? What do its names stand for? What does it mean? |
//! | `plan`, `eval` | How is each part to be evaluated? What is its value? |
//! | `run`, `results` | How do the items come a chunk at a time? |
//! | `item`, `atomic`, `nodes` | What is a value? |
//! | `functions` | What does each function take, and do? |
//! | `regex`, `collation`, `picture`, `json`, `uri`, `sort` | How do the more involved ones do it? |
//! | `serialize` | How is a result written? |
//! | `namespace`, `quoting` | Which namespaces are the standards'? How does an error show a value? |
//!
//! # One way through
//!
//! `for $p in //person return count(for $s in //sale where $s/@by = $p/@id return $s)`:
//!
//! 1. `plan/clauses.rs` makes the inner loop `//sale[@by = $p/@id]`, and `plan/paths.rs` makes that a path of two
//!    hops: one down by the path summary, and a test.
//! 2. `plan/loops.rs` sees that only `$p/@id` changes in the outer loop, and makes the path a join.
//! 3. `Run::next_chunk` asks `eval/cursor.rs` for items, which asks `eval/flwor.rs` for one person after another.
//! 4. For the first, `eval/join.rs` reads every sale's key into a table. For each, that counts the matches.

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
