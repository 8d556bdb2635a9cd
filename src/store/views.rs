//! The table `view`, which keeps each definition as its author wrote it.

use super::Store;
use crate::Result;

impl Store {
    /// Each view's name and definition, by name.
    pub fn views(&self) -> Result<Vec<(String, String)>> {
        self.all("SELECT name, definition FROM view ORDER BY name", [], |row| row.try_into())
    }

    pub fn save_view(&self, name: &str, definition: &str) -> Result<()> {
        self.execute("INSERT OR REPLACE INTO view VALUES (?, ?)", [name, definition]).map(drop)
    }

    /// False if there was none.
    pub fn remove_view(&self, name: &str) -> Result<bool> {
        Ok(self.execute("DELETE FROM view WHERE name = ?", [name])? > 0)
    }
}
