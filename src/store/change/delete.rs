//! Deletes elements and documents, with all that derives from them.

use crate::Result;
use crate::node::{DocumentId, IdRange, PathId, Row};
use crate::store::Store;

impl Store {
    /// Deletes the sibling elements from `first` to `last`, with their tails. What was before them stays.
    pub fn delete_elements(&self, first: Row, last: Row) -> Result<()> {
        let upward = self.prepare_change_in(first.parent)?;
        let document = first.node.document_id();
        let ids = IdRange { first: first.node.id, last: last.node.last() };
        let mut sibling = Some(first);
        while let Some(row) = sibling {
            self.forget_subtree(row)?;
            sibling = self.first_row(IdRange { first: row.node.last().next(), last: ids.last })?;
        }
        let deleted = self.delete_rows(ids)?;
        self.pending.borrow_mut().families.forget(ids);
        if let Some(previous) = self.last_row(IdRange { first: document.node_id(), last: ids.first })? {
            self.move_ends(&upward, ids.last, previous.node.id)?;
        }
        self.pending.borrow_mut().families.mark(first.parent, ids.first);
        self.note_edit(document, -(deleted as i64))?;
        self.settle_groups()
    }

    /// Deletes all that a document holds, but not its own row in `document`.
    pub fn empty_document(&self, document: DocumentId) -> Result<()> {
        self.settle_groups()?;
        self.forget_subtree(self.nodes().root(document)?)?;
        self.settle_terms()?;
        self.remove_from_group(PathId::DOCUMENT, IdRange::one(document.node_id()))?;
        self.delete_rows(document.ids())?;
        Ok(())
    }

    /// Deletes rows whose terms have been dealt with. Returns how many elements they were.
    fn delete_rows(&self, ids: IdRange) -> Result<usize> {
        self.remove_from_groups(ids)?;
        let range = [ids.first, ids.last];
        self.execute("DELETE FROM attribute WHERE element BETWEEN ? AND ?", range)?;
        self.execute("DELETE FROM binding WHERE element BETWEEN ? AND ?", range)?;
        self.execute("DELETE FROM remark WHERE element BETWEEN ? AND ?", range)?;
        self.execute("DELETE FROM structure WHERE id BETWEEN ? AND ?", range)
    }
}
