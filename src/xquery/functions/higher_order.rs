//! Functions that take functions, or tell of them.

use std::cmp::Ordering;

use super::arrays::array;
use super::{Builtin, Call, Reads};
use crate::budget::{Charge, room_for};
use crate::xquery::atomic::{Atomic, Rules};
use crate::xquery::item::{Item, Sequence, SequenceBuilder};
use crate::xquery::sort::sorted_places;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("for-each(item()*, function(item()) as item()*) as item()*", for_each),
    Builtin::new("filter(item()*, function(item()) as xs:boolean) as item()*", filter),
    Builtin::new("fold-left(item()*, item()*, function(item()*, item()) as item()*) as item()*", |call| {
        call.sequence(0).iter().try_fold(call.sequence(1).clone(), |so_far, item| {
            call.apply_argument(2, vec![so_far, item.into()])
        })
    }),
    Builtin::new("fold-right(item()*, item()*, function(item(), item()*) as item()*) as item()*", |call| {
        call.sequence(0).iter().try_rfold(call.sequence(1).clone(), |so_far, item| {
            call.apply_argument(2, vec![item.into(), so_far])
        })
    }),
    Builtin::new(
        "for-each-pair(item()*, item()*, function(item(), item()) as item()*) as item()*",
        for_each_pair,
    ),
    Builtin::new("sort(item()*, xs:string?, function(item()) as xs:anyAtomicType*) as item()*", sort)
        .optional(2),
    Builtin::new("apply(function(*), array(*)) as item()*", apply),
    Builtin::new("function-lookup(xs:QName, xs:integer) as function(*)?", function_lookup)
        .reading(Reads::Position),
    Builtin::new("function-name(function(*)) as xs:QName?", |call| match call.item(0) {
        Some(Item::Function(function)) => Ok(function.name.clone().map(Atomic::QName).into()),
        _ => Ok(Sequence::EMPTY),
    }),
    Builtin::new("function-arity(function(*)) as xs:integer", |call| Ok(arity_of_first(call).into())),
    Builtin::new("load-xquery-module(xs:string, map(*)) as map(*)", |_| {
        Err(Error::coded("FOQM0006", "a module cannot be loaded while a query runs")
            .with_hint("use `import module` at the start of the query"))
    })
    .optional(1),
    Builtin::new("transform(map(*)) as map(*)", |_| {
        Err(Error::coded("FOXT0004", "there is no XSLT processor to run the transformation"))
    }),
];

impl Call<'_, '_> {
    /// Calls the function that an argument is, as one turn of a loop.
    pub(super) fn apply_argument(&mut self, index: usize, arguments: Vec<Sequence>) -> Result<Sequence> {
        self.evaluator.tick()?;
        let function = self.item(index).ok_or_else(|| self.mistyped(index, "a function"))?;
        self.evaluator.apply(function, arguments)
    }

    /// The error for an argument that is not what the signature promises.
    pub(super) fn mistyped(&self, index: usize, wanted: &str) -> Error {
        let found = self.sequence(index).description();
        Error::coded("XPTY0004", format!("argument {} must be {wanted}, but is {found}", index + 1))
    }
}

fn for_each(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut results = SequenceBuilder::default();
    for item in call.sequence(0).iter() {
        results.append(call.apply_argument(1, vec![item.into()])?)?;
    }
    Ok(results.finish())
}

fn filter(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut kept = SequenceBuilder::default();
    for item in call.sequence(0).iter() {
        if call.apply_argument(1, vec![item.clone().into()])?.truth()? {
            kept.push(item)?;
        }
    }
    Ok(kept.finish())
}

fn for_each_pair(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut results = SequenceBuilder::default();
    for (left, right) in call.sequence(0).iter().zip(call.sequence(1).iter()) {
        results.append(call.apply_argument(2, vec![left.into(), right.into()])?)?;
    }
    Ok(results.finish())
}

/// A map or an array takes one argument.
fn arity_of_first(call: &Call<'_, '_>) -> usize {
    if let Some(Item::Function(function)) = call.item(0) { function.arity() } else { 1 }
}

fn apply(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let arguments = array(call, 1)?;
    let arity = arity_of_first(call);
    if arguments.len() != arity {
        let message =
            format!("the function has the arity {arity}, but the array has the size {}", arguments.len());
        return Err(Error::coded("FOAP0001", message));
    }
    call.apply_argument(0, arguments.members().cloned().collect())
}

fn function_lookup(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(Atomic::QName(name)) = call.atomic(0) else { return Err(call.mistyped(0, "a name")) };
    let arity = call.integer(1).and_then(|arity| usize::try_from(arity).ok());
    let Some(arity) = arity else { return Ok(Sequence::EMPTY) };
    Ok(call.evaluator.function_named(name, arity, call.statics, call.focus)?.into())
}

fn sort(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let items = call.sequence(0);
    room_for(items.len().saturating_mul(size_of::<Sequence>()))?;
    let order = sort_order(call, items.iter().map(Sequence::from))?;
    Sequence::collect(order.into_iter().filter_map(|place| items.get(place)))
}

/// The places of `values` in the order of `sort()` or `array:sort()`, whose collation and key are in `call`.
pub(super) fn sort_order(
    call: &mut Call<'_, '_>,
    values: impl Iterator<Item = Sequence>,
) -> Result<Vec<usize>> {
    const COLLATION: usize = 1;
    const KEY: usize = 2;
    let collation = call.collation(COLLATION)?;
    let mut charge = Charge::default();
    let mut keys = Vec::new();
    for value in values {
        call.evaluator.tick()?;
        let key = match call.item(KEY) {
            Some(function) => call.evaluator.apply(function, vec![value])?,
            None => call.evaluator.atomize(value)?,
        };
        charge.add(key.weight())?;
        keys.push(key);
    }

    let rules = call.rules(&collation);
    sorted_places(keys.len(), |left, right| {
        call.evaluator.tick()?;
        if let (Some(left), Some(right)) = (keys[left].single(), keys[right].single()) {
            return compare_in_keys(left, right, rules);
        }
        for (left, right) in keys[left].iter().zip(keys[right].iter()) {
            call.evaluator.tick()?;
            let order = compare_in_keys(&left, &right, rules)?;
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(keys[left].len().cmp(&keys[right].len()))
    })
}

/// NaN comes before every other number. Values that are equal need not be of a type that has an order.
fn compare_in_keys(left: &Item, right: &Item, rules: Rules<'_>) -> Result<Ordering> {
    let (Item::Atomic(left), Item::Atomic(right)) = (left, right) else { return Ok(Ordering::Equal) };
    match left.order(right, rules) {
        Ok(Some(order)) => Ok(order),
        Ok(None) => Ok(right.is_nan().cmp(&left.is_nan())),
        Err(_) if left.is_same(right, rules) => Ok(Ordering::Equal),
        Err(error) => Err(error),
    }
}
