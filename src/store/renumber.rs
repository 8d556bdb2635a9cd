//! Finds ids for new elements, renumbering a neighbourhood when the gap is too small.

use rusqlite::params;

use super::{Lean, STEP, Store};
use crate::node::{ElementId, IdRange};
use crate::{Error, Result};

/// Old and new ids, both ascending.
#[derive(Default)]
pub(crate) struct Moves(Vec<(ElementId, ElementId)>);

impl Moves {
    pub fn of(&self, id: ElementId) -> ElementId {
        self.0.binary_search_by_key(&id, |&(old, _)| old).map_or(id, |index| self.0[index].1)
    }

    /// The least id that may have changed.
    pub fn first(&self) -> Option<ElementId> {
        self.0.first().map(|&(old, _)| old)
    }
}

impl Store {
    /// Room for `count` elements straight after element `previous`: the first id and the step.
    pub(super) fn make_room(
        &self,
        previous: ElementId,
        count: i64,
        lean: Lean,
    ) -> Result<(ElementId, i64, Moves)> {
        let document = previous.document().ids();
        let mut moves = Moves::default();
        let gap = |previous: ElementId| -> Result<(ElementId, Option<ElementId>)> {
            Ok((
                previous,
                self.first_row(IdRange { first: previous.next(), ..document })?.map(|row| row.node.id),
            ))
        };
        let (mut low, mut high) = gap(previous)?;
        if high.unwrap_or(document.last).distance_from(low) <= count {
            moves = self.respace(previous, count)?;
            (low, high) = gap(moves.of(previous))?;
        }
        let step = STEP.min(high.unwrap_or(document.last).distance_from(low) / (count + 1));
        let first = match high {
            Some(high) if lean == Lean::Later => high.plus(-count * step),
            _ => low.plus(step),
        };
        Ok((first, step, moves))
    }

    /// Widens a window around the gap until it is sparse enough, and spreads its elements out. Larger
    /// windows must be sparser, so that the cost of renumbering is spread over many insertions.
    fn respace(&self, previous: ElementId, count: i64) -> Result<Moves> {
        let document = previous.document().ids();
        let ids = |sql, bounds: (ElementId, ElementId, i64)| {
            self.all(sql, bounds, |row| row.get::<_, ElementId>(0))
        };
        let mut level = 2;
        loop {
            level += 1;
            let reach = 1 << level;
            let sql = "SELECT id FROM structure WHERE id <= ? AND id > ? ORDER BY id DESC LIMIT ?";
            let mut before = ids(sql, (previous, document.first, reach + 1))?;
            let sql = "SELECT id FROM structure WHERE id > ? AND id <= ? ORDER BY id LIMIT ?";
            let mut after = ids(sql, (previous, document.last, reach + 1))?;
            // The outermost element on each side stays where it is, and bounds the window.
            let (low, high) = (before.get(reach as usize).copied(), after.get(reach as usize).copied());
            before.truncate(reach as usize);
            after.truncate(reach as usize);
            let slots = (before.len() + after.len()) as i64 + count + 1;
            let room = high.unwrap_or(document.last).distance_from(low.unwrap_or(document.first));
            let whole = low.is_none() && high.is_none();
            if room < slots * (8 + level.min(20)) / 4 && !(whole && room >= slots) {
                if whole {
                    return Err(Error::edit("the document has no room for more elements"));
                }
                continue;
            }
            // Half of the spare room goes to the gap, where more insertions are likeliest.
            let low = low.unwrap_or(document.first);
            let room = room.min(slots * 8 * STEP);
            let step = (room / slots + 1) / 2;
            let early = before.iter().rev().zip(1..).map(|(&id, place)| (id, low.plus(place * step)));
            let first_late = low.plus(room - after.len() as i64 * step);
            let late = after.iter().zip(0..).map(|(&id, place)| (id, first_late.plus(place * step)));
            let moves = Moves(early.chain(late).collect());
            self.apply_moves(&moves)?;
            return Ok(moves);
        }
    }

    fn apply_moves(&self, moves: &Moves) -> Result<()> {
        let (Some(&first), Some(&last)) = (moves.0.first(), moves.0.last()) else { return Ok(()) };
        let rows = self.rows(&moves.0.iter().map(|&(old, _)| old).collect::<Vec<_>>())?;
        let outer = self.rows_upward(rows[0].parent)?;
        self.withdraw(rows.iter().copied())?;
        self.unlist(IdRange { first: first.0, last: last.0 })?;

        // In this order no id lands on one that has yet to move.
        let down = rows.iter().filter(|row| moves.of(row.node.id) <= row.node.id);
        for row in down.chain(rows.iter().rev().filter(|row| moves.of(row.node.id) > row.node.id)) {
            let (old, new) = (row.node.id, moves.of(row.node.id));
            let values = params![
                new,
                new.distance_from(moves.of(row.parent)),
                moves.of(row.node.last()).distance_from(new),
                old
            ];
            self.execute("UPDATE OR FAIL structure SET id = ?, up = ?, span = ? WHERE id = ?", values)?;
            for sql in [
                "UPDATE OR FAIL attribute SET element = ? WHERE element = ?",
                "UPDATE OR FAIL binding SET element = ? WHERE element = ?",
                "UPDATE OR FAIL remark SET element = ? WHERE element = ?",
            ] {
                self.execute(sql, [new, old])?;
            }
        }
        let beyond = last.1;
        for row in rows.iter().filter(|row| row.node.last() > last.0) {
            let sql = "UPDATE OR FAIL structure SET up = id - ? WHERE id > ? AND id <= ? AND cd = ?";
            self.execute(sql, params![moves.of(row.node.id), beyond, row.node.last(), row.metid.cd + 1])?;
        }
        for row in outer.into_iter().filter(|row| moves.of(row.node.last()) != row.node.last()) {
            self.set_last(row, moves.of(row.node.last()))?;
        }
        self.enlist(IdRange { first: first.1, last: last.1 })?;

        let pending = &mut *self.pending.borrow_mut();
        moves.0.iter().for_each(|(old, _)| _ = pending.stale.remove(old));
        pending.stale.extend(moves.0.iter().map(|&(_, new)| new));
        let moved: Vec<_> = moves
            .0
            .iter()
            .filter_map(|(old, new)| pending.reordered.remove(old).map(|_| (*new, *new)))
            .collect();
        pending.reordered.extend(moved);
        // The first changed child of an outer parent may have moved to an earlier id.
        for row in self.rows_upward(moves.of(rows[0].parent))? {
            if let Some(from) = pending.reordered.get_mut(&row.node.id) {
                *from = first.1.min(*from);
            }
        }
        Ok(())
    }
}
