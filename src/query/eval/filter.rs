//! Predicates that depend on the node alone, applied to a whole set at once.

use super::trace::Measure;
use super::{Evaluator, Focus, Set};
use crate::Result;
use crate::node::Axis;
use crate::node::Node;
use crate::query::plan::{Filter, Goal, Part, PartId, Plan, StepPlan};
use crate::query::value::make_set;

impl Evaluator<'_> {
    /// The nodes of `set` that pass all the filters.
    pub(super) fn filter_by_all(&mut self, mut set: Set, filters: &[Filter]) -> Result<Set> {
        for filter in filters {
            set = Set::Nodes(self.filter(set, filter)?);
        }
        Ok(set)
    }

    fn filter(&mut self, set: Set, filter: &Filter) -> Result<Vec<Node>> {
        match filter {
            Filter::SemiJoin { part, steps, goal } => {
                let method = if steps.is_empty() {
                    "tested on the set"
                } else {
                    "followed once for the set, then joined back"
                };
                self.filter_under_line(part, method, |evaluator| {
                    evaluator.semi_join(set, steps, goal, part.id)
                })
            }
            Filter::Test { part, condition } => {
                self.filter_under_line(part, "evaluated for batches of nodes", |evaluator| {
                    evaluator.test_all(set, condition)
                })
            }
            Filter::All(filters) => {
                let kept = self.filter_by_all(set, filters)?;
                self.read(kept)
            }
            Filter::Any(filters) => {
                let mut kept = Vec::new();
                for filter in filters {
                    kept.append(&mut self.filter(set.clone(), filter)?);
                }
                make_set(&mut kept);
                Ok(kept)
            }
            Filter::Not(filter) => {
                let dropped = self.filter(set.clone(), filter)?;
                Ok(without(self.read(set)?, &dropped))
            }
        }
    }

    /// Runs `apply` under a line of the explanation, which counts the nodes that it keeps.
    fn filter_under_line(
        &mut self,
        part: &Part,
        method: &str,
        apply: impl FnOnce(&mut Self) -> Result<Vec<Node>>,
    ) -> Result<Vec<Node>> {
        let kept = self.under_line_for(part, method, apply)?;
        self.state.trace.add(part.id, Measure::Kept, kept.len());
        Ok(kept)
    }

    /// The nodes of `set` for which `condition` is true.
    fn test_all(&mut self, set: Set, condition: &Plan) -> Result<Vec<Node>> {
        let mut nodes = self.read(set)?;
        let mut truths = self.truths_of_all(condition, Focus::on(&nodes))?.into_iter();
        nodes.retain(|_| truths.next() == Some(true));
        Ok(nodes)
    }

    /// The nodes of `set` from which `steps` lead to a node that meets the goal.
    fn semi_join(&mut self, set: Set, steps: &[StepPlan], goal: &Goal, part: PartId) -> Result<Vec<Node>> {
        // The set that each step starts from.
        let mut starts = Vec::with_capacity(steps.len());
        let mut reached = set;
        for step in steps {
            let next = self.step_from_set(&reached, step)?;
            starts.push(std::mem::replace(&mut reached, next));
        }
        let mut found = self.meeting_goal(reached, goal, part)?;
        for (step, start) in steps.iter().zip(starts).rev() {
            found = self.contexts_leading_to(found, start, step.axis)?;
        }
        Ok(found)
    }

    /// The nodes of `set` that meet the goal.
    fn meeting_goal(&mut self, set: Set, goal: &Goal, part: PartId) -> Result<Vec<Node>> {
        match goal {
            Goal::Exists => self.read(set),
            Goal::Equals(text) => self.equal_to(set, text, part),
            Goal::HoldsWords(words) => self.holding_words(set, words, part),
            Goal::Differs(text) => self.filter_by_value(set, |value| value != text),
            Goal::Number(how, number) => {
                let mut reader = std::mem::take(&mut self.state.numbers);
                reader.is_for_order = !how.is_equality();
                let kept = self.filter_by_value(set, |value| how.holds(reader.read(value), *number));
                reader.is_for_order = false;
                self.state.numbers = reader;
                kept
            }
        }
    }

    /// The nodes of `set` whose string value passes `test`.
    pub(super) fn filter_by_value(
        &mut self,
        set: Set,
        mut test: impl FnMut(&str) -> bool,
    ) -> Result<Vec<Node>> {
        let nodes = self.read(set)?;
        let mut kept = Vec::new();
        self.source.visit_strings(&nodes, &mut |index, value| {
            if test(value) {
                kept.push(nodes[index]);
            }
            Ok(())
        })?;
        Ok(kept)
    }

    /// Those of `contexts` from which `axis` leads to any of `found`. Every node of `found` must have been
    /// reached along `axis` from some node of `contexts`.
    fn contexts_leading_to(&mut self, found: Vec<Node>, contexts: Set, axis: Axis) -> Result<Vec<Node>> {
        if found.is_empty() || axis == Axis::Itself {
            return Ok(found);
        }
        if axis.leads_from_parent() {
            return self.parents(&found);
        }
        // Climbing from what was found spares reading the contexts at all.
        if let (Axis::Descendant, Set::OnPaths { paths, ids }) = (axis, &contexts) {
            let mut ancestors = self.ancestors(&found)?;
            ancestors.retain(|node| ids.holds(node.id) && paths.binary_search(&node.path).is_ok());
            return Ok(ancestors);
        }
        let contexts = self.read(contexts)?;
        let mut kept = Vec::new();
        self.in_batches(Focus::on(&contexts), |evaluator, batch| {
            // One node is enough to keep its context node.
            let nearest = Some(1);
            let lists = evaluator.link(batch.nodes(), found.clone(), axis, nearest)?;
            let rows = batch.nodes().iter().zip(&lists.spans);
            kept.extend(rows.filter(|(_, span)| !span.is_empty()).map(|(&context, _)| context));
            Ok(())
        })?;
        Ok(kept)
    }
}

/// The nodes of `all` that are not in its subset `dropped`.
fn without(mut all: Vec<Node>, dropped: &[Node]) -> Vec<Node> {
    let mut dropped = dropped.iter().peekable();
    all.retain(|node| dropped.next_if_eq(&node).is_none());
    all
}
