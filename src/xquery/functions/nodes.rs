//! Functions on nodes: their names, values and places.

use super::{Builtin, Call};
use crate::node::{Axis, Kind, NameTest};
use crate::xquery::atomic::{Atomic, QName};
use crate::xquery::item::{NodeTest, Sequence};
use crate::xquery::namespace;
use crate::xquery::nodes::{NodeRef, Nodes};
use crate::{Result, budget};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("string(item()?) as xs:string", |call| match call.item(0) {
        Some(item) => Ok(call.evaluator.string(item)?.into()),
        None => Ok("".into()),
    })
    .defaulting_to_context(),
    Builtin::new("data(item()*) as xs:anyAtomicType*", |call| {
        call.evaluator.atomize(call.sequence(0).clone())
    })
    .defaulting_to_context(),
    Builtin::new("node-name(node()?) as xs:QName?", |call| Ok(name(call)?.map(Atomic::QName).into()))
        .defaulting_to_context(),
    Builtin::new("name(node()?) as xs:string", |call| {
        Ok(name(call)?.as_ref().map_or("", QName::written).into())
    })
    .defaulting_to_context(),
    Builtin::new("local-name(node()?) as xs:string", |call| {
        Ok(name(call)?.as_ref().map_or("", QName::local).into())
    })
    .defaulting_to_context(),
    Builtin::new("namespace-uri(node()?) as xs:anyURI", |call| {
        Ok(Atomic::AnyUri(name(call)?.as_ref().map_or("", QName::uri).into()).into())
    })
    .defaulting_to_context(),
    // Only a schema can make an element nilled.
    Builtin::new("nilled(node()?) as xs:boolean?", |call| {
        Ok(call.node(0).filter(|node| node.kind() == Kind::Element).map(|_| false).into())
    })
    .defaulting_to_context(),
    Builtin::new("root(node()?) as node()?", |call| Ok(call.node(0).map(NodeRef::root).into()))
        .defaulting_to_context(),
    Builtin::new("has-children(node()?) as xs:boolean", has_children).defaulting_to_context(),
    Builtin::new("lang(xs:string?, node()) as xs:boolean", lang).defaulting_to_context(),
    Builtin::new("generate-id(node()?) as xs:string", |call| {
        Ok(call.node(0).map_or(String::new(), unique_name).into())
    })
    .defaulting_to_context(),
    Builtin::new("path(node()?) as xs:string?", path).defaulting_to_context(),
    Builtin::new("innermost(node()*) as node()*", innermost),
    Builtin::new("outermost(node()*) as node()*", outermost),
];

fn name(call: &mut Call<'_, '_>) -> Result<Option<QName>> {
    call.node(0).map_or(Ok(None), |node| call.evaluator.nodes.name(node))
}

fn has_children(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(node) = call.node(0) else { return Ok(false.into()) };
    let nearest =
        call.evaluator.nodes.nearest(node, Axis::Child, &NodeTest::Any, 1, &mut Default::default())?;
    Ok((!nearest.is_complete || !nearest.nodes.is_empty()).into())
}

/// The values of `xml:lang` or the like on a node and its ancestors, nearest first.
pub(super) fn inherited_values(nodes: &mut Nodes<'_>, node: &NodeRef, local: &str) -> Result<Vec<String>> {
    let test =
        NodeTest::Attribute(NameTest::Expanded { uri: namespace::XML.into(), local: Some(local.into()) });
    let mut values = Vec::new();
    for element in nodes.along(node, Axis::AncestorOrSelf, &NodeTest::Element(NameTest::Any))? {
        for attribute in nodes.along(&element, Axis::Attribute, &test)? {
            values.push(nodes.string(&attribute)?.to_string());
        }
    }
    Ok(values)
}

fn lang(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(node) = call.node(1) else { return Ok(false.into()) };
    let wanted = call.text(0).to_lowercase();
    let tags = inherited_values(&mut call.evaluator.nodes, node, "lang")?;
    let is_wanted = |tag: &String| {
        tag.to_lowercase().strip_prefix(&wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    };
    Ok(tags.first().is_some_and(is_wanted).into())
}

fn unique_name(node: &NodeRef) -> String {
    match node {
        NodeRef::Built(node) => node.unique_name(),
        NodeRef::Stored(node) if node.is_container() => format!("e{}", node.id),
        NodeRef::Stored(node) => {
            format!(
                "e{}k{}s{}n{}",
                node.id,
                node.kind() as u8,
                node.side().map_or(0, |side| side as u8),
                node.index()
            )
        }
    }
}

fn path(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some(node) = call.node(0) else { return Ok(Sequence::EMPTY) };
    let nodes = &mut call.evaluator.nodes;
    let mut lineage = nodes.along(node, Axis::AncestorOrSelf, &NodeTest::Any)?;
    let is_in_document = lineage.pop().is_some_and(|root| root.kind() == Kind::Document);
    let mut path = if is_in_document { String::new() } else { format!("Q{{{}}}root()", namespace::FN) };
    for node in lineage.iter().rev() {
        path.push('/');
        path.push_str(&step_to(nodes, node)?);
        budget::room_for(path.len())?;
    }
    Ok(if path.is_empty() { "/".into() } else { path.into() })
}

/// The step that selects exactly this node from its parent.
fn step_to(nodes: &mut Nodes<'_>, node: &NodeRef) -> Result<String> {
    let name = nodes.name(node)?;
    let uri = name.as_ref().map_or("", QName::uri);
    let local = name.as_ref().map_or("", QName::local);
    let (step, test) = match node.kind() {
        Kind::Attribute if uri.is_empty() => return Ok(format!("@{local}")),
        Kind::Attribute => return Ok(format!("@Q{{{uri}}}{local}")),
        Kind::Namespace if local.is_empty() => {
            return Ok(format!("namespace::*[Q{{{}}}local-name()=\"\"]", namespace::FN));
        }
        Kind::Namespace => return Ok(format!("namespace::{local}")),
        Kind::Element | Kind::Document => {
            let test = NameTest::Expanded { uri: uri.into(), local: Some(local.into()) };
            (format!("Q{{{uri}}}{local}"), NodeTest::Element(test))
        }
        Kind::Text => ("text()".into(), NodeTest::Text),
        Kind::Comment => ("comment()".into(), NodeTest::Comment),
        Kind::Instruction => {
            (format!("processing-instruction({local})"), NodeTest::Instruction { target: Some(local.into()) })
        }
    };
    let before = match node {
        NodeRef::Stored(stored) if stored.kind() == Kind::Element => {
            nodes.count_beside(*stored, Axis::PrecedingSibling, &test, &mut Default::default())?
        }
        _ => nodes.along(node, Axis::PrecedingSibling, &test)?.len(),
    };
    Ok(format!("{step}[{}]", before + 1))
}

fn node_set(call: &Call<'_, '_>) -> Vec<NodeRef> {
    let mut nodes: Vec<NodeRef> =
        call.sequence(0).iter().filter_map(|item| item.as_node().cloned()).collect();
    nodes.sort();
    nodes.dedup();
    nodes
}

/// If a node of a set holds any other, it holds the next.
fn innermost(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let nodes = node_set(call);
    let holds_next = |place: usize| nodes.get(place + 1).is_some_and(|next| nodes[place].holds(next));
    Sequence::collect((0..nodes.len()).filter(|&place| !holds_next(place)).map(|place| nodes[place].clone()))
}

fn outermost(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut nodes = node_set(call);
    nodes.dedup_by(|later, outer| outer.holds(later));
    Sequence::collect(nodes)
}
