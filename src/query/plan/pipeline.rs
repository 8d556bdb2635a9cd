//! Plans a comprehension as scans and joins.
//!
//! Each variable that depends on no other starts a pipeline, and the variables that depend on it are
//! bound in that pipeline. The one with the most rows, by the path summary, streams. The others are
//! held in memory and joined to it.

use std::cmp::Reverse;
use std::sync::Arc;

use super::bindings::{PlannedBinding, plan_bindings};
use super::predicates::Equality;
use super::{JoinKeys, Plan, Planner};
use crate::node::{IdRange, Summary};
use crate::query::core::{
    Binding, BoundVariable, Comprehension, Expr, Output, VariableId, VariableSet, simplify,
};
use crate::query::value::Cell;
use crate::{Error, Result};

/// The plan of one comprehension: the pipeline that gives its tuples, and what each row is made of.
pub(crate) struct RowsPlan {
    pub pipeline: Pipeline,
    pub outputs: Vec<OutputPlan>,
    pub sort_keys: Vec<Plan>,
    /// A line for each scan and stage, for people.
    pub description: Vec<String>,
}

/// How the cells of one column are made.
pub(crate) enum OutputPlan {
    Value(Plan),
    NodesAsXml(Plan),
    /// A value that is no node set, as the text of an XML document.
    EscapedValue(Plan),
    Constant(Cell),
}

/// A scan of one variable's nodes, and the stages that its rows go through.
pub(crate) struct Pipeline {
    pub variable: VariableId,
    pub scan: Plan,
    /// The documents that the scan starts from.
    pub documents: Arc<[IdRange]>,
    pub stages: Vec<Stage>,
}

pub(crate) enum Stage {
    /// Repeats each row for each of its `nodes`, which becomes the variable's value.
    Bind {
        variable: VariableId,
        nodes: Plan,
    },
    /// Keeps the rows in which the condition is true.
    Filter(Plan),
    Join(Box<Join>),
}

/// Pairs each row with those rows of another pipeline that have a key in common with it.
pub(crate) struct Join {
    pub inner: Pipeline,
    /// Without keys, each row pairs with all of them.
    pub keys: Option<JoinKeys>,
}

/// A pipeline under construction.
struct Draft {
    pipeline: Pipeline,
    /// The variables that have a node in the tuples that come out of it.
    binds: VariableSet,
    estimated_rows: u64,
    description: Vec<String>,
}

impl Planner {
    pub fn plan_rows(&mut self, comprehension: &Comprehension, summary: &Summary) -> Result<RowsPlan> {
        let mut conditions = comprehension.conditions.clone();
        let bindings = plan_bindings(&comprehension.bindings, &mut conditions, summary);
        let mut conditions: Vec<Expr> = conditions.into_iter().map(simplify).collect();

        let mut drafts: Vec<Draft> = Vec::new();
        // These use variables of several pipelines, so they must wait for the joins.
        let mut after_joins = Vec::new();
        for planned in bindings {
            if planned.needs.is_empty() {
                drafts.push(self.start_scan(&planned));
            } else if let Some(draft) = drafts.iter_mut().find(|draft| planned.needs.is_subset(draft.binds)) {
                self.add_binding(draft, &planned);
            } else {
                after_joins.push(planned);
            }
        }
        for draft in &mut drafts {
            self.add_filters(draft, &mut conditions);
        }
        let mut whole = self.join_all(drafts, &mut conditions)?;
        for planned in after_joins {
            self.add_binding(&mut whole, &planned);
            self.add_filters(&mut whole, &mut conditions);
        }

        let outputs = comprehension.outputs.iter().map(|output| self.output(output)).collect();
        let sort_keys: Vec<Expr> = comprehension.sort_keys.iter().cloned().map(simplify).collect();
        let sort_keys = self.plan_each(&sort_keys);
        Ok(RowsPlan { pipeline: whole.pipeline, outputs, sort_keys, description: whole.description })
    }

    pub fn output(&mut self, output: &Output) -> OutputPlan {
        match output {
            Output::Value(expr) => OutputPlan::Value(self.plan(&simplify(expr.clone()))),
            Output::Xml(expr) if expr.gives_nodes() => {
                OutputPlan::NodesAsXml(self.plan(&simplify(expr.clone())))
            }
            Output::Xml(expr) => OutputPlan::EscapedValue(self.plan(&simplify(expr.clone()))),
            Output::Constant(cell) => OutputPlan::Constant(cell.clone()),
        }
    }

    fn start_scan(&mut self, planned: &PlannedBinding<'_>) -> Draft {
        let Binding { variable, documents, collection, .. } = planned.binding;
        let place = collection.as_ref().map_or("all documents".into(), |name| format!("collection {name}"));
        let estimated_rows = planned.estimated_rows;
        let line =
            format!("scan {place} for {} in {}; estimated {estimated_rows}", variable.name, planned.nodes);
        let scan = self.plan(&planned.nodes);
        Draft {
            pipeline: Pipeline {
                variable: variable.id,
                scan,
                documents: documents.clone(),
                stages: Vec::new(),
            },
            binds: VariableSet::of(variable.id),
            estimated_rows,
            description: vec![line],
        }
    }

    fn add_binding(&mut self, draft: &mut Draft, planned: &PlannedBinding<'_>) {
        let BoundVariable { id, name } = &planned.binding.variable;
        draft.description.push(format!("for {name} in {}", planned.nodes));
        draft.pipeline.stages.push(Stage::Bind { variable: *id, nodes: self.plan(&planned.nodes) });
        draft.binds = draft.binds.union(VariableSet::of(*id));
        draft.estimated_rows = draft.estimated_rows.max(planned.estimated_rows);
    }

    /// Moves into the draft those of `conditions` that use only the variables that it binds.
    fn add_filters(&mut self, draft: &mut Draft, conditions: &mut Vec<Expr>) {
        for condition in conditions.extract_if(.., |condition| condition.variables().is_subset(draft.binds)) {
            draft.description.push(format!("keep rows where {condition}"));
            draft.pipeline.stages.push(Stage::Filter(self.plan(&condition)));
        }
    }

    /// Joins the other drafts to the largest, one at a time. The next is the smallest of those that an
    /// equality ties to what has been joined, or if there is none the smallest of all.
    fn join_all(&mut self, mut drafts: Vec<Draft>, conditions: &mut Vec<Expr>) -> Result<Draft> {
        if drafts.is_empty() {
            return Err(Error::query("the first variable cannot depend on another"));
        }
        drafts.sort_by_key(|draft| Reverse(draft.estimated_rows));
        let mut whole = drafts.remove(0);
        while !drafts.is_empty() {
            let is_tied = |draft: &Draft| {
                conditions
                    .iter()
                    .any(|condition| joining_equality(condition, whole.binds, draft.binds).is_some())
            };
            let next = drafts.iter().rposition(is_tied).unwrap_or(drafts.len() - 1);
            self.add_join(&mut whole, drafts.remove(next), conditions);
            self.add_filters(&mut whole, conditions);
        }
        Ok(whole)
    }

    /// Joins by the first of `conditions` that is an equality between the two, and removes it from the list.
    fn add_join(&mut self, outer: &mut Draft, inner: Draft, conditions: &mut Vec<Expr>) {
        let ties = |condition: &mut Expr| joining_equality(condition, outer.binds, inner.binds).is_some();
        let condition = conditions.extract_if(.., ties).next();
        let equality =
            condition.as_ref().and_then(|condition| joining_equality(condition, outer.binds, inner.binds));
        outer.description.push(match &equality {
            Some(equality) => format!("hash join on {} = {} with:", equality.outer, equality.inner),
            None => "pair each row with every row of:".into(),
        });
        outer.description.extend(inner.description.iter().map(|line| format!("  {line}")));
        let keys = equality.map(|equality| self.join_keys(&equality));
        outer.pipeline.stages.push(Stage::Join(Box::new(Join { inner: inner.pipeline, keys })));
        outer.binds = outer.binds.union(inner.binds);
    }
}

/// `condition` as an equality between something of the `outer` variables and something of the `inner`.
fn joining_equality(condition: &Expr, outer: VariableSet, inner: VariableSet) -> Option<Equality<'_>> {
    let uses_only =
        |side: &Expr, variables: VariableSet| side.is_correlated() && side.variables().is_subset(variables);
    Equality::between(condition, |side| uses_only(side, outer), |side| uses_only(side, inner))
}
