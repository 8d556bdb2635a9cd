//! The commands that fill, list and look after an index.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{DecimalBytes, HumanCount};
use metid::{AddOptions, Cell, Index, Report};

use crate::args::{
    AsOf, ExportArgs, Format, IndexArgs, LabelsArgs, ListArgs, MemoryLimit, PathsArgs, Style, ViewAction,
};
use crate::source::FileNotes;
use crate::terminal::{self, counted};
use crate::{Failure, Result, Status, print, source, watch};

/// More than this take several screens.
const MANY_PATHS: u64 = 200;

fn number(count: u64) -> Cell {
    Cell::Number(count as f64)
}

fn optional(text: Option<String>) -> Cell {
    text.map_or(Cell::Empty, Cell::Text)
}

pub fn index(args: &IndexArgs) -> Result<Status> {
    let started = Instant::now();
    if args.verbose {
        source::be_verbose();
    }
    let options = args
        .collection
        .iter()
        .fold(args.reading.options(), AddOptions::collection)
        .prune(args.prune)
        .force(args.force);
    let is_missing = |path: &&std::path::PathBuf| path.as_os_str() != "-" && path.symlink_metadata().is_err();
    if let (false, Some(path), true) =
        (args.db.exists(), args.paths.first(), args.paths.iter().all(|path| is_missing(&path)))
    {
        return Err(Failure::Other(format!("{}: no such file or folder", path.display())));
    }
    if !args.db.exists() && args.db.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xml")) {
        return Err(Failure::Other(format!(
            "{} would be the index, which comes first: metid index DB PATH...",
            args.db.display()
        )));
    }
    if args.watch {
        watch::check(args)?;
    }
    let index = args.memory.applied_to(Index::create(&args.db)?);
    let notes = FileNotes::of(&index);
    if args.history {
        index.keep_history()?;
    }
    if args.watch {
        return watch::run(&index, args, &options);
    }
    let reports = source::add(&index, &args.paths, args.name.as_deref(), &options)?;
    // Closing folds in the log, which is part of the time taken.
    drop((notes, index));
    let has_met_xml = |report: &Report| {
        report.added + report.updated + report.unchanged + report.removed > 0 || !report.errors.is_empty()
    };
    if !reports.iter().any(has_met_xml) {
        terminal::note(
            &if args.reading.include.is_empty() || reports.iter().any(|report| report.skipped > 0) {
                "no XML was found"
            } else {
                "no XML file matches --include, where case counts"
            },
        );
    }
    terminal::summary(&load_summary(&reports, Some(started.elapsed())));
    Ok(Status::Success)
}

/// What some loads did, in one line.
pub fn load_summary(reports: &[Report], time: Option<Duration>) -> String {
    let sum = |part: fn(&Report) -> u64| reports.iter().map(part).sum::<u64>();
    let mut summary = format!(
        "{} added, {} updated: {}, {}",
        counted(sum(|report| report.added), "document"),
        HumanCount(sum(|report| report.updated)),
        counted(sum(|report| report.elements), "element"),
        DecimalBytes(sum(|report| report.bytes)),
    );
    summary.extend(time.map(|time| format!(" in {:.1} s", time.as_secs_f64())));
    for (count, what) in [
        (sum(|report| report.unchanged), "unchanged"),
        (sum(|report| report.removed), "removed"),
        (sum(|report| report.skipped), "skipped as not XML"),
        (sum(|report| report.errors.len() as u64), "failed"),
    ] {
        summary.extend((count > 0).then(|| format!("; {} {what}", HumanCount(count))));
    }
    summary
}

pub fn list(args: &ListArgs) -> Result<Status> {
    const COLUMNS: [&str; 7] = ["document", "collection", "elements", "bytes", "edited", "mended", "key"];
    let index = args.source.open()?.snapshot()?;
    // People are shown the last two only if those have something to say.
    let needs_all = |document: metid::Result<metid::Document>| {
        document.is_ok_and(|document| document.mended || document.key.is_some())
    };
    let has_all = args.style.format != Format::Default || index.documents()?.any(needs_all);
    let columns = if has_all { &COLUMNS[..] } else { &COLUMNS[..5] };
    let row = |document: metid::Document| {
        let cells = [
            Cell::Text(document.name),
            optional(document.collection),
            number(document.elements),
            number(document.bytes),
            Cell::Boolean(document.edited),
            Cell::Boolean(document.mended),
            optional(document.key),
        ];
        cells.into_iter().take(columns.len()).collect()
    };
    print::table(columns, index.documents()?.map(|document| document.map(row)), &args.style).map(Status::of)
}

pub fn paths(PathsArgs { depth, limit, list: args }: &PathsArgs) -> Result<Status> {
    let for_people = args.style.format == Format::Default;
    let mut paths = args.source.open()?.paths()?;
    let total = paths.len() as u64;
    paths.retain(|line| depth.is_none_or(|depth| line.depth() <= depth));
    paths.truncate(limit.unwrap_or(usize::MAX));
    let rows = paths.into_iter().map(|line| {
        let cells = [Cell::Text(line.path), number(line.count), optional(line.sample)];
        Ok(cells.into_iter().chain((!for_people).then_some(Cell::Text(line.namespace))).collect())
    });
    let columns = &["path", "count", "sample", "namespace"][..4 - usize::from(for_people)];
    let shown = print::table(columns, rows, &args.style)?;
    if for_people && shown < total {
        terminal::summary(&format!("{} of {}", HumanCount(shown), counted(total, "path")));
    } else if for_people && total > MANY_PATHS {
        terminal::note(&format!("{}; --depth and --limit show fewer", counted(total, "path")));
    }
    Ok(Status::of(shown))
}

pub fn view(db: &Path, action: &ViewAction, memory: MemoryLimit) -> Result<Status> {
    let index = memory.applied_to(Index::open(db)?);
    let _notes = FileNotes::of(&index);
    let warn_of_idle = |name: Option<&str>, mappings: &[metid::ViewMapping]| {
        for idle in mappings
            .iter()
            .filter(|mapping| mapping.matches == 0 && name.is_none_or(|name| mapping.view == name))
        {
            terminal::note(&format!(
                "{}/{} matches nothing in {}: {}",
                idle.view, idle.concept, idle.collection, idle.path
            ));
        }
    };
    match action {
        ViewAction::Add { file } => {
            let name = index.add_view(&source::read_text(file)?).map_err(|error| {
                match (error.line(), error.column()) {
                    (Some(line), Some(column)) => {
                        let message = error.to_string();
                        Failure::Other(format!(
                            "{}:{line}:{column}: {}",
                            file.display(),
                            message.split_once(": ").map_or("", |(_, rest)| rest)
                        ))
                    }
                    _ => error.into(),
                }
            })?;
            warn_of_idle(Some(&name), &index.views()?);
            terminal::summary(&format!("view {name} added"));
        }
        ViewAction::List(style) => {
            let mappings = index.views()?;
            let row = |m: &metid::ViewMapping| {
                let [view, concept, collection, path] =
                    [&m.view, &m.concept, &m.collection, &m.path].map(|text| Cell::Text(text.clone()));
                Ok(vec![view, concept, collection, path, number(m.matches)])
            };
            let count = print::table(
                &["view", "concept", "collection", "path", "matches"],
                mappings.iter().map(row),
                style,
            )?;
            warn_of_idle(None, &mappings);
            return Ok(Status::of(count));
        }
        ViewAction::Suggest { collections } => {
            let collections: Vec<&str> = collections.iter().map(String::as_str).collect();
            let Some(definition) = index.suggest_view(&collections)? else {
                terminal::note(
                    &"no two collections have elements that look alike; `metid paths --collection NAME` shows what a view can map",
                );
                return Ok(Status::NoResults);
            };
            print::line(definition.trim_end())?;
        }
        ViewAction::Remove { name } => {
            index.remove_view(name).map(|()| terminal::summary(&format!("view {name} removed")))?
        }
    }
    Ok(Status::Success)
}

pub fn get(source: &Path, document: &str, as_of: &AsOf) -> Result<Status> {
    let mut out = print::Out::new();
    as_of.open_or_index(source, &AddOptions::new())?.get(document, &mut out)?;
    out.flush()?;
    Ok(Status::Success)
}

pub fn export(args: &ExportArgs) -> Result<Status> {
    let index = source::scoped(
        args.as_of.applied_to(Index::open(&args.db)?)?,
        args.scope.collection.as_deref(),
        args.scope.document.as_deref(),
    )?;
    let _notes = FileNotes::of(&index);
    let saved = index.export_with_notes(&args.folder, args.force)?;
    terminal::notes(&saved.notes);
    terminal::summary(&format!("{} written to {}", counted(saved.files, "document"), args.folder.display()));
    Ok(if index.documents()?.next().is_some() { Status::Success } else { Status::NoResults })
}

pub fn remove(db: &Path, documents: &[String]) -> Result<Status> {
    let index = Index::open(db)?;
    let _notes = FileNotes::of(&index);
    terminal::summary(&format!("{} removed", counted(index.remove(documents)?, "document")));
    Ok(Status::Success)
}

pub fn check(db: &Path) -> Result<Status> {
    let index = Index::open(db)?;
    let problems = index.check()?;
    terminal::notes(&index.take_notes());
    if problems.is_empty() {
        terminal::summary(&format!("{} is sound", db.display()));
        return Ok(Status::Success);
    }
    problems.iter().for_each(|problem| terminal::error(problem));
    terminal::summary(&format!(
        "{}; `metid compact` derives everything again from the rows",
        counted(problems.len() as u64, "difference")
    ));
    Ok(Status::Faults)
}

pub fn compact(db: &Path) -> Result<Status> {
    let size = || DecimalBytes(db.metadata().map_or(0, |metadata| metadata.len()));
    let before = size();
    let index = Index::open(db)?;
    let _notes = FileNotes::of(&index);
    index.compact()?;
    terminal::summary(&format!("{} compacted from {before} to {}", db.display(), size()));
    Ok(Status::Success)
}

pub fn labels(args: &LabelsArgs) -> Result<Status> {
    let index = args.source.open()?.snapshot()?;
    let documents = index.documents()?.take(2).collect::<metid::Result<Vec<_>>>()?;
    let [document] = &documents[..] else {
        return Err(Failure::Other("labels are those of one document; choose it with --document".into()));
    };
    let (bare, mut overflows) = (matches!(args.style.format, Format::Default | Format::Text), 0);
    let rows = index.labels(&document.name, args.scheme)?.map(|label| {
        overflows += u64::from(label.overflow);
        let cells = [
            Cell::Text(label.label),
            Cell::Text(label.path),
            Cell::Text(label.name),
            number(label.line),
            Cell::Boolean(label.overflow),
        ];
        Ok(cells.into_iter().take(if bare { 2 } else { 5 }).collect())
    });
    let style = Style { format: if bare { Format::Text } else { args.style.format }, ..args.style.clone() };
    let count = print::table(&["label", "path", "name", "line", "overflow"], rows, &style)?;
    if overflows > 0 {
        terminal::note(&format!(
            "{} of {} overflow this scheme's fixed size, and are given wider",
            HumanCount(overflows),
            counted(count, "label")
        ));
    }
    Ok(Status::of(count))
}
