//! The writing side of a load. It commits only between documents, so each is whole or absent.
//!
//! | File | Writes |
//! | --- | --- |
//! | `document` | One document |
//! | `dump` | The records of one dump |
//! | `origin` | What both share: where they came from, and what that gave before |
//! | `input` | What concerns a file as a whole |

mod document;
mod dump;
mod input;
mod origin;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use foldhash::HashSet;

use self::dump::{DumpDraft, RecordCounts, StreamPlace};
use super::files::Job;
use super::parse::Message;
use super::reading::Readings;
use super::{AddOptions, Progress, Report};
use crate::node::DocumentId;
use crate::store::{DumpId, PathMap, SourceId, Store, StoredDocument, Upkeep};
use crate::text::Language;
use crate::{Error, Result};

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
    seen_dumps: HashSet<DumpId>,
    /// The name of each series in it, by its path in the archive, which is empty for the file itself.
    series: BTreeMap<String, String>,
    /// Set once a stream has given a dump with keys.
    stream_place: Option<StreamPlace>,
}

/// A new file in a folder that could not be read.
struct Malformed {
    /// Its error's place in the report.
    error: usize,
    file: PathBuf,
}

struct Draft {
    document: StoredDocument,
    replaces: bool,
    /// How many other documents were removed to make way for it.
    removed: u64,
    /// It is inside a savepoint.
    is_attempt: bool,
    paths: PathMap,
}

/// What is being done with the document whose batches are arriving.
enum State {
    Between,
    Writing(Box<Draft>),
    Splitting(Box<DumpDraft>),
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
    pub sources_seen: HashSet<SourceId>,
    /// How many documents were taken out of each collection.
    moved: BTreeMap<String, u64>,
    malformed: Vec<Malformed>,
    /// The names of the edited documents that were not dropped, each of which is reported once.
    spared: HashSet<String>,
    /// False while the index has no records, which spares each file some look-ups.
    has_dumps: bool,
    records: RecordCounts,
    /// For each collection that has been asked about, the folders of the files that were split into it.
    split_folders: BTreeMap<Option<String>, BTreeSet<PathBuf>>,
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
        let readings = Readings::new(options)?;
        Ok(Self {
            store,
            options,
            current: Current {
                language: readings.given().language.unwrap_or_default(),
                ..Current::default()
            },
            readings,
            report: Report::default(),
            was_empty: store.last_document_id()?.is_none(),
            sources_seen: HashSet::default(),
            moved: BTreeMap::new(),
            malformed: Vec::new(),
            spared: HashSet::default(),
            has_dumps: store.has_dumps()?,
            records: RecordCounts::default(),
            split_folders: BTreeMap::new(),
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

    pub fn begin_file(&mut self, job: Job) {
        let language = job.settings.language.unwrap_or_default();
        let is_pipe = !job.file.is_regular;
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
            Message::Last(heading, Ok(ending)) => self.complete_document(&heading, *ending)?,
            Message::Dump(heading, part) => {
                self.accept_from_dump(&heading, part)?;
                if !matches!(self.state, State::Between) {
                    return Ok(false);
                }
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
        let has_several = self.current.is_archive || !self.current.series.is_empty();
        if (done || has_several) && self.changed && self.last_commit.elapsed() > COMMIT_INTERVAL {
            self.settle_keys()?;
            self.store.commit()?;
            self.store.begin_write()?;
            self.last_commit = Instant::now();
        }
        Ok(done)
    }

    /// The file's row of `source`, if it has one by now.
    fn source_id(&self) -> Result<Option<SourceId>> {
        let Some(job) = &self.current.job else { return Ok(None) };
        Ok(self.store.source_at(&job.location.file)?.map(|source| source.id))
    }

    pub fn finish(mut self) -> Result<Report> {
        self.settle_keys()?;
        self.records.add_to(&mut self.report);
        self.account_for_parts()?;
        self.report.notes.extend(self.readings.notes());
        let moved = self.moved.iter().filter(|(_, count)| **count > 0).map(|(old, count)| {
            format!("the collection `{old}` lost {count} of its documents to the one given")
        });
        self.report.notes.extend(moved);
        if self.store.build_sql_indexes()? || self.changed || self.store.is_migrating() {
            self.store.commit()?;
        }
        Ok(self.report)
    }
}

/// Refuses to drop or replace the edited document `name`.
fn edited(name: &str, but: &str) -> Error {
    Error::edit(format!("it was edited in the index, and {but}")).in_file(name).with_hint(
        "the edited version is kept; --force discards it, and `metid export` saves it first; \
             forcing needs any options for reading given again",
    )
}
