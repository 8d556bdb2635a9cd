//! Functions that follow references: to other documents by name, and to elements by id.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::Parameter::{Nodes, Value};
use super::call::StringLists;
use super::{Body, Call, Function, Last, Reads};
use crate::Result;
use crate::node::{DocumentId, Node, PathId, paths_of_ids, resolve_reference};
use crate::query::eval::{Context, Evaluated, Evaluator};
use crate::query::value::{NodeLists, Texts};
use crate::xml::is_space;

pub(super) const FUNCTIONS: &[Function] = &[
    DOCUMENT,
    Function::new("document-name", &[Nodes], Body::Text(document_name)).with_last(Last::DefaultsToContext),
    Function::new("id", &[Value], Body::Nodes(id)).reading(Reads::ContextNode),
];

pub(in crate::query) const DOCUMENT: Function =
    Function::new("document", &[Value], Body::Nodes(document)).reading(Reads::ContextNode);

fn document_name(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    let lists = call.nodes(0)?;
    let mut names = Texts::with_capacity(lists.rows());
    // Neighbouring rows are usually in one document.
    let mut latest_document = None;
    let mut latest_name = String::new();
    for row in 0..lists.rows() {
        let Some(document) = lists.at(row).first().map(|node| node.document_id()) else {
            names.push("");
            continue;
        };
        if latest_document != Some(document) {
            latest_name = call.evaluator.source.document_name(document)?;
            latest_document = Some(document);
        }
        names.push(&latest_name);
    }
    Ok(names)
}

/// The document that a reference is read from: that of the node whose value it is, or for a string
/// that of the row's context node. A string at the top of a query has none.
fn base_document(
    references: &StringLists,
    place: usize,
    context: Context<'_>,
    row: usize,
) -> Option<DocumentId> {
    match (&references.nodes, context) {
        (Some(nodes), _) => Some(nodes[place].document_id()),
        (None, Context::Nodes(nodes)) => Some(nodes[row].document_id()),
        (None, Context::Documents(_) | Context::Absent { .. }) => None,
    }
}

/// One reference to a document.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Reference<'a> {
    text: &'a str,
    base: Option<DocumentId>,
    /// A string may be a document's whole name. A node's value is always relative to `base`.
    may_be_name: bool,
}

fn document(call: &mut Call<'_, '_>) -> Evaluated<NodeLists> {
    let references = call.string_lists(0)?;
    let mut targets: HashMap<Reference<'_>, Option<Node>> = HashMap::default();
    let mut lists = NodeLists::default();
    for row in 0..call.rows() {
        let mut found = Vec::new();
        for place in references.spans.at(row).range() {
            let reference = Reference {
                text: references.strings.at(place),
                base: base_document(&references, place, call.context(), row),
                may_be_name: references.nodes.is_none(),
            };
            found.extend(match targets.entry(reference) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(vacant) => *vacant.insert(find_document(reference, call.evaluator)?),
            });
        }
        call.evaluator.state.work.add(references.spans.at(row).len());
        lists.push_unordered(found);
    }
    Ok(lists)
}

/// If the document is not indexed, that is noted.
fn find_document(reference: Reference<'_>, evaluator: &mut Evaluator<'_>) -> Result<Option<Node>> {
    let base = match reference.base {
        Some(base) => evaluator.source.document_name(base)?,
        None => String::new(),
    };
    let resolved = resolve_reference(reference.text, &base);
    let decoded = percent_encoding::percent_decode_str(&resolved).decode_utf8_lossy();
    let as_name = reference.may_be_name.then_some(reference.text);
    for name in as_name.into_iter().chain([&*resolved, &*decoded]) {
        if let Some(document) = evaluator.source.document_id(name)? {
            return Ok(Some(Node::document(document)));
        }
    }
    let is_url = reference.text.contains("://");
    evaluator.state.missing_documents.insert(if is_url { reference.text.to_owned() } else { resolved });
    Ok(None)
}

/// Finds elements by `xml:id`, or by an attribute that their document's DTD declares as `ID`.
fn id(call: &mut Call<'_, '_>) -> Evaluated<NodeLists> {
    let references = call.string_lists(0)?;
    let mut finder = IdFinder::default();
    let mut lists = NodeLists::default();
    for row in 0..call.rows() {
        let mut found = Vec::new();
        for place in references.spans.at(row).range() {
            let ids = references.strings.at(place);
            if let Some(document) = base_document(&references, place, call.context(), row) {
                finder.find(ids, document, call.evaluator, &mut found)?;
            } else if let Context::Documents(scope) = call.context() {
                for document in call.evaluator.nodes_on(&[PathId::DOCUMENT], scope)? {
                    finder.find(ids, document.document_id(), call.evaluator, &mut found)?;
                }
            }
        }
        call.evaluator.state.work.add(references.spans.at(row).len());
        lists.push_unordered(found);
    }
    Ok(lists)
}

#[derive(Default)]
struct IdFinder {
    /// For each document so far, the paths of the attributes that are ids in it.
    id_paths: HashMap<DocumentId, Vec<PathId>>,
}

impl IdFinder {
    /// Appends the document's element for each of `ids`, which white space separates.
    fn find(
        &mut self,
        ids: &str,
        document: DocumentId,
        evaluator: &mut Evaluator<'_>,
        found: &mut Vec<Node>,
    ) -> Result<()> {
        let paths = match self.id_paths.entry(document) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(vacant) => vacant.insert(paths_of_ids(evaluator.source, document)?),
        };
        for id in ids.split(is_space).filter(|id| !id.is_empty()) {
            let attributes = match evaluator.look_up_attributes(paths, id, document.ids(), usize::MAX)? {
                Some(attributes) => attributes,
                None => {
                    let all = evaluator.nodes_on(paths, &[document.ids()])?;
                    evaluator.source.with_value(&all, id)?
                }
            };
            // A document that is not valid may have several, of which the first counts.
            if let Some(&attribute) = attributes.first() {
                found.extend(evaluator.groups.parent(attribute)?);
            }
        }
        Ok(())
    }
}
