//! The rows of some comprehensions, one after another, as cells.

use super::arrange::{Arranger, KeyedRow, SortKey};
use super::group::RowGroups;
use super::pipeline::RunningPipeline;
use super::{Evaluator, Focus, QueryState};
use crate::budget::Charge;
use crate::node::NodeSource;
use crate::query::Cell;
use crate::query::core::{Arrangement, Comprehension, Grouping};
use crate::query::plan::{OutputPlan, Plan, Planner};
use crate::{Result, xml};

/// The evaluation of a select statement, as far as it has got.
pub(in crate::query) struct RowScan {
    /// Each is planned when its turn comes.
    comprehensions: Box<dyn Iterator<Item = Comprehension> + Send + Sync>,
    current: Option<RunningComprehension>,
    /// It is taken when the groups are made.
    grouping: Option<Grouping>,
    arranger: Arranger,
}

/// The comprehension whose rows are being read.
struct RunningComprehension {
    pipeline: RunningPipeline,
    columns: Columns,
}

/// What each row is made of.
struct Columns {
    outputs: Vec<OutputPlan>,
    sort_keys: Vec<Plan>,
}

impl RowScan {
    pub fn new(
        comprehensions: impl Iterator<Item = Comprehension> + Send + Sync + 'static,
        mut arrangement: Arrangement,
    ) -> Self {
        let grouping = arrangement.grouping.take();
        Self {
            comprehensions: Box::new(comprehensions),
            current: None,
            grouping,
            arranger: Arranger::new(arrangement),
        }
    }

    /// The next rows, which may be none as yet. `None` at the end.
    pub fn next_chunk(
        &mut self,
        source: &dyn NodeSource,
        state: &mut QueryState,
    ) -> Result<Option<Vec<Vec<Cell>>>> {
        if self.arranger.has_reached_limit() {
            return Ok(None);
        }
        let mut evaluator = Evaluator::new(source, state);
        // This uses up the comprehensions, so the next call finds the end.
        if let Some(grouping) = self.grouping.take() {
            let rows = self.rows_of_groups(&grouping, &mut evaluator)?;
            return self.arranger.arrange(rows).map(Some);
        }
        let Some(mut rows) = self.next_unarranged(&mut evaluator)? else { return Ok(None) };
        if self.arranger.needs_all_rows() {
            let mut charge = Charge::default();
            charge.add(rows.iter().map(KeyedRow::bytes).sum())?;
            while let Some(mut more) = self.next_unarranged(&mut evaluator)? {
                charge.add(more.iter().map(KeyedRow::bytes).sum())?;
                rows.append(&mut more);
            }
        }
        self.arranger.arrange(rows).map(Some)
    }

    /// The next rows as the comprehensions give them, before any grouping, sorting or limit.
    fn next_unarranged(&mut self, evaluator: &mut Evaluator<'_>) -> Result<Option<Vec<KeyedRow>>> {
        loop {
            if let Some(running) = &mut self.current
                && let Some(tuples) = running.pipeline.next_tuples(evaluator)?
            {
                return running.columns.rows_of(Focus::of_tuples(&tuples), evaluator).map(Some);
            }
            self.current = None;
            let Some(comprehension) = self.comprehensions.next() else { return Ok(None) };
            let plan =
                Planner::new(evaluator.state.settings).plan_rows(&comprehension, &evaluator.summary)?;
            let columns = Columns { outputs: plan.outputs, sort_keys: plan.sort_keys };
            self.current =
                Some(RunningComprehension { pipeline: RunningPipeline::new(plan.pipeline), columns });
        }
    }

    /// Reads all the rows, and gives one for each of their groups.
    fn rows_of_groups(
        &mut self,
        grouping: &Grouping,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<Vec<KeyedRow>> {
        let mut groups = RowGroups::new(grouping);
        while let Some(rows) = self.next_unarranged(evaluator)? {
            rows.iter().try_for_each(|row| groups.add(&row.cells, &mut evaluator.state.numbers))?;
        }
        let count = groups.len();
        let slots = groups.into_slots();
        let focus = Focus::of_groups(count).with_slots(&slots);

        let mut planner = Planner::new(evaluator.state.settings);
        let outputs = grouping.outputs.iter().map(|output| planner.output(output)).collect();
        let columns = Columns { outputs, sort_keys: planner.plan_each(&grouping.sort_keys) };
        let mut rows = columns.rows_of(focus, evaluator)?;
        if let Some(having) = &grouping.having {
            let mut truths = evaluator.truths_of_all(&planner.plan(having), focus)?.into_iter();
            rows.retain(|_| truths.next() == Some(true));
        }
        Ok(rows)
    }
}

impl Columns {
    fn rows_of(&self, focus: Focus<'_>, evaluator: &mut Evaluator<'_>) -> Result<Vec<KeyedRow>> {
        let empty_row = |_| KeyedRow { cells: Vec::with_capacity(self.outputs.len()), keys: Vec::new() };
        let mut rows: Vec<KeyedRow> = (0..focus.rows()).map(empty_row).collect();
        for output in &self.outputs {
            let column = match output {
                OutputPlan::Value(plan) => evaluator.cells_of_all(plan, focus)?,
                OutputPlan::NodesAsXml(plan) => xml_cells(plan, focus, evaluator)?,
                OutputPlan::EscapedValue(plan) => {
                    evaluator.cells_of_all(plan, focus)?.iter().map(escaped).collect()
                }
                OutputPlan::Constant(cell) => vec![cell.clone(); focus.rows()],
            };
            rows.iter_mut().zip(column).for_each(|(row, cell)| row.cells.push(cell));
        }
        for key in &self.sort_keys {
            let column = evaluator.cells_of_all(key, focus)?;
            rows.iter_mut().zip(column).for_each(|(row, cell)| row.keys.push(SortKey::of(cell)));
        }
        Ok(rows)
    }
}

/// For each row, the nodes that `plan` selects, as XML.
fn xml_cells(plan: &Plan, focus: Focus<'_>, evaluator: &mut Evaluator<'_>) -> Result<Vec<Cell>> {
    let lists = evaluator.nodes_of_all(plan, focus)?;
    let mut cells = Vec::with_capacity(focus.rows());
    for row in 0..focus.rows() {
        let as_xml = lists.at(row).iter().map(|&node| evaluator.source.xml(node, &mut evaluator.lineage));
        cells.push(Cell::of_values(as_xml.collect::<Result<Vec<String>>>()?.into_iter()));
    }
    Ok(cells)
}

fn escaped(cell: &Cell) -> Cell {
    let escape = |text: &str| xml::escape_text(text).into_owned();
    match cell {
        Cell::Empty => Cell::Empty,
        Cell::List(texts) => Cell::List(texts.iter().map(|text| escape(text)).collect()),
        Cell::Text(_) | Cell::Number(_) | Cell::Boolean(_) => Cell::Text(escape(&cell.joined(""))),
    }
}
