//! Tells the events of records from those around them.

use super::context::Context;
use super::outside::Outside;
use super::records::{Records, Remainder};
use super::{ANY_CHILD, DumpEnding, Split, trimmed};
use crate::Result;
use crate::store::{Building, Deletion, RecordFacts};
use crate::xml::{Parsed, Sink, StartTag, Version};

/// About the size of an element's two tags as XML.
fn written_size(tag: &StartTag<'_>) -> usize {
    let attributes =
        tag.attributes.iter().map(|attribute| attribute.name.len() + attribute.value.len() + " =\"\"".len());
    let bindings =
        tag.bindings.iter().map(|binding| binding.prefix.len() + binding.uri.len() + " xmlns:=\"\"".len());
    2 * tag.name.len() + "<></>".len() + attributes.chain(bindings).sum::<usize>()
}

pub(super) struct Splitter<'a> {
    split: Split<'a>,
    context: Context,
    records: Records<'a>,
    /// Set if there are deletions to find.
    outside: Option<Outside<'a>>,
    version: Version,
    /// How many elements of the present record are open. It is 0 between records.
    depth: usize,
    /// The size of the present record so far.
    bytes: usize,
    /// The count of mends at the last event before it.
    earlier_mends: u64,
    /// The count of cut-off ends before this XML, or before the latest start tag.
    earlier_cut_offs: u64,
    notes: Vec<String>,
}

impl<'a> Splitter<'a> {
    pub fn new(
        split: Split<'a>,
        building: Building<'a>,
        send: &'a dyn Fn(Vec<Deletion>) -> Result<()>,
    ) -> Self {
        let finder = split.keys.filter(|finder| finder.has_deletions());
        Self {
            split,
            context: Context::default(),
            records: Records::new(split.file, building, split.keys),
            outside: finder.map(|finder| Outside::new(split.file, finder, send)),
            version: Version::default(),
            depth: 0,
            bytes: 0,
            earlier_mends: split.mends.all(),
            earlier_cut_offs: split.mends.cut_offs(),
            notes: Vec::new(),
        }
    }

    fn is_record(&self, tag: &StartTag<'_>) -> bool {
        self.split
            .names
            .iter()
            .any(|name| name == tag.name || (name == ANY_CHILD && self.context.depth() == 1))
    }

    /// The number of mends since the last call.
    fn take_mends(&mut self) -> u64 {
        let mends = self.split.mends.all();
        mends - std::mem::replace(&mut self.earlier_mends, mends)
    }

    /// Whether an end tag now would be one that the file lacks, because it stops short.
    fn is_cut_off(&self) -> bool {
        self.split.mends.cut_offs() > self.earlier_cut_offs
    }

    /// Accounts for an event of about so many bytes that lies outside the records.
    fn pass_outside(&mut self, bytes: usize) -> Option<&mut Outside<'a>> {
        self.take_mends();
        self.context.credit(bytes);
        self.outside.as_mut()
    }

    /// The same for one inside a record.
    #[inline]
    fn pass_inside(&mut self, bytes: usize) -> &mut dyn Sink {
        self.bytes += bytes;
        self.records.sink()
    }

    pub fn finish(self, mut parsed: Parsed) -> Result<DumpEnding> {
        let records = self.records.count;
        let Remainder { last, left_out } = self.records.finish()?;
        let has_sent_deletions = self.outside.as_ref().is_some_and(Outside::has_sent_any);
        parsed.notes.extend(self.notes);
        let deletions = self.outside.map_or(Ok(Vec::new()), |outside| outside.finish(&mut parsed.notes))?;
        let file = self.split.file;
        if records == 0 && deletions.is_empty() && !has_sent_deletions {
            let names = self.split.names.join("` or `");
            parsed
                .notes
                .push(format!("{file}: nothing of it is indexed, since it has no `{names}` to split off"));
        }
        if let Some(names) = self.context.left_out() {
            parsed.notes.push(format!("{file}: what lies outside the records is not indexed: {names}"));
        }
        Ok(DumpEnding { last, deletions, records, left_out, parsed })
    }
}

impl Sink for Splitter<'_> {
    fn version(&mut self, version: Version) {
        self.version = version;
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.earlier_cut_offs = self.split.mends.cut_offs();
        if self.depth > 0 {
            self.depth += 1;
            return self.pass_inside(written_size(tag)).start(tag);
        }
        if self.is_record(tag) {
            self.depth = 1;
            self.bytes = written_size(tag);
            self.outside.iter_mut().for_each(Outside::pass_record);
            self.records.begin(tag.line);
            return self.context.start_record(tag, self.records.sink());
        }
        self.context.start(tag);
        let records = self.records.count;
        self.pass_outside(written_size(tag)).map_or(Ok(()), |outside| outside.start(tag, records))
    }

    fn end(&mut self) -> Result<()> {
        if self.depth == 0 {
            self.context.end();
            let is_cut_off = self.is_cut_off();
            return self.pass_outside(0).map_or(Ok(()), |outside| outside.end(is_cut_off));
        }
        self.records.sink().end()?;
        self.depth -= 1;
        if self.depth > 0 {
            return Ok(());
        }
        self.context.credit(self.bytes);
        let mends = self.take_mends();
        let is_cut_off = self.is_cut_off();
        if is_cut_off && self.split.keys.is_some() {
            let file = self.split.file;
            self.notes.push(format!(
                "{file}: its last record is cut off, so that is kept without a key, and replaces none"
            ));
        }
        self.records.end(
            RecordFacts { key: None, bytes: self.bytes as u64, mends, version: self.version },
            is_cut_off,
        )
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.depth > 0 {
            return self.pass_inside(text.len()).text(text);
        }
        if !trimmed(text).is_empty() {
            self.context.text();
        }
        self.pass_outside(text.len()).map_or(Ok(()), |outside| outside.text(text))
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        let bytes = text.len() + "<!---->".len();
        if self.depth > 0 {
            return self.pass_inside(bytes).comment(text, line);
        }
        self.pass_outside(bytes).map_or(Ok(()), |outside| outside.remark(|tape| tape.comment(text, line)))
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        let bytes = target.len() + data.len() + "<? ?>".len();
        if self.depth > 0 {
            return self.pass_inside(bytes).instruction(target, data, line);
        }
        self.pass_outside(bytes)
            .map_or(Ok(()), |outside| outside.remark(|tape| tape.instruction(target, data, line)))
    }
}
