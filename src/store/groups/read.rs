//! Reads blocks, and keeps those that were read. A `BlockStart`'s handle is the id of its row.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::HashMap;
use rusqlite::Params;

use super::decode;
use crate::node::{BlockStart, BlockValues, Entry, PathId};
use crate::store::Store;
use crate::{Error, Result};

/// How many decoded entries a connection keeps. They take 64 MB.
const CACHED_ENTRIES: usize = 4 << 20;
/// How much memory the values that a connection keeps may take.
const CACHED_VALUE_BYTES: usize = 64 << 20;

/// What one connection has read of the groups of one revision.
#[derive(Default)]
pub(in crate::store) struct BlockCache {
    starts: HashMap<PathId, Arc<[BlockStart]>>,
    by_handle: HashMap<i64, Arc<[Entry]>>,
    /// How many entries have been put in `by_handle` since it was last emptied.
    entries: usize,
    values: HashMap<i64, Arc<BlockValues>>,
    value_bytes: Arc<AtomicUsize>,
}

impl BlockCache {
    pub fn values(&mut self, block: BlockStart, entries: usize) -> Arc<BlockValues> {
        if self.value_bytes.load(Relaxed) > CACHED_VALUE_BYTES {
            self.forget_values();
        }
        let make = || Arc::new(BlockValues::new(entries, &self.value_bytes));
        Arc::clone(self.values.entry(block.handle).or_insert_with(make))
    }

    pub fn forget_values(&mut self) {
        self.values.clear();
        self.value_bytes = Arc::default();
    }

    /// Forgets where the path's blocks start, and the block that is being `replaced`.
    pub(super) fn forget(&mut self, path: PathId, replaced: Option<BlockStart>) {
        self.starts.remove(&path);
        if let Some(block) = replaced {
            self.by_handle.remove(&block.handle);
        }
    }
}

impl Store {
    /// Runs a statement that selects the columns `first` and `id` of `block`.
    pub(super) fn select_blocks(&self, sql: &str, values: impl Params) -> Result<Vec<BlockStart>> {
        self.all(sql, values, |row| Ok(BlockStart { first: row.get(0)?, handle: row.get(1)? }))
    }

    /// Where each block of the path's group starts, in ascending order.
    pub(in crate::store) fn block_starts(&self, path: PathId) -> Result<Arc<[BlockStart]>> {
        if let Some(starts) = self.blocks.borrow().starts.get(&path) {
            return Ok(Arc::clone(starts));
        }
        let sql = "SELECT first, id FROM block WHERE path = ? ORDER BY first";
        let starts: Arc<[BlockStart]> = self.select_blocks(sql, [path])?.into();
        self.blocks.borrow_mut().starts.insert(path, Arc::clone(&starts));
        Ok(starts)
    }

    /// A block's entries, read from the file.
    pub(super) fn read_block(&self, block: BlockStart) -> Result<Vec<Entry>> {
        let read = |row: &rusqlite::Row<'_>| Ok(decode(block.first, row.get_ref(0)?.as_blob()?));
        let entries = self.first("SELECT data FROM block WHERE id = ?", [block.handle], read)?;
        entries.ok_or_else(|| Error::damaged("a block of a group is missing"))?
    }

    /// A block's entries, from the cache if it has them.
    pub(in crate::store) fn cached_block(&self, block: BlockStart) -> Result<Arc<[Entry]>> {
        let mut cache = self.blocks.borrow_mut();
        if let Some(entries) = cache.by_handle.get(&block.handle) {
            return Ok(Arc::clone(entries));
        }
        if cache.entries > CACHED_ENTRIES {
            cache.by_handle.clear();
            cache.entries = 0;
        }
        let entries: Arc<[Entry]> = self.read_block(block)?.into();
        cache.entries += entries.len();
        cache.by_handle.insert(block.handle, Arc::clone(&entries));
        Ok(entries)
    }
}
