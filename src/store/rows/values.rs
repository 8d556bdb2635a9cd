//! Reads the string values of nodes.

use super::remarks::{RemarkCursor, piece};
use super::scan::Visit;
use crate::Result;
use crate::node::{ElementId, Kind, Lineage, Node, Side, missing};
use crate::store::Store;

/// Where a node's string value is kept, which decides how it is read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Storage {
    /// An element with no child elements has its whole value in the column `text`.
    Leaf,
    /// The value of any other element, or of a document, is spread over the rows of its subtree.
    Subtree,
    Attribute,
    /// A text node is a piece of the column `text` or `tail`.
    Text,
    Remark,
    Namespace,
}

impl Storage {
    #[inline]
    fn of(node: &Node) -> Self {
        match node.kind() {
            Kind::Element if node.span == 0 => Self::Leaf,
            Kind::Element | Kind::Document => Self::Subtree,
            Kind::Attribute => Self::Attribute,
            Kind::Text => Self::Text,
            Kind::Comment | Kind::Instruction => Self::Remark,
            Kind::Namespace => Self::Namespace,
        }
    }
}

/// Whether one pass over a table can read `next` after `node`. It cannot go back among the attributes
/// of one element.
#[inline]
fn continues(node: &Node, next: &Node) -> bool {
    Storage::of(node) == Storage::of(next) && (!node.is_attribute() || node <= next)
}

/// An element inside which `subtree_text` is reading, and whose tail must wait until it ends.
struct WaitingTail {
    last_descendant: ElementId,
    /// Where the tail starts in the buffer of all such tails.
    start: usize,
}

impl Store {
    /// Gives `visit` each node's place in the list and its string value, in the order of the list.
    pub(in crate::store) fn visit_strings(
        &self,
        nodes: &[Node],
        visit: &mut dyn FnMut(usize, &str) -> Result<()>,
    ) -> Result<()> {
        let mut remarks = RemarkCursor::new(self);
        let mut lineage = Lineage::default();
        let mut buffer = String::new();
        let mut done = 0;
        for run in nodes.chunk_by(continues) {
            let mut visit = |place: usize, value: &str| visit(done + place, value);
            match Storage::of(&run[0]) {
                Storage::Leaf => self.visit_leaves(run, visit)?,
                Storage::Attribute => self.visit_attributes(run, visit)?,
                Storage::Text => self.visit_texts(run, &mut remarks, visit)?,
                Storage::Subtree => {
                    for (place, &node) in run.iter().enumerate() {
                        buffer.clear();
                        self.subtree_text(node, usize::MAX, &mut buffer)?;
                        visit(place, &buffer)?;
                    }
                }
                Storage::Remark => {
                    for (place, &node) in run.iter().enumerate() {
                        let beside = remarks.at(node.id, node.side().unwrap_or(Side::Head))?;
                        let remark = beside.get(node.index() as usize).ok_or_else(|| missing(node.id))?;
                        visit(place, remark.item.value())?;
                    }
                }
                Storage::Namespace => {
                    for (place, &node) in run.iter().enumerate() {
                        visit(place, &lineage.namespace(self, node)?.uri)?;
                    }
                }
            }
            done += run.len();
        }
        Ok(())
    }

    fn visit_leaves(&self, nodes: &[Node], mut visit: impl FnMut(usize, &str) -> Result<()>) -> Result<()> {
        let read = |place: usize, row: &rusqlite::Row<'_>| {
            visit(place, row.get_ref(1)?.as_str()?)?;
            Ok(Visit::Taken)
        };
        let sql = "SELECT id, text FROM structure WHERE id >= ? ORDER BY id";
        self.scan(sql, nodes.len(), |place| nodes[place].id, read)
    }

    fn visit_attributes(
        &self,
        nodes: &[Node],
        mut visit: impl FnMut(usize, &str) -> Result<()>,
    ) -> Result<()> {
        let read = |place: usize, row: &rusqlite::Row<'_>| {
            if row.get_ref(1)?.as_i64()? != i64::from(nodes[place].index()) {
                return Ok(Visit::PassedOver);
            }
            visit(place, row.get_ref(2)?.as_str()?)?;
            Ok(Visit::Taken)
        };
        let sql = "SELECT element, asord, value FROM attribute WHERE element >= ? ORDER BY element, asord";
        self.scan(sql, nodes.len(), |place| nodes[place].id, read)
    }

    fn visit_texts(
        &self,
        nodes: &[Node],
        remarks: &mut RemarkCursor<'_>,
        mut visit: impl FnMut(usize, &str) -> Result<()>,
    ) -> Result<()> {
        let read = |place: usize, row: &rusqlite::Row<'_>| {
            let node = nodes[place];
            let side = node.side().unwrap_or(Side::Head);
            let column = match side {
                Side::Head => 1,
                Side::Tail => 2,
            };
            let whole = row.get_ref(column)?.as_str()?;
            visit(place, piece(whole, remarks.at(node.id, side)?, node.index() as usize)?)?;
            Ok(Visit::Taken)
        };
        let sql = "SELECT id, text, tail FROM structure WHERE id >= ? ORDER BY id";
        self.scan(sql, nodes.len(), |place| nodes[place].id, read)
    }

    /// Appends the string value of an element or document, and stops once `value` has `enough` bytes.
    pub(in crate::store) fn subtree_text(&self, top: Node, enough: usize, value: &mut String) -> Result<()> {
        let sql = "SELECT id, span, text, tail FROM structure WHERE id BETWEEN ? AND ? ORDER BY id";
        let mut statement = self.statement(sql)?;
        let mut rows = statement.query([top.id, top.last()])?;
        let mut waiting: Vec<WaitingTail> = Vec::new();
        let mut tails = String::new();
        while value.len() < enough {
            let Some(row) = rows.next()? else {
                for tail in waiting.iter().rev() {
                    value.push_str(&tails[tail.start..]);
                    tails.truncate(tail.start);
                }
                break;
            };
            let id: ElementId = row.get(0)?;
            while let Some(tail) = waiting.pop_if(|tail| tail.last_descendant < id) {
                value.push_str(&tails[tail.start..]);
                tails.truncate(tail.start);
            }
            self.count_row()?;
            value.push_str(row.get_ref(2)?.as_str()?);
            if id != top.id {
                waiting.push(WaitingTail { last_descendant: id.plus(row.get(1)?), start: tails.len() });
                tails.push_str(row.get_ref(3)?.as_str()?);
            }
        }
        Ok(())
    }
}
