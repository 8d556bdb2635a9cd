//! Gathers rows into groups. A group keeps its running aggregates, and not its rows.

use foldhash::{HashMap, HashSet};

use super::doubts::NumberReader;
use super::slots::number_of;
use super::{CellIdentity, SlotColumn};
use crate::budget::Charge;
use crate::query::Cell;
use crate::query::core::{Aggregate, Grouping};
use crate::{Error, Result};

/// Several keys with several values each multiply, and could otherwise fill the memory from one row.
const MOST_GROUPS_OF_ONE_ROW: usize = 1 << 20;

/// The groups of a `group by`, as far as its rows have been read.
pub(super) struct RowGroups<'a> {
    grouping: &'a Grouping,
    /// In order of first appearance.
    groups: Vec<RowGroup>,
    place_by_keys: HashMap<Vec<CellIdentity>, usize>,
    charge: Charge,
}

struct RowGroup {
    keys: Vec<Cell>,
    /// One for each aggregate.
    tallies: Vec<Tally>,
}

/// What an aggregate has made of a group's rows so far.
struct Tally {
    /// `None` before the first value.
    result: Option<Cell>,
    /// How many numbers have gone into it.
    numbers: u64,
}

impl<'a> RowGroups<'a> {
    pub fn new(grouping: &'a Grouping) -> Self {
        Self { grouping, groups: Vec::new(), place_by_keys: HashMap::default(), charge: Charge::default() }
    }

    pub fn len(&self) -> usize {
        self.groups.len()
    }

    /// Adds a row, which has a cell for each slot, to all the groups that it belongs to.
    pub fn add(&mut self, row: &[Cell], reader: &mut NumberReader) -> Result<()> {
        let aggregates = &self.grouping.aggregates;
        let (key_cells, inputs) = row.split_at(self.grouping.key_count);
        for keys in combinations(key_cells)? {
            let groups_before = self.groups.len();
            // The keys are held twice.
            let bytes = 2 * Cell::bytes_of_row(&keys) + aggregates.len() * size_of::<Tally>();
            let identity = keys.iter().map(CellIdentity::of).collect();
            let place = *self.place_by_keys.entry(identity).or_insert_with(|| {
                let tallies = aggregates.iter().map(|_| Tally { result: None, numbers: 0 }).collect();
                self.groups.push(RowGroup { keys, tallies });
                self.groups.len() - 1
            });
            self.charge.add(bytes * (self.groups.len() - groups_before))?;
            for (index, tally) in self.groups[place].tallies.iter_mut().enumerate() {
                if tally.result.is_none() || matches!(aggregates[index], Aggregate::Join { .. }) {
                    self.charge.add(inputs[index].bytes())?;
                }
                tally.add(&aggregates[index], &inputs[index], reader)?;
            }
        }
        Ok(())
    }

    /// A column for each slot, with a cell for each group.
    pub fn into_slots(self) -> Vec<SlotColumn> {
        let aggregates = &self.grouping.aggregates;
        let mut columns = vec![Vec::new(); self.grouping.key_count + aggregates.len()];
        for RowGroup { keys, tallies } in self.groups {
            let results =
                tallies.into_iter().zip(aggregates).map(|(tally, aggregate)| tally.finish(aggregate));
            for (column, cell) in columns.iter_mut().zip(keys.into_iter().chain(results)) {
                column.push(cell);
            }
        }
        columns.into_iter().map(SlotColumn::Cells).collect()
    }
}

/// Every way to take one of the distinct values of each cell.
fn combinations(cells: &[Cell]) -> Result<Vec<Vec<Cell>>> {
    let mut combinations = vec![Vec::new()];
    for cell in cells {
        let mut values = cell.split();
        if values.len() > 1 {
            let mut seen = HashSet::default();
            values.retain(|value| seen.insert(CellIdentity::of(value)));
        }
        if combinations.len().saturating_mul(values.len()) > MOST_GROUPS_OF_ONE_ROW {
            let error = Error::query(format!("one row belongs to more than {MOST_GROUPS_OF_ONE_ROW} groups"));
            return Err(error.with_hint("a key with several values puts its row in a group for each"));
        }
        let mut longer = Vec::new();
        for start in &combinations {
            let extended_by = |value: &Cell| [start.as_slice(), std::slice::from_ref(value)].concat();
            longer.extend(values.iter().map(extended_by));
        }
        combinations = longer;
    }
    Ok(combinations)
}

impl Tally {
    fn add(&mut self, aggregate: &Aggregate, cell: &Cell, reader: &mut NumberReader) -> Result<()> {
        match aggregate {
            Aggregate::Sum | Aggregate::Average => self.add_numbers(cell, |total, next| total + next, reader),
            Aggregate::Count => {
                let values = match cell {
                    Cell::Empty => 0,
                    Cell::List(texts) => texts.len(),
                    Cell::Text(_) | Cell::Number(_) | Cell::Boolean(_) => 1,
                };
                self.add_numbers(&Cell::Number(values as f64), |total, next| total + next, reader);
            }
            Aggregate::Min => self.add_numbers(cell, f64::min, reader),
            Aggregate::Max => self.add_numbers(cell, f64::max, reader),
            Aggregate::Join { .. } if *cell == Cell::Empty => {}
            Aggregate::Join { separator } => match &mut self.result {
                Some(Cell::Text(joined)) => joined.extend([separator.as_str(), &cell.joined(separator)]),
                _ => self.result = Some(Cell::Text(cell.joined(separator))),
            },
            Aggregate::Same { text } => {
                let first = self.result.get_or_insert_with(|| cell.clone());
                if CellIdentity::of(first) != CellIdentity::of(cell) {
                    let error = Error::query(format!("`{text}` is not the same in all the rows of a group"));
                    return Err(error.with_hint(
                        "add it to `group by`, or put it inside an aggregate such as string-join()",
                    ));
                }
            }
        }
        Ok(())
    }

    /// As in XPath, one value that is not a number makes the result NaN.
    fn add_numbers(&mut self, cell: &Cell, combine: fn(f64, f64) -> f64, reader: &mut NumberReader) {
        let mut add = |next: f64| {
            let result = match self.result {
                Some(Cell::Number(so_far)) if so_far.is_nan() || next.is_nan() => f64::NAN,
                Some(Cell::Number(so_far)) => combine(so_far, next),
                _ => next,
            };
            self.result = Some(Cell::Number(result));
            self.numbers += 1;
        };
        match cell {
            Cell::Empty => {}
            Cell::List(texts) => texts.iter().for_each(|text| add(reader.read_for_total(text))),
            Cell::Text(text) => add(reader.read_for_total(text)),
            Cell::Number(_) | Cell::Boolean(_) => add(number_of(cell)),
        }
    }

    fn finish(self, aggregate: &Aggregate) -> Cell {
        match (aggregate, self.result) {
            (Aggregate::Average, Some(total)) => Cell::Number(number_of(&total) / self.numbers as f64),
            (_, Some(result)) => result,
            (Aggregate::Sum | Aggregate::Count, None) => Cell::Number(0.0),
            (Aggregate::Min | Aggregate::Max | Aggregate::Average, None) => Cell::Number(f64::NAN),
            (Aggregate::Join { .. }, None) => Cell::Text(String::new()),
            (Aggregate::Same { .. }, None) => Cell::Empty,
        }
    }
}
