//! `order by`.

use std::cmp::Ordering;

use super::flwor::{Replay, Upstream};
use super::{Evaluator, Focus};
use crate::Result;
use crate::budget::Charge;
use crate::xquery::atomic::{Atomic, AtomicType, Rules, Zone};
use crate::xquery::core::OrderKey;
use crate::xquery::sort::sorted_places;

/// What sorting takes for each row.
const SORTING_BYTES: usize = 2 * size_of::<usize>();

/// One key of every tuple.
struct Column<'a> {
    key: &'a OrderKey,
    values: Vec<Option<Atomic>>,
}

impl Evaluator<'_> {
    pub(super) fn ordered(
        &mut self,
        keys: &[OrderKey],
        before: &mut Upstream<'_>,
        focus: &Focus,
    ) -> Result<Replay> {
        let slots = before.slots();
        let mut columns: Vec<Column<'_>> =
            keys.iter().map(|key| Column { key, values: Vec::new() }).collect();
        let mut values = Vec::new();
        let mut charge = Charge::default();
        let mut rows = 0;
        while before.advance(self, focus)? {
            for column in &mut columns {
                let value = self.optional_atomic(&column.key.value, "a key of `order by`", focus)?;
                let text_bytes = value.as_ref().and_then(Atomic::as_str).map_or(0, str::len);
                charge.add(size_of::<Option<Atomic>>() + text_bytes)?;
                column.values.push(value);
            }
            for &slot in &slots {
                charge.add(self.slot(slot).weight())?;
                values.push(self.slot(slot).clone());
            }
            charge.add(SORTING_BYTES)?;
            rows += 1;
        }
        columns.iter_mut().try_for_each(Column::promote_numbers)?;

        let zone = self.zone();
        let order = sorted_places(rows, |left, right| {
            self.tick()?;
            for column in &columns {
                let order = column
                    .order(left, right, zone)
                    .map_err(|error| error.at_offset(column.key.value.at.0))?;
                if order.is_ne() {
                    return Ok(if column.key.is_descending { order.reverse() } else { order });
                }
            }
            Ok(Ordering::Equal)
        })?;
        Ok(Replay { slots, values, rows: order.into_iter(), _charge: charge })
    }
}

impl Column<'_> {
    /// Gives all numbers one type. Comparing them pair by pair would round some pairs and not others.
    fn promote_numbers(&mut self) -> Result<()> {
        let has =
            |wanted: &AtomicType| self.values.iter().flatten().any(|value| value.atomic_type() == *wanted);
        let Some(widest) = [AtomicType::Double, AtomicType::Float].into_iter().find(has) else {
            return Ok(());
        };
        for value in self.values.iter_mut().flatten().filter(|value| value.is_numeric()) {
            *value = value.cast(widest)?;
        }
        Ok(())
    }

    fn order(&self, left: usize, right: usize, zone: Zone) -> Result<Ordering> {
        let left = &self.values[left];
        let right = &self.values[right];
        if let (Some(left), Some(right)) = (left, right)
            && let Some(order) = left.order(right, Rules { collation: &self.key.collation, zone })?
        {
            return Ok(order);
        }
        let order = Presence::of(left.as_ref()).cmp(&Presence::of(right.as_ref()));
        Ok(if self.key.is_empty_greatest { order.reverse() } else { order })
    }
}

/// In the order of `empty least`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Presence {
    Empty,
    NotANumber,
    Value,
}

impl Presence {
    fn of(value: Option<&Atomic>) -> Self {
        match value {
            None => Self::Empty,
            Some(value) if value.is_nan() => Self::NotANumber,
            Some(_) => Self::Value,
        }
    }
}
