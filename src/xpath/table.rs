//! Turns results into rows of cells.

use foldhash::HashMap;
use serde::{Serialize, Serializer};

use super::eval::{Column, Evaluator, Focus, NodeStream};
use super::tree::Expr;
use crate::Result;
use crate::node::{Node, NodeSource, format_number};
use crate::stream::{Ready, Stream};

/// Rows are worked out in batches that grow from the first size to the second, so that the first come
/// at once and the rest share their look-ups.
const BATCHES: (usize, usize) = (8, 32_768);
/// Batches of long rows are kept to about this size.
const BATCH_BYTES: usize = 32 << 20;

/// One value in a row. As JSON it is `null`, a string, an array, a number or a boolean.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// The column selected no node.
    Empty,
    /// A string, or the string value of the one node selected.
    Text(String),
    /// The string values of several nodes, in document order; or the conditions that a relaxed row misses.
    List(Vec<String>),
    /// A computed number. JSON has no NaN or infinity, so there they are `null`.
    Number(f64),
    /// A computed truth value.
    Boolean(bool),
}

impl Cell {
    pub(crate) fn of_values(mut values: Vec<String>) -> Self {
        if values.len() > 1 { Self::List(values) } else { values.pop().map_or(Self::Empty, Self::Text) }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::List(texts) => texts.iter().map(|text| size_of::<String>() + text.len()).sum(),
            _ => 0,
        }
    }

    /// As text, with `separator` between repeated values and numbers as XPath prints them.
    pub fn joined(&self, separator: &str) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) => text.clone(),
            Self::List(texts) => texts.join(separator),
            Self::Number(number) => format_number(*number),
            Self::Boolean(truth) => truth.to_string(),
        }
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Empty => serializer.serialize_none(),
            Self::Text(text) => text.serialize(serializer),
            Self::List(texts) => texts.serialize(serializer),
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 9e15 => {
                serializer.serialize_i64(*number as i64)
            }
            Self::Number(number) => number.serialize(serializer),
            Self::Boolean(truth) => truth.serialize(serializer),
        }
    }
}

/// The value of `expr` for each row of `focus`.
pub(crate) fn cells(evaluator: &mut Evaluator<'_>, expr: &Expr, focus: Focus<'_>) -> Result<Vec<Cell>> {
    let mut cells = Vec::with_capacity(focus.len());
    evaluator.in_batches(focus, |evaluator, focus| {
        let rows = 0..focus.len();
        match evaluator.evaluate(expr, focus)? {
            Column::Booleans(truths) => cells.extend(rows.map(|row| Cell::Boolean(truths.at(row)))),
            Column::Numbers(numbers) => cells.extend(rows.map(|row| Cell::Number(numbers.at(row)))),
            Column::Texts(texts) => cells.extend(rows.map(|row| Cell::Text(texts.at(row).to_owned()))),
            Column::Nodes(lists) => {
                let values = evaluator.values(&lists)?;
                cells.extend(rows.map(|row| match lists.span(row) {
                    span if span.is_empty() => Cell::Empty,
                    span if span.len() == 1 => Cell::Text(values.at(span.start).to_owned()),
                    span => Cell::List(span.map(|index| values.at(index).to_owned()).collect()),
                }));
            }
        }
        Ok(())
    })?;
    Ok(cells)
}

/// A row for each node of a stream.
pub(crate) struct Table {
    nodes: NodeStream,
    columns: Vec<Expr>,
    waiting: std::vec::IntoIter<Node>,
    batch: usize,
    /// Rows given so far.
    done: usize,
}

impl Table {
    pub fn new(nodes: NodeStream, columns: Vec<Expr>) -> Self {
        Self { nodes, columns, waiting: Vec::new().into_iter(), batch: BATCHES.0, done: 0 }
    }
}

impl Stream<Vec<Cell>> for Table {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Vec<Cell>>>> {
        if self.waiting.len() == 0 {
            // `last()` needs the size of the whole result.
            let whole = self.done == 0 && self.columns.iter().any(Expr::is_positional);
            let nodes = if whole {
                Some(self.nodes.collect(source)?).filter(|all| !all.is_empty())
            } else {
                self.nodes.next_chunk(source)?
            };
            let Some(nodes) = nodes else { return Ok(None) };
            self.waiting = nodes.into_iter();
        }
        let nodes: Vec<Node> = self.waiting.by_ref().take(self.batch).collect();
        let size = (self.done + nodes.len() + self.waiting.len()) as u32;
        let places: Vec<(u32, u32)> = (1..=nodes.len()).map(|row| ((self.done + row) as u32, size)).collect();
        self.done += nodes.len();
        let (mut evaluator, mut rows) =
            (Evaluator::new(source, &mut self.nodes.memory), vec![Vec::new(); nodes.len()]);
        for column in &self.columns {
            rows.iter_mut()
                .zip(cells(&mut evaluator, column, Focus::on(&nodes).at(&places))?)
                .for_each(|(row, cell)| row.push(cell));
        }
        let bytes: usize = rows.iter().flatten().map(Cell::bytes).sum();
        self.batch =
            (BATCH_BYTES / (bytes / rows.len().max(1)).max(1)).clamp(1, BATCHES.1.min(self.batch * 4));
        self.nodes.memory.note_hints(source, &self.columns);
        Ok(Some(rows))
    }

    fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        Ok(std::mem::take(&mut self.waiting).len() as u64 + self.nodes.count(source)?)
    }

    fn notes(&self) -> Vec<String> {
        self.nodes.notes()
    }
}

/// Counts the rows of a one-column table by value: the most frequent first, then by first appearance.
/// A row counts once under each of its distinct values, and under `Empty` if it has none.
pub(crate) fn groups(source: &dyn NodeSource, mut table: Table) -> Result<Ready<Vec<Cell>>> {
    let (mut places, mut groups) = (HashMap::<Option<String>, usize>::default(), Vec::<(Cell, u64)>::new());
    while let Some(rows) = table.next_chunk(source)? {
        for cell in rows.into_iter().flatten() {
            let values = if let Cell::List(texts) = cell {
                texts.into_iter().map(Cell::Text).collect()
            } else {
                vec![cell]
            };
            let mut counted = Vec::new();
            for value in values {
                let place =
                    *places.entry((value != Cell::Empty).then(|| value.joined(""))).or_insert_with(|| {
                        groups.push((value, 0));
                        groups.len() - 1
                    });
                counted.push(place);
            }
            counted.sort_unstable();
            counted.dedup();
            counted.into_iter().for_each(|place| groups[place].1 += 1);
        }
        source.tick()?;
    }
    groups.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let rows = groups.into_iter().map(|(value, count)| vec![value, Cell::Number(count as f64)]);
    Ok(Ready { results: Some(rows.collect()), notes: table.notes() })
}
