//! Finds the hops that mean the same in XPath 1.0, whose engine takes them for a whole set and uses the indexes of
//! values and words. It also works out how a path can be evaluated a part at a time.

use super::Planner;
use super::facts::Gives;
use crate::node::{Axis, Comparison};
use crate::search::WordRequest;
use crate::xquery::atomic::{Atomic, Text};
use crate::xquery::core::{
    Condition, Expr, FocusUse, Hop, Indexed, Kind, Manner, Path, PlainStep, Predicate, SetStep, Shortcut,
    Unit,
};
use crate::xquery::item::{Item, NodeTest};
use crate::xquery::with_stack;

/// That engine recurses as deep as conditions are nested, with no guard on the stack.
const MOST_NESTING: usize = 16;

impl Planner {
    pub(super) fn use_indexes(&mut self, expr: &mut Expr) {
        if let Kind::Path(path) = &mut expr.kind {
            self.gather_runs(path);
            path.streams_by = unit_of(path);
        }
        expr.parts_mut(&mut |part, _| with_stack(|| self.use_indexes(part)));
    }

    /// Wraps each run of such hops that starts the path, or that the engine can do better.
    fn gather_runs(&mut self, path: &mut Path) {
        let mut waiting = std::mem::take(&mut path.hops);
        self.put_look_ups_first(&mut waiting);
        while !waiting.is_empty() {
            let mut translator = Translator { planner: self, operands: Vec::new(), nesting: 0 };
            let mut steps = Vec::new();
            let taken = waiting.iter().take_while(|hop| translator.add_hop(hop, &mut steps)).count();
            let operands = translator.operands;
            let leaves_subtree = steps.iter().any(|step| !step.step.axis.is_downward());
            let mut plain: Vec<Hop> = waiting.drain(..taken.max(1)).collect();
            if taken > 0 && (path.hops.is_empty() || leaves_subtree || !operands.is_empty()) {
                path.hops.push(Hop::Indexed(Indexed {
                    site: self.new_site(),
                    steps,
                    operands,
                    leaves_subtree,
                    plain,
                }));
            } else {
                path.hops.append(&mut plain);
            }
        }
    }

    /// Among neighbouring tests, those that cannot fail and that an index can answer come first.
    fn put_look_ups_first(&self, hops: &mut [Hop]) {
        for tests in hops.chunk_by_mut(|one, next| matches!((one, next), (Hop::Keep(_), Hop::Keep(_)))) {
            if tests.len() > 1 {
                tests.sort_by_cached_key(|hop| {
                    let mut translator = Translator { planner: self, operands: Vec::new(), nesting: 0 };
                    let is_condition = matches!(hop, Hop::Keep(test) if translator.condition(test).is_some());
                    let has_strings =
                        translator.operands.iter().all(|operand| matches!(operand.kind, Kind::Constant(_)));
                    !(is_condition && has_strings && !translator.operands.is_empty())
                });
            }
        }
    }
}

struct Translator<'p> {
    planner: &'p Planner,
    operands: Vec<Expr>,
    nesting: usize,
}

impl Translator<'_> {
    /// Returns false, and changes nothing, if the hop has no equivalent.
    fn add_hop(&mut self, hop: &Hop, steps: &mut Vec<SetStep>) -> bool {
        let operands = self.operands.len();
        let is_added = self.try_hop(hop, steps).is_some();
        if !is_added {
            self.operands.truncate(operands);
        }
        is_added
    }

    fn try_hop(&mut self, hop: &Hop, steps: &mut Vec<SetStep>) -> Option<()> {
        match hop {
            Hop::Down(descent) if descent.steps.iter().all(has_equivalent) => {
                steps.extend(
                    descent.steps.iter().map(|step| SetStep { step: step.clone(), conditions: Vec::new() }),
                );
            }
            Hop::Step(hop) if has_equivalent(&hop.step) => {
                let conditions = hop
                    .predicates
                    .iter()
                    .map(|predicate| self.predicate(predicate))
                    .collect::<Option<_>>()?;
                steps.push(SetStep { step: hop.step.clone(), conditions });
            }
            Hop::Keep(test) if !steps.is_empty() => {
                let condition = self.condition(test)?;
                steps.last_mut()?.conditions.push(condition);
            }
            _ => return None,
        }
        Some(())
    }

    fn predicate(&mut self, predicate: &Predicate) -> Option<Condition> {
        match (predicate.manner, &predicate.expr.kind) {
            (Manner::Test, _) => self.condition(&predicate.expr),
            (Manner::Last, _) => Some(Condition::Last),
            (Manner::Fixed, Kind::Constant(value)) => match value.single()? {
                Item::Atomic(Atomic::Integer(position, _)) => {
                    u32::try_from(*position).ok().map(Condition::Position)
                }
                _ => None,
            },
            (Manner::Fixed | Manner::Bounded | Manner::General, _) => None,
        }
    }

    fn condition(&mut self, test: &Expr) -> Option<Condition> {
        if self.nesting == MOST_NESTING {
            return None;
        }
        self.nesting += 1;
        let condition = self.nested_condition(test);
        self.nesting -= 1;
        condition
    }

    fn nested_condition(&mut self, test: &Expr) -> Option<Condition> {
        match &test.kind {
            Kind::Path(_) => self.relative_path(test).map(Condition::Exists),
            Kind::Shortcut(Shortcut::Exists, path) => self.relative_path(path).map(Condition::Exists),
            Kind::Shortcut(Shortcut::Empty, path) => {
                Some(Condition::Not(Box::new(Condition::Exists(self.relative_path(path)?))))
            }
            Kind::Shortcut(Shortcut::Not, test) => Some(Condition::Not(Box::new(self.condition(test)?))),
            Kind::And(tests) => {
                tests.iter().map(|test| self.condition(test)).collect::<Option<_>>().map(Condition::All)
            }
            Kind::Or(tests) => {
                tests.iter().map(|test| self.condition(test)).collect::<Option<_>>().map(Condition::Any)
            }
            Kind::GeneralComparison(left, Comparison::Equal, right, collation)
            | Kind::ValueComparison(left, Comparison::Equal, right, collation)
                if collation.is_codepoint() =>
            {
                let is_on_left = left.focus_use() != FocusUse::Nothing;
                let path = self.relative_path(if is_on_left { left } else { right })?;
                let value = if is_on_left { right } else { left };
                // `eq` fails on several values, and is empty for none.
                let is_single = |step: &SetStep| {
                    matches!(
                        &step.step.test,
                        NodeTest::Attribute(crate::node::NameTest::Expanded { local: Some(_), .. })
                    )
                };
                let is_like_equals = path.iter().all(is_single) && matches!(value.kind, Kind::Constant(_));
                if matches!(test.kind, Kind::ValueComparison(..)) && !is_like_equals {
                    return None;
                }
                Some(Condition::Equals { path, operand: self.operand(value)? })
            }
            Kind::Builtin(call) if call.builtin.name() == "contains-text" => {
                let path = self.relative_path(call.arguments.first()?)?;
                let words = self.operand(call.arguments.get(1)?)?;
                let choices = match call.arguments.get(2) {
                    Some(choices) => Some(self.operand(choices)?),
                    None => None,
                };
                Some(Condition::HoldsWords { path, words, choices })
            }
            _ => None,
        }
    }

    fn relative_path(&mut self, expr: &Expr) -> Option<Vec<SetStep>> {
        let mut steps = Vec::new();
        match &expr.kind {
            Kind::ContextItem => {}
            Kind::Path(path) if matches!(path.start.kind, Kind::ContextItem) => {
                path.hops.iter().try_for_each(|hop| self.try_hop(hop, &mut steps))?;
            }
            _ => return None,
        }
        Some(steps)
    }

    /// Whether its values are strings is seen when the query runs.
    fn operand(&mut self, expr: &Expr) -> Option<usize> {
        let is_number =
            matches!(expr.kind, Kind::Constant(_) | Kind::Arithmetic(..)) && expr.gives() != Gives::Texts;
        let is_fixed = expr.focus_use() == FocusUse::Nothing && self.planner.facts.is_repeatable(expr);
        (is_fixed && !is_number && expr.is_small()).then(|| {
            self.operands.push(expr.clone());
            self.operands.len() - 1
        })
    }
}

/// Whether XPath 1.0 can write the step. There, a name is that of an attribute only on that axis.
fn has_equivalent(step: &PlainStep) -> bool {
    match step.test {
        _ if step.axis == Axis::Namespace => false,
        NodeTest::Element(_) => step.axis != Axis::Attribute,
        NodeTest::Attribute(_) => step.axis == Axis::Attribute,
        NodeTest::Any | NodeTest::Text | NodeTest::Comment | NodeTest::Instruction { .. } => true,
        NodeTest::Document(_) | NodeTest::Namespace(_) | NodeTest::Typed { .. } => false,
    }
}

impl SetStep {
    /// Whether every word query in it has one string for its words and one for its choices, which are known ones.
    pub fn can_take(&self, operands: &[Vec<Text>]) -> bool {
        self.conditions.iter().all(|condition| condition.can_take(operands))
    }
}

impl Condition {
    fn can_take(&self, operands: &[Vec<Text>]) -> bool {
        let can_follow = |path: &[SetStep]| path.iter().all(|step| step.can_take(operands));
        match self {
            Self::Exists(path) | Self::Equals { path, .. } => can_follow(path),
            Self::HoldsWords { path, words, choices } => {
                let are_known = |choices: usize| matches!(&operands[choices][..], [one] if WordRequest::new("", one).is_ok());
                can_follow(path) && operands[*words].len() == 1 && choices.is_none_or(are_known)
            }
            Self::Position(_) | Self::Last => true,
            Self::Not(condition) => condition.can_take(operands),
            Self::All(conditions) | Self::Any(conditions) => {
                conditions.iter().all(|one| one.can_take(operands))
            }
        }
    }
}

/// A step sorts what it finds, so its contexts can be cut only where all that one part finds comes before all that
/// the next does. Without a first `Hop::Indexed`, nothing is known of their order.
fn unit_of(path: &Path) -> Option<Unit> {
    let mut is_in_order = matches!(path.hops.first(), Some(Hop::Indexed(_)));
    let mut unit = Unit::Item;
    for hop in &path.hops[usize::from(is_in_order)..] {
        match hop {
            Hop::Keep(_) => {}
            Hop::Map(expr) | Hop::Each(expr) => {
                let needs_no_sorting = matches!(expr.kind, Kind::Construct(_))
                    || !matches!(expr.gives(), Gives::Nodes | Gives::Anything);
                if expr.focus_use() == FocusUse::Position || !(needs_no_sorting || matches!(hop, Hop::Map(_)))
                {
                    return None;
                }
                is_in_order = false;
            }
            _ if !is_in_order => return None,
            Hop::Step(hop) if !hop.step.axis.is_downward() => unit = Unit::Document,
            Hop::Indexed(indexed) if indexed.leaves_subtree => unit = Unit::Document,
            Hop::Down(_) | Hop::Step(_) | Hop::Indexed(_) => unit = unit.max(Unit::Subtree),
        }
    }
    Some(unit)
}
