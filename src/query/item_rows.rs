//! The items of XQuery and XPath 3.1 as cells and rows.

use foldhash::HashMap;

use super::Cell;
use crate::budget::Charge;
use crate::node::{NodeSource, format_number};
use crate::note::Note;
use crate::stream::Stream;
use crate::xquery::Results;
use crate::xquery::atomic::Atomic;
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::Nodes;
use crate::xquery::serialize::display;
use crate::{Error, Result};

/// The column of an item that is no map.
const VALUE: &str = "value";

impl Cell {
    /// Several items are a list of their strings, and so is an array of any length.
    pub(super) fn of_items(items: &Sequence, nodes: &mut Nodes<'_>) -> Result<Self> {
        let mut list = Vec::new();
        let mut charge = Charge::default();
        let mut add_each = |items: &Sequence, nodes: &mut Nodes<'_>| {
            items.iter().try_for_each(|item| {
                let text = text_of(&item, nodes)?;
                charge.add(size_of::<String>() + text.len())?;
                list.push(text);
                Ok::<(), Error>(())
            })
        };
        match items.single() {
            None if items.is_empty() => return Ok(Self::Empty),
            None => add_each(items, nodes)?,
            Some(Item::Array(array)) if array.members().all(|member| member.len() == 1) => {
                array.members().try_for_each(|member| add_each(member, nodes))?;
            }
            Some(Item::Atomic(value)) => return Ok(Self::of_atomic(value)),
            Some(other) => return text_of(other, nodes).map(Self::Text),
        }
        Ok(Self::List(list))
    }

    /// A number that a double would round keeps its digits, as text.
    pub(super) fn of_atomic(value: &Atomic) -> Self {
        match value {
            Atomic::Boolean(truth) => Self::Boolean(*truth),
            Atomic::Double(number) => Self::Number(*number),
            // As a double, the float 0.1 would have many more digits.
            Atomic::Float(number) => Self::Number(number.to_string().parse().unwrap_or(f64::NAN)),
            Atomic::Integer(..) | Atomic::Decimal(_) if format_number(value.number()) == *value.text() => {
                Self::Number(value.number())
            }
            _ => Self::Text(value.text().to_string()),
        }
    }
}

fn text_of(item: &Item, nodes: &mut Nodes<'_>) -> Result<String> {
    match item {
        Item::Node(node) => Ok(nodes.string(node)?.to_string()),
        Item::Atomic(value) => Ok(Cell::of_atomic(value).joined("")),
        Item::Map(_) | Item::Array(_) | Item::Function(_) => display(item, nodes),
    }
}

/// A row for each item, with a column for each key of a map.
pub(crate) struct ItemRows {
    results: Results,
    columns: Vec<String>,
    places: HashMap<String, usize>,
    /// Rows that have been made and not handed over. The earlier ones may lack the later columns.
    waiting: Vec<Vec<Cell>>,
    charge: Charge,
}

impl ItemRows {
    /// `first` are the items that come before those of `results`.
    pub fn new(first: Vec<Item>, results: Results, source: &dyn NodeSource) -> Result<Self> {
        let fixed_keys = results.fixed_keys();
        let mut rows = Self {
            results,
            columns: Vec::new(),
            places: HashMap::default(),
            waiting: Vec::new(),
            charge: Charge::default(),
        };
        for key in fixed_keys.iter().flatten() {
            rows.place_of(key);
        }
        rows.add(first, source)?;
        while fixed_keys.is_none()
            && let Some(items) = rows.results.next_chunk(source)?
        {
            rows.add(items, source)?;
        }
        if rows.columns.is_empty() {
            rows.place_of(VALUE);
        }
        Ok(rows)
    }

    pub fn columns(&self) -> Vec<String> {
        self.columns.clone()
    }

    fn place_of(&mut self, column: &str) -> usize {
        if let Some(&place) = self.places.get(column) {
            return place;
        }
        self.places.insert(column.to_owned(), self.columns.len());
        self.columns.push(column.to_owned());
        self.columns.len() - 1
    }

    fn add(&mut self, items: Vec<Item>, source: &dyn NodeSource) -> Result<()> {
        let mut nodes = Nodes::new(source);
        for item in items {
            let mut row: Vec<Option<Cell>> = Vec::new();
            let mut put = |column: &str, value: &Sequence| {
                let place = self.place_of(column);
                row.resize(row.len().max(place + 1), None);
                match row[place].replace(Cell::of_items(value, &mut nodes)?) {
                    Some(_) => {
                        Err(Error::query(format!("two keys of a map would both be the column `{column}`")))
                    }
                    None => Ok(()),
                }
            };
            match &item {
                Item::Map(map) => map.entries().try_for_each(|(key, value)| put(&key.text(), value))?,
                _ => put(VALUE, &item.clone().into())?,
            }
            let row: Vec<Cell> = row.into_iter().map(|cell| cell.unwrap_or(Cell::Empty)).collect();
            self.charge.add(Cell::bytes_of_row(&row))?;
            self.waiting.push(row);
        }
        Ok(())
    }
}

impl Stream<Vec<Cell>> for ItemRows {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Vec<Cell>>>> {
        if self.waiting.is_empty() {
            let Some(items) = self.results.next_chunk(source)? else { return Ok(None) };
            self.add(items, source)?;
        }
        self.charge = Charge::default();
        let mut rows = std::mem::take(&mut self.waiting);
        crate::budget::room_for(rows.len().saturating_mul(self.columns.len() * size_of::<Cell>()))?;
        rows.iter_mut().for_each(|row| row.resize(self.columns.len(), Cell::Empty));
        Ok(Some(rows))
    }

    fn notes(&self) -> Vec<String> {
        Note::messages(&self.results.notes())
    }
}
