//! Reads single rows, and runs of rows.

use rusqlite::params;

use super::{STEP, Store};
use crate::node::{DocumentId, ElementId, IdRange, Item, Kind, Node, PathId, Row, Side, Summary, missing};
use crate::xml::{Attribute, Binding};
use crate::{Error, Metid, Result};

/// Stepping over this many rows costs about as much as one search from the top of the table.
const NEAR: i64 = 6 * STEP;
/// How many scattered ids one statement asks for.
const LISTED: usize = 32;

macro_rules! select_rows {
    ($rest:literal) => {
        concat!("SELECT id, up, span, path, cn, ac, ps, pss, cd, cs, css, line, mixed FROM structure ", $rest)
    };
}

fn read_row(row: &rusqlite::Row<'_>, summary: &Summary) -> Result<Row> {
    let id: ElementId = row.get(0)?;
    let number = |column: usize| row.get::<_, u32>(column);
    let parent = id.plus(-i64::from(number(1)?));
    if parent >= id
        || parent.number() < 0
        || id > DocumentId::LAST.ids().last
        || parent.document() != id.document()
    {
        return Err(Error::damaged(format!("element {id} has an impossible parent")));
    }
    let (cn, ac, ps, pss) = (number(4)?, number(5)?, number(6)?, number(7)?);
    Ok(Row {
        node: Node::element(id, number(2)?, summary.element_path(row.get(3)?)?),
        parent,
        metid: Metid { cn, ac, ps, pss, cd: number(8)?, cs: number(9)?, css: number(10)? },
        line: row.get(11)?,
        mixed: row.get(12)?,
    })
}

/// A comment or processing instruction, and where it interrupts the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Remark {
    pub element: ElementId,
    pub side: Side,
    pub ordinal: u32,
    pub byte: usize,
    pub item: Item,
}

pub(super) const SELECT_REMARKS: &str = "SELECT element, side, ordinal, byte, line, target, value FROM remark
     WHERE element BETWEEN ? AND ? ORDER BY element, side, ordinal";

impl Remark {
    pub fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        let (element, tail, ordinal, byte, line, target, value): (_, bool, _, _, _, Option<String>, _) =
            row.try_into()?;
        let item = match target {
            Some(target) => Item::Instruction { target, data: value, line },
            None => Item::Comment { text: value, line },
        };
        Ok(Self { element, side: if tail { Side::Tail } else { Side::Head }, ordinal, byte, item })
    }
}

/// The text before each remark, then the text after the last.
pub(super) fn pieces<'a>(text: &'a str, remarks: &'a [Remark]) -> impl Iterator<Item = Result<&'a str>> {
    (0..=remarks.len()).map(|index| piece(text, remarks, index))
}

pub(super) fn piece<'a>(text: &'a str, remarks: &[Remark], index: usize) -> Result<&'a str> {
    let start = index.checked_sub(1).and_then(|index| remarks.get(index)).map_or(0, |remark| remark.byte);
    let end = remarks.get(index).map_or(text.len(), |remark| remark.byte);
    text.get(start..end)
        .ok_or_else(|| Error::damaged("a comment or processing instruction lies outside its text"))
}

pub(super) fn interleave(text: &str, remarks: &[Remark]) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for (index, piece) in pieces(text, remarks).enumerate() {
        items
            .extend(Some(piece?).filter(|piece| !piece.is_empty()).map(|piece| Item::Text(piece.to_owned())));
        items.extend(remarks.get(index).map(|remark| remark.item.clone()));
    }
    Ok(items)
}

impl Store {
    /// Visits a row for each of `count` wanted things. `sql` selects, in order, the rows whose first
    /// column is `>= ?`. `visit` says whether the row was the one wanted. Where ids ascend closely
    /// this reads straight on instead of searching again.
    pub(super) fn scan(
        &self,
        sql: &str,
        count: usize,
        id_of: impl Fn(usize) -> ElementId,
        mut visit: impl FnMut(usize, &rusqlite::Row<'_>) -> Result<bool>,
    ) -> Result<()> {
        let (mut onward, mut listed, mut index) = (self.statement(sql)?, None, 0);
        while index < count {
            // Starting a statement costs more than a search does, so scattered ids share one.
            let ahead = index + 1..index + LISTED;
            let is_scattered = ahead.end <= count
                && ahead.clone().all(|at| id_of(at - 1) <= id_of(at))
                && id_of(ahead.end - 1).distance_from(id_of(index)) > NEAR * LISTED as i64;
            let (statement, ids, end) = match &mut listed {
                _ if !is_scattered => (&mut onward, 1, count),
                Some(statement) => (statement, LISTED, ahead.end),
                none => {
                    let list = format!("IN ({})", ["?"; LISTED].join(","));
                    (none.insert(self.statement(&sql.replace(">= ?", &list))?), LISTED, ahead.end)
                }
            };
            (0..ids).try_for_each(|at| statement.raw_bind_parameter(at + 1, id_of(index + at)))?;
            let mut rows = statement.raw_query();
            'run: loop {
                let row = rows.next()?.ok_or_else(|| missing(id_of(index)))?;
                let id = ElementId::from_number(row.get_ref(0)?.as_i64()?);
                self.count_row()?;
                if id > id_of(index) {
                    return Err(missing(id_of(index)));
                }
                while id == id_of(index) && visit(index, row)? {
                    index += 1;
                    if index == end || !(is_scattered || (0..=NEAR).contains(&id_of(index).distance_from(id)))
                    {
                        break 'run;
                    }
                }
            }
        }
        Ok(())
    }

    /// The rows of these elements, in the same order.
    pub fn rows(&self, ids: &[ElementId]) -> Result<Vec<Row>> {
        let (summary, mut rows) = (self.summary(), Vec::with_capacity(ids.len()));
        self.scan(
            select_rows!("WHERE id >= ? ORDER BY id"),
            ids.len(),
            |index| ids[index],
            |_, row| {
                rows.push(read_row(row, &summary)?);
                Ok(true)
            },
        )?;
        Ok(rows)
    }

    /// These elements as nodes, each with the length in bytes of its text before any child.
    pub fn elements(&self, ids: &[ElementId]) -> Result<Vec<(Node, u32)>> {
        let (summary, mut nodes) = (self.summary(), Vec::with_capacity(ids.len()));
        let sql = "SELECT id, span, path, octet_length(text) FROM structure WHERE id >= ? ORDER BY id";
        self.scan(
            sql,
            ids.len(),
            |index| ids[index],
            |index, row| {
                nodes.push((
                    Node::element(ids[index], row.get(1)?, summary.element_path(row.get(2)?)?),
                    row.get(3)?,
                ));
                Ok(true)
            },
        )?;
        Ok(nodes)
    }

    /// The ids of each mixed element that lies in no other. `None` if more than `most` are mixed.
    pub fn running_texts(&self, most: usize) -> Result<Option<Vec<IdRange>>> {
        let mut statement = self.statement("SELECT id, span FROM structure WHERE mixed ORDER BY id")?;
        let (mut rows, mut outermost) = (statement.query([])?, Vec::<IdRange>::new());
        for _ in 0..=most {
            let Some(row) = rows.next()? else { return Ok(Some(outermost)) };
            let first: ElementId = row.get(0)?;
            if outermost.last().is_none_or(|outer| outer.last < first) {
                outermost.push(IdRange { first, last: first.plus(row.get(1)?) });
            }
        }
        Ok(None)
    }

    fn one_row(&self, sql: &str, ids: IdRange) -> Result<Option<Row>> {
        self.first(sql, [ids.first, ids.last], |row| Ok(read_row(row, &self.summary.borrow())))?.transpose()
    }

    pub fn row(&self, id: ElementId) -> Result<Row> {
        self.first_row(IdRange::one(id))?.ok_or_else(|| missing(id))
    }

    pub fn first_row(&self, ids: IdRange) -> Result<Option<Row>> {
        self.one_row(select_rows!("WHERE id BETWEEN ? AND ? ORDER BY id LIMIT 1"), ids)
    }

    pub fn last_row(&self, ids: IdRange) -> Result<Option<Row>> {
        self.one_row(select_rows!("WHERE id BETWEEN ? AND ? ORDER BY id DESC LIMIT 1"), ids)
    }

    /// The last child of `parent` whose id is at most `limit`.
    pub fn last_child(&self, parent: ElementId, limit: ElementId) -> Result<Option<Row>> {
        let Some(mut row) = self.last_row(IdRange { first: parent.next(), last: limit })? else {
            return Ok(None);
        };
        while row.parent > parent {
            row = self.row(row.parent)?;
        }
        Ok(Some(row))
    }

    /// The element's row, then its parent's, up to the root's. None for a document node.
    pub fn rows_upward(&self, id: ElementId) -> Result<Vec<Row>> {
        let (mut rows, mut id) = (Vec::new(), id);
        while !id.is_document() {
            let row = self.row(id)?;
            id = row.parent;
            rows.push(row);
        }
        Ok(rows)
    }

    pub fn attributes(&self, element: ElementId) -> Result<Vec<Attribute>> {
        let summary = self.summary();
        self.all("SELECT name, value FROM attribute WHERE element = ? ORDER BY asord", [element], |row| {
            let name = summary.name_by_id(row.get(0)?);
            Ok(Attribute { name: name.written.clone(), uri: name.uri.clone(), value: row.get(1)? })
        })
    }

    /// The declarations on this element alone.
    pub fn bindings(&self, element: ElementId) -> Result<Vec<Binding>> {
        let sql = "SELECT prefix, uri FROM binding WHERE element = ? ORDER BY ordinal";
        self.all(sql, [element], |row| Ok(Binding { prefix: row.get(0)?, uri: row.get(1)? }))
    }

    pub(super) fn remarks(&self, ids: IdRange) -> Result<Vec<Remark>> {
        self.all(SELECT_REMARKS, [ids.first, ids.last], Remark::read)
    }

    /// What stands on one side of an element, or before a document's root.
    pub fn items(&self, element: ElementId, side: Side) -> Result<Vec<Item>> {
        let sql = "SELECT iif(?, tail, text) FROM structure WHERE id = ?";
        let text: String =
            self.first(sql, params![side == Side::Tail, element], |row| row.get(0))?.unwrap_or_default();
        let mut remarks = self.remarks(IdRange::one(element))?;
        remarks.retain(|remark| remark.side == side);
        interleave(&text, &remarks)
    }

    /// Appends the texts (if asked for), comments and processing instructions on one side of each of
    /// `elements`, which are in document order.
    pub fn item_nodes(
        &self,
        elements: &[Node],
        side: Side,
        texts: bool,
        nodes: &mut Vec<Node>,
    ) -> Result<()> {
        let summary = self.summary();
        let mut remarks = RemarkCursor::new(self);
        let mut emit = |element: Node, length: usize| -> Result<()> {
            let parent: PathId =
                if side == Side::Head { element.path } else { summary.path(element.path).parent };
            let here = remarks.at(element.id, side)?;
            let mut start = 0;
            for index in 0..=here.len() {
                let end = here.get(index).map_or(length, |remark| remark.byte);
                if texts && start < end {
                    nodes.push(Node::item(element, parent, side, index as u32, Kind::Text));
                }
                nodes.extend(
                    here.get(index).map(|r| Node::item(element, parent, side, index as u32, r.item.kind())),
                );
                start = end;
            }
            Ok(())
        };
        let sql = match side {
            Side::Head => "SELECT id, octet_length(text) FROM structure WHERE id >= ? ORDER BY id",
            Side::Tail => "SELECT id, octet_length(tail) FROM structure WHERE id >= ? ORDER BY id",
        };
        let has_row = |node: &Node| texts && node.path != PathId::DOCUMENT;
        for run in elements.chunk_by(|one, other| has_row(one) == has_row(other)) {
            if has_row(&run[0]) {
                self.scan(
                    sql,
                    run.len(),
                    |index| run[index].id,
                    |index, row| emit(run[index], row.get(1)?).map(|()| true),
                )?;
            } else {
                run.iter().try_for_each(|&element| emit(element, 0))?;
            }
        }
        Ok(())
    }
}

/// Finds the remarks of element after element. Remarks are rare, so it remembers how far off the
/// next one is, and most elements cost no query.
pub(super) struct RemarkCursor<'a> {
    store: &'a Store,
    /// Of these ids, only the last has remarks: `found`.
    known: Option<IdRange>,
    found: Vec<Remark>,
}

impl<'a> RemarkCursor<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, known: None, found: Vec::new() }
    }

    pub fn at(&mut self, element: ElementId, side: Side) -> Result<&[Remark]> {
        if !self.known.is_some_and(|known| known.holds(element)) {
            let sql = "SELECT element FROM remark WHERE element >= ? ORDER BY element LIMIT 1";
            let next = self.store.first(sql, [element], |row| row.get(0))?.unwrap_or(IdRange::ALL.last);
            self.known = Some(IdRange { first: element, last: next });
            self.found.clear();
        }
        if self.known.is_none_or(|known| known.last != element) {
            return Ok(&[]);
        }
        if self.found.is_empty() {
            self.found = self.store.remarks(IdRange::one(element))?;
        }
        let (head, tail) =
            self.found.split_at(self.found.partition_point(|remark| remark.side == Side::Head));
        Ok(if side == Side::Head { head } else { tail })
    }
}
