//! The groups (a Ctree): for each path, its nodes in document order, delta-coded in blocks.

use std::sync::Arc;

use foldhash::HashMap;
use rusqlite::params;

use super::Store;
use crate::node::{BLOCK_ENTRIES, BlockStart, ElementId, Entry, IdRange, PathId};
use crate::{Error, Result};

/// The decoded blocks that a connection keeps: 64 MB at most.
const CACHED_ENTRIES: usize = 4 << 20;

type Directory = Arc<[BlockStart]>;

#[derive(Default)]
pub(super) struct Cache {
    directories: HashMap<PathId, Directory>,
    blocks: HashMap<i64, Arc<[Entry]>>,
    entries: usize,
}

fn encode(entries: &[Entry], bytes: &mut Vec<u8>) {
    bytes.clear();
    let mut previous = entries.first().map_or(0, |entry| entry.id.number());
    for entry in entries {
        for mut number in [(entry.id.number() - previous) as u64, u64::from(entry.extra)] {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
        previous = entry.id.number();
    }
}

pub(super) fn decode(first: ElementId, bytes: &[u8]) -> Result<Vec<Entry>> {
    fn number(bytes: &mut std::slice::Iter<'_, u8>) -> Option<i64> {
        let mut number = 0;
        for shift in (0..63).step_by(7) {
            let byte = *bytes.next()?;
            number |= i64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }
    let mut entries = Vec::with_capacity(bytes.len() / 2);
    let (mut bytes, mut id) = (bytes.iter(), first.number());
    loop {
        let delta = number(&mut bytes).filter(|&delta| (delta == 0) == entries.is_empty());
        let next = delta.and_then(|delta| id.checked_add(delta)).filter(|id| (0..1 << 62).contains(id));
        let entry = next.zip(number(&mut bytes).and_then(|extra| u32::try_from(extra).ok()));
        let (next, extra) = entry.ok_or_else(|| Error::damaged("a block of a group cannot be decoded"))?;
        id = next;
        entries.push(Entry { id: ElementId::from_number(id), extra });
        if bytes.len() == 0 {
            return Ok(entries);
        }
    }
}

impl Store {
    pub(super) fn directory(&self, path: PathId) -> Result<Directory> {
        if let Some(directory) = self.blocks.borrow().directories.get(&path) {
            return Ok(Arc::clone(directory));
        }
        let sql = "SELECT first, id FROM block WHERE path = ? ORDER BY first";
        let directory: Directory =
            self.all(sql, [path], |row| Ok(BlockStart { first: row.get(0)?, handle: row.get(1)? }))?.into();
        self.blocks.borrow_mut().directories.insert(path, Arc::clone(&directory));
        Ok(directory)
    }

    fn read_block(&self, first: ElementId, row: i64) -> Result<Vec<Entry>> {
        let sql = "SELECT data FROM block WHERE id = ?";
        let entries = self.first(sql, [row], |row| Ok(decode(first, row.get_ref(0)?.as_blob()?)))?;
        entries.ok_or_else(|| Error::damaged("a block of a group is missing"))?
    }

    pub(super) fn block(&self, BlockStart { first, handle: row }: BlockStart) -> Result<Arc<[Entry]>> {
        let mut cache = self.blocks.borrow_mut();
        if let Some(block) = cache.blocks.get(&row) {
            return Ok(Arc::clone(block));
        }
        if cache.entries > CACHED_ENTRIES {
            cache.blocks.clear();
            cache.entries = 0;
        }
        let block: Arc<[Entry]> = self.read_block(first, row)?.into();
        cache.entries += block.len();
        cache.blocks.insert(row, Arc::clone(&block));
        Ok(block)
    }

    /// Replaces the block in `row`, if any, by as many as `entries` fill.
    fn write_blocks(&self, path: PathId, row: Option<i64>, entries: &[Entry]) -> Result<()> {
        let mut cache = self.blocks.borrow_mut();
        cache.directories.remove(&path);
        if let Some(row) = row {
            cache.blocks.remove(&row);
            self.execute("DELETE FROM block WHERE id = ?", [row])?;
        }
        // Even parts, or repeated insertions into a full block would shed blocks of one entry.
        let size = entries.len().div_ceil(entries.len().div_ceil(BLOCK_ENTRIES).max(1)).max(1);
        let mut bytes = Vec::new();
        for block in entries.chunks(size) {
            encode(block, &mut bytes);
            self.execute(
                "INSERT INTO block (path, first, data) VALUES (?, ?, ?)",
                params![path, block[0].id, bytes],
            )?;
        }
        Ok(())
    }

    /// The first id and row of the last block that starts at or before `id`.
    fn block_at(&self, path: PathId, id: ElementId) -> Result<Option<(ElementId, i64)>> {
        let sql = "SELECT first, id FROM block WHERE path = ? AND first <= ? ORDER BY first DESC LIMIT 1";
        self.first(sql, params![path, id], |row| row.try_into())
    }

    /// Adds entries that the group does not have, and counts them in the summary.
    pub(super) fn add_to_group(&self, path: PathId, entries: &mut [Entry]) -> Result<()> {
        entries.sort();
        let mut rest = &*entries;
        while let Some(entry) = rest.first() {
            let sql = "SELECT first, id FROM block WHERE path = ? AND first > ? ORDER BY first LIMIT 2";
            let mut later: Vec<(ElementId, i64)> =
                self.all(sql, params![path, entry.id], |row| row.try_into())?;
            let block =
                self.block_at(path, entry.id)?.or_else(|| (!later.is_empty()).then(|| later.remove(0)));
            let taken =
                later.first().map_or(rest.len(), |next| rest.partition_point(|entry| entry.id < next.0));
            let mut merged = block.map_or(Ok(Vec::new()), |(first, row)| self.read_block(first, row))?;
            let (taken, others) = rest.split_at(taken.max(1));
            merged.extend_from_slice(taken);
            merged.sort();
            self.write_blocks(path, block.map(|(_, row)| row), &merged)?;
            rest = others;
        }
        self.add_to_count(path, entries.len() as i64)
    }

    /// Drops the group's entries in `ids`, and takes them off the summary's count.
    pub(super) fn remove_from_group(&self, path: PathId, ids: IdRange) -> Result<()> {
        let from = self.block_at(path, ids.first)?.map_or(ids.first, |(first, _)| first);
        let sql = "SELECT first, id FROM block WHERE path = ? AND first BETWEEN ? AND ?";
        let mut removed = 0;
        for (first, row) in self.all(sql, params![path, from, ids.last], |row| row.try_into())? {
            let mut entries = self.read_block(first, row)?;
            let before = entries.len();
            entries.retain(|entry| !ids.holds(entry.id));
            if entries.len() < before {
                removed += (before - entries.len()) as i64;
                self.write_blocks(path, Some(row), &entries)?;
            }
        }
        self.add_to_count(path, -removed)
    }
}
