//! From a hit to the nodes around it.

use super::{Hit, Hits, Value};
use crate::Result;
use crate::node::{ElementId, Groups, IdRange, Kind, Node, NodeSource, Side};
use crate::query::{Axis, IntoXPath, elements_along};
use crate::store::Store;
use crate::stream::Stream;

/// The elements that start in `ids` and lie in no other there. It hops from each to the next, so the
/// first of a million come at once.
struct Hops {
    ids: IdRange,
    except: Option<Node>,
    batch: usize,
}

impl Stream<Node> for Hops {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Node>>> {
        let mut nodes = Vec::new();
        while nodes.len() < self.batch {
            let Some(row) = source.first_row(self.ids)? else { break };
            self.ids.first = row.node.last().next();
            nodes.extend(Some(row.node).filter(|&node| Some(node) != self.except));
        }
        self.batch = (self.batch * 4).min(1024);
        Ok(Some(nodes).filter(|nodes| !nodes.is_empty()))
    }
}

impl Hit {
    fn element_id(&self) -> Option<ElementId> {
        (self.node().kind() == Kind::Element).then(|| self.node().id)
    }

    fn along(&self, axis: Axis, name: &str) -> Hits {
        Hits::new(self.access().clone(), elements_along(self.node(), axis, name))
    }

    fn children_of(&self, parent: Option<Node>, except: Option<Node>) -> Hits {
        let ids = parent.map_or(IdRange::EMPTY, Node::descendant_ids);
        Hits::new(self.access().clone(), Hops { ids, except, batch: 8 })
    }

    /// The element or document that holds it, if it is something that has siblings.
    fn family(&self, store: &Store) -> Result<Option<Node>> {
        let node = self.node();
        if node.kind() == Kind::Element || node.side().is_some() {
            Groups::new(store).parent(node)
        } else {
            Ok(None)
        }
    }

    /// Evaluates XPath with this node as the context. `/` is its own document.
    pub fn query(&self, xpath: impl IntoXPath) -> Result<Value> {
        let (xpath, node) = (xpath.into_xpath()?, self.node());
        let outcome =
            self.access().with(|store| xpath.run(store, vec![node.document_id().ids()], Some(node)))?;
        Ok(Value::new(self.access().clone(), outcome))
    }

    /// The element that holds it; `None` for a root.
    pub fn parent(&self) -> Result<Option<Hit>> {
        let parent = self.access().with(|store| Groups::new(store).parent(self.node()))?;
        Ok(parent.filter(|parent| parent.kind() == Kind::Element).map(|parent| self.relative(parent)))
    }

    /// Its child elements. `query("node()")` gives texts and comments too.
    pub fn children(&self) -> Hits {
        self.children_of(Some(self.node()).filter(|node| node.is_container()), None)
    }

    /// The other child elements of its parent.
    pub fn siblings(&self) -> Result<Hits> {
        Ok(self.children_of(self.access().with(|store| self.family(store))?, Some(self.node())))
    }

    /// The sibling element just after it.
    pub fn next_sibling(&self) -> Result<Option<Hit>> {
        let first = self.node().end_key().element.next();
        let row = self.access().with(|store| {
            self.family(store)?
                .map_or(Ok(None), |parent| store.first_row(IdRange { first, last: parent.last() }))
        })?;
        Ok(row.map(|row| self.relative(row.node)))
    }

    /// The sibling element just before it.
    pub fn previous_sibling(&self) -> Result<Option<Hit>> {
        let limit = if self.node().is_container() { self.node().id.previous() } else { self.node().id };
        let row = self.access().with(|store| {
            self.family(store)?.map_or(Ok(None), |parent| store.last_child(parent.id, limit))
        })?;
        Ok(row.map(|row| self.relative(row.node)))
    }

    /// For an element, the next one to start in its document, at any depth.
    pub fn next_element(&self) -> Result<Option<Hit>> {
        let Some(id) = self.element_id() else { return Ok(None) };
        let ids = IdRange { first: id.next(), ..self.node().document_id().ids() };
        Ok(self.access().with(|store| store.first_row(ids))?.map(|row| self.relative(row.node)))
    }

    /// For an element, the last one to start before it in its document, at any depth.
    pub fn previous_element(&self) -> Result<Option<Hit>> {
        let Some(id) = self.element_id() else { return Ok(None) };
        let ids = IdRange { last: id.previous(), ..self.node().document_id().ids() };
        Ok(self.access().with(|store| store.last_row(ids))?.map(|row| self.relative(row.node)))
    }

    fn items(&self, side: Side) -> Result<Vec<Hit>> {
        let mut nodes = Vec::new();
        if self.id().is_some() {
            self.access().with(|store| store.item_nodes(&[self.node()], side, true, &mut nodes))?;
        }
        Ok(nodes.into_iter().map(|node| self.relative(node)).collect())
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
        Ok(self.id().is_some() && self.row()?.is_some_and(|row| row.mixed))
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

    /// An element's attributes as names and values, in the order of its start tag.
    pub fn attributes(&self) -> Result<Vec<(String, String)>> {
        let attributes = self
            .element_id()
            .map_or(Ok(Vec::new()), |id| self.access().with(|store| store.attributes(id)))?;
        Ok(attributes.into_iter().map(|attribute| (attribute.name, attribute.value)).collect())
    }

    /// The value of the attribute with this name as written.
    pub fn attribute(&self, name: &str) -> Result<Option<String>> {
        Ok(self.attributes()?.into_iter().find(|(own, _)| own == name).map(|(_, value)| value))
    }
}
