//! Functions that find elements by `xml:id` or by an attribute that their DTD declares as `ID`, and the references
//! to them.

use foldhash::HashSet;

use super::{Builtin, Call, Reads};
use crate::node::{Axis, IdRange, Kind, NameTest, Node, paths_of_ids};
use crate::xml::{is_ncname, is_space};
use crate::xquery::eval::Evaluator;
use crate::xquery::item::{Item, NodeTest, Sequence};
use crate::xquery::namespace;
use crate::xquery::nodes::NodeRef;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("id(xs:string*) as element()*", id).reading(Reads::ContextItem),
    Builtin::new("id(xs:string*, node()) as element()*", id),
    Builtin::new("element-with-id(xs:string*) as element()*", id).reading(Reads::ContextItem),
    Builtin::new("element-with-id(xs:string*, node()) as element()*", id),
    Builtin::new("idref(xs:string*) as node()*", idref).reading(Reads::ContextItem),
    Builtin::new("idref(xs:string*, node()) as node()*", idref),
];

/// The documents to look in: that of the second argument or of the context node. At the top of a query, all.
fn documents(call: &mut Call<'_, '_>) -> Result<Vec<NodeRef>> {
    let nodes =
        if call.arity() > 1 { call.sequence(1).clone() } else { call.evaluator.context(call.focus)? };
    let document_of = |item: Item| match item.as_node().map(NodeRef::root) {
        Some(root) if root.kind() == Kind::Document => Ok(root),
        Some(_) => Err(Error::coded("FODC0001", "ids are looked for in a document, and the node is in none")),
        None => Err(Error::coded(
            "XPTY0004",
            format!("the context must be a node, and is {}", item.description()),
        )),
    };
    nodes.iter().map(document_of).collect()
}

fn tokens(values: &Sequence) -> HashSet<String> {
    let mut tokens = HashSet::default();
    for item in values.iter() {
        let text = item.as_atomic().and_then(|value| value.as_str()).unwrap_or("");
        tokens.extend(text.split(is_space).filter(|token| is_ncname(token)).map(str::to_owned));
    }
    tokens
}

fn id(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let mut found = Vec::new();
    for document in documents(call)? {
        // A document that is not valid may have an id twice, and then the first counts.
        let mut wanted = tokens(call.sequence(0));
        for attribute in candidates(call.evaluator, &document, &wanted)? {
            call.evaluator.tick()?;
            if wanted.remove(call.evaluator.nodes.string(&attribute)?.trim_matches(is_space)) {
                found.extend(call.evaluator.nodes.parent(&attribute)?);
            }
        }
    }
    found.dedup();
    Sequence::collect(found)
}

/// Attributes that are ids, in document order, among which are all those with any of the values.
fn candidates(
    evaluator: &mut Evaluator<'_>,
    document: &NodeRef,
    values: &HashSet<String>,
) -> Result<Vec<NodeRef>> {
    evaluator.tick()?;
    let nodes = &mut evaluator.nodes;
    let NodeRef::Stored(stored) = document else {
        let test =
            NodeTest::Attribute(NameTest::Expanded { uri: namespace::XML.into(), local: Some("id".into()) });
        let mut attributes = Vec::new();
        for element in nodes.along(document, Axis::Descendant, &NodeTest::Element(NameTest::Any))? {
            attributes.append(&mut nodes.along(&element, Axis::Attribute, &test)?);
        }
        return Ok(attributes);
    };
    let mut attributes: Vec<Node> = Vec::new();
    for path in paths_of_ids(nodes.source, stored.document_id())? {
        let name = nodes.groups.summary.path(path).name;
        for value in values {
            let Some(owners) = nodes.source.attribute_owners(name, value, stored.ids(), usize::MAX)? else {
                nodes.groups.collect(path, &[stored.ids()], &mut attributes)?;
                break;
            };
            let owners: Vec<IdRange> = owners.into_iter().map(IdRange::one).collect();
            nodes.groups.collect(path, &owners, &mut attributes)?;
        }
    }
    attributes.sort();
    Ok(attributes.into_iter().map(NodeRef::Stored).collect())
}

/// An index does not record which attributes a DTD declares as `IDREF`, and an empty answer would be a wrong one.
fn idref(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let documents = documents(call)?;
    if !tokens(call.sequence(0)).is_empty() {
        for document in documents {
            if let NodeRef::Stored(stored) = document
                && !call.evaluator.nodes.source.id_attributes(stored.document_id())?.is_empty()
            {
                return Err(Error::query(
                    "idref() cannot tell which attributes the DTD declares as references",
                )
                .with_hint("name them, as in //@target[contains-token(., $id)]"));
            }
        }
    }
    Ok(Sequence::EMPTY)
}
