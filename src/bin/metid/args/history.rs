//! The options of `history`, `diff` and `subscribe`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{Bindings, Output, Reading, Scope, Style};

#[derive(Args)]
#[command(next_help_heading = "Documents")]
pub struct AsOf {
    /// Answer as the index did then: a revision, -1 for the one before the latest, a tag or a time
    #[arg(id = "as_of", long = "as-of", value_name = "WHEN", allow_negative_numbers = true)]
    pub when: Option<String>,
}

#[derive(Subcommand)]
pub enum HistoryAction {
    /// Show the revisions, from the oldest
    List {
        /// Only those that concern this document: its name, its file or its key
        document: Option<String>,
        #[command(flatten)]
        style: Style,
    },
    /// Give the present revision a name
    Tag {
        name: String,
        /// Name this revision instead
        #[arg(long, value_name = "WHEN", allow_negative_numbers = true)]
        at: Option<String>,
        /// Take the name from any other revision that has it
        #[arg(long)]
        force: bool,
    },
    /// Drop old revisions, with their tags
    #[group(required = true, multiple = false)]
    Forget {
        /// Keep this revision and the later ones
        #[arg(long, value_name = "WHEN", allow_negative_numbers = true)]
        before: Option<String>,
        /// Drop them all, and keep no history from now on
        #[arg(long)]
        all: bool,
    },
}

#[derive(Args)]
pub struct DiffArgs {
    /// An index that keeps its history, or the older of two XML files
    #[arg(value_name = "DB|OLD")]
    pub path: PathBuf,
    /// In an index, only this document: its name, its file or its key. Otherwise the newer file
    #[arg(value_name = "DOCUMENT|NEW")]
    pub second: Option<PathBuf>,
    /// The revision to start from [default: the one before the latest]
    #[arg(long, value_name = "WHEN", allow_negative_numbers = true)]
    pub from: Option<String>,
    /// The revision to end at [default: the latest]
    #[arg(long, value_name = "WHEN", allow_negative_numbers = true, requires = "from")]
    pub to: Option<String>,
    /// Leave out texts that are only white space
    #[arg(long)]
    pub ignore_blank: bool,
    /// Leave out nodes that have only moved among their siblings
    #[arg(long)]
    pub ignore_order: bool,
    /// Match elements by this value, such as @sku or MedlineCitation/PMID (may be repeated)
    #[arg(long, value_name = "PATH")]
    pub match_by: Vec<String>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub scope: Scope,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Subcommand)]
pub enum SubscribeAction {
    /// Follow the results of a query from now on
    Add {
        name: String,
        #[arg(allow_hyphen_values = true)]
        xpath: String,
        /// What identifies a result, in whichever document it is
        #[arg(long, value_name = "XPATH")]
        key: Option<String>,
        #[command(flatten)]
        bindings: Bindings,
        #[command(flatten)]
        scope: Scope,
    },
    /// Show the subscriptions
    List(Style),
    /// Drop a subscription
    Remove { name: String },
    /// Show the results that have appeared, changed or gone since this last ran
    News {
        name: String,
        /// Leave the news to be shown again
        #[arg(long)]
        peek: bool,
        /// Print how much news there is instead, and leave it to be shown
        #[arg(long)]
        count: bool,
        #[command(flatten)]
        style: Style,
    },
}
