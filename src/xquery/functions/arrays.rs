//! The functions whose names start with `array:`.

use super::higher_order::sort_order;
use super::{Builtin, Call};
use crate::xquery::atomic::Atomic;
use crate::xquery::item::{Array, Item, Sequence, SequenceBuilder};
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("array:size(array(*)) as xs:integer", |call| Ok(array(call, 0)?.len().into())),
    Builtin::new("array:get(array(*), xs:integer) as item()*", |call| {
        array(call, 0)?.member(position(call, 1)).cloned()
    }),
    Builtin::new("array:put(array(*), xs:integer, item()*) as array(*)", |call| {
        let mut array = array(call, 0)?.clone();
        array.put(position(call, 1), call.sequence(2).clone())?;
        Ok(array.into())
    }),
    Builtin::new("array:append(array(*), item()*) as array(*)", |call| {
        let mut array = array(call, 0)?.clone();
        array.push(call.sequence(1).clone())?;
        Ok(array.into())
    }),
    Builtin::new("array:head(array(*)) as item()*", |call| array(call, 0)?.member(1).cloned()),
    Builtin::new("array:tail(array(*)) as array(*)", |call| {
        let array = array(call, 0)?;
        array.member(1)?;
        Ok(array.part(1..array.len()).into())
    }),
    Builtin::new("array:reverse(array(*)) as array(*)", |call| {
        Ok(Array::collect(array(call, 0)?.members().rev().cloned())?.into())
    }),
    Builtin::new("array:subarray(array(*), xs:integer, xs:integer) as array(*)", subarray).optional(1),
    Builtin::new("array:remove(array(*), xs:integer*) as array(*)", remove),
    Builtin::new("array:insert-before(array(*), xs:integer, item()*) as array(*)", insert_before),
    Builtin::new("array:join(array(*)*) as array(*)", join),
    Builtin::new("array:flatten(item()*) as item()*", flatten),
    Builtin::new("array:for-each(array(*), function(item()*) as item()*) as array(*)", for_each),
    Builtin::new("array:filter(array(*), function(item()*) as xs:boolean) as array(*)", filter),
    Builtin::new(
        "array:fold-left(array(*), item()*, function(item()*, item()*) as item()*) as item()*",
        |call| {
            array(call, 0)?.members().try_fold(call.sequence(1).clone(), |so_far, member| {
                call.apply_argument(2, vec![so_far, member.clone()])
            })
        },
    ),
    Builtin::new(
        "array:fold-right(array(*), item()*, function(item()*, item()*) as item()*) as item()*",
        |call| {
            array(call, 0)?.members().try_rfold(call.sequence(1).clone(), |so_far, member| {
                call.apply_argument(2, vec![member.clone(), so_far])
            })
        },
    ),
    Builtin::new(
        "array:for-each-pair(array(*), array(*), function(item()*, item()*) as item()*) as array(*)",
        for_each_pair,
    ),
    Builtin::new(
        "array:sort(array(*), xs:string?, function(item()*) as xs:anyAtomicType*) as array(*)",
        sort,
    )
    .optional(2),
];

pub(super) fn array<'c>(call: &Call<'c, '_>, index: usize) -> Result<&'c Array> {
    match call.item(index) {
        Some(Item::Array(array)) => Ok(array),
        _ => Err(call.mistyped(index, "an array")),
    }
}

fn position(call: &Call<'_, '_>, index: usize) -> i128 {
    call.integer(index).unwrap_or(0)
}

/// How many members come before `position`, which may be just past the last.
fn members_before(array: &Array, position: i128) -> Result<usize> {
    if position == array.len() as i128 + 1 { Ok(array.len()) } else { array.place_of(position) }
}

fn subarray(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let array = array(call, 0)?;
    let first = position(call, 1);
    let start = members_before(array, first)?;
    let end = match call.integer(2) {
        None => array.len(),
        Some(length @ ..0) => {
            return Err(Error::coded(
                "FOAY0002",
                format!("a part of an array cannot have the length {length}"),
            ));
        }
        Some(0) => start,
        Some(length) => array.place_of(first.saturating_add(length - 1))? + 1,
    };
    Ok(array.part(start..end).into())
}

fn remove(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let array = array(call, 0)?;
    let mut removed = Vec::new();
    // A range that is longer than the array fails before it has filled `removed`.
    for position in call.sequence(1).iter() {
        if let Item::Atomic(Atomic::Integer(position, _)) = position {
            removed.push(array.place_of(position)?);
        }
    }
    removed.sort_unstable();
    removed.push(array.len());

    let mut kept = Array::default();
    let mut start = 0;
    for place in removed {
        call.evaluator.tick()?;
        kept.append(&array.part(start..place))?;
        start = place + 1;
    }
    Ok(kept.into())
}

fn insert_before(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let array = array(call, 0)?;
    let place = members_before(array, position(call, 1))?;
    let mut longer = array.part(0..place);
    longer.push(call.sequence(2).clone())?;
    longer.append(&array.part(place..array.len()))?;
    Ok(longer.into())
}

fn join(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut joined = Array::default();
    for item in call.sequence(0).as_slice().unwrap_or_default() {
        call.evaluator.tick()?;
        if let Item::Array(array) = item {
            joined.append(array)?;
        }
    }
    Ok(joined.into())
}

fn flatten(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut flat = SequenceBuilder::default();
    // The last comes next.
    let mut waiting = vec![call.sequence(0).clone()];
    while let Some(sequence) = waiting.pop() {
        call.evaluator.tick()?;
        let items = sequence.as_slice().unwrap_or_default();
        let first_array = items.iter().enumerate().find_map(|(place, item)| match item {
            Item::Array(array) => Some((place, array)),
            _ => None,
        });
        match first_array {
            None => flat.append(sequence)?,
            Some((place, array)) => {
                flat.append(sequence.part(0..place))?;
                waiting.push(sequence.part(place + 1..items.len()));
                waiting.extend(array.members().rev().cloned());
            }
        }
    }
    Ok(flat.finish())
}

fn for_each(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut results = Array::default();
    for member in array(call, 0)?.members() {
        results.push(call.apply_argument(1, vec![member.clone()])?)?;
    }
    Ok(results.into())
}

fn filter(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut kept = Array::default();
    for member in array(call, 0)?.members() {
        if call.apply_argument(1, vec![member.clone()])?.truth()? {
            kept.push(member.clone())?;
        }
    }
    Ok(kept.into())
}

fn for_each_pair(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut results = Array::default();
    for (left, right) in array(call, 0)?.members().zip(array(call, 1)?.members()) {
        results.push(call.apply_argument(2, vec![left.clone(), right.clone()])?)?;
    }
    Ok(results.into())
}

fn sort(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let array = array(call, 0)?;
    let order = sort_order(call, array.members().cloned())?;
    Ok(Array::collect(order.into_iter().filter_map(|place| array.get(place).cloned()))?.into())
}
