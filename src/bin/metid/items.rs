//! Prints the items of a result of XQuery or XPath: nodes, values, maps and arrays.

use std::io::Write;
use std::time::{Duration, Instant};

use metid::{Cell, Item, Items, Rows};

use crate::args::{Format, Output, Style};
use crate::print::{self, Out};
use crate::records::{HIT_COLUMNS, Records, hit_cells};
use crate::{Result, Status, terminal};

/// How the nodes of the index are printed in the formats that leave a choice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StoredNodes {
    /// Like any other node: as XML, or in a row as their string value.
    Plain,
    /// With their file, line and path.
    Located,
}

pub fn print(mut items: Items, output: &Output, stored_nodes: StoredNodes) -> Result<Status> {
    let style = &output.style;
    let count = match style.format {
        _ if output.count => output.count(&mut items, Items::total),
        Format::Default | Format::Text | Format::Xml => {
            lines(output.page(&mut items), style.format, stored_nodes)
        }
        Format::Json | Format::Jsonl => write_json(output.page(&mut items), style, Out::new()),
        Format::Csv | Format::Tsv | Format::Parquet => match stored_nodes {
            StoredNodes::Plain => return table(items, output),
            StoredNodes::Located => {
                let rows = output.page(&mut items).map(|item| located_cells(&item?));
                print::table(&HIT_COLUMNS, rows, style)
            }
        },
    };
    // Also after an error, which what `trace()` was given may explain.
    terminal::notes(&items.notes());
    count.map(Status::of)
}

fn table(items: Items, output: &Output) -> Result<Status> {
    let early_notes = items.notes();
    let mut rows = items.into_rows()?;
    let columns = rows.columns().to_vec();
    let columns: Vec<&str> = columns.iter().map(String::as_str).collect();
    let count = print::table(&columns, output.page(&mut rows), &output.style);
    terminal::notes(&all_notes(early_notes, &rows));
    count.map(Status::of)
}

/// The notes of `rows`, after those that only the items they were made from could give, such as a misspelled name.
fn all_notes(mut early_notes: Vec<String>, rows: &Rows) -> Vec<String> {
    let notes = rows.notes();
    early_notes.retain(|note| !notes.contains(note));
    [early_notes, notes].concat()
}

/// The cells of `HIT_COLUMNS`. What is no node of the index has only the last of them, `text`.
fn located_cells(item: &Item) -> metid::Result<Vec<Cell>> {
    if let Some(hit) = item.hit() {
        return hit_cells(&hit);
    }
    let mut cells = vec![Cell::Empty; HIT_COLUMNS.len() - 1];
    cells.push(Cell::Text(item.text()?));
    Ok(cells)
}

/// Says when to flush, so that slow results are seen as they come and quick ones cost few writes.
struct Pace {
    last_flush: Instant,
    is_terminal: bool,
}

impl Pace {
    const FIRST_ITEMS: u64 = 16;
    const LONGEST_WAIT: Duration = Duration::from_millis(100);

    fn new() -> Self {
        Self { last_flush: Instant::now(), is_terminal: terminal::is_terminal() }
    }

    /// Whether to flush now that `count` items have been written.
    fn is_due(&mut self, count: u64) -> bool {
        let is_due =
            self.is_terminal || count <= Self::FIRST_ITEMS || self.last_flush.elapsed() > Self::LONGEST_WAIT;
        if is_due {
            self.last_flush = Instant::now();
        }
        is_due
    }
}

fn lines(
    items: impl Iterator<Item = metid::Result<Item>>,
    format: Format,
    stored_nodes: StoredNodes,
) -> Result<u64> {
    let is_located = stored_nodes == StoredNodes::Located && format == Format::Default;
    let mut out = Out::new();
    let mut pace = Pace::new();
    let mut count = 0;
    for item in items {
        let item = item?;
        if is_located && let Some(hit) = item.hit() {
            out.hit(&hit)?;
        } else if format == Format::Text {
            writeln!(out, "{}", item.text()?)?;
        } else {
            writeln!(out, "{}", item.printed()?)?;
        }
        count += 1;
        if pace.is_due(count) {
            out.flush()?;
        }
    }
    out.flush()?;
    Ok(count)
}

/// Writes an object for each item, and counts them. A map is one already, a node of the index has the fields that
/// `query` gives it, and anything else goes under `value`.
pub fn write_json(
    items: impl Iterator<Item = metid::Result<Item>>,
    style: &Style,
    out: impl Write + Send,
) -> Result<u64> {
    let mut records = Records::new(out, style, HIT_COLUMNS)?;
    let mut pace = Pace::new();
    let mut count = 0;
    for item in items {
        let item = item?;
        match item.hit() {
            Some(hit) => records.write(&hit_cells(&hit)?, None)?,
            None if is_map(&item) => records.write_json_text(&item.json()?)?,
            None => records.write_json_text(&format!("{{\"value\":{}}}", item.json()?))?,
        }
        count += 1;
        if pace.is_due(count) {
            records.flush()?;
        }
    }
    records.finish()?;
    Ok(count)
}

pub fn is_map(item: &Item) -> bool {
    item.type_name() == "map(*)"
}
