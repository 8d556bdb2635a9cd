//! What a load is told, and what it tells.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::files::{key, path_of};
use crate::store::Settings;
use crate::text::Language;
use crate::xml::{Include, Outcome, ReadOptions};
use crate::{Error, Result};

/// How to read documents into an index. The defaults suit ordinary files.
#[derive(Clone, Default)]
pub struct AddOptions {
    pub(super) collection: Option<String>,
    language: Option<String>,
    pub(super) include: Vec<String>,
    pub(super) prune: bool,
    pub(super) force: bool,
    encoding: Option<String>,
    dtd_dir: Option<PathBuf>,
    ignore_dtd: bool,
    pub(crate) markup: Option<String>,
    pub(super) progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl AddOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts the documents in this collection. Without it, a known document stays in its own.
    #[must_use]
    pub fn collection(self, name: impl Into<String>) -> Self {
        Self { collection: Some(name.into()), ..self }
    }

    /// The language of text that no `xml:lang` covers: a code or an English name. English by default.
    #[must_use]
    pub fn language(self, language: impl Into<String>) -> Self {
        Self { language: Some(language.into()), ..self }
    }

    /// In folders and archives, reads only the files that match this glob, or another given so.
    #[must_use]
    pub fn include(mut self, glob: impl Into<String>) -> Self {
        self.include.push(glob.into());
        self
    }

    /// Drops the documents whose files are gone from the paths given.
    #[must_use]
    pub fn prune(self, prune: bool) -> Self {
        Self { prune, ..self }
    }

    /// Reads every file again, even if that discards edits made in the index. Without this, a known file
    /// keeps the `encoding`, `dtd_dir` and `ignore_dtd` that it was read with, unless others are given.
    #[must_use]
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Decodes the files as this encoding, whatever they declare.
    #[must_use]
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// One more folder in which to look for DTDs and external entities.
    #[must_use]
    pub fn dtd_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { dtd_dir: Some(folder.into()), ..self }
    }

    /// Takes nothing from the DTD but the entities of a well-formed internal subset.
    #[must_use]
    pub fn ignore_dtd(self, ignore_dtd: bool) -> Self {
        Self { ignore_dtd, ..self }
    }

    /// The roles of elements, in TOML, over the built-in ones: see `docs/markup.md`. The index keeps them for
    /// all its documents, in place of any given before, and makes its words anew if they differ.
    #[must_use]
    pub fn markup(self, definition: impl Into<String>) -> Self {
        Self { markup: Some(definition.into()), ..self }
    }

    /// Calls `observer` several times a second during the load.
    #[must_use]
    pub fn on_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(observer)), ..self }
    }

    /// For reading documents without an index file, where no earlier settings apply.
    pub(crate) fn read_options(&self) -> Result<ReadOptions> {
        let settings = self.settings()?;
        Ok(ReadOptions {
            encoding: settings.encoding,
            dtd_dir: settings.dtd_dir.as_deref().map(path_of),
            ignore_dtd: settings.ignore_dtd,
            include: Include::new(&self.include)?,
            ..ReadOptions::default()
        })
    }

    pub(super) fn settings(&self) -> Result<Settings> {
        Ok(Settings {
            language: self.language.as_deref().map(Language::parse).transpose()?,
            encoding: self.encoding.clone(),
            // The reader refuses a folder that is not there.
            dtd_dir: self
                .dtd_dir
                .as_ref()
                .map(|folder| key(folder.canonicalize().as_ref().unwrap_or(folder))),
            ignore_dtd: self.ignore_dtd,
        })
    }
}

impl fmt::Debug for AddOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("AddOptions");
        fields
            .field("collection", &self.collection)
            .field("include", &self.include)
            .field("language", &self.language)
            .field("encoding", &self.encoding)
            .field("dtd_dir", &self.dtd_dir)
            .field("ignore_dtd", &self.ignore_dtd);
        fields.field("prune", &self.prune).field("force", &self.force).finish_non_exhaustive()
    }
}

/// How far a load has come.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// Bytes of input dealt with.
    pub bytes: u64,
    /// The size of all the input, if it is known.
    pub total_bytes: Option<u64>,
    /// Elements written.
    pub elements: u64,
}

/// What a load did. A bad file does not stop the others, so look at `errors`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// New documents.
    pub added: u64,
    /// Known documents that were read again.
    pub updated: u64,
    /// Known documents whose files have not changed.
    pub unchanged: u64,
    /// Documents dropped by pruning.
    pub removed: u64,
    /// Files and archive members that are not XML.
    pub skipped: u64,
    /// Their names, for the first 10,000 of them.
    pub skipped_names: Vec<String>,
    /// Elements in the added and updated documents.
    pub elements: u64,
    /// Bytes of XML in them.
    pub bytes: u64,
    /// One for each file or archive member that could not be indexed.
    pub errors: Vec<Error>,
    /// Things worth knowing that did no harm.
    pub notes: Vec<String>,
}

impl Report {
    /// Takes in what the reader says of one input as a whole.
    pub(crate) fn absorb(&mut self, outcome: &mut Outcome) {
        self.skipped += outcome.skipped;
        self.name_skipped(outcome.skipped_names.drain(..));
        self.notes.append(&mut outcome.notes);
    }

    pub(crate) fn name_skipped(&mut self, names: impl IntoIterator<Item = String>) {
        let room = Outcome::MOST_NAMES.saturating_sub(self.skipped_names.len());
        self.skipped_names.extend(names.into_iter().take(room));
    }

    /// The notes, with those that say the same of several files as one: `a.xml and 2 more: …`.
    pub fn folded_notes(&self) -> Vec<String> {
        let mut alike: Vec<Vec<&str>> = Vec::new();
        let mut places = foldhash::HashMap::default();
        for note in &self.notes {
            let remark = note.split_once(": ").map_or(note.as_str(), |(_, remark)| remark);
            let place = *places.entry(remark).or_insert(alike.len());
            alike.resize_with(places.len(), Vec::new);
            alike[place].push(note);
        }
        let fold = |mut notes: Vec<&str>| {
            notes.dedup();
            match notes[0].split_once(": ") {
                Some((file, remark)) if notes.len() > 1 => {
                    format!("{file} and {} more: {remark}", notes.len() - 1)
                }
                _ => notes[0].to_owned(),
            }
        };
        alike.into_iter().map(fold).collect()
    }

    /// The first of `errors`, if there is any.
    pub fn into_result(mut self) -> Result<Self> {
        if self.errors.is_empty() { Ok(self) } else { Err(self.errors.swap_remove(0)) }
    }
}
