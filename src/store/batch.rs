//! Turns events into batches of rows. It needs no connection, so it runs on another thread than the
//! writer, with ids and paths of its own that the writer translates.

use std::ops::Range;

use xxhash_rust::xxh3::Xxh3;

use super::STEP;
use super::local_paths::LocalPaths;
use super::rows::Remark;
use crate::node::{DocumentId, Item, Name, Side};
use crate::text::{Language, OwnTerms, Tally, TermWriter, Words};
use crate::xml::{Binding, Doctype, Sink, StartTag};
use crate::{Error, Metid, Result};

/// A batch is handed over at about this size. Most documents fit in one, and need no savepoint.
const BATCH_BYTES: usize = 4 << 20;
/// A row holds its text whole, and SQLite's rows end at 1 GB. Remarks in the text count too.
const LONGEST_RUN: usize = 256 << 20;
/// What a row costs in memory, besides its text.
const ROW_BYTES: usize = 100;

pub(super) struct ElementRow {
    /// Counted from the document node, whose own is 0.
    pub id: u32,
    pub parent: u32,
    pub last: u32,
    pub path: u32,
    pub metid: Metid,
    pub line: u64,
    pub mixed: bool,
    pub text: Range<usize>,
    pub tail: Range<usize>,
}

pub(super) struct AttributeRow {
    pub element: u32,
    pub asord: u32,
    pub path: u32,
    pub value: Range<usize>,
}

pub(super) struct NewPath {
    pub parent: u32,
    pub name: Name,
    pub attribute: bool,
}

/// What is known only when a document has been read to its end.
#[derive(Default)]
pub(crate) struct Totals {
    pub elements: u64,
    pub doctype: Option<Doctype>,
    pub doctype_at: usize,
    pub digest: Option<u64>,
}

/// Rows of one document. An element is in the batch during which it ended, so none is ever patched.
#[derive(Default)]
pub(crate) struct Batch {
    /// Holds the ranges of the elements and attributes.
    pub(super) text: String,
    pub(super) elements: Vec<ElementRow>,
    pub(super) attributes: Vec<AttributeRow>,
    pub(super) bindings: Vec<(u32, usize, Binding)>,
    pub(super) remarks: Vec<Remark>,
    /// They continue the numbering of the document's earlier batches, which starts at 1.
    pub(super) paths: Vec<NewPath>,
    pub(super) term_text: String,
    pub(super) terms: Vec<OwnTerms>,
    pub(super) tally: Tally,
    /// The size of its remarks, bindings and paths.
    other_bytes: usize,
    /// Only the last batch of a document has them.
    pub totals: Option<Totals>,
}

impl Batch {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let rows = self.elements.capacity() + self.attributes.len();
        self.text.capacity()
            + self.term_text.len()
            + self.terms.len() * size_of::<OwnTerms>()
            + rows * ROW_BYTES
            + self.other_bytes
    }

    /// One with nothing but the terms that have been collected so far.
    fn of_terms(writer: &mut TermWriter) -> Self {
        let (mut term_text, mut terms) =
            (std::mem::take(&mut writer.text), std::mem::take(&mut writer.finished));
        terms.sort_by_key(|terms| terms.id);
        // They wait in the writer's memory.
        terms.shrink_to_fit();
        term_text.shrink_to_fit();
        Self { term_text, terms, tally: writer.take_tally(), ..Self::default() }
    }

    pub fn path_count(&self) -> usize {
        self.paths.len()
    }

    pub fn element_count(&self) -> usize {
        self.elements.len()
    }

    pub fn elements_at(&self, depth: u32) -> usize {
        self.elements.iter().filter(|row| row.metid.cd == depth).count()
    }

    /// The greatest depth of any element.
    pub fn depth(&self) -> u32 {
        self.elements.iter().map(|row| row.metid.cd).max().unwrap_or(0)
    }
}

/// An element whose row is not complete yet.
struct Open {
    row: ElementRow,
    /// Its text, which is set aside here if the batch is handed over meanwhile.
    text_aside: Option<String>,
}

/// A `Sink` that hands batches to `emit`. One builder serves many documents, and keeps its stems.
#[derive(Default)]
pub(crate) struct Builder {
    batch: Batch,
    words: Words<TermWriter>,
    paths: LocalPaths,
    open: Vec<Open>,
    /// The element whose tail is being read.
    closed: Option<Open>,
    /// Where the text since the last tag starts in the batch, and how many remarks are in it.
    run_start: usize,
    run_remarks: u32,
    run_bytes: usize,
    last_id: u32,
    /// The next element's id, when the walk is over stored rows whose ids are to be kept.
    given_id: Option<u32>,
    totals: Totals,
    digest: Option<Xxh3>,
}

/// A document under way.
pub(crate) struct Building<'a> {
    builder: &'a mut Builder,
    emit: &'a mut dyn FnMut(Batch) -> Result<()>,
    keep_ids: bool,
    batch_bytes: usize,
}

impl Builder {
    pub fn begin<'a>(
        &'a mut self,
        language: Language,
        emit: &'a mut dyn FnMut(Batch) -> Result<()>,
    ) -> Building<'a> {
        let mut words = std::mem::take(&mut self.words);
        words.output.reset();
        words.restart(language, language);
        *self = Self { words, ..Self::default() };
        Building { builder: self, emit, keep_ids: false, batch_bytes: BATCH_BYTES }
    }

    fn path_below(&mut self, parent: u32, name: &str, uri: &str, attribute: bool) -> u32 {
        let (path, is_new) = self.paths.below(parent, name, uri, attribute);
        if is_new {
            self.batch.other_bytes += ROW_BYTES + name.len() + uri.len();
            let name = Name { written: name.into(), uri: uri.into() };
            self.batch.paths.push(NewPath { parent, name, attribute });
        }
        path
    }

    /// Gives the text since the last tag to the row that it belongs to.
    fn end_run(&mut self) {
        let run = self.run_start..self.batch.text.len();
        if let Some(Open { mut row, text_aside }) = self.closed.take() {
            row.tail = run;
            if let Some(text) = text_aside {
                row.text = self.batch.text.len()..self.batch.text.len() + text.len();
                self.batch.text.push_str(&text);
            }
            self.batch.elements.push(row);
        } else if let Some(open) = self.open.last_mut() {
            open.row.text = run;
        }
        (self.run_remarks, self.run_bytes) = (0, 0);
    }

    fn take_batch(&mut self) -> Batch {
        for open in &mut self.open {
            open.text_aside.get_or_insert_with(|| self.batch.text[open.row.text.clone()].to_owned());
        }
        let Batch { term_text, terms, tally, .. } = Batch::of_terms(&mut self.words.output);
        self.batch.elements.sort_by_key(|row| row.id);
        Batch { term_text, terms, tally, ..std::mem::take(&mut self.batch) }
    }

    fn lengthen_run(&mut self, bytes: usize) -> Result<()> {
        self.run_bytes += bytes;
        if self.run_bytes > LONGEST_RUN {
            return Err(Error::xml(format!(
                "the text between two tags is longer than the limit of {} MiB",
                LONGEST_RUN >> 20
            ))
            .with_hint("split it over several elements"));
        }
        Ok(())
    }

    fn remark(&mut self, item: Item) -> Result<()> {
        self.lengthen_run(ROW_BYTES + item.value().len())?;
        let (element, side) = match (&self.closed, self.open.last()) {
            (Some(closed), _) => (closed.row.id, Side::Tail),
            (None, open) => (open.map_or(0, |open| open.row.id), Side::Head),
        };
        let byte = self.batch.text.len() - self.run_start;
        self.batch.other_bytes += ROW_BYTES + item.value().len();
        self.batch.remarks.push(Remark {
            element: DocumentId::default().id_at(element),
            side,
            ordinal: self.run_remarks,
            byte,
            item,
        });
        self.run_remarks += 1;
        Ok(())
    }

    fn digest(&mut self, line: u64, parts: &[&str]) {
        if let Some(digest) = &mut self.digest {
            digest.update(&line.to_le_bytes());
            for part in parts {
                digest.update(part.as_bytes());
                digest.update(&[0xFF]);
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
    pub(super) fn keeping_ids(self) -> Self {
        Self { keep_ids: true, ..self }
    }

    /// Makes one batch, however large.
    pub fn in_one_batch(self) -> Self {
        Self { batch_bytes: usize::MAX, ..self }
    }

    /// The last batch.
    pub fn finish(self) -> Batch {
        let builder = self.builder;
        builder.end_run();
        let mut totals = std::mem::take(&mut builder.totals);
        totals.digest = builder.digest.as_ref().map(Xxh3::digest);
        builder.paths = LocalPaths::default();
        Batch { totals: Some(totals), ..builder.take_batch() }
    }
}

/// Sends the terms of a long text ahead of its row.
fn drain(
    emit: &mut dyn FnMut(Batch) -> Result<()>,
    most: usize,
) -> impl FnMut(&mut TermWriter) -> Result<()> {
    TermWriter::beyond(most, |terms| emit(Batch::of_terms(terms)))
}

impl Sink for Building<'_> {
    fn identify(&mut self, id: i64) {
        self.builder.given_id = self.keep_ids.then_some(id as u32);
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let b = &mut *self.builder;
        let id = b.given_id.or(b.last_id.checked_add(STEP as u32)).ok_or_else(|| {
            Error::xml(format!("the document has more than the limit of {} elements", u32::MAX / STEP as u32))
                .with_hint("split it into several documents")
                .at(tag.line, 1)
        })?;
        b.last_id = id;
        b.words.start(
            &b.batch.text[b.run_start..],
            id.into(),
            tag,
            &mut drain(self.emit, self.batch_bytes),
        )?;
        b.end_run();
        let rows = b.batch.elements.len() + b.batch.attributes.len();
        if b.batch.text.len() + b.words.output.text.len() + b.batch.other_bytes + rows * ROW_BYTES
            > self.batch_bytes
        {
            (self.emit)(b.take_batch())?;
        }

        let (parent, parent_path) = b.open.last().map_or((0, 0), |open| (open.row.id, open.row.path));
        let path = b.path_below(parent_path, tag.name, tag.uri, false);
        let css = b.paths.count(path, parent);
        let mut metid =
            Metid { ac: tag.attributes.len() as u32, cd: b.open.len() as u32, css, ..Metid::default() };
        if let Some(Open { row: ElementRow { metid: above, .. }, .. }) = b.open.last_mut() {
            (metid.ps, metid.pss, metid.cs) = (above.cs, above.css, above.cn);
            above.cn += 1;
        }

        b.digest(tag.line, &["<", tag.name, tag.uri]);
        for (asord, attribute) in (0..).zip(tag.attributes) {
            let path = b.path_below(path, &attribute.name, &attribute.uri, true);
            let start = b.batch.text.len();
            b.batch.text.push_str(&attribute.value);
            b.batch.attributes.push(AttributeRow {
                element: id,
                asord,
                path,
                value: start..b.batch.text.len(),
            });
            b.digest(0, &[&attribute.name, &attribute.value]);
        }
        for (ordinal, binding) in tag.bindings.iter().enumerate() {
            b.batch.other_bytes += ROW_BYTES + binding.prefix.len() + binding.uri.len();
            b.batch.bindings.push((id, ordinal, binding.clone()));
            b.digest(0, &[":", &binding.prefix, &binding.uri]);
        }
        let row = ElementRow {
            id,
            parent,
            last: id,
            path,
            metid,
            line: tag.line,
            mixed: false,
            text: 0..0,
            tail: 0..0,
        };
        b.open.push(Open { row, text_aside: None });
        b.run_start = b.batch.text.len();
        b.totals.elements += 1;
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let b = &mut *self.builder;
        let mixed = b.words.end(&b.batch.text[b.run_start..], &mut drain(self.emit, self.batch_bytes))?;
        b.end_run();
        b.closed = b.open.pop();
        if let Some(closed) = &mut b.closed {
            (closed.row.last, closed.row.mixed) = (b.last_id, mixed);
        }
        b.run_start = b.batch.text.len();
        b.digest(0, &[">"]);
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
        self.builder.remark(Item::Comment { text: text.into(), line })
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.builder.digest(line, &["?", target, data]);
        self.builder.remark(Item::Instruction { target: target.into(), data: data.into(), line })
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.builder.digest(0, &[&doctype.text]);
        self.builder.totals.doctype = Some(doctype.clone());
        self.builder.totals.doctype_at = self.builder.run_remarks as usize;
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
            let (mut builder, mut emit) = (Builder::default(), |_| Ok(()));
            let mut building = builder.begin(Language::default(), &mut emit);
            building.builder.last_id = (elements - 2) * STEP as u32;
            let read = parse_fragment("<a><b/></a>", &[], &mut building);
            assert_eq!(
                read.map_err(|error| error.message().contains("limit")),
                if fits { Ok(()) } else { Err(true) }
            );
        }
    }
}
