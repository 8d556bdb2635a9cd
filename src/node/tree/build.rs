//! Turns the events of one document into records.

use std::sync::Arc;

use super::paths::{PathFinder, Serial};
use super::records::{
    AttributeRecord, BindingRecord, DOCUMENT_OFFSET, DoctypeRecord, DocumentRecord, ElementRecord, Lengths,
    Records, RemarkRecord, Run, Stretch,
};
use super::{DocumentHeading, GrowthWatch, Tree, TreeSize};
use crate::node::{Node, PathId, Side, Summary, SummaryMark};
use crate::text::{is_paragraph, is_running_text};
use crate::xml::{Doctype, MAX_DEPTH, Sink, StartTag, Version};
use crate::{Error, Result};

// `ElementRecord::depth` has 16 bits.
const _: () = assert!(MAX_DEPTH <= u16::MAX as usize);

/// How large one document may be. Tests lower the limits, to reach them without gigabytes of input.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// The most that it may have of anything that a record counts: elements, attributes, lines or bytes.
    pub count: u32,
    /// The most comments and processing instructions.
    pub remarks: u32,
}

impl Default for Limits {
    fn default() -> Self {
        // One is left spare, so that the place after the last of anything fits in 32 bits too.
        Self { count: u32::MAX - 1, remarks: Node::MOST_REMARKS_IN_A_RUN }
    }
}

/// The watch is told each time that about so many bytes have been added.
const BYTES_BETWEEN_WATCHES: usize = 256 << 10;

/// An element whose end tag is still to come, or the document node.
#[derive(Clone, Copy)]
struct Open {
    offset: u32,
    path: PathId,
    serial: Serial,
}

/// Appends one document to the records. Unless `finish` succeeds, dropping it takes all of that back.
pub(super) struct Builder<'a> {
    records: &'a mut Records,
    summary: &'a mut Summary,
    path_finder: &'a mut PathFinder,
    limits: Limits,
    /// The records and the summary as they were before this document.
    start: Lengths,
    summary_mark: SummaryMark,
    is_finished: bool,
    /// The node whose content is being read, and the nodes that hold it, from the outermost.
    current: Open,
    ancestors: Vec<Open>,
    /// The run that is being read, and where its text starts in `Records::text`.
    run: Run,
    run_start: usize,
    doctype: Option<Box<DoctypeRecord>>,
    version: Version,
    watch: GrowthWatch<'a>,
    /// The size of the tree before this document, and how much of that was in its paths.
    size_before: TreeSize,
    path_bytes_before: usize,
    /// Roughly what has been added since the watch was last told.
    unwatched_bytes: usize,
    /// Why the builder stopped the walk, if that was no fault of the document.
    refusal: Option<Error>,
}

impl<'a> Builder<'a> {
    pub fn new<'w: 'a>(tree: &'a mut Tree, watch: GrowthWatch<'w>) -> Self {
        let size_before = tree.size();
        let Tree { records, summary, path_finder, limits, .. } = tree;
        let summary = Arc::make_mut(summary);
        let start = records.lengths();
        let document_node = ElementRecord::default();
        records.elements.push(document_node);
        Self {
            start,
            summary_mark: summary.mark(),
            is_finished: false,
            current: Open {
                offset: DOCUMENT_OFFSET,
                path: PathId::DOCUMENT,
                serial: path_finder.next_serial(),
            },
            ancestors: Vec::new(),
            run: Run { element: DOCUMENT_OFFSET, side: Side::Head },
            run_start: start.text,
            doctype: None,
            version: Version::default(),
            watch,
            size_before,
            path_bytes_before: path_finder.bytes(),
            unwatched_bytes: 0,
            refusal: None,
            records,
            summary,
            path_finder,
            limits: *limits,
        }
    }

    pub fn take_refusal(&mut self) -> Option<Error> {
        self.refusal.take()
    }

    #[cold]
    fn refuse(&mut self, error: Error) -> Error {
        self.refusal.get_or_insert(error).clone()
    }

    /// `count` in 32 bits, or an error if the document has more of `things` than `limit`.
    #[inline]
    fn within_limit(&mut self, count: impl TryInto<u32>, limit: u32, things: &str) -> Result<u32> {
        match count.try_into() {
            Ok(count) if count <= limit => Ok(count),
            _ => Err(self.refuse_excess(limit, things)),
        }
    }

    #[cold]
    fn refuse_excess(&mut self, limit: u32, things: &str) -> Error {
        let error = Error::xml(format!("a document in memory may have no more than {limit} {things}"));
        self.refuse(error.with_hint("split it into several documents, or put it in an index file"))
    }

    /// Counts about so many more bytes, and tells the watch if it is time to.
    #[inline]
    fn grow(&mut self, bytes: usize) -> Result<()> {
        self.unwatched_bytes += bytes;
        if self.unwatched_bytes < BYTES_BETWEEN_WATCHES { Ok(()) } else { self.tell_watch() }
    }

    #[cold]
    fn tell_watch(&mut self) -> Result<()> {
        self.unwatched_bytes = 0;
        let in_lists = self.records.lengths().bytes() - self.start.bytes();
        let in_paths = self.path_finder.bytes() - self.path_bytes_before;
        let size = TreeSize {
            bytes: self.size_before.bytes + in_lists + in_paths,
            elements: self.size_before.elements + u64::from(self.last_offset()),
        };
        (self.watch)(size).map_err(|error| self.refuse(error))
    }

    /// The offset of the newest element.
    fn last_offset(&self) -> u32 {
        (self.records.elements.len() - self.start.elements - 1) as u32
    }

    /// Keeps the document, if it is complete.
    pub fn finish(mut self, heading: DocumentHeading<'_>) -> Result<DocumentRecord> {
        if !self.is_outside_root() {
            return Err(Error::xml("an element has no end tag"));
        }
        if self.current_record().child_elements == 0 {
            return Err(Error::xml("the document has no root element"));
        }
        self.complete_current_record();
        // The sort is stable, so the remarks of a run stay in document order.
        self.records.remarks[self.start.remarks..].sort_by_key(|remark| remark.run);
        self.is_finished = true;
        Ok(DocumentRecord {
            name: heading.name.into(),
            collection: heading.collection.map(Box::from),
            language: heading.language,
            is_in_series: heading.is_in_series,
            doctype: self.doctype.take(),
            version: self.version,
            start: self.start,
            end: self.records.lengths(),
        })
    }

    fn is_outside_root(&self) -> bool {
        self.current.offset == DOCUMENT_OFFSET
    }

    fn current_record(&mut self) -> &mut ElementRecord {
        &mut self.records.elements[self.start.elements + self.current.offset as usize]
    }

    /// How many bytes of text the document has so far. `Sink::text` keeps that within 32 bits.
    fn text_length(&self) -> u32 {
        (self.records.text.len() - self.start.text) as u32
    }

    /// Fills in what is known only at the end of the current node.
    fn complete_current_record(&mut self) {
        let last = self.last_offset();
        let value_end = self.text_length();
        let record = self.current_record();
        record.last = last;
        record.value.end = value_end;
    }

    /// Ends the run since the last tag, whose text is the current node's own, and begins `next`.
    #[inline]
    fn change_run(&mut self, next: Run) {
        if !self.current_record().has_running_text && is_running_text(&self.records.text[self.run_start..]) {
            self.current_record().has_running_text = true;
        }
        self.run = next;
        self.run_start = self.records.text.len();
    }

    fn add_markup(&mut self, string: &str) -> Result<Stretch> {
        let start = self.records.markup.len() - self.start.markup;
        let things = "bytes in attributes, comments and processing instructions";
        let end = self.within_limit(start + string.len(), self.limits.count, things)?;
        self.records.markup.push_str(string);
        self.grow(size_of::<AttributeRecord>() + string.len())?;
        Ok(Stretch { start: start as u32, end })
    }

    fn add_element(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if self.is_outside_root() && self.current_record().child_elements > 0 {
            return Err(Error::xml("the document has a second root element"));
        }
        let depth = self.ancestors.len();
        self.within_limit(depth + 1, MAX_DEPTH as u32, "levels of elements")?;
        let offset = self.records.elements.len() - self.start.elements;
        let offset = self.within_limit(offset, self.limits.count, "elements")?;
        let first_attribute = self.records.attributes.len() - self.start.attributes;
        self.within_limit(first_attribute + tag.attributes.len(), self.limits.count, "attributes")?;
        self.change_run(Run { element: offset, side: Side::Head });

        let parent = self.current;
        let path = self.path_finder.element_path(self.summary, parent.path, tag)?;
        let earlier_siblings = self.current_record().child_elements;
        self.current_record().child_elements += 1;
        let value_start = self.text_length();
        let line = self.within_limit(tag.line, self.limits.count, "lines")?;
        self.records.elements.push(ElementRecord {
            path,
            parent: parent.offset,
            last: offset,
            value: Stretch { start: value_start, end: value_start },
            first_attribute: first_attribute as u32,
            line,
            child_elements: 0,
            earlier_siblings,
            earlier_namesakes: self.path_finder.count_namesake(path, parent.serial),
            depth: depth as u16,
            has_running_text: is_paragraph(tag.name, tag.uri),
        });
        self.ancestors.push(parent);
        self.current = Open { offset, path, serial: self.path_finder.next_serial() };
        self.grow(size_of::<ElementRecord>() + tag.name.len())?;
        self.add_attributes_and_bindings(tag)
    }

    fn add_attributes_and_bindings(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let element = self.current;
        for attribute in tag.attributes {
            let path = self.path_finder.attribute_path(self.summary, element.path, attribute)?;
            let value = self.add_markup(&attribute.value)?;
            self.records.attributes.push(AttributeRecord { path, value });
        }
        for binding in tag.bindings {
            let prefix = self.add_markup(&binding.prefix)?;
            let uri = self.add_markup(&binding.uri)?;
            self.records.bindings.push(BindingRecord { element: element.offset, prefix, uri });
        }
        Ok(())
    }

    fn remark_count(&self) -> usize {
        self.records.remarks.len() - self.start.remarks
    }

    /// A comment has no `target`.
    fn add_remark(&mut self, target: Option<&str>, value: &str, line: u64) -> Result<()> {
        self.within_limit(
            self.remark_count() + 1,
            self.limits.remarks,
            "comments and processing instructions",
        )?;
        let remark = RemarkRecord {
            run: self.run,
            interrupts_at: self.text_length(),
            line: self.within_limit(line, self.limits.count, "lines")?,
            target: target.map(|target| self.add_markup(target)).transpose()?,
            value: self.add_markup(value)?,
        };
        self.records.remarks.push(remark);
        Ok(())
    }
}

impl Drop for Builder<'_> {
    fn drop(&mut self) {
        if !self.is_finished {
            self.records.truncate(self.start);
            self.path_finder.truncate(self.summary, self.summary_mark);
        }
    }
}

impl Sink for Builder<'_> {
    fn version(&mut self, version: Version) {
        self.version = version;
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.add_element(tag)
    }

    fn end(&mut self) -> Result<()> {
        let parent = self.ancestors.pop().ok_or_else(|| Error::xml("an end tag has no start tag"))?;
        self.change_run(Run { element: self.current.offset, side: Side::Tail });
        self.complete_current_record();
        self.current = parent;
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.is_outside_root() {
            return Err(Error::xml("there is text outside the root element"));
        }
        self.within_limit(self.text_length() as usize + text.len(), self.limits.count, "bytes of text")?;
        self.records.text.push_str(text);
        self.grow(text.len())
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.add_remark(None, text, line)
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.add_remark(Some(target), data, line)
    }

    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        let record = DoctypeRecord { doctype: doctype.clone(), earlier_remarks: self.remark_count() };
        self.doctype = Some(Box::new(record));
        Ok(())
    }
}
