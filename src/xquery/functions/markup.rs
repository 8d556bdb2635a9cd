//! Functions that turn nodes into markup, and markup into nodes.

use super::{Builtin, Call};
use crate::xml::{Sink, parse_document_text, parse_entity_text};
use crate::xquery::atomic::{Atomic, AtomicType, QName};
use crate::xquery::item::{Item, Occurrence, Sequence};
use crate::xquery::nodes::TreeBuilder;
use crate::xquery::serialize::{self, PARAMETER_NAMES, Parameters, ValueKind};
use crate::{Error, ErrorKind, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("serialize(item()*, item()?) as xs:string", serialize).optional(1),
    Builtin::new("parse-xml(xs:string?) as document-node(element(*))?", |call| {
        parse(call, parse_document_text)
    })
    .unrepeatable(),
    Builtin::new("parse-xml-fragment(xs:string?) as document-node()?", |call| parse(call, parse_entity_text))
        .unrepeatable(),
];

/// The place of the parameters among the arguments of `serialize`.
const PARAMETERS: usize = 1;

fn parse(call: &mut Call<'_, '_>, read: fn(&str, &mut dyn Sink) -> Result<()>) -> Result<Sequence> {
    let Some(text) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    let mut builder = TreeBuilder::document(call.statics.base_uri.as_deref());
    read(text, &mut builder).map_err(|error| {
        if error.kind() != ErrorKind::Xml {
            return error;
        }
        // The parser's place is in the string, not in the query, and its hints are about indexing files.
        let place = match (error.line(), error.column()) {
            (Some(line), Some(column)) => format!(" at its line {line}, column {column}"),
            _ => String::new(),
        };
        Error::coded("FODC0006", format!("the string cannot be read as XML{place}: {}", error.message()))
    })?;
    Ok(builder.finish().into())
}

fn serialize(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let parameters = match call.item(PARAMETERS) {
        None => Some(Parameters::default()),
        Some(Item::Map(_)) => Some(parameters_from_map(call)?),
        Some(Item::Node(node)) => Parameters::from_element(node, &mut call.evaluator.nodes)?,
        Some(_) => None,
    };
    let Some(parameters) = parameters else {
        let message =
            "the parameters of `serialize()` must be a map or an `output:serialization-parameters` element";
        return Err(Error::coded("XPTY0004", message));
    };
    Ok(serialize::serialize(call.sequence(0), &parameters, &mut call.evaluator.nodes)?.into())
}

fn parameters_from_map(call: &mut Call<'_, '_>) -> Result<Parameters> {
    let no_prefixes = |name: &str| Ok(QName::as_written("", name));
    let mut parameters = Parameters::default();
    // For a map, the standard sets this default whatever the other parameters are.
    parameters.set("omit-xml-declaration", "yes", &no_prefixes)?;
    for &(name, kind) in PARAMETER_NAMES {
        let mut optional = |wanted| call.atomic_option(PARAMETERS, name, wanted, Occurrence::Optional);
        let text = match kind {
            ValueKind::Boolean => optional(AtomicType::Boolean)?.first().map(Atomic::text),
            ValueKind::Text => optional(AtomicType::String)?.first().map(Atomic::text),
            ValueKind::Decimal => optional(AtomicType::Decimal)?.first().map(Atomic::text),
            ValueKind::Method => match optional(AtomicType::AnyAtomic)?.first() {
                Some(Atomic::QName(method)) => {
                    Some(format!("Q{{{}}}{}", method.uri(), method.local()).into())
                }
                _ => optional(AtomicType::String)?.first().map(Atomic::text),
            },
            ValueKind::ElementNames => {
                let values = call.atomic_option(PARAMETERS, name, AtomicType::QName, Occurrence::Any)?;
                let as_name = |value| if let Atomic::QName(name) = value { Some(name) } else { None };
                parameters.set_names(name, values.into_iter().filter_map(as_name).collect());
                None
            }
            ValueKind::CharacterMap => {
                if let Some(value) = call.raw_option(PARAMETERS, name).filter(|value| !value.is_empty()) {
                    add_character_map(value, &mut parameters)?;
                }
                None
            }
        };
        if let Some(text) = text {
            parameters.set(name, &text, &no_prefixes)?;
        }
    }
    Ok(parameters)
}

fn add_character_map(value: &Sequence, parameters: &mut Parameters) -> Result<()> {
    let wrong_type =
        || Error::coded("XPTY0004", "`use-character-maps` must be a map from strings to strings");
    let Some(Item::Map(map)) = value.single() else { return Err(wrong_type()) };
    for (key, value) in map.entries() {
        let (Atomic::String(character, _), Some(Item::Atomic(Atomic::String(replacement, _)))) =
            (key, value.single())
        else {
            return Err(wrong_type());
        };
        parameters.map_character(character, replacement)?;
    }
    Ok(())
}
