//! The reading side of a load: inputs become messages for the writer.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::mpsc::SyncSender;

use super::files::path_of;
use super::{AddOptions, MESSAGE_BYTES};
use crate::store::{Batch, Builder, Settings};
use crate::text::Language;
use crate::xml::{FoundFile, Include, Input, Outcome, Parsed, ReadOptions, Reader, Sink};
use crate::{Error, Result};

#[derive(Clone)]
pub(super) struct Heading {
    pub name: String,
    pub member: Option<String>,
}

pub(super) enum Message {
    /// Rows of a document that may yet turn out to be malformed.
    Part(Heading, Box<Batch>),
    /// The rest of it, or why there is none.
    Last(Heading, Result<(Box<Batch>, Parsed)>),
    /// Takes up a place in the queue for a large batch.
    Ballast,
    /// The input has no more documents.
    Done(Result<Outcome>),
}

/// Sends one document. It fails only if `send` does.
pub(super) fn build(
    builder: &mut Builder,
    heading: Heading,
    language: Language,
    walk: impl FnOnce(&mut dyn Sink) -> Result<Parsed>,
    send: &mut dyn FnMut(Message) -> Result<()>,
) -> Result<()> {
    let mut refusal = None;
    let mut emit = |batch| {
        send(Message::Part(heading.clone(), Box::new(batch)))
            .inspect_err(|error| refusal = Some(error.clone()))
    };
    let mut building = builder.begin(language, &mut emit);
    if heading.member.is_some() {
        building = building.with_digest();
    }
    let result = walk(&mut building).map(|parsed| (Box::new(building.finish()), parsed));
    refusal.map_or_else(|| send(Message::Last(heading, result)), Err)
}

pub(super) struct Parser {
    reader: Reader,
    /// Those that `reader` has.
    settings: Settings,
    include: Include,
    builder: Builder,
    progress: Arc<AtomicU64>,
}

fn reader(settings: &Settings, include: &Include, progress: &Arc<AtomicU64>) -> Result<Reader> {
    let mut reader = Reader::new(ReadOptions {
        encoding: settings.encoding.clone(),
        dtd_dir: settings.dtd_dir.as_deref().map(path_of),
        ignore_dtd: settings.ignore_dtd,
        include: include.clone(),
    })?;
    reader.on_progress(Arc::clone(progress));
    Ok(reader)
}

impl Parser {
    pub fn new(options: &AddOptions, include: Include) -> Result<Self> {
        let (settings, progress) = (options.settings()?, Arc::default());
        let reader = reader(&settings, &include, &progress)?;
        Ok(Self { reader, settings, include, builder: Builder::default(), progress })
    }

    /// Reads a file with settings of its own.
    pub fn read_file(&mut self, file: &FoundFile, settings: Settings, outbox: &SyncSender<Message>) -> bool {
        if settings != self.settings {
            match reader(&settings, &self.include, &self.progress) {
                Ok(reader) => (self.reader, self.settings) = (reader, settings),
                Err(error) => {
                    let error = error.within(format_args!("the --dtd-dir that {} was read with", file.name));
                    let error = error.with_hint("give --dtd-dir again, or --force to read it without");
                    return outbox.send(Message::Done(Err(error))).is_ok();
                }
            }
        }
        self.read(Input::File(file), outbox)
    }

    /// Counts the bytes read.
    pub fn progress(&self) -> Arc<AtomicU64> {
        Arc::clone(&self.progress)
    }

    /// False once the writer has gone.
    pub fn read(&mut self, input: Input<'_>, outbox: &SyncSender<Message>) -> bool {
        let language = self.settings.language.unwrap_or_default();
        let mut send = |message| {
            let weight = if let Message::Part(_, batch) | Message::Last(_, Ok((batch, _))) = &message {
                batch.bytes() / MESSAGE_BYTES
            } else {
                0
            };
            let mut messages = std::iter::once(message).chain((0..weight).map(|_| Message::Ballast));
            messages.try_for_each(|message| outbox.send(message).map_err(|_| Error::interrupted()))
        };
        let outcome = self.reader.read(input, &mut |entry| {
            let heading =
                Heading { name: entry.name().to_owned(), member: entry.member().map(str::to_owned) };
            build(&mut self.builder, heading, language, |sink| entry.parse(sink), &mut send)
        });
        send(Message::Done(outcome)).is_ok()
    }
}
