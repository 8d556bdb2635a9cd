//! Keeping an index in step with files as they change.

use std::fmt;
use std::path::{Path, PathBuf};

use super::Index;
use super::source::is_raised;
use crate::load::{AddOptions, Report};
use crate::watch::Lookout;
use crate::{ErrorKind, Result};

/// Gives a report for a first load, and then for each refresh that has something to tell. It waits in between, and
/// ends only after an error, such as that of an [interrupt](Index::with_interrupt).
///
/// A file that is malformed for now, perhaps because it is half written, is in the report's errors. Its stored
/// version stays until the file is whole again.
pub struct Watch {
    index: Index,
    paths: Vec<PathBuf>,
    options: AddOptions,
    /// `None` after an error.
    lookout: Option<Lookout>,
    /// The errors and notes of the last load. It is `None` before the first.
    complaints: Option<Vec<String>>,
}

impl Index {
    /// Adds or refreshes files and folders as [`add_with`](Self::add_with) does, and again whenever they change.
    ///
    /// In a folder it passes over backups and unfinished copies, such as `a.xml~` and `a.xml.tmp`, unless
    /// [`include`](AddOptions::include) chooses the files.
    pub fn watch(
        &self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &AddOptions,
    ) -> Result<Watch> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        // Watching starts before the first load, so that nothing falls between the two.
        let lookout = Some(Lookout::new(&paths, self.pool()?.path())?);
        let mut options = options.clone();
        options.skips_leftovers = true;
        Ok(Watch { index: self.clone(), paths, options, lookout, complaints: None })
    }
}

impl Watch {
    fn next_report(&mut self, lookout: &mut Lookout) -> Result<Report> {
        let mut must_wait = self.complaints.is_some();
        loop {
            if must_wait {
                lookout.wait(&|| is_raised(self.index.interrupt.as_ref()))?;
            }
            let report = match self.index.add_with(&self.paths, &self.options) {
                // The load has waited for the other writer, and now waits again.
                Err(error) if error.kind() == ErrorKind::Busy => {
                    must_wait = false;
                    continue;
                }
                outcome => outcome?,
            };
            must_wait = true;
            // Forcing again would discard edits, and read every file each time.
            self.options = self.options.clone().force(false);
            let errors = report.errors.iter().map(ToString::to_string);
            let complaints: Vec<String> = errors.chain(report.notes.iter().cloned()).collect();
            let earlier = self.complaints.replace(complaints.clone());
            let has_new_complaint =
                earlier.is_none_or(|earlier| complaints.iter().any(|it| !earlier.contains(it)));
            if has_new_complaint || report.added + report.updated + report.removed > 0 {
                return Ok(report);
            }
        }
    }
}

impl Iterator for Watch {
    type Item = Result<Report>;

    fn next(&mut self) -> Option<Result<Report>> {
        let mut lookout = self.lookout.take()?;
        let report = self.next_report(&mut lookout);
        self.lookout = report.is_ok().then_some(lookout);
        Some(report)
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("paths", &self.paths).finish_non_exhaustive()
    }
}
