//! Reads documents into a tree in memory, and reports on them as the first load of an index file would.
//!
//! | File | Answers |
//! | --- | --- |
//! | `parts` | Which of the files are also a DTD or an entity of another? |
//! | `watch` | Is the load to go on, and how far has it come? |
//! | `trial` | How is a load tried in memory, so that an index file can still take it over? |

mod parts;
mod trial;
mod watch;

use std::io::Read;
use std::path::{Path, PathBuf};

use foldhash::HashSet;

use self::parts::Parts;
pub(crate) use self::trial::{Replayable, TrialInput, try_in_memory};
use self::watch::Watch;
use super::parse::Heading;
use super::{AddOptions, Report};
use crate::node::{DocumentHeading, Tree};
use crate::text::Language;
use crate::xml::{self, FoundFile, Input, Parsed, ReadOptions, Reader, Sink};
use crate::{Error, Result};

/// One load into a tree. As in an index file, a bad document is reported and does not stop the others.
///
/// The load as a whole fails if it is interrupted, or meets a good document that the tree cannot take.
pub(crate) struct TreeLoad<'a> {
    tree: &'a mut Tree,
    collection: Option<&'a str>,
    language: Language,
    read_options: ReadOptions,
    watch: Watch<'a>,
    parts: Parts,
    report: Report,
}

impl<'a> TreeLoad<'a> {
    /// `stop` is asked now and then, and returns true once the load should stop.
    pub fn new(tree: &'a mut Tree, options: &'a AddOptions, stop: &'a dyn Fn() -> bool) -> Result<Self> {
        let settings = options.settings()?;
        if options.markup.is_some() {
            return Err(Error::query("markup needs an index file, and the documents are in memory"));
        }
        if options.splits() {
            return Err(Error::query("--split needs an index file, and the documents are in memory"));
        }
        if options.collection.as_ref().is_some_and(|name| name.trim().is_empty()) {
            return Err(Error::query("a collection's name cannot be empty"));
        }
        Ok(Self {
            tree,
            collection: options.collection.as_deref(),
            language: settings.language.unwrap_or_default(),
            read_options: options.read_options()?,
            watch: Watch::new(stop, options.progress.as_deref()),
            parts: Parts::default(),
            report: Report::default(),
        })
    }

    /// Adds files, folders and archives.
    pub fn add_paths(mut self, paths: &[&Path]) -> Result<Report> {
        let mut reader = self.reader()?;
        let include = self.read_options.include.clone();
        let walk = || paths.iter().flat_map(|path| xml::walk(path, &include));
        self.watch.expect_bytes(|| walk().flatten().map(|file| file.size).sum());

        // A file may be given twice, or be reached through a link as well.
        let mut files_read: HashSet<PathBuf> = HashSet::default();
        for file in walk() {
            match file {
                Ok(file) if !files_read.insert(file.canonical.clone()) => {}
                Ok(file) => self.add_input(&mut reader, Input::File(&file))?,
                Err(error) => self.report.errors.push(error),
            }
        }
        self.tree.shrink_to_fit();
        self.parts.account_in(&mut self.report);
        Ok(self.report)
    }

    /// Adds what `bytes` holds: a document, compressed or not, or an archive.
    pub fn add_stream(mut self, name: &str, bytes: &mut dyn Read) -> Result<Report> {
        let mut reader = self.reader()?;
        self.add_input(&mut reader, Input::Stream { name, bytes })?;
        Ok(self.report)
    }

    pub fn add_dom(mut self, name: &str, root: &xmltree::Element) -> Result<Report> {
        let heading = Heading { name: name.to_owned(), member: None, ordinal: None };
        self.add_document(&heading, None, |sink| xml::walk_dom(root, sink).map(|()| Parsed::default()))?;
        Ok(self.report)
    }

    fn reader(&self) -> Result<Reader> {
        let mut reader = Reader::new(self.read_options.clone())?;
        reader.on_progress(self.watch.bytes_read());
        Ok(reader)
    }

    fn add_input(&mut self, reader: &mut Reader, input: Input<'_>) -> Result<()> {
        let file = match input {
            Input::File(file) => Some(file).filter(|file| file.is_regular),
            Input::Stream { .. } => None,
        };
        let mut has_load_failed = false;
        let outcome = reader.read(input, &mut |entry| {
            let added = self.add_document(&Heading::of(&entry), file, |sink| entry.parse(sink));
            has_load_failed |= added.is_err();
            added
        });
        self.parts.end_input(outcome.is_ok());
        match outcome {
            Ok(mut outcome) => self.report.absorb(&mut outcome),
            Err(error) if has_load_failed => return Err(error),
            Err(error) => self.report.errors.push(error),
        }
        Ok(())
    }

    /// `file` is the regular file that holds the document, if there is one.
    fn add_document(
        &mut self,
        heading: &Heading,
        file: Option<&FoundFile>,
        walk: impl FnOnce(&mut dyn Sink) -> Result<Parsed>,
    ) -> Result<()> {
        if heading.name.is_empty() {
            return Err(Error::query("a document's name cannot be empty"));
        }
        // A tree is seldom smaller than its XML, so such a file is not worth beginning.
        self.watch.check_room(file.map_or(0, |file| usize::try_from(file.size).unwrap_or(usize::MAX)))?;
        self.watch.tick(self.tree.size())?;

        let name = heading.document_name();
        let tree_heading = DocumentHeading {
            name: &name,
            collection: self.collection,
            language: self.language,
            is_in_series: heading.ordinal.is_some(),
        };
        let elements_before = self.tree.size().elements;
        match self.tree.add_watched(tree_heading, &mut |size| self.watch.tick(size), walk)? {
            Ok(parsed) => {
                self.report.added += 1;
                self.report.elements += self.tree.size().elements - elements_before;
                self.report.bytes += parsed.bytes;
                self.report.notes.extend(parsed.notes);
                if let Some(file) = file {
                    self.parts.note_document(file, heading, parsed.parts);
                }
            }
            Err(error) => {
                if let Some(file) = file {
                    self.parts.note_malformed(file, self.report.errors.len());
                }
                self.report.errors.push(error.in_file(&heading.name));
            }
        }
        Ok(())
    }
}
