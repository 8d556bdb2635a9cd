//! Results as records, and the formats that programs read: text, JSON, JSON Lines, CSV, TSV and Parquet.

use std::borrow::Cow;
use std::io::{self, Write};

use metid::{Cell, Hit, Match, Table, TableBuilder};
use serde::Serialize;
use serde_json::Value;

use crate::args::{Format, Style};

pub const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub const HIT_COLUMNS: [&str; 6] = ["document", "line", "path", "name", "metid", "text"];
pub const MATCH_COLUMNS: [&str; 3] = ["distance", "score", "snippet"];

pub fn hit_cells(hit: &Hit) -> metid::Result<Vec<Cell>> {
    let metid = hit.metid()?.map_or(Cell::Empty, |metid| Cell::Text(metid.to_string()));
    let line = Cell::Number(hit.line()? as f64);
    Ok(vec![
        Cell::Text(hit.document()?),
        line,
        Cell::Text(hit.path()?),
        Cell::Text(hit.name()?),
        metid,
        Cell::Text(hit.text()?),
    ])
}

pub fn score_cell(found: &Match) -> Cell {
    Cell::Number((found.score() * 100.0).round() / 100.0)
}

/// Those of `HIT_COLUMNS`, then those of `MATCH_COLUMNS`.
pub fn match_cells(found: &Match) -> metid::Result<Vec<Cell>> {
    let mut cells = hit_cells(found.hit())?;
    cells.extend([
        Cell::Number(found.distance().into()),
        score_cell(found),
        Cell::Text(found.snippet()?.to_string()),
    ]);
    Ok(cells)
}

/// A leading `'` makes a spreadsheet show as text what it would otherwise run.
fn defused(cell: &str) -> Cow<'_, str> {
    let is_formula = cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']);
    let is_number = || cell.trim_matches(' ').parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula && !is_number() { format!("'{cell}").into() } else { cell.into() }
}

fn csv_writer<W: Write>(out: W, format: Format) -> csv::Writer<W> {
    csv::WriterBuilder::new().delimiter(format.delimiter().unwrap_or(b',')).from_writer(out)
}

/// A value that is all of a result, with no header or key.
pub fn bare(value: &str, style: &Style) -> io::Result<String> {
    if style.format.delimiter().is_none() || value.is_empty() {
        return Ok(value.to_owned());
    }
    let mut csv = csv_writer(Vec::new(), style.format);
    csv.write_record([if style.raw { value.into() } else { defused(value) }.as_bytes()])?;
    let line = csv.into_inner().map_err(|error| error.into_error())?;
    let mark = if style.bom { BYTE_ORDER_MARK } else { "" };
    Ok(format!("{mark}{}", String::from_utf8_lossy(line.strip_suffix(b"\n").unwrap_or(&line))))
}

#[cfg(feature = "parquet")]
pub fn write_parquet(table: &Table, out: impl Write + Send) -> metid::Result<u64> {
    table.write_parquet(out)
}

#[cfg(not(feature = "parquet"))]
pub fn write_parquet(_: &Table, _: impl Write + Send) -> metid::Result<u64> {
    Err(io::Error::other("this metid was built without the feature `parquet`").into())
}

enum Sink<W: Write> {
    Csv(Box<csv::Writer<W>>),
    Plain(W),
    /// Nothing can be written until the last row has settled the types.
    Parquet(TableBuilder, W),
}

/// Streams rows in one of the formats for programs. `Format::Xml` takes cells that already hold XML.
pub struct Records<W: Write> {
    sink: Sink<W>,
    style: Style,
    columns: Vec<String>,
    started: bool,
}

impl<W: Write + Send> Records<W> {
    pub fn new(
        mut out: W,
        style: &Style,
        columns: impl IntoIterator<Item = impl Into<String>>,
    ) -> io::Result<Self> {
        let columns: Vec<String> = columns.into_iter().map(Into::into).collect();
        let sink = match style.format {
            Format::Csv | Format::Tsv => {
                if style.bom {
                    out.write_all(BYTE_ORDER_MARK.as_bytes())?;
                }
                Sink::Csv(Box::new(csv_writer(out, style.format)))
            }
            Format::Parquet => Sink::Parquet(TableBuilder::new(&columns).map_err(io::Error::other)?, out),
            _ => Sink::Plain(out),
        };
        let mut records = Self { sink, style: style.clone(), columns, started: false };
        if style.format.delimiter().is_some() {
            records.write(&records.columns.iter().cloned().map(Cell::Text).collect::<Vec<_>>(), None)?;
        }
        Ok(records)
    }

    /// `more` is a field that only JSON can hold.
    pub fn write(&mut self, cells: &[Cell], more: Option<(&str, Value)>) -> io::Result<()> {
        let Style { format, raw, separator, .. } = &self.style;
        let out = match &mut self.sink {
            Sink::Csv(csv) => {
                let texts = cells.iter().map(|cell| cell.joined(separator));
                return Ok(csv.write_record(
                    texts.map(|text| if *raw { text } else { defused(&text).into_owned() }),
                )?);
            }
            Sink::Parquet(builder, _) => return builder.push(cells.to_vec()).map_err(io::Error::other),
            Sink::Plain(out) => out,
        };
        if !matches!(format, Format::Json | Format::Jsonl) {
            let (inside, between) =
                if *format == Format::Xml { ("", "") } else { (separator.as_str(), "\t") };
            return writeln!(
                out,
                "{}",
                cells.iter().map(|cell| cell.joined(inside)).collect::<Vec<_>>().join(between)
            );
        }
        let object = Object { columns: &self.columns, cells, more };
        write_json(out, *format, &mut self.started, |out| Ok(serde_json::to_writer(out, &object)?))
    }

    /// Writes a nested row, which only JSON and JSON Lines can hold.
    pub fn write_object(&mut self, object: &impl Serialize) -> io::Result<()> {
        self.write_nested(|out| Ok(serde_json::to_writer(out, object)?))
    }

    /// The same for a row that is JSON already.
    pub fn write_json_text(&mut self, json: &str) -> io::Result<()> {
        self.write_nested(|out| out.write_all(json.as_bytes()))
    }

    fn write_nested(&mut self, object: impl FnOnce(&mut W) -> io::Result<()>) -> io::Result<()> {
        match &mut self.sink {
            Sink::Plain(out) => write_json(out, self.style.format, &mut self.started, object),
            Sink::Csv(_) | Sink::Parquet(..) => Err(io::Error::other("this format takes cells")),
        }
    }

    /// Passes on the rows so far, if the format lets them be read before the end.
    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Csv(csv) => csv.flush(),
            Sink::Plain(out) => out.flush(),
            Sink::Parquet(..) => Ok(()),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self.sink {
            Sink::Csv(mut csv) => csv.flush(),
            Sink::Parquet(builder, out) => builder
                .finish()
                .and_then(|table| write_parquet(&table, out))
                .map(drop)
                .map_err(io::Error::other),
            Sink::Plain(mut out) => {
                if self.style.format == Format::Json {
                    out.write_all(if self.started { b"\n]\n" } else { b"[]\n" })?;
                }
                out.flush()
            }
        }
    }
}

fn write_json<W: Write>(
    out: &mut W,
    format: Format,
    started: &mut bool,
    object: impl FnOnce(&mut W) -> io::Result<()>,
) -> io::Result<()> {
    if format == Format::Json {
        out.write_all(if std::mem::replace(started, true) { b",\n" } else { b"[\n" })?;
    }
    object(out)?;
    if format == Format::Jsonl { out.write_all(b"\n") } else { Ok(()) }
}

struct Object<'a> {
    columns: &'a [String],
    cells: &'a [Cell],
    more: Option<(&'a str, Value)>,
}

impl Serialize for Object<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;
        let mut map = serializer.serialize_map(None)?;
        self.columns.iter().zip(self.cells).try_for_each(|(name, cell)| map.serialize_entry(name, cell))?;
        self.more.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        map.end()
    }
}
