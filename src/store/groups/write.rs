//! Adds entries to the groups and removes them, and keeps the summary's counts in step.

use foldhash::HashSet;
use rusqlite::params;

use super::coding::encode;
use crate::Result;
use crate::node::{BLOCK_ENTRIES, BlockStart, DocumentId, ElementId, Entry, IdRange, PathId};
use crate::store::Store;

/// Entries that their groups do not have yet. They wait so that small documents can share blocks.
#[derive(Default)]
pub(in crate::store) struct WaitingEntries {
    /// Indexed by path.
    by_path: Vec<Vec<Entry>>,
    /// The paths that have any, so that a summary of millions need not be searched for them.
    paths: Vec<PathId>,
    count: usize,
}

impl WaitingEntries {
    pub fn add(&mut self, path: PathId, entry: Entry) {
        if self.by_path.len() <= path.index() {
            self.by_path.resize_with(path.index() + 1, Vec::new);
        }
        let entries = &mut self.by_path[path.index()];
        if entries.is_empty() {
            self.paths.push(path);
        }
        entries.push(entry);
        self.count += 1;
    }

    pub fn count(&self) -> usize {
        self.count
    }
}

/// What was taken out of some neighbouring blocks.
struct Removal {
    entries: usize,
    /// The last id that they held.
    reached: ElementId,
}

impl Store {
    /// Adds all waiting entries to their groups.
    pub(in crate::store) fn settle_groups(&self) -> Result<()> {
        let mut paths = std::mem::take(&mut self.pending.borrow_mut().entries.paths);
        paths.sort_unstable();
        for path in paths {
            let mut entries = std::mem::take(&mut self.pending.borrow_mut().entries.by_path[path.index()]);
            self.add_to_group(path, &mut entries)?;
        }
        self.pending.borrow_mut().entries.count = 0;
        Ok(())
    }

    /// Puts the elements in `ids` and their attributes in the groups, as their rows now are.
    pub(in crate::store) fn add_to_groups(&self, ids: IdRange) -> Result<()> {
        self.each_entry(ids, |path, entry| self.pending.borrow_mut().entries.add(path, entry))?;
        self.settle_groups()
    }

    /// Takes the elements in `ids` and their attributes out of the groups. Their rows must still be there.
    pub(in crate::store) fn remove_from_groups(&self, ids: IdRange) -> Result<()> {
        let mut paths = HashSet::default();
        self.each_entry(ids, |path, _| {
            paths.insert(path);
        })?;
        paths.into_iter().try_for_each(|path| self.remove_from_group(path, ids))
    }

    /// Adds entries that the group does not have.
    fn add_to_group(&self, path: PathId, entries: &mut [Entry]) -> Result<()> {
        entries.sort();
        let mut rest = &*entries;
        while let Some(entry) = rest.first() {
            let sql = "SELECT first, id FROM block WHERE path = ? AND first > ? ORDER BY first LIMIT 2";
            let mut later = self.select_blocks(sql, params![path, entry.id])?.into_iter();
            // An entry that precedes every block goes into the first.
            let block = self.block_at(path, entry.id)?.or_else(|| later.next());
            let fitting = match later.next() {
                Some(next_block) => rest.partition_point(|entry| entry.id < next_block.first),
                None => rest.len(),
            };
            let (taken, others) = rest.split_at(fitting.max(1));
            let mut merged = match block {
                Some(block) => self.read_block(block)?,
                None => Vec::new(),
            };
            merged.extend_from_slice(taken);
            merged.sort();
            self.write_blocks(path, block, &merged)?;
            rest = others;
        }
        self.add_to_count(path, entries.len() as i64)
    }

    /// Drops the entries of one group that lie in `ids`.
    pub(in crate::store) fn remove_from_group(&self, path: PathId, ids: IdRange) -> Result<()> {
        let removal = self.filter_blocks(path, ids, |entry| !ids.holds(entry.id))?;
        self.add_to_count(path, -(removal.entries as i64))
    }

    /// Drops the entries of one group that lie in any of `documents`, which ascend.
    pub(in crate::store) fn remove_documents_from_group(
        &self,
        path: PathId,
        documents: &[DocumentId],
    ) -> Result<()> {
        let mut removed = 0;
        let mut rest = documents;
        while let Some((next, later)) = rest.split_first() {
            let is_kept = |entry: &Entry| rest.binary_search(&entry.id.document()).is_err();
            let removal = self.filter_blocks(path, next.ids(), is_kept)?;
            removed += removal.entries;
            // The document in which the last block ended may go on in the next.
            rest = &later[later.partition_point(|&document| document < removal.reached.document())..];
        }
        self.add_to_count(path, -(removed as i64))
    }

    /// Leaves only the entries that are kept in each block that may reach into `ids`.
    fn filter_blocks(&self, path: PathId, ids: IdRange, is_kept: impl Fn(&Entry) -> bool) -> Result<Removal> {
        let from = self.block_at(path, ids.first)?.map_or(ids.first, |block| block.first);
        let sql = "SELECT first, id FROM block WHERE path = ? AND first BETWEEN ? AND ? ORDER BY first";
        let mut removal = Removal { entries: 0, reached: from };
        for block in self.select_blocks(sql, params![path, from, ids.last])? {
            let mut entries = self.read_block(block)?;
            removal.reached = entries.last().map_or(removal.reached, |entry| entry.id);
            let before = entries.len();
            entries.retain(&is_kept);
            if entries.len() < before {
                removal.entries += before - entries.len();
                self.shrink_block(path, block, &entries)?;
            }
        }
        Ok(removal)
    }

    /// The last block that starts at or before `id`.
    fn block_at(&self, path: PathId, id: ElementId) -> Result<Option<BlockStart>> {
        let sql = "SELECT first, id FROM block WHERE path = ? AND first <= ? ORDER BY first DESC LIMIT 1";
        Ok(self.select_blocks(sql, params![path, id])?.pop())
    }

    /// Leaves a block only some of its entries. It stays in its row, so only one page of the table changes.
    fn shrink_block(&self, path: PathId, block: BlockStart, entries: &[Entry]) -> Result<()> {
        let Some(first) = entries.first() else { return self.write_blocks(path, Some(block), entries) };
        self.blocks.borrow_mut().forget(path, Some(block));
        let mut bytes = Vec::new();
        encode(entries, &mut bytes);
        let sql = "UPDATE OR FAIL block SET first = ?, data = ? WHERE id = ?";
        self.execute(sql, params![first.id, bytes, block.handle]).map(drop)
    }

    /// Writes as many blocks as `entries` fill, in place of the one that is `replaced`.
    fn write_blocks(&self, path: PathId, replaced: Option<BlockStart>, entries: &[Entry]) -> Result<()> {
        self.blocks.borrow_mut().forget(path, replaced);
        if let Some(block) = replaced {
            self.execute("DELETE FROM block WHERE id = ?", [block.handle])?;
        }
        if entries.is_empty() {
            return Ok(());
        }
        // The blocks are of even size, or repeated insertions into a full one would shed blocks of one entry.
        let blocks = entries.len().div_ceil(BLOCK_ENTRIES);
        let mut bytes = Vec::new();
        for block in entries.chunks(entries.len().div_ceil(blocks)) {
            encode(block, &mut bytes);
            let sql = "INSERT INTO block (path, first, data) VALUES (?, ?, ?)";
            self.execute(sql, params![path, block[0].id, bytes])?;
        }
        Ok(())
    }
}
