//! Rewrites that keep a query's meaning and need no data. Each says why it is safe.

use std::convert::Infallible;

use super::{Expr, Kind, LocationPath, Start, Step, Test};
use crate::node::Axis;

pub(in crate::query) fn simplify(mut expr: Expr) -> Expr {
    let Ok(()) = expr.rewrite_upwards(&mut |part: &mut Expr| -> Result<(), Infallible> {
        put_constant_on_right(part);
        if let Kind::Path(path) = &mut part.kind {
            remove_brackets(path);
            drop_idle_steps(&mut path.steps);
            merge_descendant_steps(&mut path.steps);
        }
        Ok(())
    });
    expr
}

/// `5 < x` becomes `x > 5`, so that later stages need look for a constant on one side only.
fn put_constant_on_right(expr: &mut Expr) {
    if let Kind::Compare(left, how, right) = &mut expr.kind
        && matches!(left.kind, Kind::Number(_) | Kind::Text(_))
    {
        std::mem::swap(left, right);
        *how = how.flipped();
    }
}

/// `(a/b)[c]/d` becomes `a/b[c]/d`.
fn remove_brackets(path: &mut LocationPath) {
    let Start::Nodes { nodes, predicates } = &mut path.start else { return };
    let Kind::Path(inner) = &mut nodes.kind else { return };
    // After brackets a position counts in the whole result, and after a step it does not.
    if predicates.iter().any(Expr::is_positional) {
        return;
    }
    let mut steps = std::mem::take(&mut inner.steps);
    if steps.is_empty() {
        steps.push(Step::new(Axis::Itself, Test::Node, nodes.at));
    }
    if let Some(last) = steps.last_mut() {
        last.predicates.append(predicates);
    }
    steps.append(&mut path.steps);
    let start = std::mem::replace(&mut inner.start, Start::Context);
    *path = LocationPath { start, steps };
}

/// `a/./b` becomes `a/b`: a `.` with no predicate changes nothing.
fn drop_idle_steps(steps: &mut Vec<Step>) {
    steps.retain(|step| !step.is_whole_axis(Axis::Itself));
}

/// `//` stands for `/descendant-or-self::node()/`, which would fetch every node, text included.
fn merge_descendant_steps(steps: &mut Vec<Step>) {
    for mut step in std::mem::take(steps) {
        if let Some(double_slash) = steps.last_mut().filter(|last| last.is_whole_axis(Axis::DescendantOrSelf))
        {
            match step.axis {
                // The children `x` of every node are the descendants `x`, as long as positions go on
                // counting among siblings. That is done once for all rows, so no variable may sway it.
                Axis::Child if !step.counts_by_row() => {
                    steps.pop();
                    step.axis = Axis::Descendant;
                    step.among_siblings = true;
                }
                // These axes lead nowhere from a node that is no element or document.
                Axis::Child | Axis::Attribute | Axis::Namespace | Axis::Descendant => {
                    double_slash.test = Test::Container;
                }
                _ => {}
            }
        }
        steps.push(step);
    }
}
