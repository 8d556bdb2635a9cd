//! Predicates such as `[position() < 3]`, which leave only a stretch of positions to look at.

use std::ops::Range;

use super::{Evaluator, Focus};
use crate::Result;
use crate::node::Comparison;
use crate::xquery::core::{Expr, Kind};

impl Evaluator<'_> {
    /// Places, from 0, among which are all that a predicate of `Manner::Bounded` lets through.
    pub(super) fn places_within(&mut self, predicate: &Expr) -> Result<Range<usize>> {
        let mut places = 0..usize::MAX;
        for condition in predicate.conjuncts() {
            let (Kind::GeneralComparison(_, how, bound, _) | Kind::ValueComparison(_, how, bound, _)) =
                &condition.kind
            else {
                continue;
            };
            let value = self.evaluate(bound, &Focus::ABSENT);
            let Some(value) = self.unless_caught(value)? else { continue };
            let number_at =
                |place| value.get(place)?.as_atomic()?.as_double().filter(|number| !number.is_nan());
            let is_run = value.len() == 1 || value.as_range().is_some();
            let (true, Some(least), Some(greatest)) =
                (is_run, number_at(0), number_at(value.len().saturating_sub(1)))
            else {
                continue;
            };
            // The casts saturate. A position is one more than its place.
            if matches!(how, Comparison::Equal | Comparison::Greater | Comparison::AtLeast) {
                places.start = places.start.max((least as usize).saturating_sub(1));
            }
            if matches!(how, Comparison::Equal | Comparison::Less | Comparison::AtMost) {
                places.end = places.end.min(greatest as usize);
            }
        }
        Ok(places)
    }
}
