//! Evaluates the parts of an XPath that XPath 1.0 does not have, by handing each row to XQuery's evaluator.

use std::sync::Arc;

use super::{Context, Evaluated, Evaluator, Focus, Halt, set_path};
use crate::budget::Charge;
use crate::node::Node;
use crate::note::Note;
use crate::query::Cell;
use crate::query::core::{ParameterPlace, Wanted};
use crate::query::plan::{EmbeddedPlan, Plan};
use crate::query::value::{Column, MOST_BATCH_NODES, NodeLists, PerRow, Texts, common_rows, make_set};
use crate::xquery::atomic::Atomic;
use crate::xquery::core::FocusUse;
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::{NodeRef, Nodes};
use crate::xquery::{self, Inputs, Run, Subject};
use crate::{Error, Result};

/// The items of each row, or those of one that stands for all.
pub(in crate::query) struct Sequences(Vec<Sequence>);

impl Sequences {
    pub fn at(&self, row: usize) -> &Sequence {
        &self.0[if self.0.len() == 1 { 0 } else { row }]
    }

    pub(super) fn truths(&self) -> Evaluated<PerRow<bool>> {
        Ok(self.0.iter().map(Sequence::truth).collect::<Result<_>>()?)
    }
}

impl Evaluator<'_> {
    /// What an embedded expression gives, before anything is made of it.
    pub fn sequences(&mut self, plan: &EmbeddedPlan, focus: Focus<'_>) -> Evaluated<Sequences> {
        let program = &plan.embedded.program;
        let mut operands = Vec::new();
        for (place, operand) in plan.operands.iter().enumerate() {
            let is_untyped = program.parameters.get(place).is_some_and(|parameter| parameter.is_untyped);
            operands.push(self.operand(operand, is_untyped, focus)?);
        }
        let focus_rows = if program.focus_use == FocusUse::Nothing { 1 } else { focus.rows() };
        let rows = common_rows(operands.iter().map(|operand| operand.0.len()).chain([focus_rows]));

        // Global variables are fixed for a run, so if there are any, each row needs its own.
        let has_globals =
            program.parameters.iter().any(|parameter| matches!(parameter.place, ParameterPlace::Global(_)));
        let rows_per_run = if has_globals { 1 } else { rows.max(1) };
        let mut results = Vec::with_capacity(rows);
        let mut charge = Charge::default();
        let mut items = 0_usize;
        for first in (0..rows).step_by(rows_per_run) {
            let mut inputs =
                Inputs { scope: self.state.scope.to_vec(), set_engine: Some(set_path), ..Inputs::default() };
            for (parameter, values) in program.parameters.iter().zip(&operands) {
                if let ParameterPlace::Global(name) = &parameter.place {
                    inputs.variables.push((name.clone(), values.at(first).clone()));
                }
            }
            let mut run = Run::new(Arc::clone(&program.plan), inputs);
            let is_crowded = run.with_evaluator(self.source, |evaluator, body, _| {
                for row in first..first + rows_per_run {
                    for (parameter, values) in program.parameters.iter().zip(&operands) {
                        if let ParameterPlace::Slot(slot) = parameter.place {
                            evaluator.bind(slot, values.at(row).clone());
                        }
                    }
                    evaluator.tick()?;
                    let position =
                        operands.last().and_then(|last| last.at(row).single()?.as_atomic()?.as_double());
                    let value =
                        finished(evaluator, body, &focus_of(focus, row), plan.embedded.wanted, position)?;
                    items = items.saturating_add(value.len());
                    charge.add(value.weight())?;
                    results.push(value);
                    if rows > 1 && items > MOST_BATCH_NODES {
                        return Ok(true);
                    }
                }
                Ok(false)
            })?;
            self.state.work.add(usize::try_from(run.work()).unwrap_or(usize::MAX));
            // Each run would name another value that is no number.
            let is_doubt = |note: &Note| matches!(note, Note::NotANumber(_));
            let has_doubt = self.state.notes().iter().any(is_doubt);
            self.state.add_notes(run.notes().into_iter().filter(|note| !(has_doubt && is_doubt(note))));
            if is_crowded {
                return Err(Halt::Crowded);
            }
        }
        Ok(Sequences(results))
    }

    fn operand(&mut self, plan: &Plan, is_untyped: bool, focus: Focus<'_>) -> Evaluated<Sequences> {
        if let Plan::Embedded(inner) = plan
            && inner.embedded.wanted == Wanted::Items
        {
            return self.sequences(inner, focus);
        }
        let text = |text: &str| if is_untyped { Atomic::Untyped(text.into()).into() } else { text.into() };
        // As a column, the empty key of a group would be an empty string.
        if let Plan::Slot(slot) = plan
            && let Some(cells) = focus.slots.cells(slot, focus.rows())
        {
            let of_cell = |cell: &Cell| match cell {
                Cell::Empty => Ok(Sequence::EMPTY),
                Cell::Text(own) => Ok(text(own)),
                Cell::List(texts) => {
                    Sequence::collect(texts.iter().map(|own| Atomic::Untyped(own.as_str().into())))
                }
                Cell::Number(number) => Ok(Atomic::whole_or_double(*number).into()),
                Cell::Boolean(truth) => Ok((*truth).into()),
            };
            return Ok(Sequences(cells.iter().map(of_cell).collect::<Result<_>>()?));
        }
        Ok(Sequences(match self.evaluate(plan, focus)? {
            Column::Booleans(truths) => truths.into_vec().into_iter().map(Sequence::from).collect(),
            Column::Numbers(numbers) => {
                numbers.as_slice().iter().map(|&number| Atomic::whole_or_double(number).into()).collect()
            }
            Column::Texts(texts) => (0..texts.rows()).map(|row| text(texts.at(row))).collect(),
            // The rows go on sharing one list.
            Column::Nodes(lists) => {
                let all = Sequence::collect(lists.nodes.iter().copied().map(NodeRef::Stored))?;
                lists.spans.iter().map(|span| all.part(span.range())).collect()
            }
        }))
    }

    /// An embedded expression as a column of one of XPath 1.0's types.
    pub(super) fn embedded(&mut self, plan: &EmbeddedPlan, focus: Focus<'_>) -> Evaluated<Column> {
        let sequences = self.sequences(plan, focus)?;
        let rows = &sequences.0;
        let text = &plan.embedded.program.text;
        Ok(match plan.embedded.wanted {
            Wanted::Truth | Wanted::Position => Column::Booleans(sequences.truths()?),
            Wanted::Nodes | Wanted::NodesAsGiven => {
                let mut lists = NodeLists::default();
                for items in rows {
                    let mut nodes = stored_nodes(items).ok_or_else(|| not_nodes(text, items))?;
                    if plan.embedded.wanted == Wanted::Nodes {
                        make_set(&mut nodes);
                    }
                    lists.push(nodes);
                }
                Column::Nodes(lists)
            }
            // Only a view can put items where XPath 1.0 wants one value.
            Wanted::Text | Wanted::Items => {
                let mut nodes = Nodes::new(self.source);
                let mut texts = Texts::with_capacity(rows.len());
                for items in rows {
                    if items.len() > 1 {
                        return Err(Error::query(format!(
                            "`{text}` gives {}, and one is needed here",
                            items.description()
                        ))
                        .into());
                    }
                    texts.push(&Cell::of_items(items, &mut nodes)?.joined(""));
                }
                Column::Texts(texts)
            }
        })
    }
}

/// The value for one row. A condition becomes true or false here, so that an error in that has its place.
fn finished(
    evaluator: &mut xquery::Evaluator<'_>,
    body: &xquery::core::Expr,
    focus: &xquery::Focus,
    wanted: Wanted,
    position: Option<f64>,
) -> Result<Sequence> {
    match wanted {
        Wanted::Truth => evaluator.truth(body, focus).map(Sequence::from),
        Wanted::Position => {
            evaluator.passes_at(body, position.unwrap_or(0.0) as usize, focus).map(Sequence::from)
        }
        Wanted::Items | Wanted::Text | Wanted::Nodes | Wanted::NodesAsGiven => {
            evaluator.evaluate(body, focus)
        }
    }
}

fn focus_of(focus: Focus<'_>, row: usize) -> xquery::Focus {
    let subject = match focus.context {
        Context::Documents(_) => Subject::Documents,
        Context::Nodes(nodes) => {
            nodes.get(row).map_or(Subject::Absent, |&node| Subject::Item(NodeRef::Stored(node).into()))
        }
        Context::Absent { .. } => Subject::Absent,
    };
    match focus.positions.get(row) {
        Some(own) => xquery::Focus { subject, position: own.position as usize, size: own.size as usize },
        None => xquery::Focus { subject, position: 1, size: 1 },
    }
}

/// The items, if they are all nodes of the index.
pub(in crate::query) fn stored_nodes(items: &Sequence) -> Option<Vec<Node>> {
    let stored = |item: &Item| if let Item::Node(NodeRef::Stored(node)) = item { Some(*node) } else { None };
    items.as_slice()?.iter().map(stored).collect()
}

fn not_nodes(text: &str, items: &Sequence) -> Error {
    let misfit = items.iter().find(|item| !matches!(item, Item::Node(NodeRef::Stored(_))));
    let found = match misfit {
        Some(Item::Node(_)) => "a node that is not in the index".to_owned(),
        other => other.map(|item| item.description()).unwrap_or_default(),
    };
    Error::query(format!("`{text}` gives {found}, and nodes of the index are needed here"))
}
