//! XQuery 3.1 and XPath 3.1, from text to items.
#![allow(dead_code, unused_imports, unused_variables)]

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
mod quoting;
pub(crate) mod serialize;
mod syntax;
mod sort;
mod uri;
#[cfg(test)]
mod tests;

/// Runs `work`, on a further stretch of stack if little is left. Every function that recurses as deep as a
/// query or a value is nested goes through this, so that no query overflows the caller's stack.
#[inline]
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const LEAST_ROOM: usize = 256 << 10;
    const STRETCH: usize = 4 << 20;
    stacker::maybe_grow(LEAST_ROOM, STRETCH, work)
}

pub(crate) use lower::compile;
pub(crate) use syntax::xpath_prefix_length;

/// What one run of a query is given.
#[derive(Clone, Default)]
pub(crate) struct Inputs {
    pub context: Context,
    /// The documents that `doc()` and `collection()` can reach.
    pub scope: Vec<crate::node::IdRange>,
    pub variables: Vec<(atomic::QName, item::Sequence)>,
}

/// What `.` is at the top of a query.
#[derive(Clone, Default)]
pub(crate) enum Context {
    Absent,
    /// Every document in scope at once.
    #[default]
    Documents,
    Item(item::Item),
}

/// Plans a program, with or without rewrites, and gives its whole result.
pub(crate) fn evaluate(
    program: core::Program,
    optimize: bool,
    inputs: Inputs,
    source: &dyn crate::node::NodeSource,
) -> crate::Result<item::Sequence> {
    todo!()
}
