//! Events to rows: adding documents, and keeping folders in step.
//!
//! | File | Answers |
//! | --- | --- |
//! | `options` | What is a load told, and what does it tell? |
//! | `files`, `vanished` | Which files need reading, and which are gone? |
//! | `reading`, `folders` | With which options is a known file read, and a new one? |
//! | `parse`, `split` | How does an input become batches of rows, whole or record by record? |
//! | `writer` | What does each document replace, and when is it committed? |
//! | `contest` | Which of the records with one key counts? |
//! | `remove`, `rebuild` | How are documents dropped by name, or all written anew? |
//! | `memory` | How is a tree in memory filled? |

mod contest;
mod files;
mod folders;
mod memory;
mod options;
mod parse;
mod reading;
mod rebuild;
mod remove;
mod split;
mod vanished;
mod writer;

use std::collections::VecDeque;
use std::io::Read;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

pub(crate) use files::{find_document_or_record, home, key, path_of, resolve};
pub(crate) use memory::{Replayable, TreeLoad, TrialInput, try_in_memory};
pub use options::{AddOptions, Progress, Report};
pub(crate) use parse::check_options;
pub(crate) use reading::{Readings, part_paths};
pub(crate) use rebuild::rebuild;
pub(crate) use remove::remove;
pub(crate) use split::{CompileKeys, FoundKey, KeyFinder, SelectedKey};

use crate::store::{Settings, Store};
use crate::xml::{self, FoundFile, Input};
use crate::{Error, ErrorKind, Result};
use files::Job;
use parse::{Message, Parser};
use vanished::{Stage, Vanished, any_unseen, vanished};
use writer::Writer;

/// Messages between the threads, each standing for about this many bytes. That bounds the memory of a
/// load, and lets the parser run on while the writer is busy with a run of terms.
const QUEUED_MESSAGES: usize = 96;
const MESSAGE_BYTES: usize = 256 << 10;
/// How far the listing of files may run ahead of the writer.
const QUEUED_FILES: usize = 256;

/// What the parser is told of a `Job`.
struct Order {
    file: FoundFile,
    settings: Settings,
}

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
            writer.prune(&gone)?;
        } else if !gone.is_empty() {
            let records: u64 = gone.dumps.iter().map(|dump| dump.documents).sum();
            let loss = match gone.documents.len() as u64 + records {
                0 => "some of its files are gone, and their deletions still hold".to_owned(),
                count => format!("the files of {count} of its documents are gone"),
            };
            writer.report.notes.push(format!("{}: {loss}; --prune drops those", path.display()));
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
    compile_keys: CompileKeys,
) -> Result<Report> {
    let include = xml::Include::new(&options.include)?;
    let mut parser = Parser::new(options, include.clone(), store.markup()?, compile_keys)?;
    let mut writer = Writer::new(store, options, parser.progress())?;
    if options.progress.is_some() {
        writer.expect_bytes(
            paths.iter().flat_map(|path| xml::walk(path, &include)).flatten().map(|file| file.size).sum(),
        );
    }
    if folders::remember(store, index, paths, options)? {
        writer.changed();
    }
    let mut present = Vec::new();
    for path in paths {
        let gone =
            if options.prune { vanished(store, path, Stage::BeforeWalk)? } else { Vanished::default() };
        writer.prune(&gone)?;
        // A path that has gone is no error when that is what `--prune` was asked to notice.
        present.extend(Some(path).filter(|path| gone.is_empty() || path.exists()));
    }
    let skips_leftovers = options.skips_leftovers && options.include.is_empty();
    let is_wanted = move |file: &Result<xml::FoundFile>| {
        !(skips_leftovers && file.as_ref().is_ok_and(xml::FoundFile::is_leftover))
    };
    let mut walk = present.into_iter().flat_map(|path| xml::walk(path, &include)).filter(is_wanted);

    std::thread::scope(|scope| {
        // In a refresh, listing the files costs as much as looking them up, so the two overlap.
        let (lister, listed) = mpsc::sync_channel::<Vec<_>>(4);
        scope.spawn(move || {
            let lists = std::iter::repeat_with(|| walk.by_ref().take(QUEUED_FILES).collect::<Vec<_>>());
            lists.take_while(|files| !files.is_empty()).all(|files| lister.send(files).is_ok())
        });
        let mut found = listed.into_iter().flatten();
        let (jobs, inbox) = mpsc::channel::<Order>();
        let (outbox, messages) = mpsc::sync_channel(QUEUED_MESSAGES);
        scope.spawn(move || inbox.iter().all(|order| parser.read_file(&order.file, order.settings, &outbox)));
        let mut queue: VecDeque<Job> = VecDeque::new();
        loop {
            while queue.len() < QUEUED_FILES {
                let Some(file) = found.next() else { break };
                writer.tick()?;
                match file {
                    Ok(file) => {
                        // One file may be given twice, and its first reading may still be under way.
                        let is_new =
                            |job: &Job| queue.iter().all(|queued| queued.location.file != job.location.file);
                        if let Some(job) = files::plan(&mut writer, index, file)?.filter(is_new) {
                            // If the parser has gone, `receive` says so.
                            let _ =
                                jobs.send(Order { file: job.file.clone(), settings: job.settings.clone() });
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
    compile_keys: CompileKeys,
) -> Result<Report> {
    let mut parser =
        Parser::new(options, xml::Include::new(&options.include)?, store.markup()?, compile_keys)?;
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
    compile_keys: CompileKeys,
) -> Result<Report> {
    let mut parser = Parser::new(options, xml::Include::default(), store.markup()?, compile_keys)?;
    let mut writer = Writer::new(store, options, parser.progress())?;
    parser.read_dom(name, root, &mut |message| writer.accept(message).map(drop))?;
    writer.finish()
}
