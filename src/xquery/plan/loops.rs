//! Finds what does not change in a loop, so that it is evaluated once; and the predicates of which only one side
//! changes, which become joins.
//!
//! The *level* of a place is how many loops are around it, and that of an expression is the level of the innermost
//! thing that it needs. Levels only choose what is worth keeping. What is kept is checked against all that it
//! needs whenever it is used, so a level that is wrong costs time and changes no answer.

use super::{Planner, Runs};
use crate::xquery::core::{Body, Clause, Expr, FocusUse, Hop, Join, Kind, Once, Path, Role};
use crate::xquery::with_stack;

/// The levels at one place in a body.
#[derive(Clone, Copy)]
struct Place {
    level: usize,
    focus_level: usize,
}

impl Place {
    fn for_part(self, role: Role) -> Self {
        match role {
            Role::Plain | Role::Guarded => self,
            Role::Repeated => Self { level: self.level + 1, ..self },
            Role::Refocused => Self { level: self.level + 1, focus_level: self.level + 1 },
        }
    }
}

struct Lifter<'p> {
    planner: &'p mut Planner,
    /// By slot.
    levels: Vec<usize>,
}

impl Planner {
    pub(super) fn lift_from_loops(&mut self, body: &mut Body, runs: Runs) {
        let level = usize::from(runs == Runs::Often);
        let mut lifter = Lifter { planner: self, levels: vec![level; body.slots.len()] };
        lifter.visit(&mut body.expr, Place { level, focus_level: level });
    }
}

impl Lifter<'_> {
    fn level_of_slots(&self, expr: &Expr) -> usize {
        expr.free_slots().iter().map(|slot| self.levels[slot.0]).max().unwrap_or(0)
    }

    /// One that cannot be kept has the level of its place.
    fn level_of(&self, expr: &Expr, place: Place) -> usize {
        let of_focus = match expr.focus_use() {
            // One node after another is usually in the same document.
            FocusUse::Nothing | FocusUse::Root => 0,
            FocusUse::Item => place.focus_level,
            FocusUse::Position => return place.level,
        };
        if self.planner.facts.is_repeatable(expr) {
            of_focus.max(self.level_of_slots(expr))
        } else {
            place.level
        }
    }

    fn visit(&mut self, expr: &mut Expr, place: Place) {
        let level =
            if place.level > 0 && is_worth_keeping(expr) { self.level_of(expr, place) } else { place.level };
        if level < place.level {
            self.visit_parts(expr, Place { level, ..place });
            let once = Once { site: self.planner.new_site(), needs: expr.needs(), expr: expr.take() };
            expr.kind = Kind::Once(Box::new(once));
        } else {
            with_stack(|| self.visit_parts(expr, place));
        }
    }

    fn visit_parts(&mut self, expr: &mut Expr, mut place: Place) {
        if place.level > 0 && matches!(expr.kind, Kind::Path(_)) {
            self.split_path(expr, place);
        }
        match &mut expr.kind {
            Kind::Flwor(flwor) => {
                let mut bound = Vec::new();
                for clause in &mut flwor.clauses {
                    bound.extend(clause.slots());
                    let (slots, level) = match &*clause {
                        Clause::Let { slot, value } => (vec![*slot], self.level_of(value, place)),
                        Clause::GroupBy(_) => (bound.clone(), place.level),
                        _ => (clause.slots(), place.level + usize::from(clause.is_loop())),
                    };
                    slots.iter().for_each(|slot| self.levels[slot.0] = level);
                    clause.parts_mut(&mut |part, role| self.visit(part, place.for_part(role)));
                    place.level += usize::from(clause.is_loop());
                }
                self.visit(&mut flwor.result, place);
            }
            Kind::Join(join) => {
                // The table is what is kept of these two, and `direct` must stay as it is.
                let level = self.level_of(&join.source, place);
                self.visit(&mut join.source, Place { level, ..place });
                self.visit(&mut join.key, Place { level, ..place }.for_part(Role::Refocused));
                self.visit(&mut join.probe, place);
                join.others.iter_mut().for_each(|other| self.visit(other, place.for_part(Role::Refocused)));
            }
            _ => {
                let level = place.level + usize::from(matches!(expr.kind, Kind::Quantified { .. }));
                expr.own_slots().iter().for_each(|slot| self.levels[slot.0] = level);
                expr.parts_mut(&mut |part, role| self.visit(part, place.for_part(role)));
            }
        }
    }

    /// Cuts a path before its first hop that changes in the loop, so that the hops before can be kept.
    fn split_path(&mut self, expr: &mut Expr, place: Place) {
        let at = expr.at;
        let Kind::Path(path) = &mut expr.kind else { return };
        if self.level_of(&path.start, place) >= place.level {
            return;
        }
        let Some(cut) = path.hops.iter().position(|hop| self.changes(hop, place)) else { return };
        let tests = path.hops[cut..].iter().take_while(|hop| matches!(hop, Hop::Keep(_))).count();
        let part = |hops: &[Hop]| match hops {
            [] => path.start.clone(),
            _ => Kind::Path(Box::new(Path {
                start: path.start.clone(),
                hops: hops.to_vec(),
                streams_by: None,
            }))
            .at(at),
        };
        let mut size = 0;
        path.hops[..cut + tests]
            .iter()
            .for_each(|hop| hop.parts(&mut |part, _| size += usize::from(!part.is_small())));
        if size > 0 || !path.start.is_small() {
            return;
        }
        let source = part(&path.hops[..cut]);
        let direct = part(&path.hops[..cut + tests]);
        if let Some(join) = self.as_join(&source, &path.hops[cut..cut + tests], direct, place) {
            path.hops.drain(..cut + tests);
            path.start = Kind::Join(Box::new(join)).at(at);
        } else if path.hops[..cut].iter().any(|hop| !matches!(hop, Hop::Down(_))) {
            // Plain steps down cost no more to take again than to go through.
            path.hops.drain(..cut);
            path.start = source;
        }
        if path.hops.is_empty() {
            *expr = path.start.take();
        }
    }

    fn changes(&self, hop: &Hop, place: Place) -> bool {
        let mut changes = false;
        hop.parts(&mut |part, _| {
            changes |= self.level_of_slots(part) >= place.level || !self.planner.facts.is_repeatable(part);
        });
        changes
    }

    /// The join for `source[test][test]…`, if one of the tests compares something of the item that stays the same
    /// with something that changes and is not of the item. Equality is preferred, as it leaves the fewest.
    fn as_join(&mut self, source: &Expr, tests: &[Hop], direct: Expr, place: Place) -> Option<Join> {
        let tests: Vec<&Expr> = tests
            .iter()
            .filter_map(|hop| if let Hop::Keep(test) = hop { Some(test) } else { None })
            .collect();
        let candidates =
            tests.iter().enumerate().filter_map(|(index, test)| Some((index, self.sides_of(test, place)?)));
        let (chosen, sides) = candidates.min_by_key(|(_, sides)| !sides.how.is_equality())?;
        let mut needs = source.needs();
        needs.slots.extend(sides.key.free_slots());
        let others = tests.iter().enumerate().filter(|(index, _)| *index != chosen);
        Some(Join {
            site: self.planner.new_site(),
            source: source.clone(),
            key: sides.key.clone(),
            how: sides.how,
            is_general: sides.is_general,
            probe: sides.probe.clone(),
            others: others.map(|(_, &test)| test.clone()).collect(),
            needs,
            direct,
        })
    }

    fn sides_of<'x>(&self, test: &'x Expr, place: Place) -> Option<Sides<'x>> {
        let (Kind::GeneralComparison(left, how, right, collation)
        | Kind::ValueComparison(left, how, right, collation)) = &test.kind
        else {
            return None;
        };
        if !collation.is_codepoint()
            || *how == crate::node::Comparison::NotEqual
            || !self.planner.facts.is_repeatable(test)
        {
            return None;
        }
        let is_general = matches!(test.kind, Kind::GeneralComparison(..));
        let both_ways = [
            Sides { key: left, how: *how, probe: right, is_general },
            Sides { key: right, how: how.flipped(), probe: left, is_general },
        ];
        both_ways.into_iter().find(|Sides { key, probe, .. }| {
            key.focus_use() == FocusUse::Item
                && self.level_of_slots(key) < place.level
                && probe.focus_use() == FocusUse::Nothing
        })
    }
}

struct Sides<'x> {
    key: &'x Expr,
    how: crate::node::Comparison,
    probe: &'x Expr,
    is_general: bool,
}

/// Whether evaluating it may cost more than checking that it need not be.
fn is_worth_keeping(expr: &Expr) -> bool {
    !matches!(
        expr.kind,
        Kind::Constant(_)
            | Kind::Local(_)
            | Kind::Global(_)
            | Kind::ContextItem
            | Kind::Root
            | Kind::Range(..)
            | Kind::Once(_)
    )
}
