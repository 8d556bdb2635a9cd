//! Revisions, differences, subscriptions, watching and suggested views.

mod diff;
mod patching;
mod revisions;
mod subscriptions;
mod suggestions;
mod travel;
mod watching;

use metid::{Cell, Rows};

/// Some columns of each row, with `|` between them.
fn shown(rows: Rows, columns: &[&str]) -> Vec<String> {
    let place = |name: &&str| rows.columns().iter().position(|column| column == name).unwrap();
    let places: Vec<usize> = columns.iter().map(place).collect();
    let line =
        |row: Vec<Cell>| places.iter().map(|&place| row[place].joined("")).collect::<Vec<_>>().join("|");
    rows.map(|row| line(row.unwrap())).collect()
}
