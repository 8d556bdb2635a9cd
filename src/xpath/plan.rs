//! From the parsed tree to the one that is evaluated.

use std::collections::{BTreeMap, BTreeSet};

use super::compiled::Variable;
use super::functions::Function;
use super::tree::{Axis, Expr, Operator, Path, Start, Step, Test, Type};
use crate::node::{Comparison, PathId, Summary, to_number};
use crate::note::Note;
use crate::{Error, Result, suggest};

/// Applies `rewrite` to every subexpression, inner ones first.
fn rewrite_all(expr: &mut Expr, rewrite: &mut dyn FnMut(&mut Expr) -> Result<()>) -> Result<()> {
    expr.operands_mut().into_iter().try_for_each(|operand| rewrite_all(operand, rewrite))?;
    if let Expr::Path(path) = expr {
        path.predicates_mut().try_for_each(|predicate| rewrite_all(predicate, rewrite))?;
    }
    rewrite(expr)
}

/// Puts in the variables' values, and spells out each numeric predicate as a test of `position()`.
/// Only now is every type known.
pub(crate) fn lower(
    syntax: &Expr,
    source: &str,
    variables: &BTreeMap<String, Variable>,
    xql: bool,
) -> Result<Expr> {
    let mut plan = syntax.clone();
    rewrite_all(&mut plan, &mut |expr| {
        match expr {
            Expr::Variable(name, at) => {
                *expr = match variables.get(name) {
                    Some(Variable::String(text)) => Expr::Text(text.clone()),
                    Some(Variable::Number(number)) => Expr::Number(*number),
                    Some(Variable::Boolean(truth)) => {
                        Expr::call(if *truth { Function::True } else { Function::False })
                    }
                    None => {
                        let hint = suggest::nearest(name, variables.keys().map(String::as_str));
                        let error = Error::query(format!("unknown variable `${name}`")).pointing(source, *at);
                        return Err(error.with_hint(
                            hint.unwrap_or_else(|| format!("give it a value, as with --var {name}=VALUE")),
                        ));
                    }
                }
            }
            Expr::Negate(inner) => {
                if let Expr::Number(number) = **inner {
                    *expr = Expr::Number(-number);
                }
            }
            Expr::Path(path) => {
                for predicate in path.predicates_mut().filter(|predicate| predicate.kind() == Type::Number) {
                    let place = std::mem::replace(predicate, Expr::Number(0.0));
                    let place = if xql && !place.is_positional() { from_subscript(place) } else { place };
                    *predicate = Expr::Compare(
                        Box::new(Expr::call(Function::Position)),
                        Comparison::Equal,
                        Box::new(place),
                    );
                }
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(plan)
}

/// XQL counts from 0, and negative subscripts from the end.
fn from_subscript(subscript: Expr) -> Expr {
    let last = || Box::new(Expr::call(Function::Last));
    match subscript {
        Expr::Number(number) if number < 0.0 => {
            Expr::Arithmetic(last(), vec![(Operator::Add, Expr::Number(number + 1.0))])
        }
        Expr::Number(number) => Expr::Number(number + 1.0),
        _ => {
            let negative =
                Expr::Compare(Box::new(subscript.clone()), Comparison::Less, Box::new(Expr::Number(0.0)));
            Expr::Arithmetic(
                last(),
                vec![
                    (Operator::Multiply, negative),
                    (Operator::Add, subscript),
                    (Operator::Add, Expr::Number(1.0)),
                ],
            )
        }
    }
}

/// Applies the rewrites that need no data.
pub(crate) fn improve(mut plan: Expr) -> Expr {
    let _ = rewrite_all(&mut plan, &mut |expr| {
        match expr {
            Expr::Path(path) => {
                unwrap_start(path);
                drop_idle_steps(&mut path.steps);
                merge_descendant_steps(&mut path.steps);
            }
            // Later stages look for the constant on the right.
            Expr::Compare(left, how, right) if matches!(**left, Expr::Number(_) | Expr::Text(_)) => {
                std::mem::swap(left, right);
                *how = how.flipped();
            }
            _ => {}
        }
        Ok(())
    });
    plan
}

/// `(a/b)[c]/d` is `a/b[c]/d`, unless a predicate counts positions, which the brackets would change.
fn unwrap_start(path: &mut Path) {
    let Start::Nodes(inner, predicates) = &mut path.start else { return };
    let Expr::Path(inner) = &mut **inner else { return };
    if predicates.iter().any(Expr::is_positional) {
        return;
    }
    let mut steps = std::mem::take(&mut inner.steps);
    match steps.last_mut() {
        Some(last) => last.predicates.append(predicates),
        None => steps
            .push(Step { predicates: std::mem::take(predicates), ..Step::new(Axis::Itself, Test::Node, 0) }),
    }
    steps.append(&mut path.steps);
    *path = Path { start: std::mem::replace(&mut inner.start, Start::Context), steps };
}

/// `.` with no predicate changes nothing.
fn drop_idle_steps(steps: &mut Vec<Step>) {
    steps
        .retain(|step| (step.axis, &step.test) != (Axis::Itself, &Test::Node) || !step.predicates.is_empty());
}

/// `//x` is every child `x` of every node, which is every descendant `x`, as long as positions still
/// count among siblings. Before other steps down, `//` need only reach what can have children.
fn merge_descendant_steps(steps: &mut Vec<Step>) {
    for mut step in std::mem::take(steps) {
        let is_any = |last: &&mut Step| {
            last.axis == Axis::DescendantOrSelf && last.test == Test::Node && last.predicates.is_empty()
        };
        match (steps.last_mut().filter(is_any), step.axis) {
            (Some(_), Axis::Child) => {
                steps.pop();
                (step.axis, step.among_siblings) = (Axis::Descendant, true);
            }
            (Some(any), Axis::Attribute | Axis::Namespace | Axis::Descendant) => any.test = Test::Container,
            _ => {}
        }
        steps.push(step);
    }
}

/// The paths that a downward step can reach from `from`, ascending.
pub(super) fn reach(summary: &Summary, from: &[PathId], axis: Axis, test: &Test) -> Vec<PathId> {
    let below = |path: PathId| {
        summary.path(path).children.iter().copied().filter(|&child| summary.path(child).count > 0)
    };
    let mut reached: Vec<PathId> = match axis {
        Axis::Itself => from.to_vec(),
        Axis::Child | Axis::Attribute => from
            .iter()
            .flat_map(|&path| below(path))
            .filter(|&path| summary.path(path).attribute == (axis == Axis::Attribute))
            .collect(),
        _ => {
            let (mut seen, mut waiting) = (vec![false; summary.path_limit()], from.to_vec());
            let mut all = if axis == Axis::DescendantOrSelf { from.to_vec() } else { Vec::new() };
            while let Some(path) = waiting.pop() {
                for child in below(path).filter(|&child| {
                    !summary.path(child).attribute && !std::mem::replace(&mut seen[child.index()], true)
                }) {
                    all.push(child);
                    waiting.push(child);
                }
            }
            all
        }
    };
    reached.retain(|&path| match test {
        Test::Name(name) => {
            path != PathId::DOCUMENT
                && summary.path(path).attribute == (axis == Axis::Attribute)
                && name.matches(summary.name(path))
        }
        Test::Node => true,
        Test::Container => !summary.path(path).attribute,
        _ => false,
    });
    reached.sort_unstable();
    reached.dedup();
    reached
}

/// The paths that `expr` may select from nodes on the paths `from`, as far as the summary can tell.
pub(crate) fn paths_of(summary: &Summary, from: &[PathId], expr: &Expr) -> Option<Vec<PathId>> {
    match expr {
        Expr::Union(operands) => Some(
            operands
                .iter()
                .map(|operand| paths_of(summary, from, operand))
                .collect::<Option<Vec<_>>>()?
                .concat(),
        ),
        Expr::Path(path) => {
            let start = match &path.start {
                Start::Root => vec![PathId::DOCUMENT],
                Start::Context => from.to_vec(),
                Start::Nodes(inner, _) => paths_of(summary, from, inner)?,
            };
            path.steps.iter().try_fold(start, |paths, step| {
                step.axis.is_downward().then(|| reach(summary, &paths, step.axis, &step.test))
            })
        }
        Expr::Given(_) => Some(from.to_vec()),
        _ => None,
    }
}

/// Notes on the parts of an expression that can never match, such as a name that is nowhere in the index.
/// `at_top` says that its context is the documents.
pub(crate) fn hints(whole: &Expr, summary: &Summary, at_top: bool) -> Vec<Note> {
    let (mut notes, mut waiting) = (BTreeSet::new(), vec![whole]);
    while let Some(expr) = waiting.pop() {
        waiting.extend(expr.operands());
        if let Expr::Compare(left, how, right) = expr {
            let is_no_number = |side: &&Expr| matches!(side, Expr::Text(text) if to_number(text).is_nan());
            let text = [&**left, &**right].into_iter().find(is_no_number).filter(|_| !how.is_equality());
            notes.extend(text.map(|text| {
                Note::NotANumber(format!(
                    "`{}` compares numbers, and {text} is not one; for dates, try translate(x, '-', '')",
                    how.symbol()
                ))
            }));
        }
        if let Expr::Path(path) = expr {
            waiting.extend(path.predicates());
            if let Some(Step { axis: Axis::Child, test: test @ Test::Name(name), .. }) = path.steps.first()
                && (path.start == Start::Root
                    || (path.start == Start::Context && std::ptr::eq(expr, whole) && at_top))
                && reach(summary, &[PathId::DOCUMENT], Axis::Child, test).is_empty()
                && name.absence(summary, false).is_none()
            {
                notes.insert(Note::AbsentName(format!(
                    "no root element is named `{name}`; `//{name}` finds it at any depth"
                )));
            }
            for step in path.steps.iter().filter(|step| step.axis != Axis::Namespace) {
                if let Test::Name(name) = &step.test {
                    notes.extend(name.absence(summary, step.axis == Axis::Attribute).map(Note::AbsentName));
                }
            }
        }
    }
    notes.into_iter().collect()
}
