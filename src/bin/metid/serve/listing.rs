//! Turns any list of results into one page of them, or into a file as the command would print it.

use std::io::{self, Write};
use std::iter::Take;

use metid::{Cell, Document, Hit, Index, Match, PathSummary, Table, ViewMapping};
use serde_json::{Value, json};

use super::api::{Answer, Call};
use super::fault::{Fault, Result};
use crate::args::{Format, Style};
use crate::records::{Records, hit_cells, match_cells, score_cell};

const PAGE: u64 = 50;
const LARGEST_PAGE: u64 = 1000;
/// A download is made whole before it is sent, so that a failure gives an error and never half a file.
const LARGEST_DOWNLOAD: usize = 128 << 20;
/// In characters, for a node and for a value in a table.
const EXCERPT: usize = 240;
pub const CELL: usize = 2000;

/// One result, in its two shapes.
pub trait Listed {
    /// For a page, where long text is cut.
    fn brief(&self) -> metid::Result<Value>;

    /// For a file.
    fn cells(&self) -> metid::Result<Vec<Cell>>;

    /// A field that a JSON file has beside the cells.
    fn extra(&self) -> metid::Result<Option<(&'static str, Value)>> {
        Ok(None)
    }
}

pub fn clipped(mut text: String, characters: usize) -> String {
    if let Some((cut, _)) = text.char_indices().nth(characters) {
        text.replace_range(cut.., "…");
    }
    text
}

pub fn attributes(hit: &Hit, characters: usize) -> metid::Result<Value> {
    let attribute = |(name, value)| json!({ "name": name, "value": clipped(value, characters) });
    Ok(hit.attributes()?.into_iter().map(attribute).collect())
}

/// As a string, because JavaScript's numbers lose digits past 2^53.
pub fn id(hit: &Hit) -> Value {
    hit.id().map(|id| id.to_string()).into()
}

impl Listed for Hit {
    fn brief(&self) -> metid::Result<Value> {
        Ok(json!({
            "document": self.document()?,
            "line": self.line()?,
            "path": self.path()?,
            "name": self.name()?,
            "metid": self.metid()?,
            "kind": self.kind(),
            "id": id(self),
            "attributes": attributes(self, EXCERPT)?,
            "excerpt": self.excerpt(EXCERPT)?,
        }))
    }

    fn cells(&self) -> metid::Result<Vec<Cell>> {
        hit_cells(self)
    }
}

impl Listed for Match {
    fn brief(&self) -> metid::Result<Value> {
        let mut fields = self.hit().brief()?;
        let snippet = self.snippet()?;
        fields["distance"] = self.distance().into();
        fields["score"] = json!(score_cell(self));
        fields["snippet"] = json!(snippet.to_string());
        fields["snippet_parts"] =
            snippet.parts().map(|(text, matched)| json!({ "text": text, "matched": matched })).collect();
        fields["tree"] = json!(self.tree()?);
        Ok(fields)
    }

    fn cells(&self) -> metid::Result<Vec<Cell>> {
        match_cells(self)
    }

    fn extra(&self) -> metid::Result<Option<(&'static str, Value)>> {
        Ok(Some(("tree", json!(self.tree()?))))
    }
}

impl Listed for Vec<Cell> {
    fn brief(&self) -> metid::Result<Value> {
        let short = |text: &String| Value::from(clipped(text.clone(), CELL));
        let cell = |cell: &Cell| match cell {
            Cell::Text(text) => short(text),
            Cell::List(texts) => texts.iter().map(short).collect(),
            other => json!(other),
        };
        Ok(self.iter().map(cell).collect())
    }

    fn cells(&self) -> metid::Result<Vec<Cell>> {
        Ok(self.clone())
    }
}

/// For what the library describes by a struct: each column, as the command names it, is one field.
macro_rules! listed_by_fields {
    ($($kind:ty => $columns:ident { $($column:literal: $field:ident),* })*) => {$(
        pub const $columns: &[&str] = &[$($column),*];

        impl Listed for $kind {
            fn brief(&self) -> metid::Result<Value> {
                Ok(json!({ $($column: self.$field),* }))
            }

            fn cells(&self) -> metid::Result<Vec<Cell>> {
                Ok(vec![$(cell(json!(self.$field))),*])
            }
        }
    )*};
}

listed_by_fields! {
    Document => DOCUMENT_COLUMNS {
        "document": name, "collection": collection, "elements": elements, "bytes": bytes, "edited": edited,
        "mended": mended, "key": key
    }
    PathSummary => PATH_COLUMNS { "path": path, "count": count, "sample": sample, "namespace": namespace }
    ViewMapping => VIEW_COLUMNS {
        "view": view, "concept": concept, "collection": collection, "path": path, "matches": matches
    }
}

fn cell(value: Value) -> Cell {
    match value {
        Value::String(text) => Cell::Text(text),
        Value::Bool(truth) => Cell::Boolean(truth),
        other => other.as_f64().map_or(Cell::Empty, Cell::Number),
    }
}

pub struct Download(Vec<u8>);

impl Write for Download {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > LARGEST_DOWNLOAD {
            return Err(io::Error::other(format!(
                "the download is larger than {} MiB",
                LARGEST_DOWNLOAD >> 20
            )));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The total of a list that has no quicker way to count itself.
pub fn count<T>(items: &mut impl Iterator<Item = metid::Result<T>>) -> metid::Result<u64> {
    items.try_fold(0, |count, item| item.map(|_| count + 1))
}

/// Which results are wanted, and how.
pub struct Listing {
    offset: u64,
    limit: u64,
    file: Option<Format>,
}

impl Listing {
    /// Takes the parameters that all lists share, and refuses any that are left after them.
    pub fn of(call: Call<'_>) -> Result<(Index, Self)> {
        let Call { index, mut parameters, .. } = call;
        let file = match parameters.text("format")?.as_deref() {
            None => None,
            Some("csv") => Some(Format::Csv),
            Some("json") => Some(Format::Json),
            Some("jsonl") => Some(Format::Jsonl),
            Some("parquet") => Some(Format::Parquet),
            Some(_) => {
                return Err(Fault::query("`format` must be csv, json, jsonl or parquet").about("format"));
            }
        };
        let (usual, most) = if file.is_some() { (u64::MAX, u64::MAX) } else { (PAGE, LARGEST_PAGE) };
        let limit = parameters.number("limit", most)?.unwrap_or(usual);
        let offset = parameters.number("offset", u64::MAX)?.unwrap_or(0);
        let index = parameters.scope(index)?;
        parameters.finish()?;
        Ok((index, Self { offset, limit, file }))
    }

    pub fn is_file(&self) -> bool {
        self.file.is_some()
    }

    /// That of the file, if one is wanted.
    pub fn format(&self) -> Option<Format> {
        self.file
    }

    /// A page has the table's flat columns. A file is nested, if its format allows.
    pub fn answer_with_table(&self, table: &Table) -> Result<Answer> {
        let wanted = table.slice(self.offset, Some(self.limit));
        if let Some(format) = self.file {
            let mut download = Download(Vec::new());
            crate::table::write(&wanted, &Style::plain(format), &mut download)?;
            return Ok(Answer::File(format, download.0));
        }
        let results =
            wanted.rows()?.map(|row| table.flatten(&row?).brief()).collect::<metid::Result<Vec<_>>>()?;
        Ok(Answer::Object(json!({
            "total": table.count()?,
            "offset": self.offset,
            "columns": table.flat_columns().collect::<Vec<_>>(),
            "results": results,
            "notes": table.notes(),
        })))
    }

    /// `rest` counts the items not yet taken.
    pub fn answer<T: Listed, I: Iterator<Item = metid::Result<T>>>(
        &self,
        columns: &[impl AsRef<str>],
        items: &mut I,
        rest: fn(&mut I) -> metid::Result<u64>,
    ) -> Result<Answer> {
        let Some(format) = self.file else { return self.page(items, rest, T::brief) };
        self.file(format, items, |wanted, download| {
            let mut records =
                Records::new(download, &Style::plain(format), columns.iter().map(AsRef::as_ref))?;
            for item in wanted {
                let item = item?;
                records.write(
                    &item.cells()?,
                    if matches!(format, Format::Json | Format::Jsonl) { item.extra()? } else { None },
                )?;
            }
            Ok(records.finish()?)
        })
    }

    /// The wanted items as `brief` gives them, and the total. `rest` counts the items not yet taken.
    pub fn page<T, I: Iterator<Item = metid::Result<T>>>(
        &self,
        items: &mut I,
        rest: fn(&mut I) -> metid::Result<u64>,
        brief: fn(&T) -> metid::Result<Value>,
    ) -> Result<Answer> {
        let skipped = count(&mut items.take(size(self.offset)))?;
        let wanted = items.take(size(self.limit));
        let results = wanted.map(|item| brief(&item?)).collect::<metid::Result<Vec<_>>>()?;
        let total = skipped + results.len() as u64 + rest(items)?;
        Ok(Answer::Object(json!({ "total": total, "offset": self.offset, "results": results, "notes": [] })))
    }

    /// The file that `write` makes of the wanted items.
    pub fn file<T, I: Iterator<Item = metid::Result<T>>>(
        &self,
        format: Format,
        items: &mut I,
        write: impl FnOnce(Take<&mut I>, &mut Download) -> crate::Result<()>,
    ) -> Result<Answer> {
        count(&mut items.take(size(self.offset)))?;
        let mut download = Download(Vec::new());
        write(items.take(size(self.limit)), &mut download)?;
        Ok(Answer::File(format, download.0))
    }
}

fn size(number: u64) -> usize {
    usize::try_from(number).unwrap_or(usize::MAX)
}
