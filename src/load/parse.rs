//! The reading side of a load: inputs become messages for the writer.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::mpsc::SyncSender;

use super::files::path_of;
use super::{AddOptions, MESSAGE_BYTES};
use crate::panics::{self, Panic};
use crate::store::{Batch, Builder, Settings};
use crate::text::Language;
use crate::xml::{Entry, FoundFile, Include, Input, Outcome, Parsed, ReadOptions, Reader, Sink};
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
        ..ReadOptions::default()
    })?;
    reader.on_progress(Arc::clone(progress));
    Ok(reader)
}

impl Parser {
    pub fn new(options: &AddOptions, include: Include, builder: Builder) -> Result<Self> {
        let (settings, progress) = (options.settings()?, Arc::default());
        let reader = reader(&settings, &include, &progress)?;
        Ok(Self { reader, settings, include, builder, progress })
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

    /// Sends the documents of one input. False once the writer has gone.
    ///
    /// A panic costs the document that was being read. One between documents costs the rest of the input.
    pub fn read(&mut self, input: Input<'_>, outbox: &SyncSender<Message>) -> bool {
        let name = input.name();
        let language = self.settings.language.unwrap_or_default();
        let mut visit = |entry: Entry<'_>| send_document(&mut self.builder, entry, language, outbox);
        let outcome = panics::contain(|| self.reader.read(input, &mut visit));
        let outcome = outcome.unwrap_or_else(|panic| Err(internal_fault(&panic).in_file(name)));
        send(outbox, Message::Done(outcome)).is_ok()
    }
}

/// It fails only if the writer has gone.
fn send_document(
    builder: &mut Builder,
    entry: Entry<'_>,
    language: Language,
    outbox: &SyncSender<Message>,
) -> Result<()> {
    let heading = Heading { name: entry.name().to_owned(), member: entry.member().map(str::to_owned) };
    let walk = |sink: &mut dyn Sink| {
        let parsed = entry.parse(sink);
        #[cfg(test)]
        tests::panic_if_asked(&heading.name);
        parsed
    };
    let sent = panics::contain(|| {
        build(builder, heading.clone(), language, walk, &mut |message| send(outbox, message))
    });
    sent.unwrap_or_else(|panic| {
        // Its cache of stems outlives a document, and may be half changed.
        builder.reset();
        send(outbox, Message::Last(heading, Err(internal_fault(&panic))))
    })
}

/// Queues a message, and enough ballast after it that the queue's length bounds its memory.
fn send(outbox: &SyncSender<Message>, message: Message) -> Result<()> {
    let ballast = match &message {
        Message::Part(_, batch) | Message::Last(_, Ok((batch, _))) => batch.bytes() / MESSAGE_BYTES,
        Message::Last(_, Err(_)) | Message::Ballast | Message::Done(_) => 0,
    };
    let mut messages = std::iter::once(message).chain((0..ballast).map(|_| Message::Ballast));
    messages.try_for_each(|message| outbox.send(message).map_err(|_| Error::interrupted()))
}

fn internal_fault(panic: &Panic) -> Error {
    Error::xml(format!("reading it failed unexpectedly: {}", panic.message))
        .with_hint("this is probably a fault in metid rather than in the file; please report it")
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use crate::{AddOptions, Index};

    /// Stands in for a fault in the parser or in the analysis of words.
    pub(super) fn panic_if_asked(document: &str) {
        assert!(!document.ends_with("panics.xml"), "a planted fault");
    }

    fn texts(index: &Index) -> Vec<String> {
        let hits = index.query("/r").unwrap().into_hits().unwrap();
        hits.map(|hit| hit.unwrap().text().unwrap()).collect()
    }

    #[test]
    fn a_panic_costs_only_the_file_or_member_being_read() {
        // Long enough that some of its rows have been written by then.
        let long = format!("<r>{}</r>", "<e>lost</e>".repeat(60_000));
        let files = [("a.xml", "<r>before</r>"), ("panics.xml", &long), ("z.xml", "<r>after</r>")];
        let folder = tempfile::tempdir().unwrap();
        let mut archive = tar::Builder::new(Vec::new());
        for (name, xml) in files {
            std::fs::write(folder.path().join(name), xml).unwrap();
            archive.append_path_with_name(folder.path().join(name), name).unwrap();
        }
        std::fs::write(folder.path().join("zz.tar"), archive.into_inner().unwrap()).unwrap();

        let index = Index::temporary().unwrap();
        let report = index.add_with([folder.path()], &AddOptions::new()).unwrap();
        assert_eq!(texts(&index), ["before", "after", "before", "after"]);
        assert_eq!(report.errors.len(), 2);
        for error in &report.errors {
            assert!(error.file().unwrap().ends_with("panics.xml"), "{error}");
            assert!(error.message().ends_with("a planted fault"), "{error}");
        }
        assert_eq!(index.check().unwrap(), [""; 0]);
    }

    #[test]
    fn a_panic_outside_any_document_is_an_error_of_its_input() {
        struct Panicking;
        impl Read for Panicking {
            fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
                panic!("a planted fault")
            }
        }
        let index = Index::temporary().unwrap();
        let report = index.add_reader("stream", Panicking, &AddOptions::new()).unwrap();
        assert_eq!(report.errors[0].file(), Some("stream"));
        index.add_xml("a.xml", "<r>after</r>").unwrap();
        assert_eq!(texts(&index), ["after"]);
    }
}
