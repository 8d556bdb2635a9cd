//! Evaluates an expression for many context nodes at once. Nothing here runs a query per node.

mod axes;
mod calls;
mod column;
mod compare;
mod filter;
mod link;
mod lookup;
mod memory;
mod paths;
mod stream;

pub(crate) use column::{Column, Lists};
use column::{PerRow, Texts};
pub(crate) use memory::Memory;
pub(crate) use stream::NodeStream;

use super::tree::{Expr, Operator};
use crate::node::{Groups, Lineage, Node, NodeSource, Summary, format_number, to_number};
use crate::{Error, Result};

/// The rows evaluated together, unless their values turn out to be too large.
const BATCH: usize = 1 << 17;
/// A batch of several rows is split rather than hold more nodes, or more text, than this.
const CROWD_NODES: usize = 1 << 21;
const CROWD_BYTES: usize = 1 << 26;

/// Why an evaluation gave no value.
pub(crate) enum Halt {
    Failed(Error),
    /// Try again with fewer rows.
    Crowded,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

type Evaluated<T> = Result<T, Halt>;

fn check_bytes(lengths: impl IntoIterator<Item = usize>, focus: Focus<'_>) -> Evaluated<()> {
    let total =
        lengths.into_iter().try_fold(0, |sum, length| Some(sum + length).filter(|&sum| sum <= CROWD_BYTES));
    if total.is_none() && focus.len() > 1 { Err(Halt::Crowded) } else { Ok(()) }
}

/// The contexts to evaluate in, one per row.
#[derive(Clone, Copy)]
pub(crate) struct Focus<'a> {
    /// In any order. `None` is the top of a query: one row, whose context is every document.
    nodes: Option<&'a [Node]>,
    /// Position and size. Without them, both are 1.
    places: &'a [(u32, u32)],
    /// For each variable of a select statement, its node in every row, from row `offset` on.
    given: &'a [Vec<Node>],
    offset: usize,
}

impl<'a> Focus<'a> {
    pub const TOP: Self = Self { nodes: None, places: &[], given: &[], offset: 0 };

    pub fn on(nodes: &'a [Node]) -> Self {
        Self { nodes: Some(nodes), ..Self::TOP }
    }

    /// With each row's position and size.
    pub fn at(self, places: &'a [(u32, u32)]) -> Self {
        Self { places, ..self }
    }

    /// A variable that is not bound yet has no nodes. The first that is gives the context node.
    pub fn of_variables(given: &'a [Vec<Node>]) -> Self {
        Self { given, ..Self::on(given.iter().find(|nodes| !nodes.is_empty()).map_or(&[], Vec::as_slice)) }
    }

    pub fn len(&self) -> usize {
        self.nodes.map_or(1, <[Node]>::len)
    }

    fn rows(self, rows: std::ops::Range<usize>) -> Self {
        let (nodes, places) =
            (self.nodes.map(|nodes| &nodes[rows.clone()]), self.places.get(rows.clone()).unwrap_or(&[]));
        Self { nodes, places, given: self.given, offset: self.offset + rows.start }
    }
}

pub(crate) struct Evaluator<'a> {
    source: &'a dyn NodeSource,
    summary: std::sync::Arc<Summary>,
    groups: Groups<'a>,
    lineage: Lineage,
    memory: &'a mut Memory,
}

impl<'a> Evaluator<'a> {
    pub fn new(source: &'a dyn NodeSource, memory: &'a mut Memory) -> Self {
        Self {
            source,
            summary: source.summary(),
            groups: Groups::new(source),
            lineage: Lineage::default(),
            memory,
        }
    }

    /// Calls `work` on consecutive parts of `focus`, making them smaller while it finds them crowded.
    /// `work` must keep nothing from a call that fails.
    pub fn in_batches(
        &mut self,
        focus: Focus<'_>,
        mut work: impl FnMut(&mut Self, Focus<'_>) -> Evaluated<()>,
    ) -> Result<()> {
        let (mut start, mut size) = (0, BATCH);
        while start < focus.len() {
            self.source.tick()?;
            let end = focus.len().min(start + size);
            match work(self, focus.rows(start..end)) {
                Ok(()) => start = end,
                Err(Halt::Crowded) if end - start > 1 => size = (end - start).div_ceil(4),
                Err(Halt::Crowded) => return Err(Error::query("the query needs too much memory")),
                Err(Halt::Failed(error)) => return Err(error),
            }
        }
        Ok(())
    }

    /// Whether `expr` is true in each row.
    pub fn truths(&mut self, expr: &Expr, focus: Focus<'_>) -> Result<Vec<bool>> {
        let mut all = Vec::with_capacity(focus.len());
        self.in_batches(focus, |evaluator, focus| {
            let truths = evaluator.booleans(expr, focus)?;
            all.extend((0..focus.len()).map(|row| truths.at(row)));
            Ok(())
        })?;
        Ok(all)
    }

    /// The nodes that `expr` selects in each row.
    pub fn node_lists(&mut self, expr: &Expr, focus: Focus<'_>) -> Result<Lists> {
        let mut all = Lists::default();
        self.in_batches(focus, |evaluator, focus| {
            let (mut lists, offset) = (evaluator.nodes(expr, focus)?, all.nodes.len());
            all.spans.extend(
                (0..focus.len())
                    .map(|row| lists.span(row))
                    .map(|span| (offset + span.start, offset + span.end)),
            );
            all.nodes.append(&mut lists.nodes);
            Ok(())
        })?;
        Ok(all)
    }

    pub fn evaluate(&mut self, expr: &Expr, focus: Focus<'_>) -> Evaluated<Column> {
        Ok(match expr {
            Expr::Number(number) => Column::Numbers(PerRow::constant(*number)),
            Expr::Text(text) => Column::Texts(Texts::constant(text)),
            Expr::Variable(name, _) => return Err(Error::query(format!("unknown variable `${name}`")).into()),
            Expr::Or(operands) | Expr::And(operands) => {
                let decisive = matches!(expr, Expr::Or(_));
                let mut result = PerRow::constant(!decisive);
                for operand in operands {
                    if result.0.iter().any(|&truth| truth != decisive) {
                        result = result.zip(&self.booleans(operand, focus)?, |so_far, next| {
                            if so_far == decisive { so_far } else { next }
                        });
                    }
                }
                Column::Booleans(result)
            }
            Expr::Compare(left, how, right) => {
                let (left, right) = (self.evaluate(left, focus)?, self.evaluate(right, focus)?);
                Column::Booleans(self.compare(left, *how, right)?)
            }
            Expr::Arithmetic(first, rest) => {
                let mut result = self.numbers(first, focus)?;
                for (operator, operand) in rest {
                    result = result.zip(&self.numbers(operand, focus)?, |left, right| match operator {
                        Operator::Add => left + right,
                        Operator::Subtract => left - right,
                        Operator::Multiply => left * right,
                        Operator::Divide => left / right,
                        Operator::Modulo => left % right,
                    });
                }
                Column::Numbers(result)
            }
            Expr::Negate(inner) => Column::Numbers(self.numbers(inner, focus)?.map(|number| -number)),
            Expr::Union(operands) => {
                let lists = operands
                    .iter()
                    .map(|operand| self.nodes(operand, focus))
                    .collect::<Evaluated<Vec<_>>>()?;
                Column::Nodes(Lists::union(&lists)?)
            }
            Expr::Call(function, arguments) => self.call(*function, arguments, focus)?,
            Expr::Path(path) => Column::Nodes(self.path(path, focus)?),
            Expr::Given(variable) => {
                let nodes = focus
                    .given
                    .get(*variable)
                    .and_then(|nodes| nodes.get(focus.offset..focus.offset + focus.len()));
                Column::Nodes(Lists::each(
                    nodes.ok_or_else(|| Error::query("a variable is used before it is bound"))?,
                ))
            }
        })
    }

    pub fn nodes(&mut self, expr: &Expr, focus: Focus<'_>) -> Evaluated<Lists> {
        match self.evaluate(expr, focus)? {
            Column::Nodes(lists) => Ok(lists),
            _ => Err(Error::query(format!("`{expr}` is not a node set")).into()),
        }
    }

    fn booleans(&mut self, expr: &Expr, focus: Focus<'_>) -> Evaluated<PerRow<bool>> {
        Ok(self.evaluate(expr, focus)?.into_booleans())
    }

    fn numbers(&mut self, expr: &Expr, focus: Focus<'_>) -> Evaluated<PerRow<f64>> {
        let column = self.evaluate(expr, focus)?;
        self.as_numbers(column)
    }

    fn texts(&mut self, expr: &Expr, focus: Focus<'_>) -> Evaluated<Texts> {
        let column = self.evaluate(expr, focus)?;
        let texts = self.as_texts(column)?;
        // Rows may share one long string, and the caller is about to read or copy it for each.
        check_bytes((0..focus.len()).map(|row| texts.at(row).len()), focus)?;
        Ok(texts)
    }

    fn as_numbers(&mut self, column: Column) -> Evaluated<PerRow<f64>> {
        Ok(match column {
            Column::Numbers(numbers) => numbers,
            Column::Booleans(truths) => truths.map(f64::from),
            other => self.as_texts(other)?.map(to_number),
        })
    }

    fn as_texts(&mut self, column: Column) -> Evaluated<Texts> {
        Ok(match column {
            Column::Texts(texts) => texts,
            Column::Numbers(numbers) => numbers.0.iter().map(|&number| format_number(number)).collect(),
            Column::Booleans(truths) => truths.0.iter().map(bool::to_string).collect(),
            Column::Nodes(lists) => {
                let firsts = lists.firsts();
                let mut values = self.values(&firsts)?;
                values.spans = (0..firsts.rows())
                    .map(|row| firsts.span(row).next().map_or((0, 0), |index| values.spans[index]))
                    .collect();
                values
            }
        })
    }

    /// The string value of each of `lists.nodes`. Each distinct node is read once, in document order.
    pub fn values(&mut self, lists: &Lists) -> Evaluated<Texts> {
        let (distinct, places) = lists.distinct();
        let mut texts = Texts { text: String::new(), spans: Vec::with_capacity(distinct.len()) };
        self.source.strings(&distinct, |_, text| {
            texts.push(|out| out.push_str(text));
            if texts.text.len() > CROWD_BYTES && lists.rows() > 1 { Err(Halt::Crowded) } else { Ok(()) }
        })?;
        if let Some(places) = places {
            texts.spans = places.iter().map(|&place| texts.spans[place]).collect();
        }
        Ok(texts)
    }
}
