//! What a load is told, and what it tells.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::files::{key, path_of};
use super::split::ANY_CHILD;
use crate::store::{Settings, Splitting};
use crate::text::Language;
use crate::xml::{self, Include, Mend, MendObserver, Outcome, ReadOptions, Syntax};
use crate::{Error, Result};

/// How to read documents into an index. The defaults suit ordinary files.
#[derive(Clone, Default)]
pub struct AddOptions {
    pub(super) collection: Option<String>,
    language: Option<String>,
    pub(super) include: Vec<String>,
    /// Whether to pass over the backups and unfinished copies in a folder, if no glob chooses its files.
    pub(crate) skips_leftovers: bool,
    pub(super) prune: bool,
    pub(super) force: bool,
    encoding: Option<String>,
    dtd_dir: Option<PathBuf>,
    ignore_dtd: bool,
    pub(crate) markup: Option<String>,
    syntax: Syntax,
    split: Vec<String>,
    key: Option<String>,
    deletions: Option<String>,
    pub(super) on_mend: Option<MendObserver>,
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
    /// keeps the options that it was read with, such as `encoding` or `split`, unless others are given.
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

    /// Mends damaged XML rather than refuse it. The report's notes count the mends by kind and give the
    /// first places; [`on_mend`](Self::on_mend) is told of all.
    #[must_use]
    pub fn recover(self, recover: bool) -> Self {
        Self { syntax: Syntax { recover, ..self.syntax }, ..self }
    }

    /// Lets a file hold several documents, or several roots. They are named `a.xml#1`, `a.xml#2` and so on.
    #[must_use]
    pub fn series(self, series: bool) -> Self {
        Self { syntax: Syntax { series, ..self.syntax }, ..self }
    }

    /// Expands XInclude. What is included may come only from where external entities may.
    #[must_use]
    pub fn xinclude(self, xinclude: bool) -> Self {
        Self { syntax: Syntax { xinclude, ..self.syntax }, ..self }
    }

    /// Reads HTML files as a browser does.
    #[must_use]
    pub fn html(self, html: bool) -> Self {
        Self { syntax: Syntax { html, ..self.syntax }, ..self }
    }

    /// Makes each element of this name, or of another given so, a document of its own: a *record*. `*` stands
    /// for each child of the root. Records are named `a.xml#1`, `a.xml#2` and so on, and what lies outside them
    /// is left out.
    ///
    /// ```
    /// # let index = metid::Index::temporary()?;
    /// let options = metid::AddOptions::new().split("bird").key("@id").deletions("//gone/@id");
    /// index.add_reader("may", &b"<r><bird id='1'>tern</bird><bird id='2'>gull</bird></r>"[..], &options)?;
    /// index.add_reader("june", &b"<r><bird id='1'>skua</bird><gone id='2'/></r>"[..], &options)?;
    /// assert_eq!(index.query("concat(count(/bird), /bird)")?.into_string()?, "1skua");
    /// # Ok::<(), metid::Error>(())
    /// ```
    #[must_use]
    pub fn split(mut self, name: impl Into<String>) -> Self {
        self.split.push(name.into());
        self
    }

    /// The XPath that gives a record its identity in its collection, evaluated from the record. Of the records
    /// that have one key, only the last counts, with files taken in the order of their paths. A record with no
    /// key, or with several, is left out and named in the report's errors.
    #[must_use]
    pub fn key(self, xpath: impl Into<String>) -> Self {
        Self { key: Some(xpath.into()), ..self }
    }

    /// The XPath that selects keys to drop, evaluated on what lies outside a file's records.
    #[must_use]
    pub fn deletions(self, xpath: impl Into<String>) -> Self {
        Self { deletions: Some(xpath.into()), ..self }
    }

    /// Calls `observer` for each mend that [`recover`](Self::recover) makes, on the thread that reads. The
    /// report's notes then give only the counts.
    #[must_use]
    pub fn on_mend(self, observer: impl Fn(&Mend) + Send + Sync + 'static) -> Self {
        Self { on_mend: Some(MendObserver::new(observer)), ..self }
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
            syntax: settings.syntax,
            on_mend: self.on_mend.clone(),
        })
    }

    /// The globs of `include` as the index keeps them, one to a line.
    pub(super) fn globs(&self) -> Option<String> {
        (!self.include.is_empty()).then(|| self.include.join("\n"))
    }

    pub(crate) fn splits(&self) -> bool {
        !self.split.is_empty()
    }

    /// The same options for reading files again whose mends have been told already.
    pub(crate) fn without_mend_observer(&self) -> Self {
        Self { on_mend: None, ..self.clone() }
    }

    fn splitting(&self) -> Result<Option<Splitting>> {
        if self.deletions.is_some() && self.key.is_none() {
            return Err(
                Error::query("--deletions needs --key").with_hint("records are dropped by their keys")
            );
        }
        if self.key.is_some() && !self.splits() {
            let hint = "name the element that is a record; if that is a whole document, name its root";
            return Err(Error::query("--key needs --split").with_hint(hint));
        }
        if let Some(name) = self.split.iter().find(|name| *name != ANY_CHILD && !xml::is_qname(name)) {
            return Err(Error::query(format!("--split takes an element's name, and `{name}` is none"))
                .with_hint(
                    "give it once for each name as the files write it, or `*` for each child of the root",
                ));
        }
        let mut names = self.split.clone();
        names.sort();
        names.dedup();
        Ok(self.splits().then(|| Splitting {
            names,
            key: self.key.clone(),
            deletions: self.deletions.clone(),
        }))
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
            syntax: self.syntax,
            splitting: self.splitting()?,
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
            .field("ignore_dtd", &self.ignore_dtd)
            .field("syntax", &self.syntax)
            .field("split", &self.split)
            .field("key", &self.key)
            .field("deletions", &self.deletions);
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
    /// Known documents that were read again, and records that took the place of another with their key.
    pub updated: u64,
    /// Known documents whose files have not changed.
    pub unchanged: u64,
    /// Documents dropped by pruning or by a deletion, or because their file has fewer now.
    pub removed: u64,
    /// Files and archive members that are not XML.
    pub skipped: u64,
    /// Their names, for the first 10,000 of them.
    pub skipped_names: Vec<String>,
    /// Elements in the added and updated documents.
    pub elements: u64,
    /// Bytes of XML in them.
    pub bytes: u64,
    /// One for each file, archive member or record that could not be indexed.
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

    /// Takes in the report of a later load.
    pub(crate) fn extend(&mut self, later: Self) {
        self.added += later.added;
        self.updated += later.updated;
        self.unchanged += later.unchanged;
        self.removed += later.removed;
        self.skipped += later.skipped;
        self.name_skipped(later.skipped_names);
        self.elements += later.elements;
        self.bytes += later.bytes;
        self.errors.extend(later.errors);
        self.notes.extend(later.notes);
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
