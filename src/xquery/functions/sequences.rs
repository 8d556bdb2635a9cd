//! Functions on truth values, and on sequences of any items.

use hashbrown::HashTable;

use super::deep_equal::deep_equal;
use super::{Builtin, Call};
use crate::budget::{Charge, room_for};
use crate::xquery::atomic::Atomic;
use crate::xquery::item::{Item, Occurrence, Sequence, SequenceBuilder};
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("true() as xs:boolean", |_| Ok(true.into())),
    Builtin::new("false() as xs:boolean", |_| Ok(false.into())),
    Builtin::new("boolean(item()*) as xs:boolean", |call| Ok(call.sequence(0).truth()?.into())),
    Builtin::new("not(item()*) as xs:boolean", |call| Ok((!call.sequence(0).truth()?).into())),
    Builtin::new("empty(item()*) as xs:boolean", |call| Ok(call.sequence(0).is_empty().into())),
    Builtin::new("exists(item()*) as xs:boolean", |call| Ok((!call.sequence(0).is_empty()).into())),
    Builtin::new("head(item()*) as item()?", |call| Ok(call.sequence(0).get(0).into())),
    Builtin::new("tail(item()*) as item()*", |call| Ok(call.sequence(0).part(1..usize::MAX))),
    Builtin::new("insert-before(item()*, xs:integer, item()*) as item()*", insert_before),
    Builtin::new("remove(item()*, xs:integer) as item()*", remove),
    Builtin::new("reverse(item()*) as item()*", reverse),
    Builtin::new("subsequence(item()*, xs:double, xs:double) as item()*", subsequence).optional(1),
    Builtin::new("unordered(item()*) as item()*", |call| Ok(call.sequence(0).clone())),
    Builtin::new("distinct-values(xs:anyAtomicType*, xs:string) as xs:anyAtomicType*", distinct_values)
        .optional(1),
    Builtin::new("index-of(xs:anyAtomicType*, xs:anyAtomicType, xs:string) as xs:integer*", index_of)
        .optional(1),
    Builtin::new("deep-equal(item()*, item()*, xs:string) as xs:boolean", |call| {
        let collation = call.collation(2)?;
        let rules = call.rules(&collation);
        let left = call.sequence(0);
        let right = call.sequence(1);
        Ok(deep_equal(call.evaluator, left, right, rules)?.into())
    })
    .optional(1),
    Builtin::new("zero-or-one(item()*) as item()?", |call| {
        counted(call, Occurrence::Optional, "FORG0003", "at most one item")
    }),
    Builtin::new("one-or-more(item()*) as item()+", |call| {
        counted(call, Occurrence::AtLeastOne, "FORG0004", "at least one item")
    }),
    Builtin::new("exactly-one(item()*) as item()", |call| {
        counted(call, Occurrence::One, "FORG0005", "exactly one item")
    }),
];

/// The argument, if it has as many items as `occurrence` allows.
fn counted(
    call: &Call<'_, '_>,
    occurrence: Occurrence,
    code: &'static str,
    wanted: &str,
) -> Result<Sequence> {
    let items = call.sequence(0);
    if occurrence.allows(items.len()) {
        return Ok(items.clone());
    }
    Err(Error::coded(code, format!("expected {wanted}, but found {}", items.description())))
}

fn joined(parts: impl IntoIterator<Item = Sequence>) -> Result<Sequence> {
    let mut whole = SequenceBuilder::default();
    parts.into_iter().try_for_each(|part| whole.append(part))?;
    Ok(whole.finish())
}

fn insert_before(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let items = call.sequence(0);
    let place = usize::try_from(call.integer(1).unwrap_or(1).max(1) - 1).unwrap_or(usize::MAX);
    if call.sequence(2).is_empty() {
        return Ok(items.clone());
    }
    joined([items.part(0..place), call.sequence(2).clone(), items.part(place..items.len())])
}

fn remove(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let items = call.sequence(0);
    match usize::try_from(call.integer(1).unwrap_or(0)) {
        Ok(position) if (1..=items.len()).contains(&position) => {
            joined([items.part(0..position - 1), items.part(position..items.len())])
        }
        _ => Ok(items.clone()),
    }
}

fn reverse(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let items = call.sequence(0);
    room_for(items.len().saturating_mul(size_of::<Item>()))?;
    let mut reversed = SequenceBuilder::default();
    for item in items.iter().rev() {
        call.evaluator.tick()?;
        reversed.push(item)?;
    }
    Ok(reversed.finish())
}

fn subsequence(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let first = rounded(call.double(1).unwrap_or(f64::NAN));
    let past_last = call.double(2).map_or(f64::INFINITY, |length| first + rounded(length));
    if first.is_nan() || past_last.is_nan() {
        return Ok(Sequence::EMPTY);
    }
    // The cast takes a number that is out of range to the nearest that is in it.
    let place = |position: f64| (position as usize).saturating_sub(1);
    Ok(call.sequence(0).part(place(first)..place(past_last)))
}

/// As `round()`, which takes a half upwards.
fn rounded(number: f64) -> f64 {
    let below = number.floor();
    if number - below >= 0.5 { below + 1.0 } else { below }
}

/// A value that `distinct-values()` has kept.
struct Seen<'v> {
    hash: u64,
    value: &'v Atomic,
}

fn distinct_values(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let collation = call.collation(1)?;
    let rules = call.rules(&collation);
    // A range of integers has no slice, and no repeats.
    let Some(items) = call.sequence(0).as_slice() else { return Ok(call.sequence(0).clone()) };
    let mut seen: HashTable<Seen<'_>> = HashTable::new();
    let mut charge = Charge::default();
    let mut distinct = SequenceBuilder::default();
    for value in items.iter().filter_map(Item::as_atomic) {
        call.evaluator.tick()?;
        let hash = value.hash_for_sameness(rules);
        if seen.find(hash, |other| other.hash == hash && other.value.is_same(value, rules)).is_none() {
            // A table is about half empty.
            charge.add(2 * size_of::<Seen<'_>>())?;
            seen.insert_unique(hash, Seen { hash, value }, |other| other.hash);
            distinct.push(value.clone())?;
        }
    }
    Ok(distinct.finish())
}

fn index_of(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let collation = call.collation(2)?;
    let rules = call.rules(&collation);
    let Some(wanted) = call.atomic(1).filter(|wanted| !wanted.is_nan()) else { return Ok(Sequence::EMPTY) };
    let mut positions = SequenceBuilder::default();
    for (place, item) in call.sequence(0).iter().enumerate() {
        call.evaluator.tick()?;
        if item.as_atomic().is_some_and(|value| value.is_same(wanted, rules)) {
            positions.push(place + 1)?;
        }
    }
    Ok(positions.finish())
}
