//! The nodes of one path, kept in the blocks that queries ask for, so that reading one copies nothing.

use std::sync::{Arc, OnceLock};

use crate::node::{BLOCK_ENTRIES, BlockStart, Entry};

#[derive(Clone, Default)]
pub(super) struct Group {
    full_blocks: Vec<Arc<[Entry]>>,
    /// The entries after the last full block. Later documents add to them.
    rest: Vec<Entry>,
    /// Made when a query first asks, and dropped when a block is begun.
    starts: OnceLock<Arc<[BlockStart]>>,
}

impl Group {
    /// Appends an entry, which must come after all others in document order.
    #[inline]
    pub fn push(&mut self, entry: Entry) {
        if self.rest.is_empty() {
            self.starts.take();
        }
        self.rest.push(entry);
        if self.rest.len() == BLOCK_ENTRIES {
            self.full_blocks.push(Arc::from(self.rest.as_slice()));
            self.rest.clear();
        }
    }

    /// Where each block starts. A block's handle is its place in this list.
    pub fn starts(&self) -> Arc<[BlockStart]> {
        let starts = self.starts.get_or_init(|| {
            let first_entries = self.full_blocks.iter().map(|block| &block[0]).chain(self.rest.first());
            (0..).zip(first_entries).map(|(handle, entry)| BlockStart { first: entry.id, handle }).collect()
        });
        Arc::clone(starts)
    }

    pub fn block(&self, start: BlockStart) -> Arc<[Entry]> {
        let full_block = usize::try_from(start.handle).ok().and_then(|place| self.full_blocks.get(place));
        match full_block {
            Some(block) => Arc::clone(block),
            None => Arc::from(self.rest.as_slice()),
        }
    }

    /// The memory that its entries take, with the room that it keeps for more.
    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        (self.full_blocks.len() * BLOCK_ENTRIES + self.rest.capacity()) * size_of::<Entry>()
    }
}
