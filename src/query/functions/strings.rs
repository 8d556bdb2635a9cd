//! Functions on strings. Lengths and places count characters, not bytes.

use super::Parameter::Value;
use super::numbers::round;
use super::{Body, Call, Function, Last};
use crate::budget::room_for;
use crate::query::eval::{Evaluated, Halt};
use crate::query::value::{PerRow, Texts, common_rows};
use crate::xml::is_space;

pub(super) const FUNCTIONS: &[Function] = &[
    STRING,
    CONTAINS,
    STARTS_WITH,
    Function::new("ends-with", &[Value, Value], Body::Boolean(ends_with)),
    Function::new("concat", &[Value, Value], Body::Text(concat)).with_last(Last::Repeats),
    Function::new("substring", &[Value, Value, Value], Body::Text(substring)).with_last(Last::Optional),
    Function::new("substring-before", &[Value, Value], Body::Text(substring_before)),
    Function::new("substring-after", &[Value, Value], Body::Text(substring_after)),
    Function::new("string-length", &[Value], Body::Number(string_length)).with_last(Last::DefaultsToContext),
    Function::new("normalize-space", &[Value], Body::Text(normalize_space))
        .with_last(Last::DefaultsToContext),
    Function::new("translate", &[Value, Value, Value], Body::Text(translate)),
    Function::new("lower-case", &[Value], Body::Text(|call| change_each(call, str::to_lowercase))),
    Function::new("upper-case", &[Value], Body::Text(|call| change_each(call, str::to_uppercase))),
];

pub(in crate::query) const STRING: Function =
    Function::new("string", &[Value], Body::Text(|call| call.texts(0))).with_last(Last::DefaultsToContext);

pub(in crate::query) const CONTAINS: Function =
    Function::new("contains", &[Value, Value], Body::Boolean(contains));

pub(in crate::query) const STARTS_WITH: Function =
    Function::new("starts-with", &[Value, Value], Body::Boolean(starts_with));

/// Fails unless a column of so many `bytes` fits in the budget. If it has several `rows`, it asks for a smaller batch.
pub(super) fn check_room(bytes: usize, rows: usize) -> Evaluated<()> {
    room_for(bytes).map_err(|error| if rows > 1 { Halt::Crowded } else { Halt::Failed(error) })
}

fn contains(call: &mut Call<'_, '_>) -> Evaluated<PerRow<bool>> {
    let texts = call.texts(0)?;
    let parts = call.texts(1)?;
    // If every row looks for the same thing, the search is prepared only once.
    if parts.rows() == 1 {
        let finder = memchr::memmem::Finder::new(parts.at(0));
        return Ok(texts.map(|text| finder.find(text.as_bytes()).is_some()));
    }
    Ok(texts.zip(&parts, |text, part| text.contains(part)))
}

fn starts_with(call: &mut Call<'_, '_>) -> Evaluated<PerRow<bool>> {
    Ok(call.texts(0)?.zip(&call.texts(1)?, |text, start| text.starts_with(start)))
}

fn ends_with(call: &mut Call<'_, '_>) -> Evaluated<PerRow<bool>> {
    Ok(call.texts(0)?.zip(&call.texts(1)?, |text, end| text.ends_with(end)))
}

fn concat(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    let parts: Vec<Texts> =
        (0..call.argument_count()).map(|index| call.texts(index)).collect::<Evaluated<_>>()?;
    let rows = common_rows(parts.iter().map(Texts::rows));
    let lengths = parts.iter().flat_map(|part| (0..rows).map(|row| part.at(row).len()));
    check_room(lengths.fold(0, usize::saturating_add), rows)?;
    Ok(Texts::build(rows, |row, result| result.extend(parts.iter().map(|part| part.at(row)))))
}

fn substring(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    let texts = call.texts(0)?;
    let starts = call.numbers(1)?.map(round);
    let ends = if call.argument_count() > 2 {
        starts.zip(&call.numbers(2)?, |start, length| start + round(length))
    } else {
        PerRow::constant(f64::INFINITY)
    };
    Ok(Texts::build(common_rows([texts.rows(), starts.rows(), ends.rows()]), |row, result| {
        // Comparing as numbers gives the standard's results for NaN and the infinities.
        let characters = (1u32..).map(f64::from).zip(texts.at(row).chars());
        for (position, character) in characters.take_while(|&(position, _)| position < ends.at(row)) {
            if position >= starts.at(row) {
                result.push(character);
            }
        }
    }))
}

fn substring_before(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    part_of_each(call, |text, mark| text.split_once(mark).map_or("", |(before, _)| before))
}

fn substring_after(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    part_of_each(call, |text, mark| text.split_once(mark).map_or("", |(_, after)| after))
}

/// For each row, the part of the first argument that `cut` chooses by the second.
fn part_of_each(call: &mut Call<'_, '_>, cut: for<'t> fn(&'t str, &str) -> &'t str) -> Evaluated<Texts> {
    let texts = call.texts(0)?;
    let marks = call.texts(1)?;
    let rows = common_rows([texts.rows(), marks.rows()]);
    Ok(Texts::build(rows, |row, result| result.push_str(cut(texts.at(row), marks.at(row)))))
}

fn string_length(call: &mut Call<'_, '_>) -> Evaluated<PerRow<f64>> {
    Ok(call.texts(0)?.map(|text| text.chars().count() as f64))
}

fn normalize_space(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    let texts = call.texts(0)?;
    Ok(Texts::build(texts.rows(), |row, result| {
        let words = texts.at(row).split(is_space).filter(|word| !word.is_empty());
        for (index, word) in words.enumerate() {
            if index > 0 {
                result.push(' ');
            }
            result.push_str(word);
        }
    }))
}

fn translate(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    let texts = call.texts(0)?;
    let from = call.texts(1)?;
    let to = call.texts(2)?;
    let rows = common_rows([texts.rows(), from.rows(), to.rows()]);
    // At worst, each byte becomes the widest of the new characters.
    let widest = |row: usize| to.at(row).chars().map(char::len_utf8).max().unwrap_or(1);
    let lengths = (0..rows).map(|row| texts.at(row).len().saturating_mul(widest(row)));
    check_room(lengths.fold(0, usize::saturating_add), rows)?;
    Ok(Texts::build(rows, |row, result| {
        for character in texts.at(row).chars() {
            match from.at(row).chars().position(|listed| listed == character) {
                // A character that has no counterpart is dropped.
                Some(place) => result.extend(to.at(row).chars().nth(place)),
                None => result.push(character),
            }
        }
    }))
}

/// What `change` makes of the only argument in each row.
fn change_each(call: &mut Call<'_, '_>, change: fn(&str) -> String) -> Evaluated<Texts> {
    let texts = call.texts(0)?;
    Ok((0..texts.rows()).map(|row| change(texts.at(row))).collect())
}
