//! Turns a parser's events into batches of rows.

use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::local_paths::LocalPaths;
use super::{
    AttributeRow, Batch, BindingRow, BuiltRecord, ElementRow, LocalId, LocalPath, NewPath, ROW_BYTES,
    RecordFacts, Totals,
};
use crate::node::{ElementId, Item, Name, Side};
use crate::store::STEP;
use crate::store::rows::Remark;
use crate::text::{Language, Markup, Surroundings, TermWriter, Words};
use crate::xml::{Doctype, Sink, StartTag, StoredAt, Version};
use crate::{Error, Metid, Result};

/// A batch is handed over at about this size. Most documents fit in one, and need no savepoint.
const BATCH_BYTES: usize = 4 << 20;
/// A row holds its text whole, and SQLite's rows end at 1 GB. Remarks in the text count too.
const LONGEST_RUN: usize = 256 << 20;

/// An element whose row is not complete yet.
struct Unfinished {
    row: ElementRow,
    /// Its text, which is set aside here if the batch that held it is handed over meanwhile.
    text_aside: Option<String>,
}

/// The text and remarks since the last tag.
#[derive(Default)]
struct Run {
    /// Where the text starts in the batch.
    start: usize,
    remarks: u32,
    /// The memory that it takes, remarks included.
    bytes: usize,
}

/// Builds one document after another, and keeps its cache of stems from each to the next.
#[derive(Default)]
pub(crate) struct Builder {
    batch: Batch,
    words: Words<TermWriter>,
    /// Without it, the built-in roles apply.
    markup: Option<Arc<Markup>>,
    paths: LocalPaths,
    /// The elements whose end tags are still to come, the outermost first.
    open: Vec<Unfinished>,
    /// The element whose tail is being read.
    closed: Option<Unfinished>,
    run: Run,
    /// The document node of the document or record that is being built.
    document: LocalId,
    /// The id of the element that started last.
    last_id: LocalId,
    /// The next element's id, if the events come from stored rows whose ids are to be kept.
    given_id: Option<LocalId>,
    totals: Totals,
    digest: Option<Xxh3>,
}

/// The sink for the events of one document.
pub(crate) struct Building<'a> {
    builder: &'a mut Builder,
    /// Takes every batch but the last.
    emit: &'a mut dyn FnMut(Batch) -> Result<()>,
    /// How the words of the document, or of each of its records, begin.
    start: Surroundings,
    keep_ids: bool,
    batch_bytes: usize,
}

impl Builder {
    pub fn new(markup: Arc<Markup>) -> Self {
        Self { markup: Some(markup), ..Self::default() }
    }

    /// Forgets all but its markup.
    pub fn reset(&mut self) {
        *self = Self { markup: self.markup.take(), ..Self::default() };
    }

    /// Starts on a document, whose words are in `language` where no `xml:lang` says otherwise.
    pub fn begin<'a>(
        &'a mut self,
        language: Language,
        emit: &'a mut dyn FnMut(Batch) -> Result<()>,
    ) -> Building<'a> {
        let mut words = std::mem::take(&mut self.words);
        words.output.reset();
        let markup = self.markup.take().unwrap_or_else(Markup::built_in);
        let start = Surroundings::of_document(Arc::clone(&markup), language);
        words.restart(start.clone());
        *self = Self { words, ..Self::new(markup) };
        Building { builder: self, emit, start, keep_ids: false, batch_bytes: BATCH_BYTES }
    }

    /// Gives an id to the element that starts on `line`.
    #[inline]
    fn next_id(&mut self, line: u64) -> Result<LocalId> {
        let spaced = Some(LocalId(self.last_id.0 + STEP)).filter(|id| id.record() == self.document.record());
        let Some(id) = self.given_id.or(spaced) else {
            let most = u32::MAX / STEP as u32;
            let error = Error::xml(format!("the document has more than the limit of {most} elements"));
            return Err(error.with_hint("split it into several documents").at(line, 1));
        };
        self.last_id = id;
        Ok(id)
    }

    fn path_below(&mut self, parent: LocalPath, name: &str, uri: &str, attribute: bool) -> LocalPath {
        let found = self.paths.below(parent, name, uri, attribute);
        if found.is_new {
            self.batch.other_bytes += ROW_BYTES + name.len() + uri.len();
            let name = Name { written: name.into(), uri: uri.into() };
            self.batch.paths.push(NewPath { parent, name, attribute });
        }
        found.path
    }

    /// Starts the row of an element, and makes those of its attributes and namespace declarations.
    #[inline]
    fn open_element(&mut self, id: LocalId, tag: &StartTag<'_>) {
        let mut metid =
            Metid { ac: tag.attributes.len() as u32, cd: self.open.len() as u32, ..Metid::default() };
        let mut parent = self.document;
        let mut parent_path = LocalPath::DOCUMENT;
        if let Some(Unfinished { row: above, .. }) = self.open.last_mut() {
            parent = above.id;
            parent_path = above.path;
            metid.ps = above.metid.cs;
            metid.pss = above.metid.css;
            metid.cs = above.metid.cn;
            above.metid.cn += 1;
        }
        let path = self.path_below(parent_path, tag.name, tag.uri, false);
        metid.css = self.paths.count_child(path, parent);
        self.digest(tag.line, &["<", tag.name, tag.uri]);

        for (asord, attribute) in (0..).zip(tag.attributes) {
            let path = self.path_below(path, &attribute.name, &attribute.uri, true);
            let start = self.batch.text.len();
            self.batch.text.push_str(&attribute.value);
            let value = start..self.batch.text.len();
            self.batch.attributes.push(AttributeRow { element: id, asord, path, value });
            self.digest(0, &[&attribute.name, &attribute.value]);
        }
        for (ordinal, binding) in tag.bindings.iter().enumerate() {
            self.batch.other_bytes += ROW_BYTES + binding.prefix.len() + binding.uri.len();
            self.batch.bindings.push(BindingRow { element: id, ordinal, binding: binding.clone() });
            self.digest(0, &[":", &binding.prefix, &binding.uri]);
        }

        let line = tag.line;
        let row =
            ElementRow { id, parent, last: id, path, metid, line, mixed: false, text: 0..0, tail: 0..0 };
        self.open.push(Unfinished { row, text_aside: None });
        self.totals.elements += 1;
    }

    /// Starts a run after a tag.
    #[inline]
    fn start_run(&mut self) {
        self.run = Run { start: self.batch.text.len(), remarks: 0, bytes: 0 };
    }

    /// Gives the run to the row that it belongs to. A tail completes its row.
    fn end_run(&mut self) {
        let run = self.run.start..self.batch.text.len();
        if let Some(Unfinished { mut row, text_aside }) = self.closed.take() {
            row.tail = run;
            if let Some(text) = text_aside {
                let start = self.batch.text.len();
                self.batch.text.push_str(&text);
                row.text = start..self.batch.text.len();
            }
            self.batch.elements.push(row);
        } else if let Some(innermost) = self.open.last_mut() {
            innermost.row.text = run;
        }
    }

    fn lengthen_run(&mut self, bytes: usize) -> Result<()> {
        self.run.bytes += bytes;
        if self.run.bytes > LONGEST_RUN {
            let mebibytes = LONGEST_RUN >> 20;
            let message = format!("the text between two tags is longer than the limit of {mebibytes} MiB");
            return Err(Error::xml(message).with_hint("split it over several elements"));
        }
        Ok(())
    }

    /// Adds a comment or processing instruction to the run.
    fn add_remark(&mut self, item: Item) -> Result<()> {
        let bytes = ROW_BYTES + item.value().len();
        self.lengthen_run(bytes)?;
        self.batch.other_bytes += bytes;
        let (element, side) = match (&self.closed, self.open.last()) {
            (Some(closed), _) => (closed.row.id, Side::Tail),
            (None, Some(innermost)) => (innermost.row.id, Side::Head),
            (None, None) => (self.document, Side::Head),
        };
        let byte = self.batch.text.len() - self.run.start;
        self.batch.remarks.push(Remark { element, side, ordinal: self.run.remarks, byte, item });
        self.run.remarks += 1;
        Ok(())
    }

    /// About how much has been collected since the last batch was handed over.
    #[inline]
    fn collected_bytes(&self) -> usize {
        let rows = self.batch.elements.len() + self.batch.attributes.len();
        self.batch.text.len() + self.words.output.text.len() + self.batch.other_bytes + rows * ROW_BYTES
    }

    /// Takes away all that is complete. No run may be under way.
    fn take_batch(&mut self) -> Batch {
        for open in &mut self.open {
            open.text_aside.get_or_insert_with(|| self.batch.text[open.row.text.clone()].to_owned());
        }
        let Batch { term_text, terms, tally, .. } = Batch::of_terms(&mut self.words.output);
        self.batch.elements.sort_by_key(|row| row.id);
        Batch { term_text, terms, tally, ..std::mem::take(&mut self.batch) }
    }

    /// Adds an event to the digest, if one is being made. Index files keep digests, so what is hashed
    /// must not change.
    fn digest(&mut self, line: u64, parts: &[&str]) {
        /// No text in UTF-8 holds this byte.
        const END_OF_PART: u8 = 0xFF;
        if let Some(digest) = &mut self.digest {
            digest.update(&line.to_le_bytes());
            for part in parts {
                digest.update(part.as_bytes());
                digest.update(&[END_OF_PART]);
            }
        }
    }
}

impl Building<'_> {
    /// Also hashes the events, so that an unchanged archive member can be told from a changed one.
    pub fn with_digest(self) -> Self {
        self.builder.digest = Some(Xxh3::new());
        self
    }

    /// Keeps the ids of a walk over stored rows, instead of spacing new ones.
    pub(in crate::store) fn keeping_ids(self) -> Self {
        Self { keep_ids: true, ..self }
    }

    /// Makes one batch, however large.
    pub fn in_one_batch(self) -> Self {
        Self { batch_bytes: usize::MAX, ..self }
    }

    /// The events that follow are those of the root of a dump's record. Small records share a batch, and
    /// all share their paths, so that one costs little more than an element. Ordinals must ascend.
    pub fn begin_record(&mut self, ordinal: u32) {
        let builder = &mut *self.builder;
        builder.document = LocalId::of_record(ordinal);
        builder.last_id = builder.document;
        builder.words.restart(self.start.clone());
    }

    pub fn end_record(&mut self, facts: RecordFacts) {
        let builder = &mut *self.builder;
        builder.end_run();
        builder.batch.other_bytes += ROW_BYTES + facts.key.as_ref().map_or(0, String::len);
        let elements = std::mem::take(&mut builder.totals.elements);
        builder.batch.records.push(BuiltRecord { ordinal: builder.document.record(), elements, facts });
    }

    /// Ends the document, and returns its last batch.
    pub fn finish(self) -> Batch {
        let builder = self.builder;
        builder.end_run();
        let mut totals = std::mem::take(&mut builder.totals);
        totals.digest = builder.digest.as_ref().map(Xxh3::digest);
        builder.paths = LocalPaths::default();
        Batch { totals: Some(totals), ..builder.take_batch() }
    }
}

/// Sends the terms of a long text ahead of its row, whenever there are more than `most` bytes of them.
fn drain(
    emit: &mut dyn FnMut(Batch) -> Result<()>,
    most: usize,
) -> impl FnMut(&mut TermWriter) -> Result<()> {
    TermWriter::beyond(most, |terms| emit(Batch::of_terms(terms)))
}

impl Sink for Building<'_> {
    fn identify(&mut self, StoredAt { id, .. }: StoredAt) {
        self.builder.given_id = self.keep_ids.then(|| LocalId(ElementId::from_number(id).offset().into()));
    }

    fn version(&mut self, version: Version) {
        self.builder.digest(0, &["version"]);
        self.builder.totals.version = version;
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let builder = &mut *self.builder;
        let id = builder.next_id(tag.line)?;
        let run = &builder.batch.text[builder.run.start..];
        builder.words.start(run, id.0, tag, &mut drain(self.emit, self.batch_bytes))?;
        builder.end_run();
        if builder.collected_bytes() > self.batch_bytes {
            (self.emit)(builder.take_batch())?;
        }
        builder.open_element(id, tag);
        builder.start_run();
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let builder = &mut *self.builder;
        let run = &builder.batch.text[builder.run.start..];
        let mixed = builder.words.end(run, &mut drain(self.emit, self.batch_bytes))?;
        builder.end_run();
        builder.closed = builder.open.pop();
        if let Some(closed) = &mut builder.closed {
            closed.row.last = builder.last_id;
            closed.row.mixed = mixed;
        }
        builder.start_run();
        builder.digest(0, &[">"]);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.builder.lengthen_run(text.len())?;
        self.builder.batch.text.push_str(text);
        if let Some(digest) = &mut self.builder.digest {
            digest.update(text.as_bytes());
        }
        Ok(())
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.builder.digest(line, &["!", text]);
        self.builder.add_remark(Item::Comment { text: text.into(), line })
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.builder.digest(line, &["?", target, data]);
        self.builder.add_remark(Item::Instruction { target: target.into(), data: data.into(), line })
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.builder.digest(0, &[&doctype.text]);
        self.builder.totals.doctype = Some(doctype.clone());
        self.builder.totals.doctype_at = self.builder.run.remarks as usize;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xml::parse_fragment;

    #[test]
    fn a_document_ends_where_its_ids_do() {
        // Half a billion elements take minutes, so the count starts near its end.
        for (elements, fits) in [(536_870_911, true), (536_870_912, false)] {
            let mut builder = Builder::default();
            let mut emit = |_| Ok(());
            let mut building = builder.begin(Language::default(), &mut emit);
            building.builder.last_id = LocalId((elements - 2) * STEP);
            let read = parse_fragment("<a><b/></a>", &[], &mut building);
            assert_eq!(
                read.map_err(|error| error.message().contains("limit")),
                if fits { Ok(()) } else { Err(true) }
            );
        }
    }
}
