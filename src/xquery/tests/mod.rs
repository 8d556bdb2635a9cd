//! Tests of the engine as a whole.

mod qt3;

use std::sync::Arc;

use super::core::Program;
use super::item::Sequence;
use super::{Inputs, Plan, Run};
use crate::node::NodeSource;

/// Plans a program, with or without rewrites, and gives its whole result. With rewrites it also streams.
pub(super) fn evaluate(
    program: Program,
    optimize: bool,
    inputs: Inputs,
    source: &dyn NodeSource,
) -> crate::Result<Sequence> {
    let inputs = Inputs { set_engine: Some(crate::query::set_path), ..inputs };
    let mut run = Run::new(Arc::new(Plan::new(program, optimize)), inputs);
    if !optimize {
        return run.rest(source);
    }
    let mut all = super::item::SequenceBuilder::default();
    while let Some(items) = run.next_chunk(source)? {
        items.into_iter().try_for_each(|item| all.push(item))?;
    }
    Ok(all.finish())
}
