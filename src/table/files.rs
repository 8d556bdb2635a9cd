//! Records straight from XML files, with no index. The files are parsed once for the survey and again
//! for the rows, so memory does not grow with them.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use foldhash::HashSet;

use super::divider::{RecordFinder, SurroundingsFinder};
use super::layout::{Layout, Piece};
use super::record::does_not_fit;
use super::scratch::Scratch;
use super::survey::{Survey, Surveyor};
use super::{CHUNK_BYTES, Pieces, RecordSource, Stop};
use crate::load::{AddOptions, Report};
use crate::xml::{self, Entry, FoundFile, Input, Outcome, ReadOptions, Reader, Sink, StartTag};
use crate::{Error, ErrorKind, Result};

/// How many chunks the parser may be ahead of the reader of the rows.
const QUEUED_CHUNKS: usize = 4;
const WAIT_BETWEEN_CHECKS: Duration = Duration::from_millis(100);
const ELEMENTS_BETWEEN_CHECKS: u64 = 1 << 14;

pub(crate) enum Origin {
    File(FoundFile),
    /// A copy of standard input or a pipe, which can be read only once.
    Copy {
        name: String,
        bytes: Scratch,
    },
}

impl Origin {
    fn copy(name: &str, bytes: &mut dyn Read) -> Result<Self> {
        let mut file = tempfile::tempfile()?;
        io::copy(bytes, &mut file).map_err(|error| Error::from(error).in_file(name))?;
        Ok(Self::Copy { name: name.to_owned(), bytes: Scratch::new(file) })
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(found) => Some(&found.path),
            Self::Copy { .. } => None,
        }
    }

    fn of(found: FoundFile) -> Result<Self> {
        if found.is_regular {
            return Ok(Self::File(found));
        }
        let mut pipe = File::open(&found.path).map_err(|error| Error::from(error).in_file(&found.name))?;
        Self::copy(&found.name, &mut pipe)
    }

    fn read(&self, reader: &mut Reader, visit: &mut dyn FnMut(Entry<'_>) -> Result<()>) -> Result<Outcome> {
        match self {
            Self::File(found) => reader.read(Input::File(found), visit),
            Self::Copy { name, bytes } => {
                reader.read(Input::Stream { name, bytes: &mut bytes.reader() }, visit)
            }
        }
    }
}

/// One document among the origins.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    origin: usize,
    /// Counts from 0 within an archive.
    document: usize,
}

/// XML that can be read any number of times, giving the same documents.
pub(crate) struct Files {
    pub origins: Vec<Origin>,
    options: ReadOptions,
    stop: Option<Stop>,
    /// The documents that the survey could not read.
    bad_documents: HashSet<Place>,
    /// The origins that it could not read to their end.
    bad_origins: HashSet<usize>,
}

impl Files {
    /// Lists the files below `paths`, where `-` is standard input. Those that cannot be found go in `report`.
    pub fn list(
        paths: &[&Path],
        options: &AddOptions,
        stop: Option<Stop>,
        report: &mut Report,
    ) -> Result<Self> {
        let options = options.read_options()?;
        let mut origins = Vec::new();
        let mut seen = HashSet::default();
        for path in paths {
            if path.as_os_str() == "-" {
                origins.push(Origin::copy("stdin", &mut io::stdin())?);
                continue;
            }
            for found in xml::walk(path, &options.include) {
                check(stop.as_ref())?;
                if found.as_ref().is_ok_and(|found| !seen.insert(found.canonical.clone())) {
                    continue;
                }
                match found.and_then(Origin::of) {
                    Ok(origin) => origins.push(origin),
                    Err(error) => report.errors.push(error),
                }
            }
        }
        Ok(Self {
            origins,
            options,
            stop,
            bad_documents: HashSet::default(),
            bad_origins: HashSet::default(),
        })
    }

    /// Surveys the documents that are well-formed, and reports on all.
    pub fn survey(&mut self, wants_types: bool, report: &mut Report) -> Result<Survey> {
        let survey = self.survey_once(wants_types, report)?;
        // Each later reading makes the same mends.
        self.options.on_mend = None;
        if self.bad_documents.is_empty() {
            return Ok(survey);
        }
        // The start of a bad document has been counted, and would leave columns that no row fills.
        self.survey_once(wants_types, &mut Report::default())
    }

    fn survey_once(&mut self, wants_types: bool, report: &mut Report) -> Result<Survey> {
        let mut reader = Reader::new(self.options.clone())?;
        let mut sink =
            Stoppable { surveyor: Surveyor::new(wants_types), stop: self.stop.as_ref(), elements: 0 };
        for (number, origin) in self.origins.iter().enumerate() {
            let mut documents_met = 0;
            let outcome = origin.read(&mut reader, &mut |entry| {
                let place = Place { origin: number, document: documents_met };
                documents_met += 1;
                if self.bad_documents.contains(&place) {
                    return Ok(());
                }
                match entry.parse(&mut sink) {
                    Ok(parsed) => {
                        report.added += 1;
                        report.bytes += parsed.bytes;
                        report.notes.extend(parsed.notes);
                    }
                    Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                    Err(error) => {
                        sink.surveyor.abandon_document();
                        self.bad_documents.insert(place);
                        report.errors.push(error);
                    }
                }
                Ok(())
            });
            match outcome {
                Ok(mut outcome) => report.absorb(&mut outcome),
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => {
                    self.bad_origins.insert(number);
                    report.errors.push(error);
                }
            }
        }
        report.elements = sink.elements;
        Ok(sink.surveyor.finish())
    }

    /// Visits the documents of one origin that the survey could read.
    fn read_again(
        &self,
        origin: usize,
        reader: &mut Reader,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut documents_met = 0;
        let mut has_visit_failed = false;
        let outcome = self.origins[origin].read(reader, &mut |entry| {
            let place = Place { origin, document: documents_met };
            documents_met += 1;
            if self.bad_documents.contains(&place) {
                return Ok(());
            }
            let name = entry.name().to_owned();
            visit(entry).map_err(|error| {
                has_visit_failed = true;
                error.in_file(name)
            })
        });
        let was_reported = self.bad_origins.contains(&origin) && !has_visit_failed;
        if was_reported { Ok(()) } else { outcome.map(drop) }
    }

    fn emit_pieces(&self, layout: &Layout, emit: &mut dyn FnMut(Piece) -> Result<()>) -> Result<()> {
        let mut reader = Reader::new(self.options.clone())?;
        // Surroundings may follow the records, and are needed for the first row.
        let read_ahead = layout.surroundings.as_ref().filter(|found| !found.are_root_attributes);
        for origin in 0..self.origins.len() {
            let mut waiting = VecDeque::new();
            if let Some(surroundings) = read_ahead {
                self.read_again(origin, &mut reader, &mut |entry| {
                    let mut finder = SurroundingsFinder::new(layout, &surroundings.shape)?;
                    entry.parse(&mut finder)?;
                    waiting.push_back(finder.finish()?);
                    Ok(())
                })?;
            }
            self.read_again(origin, &mut reader, &mut |entry| {
                if read_ahead.is_some() {
                    emit(Piece::Surroundings(waiting.pop_front().ok_or_else(does_not_fit)?))?;
                }
                entry.parse(&mut RecordFinder::new(layout, emit)).map(drop)
            })?;
        }
        Ok(())
    }

    /// Sends every chunk, and then `None`.
    fn send_pieces(&self, layout: &Layout, outbox: &SyncSender<Message>) -> Result<()> {
        let send = |chunk| outbox.send(Ok(chunk)).map_err(|_| Error::interrupted());
        let mut chunk = Vec::new();
        let mut bytes = 0;
        self.emit_pieces(layout, &mut |piece| {
            bytes += piece.size();
            chunk.push(piece);
            if bytes >= CHUNK_BYTES {
                bytes = 0;
                send(Some(std::mem::take(&mut chunk)))?;
            }
            Ok(())
        })?;
        send(Some(chunk))?;
        send(None)
    }
}

fn check(stop: Option<&Stop>) -> Result<()> {
    if stop.is_some_and(|stop| stop()) { Err(Error::interrupted()) } else { Ok(()) }
}

/// A surveyor that asks now and then whether to go on.
struct Stoppable<'a> {
    surveyor: Surveyor,
    stop: Option<&'a Stop>,
    elements: u64,
}

impl Sink for Stoppable<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if self.elements.is_multiple_of(ELEMENTS_BETWEEN_CHECKS) {
            check(self.stop)?;
        }
        self.elements += 1;
        self.surveyor.start(tag)
    }

    fn end(&mut self) -> Result<()> {
        self.surveyor.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.surveyor.text(text)
    }
}

type Message = Result<Option<Vec<Piece>>>;

impl RecordSource for Arc<Files> {
    fn pieces(&self, layout: Arc<Layout>) -> Result<Box<dyn Pieces>> {
        let (outbox, inbox) = mpsc::sync_channel(QUEUED_CHUNKS);
        let files = Arc::clone(self);
        // The parser pushes events and the caller pulls rows, so each needs a thread. This one ends when it
        // finds that the caller has gone.
        std::thread::Builder::new().name("metid-table".into()).spawn(move || {
            if let Err(error) = files.send_pieces(&layout, &outbox) {
                let _ = outbox.send(Err(error));
            }
        })?;
        Ok(Box::new(Received { inbox: Mutex::new(inbox), stop: self.stop.clone() }))
    }
}

struct Received {
    /// The mutex only makes it `Sync`.
    inbox: Mutex<Receiver<Message>>,
    stop: Option<Stop>,
}

impl Pieces for Received {
    fn next_chunk(&mut self) -> Message {
        let inbox = self.inbox.get_mut().unwrap_or_else(PoisonError::into_inner);
        loop {
            check(self.stop.as_ref())?;
            match inbox.recv_timeout(WAIT_BETWEEN_CHECKS) {
                Ok(message) => return message,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::new(ErrorKind::Io, "the parser stopped"));
                }
            }
        }
    }
}
