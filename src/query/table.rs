//! Tables: a row for each node of one query, with columns that other queries give from that node.

use foldhash::HashMap;

use super::core::Expr;
use super::eval::{CellIdentity, Evaluator, Focus, NodeStream, Place, QueryState};
use super::hints::{StartsAt, hints};
use super::plan::{Plan, Planner};
use super::{Cell, XPath};
use crate::Result;
use crate::node::{Node, NodeSource};
use crate::note::Note;
use crate::stream::{Ready, Stream};

/// Rows are worked out in batches that grow from the first size to the largest, so that the first
/// come at once and the rest share their look-ups.
const FIRST_BATCH: usize = 8;
const LARGEST_BATCH: usize = 32_768;
const BATCH_GROWTH: usize = 4;
/// Batches of long rows are kept to about this size.
const BATCH_BYTES: usize = 32 << 20;

/// A query that is ready to be evaluated from the node of each row.
pub(crate) struct TableColumn {
    expr: Expr,
    plan: Plan,
}

impl TableColumn {
    pub fn new(xpath: &XPath) -> Result<Self> {
        let expr = xpath.prepared()?;
        Ok(Self { plan: Planner::new(xpath.settings()).plan(&expr), expr })
    }

    fn add_hints(&self, source: &dyn NodeSource, state: &mut QueryState) {
        state.add_notes(hints(&self.expr, &source.summary(), StartsAt::AnyNode));
    }
}

/// The places of so many `rows` that follow `rows_before`, in a result of `size` rows.
fn places(rows_before: usize, rows: usize, size: usize) -> Vec<Place> {
    (1..=rows).map(|row| Place { position: (rows_before + row) as u32, size: size as u32 }).collect()
}

impl XPath {
    /// The query's value from each of `nodes`, as a column has it, and the notes on it.
    pub(crate) fn values_from(
        &self,
        source: &dyn NodeSource,
        nodes: &[Node],
    ) -> Result<(Vec<Cell>, Vec<Note>)> {
        let column = TableColumn::new(self)?;
        let mut state = QueryState::new(self.settings());
        column.add_hints(source, &mut state);
        let places = places(0, nodes.len(), nodes.len());
        let focus = Focus::on(nodes).with_places(&places);
        let values = Evaluator::new(source, &mut state).cells_of_all(&column.plan, focus)?;
        Ok((values, state.notes()))
    }
}

pub(crate) struct Table {
    nodes: NodeStream,
    columns: Vec<TableColumn>,
    /// Nodes that have been found, and whose rows are still to come.
    waiting: std::vec::IntoIter<Node>,
    batch_size: usize,
    rows_given: usize,
}

impl Table {
    pub fn new(nodes: NodeStream, columns: Vec<TableColumn>) -> Self {
        Self { nodes, columns, waiting: Vec::new().into_iter(), batch_size: FIRST_BATCH, rows_given: 0 }
    }

    /// The next nodes, which may be none as yet. `None` at the end.
    fn find_more_nodes(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Node>>> {
        // `last()` needs the size of the whole result.
        if self.columns.iter().any(|column| column.expr.is_positional()) {
            return Ok(Some(self.nodes.collect(source)?).filter(|all| !all.is_empty()));
        }
        self.nodes.next_chunk(source)
    }

    fn rows_of(&mut self, nodes: &[Node], source: &dyn NodeSource) -> Result<Vec<Vec<Cell>>> {
        let size = self.rows_given + nodes.len() + self.waiting.len();
        let places = places(self.rows_given, nodes.len(), size);
        let mut evaluator = Evaluator::new(source, &mut self.nodes.state);
        let mut rows = vec![Vec::new(); nodes.len()];
        for column in &self.columns {
            let cells = evaluator.cells_of_all(&column.plan, Focus::on(nodes).with_places(&places))?;
            rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
        }
        Ok(rows)
    }

    /// Counts the rows of a table of one column by value: the most frequent first, and then by first
    /// appearance. A row counts once under each of its distinct values, and under `Empty` if it has none.
    pub fn count_by_value(mut self, source: &dyn NodeSource) -> Result<Ready<Vec<Cell>>> {
        struct Group {
            value: Cell,
            count: u64,
        }
        let mut groups: Vec<Group> = Vec::new();
        let mut places: HashMap<CellIdentity, usize> = HashMap::default();
        while let Some(rows) = self.next_chunk(source)? {
            for cell in rows.into_iter().flatten() {
                let values = match cell {
                    Cell::List(texts) => texts.into_iter().map(Cell::Text).collect(),
                    single => vec![single],
                };
                let mut groups_of_row = Vec::new();
                for value in values {
                    groups_of_row.push(*places.entry(CellIdentity::of(&value)).or_insert_with(|| {
                        groups.push(Group { value, count: 0 });
                        groups.len() - 1
                    }));
                }
                groups_of_row.sort_unstable();
                groups_of_row.dedup();
                groups_of_row.into_iter().for_each(|place| groups[place].count += 1);
            }
            source.tick()?;
        }
        groups.sort_by_key(|group| std::cmp::Reverse(group.count));
        let rows = groups.into_iter().map(|group| vec![group.value, Cell::Number(group.count as f64)]);
        Ok(Ready { results: Some(rows.collect()), notes: self.notes() })
    }
}

impl Stream<Vec<Cell>> for Table {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Vec<Cell>>>> {
        if self.waiting.len() == 0 {
            let Some(nodes) = self.find_more_nodes(source)? else { return Ok(None) };
            self.waiting = nodes.into_iter();
        }
        let nodes: Vec<Node> = self.waiting.by_ref().take(self.batch_size).collect();
        if self.rows_given == 0 {
            self.columns.iter().for_each(|column| column.add_hints(source, &mut self.nodes.state));
        }
        let rows = self.rows_of(&nodes, source)?;
        self.rows_given += rows.len();

        let bytes: usize = rows.iter().flatten().map(Cell::bytes).sum();
        let bytes_per_row = (bytes / rows.len().max(1)).max(1);
        let grown = LARGEST_BATCH.min(self.batch_size * BATCH_GROWTH);
        self.batch_size = (BATCH_BYTES / bytes_per_row).clamp(1, grown);
        Ok(Some(rows))
    }

    fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        let waiting = std::mem::take(&mut self.waiting).len() as u64;
        Ok(waiting + self.nodes.count(source)?)
    }

    fn notes(&self) -> Vec<String> {
        self.nodes.notes()
    }
}
