//! Plans one translation as scans and joins, and runs it a batch at a time.

use foldhash::HashMap;

use super::translate::{Condition, Translation, filtered};
use crate::Result;
use crate::node::{Comparison, Node, NodeSource, PathId, to_number};
use crate::scope::Scope;
use crate::stream::Stream;
use crate::xpath::{Cell, Evaluator, Expr, Focus, Memory, NodeStream, Type, cells, improve, paths_of};

/// Batches grow from the first size to the second, so that the first answers come at once.
const BATCHES: (usize, usize) = (64, 32_768);
/// For ordering joins, each condition is taken to keep one row in this many.
const SELECTIVITY: i64 = 10;

/// A column of nodes for each variable; empty for those not bound yet.
#[derive(Clone)]
pub(super) struct Tuples(pub Vec<Vec<Node>>);

impl Tuples {
    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub fn focus(&self) -> Focus<'_> {
        Focus::of_variables(&self.0)
    }

    fn select(&self, rows: impl Iterator<Item = usize> + Clone) -> Self {
        Self(
            self.0
                .iter()
                .map(
                    |nodes| {
                        if nodes.is_empty() {
                            Vec::new()
                        } else {
                            rows.clone().map(|row| nodes[row]).collect()
                        }
                    },
                )
                .collect(),
        )
    }

    fn append(&mut self, mut other: Self) {
        self.0.iter_mut().zip(&mut other.0).for_each(|(own, more)| own.append(more));
    }
}

/// A bit for each variable that `expr` uses.
fn uses(expr: &Expr) -> u32 {
    if let Expr::Given(variable) = expr {
        1 << variable
    } else {
        expr.operands().into_iter().fold(0, |used, operand| used | uses(operand))
    }
}

/// An expression of one variable as a predicate on that variable's nodes.
fn as_predicate(expr: &mut Expr) {
    if let Expr::Given(_) = expr {
        *expr = Expr::context()
    } else {
        expr.operands_mut().into_iter().for_each(as_predicate)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum KeyKind {
    Text,
    Number,
    Document,
}

/// The two sides of an equality, the first of the rows so far and the second of the rows joined in.
struct Keys {
    sides: [Expr; 2],
    kind: KeyKind,
}

impl Keys {
    fn of(condition: &Condition, so_far: u32, new: u32) -> Option<Self> {
        let (mut sides, kind) = match (&condition.reference, &condition.expr) {
            (Some(sides), _) => (sides.clone(), KeyKind::Document),
            (None, Expr::Compare(left, Comparison::Equal, right))
                if ![left.kind(), right.kind()].contains(&Type::Boolean) =>
            {
                let numeric = [left.kind(), right.kind()].contains(&Type::Number);
                ([(**left).clone(), (**right).clone()], if numeric { KeyKind::Number } else { KeyKind::Text })
            }
            _ => return None,
        };
        let within = |side: &Expr, variables: u32| uses(side) != 0 && uses(side) & !variables == 0;
        if within(&sides[0], new) {
            sides.reverse();
        }
        (within(&sides[0], so_far) && within(&sides[1], new))
            .then(|| Self { sides: sides.map(improve), kind })
    }

    /// Each row's values on one side.
    fn values(
        &self,
        side: usize,
        evaluator: &mut Evaluator<'_>,
        tuples: &Tuples,
    ) -> Result<Vec<Vec<String>>> {
        if self.kind == KeyKind::Document {
            let lists = evaluator.node_lists(&self.sides[side], tuples.focus())?;
            return Ok((0..tuples.len())
                .map(|row| lists.at(row).iter().map(|node| node.id.to_string()).collect())
                .collect());
        }
        let number = |number: f64| (!number.is_nan()).then(|| (number + 0.0).to_string());
        let key =
            |text: String| if self.kind == KeyKind::Number { number(to_number(&text)) } else { Some(text) };
        let keys = |cell: Cell| match cell {
            Cell::Text(text) => key(text).into_iter().collect(),
            Cell::List(texts) => texts.into_iter().filter_map(key).collect(),
            Cell::Number(value) => number(value).into_iter().collect(),
            _ => Vec::new(),
        };
        Ok(cells(evaluator, &self.sides[side], tuples.focus())?.into_iter().map(keys).collect())
    }
}

struct Join {
    inner: Pipeline,
    /// Without keys, every row pairs with every other.
    keys: Option<Keys>,
    /// The inner rows and where each key is among them, once they have been read.
    table: Option<(Tuples, HashMap<String, Vec<usize>>)>,
}

enum Stage {
    Bind(usize, Expr),
    Filter(Expr),
    Join(Box<Join>),
}

/// Rows on their way into a stage. Those of a join keep their keys, in case they are put back.
struct Work {
    stage: usize,
    tuples: Tuples,
    keys: Vec<Vec<String>>,
}

/// A scan of one variable, and the stages that its rows go through.
pub(super) struct Pipeline {
    variable: usize,
    width: usize,
    scan: NodeStream,
    stages: Vec<Stage>,
    /// The variables that it binds.
    binds: u32,
    estimate: i64,
    pub description: Vec<String>,
    /// The last is next.
    work: Vec<Work>,
    batch: usize,
}

impl Pipeline {
    /// The conditions whose bits are in `dropped` are left out.
    pub fn plan(
        source: &dyn NodeSource,
        scope: &Scope,
        translation: &Translation,
        dropped: u64,
    ) -> Result<Option<Self>> {
        let kept = translation
            .conditions
            .iter()
            .enumerate()
            .filter(|(index, _)| *index >= 64 || dropped >> index & 1 == 0);
        let mut conditions: Vec<&Condition> = kept.map(|(_, condition)| condition).collect();
        let (summary, width) = (source.summary(), translation.variables.len());
        let names: Vec<&str> = translation.variables.iter().map(|variable| variable.name.as_str()).collect();
        let (mut parts, mut paths, mut late): (Vec<Self>, Vec<Option<Vec<PathId>>>, _) =
            (Vec::new(), Vec::new(), Vec::new());
        for (index, variable) in translation.variables.iter().enumerate() {
            let needs = uses(&variable.nodes);
            let start = if needs == 0 {
                Some(vec![PathId::DOCUMENT])
            } else {
                paths[needs.trailing_zeros() as usize].clone()
            };
            paths.push(start.and_then(|start| paths_of(&summary, &start, &improve(variable.nodes.clone()))));
            let mut estimate = paths[index].as_ref().map_or(summary.elements(), |paths| summary.count(paths));
            // A condition on this variable alone becomes a predicate of its path, where it can use an index.
            let mut nodes = variable.nodes.clone();
            for condition in conditions.extract_if(.., |condition| uses(&condition.expr) == 1 << index) {
                let mut predicate = condition.expr.clone();
                as_predicate(&mut predicate);
                (nodes, estimate) = (filtered(nodes, predicate), (estimate + SELECTIVITY - 1) / SELECTIVITY);
            }
            let nodes = improve(nodes);
            if needs == 0 {
                let ranges = variable
                    .collection
                    .iter()
                    .fold(scope.clone(), |scope, name| scope.in_collection(name))
                    .ranges(source)?;
                let place = variable
                    .collection
                    .as_ref()
                    .map_or("all documents".into(), |name| format!("collection {name}"));
                let description =
                    vec![format!("scan {place} for {} in {nodes}; estimated {estimate}", names[index])];
                let scan = NodeStream::new(nodes, Memory::new(ranges, true));
                parts.push(Self {
                    variable: index,
                    width,
                    scan,
                    stages: Vec::new(),
                    binds: 1 << index,
                    estimate,
                    description,
                    work: Vec::new(),
                    batch: BATCHES.0,
                });
            } else if let Some(part) = parts.iter_mut().find(|part| needs & !part.binds == 0) {
                part.bind(index, nodes, &names);
                part.estimate = part.estimate.max(estimate);
            } else {
                late.push((index, nodes));
            }
        }
        parts.iter_mut().for_each(|part| part.filter(&mut conditions, &names));

        // The largest part streams; the others are held in memory, those with a key and the small ones first.
        parts.sort_by_key(|part| std::cmp::Reverse(part.estimate));
        let mut parts = std::collections::VecDeque::from(parts);
        let Some(mut whole) = parts.pop_front() else { return Ok(None) };
        loop {
            let keys = |part: &Self| {
                conditions
                    .iter()
                    .enumerate()
                    .find_map(|(at, condition)| Some((at, Keys::of(condition, whole.binds, part.binds)?)))
            };
            let keyed = parts.iter().enumerate().rev().find_map(|(index, part)| Some((index, keys(part)?)));
            let Some(inner) =
                parts.remove(keyed.as_ref().map_or(parts.len().saturating_sub(1), |(index, _)| *index))
            else {
                break;
            };
            let keys = keyed.map(|(_, (at, keys))| (conditions.remove(at), keys).1);
            whole.description.push(match &keys {
                Some(Keys { sides: [outer, inner], .. }) => {
                    format!("hash join on {} = {} with:", named(outer, &names), named(inner, &names))
                }
                None => "pair each row with every row of:".into(),
            });
            whole.description.extend(inner.description.iter().map(|line| format!("  {line}")));
            whole.binds |= inner.binds;
            whole.stages.push(Stage::Join(Box::new(Join { inner, keys, table: None })));
            whole.filter(&mut conditions, &names);
        }
        for (index, nodes) in late {
            whole.bind(index, nodes, &names);
            whole.filter(&mut conditions, &names);
        }
        Ok(Some(whole))
    }

    fn bind(&mut self, variable: usize, nodes: Expr, names: &[&str]) {
        self.description.push(format!("for {} in {}", names[variable], named(&nodes, names)));
        self.stages.push(Stage::Bind(variable, nodes));
        self.binds |= 1 << variable;
    }

    /// Takes on the conditions that need no more variables than it binds.
    fn filter(&mut self, conditions: &mut Vec<&Condition>, names: &[&str]) {
        for condition in conditions.extract_if(.., |condition| uses(&condition.expr) & !self.binds == 0) {
            let expr = improve(condition.expr.clone());
            self.description.push(format!("keep rows where {}", named(&expr, names)));
            self.stages.push(Stage::Filter(expr));
        }
    }

    /// The next rows, which may be none as yet. `None` at the end.
    pub fn next(&mut self, source: &dyn NodeSource, memory: &mut Memory) -> Result<Option<Tuples>> {
        let result = Tuples(vec![Vec::new(); self.width]);
        let Some(Work { stage, mut tuples, mut keys }) = self.work.pop() else {
            let Some(nodes) = self.scan.next_chunk(source)? else { return Ok(None) };
            memory.absorb(&mut self.scan.memory);
            let mut tuples = result.clone();
            tuples.0[self.variable] = nodes;
            self.queue(0, &tuples);
            return Ok(Some(result));
        };
        match self.stages.get_mut(stage) {
            None => return Ok(Some(tuples)),
            Some(Stage::Filter(condition)) => {
                let truths = Evaluator::new(source, memory).truths(condition, tuples.focus())?;
                tuples = tuples.select((0..truths.len()).filter(|&row| truths[row]));
            }
            Some(Stage::Bind(variable, nodes)) => {
                let lists = Evaluator::new(source, memory).node_lists(nodes, tuples.focus())?;
                tuples = tuples.select((0..lists.rows()).flat_map(|row| lists.span(row).map(move |_| row)));
                tuples.0[*variable] = (0..lists.rows()).flat_map(|row| lists.at(row)).copied().collect();
            }
            Some(Stage::Join(join)) => {
                let (pairs, done) = join.probe(source, memory, &tuples, &mut keys)?;
                if done < tuples.len() {
                    self.work.push(Work {
                        stage,
                        tuples: tuples.select(done..tuples.len()),
                        keys: keys.split_off(done.min(keys.len())),
                    });
                }
                tuples = pairs;
            }
        }
        self.queue(stage + 1, &tuples);
        Ok(Some(result))
    }

    fn queue(&mut self, stage: usize, tuples: &Tuples) {
        let (first, mut start) = (self.work.len(), 0);
        while start < tuples.len() {
            let end = tuples.len().min(start + self.batch);
            self.work.push(Work { stage, tuples: tuples.select(start..end), keys: Vec::new() });
            if end - start == self.batch {
                self.batch = BATCHES.1.min(self.batch * 4);
            }
            start = end;
        }
        self.work[first..].reverse();
    }
}

impl Join {
    /// Pairs the first rows of `outer` with their partners, and says how many of them it dealt with.
    fn probe(
        &mut self,
        source: &dyn NodeSource,
        memory: &mut Memory,
        outer: &Tuples,
        keys: &mut Vec<Vec<String>>,
    ) -> Result<(Tuples, usize)> {
        let (inner, places) = match &mut self.table {
            Some(table) => table,
            table => {
                let (mut all, mut places) =
                    (Tuples(vec![Vec::new(); self.inner.width]), HashMap::<String, Vec<usize>>::default());
                while let Some(tuples) = self.inner.next(source, memory)? {
                    let values = self
                        .keys
                        .as_ref()
                        .map(|keys| keys.values(1, &mut Evaluator::new(source, memory), &tuples))
                        .transpose()?;
                    for (row, values) in (all.len()..).zip(values.unwrap_or_default()) {
                        values.into_iter().for_each(|value| places.entry(value).or_default().push(row));
                    }
                    all.append(tuples);
                    source.tick()?;
                }
                table.insert((all, places))
            }
        };
        if let Some(sides) = self.keys.as_ref().filter(|_| keys.is_empty()) {
            *keys = sides.values(0, &mut Evaluator::new(source, memory), outer)?;
        }
        let (mut pairs, mut done): (Vec<(usize, usize)>, _) = (Vec::new(), 0);
        while done < outer.len() && pairs.len() < 8 * BATCHES.1 {
            let mut partners: Vec<usize> = match keys.get(done) {
                Some(values) => {
                    values.iter().filter_map(|value| places.get(value)).flatten().copied().collect()
                }
                None => (0..inner.len()).collect(),
            };
            partners.sort();
            partners.dedup();
            pairs.extend(partners.into_iter().map(|partner| (done, partner)));
            done += 1;
        }
        let mut joined = outer.select(pairs.iter().map(|pair| pair.0));
        joined.append(inner.select(pairs.iter().map(|pair| pair.1)));
        Ok((joined, done))
    }
}

/// The expression as text, with the statement's names for its variables.
pub(super) fn named(expr: &Expr, names: &[&str]) -> String {
    fn rename(expr: &mut Expr, names: &[&str]) {
        match expr {
            Expr::Given(variable) => *expr = Expr::Variable(names[*variable].to_owned(), 0),
            _ => expr.operands_mut().into_iter().for_each(|operand| rename(operand, names)),
        }
    }
    let mut expr = expr.clone();
    rename(&mut expr, names);
    expr.to_string()
}
