//! The one interface through which queries read nodes.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{
    BlockStart, BlockValues, DocumentId, ElementId, Entry, IdRange, Item, NameId, Node, PathId, Phrase, Row,
    Side, Summary,
};
use crate::Result;
use crate::text::{Language, Markup, Neighbourhood};
pub(crate) use crate::xml::IdAttribute;
use crate::xml::{Attribute, Binding, Sink};

/// Documents that queries can read. They do not change while a query runs.
///
/// The methods take a block or a batch of nodes, so that no hot loop makes a dynamic call for each node.
/// `Groups` and `Lineage` navigate by them, and the file `derived` adds all that follows from them.
pub(crate) trait NodeSource {
    fn summary(&self) -> Arc<Summary>;

    /// Fails if the caller has asked for the work to stop. Long loops call it now and then.
    fn tick(&self) -> Result<()>;

    /// How many rows have been read so far for their text or their METID. Explanations report it.
    fn rows_read(&self) -> u64;

    // Groups.

    /// Where each block of the path's group starts, in ascending order. The group of `PathId::DOCUMENT`
    /// lists the document nodes, each with the span `u32::MAX`.
    fn group_blocks(&self, path: PathId) -> Result<Arc<[BlockStart]>>;

    /// The entries of one of those blocks: at least one, and at most `BLOCK_ENTRIES`.
    fn group_block(&self, path: PathId, start: BlockStart) -> Result<Arc<[Entry]>>;

    /// Where to keep the values of a block that has so many entries. A source that reads a value as quickly as
    /// it would find it there declines.
    fn block_values(&self, _start: BlockStart, _entries: usize) -> Option<Arc<BlockValues>> {
        None
    }

    // Single elements.

    /// The first element whose id is in `ids`. A document node has no row.
    fn first_row(&self, ids: IdRange) -> Result<Option<Row>>;

    /// The last element whose id is in `ids`.
    fn last_row(&self, ids: IdRange) -> Result<Option<Row>>;

    /// The rows of these elements, in the same order. It is fastest when that is document order.
    fn rows(&self, elements: &[ElementId]) -> Result<Vec<Row>>;

    /// An element's attributes, in the order of its start tag.
    fn attributes(&self, element: ElementId) -> Result<Vec<Attribute>>;

    /// The namespace declarations in an element's own start tag, in order.
    fn bindings(&self, element: ElementId) -> Result<Vec<Binding>>;

    // Text.

    /// Gives `visit` each node's place in the list and its string value, in the order of the list. It is
    /// fastest when that is document order.
    fn visit_strings(&self, nodes: &[Node], visit: &mut dyn FnMut(usize, &str) -> Result<()>) -> Result<()>;

    /// Appends the string value of an element or document. It may stop once `value` has `enough` bytes.
    fn subtree_text(&self, top: Node, enough: usize, value: &mut String) -> Result<()>;

    /// Appends the comments and processing instructions on one side of each of `elements`, and the text
    /// nodes too if `texts` is true. The elements are in document order. A document node may be among
    /// them: its head is what stands before the root.
    fn item_nodes(&self, elements: &[Node], side: Side, texts: bool, nodes: &mut Vec<Node>) -> Result<()>;

    /// The comment or processing instruction that `node` stands for.
    fn remark(&self, node: Node) -> Result<Item>;

    /// Replays a document, or an element with all that it holds. Before each start tag, `Sink::identify`
    /// is given the element's id and path.
    fn walk(&self, top: Node, sink: &mut dyn Sink) -> Result<()>;

    // Documents.

    fn document_name(&self, document: DocumentId) -> Result<String>;

    /// The document that has exactly this name.
    fn document_id(&self, name: &str) -> Result<Option<DocumentId>>;

    /// Gives `visit` each document's id, its name and the collection that it was put in, by ascending id.
    fn each_name(&self, visit: &mut dyn FnMut(DocumentId, &str, Option<&str>)) -> Result<()>;

    /// The language of those of the document's words that no `xml:lang` covers.
    fn document_language(&self, document: DocumentId) -> Result<Language>;

    fn id_attributes(&self, document: DocumentId) -> Result<Vec<IdAttribute>>;

    // The vocabulary, which decides what the words of a query stand for. It is what a `TermWriter`
    // collects from all the documents, attributes included.

    /// The roles that its words were found by.
    fn markup(&self) -> Result<Arc<Markup>> {
        Ok(Markup::built_in())
    }

    /// Whether its terms are those that this build would give.
    fn has_current_terms(&self) -> Result<bool> {
        Ok(true)
    }

    /// The languages that there are words in: the commonest first, and then by name.
    fn languages(&self) -> Result<Vec<Language>>;

    /// The terms that `Tally::forms` lists for this folded spelling.
    fn terms_spelled(&self, form: &str) -> Result<Vec<String>>;

    /// Whether any word has this term.
    fn has_term(&self, term: &str) -> Result<bool>;

    // Look-ups, which only save time. A source may decline any of them with `None`, and the caller then
    // reads the nodes instead. Each list is in ascending order.

    /// The elements in `ids` that have an attribute of this name and value. It is declined if there are
    /// more than `most`.
    fn attribute_owners(
        &self,
        _name: NameId,
        _value: &str,
        _ids: IdRange,
        _most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        Ok(None)
    }

    /// Elements in `ids`, among which is every one that has this string value and no child elements. It
    /// is declined if there are more than `most`.
    fn value_candidates(&self, _value: &str, _ids: IdRange, _most: usize) -> Result<Option<Vec<ElementId>>> {
        Ok(None)
    }

    /// The folded words that lie in `neighbourhood`.
    fn forms_in(&self, _neighbourhood: &Neighbourhood) -> Result<Option<BTreeSet<String>>> {
        Ok(None)
    }

    /// For each occurrence of any of `phrases` in text, the lowest element that holds all of it. An
    /// element may be listed once for several occurrences.
    fn phrase_holders(&self, _phrases: &[Phrase]) -> Result<Option<Vec<ElementId>>> {
        Ok(None)
    }
}
