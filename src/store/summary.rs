//! The tables `path` and `name`, which hold the path summary.

use std::sync::Arc;

use rusqlite::params;

use super::Store;
use crate::Result;
use crate::node::{Name, PathId, Summary, SummaryPath};

/// A longer path is spelled out only when asked for, or deep documents would take quadratic space.
const LONGEST_LABEL: usize = 200;

/// What the column `label` holds for a path.
pub(super) fn stored_label(summary: &Summary, path: PathId) -> Option<String> {
    // Each step takes at least two bytes, so a deep path need not be spelled out to be measured.
    let is_shallow = summary.ancestry(path).nth(LONGEST_LABEL / 2).is_none();
    is_shallow.then(|| summary.label(path)).filter(|label| label.len() <= LONGEST_LABEL)
}

impl Store {
    pub(super) fn read_summary(&self) -> Result<Summary> {
        let mut summary = Summary::default();
        let names = self.all("SELECT id, written, uri FROM name ORDER BY id", [], |row| {
            Ok((row.get(0)?, Name { written: row.get(1)?, uri: row.get(2)? }))
        })?;
        for (id, name) in names {
            summary.restore_name(id, name)?;
        }
        let sql = "SELECT id, parent, name, attribute, count FROM path ORDER BY id";
        for (id, parent, name, attribute, count) in self.all(sql, [], |row| row.try_into())? {
            summary.restore_path(id, SummaryPath { parent, name, attribute, count, children: Vec::new() })?;
        }
        Ok(summary)
    }

    /// The path one step below `parent`, which is added if it is new.
    pub(super) fn path_below(&self, parent: PathId, name: &Name, attribute: bool) -> Result<PathId> {
        let mut shared = self.summary.borrow_mut();
        let summary = Arc::make_mut(&mut shared);
        let path = summary.path_below(parent, name, attribute)?;
        let name_id = summary.path(path.id).name;
        if path.has_new_name {
            let values = params![name_id, name.written, name.local(), name.uri];
            self.execute("INSERT INTO name VALUES (?, ?, ?, ?)", values)?;
        }
        if path.is_new {
            let values = params![path.id, parent, name_id, attribute, stored_label(summary, path.id)];
            self.execute("INSERT INTO path VALUES (?, ?, ?, ?, 0, ?)", values)?;
        }
        Ok(path.id)
    }

    /// Counts `change` more nodes on a path, or fewer if it is negative.
    pub(super) fn add_to_count(&self, path: PathId, change: i64) -> Result<()> {
        let mut summary = self.summary.borrow_mut();
        Arc::make_mut(&mut summary).add_to_count(path, change);
        if summary.path(path).count == 0 {
            self.pending.borrow_mut().has_emptied_path = true;
        }
        self.execute("UPDATE path SET count = count + ? WHERE id = ?", params![change, path])?;
        Ok(())
    }

    /// Deletes the paths that have no nodes left, and the names that no path has. Returns whether there
    /// were any, in which case the summary in memory lists paths that the table does not.
    pub(super) fn drop_empty_paths(&self) -> Result<bool> {
        let may_have_any = std::mem::take(&mut self.pending.borrow_mut().has_emptied_path);
        if !may_have_any || self.execute("DELETE FROM path WHERE count = 0", [])? == 0 {
            return Ok(false);
        }
        self.execute("DELETE FROM name WHERE id NOT IN (SELECT name FROM path)", [])?;
        Ok(true)
    }
}
