//! What the path summary alone can tell about a step: which paths its nodes can be on.

use super::core::{Expr, Kind, Start, Test};
use crate::node::Axis;
use crate::node::{PathId, Summary};

/// Whether every node that the step can reach is on a path of the summary. Texts, comments,
/// instructions and namespaces are not, and finding them means reading rows.
pub(super) fn stays_on_paths(axis: Axis, test: &Test) -> bool {
    match test {
        Test::Name(_) | Test::Container => axis.is_downward(),
        Test::Node => matches!(axis, Axis::Attribute | Axis::Itself),
        Test::Text | Test::Comment | Test::Instruction { .. } => false,
    }
}

/// The paths that a downward step reaches from the paths `from`, in ascending order.
pub(super) fn paths_reached(summary: &Summary, from: &[PathId], axis: Axis, test: &Test) -> Vec<PathId> {
    debug_assert!(axis.is_downward());
    let wants_attributes = axis == Axis::Attribute;
    let mut reached = match axis {
        Axis::Itself => from.to_vec(),
        Axis::Descendant => paths_below(summary, from),
        Axis::DescendantOrSelf => [from, &paths_below(summary, from)].concat(),
        _ => {
            let children = from.iter().flat_map(|&path| child_paths(summary, path));
            children.filter(|&path| summary.path(path).attribute == wants_attributes).collect()
        }
    };
    reached.retain(|&path| {
        let is_attribute = summary.path(path).attribute;
        match test {
            Test::Name(name) => {
                path != PathId::DOCUMENT
                    && is_attribute == wants_attributes
                    && name.matches(summary.name(path))
            }
            Test::Node => true,
            Test::Container => !is_attribute,
            Test::Text | Test::Comment | Test::Instruction { .. } => false,
        }
    });
    reached.sort_unstable();
    reached.dedup();
    reached
}

/// The paths of elements and attributes one step below `parent` that have any nodes.
fn child_paths(summary: &Summary, parent: PathId) -> impl Iterator<Item = PathId> {
    summary.path(parent).children.iter().copied().filter(|&child| summary.path(child).count > 0)
}

/// The paths of elements at any depth below any of `from`, each once.
fn paths_below(summary: &Summary, from: &[PathId]) -> Vec<PathId> {
    let mut is_found = vec![false; summary.path_limit()];
    let mut found = Vec::new();
    let mut waiting = from.to_vec();
    while let Some(parent) = waiting.pop() {
        for child in child_paths(summary, parent) {
            if !summary.path(child).attribute && !is_found[child.index()] {
                is_found[child.index()] = true;
                found.push(child);
                waiting.push(child);
            }
        }
    }
    found
}

/// If `expr`, from the documents, selects all the elements on some paths and nothing else: those paths and
/// the paths of all elements below them, in ascending order.
pub(super) fn paths_covered(summary: &Summary, expr: &Expr) -> Option<Vec<PathId>> {
    if !is_answered_by_summary(expr) {
        return None;
    }
    let selected = paths_selected(summary, &[PathId::DOCUMENT], expr)?;
    let has_attributes = selected.iter().any(|&path| summary.path(path).attribute);
    (!has_attributes).then(|| paths_reached(summary, &selected, Axis::DescendantOrSelf, &Test::Container))
}

/// Whether a node's path alone decides if `expr` selects it.
fn is_answered_by_summary(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Union(operands) => operands.iter().all(is_answered_by_summary),
        Kind::Path(path) => {
            matches!(path.start, Start::Root | Start::Context)
                && path.predicates().next().is_none()
                && path.steps.iter().all(|step| stays_on_paths(step.axis, &step.test))
        }
        _ => false,
    }
}

/// The paths that `expr` may select when its context and its variables are on the paths `from`.
/// `None` if the summary cannot tell. Predicates are ignored, so this serves only for estimates.
pub(super) fn paths_selected(summary: &Summary, from: &[PathId], expr: &Expr) -> Option<Vec<PathId>> {
    match &expr.kind {
        Kind::Variable(_) => Some(from.to_vec()),
        Kind::Documents(_) => Some(vec![PathId::DOCUMENT]),
        Kind::Union(operands) => {
            let mut paths = Vec::new();
            for operand in operands {
                paths.append(&mut paths_selected(summary, from, operand)?);
            }
            Some(paths)
        }
        Kind::Path(path) => {
            let mut paths = match &path.start {
                Start::Root => vec![PathId::DOCUMENT],
                Start::Context => from.to_vec(),
                Start::Nodes { nodes, .. } => paths_selected(summary, from, nodes)?,
            };
            for step in &path.steps {
                if !step.axis.is_downward() {
                    return None;
                }
                paths = paths_reached(summary, &paths, step.axis, &step.test);
            }
            Some(paths)
        }
        _ => None,
    }
}
