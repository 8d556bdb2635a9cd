//! Compares two pieces of XML as their canonical forms would compare, with a parser that is not ours.

use std::collections::BTreeSet;

use roxmltree::{Document, Node, NodeType};

use crate::{Error, Result};

/// Whether prefixes, and the namespaces in scope, must be the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Prefixes {
    Compared,
    Ignored,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Name<'a> {
    uri: &'a str,
    /// With its prefix, if those are compared.
    written: &'a str,
}

pub(super) fn same_xml(expected: &str, got: &str, prefixes: Prefixes) -> Result<bool> {
    let expected = match expected.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>")) {
        Some((_declaration, rest)) => rest.trim(),
        None => expected,
    };
    // This also serves for an element with the prefix `xml`, which the parser refuses.
    if expected == got {
        return Ok(true);
    }
    // White space around a whole document is no part of it.
    let is_document = Document::parse(expected).is_ok() && got.trim() == got;
    let expected = format!("<all>{}</all>", if is_document { expected.trim() } else { expected });
    let got = format!("<all>{got}</all>");
    Ok(same_node(parse(&expected)?.root_element(), parse(&got)?.root_element(), prefixes))
}

fn parse(text: &str) -> Result<Document<'_>> {
    Document::parse(text).map_err(|error| Error::xml(error.to_string()))
}

fn same_node(one: Node<'_, '_>, other: Node<'_, '_>, prefixes: Prefixes) -> bool {
    if one.node_type() != other.node_type() {
        return false;
    }
    match one.node_type() {
        NodeType::Text | NodeType::Comment => one.text() == other.text(),
        NodeType::PI => one.pi() == other.pi(),
        NodeType::Root | NodeType::Element => {
            name(one, prefixes) == name(other, prefixes)
                && attributes(one, prefixes) == attributes(other, prefixes)
                && (prefixes == Prefixes::Ignored || namespaces(one) == namespaces(other))
                && one.children().count() == other.children().count()
                && one.children().zip(other.children()).all(|(one, other)| same_node(one, other, prefixes))
        }
    }
}

fn name<'a>(element: Node<'a, 'a>, prefixes: Prefixes) -> Name<'a> {
    let tag = &element.document().input_text()[element.range()][1..];
    let written = match prefixes {
        Prefixes::Compared => tag.split([' ', '\t', '\r', '\n', '/', '>']).next().unwrap(),
        Prefixes::Ignored => element.tag_name().name(),
    };
    Name { uri: element.tag_name().namespace().unwrap_or(""), written }
}

fn attributes<'a>(element: Node<'a, 'a>, prefixes: Prefixes) -> BTreeSet<(Name<'a>, &'a str)> {
    let mut attributes = BTreeSet::new();
    for attribute in element.attributes() {
        let written = match prefixes {
            Prefixes::Compared => &element.document().input_text()[attribute.range_qname()],
            Prefixes::Ignored => attribute.name(),
        };
        attributes.insert((Name { uri: attribute.namespace().unwrap_or(""), written }, attribute.value()));
    }
    attributes
}

fn namespaces<'a>(element: Node<'a, 'a>) -> BTreeSet<Name<'a>> {
    element
        .namespaces()
        .map(|namespace| Name { uri: namespace.uri(), written: namespace.name().unwrap_or("") })
        .filter(|binding| !binding.uri.is_empty() && binding.written != "xml")
        .collect()
}

#[test]
fn only_what_canonical_xml_drops_is_ignored() {
    let same = |expected, got| same_xml(expected, got, Prefixes::Compared).unwrap();
    assert!(same("<a x='1' y='2'><![CDATA[<]]>b</a>\n", r#"<a y="2" x="1">&lt;b</a>"#));
    assert!(!same("<a x='1'/>", "<a x='2'/>"));
    assert!(!same("<a> </a>", "<a/>"));
    assert!(!same("<a><!--b--></a>", "<a/>"));
    assert!(!same("<a xmlns:p='u'/>", "<a/>"));
    assert!(!same("<p:a xmlns:p='u'/>", "<a xmlns='u'/>"));
    assert!(same_xml("<p:a xmlns:p='u'/>", "<a xmlns='u'/>", Prefixes::Ignored).unwrap());
}
