//! Tables: a row for each node of one query, with columns that other queries give from that node.

use super::core::{Expr, relative_to, simplify};
use super::eval::{ContextPosition, Evaluator, Focus, NodeStream, QueryState};
use super::hints::{StartsAt, hints};
use super::plan::{Plan, Planner};
use super::{Cell, IntoXPath, Settings, XPath};
use crate::node::{Node, NodeSource};
use crate::note::Note;
use crate::stream::Stream;
use crate::{Error, Result};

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
    is_list: bool,
}

impl TableColumn {
    pub fn new(xpath: &XPath) -> Result<Self> {
        let expr = xpath.prepared()?;
        Ok(Self { plan: Planner::new(xpath.settings()).plan(&expr), expr, is_list: xpath.is_list })
    }

    /// The same query with its paths starting from `base`.
    pub(super) fn relative_to(&self, base: &Expr) -> Self {
        let expr = simplify(relative_to(self.expr.clone(), base));
        Self { plan: Planner::new(Settings::OPTIMIZED).plan(&expr), expr, is_list: self.is_list }
    }

    pub(super) fn cells(&self, focus: Focus<'_>, evaluator: &mut Evaluator<'_>) -> Result<Vec<Cell>> {
        let cells = evaluator.cells_of_all(&self.plan, focus)?;
        Ok(if self.is_list { cells.into_iter().map(Cell::into_list).collect() } else { cells })
    }

    pub(super) fn add_hints(&self, source: &dyn NodeSource, state: &mut QueryState) {
        state.add_notes(hints(&self.expr, &source.summary(), StartsAt::AnyNode));
    }
}

/// The columns that a caller has asked for.
pub(crate) struct NamedColumns {
    /// The names of all the result's columns.
    pub names: Vec<String>,
    pub columns: Vec<TableColumn>,
}

impl NamedColumns {
    /// `fixed` names the columns that come before the caller's own.
    pub fn compile<N: Into<String>, X: IntoXPath>(
        fixed: &[&str],
        given: impl IntoIterator<Item = (N, X)>,
    ) -> Result<Self> {
        let mut names: Vec<String> = fixed.iter().map(|&name| name.to_owned()).collect();
        let mut columns = Vec::new();
        for (name, xpath) in given {
            let name = name.into();
            if names.contains(&name) {
                return Err(Error::query(format!("there are two columns named `{name}`")));
            }
            let column = xpath.into_xpath().and_then(|xpath| TableColumn::new(&xpath));
            columns.push(column.map_err(|error| error.within(format!("column `{name}`")))?);
            names.push(name);
        }
        Ok(Self { names, columns })
    }
}

/// The positions of so many `rows` that follow `rows_before`, in a result of `size` rows.
pub(super) fn positions(rows_before: usize, rows: usize, size: usize) -> Vec<ContextPosition> {
    (1..=rows)
        .map(|row| ContextPosition { position: (rows_before + row) as u32, size: size as u32 })
        .collect()
}

/// What a query gives from each of some nodes.
pub(crate) struct NotedCells {
    pub cells: Vec<Cell>,
    pub notes: Vec<Note>,
}

impl XPath {
    /// The query's value from each of `nodes`, as a column has it.
    pub(crate) fn values_from(&self, source: &dyn NodeSource, nodes: &[Node]) -> Result<NotedCells> {
        let column = TableColumn::new(self)?;
        let mut state = QueryState::new(self.settings());
        column.add_hints(source, &mut state);
        let positions = positions(0, nodes.len(), nodes.len());
        let focus = Focus::on(nodes).with_positions(&positions);
        let cells = Evaluator::new(source, &mut state).cells_of_all(&column.plan, focus)?;
        Ok(NotedCells { cells, notes: state.notes() })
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

pub(super) struct TableBatch {
    pub nodes: Vec<Node>,
    /// One for each node.
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(nodes: NodeStream, columns: Vec<TableColumn>) -> Self {
        Self { nodes, columns, waiting: Vec::new().into_iter(), batch_size: FIRST_BATCH, rows_given: 0 }
    }

    /// The rows of these nodes, in whatever order and however often they come.
    pub fn of_nodes(nodes: Vec<Node>, columns: Vec<TableColumn>) -> Result<Self> {
        // A query on no documents gives nothing more, and holds the state that the columns share.
        let no_more = XPath::new("/")?.nodes(Vec::new())?;
        Ok(Self { waiting: nodes.into_iter(), ..Self::new(no_more, columns) })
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
        let positions = positions(self.rows_given, nodes.len(), size);
        let mut evaluator = Evaluator::new(source, &mut self.nodes.state);
        let mut rows = vec![Vec::new(); nodes.len()];
        for column in &self.columns {
            let cells = column.cells(Focus::on(nodes).with_positions(&positions), &mut evaluator)?;
            rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
        }
        Ok(rows)
    }

    /// The next nodes, which may be none as yet, each with its row. `None` at the end.
    pub(super) fn next_batch(&mut self, source: &dyn NodeSource) -> Result<Option<TableBatch>> {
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
        Ok(Some(TableBatch { nodes, rows }))
    }

    pub(super) fn state(&mut self) -> &mut QueryState {
        &mut self.nodes.state
    }
}

impl Stream<Vec<Cell>> for Table {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Vec<Cell>>>> {
        Ok(self.next_batch(source)?.map(|batch| batch.rows))
    }

    fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        let waiting = std::mem::take(&mut self.waiting).len() as u64;
        Ok(waiting + self.nodes.count(source)?)
    }

    fn notes(&self) -> Vec<String> {
        self.nodes.notes()
    }
}
