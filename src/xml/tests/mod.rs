//! Tests of the whole input layer, and what they share.

mod archives;
mod conformance;
mod dom;
mod dtd;
mod encodings;
#[cfg(feature = "html")]
mod html;
mod limits;
mod mutations;
mod recover;
mod series;
mod sources;
mod syntax;
mod version;
mod xinclude;

use std::path::{Path, PathBuf};

use super::*;
use crate::Result;

/// Writes events down plainly: `(name a=1 text)`, with each namespace in braces after its name.
#[derive(Default)]
struct Trace {
    events: String,
    lines: Vec<u64>,
    doctype: Option<Doctype>,
}

impl Sink for Trace {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let braced = |uri: &str| if uri.is_empty() { String::new() } else { format!("{{{uri}}}") };
        self.events += &format!("({}{} ", tag.name, braced(tag.uri));
        for attribute in tag.attributes {
            self.events += &format!("{}{}={} ", attribute.name, braced(&attribute.uri), attribute.value);
        }
        self.lines.push(tag.line);
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.events.push(')');
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        assert!(!text.is_empty());
        self.events += text;
        Ok(())
    }

    fn comment(&mut self, text: &str, _line: u64) -> Result<()> {
        self.events += &format!("[!{text}]");
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, _line: u64) -> Result<()> {
        self.events += &format!("[?{target} {data}]");
        Ok(())
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.doctype = Some(doctype.clone());
        Ok(())
    }
}

fn with_syntax(syntax: Syntax) -> ReadOptions {
    ReadOptions { syntax, ..ReadOptions::default() }
}

fn parse_one(input: Input<'_>, options: ReadOptions, sink: &mut dyn Sink) -> Result<Parsed> {
    let mut parsed = None;
    Reader::new(options)?.read(input, &mut |entry| entry.parse(sink).map(|one| parsed = Some(one)))?;
    Ok(parsed.expect("a document"))
}

fn parse_bytes(mut bytes: &[u8], options: ReadOptions, sink: &mut dyn Sink) -> Result<Parsed> {
    parse_one(Input::Stream { name: "t.xml", bytes: &mut bytes }, options, sink)
}

fn parse_file(path: &Path, options: ReadOptions, sink: &mut dyn Sink) -> Result<Parsed> {
    let file = walk(path, &Include::default()).next().expect("a file")?;
    parse_one(Input::File(&file), options, sink)
}

fn trace(xml: impl AsRef<[u8]>) -> Result<Trace> {
    let mut trace = Trace::default();
    parse_bytes(xml.as_ref(), ReadOptions::default(), &mut trace).map(|_| trace)
}

#[track_caller]
fn events(xml: impl AsRef<[u8]>) -> String {
    trace(xml).unwrap().events
}

#[track_caller]
fn assert_refused(xml: impl AsRef<[u8]>, words: &str) {
    let error = trace(xml).err().expect("a refusal").to_string();
    assert!(error.contains(words), "`{words}` is not in: {error}");
}

fn folder_of(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// `name: events` or `name! error` for each document under `path`, and the number of files skipped.
fn read_all(path: &Path, options: ReadOptions) -> (Vec<String>, u64) {
    let parent = if path.is_dir() { path } else { path.parent().unwrap() };
    let prefix = format!("{}/", parent.display()).replace('\\', "/");
    let (mut documents, mut skipped) = (Vec::new(), 0);
    let mut reader = Reader::new(options.clone()).unwrap();
    for file in walk(path, &options.include) {
        let file = file.unwrap();
        let outcome = reader.read(Input::File(&file), &mut |entry| {
            let (name, mut trace) = (entry.name().replace(&prefix, ""), Trace::default());
            documents.push(match entry.parse(&mut trace) {
                Ok(_) => format!("{name}: {}", trace.events),
                Err(error) => format!("{name}! {}", error.message()),
            });
            Ok(())
        });
        match outcome {
            Ok(outcome) => {
                assert_eq!(outcome.hash, hash_file(&file.path).unwrap());
                skipped += outcome.skipped;
            }
            Err(error) => documents.push(format!("{}!! {}", file.name.replace(&prefix, ""), error.message())),
        }
    }
    (documents, skipped)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

fn test_data(folder: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("METID_TEST_DATA").expect("METID_TEST_DATA names the test data"))
        .join(folder)
}
