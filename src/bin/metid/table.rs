//! `metid table`: a row for each record, with the columns worked out.

use std::io::Write;

use metid::{Cell, Dialect, Field, FieldType, Index, ReadTable, Table, TableOptions};

use crate::args::{Format, Style, TableArgs};
use crate::records::Records;
use crate::terminal::{self, counted};
use crate::{Failure, Result, Status, output, print, records, source};

/// A table for people with more columns than this gets a note on how to narrow it.
const READABLE_COLUMNS: usize = 12;

pub fn run(args: &TableArgs) -> Result<Status> {
    let mut table = open(args)?;
    terminal::notes(table.notes());
    if !args.keep.is_empty() && !table.fields().is_empty() {
        table = table.keep(&args.keep)?;
    }
    let table = table.slice(args.output.offset as u64, args.output.limit.map(|limit| limit as u64));
    let count = if args.output.explain {
        explain(&table)?
    } else if args.output.count {
        let count = table.count()?;
        print::line(&count.to_string()).map(|()| count)?
    } else if args.relational {
        write_relational(&table)?
    } else {
        print(&table, &args.output.style)?
    };
    Ok(Status::of(count))
}

fn open(args: &TableArgs) -> Result<Table> {
    let options = TableOptions::new().types(args.types);
    let options = match &args.xpath {
        None => options,
        Some(xpath) if args.bindings.ns.is_empty() && args.bindings.var.is_empty() => {
            options.records(xpath)?
        }
        Some(xpath) => options.compiled_records(args.bindings.compile(&Dialect::new(), xpath)?),
    };
    let path = &args.source.path;
    let is_scoped = args.source.scope.collection.is_some() || args.source.scope.document.is_some();
    let is_missing = path.as_os_str() != "-" && !path.exists();
    if is_scoped
        || is_missing
        || args.source.as_of.when.is_some()
        || options.needs_index()
        || Index::is_database(path)
    {
        return Ok(args.source.open()?.records(&options)?);
    }
    let ReadTable { table, report, .. } = Table::read([path], &args.source.reading.options(), &options)?;
    source::tell(&report);
    source::require_documents(path, report.added)?;
    Ok(table)
}

fn explain(table: &Table) -> Result<u64> {
    let mut lines = Vec::new();
    outline(table.fields(), 0, &mut lines);
    let count = table.count()?;
    lines.push(format!("rows: {count}"));
    print::line(&lines.join("\n")).map(|()| count)
}

fn outline(fields: &[Field], depth: usize, lines: &mut Vec<String>) {
    for field in fields {
        let mut line = format!("{}{}: ", "  ".repeat(depth), terminal::printable(&field.name, false));
        let mut kind = &field.kind;
        if let FieldType::List(item) = kind {
            line += "list of ";
            kind = item;
        }
        lines.push(line + kind.name());
        if let FieldType::Object(inner) = kind {
            outline(inner, depth + 1, lines);
        }
    }
}

fn write_relational(table: &Table) -> Result<u64> {
    let path =
        output::draft_path().ok_or_else(|| Failure::Other("--relational needs a regular file".into()))?;
    let tables = table.write_relational(path)?;
    let rows = tables.iter().map(|table| table.rows).sum();
    terminal::summary(&format!(
        "{} written, with {}",
        counted(tables.len() as u64, "table"),
        counted(rows, "row")
    ));
    Ok(rows)
}

fn print(table: &Table, style: &Style) -> Result<u64> {
    if !matches!(style.format, Format::Default | Format::Xml) {
        return write(table, style, print::Out::new());
    }
    let columns: Vec<&str> = table.flat_columns().collect();
    let count = print::table(&columns, table.rows()?.map(|row| row.map(|row| table.flatten(&row))), style)?;
    if columns.len() > READABLE_COLUMNS {
        let count = columns.len();
        terminal::note(&format!("there are {count} columns; --explain lists them, and --keep chooses some"));
    }
    Ok(count)
}

/// Writes a table in a format for programs, and counts its rows.
pub fn write(table: &Table, style: &Style, out: impl Write + Send) -> Result<u64> {
    if style.format == Format::Parquet {
        return Ok(records::write_parquet(table, out)?);
    }
    if table.fields().is_empty() && style.format.delimiter().is_some() {
        return Ok(0);
    }
    let mut records = Records::new(out, style, table.flat_columns())?;
    let mut count = 0;
    for row in table.rows()? {
        let row = row?;
        if matches!(style.format, Format::Json | Format::Jsonl) {
            records.write_object(&table.named(&row))?;
        } else {
            records.write(&table.flatten(&row), None)?;
        }
        count += 1;
    }
    records.finish()?;
    Ok(count)
}

/// Prints a value that is all of a result.
pub fn single_value(value: Cell, style: &Style) -> Result<()> {
    if style.format == Format::Parquet {
        return print::table(&["value"], std::iter::once(Ok(vec![value])), style).map(drop);
    }
    print::line(&records::bare(&value.joined(""), style)?)
}
