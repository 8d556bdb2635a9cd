//! Work on the index as a whole: dropping and rebuilding what is derived, and returning free pages.

use super::Store;
use super::file::{SCHEMA, WRITER_CACHE_KIB};
use crate::Result;
use crate::text::analyser_version;

/// Unless the index is empty, a change of up to this many elements keeps the SQL indexes up row by row.
const FEW_ELEMENTS: u64 = 100_000;
/// Sorting an element into a new SQL index is taken to be this many times cheaper than changing it in an
/// old one. So a rebuild pays once more than one element in this many changes.
const REBUILD_ADVANTAGE: u64 = 4;
/// The page cache while an SQL index is built. A small one makes SQLite sort in small runs, which a
/// second thread takes off its hands.
const SORTING_CACHE_KIB: usize = 4096;

/// Chooses between keeping the two large SQL indexes, `structure_by_path` and `attribute_by_value`, up
/// row by row, and dropping them to sort them anew at the end.
///
/// It serves one long change, which must end with `Store::build_sql_indexes`.
pub(crate) struct Upkeep {
    /// How many more elements may change before the indexes go. `None` once they have.
    left: Option<u64>,
}

impl Upkeep {
    pub fn new(store: &Store) -> Self {
        let elements = store.summary().elements().unsigned_abs();
        let allowed = if elements == 0 { 0 } else { FEW_ELEMENTS.max(elements / REBUILD_ADVANTAGE) };
        Self { left: Some(allowed) }
    }

    /// Announces that so many elements are about to be added or removed. If that makes too many in all, it
    /// drops the SQL indexes.
    pub fn expect(&mut self, store: &Store, elements: u64) -> Result<()> {
        let Some(left) = self.left else { return Ok(()) };
        self.left = left.checked_sub(elements);
        if self.left.is_none() { store.drop_sql_indexes() } else { Ok(()) }
    }

    /// Must be called after a rollback, which may have brought dropped indexes back. The next change then
    /// drops them again.
    pub fn rolled_back(&mut self) {
        self.left.get_or_insert(0);
    }
}

impl Store {
    /// Drops the two large SQL indexes. Readers do without them, only more slowly.
    pub fn drop_sql_indexes(&self) -> Result<()> {
        Ok(self.db.execute_batch(
            "DROP INDEX IF EXISTS structure_by_path; DROP INDEX IF EXISTS attribute_by_value",
        )?)
    }

    /// Builds the large SQL indexes that are missing, and says whether any was.
    pub fn build_sql_indexes(&self) -> Result<bool> {
        let version = || self.first("PRAGMA schema_version", [], |row| row.get::<_, i64>(0));
        let before = version()?;
        self.db.execute_batch(&format!("PRAGMA threads = 2; PRAGMA cache_size = -{SORTING_CACHE_KIB}"))?;
        for statement in SCHEMA.lines().filter(|line| line.starts_with("CREATE INDEX IF NOT EXISTS")) {
            self.db.execute_batch(statement)?;
        }
        self.db.execute_batch(&format!("PRAGMA threads = 0; PRAGMA cache_size = -{WRITER_CACHE_KIB}"))?;
        Ok(version()? != before)
    }

    /// Removes every row that a walk over the documents would write again.
    pub fn clear(&self) -> Result<()> {
        for table in
            ["structure", "attribute", "binding", "remark", "name", "path", "block", "word", "language"]
        {
            self.db.execute_batch(&format!("DELETE FROM {table}"))?;
        }
        self.db.execute_batch("INSERT INTO content (content) VALUES ('delete-all')")?;
        self.execute("UPDATE meta SET value = ? WHERE key = 'analyser'", [analyser_version()])?;
        self.revision.set(None);
        self.refresh()
    }

    /// Returns free pages to the file system. No transaction may be open.
    ///
    /// SQLite writes the index to a temporary file, and from there to the log, so it needs room for two
    /// copies. The log is emptied first, or the copy that a rebuild has left in it would be a third.
    pub fn vacuum(&self) -> Result<()> {
        self.empty_log()?;
        self.db.execute_batch("VACUUM")?;
        self.empty_log()
    }
}
