//! Rewrites FLWOR expressions, so that their conditions become predicates, which indexes and joins can answer.

use super::Planner;
use crate::xquery::core::{Clause, Expr, Flwor, FocusUse, For, Kind, Role, Shortcut, Slot};
use crate::xquery::with_stack;

/// No clauses are merged or split beyond this many, which bounds the depth of what they become.
const MOST_CLAUSES: usize = 64;

impl Planner {
    pub(super) fn rewrite_clauses(&mut self, expr: &mut Expr) {
        expr.parts_mut(&mut |part, _| with_stack(|| self.rewrite_clauses(part)));
        test_by_predicate(expr);
        let Kind::Flwor(flwor) = &mut expr.kind else { return };
        absorb_inner_flwor(flwor);
        split_conditions(flwor);
        if flwor.clauses.len() > MOST_CLAUSES {
            return;
        }
        move_conditions_up(flwor);
        inline_values(flwor);
        match &mut flwor.clauses[..] {
            [] => *expr = flwor.result.take(),
            // `for $x in a return $x` is `a`.
            [Clause::For(For { slot, position: None, allows_empty: false, source })] if matches!(flwor.result.kind, Kind::Local(result) if result == *slot) =>
            {
                *expr = source.take();
            }
            _ => {}
        }
    }
}

/// Whether a clause deals with each tuple on its own.
fn is_per_tuple(clause: &Clause) -> bool {
    matches!(clause, Clause::For(_) | Clause::Let { .. } | Clause::Where(_))
}

/// `for … return for … return a` becomes one expression. The inner one must not sort, group or count, since it
/// does that for each outer tuple apart.
fn absorb_inner_flwor(flwor: &mut Flwor) {
    if let Kind::Flwor(inner) = &mut flwor.result.kind
        && inner.clauses.iter().all(is_per_tuple)
        && flwor.clauses.len() + inner.clauses.len() <= MOST_CLAUSES
    {
        flwor.clauses.append(&mut inner.clauses);
        flwor.result = inner.result.take();
    }
}

/// `where a and b` becomes `where a where b`.
fn split_conditions(flwor: &mut Flwor) {
    for clause in std::mem::take(&mut flwor.clauses) {
        match clause {
            Clause::Where(Expr { kind: Kind::And(conditions), .. }) if conditions.len() <= MOST_CLAUSES => {
                flwor.clauses.extend(conditions.into_iter().map(Clause::Where));
            }
            other => flwor.clauses.push(other),
        }
    }
}

/// Moves each `where` up to the clause that binds the last of its variables. If that is a `for`, it becomes a
/// predicate of its source. It passes no other `where`, which may be there to keep it from an error.
fn move_conditions_up(flwor: &mut Flwor) {
    let mut clauses: Vec<Clause> = Vec::new();
    for clause in std::mem::take(&mut flwor.clauses) {
        let Clause::Where(mut condition) = clause else {
            clauses.push(clause);
            continue;
        };
        let mut place = clauses.len();
        while let Some(before) = place.checked_sub(1).map(|before| &clauses[before]) {
            let slots = condition.free_slots();
            let is_needed = before.slots().iter().any(|slot| slots.contains(slot));
            match before {
                Clause::Let { slot, value } if is_needed => {
                    if !is_plain_path(value) || !substitute(&mut condition, *slot, value) {
                        break;
                    }
                }
                Clause::Let { .. } => {}
                // A loop that may be empty or filtered could be such a guard too.
                Clause::For(_) if !is_needed && cannot_fail(&condition) => {}
                Clause::Where(_) if cannot_fail(&condition) => {}
                _ => break,
            }
            place -= 1;
        }
        if let Some(Clause::For(For { slot, position: None, allows_empty: false, source })) =
            place.checked_sub(1).map(|before| &mut clauses[before])
            && let Some(predicate) = as_predicate(&condition, *slot)
        {
            *source = Kind::Filter(Box::new(source.take()), Box::new(predicate)).at(source.at);
        } else {
            clauses.insert(place, Clause::Where(condition));
        }
    }
    flwor.clauses = clauses;
}

/// A variable, with any steps after it that have no predicates.
fn is_plain_path(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Local(_) => true,
        Kind::Slash(start, last) => {
            matches!(&last.kind, Kind::Step(step) if step.predicates.is_empty())
                && with_stack(|| is_plain_path(start))
        }
        _ => false,
    }
}

/// Whether a condition is an equality of paths and strings, which raises no error as long as it is given nodes.
fn cannot_fail(condition: &Expr) -> bool {
    let is_text = |side: &Expr| match &side.kind {
        Kind::Constant(_) => side.gives() == super::facts::Gives::Texts,
        Kind::Slash(..) => is_plain_path(side),
        _ => false,
    };
    matches!(&condition.kind, Kind::GeneralComparison(left, _, right, _) if is_text(left) && is_text(right))
}

/// Puts `value` in place of every use of a variable, if they can all be replaced.
fn substitute(expr: &mut Expr, slot: Slot, value: &Expr) -> bool {
    fn replace(expr: &mut Expr, slot: Slot, value: &Expr) {
        if matches!(expr.kind, Kind::Local(used) if used == slot) {
            expr.kind = value.kind.clone();
        } else {
            expr.parts_mut(&mut |part, _| with_stack(|| replace(part, slot, value)));
        }
    }
    let is_captured = |part: &Expr| !matches!(part.kind, Kind::Local(_)) && part.slots_read().contains(&slot);
    if !expr.is_small() || !value.is_small() || expr.descendants().any(is_captured) {
        return false;
    }
    replace(expr, slot, value);
    true
}

/// The condition with `.` in place of a variable, if it has no other use for the focus.
fn as_predicate(condition: &Expr, slot: Slot) -> Option<Expr> {
    fn is_under_other_focus(expr: &Expr, slot: Slot) -> bool {
        let mut is_found = false;
        expr.parts(&mut |part, role| {
            is_found |= match role {
                Role::Refocused => part.free_slots().contains(&slot),
                Role::Plain | Role::Guarded | Role::Repeated => is_under_other_focus(part, slot),
            };
        });
        is_found
    }
    if !condition.is_small()
        || condition.focus_use() != FocusUse::Nothing
        || is_under_other_focus(condition, slot)
    {
        return None;
    }
    let mut predicate = condition.clone();
    if !substitute(&mut predicate, slot, &Kind::ContextItem.at(condition.at)) {
        return None;
    }
    if predicate.gives().may_be_number() {
        for _ in 0..2 {
            predicate = Kind::Shortcut(Shortcut::Not, Box::new(predicate)).at(condition.at);
        }
    }
    Some(predicate)
}

/// `some $x in a satisfies $x/@k = $v` becomes `exists(a[@k = $v])`, which can be a join.
fn test_by_predicate(expr: &mut Expr) {
    if let Kind::Quantified { is_every: false, slot, source, condition } = &mut expr.kind
        && cannot_fail(condition)
        && let Some(predicate) = as_predicate(condition, *slot)
    {
        let matches = Kind::Filter(Box::new(source.take()), Box::new(predicate)).at(source.at);
        expr.kind = Kind::Shortcut(Shortcut::Exists, Box::new(matches));
    }
}

/// Puts the value of each `let` where it is used, if that is one place which is reached at most once for the
/// tuple. It need then not be held, and may only be counted, or be built straight into a new element.
fn inline_values(flwor: &mut Flwor) {
    for place in (0..flwor.clauses.len()).rev() {
        let (before, after) = flwor.clauses.split_at_mut(place + 1);
        let Clause::Let { slot, value } = &mut before[place] else { continue };
        let slot = *slot;
        let is_key = |clause: &Clause| matches!(clause, Clause::GroupBy(keys) if keys.iter().any(|key| key.slot == slot));
        let mut uses = uses_in(&flwor.result, slot);
        after.iter().for_each(|clause| clause.parts(&mut |part, _| uses += uses_in(part, slot)));
        if after.iter().any(is_key) || !value.is_small() {
            continue;
        }
        let is_gone = match uses {
            0 => is_plain_path(value),
            1 => move_into_clauses(after, &mut flwor.result, slot, value),
            _ => false,
        };
        if is_gone {
            flwor.clauses.remove(place);
        }
    }
}

fn uses_in(expr: &Expr, slot: Slot) -> usize {
    expr.descendants().flat_map(Expr::slots_read).filter(|&used| used == slot).count()
}

fn move_into_clauses(clauses: &mut [Clause], result: &mut Expr, slot: Slot, value: &mut Expr) -> bool {
    let mut is_moved = false;
    for clause in clauses {
        clause.parts_mut(&mut |part, role| is_moved |= role == Role::Plain && move_into(part, slot, value));
        if is_moved || clause.is_loop() || matches!(clause, Clause::GroupBy(_)) {
            return is_moved;
        }
    }
    move_into(result, slot, value)
}

fn move_into(expr: &mut Expr, slot: Slot, value: &mut Expr) -> bool {
    if matches!(expr.kind, Kind::Local(used) if used == slot) {
        *expr = value.take();
        return true;
    }
    let mut is_moved = false;
    expr.parts_mut(&mut |part, role| {
        is_moved = is_moved || (role == Role::Plain && with_stack(|| move_into(part, slot, value)));
    });
    is_moved
}
