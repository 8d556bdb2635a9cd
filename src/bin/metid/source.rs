//! Opens what a command reads: an index, or XML that is read into memory or indexed on the fly.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use metid::{AddOptions, Files, Index, Report};

use crate::args::{AsOf, Reading, Source};
use crate::{Failure, Result, litter, terminal};

/// Beyond this many, notes are only counted.
const NOTES_SHOWN: usize = 20;

static HAD_FAULTS: AtomicBool = AtomicBool::new(false);

/// The errors of bad files, which wait so that no note or result scrolls them away.
static UNREPORTED: Mutex<Vec<metid::Error>> = Mutex::new(Vec::new());
static IS_VERBOSE: AtomicBool = AtomicBool::new(false);

/// From now on, loads name the files that they skip, and neither fold nor drop a note.
pub fn be_verbose() {
    IS_VERBOSE.store(true, Ordering::Relaxed);
}

/// Prints a load's notes, and keeps its errors for `report_faults`.
pub fn tell(report: &Report) {
    if IS_VERBOSE.load(Ordering::Relaxed) {
        terminal::notes(&report.notes);
        report.skipped_names.iter().for_each(|name| terminal::note(&format!("{name}: skipped as not XML")));
    } else {
        let notes = report.folded_notes();
        terminal::notes(&notes[..notes.len().min(NOTES_SHOWN)]);
        if notes.len() > NOTES_SHOWN {
            terminal::note(&format!("and {} more notes", notes.len() - NOTES_SHOWN));
        }
    }
    let is_html =
        |name: &&String| [".html", ".htm"].iter().any(|ending| name.to_lowercase().ends_with(ending));
    if let Some(name) = report
        .skipped_names
        .iter()
        .find(is_html)
        .filter(|_| report.added + report.updated + report.unchanged == 0)
    {
        terminal::note(&format!("{name} was skipped as not XML; --html reads HTML"));
    }
    UNREPORTED.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(&report.errors);
    HAD_FAULTS.fetch_or(!report.errors.is_empty(), Ordering::Relaxed);
}

/// Prints the errors of the bad files met so far. A command that does not end by itself must call it.
pub fn report_faults() {
    UNREPORTED
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .drain(..)
        .for_each(|error| terminal::error(&error));
}

/// A watch outlives the bad files that it has reported.
pub fn forgive_faults() {
    HAD_FAULTS.store(false, Ordering::Relaxed);
}

/// Whether any file could not be read, so that the answer leaves it out.
pub fn had_faults() -> bool {
    HAD_FAULTS.load(Ordering::Relaxed)
}

/// Prints what has been done to an index's file unasked. It does so when it is dropped, so that the notes
/// appear however the command ends.
pub struct FileNotes(Index);

impl FileNotes {
    pub fn of(index: &Index) -> Self {
        Self(index.clone())
    }
}

impl Drop for FileNotes {
    fn drop(&mut self) {
        self.0.take_notes().iter().for_each(|note| terminal::note(note));
    }
}

impl Reading {
    pub fn options(&self) -> AddOptions {
        let options =
            self.include.iter().fold(AddOptions::new().ignore_dtd(self.ignore_dtd), AddOptions::include);
        let options = self.language.iter().fold(options, AddOptions::language);
        let options = self.encoding.iter().fold(options, AddOptions::encoding);
        let options = self.markup.iter().fold(options, AddOptions::markup);
        let options = self.dtd_dir.iter().fold(options, AddOptions::dtd_dir);
        let options =
            options.recover(self.recover).series(self.series).xinclude(self.xinclude).html(self.html);
        let options = self.split.iter().fold(options, AddOptions::split);
        let options = self.key.iter().fold(options, AddOptions::key);
        let options = self.deletions.iter().fold(options, AddOptions::deletions);
        if self.list_mends || IS_VERBOSE.load(Ordering::Relaxed) {
            return options.on_mend(|mend| terminal::note(&mend.to_string()));
        }
        options
    }

    /// Fails if any of the options is given and `path` is an index.
    pub fn refuse_for_index(&self, path: &Path) -> Result<()> {
        if self.is_given() && Index::is_database(path) {
            let message = "is already an index, and the options for reading XML apply only to `metid index` or to XML given directly";
            return Err(Failure::Other(format!("{} {message}", path.display())));
        }
        Ok(())
    }

    fn is_given(&self) -> bool {
        self.ignore_dtd
            || !self.include.is_empty()
            || self.language.is_some()
            || self.encoding.is_some()
            || self.markup.is_some()
            || self.dtd_dir.is_some()
            || self.recover
            || self.list_mends
            || self.series
            || self.xinclude
            || self.html
            || !self.split.is_empty()
            || self.key.is_some()
            || self.deletions.is_some()
    }
}

/// Runs a load under a progress bar, then reports its notes and bad files.
fn watched(options: &AddOptions, load: impl FnOnce(&AddOptions) -> metid::Result<Report>) -> Result<Report> {
    let report = with_progress_bar(options, load)?;
    tell(&report);
    Ok(report)
}

fn with_progress_bar<T>(
    options: &AddOptions,
    load: impl FnOnce(&AddOptions) -> metid::Result<T>,
) -> metid::Result<T> {
    if io::stderr().is_terminal() {
        let style = |template| {
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
        };
        let bar = ProgressBar::no_length().with_style(style("{decimal_bytes}, {msg}"));
        let (shown, sized) =
            (bar.clone(), style("{wide_bar} {decimal_bytes} of {decimal_total_bytes}, {msg}, {eta} left"));
        let outcome = load(&options.clone().on_progress(move |progress| {
            if let (None, Some(total)) = (shown.length(), progress.total_bytes) {
                shown.set_style(sized.clone());
                shown.set_length(total);
            }
            shown.set_position(progress.bytes);
            shown.set_message(format!("{} elements", HumanCount(progress.elements)));
        }));
        bar.finish_and_clear();
        outcome
    } else {
        load(options)
    }
}

/// Adds files and, for `-`, standard input under `name`. There is a report for each of the two.
pub fn add(
    index: &Index,
    paths: &[PathBuf],
    name: Option<&str>,
    options: &AddOptions,
) -> Result<Vec<Report>> {
    let (input, files): (Vec<_>, Vec<_>) = paths.iter().partition(|path| path.as_os_str() == "-");
    let mut reports = Vec::new();
    if !files.is_empty() {
        reports.push(watched(options, |options| index.add_with(files, options))?);
    }
    if !input.is_empty() {
        let name = name.map_or_else(|| unused_name(index), |name| Ok(name.to_owned()))?;
        reports.push(watched(options, |options| index.add_reader(&name, io::stdin(), options))?);
    }
    Ok(reports)
}

/// Two streams never replace each other unless they are given one name.
fn unused_name(index: &Index) -> Result<String> {
    let taken = index
        .matching("stdin*")?
        .documents()?
        .map(|document| Ok(document?.name))
        .collect::<Result<Vec<_>>>()?;
    let mut names =
        (1..).map(|number| if number == 1 { "stdin".to_owned() } else { format!("stdin-{number}") });
    Ok(names
        .find(|name| taken.iter().all(|other| other.split(['/', '#']).next() != Some(name)))
        .unwrap_or_default())
}

pub fn scoped(mut index: Index, collection: Option<&str>, document: Option<&str>) -> Result<Index> {
    if let Some(name) = collection {
        index = index.collection(name)?;
    }
    if let Some(glob) = document {
        index = index.matching(glob)?;
        if index.query("/*")?.into_hits()?.next().is_none() {
            terminal::note(&format!("no document matches `{glob}`; `metid list` shows their names"));
        }
    }
    Ok(index)
}

fn open_or_index(path: &Path, options: &AddOptions) -> Result<Index> {
    if Index::is_database(path) {
        return Ok(Index::open(path)?);
    }
    if path.as_os_str() != "-" && path.to_string_lossy().starts_with("//") && !path.exists() {
        return Err(Failure::Other(format!(
            "{}: no such file or folder\n  the source comes first, then the query",
            path.display()
        )));
    }
    let index = Index::temporary()?;
    remove_on_signal(&index);
    let reports = add(&index, &[path.to_owned()], None, options)?;
    require_documents(path, reports.iter().map(|report| report.added).sum())?;
    Ok(index)
}

fn remove_on_signal(temporary: &Index) {
    temporary.path().parent().into_iter().for_each(litter::remove_on_signal);
}

/// Fails if not one document could be read from `path`.
pub fn require_documents(path: &Path, count: u64) -> Result<()> {
    match count {
        0 if had_faults() => Err(Failure::Reported),
        0 => Err(Failure::Other(format!("{}: there is no XML in it", path.display()))),
        _ => Ok(()),
    }
}

impl AsOf {
    /// The index as it was then, or as it is if no time was given.
    pub fn applied_to(&self, index: Index) -> Result<Index> {
        let Some(when) = &self.when else { return Ok(index) };
        let past = litter::stopping_on_signal(&index, |index| index.as_of(when.as_str()))?;
        // The latest revision needs no copy.
        if past.path() != index.path() {
            remove_on_signal(&past);
        }
        Ok(past)
    }

    pub fn open_or_index(&self, path: &Path, options: &AddOptions) -> Result<Index> {
        if self.when.is_some() && path.exists() && !Index::is_database(path) {
            return Err(Failure::Other(format!(
                "{} is no index, so it has no past for --as-of",
                path.display()
            )));
        }
        self.applied_to(open_or_index(path, options)?)
    }
}

impl Source {
    pub fn open(&self) -> Result<Index> {
        self.reading.refuse_for_index(&self.path)?;
        scoped(
            self.memory.applied_to(self.as_of.open_or_index(&self.path, &self.reading.options())?),
            self.scope.collection.as_deref(),
            self.scope.document.as_deref(),
        )
    }

    /// As `open`, for nothing but the answers to these XPaths or XQueries. XML can then be read into memory.
    pub fn open_for<'q>(&self, queries: impl IntoIterator<Item = &'q str>) -> Result<Index> {
        let is_input = self.path.as_os_str() == "-";
        let is_xml = (is_input || self.path.exists()) && !Index::is_database(&self.path);
        // Only an index file knows where its documents' files lie, and has a past.
        let needs_index = self.as_of.when.is_some() || self.scope.document.as_deref().is_some_and(is_path);
        if !is_xml || needs_index {
            return self.open();
        }
        // The status after a signal must not depend on whether the XML fits in memory.
        litter::handle_signals();
        let files =
            if is_input { Files::from_reader("stdin", io::stdin()) } else { Files::new([&self.path]) };
        let files = queries.into_iter().fold(files, Files::expecting);
        let files = self.memory.bytes.into_iter().fold(files, Files::with_memory_limit);
        let files = files.on_temporary(remove_on_signal);
        let (index, report) = with_progress_bar(&self.reading.options(), |options| files.read(options))?;
        tell(&report);
        require_documents(&self.path, report.added)?;
        scoped(index, self.scope.collection.as_deref(), self.scope.document.as_deref())
    }
}

/// Whether `Index::matching` takes this glob for a path.
fn is_path(glob: &str) -> bool {
    let path = Path::new(glob);
    path.has_root() || path.starts_with(".") || path.starts_with("..")
}

/// A small text file that a command is given, or standard input for `-`.
pub fn read_text(path: &Path) -> Result<String> {
    let text =
        if path.as_os_str() == "-" { io::read_to_string(io::stdin()) } else { std::fs::read_to_string(path) };
    let text = text.map_err(|error| Failure::Other(format!("{}: {error}", path.display())))?;
    Ok(text.strip_prefix('\u{FEFF}').map_or_else(|| text.clone(), str::to_owned))
}
