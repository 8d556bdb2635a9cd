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
//! | `vocabulary` | The words of all documents, for `contains-text()` |
//! | `reader` | The tree as a [`NodeSource`](super::NodeSource) |

mod build;
mod group;
mod paths;
mod reader;
mod records;
#[cfg(test)]
mod tests;
mod view;
mod vocabulary;
mod walk;

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use self::build::{Builder, Limits};
use self::group::Group;
use self::paths::PathFinder;
pub(crate) use self::reader::TreeReader;
use self::records::{DocumentRecord, Records};
use self::view::DocumentView;
use self::vocabulary::Vocabulary;
use super::{DocumentId, Entry, PathId, Summary};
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
}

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
        if self.document_ids.contains_key(heading.name) {
            return Err(Error::edit("a document of this name is in memory already")
                .with_hint("give each document once, and each a name of its own"));
        }
        let id = self.next_document_id()?;
        let summary = Arc::make_mut(&mut self.summary);
        let mut builder = Builder::new(&mut self.records, summary, &mut self.path_finder, self.limits);
        let outcome = walk(&mut builder)?;
        let document = builder.finish(heading)?;

        self.document_ids.insert(Arc::clone(&document.name), id);
        self.add_to_groups(id, &document);
        self.documents.push(document);
        self.vocabulary.take();
        Ok(outcome)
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

    /// How many elements its documents have in all.
    pub fn element_count(&self) -> u64 {
        // Each document node has a record among those of the elements.
        (self.records.elements.len() - self.documents.len()) as u64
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
