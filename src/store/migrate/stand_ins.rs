//! Temporary views that make the tables of an older format look like the current ones.

use std::collections::BTreeMap;

use rusqlite::Connection;

use super::Migration;
use crate::Result;

/// How to read one table of a format from a file of the format before it.
pub(super) struct StandIn {
    pub table: &'static str,
    /// Gives the table's rows, with its columns in order and by name. It writes each table of the earlier
    /// format as `{name}`, because that may be a stand-in itself.
    pub select: &'static str,
}

/// The statement for each table that the migrations add or change, in terms of the tables before them all.
fn compose(migrations: &[Migration]) -> BTreeMap<&'static str, String> {
    let mut selects = BTreeMap::new();
    for migration in migrations {
        let earlier = selects.clone();
        for stand_in in migration.stand_ins {
            selects.insert(stand_in.table, fill_in_tables(stand_in.select, &earlier));
        }
    }
    selects
}

/// Replaces each `{name}` by the statement that stands in for that table, or else by the stored table.
fn fill_in_tables(select: &str, earlier: &BTreeMap<&str, String>) -> String {
    let mut filled = String::new();
    let mut rest = select;
    while let Some((before, after)) = rest.split_once('{')
        && let Some((table, after)) = after.split_once('}')
    {
        filled.push_str(before);
        filled.push_str(&match earlier.get(table) {
            Some(select) => format!("({select})"),
            None => format!("main.{table}"),
        });
        rest = after;
    }
    filled + rest
}

/// Gives the connection the stand-ins of these migrations in place of any that it has, all or nothing.
pub(super) fn replace(db: &Connection, migrations: &[Migration]) -> Result<()> {
    let transaction = db.unchecked_transaction()?;
    let mut listing = db.prepare("SELECT name FROM temp.sqlite_schema WHERE type = 'view'")?;
    let views: Vec<String> = listing.query_map([], |row| row.get(0))?.collect::<rusqlite::Result<_>>()?;
    for view in views {
        db.execute_batch(&format!("DROP VIEW temp.{view}"))?;
    }
    for (table, select) in compose(migrations) {
        db.execute_batch(&format!("CREATE TEMP VIEW {table} AS {select}"))?;
    }
    Ok(transaction.commit()?)
}
