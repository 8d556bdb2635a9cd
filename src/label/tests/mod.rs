//! Drives an `Outline` from roxmltree, which also serves as the plain tree to compare with.

mod figures;
mod forms;
mod plays;
mod properties;

use roxmltree::{Document, Node, NodeType, ParsingOptions};

use super::{Label, Outline, Scheme};
use crate::xml::{Attribute, Doctype, Sink, StartTag};

fn parse(xml: &str) -> Document<'_> {
    Document::parse_with_options(xml, ParsingOptions { allow_dtd: true, ..Default::default() }).unwrap()
}

fn start(outline: &mut Outline, name: &str, attributes: usize) {
    let attributes = vec![Attribute::default(); attributes];
    outline.start(&StartTag { name, uri: "", attributes: &attributes, bindings: &[], line: 0 }).unwrap();
}

fn feed(outline: &mut Outline, node: Node<'_, '_>) {
    match node.node_type() {
        NodeType::Root => node.children().for_each(|child| feed(outline, child)),
        NodeType::Element => {
            start(outline, node.tag_name().name(), node.attributes().len());
            node.children().for_each(|child| feed(outline, child));
            outline.end().unwrap();
        }
        // The smallest pieces that a reader may send.
        NodeType::Text => {
            node.text().unwrap().split_inclusive(|_| true).for_each(|piece| outline.text(piece).unwrap());
        }
        NodeType::Comment => outline.comment("", 0).unwrap(),
        NodeType::PI => outline.instruction("", "", 0).unwrap(),
    }
}

fn labels(xml: &str, scheme: Scheme) -> Vec<Label> {
    let mut outline = Outline::default();
    // roxmltree keeps no node for it.
    if xml.contains("<!DOCTYPE") {
        outline.doctype(&Doctype::default()).unwrap();
    }
    feed(&mut outline, parse(xml).root());
    outline.labels(scheme).collect()
}

fn written(xml: &str, scheme: Scheme) -> Vec<String> {
    labels(xml, scheme).into_iter().map(|label| label.label).collect()
}

/// The labels of the elements called `name`.
fn named(xml: &str, scheme: Scheme, name: &str) -> Vec<String> {
    labels(xml, scheme).into_iter().filter(|label| label.name == name).map(|label| label.label).collect()
}
