//! The tables `subscription` and `seen`, which an index has from its first subscription on.

use std::collections::BTreeMap;

use rusqlite::params;

use super::Store;
use crate::Result;

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS subscription (
        name       TEXT PRIMARY KEY,
        definition TEXT NOT NULL,    -- JSON
        turn       INTEGER NOT NULL  -- the file's revision when `seen` was last written for it
    );
    -- The results that a subscriber knows of. Those of one family may be versions of each other.
    CREATE TABLE IF NOT EXISTS seen (
        id           INTEGER PRIMARY KEY,  -- grows in document order within a family
        subscription TEXT NOT NULL,
        family       TEXT NOT NULL,
        document     TEXT,
        line         INTEGER,
        path         TEXT,
        events       BLOB NOT NULL         -- see src/store/tape.rs
    );
    CREATE INDEX IF NOT EXISTS seen_by_family ON seen (subscription, family);";

pub(crate) struct StoredSubscription {
    pub name: String,
    pub definition: String,
    /// It changes whenever news is acknowledged.
    pub turn: i64,
}

/// One result of a subscription's query. A single value has no document, line or path.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Seen {
    pub document: Option<String>,
    pub line: Option<u64>,
    pub path: Option<String>,
    pub events: Vec<u8>,
}

/// Results by their family, each family's in document order.
pub(crate) type Families = BTreeMap<String, Vec<Seen>>;

impl Store {
    /// In order of name.
    pub fn subscriptions(&self) -> Result<Vec<StoredSubscription>> {
        if !self.has_table("subscription")? {
            return Ok(Vec::new());
        }
        self.all("SELECT name, definition, turn FROM subscription ORDER BY name", [], |row| {
            Ok(StoredSubscription { name: row.get(0)?, definition: row.get(1)?, turn: row.get(2)? })
        })
    }

    pub fn add_subscription(&self, name: &str, definition: &str) -> Result<()> {
        self.db.execute_batch(SCHEMA)?;
        self.execute("INSERT OR FAIL INTO subscription VALUES (?, ?, 0)", [name, definition]).map(drop)
    }

    pub fn remove_subscription(&self, name: &str) -> Result<()> {
        self.execute("DELETE FROM seen WHERE subscription = ?", [name])?;
        self.execute("DELETE FROM subscription WHERE name = ?", [name]).map(drop)
    }

    pub fn seen(&self, subscription: &str) -> Result<Families> {
        let mut families = Families::new();
        let sql = "SELECT family, document, line, path, events FROM seen WHERE subscription = ? ORDER BY family, id";
        self.all(sql, [subscription], |row| {
            let seen =
                Seen { document: row.get(1)?, line: row.get(2)?, path: row.get(3)?, events: row.get(4)? };
            families.entry(row.get(0)?).or_default().push(seen);
            Ok(())
        })?;
        Ok(families)
    }

    /// Replaces these families, and leaves the others as they are.
    pub fn save_seen(&self, subscription: &str, families: &Families) -> Result<()> {
        for (family, results) in families {
            self.execute("DELETE FROM seen WHERE subscription = ? AND family = ?", [subscription, family])?;
            for Seen { document, line, path, events } in results {
                let values = params![subscription, family, document, line, path, events];
                self.execute("INSERT OR FAIL INTO seen VALUES (NULL, ?, ?, ?, ?, ?, ?)", values)?;
            }
        }
        let sql = "UPDATE OR FAIL subscription SET turn = ? WHERE name = ?";
        self.execute(sql, params![self.revision(), subscription]).map(drop)
    }
}
