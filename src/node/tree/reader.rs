//! The tree as a source of nodes for queries.

use std::cell::Cell;
use std::sync::Arc;

use super::Tree;
use super::records::{DOCUMENT_OFFSET, RemarkRecord, Run};
use super::view::DocumentView;
use super::vocabulary::Vocabulary;
use crate::node::{
    BlockStart, DocumentId, ElementId, Entry, IdAttribute, IdRange, Item, Kind, Lineage, NameId, Node,
    NodeSource, PathId, Row, Side, Summary, missing,
};
use crate::text::Language;
use crate::xml::{Attribute, Binding, Sink};
use crate::{Error, Result};

/// Whether to stop is asked once for this many rows, since asking may cost more than reading one.
const ROWS_BETWEEN_TICKS: u64 = 8192;

/// One caller's use of a tree. Any number of them can read the same tree side by side.
///
/// It declines nearly every look-up: an index would cost more to build than one query saves by it.
pub(crate) struct TreeReader<'a> {
    tree: &'a Tree,
    /// It returns true once the work should stop.
    stop: &'a dyn Fn() -> bool,
    rows_read: Cell<u64>,
    /// The document that was read last, in which the next node most likely lies too.
    recent: Cell<Option<DocumentView<'a>>>,
}

impl<'a> TreeReader<'a> {
    pub fn new(tree: &'a Tree, stop: &'a dyn Fn() -> bool) -> Self {
        Self { tree, stop, rows_read: Cell::new(0), recent: Cell::new(None) }
    }

    #[inline]
    fn count_row(&self) -> Result<()> {
        let count = self.rows_read.get() + 1;
        self.rows_read.set(count);
        if count.is_multiple_of(ROWS_BETWEEN_TICKS) { self.tick() } else { Ok(()) }
    }

    #[inline]
    fn document(&self, id: DocumentId) -> Result<DocumentView<'a>> {
        if let Some(recent) = self.recent.get().filter(|recent| recent.id == id) {
            return Ok(recent);
        }
        let document = self.tree.document(id).ok_or_else(|| missing(id.node_id()))?;
        self.recent.set(Some(document));
        Ok(document)
    }

    /// The document of an element or document node. It fails unless that node exists.
    #[inline]
    fn document_holding(&self, id: ElementId) -> Result<DocumentView<'a>> {
        let document = self.document(id.document())?;
        if id.offset() <= document.last_offset() { Ok(document) } else { Err(missing(id)) }
    }

    /// The string value of a node, if the tree has it as it stands. That of a namespace node it has not.
    #[inline]
    fn stored_string(&self, node: Node) -> Result<Option<&'a str>> {
        let document = self.document_holding(node.id)?;
        let offset = node.id.offset();
        let index = node.index() as usize;
        let string = match node.kind() {
            Kind::Document | Kind::Element => document.text(document.element(offset).value),
            Kind::Attribute => {
                let attribute = document.attributes(offset).get(index).ok_or_else(|| missing(node.id))?;
                document.markup(attribute.value)
            }
            Kind::Text => document.text(document.run(run_of(node)?).piece(index)),
            Kind::Comment | Kind::Instruction => document.markup(remark_record(&document, node)?.value),
            Kind::Namespace => return Ok(None),
        };
        Ok(Some(string))
    }

    fn vocabulary(&self) -> Result<&'a Vocabulary> {
        if let Some(vocabulary) = self.tree.vocabulary.get() {
            return Ok(vocabulary);
        }
        let vocabulary = Vocabulary::of(self.tree, &|| self.tick())?;
        Ok(self.tree.vocabulary.get_or_init(|| Arc::new(vocabulary)))
    }
}

/// The run in which a text, comment or processing instruction stands.
#[inline]
fn run_of(node: Node) -> Result<Run> {
    let side = node.side().ok_or_else(|| missing(node.id))?;
    Ok(Run { element: node.id.offset(), side })
}

fn remark_record<'a>(document: &DocumentView<'a>, node: Node) -> Result<&'a RemarkRecord> {
    document.run(run_of(node)?).remarks.get(node.index() as usize).ok_or_else(|| missing(node.id))
}

impl NodeSource for TreeReader<'_> {
    fn summary(&self) -> Arc<Summary> {
        Arc::clone(&self.tree.summary)
    }

    fn tick(&self) -> Result<()> {
        if (self.stop)() { Err(Error::interrupted()) } else { Ok(()) }
    }

    fn rows_read(&self) -> u64 {
        self.rows_read.get()
    }

    fn group_blocks(&self, path: PathId) -> Result<Arc<[BlockStart]>> {
        Ok(self.tree.groups.get(path.index()).map(|group| group.starts()).unwrap_or_default())
    }

    fn group_block(&self, path: PathId, start: BlockStart) -> Result<Arc<[Entry]>> {
        let group = self.tree.groups.get(path.index()).ok_or_else(|| missing(start.first))?;
        Ok(group.block(start))
    }

    fn first_row(&self, ids: IdRange) -> Result<Option<Row>> {
        let Some(first_document) = self.tree.documents().next() else { return Ok(None) };
        let mut id = ids.first.max(first_document.id.node_id());
        let last = ids.last.min(self.tree.last_document_id().ids().last);
        while id <= last {
            let document = self.document(id.document())?;
            if id.is_document() {
                id = id.next();
            } else if id.offset() > document.last_offset() {
                id = document.id.ids().last.next();
            } else {
                return Ok(Some(document.row(id.offset())));
            }
        }
        Ok(None)
    }

    fn last_row(&self, ids: IdRange) -> Result<Option<Row>> {
        let Some(first_document) = self.tree.documents().next() else { return Ok(None) };
        let first = ids.first.max(first_document.id.node_id());
        let mut id = ids.last.min(self.tree.last_document_id().ids().last);
        while id >= first {
            let document = self.document(id.document())?;
            if id.is_document() {
                id = id.previous();
            } else if id.offset() > document.last_offset() {
                id = document.id.id_at(document.last_offset());
            } else {
                return Ok(Some(document.row(id.offset())));
            }
        }
        Ok(None)
    }

    fn rows(&self, elements: &[ElementId]) -> Result<Vec<Row>> {
        let mut rows = Vec::with_capacity(elements.len());
        for &id in elements {
            if id.offset() == DOCUMENT_OFFSET {
                return Err(missing(id));
            }
            self.count_row()?;
            rows.push(self.document_holding(id)?.row(id.offset()));
        }
        Ok(rows)
    }

    fn attributes(&self, element: ElementId) -> Result<Vec<Attribute>> {
        let mut attributes = Vec::new();
        self.document_holding(element)?.read_attributes(
            element.offset(),
            &self.tree.summary,
            &mut attributes,
        );
        Ok(attributes)
    }

    fn bindings(&self, element: ElementId) -> Result<Vec<Binding>> {
        Ok(self.document_holding(element)?.bindings(element.offset()))
    }

    fn visit_strings(&self, nodes: &[Node], visit: &mut dyn FnMut(usize, &str) -> Result<()>) -> Result<()> {
        let mut lineage = Lineage::default();
        for (place, &node) in nodes.iter().enumerate() {
            self.count_row()?;
            match self.stored_string(node)? {
                Some(string) => visit(place, string)?,
                None => visit(place, &lineage.namespace(self, node)?.uri)?,
            }
        }
        Ok(())
    }

    fn subtree_text(&self, top: Node, enough: usize, value: &mut String) -> Result<()> {
        self.count_row()?;
        let document = self.document_holding(top.id)?;
        let text = document.text(document.element(top.id.offset()).value);
        let wanted = enough.saturating_sub(value.len());
        let end = (wanted..text.len()).find(|&end| text.is_char_boundary(end)).unwrap_or(text.len());
        value.push_str(&text[..end]);
        Ok(())
    }

    fn item_nodes(&self, elements: &[Node], side: Side, texts: bool, nodes: &mut Vec<Node>) -> Result<()> {
        for &element in elements {
            self.count_row()?;
            let parent = match side {
                Side::Head => element.path,
                Side::Tail => self.tree.summary.path(element.path).parent,
            };
            let content = self.document_holding(element.id)?.run(Run { element: element.id.offset(), side });
            for index in 0..=content.remarks.len() {
                if texts && !content.piece(index).is_empty() {
                    nodes.push(Node::item(element, parent, side, index as u32, Kind::Text));
                }
                if let Some(remark) = content.remarks.get(index) {
                    nodes.push(Node::item(element, parent, side, index as u32, remark.kind()));
                }
            }
        }
        Ok(())
    }

    fn remark(&self, node: Node) -> Result<Item> {
        let document = self.document_holding(node.id)?;
        Ok(document.item(remark_record(&document, node)?))
    }

    fn walk(&self, top: Node, sink: &mut dyn Sink) -> Result<()> {
        self.document_holding(top.id)?.walk(top.id.offset(), &self.tree.summary, sink)
    }

    fn document_name(&self, document: DocumentId) -> Result<String> {
        Ok(self.document(document)?.record.name.to_string())
    }

    fn document_id(&self, name: &str) -> Result<Option<DocumentId>> {
        Ok(self.tree.document_ids.get(name).copied())
    }

    fn each_name(&self, visit: &mut dyn FnMut(DocumentId, &str, Option<&str>)) -> Result<()> {
        for document in self.tree.documents() {
            visit(document.id, &document.record.name, document.record.collection.as_deref());
        }
        Ok(())
    }

    fn document_language(&self, document: DocumentId) -> Result<Language> {
        Ok(self.document(document)?.record.language)
    }

    fn id_attributes(&self, document: DocumentId) -> Result<Vec<IdAttribute>> {
        let Some(declaration) = &self.document(document)?.record.doctype else { return Ok(Vec::new()) };
        Ok(declaration.doctype.ids.clone())
    }

    fn languages(&self) -> Result<Vec<Language>> {
        Ok(self.vocabulary()?.languages())
    }

    fn terms_spelled(&self, form: &str) -> Result<Vec<String>> {
        Ok(self.vocabulary()?.terms_spelled(form))
    }

    fn has_term(&self, term: &str) -> Result<bool> {
        Ok(self.vocabulary()?.has_term(term))
    }

    fn attribute_owners(
        &self,
        name: NameId,
        value: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        // A caller that sets a bound would read its nodes once instead. One that sets none follows ids, and
        // would read them all again for each.
        Ok((most == usize::MAX).then(|| self.tree.value_index(name).owners(self.tree, value, ids)))
    }
}
