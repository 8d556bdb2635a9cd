//! From a hit to the nodes around it.

use super::buffered::Buffered;
use super::{Hit, Hits, Value};
use crate::Result;
use crate::node::{Groups, IdRange, Kind, Node, NodeSource, Row, Side};
use crate::query::{Axis, IntoXPath, elements_along};
use crate::stream::Stream;
use crate::xml::Attribute;

/// Chunks of children grow from the first size to the largest, so that the first of a million come at once.
const FIRST_CHUNK: usize = 8;
const LARGEST_CHUNK: usize = 1024;
const CHUNK_GROWTH: usize = 4;

/// The child elements of one node. It hops from each over its descendants to the next.
struct Children {
    /// The ids of the children still to come, and of their descendants.
    remaining: IdRange,
    except: Option<Node>,
    chunk_size: usize,
}

impl Stream<Node> for Children {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Node>>> {
        let mut children = Vec::new();
        while children.len() < self.chunk_size {
            let Some(Row { node: child, .. }) = source.first_row(self.remaining)? else { break };
            self.remaining.first = child.last().next();
            if Some(child) != self.except {
                children.push(child);
            }
        }
        self.chunk_size = LARGEST_CHUNK.min(self.chunk_size * CHUNK_GROWTH);
        Ok(if children.is_empty() { None } else { Some(children) })
    }
}

/// The element or document that `node` is a child of. An attribute or a namespace node is no one's child.
fn parent_of_child(source: &dyn NodeSource, node: Node) -> Result<Option<Node>> {
    match node.kind() {
        Kind::Element | Kind::Text | Kind::Comment | Kind::Instruction => Groups::new(source).parent(node),
        Kind::Document | Kind::Attribute | Kind::Namespace => Ok(None),
    }
}

impl Hit {
    /// The elements of this name on an axis from this node.
    fn along(&self, axis: Axis, name: &str) -> Hits {
        Hits::new(Buffered::new(self.source().clone(), elements_along(self.node(), axis, name)))
    }

    /// The child elements of `parent`, without `except`. There are none if there is no parent.
    fn children_of(&self, parent: Option<Node>, except: Option<Node>) -> Hits {
        let remaining = parent.map_or(IdRange::EMPTY, Node::descendant_ids);
        let children = Children { remaining, except, chunk_size: FIRST_CHUNK };
        Hits::new(Buffered::new(self.source().clone(), children))
    }

    /// The element whose row `find` gives, if any.
    fn find_element(&self, find: impl FnOnce(&dyn NodeSource) -> Result<Option<Row>>) -> Result<Option<Hit>> {
        Ok(self.source().with(find)?.map(|row| self.relative(row.node)))
    }

    /// Evaluates XPath with this node as the context. `/` is its own document.
    pub fn query(&self, xpath: impl IntoXPath) -> Result<Value> {
        let xpath = xpath.into_xpath()?;
        let scope = vec![self.node().document_id().ids()];
        let outcome = self.source().with(|source| xpath.run(source, scope, Some(self.node())))?;
        Ok(Value::new(self.source().clone(), outcome))
    }

    /// The element that holds it; `None` for a root.
    pub fn parent(&self) -> Result<Option<Hit>> {
        let parent = self.source().with(|source| Groups::new(source).parent(self.node()))?;
        Ok(parent.filter(|parent| parent.kind() == Kind::Element).map(|parent| self.relative(parent)))
    }

    /// Its child elements. `query("node()")` gives texts and comments too.
    pub fn children(&self) -> Hits {
        let node = self.node();
        self.children_of(node.is_container().then_some(node), None)
    }

    /// The other child elements of its parent.
    pub fn siblings(&self) -> Result<Hits> {
        let parent = self.source().with(|source| parent_of_child(source, self.node()))?;
        Ok(self.children_of(parent, Some(self.node())))
    }

    /// The sibling element just after it.
    pub fn next_sibling(&self) -> Result<Option<Hit>> {
        let node = self.node();
        let first_after = node.end_key().element.next();
        self.find_element(|source| match parent_of_child(source, node)? {
            Some(parent) => source.first_row(IdRange { first: first_after, last: parent.last() }),
            None => Ok(None),
        })
    }

    /// The sibling element just before it.
    pub fn previous_sibling(&self) -> Result<Option<Hit>> {
        let node = self.node();
        // A text or a remark has the id of the element before it: its parent or that very sibling.
        let last_before = if node.is_container() { node.id.previous() } else { node.id };
        self.find_element(|source| match parent_of_child(source, node)? {
            Some(parent) => source.last_child(parent.id, last_before),
            None => Ok(None),
        })
    }

    /// For an element, the next one to start in its document, at any depth.
    pub fn next_element(&self) -> Result<Option<Hit>> {
        let Some(id) = self.element_id() else { return Ok(None) };
        let later = IdRange { first: id.next(), ..id.document().ids() };
        self.find_element(|source| source.first_row(later))
    }

    /// For an element, the last one to start before it in its document, at any depth.
    pub fn previous_element(&self) -> Result<Option<Hit>> {
        let Some(id) = self.element_id() else { return Ok(None) };
        let earlier = IdRange { last: id.previous(), ..id.document().ids() };
        self.find_element(|source| source.last_row(earlier))
    }

    /// The texts, comments and processing instructions on one side of an element.
    fn items(&self, side: Side) -> Result<Vec<Hit>> {
        let mut items = Vec::new();
        if self.element_id().is_some() {
            self.source().with(|source| source.item_nodes(&[self.node()], side, true, &mut items))?;
        }
        Ok(items.into_iter().map(|item| self.relative(item)).collect())
    }

    /// The texts, comments and processing instructions between an element's start tag and the next tag.
    pub fn head(&self) -> Result<Vec<Hit>> {
        self.items(Side::Head)
    }

    /// Those between its end tag and the next tag. The cost does not grow with its siblings.
    pub fn tail(&self) -> Result<Vec<Hit>> {
        self.items(Side::Tail)
    }

    /// Whether it is an element whose child elements stand in running text.
    pub fn is_mixed(&self) -> Result<bool> {
        Ok(self.element_row()?.is_some_and(|row| row.mixed))
    }

    /// The elements that hold it, from the root down.
    pub fn ancestors(&self) -> Hits {
        self.along(Axis::Ancestor, "*")
    }

    /// The nearest element of this name that holds it.
    pub fn enclosing(&self, name: &str) -> Result<Option<Hit>> {
        self.along(Axis::Ancestor, name).last().transpose()
    }

    /// The elements of this name inside it, at any depth; `*` gives all.
    pub fn enclosed(&self, name: &str) -> Hits {
        self.along(Axis::Descendant, name)
    }

    /// Any node but an element has none.
    fn read_attributes(&self) -> Result<Vec<Attribute>> {
        match self.element_id() {
            Some(id) => self.source().with(|source| source.attributes(id)),
            None => Ok(Vec::new()),
        }
    }

    /// An element's attributes as names and values, in the order of its start tag.
    pub fn attributes(&self) -> Result<Vec<(String, String)>> {
        Ok(self.read_attributes()?.into_iter().map(|attribute| (attribute.name, attribute.value)).collect())
    }

    /// The value of the attribute with this name as written.
    pub fn attribute(&self, name: &str) -> Result<Option<String>> {
        let found = self.read_attributes()?.into_iter().find(|attribute| attribute.name == name);
        Ok(found.map(|attribute| attribute.value))
    }
}
