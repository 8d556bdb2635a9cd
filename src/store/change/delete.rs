//! Deletes elements and documents, with all that derives from them.

use std::collections::BTreeMap;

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

    /// Deletes all that some documents hold, but not their own rows in `document`. The ids must ascend.
    /// Many at once cost far less than one at a time, since they share blocks and runs of terms.
    pub fn empty_documents(&self, documents: &[DocumentId]) -> Result<()> {
        self.settle_groups()?;
        for &document in documents {
            self.forget_subtree(self.nodes().root(document)?)?;
        }
        self.settle_terms()?;
        let mut by_path = BTreeMap::from([(PathId::DOCUMENT, documents.to_vec())]);
        for run in documents.chunk_by(|one, next| one.number() + 1 == next.number()) {
            let ids = IdRange { first: run[0].node_id(), last: run[run.len() - 1].ids().last };
            self.each_entry(ids, |path, entry| {
                let on_path = by_path.entry(path).or_default();
                if on_path.last() != Some(&entry.id.document()) {
                    on_path.push(entry.id.document());
                }
            })?;
            self.delete_from_tables(ids)?;
        }
        by_path.iter().try_for_each(|(&path, documents)| self.remove_documents_from_group(path, documents))
    }

    /// Deletes rows whose terms have been dealt with. Returns how many elements they were.
    fn delete_rows(&self, ids: IdRange) -> Result<usize> {
        self.remove_from_groups(ids)?;
        self.delete_from_tables(ids)
    }

    fn delete_from_tables(&self, ids: IdRange) -> Result<usize> {
        let range = [ids.first, ids.last];
        self.execute("DELETE FROM attribute WHERE element BETWEEN ? AND ?", range)?;
        self.execute("DELETE FROM binding WHERE element BETWEEN ? AND ?", range)?;
        self.execute("DELETE FROM remark WHERE element BETWEEN ? AND ?", range)?;
        self.execute("DELETE FROM structure WHERE id BETWEEN ? AND ?", range)
    }
}
