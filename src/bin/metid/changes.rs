//! Prints the rows of a diff or of news for people: where each change is, then what went and what came.

use std::io::Write;

use anstyle::{AnsiColor, Style as Paint};
use metid::Cell;

use crate::Result;
use crate::print::Out;
use crate::terminal::{HEADING, PATH, PLACE, QUIET};

const OLD: Paint = AnsiColor::Red.on_default();
const NEW: Paint = AnsiColor::Green.on_default();
/// In characters: how much of a value is shown, and how much of that may come before the first difference.
const SHOWN: usize = 160;
const LEAD: usize = 40;

/// The part of a value from character `start` on, on one line. White space shows where it may be what differs.
fn excerpt(value: &str, start: usize, shows_space: bool) -> String {
    let rest = value.char_indices().nth(start).map_or("", |(byte, _)| &value[byte..]);
    let line = if shows_space {
        rest.to_owned()
    } else {
        rest.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
    };
    let mut shown: String = line.chars().take(SHOWN).collect();
    if shown.len() < line.len() {
        shown.push('…');
    }
    if start > 0 {
        shown.insert(0, '…');
    }
    if shows_space { format!("\"{shown}\"") } else { shown }
}

fn print_values(out: &mut Out, old: Option<&str>, new: Option<&str>) -> Result<()> {
    let both = old.zip(new);
    let same = both
        .map_or(0, |(old, new)| old.chars().zip(new.chars()).take_while(|(one, other)| one == other).count());
    let start = if same + LEAD > SHOWN { same - LEAD } else { 0 };
    let plain = |value: Option<&str>| value.map(|value| excerpt(value, start, false));
    let is_blank = |value: Option<&str>| value.is_some_and(|value| value.trim_ascii().is_empty());
    let shows_space = plain(old) == plain(new) || is_blank(old) || is_blank(new);
    for (sign, paint, value) in [('-', OLD, old), ('+', NEW, new)] {
        if let Some(value) = value {
            out.paint(paint, &format!("  {sign} {}", excerpt(value, start, shows_space)))?;
            writeln!(out)?;
        }
    }
    Ok(())
}

/// Returns how many rows there were.
pub fn print(columns: &[String], rows: impl Iterator<Item = metid::Result<Vec<Cell>>>) -> Result<u64> {
    let mut out = Out::new();
    let mut count = 0;
    for row in rows {
        let row = row?;
        let cell = |name: &str| {
            let cell = &row[columns.iter().position(|column| column == name)?];
            (*cell != Cell::Empty).then(|| cell.joined(""))
        };
        if let Some(subscription) = cell("subscription") {
            out.paint(QUIET, &format!("{subscription}  "))?;
        }
        if let (Some(document), Some(line)) = (cell("document"), cell("line")) {
            out.paint(PLACE, &format!("{document}:{line}  "))?;
        }
        let change = cell("change").unwrap_or_default();
        out.paint(HEADING, &change)?;
        if let Some(path) = cell("path") {
            out.paint(PATH, &format!("  {path}"))?;
        }
        if let Some(old_path) = cell("old_path").filter(|_| change == "moved") {
            out.paint(QUIET, &format!("  from {old_path}"))?;
        }
        if let Some(key) = cell("key") {
            out.paint(QUIET, &format!("  key {key}"))?;
        }
        writeln!(out)?;
        print_values(&mut out, cell("old").as_deref(), cell("new").as_deref())?;
        count += 1;
    }
    out.flush()?;
    Ok(count)
}
