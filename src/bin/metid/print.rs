//! Prints results on standard output, for people or through `records`.

use std::io::{self, BufWriter, Write};

use anstyle::Style as Paint;
use metid::{Branch, Cell, Hit, Match};
use unicode_width::UnicodeWidthStr;

use crate::args::{Format, Style};
use crate::records::{HIT_COLUMNS, MATCH_COLUMNS, Records, hit_cells, match_cells};
use crate::terminal::{self, HEADING, MATCH, PATH, PLACE, QUIET, printable};
use crate::{Failure, Result};

const EXCERPT: usize = 80;
/// A table for people takes its column widths from this many rows, and pads no wider than this.
const MEASURED_ROWS: usize = 2000;
const WIDEST_COLUMN: usize = 72;
const LONGEST_CELL: usize = 200;

/// Buffered standard output. On a terminal, even the exact formats are made safe to show.
pub struct Out {
    writer: BufWriter<terminal::Stdout>,
    is_terminal: bool,
    has_colour: bool,
}

impl Write for Out {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_terminal {
            return self.writer.write(bytes);
        }
        // A writer with a buffer of its own, as CSV's has, may begin or end in the middle of a character.
        for chunk in bytes.utf8_chunks() {
            self.writer.write_all(printable(chunk.valid(), true).as_bytes())?;
            self.writer.write_all(chunk.invalid())?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Out {
    pub fn new() -> Self {
        Self {
            writer: BufWriter::with_capacity(1 << 15, terminal::Stdout),
            is_terminal: terminal::is_terminal(),
            has_colour: terminal::has_colour(),
        }
    }

    pub fn paint(&mut self, paint: Paint, text: &str) -> io::Result<()> {
        let paint = if self.has_colour { paint } else { Paint::new() };
        write!(self.writer, "{paint}{}{paint:#}", printable(text, false))
    }

    fn place(&mut self, hit: &Hit) -> Result<()> {
        self.paint(PLACE, &format!("{}:{}", hit.file()?, hit.line()?))?;
        self.writer.write_all(b"  ")?;
        Ok(self.paint(PATH, &hit.path()?)?)
    }

    /// A node on one line: its place, its path and an excerpt.
    pub fn hit(&mut self, hit: &Hit) -> Result<()> {
        self.place(hit)?;
        let mut excerpt = hit.excerpt(EXCERPT)?;
        if excerpt.is_empty() {
            // Many dumps keep all that they say in attributes.
            let attributes: Vec<String> =
                hit.attributes()?.iter().map(|(name, value)| format!("{name}=\"{value}\"")).collect();
            excerpt = shortened(&attributes.join(" "), EXCERPT);
        }
        self.paint(Paint::new(), format!("  {excerpt}").trim_end())?;
        Ok(writeln!(self)?)
    }

    fn tree(&mut self, tree: &[Branch]) -> io::Result<()> {
        let has_later_sibling = |at: usize, depth: usize| {
            tree[at + 1..].iter().find(|later| later.depth <= depth).is_some_and(|later| later.depth == depth)
        };
        for (at, branch) in tree.iter().enumerate() {
            let line = |depth: usize| {
                [["   ", "│  "], ["└─ ", "├─ "]][usize::from(depth == branch.depth)]
                    [usize::from(has_later_sibling(at, depth))]
            };
            self.paint(QUIET, &format!("    {}", (1..=branch.depth).map(line).collect::<String>()))?;
            self.paint(PATH, branch.path.rsplit('/').next().unwrap_or(&branch.name))?;
            if !branch.words.is_empty() {
                self.paint(MATCH, &format!("  {}", branch.words.join(", ")))?;
            }
            writeln!(self.writer)?;
        }
        Ok(())
    }
}

/// A number, a string or a plan, then a newline.
pub fn line(text: &str) -> Result<()> {
    let mut out = Out::new();
    writeln!(out, "{text}")?;
    Ok(out.flush()?)
}

/// Prints what `cells` makes of each item, and counts the items.
fn records<T>(
    style: &Style,
    columns: &[&str],
    items: impl Iterator<Item = metid::Result<T>>,
    mut cells: impl FnMut(T) -> Result<(Vec<Cell>, Option<serde_json::Value>)>,
) -> Result<u64> {
    let mut items = items.peekable();
    // A query that fails at once prints no header.
    items.next_if(metid::Result::is_err).transpose()?;
    let (mut records, mut count) = (Records::new(Out::new(), style, columns.iter().copied())?, 0);
    for item in items {
        let (cells, tree) = cells(item?)?;
        records.write(&cells, tree.map(|tree| ("tree", tree)))?;
        count += 1;
    }
    records.finish()?;
    Ok(count)
}

/// The one value that the formats `text` and `xml` print for a node.
fn bare(hit: &Hit, format: Format) -> Result<Vec<Cell>> {
    Ok(vec![Cell::Text(if format == Format::Xml {
        hit.xml()?.trim_end_matches(|c| c == '\n' && hit.kind() == metid::NodeKind::Document).into()
    } else {
        hit.text()?
    })])
}

pub fn hits(hits: impl Iterator<Item = metid::Result<Hit>>, style: &Style) -> Result<u64> {
    match style.format {
        Format::Text | Format::Xml => {
            return records(style, &[], hits, |hit| Ok((bare(&hit, style.format)?, None)));
        }
        Format::Default => {}
        _ => return records(style, &HIT_COLUMNS, hits, |hit| Ok((hit_cells(&hit)?, None))),
    }
    let (mut out, mut count) = (Out::new(), 0);
    for hit in hits {
        out.hit(&hit?)?;
        count += 1;
    }
    out.flush()?;
    Ok(count)
}

pub fn matches(matches: impl Iterator<Item = Match>, style: &Style, with_trees: bool) -> Result<u64> {
    let columns = [&HIT_COLUMNS[..], &MATCH_COLUMNS].concat();
    match style.format {
        Format::Text | Format::Xml => return hits(matches.map(|found| Ok(found.hit().clone())), style),
        Format::Csv | Format::Tsv | Format::Parquet => {
            return records(style, &columns, matches.map(Ok), |found| Ok((match_cells(&found)?, None)));
        }
        Format::Json | Format::Jsonl => {
            return records(style, &columns, matches.map(Ok), |found| {
                Ok((match_cells(&found)?, Some(serde_json::json!(found.tree()?))))
            });
        }
        Format::Default => {}
    }
    let (mut out, mut count) = (Out::new(), 0);
    for found in matches {
        out.place(found.hit())?;
        let score =
            if found.score() < 100.0 { format!("score {:.0}, ", found.score()) } else { String::new() };
        out.paint(QUIET, &format!("  {score}distance {}", found.distance()))?;
        write!(out, "\n    ")?;
        for (text, matched) in found.snippet()?.parts() {
            match (matched, out.has_colour) {
                (true, true) => out.paint(MATCH, text)?,
                (true, false) => out.paint(MATCH, &format!("«{text}»"))?,
                (false, _) => out.paint(Paint::new(), text)?,
            }
        }
        writeln!(out)?;
        if with_trees {
            out.tree(&found.tree()?)?;
        }
        count += 1;
    }
    out.flush()?;
    Ok(count)
}

/// Prints the rows of a concordance for people, with the matches under each other.
pub fn concordance(
    rows: impl Iterator<Item = metid::Result<Vec<Cell>>>,
    width: usize,
    style: &Style,
) -> Result<u64> {
    /// Wider contexts are not lined up, since no screen would show that.
    const WIDEST_ALIGNED: usize = 200;
    let mut out = Out::new();
    let mut count = 0;
    for row in rows {
        let texts: Vec<String> = row?.iter().map(|cell| cell.joined(&style.separator)).collect();
        let [document, line, _path, left, found, right, more @ ..] = texts.as_slice() else { continue };
        let padding = width.min(WIDEST_ALIGNED).saturating_sub(left.width());
        out.paint(Paint::new(), &format!("{}{left} ", " ".repeat(padding)))?;
        out.paint(MATCH, &if out.has_colour { found.clone() } else { format!("«{found}»") })?;
        let padding = width.min(WIDEST_ALIGNED).saturating_sub(right.width());
        out.paint(Paint::new(), &format!(" {right}{}  ", " ".repeat(padding)))?;
        out.paint(PLACE, &format!("{document}:{line}"))?;
        more.iter().try_for_each(|text| out.paint(Paint::new(), &format!("  {text}")))?;
        writeln!(out)?;
        count += 1;
    }
    out.flush()?;
    Ok(count)
}

/// On one line, and cut after `characters`.
fn shortened(text: &str, characters: usize) -> String {
    let text = text.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    text.char_indices().nth(characters).map_or_else(|| text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// Refuses `--format xml`, for results that are not nodes.
pub fn table(
    columns: &[&str],
    rows: impl Iterator<Item = metid::Result<Vec<Cell>>>,
    style: &Style,
) -> Result<u64> {
    if style.format == Format::Xml {
        return Err(Failure::Other(
            "--format xml prints nodes, and this is a table; try csv, json or text".into(),
        ));
    }
    rows_of(columns, rows, style)
}

pub fn rows_of(
    columns: &[&str],
    rows: impl Iterator<Item = metid::Result<Vec<Cell>>>,
    style: &Style,
) -> Result<u64> {
    if style.format != Format::Default {
        return records(style, columns, rows, |row| Ok((row, None)));
    }
    let shown = |cell: &Cell| {
        (
            printable(&shortened(&cell.joined(&style.separator), LONGEST_CELL), false).into_owned(),
            matches!(cell, Cell::Number(_)),
        )
    };
    let mut rows = rows.map(|row| row.map(|cells| cells.iter().map(shown).collect::<Vec<_>>()));
    let first = rows.by_ref().take(MEASURED_ROWS).collect::<metid::Result<Vec<_>>>()?;
    let Some(sample) = first.first() else { return Ok(0) };
    let header: Vec<(String, bool)> =
        columns.iter().zip(sample).map(|(name, (_, is_number))| ((*name).to_owned(), *is_number)).collect();
    let width = |column: usize| {
        first.iter().chain([&header]).map(|row| row[column].0.width()).max().unwrap_or(0).min(WIDEST_COLUMN)
    };
    let (widths, mut out, mut count) = ((0..columns.len()).map(width).collect::<Vec<_>>(), Out::new(), 0);
    for row in [header].into_iter().chain(first).map(Ok).chain(rows) {
        let mut text = String::new();
        for ((cell, is_number), width) in row?.into_iter().zip(&widths) {
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            text += &if is_number { format!("{padding}{cell}  ") } else { format!("{cell}{padding}  ") };
        }
        out.paint(if count == 0 { HEADING } else { Paint::new() }, text.trim_end())?;
        writeln!(out)?;
        count += 1;
    }
    out.flush()?;
    Ok(count - 1)
}
