//! Keeps up what lets a save tell which element of a file each row stands for: its line and its id.

use rusqlite::params;

use crate::Result;
use crate::node::{DocumentId, IdRange};
use crate::store::{Modified, Store};

/// Elements whose lines have all moved by the same distance.
pub(crate) struct LineShift {
    pub elements: IdRange,
    pub lines: i64,
}

impl Store {
    pub fn shift_lines(&self, shift: &LineShift) -> Result<()> {
        let sql = "UPDATE OR FAIL structure SET line = line + ? WHERE id BETWEEN ? AND ?";
        self.execute(sql, params![shift.lines, shift.elements.first, shift.elements.last]).map(drop)
    }

    /// Records that an edited document's ids no longer show its elements' positions in its file. A save has
    /// that effect too, so the file gets the same mark, which an edited document is not read again for.
    pub fn note_renumbering(&self, document: DocumentId) -> Result<()> {
        let sql = "UPDATE OR FAIL source SET modified = ?2
                   WHERE id = (SELECT source FROM document WHERE id = ?1 AND member = '')
                   AND NOT EXISTS (SELECT 1 FROM document WHERE source = source.id AND id != ?1)";
        self.execute(sql, params![document, Modified::Saved]).map(drop)
    }
}
