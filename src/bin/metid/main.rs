//! The `metid` command. Each subcommand is a thin call of the library's public API.

mod args;
mod ask;
mod changes;
mod describe;
mod edit;
mod history;
mod items;
mod litter;
mod manage;
mod output;
mod print;
mod records;
#[cfg(feature = "web")]
mod serve;
mod source;
mod subscribe;
mod table;
mod terminal;
mod watch;
mod words;
mod xquery;

use std::fmt;
use std::io;
use std::process::ExitCode;

use args::Command;

/// How a command that did not fail ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Success = 0,
    NoResults = 1,
    /// Some faults have been reported, and the rest of the work was done.
    Faults = 2,
}

impl Status {
    fn of(results: u64) -> Self {
        if results > 0 { Self::Success } else { Self::NoResults }
    }
}

#[derive(Debug)]
enum Failure {
    Library(metid::Error),
    Output(io::Error),
    Other(String),
    /// Its causes have been printed.
    Reported,
}

type Result<T> = std::result::Result<T, Failure>;

impl From<metid::Error> for Failure {
    fn from(error: metid::Error) -> Self {
        Self::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(error) => error.fmt(f),
            Self::Output(error) => write!(f, "the output cannot be written: {error}"),
            Self::Other(message) => f.write_str(message),
            Self::Reported => Ok(()),
        }
    }
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Index(args) => manage::index(&args),
        Command::List(args) => manage::list(&args),
        Command::Paths(args) => manage::paths(&args),
        Command::Describe(args) => describe::run(&args),
        Command::Table(args) => table::run(&args),
        Command::Find(args) => ask::find(&args),
        Command::Query(args) => ask::query(&args),
        Command::Xquery(args) => xquery::run(&args),
        Command::Search(args) => words::search(&args),
        Command::Concordance(args) => words::concordance(&args),
        Command::Words(args) => words::words(&args),
        Command::Select(args) => ask::select(&args),
        Command::View { db, action, memory } => manage::view(&db, &action, memory),
        Command::Get { source, document, as_of } => manage::get(&source, &document, &as_of),
        Command::Export(args) => manage::export(&args),
        Command::Edit(args) => edit::run(&args),
        Command::Remove { db, documents } => manage::remove(&db, &documents),
        Command::History { db, action } => history::history(&db, &action),
        Command::Diff(args) => history::diff(&args),
        Command::Subscribe { db, action, memory } => subscribe::run(&db, &action, memory),
        Command::Check { db } => manage::check(&db),
        Command::Compact { db } => manage::compact(&db),
        Command::Labels(args) => manage::labels(&args),
        #[cfg(feature = "web")]
        Command::Serve(args) => serve::run(&args),
        Command::Completions { shell } => args::completions(shell),
        Command::Man { folder } => args::man(folder.as_deref()),
    }
}

fn main() -> ExitCode {
    let (command, destination) = args::parse();
    let outcome = output::finish(output::begin(&destination).and_then(|()| run(command)));
    source::report_faults();
    let status = match outcome {
        Ok(status) => status,
        Err(_) if terminal::pipe_closed() => Status::Success,
        Err(Failure::Reported) => Status::Faults,
        Err(failure) => {
            terminal::error(&failure);
            Status::Faults
        }
    };
    ExitCode::from(if source::had_faults() { Status::Faults } else { status } as u8)
}
