//! Searching the way that people read: over lines, past notes, through variants and in other spellings.

mod choices;
mod model;
mod random;
mod real;
mod roles;

use metid::{Index, Rows, Search};

const TEI: &str = "http://www.tei-c.org/ns/1.0";

fn strings(rows: metid::Result<Rows>) -> Vec<Vec<String>> {
    rows.unwrap().map(|row| row.unwrap().iter().map(|cell| cell.joined("|")).collect()).collect()
}

/// The text of each result, sorted.
fn found(index: &Index, search: impl Into<Search>) -> Vec<String> {
    let mut texts: Vec<String> =
        index.search(search).unwrap().map(|found| found.hit().text().unwrap()).collect();
    texts.sort();
    texts
}
