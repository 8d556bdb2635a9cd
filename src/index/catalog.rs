//! What an index holds: its documents, paths and views, and the documents as XML.

use std::io::Write;
use std::path::Path;

use serde::Serialize;

use super::{Hit, Index};
use crate::label::{Labels, Outline, Scheme};
use crate::load::{self, Export, find_document};
use crate::node::{DocumentId, ElementId, Groups, IdRange, Node, PathId};
use crate::query::{ViewMapping, describe_views};
use crate::scope::Scope;
use crate::store::Store;
use crate::stream::{Buffered, StoreStream};
use crate::{Error, Result};

/// How many of a path's nodes are tried for a sample, and its length in characters.
const SAMPLED_NODES: usize = 8;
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

struct Listing {
    scope: Scope,
    previous: Option<DocumentId>,
}

impl StoreStream<Document> for Listing {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<Document>>> {
        let stored = store.documents_after(self.previous)?;
        let Some(last) = stored.last().filter(|last| Some(last.id) > self.previous) else { return Ok(None) };
        self.previous = Some(last.id);
        let wanted = stored.into_iter().filter(|d| self.scope.admits(&d.name, d.collection.as_deref()));
        Ok(Some(
            wanted
                .map(|d| Document {
                    name: d.name,
                    collection: d.collection,
                    elements: d.elements,
                    bytes: d.bytes,
                    edited: d.edited,
                })
                .collect(),
        ))
    }
}

fn summarise(store: &Store, groups: &mut Groups<'_>, path: PathId, scope: &[IdRange]) -> Result<PathSummary> {
    let (summary, mut nodes) = (store.summary(), Vec::new());
    let count = if scope == [IdRange::ALL] {
        let last = groups.boundary(path, IdRange::ALL.first, 1)?.unwrap_or(IdRange::ALL.last);
        groups.collect(path, &[IdRange { last, ..IdRange::ALL }], &mut nodes)?;
        summary.path(path).count.unsigned_abs()
    } else {
        groups.collect(path, scope, &mut nodes)?;
        nodes.len() as u64
    };
    let mut sample = None;
    for &node in nodes.iter().take(SAMPLED_NODES) {
        if sample.is_none() && (node.span == 0 || store.row(node.id)?.mixed) {
            sample = Some(store.nodes().excerpt(node, SAMPLE_LENGTH)?).filter(|text| !text.is_empty());
        }
    }
    Ok(PathSummary { path: summary.label(path), namespace: summary.name(path).uri.clone(), count, sample })
}

impl Index {
    /// The documents, in index order.
    pub fn documents(&self) -> Result<impl Iterator<Item = Result<Document>> + Send + Sync + use<>> {
        let mut listing =
            Buffered::new(self.access()?, Listing { scope: self.scope.clone(), previous: None });
        Ok(std::iter::from_fn(move || listing.next()))
    }

    /// The path summary as a tree in depth-first order, an element's attributes before its children.
    pub fn paths(&self) -> Result<Vec<PathSummary>> {
        let (_, lines) = self.read(|store, scope| {
            let (summary, mut groups, mut lines, mut waiting) =
                (store.summary(), Groups::new(store), Vec::new(), vec![PathId::DOCUMENT]);
            while let Some(path) = waiting.pop() {
                store.tick()?;
                if path != PathId::DOCUMENT {
                    lines.extend(
                        Some(summarise(store, &mut groups, path, &scope)?).filter(|line| line.count > 0),
                    );
                }
                let mut children = summary.path(path).children.clone();
                children.sort_by_key(|&child| !summary.path(child).attribute);
                waiting.extend(children.into_iter().rev());
            }
            Ok(lines)
        })?;
        Ok(lines)
    }

    /// Every path of every concept of the stored views, with the number of its matches.
    pub fn views(&self) -> Result<Vec<ViewMapping>> {
        self.access()?.with(|store| describe_views(store, &self.scope))
    }

    /// The root element of a document, given by name or by the path of its file.
    pub fn root(&self, document: &str) -> Result<Hit> {
        let access = self.access()?;
        let node = access.with(|store| Ok(store.root(find_document(store, document)?.id)?.node))?;
        Ok(Hit::alone(access, node))
    }

    /// The element with this [`id`](Hit::id), as the SQL view `element` also gives it.
    pub fn element(&self, id: i64) -> Result<Hit> {
        let access = self.access()?;
        let row = access.with(|store| store.first_row(IdRange::one(ElementId::from_number(id))))?;
        Ok(Hit::alone(
            access,
            row.ok_or_else(|| Error::not_found(format!("no element has the id {id}")))?.node,
        ))
    }

    /// Writes a document as UTF-8 XML, without holding it in memory.
    pub fn get(&self, document: &str, out: impl Write) -> Result<()> {
        self.access()?.with(|store| load::write_document(store, find_document(store, document)?.id, out))
    }

    /// Writes each document to a file of its name below `folder`, and returns how many were written. Unless
    /// `force` is set, nothing is written if any of the files exists.
    ///
    /// A document's own file is written only to save edits, and never if it has changed since it was indexed.
    pub fn export(&self, folder: impl AsRef<Path>, force: bool) -> Result<u64> {
        let plan = |store: &Store| {
            let mut documents = Vec::new();
            store.each_name(|id, name, collection| {
                documents.extend(self.scope.admits(name, collection).then(|| (id, name.to_owned())))
            })?;
            load::plan_export(store, self.path(), &documents, folder.as_ref(), force)
        };
        let write = |store: &Store, exports: Vec<Export>| {
            exports.into_iter().try_fold(0, |count, export| export.write(store, force).map(|()| count + 1))
        };
        let access = self.access()?;
        let exports = access.with(plan)?;
        if !exports.iter().any(Export::changes_index) {
            return access.with(|store| write(store, exports));
        }
        // The files written before a failure are recorded all the same.
        self.begin()?.with(|store| {
            let written = write(store, plan(store)?);
            store.commit().and(written)
        })
    }

    /// The label of each element of a document under a labelling scheme.
    pub fn labels(&self, document: &str, scheme: Scheme) -> Result<Labels> {
        let mut outline = Outline::default();
        self.access()?
            .with(|store| store.walk(Node::document(find_document(store, document)?.id), &mut outline))?;
        Ok(outline.labels(scheme))
    }
}
