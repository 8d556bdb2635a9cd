//! The options of the commands that ask by words.

use clap::Args;
use metid::Sort;

use super::{Bindings, Columns, Output, Source};

#[derive(Args)]
#[command(next_help_heading = "Matching")]
pub struct Matching {
    /// Match whole spellings, not stems
    #[arg(long)]
    pub exact: bool,
    /// The same, and let case and accents count
    #[arg(long)]
    pub match_case: bool,
    /// Also match words that are one or two slips away
    #[arg(long, conflicts_with = "match_case")]
    pub fuzzy: bool,
    /// Only words inside these nodes (may be repeated)
    #[arg(long = "in", value_name = "XPATH")]
    pub inside: Vec<String>,
    /// Only words outside these nodes (may be repeated)
    #[arg(long, value_name = "XPATH")]
    pub not_in: Vec<String>,
    /// Only words of the text, not of attributes
    #[arg(long)]
    pub no_attributes: bool,
    #[command(flatten)]
    pub bindings: Bindings,
}

#[derive(Args)]
pub struct SearchArgs {
    /// Return the nearest element of this name around the words
    #[arg(long, value_name = "NAME")]
    pub within: Option<String>,
    /// Leave out results whose words are more than N edges apart
    #[arg(long, value_name = "N")]
    pub max_distance: Option<u32>,
    /// Include elements that hold only some of the words
    #[arg(long)]
    pub any: bool,
    #[command(flatten)]
    pub columns: Columns,
    /// Count the results by this value, most frequent first; columns then start from all of a group's results
    #[arg(long, value_name = "XPATH")]
    pub group_by: Option<String>,
    #[command(flatten)]
    pub matching: Matching,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub source: Source,
    /// The words
    #[arg(required = true, help_heading = None)]
    pub words: Vec<String>,
}

#[derive(Args)]
pub struct ConcordanceArgs {
    /// How many characters to give on each side
    #[arg(long, value_name = "N", default_value_t = 40)]
    pub width: usize,
    /// Sort by the words to the left or right of the match, or by document
    #[arg(long, value_name = "SIDE", default_value = "document")]
    pub sort: Sort,
    #[command(flatten)]
    pub columns: Columns,
    /// Count the occurrences by this value of their elements, most frequent first
    #[arg(long, value_name = "XPATH")]
    pub group_by: Option<String>,
    #[command(flatten)]
    pub matching: Matching,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub source: Source,
    /// The words and phrases, each of which is listed
    #[arg(required = true, help_heading = None)]
    pub words: Vec<String>,
}

#[derive(Args)]
pub struct WordsArgs {
    /// Leave out the words inside these nodes (may be repeated)
    #[arg(long, value_name = "XPATH")]
    pub not_in: Vec<String>,
    /// Leave out the commonest words of each language
    #[arg(long)]
    pub no_stop_words: bool,
    /// Count runs of N words
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub ngram: usize,
    #[command(flatten)]
    pub bindings: Bindings,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub source: Source,
    /// The nodes whose words are counted [default: all the text]
    #[arg(help_heading = None)]
    pub xpath: Option<String>,
}
