//! Location paths: steps with their predicates, for a set or for each row.

use super::axes::Set;
use super::column::into_set;
use super::{CROWD_NODES, Evaluated, Evaluator, Focus, Halt, Lists};
use crate::Result;
use crate::node::{Comparison, Node};
use crate::xpath::functions::Function;
use crate::xpath::tree::{Axis, Expr, Operator, Path, Start, Step};

/// A predicate that keeps one stretch of positions, so that the others need not be tried.
#[derive(Clone, Copy)]
pub(super) struct Pick {
    how: Comparison,
    from_end: bool,
    number: f64,
}

impl Pick {
    pub fn of(predicate: &Expr) -> Option<Self> {
        let Expr::Compare(left, how, right) = predicate else { return None };
        let (from_end, number) = match &**right {
            Expr::Number(number) => (false, *number),
            Expr::Call(Function::Last, _) => (true, 0.0),
            Expr::Arithmetic(first, rest) if matches!(**first, Expr::Call(Function::Last, _)) => {
                match rest[..] {
                    [(Operator::Add, Expr::Number(number))] => (true, number),
                    [(Operator::Subtract, Expr::Number(number))] => (true, -number),
                    _ => return None,
                }
            }
            _ => return None,
        };
        let fits = matches!(**left, Expr::Call(Function::Position, _))
            && *how != Comparison::NotEqual
            && !number.is_nan();
        fits.then_some(Self { how: *how, from_end, number })
    }

    /// The positions kept among `size`, counted from 0.
    fn places(self, size: usize) -> std::ops::Range<usize> {
        let bound = self.number + if self.from_end { size as f64 } else { 0.0 };
        let (first, last) = match self.how {
            Comparison::Less => (1.0, bound.ceil() - 1.0),
            Comparison::AtMost => (1.0, bound.floor()),
            Comparison::Greater => (bound.floor() + 1.0, f64::INFINITY),
            Comparison::AtLeast => (bound.ceil(), f64::INFINITY),
            _ => (bound.ceil(), bound.floor()),
        };
        let end = (last as usize).min(size);
        (first as usize).saturating_sub(1).min(end)..end
    }

    /// How many nodes along the axis are enough to decide it.
    pub fn reach(self) -> usize {
        if self.from_end { usize::MAX } else { self.places(usize::MAX).end }
    }
}

/// The predicates before the first that counts positions, and the rest.
fn split(predicates: &[Expr]) -> (&[Expr], &[Expr]) {
    predicates.split_at(predicates.iter().position(Expr::is_positional).unwrap_or(predicates.len()))
}

impl Evaluator<'_> {
    pub(super) fn path(&mut self, path: &Path, focus: Focus<'_>) -> Evaluated<Lists> {
        let mut lists = match (&path.start, focus.nodes) {
            (Start::Root | Start::Context, None) => {
                return Ok(Lists::all(self.whole_path(path, usize::MAX)?));
            }
            (Start::Context, Some(nodes)) => Lists::each(nodes),
            (Start::Root, Some(nodes)) => {
                // Rows of one document share their result.
                let documents = Lists::each(
                    &nodes.iter().map(|node| Node::document(node.document_id())).collect::<Vec<_>>(),
                );
                match documents.distinct().0[..] {
                    [only] => Lists::all(vec![only]),
                    _ => documents,
                }
            }
            (Start::Nodes(inner, predicates), _) => {
                let enough = predicates
                    .first()
                    .and_then(Pick::of)
                    .filter(|_| self.memory.optimize)
                    .map_or(usize::MAX, Pick::reach);
                let lists = match &**inner {
                    Expr::Path(inner)
                        if focus.nodes.is_none() && matches!(inner.start, Start::Root | Start::Context) =>
                    {
                        Lists::all(self.whole_path(inner, enough)?)
                    }
                    _ => self.nodes(inner, focus)?,
                };
                self.narrow(lists, predicates, false)?
            }
        };
        for (index, step) in path.steps.iter().enumerate() {
            if lists.rows() == 1 {
                let set = self.steps(Set::Nodes(lists.at(0).to_vec()), &path.steps[index..])?;
                return Ok(Lists::all(self.read(set)?));
            }
            let (contexts, places) = lists.distinct();
            self.announce(step, None);
            let next = self.step_for_each(&contexts, step)?;
            self.memory.record(step, "found", next.nodes.len(), String::new);
            lists = lists.then(next, |index| places.as_ref().map_or(index, |places| places[index]))?;
        }
        Ok(lists)
    }

    pub(super) fn steps(&mut self, start: Set, steps: &[Step]) -> Result<Set> {
        steps.iter().try_fold(start, |set, step| self.step(&set, step))
    }

    pub(super) fn step(&mut self, set: &Set, step: &Step) -> Result<Set> {
        let result = if step.is_context_free() {
            let reached = self.along(set, step.axis, &step.test)?;
            self.announce(step, Some(&reached));
            self.apply_predicates(reached, step)?
        } else {
            self.announce(step, None);
            let (contexts, mut found) = (self.read(set.clone())?, Vec::new());
            self.in_batches(Focus::on(&contexts), |evaluator, focus| {
                let lists = evaluator.step_for_each(focus.nodes.unwrap_or(&[]), step)?;
                // Stretches may overlap, so each node is taken only once.
                let (mut spans, mut taken) = (lists.spans, 0);
                spans.sort_unstable();
                for (start, end) in spans {
                    found.extend_from_slice(&lists.nodes[start.max(taken)..end.max(taken)]);
                    taken = taken.max(end);
                }
                if found.len() > 4 * CROWD_NODES {
                    into_set(&mut found);
                }
                Ok(())
            })?;
            into_set(&mut found);
            Set::Nodes(found)
        };
        if self.memory.is_traced() {
            let count = self.count(&result)?;
            self.memory.record(step, "found", count, String::new);
        }
        Ok(result)
    }

    /// Starts the explanation's line for a step.
    fn announce(&mut self, step: &Step, reached: Option<&Set>) {
        let summary = &self.summary;
        self.memory.record(step, "found", 0, || {
            let how = match reached {
                Some(Set::Paths(paths, _)) => {
                    let labels: Vec<String> = paths.iter().take(3).map(|&path| summary.label(path)).collect();
                    let more = if paths.len() > 3 {
                        format!(" and {} more", paths.len() - 3)
                    } else {
                        String::new()
                    };
                    let matched = if paths.is_empty() { "no path".into() } else { labels.join(", ") + &more };
                    format!("the path summary matches {matched}; estimated {}", summary.count(paths))
                }
                _ => "merge of groups".into(),
            };
            format!("{}::{}: {how}", step.axis.name(), step.test)
        });
    }

    /// For a step that is context-free, where any positions count within each family.
    fn apply_predicates(&mut self, reached: Set, step: &Step) -> Result<Set> {
        let (plain, positional) = split(&step.predicates);
        let set = self.filter_all(reached, plain)?;
        if positional.is_empty() {
            return Ok(set);
        }
        let nodes = self.read(set)?;
        let (families, mut kept) = (self.families(nodes)?.lists, Vec::new());
        // Families share no nodes, so they are never crowded.
        match self.narrow(families, positional, false) {
            Ok(lists) => (0..lists.rows()).for_each(|row| kept.extend_from_slice(lists.at(row))),
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Crowded) => return Err(crate::Error::query("the query needs too much memory")),
        }
        into_set(&mut kept);
        Ok(Set::Nodes(kept))
    }

    /// What the step selects from each of `contexts`, which are a set.
    fn step_for_each(&mut self, contexts: &[Node], step: &Step) -> Evaluated<Lists> {
        let reached = Set::Nodes(self.along_nodes(contexts, step.axis, &step.test)?);
        if step.is_context_free() {
            let candidates = self.apply_predicates(reached, step).and_then(|set| self.read(set))?;
            return self.link(contexts, candidates, step.axis, usize::MAX);
        }
        let (plain, positional) = split(&step.predicates);
        let candidates = self.filter_all(reached, plain).and_then(|set| self.read(set))?;
        let nearest =
            Pick::of(&positional[0]).filter(|_| self.memory.optimize).map_or(usize::MAX, Pick::reach);
        let lists = self.link(contexts, candidates, step.axis, nearest)?;
        self.narrow(lists, positional, step.axis.is_reverse() || step.axis == Axis::Parent)
    }

    /// Applies predicates to each row's own list.
    fn narrow(&mut self, mut lists: Lists, predicates: &[Expr], reverse: bool) -> Evaluated<Lists> {
        for predicate in predicates {
            let total = |lists: &Lists| lists.spans.iter().map(|(start, end)| end - start).sum::<usize>();
            self.memory.depth += 1;
            let pick = Pick::of(predicate).filter(|_| self.memory.optimize);
            if let Some(pick) = pick {
                for (start, end) in &mut lists.spans {
                    let places = pick.places(*end - *start);
                    (*start, *end) = if reverse {
                        (*end - places.end, *end - places.start)
                    } else {
                        (*start + places.start, *start + places.end)
                    };
                }
                self.memory
                    .record(predicate, "kept", total(&lists), || format!("[{predicate}]: taken by position"));
            }
            self.memory.depth -= 1;
            // Shared stretches are spelled out, unless they are only to be cut shorter.
            let too_many = lists.rows() > 1 && total(&lists) > lists.nodes.len() + CROWD_NODES;
            if pick.is_some() && total(&lists) > lists.nodes.len() / 2 {
                continue;
            }
            if too_many {
                return Err(Halt::Crowded);
            }
            let (mut flat, mut places) = (Lists::default(), Vec::new());
            for row in 0..lists.rows() {
                flat.push(|nodes| nodes.extend_from_slice(lists.at(row)));
                let size = lists.span(row).len() as u32;
                places.extend(
                    (1..=size)
                        .filter(|_| pick.is_none())
                        .map(|place| (if reverse { size + 1 - place } else { place }, size)),
                );
            }
            if pick.is_some() {
                lists = flat;
                continue;
            }
            let truths = self.test_each(predicate, Focus::on(&flat.nodes).at(&places))?;
            lists = Lists::default();
            for row in 0..flat.rows() {
                lists.push(|nodes| {
                    nodes.extend(flat.span(row).filter(|&index| truths[index]).map(|index| flat.nodes[index]))
                });
            }
        }
        Ok(lists)
    }
}
