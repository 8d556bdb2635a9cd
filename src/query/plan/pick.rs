//! Predicates that keep one stretch of positions, such as `[2]`, `[last()]` and `[position() < 5]`.

use std::ops::Range;

use crate::node::Comparison;
use crate::query::core::{Expr, Kind};
use crate::query::functions;
use crate::query::operator::Operator;

/// `position()` compared with a bound that is the same for every node of a list.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pick {
    how: Comparison,
    bound: Bound,
}

#[derive(Clone, Copy, Debug)]
enum Bound {
    Constant(f64),
    /// `last()` plus this.
    FromLast(f64),
}

impl Bound {
    fn of(expr: &Expr) -> Option<Self> {
        let is_last = |expr: &Expr| expr.as_call(&functions::LAST).is_some();
        match &expr.kind {
            Kind::Number(number) => Some(Self::Constant(*number)),
            Kind::Arithmetic(first, operations) if is_last(first) => {
                let [operation] = operations.as_slice() else { return None };
                match (operation.operator, &operation.operand.kind) {
                    (Operator::Add, Kind::Number(number)) => Some(Self::FromLast(*number)),
                    (Operator::Subtract, Kind::Number(number)) => Some(Self::FromLast(-number)),
                    _ => None,
                }
            }
            _ => is_last(expr).then_some(Self::FromLast(0.0)),
        }
    }

    fn in_list_of(self, length: usize) -> f64 {
        match self {
            Self::Constant(number) => number,
            Self::FromLast(offset) => length as f64 + offset,
        }
    }
}

impl Pick {
    /// `None` unless the predicate keeps one stretch of positions whatever the nodes are.
    pub(super) fn of(predicate: &Expr) -> Option<Self> {
        let Kind::Compare(left, how, right) = &predicate.kind else { return None };
        left.as_call(&functions::POSITION)?;
        let bound = Bound::of(right)?;
        // `!=` keeps two stretches, and NaN is no place to cut at.
        let is_one_stretch = *how != Comparison::NotEqual && !bound.in_list_of(0).is_nan();
        is_one_stretch.then_some(Self { how: *how, bound })
    }

    /// The places, counted from 0, that it keeps in a list of this length.
    pub fn places_kept(self, length: usize) -> Range<usize> {
        let bound = self.bound.in_list_of(length);
        let positions = match self.how {
            Comparison::Less => 1.0..=bound.ceil() - 1.0,
            Comparison::AtMost => 1.0..=bound.floor(),
            Comparison::Greater => bound.floor() + 1.0..=f64::INFINITY,
            Comparison::AtLeast => bound.ceil()..=f64::INFINITY,
            // This is empty if the bound is no whole number. `of` lets no `!=` through.
            Comparison::Equal | Comparison::NotEqual => bound.ceil()..=bound.floor(),
        };
        // A cast takes a negative number to 0, and infinity to the greatest `usize`.
        let end = (*positions.end() as usize).min(length);
        let start = (*positions.start() as usize).saturating_sub(1).min(end);
        start..end
    }

    /// How many nodes at the start of a list are enough to decide it, if not all are needed.
    pub(super) fn nodes_needed(self) -> Option<usize> {
        match self.bound {
            Bound::Constant(_) => Some(self.places_kept(usize::MAX).end).filter(|&end| end < usize::MAX),
            Bound::FromLast(_) => None,
        }
    }
}
