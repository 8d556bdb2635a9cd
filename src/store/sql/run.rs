//! Runs the statement for a pattern, or hands it out.

use std::fmt::Write;

use rusqlite::{ErrorCode, params_from_iter};

use super::generator::{Value, Values};
use super::statement::Selection;
use crate::node::{ElementId, Groups, IdRange, Node, PathId};
use crate::pattern::Step;
use crate::store::Store;
use crate::{Error, Result};

/// Both are in the index `structure_by_path`, so SQLite can often answer from that alone.
const NODE_COLUMNS: &str = "e.id, e.path";

/// Names every table and column that a pattern's statement may use, and reads the word index.
const USES_EVERYTHING: &str = "SELECT
    (SELECT 1 FROM structure WHERE 0 AND max(id, up, span, path, text, tail, cd, cn, ac, cs, css, line, parent, last)),
    (SELECT 1 FROM attribute WHERE 0 AND max(element, asord, name, value)),
    (SELECT 1 FROM remark WHERE 0 AND max(element, side, ordinal, byte)),
    (SELECT 1 FROM path WHERE 0 AND max(id, parent, name)),
    (SELECT 1 FROM name WHERE 0 AND max(id, written, local, uri)),
    (SELECT 1 FROM document WHERE 0 AND max(id, name)),
    (SELECT 1 FROM element WHERE 0 AND max(id, text)),
    (SELECT 1 FROM content WHERE content MATCH 'text : a')";

/// A pattern for elements that is ready to run.
pub(crate) struct PatternQuery(Selection);

/// One line of SQLite's `EXPLAIN QUERY PLAN`.
struct PlanLine {
    id: i64,
    parent: i64,
    detail: String,
}

impl PatternQuery {
    /// The query for the elements that `steps` select in the documents of `scope`.
    pub fn new(store: &Store, steps: &[Step], scope: &[IdRange]) -> Result<Self> {
        Selection::new(store, steps, scope, Values::Bound).map(Self)
    }

    fn rows<T>(
        &self,
        store: &Store,
        sql: &str,
        read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let run = || -> rusqlite::Result<Vec<T>> {
            let mut statement = store.db.prepare_cached(sql)?;
            statement.query_map(params_from_iter(&self.0.parameters), read)?.collect()
        };
        run().map_err(|error| store.blame(error))
    }

    /// The elements, in document order.
    pub fn nodes(&self, store: &Store) -> Result<Vec<Node>> {
        let sql = self.0.with_columns(NODE_COLUMNS);
        let mut rows: Vec<(ElementId, PathId)> = self.rows(store, &sql, |row| row.try_into())?;
        // Sorting here, and taking the spans from the groups, spares SQLite from reading the table.
        rows.sort();
        let mut groups = Groups::new(store);
        let mut nodes = Vec::with_capacity(rows.len());
        for (id, path) in rows {
            let node = groups.holder(path, id)?.filter(|node| node.id == id);
            nodes.push(node.ok_or_else(|| Error::damaged("an element is not in its group"))?);
        }
        Ok(nodes)
    }

    /// How many elements there are.
    pub fn count(&self, store: &Store) -> Result<u64> {
        let counts = self.rows(store, &self.0.with_columns("count(*)"), |row| row.get(0))?;
        Ok(counts.first().copied().unwrap_or(0))
    }

    /// The statement, the values of its parameters, and SQLite's plan for it.
    pub fn explain(&self, store: &Store) -> Result<String> {
        let sql = self.0.with_columns(NODE_COLUMNS);
        let mut text = format!("{sql}\n");
        for (number, value) in (1..).zip(&self.0.parameters) {
            let shown = match value {
                Value::Text(text) => format!("{text:?}"),
                Value::Integer(_) | Value::Real(_) => value.literal(),
            };
            let _ = writeln!(text, "  ?{number} is {shown}");
        }
        text += "SQLite's plan:\n";
        let plan = self.rows(store, &format!("EXPLAIN QUERY PLAN {sql}"), |row| {
            Ok(PlanLine { id: row.get(0)?, parent: row.get(1)?, detail: row.get(3)? })
        })?;
        let mut ancestors = Vec::new();
        for line in plan {
            while ancestors.pop_if(|id| *id != line.parent).is_some() {}
            ancestors.push(line.id);
            let _ = writeln!(text, "{}{}", "  ".repeat(ancestors.len()), line.detail);
        }
        Ok(text)
    }
}

impl Store {
    /// A statement for people to run, which lists the nodes that `steps` select in the documents of `scope`.
    pub fn sql_listing(&self, steps: &[Step], scope: &[IdRange]) -> Result<String> {
        self.accepted(Selection::new(self, steps, scope, Values::Written)?.listing()?)
    }

    /// A statement for people to run, which counts those nodes.
    pub fn sql_counting(&self, steps: &[Step], scope: &[IdRange]) -> Result<String> {
        let listing = Selection::new(self, steps, scope, Values::Written)?.listing()?;
        self.accepted(format!("SELECT count(*) FROM (\n{listing})"))
    }

    /// Returns `sql` if SQLite can prepare it, so that nobody is handed a statement that is past its limits.
    fn accepted(&self, sql: String) -> Result<String> {
        self.db.prepare(&sql).map_err(|error| self.blame(error))?;
        Ok(sql)
    }

    /// The error for a pattern's statement that failed.
    ///
    /// When one of the store's fixed statements fails, the file must be at fault. A pattern's grows with
    /// the query, and may pass one of SQLite's limits: on the tables in a join, the depth of an expression,
    /// the number of parameters, and others. SQLite reports most of these with the same code as a missing
    /// table, so a small statement on the same tables tells the two apart.
    fn blame(&self, error: rusqlite::Error) -> Error {
        let (code, reason) = match &error {
            rusqlite::Error::SqliteFailure(failure, reason) => {
                (failure.code, reason.clone().unwrap_or_else(|| failure.to_string()))
            }
            rusqlite::Error::SqlInputError { error: failure, msg, .. } => (failure.code, msg.clone()),
            _ => return error.into(),
        };
        if !matches!(code, ErrorCode::Unknown | ErrorCode::TooBig) {
            return error.into();
        }
        match self.db.query_row(USES_EVERYTHING, [], |_| Ok(())) {
            Ok(()) => Error::query(format!("this query is too large to be written as SQL: {reason}"))
                .with_hint("give fewer conditions, or ask in XPath without --sql"),
            // Its message would repeat the whole statement.
            Err(rusqlite::Error::SqlInputError { msg, .. }) => Error::damaged(msg),
            Err(other) => other.into(),
        }
    }
}
