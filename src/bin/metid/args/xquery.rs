//! The options of `xquery`.

use std::path::PathBuf;

use clap::Args;

use super::{Bindings, Output, Source};

#[derive(Args)]
pub struct XQueryArgs {
    /// Read the query from this file, beside which its modules lie, or from standard input for `-`
    #[arg(long, value_name = "FILE", conflicts_with = "query")]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub bindings: Bindings,
    /// Match names by the standard's rules alone
    #[arg(long)]
    pub strict: bool,
    /// Print the nodes of the index as `query` does, with their file, line and path
    #[arg(long)]
    pub locate: bool,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub source: Source,
    /// The query; at its top, `/` is every document
    #[arg(allow_hyphen_values = true, required_unless_present = "file", help_heading = None)]
    pub query: Option<String>,
    /// False also if the ending of `--output` chose the format, which the query's prolog then overrules.
    #[arg(skip)]
    pub is_format_given: bool,
}
