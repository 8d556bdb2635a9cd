//! Makes paths of hops, and spells out the arguments that calls leave out.

use std::sync::Arc;

use super::Planner;
use crate::node::Axis;
use crate::xquery::core::{
    Call, Descent, Expr, FocusUse, Hop, Kind, Manner, Path, PlainStep, Position, Predicate, Shortcut, Step,
    StepHop,
};
use crate::xquery::functions::{self, Implied};
use crate::xquery::item::NodeTest;
use crate::xquery::nodes::is_on_summary;
use crate::xquery::{namespace, with_stack};

/// `name()` becomes `name(.)`, so that every use of the focus can be seen.
pub(crate) fn spell_out_arguments(expr: &mut Expr) {
    expr.parts_mut(&mut |part, _| with_stack(|| spell_out_arguments(part)));
    let Kind::Builtin(call) = &mut expr.kind else { return };
    let Some(implied) = call.builtin.implied_argument(call.arguments.len()) else { return };
    let mut argument = Kind::ContextItem.at(expr.at);
    if implied == Implied::ContextString
        && let Some(builtin) = functions::named(namespace::FN, "string").next()
    {
        let statics = Arc::clone(&call.statics);
        let string = Call { builtin, signature: builtin.signature(1), arguments: vec![argument], statics };
        argument = Kind::Builtin(Box::new(string)).at(expr.at);
    }
    call.arguments.push(argument);
    call.signature = call.builtin.signature(call.arguments.len());
}

fn first(at: Position) -> Predicate {
    Predicate { expr: Kind::Constant(1_usize.into()).at(at), manner: Manner::Fixed }
}

/// The path that an expression is, or one that starts from it and has no hops yet.
fn into_path(expr: Expr) -> Box<Path> {
    match expr.kind {
        Kind::Path(path) => path,
        _ => Box::new(Path { start: expr, hops: Vec::new(), streams_by: None }),
    }
}

impl Planner {
    pub(super) fn make_paths(&mut self, expr: &mut Expr) {
        // A step is planned with the path that it is part of.
        if let Kind::Slash(start, last) = &mut expr.kind
            && matches!(last.kind, Kind::Step(_))
        {
            with_stack(|| self.make_paths(start));
            last.parts_mut(&mut |part, _| with_stack(|| self.make_paths(part)));
        } else {
            expr.parts_mut(&mut |part, _| with_stack(|| self.make_paths(part)));
        }
        let at = expr.at;
        expr.kind = match expr.take().kind {
            Kind::Step(step) => self.with_step(into_path(Kind::ContextItem.at(at)), *step, at),
            Kind::Slash(start, last) => match last.kind {
                Kind::Step(step) => self.with_step(into_path(*start), *step, last.at),
                _ => with_hop(*start, Hop::Each(*last)),
            },
            Kind::Bang(start, last) => with_hop(*start, Hop::Map(*last)),
            Kind::Filter(source, predicate) => match self.predicate(*predicate) {
                Predicate { expr, manner: Manner::Test } => {
                    let mut path = into_path(*source);
                    push_test(&mut path, expr);
                    Kind::Path(path)
                }
                predicate => Kind::Pick(source, Box::new(predicate)),
            },
            Kind::Builtin(call) if self.optimize => shortcut(call, at),
            other => other,
        };
        if self.optimize {
            match &mut expr.kind {
                Kind::Shortcut(Shortcut::Exists | Shortcut::Empty | Shortcut::Not, condition)
                | Kind::If { condition, .. } => stop_at_first(condition),
                Kind::And(conditions) | Kind::Or(conditions) => conditions.iter_mut().for_each(stop_at_first),
                _ => {}
            }
        }
    }

    fn predicate(&self, mut expr: Expr) -> Predicate {
        let manner = match &expr.kind {
            _ if !self.optimize => Manner::General,
            Kind::Builtin(call) if call.builtin.name() == "last" => Manner::Last,
            _ if expr.is_test() => Manner::Test,
            _ if expr.focus_use() == FocusUse::Nothing => Manner::Fixed,
            _ if expr.conjuncts().iter().all(|condition| self.bounds_position(condition)) => Manner::Bounded,
            _ => Manner::General,
        };
        if manner == Manner::Test {
            stop_at_first(&mut expr);
        }
        Predicate { expr, manner }
    }

    fn bounds_position(&self, condition: &Expr) -> bool {
        let (Kind::GeneralComparison(left, _, bound, _) | Kind::ValueComparison(left, _, bound, _)) =
            &condition.kind
        else {
            return false;
        };
        matches!(&left.kind, Kind::Builtin(call) if call.builtin.name() == "position")
            && bound.focus_use() == FocusUse::Nothing
            && self.facts.is_repeatable(bound)
    }

    fn with_step(&mut self, mut path: Box<Path>, step: Step, at: Position) -> Kind {
        let mut predicates: Vec<Predicate> =
            step.predicates.into_iter().map(|expr| self.predicate(expr)).collect();
        // After the last predicate that counts positions, it no longer matters which node led to which.
        let counting = predicates.iter().rposition(|predicate| predicate.manner != Manner::Test);
        let tests = predicates.split_off(counting.map_or(0, |last| last + 1));
        let mut step = PlainStep { axis: step.axis, test: step.test };

        if self.optimize && path.hops.last().is_some_and(is_double_slash) {
            if step.axis == Axis::Child {
                // The children of every node are the descendants. Positions count in the families that they are in.
                path.hops.pop();
                let descendants = PlainStep { axis: Axis::Descendant, test: step.test.clone() };
                if predicates.is_empty() {
                    step = descendants;
                } else {
                    self.push_step(&mut path, descendants, Vec::new(), at);
                    self.push_step(
                        &mut path,
                        PlainStep { axis: Axis::Parent, test: NodeTest::Any },
                        Vec::new(),
                        at,
                    );
                }
            } else if step.axis == Axis::Attribute && is_on_summary(step.axis, &step.test) {
                // Only elements have attributes, and those are all on the summary's paths.
                path.hops.pop();
                let test = NodeTest::Element(crate::node::NameTest::Any);
                self.push_step(&mut path, PlainStep { axis: Axis::DescendantOrSelf, test }, Vec::new(), at);
            }
        }
        self.push_step(&mut path, step, predicates, at);
        tests.into_iter().for_each(|test| push_test(&mut path, test.expr));
        Kind::Path(path)
    }

    fn push_step(&mut self, path: &mut Path, step: PlainStep, predicates: Vec<Predicate>, at: Position) {
        // An attribute that is the context node is on no path below its own.
        let may_be_context = matches!(step.test, NodeTest::Attribute(_)) && step.axis != Axis::Attribute;
        if !(self.optimize && predicates.is_empty() && is_on_summary(step.axis, &step.test)) || may_be_context
        {
            path.hops.push(Hop::Step(StepHop { site: self.new_site(), step, predicates, at }));
        } else if let Some(Hop::Down(descent)) = path.hops.last_mut() {
            descent.steps.push(step);
        } else {
            path.hops.push(Hop::Down(Descent { site: self.new_site(), steps: vec![step], at }));
        }
    }
}

fn with_hop(start: Expr, hop: Hop) -> Kind {
    let mut path = into_path(start);
    path.hops.push(hop);
    Kind::Path(path)
}

/// `[a and b]` becomes `[a][b]`, so that an index or a join can answer either.
fn push_test(path: &mut Path, test: Expr) {
    match test.kind {
        Kind::And(tests) => path.hops.extend(tests.into_iter().map(Hop::Keep)),
        _ => path.hops.push(Hop::Keep(test)),
    }
}

fn is_double_slash(hop: &Hop) -> bool {
    let whole_subtree = PlainStep { axis: Axis::DescendantOrSelf, test: NodeTest::Any };
    matches!(hop, Hop::Step(hop) if hop.step == whole_subtree && hop.predicates.is_empty())
}

/// A call that need not be given all of its argument.
fn shortcut(mut call: Box<Call>, at: Position) -> Kind {
    let [argument] = &mut call.arguments[..] else { return Kind::Builtin(call) };
    let shortcut = match call.builtin.name() {
        "count" => Shortcut::Count,
        "exists" => Shortcut::Exists,
        "empty" => Shortcut::Empty,
        "not" => Shortcut::Not,
        "head" => return Kind::Pick(Box::new(argument.take()), Box::new(first(at))),
        _ => return Kind::Builtin(call),
    };
    Kind::Shortcut(shortcut, Box::new(argument.take()))
}

/// Where all that matters is whether there is any, `preceding::a[b]` becomes `preceding::a[b][1]`.
fn stop_at_first(condition: &mut Expr) {
    let Kind::Path(path) = &mut condition.kind else { return };
    let Some(last) = path.hops.iter().rposition(|hop| !matches!(hop, Hop::Keep(_))) else { return };
    let long_axes = [Axis::Following, Axis::FollowingSibling, Axis::Preceding, Axis::PrecedingSibling];
    if !matches!(&path.hops[last], Hop::Step(hop) if long_axes.contains(&hop.step.axis) && hop.predicates.is_empty())
    {
        return;
    }
    let tests = path.hops.split_off(last + 1);
    let Hop::Step(hop) = &mut path.hops[last] else { return };
    for test in tests {
        if let Hop::Keep(expr) = test {
            hop.predicates.push(Predicate { expr, manner: Manner::Test });
        }
    }
    hop.predicates.push(first(hop.at));
}
