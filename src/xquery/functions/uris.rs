//! Functions that resolve and escape URIs.

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Builtin, Call};
use crate::budget::room_for;
use crate::xquery::atomic::Atomic;
use crate::xquery::item::Sequence;
use crate::xquery::quoting::quoted;
use crate::xquery::uri;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("resolve-uri(xs:string?, xs:string) as xs:anyURI?", resolve_uri).optional(1),
    Builtin::new("encode-for-uri(xs:string?) as xs:string", |call| escape(call.text(0), ALL_BUT_UNRESERVED)),
    Builtin::new("iri-to-uri(xs:string?) as xs:string", |call| escape(call.text(0), NEVER_IN_A_URI)),
    Builtin::new("escape-html-uri(xs:string?) as xs:string", |call| escape(call.text(0), CONTROLS)),
    Builtin::new("static-base-uri() as xs:anyURI?", |call| {
        Ok(call.statics.base_uri.as_deref().map(|base| Atomic::AnyUri(base.into())).into())
    }),
];

const ALL_BUT_UNRESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

const NEVER_IN_A_URI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'<')
    .add(b'>')
    .add(b'"')
    .add(b'{')
    .add(b'}')
    .add(b'|')
    .add(b'\\')
    .add(b'^')
    .add(b'`');

/// Writes the characters of `escaped`, and all that are not ASCII, as `%20` and the like.
fn escape(text: &str, escaped: &'static AsciiSet) -> Result<Sequence> {
    let pieces = utf8_percent_encode(text, escaped);
    room_for(pieces.clone().map(str::len).sum())?;
    Ok(pieces.collect::<String>().into())
}

fn resolve_uri(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(reference) = call.optional_text(0) else {
        return Ok(Sequence::EMPTY);
    };
    if uri::is_absolute(reference) {
        return Ok(Atomic::AnyUri(reference.into()).into());
    }
    let base = match call.optional_text(1) {
        // The standard wants a scheme, but `base-uri()` of an indexed document is its plain name.
        Some(name) if !uri::is_absolute(name) && call.evaluator.nodes.source.document_id(name)?.is_some() => {
            name
        }
        Some(base) => check_base(base).map(|()| base)?,
        None => call.statics.base_uri.as_deref().ok_or_else(|| {
            Error::coded(
                "FONS0005",
                format!("the query has no base URI to resolve {} against", quoted(reference)),
            )
            .with_hint("give one as the second argument, or with `declare base-uri`")
        })?,
    };
    room_for(reference.len() + base.len())?;
    Ok(Atomic::AnyUri(uri::resolve(reference, base)?.into()).into())
}

fn check_base(base: &str) -> Result<()> {
    let cause = if !uri::is_absolute(base) {
        "it has no scheme, such as `http:`"
    } else if base.contains('#') {
        "it has a fragment"
    } else if !base.split_once(':').is_some_and(|(_, rest)| rest.starts_with('/')) {
        "no `/` follows its scheme"
    } else {
        return Ok(());
    };
    Err(Error::coded("FORG0002", format!("{} cannot be a base URI: {cause}", quoted(base))))
}
