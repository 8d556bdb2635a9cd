//! Runs the store's fixed statements, each of which is prepared once for each connection.
//!
//! A fixed statement cannot be too large for SQLite, so an error from one that has no other explanation
//! is reported as damage to the file.
//! Statements that grow with a query are run by the folder `sql` instead.

use rusqlite::types::FromSql;
use rusqlite::{CachedStatement, OptionalExtension, Params};

use super::Store;
use crate::Result;

impl Store {
    pub(super) fn statement(&self, sql: &str) -> Result<CachedStatement<'_>> {
        Ok(self.db.prepare_cached(sql)?)
    }

    /// Some tables are made only when they are first needed.
    pub(super) fn has_table(&self, name: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM main.sqlite_schema WHERE type = 'table' AND name = ?";
        Ok(self.first(sql, [name], |_| Ok(()))?.is_some())
    }

    /// Returns how many rows were changed.
    pub(super) fn execute(&self, sql: &str, values: impl Params) -> Result<usize> {
        Ok(self.statement(sql)?.execute(values)?)
    }

    /// What `read` makes of the first row, if there is one.
    pub(super) fn first<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl FnOnce(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.statement(sql)?.query_row(values, read).optional()?)
    }

    /// What `read` makes of each row.
    pub(super) fn all<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self.statement(sql)?.query_map(values, read)?.collect::<rusqlite::Result<_>>()?)
    }

    /// The first column of each row. It gives up, with `None`, as soon as there are more than `most`.
    pub(super) fn at_most<T: FromSql>(
        &self,
        most: usize,
        sql: &str,
        values: impl Params,
    ) -> Result<Option<Vec<T>>> {
        let mut statement = self.statement(sql)?;
        let mut rows = statement.query(values)?;
        let mut found = Vec::new();
        while let Some(row) = rows.next()? {
            if found.len() == most {
                return Ok(None);
            }
            found.push(row.get(0)?);
        }
        Ok(Some(found))
    }
}
