//! The command line. Help, completions and the man page all come from these definitions.

mod columns;
mod edit;
mod history;
mod memory;
mod options;
mod table;
mod words;
mod xquery;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::error::ContextKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
pub use columns::{ColumnOption, Columns};
pub use edit::{EditAction, EditArgs};
pub use history::*;
pub use memory::MemoryLimit;
pub use options::*;
pub use table::*;
pub use words::*;
pub use xquery::XQueryArgs;

use crate::{Failure, Result, Status, terminal};

/// SQLite for XML collections: index any well-formed XML, then ask about its structure, words and attributes.
#[derive(Parser)]
#[command(
    name = "metid",
    version,
    max_term_width = 110,
    after_help = "\
DB is an index file. SOURCE is one too, or else an XML file, a folder, an archive or `-`, which is indexed on the fly.
Exit status: 0 for results or success, 1 for no results, 2 for an error.

Examples:
  metid search corpus lantern storm
  metid index corpus.db corpus
  metid query corpus.db '//book[price > 20]/title'"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Add documents to an index, or refresh those that have changed
    #[command(
        after_help = "Examples:\n  metid index corpus.db corpus\n  metid index corpus.db corpus --prune\n  \
        metid index art.db corpus/museums --collection museums"
    )]
    Index(IndexArgs),
    /// List the documents
    #[command(after_help = "Example:\n  metid list corpus --format csv")]
    List(ListArgs),
    /// Show the path summary, with counts and a sample value
    #[command(after_help = "Example:\n  metid paths corpus/library/bibliography.xml")]
    Paths(PathsArgs),
    /// Say in one screen what the documents are, and what to try next
    #[command(after_help = "Example:\n  metid describe corpus")]
    Describe(ListArgs),
    /// Make a row of each record, with the columns worked out
    #[command(after_help = "Examples:\n  metid table corpus/library/bibliography.xml --format jsonl\n  \
        metid table corpus //book --types --output books.parquet\n  \
        metid table corpus //book --relational --output books.db")]
    Table(TableArgs),
    /// Retrieve elements by name, words, attributes and structure
    #[command(
        after_help = "N is a number or an inclusive range: 2, 2..5, 3.. or ..4. Depths and orders count from 0.\n\n\
        Examples:\n  metid find corpus --element SPEECH --children 2 --count\n  \
        metid find corpus --keyword lantern --retrieve parent"
    )]
    Find(FindArgs),
    /// Evaluate XPath 3.1
    #[command(after_help = "Examples:\n  metid query corpus '//SPEECH[SPEAKER = \"KEEPER\"]/LINE[1]'\n  \
        metid query corpus //book --column title=title --column year=@year --format csv\n  \
        metid query corpus //SPEECH --group-by SPEAKER")]
    Query(QueryArgs),
    /// Evaluate XQuery 3.1
    #[command(
        after_help = "It prints one item to a line: a node as XML, a map or an array as JSON, and anything else as \
        its string. The formats for programs make a row of each map.\n\n\
        Examples:\n  metid xquery corpus 'for $b in //book order by $b/@year return $b/title'\n  \
        metid xquery corpus '//book ! map { \"title\": title, \"year\": @year }' --format csv\n  \
        metid xquery corpus '//book[@year > $after]' --var after=1995 --locate"
    )]
    Xquery(XQueryArgs),
    /// Search by words, and rank by how close they sit in the tree
    #[command(
        after_help = "Words match by stem, whatever their case or accents. \"a phrase\", prefix*, -without and a OR b work.\n\n\
        Examples:\n  metid search corpus lantern storm --within SPEECH\n  metid search corpus 'lant*' -storm"
    )]
    Search(SearchArgs),
    /// List each occurrence of some words, with the text on both sides
    #[command(after_help = "Examples:\n  metid concordance corpus lantern --sort right\n  \
        metid concordance corpus lantern --group-by ancestor::SPEECH/SPEAKER")]
    Concordance(ConcordanceArgs),
    /// Count the words, as they are written
    #[command(after_help = "Examples:\n  metid words corpus //LINE --no-stop-words --limit 10\n  \
        metid words corpus //SPEECH --not-in //SPEAKER --ngram 2 --limit 10")]
    Words(WordsArgs),
    /// Run select … from … where, on collections and views
    #[command(
        after_help = "Examples:\n  metid select corpus 'select b/title from b in library//book where b/price > 20'\n  \
        metid select corpus --view corpus/culture.toml 'select p/name from p in culture/painting'"
    )]
    Select(SelectArgs),
    /// Add, list, remove or suggest views
    #[command(
        after_help = "Examples:\n  metid view corpus.db add corpus/culture.toml\n  metid view corpus.db list\n  \
        metid view corpus.db suggest"
    )]
    View {
        /// The index file
        db: PathBuf,
        #[command(subcommand)]
        action: ViewAction,
        #[command(flatten)]
        memory: MemoryLimit,
    },
    /// Rebuild one document on standard output
    #[command(after_help = "Example:\n  metid get corpus.db corpus/plays/ferry.xml")]
    Get {
        /// The index file
        #[arg(value_name = "DB")]
        source: PathBuf,
        /// Its name, or the path of its file
        document: String,
        #[command(flatten)]
        as_of: AsOf,
    },
    /// Write the documents as files below a folder
    #[command(after_help = "Example:\n  metid export corpus.db out --collection plays")]
    Export(ExportArgs),
    /// Change XML files, or the documents of an index
    #[command(after_help = "Each action applies to every node selected, in one transaction.\n\n\
        Examples:\n  metid edit corpus.db set-attribute '//book[1]' shelf B2\n  \
        metid edit corpus.db insert /bib '<book/>' --at first --dry-run\n  \
        metid edit corpus/library set //price '. * 2' --eval")]
    Edit(EditArgs),
    /// Drop documents from an index
    #[command(after_help = "Example:\n  metid remove corpus.db corpus/records/service.xml")]
    Remove {
        /// The index file
        db: PathBuf,
        /// Names, or the paths of their files
        #[arg(required = true, value_name = "DOCUMENT")]
        documents: Vec<String>,
    },
    /// List, tag or forget the revisions of an index that keeps its history
    #[command(
        after_help = "Examples:\n  metid index past.db corpus --history\n  metid history past.db tag first\n  \
        metid history past.db list corpus/plays/ferry.xml"
    )]
    History {
        /// The index file
        db: PathBuf,
        #[command(subcommand)]
        action: HistoryAction,
    },
    /// Show what changed between two revisions or two XML files
    #[command(
        after_help = "WHEN is a revision's number, -1 for the one before the latest, a tag or a time.\n\
        It exits with 1 if nothing changed.\n\n\
        Examples:\n  metid diff corpus/tourism/lisbon.xml corpus/tourism/amsterdam.xml\n  \
        metid index past.db corpus --history\n  metid diff past.db corpus/plays/ferry.xml --from 0"
    )]
    Diff(DiffArgs),
    /// Follow the results of a query, and be told what has changed
    #[command(after_help = "Examples:\n  metid subscribe corpus.db add cheap '//book[price < 20]'\n  \
        metid edit corpus.db set '//book[1]/price' 12\n  metid subscribe corpus.db news cheap")]
    Subscribe {
        /// The index file
        db: PathBuf,
        #[command(subcommand)]
        action: SubscribeAction,
        #[command(flatten)]
        memory: MemoryLimit,
    },
    /// Verify every derived value against the rows
    #[command(after_help = "Example:\n  metid check corpus.db")]
    Check {
        /// The index file
        db: PathBuf,
    },
    /// Space the ids evenly, derive everything again and shrink the file
    #[command(after_help = "Example:\n  metid compact corpus.db")]
    Compact {
        /// The index file
        db: PathBuf,
    },
    /// Print each element's label under a labelling scheme
    #[command(after_help = "Example:\n  metid labels corpus/library/bibliography.xml --scheme interval")]
    Labels(LabelsArgs),
    /// Explore, query and read in a web page, on this computer only
    #[cfg(feature = "web")]
    #[command(after_help = "It prints the page's address, then serves until Ctrl-C. It only reads.\n\n\
        Examples:\n  metid serve corpus\n  metid serve corpus.db --port 0 --time-limit 120")]
    Serve(ServeArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  metid completions bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page, or write one for each command into a folder
    #[command(after_help = "Example:\n  metid man")]
    Man {
        /// Where to write the pages
        folder: Option<PathBuf>,
    },
}

/// Turns the further sources in `edit a.xml b.xml set …` into options. If clap itself were told to end a
/// list of sources at an action's name, it would also take the value in `--collection batch` for an action.
fn gather_edit_sources(args: &mut [OsString]) {
    let Err(error) = Cli::command().try_get_matches_from(&*args) else { return };
    let refused = error.get(ContextKind::InvalidSubcommand).or(error.get(ContextKind::InvalidArg));
    let Some(refused) = refused.map(ToString::to_string).filter(|path| Path::new(path).exists()) else {
        return;
    };
    let is_action = |arg: &OsString| arg.to_str().is_some_and(EditAction::has_subcommand);
    let after_first_source = args.iter_mut().skip(3).take_while(|arg| !is_action(arg));
    let sources = after_first_source.skip_while(|arg| **arg != *refused);
    for source in sources.take_while(|arg| !arg.as_encoded_bytes().starts_with(b"-")) {
        let mut option = OsString::from("--further-source=");
        option.push(&*source);
        *source = option;
    }
}

pub fn parse() -> (Command, Destination) {
    let mut args: Vec<OsString> = std::env::args_os().collect();
    if args.get(1).is_some_and(|command| command == "search") {
        // `-without` is a word, not a flag. A space before it hides it from clap and not from the search.
        let is_exclusion =
            |arg: &str| arg.len() > 1 && arg.starts_with('-') && !arg.starts_with("--") && arg != "-h";
        for at in 2..args.len() {
            if let Some(word) = args[at]
                .to_str()
                .filter(|arg| is_exclusion(arg) && args[at - 1] != "--separator" && args[at - 1] != "--as-of")
            {
                args[at] = format!(" {word}").into();
            }
        }
    }
    if args.get(1).is_some_and(|command| command == "edit") {
        gather_edit_sources(&mut args);
    }
    let mut matches = Cli::command().get_matches_from(&args);
    let as_given = Destination::of(&matches);
    if as_given.imply_format(&mut args) {
        matches = Cli::command().get_matches_from(&args);
    }
    let mut cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Command::Xquery(xquery) = &mut cli.command {
        xquery.is_format_given = as_given.is_format_given;
    }
    (cli.command, Destination::of(&matches))
}

pub fn completions(shell: clap_complete::Shell) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "metid", &mut script);
    terminal::Stdout.write_all(&script)?;
    Ok(Status::Success)
}

pub fn man(folder: Option<&Path>) -> Result<Status> {
    match folder {
        None => clap_mangen::Man::new(Cli::command()).render(&mut terminal::Stdout)?,
        Some(folder) => std::fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
            .map_err(|error| Failure::Other(format!("{}: {error}", folder.display())))?,
    }
    Ok(Status::Success)
}
