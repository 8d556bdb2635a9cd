//! The options of `edit`, and its actions.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use metid::At;

use super::{AsOf, Bindings, MemoryLimit, Reading, Scope, Source};

#[derive(Args)]
#[command(mut_args = Self::globally)]
pub struct EditArgs {
    /// An index file; or one or more XML files and folders, for which a diff is printed
    #[arg(value_name = "SOURCE")]
    pub path: PathBuf,
    /// The sources after the first. See `gather_edit_sources`.
    #[arg(long = "further-source", hide = true)]
    pub further_paths: Vec<PathBuf>,
    #[command(subcommand)]
    pub action: EditAction,
    /// Save the change to the files, keeping every byte that was not edited
    #[arg(long)]
    pub in_place: bool,
    /// Print the diff that saving would make
    #[arg(long)]
    pub diff: bool,
    /// Say how many nodes would change, and change none
    #[arg(long)]
    pub dry_run: bool,
    /// Follow the indentation around insertions and deletions [default with --in-place and on files]
    #[arg(long, overrides_with = "no_indent")]
    pub indent: bool,
    /// Add and remove no white space
    #[arg(long)]
    pub no_indent: bool,
    /// Take the VALUE of set and set-attribute as an XPath, evaluated from each node before any change
    #[arg(long)]
    pub eval: bool,
    /// Go on although the XPath names a document that is not indexed, or compares by < or > with a
    /// literal that is not a number, or a computed value is NaN; save over a file that was mended
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub bindings: Bindings,
    /// Only the documents of this collection
    #[arg(long, value_name = "NAME", global = true)]
    pub collection: Option<String>,
    /// Only the documents whose names match
    #[arg(long, value_name = "GLOB", global = true)]
    pub document: Option<String>,
    #[command(flatten)]
    pub memory: MemoryLimit,
    #[command(flatten)]
    pub reading: Reading,
}

impl EditArgs {
    /// Lets every option stand after the action as well as before it.
    fn globally(argument: clap::Arg) -> clap::Arg {
        let is_option = !argument.is_positional();
        argument.global(is_option)
    }

    pub fn source(&self) -> Source {
        let scope = Scope { collection: self.collection.clone(), document: self.document.clone() };
        Source {
            path: self.path.clone(),
            scope,
            as_of: AsOf { when: None },
            memory: self.memory,
            reading: self.reading.clone(),
        }
    }
}

/// A line of a batch has these same fields, and `action`.
#[derive(Clone, Subcommand, serde::Deserialize)]
#[serde(tag = "action", rename_all = "kebab-case", deny_unknown_fields)]
pub enum EditAction {
    /// Insert a fragment of XML
    Insert {
        xpath: String,
        /// The fragment, or `-` to read it from standard input
        #[arg(allow_hyphen_values = true)]
        xml: String,
        /// Where: first or last inside the node, or before or after it
        #[arg(long, default_value = "last")]
        #[serde(default)]
        at: At,
    },
    /// Delete nodes
    Delete { xpath: String },
    /// Put a fragment of XML in the place of nodes
    Replace {
        xpath: String,
        /// The fragment, or `-` to read it from standard input
        #[arg(allow_hyphen_values = true)]
        xml: String,
    },
    /// Set the value of nodes; an element's whole content becomes that text
    Set {
        xpath: String,
        #[arg(allow_hyphen_values = true)]
        value: String,
        /// In a batch, it overrides --eval for one line.
        #[arg(skip)]
        #[serde(rename = "eval")]
        computed: Option<bool>,
    },
    /// Add an attribute to elements, or change the one that they have
    SetAttribute {
        xpath: String,
        name: String,
        #[arg(allow_hyphen_values = true)]
        value: String,
        #[arg(skip)]
        #[serde(rename = "eval")]
        computed: Option<bool>,
    },
    /// Rename elements, attributes or processing instructions
    Rename { xpath: String, name: String },
    /// Apply many edits at once, one JSON object per line: {"action": "set", "xpath": "//p", "value": "x"}
    #[serde(skip)]
    Batch {
        /// The file, or `-`
        file: PathBuf,
    },
}
