//! Functions that write a number, date or time by a picture.

use std::borrow::Cow;

use super::{Builtin, Call};
use crate::xml::{is_ncname, is_qname, is_space, split_name};
use crate::xquery::atomic::{Atomic, QName};
use crate::xquery::core::{DecimalFormat, StaticContext};
use crate::xquery::item::Sequence;
use crate::xquery::picture::{self, Calendar, Locale};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

// A date's language, calendar and place are given all together or not at all.
pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("format-integer(xs:integer?, xs:string, xs:string?) as xs:string", format_integer)
        .optional(1),
    Builtin::new("format-number(xs:numeric?, xs:string, xs:string?) as xs:string", format_number).optional(1),
    Builtin::new("format-date(xs:date?, xs:string) as xs:string?", format_moment),
    Builtin::new(
        "format-date(xs:date?, xs:string, xs:string?, xs:string?, xs:string?) as xs:string?",
        format_moment,
    ),
    Builtin::new("format-time(xs:time?, xs:string) as xs:string?", format_moment),
    Builtin::new(
        "format-time(xs:time?, xs:string, xs:string?, xs:string?, xs:string?) as xs:string?",
        format_moment,
    ),
    Builtin::new("format-dateTime(xs:dateTime?, xs:string) as xs:string?", format_moment),
    Builtin::new(
        "format-dateTime(xs:dateTime?, xs:string, xs:string?, xs:string?, xs:string?) as xs:string?",
        format_moment,
    ),
];

/// Whatever language is asked for, the standard lets it fall back to English without a word.
fn format_integer(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(number) = call.integer(0) else { return Ok("".into()) };
    Ok(picture::format_integer(number, call.text(1))?.into())
}

fn format_number(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let format = decimal_format(call.optional_text(2), call.statics)?;
    let number = call.atomic(0).unwrap_or(&Atomic::Double(f64::NAN));
    Ok(picture::format_number(number, call.text(1), &format)?.into())
}

fn decimal_format<'s>(name: Option<&str>, statics: &'s StaticContext) -> Result<Cow<'s, DecimalFormat>> {
    let declared = |name: Option<QName>| {
        statics.decimal_formats.iter().find(|format| format.name == name).map(Cow::Borrowed)
    };
    let Some(name) = name else { return Ok(declared(None).unwrap_or_default()) };
    expanded(name, statics).and_then(|name| declared(Some(name))).ok_or_else(|| {
        Error::coded("FODF1280", format!("no decimal format is named {}", quoted(name)))
            .with_hint("name one with `declare decimal-format`")
    })
}

fn format_moment(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(&Atomic::Moment(moment, moment_type)) = call.atomic(0) else { return Ok(Sequence::EMPTY) };
    let calendar = match call.optional_text(3) {
        Some(name) => calendar(name, call.statics)?,
        None => Calendar::default(),
    };
    let locale = Locale { language: call.optional_text(2), calendar, place: call.optional_text(4) };
    Ok(picture::format_moment(moment, moment_type, call.text(1), locale)?.into())
}

fn calendar(name: &str, statics: &StaticContext) -> Result<Calendar> {
    let calendar = expanded(name, statics).and_then(|name| match name.uri() {
        "" => Calendar::designated(name.local()),
        _ => Some(Calendar::Other),
    });
    calendar.ok_or_else(|| {
        Error::coded("FOFD1340", format!("{} is not the name of a calendar", quoted(name)))
            .with_hint("use AD or ISO")
    })
}

/// Reads `local`, `prefix:local` or `Q{uri}local`. The first is in no namespace.
fn expanded(name: &str, statics: &StaticContext) -> Option<QName> {
    let name = name.trim_matches(is_space);
    if let Some(braced) = name.strip_prefix("Q{") {
        let (uri, local) = braced.split_once('}')?;
        return is_ncname(local).then(|| QName::new(uri.trim_matches(is_space), "", local));
    }
    let uri = match split_name(name).0 {
        "" => "",
        prefix => statics.uri_of(prefix)?,
    };
    is_qname(name).then(|| QName::as_written(uri, name))
}
