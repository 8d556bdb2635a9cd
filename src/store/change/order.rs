//! Keeps the METID's columns that count siblings right. A parent's children are counted again only once,
//! however many edits shifted them.
//!
//! | Column | Counts |
//! | --- | --- |
//! | `cn` | An element's child elements |
//! | `cs`, `css` | The sibling elements before it, and those of them that have its name |
//! | `ps`, `pss` | The same as its parent's `cs` and `css` |

use std::collections::BTreeMap;

use foldhash::HashMap;
use rusqlite::params;

use crate::Result;
use crate::node::{ElementId, Groups, IdRange, Node};
use crate::store::Store;

/// The parents whose children have changed, each with an id before which none did.
#[derive(Default)]
pub(in crate::store) struct ChangedFamilies(BTreeMap<ElementId, ElementId>);

impl ChangedFamilies {
    /// Records that the children of `parent` changed at or after the id `from`.
    pub(super) fn mark(&mut self, parent: ElementId, from: ElementId) {
        let earliest = self.0.entry(parent).or_insert(from);
        *earliest = from.min(*earliest);
    }

    /// If `parent` is marked, records that its children changed as early as `from`. If not, does nothing.
    pub(super) fn extend_mark(&mut self, parent: ElementId, from: ElementId) {
        if let Some(earliest) = self.0.get_mut(&parent) {
            *earliest = from.min(*earliest);
        }
    }

    /// Takes the mark off a parent. Returns whether it had one.
    pub(super) fn unmark(&mut self, parent: ElementId) -> bool {
        self.0.remove(&parent).is_some()
    }

    /// Takes the marks off the parents in `ids`, which have been deleted.
    pub(super) fn forget(&mut self, ids: IdRange) {
        let parents: Vec<ElementId> = self.0.range(ids.first..=ids.last).map(|(&parent, _)| parent).collect();
        for parent in parents {
            self.unmark(parent);
        }
    }
}

impl Store {
    /// Counts the children of each changed parent again. The groups must be settled.
    pub(in crate::store) fn settle_order(&self) -> Result<()> {
        let ChangedFamilies(families) = std::mem::take(&mut self.pending.borrow_mut().families);
        if families.is_empty() {
            return Ok(());
        }
        let summary = self.summary();
        let mut groups = Groups::new(self);
        for (parent, changed_from) in families {
            // A document node has no row, and its one child element never has a sibling.
            let Some(row) = self.first_row(IdRange::one(parent))? else { continue };
            let children = groups.children(row.node)?;
            self.execute(
                "UPDATE OR FAIL structure SET cn = ? WHERE id = ?",
                params![children.len(), parent],
            )?;
            let mut seen_by_name: HashMap<&str, u32> = HashMap::default();
            for (place, child) in children.into_iter().enumerate() {
                let namesakes = seen_by_name.entry(&summary.name(child.path).written).or_default();
                if child.id >= changed_from {
                    self.set_order(child, place, *namesakes)?;
                }
                *namesakes += 1;
            }
        }
        Ok(())
    }

    /// Records how many siblings come before an element, and how many of those have its name.
    fn set_order(&self, element: Node, siblings: usize, namesakes: u32) -> Result<()> {
        let sql = "UPDATE OR FAIL structure SET cs = ?1, css = ?2 WHERE id = ?3 AND (cs <> ?1 OR css <> ?2)";
        let has_moved = self.execute(sql, params![siblings, namesakes, element.id])? > 0;
        if has_moved && element.span > 0 {
            // Of its descendants, `id - up` picks the children: `up` is the distance to the parent.
            let sql =
                "UPDATE OR FAIL structure SET ps = ?1, pss = ?2 WHERE id > ?3 AND id <= ?4 AND id - up = ?3";
            self.execute(sql, params![siblings, namesakes, element.id, element.last()])?;
        }
        Ok(())
    }
}
