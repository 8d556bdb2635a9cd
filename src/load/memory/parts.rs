//! The *parts* of a load: the DTDs, entities and includes that its documents were read from.
//!
//! A part that lies in a folder is also met as a file of its own, and then either fails or is there twice.

use std::collections::BTreeSet;
use std::path::PathBuf;

use foldhash::HashMap;

use crate::load::Report;
use crate::load::files::resolve;
use crate::load::parse::Heading;
use crate::xml::FoundFile;

/// A file in a folder that could not be read.
struct Malformed {
    /// Its error's place in the report.
    error: usize,
    file: PathBuf,
}

/// All the files are known by their canonical paths.
#[derive(Default)]
pub(super) struct Parts {
    /// Those of the inputs that were read to their end.
    known: BTreeSet<PathBuf>,
    of_current_input: BTreeSet<PathBuf>,
    malformed: Vec<Malformed>,
    /// For each file that is one document, that document's name.
    document_names: HashMap<PathBuf, String>,
}

impl Parts {
    pub fn note_document(&mut self, file: &FoundFile, heading: &Heading, parts: Vec<PathBuf>) {
        self.of_current_input.extend(parts);
        if heading.member.is_none() && heading.ordinal.is_none() {
            self.document_names.insert(file.canonical.clone(), heading.name.clone());
        }
    }

    /// `error` is the place that its error has in the report.
    pub fn note_malformed(&mut self, file: &FoundFile, error: usize) {
        if !file.explicit {
            self.malformed.push(Malformed { error, file: file.canonical.clone() });
        }
    }

    pub fn end_input(&mut self, was_read_to_end: bool) {
        let parts = std::mem::take(&mut self.of_current_input);
        if was_read_to_end {
            self.known.extend(parts);
        }
    }

    /// Counts a part that is no document as skipped and not as an error, and notes a part that is one.
    pub fn account_in(self, report: &mut Report) {
        for malformed in self.malformed.iter().rev().filter(|malformed| self.known.contains(&malformed.file))
        {
            let error = report.errors.remove(malformed.error);
            report.name_skipped(error.file().map(str::to_owned));
            report.skipped += 1;
        }
        for part in &self.known {
            if let Some(name) = resolve(part).and_then(|file| self.document_names.get(&file)) {
                report.notes.push(format!(
                    "{name}: another document includes it, so its content is there twice; --include chooses files"
                ));
            }
        }
    }
}
