//! The writing side of a load. It commits only between documents, so each is whole or absent.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use foldhash::HashSet;

use super::files::{Job, indexed_from};
use super::parse::{Heading, Message};
use super::reading::Readings;
use super::{AddOptions, Progress, Report};
use crate::store::{Batch, DocumentId, Origin, PathMap, Reading, Source, Store, StoredDocument, Upkeep};
use crate::text::Language;
use crate::xml::{Outcome, Parsed};
use crate::{Error, ErrorKind, Result};

/// An interrupted run loses about this much work, or one document's if that takes longer.
const COMMIT_INTERVAL: Duration = Duration::from_secs(4);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// The file or stream being read.
#[derive(Default)]
struct Current {
    /// `None` for a stream.
    job: Option<Job>,
    /// Nothing tells one pipe from the next, so its documents never replace others.
    is_pipe: bool,
    language: Language,
    failed: bool,
    is_archive: bool,
    parts: BTreeSet<PathBuf>,
    /// Its documents so far, with any that are bad but have a stored version.
    seen: HashSet<DocumentId>,
}

struct Draft {
    document: StoredDocument,
    replaces: bool,
    /// It is inside a savepoint.
    is_attempt: bool,
    paths: PathMap,
}

/// What is being done with the document whose batches are arriving.
enum State {
    Between,
    Writing(Box<Draft>),
    /// It would replace an edited document; it is read on only to see whether it changed at all.
    Guarded(Box<StoredDocument>),
    Refused,
}

pub(super) struct Writer<'a> {
    pub store: &'a Store,
    pub options: &'a AddOptions,
    pub readings: Readings,
    pub report: Report,
    pub was_empty: bool,
    /// Files that are in the index and have been met.
    pub sources_seen: u64,
    /// How many documents were taken out of each collection.
    moved: BTreeMap<String, u64>,
    /// New files in folders that were malformed, each with its place in `report.errors`.
    malformed: Vec<(usize, PathBuf)>,
    current: Current,
    state: State,
    changed: bool,
    upkeep: Upkeep,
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
        let (readings, was_empty) = (Readings::new(options)?, store.last_document_id()?.is_none());
        Ok(Self {
            store,
            options,
            current: Current {
                language: readings.given().language.unwrap_or_default(),
                ..Current::default()
            },
            readings,
            report: Report::default(),
            was_empty,
            sources_seen: 0,
            moved: BTreeMap::new(),
            malformed: Vec::new(),
            state: State::Between,
            changed: false,
            upkeep: Upkeep::new(store),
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
        self.upkeep.expect(self.store, document.elements)?;
        self.store.remove_document(&document)
    }

    pub fn begin_file(&mut self, job: Job) {
        let (language, is_pipe) = (job.settings.language.unwrap_or_default(), !job.file.is_regular);
        self.current = Current { job: (!is_pipe).then_some(job), is_pipe, language, ..Current::default() };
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
                self.write(&heading, *batch)?;
                return Ok(false);
            }
            Message::Last(heading, Ok((batch, parsed))) => {
                self.complete_document(&heading, *batch, parsed)?
            }
            Message::Last(heading, Err(error)) => {
                if !matches!(self.state, State::Refused) {
                    self.refuse(&heading, error)?;
                }
                self.state = State::Between;
            }
            Message::Done(Ok(outcome)) => self.complete_input(outcome)?,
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

    /// Takes back what has been written of a document. Any stored version stays.
    fn refuse(&mut self, heading: &Heading, error: Error) -> Result<()> {
        if let State::Writing(_) = std::mem::replace(&mut self.state, State::Refused) {
            self.store.end_attempt(false)?;
            self.upkeep.rolled_back();
        }
        match (self.stored_version(heading)?, &self.current.job) {
            (Some(stored), _) => _ = self.current.seen.insert(stored.id),
            (None, Some(job)) if !job.file.explicit => {
                self.malformed.push((self.report.errors.len(), job.file.canonical.clone()));
            }
            _ => {}
        }
        self.fail(error.in_file(&heading.name));
        Ok(())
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
            (None, _) if self.current.is_pipe => Ok(None),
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
        let id = match stored.as_ref().map_or_else(|| self.store.new_document_id(), |stored| Ok(stored.id)) {
            Err(full) if full.kind() == ErrorKind::Xml => {
                return self.refuse(heading, full).map(|()| State::Refused);
            }
            id => id?,
        };
        let is_attempt = whole.is_none_or(|batch| !self.store.summary().has_room_for(batch.path_count()));
        if is_attempt {
            self.store.begin_attempt()?;
        }
        let replaces = stored.is_some();
        self.upkeep.expect(self.store, stored.as_ref().map_or(0, |stored| stored.elements))?;
        let mut document = match stored {
            Some(stored) => self.store.empty_document(id).map(|()| stored)?,
            None => StoredDocument::new(id, self.free_name(heading)?),
        };
        if let Some(job) = &self.current.job {
            let source = match self.source_id()? {
                // If the rest of an archive is never read, it must not pass for its earlier self.
                Some(source) => self.store.distrust_source(source).map(|()| source)?,
                None => {
                    let reading = Reading { settings: job.settings.clone(), ..Reading::default() };
                    let reading = self.store.save_reading(&reading)?;
                    let mut source =
                        Source { id: 0, size: None, modified: None, reading, ..job.source.clone() };
                    self.store.save_source(&mut source).map(|()| source.id)?
                }
            };
            if document.origin.is_none() {
                document.origin = Some(Origin { source, member: self.member_key(heading, source)?.0 });
            }
        }
        if !replaces || self.current.job.is_none() {
            document.collection = self.options.collection.clone().or(document.collection);
        }
        (document.language, document.edited) = (self.current.language, false);
        Ok(State::Writing(Box::new(Draft { document, replaces, is_attempt, paths: PathMap::default() })))
    }

    /// Whether an archive member holds what it held when it was indexed.
    fn is_same(&self, stored: &StoredDocument, last: &Batch) -> bool {
        let digest = last.totals.as_ref().and_then(|totals| totals.digest).map(u64::cast_signed);
        digest.is_some() && digest == stored.digest && stored.language == self.current.language
    }

    fn write(&mut self, heading: &Heading, batch: Batch) -> Result<()> {
        let State::Writing(draft) = &mut self.state else { return Ok(()) };
        self.progress.elements += batch.element_count() as u64;
        self.upkeep.expect(self.store, batch.element_count() as u64)?;
        match self.store.insert_batch(draft.document.id, batch, &mut draft.paths) {
            Err(full) if full.kind() == ErrorKind::Xml && draft.is_attempt => self.refuse(heading, full),
            result => result,
        }
    }

    fn complete_document(&mut self, heading: &Heading, mut last: Batch, parsed: Parsed) -> Result<()> {
        if matches!(self.state, State::Between) {
            self.state = self.open_document(heading, Some(&last))?;
        }
        let is_same = matches!(&self.state, State::Guarded(stored) if self.is_same(stored, &last));
        if let State::Writing(draft) = &mut self.state {
            draft.document.complete(&mut last);
        }
        self.write(heading, last)?;
        self.current.parts.extend(parsed.parts);
        match std::mem::replace(&mut self.state, State::Between) {
            State::Writing(draft) => {
                let Draft { mut document, replaces, is_attempt, .. } = *draft;
                document.bytes = parsed.bytes;
                self.store.save_document(&document)?;
                if is_attempt {
                    self.store.end_attempt(true)?;
                }
                self.current.seen.insert(document.id);
                *(if replaces { &mut self.report.updated } else { &mut self.report.added }) += 1;
                self.report.elements += document.elements;
                self.report.bytes += document.bytes;
                self.report.notes.extend(parsed.notes);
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

    fn complete_input(&mut self, mut outcome: Outcome) -> Result<()> {
        self.report.skipped += outcome.skipped;
        self.report.notes.append(&mut outcome.notes);
        let Some(id) = self.source_id()? else { return Ok(()) };
        let mut absent = self.store.documents_of(id)?;
        absent.retain(|document| !self.current.seen.contains(document));
        let mut whole = true;
        for document in absent {
            let document = self.store.document(document)?;
            let member = document.origin.as_ref().map_or("", |origin| &origin.member);
            if member.is_empty() || outcome.may_hide(member) {
                // One error stands for all that a broken archive held.
                if !self.current.failed || member.is_empty() {
                    let error =
                        Error::xml("its source is no longer XML, or is damaged").in_file(&document.name);
                    self.fail(error.with_hint("what was stored from it is kept; `metid remove` drops that"));
                }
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
            let parts = std::mem::take(&mut self.current.parts);
            let reading = self.readings.record(&job.file, job.settings, self.current.is_archive, parts);
            let (hash, reading) = (Some(outcome.hash.cast_signed()), self.store.save_reading(&reading)?);
            let mut source = Source { id, hash, reading, ..job.source };
            source.size = source.size.filter(|_| whole);
            self.store.save_source(&mut source)?;
            self.store.drop_source_if_unused(id)?;
            self.changed = true;
        }
        Ok(())
    }

    /// A file that a document includes as an entity need not be a document itself.
    fn account_for_parts(&mut self) -> Result<()> {
        let parts = self.readings.parts();
        for (place, _) in self.malformed.iter().rev().filter(|(_, file)| parts.contains(file.as_path())) {
            self.report.errors.remove(*place);
            self.report.skipped += 1;
        }
        for part in parts.into_iter().take_while(|_| self.report.added > 0) {
            self.report.notes.extend(indexed_from(self.store, part)?.map(|(_, document)| {
                format!("{}: another document includes it, so its content is there twice; --include chooses files", document.name)
            }));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Report> {
        self.account_for_parts()?;
        self.report.notes.extend(self.readings.notes());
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
