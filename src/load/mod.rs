//! Events to rows: adding documents, and keeping folders in step.

mod files;
mod memory;
mod options;
mod parse;
mod reading;
mod rebuild;
mod vanished;
mod writer;

use std::collections::VecDeque;
use std::io::Read;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

pub(crate) use files::{EXPORTED, find_document, home, key, path_of, resolve};
pub(crate) use memory::TreeLoad;
pub use options::{AddOptions, Progress, Report};
pub(crate) use reading::{Readings, part_paths};
pub(crate) use rebuild::rebuild;

use crate::store::{Builder, Settings, Store};
use crate::xml::{self, FoundFile, Input, Parsed};
use crate::{Error, ErrorKind, Result};
use files::Job;
use parse::{Message, Parser};
use vanished::{Stage, any_unseen, vanished};
use writer::Writer;

/// Messages between the threads, each standing for about this many bytes. That bounds the memory of a
/// load, and lets the parser run on while the writer is busy with a run of terms.
const QUEUED_MESSAGES: usize = 96;
const MESSAGE_BYTES: usize = 256 << 10;
/// How far the listing of files may run ahead of the writer.
const QUEUED_FILES: usize = 256;

/// Waits for the parser, while staying ready to be interrupted.
fn receive(messages: &Receiver<Message>, writer: &mut Writer<'_>) -> Result<Message> {
    loop {
        writer.tick()?;
        match messages.recv_timeout(Duration::from_millis(100)) {
            Ok(message) => return Ok(message),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::new(ErrorKind::Io, "the parser stopped"));
            }
        }
    }
}

/// Prunes, or else notes, the documents that the walk has left without a file.
fn account_for_vanished(writer: &mut Writer<'_>, paths: &[&Path]) -> Result<()> {
    if !any_unseen(writer.store, paths, &writer.sources_seen)? {
        return Ok(());
    }
    for path in paths {
        let gone = vanished(writer.store, path, Stage::AfterWalk)?;
        if writer.options.prune {
            gone.into_iter().try_for_each(|id| writer.drop_vanished(id))?;
        } else if !gone.is_empty() {
            let (path, count) = (path.display(), gone.len());
            writer
                .report
                .notes
                .push(format!("{path}: the files of {count} of its documents are gone; --prune drops those"));
        }
    }
    Ok(())
}

/// Adds or refreshes files and folders. `store` has a write transaction open; `index` is its file.
pub(crate) fn add_paths(
    store: &Store,
    index: &Path,
    paths: &[&Path],
    options: &AddOptions,
) -> Result<Report> {
    let include = xml::Include::new(&options.include)?;
    let mut parser = Parser::new(options, include.clone(), Builder::new(store.markup()?))?;
    let mut writer = Writer::new(store, options, parser.progress())?;
    if options.progress.is_some() {
        writer.expect_bytes(
            paths.iter().flat_map(|path| xml::walk(path, &include)).flatten().map(|file| file.size).sum(),
        );
    }
    let mut present = Vec::new();
    for path in paths {
        let gone = if options.prune { vanished(store, path, Stage::BeforeWalk)? } else { Vec::new() };
        gone.iter().try_for_each(|&id| writer.drop_vanished(id))?;
        // A path that has gone is no error when that is what `--prune` was asked to notice.
        present.extend(Some(path).filter(|path| gone.is_empty() || path.exists()));
    }
    let mut walk = present.into_iter().flat_map(|path| xml::walk(path, &include));

    std::thread::scope(|scope| {
        // In a refresh, listing the files costs as much as looking them up, so the two overlap.
        let (lister, listed) = mpsc::sync_channel::<Vec<_>>(4);
        scope.spawn(move || {
            let lists = std::iter::repeat_with(|| walk.by_ref().take(QUEUED_FILES).collect::<Vec<_>>());
            lists.take_while(|files| !files.is_empty()).all(|files| lister.send(files).is_ok())
        });
        let mut found = listed.into_iter().flatten();
        let (jobs, inbox) = mpsc::channel::<(FoundFile, Settings)>();
        let (outbox, messages) = mpsc::sync_channel(QUEUED_MESSAGES);
        scope.spawn(move || inbox.iter().all(|(file, settings)| parser.read_file(&file, settings, &outbox)));
        let mut queue: VecDeque<Job> = VecDeque::new();
        loop {
            while queue.len() < QUEUED_FILES {
                let Some(file) = found.next() else { break };
                writer.tick()?;
                match file {
                    Ok(file) => {
                        // One file may be given twice, and its first reading may still be under way.
                        let is_new =
                            |job: &Job| queue.iter().all(|queued| queued.source.file != job.source.file);
                        if let Some(job) = files::plan(&mut writer, index, file)?.filter(is_new) {
                            // If the parser has gone, `receive` says so.
                            let _ = jobs.send((job.file.clone(), job.settings.clone()));
                            queue.push_back(job);
                        }
                    }
                    Err(error) => writer.report.errors.push(error),
                }
            }
            let Some(job) = queue.pop_front() else {
                account_for_vanished(&mut writer, paths)?;
                return writer.finish();
            };
            writer.begin_file(job);
            while !receive(&messages, &mut writer).and_then(|message| writer.accept(message))? {}
        }
    })
}

/// Adds what `bytes` holds: a document, compressed or not, or an archive.
pub(crate) fn add_stream(
    store: &Store,
    name: &str,
    bytes: &mut (dyn Read + Send),
    options: &AddOptions,
) -> Result<Report> {
    let mut parser =
        Parser::new(options, xml::Include::new(&options.include)?, Builder::new(store.markup()?))?;
    let mut writer = Writer::new(store, options, parser.progress())?;
    std::thread::scope(|scope| {
        let (outbox, messages) = mpsc::sync_channel(QUEUED_MESSAGES);
        scope.spawn(move || parser.read(Input::Stream { name, bytes }, &outbox));
        while !receive(&messages, &mut writer).and_then(|message| writer.accept(message))? {}
        writer.finish()
    })
}

pub(crate) fn add_dom(
    store: &Store,
    name: &str,
    root: &xmltree::Element,
    options: &AddOptions,
) -> Result<Report> {
    let (mut writer, language) =
        (Writer::new(store, options, Default::default())?, options.settings()?.language);
    let walk = |sink: &mut dyn xml::Sink| {
        xml::walk_dom(root, sink).map_err(|error| error.in_file(name))?;
        Ok(Parsed::default())
    };
    let heading = parse::Heading { name: name.to_owned(), member: None };
    parse::build(
        &mut Builder::new(store.markup()?),
        heading,
        language.unwrap_or_default(),
        walk,
        &mut |message| writer.accept(message).map(drop),
    )?;
    writer.finish()
}
