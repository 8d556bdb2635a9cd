//! Finds the stretches between tags, and replaces what stands in them.

use rusqlite::params;

use crate::Result;
use crate::node::{ElementId, Item, Row, Side};
use crate::store::Store;
use crate::store::rows::Remark;
use crate::text::is_running_text;

/// The stretch between two tags: one side of an element, or the head of a document node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub element: ElementId,
    pub side: Side,
}

impl Store {
    /// The element or document that holds `place`.
    pub fn parent_of(&self, place: Place) -> Result<ElementId> {
        match place.side {
            Side::Head => Ok(place.element),
            Side::Tail => Ok(self.row(place.element)?.parent),
        }
    }

    /// The last element or document that starts before `place`.
    pub(super) fn last_start_before(&self, place: Place) -> Result<ElementId> {
        match place.side {
            Side::Head => Ok(place.element),
            Side::Tail => Ok(self.row(place.element)?.node.last()),
        }
    }

    /// The stretch just before an element's start tag.
    pub fn place_before(&self, row: Row) -> Result<Place> {
        self.place_after_children(row.parent, row.node.id.previous())
    }

    /// The stretch just before an element's end tag.
    pub fn place_at_end(&self, row: Row) -> Result<Place> {
        self.place_after_children(row.node.id, row.node.last())
    }

    /// The stretch after those children of `parent` whose ids are at most `limit`.
    fn place_after_children(&self, parent: ElementId, limit: ElementId) -> Result<Place> {
        Ok(match self.nodes().last_child(parent, limit)? {
            Some(child) => Place { element: child.node.id, side: Side::Tail },
            None => Place { element: parent, side: Side::Head },
        })
    }

    /// Replaces all that stands at `place`. Neighbouring texts merge.
    pub fn set_items(&self, place: Place, items: &[Item]) -> Result<()> {
        let parent = self.parent_of(place)?;
        self.prepare_change_in(parent)?;
        let Place { element, side } = place;
        self.execute("DELETE FROM remark WHERE element = ? AND side = ?", params![element, side])?;
        let mut text = String::new();
        let mut ordinal = 0;
        for item in items {
            match item {
                Item::Text(piece) => text.push_str(piece),
                Item::Comment { .. } | Item::Instruction { .. } => {
                    let remark = Remark { element, side, ordinal, byte: text.len(), item: item.clone() };
                    self.insert_remark(element, &remark)?;
                    ordinal += 1;
                }
            }
        }
        let sql = match side {
            Side::Head => "UPDATE OR FAIL structure SET text = ? WHERE id = ?",
            Side::Tail => "UPDATE OR FAIL structure SET tail = ? WHERE id = ?",
        };
        self.execute(sql, params![text, element])?;
        if is_running_text(&text) {
            self.mark_as_mixed(parent)?;
        }
        Ok(())
    }
}
