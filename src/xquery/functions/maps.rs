//! The functions whose names start with `map:`.

use foldhash::HashMap;

use super::{Builtin, Call};
use crate::xquery::atomic::{Atomic, AtomicType, Key};
use crate::xquery::item::{Array, Item, Map, Sequence, SequenceBuilder, SequenceType};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("map:size(map(*)) as xs:integer", |call| Ok(map(call, 0)?.len().into())),
    Builtin::new("map:keys(map(*)) as xs:anyAtomicType*", |call| {
        Sequence::collect(map(call, 0)?.entries().map(|(key, _)| key.clone()))
    }),
    Builtin::new("map:contains(map(*), xs:anyAtomicType) as xs:boolean", |call| {
        Ok(map(call, 0)?.get(key(call, 1)?).is_some().into())
    }),
    Builtin::new("map:get(map(*), xs:anyAtomicType) as item()*", |call| {
        Ok(map(call, 0)?.get(key(call, 1)?).cloned().unwrap_or_default())
    }),
    Builtin::new("map:entry(xs:anyAtomicType, item()*) as map(*)", |call| {
        let mut map = Map::default();
        map.put(key(call, 0)?.clone(), call.sequence(1).clone())?;
        Ok(map.into())
    }),
    Builtin::new("map:put(map(*), xs:anyAtomicType, item()*) as map(*)", |call| {
        let mut map = map(call, 0)?.clone();
        map.put(key(call, 1)?.clone(), call.sequence(2).clone())?;
        Ok(map.into())
    }),
    Builtin::new("map:remove(map(*), xs:anyAtomicType*) as map(*)", remove),
    Builtin::new("map:merge(map(*)*, map(*)) as map(*)", merge).optional(1),
    Builtin::new("map:find(item()*, xs:anyAtomicType) as array(*)", find),
    Builtin::new("map:for-each(map(*), function(xs:anyAtomicType, item()*) as item()*) as item()*", for_each),
];

fn map<'c>(call: &Call<'c, '_>, index: usize) -> Result<&'c Map> {
    match call.item(index) {
        Some(Item::Map(map)) => Ok(map),
        _ => Err(call.mistyped(index, "a map")),
    }
}

fn key<'c>(call: &Call<'c, '_>, index: usize) -> Result<&'c Atomic> {
    call.atomic(index).ok_or_else(|| call.mistyped(index, "a key"))
}

fn remove(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut map = map(call, 0)?.clone();
    for key in call.sequence(1).iter() {
        call.evaluator.tick()?;
        if let Item::Atomic(key) = &key {
            map.remove(key)?;
        }
    }
    Ok(map.into())
}

fn for_each(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut results = SequenceBuilder::default();
    for (key, value) in map(call, 0)?.entries() {
        results.append(call.apply_argument(1, vec![key.clone().into(), value.clone()])?)?;
    }
    Ok(results.finish())
}

/// What `map:merge` does with a key that several maps have.
#[derive(Clone, Copy)]
enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
    Combine,
}

impl Duplicates {
    fn chosen(call: &mut Call<'_, '_>) -> Result<Self> {
        let Some(Item::Map(options)) = call.item(1) else { return Ok(Self::UseFirst) };
        let Some(choice) = options.get(&Atomic::string("duplicates")) else { return Ok(Self::UseFirst) };
        let string = SequenceType::one_atomic(AtomicType::String);
        let choice = call.evaluator.coerce(choice.clone(), &string, &|| "the option `duplicates`".into())?;
        match choice.single().and_then(Item::as_atomic).and_then(Atomic::as_str).unwrap_or("") {
            "reject" => Ok(Self::Reject),
            "use-first" | "use-any" => Ok(Self::UseFirst),
            "use-last" => Ok(Self::UseLast),
            "combine" => Ok(Self::Combine),
            other => {
                Err(Error::coded("FOJS0005", format!("the option `duplicates` cannot be {}", quoted(other)))
                    .with_hint("use reject, use-first, use-last, use-any or combine"))
            }
        }
    }
}

/// All the values of a key that several maps have. They are joined once, at the end.
struct Combined {
    key: Atomic,
    values: SequenceBuilder,
}

fn merge(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let duplicates = Duplicates::chosen(call)?;
    let mut combined: HashMap<Key, Combined> = HashMap::default();
    let mut takes_later = |key: &Atomic, earlier: &Sequence, later: &Sequence| match duplicates {
        Duplicates::UseFirst => Ok(false),
        Duplicates::UseLast => Ok(true),
        Duplicates::Reject => {
            Err(Error::coded("FOJS0003", format!("more than one map has the key {}", quoted(&key.text()))))
        }
        Duplicates::Combine => {
            let start = || Combined { key: key.clone(), values: SequenceBuilder::default() };
            let values = &mut combined.entry(key.map_key()).or_insert_with(start).values;
            if values.len() == 0 {
                values.append(earlier.clone())?;
            }
            values.append(later.clone())?;
            Ok(false)
        }
    };

    let mut merged = Map::default();
    for item in call.sequence(0).as_slice().unwrap_or_default() {
        call.evaluator.tick()?;
        if let Item::Map(map) = item {
            merged.append(map, &mut takes_later)?;
        }
    }
    for Combined { key, values } in combined.into_values() {
        merged.put(key, values.finish())?;
    }
    Ok(merged.into())
}

fn find(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let wanted = key(call, 1)?;
    let mut found = Array::default();
    // The last is searched next. A range of integers has no slice, and holds no map.
    let mut unsearched: Vec<&[Item]> = call.sequence(0).as_slice().into_iter().collect();
    while let Some(items) = unsearched.pop() {
        call.evaluator.tick()?;
        let Some((item, rest)) = items.split_first() else { continue };
        unsearched.push(rest);
        match item {
            Item::Map(map) => {
                if let Some(value) = map.get(wanted) {
                    found.push(value.clone())?;
                }
                unsearched.extend(map.entries().rev().filter_map(|(_, value)| value.as_slice()));
            }
            Item::Array(array) => unsearched.extend(array.members().rev().filter_map(Sequence::as_slice)),
            Item::Atomic(_) | Item::Node(_) | Item::Function(_) => {}
        }
    }
    Ok(found.into())
}
