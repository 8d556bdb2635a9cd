//! Evaluation.

use super::atomic::{Atomic, Moment, QName, Text, Zone};
use super::core::{Program, StaticContext};
use super::item::{Item, Sequence, SequenceType};
use super::nodes::Nodes;
use crate::{Error, Result};

/// What `.`, `position()` and `last()` are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Focus {}

pub(crate) struct Evaluator<'e> {
    pub nodes: Nodes<'e>,
}

impl Evaluator<'_> {
    /// The zone of a date or time that has none.
    pub fn zone(&self) -> Zone {
        todo!()
    }
    /// When the query started, in that zone.
    pub fn now(&self) -> Moment {
        todo!()
    }
    /// Counts one turn of a loop, and now and then fails if the caller has asked for the work to stop.
    pub fn tick(&mut self) -> Result<()> {
        todo!()
    }
    /// Calls a function, map or array. The arguments are converted to the types of its signature.
    pub fn apply(&mut self, function: &Item, arguments: Vec<Sequence>) -> Result<Sequence> {
        todo!()
    }
    /// `data()`
    pub fn atomize(&mut self, value: Sequence) -> Result<Sequence> {
        todo!()
    }
    /// `string()`
    pub fn string(&mut self, item: &Item) -> Result<Text> {
        todo!()
    }
    /// Converts a value as an argument is converted. `what` names it in the error.
    pub fn coerce(
        &mut self,
        value: Sequence,
        wanted: &SequenceType,
        what: &dyn Fn() -> String,
    ) -> Result<Sequence> {
        todo!()
    }
    /// The function of this name and arity, of the library or of the query.
    pub fn function_named(
        &mut self,
        name: &QName,
        arity: usize,
        statics: &std::sync::Arc<StaticContext>,
        focus: &Focus,
    ) -> Option<Item> {
        todo!()
    }
}

impl Sequence {
    /// The effective boolean value. It fails with `FORG0006`.
    pub fn truth(&self) -> Result<bool> {
        todo!()
    }
}
