//! JSON to maps and arrays, for `parse-json()`.

use super::reader::{Event, Reader};
use super::{Container, Duplicates, Escapes, duplicate_key};
use crate::Result;
use crate::budget::room_for;
use crate::xquery::atomic::Atomic;
use crate::xquery::eval::Evaluator;
use crate::xquery::item::{Array, Map, Sequence};

/// An array or object whose end is still to come.
struct Open {
    members: Members,
    /// Its key, if it is in an object.
    key: Option<Atomic>,
}

enum Members {
    Array(Array),
    Object(Map),
}

pub(crate) fn to_items(
    text: &str,
    duplicates: Duplicates,
    escapes: &Escapes,
    evaluator: &mut Evaluator<'_>,
) -> Result<Sequence> {
    let mut reader = Reader::new(text);
    let mut open: Vec<Open> = Vec::new();
    // That of the value which comes next.
    let mut key = None;
    let mut result = Sequence::EMPTY;
    while let Some(event) = reader.next_event()? {
        evaluator.tick()?;
        let value = match event {
            Event::Open(container) => {
                let members = match container {
                    Container::Array => Members::Array(Array::default()),
                    Container::Object => Members::Object(Map::default()),
                };
                room_for(open.len() * size_of::<Open>())?;
                open.push(Open { members, key: key.take() });
                continue;
            }
            Event::Key(written) => {
                let text = escapes.apply(written, evaluator)?;
                let name = Atomic::string(&*text);
                let is_repeated = matches!(
                    open.last(),
                    Some(Open { members: Members::Object(map), .. }) if map.get(&name).is_some()
                );
                match duplicates {
                    Duplicates::Reject if is_repeated => return Err(duplicate_key(&text)),
                    Duplicates::UseFirst if is_repeated => reader.skip_value()?,
                    _ => key = Some(name),
                }
                continue;
            }
            Event::Close => {
                let Some(closed) = open.pop() else { continue };
                key = closed.key;
                match closed.members {
                    Members::Array(array) => array.into(),
                    Members::Object(map) => map.into(),
                }
            }
            Event::String(written) => Sequence::from(&*escapes.apply(written, evaluator)?),
            Event::Number(written) => written.parse().unwrap_or(f64::NAN).into(),
            Event::Boolean(truth) => truth.into(),
            Event::Null => Sequence::EMPTY,
        };
        match (open.last_mut().map(|parent| &mut parent.members), key.take()) {
            (Some(Members::Array(array)), _) => array.push(value)?,
            (Some(Members::Object(map)), Some(key)) => map.put(key, value)?,
            _ => result = value,
        }
    }
    Ok(result)
}
