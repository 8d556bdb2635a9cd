//! The primitive changes that edits are made of.
//!
//! Each leaves the rows and the groups right at once. Sibling order and words are only marked, and are
//! settled later, so that many edits share the work.
//!
//! Text is stored beside tags. An element's *head* is what follows its start tag, and its *tail* is what
//! follows its end tag, each up to the next tag. A *family* is the child elements of one parent.
//!
//! A change goes through these steps, of which `insert_fragment` shows all:
//!
//! 1. `prepare_change_in` takes the old text's terms out of the word index. It must come first, since FTS5
//!    can delete only terms that it is given again.
//! 2. The rows are written. New elements get their ids from `make_room`, and `move_ends` corrects the spans
//!    of their ancestors.
//! 3. `settle_groups` brings the groups in line with the rows.
//! 4. The family, and the elements that need new terms, are marked in `Store::pending`. `Store::settle`
//!    catches up with them, at the latest on commit.
//!
//! | File | Changes |
//! | --- | --- |
//! | `items` | The texts, comments and processing instructions between two tags |
//! | `insert` | Inserts a parsed fragment |
//! | `delete` | Deletes elements and documents |
//! | `tags` | An element's name and attributes |
//! | `renumber` | Finds ids for new elements, and moves others to make room |
//! | `order` | The METID's columns that count siblings |

mod delete;
mod insert;
mod items;
mod order;
mod origins;
mod renumber;
mod tags;

use rusqlite::params;

pub(crate) use insert::Insertion;
pub(crate) use items::Place;
pub(super) use order::ChangedFamilies;
pub(crate) use origins::LineShift;
pub(crate) use renumber::{IdPlacement, Moves};

use super::{Store, TextReader};
use crate::Result;
use crate::node::{ElementId, Entry, IdRange, PathId, Row};
use crate::text::is_paragraph;

impl Store {
    /// Must come before any change to what `element` directly holds. It takes the terms that depend on
    /// that out of the word index: the element's own, and those of the ancestors whose words may run
    /// through it. It also marks the document as edited. Returns the rows from the element up to the root.
    fn prepare_change_in(&self, element: ElementId) -> Result<Vec<Row>> {
        let upward = self.rows_upward(element)?;
        let mut texts = TextReader::new(self)?;
        let is_affected = |row: &Row| row.node.id == element || texts.flows(self, row);
        self.withdraw_terms(upward.iter().copied().filter(is_affected))?;
        self.note_edit(element.document(), 0)?;
        Ok(upward)
    }

    /// Marks an element as mixed, because a change may have made it so. Its terms must have been withdrawn:
    /// settling them then takes the mark off again if it is wrong.
    fn mark_as_mixed(&self, element: ElementId) -> Result<()> {
        self.execute("UPDATE OR FAIL structure SET mixed = 1 WHERE id = ? AND NOT mixed", [element])?;
        Ok(())
    }

    /// Whether the elements on `path` are paragraphs of an office document, such as Word's `w:p`. Those
    /// are mixed even with no text of their own.
    fn is_paragraph(&self, path: PathId) -> bool {
        let summary = self.summary();
        let name = summary.name(path);
        is_paragraph(&name.written, &name.uri)
    }

    /// Records that an element's last descendant is now `last`. Its new group entry is left waiting.
    fn set_last_descendant(&self, row: Row, last: ElementId) -> Result<()> {
        let id = row.node.id;
        let span = last.distance_from(id) as u32;
        self.execute("UPDATE OR FAIL structure SET span = ? WHERE id = ?", params![span, id])?;
        self.remove_from_group(row.node.path, IdRange::one(id))?;
        self.pending.borrow_mut().entries.add(row.node.path, Entry { id, extra: span });
        Ok(())
    }

    /// Corrects the spans of the elements whose last descendant was `old` and is now `new`. `upward` has
    /// the rows from the parent of the change up to the root.
    fn move_ends(&self, upward: &[Row], old: ElementId, new: ElementId) -> Result<()> {
        for &row in upward.iter().take_while(|row| row.node.last() == old) {
            self.set_last_descendant(row, new)?;
        }
        Ok(())
    }
}
