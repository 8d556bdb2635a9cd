//! Reads rows of `structure`, without their text.

use rusqlite::params;

use super::scan::Visit;
use crate::node::{DocumentId, ElementId, Entry, IdRange, Node, PathId, Row, Summary, missing};
use crate::store::Store;
use crate::{Error, Metid, Result};

/// A statement whose rows `read_row` can read.
macro_rules! select_rows {
    ($rest:literal) => {
        concat!("SELECT id, up, span, path, cn, ac, ps, pss, cd, cs, css, line, mixed FROM structure ", $rest)
    };
}

fn read_row(row: &rusqlite::Row<'_>, summary: &Summary) -> Result<Row> {
    let id: ElementId = row.get(0)?;
    let up: u32 = row.get(1)?;
    let parent = id.plus(-i64::from(up));
    // Whatever climbs from row to row relies on this to come to an end.
    let is_possible = (0..=DocumentId::LAST.ids().last.number()).contains(&id.number());
    if !is_possible || up == 0 || up > id.offset() {
        return Err(Error::damaged(format!("element {id} has an impossible parent")));
    }
    Ok(Row {
        node: Node::element(id, row.get(2)?, summary.element_path(row.get(3)?)?),
        parent,
        metid: Metid {
            cn: row.get(4)?,
            ac: row.get(5)?,
            ps: row.get(6)?,
            pss: row.get(7)?,
            cd: row.get(8)?,
            cs: row.get(9)?,
            css: row.get(10)?,
        },
        line: row.get(11)?,
        mixed: row.get(12)?,
    })
}

/// An element, and how much text it starts with.
#[derive(Clone, Copy)]
pub(crate) struct MeasuredElement {
    pub node: Node,
    /// The length in bytes of its text before any child element.
    pub head_bytes: u32,
}

/// The text with which an element starts, and whether there is more to it.
pub(in crate::store) struct Head<'a> {
    pub node: Node,
    /// Its text before any child element.
    pub text: &'a str,
    pub has_attributes: bool,
}

impl Head<'_> {
    pub fn measured(&self) -> MeasuredElement {
        MeasuredElement { node: self.node, head_bytes: self.text.len() as u32 }
    }
}

impl Store {
    /// Visits these elements in the same order.
    pub(in crate::store) fn visit_heads(
        &self,
        ids: &[ElementId],
        mut visit: impl FnMut(Head<'_>),
    ) -> Result<()> {
        let summary = self.summary();
        let read = |place: usize, row: &rusqlite::Row<'_>| {
            visit(Head {
                node: Node::element(ids[place], row.get(1)?, summary.element_path(row.get(2)?)?),
                text: row.get_ref(3)?.as_str()?,
                has_attributes: row.get(4)?,
            });
            Ok(Visit::Taken)
        };
        let sql = "SELECT id, span, path, text, ac > 0 FROM structure WHERE id >= ? ORDER BY id";
        self.scan(sql, ids.len(), |place| ids[place], read)
    }

    /// The row of an element that must exist.
    pub fn row(&self, id: ElementId) -> Result<Row> {
        self.first_row(IdRange::one(id))?.ok_or_else(|| missing(id))
    }

    /// The rows of these elements, in the same order.
    pub fn rows(&self, ids: &[ElementId]) -> Result<Vec<Row>> {
        let summary = self.summary();
        let mut rows = Vec::with_capacity(ids.len());
        let read = |_, row: &rusqlite::Row<'_>| {
            rows.push(read_row(row, &summary)?);
            Ok(Visit::Taken)
        };
        self.scan(select_rows!("WHERE id >= ? ORDER BY id"), ids.len(), |place| ids[place], read)?;
        Ok(rows)
    }

    /// These elements in the same order. It is cheaper than reading their rows.
    pub(in crate::store) fn measured_elements(&self, ids: &[ElementId]) -> Result<Vec<MeasuredElement>> {
        let summary = self.summary();
        let mut elements = Vec::with_capacity(ids.len());
        let read = |place: usize, row: &rusqlite::Row<'_>| {
            let node = Node::element(ids[place], row.get(1)?, summary.element_path(row.get(2)?)?);
            elements.push(MeasuredElement { node, head_bytes: row.get(3)? });
            Ok(Visit::Taken)
        };
        let sql = "SELECT id, span, path, octet_length(text) FROM structure WHERE id >= ? ORDER BY id";
        self.scan(sql, ids.len(), |place| ids[place], read)?;
        Ok(elements)
    }

    pub fn first_row(&self, ids: IdRange) -> Result<Option<Row>> {
        self.one_row(select_rows!("WHERE id BETWEEN ? AND ? ORDER BY id LIMIT 1"), ids)
    }

    pub fn last_row(&self, ids: IdRange) -> Result<Option<Row>> {
        self.one_row(select_rows!("WHERE id BETWEEN ? AND ? ORDER BY id DESC LIMIT 1"), ids)
    }

    fn one_row(&self, sql: &str, ids: IdRange) -> Result<Option<Row>> {
        let read = |row: &rusqlite::Row<'_>| Ok(read_row(row, &self.summary.borrow()));
        self.first(sql, [ids.first, ids.last], read)?.transpose()
    }

    /// The element's row, then its parent's, and so on up to the root's. A document node gives none.
    pub fn rows_upward(&self, mut id: ElementId) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        while !id.is_document() {
            let row = self.row(id)?;
            id = row.parent;
            rows.push(row);
        }
        Ok(rows)
    }

    /// The ids of each mixed element that lies in no other, with those of its descendants. It gives
    /// `None` if more than `most` elements are mixed.
    pub(in crate::store) fn running_texts(&self, most: usize) -> Result<Option<Vec<IdRange>>> {
        let mut statement = self.statement("SELECT id, span FROM structure WHERE mixed ORDER BY id")?;
        let mut rows = statement.query([])?;
        let mut outermost: Vec<IdRange> = Vec::new();
        for _ in 0..=most {
            let Some(row) = rows.next()? else { return Ok(Some(outermost)) };
            let first: ElementId = row.get(0)?;
            if outermost.last().is_none_or(|outer| outer.last < first) {
                outermost.push(IdRange { first, last: first.plus(row.get(1)?) });
            }
        }
        Ok(None)
    }

    /// The elements in `ids`, in ascending order.
    pub(in crate::store) fn nodes_in(&self, ids: IdRange) -> Result<Vec<Node>> {
        let sql = "SELECT id, span, path FROM structure WHERE id BETWEEN ? AND ? ORDER BY id";
        self.all(sql, [ids.first, ids.last], |row| Ok(Node::element(row.get(0)?, row.get(1)?, row.get(2)?)))
    }

    /// Up to `most` of the ids in use among `ids`, from the first onward.
    pub(in crate::store) fn first_ids(&self, ids: IdRange, most: usize) -> Result<Vec<ElementId>> {
        let sql = "SELECT id FROM structure WHERE id BETWEEN ? AND ? ORDER BY id LIMIT ?";
        self.all(sql, params![ids.first, ids.last, most], |row| row.get(0))
    }

    /// Up to `most` of the ids in use among `ids`, from the last backward.
    pub(in crate::store) fn last_ids(&self, ids: IdRange, most: usize) -> Result<Vec<ElementId>> {
        let sql = "SELECT id FROM structure WHERE id BETWEEN ? AND ? ORDER BY id DESC LIMIT ?";
        self.all(sql, params![ids.first, ids.last, most], |row| row.get(0))
    }

    /// Gives `visit` the path and the group entry that the rows imply for each element in `ids`, and for
    /// each of its attributes.
    pub(in crate::store) fn each_entry(
        &self,
        ids: IdRange,
        mut visit: impl FnMut(PathId, Entry),
    ) -> Result<()> {
        let summary = self.summary();
        let mut statement = self.statement(
            "SELECT s.id, s.span, s.path, a.asord, a.name FROM structure s LEFT JOIN attribute a ON a.element = s.id
             WHERE s.id BETWEEN ? AND ? ORDER BY s.id",
        )?;
        let mut rows = statement.query([ids.first, ids.last])?;
        let mut previous = None;
        while let Some(row) = rows.next()? {
            let id = row.get(0)?;
            let path = summary.element_path(row.get(2)?)?;
            // An element comes once for each of its attributes.
            if previous.replace(id) != Some(id) {
                visit(path, Entry { id, extra: row.get(1)? });
            }
            if let Some(asord) = row.get(3)? {
                visit(summary.attribute_path(path, row.get(4)?)?, Entry { id, extra: asord });
            }
        }
        Ok(())
    }
}
