//! Evaluates operators, converts between types, and splits rows into batches that fit in memory.

use std::sync::Arc;

use super::trace::Measure;
use super::{Focus, QueryState};
use crate::budget::{Charge, room_for};
use crate::node::{Groups, Lineage, NodeSource, PathId, Summary, format_number};
use crate::query::Cell;
use crate::query::core::{VariableId, Wanted};
use crate::query::operator::Operation;
use crate::query::plan::{Part, Plan};
use crate::query::value::{Column, Crowded, KeyKind, KeyLists, Keys, NodeLists, PerRow, Texts};
use crate::xquery::nodes::Nodes;
use crate::{Error, Result};

/// How many rows are evaluated together, unless their values turn out to be too large.
const BATCH_ROWS: usize = 1 << 17;
/// A crowded batch is tried again in this many parts.
const PARTS_OF_CROWDED_BATCH: usize = 4;
/// A batch of several rows is split rather than hold more text than this.
const MOST_BATCH_BYTES: usize = 64 << 20;

/// Why the evaluation of a batch gave no value.
pub(in crate::query) enum Halt {
    Failed(Error),
    /// Its values grew too large. [`Evaluator::in_batches`] tries again with fewer rows.
    Crowded,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Crowded> for Halt {
    fn from(_: Crowded) -> Self {
        Self::Crowded
    }
}

impl Halt {
    /// The error to give where the batch cannot be made smaller.
    pub(super) fn into_error(self) -> Error {
        match self {
            Self::Failed(error) => error,
            Self::Crowded => Error::query("the query needs too much memory"),
        }
    }
}

/// The result of evaluating one batch.
pub(in crate::query) type Evaluated<T> = Result<T, Halt>;

/// Asks for a smaller batch if strings of these `lengths` take too much memory together. A batch of one
/// row cannot be split, so `rows` of 1 never fails.
pub(in crate::query) fn check_text_size(lengths: impl Iterator<Item = usize>, rows: usize) -> Evaluated<()> {
    let mut total = 0;
    for length in lengths {
        total += length;
        if total > MOST_BATCH_BYTES {
            return if rows > 1 { Err(Halt::Crowded) } else { Ok(()) };
        }
    }
    Ok(())
}

/// Evaluates plans on one source of nodes.
///
/// Methods that return [`Evaluated`] take one batch, and their column may have a single row that
/// stands for all. Those named `…_of_all` take any number of rows, and give a value for each.
pub(in crate::query) struct Evaluator<'a> {
    pub source: &'a dyn NodeSource,
    pub summary: Arc<Summary>,
    /// Finds the nodes on a path of the summary. It has nothing to do with `group by`.
    pub groups: Groups<'a>,
    /// The ancestors that were read last, which the next node is likely to share.
    pub lineage: Lineage,
    pub state: &'a mut QueryState,
}

impl<'a> Evaluator<'a> {
    pub fn new(source: &'a dyn NodeSource, state: &'a mut QueryState) -> Self {
        Self {
            source,
            summary: source.summary(),
            groups: Groups::new(source),
            lineage: Lineage::default(),
            state,
        }
    }

    /// Calls `work` on consecutive parts of `focus`, and makes them smaller while it finds them
    /// crowded. `work` must keep nothing from a call that fails.
    pub fn in_batches(
        &mut self,
        focus: Focus<'_>,
        mut work: impl FnMut(&mut Self, Focus<'_>) -> Evaluated<()>,
    ) -> Result<()> {
        let mut done = 0;
        let mut batch_rows = BATCH_ROWS;
        while done < focus.rows() {
            self.source.tick()?;
            let rows = batch_rows.min(focus.rows() - done);
            match work(self, focus.part(done..done + rows)) {
                Ok(()) => done += rows,
                Err(Halt::Crowded) if rows > 1 => batch_rows = rows.div_ceil(PARTS_OF_CROWDED_BATCH),
                Err(halt) => return Err(halt.into_error()),
            }
        }
        Ok(())
    }

    /// Whether `plan` is true in each row.
    pub fn truths_of_all(&mut self, plan: &Plan, focus: Focus<'_>) -> Result<Vec<bool>> {
        let mut all = Vec::with_capacity(focus.rows());
        self.in_batches(focus, |evaluator, batch| {
            let truths = evaluator.booleans(plan, batch)?;
            all.extend((0..batch.rows()).map(|row| truths.at(row)));
            Ok(())
        })?;
        Ok(all)
    }

    /// The nodes that `plan` selects in each row.
    pub fn nodes_of_all(&mut self, plan: &Plan, focus: Focus<'_>) -> Result<NodeLists> {
        let mut all = NodeLists::default();
        self.in_batches(focus, |evaluator, batch| {
            let mut lists = evaluator.nodes(plan, batch)?;
            lists.spread_over(batch.rows());
            all.append(lists);
            room_for(size_of_val(&all.nodes[..]))?;
            Ok(())
        })?;
        Ok(all)
    }

    /// The value of `plan` in each row, as users get it.
    pub fn cells_of_all(&mut self, plan: &Plan, focus: Focus<'_>) -> Result<Vec<Cell>> {
        // Going through a column would turn an empty cell into an empty string.
        if let Plan::Slot(slot) = plan
            && let Some(cells) = focus.slots.cells(slot, focus.rows())
        {
            return Ok(cells.to_vec());
        }
        let mut cells = Vec::with_capacity(focus.rows());
        let mut charge = Charge::default();
        self.in_batches(focus, |evaluator, batch| {
            let rows = 0..batch.rows();
            let start = cells.len();
            if let Plan::Embedded(plan) = plan
                && plan.embedded.wanted == Wanted::Items
            {
                let items = evaluator.sequences(plan, batch)?;
                let mut nodes = Nodes::new(evaluator.source);
                for row in rows {
                    cells.push(Cell::of_items(items.at(row), &mut nodes)?);
                    charge.add(cells[start + row].bytes())?;
                }
                return Ok(());
            }
            match evaluator.evaluate(plan, batch)? {
                Column::Booleans(truths) => cells.extend(rows.map(|row| Cell::Boolean(truths.at(row)))),
                Column::Numbers(numbers) => cells.extend(rows.map(|row| Cell::Number(numbers.at(row)))),
                Column::Texts(texts) => cells.extend(rows.map(|row| Cell::Text(texts.at(row).to_owned()))),
                Column::Nodes(lists) => {
                    let values = evaluator.string_values(&lists)?;
                    let value_at = |index| values.at(index).to_owned();
                    cells.extend(rows.map(|row| Cell::of_values(lists.span(row).range().map(value_at))));
                }
            }
            Ok(charge.add(cells[start..].iter().map(Cell::bytes).sum())?)
        })?;
        Ok(cells)
    }

    /// Evaluates `plan`, and for each row of `focus` adds a row to `all` with its values as keys.
    pub(super) fn add_keys_of_all(
        &mut self,
        plan: &Plan,
        focus: Focus<'_>,
        all: &mut KeyLists,
    ) -> Result<()> {
        self.in_batches(focus, |evaluator, batch| {
            let column = evaluator.evaluate(plan, batch)?;
            let keys = evaluator.convert_to_keys(column, all.keys.kind())?;
            for row in 0..batch.rows() {
                evaluator.state.work.add(keys.span(row).len());
                all.push(keys.at(row));
            }
            Ok(())
        })
    }

    /// The value of `plan` for one batch, in whatever type it has.
    pub fn evaluate(&mut self, plan: &Plan, focus: Focus<'_>) -> Evaluated<Column> {
        let column = match plan {
            Plan::Number(number) => Column::Numbers(PerRow::constant(*number)),
            Plan::Text(text) => Column::Texts(Texts::constant(text)),
            Plan::Unbound(name) => return Err(Error::query(format!("unknown variable `${name}`")).into()),
            Plan::Variable(variable) => Column::Nodes(variable_column(*variable, focus)?),
            Plan::Slot(slot) => focus.slots.column(slot, focus.rows())?,
            Plan::Documents(scope) => {
                Column::Nodes(NodeLists::constant(self.nodes_on(&[PathId::DOCUMENT], scope)?))
            }
            Plan::Or(operands) => Column::Booleans(self.short_circuit(true, operands, focus)?),
            Plan::And(operands) => Column::Booleans(self.short_circuit(false, operands, focus)?),
            Plan::Compare(left, how, right) => {
                let left = self.evaluate(left, focus)?;
                let right = self.evaluate(right, focus)?;
                self.state.numbers.is_for_order = !how.is_equality();
                let truths = self.compare(left, *how, right);
                self.state.numbers.is_for_order = false;
                Column::Booleans(truths?)
            }
            Plan::SharesNode(left, right) => {
                let left = self.evaluate(left, focus)?;
                let right = self.evaluate(right, focus)?;
                Column::Booleans(self.share_key(left, right, KeyKind::Node)?)
            }
            Plan::Arithmetic(first, operations) => {
                let mut result = self.numbers(first, focus)?;
                for Operation { operator, operand } in operations {
                    let operand = self.numbers(operand, focus)?;
                    result = result.zip(&operand, |left, right| operator.apply(left, right));
                }
                Column::Numbers(result)
            }
            Plan::Negate(operand) => Column::Numbers(self.numbers(operand, focus)?.map(|number| -number)),
            Plan::Union(operands) => {
                let operands = operands.iter().map(|operand| self.nodes(operand, focus));
                Column::Nodes(NodeLists::union(&operands.collect::<Evaluated<Vec<_>>>()?)?)
            }
            Plan::Call(call) => call.function.apply(self, call, focus)?,
            Plan::Embedded(embedded) => self.embedded(embedded, focus)?,
            Plan::Path(path) => Column::Nodes(self.path(path, focus)?),
        };
        self.state.work.add(column.size());
        Ok(column)
    }

    /// In each row, `decisive` if any operand is, and otherwise its opposite. That is `or` for true and
    /// `and` for false. Once every row is decided, the remaining operands are not evaluated.
    fn short_circuit(
        &mut self,
        decisive: bool,
        operands: &[Plan],
        focus: Focus<'_>,
    ) -> Evaluated<PerRow<bool>> {
        let mut result = PerRow::constant(!decisive);
        for operand in operands {
            if result.as_slice().iter().all(|&truth| truth == decisive) {
                break;
            }
            let next = self.booleans(operand, focus)?;
            result = result.zip(&next, |so_far, next| if so_far == decisive { so_far } else { next });
        }
        Ok(result)
    }

    pub fn nodes(&mut self, plan: &Plan, focus: Focus<'_>) -> Evaluated<NodeLists> {
        let column = self.evaluate(plan, focus)?;
        Ok(into_nodes(column)?)
    }

    pub fn booleans(&mut self, plan: &Plan, focus: Focus<'_>) -> Evaluated<PerRow<bool>> {
        if let Plan::Embedded(plan) = plan
            && plan.embedded.wanted == Wanted::Items
        {
            return self.sequences(plan, focus)?.truths();
        }
        Ok(self.evaluate(plan, focus)?.into_booleans())
    }

    pub fn numbers(&mut self, plan: &Plan, focus: Focus<'_>) -> Evaluated<PerRow<f64>> {
        let column = self.evaluate(plan, focus)?;
        self.convert_to_numbers(column)
    }

    pub fn texts(&mut self, plan: &Plan, focus: Focus<'_>) -> Evaluated<Texts> {
        let column = self.evaluate(plan, focus)?;
        let texts = self.convert_to_texts(column)?;
        // Rows may share one long string, and the caller is about to read or copy it for each.
        check_text_size((0..focus.rows()).map(|row| texts.at(row).len()), focus.rows())?;
        Ok(texts)
    }

    /// XPath's `number()` of each row.
    pub(super) fn convert_to_numbers(&mut self, column: Column) -> Evaluated<PerRow<f64>> {
        Ok(match column {
            Column::Numbers(numbers) => numbers,
            Column::Booleans(truths) => truths.map(f64::from),
            Column::Texts(_) | Column::Nodes(_) => {
                self.convert_to_texts(column)?.map(|text| self.state.numbers.read(text))
            }
        })
    }

    /// XPath's `string()` of each row. Of a node set, that is the value of its first node.
    pub fn convert_to_texts(&mut self, column: Column) -> Evaluated<Texts> {
        Ok(match column {
            Column::Texts(texts) => texts,
            Column::Numbers(numbers) => {
                numbers.as_slice().iter().map(|&number| format_number(number)).collect()
            }
            Column::Booleans(truths) => truths.as_slice().iter().map(bool::to_string).collect(),
            Column::Nodes(lists) => {
                let firsts = lists.firsts();
                let values = self.string_values(&firsts)?;
                // A row with no node has an empty span, and gets an empty string.
                let place_of_each_row = firsts.spans.iter().map(|span| span.range().next());
                values.rearranged(place_of_each_row)
            }
        })
    }

    /// Each row's keys: its one value, or one for each of its nodes.
    pub(super) fn convert_to_keys(&mut self, column: Column, kind: KeyKind) -> Evaluated<KeyLists> {
        Ok(match (column, kind) {
            (column, KeyKind::Node) => {
                let NodeLists { nodes, spans } = into_nodes(column)?;
                KeyLists { keys: Keys::Nodes(nodes), spans }
            }
            (Column::Nodes(lists), KeyKind::Text) => {
                KeyLists { keys: Keys::Texts(self.string_values(&lists)?), spans: lists.spans }
            }
            (Column::Nodes(lists), KeyKind::Number) => {
                let numbers = self.string_values(&lists)?.map(|text| self.state.numbers.read(text));
                KeyLists { keys: Keys::Numbers(numbers.into_vec()), spans: lists.spans }
            }
            (single, KeyKind::Text) => KeyLists::singletons(Keys::Texts(self.convert_to_texts(single)?)),
            (single, KeyKind::Number) => {
                KeyLists::singletons(Keys::Numbers(self.convert_to_numbers(single)?.into_vec()))
            }
        })
    }

    /// The string value of each of `lists.nodes`. Each distinct node is read once, in document order.
    pub fn string_values(&mut self, lists: &NodeLists) -> Evaluated<Texts> {
        let distinct = lists.distinct();
        let mut values = Texts::with_capacity(distinct.set.len());
        self.source.strings(&distinct.set, |_, text| {
            room_for(values.bytes() + text.len())?;
            values.push(text);
            if values.bytes() > MOST_BATCH_BYTES && lists.rows() > 1 { Err(Halt::Crowded) } else { Ok(()) }
        })?;
        if distinct.has_moved_any() {
            values = values.rearranged((0..lists.nodes.len()).map(|index| Some(distinct.place_of(index))));
        }
        Ok(values)
    }

    /// Runs `apply`, which applies a predicate in the way that `method` describes. In an explanation,
    /// the predicate gets a line, and the lines that `apply` starts go under it.
    pub(super) fn under_line_for<T>(
        &mut self,
        part: &Part,
        method: &str,
        apply: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.state.trace.indent();
        self.state.trace.start_line(part.id, Measure::Kept, || format!("[{}]: {method}", part.text));
        self.state.trace.indent();
        let result = apply(self);
        self.state.trace.outdent();
        self.state.trace.outdent();
        result
    }
}

fn variable_column(variable: VariableId, focus: Focus<'_>) -> Result<NodeLists> {
    match focus.variables.column(variable) {
        Some(nodes) => Ok(NodeLists::singletons(nodes.to_vec())),
        None => Err(Error::query("a variable is used before it is bound")),
    }
}

/// Lowering checks the types that are written. Only a view can put something else where nodes belong.
fn into_nodes(column: Column) -> Result<NodeLists> {
    match column {
        Column::Nodes(lists) => Ok(lists),
        Column::Booleans(_) | Column::Numbers(_) | Column::Texts(_) => {
            Err(Error::query("a concept that is a computed value cannot be used as nodes"))
        }
    }
}
