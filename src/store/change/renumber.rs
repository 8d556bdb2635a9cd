//! Finds ids for new elements, and renumbers a neighbourhood when the gap is too small.
//!
//! A window around the gap doubles until it is sparse enough, and its elements are then spread out. A
//! larger window must be sparser, so that the cost of renumbering it is shared by many insertions.

use rusqlite::params;

use crate::node::{ElementId, IdRange, Row};
use crate::store::{STEP, Store, loaded_position};
use crate::{Error, Result};

/// A window of level `n` takes in up to 2ⁿ elements on each side of the gap. This is the first tried.
const FIRST_LEVEL: u32 = 3;
/// A window of level 0 would be sparse enough with this many ids for each element.
const LEAST_IDS_PER_ELEMENT: i64 = 2;
/// With every so many levels, a window needs one more id for each element.
const LEVELS_PER_FURTHER_ID: i64 = 4;
/// Higher levels need no more ids than this one does. It asks for 7 for each element, so a freshly
/// loaded document, which has `STEP`, is sparse enough at every level.
const STRICTEST_LEVEL: u32 = 20;
/// A window uses at most this many ids for each element, though the end of a document has billions free.
const MOST_IDS_PER_ELEMENT: i64 = 8 * STEP;

/// At which end of a gap new elements get their ids. The other end is left free, for the next insertion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IdPlacement {
    /// Just after the element before the gap, which suits repeated appending.
    NearPrevious,
    /// Just before the element after the gap, which suits repeated prepending.
    NearNext,
}

#[derive(Clone, Copy)]
struct Move {
    old: ElementId,
    new: ElementId,
}

/// The elements of one window, with their old and new ids. Both ascend.
#[derive(Default)]
pub(crate) struct Moves(Vec<Move>);

impl Moves {
    /// The id that the element which had `id` has now.
    pub fn of(&self, id: ElementId) -> ElementId {
        match self.0.binary_search_by_key(&id, |moved| moved.old) {
            Ok(place) => self.0[place].new,
            Err(_) => id,
        }
    }

    /// The least id that may have changed.
    pub fn first(&self) -> Option<ElementId> {
        self.0.first().map(|moved| moved.old)
    }
}

/// Free ids for new elements.
pub(super) struct Room {
    pub first: ElementId,
    /// The distance from each to the next.
    pub step: i64,
    /// What had to move to free them.
    pub moves: Moves,
}

/// The unused ids that follow an element or a document node.
struct Gap {
    previous: ElementId,
    /// The next element of the document, if there is one.
    next: Option<ElementId>,
}

impl Gap {
    /// The distance between the ids at its two ends, which is one more than the number of free ids.
    fn width(&self) -> i64 {
        self.next.unwrap_or(self.previous.document().ids().last).distance_from(self.previous)
    }
}

/// The elements around a gap that may be renumbered together.
struct Window {
    /// Those before the gap, the nearest first.
    before: Vec<ElementId>,
    /// Those after the gap, the nearest first.
    after: Vec<ElementId>,
    /// The element or document node just before the window, which stays where it is.
    floor: ElementId,
    /// The distance from there to the element just after the window, or to the end of the document.
    width: i64,
    is_whole_document: bool,
}

impl Window {
    /// Into how many intervals its elements, with `count` new ones, cut the window.
    fn intervals(&self, count: i64) -> i64 {
        (self.before.len() + self.after.len()) as i64 + count + 1
    }

    /// Whether, with `count` new elements, it still has as many ids for each as its level asks for.
    fn is_sparse_enough(&self, count: i64, level: u32) -> bool {
        let intervals = self.intervals(count);
        let level = i64::from(level.min(STRICTEST_LEVEL));
        let least_ids = intervals * LEAST_IDS_PER_ELEMENT;
        let further_ids = intervals * level / LEVELS_PER_FURTHER_ID;
        self.width >= least_ids + further_ids
    }

    /// Spreads the elements out. Half of the spare room goes to the gap, where more insertions are likeliest.
    fn spread(&self, count: i64) -> Moves {
        let intervals = self.intervals(count);
        let width = self.width.min(intervals * MOST_IDS_PER_ELEMENT);
        // Halfway between packing them tightly, 1 apart, and spacing them evenly.
        let even_step = width / intervals;
        let step = (even_step + 1) / 2;
        let mut moves = Vec::new();
        for (place, &old) in (1..).zip(self.before.iter().rev()) {
            moves.push(Move { old, new: self.floor.plus(place * step) });
        }
        let first_after = self.floor.plus(width - self.after.len() as i64 * step);
        for (place, &old) in (0..).zip(&self.after) {
            moves.push(Move { old, new: first_after.plus(place * step) });
        }
        Moves(moves)
    }
}

impl Store {
    /// Finds ids for `count` elements straight after element `previous`.
    pub(super) fn make_room(&self, previous: ElementId, count: i64, placement: IdPlacement) -> Result<Room> {
        let mut moves = Moves::default();
        let mut gap = self.gap_after(previous)?;
        if gap.width() <= count {
            moves = self.sparse_window(previous, count)?.spread(count);
            self.apply_moves(&moves)?;
            self.note_renumbering(previous.document())?;
            gap = self.gap_after(moves.of(previous))?;
        }
        let step = STEP.min(gap.width() / (count + 1));
        let first = match (placement, gap.next) {
            (IdPlacement::NearNext, Some(next)) => next.plus(-count * step),
            (IdPlacement::NearNext, None) | (IdPlacement::NearPrevious, _) => gap.previous.plus(step),
        };
        // A save would take an id that a load gives for that of a deleted element.
        let looks_loaded = step == STEP && loaded_position(first).is_some();
        Ok(Room { first: if looks_loaded { first.plus(-1) } else { first }, step, moves })
    }

    fn gap_after(&self, previous: ElementId) -> Result<Gap> {
        let later = IdRange { first: previous.next(), last: previous.document().ids().last };
        Ok(Gap { previous, next: self.first_row(later)?.map(|row| row.node.id) })
    }

    /// The smallest window around the gap after `previous` that has room for `count` more elements.
    fn sparse_window(&self, previous: ElementId, count: i64) -> Result<Window> {
        let mut level = FIRST_LEVEL;
        loop {
            let window = self.window(previous, 1 << level)?;
            if window.is_sparse_enough(count, level) {
                return Ok(window);
            }
            if window.is_whole_document {
                let fits = window.width >= window.intervals(count);
                return if fits {
                    Ok(window)
                } else {
                    Err(Error::edit("the document has no room for more elements"))
                };
            }
            level += 1;
        }
    }

    /// The window of up to `reach` elements on each side of the gap after `previous`.
    fn window(&self, previous: ElementId, reach: usize) -> Result<Window> {
        let document = previous.document().ids();
        let mut before =
            self.last_ids(IdRange { first: document.first.next(), last: previous }, reach + 1)?;
        let mut after = self.first_ids(IdRange { first: previous.next(), last: document.last }, reach + 1)?;
        let outside_before = before.get(reach).copied();
        let outside_after = after.get(reach).copied();
        before.truncate(reach);
        after.truncate(reach);
        let floor = outside_before.unwrap_or(document.first);
        Ok(Window {
            before,
            after,
            floor,
            width: outside_after.unwrap_or(document.last).distance_from(floor),
            is_whole_document: outside_before.is_none() && outside_after.is_none(),
        })
    }

    /// Gives the elements their new ids, in the rows and in all that refers to them.
    fn apply_moves(&self, moves: &Moves) -> Result<()> {
        let Some(&first) = moves.0.first() else { return Ok(()) };
        let last = moves.0[moves.0.len() - 1];
        let old_ids: Vec<ElementId> = moves.0.iter().map(|moved| moved.old).collect();
        let rows = self.rows(&old_ids)?;
        let outer_parent = rows[0].parent;
        let outer_rows = self.rows_upward(outer_parent)?;
        self.withdraw_terms(rows.iter().copied())?;
        self.remove_from_groups(IdRange { first: first.old, last: last.old })?;

        // In this order no id lands on one that has yet to move.
        let moves_up = |row: &&Row| moves.of(row.node.id) > row.node.id;
        let falling_first_to_last = rows.iter().filter(|row| !moves_up(row));
        let rising_last_to_first = rows.iter().rev().filter(moves_up);
        for row in falling_first_to_last.chain(rising_last_to_first) {
            self.move_row(row, moves)?;
        }
        // Children that lie beyond the window stay, but their distance from a parent inside it changes.
        for row in rows.iter().filter(|row| row.node.last() > last.old) {
            let sql = "UPDATE OR FAIL structure SET up = id - ? WHERE id > ? AND id <= ? AND cd = ?";
            let child_depth = row.metid.cd + 1;
            self.execute(sql, params![moves.of(row.node.id), last.new, row.node.last(), child_depth])?;
        }
        // Ancestors that start before the window may end inside it.
        for row in outer_rows {
            let new_last = moves.of(row.node.last());
            if new_last != row.node.last() {
                self.set_last_descendant(row, new_last)?;
            }
        }
        self.add_to_groups(IdRange { first: first.new, last: last.new })?;

        self.move_marks(moves);
        // The first changed child of an outer parent may have moved to an earlier id.
        for row in self.rows_upward(outer_parent)? {
            self.pending.borrow_mut().families.extend_mark(row.node.id, first.new);
        }
        Ok(())
    }

    fn move_row(&self, row: &Row, moves: &Moves) -> Result<()> {
        let old = row.node.id;
        let new = moves.of(old);
        let up = new.distance_from(moves.of(row.parent));
        let span = moves.of(row.node.last()).distance_from(new);
        let sql = "UPDATE OR FAIL structure SET id = ?, up = ?, span = ? WHERE id = ?";
        self.execute(sql, params![new, up, span, old])?;
        self.execute("UPDATE OR FAIL attribute SET element = ? WHERE element = ?", [new, old])?;
        self.execute("UPDATE OR FAIL binding SET element = ? WHERE element = ?", [new, old])?;
        self.execute("UPDATE OR FAIL remark SET element = ? WHERE element = ?", [new, old])?;
        Ok(())
    }

    /// Carries the work that was put off for the moved elements over to their new ids. One element's new
    /// id may be another's old one, so all the old marks go before any new one is made.
    fn move_marks(&self, moves: &Moves) {
        let pending = &mut *self.pending.borrow_mut();
        let mut changed_parents = Vec::new();
        for moved in &moves.0 {
            pending.stale.elements.remove(&moved.old);
            if pending.families.unmark(moved.old) {
                changed_parents.push(moved.new);
            }
        }
        pending.stale.elements.extend(moves.0.iter().map(|moved| moved.new));
        for parent in changed_parents {
            // Its children have moved too, so all of them are counted again.
            pending.families.mark(parent, parent);
        }
    }
}
