//! The writing side of a load. It commits only between documents, so each is whole or absent.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use foldhash::HashSet;

use super::files::{Job, SOME_MEMBERS, parts_now};
use super::parse::{Heading, Message};
use super::{AddOptions, Progress, Report};
use crate::store::{Batch, DocumentId, Origin, PathMap, Source, Store, StoredDocument};
use crate::text::Language;
use crate::xml::{Outcome, Parsed};
use crate::{Error, Result};

/// An interrupted run loses about this much work, or one document's if that takes longer.
const COMMIT_INTERVAL: Duration = Duration::from_secs(4);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// The file or stream being read.
#[derive(Default)]
struct Current {
    job: Option<Job>,
    language: Language,
    failed: bool,
    is_archive: bool,
    parts: Vec<PathBuf>,
    /// Its documents so far, with any that are bad but have a stored version.
    seen: HashSet<DocumentId>,
}

struct Draft {
    document: StoredDocument,
    replaces: bool,
    paths: PathMap,
}

/// What is being done with the document whose batches are arriving.
enum State {
    Between,
    /// Inside a savepoint.
    Writing(Box<Draft>),
    /// It would replace an edited document; it is read on only to see whether it changed at all.
    Guarded(Box<StoredDocument>),
    Refused,
}

pub(super) struct Writer<'a> {
    pub store: &'a Store,
    pub options: &'a AddOptions,
    pub language: Option<Language>,
    pub reading: String,
    pub report: Report,
    pub was_empty: bool,
    /// Files that are in the index and have been met.
    pub sources_seen: u64,
    /// How many documents were taken out of each collection.
    moved: BTreeMap<String, u64>,
    current: Current,
    state: State,
    changed: bool,
    indexes_dropped: bool,
    last_commit: Instant,
    last_progress: Instant,
    bytes_read: Arc<AtomicU64>,
    progress: Progress,
}

impl<'a> Writer<'a> {
    pub fn new(store: &'a Store, options: &'a AddOptions, bytes_read: Arc<AtomicU64>) -> Result<Self> {
        if options.collection.as_ref().is_some_and(|name| name.trim().is_empty()) {
            return Err(Error::query("a collection's name cannot be empty"));
        }
        Ok(Self {
            store,
            options,
            language: options.chosen_language()?,
            reading: options.reading(),
            report: Report::default(),
            was_empty: store.new_document_id()? == DocumentId(0),
            sources_seen: 0,
            moved: BTreeMap::new(),
            current: Current::default(),
            state: State::Between,
            changed: false,
            indexes_dropped: false,
            last_commit: Instant::now(),
            last_progress: Instant::now(),
            bytes_read,
            progress: Progress::default(),
        })
    }

    pub fn expect_bytes(&mut self, total: u64) {
        self.progress.total_bytes = Some(total);
    }

    pub fn passed_over(&mut self, bytes: u64) {
        self.progress.bytes += bytes;
    }

    pub fn changed(&mut self) {
        self.changed = true;
    }

    pub fn tick(&mut self) -> Result<()> {
        if let Some(observer) =
            self.options.progress.as_ref().filter(|_| self.last_progress.elapsed() > PROGRESS_INTERVAL)
        {
            observer(Progress {
                bytes: self.progress.bytes + self.bytes_read.load(Ordering::Relaxed),
                ..self.progress
            });
            self.last_progress = Instant::now();
        }
        self.store.tick()
    }

    /// Counts a file that need not be read.
    pub fn keep(&mut self, source: i64, documents: u64, bytes: u64) -> Result<()> {
        self.passed_over(bytes);
        self.report.unchanged += documents;
        self.met(source)
    }

    /// Counts a known file, and puts its documents in the collection asked for.
    fn met(&mut self, source: i64) -> Result<()> {
        self.sources_seen += 1;
        if let Some(collection) = &self.options.collection {
            let left = self.store.set_collection(source, collection)?;
            self.changed |= !left.is_empty();
            left.into_iter().flatten().for_each(|old| *self.moved.entry(old).or_default() += 1);
        }
        Ok(())
    }

    /// Prunes a document whose file is gone, unless the index has the only copy of some edits.
    pub fn drop_vanished(&mut self, id: DocumentId) -> Result<()> {
        let document = self.store.document(id)?;
        if document.edited && !self.options.force {
            self.fail(edited(&document, "its file is gone"));
            return Ok(());
        }
        self.report.removed += 1;
        self.changed = true;
        self.store.remove_document(&document)
    }

    pub fn begin_input(&mut self, language: Language, job: Option<Job>) {
        self.current = Current { job, language, ..Current::default() };
    }

    fn fail(&mut self, error: Error) {
        self.current.failed = true;
        self.report.errors.push(error);
    }

    /// True when the input is finished.
    pub fn accept(&mut self, message: Message) -> Result<bool> {
        let done = matches!(message, Message::Done(_));
        match message {
            Message::Ballast => return Ok(false),
            Message::Part(heading, batch) => {
                if matches!(self.state, State::Between) {
                    self.state = self.open_document(&heading, None)?;
                }
                self.write(*batch)?;
                return Ok(false);
            }
            Message::Last(heading, Ok((batch, parsed))) => {
                self.complete_document(&heading, *batch, parsed)?
            }
            Message::Last(heading, Err(error)) => {
                if let State::Writing(_) = std::mem::replace(&mut self.state, State::Between) {
                    self.store.end_attempt(false)?;
                }
                let stored = self.stored_version(&heading)?;
                self.current.seen.extend(stored.map(|document| document.id));
                self.fail(error.in_file(heading.name));
            }
            Message::Done(Ok(outcome)) => self.complete_input(&outcome)?,
            Message::Done(Err(error)) => self.fail(error),
        }
        // A plain file is committed together with the record that it has been read.
        if (done || self.current.is_archive) && self.changed && self.last_commit.elapsed() > COMMIT_INTERVAL {
            self.store.commit()?;
            self.store.begin_write()?;
            self.last_commit = Instant::now();
        }
        Ok(done)
    }

    /// The file's row of `source`, if it has one by now.
    fn source_id(&self) -> Result<Option<i64>> {
        let Some(job) = &self.current.job else { return Ok(None) };
        Ok(self.store.source_at(&job.source.file)?.map(|source| source.id))
    }

    /// An archive may hold two members of one name; the later ones get a number.
    fn member_key(&self, heading: &Heading, source: i64) -> Result<(String, Option<StoredDocument>)> {
        let member = heading.member.clone().unwrap_or_default();
        let mut origin = Origin { source, member: member.clone() };
        for copy in 2.. {
            match self.store.document_from(&origin)? {
                Some(known) if self.current.seen.contains(&known.id) => {
                    origin.member = format!("{member} ({copy})")
                }
                known => return Ok((origin.member, known)),
            }
        }
        Ok((origin.member, None))
    }

    fn stored_version(&self, heading: &Heading) -> Result<Option<StoredDocument>> {
        match (&self.current.job, self.source_id()?) {
            (Some(_), Some(source)) => Ok(self.member_key(heading, source)?.1),
            (Some(_), None) => Ok(None),
            (None, _) => Ok(self
                .store
                .document_named(&heading.name)?
                .filter(|known| !self.current.seen.contains(&known.id))),
        }
    }

    /// The name as given; or, if another document has that, one that tells the two apart.
    fn free_name(&mut self, heading: &Heading) -> Result<String> {
        if self.store.document_named(&heading.name)?.is_none() {
            return Ok(heading.name.clone());
        }
        let full = match (&self.current.job, &heading.member) {
            (Some(job), None) => job.file.canonical.display().to_string(),
            _ => heading.name.clone(),
        };
        let mut name = full.clone();
        for copy in 2.. {
            if self.store.document_named(&name)?.is_none() {
                break;
            }
            name = format!("{full} ({copy})");
        }
        self.report
            .notes
            .push(format!("{}: another document has this name, so this one is named {name}", heading.name));
        Ok(name)
    }

    /// `whole` is the document's only batch, if it has just one.
    fn open_document(&mut self, heading: &Heading, whole: Option<&Batch>) -> Result<State> {
        if heading.name.is_empty() {
            return Err(Error::query("a document's name cannot be empty"));
        }
        self.current.is_archive |= heading.member.is_some();
        let stored = self.stored_version(heading)?;
        if let Some(stored) = &stored {
            if self.current.job.is_none() && stored.origin.is_some() {
                let error =
                    Error::edit("a document from a file already has this name").in_file(&heading.name);
                self.fail(error.with_hint("choose another name, or remove that document"));
                return Ok(State::Refused);
            }
            if !self.options.force
                && (stored.edited || whole.is_some_and(|batch| self.is_same(stored, batch)))
            {
                return Ok(State::Guarded(Box::new(stored.clone())));
            }
        }
        if self.was_empty && !self.indexes_dropped {
            self.store.drop_sql_indexes()?;
            (self.indexes_dropped, self.changed) = (true, true);
        }
        if whole.is_none() {
            self.store.begin_attempt()?;
        }
        let replaces = stored.is_some();
        let mut document = match stored {
            Some(stored) => self.store.empty_document(stored.id).map(|()| stored)?,
            None => StoredDocument::new(self.store.new_document_id()?, self.free_name(heading)?),
        };
        if let (Some(job), None) = (&self.current.job, &document.origin) {
            let mut source = Source { id: 0, size: None, modified: None, ..job.source.clone() };
            match self.source_id()? {
                Some(id) => source.id = id,
                None => self.store.save_source(&mut source)?,
            }
            document.origin =
                Some(Origin { source: source.id, member: self.member_key(heading, source.id)?.0 });
        }
        if !replaces || self.current.job.is_none() {
            document.collection = self.options.collection.clone().or(document.collection);
        }
        (document.language, document.edited) = (self.current.language, false);
        Ok(State::Writing(Box::new(Draft { document, replaces, paths: PathMap::default() })))
    }

    /// Whether an archive member holds what it held when it was indexed.
    fn is_same(&self, stored: &StoredDocument, last: &Batch) -> bool {
        let digest = last.totals.as_ref().and_then(|totals| totals.digest).map(u64::cast_signed);
        digest.is_some() && digest == stored.digest && stored.language == self.current.language
    }

    fn write(&mut self, batch: Batch) -> Result<()> {
        let State::Writing(draft) = &mut self.state else { return Ok(()) };
        self.progress.elements += batch.element_count() as u64;
        self.store.insert_batch(draft.document.id, batch, &mut draft.paths)
    }

    fn complete_document(&mut self, heading: &Heading, mut last: Batch, parsed: Parsed) -> Result<()> {
        let in_parts = !matches!(self.state, State::Between);
        if !in_parts {
            self.state = self.open_document(heading, Some(&last))?;
        }
        let is_same = matches!(&self.state, State::Guarded(stored) if self.is_same(stored, &last));
        if let State::Writing(draft) = &mut self.state {
            draft.document.complete(&mut last);
        }
        self.write(last)?;
        match std::mem::replace(&mut self.state, State::Between) {
            State::Writing(draft) => {
                let Draft { mut document, replaces, .. } = *draft;
                document.bytes = parsed.bytes;
                self.store.save_document(&document)?;
                if in_parts {
                    self.store.end_attempt(true)?;
                }
                self.current.seen.insert(document.id);
                *(if replaces { &mut self.report.updated } else { &mut self.report.added }) += 1;
                self.report.elements += document.elements;
                self.report.bytes += document.bytes;
                self.report.notes.extend(parsed.notes);
                self.current.parts.extend(parsed.parts);
                self.changed = true;
            }
            State::Guarded(stored) => {
                self.current.seen.insert(stored.id);
                if is_same {
                    self.report.unchanged += 1;
                } else {
                    self.fail(edited(&stored, "its source has changed too"));
                }
            }
            State::Between | State::Refused => {}
        }
        Ok(())
    }

    fn complete_input(&mut self, outcome: &Outcome) -> Result<()> {
        self.report.skipped += outcome.skipped;
        let Some(id) = self.source_id()? else { return Ok(()) };
        let mut absent = self.store.documents_of(id)?;
        absent.retain(|document| !self.current.seen.contains(document));
        let mut whole = true;
        for document in absent {
            let document = self.store.document(document)?;
            if document.origin.as_ref().is_some_and(|origin| origin.member.is_empty()) {
                let error = Error::xml("the file is no longer XML").in_file(&document.name);
                self.fail(error.with_hint("its stored version is kept; `metid remove` drops it"));
            } else if self.options.include.is_empty() && self.options.prune {
                self.drop_vanished(document.id)?;
            } else if self.options.include.is_empty() {
                self.report
                    .notes
                    .push(format!("{}: it is no longer in its archive; --prune drops it", document.name));
                whole = false;
            }
        }
        self.met(id)?;
        // An archive with a fault is read again next time, so that the fault is reported again.
        let whole = whole && !self.current.failed;
        if let Some(job) = self.current.job.take().filter(|_| whole || self.current.is_archive) {
            let mut source = Source { id, hash: Some(outcome.hash.cast_signed()), ..job.source };
            if self.current.is_archive && !self.options.include.is_empty() {
                source.reading += &format!("{SOME_MEMBERS}{}", self.options.include.join(" "));
            }
            source.parts = parts_now(std::mem::take(&mut self.current.parts));
            source.size = source.size.filter(|_| whole);
            self.store.save_source(&mut source)?;
            self.store.drop_source_if_unused(id)?;
            self.changed = true;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Report> {
        let moved = self.moved.iter().map(|(old, count)| {
            format!("the collection `{old}` lost {count} of its documents to the one given")
        });
        self.report.notes.extend(moved);
        if self.store.build_sql_indexes()? || self.changed {
            self.store.commit()?;
        }
        Ok(self.report)
    }
}

fn edited(document: &StoredDocument, but: &str) -> Error {
    Error::edit(format!("it was edited in the index, and {but}"))
        .in_file(&document.name)
        .with_hint("the edited version is kept; --force discards it, and `metid export` saves it first")
}
