//! The options of `table` and `paths`, and those that say where any command's output goes.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, Args};

use super::{Bindings, Format, ListArgs, Output, Source};

#[derive(Args)]
pub struct TableArgs {
    /// Give numbers, booleans and dates their types, in columns that hold nothing else
    #[arg(long)]
    pub types: bool,
    /// Keep only this column, named as in CSV, or all those below it (may be repeated)
    #[arg(long, value_name = "COLUMN")]
    pub keep: Vec<String>,
    /// Make --output an SQLite file, with a table for each thing that repeats
    #[arg(long, requires = "output_file", conflicts_with_all = ["count", "explain", "format"])]
    pub relational: bool,
    #[command(flatten)]
    pub bindings: Bindings,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub source: Source,
    /// Selects the records [default: those that let the table hold every value]
    #[arg(help_heading = None)]
    pub xpath: Option<String>,
}

#[derive(Args)]
pub struct PathsArgs {
    /// Only elements this far below the root at most, with their attributes
    #[arg(long, value_name = "N")]
    pub depth: Option<usize>,
    /// Stop after this many paths
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    #[command(flatten)]
    pub list: ListArgs,
}

/// What the command line says of the output, whichever command it is.
pub struct Destination {
    pub file: Option<PathBuf>,
    /// The source or index that the command reads.
    pub source: Option<PathBuf>,
    pub format: Format,
    pub is_format_given: bool,
    /// A flag that makes the command print something other than rows.
    pub flag_without_rows: Option<&'static str>,
    pub is_relational: bool,
    pub has_bom: bool,
    /// The default format of `xquery` is exact, and its `text` has no columns.
    pub is_xquery: bool,
}

/// The value of an option of the command or of its subcommands, if it has one of that name and type.
fn value<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, id: &str) -> Option<T> {
    levels(matches).find_map(|level| level.try_get_one::<T>(id).ok().flatten().cloned())
}

fn levels(matches: &ArgMatches) -> impl Iterator<Item = &ArgMatches> {
    std::iter::successors(Some(matches), |level| level.subcommand().map(|(_, inner)| inner))
}

impl Destination {
    pub(super) fn of(matches: &ArgMatches) -> Self {
        let is_set = |flag: &&str| value(matches, flag) == Some(true);
        let gives_format = |level: &ArgMatches| {
            level.ids().any(|id| id == "format")
                && level.value_source("format") == Some(ValueSource::CommandLine)
        };
        Self {
            file: value(matches, "output_file"),
            source: value(matches, "path").or_else(|| value(matches, "db")),
            format: value(matches, "format").unwrap_or_default(),
            is_format_given: levels(matches).any(gives_format),
            flag_without_rows: ["count", "explain", "sql"].into_iter().find(is_set),
            is_relational: is_set(&"relational"),
            has_bom: is_set(&"bom"),
            is_xquery: matches.subcommand_name() == Some("xquery"),
        }
    }

    /// Adds the `--format` that the file's name implies to the arguments. False if there is none to add.
    pub(super) fn imply_format(&self, args: &mut Vec<OsString>) -> bool {
        let implied = self
            .file
            .as_deref()
            .and_then(|file| self.format_of(file))
            .filter(|_| !self.is_format_given && !self.is_relational);
        let Some(format) = implied else { return false };
        let end_of_options = args.iter().position(|arg| arg == "--").unwrap_or(args.len());
        args.insert(end_of_options, format!("--format={format}").into());
        true
    }

    fn format_of(&self, file: &Path) -> Option<&'static str> {
        Some(match file.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "csv" => "csv",
            "json" => "json",
            "jsonl" | "ndjson" => "jsonl",
            "parquet" => "parquet",
            "tsv" if self.is_xquery => "tsv",
            "tsv" | "txt" => "text",
            "xml" => "xml",
            _ => return None,
        })
    }
}
