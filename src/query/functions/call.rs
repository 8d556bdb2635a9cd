//! What the body of a function is given: one call, for one batch of rows.

use super::Reads;
use crate::node::Node;
use crate::query::eval::{Context, ContextPosition, Evaluated, Evaluator, Focus};
use crate::query::plan::{CallPlan, PartId};
use crate::query::value::{Column, NodeLists, PerRow, Span, Texts};

/// Arguments are numbered from 0, and each is evaluated when the body asks for it. A column that it
/// gives may have a single row, which stands for all; its `at` and `zip` allow for that.
pub(super) struct Call<'c, 'e> {
    /// For reading nodes.
    pub evaluator: &'c mut Evaluator<'e>,
    plan: &'c CallPlan,
    focus: Focus<'c>,
}

/// An argument as a list of strings for each row: the value of each node, or else its one string.
pub(super) struct StringLists {
    pub strings: Texts,
    /// Each row's places in `strings`.
    pub spans: PerRow<Span>,
    /// The node that each string is the value of, if the argument is a node set.
    pub nodes: Option<Vec<Node>>,
}

impl<'c, 'e> Call<'c, 'e> {
    pub fn new(evaluator: &'c mut Evaluator<'e>, plan: &'c CallPlan, focus: Focus<'c>) -> Self {
        Self { evaluator, plan, focus }
    }

    /// How many rows the batch has.
    pub fn rows(&self) -> usize {
        self.focus.rows()
    }

    pub fn argument_count(&self) -> usize {
        self.plan.arguments.len()
    }

    /// Names this call in an explanation.
    pub fn part(&self) -> PartId {
        self.plan.id
    }

    /// An argument in whatever type it has.
    pub fn value(&mut self, index: usize) -> Evaluated<Column> {
        self.evaluator.evaluate(&self.plan.arguments[index], self.focus)
    }

    /// An argument as `boolean()` would convert it.
    pub fn booleans(&mut self, index: usize) -> Evaluated<PerRow<bool>> {
        self.evaluator.booleans(&self.plan.arguments[index], self.focus)
    }

    /// An argument as `number()` would convert it.
    pub fn numbers(&mut self, index: usize) -> Evaluated<PerRow<f64>> {
        self.evaluator.numbers(&self.plan.arguments[index], self.focus)
    }

    /// An argument as `string()` would convert it.
    pub fn texts(&mut self, index: usize) -> Evaluated<Texts> {
        self.evaluator.texts(&self.plan.arguments[index], self.focus)
    }

    /// An optional argument as `string()` would convert it, or `default` in every row if it was left out.
    pub fn texts_or(&mut self, index: usize, default: &str) -> Evaluated<Texts> {
        if index < self.argument_count() { self.texts(index) } else { Ok(Texts::constant(default)) }
    }

    /// The argument of a `Nodes` parameter.
    pub fn nodes(&mut self, index: usize) -> Evaluated<NodeLists> {
        self.evaluator.nodes(&self.plan.arguments[index], self.focus)
    }

    /// How many nodes the argument of a `Nodes` parameter has. They may not need to be read.
    pub fn node_counts(&mut self, index: usize) -> Evaluated<PerRow<usize>> {
        self.evaluator.count(&self.plan.arguments[index], self.focus).map(PerRow::from)
    }

    /// An argument with every one of its nodes as a string, not only the first.
    pub fn string_lists(&mut self, index: usize) -> Evaluated<StringLists> {
        match self.value(index)? {
            Column::Nodes(lists) => {
                let strings = self.evaluator.string_values(&lists)?;
                Ok(StringLists { strings, spans: lists.spans.into(), nodes: Some(lists.nodes) })
            }
            single => {
                let strings = self.evaluator.convert_to_texts(single)?;
                let spans = (0..strings.rows()).map(Span::single).collect();
                Ok(StringLists { strings, spans, nodes: None })
            }
        }
    }

    /// What `.` is. The function's entry must say `.reading(Reads::ContextNode)`.
    pub fn context(&self) -> Context<'c> {
        debug_assert!(self.plan.function.reads == Reads::ContextNode);
        self.focus.context
    }

    /// Each row's position and size. The function's entry must say `.reading(Reads::Position)`.
    pub fn positions(&self) -> &'c [ContextPosition] {
        debug_assert!(self.plan.function.reads == Reads::Position);
        match self.focus.positions {
            [] => &[ContextPosition { position: 1, size: 1 }],
            positions => positions,
        }
    }
}
