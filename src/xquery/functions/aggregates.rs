//! Functions that reduce a sequence to one value.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::{Builtin, Call};
use crate::xquery::atomic::{Atomic, AtomicType, Operator};
use crate::xquery::item::{Item, Sequence};
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("count(item()*) as xs:integer", |call| Ok(call.sequence(0).len().into())),
    Builtin::new("sum(xs:anyAtomicType*, xs:anyAtomicType?) as xs:anyAtomicType?", sum).optional(1),
    Builtin::new("avg(xs:anyAtomicType*) as xs:anyAtomicType?", average),
    Builtin::new("min(xs:anyAtomicType*, xs:string) as xs:anyAtomicType?", |call| {
        extreme(call, Ordering::Less)
    })
    .optional(1),
    Builtin::new("max(xs:anyAtomicType*, xs:string) as xs:anyAtomicType?", |call| {
        extreme(call, Ordering::Greater)
    })
    .optional(1),
];

fn sum(call: &mut Call<'_, '_>) -> Result<Sequence> {
    Ok(match total(call)? {
        Some(total) => total.into(),
        None if call.arity() == 2 => call.sequence(1).clone(),
        None => Atomic::integer(0).into(),
    })
}

fn average(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(total) = total(call)? else { return Ok(Sequence::EMPTY) };
    let count = Atomic::integer(call.sequence(0).len() as i128);
    Ok(total.calculate(Operator::Divide, &count, call.evaluator.zone())?.into())
}

/// The sum of the first argument, unless that is empty.
fn total(call: &mut Call<'_, '_>) -> Result<Option<Atomic>> {
    let zone = call.evaluator.zone();
    let values = call.sequence(0);
    let Some(items) = values.as_slice() else {
        // A range is its first integer so many times, plus 0, 1, 2 and so on.
        let Some(Item::Atomic(first)) = values.get(0) else { return Ok(None) };
        let count = values.len() as i128;
        let firsts = first.calculate(Operator::Multiply, &Atomic::integer(count), zone)?;
        return firsts.calculate(Operator::Add, &Atomic::integer(count * (count - 1) / 2), zone).map(Some);
    };
    let mut total: Option<Atomic> = None;
    for value in items.iter().filter_map(Item::as_atomic) {
        call.evaluator.tick()?;
        let value = typed(value)?;
        total = Some(match total {
            None if is_summable(&value) => value.into_owned(),
            None => {
                let message =
                    format!("only numbers and durations can be added up, not {}", value.description());
                return Err(Error::coded("FORG0006", message));
            }
            Some(total) if can_be_added(&total, &value) => total.calculate(Operator::Add, &value, zone)?,
            Some(total) => {
                let message =
                    format!("{} cannot be added to an {}", value.description(), total.atomic_type());
                return Err(Error::coded("FORG0006", message));
            }
        });
    }
    Ok(total)
}

fn is_summable(value: &Atomic) -> bool {
    value.is_numeric()
        || matches!(value.atomic_type(), AtomicType::YearMonthDuration | AtomicType::DayTimeDuration)
}

fn can_be_added(total: &Atomic, value: &Atomic) -> bool {
    if total.is_numeric() { value.is_numeric() } else { total.atomic_type() == value.atomic_type() }
}

/// An untyped value counts as a double.
#[inline]
fn typed(value: &Atomic) -> Result<Cow<'_, Atomic>> {
    match value {
        Atomic::Untyped(_) => value.cast(AtomicType::Double).map(Cow::Owned),
        _ => Ok(Cow::Borrowed(value)),
    }
}

/// The value that stands to all the others as `wanted` says, or NaN if there is one.
fn extreme(call: &mut Call<'_, '_>, wanted: Ordering) -> Result<Sequence> {
    let collation = call.collation(1)?;
    let rules = call.rules(&collation);
    let values = call.sequence(0);
    let Some(items) = values.as_slice() else {
        // A range ascends.
        return Ok(values.get(if wanted == Ordering::Less { 0 } else { values.len() - 1 }).into());
    };
    let promotions = Promotions::among(items);
    let mut best: Option<Cow<'_, Atomic>> = None;
    for value in items.iter().filter_map(Item::as_atomic) {
        call.evaluator.tick()?;
        let value = promotions.apply(value)?;
        // The first is compared with itself, since even one value must be of a type that has an order.
        let order = value.order(best.as_ref().unwrap_or(&value), rules);
        let order = order.map_err(|error| error.recoded("FORG0006"))?;
        if best.is_none() || order == Some(wanted) || value.is_nan() {
            best = Some(value);
        }
    }
    Ok(best.map(Cow::into_owned).into())
}

/// The types that some values of a sequence must be given because of the others.
#[derive(Default)]
struct Promotions {
    to_double: bool,
    to_float: bool,
    to_string: bool,
}

impl Promotions {
    fn among(items: &[Item]) -> Self {
        let mut promotions = Self::default();
        for value in items.iter().filter_map(Item::as_atomic) {
            match value {
                Atomic::Untyped(_) | Atomic::Double(_) => promotions.to_double = true,
                Atomic::Float(_) => promotions.to_float = true,
                Atomic::String(..) => promotions.to_string = true,
                _ => {}
            }
        }
        promotions
    }

    fn apply<'v>(&self, value: &'v Atomic) -> Result<Cow<'v, Atomic>> {
        let target = match value {
            Atomic::AnyUri(_) if self.to_string => AtomicType::String,
            _ if self.to_double && value.is_numeric() => AtomicType::Double,
            _ if self.to_float && value.is_numeric() => AtomicType::Float,
            _ => return typed(value),
        };
        value.cast(target).map(Cow::Owned)
    }
}
