//! The table `view`, which keeps each definition as its author wrote it.

use super::Store;
use crate::Result;

pub(crate) struct StoredView {
    pub name: String,
    pub definition: String,
}

impl Store {
    /// In order of name.
    pub fn views(&self) -> Result<Vec<StoredView>> {
        let read = |row: &rusqlite::Row<'_>| Ok(StoredView { name: row.get(0)?, definition: row.get(1)? });
        self.all("SELECT name, definition FROM view ORDER BY name", [], read)
    }

    pub fn save_view(&self, name: &str, definition: &str) -> Result<()> {
        self.execute("INSERT OR REPLACE INTO view VALUES (?, ?)", [name, definition]).map(drop)
    }

    /// False if there was none.
    pub fn remove_view(&self, name: &str) -> Result<bool> {
        Ok(self.execute("DELETE FROM view WHERE name = ?", [name])? > 0)
    }
}
