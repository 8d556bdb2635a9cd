//! The primitive changes that edits are made of. Each leaves the rows and groups right, and records
//! what `settle` must do for sibling order and words.

use foldhash::{HashMap, HashSet};
use rusqlite::params;

use super::batch::ElementRow;
use super::rows::{Remark, interleave};
use super::{Batch, Moves, PathMap, STEP, Store};
use crate::node::{ElementId, Entry, IdRange, Item, Name, PathId, Row, Side};
use crate::text::{is_paragraph, is_running_text};
use crate::xml::Attribute;
use crate::{Metid, Result};

/// The stretch between two tags: one side of an element, or the start of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub element: ElementId,
    pub side: Side,
}

/// Which neighbour new ids keep close to. The other side is left free, for the next insertion there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lean {
    Earlier,
    Later,
}

impl Store {
    /// The id of the element or document that holds `place`.
    pub fn parent_of(&self, place: Place) -> Result<ElementId> {
        Ok(if place.side == Side::Head { place.element } else { self.row(place.element)?.parent })
    }

    /// The stretch just before an element's start tag.
    pub fn place_before(&self, row: Row) -> Result<Place> {
        self.place_after_child(row.parent, row.node.id.previous())
    }

    /// The stretch just before an element's end tag.
    pub fn place_at_end(&self, row: Row) -> Result<Place> {
        self.place_after_child(row.node.id, row.node.last())
    }

    fn place_after_child(&self, parent: ElementId, limit: ElementId) -> Result<Place> {
        Ok(match self.last_child(parent, limit)? {
            Some(child) => Place { element: child.node.id, side: Side::Tail },
            None => Place { element: parent, side: Side::Head },
        })
    }

    /// Withdraws the terms that depend on what `element` directly holds: its own, and those of mixed
    /// ancestors, whose words may run through it.
    fn before_change_in(&self, element: ElementId) -> Result<Vec<Row>> {
        let chain = self.rows_upward(element)?;
        self.withdraw(chain.iter().copied().filter(|row| row.mixed || row.node.id == element))?;
        self.note_edit(element, 0)?;
        Ok(chain)
    }

    /// Replaces what stands at `place`. Neighbouring texts merge.
    pub fn set_items(&self, place: Place, items: &[Item]) -> Result<()> {
        let parent = self.parent_of(place)?;
        self.before_change_in(parent)?;
        let Place { element, side } = place;
        self.execute(
            "DELETE FROM remark WHERE element = ? AND side = ?",
            params![element, side == Side::Tail],
        )?;
        let (mut text, mut ordinal) = (String::new(), 0);
        for item in items {
            if let Item::Text(piece) = item {
                text.push_str(piece);
            } else {
                self.insert_remark(
                    element,
                    &Remark { element, side, ordinal, byte: text.len(), item: item.clone() },
                )?;
                ordinal += 1;
            }
        }
        let sql = match side {
            Side::Head => "UPDATE OR FAIL structure SET text = ? WHERE id = ?",
            Side::Tail => "UPDATE OR FAIL structure SET tail = ? WHERE id = ?",
        };
        self.execute(sql, params![text, element])?;
        if is_running_text(&text) { self.may_be_mixed(parent) } else { Ok(()) }
    }

    fn is_paragraph(&self, path: PathId) -> bool {
        let summary = self.summary();
        is_paragraph(&summary.name(path).written, &summary.name(path).uri)
    }

    fn may_be_mixed(&self, element: ElementId) -> Result<()> {
        self.execute("UPDATE OR FAIL structure SET mixed = 1 WHERE id = ? AND NOT mixed", [element]).map(drop)
    }

    /// Inserts the content of `fragment`'s root between the items `before` and `after`, which together
    /// are all that stands at `place`. The new nodes take `line`. Returns the ids that had to move.
    pub fn insert_fragment(
        &self,
        mut place: Place,
        (mut before, mut after): (Vec<Item>, Vec<Item>),
        fragment: &Batch,
        (lean, line): (Lean, u64),
    ) -> Result<Moves> {
        let Some((wrapper, elements)) = fragment.elements.split_first() else { return Ok(Moves::default()) };
        let remarks: Vec<Remark> = fragment.remarks.iter().map(|remark| on_line(remark, line)).collect();
        before.extend(items_of(fragment, &remarks, wrapper, Side::Head)?);
        let Some(last_top) = elements.iter().rfind(|row| row.parent == wrapper.id) else {
            before.append(&mut after);
            return self.set_items(place, &before).map(|()| Moves::default());
        };
        self.set_items(place, &before)?;

        let previous = |place: Place| match place.side {
            Side::Head => Ok(place.element),
            Side::Tail => self.row(place.element).map(|row| row.node.last()),
        };
        let (first, step, moves) = self.make_room(previous(place)?, elements.len() as i64, lean)?;
        place.element = moves.of(place.element);
        let (parent, previous) = (self.parent_of(place)?, previous(place)?);
        let chain = self.rows_upward(parent)?;
        let id_of = |id: u32| {
            if id == wrapper.id { parent } else { first.plus((i64::from(id - wrapper.id) / STEP - 1) * step) }
        };

        let mut paths =
            PathMap(vec![PathId::DOCUMENT, chain.first().map_or(PathId::DOCUMENT, |row| row.node.path)]);
        for new in fragment.paths.iter().skip(1) {
            paths.0.push(self.path_below(paths.0[new.parent as usize], &new.name, new.attribute)?);
        }
        let above = chain.first().map(|row| row.metid).unwrap_or_default();
        let moved = |row: &ElementRow| {
            let mut metid = Metid { cd: row.metid.cd - 1 + chain.len() as u32, ..row.metid };
            if row.parent == wrapper.id {
                (metid.ps, metid.pss) = (above.cs, above.css);
            }
            ElementRow { metid, line, text: row.text.clone(), tail: row.tail.clone(), ..*row }
        };
        let rows: Vec<ElementRow> = elements.iter().map(moved).collect();
        let inner: Vec<Remark> =
            remarks.iter().filter(|remark| remark.element.offset() != wrapper.id).cloned().collect();
        self.insert_rows(fragment, &rows, &inner, &paths, id_of)?;
        self.pending.borrow_mut().stale.extend(rows.iter().map(|row| id_of(row.id)));
        for ancestor in chain.iter().take_while(|ancestor| ancestor.node.last() == previous) {
            self.set_last(*ancestor, id_of(last_top.last))?;
        }
        self.settle_groups()?;
        self.reorder(parent, first);
        self.note_edit(parent, rows.len() as i64)?;

        let mut tops = elements.iter().filter(|row| row.parent == wrapper.id);
        if self.is_paragraph(paths.0[1]) || tops.any(|row| is_running_text(&fragment.text[row.tail.clone()]))
        {
            self.may_be_mixed(parent)?;
        }
        if !after.is_empty() {
            let mut tail = items_of(fragment, &remarks, last_top, Side::Tail)?;
            tail.append(&mut after);
            self.set_items(Place { element: id_of(last_top.id), side: Side::Tail }, &tail)?;
        }
        Ok(moves)
    }

    pub(super) fn set_last(&self, row: Row, last: ElementId) -> Result<()> {
        let (id, span) = (row.node.id, last.distance_from(row.node.id) as u32);
        self.execute("UPDATE OR FAIL structure SET span = ? WHERE id = ?", params![span, id])?;
        self.remove_from_group(row.node.path, IdRange::one(id))?;
        self.pending.borrow_mut().list(row.node.path, Entry { id, extra: span });
        Ok(())
    }

    /// Deletes the sibling elements from `first` to `last` with their tails. What was before them stays.
    pub fn delete_elements(&self, first: Row, last: Row) -> Result<()> {
        let chain = self.before_change_in(first.parent)?;
        let ids = IdRange { first: first.node.id, last: last.node.last() };
        let mut next = Some(first);
        while let Some(row) = next {
            self.withdraw_subtree(row, false)?;
            next = self.first_row(IdRange { first: row.node.last().next(), ..ids })?;
        }
        let deleted = self.delete_rows(ids)?;
        let mut pending = self.pending.borrow_mut();
        let inside: Vec<ElementId> =
            pending.reordered.range(ids.first..=ids.last).map(|(&id, _)| id).collect();
        inside.iter().for_each(|id| _ = pending.reordered.remove(id));
        drop(pending);
        let earlier = IdRange { first: ids.first.document().node_id(), last: ids.first };
        if let Some(previous) = self.last_row(earlier)? {
            for ancestor in chain.iter().take_while(|ancestor| ancestor.node.last() == ids.last) {
                self.set_last(*ancestor, previous.node.id)?;
            }
        }
        self.reorder(first.parent, ids.first);
        self.note_edit(ids.first, -(deleted as i64))?;
        self.settle_groups()
    }

    /// Deletes rows whose terms have been dealt with, and says how many elements they were.
    pub(super) fn delete_rows(&self, ids: IdRange) -> Result<usize> {
        self.unlist(ids)?;
        for sql in [
            "DELETE FROM attribute WHERE element BETWEEN ? AND ?",
            "DELETE FROM binding WHERE element BETWEEN ? AND ?",
            "DELETE FROM remark WHERE element BETWEEN ? AND ?",
        ] {
            self.execute(sql, [ids.first, ids.last])?;
        }
        self.execute("DELETE FROM structure WHERE id BETWEEN ? AND ?", [ids.first, ids.last])
    }

    /// Gives `visit` the group entry of each element and attribute in `ids`.
    fn each_entry(&self, ids: IdRange, mut visit: impl FnMut(PathId, Entry)) -> Result<()> {
        let summary = self.summary();
        let mut statement = self.statement(
            "SELECT s.id, s.span, s.path, a.asord, a.name FROM structure s LEFT JOIN attribute a ON a.element = s.id
             WHERE s.id BETWEEN ? AND ? ORDER BY s.id",
        )?;
        let (mut rows, mut previous) = (statement.query([ids.first, ids.last])?, None);
        while let Some(row) = rows.next()? {
            let (id, path) = (row.get(0)?, summary.element_path(row.get(2)?)?);
            if previous.replace(id) != Some(id) {
                visit(path, Entry { id, extra: row.get(1)? });
            }
            if let Some(asord) = row.get(3)? {
                visit(summary.attribute_path(path, row.get(4)?)?, Entry { id, extra: asord });
            }
        }
        Ok(())
    }

    /// Takes the elements in `ids` and their attributes out of the groups and the summary's counts.
    pub(super) fn unlist(&self, ids: IdRange) -> Result<()> {
        let mut paths = HashSet::default();
        self.each_entry(ids, |path, _| _ = paths.insert(path))?;
        paths.into_iter().try_for_each(|path| self.remove_from_group(path, ids))
    }

    /// The reverse of `unlist`, from the rows as they now are.
    pub(super) fn enlist(&self, ids: IdRange) -> Result<()> {
        self.each_entry(ids, |path, entry| self.pending.borrow_mut().list(path, entry))?;
        self.settle_groups()
    }

    /// Replaces all of an element's attributes.
    pub fn set_attributes(&self, element: ElementId, attributes: &[Attribute]) -> Result<()> {
        let (row, ids) = (self.row(element)?, IdRange::one(element));
        let language =
            |list: &[Attribute]| list.iter().find(|a| a.name == "xml:lang").map(|a| a.value.clone());
        if language(&self.attributes(element)?) != language(attributes) {
            self.withdraw_subtree(row, true)?;
        }
        self.before_change_in(element)?;
        self.unlist(ids)?;
        self.execute("DELETE FROM attribute WHERE element = ?", [element])?;
        for (asord, attribute) in attributes.iter().enumerate() {
            let name = Name { written: attribute.name.clone(), uri: attribute.uri.clone() };
            let path = self.path_below(row.node.path, &name, true)?;
            let name = self.summary().path(path).name;
            let row = params![element, asord, name, attribute.value];
            self.execute("INSERT OR FAIL INTO attribute VALUES (?, ?, ?, ?)", row)?;
        }
        self.execute("UPDATE OR FAIL structure SET ac = ? WHERE id = ?", params![attributes.len(), element])?;
        self.enlist(ids)
    }

    /// Renames an element, which moves it and all its descendants to other paths.
    pub fn rename_element(&self, element: ElementId, name: &Name) -> Result<()> {
        let top = self.row(element)?;
        if self.is_paragraph(top.node.path) != is_paragraph(&name.written, &name.uri) {
            self.before_change_in(element)?;
            self.may_be_mixed(element)?;
        }
        let ids = top.node.ids();
        let mut old = std::collections::BTreeSet::new();
        self.each_entry(ids, |path, _| _ = old.insert(path))?;
        self.unlist(ids)?;
        let mut new: HashMap<PathId, PathId> = HashMap::default();
        for path in old {
            let summary = self.summary();
            let (parent, attribute) = (summary.path(path).parent, summary.path(path).attribute);
            let name = if path == top.node.path { name.clone() } else { summary.name(path).clone() };
            drop(summary);
            new.insert(path, self.path_below(*new.get(&parent).unwrap_or(&parent), &name, attribute)?);
        }
        let sql = "SELECT id, path FROM structure WHERE id BETWEEN ? AND ?";
        for (id, path) in self.all(sql, [ids.first, ids.last], |row| <(ElementId, PathId)>::try_from(row))? {
            let path = new.get(&path).copied().unwrap_or(path);
            self.execute("UPDATE OR FAIL structure SET path = ? WHERE id = ?", params![path, id])?;
        }
        self.reorder(top.parent, element);
        self.note_edit(element, 0)?;
        self.enlist(ids)
    }
}

fn on_line(remark: &Remark, new: u64) -> Remark {
    let mut remark = remark.clone();
    if let Item::Comment { line, .. } | Item::Instruction { line, .. } = &mut remark.item {
        *line = new;
    }
    remark
}

fn items_of(batch: &Batch, remarks: &[Remark], row: &ElementRow, side: Side) -> Result<Vec<Item>> {
    let here = |remark: &&Remark| (remark.element.offset(), remark.side) == (row.id, side);
    let remarks: Vec<Remark> = remarks.iter().filter(here).cloned().collect();
    let text = &batch.text[if side == Side::Head { row.text.clone() } else { row.tail.clone() }];
    interleave(text, &remarks)
}
