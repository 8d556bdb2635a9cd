//! A whole document as bytes. Patches refer to these, so the coding is part of the file format.
//!
//! Each event is its line, its length, and the event as a [`Tape`] has it but with line 0. The line is given as
//! the difference from the one before, so that a change at the top of a document leaves the bytes below as they are.

use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use tempfile::SpooledTempFile;
use xxhash_rust::xxh3::Xxh3Default;

use crate::node::{DocumentId, Node};
use crate::store::tape::{Deck, LONGEST_NUMBER, Player, garbled, push_number};
use crate::store::{Store, Tape};
use crate::xml::{Doctype, Sink, StartTag, Version};
use crate::{Error, Result};

/// A longer transcript moves to a temporary file.
const BYTES_IN_MEMORY: usize = 16 << 20;
const BYTES_PER_WRITE: usize = 64 << 10;

fn in_temporary_folder(error: std::io::Error) -> Error {
    Error::from(error).in_file(std::env::temp_dir().display())
}

pub(super) struct Transcript {
    bytes: SpooledTempFile,
    length: u64,
    hasher: Xxh3Default,
}

impl Transcript {
    pub fn empty() -> Self {
        Self { bytes: SpooledTempFile::new(BYTES_IN_MEMORY), length: 0, hasher: Xxh3Default::new() }
    }

    /// All appending must come before any reading.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.length += bytes.len() as u64;
        self.hasher.update(bytes);
        self.bytes.write_all(bytes).map_err(in_temporary_folder)
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn hash(&self) -> i64 {
        self.hasher.digest().cast_signed()
    }

    pub fn reader(&mut self) -> Result<impl Read> {
        self.bytes.rewind()?;
        Ok(&mut self.bytes)
    }

    pub fn slice(&mut self, range: Range<u64>) -> Result<Vec<u8>> {
        if range.start > range.end || range.end > self.length {
            return Err(garbled());
        }
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.bytes.seek(SeekFrom::Start(range.start))?;
        self.bytes.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Gives `sink` the document's events.
    pub fn replay(&mut self, sink: &mut dyn Sink) -> Result<()> {
        let mut reader = BufReader::new(self.reader()?);
        let mut deck = Deck::default();
        let mut event = Vec::new();
        let mut line = 0_u64;
        while !reader.fill_buf()?.is_empty() {
            line = line.wrapping_add_signed(signed(read_number(&mut reader)?));
            let length = read_number(&mut reader)?;
            event.clear();
            reader.by_ref().take(length).read_to_end(&mut event)?;
            deck.play(&mut Player(&event), line, sink)?;
        }
        Ok(())
    }
}

/// Differences are coded as 0, -1, 1, -2 and so on, so that small ones take one byte.
fn unsigned(difference: i64) -> u64 {
    ((difference << 1) ^ (difference >> (i64::BITS - 1))).cast_unsigned()
}

fn signed(coded: u64) -> i64 {
    (coded >> 1).cast_signed() ^ -(coded & 1).cast_signed()
}

fn read_number(reader: &mut impl Read) -> Result<u64> {
    let mut bytes = [0; LONGEST_NUMBER];
    for place in 0..LONGEST_NUMBER {
        reader.read_exact(&mut bytes[place..=place])?;
        // Only the last byte of a number has its top bit clear.
        if bytes[place].is_ascii() {
            break;
        }
    }
    Player(&bytes).number()
}

/// A document as it stands in a store.
pub(super) struct Transcribed {
    pub transcript: Transcript,
    /// A hash of all but its lines.
    pub content: u64,
}

struct Transcriber<'a> {
    store: &'a Store,
    transcript: Transcript,
    /// What has yet to be appended to it.
    waiting: Vec<u8>,
    /// The event being written.
    tape: Tape,
    line: u64,
    content: Xxh3Default,
}

impl Transcriber<'_> {
    /// Moves the event off the tape. An event that has no line takes that of the one before.
    fn take_event(&mut self, line: Option<u64>) {
        let line = line.unwrap_or(self.line);
        push_number(&mut self.waiting, unsigned(line.wrapping_sub(self.line).cast_signed()));
        self.line = line;
        push_number(&mut self.waiting, self.tape.bytes.len() as u64);
        self.content.update(&self.tape.bytes);
        self.waiting.append(&mut self.tape.bytes);
    }

    fn finish_event(&mut self, line: Option<u64>) -> Result<()> {
        self.take_event(line);
        if self.waiting.len() >= BYTES_PER_WRITE {
            self.store.tick()?;
            self.transcript.append(&self.waiting)?;
            self.waiting.clear();
        }
        Ok(())
    }
}

impl Sink for Transcriber<'_> {
    fn version(&mut self, version: Version) {
        if version == Version::V1_1 {
            self.tape.mark_version_1_1();
            self.take_event(None);
        }
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.tape.keep_doctype(doctype);
        self.finish_event(None)
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.tape.start(&StartTag { line: 0, ..*tag })?;
        self.finish_event(Some(tag.line))
    }

    fn end(&mut self) -> Result<()> {
        self.tape.end()?;
        self.finish_event(None)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.tape.text(text)?;
        self.finish_event(None)
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.tape.comment(text, 0)?;
        self.finish_event(Some(line))
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.tape.instruction(target, data, 0)?;
        self.finish_event(Some(line))
    }
}

impl Store {
    pub(super) fn transcribe(&self, document: DocumentId) -> Result<Transcribed> {
        let mut transcriber = Transcriber {
            store: self,
            transcript: Transcript::empty(),
            waiting: Vec::new(),
            tape: Tape::default(),
            line: 0,
            content: Xxh3Default::new(),
        };
        self.walk(Node::document(document), &mut transcriber)?;
        let Transcriber { mut transcript, waiting, content, .. } = transcriber;
        transcript.append(&waiting)?;
        Ok(Transcribed { transcript, content: content.digest() })
    }
}
