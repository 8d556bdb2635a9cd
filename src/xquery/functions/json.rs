//! Functions that read and write JSON.

use std::sync::Arc;

use super::{Builtin, Call};
use crate::xquery::atomic::AtomicType;
use crate::xquery::item::{ItemType, Occurrence, Sequence, SequenceType, Signature};
use crate::xquery::json::{self, Duplicates, Escapes};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("parse-json(xs:string?, map(*)) as item()?", parse_json).optional(1),
    Builtin::new("json-doc(xs:string?, map(*)) as item()?", json_doc).optional(1),
    Builtin::new("json-to-xml(xs:string?, map(*)) as document-node()?", json_to_xml)
        .optional(1)
        .unrepeatable(),
    Builtin::new("xml-to-json(node()?, map(*)) as xs:string?", xml_to_json).optional(1),
];

/// The place of the options among the arguments.
const OPTIONS: usize = 1;

fn parse_json(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(text) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    let duplicates = duplicates(call, "use-last")?.unwrap_or(Duplicates::UseFirst);
    let escapes = escapes(call)?;
    json::to_items(text, duplicates, &escapes, call.evaluator)
}

fn json_doc(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(uri) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    Err(Error::coded("FOUT1170", format!("{} is out of reach, since a query reads no files", quoted(uri)))
        .with_hint("pass the text in an external variable, and give that to `parse-json()`"))
}

fn json_to_xml(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(text) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    let duplicates = duplicates(call, "retain")?.unwrap_or(Duplicates::AddAll);
    let escapes = escapes(call)?;
    if call.is_option_on(OPTIONS, "validate")? {
        return Err(Error::coded(
            "FOJS0004",
            "the option `validate` needs schemas, which metid does not read",
        ));
    }
    let base_uri = call.statics.base_uri.as_deref();
    Ok(json::to_xml(text, duplicates, &escapes, base_uri, call.evaluator)?.into())
}

fn xml_to_json(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(node) = call.node(0) else { return Ok(Sequence::EMPTY) };
    let indents = call.is_option_on(OPTIONS, "indent")?;
    Ok(json::from_xml(node, indents, &mut call.evaluator.nodes)?.into())
}

/// The option `duplicates`. `add_all` is this function's word for `Duplicates::AddAll`.
fn duplicates(call: &mut Call<'_, '_>, add_all: &str) -> Result<Option<Duplicates>> {
    match call.text_option(OPTIONS, "duplicates")?.as_deref() {
        None => Ok(None),
        Some("reject") => Ok(Some(Duplicates::Reject)),
        Some("use-first") => Ok(Some(Duplicates::UseFirst)),
        Some(word) if word == add_all => Ok(Some(Duplicates::AddAll)),
        Some(word) => {
            Err(Error::coded("FOJS0005", format!("the option `duplicates` cannot be {}", quoted(word)))
                .with_hint(format!("use `reject`, `use-first` or `{add_all}`")))
        }
    }
}

/// The options for how strings are read.
fn escapes(call: &mut Call<'_, '_>) -> Result<Escapes> {
    // This only permits other syntax to be accepted, and none is. Its type must still be right.
    call.is_option_on(OPTIONS, "liberal")?;

    let one = |item| SequenceType { item, occurrence: Occurrence::One };
    let string = one(ItemType::Atomic(AtomicType::String));
    let signature = Signature { parameters: vec![string.clone()], result: string };
    let fallback = call.option(OPTIONS, "fallback", &one(ItemType::Function(Some(Arc::new(signature)))))?;
    match (call.is_option_on(OPTIONS, "escape")?, fallback) {
        (true, Some(_)) => {
            Err(Error::coded("FOJS0005", "the options `escape` and `fallback` exclude each other"))
        }
        (true, None) => Ok(Escapes::Kept),
        (false, fallback) => {
            Ok(Escapes::Expanded { fallback: fallback.and_then(|function| function.get(0)) })
        }
    }
}
