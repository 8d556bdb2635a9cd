//! The reading side of a load: inputs become messages for the writer.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::mpsc::SyncSender;

use super::{AddOptions, MESSAGE_BYTES};
use crate::store::{Batch, Builder};
use crate::text::Language;
use crate::xml::{Include, Input, Outcome, Parsed, ReadOptions, Reader, Sink};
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
    builder: Builder,
    progress: Arc<AtomicU64>,
}

impl Parser {
    pub fn new(options: &AddOptions, include: Include) -> Result<Self> {
        let (encoding, dtd_dir) = (options.encoding.clone(), options.dtd_dir.clone());
        let mut reader =
            Reader::new(ReadOptions { encoding, dtd_dir, ignore_dtd: options.ignore_dtd, include })?;
        let progress = Arc::<AtomicU64>::default();
        reader.on_progress(Arc::clone(&progress));
        Ok(Self { reader, builder: Builder::default(), progress })
    }

    /// Counts the bytes read.
    pub fn progress(&self) -> Arc<AtomicU64> {
        Arc::clone(&self.progress)
    }

    /// False once the writer has gone.
    pub fn read(&mut self, input: Input<'_>, language: Language, outbox: &SyncSender<Message>) -> bool {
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
