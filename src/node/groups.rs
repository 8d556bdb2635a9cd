//! Cursors over the groups. A path's group lists its nodes in document order, in blocks. Queries
//! navigate by the groups, and read rows only for values.

use std::sync::Arc;

use super::values::PlaceInBlock;
use super::{BlockValues, ElementId, IdRange, Kind, Node, NodeSource, PathId, Summary, Value};
use crate::{Error, Result};

/// The most entries in a block: few enough that a look-up or an edit decodes little, and enough that a
/// scan fetches few blocks.
pub(crate) const BLOCK_ENTRIES: usize = 512;
/// A cursor steps over this many entries before it turns to a binary search.
const SHORT_WAY: usize = 4;

/// One node of a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    /// The element, or the element that has the attribute.
    pub id: ElementId,
    /// An element's span, or an attribute's place in its start tag.
    pub extra: u32,
}

/// Where one block of a group starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockStart {
    /// The id of its first entry.
    pub first: ElementId,
    /// A number by which the source finds the block. It means nothing to anyone else.
    pub handle: i64,
}

/// A place in one group. Look-ups in ascending order cost a step or two each.
struct Cursor {
    path: PathId,
    blocks: Arc<[BlockStart]>,
    /// Which of the blocks `entries` is, once one has been loaded.
    loaded: Option<usize>,
    entries: Arc<[Entry]>,
    at: usize,
    /// Those of the loaded block, once one has been asked for.
    values: Option<Arc<BlockValues>>,
}

impl Cursor {
    fn load(&mut self, source: &dyn NodeSource, block: usize) -> Result<()> {
        if self.loaded != Some(block) {
            self.entries = source.group_block(self.path, self.blocks[block])?;
            self.loaded = Some(block);
            self.at = 0;
            self.values = None;
        }
        Ok(())
    }

    /// How many blocks start at or before `id`.
    #[inline]
    fn blocks_up_to(&self, id: ElementId) -> usize {
        self.blocks.partition_point(|block| block.first <= id)
    }

    /// Moves to the last entry at or before `id`. Returns false if there is none.
    #[inline]
    fn seek(&mut self, source: &dyn NodeSource, id: ElementId) -> Result<bool> {
        if self.entries.get(self.at).is_some_and(|entry| entry.id <= id) {
            for _ in 0..SHORT_WAY {
                match self.entries.get(self.at + 1) {
                    Some(next) if next.id > id => return Ok(true),
                    Some(_) => self.at += 1,
                    None => break,
                }
            }
        }
        let starts_later = |block: usize| self.blocks.get(block).is_none_or(|start| start.first > id);
        let is_loaded = self.loaded.is_some_and(|block| !starts_later(block) && starts_later(block + 1));
        if !is_loaded {
            match self.blocks_up_to(id).checked_sub(1) {
                Some(block) => self.load(source, block)?,
                None => return Ok(false),
            }
        }
        self.at = self.entries.partition_point(|entry| entry.id <= id).saturating_sub(1);
        Ok(true)
    }
}

/// Reads the groups of one source, with a cursor for each path that has been asked about.
pub(crate) struct Groups<'a> {
    source: &'a dyn NodeSource,
    pub summary: Arc<Summary>,
    /// For each path, 1 + its place in `cursors`, or 0 if it has no cursor yet. A list of zeros costs
    /// next to nothing to make, however many paths there are.
    places: Vec<u32>,
    cursors: Vec<Cursor>,
}

impl<'a> Groups<'a> {
    pub fn new(source: &'a dyn NodeSource) -> Self {
        let summary = source.summary();
        Self { source, places: vec![0; summary.path_limit()], summary, cursors: Vec::new() }
    }

    #[inline]
    fn cursor(&mut self, path: PathId) -> Result<&mut Cursor> {
        let place = self.places.get_mut(path.index()).ok_or_else(|| Error::damaged("a path is unknown"))?;
        if *place == 0 {
            let blocks = self.source.group_blocks(path)?;
            self.cursors.push(Cursor {
                path,
                blocks,
                loaded: None,
                entries: Arc::default(),
                at: 0,
                values: None,
            });
            *place = self.cursors.len() as u32;
        }
        Ok(&mut self.cursors[*place as usize - 1])
    }

    /// The element or document on `path` that is, or holds, element `id`.
    #[inline]
    pub fn holder(&mut self, path: PathId, id: ElementId) -> Result<Option<Node>> {
        if path == PathId::DOCUMENT {
            return Ok(Some(Node::document(id.document())));
        }
        let source = self.source;
        let cursor = self.cursor(path)?;
        if !cursor.seek(source, id)? {
            return Ok(None);
        }
        let entry = cursor.entries[cursor.at];
        let node = Node::element(entry.id, entry.extra, path);
        Ok((id <= node.last()).then_some(node))
    }

    #[inline]
    pub fn parent(&mut self, node: Node) -> Result<Option<Node>> {
        let path = match node.kind() {
            Kind::Document => return Ok(None),
            Kind::Element | Kind::Attribute => self.summary.path(node.path).parent,
            Kind::Namespace | Kind::Text | Kind::Comment | Kind::Instruction => node.path,
        };
        match self.holder(path, node.id)? {
            Some(parent) => Ok(Some(parent)),
            None => Err(Error::damaged("a node's parent is not in its group")),
        }
    }

    /// Appends the nodes on `path` whose ids fall in `ranges`, which ascend and do not overlap. It
    /// skips ahead in whichever list is behind, so the cost follows the shorter one.
    pub fn collect(&mut self, path: PathId, mut ranges: &[IdRange], nodes: &mut Vec<Node>) -> Result<()> {
        let source = self.source;
        let attribute = self.summary.path(path).attribute;
        let cursor = self.cursor(path)?;
        let mut next_block = 0;
        while let Some(range) = ranges.first() {
            let block = next_block.max(cursor.blocks_up_to(range.first).saturating_sub(1));
            let Some(&BlockStart { first, .. }) = cursor.blocks.get(block) else { break };
            if first > range.last {
                ranges = &ranges[ranges.partition_point(|range| range.last < first).max(1)..];
                continue;
            }
            cursor.load(source, block)?;
            next_block = block + 1;
            let mut entries = &cursor.entries[..];
            while let (Some(entry), Some(range)) = (entries.first(), ranges.first()) {
                if entry.id < range.first {
                    entries = &entries[gallop(entries, |entry| entry.id < range.first)..];
                } else if entry.id > range.last {
                    ranges = &ranges[gallop(ranges, |range| range.last < entry.id)..];
                } else {
                    let (inside, rest) = entries.split_at(gallop(entries, |entry| entry.id <= range.last));
                    if attribute {
                        nodes.extend(inside.iter().map(|entry| Node::attribute(entry.id, entry.extra, path)));
                    } else {
                        nodes.extend(inside.iter().map(|entry| Node::element(entry.id, entry.extra, path)));
                    }
                    entries = rest;
                }
            }
        }
        Ok(())
    }

    /// Gives `visit` the entries on `path` whose ids are in `ids`, some at a time, for as long as it returns true.
    /// It is quick for one small range after another.
    #[inline]
    pub fn visit(
        &mut self,
        path: PathId,
        ids: IdRange,
        mut visit: impl FnMut(&[Entry]) -> bool,
    ) -> Result<()> {
        let source = self.source;
        let cursor = self.cursor(path)?;
        let mut start = 0;
        if cursor.seek(source, ids.first)? {
            start = cursor.at + usize::from(cursor.entries[cursor.at].id < ids.first);
        } else if cursor.blocks.first().is_some_and(|block| block.first <= ids.last) {
            cursor.load(source, 0)?;
        } else {
            return Ok(());
        }
        loop {
            let rest = &cursor.entries[start..];
            let inside = gallop(rest, |entry| entry.id <= ids.last);
            if (inside > 0 && !visit(&rest[..inside])) || inside < rest.len() {
                return Ok(());
            }
            let next = cursor.loaded.map_or(0, |block| block + 1);
            if cursor.blocks.get(next).is_none_or(|block| block.first > ids.last) {
                return Ok(());
            }
            cursor.load(source, next)?;
            start = 0;
        }
    }

    /// Appends the last `most` elements on `path` whose ids are in `ids`, from the last one backwards.
    pub fn collect_last(
        &mut self,
        path: PathId,
        mut ids: IdRange,
        most: usize,
        nodes: &mut Vec<Node>,
    ) -> Result<()> {
        let source = self.source;
        let cursor = self.cursor(path)?;
        let enough = nodes.len().saturating_add(most);
        while nodes.len() < enough && ids.first <= ids.last && cursor.seek(source, ids.last)? {
            let inside = cursor.entries[..=cursor.at].iter().rev().take_while(|entry| entry.id >= ids.first);
            nodes.extend(
                inside.take(enough - nodes.len()).map(|entry| Node::element(entry.id, entry.extra, path)),
            );
            ids.last = cursor.entries[0].id.previous();
        }
        Ok(())
    }

    /// The string value of the element or attribute on `path` that has this id, if the source keeps values.
    #[inline]
    pub fn value(&mut self, path: PathId, id: ElementId) -> Result<Option<Value>> {
        let source = self.source;
        let cursor = self.cursor(path)?;
        if !cursor.seek(source, id)? || cursor.entries[cursor.at].id != id {
            return Ok(None);
        }
        if let (None, Some(block)) = (&cursor.values, cursor.loaded) {
            cursor.values = source.block_values(cursor.blocks[block], cursor.entries.len());
        }
        let Some(values) = &cursor.values else { return Ok(None) };
        match values.known(cursor.at) {
            Some(value) => Ok(Some(value.clone())),
            None => values.read(&PlaceInBlock { path, entries: &cursor.entries, place: cursor.at }, source),
        }
    }

    /// The child elements of one element or document.
    pub fn children(&mut self, parent: Node) -> Result<Vec<Node>> {
        let summary = Arc::clone(&self.summary);
        let mut children = Vec::new();
        for &path in &summary.path(parent.path).children {
            if !summary.path(path).attribute {
                self.collect(path, &[parent.ids()], &mut children)?;
            }
        }
        children.sort();
        Ok(children)
    }

    /// The id at which the group's next `blocks` blocks after `from` end, if any come after those.
    pub fn boundary(&mut self, path: PathId, from: ElementId, blocks: usize) -> Result<Option<ElementId>> {
        let cursor = self.cursor(path)?;
        let current = cursor.blocks_up_to(from).saturating_sub(1);
        let beyond = cursor.blocks.get(current.saturating_add(blocks));
        Ok(beyond.map(|start| start.first.previous().max(from)))
    }

    /// About how many of the path's nodes lie in `ids`. It reads no block.
    pub fn estimate(&mut self, path: PathId, ids: IdRange) -> Result<usize> {
        let count = usize::try_from(self.summary.path(path).count).unwrap_or(0);
        let cursor = self.cursor(path)?;
        let blocks = cursor.blocks_up_to(ids.last).saturating_sub(cursor.blocks_up_to(ids.first)) + 1;
        Ok(count.min(blocks * BLOCK_ENTRIES))
    }
}

/// `partition_point` for a point that is probably near the start.
#[inline]
pub(crate) fn gallop<T>(list: &[T], before: impl Fn(&T) -> bool) -> usize {
    let mut low = 0;
    let mut step = 1;
    while list.get(low + step - 1).is_some_and(&before) {
        low += step;
        step *= 2;
    }
    low + list[low..list.len().min(low + step - 1)].partition_point(before)
}
