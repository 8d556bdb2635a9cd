//! Functions on qualified names and on the prefixes that are in scope.

use super::{Builtin, Call};
use crate::xml::{Binding, is_qname, split_name};
use crate::xquery::atomic::{Atomic, AtomicType, QName};
use crate::xquery::item::Sequence;
use crate::xquery::namespace;
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("QName(xs:string?, xs:string) as xs:QName", make),
    Builtin::new("resolve-QName(xs:string?, element()) as xs:QName?", resolve),
    Builtin::new("prefix-from-QName(xs:QName?) as xs:NCName?", |call| {
        Ok(name(call).map(QName::prefix).filter(|prefix| !prefix.is_empty()).map(ncname).into())
    }),
    Builtin::new("local-name-from-QName(xs:QName?) as xs:NCName?", |call| {
        Ok(name(call).map(|name| ncname(name.local())).into())
    }),
    Builtin::new("namespace-uri-from-QName(xs:QName?) as xs:anyURI?", |call| {
        Ok(name(call).map(|name| Atomic::AnyUri(name.uri().into())).into())
    }),
    Builtin::new("namespace-uri-for-prefix(xs:string?, element()) as xs:anyURI?", |call| {
        let bindings = in_scope(call, 1)?;
        Ok(uri_of(&bindings, call.text(0)).map(|uri| Atomic::AnyUri(uri.into())).into())
    }),
    Builtin::new("in-scope-prefixes(element()) as xs:string*", |call| {
        Sequence::collect(in_scope(call, 0)?.into_iter().map(|binding| binding.prefix))
    }),
];

fn name<'c>(call: &Call<'c, '_>) -> Option<&'c QName> {
    if let Atomic::QName(name) = call.atomic(0)? { Some(name) } else { None }
}

fn ncname(text: &str) -> Atomic {
    Atomic::String(text.into(), AtomicType::NcName)
}

fn make(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let uri = call.text(0);
    let written = call.text(1);
    if !prefix_of(written)?.is_empty() && uri.is_empty() {
        return Err(Error::coded("FOCA0002", format!("{} has a prefix but no namespace", quoted(written))));
    }
    Ok(Atomic::QName(QName::as_written(uri, written)).into())
}

fn resolve(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(written) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    let prefix = prefix_of(written)?;
    let bindings = in_scope(call, 1)?;
    let uri = uri_of(&bindings, prefix);
    if uri.is_none() && !prefix.is_empty() {
        let message = format!("the prefix of {} is not in scope on the element", quoted(written));
        return Err(Error::coded("FONS0004", message));
    }
    Ok(Atomic::QName(QName::as_written(uri.unwrap_or(""), written)).into())
}

/// It fails if `written` is not a name.
fn prefix_of(written: &str) -> Result<&str> {
    if !is_qname(written) {
        return Err(Error::coded("FOCA0002", format!("{} is not a valid name", quoted(written))));
    }
    Ok(split_name(written).0)
}

/// The namespaces in scope on the element that is argument `index`, with `xml`.
fn in_scope(call: &mut Call<'_, '_>, index: usize) -> Result<Vec<Binding>> {
    let mut bindings = vec![Binding { prefix: "xml".into(), uri: namespace::XML.into() }];
    if let Some(element) = call.node(index) {
        bindings.extend(call.evaluator.nodes.namespaces(element)?);
    }
    bindings.retain(|binding| !binding.uri.is_empty());
    Ok(bindings)
}

fn uri_of<'b>(bindings: &'b [Binding], prefix: &str) -> Option<&'b str> {
    bindings.iter().find(|binding| binding.prefix == prefix).map(|binding| binding.uri.as_str())
}
