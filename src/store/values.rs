//! The string values of nodes, and look-ups by value.

use rusqlite::params;

use super::Store;
use super::rows::{RemarkCursor, piece};
use crate::Result;
use crate::node::{ElementId, IdRange, Item, Kind, Lineage, NameId, Node, Side, missing};

/// The longest attribute value, in characters, that `attribute_by_value` lists.
pub(crate) const INDEXED_VALUE: usize = 100;

#[derive(PartialEq)]
enum Source {
    Leaf,
    Subtree,
    Attribute,
    Text,
    Other,
}

fn source(node: &Node) -> Source {
    match node.kind() {
        Kind::Element if node.span == 0 => Source::Leaf,
        Kind::Element | Kind::Document => Source::Subtree,
        Kind::Attribute => Source::Attribute,
        Kind::Text => Source::Text,
        _ => Source::Other,
    }
}

impl Store {
    pub(super) fn visit_strings(
        &self,
        nodes: &[Node],
        visit: &mut dyn FnMut(usize, &str) -> Result<()>,
    ) -> Result<()> {
        let (mut remarks, mut lineage) = (RemarkCursor::new(self), None);
        let (mut offset, mut buffer) = (0, String::new());
        // Within a run of attributes, each must come at or after the one before.
        let same_run =
            |one: &Node, next: &Node| source(one) == source(next) && (!one.is_attribute() || one <= next);
        for run in nodes.chunk_by(same_run) {
            let id_of = |index: usize| run[index].id;
            match source(&run[0]) {
                Source::Leaf => {
                    self.scan(
                        "SELECT id, text FROM structure WHERE id >= ? ORDER BY id",
                        run.len(),
                        id_of,
                        |index, row| visit(offset + index, row.get_ref(1)?.as_str()?).map(|()| true),
                    )?;
                }
                Source::Attribute => {
                    let sql = "SELECT element, asord, value FROM attribute WHERE element >= ? ORDER BY element, asord";
                    self.scan(sql, run.len(), id_of, |index, row| {
                        if row.get_ref(1)?.as_i64()? != i64::from(run[index].index()) {
                            return Ok(false);
                        }
                        visit(offset + index, row.get_ref(2)?.as_str()?).map(|()| true)
                    })?;
                }
                Source::Text => {
                    let sql = "SELECT id, text, tail FROM structure WHERE id >= ? ORDER BY id";
                    self.scan(sql, run.len(), id_of, |index, row| {
                        let (node, side) = (run[index], run[index].side().unwrap_or(Side::Head));
                        let text = row.get_ref(1 + side as usize)?.as_str()?;
                        let text = piece(text, remarks.at(node.id, side)?, node.index() as usize)?;
                        visit(offset + index, text).map(|()| true)
                    })?;
                }
                Source::Subtree => {
                    for (index, &node) in run.iter().enumerate() {
                        buffer.clear();
                        self.subtree_text(node, usize::MAX, &mut buffer)?;
                        visit(offset + index, &buffer)?;
                    }
                }
                Source::Other => {
                    for (index, &node) in run.iter().enumerate() {
                        if let Some(side) = node.side() {
                            let remark = remarks.at(node.id, side)?.get(node.index() as usize);
                            visit(offset + index, remark.ok_or_else(|| missing(node.id))?.item.value())?;
                        } else {
                            let binding =
                                lineage.get_or_insert_with(Lineage::default).namespace(self, node)?;
                            visit(offset + index, &binding.uri)?;
                        }
                    }
                }
            }
            offset += run.len();
        }
        Ok(())
    }

    /// Appends the string value of an element or document, stopping once it has `enough` bytes.
    pub fn subtree_text(&self, top: Node, enough: usize, value: &mut String) -> Result<()> {
        let sql = "SELECT id, span, text, tail FROM structure WHERE id BETWEEN ? AND ? ORDER BY id";
        let mut statement = self.statement(sql)?;
        let mut rows = statement.query([top.id, top.last()])?;
        // The open elements' last ids, and where their tails start in `tails`.
        let (mut open, mut tails): (Vec<(ElementId, usize)>, _) = (Vec::new(), String::new());
        while value.len() < enough {
            let row = rows.next()?;
            let id = row.map_or(Ok(IdRange::ALL.last), |row| row.get(0))?;
            while let Some((_, start)) = open.pop_if(|(last, _)| *last < id) {
                value.push_str(&tails[start..]);
                tails.truncate(start);
            }
            let Some(row) = row else { break };
            self.count_row()?;
            value.push_str(row.get_ref(2)?.as_str()?);
            if id != top.id {
                open.push((id.plus(row.get(1)?), tails.len()));
                tails.push_str(row.get_ref(3)?.as_str()?);
            }
        }
        Ok(())
    }

    /// The comment or processing instruction that `node` stands for.
    pub fn remark(&self, node: Node) -> Result<Item> {
        let sql = "SELECT element, side, ordinal, byte, line, target, value FROM remark
                   WHERE element = ? AND side = ? AND ordinal = ?";
        let key = params![node.id, node.side() == Some(Side::Tail), node.index()];
        Ok(self.first(sql, key, super::rows::Remark::read)?.ok_or_else(|| missing(node.id))?.item)
    }

    /// The elements in `ids` with an attribute of this name and this value, in order. `None` if
    /// there are more than `most`, or the index cannot tell.
    pub fn attribute_owners(
        &self,
        name: NameId,
        value: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        if value.chars().count() > INDEXED_VALUE {
            return Ok(None);
        }
        let sql = "SELECT element FROM attribute
                   WHERE name = ? AND value = ? AND length(value) <= 100 AND element BETWEEN ? AND ? ORDER BY element";
        let mut statement = self.statement(sql)?;
        let owners = statement.query_map(params![name, value, ids.first, ids.last], |row| row.get(0))?;
        let owners: Vec<ElementId> = owners.take(most.saturating_add(1)).collect::<rusqlite::Result<_>>()?;
        Ok(Some(owners).filter(|owners| owners.len() <= most))
    }
}
