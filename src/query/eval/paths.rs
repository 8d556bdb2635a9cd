//! Location paths, step by step.
//!
//! A step is taken in one of two ways. From a *set*, only the union of its results is wanted. From
//! each *row*, it is taken once for all the rows' nodes, and its results are then shared out.

use super::focus::Variables;
use super::trace::Measure;
use super::{Context, Evaluated, Evaluator, Focus, Halt, Set};
use crate::node::Counting;
use crate::node::{Node, PathId, Summary};
use crate::query::plan::{ListPredicate, PathPlan, Plan, Positions, RowPredicates, StartPlan, StepPlan};
use crate::query::value::{MOST_BATCH_NODES, NodeLists, make_set};
use crate::{Error, Result};

/// The results of a step's batches may repeat each other. Past this many, the repeats are dropped.
const MOST_NODES_WITH_REPEATS: usize = 4 * MOST_BATCH_NODES;
/// An explanation names this many of the paths that a step matches.
const PATHS_NAMED: usize = 3;

impl Evaluator<'_> {
    /// The nodes that a path selects in each row.
    pub(super) fn path(&mut self, path: &PathPlan, focus: Focus<'_>) -> Evaluated<NodeLists> {
        let mut lists = match (&path.start, focus.context) {
            (StartPlan::Root | StartPlan::Context, Context::Documents(scope)) => {
                return Ok(NodeLists::constant(self.path_from_top(path, scope, None)?));
            }
            (StartPlan::Context, Context::Nodes(nodes)) => NodeLists::singletons(nodes.to_vec()),
            (StartPlan::Root, Context::Nodes(nodes)) => documents_of(nodes),
            (StartPlan::Root | StartPlan::Context, Context::Absent { .. }) => {
                return Err(Error::query("a path has no node to start from").into());
            }
            (StartPlan::Nodes { nodes, predicates }, _) => self.filtered_start(nodes, predicates, focus)?,
        };
        for step in &path.steps {
            lists = match &step.by_row {
                None => self.step_from_rows(&lists, step)?,
                Some(RowPredicates::OnResult(predicates)) => {
                    let reached = self.step_from_rows(&lists, step)?;
                    self.narrow(reached, predicates, Counting::FromFirst, focus.variables)?
                }
                Some(RowPredicates::OnEachContext(predicates)) => {
                    self.step_from_each_node_of_rows(lists, step, predicates, focus.variables)?
                }
            };
        }
        Ok(lists)
    }

    /// How many nodes `plan` selects in each row. At the top of a query they need not all be held.
    pub fn count(&mut self, plan: &Plan, focus: Focus<'_>) -> Evaluated<Vec<usize>> {
        match (plan, focus.context) {
            (Plan::Path(path), Context::Documents(scope)) if path.starts_from_context() => {
                Ok(vec![self.count_from_top(path, scope)?])
            }
            _ => Ok(self.nodes(plan, focus)?.spans.iter().map(|span| span.len()).collect()),
        }
    }

    /// `(nodes)[predicate]…`
    fn filtered_start(
        &mut self,
        nodes: &Plan,
        predicates: &[ListPredicate],
        focus: Focus<'_>,
    ) -> Evaluated<NodeLists> {
        let lists = match (nodes, focus.context) {
            // `(//x)[1]` can stop at the first that it finds.
            (Plan::Path(path), Context::Documents(scope)) if path.starts_from_context() => {
                let enough = predicates.first().and_then(ListPredicate::nodes_needed);
                NodeLists::constant(self.path_from_top(path, scope, enough)?)
            }
            _ => self.nodes(nodes, focus)?,
        };
        self.narrow(lists, predicates, Counting::FromFirst, focus.variables)
    }

    /// Takes each row one step on. The step's `by_row` predicates are left to the caller.
    fn step_from_rows(&mut self, lists: &NodeLists, step: &StepPlan) -> Evaluated<NodeLists> {
        if lists.rows() == 1 {
            let reached = self.step_from_set(&Set::Nodes(lists.at(0).to_vec()), step)?;
            return Ok(NodeLists::constant(self.read(reached)?));
        }
        self.start_line_for(step, None);
        let contexts = lists.distinct();
        let reached = self.step_from_each(&contexts.set, step)?;
        self.state.trace.add(step.id, Measure::Found, reached.nodes.len());
        let lists = lists.followed_by(reached, |index| contexts.place_of(index))?;
        self.state.work.add(lists.nodes.len());
        Ok(lists)
    }

    /// Takes a step whose positions depend on the row's variables. Each node of each row becomes a row
    /// of its own for the time being, with a copy of those variables.
    fn step_from_each_node_of_rows(
        &mut self,
        mut lists: NodeLists,
        step: &StepPlan,
        predicates: &[ListPredicate],
        variables: Variables<'_>,
    ) -> Evaluated<NodeLists> {
        lists.spread_over(variables.rows);
        lists.check_flattening()?;
        let contexts = lists.flattened();
        let tuples = variables.select(contexts.row_of_each_node());
        let mut reached = NodeLists::default();
        self.in_batches(Focus::on(&contexts.nodes).with_variables(&tuples), |evaluator, batch| {
            let lists = evaluator.step_from_rows(&NodeLists::singletons(batch.nodes().to_vec()), step)?;
            reached.append(evaluator.narrow(lists, predicates, step.axis.counting(), batch.variables)?);
            Ok(())
        })?;
        Ok(contexts.followed_by(reached, |index| index)?)
    }

    /// The nodes that a step selects from any node of `set`. Its `by_row` predicates are left to the caller.
    pub(super) fn step_from_set(&mut self, set: &Set, step: &StepPlan) -> Result<Set> {
        let result = if step.is_context_free() {
            let reached = self.along(set, step.axis, &step.test)?;
            self.start_line_for(step, Some(&reached));
            self.apply_context_free_predicates(reached, step)?
        } else {
            self.start_line_for(step, None);
            let contexts = self.read(set.clone())?;
            Set::Nodes(self.union_of_step_from_each(&contexts, step)?)
        };
        if self.state.trace.is_on() {
            // Counting them is no part of the query's own work.
            let work = self.state.work;
            let found = self.count_nodes_in(&result)?;
            self.state.work = work;
            self.state.trace.add(step.id, Measure::Found, found);
        }
        Ok(result)
    }

    fn union_of_step_from_each(&mut self, contexts: &[Node], step: &StepPlan) -> Result<Vec<Node>> {
        let mut found = Vec::new();
        self.in_batches(Focus::on(contexts), |evaluator, batch| {
            evaluator.step_from_each(batch.nodes(), step)?.append_all_to(&mut found);
            if found.len() > MOST_NODES_WITH_REPEATS {
                make_set(&mut found);
            }
            Ok(())
        })?;
        make_set(&mut found);
        Ok(found)
    }

    /// A row for each of `contexts`, which are a set, with what the step selects from that node.
    fn step_from_each(&mut self, contexts: &[Node], step: &StepPlan) -> Evaluated<NodeLists> {
        let reached = Set::Nodes(self.along_from_nodes(contexts, step.axis, &step.test)?);
        let passed = self.apply_context_free_predicates(reached, step)?;
        let candidates = self.read(passed)?;
        let Some(Positions::AlongAxis(predicates)) = &step.positions else {
            return self.link(contexts, candidates, step.axis, None);
        };
        let nearest = predicates.first().and_then(ListPredicate::nodes_needed);
        let lists = self.link(contexts, candidates, step.axis, nearest)?;
        self.narrow(lists, predicates, step.axis.counting(), Variables::NONE)
    }

    /// Applies those of a step's predicates that do not depend on which context node led to a node.
    fn apply_context_free_predicates(&mut self, reached: Set, step: &StepPlan) -> Result<Set> {
        let set = self.filter_by_all(reached, &step.filters)?;
        let Some(Positions::AmongSiblings(predicates)) = &step.positions else {
            return Ok(set);
        };
        let nodes = self.read(set)?;
        let families = self.families(nodes)?.members;
        // Families share no nodes, so they are never crowded.
        let kept = self
            .narrow(families, predicates, Counting::FromFirst, Variables::NONE)
            .map_err(Halt::into_error)?;
        let mut nodes = Vec::new();
        kept.append_all_to(&mut nodes);
        make_set(&mut nodes);
        Ok(Set::Nodes(nodes))
    }

    /// Starts the explanation's line for a step. `reached` is what its axis and test gave, if known.
    fn start_line_for(&mut self, step: &StepPlan, reached: Option<&Set>) {
        self.state.trace.start_line(step.id, Measure::Found, || {
            let method = match reached {
                Some(Set::OnPaths { paths, .. }) => describe_paths(&self.summary, paths),
                Some(Set::Nodes(_)) | None => "merge of groups".into(),
            };
            format!("{}::{}: {method}", step.axis.name(), step.test)
        });
    }
}

/// The document of each node. If all are in one, the rows share it, and so all that is worked out from it.
fn documents_of(nodes: &[Node]) -> NodeLists {
    let mut documents: Vec<Node> = nodes.iter().map(|node| Node::document(node.document_id())).collect();
    if documents.windows(2).all(|pair| pair[0] == pair[1]) {
        documents.truncate(1);
    }
    NodeLists::singletons(documents)
}

fn describe_paths(summary: &Summary, paths: &[PathId]) -> String {
    let labels: Vec<String> = paths.iter().take(PATHS_NAMED).map(|&path| summary.label(path)).collect();
    let matched = match paths.len() {
        0 => "no path".to_owned(),
        1..=PATHS_NAMED => labels.join(", "),
        all => format!("{} and {} more", labels.join(", "), all - PATHS_NAMED),
    };
    format!("the path summary matches {matched}; estimated {}", summary.count(paths))
}
