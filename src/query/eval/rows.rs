//! The rows of some comprehensions, one after another, as cells.

use super::arrange::{Arranger, KeyedRow, SortKey};
use super::pipeline::RunningPipeline;
use super::{Evaluator, Focus, QueryState};
use crate::node::NodeSource;
use crate::query::Cell;
use crate::query::core::{Arrangement, Comprehension};
use crate::query::plan::{OutputPlan, Plan, Planner};
use crate::query::value::Tuples;
use crate::{Result, xml};

pub(in crate::query) struct RowScan {
    /// Each is planned when its turn comes.
    comprehensions: Box<dyn Iterator<Item = Comprehension> + Send + Sync>,
    current: Option<Running>,
    arranger: Arranger,
}

/// The comprehension whose rows are being read.
struct Running {
    pipeline: RunningPipeline,
    outputs: Vec<OutputPlan>,
    sort_keys: Vec<Plan>,
}

impl RowScan {
    pub fn new(
        comprehensions: impl Iterator<Item = Comprehension> + Send + Sync + 'static,
        arrangement: Arrangement,
    ) -> Self {
        Self { comprehensions: Box::new(comprehensions), current: None, arranger: Arranger::new(arrangement) }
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
        let Some(mut rows) = self.next_unarranged(&mut evaluator)? else { return Ok(None) };
        if self.arranger.needs_all_rows() {
            while let Some(mut more) = self.next_unarranged(&mut evaluator)? {
                rows.append(&mut more);
            }
        }
        Ok(Some(self.arranger.arrange(rows)))
    }

    fn next_unarranged(&mut self, evaluator: &mut Evaluator<'_>) -> Result<Option<Vec<KeyedRow>>> {
        loop {
            if let Some(running) = &mut self.current
                && let Some(tuples) = running.pipeline.next_tuples(evaluator)?
            {
                return running.rows_of(&tuples, evaluator).map(Some);
            }
            self.current = None;
            let Some(comprehension) = self.comprehensions.next() else { return Ok(None) };
            let plan =
                Planner::new(evaluator.state.settings).plan_rows(&comprehension, &evaluator.summary)?;
            let pipeline = RunningPipeline::new(plan.pipeline);
            self.current = Some(Running { pipeline, outputs: plan.outputs, sort_keys: plan.sort_keys });
        }
    }
}

impl Running {
    fn rows_of(&self, tuples: &Tuples, evaluator: &mut Evaluator<'_>) -> Result<Vec<KeyedRow>> {
        let focus = Focus::of_tuples(tuples);
        let empty_row = |_| KeyedRow { cells: Vec::with_capacity(self.outputs.len()), keys: Vec::new() };
        let mut rows: Vec<KeyedRow> = (0..tuples.len()).map(empty_row).collect();
        for output in &self.outputs {
            let column = match output {
                OutputPlan::Value(plan) => evaluator.cells_of_all(plan, focus)?,
                OutputPlan::NodesAsXml(plan) => xml_cells(plan, focus, evaluator)?,
                OutputPlan::EscapedValue(plan) => {
                    evaluator.cells_of_all(plan, focus)?.iter().map(escaped).collect()
                }
                OutputPlan::Constant(cell) => vec![cell.clone(); tuples.len()],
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
    Cell::Text(xml::escape_text(&cell.joined("")).into_owned())
}
