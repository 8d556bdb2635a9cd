//! The store as a source of nodes for queries.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{PhraseFinder, Store};
use crate::Result;
use crate::node::{
    BlockStart, BlockValues, DocumentId, ElementId, Entry, Field, IdAttribute, IdRange, Item, NameId, Node,
    NodeSource, PathId, Phrase, Row, Side, Summary, WordScope,
};
use crate::text::{Language, Markup, Neighbourhood};
use crate::xml::{Attribute, Binding, Sink};

impl Store {
    /// The store as queries see it, with the methods that every source of nodes shares.
    pub fn nodes(&self) -> &dyn NodeSource {
        self
    }
}

impl NodeSource for Store {
    fn summary(&self) -> Arc<Summary> {
        Store::summary(self)
    }

    fn tick(&self) -> Result<()> {
        Store::tick(self)
    }

    fn rows_read(&self) -> u64 {
        self.rows_read.get()
    }

    fn group_blocks(&self, path: PathId) -> Result<Arc<[BlockStart]>> {
        self.block_starts(path)
    }

    fn group_block(&self, _: PathId, start: BlockStart) -> Result<Arc<[Entry]>> {
        self.cached_block(start)
    }

    fn block_values(&self, start: BlockStart, entries: usize) -> Option<Arc<BlockValues>> {
        // An edit changes values without touching their blocks.
        (!self.writing.get()).then(|| self.blocks.borrow_mut().values(start, entries))
    }

    fn first_row(&self, ids: IdRange) -> Result<Option<Row>> {
        Store::first_row(self, ids)
    }

    fn last_row(&self, ids: IdRange) -> Result<Option<Row>> {
        Store::last_row(self, ids)
    }

    fn rows(&self, elements: &[ElementId]) -> Result<Vec<Row>> {
        Store::rows(self, elements)
    }

    fn attributes(&self, element: ElementId) -> Result<Vec<Attribute>> {
        Store::attributes(self, element)
    }

    fn bindings(&self, element: ElementId) -> Result<Vec<Binding>> {
        Store::bindings(self, element)
    }

    fn visit_strings(&self, nodes: &[Node], visit: &mut dyn FnMut(usize, &str) -> Result<()>) -> Result<()> {
        Store::visit_strings(self, nodes, visit)
    }

    fn subtree_text(&self, top: Node, enough: usize, value: &mut String) -> Result<()> {
        Store::subtree_text(self, top, enough, value)
    }

    fn item_nodes(&self, elements: &[Node], side: Side, texts: bool, nodes: &mut Vec<Node>) -> Result<()> {
        Store::item_nodes(self, elements, side, texts, nodes)
    }

    fn remark(&self, node: Node) -> Result<Item> {
        Store::remark(self, node)
    }

    fn walk(&self, top: Node, sink: &mut dyn Sink) -> Result<()> {
        Store::walk(self, top, sink)
    }

    fn document_name(&self, document: DocumentId) -> Result<String> {
        Store::document_name(self, document)
    }

    fn document_id(&self, name: &str) -> Result<Option<DocumentId>> {
        Ok(self.document_named(name)?.map(|document| document.id))
    }

    fn each_name(&self, visit: &mut dyn FnMut(DocumentId, &str, Option<&str>)) -> Result<()> {
        Store::each_name(self, visit)
    }

    fn document_language(&self, document: DocumentId) -> Result<Language> {
        Store::document_language(self, document)
    }

    fn id_attributes(&self, document: DocumentId) -> Result<Vec<IdAttribute>> {
        Store::id_attributes(self, document)
    }

    fn markup(&self) -> Result<Arc<Markup>> {
        Store::markup(self)
    }

    fn has_current_terms(&self) -> Result<bool> {
        Store::has_current_terms(self)
    }

    fn forms_in(&self, neighbourhood: &Neighbourhood) -> Result<Option<BTreeSet<String>>> {
        Store::forms_in(self, neighbourhood).map(Some)
    }

    fn languages(&self) -> Result<Vec<Language>> {
        Store::languages(self)
    }

    fn terms_spelled(&self, form: &str) -> Result<Vec<String>> {
        Store::terms_spelled(self, form)
    }

    fn has_term(&self, term: &str) -> Result<bool> {
        Store::has_term(self, term)
    }

    fn attribute_owners(
        &self,
        name: NameId,
        value: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        Store::attribute_owners(self, name, value, ids, most)
    }

    fn value_candidates(&self, value: &str, ids: IdRange, most: usize) -> Result<Option<Vec<ElementId>>> {
        Store::value_candidates(self, value, ids, most)
    }

    fn phrase_holders(&self, phrases: &[Phrase]) -> Result<Option<Vec<ElementId>>> {
        PhraseFinder::new(self, WordScope::of(Field::Text))?.holders(phrases).map(Some)
    }
}
