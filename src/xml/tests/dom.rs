//! The xmltree bridge.

use xmltree::{Element, XMLNode};

use super::*;
use crate::xml::limits::MAX_DOM_DEPTH;

fn written(root: &Element) -> Result<String> {
    let mut writer = Writer::fragment(Vec::new(), Vec::new());
    walk_dom(root, &mut writer)?;
    Ok(String::from_utf8(writer.finish()?).unwrap())
}

fn built(xml: &str) -> Result<Element> {
    let mut builder = DomBuilder::new(Vec::new());
    parse_fragment(xml, &[], &mut builder)?;
    builder.finish()
}

#[test]
fn a_built_dom_loses_nothing() {
    let xml = r#"<r xmlns="d" xmlns:p="u" k="1" p:k="2" xml:id="i"> a&amp;b<p:e><n xmlns=""/></p:e><!--c--><?p d?></r>"#;
    let root = built(xml).unwrap();
    assert_eq!(root.children[0], XMLNode::Text(" a&b".into()));
    assert_eq!(written(&root).unwrap(), xml);
}

#[test]
fn a_dom_from_xmltree_declares_only_what_changes() {
    let xml = r#"<r xmlns="d" xmlns:p="u"><p:e><f xmlns:p="v"/><n xmlns=""/></p:e></r>"#;
    assert_eq!(written(&Element::parse(xml.as_bytes()).unwrap()).unwrap(), xml);
}

#[test]
fn a_dom_built_by_hand_gets_the_bindings_it_needs() {
    let mut root = Element { prefix: Some("p".into()), namespace: Some("u".into()), ..Element::new("r") };
    root.attributes.extend([("q:a".into(), "1".into()), ("xmlns:q".into(), "v".into())]);
    root.children.push(XMLNode::Element(Element::new("p:e")));
    assert_eq!(written(&root).unwrap(), r#"<p:r xmlns:p="u" xmlns:q="v" q:a="1"><p:e/></p:r>"#);
}

#[test]
fn a_malformed_dom_is_refused() {
    for child in [
        XMLNode::Element(Element::new("a b")),
        XMLNode::Element(Element::new("p:a")),
        XMLNode::Text("\0".into()),
        XMLNode::Comment("a--b".into()),
        XMLNode::ProcessingInstruction("xml".into(), None),
        XMLNode::ProcessingInstruction("p".into(), Some("?>".into())),
    ] {
        assert!(
            written(&Element { children: vec![child.clone()], ..Element::new("r") }).is_err(),
            "{child:?}"
        );
    }
}

#[test]
fn the_deepest_dom_fits_a_small_stack() {
    let nested = |n| "<a>".repeat(n) + &"</a>".repeat(n);
    let check = move || {
        drop(built(&nested(MAX_DOM_DEPTH)).unwrap());
        assert!(built(&nested(MAX_DOM_DEPTH + 1)).unwrap_err().message().contains("limit"));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn a_dom_is_walked_to_the_depth_limit() {
    let wrap = |inner| Element { children: vec![XMLNode::Element(inner)], ..Element::new("a") };
    let mut root = (1..MAX_DEPTH).fold(Element::new("a"), |inner, _| wrap(inner));
    assert!(written(&root).is_ok());
    root = wrap(root);
    assert!(written(&root).unwrap_err().message().contains("limit"));
    while let Some(XMLNode::Element(inner)) = root.children.pop() {
        root = inner;
    }
}
