//! Functions on strings. Lengths and positions count characters, not bytes.

use std::ops::Range;

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

use super::{Builtin, Call};
use crate::budget::room_for;
use crate::xml::{is_char, is_space};
use crate::xquery::atomic::{Atomic, AtomicType};
use crate::xquery::collation::Place;
use crate::xquery::item::{Item, Sequence, SequenceBuilder};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("concat(xs:anyAtomicType?, xs:anyAtomicType?) as xs:string", concat).repeating(),
    Builtin::new("string-join(xs:anyAtomicType*, xs:string) as xs:string", string_join).optional(1),
    Builtin::new("substring(xs:string?, xs:double, xs:double) as xs:string", substring).optional(1),
    Builtin::new("string-length(xs:string?) as xs:integer", |call| Ok(call.text(0).chars().count().into()))
        .defaulting_to_context_string(),
    Builtin::new("normalize-space(xs:string?) as xs:string", normalize_space).defaulting_to_context_string(),
    Builtin::new("normalize-unicode(xs:string?, xs:string) as xs:string", normalize_unicode).optional(1),
    Builtin::new("upper-case(xs:string?) as xs:string", |call| change_case(call, str::to_uppercase)),
    Builtin::new("lower-case(xs:string?) as xs:string", |call| change_case(call, str::to_lowercase)),
    Builtin::new("translate(xs:string?, xs:string, xs:string) as xs:string", translate),
    Builtin::new("contains(xs:string?, xs:string?, xs:string) as xs:boolean", |call| {
        Ok(find(call, Place::Anywhere)?.is_some().into())
    })
    .optional(1),
    Builtin::new("starts-with(xs:string?, xs:string?, xs:string) as xs:boolean", |call| {
        Ok(find(call, Place::Start)?.is_some().into())
    })
    .optional(1),
    Builtin::new("ends-with(xs:string?, xs:string?, xs:string) as xs:boolean", |call| {
        Ok(find(call, Place::End)?.is_some().into())
    })
    .optional(1),
    Builtin::new("substring-before(xs:string?, xs:string?, xs:string) as xs:string", |call| {
        Ok(find(call, Place::Anywhere)?.map_or("", |found| &call.text(0)[..found.start]).into())
    })
    .optional(1),
    Builtin::new("substring-after(xs:string?, xs:string?, xs:string) as xs:string", |call| {
        Ok(find(call, Place::Anywhere)?.map_or("", |found| &call.text(0)[found.end..]).into())
    })
    .optional(1),
    Builtin::new("contains-token(xs:string*, xs:string, xs:string) as xs:boolean", contains_token)
        .optional(1),
    Builtin::new("compare(xs:string?, xs:string?, xs:string) as xs:integer?", compare).optional(1),
    Builtin::new("codepoint-equal(xs:string?, xs:string?) as xs:boolean?", |call| {
        Ok(call.optional_text(0).zip(call.optional_text(1)).map(|(left, right)| left == right).into())
    }),
    Builtin::new("codepoints-to-string(xs:integer*) as xs:string", codepoints_to_string),
    Builtin::new("string-to-codepoints(xs:string?) as xs:integer*", string_to_codepoints),
    Builtin::new("collation-key(xs:string, xs:string) as xs:base64Binary", collation_key).optional(1),
    Builtin::new("default-collation() as xs:string", |call| Ok(call.statics.collation.uri().into())),
    Builtin::new("default-language() as xs:language", |_| {
        Ok(Atomic::String("en".into(), AtomicType::Language).into())
    }),
];

/// The first argument as an `xs:string`, which shares its text.
pub(super) fn unchanged(call: &Call<'_, '_>) -> Sequence {
    call.atomic(0).map_or_else(|| "".into(), |value| value.text().into())
}

/// Adds `more` to `result`, unless they would not fit in the budget.
fn append(result: &mut String, more: &str) -> Result<()> {
    room_for(result.len() + more.len())?;
    result.push_str(more);
    Ok(())
}

fn append_value(result: &mut String, value: &Atomic) -> Result<()> {
    match value.as_str() {
        Some(text) => append(result, text),
        None => append(result, &value.text()),
    }
}

fn collect_within_budget(characters: impl Iterator<Item = char>) -> Result<Sequence> {
    let mut result = String::new();
    for character in characters {
        room_for(result.len())?;
        result.push(character);
    }
    Ok(result.into())
}

fn concat(call: &mut Call<'_, '_>) -> Result<Sequence> {
    /// Enough for most numbers and dates.
    const USUAL_LENGTH: usize = 24;
    let values = (0..call.arity()).filter_map(|index| call.atomic(index));
    let lengths = values.clone().map(|value| value.as_str().map_or(USUAL_LENGTH, str::len));
    let length = lengths.fold(0, usize::saturating_add);
    room_for(length)?;
    let mut result = String::with_capacity(length);
    for value in values {
        append_value(&mut result, value)?;
    }
    Ok(result.into())
}

fn string_join(call: &mut Call<'_, '_>) -> Result<Sequence> {
    if call.sequence(0).len() <= 1 {
        return Ok(unchanged(call));
    }
    let separator = call.text(1);
    let mut result = String::new();
    for (place, item) in call.sequence(0).iter().enumerate() {
        call.evaluator.tick()?;
        if place > 0 {
            append(&mut result, separator)?;
        }
        if let Item::Atomic(value) = &item {
            append_value(&mut result, value)?;
        }
    }
    Ok(result.into())
}

fn substring(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let start = call.double(1).map_or(1.0, round_half_up);
    let end = call.double(2).map_or(f64::INFINITY, |length| start + round_half_up(length));
    Ok(characters_between(call.text(0), start, end).into())
}

fn round_half_up(number: f64) -> f64 {
    let below = number.floor();
    if number - below >= 0.5 { below + 1.0 } else { below }
}

/// The characters whose positions, from 1, are at least `start` and less than `end`.
fn characters_between(text: &str, start: f64, end: f64) -> &str {
    if start.is_nan() || end.is_nan() {
        return "";
    }
    // The casts saturate, which is right for negative and infinite positions.
    let skipped = (start - 1.0) as usize;
    let count = ((end - 1.0) as usize).saturating_sub(skipped);
    let rest = &text[bytes_in_first(skipped, text)..];
    &rest[..bytes_in_first(count, rest)]
}

/// How many bytes the first `count` characters of `text` take.
fn bytes_in_first(count: usize, text: &str) -> usize {
    if count >= text.len() {
        text.len()
    } else if text.as_bytes()[..count].is_ascii() {
        count
    } else {
        text.char_indices().nth(count).map_or(text.len(), |(offset, _)| offset)
    }
}

/// The stretches of `text` between white space.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

fn normalize_space(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let text = call.text(0);
    room_for(text.len())?;
    let mut result = String::with_capacity(text.len());
    for word in words(text) {
        if !result.is_empty() {
            result.push(' ');
        }
        result.push_str(word);
    }
    Ok(if result == text { unchanged(call) } else { result.into() })
}

fn normalize_unicode(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(text) = call.optional_text(0) else {
        return Ok("".into());
    };
    let form = call.optional_text(1).unwrap_or("NFC");
    match form.trim_matches(is_space).to_ascii_uppercase().as_str() {
        "" => Ok(unchanged(call)),
        "NFC" | "NFD" | "NFKC" | "NFKD" if text.is_ascii() => Ok(unchanged(call)),
        "NFC" => collect_within_budget(text.nfc()),
        "NFD" => collect_within_budget(text.nfd()),
        "NFKC" => collect_within_budget(text.nfkc()),
        "NFKD" => collect_within_budget(text.nfkd()),
        _ => {
            Err(Error::coded("FOCH0003", format!("the normalization form {} is not supported", quoted(form)))
                .with_hint("the forms are NFC, NFD, NFKC and NFKD"))
        }
    }
}

fn change_case(call: &Call<'_, '_>, change: fn(&str) -> String) -> Result<Sequence> {
    room_for(call.text(0).len())?;
    Ok(change(call.text(0)).into())
}

fn translate(call: &mut Call<'_, '_>) -> Result<Sequence> {
    /// Up to so many bytes, searching the list for each character is quicker than making a table of it.
    const SHORT_LIST: usize = 32;
    let characters = call.text(0).chars();
    let from = call.text(1);
    // A character that has no counterpart is dropped.
    let counterparts = call.text(2).chars().map(Some).chain(std::iter::repeat(None));
    let pairs = from.chars().zip(counterparts);

    if from.len() <= SHORT_LIST {
        let pairs: arrayvec::ArrayVec<_, SHORT_LIST> = pairs.collect();
        return collect_within_budget(characters.filter_map(|character| {
            let pair = pairs.iter().find(|(listed, _)| *listed == character);
            pair.map_or(Some(character), |&(_, counterpart)| counterpart)
        }));
    }
    let mut table = HashMap::default();
    for (listed, counterpart) in pairs {
        table.entry(listed).or_insert(counterpart);
    }
    collect_within_budget(
        characters.filter_map(|character| *table.get(&character).unwrap_or(&Some(character))),
    )
}

/// Where the second argument is in the first, under the collation of the third.
fn find(call: &mut Call<'_, '_>, place: Place) -> Result<Option<Range<usize>>> {
    call.collation(2)?.find(call.text(0), call.text(1), place, &mut || call.evaluator.tick())
}

fn contains_token(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let collation = call.collation(2)?;
    let token = call.text(1).trim_matches(is_space);
    if token.is_empty() {
        return Ok(false.into());
    }
    for item in call.sequence(0).iter() {
        call.evaluator.tick()?;
        let text = item.as_atomic().and_then(Atomic::as_str).unwrap_or("");
        if words(text).any(|word| collation.compare(word, token).is_eq()) {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn compare(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let collation = call.collation(2)?;
    let texts = call.optional_text(0).zip(call.optional_text(1));
    Ok(texts.map(|(left, right)| collation.compare(left, right) as i128).into())
}

fn codepoints_to_string(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut result = String::new();
    for item in call.sequence(0).iter() {
        call.evaluator.tick()?;
        let Item::Atomic(Atomic::Integer(code, _)) = item else { continue };
        let Some(character) = u32::try_from(code).ok().and_then(char::from_u32).filter(|&c| is_char(c))
        else {
            return Err(Error::coded(
                "FOCH0001",
                format!("{code} is not the code of a character that XML allows"),
            ));
        };
        room_for(result.len())?;
        result.push(character);
    }
    Ok(result.into())
}

fn string_to_codepoints(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut codes = SequenceBuilder::default();
    for character in call.text(0).chars() {
        call.evaluator.tick()?;
        codes.push(character as i128)?;
    }
    Ok(codes.finish())
}

fn collation_key(call: &mut Call<'_, '_>) -> Result<Sequence> {
    room_for(call.text(0).len())?;
    let key = call.collation(1)?.key(call.text(0));
    Ok(Atomic::Binary(key.into(), AtomicType::Base64Binary).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn substrings_count_characters_and_take_any_position() {
        assert_eq!(characters_between("né𝄞e", 2.0, 4.0), "é𝄞");
        assert_eq!(characters_between("12345", 0.0, 3.0), "12");
        assert_eq!(characters_between("12345", 4.0, 2.0), "");
        assert_eq!(characters_between("12345", -42.0, f64::INFINITY), "12345");
        assert_eq!(characters_between("12345", f64::NAN, f64::INFINITY), "");
        assert_eq!([-1.5, 0.49999999999999994, 2.5].map(round_half_up), [-1.0, 0.0, 3.0]);
    }
}
