//! A compact tree in memory: the source of nodes for documents that are in no index file.
//!
//! All documents share a few flat lists and two text buffers, so a node costs no allocation of its own.
//! An element's id is its document's number and its place in document order, with no gaps, since a
//! document never changes once it has been added.
//!
//! | File | Holds |
//! | --- | --- |
//! | `records` | What is kept of each element, attribute, remark and document |
//! | `build` | How a parser's events become records |
//! | `paths` | How the builder finds each node's path, and counts siblings of one name |
//! | `group` | The nodes of one path, in blocks |
//! | `view` | How one document's records are read |
//! | `walk` | How they become events again |
//! | `values` | The values of some attributes, for `id()` |
//! | `vocabulary` | The words of all documents, for `contains-text()` |
//! | `reader` | The tree as a [`NodeSource`](super::NodeSource) |

mod build;
mod group;
mod paths;
mod reader;
mod records;
#[cfg(test)]
mod tests;
mod values;
mod view;
mod vocabulary;
mod walk;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use self::build::{Builder, Limits};
use self::group::Group;
use self::paths::PathFinder;
pub(crate) use self::reader::TreeReader;
use self::records::{DocumentRecord, Records};
use self::values::ValueIndex;
use self::view::DocumentView;
use self::vocabulary::Vocabulary;
use super::{DocumentId, Entry, NameId, PathId, Summary};
use crate::text::Language;
use crate::xml::Sink;
use crate::{Error, Result};

/// Documents are numbered from 1, as they are in an index file.
const FIRST_DOCUMENT: u32 = 1;

/// What a document is known by. None of it comes from its XML.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DocumentHeading<'a> {
    pub name: &'a str,
    pub collection: Option<&'a str>,
    /// The language of the words that no `xml:lang` covers.
    pub language: Language,
    /// Whether its name is that of its file, with `#` and its number there.
    pub is_in_series: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TreeSize {
    /// An estimate of its memory, which is the same on every run.
    pub bytes: usize,
    pub elements: u64,
}

/// It is told the size of a tree now and then as that grows, and fails to stop it.
pub(crate) type GrowthWatch<'a> = &'a mut dyn FnMut(TreeSize) -> Result<()>;

/// Any number of documents in memory. Queries read it through a [`TreeReader`].
#[derive(Clone, Default)]
pub(crate) struct Tree {
    records: Records,
    /// In the order of their ids.
    documents: Vec<DocumentRecord>,
    document_ids: HashMap<Arc<str>, DocumentId>,
    summary: Arc<Summary>,
    path_finder: PathFinder,
    /// Indexed by `PathId::index`.
    groups: Vec<Group>,
    /// Stemming every word costs more than building the tree, so it waits for a query that needs it.
    vocabulary: OnceLock<Arc<Vocabulary>>,
    /// Each waits for a query that needs it. Clones of a tree share them until either gets a document.
    value_indexes: Arc<Mutex<HashMap<NameId, Arc<ValueIndex>>>>,
    /// The memory that `documents` takes.
    document_bytes: usize,
    limits: Limits,
}

impl Tree {
    /// Adds the document whose events `walk` gives to the sink, and returns what `walk` returned. If
    /// `walk` fails or panics, or its events are not those of one document, the tree is as it was.
    pub fn add_document<T>(
        &mut self,
        heading: DocumentHeading<'_>,
        walk: impl FnOnce(&mut dyn Sink) -> Result<T>,
    ) -> Result<T> {
        self.add_watched(heading, &mut |_| Ok(()), walk)?
    }

    /// The same under a watch. The inner error is a fault of the document. The outer one is that of `watch`, or
    /// says why a tree cannot take the document, although an index file may.
    pub fn add_watched<T>(
        &mut self,
        heading: DocumentHeading<'_>,
        watch: GrowthWatch<'_>,
        walk: impl FnOnce(&mut dyn Sink) -> Result<T>,
    ) -> Result<Result<T>> {
        if self.document_ids.contains_key(heading.name) {
            return Err(Error::edit("a document of this name is in memory already")
                .in_file(heading.name)
                .with_hint("give each document once, and each a name of its own"));
        }
        let id = self.next_document_id()?;
        let mut builder = Builder::new(self, watch);
        let walked = walk(&mut builder);
        if let Some(refusal) = builder.take_refusal() {
            return Err(refusal);
        }
        let (outcome, document) =
            match walked.and_then(move |outcome| Ok((outcome, builder.finish(heading)?))) {
                Ok(built) => built,
                Err(fault) => return Ok(Err(fault)),
            };

        self.document_ids.insert(Arc::clone(&document.name), id);
        self.add_to_groups(id, &document);
        self.document_bytes += document.bytes();
        self.documents.push(document);
        self.vocabulary.take();
        self.value_indexes = Arc::default();
        Ok(Ok(outcome))
    }

    fn next_document_id(&self) -> Result<DocumentId> {
        let most = DocumentId::LAST.number();
        match u32::try_from(self.documents.len()) {
            Ok(count) if count < most => Ok(DocumentId::from_number(FIRST_DOCUMENT + count)),
            _ => Err(Error::xml(format!("memory holds no more than the limit of {most} documents"))
                .with_hint("query fewer documents at a time")),
        }
    }

    /// Lists a finished document's nodes in their groups, and counts them in the summary.
    fn add_to_groups(&mut self, id: DocumentId, document: &DocumentRecord) {
        let view = DocumentView::new(id, document, &self.records);
        let summary = Arc::make_mut(&mut self.summary);
        self.groups.resize_with(summary.path_limit(), Group::default);
        let mut add = |path: PathId, entry: Entry| {
            self.groups[path.index()].push(entry);
            summary.add_to_count(path, 1);
        };
        for offset in 0..=view.last_offset() {
            let node = view.node(offset);
            add(node.path, Entry { id: node.id, extra: node.span });
            for (place, attribute) in (0..).zip(view.attributes(offset)) {
                add(attribute.path, Entry { id: node.id, extra: place });
            }
        }
    }

    /// Gives back the room that the lists keep for further documents.
    pub fn shrink_to_fit(&mut self) {
        self.records.shrink_to_fit();
        self.documents.shrink_to_fit();
    }

    pub fn size(&self) -> TreeSize {
        TreeSize {
            bytes: self.records.lengths().bytes() + self.path_finder.bytes() + self.document_bytes,
            // Each document node has a record among those of the elements.
            elements: (self.records.elements.len() - self.documents.len()) as u64,
        }
    }

    pub fn is_in_series(&self, document: DocumentId) -> bool {
        self.document(document).is_some_and(|document| document.record.is_in_series)
    }

    fn value_index(&self, name: NameId) -> Arc<ValueIndex> {
        let mut indexes = self.value_indexes.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(indexes.entry(name).or_insert_with(|| Arc::new(ValueIndex::of(self, name))))
    }

    fn document(&self, id: DocumentId) -> Option<DocumentView<'_>> {
        let place = id.number().checked_sub(FIRST_DOCUMENT)?;
        let document = self.documents.get(place as usize)?;
        Some(DocumentView::new(id, document, &self.records))
    }

    /// The documents in the order of their ids.
    fn documents(&self) -> impl Iterator<Item = DocumentView<'_>> {
        (FIRST_DOCUMENT..).map_while(|number| self.document(DocumentId::from_number(number)))
    }

    /// The id of the newest document. With no document, it is less than that of any.
    fn last_document_id(&self) -> DocumentId {
        DocumentId::from_number(FIRST_DOCUMENT + self.documents.len() as u32 - 1)
    }
}
