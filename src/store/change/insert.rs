//! Inserts a parsed fragment into a stored document.

use super::{IdPlacement, Moves, Place};
use crate::Result;
use crate::node::{Item, PathId, Row, Side};
use crate::store::batch::{ElementRow, LocalId};
use crate::store::rows::{Remark, interleave};
use crate::store::{Batch, PathMap, STEP, Store};
use crate::text::is_running_text;

/// Where and how a fragment goes in.
pub(crate) struct Insertion {
    pub place: Place,
    /// The items that are to come before the fragment. All that now stands at `place` is replaced by
    /// `before`, the fragment and `after`.
    pub before: Vec<Item>,
    /// The items that are to come after the fragment.
    pub after: Vec<Item>,
    pub placement: IdPlacement,
    /// The line that the new nodes are said to be on.
    pub line: u64,
}

/// A batch whose root only wraps the content that is to be inserted.
struct Fragment<'a> {
    batch: &'a Batch,
    wrapper: &'a ElementRow,
    /// All elements but the wrapper.
    elements: &'a [ElementRow],
    line: u64,
}

impl Fragment<'_> {
    /// The wrapper's children.
    fn top_elements(&self) -> impl DoubleEndedIterator<Item = &ElementRow> {
        self.elements.iter().filter(|row| row.parent == self.wrapper.id)
    }

    /// The remarks that `is_wanted` chooses, moved to the line of the insertion.
    fn remarks(&self, is_wanted: impl Fn(&Remark<LocalId>) -> bool) -> Vec<Remark<LocalId>> {
        let mut remarks: Vec<_> =
            self.batch.remarks.iter().filter(|remark| is_wanted(remark)).cloned().collect();
        for remark in &mut remarks {
            if let Item::Comment { line, .. } | Item::Instruction { line, .. } = &mut remark.item {
                *line = self.line;
            }
        }
        remarks
    }

    /// What stands on one side of one of its elements.
    fn items(&self, row: &ElementRow, side: Side) -> Result<Vec<Item>> {
        let text = match side {
            Side::Head => row.text.clone(),
            Side::Tail => row.tail.clone(),
        };
        let remarks = self.remarks(|remark| remark.element == row.id && remark.side == side);
        interleave(&self.batch.text[text], &remarks)
    }

    /// Its rows, with the depths and METIDs that they have in their new parent. `upward` has the rows from
    /// that parent up to the root. The top elements' own places among their siblings are settled later.
    fn rows_below(&self, upward: &[Row]) -> Vec<ElementRow> {
        let parent_metid = upward.first().map(|row| row.metid).unwrap_or_default();
        let depth_of_top = upward.len() as u32;
        let mut rows = self.elements.to_vec();
        for row in &mut rows {
            row.line = self.line;
            let depth_below_top = row.metid.cd - 1;
            row.metid.cd = depth_of_top + depth_below_top;
            if row.parent == self.wrapper.id {
                row.metid.ps = parent_metid.cs;
                row.metid.pss = parent_metid.css;
            }
        }
        rows
    }

    /// Whether it has text between or after its top elements that would make their parent mixed.
    fn has_running_text(&self) -> bool {
        self.top_elements().any(|row| is_running_text(&self.batch.text[row.tail.clone()]))
    }
}

impl Store {
    /// Inserts the content of the root of `batch`. Returns the ids that had to move to make room.
    pub fn insert_fragment(&self, batch: &Batch, insertion: Insertion) -> Result<Moves> {
        let Insertion { mut place, mut before, mut after, placement, line } = insertion;
        let Some((wrapper, elements)) = batch.elements.split_first() else { return Ok(Moves::default()) };
        let fragment = Fragment { batch, wrapper, elements, line };

        // What precedes the first new element goes into the stretch that is there already.
        before.extend(fragment.items(wrapper, Side::Head)?);
        let Some(last_top) = fragment.top_elements().next_back() else {
            before.append(&mut after);
            self.set_items(place, &before)?;
            return Ok(Moves::default());
        };
        self.set_items(place, &before)?;

        let room = self.make_room(self.last_start_before(place)?, elements.len() as i64, placement)?;
        // Making room may have renumbered the neighbours, so they are looked up only now.
        place.element = room.moves.of(place.element);
        let parent = self.parent_of(place)?;
        let previous = self.last_start_before(place)?;
        let upward = self.rows_upward(parent)?;
        let id_of = |id: LocalId| {
            if id == wrapper.id {
                return parent;
            }
            let elements_before = (id.0 - wrapper.id.0) / STEP - 1;
            room.first.plus(elements_before * room.step)
        };

        // The wrapper's path, which is the batch's first, stands for the parent's.
        let parent_path = upward.first().map_or(PathId::DOCUMENT, |row| row.node.path);
        let mut paths = PathMap::default();
        paths.push(parent_path);
        self.add_paths(batch.paths.get(1..).unwrap_or_default(), &mut paths)?;

        let rows = fragment.rows_below(&upward);
        let remarks = fragment.remarks(|remark| remark.element != wrapper.id);
        self.insert_rows(batch, &rows, &remarks, &paths, id_of)?;
        self.pending.borrow_mut().stale.elements.extend(rows.iter().map(|row| id_of(row.id)));
        self.move_ends(&upward, previous, id_of(last_top.last))?;
        self.settle_groups()?;
        self.pending.borrow_mut().families.mark(parent, room.first);
        self.note_edit(parent.document(), rows.len() as i64)?;

        if self.is_paragraph(parent_path) || fragment.has_running_text() {
            self.mark_as_mixed(parent)?;
        }
        // What followed the point of insertion now follows the last new element.
        if !after.is_empty() {
            let mut tail = fragment.items(last_top, Side::Tail)?;
            tail.append(&mut after);
            self.set_items(Place { element: id_of(last_top.id), side: Side::Tail }, &tail)?;
        }
        Ok(room.moves)
    }
}
