//! What an index holds: its documents, paths and views, and the documents as XML.

use std::io::Write;

use serde::Serialize;

use super::buffered::Buffered;
use super::page::Shared;
use super::source::SourceHandle;
use super::{Hit, Index};
use crate::label::{Labels, Outline, Scheme};
use crate::load::find_document_or_record;
use crate::node::{DocumentId, ElementId, Groups, IdRange, Node, NodeSource, PathId};
use crate::query::{ViewMapping, describe_views};
use crate::save::write_document;
use crate::scope::Scope;
use crate::store::{Store, StoredDocument};
use crate::stream::StoreStream;
use crate::{Error, Result};

/// How many of a path's nodes are tried for a sample.
const SAMPLED_NODES: usize = 8;
/// The most characters in a sample.
const SAMPLE_LENGTH: usize = 60;

/// An indexed document.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Document {
    /// Its path as it was given. In JSON this is `document`, as the command has it.
    #[serde(rename = "document")]
    pub name: String,
    /// The collection that it was put in, if any.
    pub collection: Option<String>,
    /// How many elements it has.
    pub elements: u64,
    /// The size of its XML when it was read.
    pub bytes: u64,
    /// Whether it has been edited in the index since.
    pub edited: bool,
    /// Whether any fault in it was [mended](crate::AddOptions::recover) as it was read.
    pub mended: bool,
    /// Its key as it was read, if it is a record that has one.
    pub key: Option<String>,
}

/// One line of the path summary.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PathSummary {
    /// `/PLAY/ACT` or `/bib/book/@year`, with names as written.
    pub path: String,
    /// The namespace of its last step; empty for none.
    pub namespace: String,
    /// How many nodes are on it.
    pub count: u64,
    /// The start of one of their values, unless they only hold other elements.
    pub sample: Option<String>,
}

impl Document {
    fn of(stored: StoredDocument) -> Self {
        let StoredDocument { name, collection, elements, bytes, edited, mends, key, .. } = stored;
        Self { name, collection, elements, bytes, edited, mended: mends > 0, key }
    }
}

/// The documents in a scope, read a few hundred at a time.
struct Listing {
    scope: Scope,
    /// The last document that has been read, whether or not it is in the scope.
    previous: Option<DocumentId>,
}

impl StoreStream<Document> for Listing {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<Document>>> {
        let mut documents = store.documents_after(self.previous)?;
        let last = documents.last().map(|document| document.id);
        // This holds at the end, and in a damaged file whose listing would never end.
        if last <= self.previous {
            return Ok(None);
        }
        self.previous = last;
        documents.retain(|document| self.scope.admits(&document.name, document.collection.as_deref()));
        Ok(Some(documents.into_iter().map(Document::of).collect()))
    }
}

/// The start of the first value that one of the first few `nodes` has of its own. An element that only
/// holds other elements has none.
fn sample(source: &dyn NodeSource, nodes: &[Node]) -> Result<Option<String>> {
    for &node in nodes.iter().take(SAMPLED_NODES) {
        if node.span == 0 || source.row(node.id)?.mixed {
            let excerpt = source.excerpt(node, SAMPLE_LENGTH)?;
            if !excerpt.is_empty() {
                return Ok(Some(excerpt));
            }
        }
    }
    Ok(None)
}

/// The line for one path, counting only the nodes in `scope`.
fn summarise(
    source: &dyn NodeSource,
    groups: &mut Groups<'_>,
    path: PathId,
    scope: &[IdRange],
) -> Result<PathSummary> {
    let summary = source.summary();
    let mut nodes = Vec::new();
    let count = if scope == [IdRange::ALL] {
        // The summary has the count, and the group's first block is enough for a sample.
        let end_of_block = groups.boundary(path, IdRange::ALL.first, 1)?.unwrap_or(IdRange::ALL.last);
        groups.collect(path, &[IdRange { last: end_of_block, ..IdRange::ALL }], &mut nodes)?;
        summary.path(path).count.unsigned_abs()
    } else {
        groups.collect(path, scope, &mut nodes)?;
        nodes.len() as u64
    };
    Ok(PathSummary {
        path: summary.label(path),
        namespace: summary.name(path).uri.clone(),
        count,
        sample: sample(source, &nodes)?,
    })
}

/// A line for each path that has nodes in `scope`, in the order that `Index::paths` describes.
fn summarise_all(source: &dyn NodeSource, scope: &[IdRange]) -> Result<Vec<PathSummary>> {
    let summary = source.summary();
    let mut groups = Groups::new(source);
    let mut lines = Vec::new();
    // The path to be listed next is the last.
    let mut waiting = vec![PathId::DOCUMENT];
    while let Some(path) = waiting.pop() {
        source.tick()?;
        if path != PathId::DOCUMENT {
            let line = summarise(source, &mut groups, path, scope)?;
            if line.count > 0 {
                lines.push(line);
            }
        }
        let mut children = summary.path(path).children.clone();
        children.sort_by_key(|&child| !summary.path(child).attribute);
        waiting.extend(children.into_iter().rev());
    }
    Ok(lines)
}

impl SourceHandle {
    /// The document of this name. An index file also knows a document by the path of its file, or by its key.
    fn find_document(&self, name: &str) -> Result<DocumentId> {
        match self {
            Self::Store(access) => Ok(access.with(|store| find_document_or_record(store, name))?.id),
            Self::Tree { .. } => self
                .with(|source| source.document_id(name))?
                .ok_or_else(|| Error::not_found(format!("no document is named `{name}`"))),
        }
    }
}

impl Index {
    /// The documents, in index order.
    pub fn documents(&self) -> Result<impl Iterator<Item = Result<Document>> + Send + Sync + use<>> {
        let listing = Listing { scope: self.scope.clone(), previous: None };
        let mut documents = Buffered::on_store(self.access()?, listing);
        Ok(std::iter::from_fn(move || documents.next()))
    }

    /// The path summary as a tree in depth-first order, an element's attributes before its children.
    pub fn paths(&self) -> Result<Vec<PathSummary>> {
        self.read_nodes(&self.source()?, |source, scope| summarise_all(source, &scope))
    }

    /// Every path of every concept of the stored views, with the number of its matches.
    pub fn views(&self) -> Result<Vec<ViewMapping>> {
        self.access()?.with(|store| describe_views(store, &self.scope))
    }

    /// The root element of a document, given by name or by the path of its file.
    pub fn root(&self, document: &str) -> Result<Hit> {
        let handle = self.source()?;
        let document = handle.find_document(document)?;
        let root = handle.with(|source| source.root(document))?;
        Ok(Hit::alone(Shared::new(handle), root.node))
    }

    /// The element with this [`id`](Hit::id), as the SQL view `element` also gives it.
    pub fn element(&self, id: i64) -> Result<Hit> {
        let handle = self.source()?;
        let row = handle.with(|source| source.first_row(IdRange::one(ElementId::from_number(id))))?;
        let row = row.ok_or_else(|| Error::not_found(format!("no element has the id {id}")))?;
        Ok(Hit::alone(Shared::new(handle), row.node))
    }

    /// Writes a document as UTF-8 XML, without holding it in memory.
    pub fn get(&self, document: &str, out: impl Write) -> Result<()> {
        let handle = self.source()?;
        let document = handle.find_document(document)?;
        handle.with(|source| write_document(source, document, out))
    }

    /// The label of each element of a document under a labelling scheme.
    pub fn labels(&self, document: &str, scheme: Scheme) -> Result<Labels> {
        let handle = self.source()?;
        let document = handle.find_document(document)?;
        let mut outline = Outline::default();
        handle.with(|source| source.walk(Node::document(document), &mut outline))?;
        Ok(outline.labels(scheme))
    }
}
