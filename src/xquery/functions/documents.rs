//! Functions that reach documents by name. They reach the index, and nothing else.

use super::nodes::inherited_values;
use super::{Builtin, Call, Reads};
use crate::node::{IdRange, Kind, Node, resolve_reference};
use crate::scope::{Scope, collection_names, unknown_collection};
use crate::xquery::atomic::Atomic;
use crate::xquery::eval::Subject;
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::NodeRef;
use crate::xquery::uri;
use crate::{Error, Result, suggest};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("doc(xs:string?) as document-node()?", doc),
    Builtin::new("doc-available(xs:string?) as xs:boolean", |call| match call.optional_text(0) {
        Some(name) => Ok(find_document(call, name)?.is_some().into()),
        None => Ok(false.into()),
    }),
    Builtin::new("document(item()*) as document-node()*", document).reading(Reads::ContextItem),
    Builtin::new("collection(xs:string?) as item()*", collection).optional(1),
    Builtin::new("uri-collection(xs:string?) as xs:anyURI*", uri_collection).optional(1),
    Builtin::new("document-uri(node()?) as xs:anyURI?", |call| {
        let document = call.node(0).filter(|node| node.kind() == Kind::Document);
        Ok(name_of_document(call, document)?.map(|name| Atomic::AnyUri(name.into())).into())
    })
    .defaulting_to_context(),
    Builtin::new("document-name(node()*) as xs:string", |call| {
        let first = call.sequence(0).get(0);
        Ok(name_of_document(call, first.as_ref().and_then(Item::as_node))?.unwrap_or_default().into())
    })
    .defaulting_to_context(),
    Builtin::new("base-uri(node()?) as xs:anyURI?", base_uri).defaulting_to_context(),
    Builtin::new("unparsed-text(xs:string?, xs:string) as xs:string?", no_text).optional(1),
    Builtin::new("unparsed-text-lines(xs:string?, xs:string) as xs:string*", no_text).optional(1),
    Builtin::new("unparsed-text-available(xs:string?, xs:string) as xs:boolean", |_| Ok(false.into()))
        .optional(1),
];

fn no_text(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(name) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    Err(Error::coded("FOUT1170", format!("`{name}` cannot be read, since a query reaches no file"))
        .with_hint("pass the text in a variable, as with --var NAME=VALUE"))
}

/// The document in scope that has any of these names, with or without their percent-escapes.
fn named(call: &Call<'_, '_>, names: &[&str]) -> Result<Option<NodeRef>> {
    for name in names {
        for name in [name, &*percent_encoding::percent_decode_str(name).decode_utf8_lossy()] {
            if let Some(id) = call.evaluator.nodes.source.document_id(name)? {
                return Ok(Some(NodeRef::Stored(Node::document(id))));
            }
        }
    }
    Ok(None)
}

/// A name as it is, or else as a reference from the query's base URI.
fn find_document(call: &Call<'_, '_>, name: &str) -> Result<Option<NodeRef>> {
    let resolved = call.statics.base_uri.as_ref().and_then(|base| uri::resolve(name, base).ok());
    named(call, &[name, resolved.as_deref().unwrap_or(&resolve_reference(name, ""))])
}

fn doc(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(name) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    if let Some(document) = find_document(call, name)? {
        return Ok(document.into());
    }
    let mut names = Vec::new();
    call.evaluator.nodes.source.each_name(&mut |_, known, _| {
        /// Only so many names are searched for one to suggest.
        const MOST_NAMES: usize = 10_000;
        if names.len() < MOST_NAMES {
            names.push(known.to_owned());
        }
    })?;
    let in_a_folder =
        names.iter().find(|known| known.strip_suffix(name).is_some_and(|folder| folder.ends_with('/')));
    let hint = in_a_folder
        .map(|known| format!("did you mean `{known}`?"))
        .or_else(|| suggest::nearest(name, names.iter().map(String::as_str)))
        .unwrap_or_else(|| {
            "doc() reaches only the documents of the index, which uri-collection() lists".into()
        });
    Err(Error::coded("FODC0002", format!("no indexed document is named `{name}`")).with_hint(hint))
}

/// metid's own `document()`, which follows references from the documents that they stand in.
fn document(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let context = if let Subject::Item(item) = &call.focus.subject { item.as_node() } else { None };
    let mut found = Vec::new();
    for item in call.sequence(0).iter() {
        call.evaluator.tick()?;
        let reference = call.evaluator.string(&item)?;
        let base = name_of_document(call, item.as_node().or(context))?.unwrap_or_default();
        let resolved = resolve_reference(&reference, &base);
        let first_try = if item.as_node().is_some() { &resolved } else { &*reference };
        if let Some(document) = named(call, &[first_try, &resolved])? {
            found.push(document);
        } else {
            let is_url = reference.contains("://");
            call.evaluator.state.missing_documents.insert(if is_url {
                reference.to_string()
            } else {
                resolved
            });
        }
    }
    found.sort();
    found.dedup();
    Sequence::collect(found)
}

fn collection(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(name) = call.optional_text(0) else { return call.evaluator.documents() };
    let source = call.evaluator.nodes.source;
    let resolved = call.statics.base_uri.as_ref().and_then(|base| uri::resolve(name, base).ok());
    for name in [Some(name), Some(name.trim_end_matches('/')), resolved.as_deref()].into_iter().flatten() {
        let ranges = Scope::default().in_collection(name).ranges(source)?;
        if !ranges.is_empty() {
            let documents = call.evaluator.documents()?;
            let is_member = |item: &Item| matches!(item, Item::Node(NodeRef::Stored(node)) if IdRange::any_holds(&ranges, node.id));
            return Sequence::collect(documents.iter().filter(is_member));
        }
    }
    Err(unknown_collection(name, &collection_names(source)?).recoded("FODC0002"))
}

fn uri_collection(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut names = Vec::new();
    for document in collection(call)?.iter() {
        call.evaluator.tick()?;
        names.extend(name_of_document(call, document.as_node())?);
    }
    Sequence::collect(names.into_iter().map(|name| Atomic::AnyUri(name.into())))
}

/// The name of the document that a stored node is in.
fn name_of_document(call: &Call<'_, '_>, node: Option<&NodeRef>) -> Result<Option<String>> {
    let Some(NodeRef::Stored(node)) = node else { return Ok(None) };
    call.evaluator.nodes.source.document_name(node.document_id()).map(Some)
}

fn base_uri(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(node) = call.node(0).filter(|node| node.kind() != Kind::Namespace) else {
        return Ok(Sequence::EMPTY);
    };
    let mut base = match node {
        NodeRef::Built(node) => node.base_uri().map(str::to_owned),
        NodeRef::Stored(_) => name_of_document(call, Some(node))?,
    };
    for reference in inherited_values(&mut call.evaluator.nodes, node, "base")?.into_iter().rev() {
        base = Some(base.and_then(|base| uri::resolve(&reference, &base).ok()).unwrap_or(reference));
    }
    Ok(base.map(|base| Atomic::AnyUri(base.into())).into())
}
