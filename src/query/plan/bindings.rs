//! Decides what each variable of a comprehension is scanned with, by moving conditions into its path
//! and out of it.
//!
//! A condition on that variable alone goes into the path, where it can use an index. A predicate that
//! compares with another variable comes out, so that it can become a join.

use std::sync::Arc;

use crate::node::{IdRange, PathId, Summary};
use crate::query::core::{Binding, BoundVariable, Expr, Kind, Start, VariableId, VariableSet, simplify};
use crate::query::functions::Reads;
use crate::query::reach::paths_selected;

/// For ordering joins, each condition is taken to keep one row in this many.
const SELECTIVITY: u64 = 10;

/// A binding as it will be evaluated.
pub(super) struct PlannedBinding<'a> {
    pub binding: &'a Binding,
    /// The binding's nodes, after conditions have moved into their path and out of it.
    pub nodes: Expr,
    /// The other variables that `nodes` uses.
    pub needs: VariableSet,
    pub estimated_rows: u64,
}

/// Decides what each binding is scanned with. `conditions` loses those that move into a binding's path,
/// and gains those that come out of one.
pub(super) fn plan_bindings<'a>(
    bindings: &'a [Binding],
    conditions: &mut Vec<Expr>,
    summary: &Summary,
) -> Vec<PlannedBinding<'a>> {
    // For each variable so far, the paths that its nodes are on, if the summary can tell.
    let mut paths_of_variables: Vec<Option<Vec<PathId>>> = Vec::new();
    let mut planned = Vec::new();
    for binding in bindings {
        let mut nodes = simplify(binding.nodes.clone());
        conditions.append(&mut take_out_join_conditions(&mut nodes, &binding.variable));

        let needs = nodes.variables();
        let start = match needs.first() {
            None => Some(vec![PathId::DOCUMENT]),
            Some(variable) => {
                start_from_documents(&mut nodes, &binding.documents);
                paths_of_variables.get(variable.index()).cloned().flatten()
            }
        };
        let paths = start.and_then(|start| paths_selected(summary, &start, &nodes));
        let count = paths.as_ref().map_or(summary.elements(), |paths| summary.count(paths));
        let mut estimated_rows = u64::try_from(count).unwrap_or(0);
        paths_of_variables.push(paths);

        let variable = binding.variable.id;
        for mut condition in conditions.extract_if(.., |condition| can_be_predicate(condition, variable)) {
            use_context_for_variable(&mut condition);
            nodes = nodes.filtered_by(condition);
            estimated_rows = estimated_rows.div_ceil(SELECTIVITY);
        }
        planned.push(PlannedBinding { binding, nodes: simplify(nodes), needs, estimated_rows });
    }
    planned
}

/// `b in //b[@id = $a/@ref]` becomes `b in //b where $b/@id = $a/@ref`. Returns those conditions.
fn take_out_join_conditions(nodes: &mut Expr, variable: &BoundVariable) -> Vec<Expr> {
    let mut rest = nodes.clone();
    let Kind::Path(path) = &mut rest.kind else { return Vec::new() };
    // Only the last step's nodes are the variable's, and positions must count what they counted before.
    let Some(step) = path.steps.last_mut().filter(|step| !step.counts_by_row()) else { return Vec::new() };
    let predicates: Vec<Expr> =
        step.predicates.extract_if(.., |predicate| predicate.is_correlated()).collect();
    // Nothing is gained unless what is left can be scanned once, on its own.
    if rest.is_correlated() || !predicates.iter().all(reads_context_only_by_relative_paths) {
        return Vec::new();
    }
    *nodes = rest;
    let mut conditions = Vec::new();
    for mut predicate in predicates {
        use_variable_for_context(&mut predicate, variable);
        match predicate.kind {
            Kind::And(mut operands) => conditions.append(&mut operands),
            _ => conditions.push(predicate),
        }
    }
    conditions
}

/// Whether a variable could stand in for its context node. It cannot in `/x` or in `lang('en')`.
fn reads_context_only_by_relative_paths(expr: &Expr) -> bool {
    let itself = match &expr.kind {
        Kind::Call(function, _) => function.reads == Reads::ArgumentsOnly,
        Kind::Path(path) => !matches!(path.start, Start::Root),
        _ => true,
    };
    itself && expr.operands().into_iter().all(reads_context_only_by_relative_paths)
}

fn use_variable_for_context(expr: &mut Expr, variable: &BoundVariable) {
    if let Kind::Path(path) = &mut expr.kind
        && matches!(path.start, Start::Context)
    {
        let steps = std::mem::take(&mut path.steps);
        *expr = Kind::Variable(variable.clone()).at(expr.at).followed_by(Vec::new(), steps);
    } else {
        expr.operands_mut().into_iter().for_each(|operand| use_variable_for_context(operand, variable));
    }
}

/// Whether the condition uses this variable and no other, and only where `.` could stand for it.
/// Inside the condition's own predicates, `.` is another node.
fn can_be_predicate(condition: &Expr, variable: VariableId) -> bool {
    fn has_correlated_predicate(expr: &Expr) -> bool {
        expr.predicates().any(Expr::is_correlated)
            || expr.operands().into_iter().any(has_correlated_predicate)
    }
    condition.variables() == VariableSet::of(variable) && !has_correlated_predicate(condition)
}

fn use_context_for_variable(expr: &mut Expr) {
    if let Kind::Variable(_) = expr.kind {
        *expr = Expr::context(expr.at);
    } else {
        expr.operands_mut().into_iter().for_each(use_context_for_variable);
    }
}

/// A binding that uses another variable is evaluated for each row, where `/` would be the document of
/// that row's node. So its paths must name the documents that they start from.
fn start_from_documents(expr: &mut Expr, documents: &Arc<[IdRange]>) {
    if let Kind::Path(path) = &mut expr.kind
        && matches!(path.start, Start::Root | Start::Context)
    {
        let nodes = Box::new(Kind::Documents(documents.clone()).at(expr.at));
        path.start = Start::Nodes { nodes, predicates: Vec::new() };
    } else {
        expr.operands_mut().into_iter().for_each(|operand| start_from_documents(operand, documents));
    }
}
