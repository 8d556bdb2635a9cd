//! Reading a value from text. Dates, times and durations are in `lexical_time`.

use std::str::FromStr;
use std::sync::Arc;

use base64::Engine;

use super::{Atomic, AtomicType, Decimal, QName, Text, lexical_time};
use crate::xml::{is_name_char, is_name_start, is_ncname, is_qname, is_space, split_name};
use crate::xquery::namespace;
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

/// The value of type `target` that `text` spells. `uri_of` is as for [`Atomic::cast_with`].
pub(super) fn parse(
    text: &Text,
    target: AtomicType,
    uri_of: &dyn Fn(&str) -> Option<String>,
) -> Result<Atomic> {
    let trimmed = trim(text);
    let value = match target.primitive() {
        AtomicType::Untyped => Some(Atomic::Untyped(Arc::clone(text))),
        AtomicType::String => string(text, target).map(|text| Atomic::String(text, target)),
        // XML Schema 1.1 takes any text for a URI.
        AtomicType::AnyUri => Some(Atomic::AnyUri(collapsed(text))),
        AtomicType::Boolean => boolean(trimmed).map(Atomic::Boolean),
        AtomicType::Double | AtomicType::Numeric => floating(trimmed).map(Atomic::Double),
        AtomicType::Float => floating(trimmed).map(Atomic::Float),
        AtomicType::Decimal if target == AtomicType::Decimal => decimal(trimmed)?.map(Atomic::Decimal),
        AtomicType::Decimal => integer(trimmed, target)?.map(|number| Atomic::Integer(number, target)),
        AtomicType::HexBinary => hexadecimal(trimmed).map(|bytes| Atomic::Binary(bytes, target)),
        AtomicType::Base64Binary => base_64(trimmed).map(|bytes| Atomic::Binary(bytes, target)),
        AtomicType::QName => qname(trimmed, uri_of)?.map(Atomic::QName),
        AtomicType::Duration => {
            lexical_time::duration(trimmed, target)?.map(|duration| Atomic::Duration(duration, target))
        }
        _ => lexical_time::moment(trimmed, target)?.map(|moment| Atomic::Moment(moment, target)),
    };
    value.ok_or_else(|| invalid(text, target))
}

/// The `xs:double` that `text` spells.
#[inline]
pub(crate) fn parse_double(text: &str) -> Option<f64> {
    floating(trim(text))
}

#[inline]
pub(super) fn double_or_error(text: &str) -> Result<f64> {
    parse_double(text).ok_or_else(|| invalid(text, AtomicType::Double))
}

#[cold]
pub(super) fn invalid(text: &str, target: AtomicType) -> Error {
    let error = Error::coded("FORG0001", format!("{} is not a valid {target}", quoted(text)));
    let example = match target {
        AtomicType::Boolean => "true, false, 1 or 0",
        AtomicType::DateTime => "2024-12-31T23:59:00",
        AtomicType::DateTimeStamp => "2024-12-31T23:59:00Z, with a time zone",
        AtomicType::Date => "2024-12-31",
        AtomicType::Time => "23:59:00",
        AtomicType::Duration => "P1Y2M3DT4H5M6S",
        AtomicType::YearMonthDuration => "P1Y2M",
        AtomicType::DayTimeDuration => "P3DT4H5M6S",
        AtomicType::Double => return error.with_hint("number() gives NaN for text that is not a number"),
        _ => return error,
    };
    error.with_hint(format!("write it like {example}"))
}

#[cold]
pub(super) fn too_large(text: &str, target: AtomicType) -> Error {
    let code = if target == AtomicType::Decimal { "FOCA0001" } else { "FOCA0003" };
    Error::coded(code, format!("{} is too large for an {target}", quoted(text))).with_hint("use xs:double")
}

#[inline]
fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// With single spaces between its words, and none around them.
fn collapsed(text: &Text) -> Text {
    if trim(text).len() == text.len() && !text.contains(['\t', '\n', '\r']) && !text.contains("  ") {
        return Arc::clone(text);
    }
    let mut result = String::with_capacity(text.len());
    for word in text.split(is_space).filter(|word| !word.is_empty()) {
        if !result.is_empty() {
            result.push(' ');
        }
        result.push_str(word);
    }
    result.into()
}

fn string(text: &Text, target: AtomicType) -> Option<Text> {
    let is_valid: fn(&str) -> bool = match target {
        AtomicType::String => return Some(Arc::clone(text)),
        AtomicType::NormalizedString => return Some(text.replace(is_space, " ").into()),
        AtomicType::Token => |_| true,
        AtomicType::Language => is_language,
        AtomicType::NmToken => is_name_token,
        AtomicType::Name => |name| name.starts_with(|c| c == ':' || is_name_start(c)) && is_name_token(name),
        _ => is_ncname,
    };
    Some(collapsed(text)).filter(|token| is_valid(token))
}

fn is_name_token(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c == ':' || is_name_char(c))
}

fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(place, part)| {
        let is_allowed = |byte: u8| byte.is_ascii_alphabetic() || (place > 0 && byte.is_ascii_digit());
        (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
    })
}

fn boolean(text: &str) -> Option<bool> {
    match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// A float or a double. Rust's syntax is that of XML Schema, but for allowing more spellings of the words.
#[inline]
fn floating<F: FromStr>(text: &str) -> Option<F> {
    let is_numeral = matches!(text.as_bytes().last(), Some(b'0'..=b'9' | b'.'));
    if is_numeral || matches!(text, "INF" | "+INF" | "-INF" | "NaN") { text.parse().ok() } else { None }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn integer(text: &str, target: AtomicType) -> Result<Option<i128>> {
    let Some(range) = target.integers() else { return Ok(None) };
    if let Ok(number) = text.parse() {
        return Ok(range.contains(&number).then_some(number));
    }
    let is_numeral = !unsigned(text).is_empty() && is_digits(unsigned(text));
    let extreme = if text.starts_with('-') { i128::MIN } else { i128::MAX };
    if is_numeral && range.contains(&extreme) { Err(too_large(text, target)) } else { Ok(None) }
}

/// Places that do not fit are rounded.
fn decimal(text: &str) -> Result<Option<Decimal>> {
    let (whole, fraction) = unsigned(text).split_once('.').unwrap_or((unsigned(text), ""));
    if (whole.is_empty() && fraction.is_empty()) || !is_digits(whole) || !is_digits(fraction) {
        return Ok(None);
    }
    let whole = whole.trim_start_matches('0').as_bytes();
    let fraction = fraction.trim_end_matches('0').as_bytes();
    let with_places = |places: usize| {
        let mut kept = whole.iter().chain(&fraction[..places]);
        let digits =
            kept.try_fold(0_i128, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))?;
        let rounds_up = fraction.get(places).is_some_and(|&next| next >= b'5');
        let digits = digits.checked_add(rounds_up.into())?;
        let digits = if text.starts_with('-') { -digits } else { digits };
        Decimal::try_from_i128_with_scale(digits, places as u32).ok()
    };
    let most_places = fraction.len().min(Decimal::MAX_SCALE as usize);
    (0..=most_places)
        .rev()
        .find_map(with_places)
        .map(Some)
        .ok_or_else(|| too_large(text, AtomicType::Decimal))
}

fn hexadecimal(text: &str) -> Option<Arc<[u8]>> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let bytes = text.as_bytes().chunks(2).map(|pair| match *pair {
        [high, low] => Some((digit(high)? * 16 + digit(low)?) as u8),
        _ => None,
    });
    bytes.collect()
}

fn base_64(text: &str) -> Option<Arc<[u8]>> {
    base64::engine::general_purpose::STANDARD.decode(text.replace(is_space, "")).ok().map(Arc::from)
}

fn qname(text: &str, uri_of: &dyn Fn(&str) -> Option<String>) -> Result<Option<QName>> {
    if !is_qname(text) {
        return Ok(None);
    }
    let uri = match split_name(text).0 {
        "" => uri_of("").unwrap_or_default(),
        "xml" => namespace::XML.into(),
        prefix => uri_of(prefix).ok_or_else(|| {
            Error::coded("FONS0004", format!("the prefix of {} is not bound to a namespace", quoted(text)))
        })?,
    };
    Ok(Some(QName::as_written(&uri, text)))
}
