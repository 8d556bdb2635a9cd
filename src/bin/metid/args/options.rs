//! The options of each command, and the groups of them that commands share.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use metid::{Count, Retrieve, Scheme};

use super::{AsOf, Columns, MemoryLimit};

#[derive(Args, Clone)]
#[command(next_help_heading = "Reading XML")]
pub struct Reading {
    /// The language of text that no xml:lang covers: a code, a name, or `none` [default: English]
    #[arg(long, value_name = "LANG")]
    pub language: Option<String>,
    /// In folders and archives, read only the files that match (may be repeated)
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Decode the files as this encoding, whatever they declare
    #[arg(long, value_name = "LABEL")]
    pub encoding: Option<String>,
    /// Also look for DTDs and external entities in this folder
    #[arg(long, value_name = "DIR")]
    pub dtd_dir: Option<PathBuf>,
    /// Take nothing from the DTD but the entities of a well-formed internal subset
    #[arg(long)]
    pub ignore_dtd: bool,
    /// The roles of elements in searching, such as lines and notes, in TOML; an index keeps them
    #[arg(long, value_name = "FILE", value_parser = file_text)]
    pub markup: Option<String>,
    /// Mend damaged XML rather than refuse it, and say what was mended
    #[arg(long)]
    pub recover: bool,
    /// Give the place of every mend, and not only of the first few
    #[arg(long)]
    pub list_mends: bool,
    /// Let a file hold several documents, or several roots
    #[arg(long)]
    pub series: bool,
    /// Expand XInclude, from where external entities may come
    #[arg(long)]
    pub xinclude: bool,
    /// Read HTML files, as a browser does
    #[arg(long)]
    pub html: bool,
    /// Make each element of this name a document of its own; `*` is each child of the root (may be repeated)
    #[arg(long, value_name = "NAME")]
    pub split: Vec<String>,
    /// What identifies such a record in its collection: a later one with the same key replaces it
    #[arg(long, value_name = "XPATH")]
    pub key: Option<String>,
    /// The keys to drop, selected from what lies outside the records
    #[arg(long, value_name = "XPATH")]
    pub deletions: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Documents")]
pub struct Scope {
    /// Only the documents of this collection
    #[arg(long, value_name = "NAME")]
    pub collection: Option<String>,
    /// Only the documents whose names match; ./PATH or an absolute path is anchored
    #[arg(long, value_name = "GLOB")]
    pub document: Option<String>,
}

#[derive(Args)]
pub struct Source {
    /// An index file; or an XML file, a folder, an archive or `-`
    #[arg(value_name = "SOURCE")]
    pub path: PathBuf,
    #[command(flatten)]
    pub scope: Scope,
    #[command(flatten)]
    pub as_of: AsOf,
    #[command(flatten)]
    pub memory: MemoryLimit,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For people
    #[default]
    Default,
    /// Each string value unchanged, with tabs between columns
    Text,
    /// Each node as XML
    Xml,
    /// A JSON object on each line
    Jsonl,
    /// A JSON array
    Json,
    /// Comma-separated values, with a header
    Csv,
    /// The same with tabs
    Tsv,
    /// A Parquet file, with real lists and structs
    Parquet,
}

impl Format {
    /// What stands between the columns, in the formats that have a header.
    pub fn delimiter(self) -> Option<u8> {
        match self {
            Self::Csv => Some(b','),
            Self::Tsv => Some(b'\t'),
            Self::Default | Self::Text | Self::Xml | Self::Jsonl | Self::Json | Self::Parquet => None,
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct Style {
    /// How to print the results
    #[arg(long, value_enum, default_value_t, hide_default_value = true)]
    pub format: Format,
    /// In CSV, leave cells that a spreadsheet would run as formulas without a leading '
    #[arg(long)]
    pub raw: bool,
    /// What goes between the repeated values of a cell, except in JSON
    #[arg(long, value_name = "TEXT", default_value = "|", allow_hyphen_values = true)]
    pub separator: String,
    /// Start CSV with a byte-order mark, so that a spreadsheet opens it as UTF-8
    #[arg(long)]
    pub bom: bool,
    /// Write to this file, whole or not at all; its ending sets the default format
    #[arg(long = "output", value_name = "FILE")]
    pub output_file: Option<PathBuf>,
}

impl Style {
    /// This format, with no other option.
    pub fn plain(format: Format) -> Self {
        Self { format, raw: false, separator: "|".into(), bom: false, output_file: None }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Stop after this many results
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    /// Skip this many results first
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub offset: usize,
    /// Print the number of results instead
    #[arg(long)]
    pub count: bool,
    /// Show how the answer is found
    #[arg(long)]
    pub explain: bool,
    #[command(flatten)]
    pub style: Style,
}

#[derive(Args)]
pub struct Bindings {
    /// Make a prefix match by namespace (may be repeated)
    #[arg(long, value_name = "PREFIX=URI", value_parser = pair, global = true)]
    pub ns: Vec<(String, String)>,
    /// Set $NAME to a string (may be repeated)
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair, global = true)]
    pub var: Vec<(String, String)>,
}

fn file_text(path: &str) -> std::result::Result<String, String> {
    let text = std::fs::read_to_string(path).map_err(|error| error.to_string())?;
    Ok(text.trim_start_matches('\u{FEFF}').to_owned())
}

pub(super) fn pair(text: &str) -> std::result::Result<(String, String), String> {
    let parts = text
        .split_once('=')
        .filter(|(name, _)| !name.is_empty() && name.matches('[').count() == name.matches(']').count());
    parts
        .map(|(name, value)| (name.into(), value.into()))
        .ok_or_else(|| "it needs a name, then `=`, then the value".into())
}

#[derive(Args)]
pub struct IndexArgs {
    /// The index file, which is created if need be
    pub db: PathBuf,
    /// Files, folders, archives, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Put the documents in this collection
    #[arg(long, value_name = "NAME")]
    pub collection: Option<String>,
    /// Drop the documents whose files are gone from the paths given
    #[arg(long)]
    pub prune: bool,
    /// Read every file again, even if that discards edits, and forget earlier options for reading XML
    #[arg(long)]
    pub force: bool,
    /// The name of the document on standard input [default: stdin, stdin-2, …]
    #[arg(long)]
    pub name: Option<String>,
    /// Name the files that are skipped, and give every note and mend
    #[arg(long)]
    pub verbose: bool,
    /// From now on, keep what each change to this index replaces
    #[arg(long)]
    pub history: bool,
    /// Keep refreshing as the files change, and print the news of the subscriptions
    #[arg(long)]
    pub watch: bool,
    /// How --watch prints the news: jsonl or text [default: for people]
    #[arg(long, value_enum, requires = "watch", hide_possible_values = true)]
    pub format: Option<Format>,
    #[command(flatten)]
    pub memory: MemoryLimit,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct ListArgs {
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub style: Style,
}

#[derive(Args)]
#[command(next_help_heading = "The form")]
pub struct Fields {
    /// Its name
    #[arg(long, value_name = "NAME")]
    pub element: Option<String>,
    /// A word in its own text, matched by stem
    #[arg(long, value_name = "WORD")]
    pub keyword: Option<String>,
    /// Its whole string value
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub text: Option<String>,
    /// An attribute that it has (may be repeated)
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub attribute: Vec<String>,
    /// Its parent's name
    #[arg(long, value_name = "NAME")]
    pub parent: Option<String>,
    /// Its number of child elements
    #[arg(long, value_name = "N")]
    pub children: Option<Count>,
    /// Its number of attributes
    #[arg(long, value_name = "N")]
    pub attributes: Option<Count>,
    /// Its number of descendant elements
    #[arg(long, value_name = "N")]
    pub descendants: Option<Count>,
    /// Its depth
    #[arg(long, value_name = "N")]
    pub depth: Option<Count>,
    /// Its position among its siblings
    #[arg(long, value_name = "N")]
    pub sord: Option<Count>,
    /// Its position among its siblings of the same name
    #[arg(long, value_name = "N")]
    pub ssord: Option<Count>,
    /// What to return: self, parent, children, siblings, same-siblings, ancestors or descendants
    #[arg(long, value_name = "RELATION", default_value = "self")]
    pub retrieve: Retrieve,
}

#[derive(Args)]
pub struct FindArgs {
    /// Print one statement for sqlite3 instead of results
    #[arg(long)]
    pub sql: bool,
    #[command(flatten)]
    pub fields: Fields,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Args)]
pub struct QueryArgs {
    #[command(flatten)]
    pub bindings: Bindings,
    #[command(flatten)]
    pub columns: Columns,
    /// Count the results by this value, most frequent first; columns then start from all of a group's results
    #[arg(long, value_name = "XPATH")]
    pub group_by: Option<String>,
    /// Match names by the standard's rules alone
    #[arg(long)]
    pub strict: bool,
    /// Count subscripts from 0, and negative ones from the end; add index()
    #[arg(long)]
    pub xql: bool,
    /// Print one statement for sqlite3 instead of results
    #[arg(long, conflicts_with_all = ["column", "list", "group_by"])]
    pub sql: bool,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub source: Source,
    /// The query; at its top, `/` is every document
    #[arg(allow_hyphen_values = true, help_heading = None)]
    pub xpath: String,
}

#[derive(Args)]
pub struct SelectArgs {
    #[command(flatten)]
    pub bindings: Bindings,
    /// When no row meets all the conditions, give those that meet the most
    #[arg(long)]
    pub relax: bool,
    /// Also use the view in this file, without storing it (may be repeated)
    #[arg(long, value_name = "FILE")]
    pub view: Vec<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub source: Source,
    /// select … from … [where …] [order by …] [limit N]
    #[arg(help_heading = None)]
    pub statement: String,
}

#[derive(Subcommand)]
pub enum ViewAction {
    /// Store a view, in place of any of the same name
    Add {
        /// Its definition in TOML
        file: PathBuf,
    },
    /// Show each concept with its matches per mapping
    List(Style),
    /// Drop a view
    Remove {
        /// Its name
        name: String,
    },
    /// Print a view to start from, which matches elements across collections
    Suggest {
        /// The collections to compare [default: all]
        #[arg(value_name = "COLLECTION")]
        collections: Vec<String>,
    },
}

#[derive(Args)]
pub struct ExportArgs {
    /// The index file
    pub db: PathBuf,
    /// The folder, which is created if need be
    pub folder: PathBuf,
    /// Overwrite files that exist
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub scope: Scope,
    #[command(flatten)]
    pub as_of: AsOf,
}

#[derive(Args)]
pub struct LabelsArgs {
    /// metid, letid, etid, uid, interval, region, prepost or bits
    #[arg(long, value_name = "S", default_value = "metid")]
    pub scheme: Scheme,
    #[command(flatten)]
    pub style: Style,
    #[command(flatten)]
    pub source: Source,
}

#[cfg(feature = "web")]
#[derive(Args)]
#[command(mut_arg("memory_limit", Self::with_smaller_default))]
pub struct ServeArgs {
    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 8765)]
    pub port: u16,
    /// Stop a query after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..))]
    pub time_limit: u32,
    #[command(flatten)]
    pub source: Source,
}

#[cfg(feature = "web")]
impl ServeArgs {
    /// Many queries run side by side, and each has the limit to itself.
    fn with_smaller_default(memory_limit: clap::Arg) -> clap::Arg {
        memory_limit.default_value("250M").help("Stop a query that needs more memory than this")
    }
}
