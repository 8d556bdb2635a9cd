//! `--output`: sends what would go to standard output to a file, which appears whole or not at all.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use metid::WholeFile;

use crate::args::{Destination, Format};
use crate::{Failure, Result, litter, terminal};

enum Target {
    Whole(WholeFile),
    /// A pipe or a device, which cannot be replaced.
    Stream(File),
}

static TARGET: Mutex<Option<Target>> = Mutex::new(None);

fn target() -> MutexGuard<'static, Option<Target>> {
    TARGET.lock().unwrap_or_else(PoisonError::into_inner)
}

fn refuse(message: impl Into<String>) -> Result<()> {
    Err(Failure::Other(message.into()))
}

/// Refuses options that do not go together, and opens the file if there is one.
pub fn begin(destination: &Destination) -> Result<()> {
    if destination.has_bom && destination.format.delimiter().is_none() {
        return refuse("--bom goes with --format csv");
    }
    if destination.format == Format::Parquet {
        if let Some(flag) = destination.flag_without_rows {
            return refuse(format!("--{flag} gives no rows, so it cannot be Parquet"));
        }
        if destination.file.is_none() && terminal::is_terminal() {
            return refuse("Parquet is not text; give --output FILE");
        }
    }
    let Some(path) = &destination.file else { return Ok(()) };
    if let Some(source) = &destination.source {
        refuse_to_replace(source, Some(path))?;
    }
    if destination.format == Format::Default
        && !destination.is_relational
        && !destination.is_xquery
        && destination.flag_without_rows.is_none()
    {
        terminal::note(
            &"the file gets the format for people, which cuts long values; --format chooses another",
        );
    }
    *target() = Some(open(path)?);
    Ok(())
}

/// Fails if `output` is the file `input`, however the two are spelled.
pub fn refuse_to_replace(input: &Path, output: Option<&Path>) -> Result<()> {
    let Some(output) = output else { return Ok(()) };
    let real_input = input.canonicalize().ok();
    if real_input.is_some() && real_input == output.canonicalize().ok() {
        return refuse(format!("{}: --output would replace what is being read", output.display()));
    }
    Ok(())
}

fn open(path: &Path) -> Result<Target> {
    if path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
        let stream = File::options().write(true).open(path);
        return stream
            .map(Target::Stream)
            .map_err(|error| Failure::Other(format!("{}: {error}", path.display())));
    }
    let file = WholeFile::create(path)?;
    litter::remove_on_signal(file.draft_path());
    Ok(Target::Whole(file))
}

pub fn is_redirected() -> bool {
    target().is_some()
}

/// Where the file is while it is being written.
pub fn draft_path() -> Option<PathBuf> {
    match &*target() {
        Some(Target::Whole(file)) => Some(file.draft_path().to_owned()),
        Some(Target::Stream(_)) | None => None,
    }
}

/// Lends the file to `work`, or else standard output.
pub fn with_writer<T>(work: impl FnOnce(&mut dyn Write) -> T) -> T {
    match &mut *target() {
        Some(Target::Whole(file)) => work(file),
        Some(Target::Stream(stream)) => work(stream),
        None => work(&mut std::io::stdout()),
    }
}

/// Puts the file in its place if the command succeeded, and otherwise removes the draft.
pub fn finish<T>(outcome: Result<T>) -> Result<T> {
    match target().take() {
        Some(Target::Whole(file)) if outcome.is_ok() => file.finish().map_err(Failure::from).and(outcome),
        Some(Target::Whole(_) | Target::Stream(_)) | None => outcome,
    }
}
