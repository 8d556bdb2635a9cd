//! What was read for one hit of a result, and is kept because the next is likely to need it too.

use crate::Result;
use crate::node::{DocumentId, Groups, Kind, Lineage, Node, NodeSource, Row, Side};

struct NamedDocument {
    id: DocumentId,
    name: String,
}

/// The children of one node that are not elements. Each list is in document order.
struct Items {
    parent: Node,
    texts: Vec<Node>,
    comments: Vec<Node>,
    instructions: Vec<Node>,
}

impl Items {
    fn of(source: &dyn NodeSource, parent: Node) -> Result<Self> {
        let mut all = Vec::new();
        source.item_nodes(&[parent], Side::Head, true, &mut all)?;
        source.item_nodes(&Groups::new(source).children(parent)?, Side::Tail, true, &mut all)?;
        let of_kind = |kind: Kind| all.iter().copied().filter(|item| item.kind() == kind).collect();
        Ok(Self {
            parent,
            texts: of_kind(Kind::Text),
            comments: of_kind(Kind::Comment),
            instructions: of_kind(Kind::Instruction),
        })
    }
}

/// The position from 1 of `node` in `siblings`, which are in document order.
fn position(node: Node, siblings: &[Node]) -> usize {
    siblings.partition_point(|&sibling| sibling <= node)
}

#[derive(Default)]
pub(super) struct Recent {
    /// The ancestors of the latest hit.
    pub lineage: Lineage,
    document: Option<NamedDocument>,
    /// The items of some of those ancestors, from the outermost. A result in document order comes back
    /// to a parent after each of its child elements.
    items: Vec<Items>,
}

impl Recent {
    /// The name of a document. `read` is called only if the latest hit was in another.
    pub fn document_name(&mut self, id: DocumentId, read: impl FnOnce() -> Result<String>) -> Result<String> {
        if let Some(known) = self.document.as_ref().filter(|known| known.id == id) {
            return Ok(known.name.clone());
        }
        let name = read()?;
        self.document = Some(NamedDocument { id, name: name.clone() });
        Ok(name)
    }

    /// An XPath that selects exactly `node` in its document. `row` is that of the element `node.id`.
    pub fn path(&mut self, source: &dyn NodeSource, node: Node, row: Option<Row>) -> Result<String> {
        // The lineage is to end at the node if that is an element, and otherwise at its parent.
        match row {
            None => self.lineage.move_to(source, node.id)?,
            Some(row) if node.side() == Some(Side::Tail) => self.lineage.move_to(source, row.parent)?,
            Some(row) => self.lineage.descend(source, row)?,
        }
        let last_step = match node.kind() {
            Kind::Element => return Ok(self.lineage.path().to_owned()),
            Kind::Document => String::new(),
            Kind::Attribute => format!("@{}", source.name_of(node)?.written),
            Kind::Namespace => format!("namespace::*[name() = '{}']", source.name_of(node)?.written),
            Kind::Text => format!("text()[{}]", position(node, &self.items_beside(source, node)?.texts)),
            Kind::Comment => {
                format!("comment()[{}]", position(node, &self.items_beside(source, node)?.comments))
            }
            Kind::Instruction => {
                let instructions = &self.items_beside(source, node)?.instructions;
                format!("processing-instruction()[{}]", position(node, instructions))
            }
        };
        Ok(format!("{}/{last_step}", self.lineage.path()))
    }

    /// The items of the parent of `node`. The lineage must end at that parent.
    fn items_beside(&mut self, source: &dyn NodeSource, node: Node) -> Result<&Items> {
        let parent = match self.lineage.rows().next_back() {
            Some(row) => row.node,
            None => Node::document(node.document_id()),
        };
        let is_outdated = |known: &mut Items| known.parent != parent && !known.parent.holds(parent);
        while self.items.pop_if(is_outdated).is_some() {}
        if self.items.last().is_none_or(|known| known.parent != parent) {
            self.items.push(Items::of(source, parent)?);
        }
        Ok(&self.items[self.items.len() - 1])
    }
}
