//! Checks that a file says exactly what the stored tree says. It trusts no hash.

use crate::compare::{AttributeRef, Kind, NodeId, Tree};
use crate::xml::{Attribute, Declarations};
use crate::{Error, Result};

/// An attribute that the DTD gives to a new or renamed element, which no file could leave out.
pub(super) struct Supplied {
    pub element: NodeId,
    pub attribute: Attribute,
}

fn sorted_attributes(tree: &Tree, element: NodeId) -> Vec<AttributeRef<'_>> {
    let mut attributes: Vec<_> = tree.attributes(element).collect();
    attributes.sort_unstable();
    attributes
}

/// `read` is the tree of the new bytes. It may differ only by attributes that the DTD supplies, which are returned.
pub(super) fn verify(
    name: &str,
    stored: &Tree,
    read: &Tree,
    declarations: &Declarations,
) -> Result<Vec<Supplied>> {
    let mut supplied = Vec::new();
    let mut line = 1;
    // The document node comes first, and its size shows whether the trees have the same number of nodes.
    for node in stored.subtree(NodeId::DOCUMENT) {
        line = line.max(read.line(node));
        let refusal = |what: &str| {
            Error::edit(format!("the file cannot be made to say what the index says: {what}"))
                .in_file(format_args!("{name}:{line}"))
        };
        let is_same = stored.subtree(node).len() == read.subtree(node).len()
            && stored.kind(node) == read.kind(node)
            && stored.name(node) == read.name(node)
            && stored.value(node) == read.value(node);
        if !is_same {
            return Err(
                refusal("its content would differ").with_hint("export the document to another folder")
            );
        }
        if stored.kind(node) != Kind::Element {
            continue;
        }
        let element = stored.name(node);
        if stored.uri(node) != read.uri(node) {
            return Err(refusal(&format!("its DTD would put `<{element}>` in another namespace")));
        }
        if stored.attributes(node).eq(read.attributes(node)) {
            continue;
        }

        let mut expected = sorted_attributes(stored, node).into_iter().peekable();
        for found in sorted_attributes(read, node) {
            if expected.next_if_eq(&found).is_some() {
                continue;
            }
            let is_default = expected.peek().is_none_or(|next| next.name != found.name)
                && declarations.default_value(element, found.name) == Some(found.value);
            if !is_default {
                let what = format!("`{}` of `<{element}>` would be read as `{}`", found.name, found.value);
                return Err(
                    refusal(&what).with_hint("the type that a DTD gives an attribute may drop its spaces")
                );
            }
            if !found.is_declaration() {
                let attribute =
                    Attribute { name: found.name.into(), uri: found.uri.into(), value: found.value.into() };
                supplied.push(Supplied { element: node, attribute });
            }
        }
        if let Some(missing) = expected.next() {
            return Err(refusal(&format!("`<{element}>` would lack `{}`", missing.name)));
        }
    }
    Ok(supplied)
}
