//! The reading side of a load: inputs become messages for the writer.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::mpsc::SyncSender;

use super::files::path_of;
use super::split::{CompileKeys, DumpMessage, KeyFinder, Split};
use super::{AddOptions, MESSAGE_BYTES};
use crate::panics::{self, Panic};
use crate::store::{Batch, Builder, Settings};
use crate::text::Markup;
use crate::xml::{
    self, Entry, FoundFile, Input, MendCounts, MendObserver, Outcome, Parsed, ReadOptions, Reader, Sink,
};
use crate::{Error, Result};

/// What one piece of XML is known by.
#[derive(Clone)]
pub(super) struct Heading {
    /// That of its file, member or stream.
    pub name: String,
    pub member: Option<String>,
    /// Its place in a series, from 1.
    pub ordinal: Option<u64>,
}

impl Heading {
    pub fn of(entry: &Entry<'_>) -> Self {
        Self {
            name: entry.name().to_owned(),
            member: entry.member().map(str::to_owned),
            ordinal: entry.in_series().map(|place| place.number),
        }
    }

    pub fn document_name(&self) -> String {
        self.numbered(&self.name)
    }

    /// The document's name, if its file were named `file`.
    pub fn numbered(&self, file: &str) -> String {
        self.ordinal.map_or_else(|| file.to_owned(), |ordinal| format!("{file}#{ordinal}"))
    }
}

pub(super) enum Message {
    /// Rows of a document that may yet turn out to be malformed.
    Part(Heading, Box<Batch>),
    /// The rest of it, or why there is none.
    Last(Heading, Result<Box<Ending>>),
    /// Something of XML that is being split, and may yet turn out to be malformed.
    Dump(Heading, DumpMessage),
    /// Takes up a place in the queue for a large batch.
    Ballast,
    /// The input has no more documents.
    Done(Result<Outcome>),
}

pub(super) struct Ending {
    pub last: Batch,
    pub parsed: Parsed,
}

/// Turns the events of each document into messages.
struct Sender {
    settings: Settings,
    builder: Builder,
    /// Set if the settings have a key.
    keys: Option<Box<dyn KeyFinder>>,
    /// Counts the reader's mends as they are made.
    mends: Arc<MendCounts>,
}

impl Sender {
    /// Sends one document, or its records. It fails only if `send` does.
    fn send_events(
        &mut self,
        heading: Heading,
        walk: impl FnOnce(&mut dyn Sink) -> Result<Parsed>,
        send: &mut dyn FnMut(Message) -> Result<()>,
    ) -> Result<()> {
        let mut refusal = None;
        let mut send_early = |message| send(message).inspect_err(|error| refusal = Some(error.clone()));
        let language = self.settings.language.unwrap_or_default();
        let last = if let Some(splitting) = &self.settings.splitting {
            let split = Split {
                file: &heading.name,
                names: &splitting.names,
                keys: self.keys.as_deref(),
                language,
                mends: &self.mends,
            };
            match split
                .run(&mut self.builder, walk, &mut |part| send_early(Message::Dump(heading.clone(), part)))
            {
                Ok(ending) => Message::Dump(heading, DumpMessage::End(Box::new(ending))),
                Err(error) => Message::Last(heading, Err(error)),
            }
        } else {
            let mut emit = |batch| send_early(Message::Part(heading.clone(), Box::new(batch)));
            let mut building = self.builder.begin(language, &mut emit);
            if heading.member.is_some() || heading.ordinal.is_some() {
                building = building.with_digest();
            }
            let ending =
                walk(&mut building).map(|parsed| Box::new(Ending { last: building.finish(), parsed }));
            Message::Last(heading, ending)
        };
        refusal.map_or_else(|| send(last), Err)
    }

    /// It fails only if the writer has gone.
    fn send_entry(&mut self, entry: Entry<'_>, outbox: &SyncSender<Message>) -> Result<()> {
        let heading = Heading::of(&entry);
        let walk = |sink: &mut dyn Sink| {
            let parsed = entry.parse(sink);
            #[cfg(test)]
            tests::panic_if_asked(&heading.name);
            parsed
        };
        let sent =
            panics::contain(|| self.send_events(heading.clone(), walk, &mut |message| send(outbox, message)));
        sent.unwrap_or_else(|panic| {
            // Its cache of stems outlives a document, and may be half changed.
            self.builder.reset();
            send(outbox, Message::Last(heading, Err(internal_fault(&panic))))
        })
    }
}

pub(super) struct Parser {
    /// It has the settings of `sender`.
    reader: Reader,
    sender: Sender,
    /// What is the same for all files, whatever their settings.
    shared_options: ReadOptions,
    compile_keys: CompileKeys,
    progress: Arc<AtomicU64>,
}

fn reader(settings: &Settings, shared: &ReadOptions, progress: &Arc<AtomicU64>) -> Result<Reader> {
    let mut reader = Reader::new(ReadOptions {
        encoding: settings.encoding.clone(),
        dtd_dir: settings.dtd_dir.as_deref().map(path_of),
        ignore_dtd: settings.ignore_dtd,
        syntax: settings.syntax,
        ..shared.clone()
    })?;
    reader.on_progress(Arc::clone(progress));
    Ok(reader)
}

fn key_finder(settings: &Settings, compile: CompileKeys) -> Result<Option<Box<dyn KeyFinder>>> {
    let Some(splitting) = &settings.splitting else { return Ok(None) };
    splitting.key.as_deref().map(|key| compile(key, splitting.deletions.as_deref())).transpose()
}

/// Refuses options that no load could use. It needs no index, so a refusal changes none.
pub(crate) fn check_options(options: &AddOptions, compile_keys: CompileKeys) -> Result<()> {
    xml::Include::new(&options.include)?;
    key_finder(&options.settings()?, compile_keys).map(drop)
}

impl Parser {
    pub fn new(
        options: &AddOptions,
        include: xml::Include,
        markup: Arc<Markup>,
        compile_keys: CompileKeys,
    ) -> Result<Self> {
        let mends = Arc::default();
        let on_mend = MendObserver::counting(Arc::clone(&mends), options.on_mend.clone());
        let shared_options = ReadOptions { include, on_mend: Some(on_mend), ..ReadOptions::default() };
        let settings = options.settings()?;
        let progress = Arc::default();
        let reader = reader(&settings, &shared_options, &progress)?;
        let keys = key_finder(&settings, compile_keys)?;
        let sender = Sender { settings, builder: Builder::new(markup), keys, mends };
        Ok(Self { reader, sender, shared_options, compile_keys, progress })
    }

    /// Takes on the settings that `file` was read with before.
    fn adopt(&mut self, settings: Settings, file: &FoundFile) -> Result<()> {
        let keys = key_finder(&settings, self.compile_keys).map_err(|error| error.in_file(&file.name))?;
        self.reader = reader(&settings, &self.shared_options, &self.progress).map_err(|error| {
            let error = error.within(format_args!("the --dtd-dir that {} was read with", file.name));
            error.with_hint("give --dtd-dir again, or --force to read it without")
        })?;
        self.sender.keys = keys;
        self.sender.settings = settings;
        Ok(())
    }

    /// Reads a file with settings of its own.
    pub fn read_file(&mut self, file: &FoundFile, settings: Settings, outbox: &SyncSender<Message>) -> bool {
        if settings != self.sender.settings
            && let Err(error) = self.adopt(settings, file)
        {
            return outbox.send(Message::Done(Err(error))).is_ok();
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
        let mut visit = |entry: Entry<'_>| self.sender.send_entry(entry, outbox);
        let outcome = panics::contain(|| self.reader.read(input, &mut visit));
        let outcome = outcome.unwrap_or_else(|panic| Err(internal_fault(&panic).in_file(name)));
        send(outbox, Message::Done(outcome)).is_ok()
    }

    /// It fails only if `send` does.
    pub fn read_dom(
        &mut self,
        name: &str,
        root: &xmltree::Element,
        send: &mut dyn FnMut(Message) -> Result<()>,
    ) -> Result<()> {
        let walk = |sink: &mut dyn Sink| {
            xml::walk_dom(root, sink).map_err(|error| error.in_file(name))?;
            Ok(Parsed::default())
        };
        self.sender.send_events(Heading { name: name.to_owned(), member: None, ordinal: None }, walk, send)
    }
}

/// Queues a message, and enough ballast after it that the queue's length bounds its memory.
fn send(outbox: &SyncSender<Message>, message: Message) -> Result<()> {
    let bytes = match &message {
        Message::Part(_, batch) => batch.bytes(),
        Message::Last(_, Ok(ending)) => ending.last.bytes(),
        Message::Dump(_, part) => part.bytes(),
        Message::Last(_, Err(_)) | Message::Ballast | Message::Done(_) => 0,
    };
    let mut messages = std::iter::once(message).chain((0..bytes / MESSAGE_BYTES).map(|_| Message::Ballast));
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
