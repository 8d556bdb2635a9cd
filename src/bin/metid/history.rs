//! `metid history` and `metid diff`.

use std::path::Path;

use metid::{Cell, DiffOptions, Index, Revision, Rows, When};

use crate::args::{DiffArgs, Format, HistoryAction};
use crate::ask::conclude;
use crate::source::FileNotes;
use crate::terminal::{self, counted};
use crate::{Failure, Result, Status, changes, print, source};

pub const REVISION_COLUMNS: [&str; 7] = ["revision", "time", "action", "added", "changed", "removed", "tags"];

pub fn revision_cells(revision: Revision) -> Vec<Cell> {
    let number = |count: u64| Cell::Number(count as f64);
    vec![
        number(revision.number),
        Cell::Text(revision.time),
        Cell::Text(revision.action),
        number(revision.added),
        number(revision.changed),
        number(revision.removed),
        Cell::List(revision.tags),
    ]
}

fn when_or(given: Option<&str>, default: When) -> When {
    given.map_or(default, When::from)
}

pub fn history(db: &Path, action: &HistoryAction) -> Result<Status> {
    let index = Index::open(db)?;
    let _notes = FileNotes::of(&index);
    match action {
        HistoryAction::List { document, style } => {
            let rows = index.history(document.as_deref())?.into_iter().map(revision_cells).map(Ok);
            return print::table(&REVISION_COLUMNS, rows, style).map(Status::of);
        }
        HistoryAction::Tag { name, at, force } => {
            let revision = index.tag(name, when_or(at.as_deref(), When::NOW), *force)?;
            terminal::summary(&format!("revision {revision} is tagged {name}"));
        }
        HistoryAction::Forget { before: Some(when), .. } => {
            let forgotten = index.forget_before(when.as_str())?;
            for tag in forgotten.iter().flat_map(|revision| &revision.tags) {
                terminal::note(&format!("the tag {tag} went with its revision"));
            }
            terminal::summary(&format!("{} forgotten", counted(forgotten.len() as u64, "revision")));
        }
        HistoryAction::Forget { before: None, .. } => {
            let revisions = counted(index.drop_history()?, "revision");
            terminal::summary(&format!("{revisions} forgotten; no more will be kept"));
        }
    }
    Ok(Status::Success)
}

fn refuse<T>(message: &str) -> Result<T> {
    Err(Failure::Other(message.to_owned()))
}

fn between_revisions(args: &DiffArgs, options: &DiffOptions) -> Result<Rows> {
    args.reading.refuse_for_index(&args.path)?;
    let mut index = Index::open(&args.path)?;
    // A document that has been removed may be the only one to match, so the diff itself notes a glob that matches none.
    if let Some(glob) = &args.scope.document {
        index = index.matching(glob)?;
    }
    index = source::scoped(index, args.scope.collection.as_deref(), None)?;
    let document = args.second.as_ref().map(|name| name.to_string_lossy());
    let from = when_or(args.from.as_deref(), When::Back(1));
    Ok(index.diff(document.as_deref(), from, when_or(args.to.as_deref(), When::NOW), options)?)
}

fn between_files(args: &DiffArgs, options: &DiffOptions) -> Result<Rows> {
    if args.path.as_os_str() != "-" && !args.path.exists() {
        return refuse(&format!("{}: no such file or folder", args.path.display()));
    }
    if args.from.is_some() || args.scope.collection.is_some() || args.scope.document.is_some() {
        return refuse(&format!(
            "{} is no index, so it has no revisions or documents to choose",
            args.path.display()
        ));
    }
    if args.reading.key.is_some() {
        return refuse(
            "--key is for records that are split off\n  --match-by says what identifies an element here",
        );
    }
    let Some(new) = &args.second else {
        return refuse("give two XML files, or an index that keeps its history");
    };
    Ok(metid::diff_files(&args.path, new, &args.reading.options(), options)?)
}

pub fn diff(args: &DiffArgs) -> Result<Status> {
    let output = &args.output;
    if output.explain {
        return refuse("there is no plan to explain: `diff` compares whole documents");
    }
    let options = DiffOptions::new().ignore_blank(args.ignore_blank).ignore_order(args.ignore_order);
    let options = args.match_by.iter().fold(options, DiffOptions::key);
    let compare = if Index::is_database(&args.path) { between_revisions } else { between_files };
    let mut rows = compare(args, &options)?;
    if output.count || output.style.format != Format::Default {
        return output.rows(rows, false);
    }
    let columns = rows.columns().to_vec();
    let count = changes::print(&columns, output.page(&mut rows))?;
    Ok(conclude(count, &rows.notes()))
}
