//! Counts the results of a search by an XPath, and narrows them to those behind one of the counts.
//! Both go by the same values, so a count is always the number of results that it narrows to.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use metid::{Cell, Dialect, XPath};

use super::fault::{Blame, Fault, Result};
use super::parameters::Parameters;
use crate::args::Bindings;

pub const COUNT_COLUMNS: [&str; 2] = ["value", "count"];

/// A result is kept if `key`, evaluated from its element, gives `value`.
struct Condition {
    key: XPath,
    value: String,
}

/// What `where`, `is` and `group-by` ask for.
pub struct Narrowing {
    conditions: Vec<Condition>,
    group_by: Option<XPath>,
}

/// The different values in a cell. With none, it has the empty string.
fn values(cell: &Cell) -> BTreeSet<String> {
    match cell {
        Cell::List(texts) if !texts.is_empty() => texts.iter().cloned().collect(),
        single => BTreeSet::from([single.joined("")]),
    }
}

impl Narrowing {
    pub fn of(parameters: &mut Parameters, bindings: &Bindings) -> Result<Self> {
        let compile = |source: &str, parameter| bindings.compile(&Dialect::new(), source).blame(parameter);
        let keys = parameters.all("where");
        let values = parameters.all("is");
        if keys.len() != values.len() {
            return Err(Fault::query("each `where` needs one `is`").about("where"));
        }
        let mut conditions = Vec::new();
        for (source, value) in keys.iter().zip(values) {
            conditions.push(Condition { key: compile(source, "where")?, value });
        }
        let group_by = parameters.text("group-by")?.map(|source| compile(&source, "group-by")).transpose()?;
        Ok(Self { conditions, group_by })
    }

    pub fn is_counting(&self) -> bool {
        self.group_by.is_some()
    }

    /// The columns to work out for each result. The other methods take rows that end in them.
    pub fn columns(&self) -> Vec<(String, XPath)> {
        let numbered = self.conditions.iter().zip(1..);
        let keys = numbered.map(|(condition, number)| (format!("where {number}"), condition.key.clone()));
        keys.chain(self.group_by.iter().map(|key| ("group-by".to_owned(), key.clone()))).collect()
    }

    /// Takes the cells of the conditions off the end of a row, and says whether they all hold.
    /// When counting, the cell of `group-by` must be off already.
    pub fn admits(&self, row: &mut Vec<Cell>) -> bool {
        let keys = row.split_off(row.len() - self.conditions.len());
        self.conditions.iter().zip(&keys).all(|(condition, key)| values(key).contains(&condition.value))
    }

    /// A row for each value: the most frequent first, and then by value.
    pub fn counts(&self, rows: impl Iterator<Item = metid::Result<Vec<Cell>>>) -> Result<Vec<Vec<Cell>>> {
        let mut counts: BTreeMap<String, u64> = BTreeMap::new();
        for row in rows {
            let mut row = row.blame("group-by")?;
            let key = row.pop().unwrap_or(Cell::Empty);
            if self.admits(&mut row) {
                values(&key).into_iter().for_each(|value| *counts.entry(value).or_default() += 1);
            }
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| Reverse(count));
        let row = |(value, count)| vec![Cell::Text(value), Cell::Number(count as f64)];
        Ok(counts.into_iter().map(row).collect())
    }
}
