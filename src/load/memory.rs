//! Reads documents into a tree in memory. Nothing is refreshed there: each document is read once.

use std::io::Read;
use std::path::Path;

use super::parse::Heading;
use super::{AddOptions, Report};
use crate::node::{DocumentHeading, Tree};
use crate::text::Language;
use crate::xml::{self, Input, Parsed, ReadOptions, Reader, Sink};
use crate::{Error, ErrorKind, Result};

/// One load into a tree. As in an index file, a bad document is reported and does not stop the others.
pub(crate) struct TreeLoad<'a> {
    tree: &'a mut Tree,
    collection: Option<&'a str>,
    language: Language,
    read_options: ReadOptions,
    /// It is asked before each document, and returns true once the load should stop.
    stop: &'a dyn Fn() -> bool,
    report: Report,
}

impl<'a> TreeLoad<'a> {
    pub fn new(tree: &'a mut Tree, options: &'a AddOptions, stop: &'a dyn Fn() -> bool) -> Result<Self> {
        let settings = options.settings()?;
        if options.splits() {
            return Err(Error::query("--split needs an index file, and the documents are in memory"));
        }
        Ok(Self {
            tree,
            collection: options.collection.as_deref(),
            language: settings.language.unwrap_or_default(),
            read_options: options.read_options()?,
            stop,
            report: Report::default(),
        })
    }

    /// Adds files, folders and archives.
    pub fn add_paths(mut self, paths: &[&Path]) -> Result<Report> {
        let mut reader = Reader::new(self.read_options.clone())?;
        for path in paths {
            for file in xml::walk(path, &self.read_options.include) {
                match file {
                    Ok(file) => self.add_input(&mut reader, Input::File(&file))?,
                    Err(error) => self.report.errors.push(error),
                }
            }
        }
        self.tree.shrink_to_fit();
        Ok(self.report)
    }

    /// Adds what `bytes` holds: a document, compressed or not, or an archive.
    pub fn add_stream(mut self, name: &str, bytes: &mut dyn Read) -> Result<Report> {
        let mut reader = Reader::new(self.read_options.clone())?;
        self.add_input(&mut reader, Input::Stream { name, bytes })?;
        Ok(self.report)
    }

    pub fn add_dom(mut self, name: &str, root: &xmltree::Element) -> Result<Report> {
        self.add_document(name, |sink| xml::walk_dom(root, sink).map(|()| Parsed::default()))?;
        Ok(self.report)
    }

    /// It fails only if the load is to stop.
    fn add_input(&mut self, reader: &mut Reader, input: Input<'_>) -> Result<()> {
        let outcome = reader.read(input, &mut |entry| {
            let name = Heading::of(&entry).document_name();
            self.add_document(&name, |sink| entry.parse(sink))
        });
        match outcome {
            Ok(mut outcome) => self.report.absorb(&mut outcome),
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
            Err(error) => self.report.errors.push(error),
        }
        Ok(())
    }

    /// It fails only if the load is to stop.
    fn add_document(&mut self, name: &str, walk: impl FnOnce(&mut dyn Sink) -> Result<Parsed>) -> Result<()> {
        if (self.stop)() {
            return Err(Error::interrupted());
        }
        let heading = DocumentHeading { name, collection: self.collection, language: self.language };
        let elements_before = self.tree.element_count();
        match self.tree.add_document(heading, walk) {
            Ok(parsed) => {
                self.report.added += 1;
                self.report.elements += self.tree.element_count() - elements_before;
                self.report.bytes += parsed.bytes;
                self.report.notes.extend(parsed.notes);
            }
            Err(error) => self.report.errors.push(error.in_file(name)),
        }
        Ok(())
    }
}
