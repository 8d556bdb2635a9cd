//! Builds the rows of records. Those that need a key wait until there are enough to evaluate it on together.

use super::{FoundKey, KeyFinder, LONGEST_KEY, MOST_HELD, trimmed};
use crate::node::{DocumentHeading, NodeSource, Tree, TreeReader};
use crate::store::{Batch, Building, RecordFacts, Tape, replay};
use crate::xml::{Sink, StartTag};
use crate::{Error, Result};

/// Records wait for their keys up to about this size, which stays within the processor's caches.
const WAITING_BYTES: usize = 256 << 10;
/// So many of a dump's records that are left out get an error of their own.
const MOST_ERRORS: usize = 10;

/// The records of a dump that have no usable key.
#[derive(Default)]
pub(in crate::load) struct LeftOut {
    pub count: u64,
    first: Vec<Error>,
}

impl LeftOut {
    fn add(&mut self, line: u64, why: impl FnOnce() -> String) {
        self.count += 1;
        if self.first.len() < MOST_ERRORS {
            self.first.push(Error::xml(format!("this record is left out: {}", why())).at(line, 1));
        }
    }

    pub fn into_errors(mut self, file: &str) -> impl Iterator<Item = Error> {
        let more = self.count - self.first.len() as u64;
        self.first.extend((more > 0).then(|| Error::xml(format!("{more} more of its records are left out"))));
        self.first.into_iter().map(move |error| error.in_file(file))
    }
}

/// A record that has been read, and has no key yet.
struct Waiting {
    ordinal: u32,
    line: u64,
    /// Where it starts on the tape.
    start: usize,
    facts: RecordFacts,
    /// If so, its key may be only the start of the true one, and the rest of it is missing.
    is_cut_off: bool,
}

/// Holds the events of the records that wait.
#[derive(Default)]
struct Holder {
    tape: Tape,
    /// Where the record that is being read starts on the tape.
    start: usize,
    /// What its nodes would cost in a tree, besides their text.
    node_bytes: usize,
    is_too_large: bool,
}

impl Holder {
    /// Keeps an event of about so many bytes, unless that makes the record too large.
    fn hold(&mut self, bytes: usize, event: impl FnOnce(&mut Tape) -> Result<()>) -> Result<()> {
        self.is_too_large |= self.tape.bytes.len() - self.start + self.node_bytes + bytes > MOST_HELD;
        if self.is_too_large { Ok(()) } else { event(&mut self.tape) }
    }
}

impl Sink for Holder {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.node_bytes += super::node_bytes(tag);
        self.hold(tag.attributes.iter().map(|attribute| attribute.value.len()).sum(), |tape| tape.start(tag))
    }

    fn end(&mut self) -> Result<()> {
        self.hold(0, Tape::end)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.hold(text.len(), |tape| tape.text(text))
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.node_bytes += super::NODE_BYTES;
        self.hold(text.len(), |tape| tape.comment(text, line))
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.node_bytes += super::NODE_BYTES;
        self.hold(data.len(), |tape| tape.instruction(target, data, line))
    }
}

pub(super) struct Records<'a> {
    file: &'a str,
    building: Building<'a>,
    keys: Option<&'a dyn KeyFinder>,
    holder: Holder,
    waiting: Vec<Waiting>,
    /// How many records have begun.
    pub count: u32,
    /// The line of the latest.
    line: u64,
    left_out: LeftOut,
}

/// What remains when all records have been built.
pub(super) struct Remainder {
    pub last: Batch,
    pub left_out: LeftOut,
}

impl<'a> Records<'a> {
    pub fn new(file: &'a str, building: Building<'a>, keys: Option<&'a dyn KeyFinder>) -> Self {
        let holder = Holder::default();
        Self {
            file,
            building,
            keys,
            holder,
            waiting: Vec::new(),
            count: 0,
            line: 0,
            left_out: LeftOut::default(),
        }
    }

    /// Where the events of the present record go.
    #[inline]
    pub fn sink(&mut self) -> &mut dyn Sink {
        if self.keys.is_some() { &mut self.holder } else { &mut self.building }
    }

    pub fn begin(&mut self, line: u64) {
        // The writer refuses the dump long before this saturates.
        self.count = self.count.saturating_add(1).min(i32::MAX as u32);
        self.line = line;
        if self.keys.is_none() {
            self.building.begin_record(self.count);
        }
    }

    pub fn end(&mut self, facts: RecordFacts, is_cut_off: bool) -> Result<()> {
        if self.keys.is_none() {
            self.building.end_record(facts);
            return Ok(());
        }
        let start = self.holder.start;
        let is_too_large = std::mem::take(&mut self.holder.is_too_large);
        if is_too_large {
            self.holder.tape.bytes.truncate(start);
        } else {
            self.waiting.push(Waiting { ordinal: self.count, line: self.line, start, facts, is_cut_off });
        }
        if is_too_large || self.holder.tape.bytes.len() > WAITING_BYTES {
            self.build_waiting()?;
        }
        if is_too_large {
            let why = || format!("one with a key may take no more than the limit of {} MiB", MOST_HELD >> 20);
            self.left_out.add(self.line, why);
        }
        self.holder.start = self.holder.tape.bytes.len();
        self.holder.node_bytes = 0;
        Ok(())
    }

    fn keys_of_waiting(&self, finder: &dyn KeyFinder) -> Result<Vec<FoundKey>> {
        let mut tree = Tree::default();
        for record in &self.waiting {
            let name = format!("{}#{}", self.file, record.ordinal);
            let events = &self.holder.tape.bytes[record.start..];
            tree.add_document(DocumentHeading { name: &name, ..DocumentHeading::default() }, |sink| {
                replay(events, sink)
            })?;
        }
        let reader = TreeReader::new(&tree, &|| false);
        let source: &dyn NodeSource = &reader;
        let mut documents = Vec::new();
        source.each_name(&mut |id, _, _| documents.push(id))?;
        let roots = documents.into_iter().map(|id| Ok(source.root(id)?.node)).collect::<Result<Vec<_>>>()?;
        finder.keys(source, &roots)
    }

    fn build_waiting(&mut self) -> Result<()> {
        let Some(finder) = self.keys.filter(|_| !self.waiting.is_empty()) else { return Ok(()) };
        let keys = self.keys_of_waiting(finder)?;
        let xpath = finder.key_xpath();
        for (record, found) in self.waiting.drain(..).zip(keys) {
            let mut build = |facts: RecordFacts| -> Result<()> {
                self.building.begin_record(record.ordinal);
                replay(&self.holder.tape.bytes[record.start..], &mut self.building)?;
                self.building.end_record(facts);
                Ok(())
            };
            match found {
                _ if record.is_cut_off => build(record.facts)?,
                FoundKey::One(key) if trimmed(&key).len() > LONGEST_KEY => {
                    self.left_out.add(record.line, || {
                        format!("its key is longer than the limit of {LONGEST_KEY} bytes")
                    });
                }
                FoundKey::One(key) if !trimmed(&key).is_empty() => {
                    build(RecordFacts { key: Some(trimmed(&key).to_owned()), ..record.facts })?;
                }
                FoundKey::One(_) | FoundKey::None => {
                    self.left_out.add(record.line, || format!("`{xpath}` gives it no key"));
                }
                FoundKey::Several(count) => {
                    self.left_out.add(record.line, || format!("`{xpath}` gives it {count} keys"));
                }
            }
        }
        self.holder.tape.bytes.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Remainder> {
        self.build_waiting()?;
        Ok(Remainder { last: self.building.finish(), left_out: self.left_out })
    }
}
