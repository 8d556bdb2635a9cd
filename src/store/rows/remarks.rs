//! Reads what stands between two tags. A row of `structure` holds all that text as one string, and each
//! remark, which is a comment or a processing instruction, records the byte at which it interrupts it.

use rusqlite::params;

use super::scan::Visit;
use crate::node::{ElementId, IdRange, Item, Kind, Node, PathId, Side, missing};
use crate::store::Store;
use crate::{Error, Result};

/// A row of `remark`. In a batch that is not stored yet, its element is known by another type of id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::store) struct Remark<Id = ElementId> {
    pub element: Id,
    pub side: Side,
    /// Its place among the remarks on that side of that element, from 0.
    pub ordinal: u32,
    /// How many bytes of that side's text come before it.
    pub byte: usize,
    pub item: Item,
}

/// The remarks of a range of elements, in document order within each element.
pub(super) const SELECT_REMARKS: &str = "SELECT element, side, ordinal, byte, line, target, value FROM remark
     WHERE element BETWEEN ? AND ? ORDER BY element, side, ordinal";

/// Reads a row that has the columns of `SELECT_REMARKS`.
pub(super) fn read_remark(row: &rusqlite::Row<'_>) -> rusqlite::Result<Remark> {
    let line = row.get(4)?;
    let value = row.get(6)?;
    let item = match row.get(5)? {
        Some(target) => Item::Instruction { target, data: value, line },
        None => Item::Comment { text: value, line },
    };
    Ok(Remark { element: row.get(0)?, side: row.get(1)?, ordinal: row.get(2)?, byte: row.get(3)?, item })
}

/// The part of `text` before remark number `index`. One past the last remark gives the rest.
pub(super) fn piece<'a, Id>(text: &'a str, remarks: &[Remark<Id>], index: usize) -> Result<&'a str> {
    let before = index.checked_sub(1).and_then(|index| remarks.get(index));
    let start = before.map_or(0, |remark| remark.byte);
    let end = remarks.get(index).map_or(text.len(), |remark| remark.byte);
    text.get(start..end)
        .ok_or_else(|| Error::damaged("a comment or processing instruction lies outside its text"))
}

/// Cuts one side's text at its remarks, and lists the pieces and the remarks in order.
pub(in crate::store) fn interleave<Id>(text: &str, remarks: &[Remark<Id>]) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for index in 0..=remarks.len() {
        let piece = piece(text, remarks, index)?;
        if !piece.is_empty() {
            items.push(Item::Text(piece.to_owned()));
        }
        if let Some(remark) = remarks.get(index) {
            items.push(remark.item.clone());
        }
    }
    Ok(items)
}

/// How many of one element's remarks are in its head. They come before those in its tail.
pub(super) fn head_count(remarks: &[Remark]) -> usize {
    remarks.partition_point(|remark| remark.side == Side::Head)
}

impl Store {
    fn remarks_of(&self, element: ElementId) -> Result<Vec<Remark>> {
        self.all(SELECT_REMARKS, [element, element], read_remark)
    }

    /// The comment or processing instruction that `node` stands for.
    pub fn remark(&self, node: Node) -> Result<Item> {
        let sql = "SELECT element, side, ordinal, byte, line, target, value FROM remark
                   WHERE element = ? AND side = ? AND ordinal = ?";
        let key = params![node.id, node.side().unwrap_or(Side::Head), node.index()];
        let remark = self.first(sql, key, read_remark)?.ok_or_else(|| missing(node.id))?;
        Ok(remark.item)
    }

    /// What stands on one side of an element. The head of a document node is what precedes its root.
    pub fn items(&self, element: ElementId, side: Side) -> Result<Vec<Item>> {
        let sql = "SELECT iif(?, tail, text) FROM structure WHERE id = ?";
        let text: String = self.first(sql, params![side, element], |row| row.get(0))?.unwrap_or_default();
        let mut remarks = self.remarks_of(element)?;
        remarks.retain(|remark| remark.side == side);
        interleave(&text, &remarks)
    }

    /// Appends the remarks on one side of each of `elements`, which are in document order, and the text
    /// nodes too if `texts` is true.
    pub fn item_nodes(
        &self,
        elements: &[Node],
        side: Side,
        texts: bool,
        nodes: &mut Vec<Node>,
    ) -> Result<()> {
        let summary = self.summary();
        let mut cursor = RemarkCursor::new(self);
        let mut add_items = |element: Node, text_bytes: usize| -> Result<()> {
            let parent = match side {
                Side::Head => element.path,
                Side::Tail => summary.path(element.path).parent,
            };
            let mut index = 0;
            let mut start = 0;
            for remark in cursor.at(element.id, side)? {
                if texts && start < remark.byte {
                    nodes.push(Node::item(element, parent, side, index, Kind::Text));
                }
                nodes.push(Node::item(element, parent, side, index, remark.item.kind()));
                start = remark.byte;
                index += 1;
            }
            if texts && start < text_bytes {
                nodes.push(Node::item(element, parent, side, index, Kind::Text));
            }
            Ok(())
        };
        let sql = match side {
            Side::Head => "SELECT id, octet_length(text) FROM structure WHERE id >= ? ORDER BY id",
            Side::Tail => "SELECT id, octet_length(tail) FROM structure WHERE id >= ? ORDER BY id",
        };
        // Only the length of a text needs the row, and a document node has neither.
        let needs_row = |node: &Node| texts && node.path != PathId::DOCUMENT;
        for run in elements.chunk_by(|one, other| needs_row(one) == needs_row(other)) {
            if needs_row(&run[0]) {
                let read = |place: usize, row: &rusqlite::Row<'_>| {
                    add_items(run[place], row.get(1)?)?;
                    Ok(Visit::Taken)
                };
                self.scan(sql, run.len(), |place| run[place].id, read)?;
            } else {
                run.iter().try_for_each(|&element| add_items(element, 0))?;
            }
        }
        Ok(())
    }
}

/// Finds the remarks of one element after another. Remarks are rare, so it remembers how far off the
/// next one is, and most elements cost no query.
pub(super) struct RemarkCursor<'a> {
    store: &'a Store,
    /// Of these ids, none but the last has remarks.
    known: IdRange,
    /// The remarks of that last id, once they have been asked for.
    found: Vec<Remark>,
}

impl<'a> RemarkCursor<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, known: IdRange::EMPTY, found: Vec::new() }
    }

    /// The remarks on one side of `element`.
    pub fn at(&mut self, element: ElementId, side: Side) -> Result<&[Remark]> {
        if !self.known.holds(element) {
            let sql = "SELECT element FROM remark WHERE element >= ? ORDER BY element LIMIT 1";
            let next = self.store.first(sql, [element], |row| row.get(0))?;
            self.known = IdRange { first: element, last: next.unwrap_or(IdRange::ALL.last) };
            self.found.clear();
        }
        if element != self.known.last {
            return Ok(&[]);
        }
        if self.found.is_empty() {
            self.found = self.store.remarks_of(element)?;
        }
        let (head, tail) = self.found.split_at(head_count(&self.found));
        Ok(match side {
            Side::Head => head,
            Side::Tail => tail,
        })
    }
}
