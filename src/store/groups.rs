//! The groups (a Ctree): for each path, its nodes in document order, delta-coded in blocks.

use std::sync::Arc;

use foldhash::HashMap;
use rusqlite::params;

use super::{IdRange, Kind, Node, PathId, Store, Summary};
use crate::{Error, Result};

/// Small enough that a look-up or an edit decodes little, large enough that a scan fetches few rows.
const BLOCK_ENTRIES: usize = 512;
/// The decoded blocks that a connection keeps: 64 MB at most.
const CACHED_ENTRIES: usize = 4 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub id: i64,
    /// An element's span, or an attribute's `asord`.
    pub extra: u32,
}

/// The first id and the row of each of a path's blocks.
type Directory = Arc<[(i64, i64)]>;

#[derive(Default)]
pub(super) struct Cache {
    directories: HashMap<PathId, Directory>,
    blocks: HashMap<i64, Arc<[Entry]>>,
    entries: usize,
}

fn encode(entries: &[Entry], bytes: &mut Vec<u8>) {
    bytes.clear();
    let mut previous = entries.first().map_or(0, |entry| entry.id);
    for entry in entries {
        for mut number in [(entry.id - previous) as u64, u64::from(entry.extra)] {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
        previous = entry.id;
    }
}

pub(super) fn decode(first: i64, bytes: &[u8]) -> Result<Vec<Entry>> {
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
    let (mut bytes, mut id) = (bytes.iter(), first);
    loop {
        let delta = number(&mut bytes).filter(|&delta| (delta == 0) == entries.is_empty());
        let next = delta.and_then(|delta| id.checked_add(delta)).filter(|id| (0..1 << 62).contains(id));
        let entry = next.zip(number(&mut bytes).and_then(|extra| u32::try_from(extra).ok()));
        let (next, extra) = entry.ok_or_else(|| Error::damaged("a block of a group cannot be decoded"))?;
        id = next;
        entries.push(Entry { id, extra });
        if bytes.len() == 0 {
            return Ok(entries);
        }
    }
}

impl Store {
    fn directory(&self, path: PathId) -> Result<Directory> {
        if let Some(directory) = self.blocks.borrow().directories.get(&path) {
            return Ok(Arc::clone(directory));
        }
        let sql = "SELECT first, id FROM block WHERE path = ? ORDER BY first";
        let directory: Directory = self.all(sql, [path.0], |row| row.try_into())?.into();
        self.blocks.borrow_mut().directories.insert(path, Arc::clone(&directory));
        Ok(directory)
    }

    fn read_block(&self, first: i64, row: i64) -> Result<Vec<Entry>> {
        let sql = "SELECT data FROM block WHERE id = ?";
        let entries = self.first(sql, [row], |row| Ok(decode(first, row.get_ref(0)?.as_blob()?)))?;
        entries.ok_or_else(|| Error::damaged("a block of a group is missing"))?
    }

    fn block(&self, (first, row): (i64, i64)) -> Result<Arc<[Entry]>> {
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
                params![path.0, block[0].id, bytes],
            )?;
        }
        Ok(())
    }

    /// The first id and row of the last block that starts at or before `id`.
    fn block_at(&self, path: PathId, id: i64) -> Result<Option<(i64, i64)>> {
        let sql = "SELECT first, id FROM block WHERE path = ? AND first <= ? ORDER BY first DESC LIMIT 1";
        self.first(sql, params![path.0, id], |row| row.try_into())
    }

    /// Adds entries that the group does not have, and counts them in the summary.
    pub(super) fn add_to_group(&self, path: PathId, entries: &mut [Entry]) -> Result<()> {
        entries.sort();
        let mut rest = &*entries;
        while let Some(entry) = rest.first() {
            let sql = "SELECT first, id FROM block WHERE path = ? AND first > ? ORDER BY first LIMIT 2";
            let mut later: Vec<(i64, i64)> =
                self.all(sql, params![path.0, entry.id], |row| row.try_into())?;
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
        for (first, row) in self.all(sql, params![path.0, from, ids.last], |row| row.try_into())? {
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

/// A place in one group. Look-ups in ascending order cost a step or two each.
struct Cursor {
    directory: Directory,
    /// Which block `entries` is, if any.
    block: Option<usize>,
    entries: Arc<[Entry]>,
    at: usize,
}

impl Cursor {
    fn load(&mut self, store: &Store, block: usize) -> Result<()> {
        if self.block != Some(block) {
            (self.entries, self.block, self.at) = (store.block(self.directory[block])?, Some(block), 0);
        }
        Ok(())
    }

    /// Moves to the last entry at or before `id`. False if there is none.
    #[inline]
    fn seek(&mut self, store: &Store, id: i64) -> Result<bool> {
        if self.entries.get(self.at).is_some_and(|entry| entry.id <= id) {
            for _ in 0..4 {
                match self.entries.get(self.at + 1) {
                    Some(next) if next.id > id => return Ok(true),
                    Some(_) => self.at += 1,
                    None => break,
                }
            }
        }
        let starts_later = |block: usize| self.directory.get(block).is_none_or(|&(first, _)| first > id);
        if !self.block.is_some_and(|block| !starts_later(block) && starts_later(block + 1)) {
            match self.directory.partition_point(|&(first, _)| first <= id).checked_sub(1) {
                Some(block) => self.load(store, block)?,
                None => return Ok(false),
            }
        }
        self.at = self.entries.partition_point(|entry| entry.id <= id).saturating_sub(1);
        Ok(true)
    }
}

/// Reads the groups of one revision.
pub(crate) struct Groups<'a> {
    store: &'a Store,
    pub summary: Arc<Summary>,
    /// For each path, 1 + its place in `cursors`, or 0.
    places: Vec<u32>,
    cursors: Vec<Cursor>,
}

impl<'a> Groups<'a> {
    pub fn new(store: &'a Store) -> Self {
        let summary = store.summary();
        Self { store, places: vec![0; summary.path_limit()], summary, cursors: Vec::new() }
    }

    #[inline]
    fn cursor(&mut self, path: PathId) -> Result<&mut Cursor> {
        let place = self.places.get_mut(path.index()).ok_or_else(|| Error::damaged("a path is unknown"))?;
        if *place == 0 {
            let directory = self.store.directory(path)?;
            self.cursors.push(Cursor { directory, block: None, entries: Arc::default(), at: 0 });
            *place = self.cursors.len() as u32;
        }
        Ok(&mut self.cursors[*place as usize - 1])
    }

    /// The element or document on `path` that is, or holds, element `id`.
    #[inline]
    pub fn holder(&mut self, path: PathId, id: i64) -> Result<Option<Node>> {
        if path == PathId::DOCUMENT {
            return Ok(Some(Node::document(super::DocumentId::of(id))));
        }
        let store = self.store;
        let cursor = self.cursor(path)?;
        let entry = cursor.seek(store, id)?.then(|| cursor.entries[cursor.at]);
        Ok(entry.map(|entry| Node::element(entry.id, entry.extra, path)).filter(|node| id <= node.last()))
    }

    #[inline]
    pub fn parent(&mut self, node: Node) -> Result<Option<Node>> {
        let path = match node.kind() {
            Kind::Document => return Ok(None),
            Kind::Element | Kind::Attribute => self.summary.path(node.path).parent,
            _ => node.path,
        };
        self.holder(path, node.id)?
            .map(Some)
            .ok_or_else(|| Error::damaged("a node's parent is not in its group"))
    }

    /// Appends the nodes on `path` whose ids fall in `ranges`, which ascend and do not overlap. It
    /// skips ahead in whichever list is behind, so the cost follows the shorter one.
    pub fn collect(&mut self, path: PathId, mut ranges: &[IdRange], nodes: &mut Vec<Node>) -> Result<()> {
        let (store, attribute) = (self.store, self.summary.path(path).attribute);
        let cursor = self.cursor(path)?;
        let mut next_block = 0;
        while let Some(range) = ranges.first() {
            let holding =
                cursor.directory.partition_point(|&(first, _)| first <= range.first).saturating_sub(1);
            let block = next_block.max(holding);
            let Some(&(first, _)) = cursor.directory.get(block) else { break };
            if first > range.last {
                ranges = &ranges[ranges.partition_point(|range| range.last < first).max(1)..];
                continue;
            }
            cursor.load(store, block)?;
            next_block = block + 1;
            let mut entries = &cursor.entries[..];
            while let (Some(entry), Some(range)) = (entries.first(), ranges.first()) {
                if entry.id < range.first {
                    entries = &entries[gallop(entries, |entry| entry.id < range.first)..];
                } else if entry.id > range.last {
                    ranges = &ranges[gallop(ranges, |range| range.last < entry.id)..];
                } else {
                    let (inside, rest) = entries.split_at(gallop(entries, |entry| entry.id <= range.last));
                    let make = if attribute { Node::attribute } else { Node::element };
                    nodes.extend(inside.iter().map(|entry| make(entry.id, entry.extra, path)));
                    entries = rest;
                }
            }
        }
        Ok(())
    }

    /// The child elements of one element or document.
    pub fn children(&mut self, parent: Node) -> Result<Vec<Node>> {
        let (summary, mut children) = (Arc::clone(&self.summary), Vec::new());
        for &path in summary.path(parent.path).children.iter().filter(|&&path| !summary.path(path).attribute)
        {
            self.collect(path, &[parent.ids()], &mut children)?;
        }
        children.sort();
        Ok(children)
    }

    /// The id at which the group's next `blocks` blocks after `from` end, if any come after those.
    pub fn boundary(&mut self, path: PathId, from: i64, blocks: usize) -> Result<Option<i64>> {
        let directory = &self.cursor(path)?.directory;
        let current = directory.partition_point(|&(first, _)| first <= from).saturating_sub(1);
        Ok(directory.get(current.saturating_add(blocks)).map(|&(first, _)| first.saturating_sub(1).max(from)))
    }

    /// About how many of the path's nodes lie in `ids`, without reading a block.
    pub fn estimate(&mut self, path: PathId, ids: IdRange) -> Result<usize> {
        let count = usize::try_from(self.summary.path(path).count).unwrap_or(0);
        let directory = &self.cursor(path)?.directory;
        let before = |id: i64| directory.partition_point(|&(first, _)| first <= id);
        Ok(count.min((before(ids.last).saturating_sub(before(ids.first)) + 1) * BLOCK_ENTRIES))
    }
}

/// `partition_point` for a point that is probably near the start.
#[inline]
pub(crate) fn gallop<T>(list: &[T], before: impl Fn(&T) -> bool) -> usize {
    let (mut low, mut step) = (0, 1);
    while list.get(low + step - 1).is_some_and(&before) {
        low += step;
        step *= 2;
    }
    low + list[low..list.len().min(low + step - 1)].partition_point(before)
}
