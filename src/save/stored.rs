//! A document as the index has it.

use crate::Result;
use crate::compare::{NodeId, Serials, Tree, TreeBuilder};
use crate::node::{DocumentId, ElementId, IdRange, Node};
use crate::store::{LineShift, Store, loaded_position};
use crate::xml::{Sink, StartTag, StoredAt};

/// One element, as the tree and the index know it.
struct Identity {
    in_tree: NodeId,
    in_index: ElementId,
}

pub(super) struct Stored {
    pub tree: Tree,
    pub serials: Serials,
    /// Every element, in document order.
    ids: Vec<Identity>,
}

impl Stored {
    pub fn read(store: &Store, document: DocumentId, serials: Serials) -> Result<Self> {
        let mut reader = Reader { builder: TreeBuilder::new(), ids: Vec::new(), next_id: None };
        store.walk(Node::document(document), &mut reader)?;
        Ok(Self { tree: reader.builder.finish(), serials, ids: reader.ids })
    }

    pub fn id(&self, element: NodeId) -> Option<ElementId> {
        let place = self.ids.binary_search_by_key(&element, |identity| identity.in_tree).ok()?;
        Some(self.ids[place].in_index)
    }

    /// What gives the elements the lines that they have in `saved`, which has the same nodes.
    pub fn shifts_to(&self, saved: &Tree) -> Vec<LineShift> {
        let distance = |element: &Identity| {
            saved.line(element.in_tree).cast_signed() - self.tree.line(element.in_tree).cast_signed()
        };
        let shift = |run: &[Identity]| LineShift {
            elements: IdRange { first: run[0].in_index, last: run[run.len() - 1].in_index },
            lines: distance(&run[0]),
        };
        let runs = self.ids.chunk_by(|one, next| distance(one) == distance(next));
        runs.map(shift).filter(|shift| shift.lines != 0).collect()
    }
}

struct Reader {
    builder: TreeBuilder,
    ids: Vec<Identity>,
    next_id: Option<ElementId>,
}

impl Sink for Reader {
    fn identify(&mut self, stored: StoredAt) {
        let id = ElementId::from_number(stored.id);
        self.next_id = Some(id);
        self.builder.number_next_element(loaded_position(id));
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.builder.start(tag)?;
        let in_tree = self.builder.last();
        self.ids.extend(self.next_id.take().map(|in_index| Identity { in_tree, in_index }));
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.builder.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.builder.text(text)
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.builder.comment(text, line)
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.builder.instruction(target, data, line)
    }
}
