//! Plans a comprehension as scans and joins.
//!
//! Each variable that depends on no other starts a pipeline, and the variables that depend on it are
//! bound in that pipeline. The one with the most rows, by the path summary, streams. The others are
//! held in memory and joined to it.

use std::cmp::Reverse;
use std::sync::Arc;

use super::predicates::Equality;
use super::sources::{Source, sources};
use super::{JoinKeys, Plan, Planner};
use crate::node::{IdRange, Summary};
use crate::query::core::{
    Binding, BoundVariable, Comprehension, Expr, Output, VariableId, VariableSet, simplify,
};
use crate::query::value::Cell;
use crate::{Error, Result};

pub(crate) struct RowsPlan {
    pub pipeline: Pipeline,
    pub outputs: Vec<OutputPlan>,
    pub sort_keys: Vec<Plan>,
    /// A line for each scan and stage, for people.
    pub description: Vec<String>,
}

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
    binds: VariableSet,
    estimated_rows: u64,
    description: Vec<String>,
}

impl Planner {
    pub fn plan_rows(&mut self, comprehension: &Comprehension, summary: &Summary) -> Result<RowsPlan> {
        let mut conditions = comprehension.conditions.clone();
        let sources = sources(&comprehension.bindings, &mut conditions, summary);
        let mut conditions: Vec<Expr> = conditions.into_iter().map(simplify).collect();

        let mut drafts: Vec<Draft> = Vec::new();
        // These use variables of several pipelines, so they must wait for the joins.
        let mut after_joins = Vec::new();
        for source in sources {
            if source.needs.is_empty() {
                drafts.push(self.start_scan(&source));
            } else if let Some(draft) = drafts.iter_mut().find(|draft| source.needs.is_subset(draft.binds)) {
                self.add_binding(draft, &source);
            } else {
                after_joins.push(source);
            }
        }
        for draft in &mut drafts {
            self.add_filters(draft, &mut conditions);
        }
        let mut whole = self.join_all(drafts, &mut conditions)?;
        for source in after_joins {
            self.add_binding(&mut whole, &source);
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

    fn start_scan(&mut self, source: &Source<'_>) -> Draft {
        let Binding { variable, documents, collection, .. } = source.binding;
        let place = collection.as_ref().map_or("all documents".into(), |name| format!("collection {name}"));
        let estimated_rows = source.estimated_rows;
        let line =
            format!("scan {place} for {} in {}; estimated {estimated_rows}", variable.name, source.nodes);
        let scan = self.plan(&source.nodes);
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

    fn add_binding(&mut self, draft: &mut Draft, source: &Source<'_>) {
        let BoundVariable { id, name } = &source.binding.variable;
        draft.description.push(format!("for {name} in {}", source.nodes));
        draft.pipeline.stages.push(Stage::Bind { variable: *id, nodes: self.plan(&source.nodes) });
        draft.binds = draft.binds.union(VariableSet::of(*id));
        draft.estimated_rows = draft.estimated_rows.max(source.estimated_rows);
    }

    /// Takes those of `conditions` that need no more variables than the draft binds.
    fn add_filters(&mut self, draft: &mut Draft, conditions: &mut Vec<Expr>) {
        for condition in conditions.extract_if(.., |condition| condition.variables().is_subset(draft.binds)) {
            draft.description.push(format!("keep rows where {condition}"));
            draft.pipeline.stages.push(Stage::Filter(self.plan(&condition)));
        }
    }

    /// Joins the other drafts to the largest: first those that an equality ties to it, and of those
    /// the smallest.
    fn join_all(&mut self, mut drafts: Vec<Draft>, conditions: &mut Vec<Expr>) -> Result<Draft> {
        if drafts.is_empty() {
            return Err(Error::query("the first variable cannot depend on another"));
        }
        drafts.sort_by_key(|draft| Reverse(draft.estimated_rows));
        let mut whole = drafts.remove(0);
        while !drafts.is_empty() {
            let is_tied = |draft: &Draft| {
                conditions.iter().any(|condition| tie(condition, whole.binds, draft.binds).is_some())
            };
            let next = drafts.iter().rposition(is_tied).unwrap_or(drafts.len() - 1);
            self.add_join(&mut whole, drafts.remove(next), conditions);
            self.add_filters(&mut whole, conditions);
        }
        Ok(whole)
    }

    /// Joins by the first of `conditions` that ties the two, and takes that out.
    fn add_join(&mut self, outer: &mut Draft, inner: Draft, conditions: &mut Vec<Expr>) {
        let ties = |condition: &mut Expr| tie(condition, outer.binds, inner.binds).is_some();
        let condition = conditions.extract_if(.., ties).next();
        let equality = condition.as_ref().and_then(|condition| tie(condition, outer.binds, inner.binds));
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
fn tie(condition: &Expr, outer: VariableSet, inner: VariableSet) -> Option<Equality<'_>> {
    let is_of =
        |side: &Expr, variables: VariableSet| side.is_correlated() && side.variables().is_subset(variables);
    Equality::between(condition, |side| is_of(side, outer), |side| is_of(side, inner))
}
