//! Reads the records of one document.

use super::records::{
    AttributeRecord, BindingRecord, DOCUMENT_OFFSET, DocumentRecord, ElementRecord, Records, RemarkRecord,
    Run, Stretch,
};
use crate::Metid;
use crate::node::{DocumentId, Item, Kind, Node, Row, Side, Summary};
use crate::xml::{Attribute, Binding};

/// One document's share of the records. Every offset that it is given must be at most `last_offset`.
#[derive(Clone, Copy)]
pub(super) struct DocumentView<'a> {
    pub id: DocumentId,
    pub record: &'a DocumentRecord,
    elements: &'a [ElementRecord],
    attributes: &'a [AttributeRecord],
    bindings: &'a [BindingRecord],
    remarks: &'a [RemarkRecord],
    text: &'a str,
    markup: &'a str,
}

/// The text of a run, and the remarks that cut it into pieces.
#[derive(Clone, Copy)]
pub(super) struct RunContent<'a> {
    text: Stretch,
    pub remarks: &'a [RemarkRecord],
}

impl RunContent<'_> {
    /// The text before remark number `index`, or after the last remark if `index` is their count. It
    /// may be empty.
    #[inline]
    pub fn piece(&self, index: usize) -> Stretch {
        let remark_before = index.checked_sub(1).and_then(|before| self.remarks.get(before));
        Stretch {
            start: remark_before.map_or(self.text.start, |remark| remark.interrupts_at),
            end: self.remarks.get(index).map_or(self.text.end, |remark| remark.interrupts_at),
        }
    }
}

impl RemarkRecord {
    pub fn kind(&self) -> Kind {
        if self.target.is_some() { Kind::Instruction } else { Kind::Comment }
    }
}

impl<'a> DocumentView<'a> {
    pub fn new(id: DocumentId, record: &'a DocumentRecord, all: &'a Records) -> Self {
        Self {
            id,
            record,
            elements: &all.elements[record.share(|lengths| lengths.elements)],
            attributes: &all.attributes[record.share(|lengths| lengths.attributes)],
            bindings: &all.bindings[record.share(|lengths| lengths.bindings)],
            remarks: &all.remarks[record.share(|lengths| lengths.remarks)],
            text: &all.text[record.share(|lengths| lengths.text)],
            markup: &all.markup[record.share(|lengths| lengths.markup)],
        }
    }

    /// The offset of the last element.
    #[inline]
    pub fn last_offset(&self) -> u32 {
        self.element(DOCUMENT_OFFSET).last
    }

    #[inline]
    pub fn element(&self, offset: u32) -> &'a ElementRecord {
        &self.elements[offset as usize]
    }

    #[inline]
    pub fn text(&self, stretch: Stretch) -> &'a str {
        stretch.of(self.text)
    }

    #[inline]
    pub fn markup(&self, stretch: Stretch) -> &'a str {
        stretch.of(self.markup)
    }

    #[inline]
    pub fn node(&self, offset: u32) -> Node {
        if offset == DOCUMENT_OFFSET {
            return Node::document(self.id);
        }
        let element = self.element(offset);
        Node::element(self.id.id_at(offset), element.last - offset, element.path)
    }

    /// The row of an element. The document node has none.
    pub fn row(&self, offset: u32) -> Row {
        let element = self.element(offset);
        let parent = self.element(element.parent);
        let metid = Metid {
            cn: element.child_elements,
            ac: self.attributes(offset).len() as u32,
            ps: parent.earlier_siblings,
            pss: parent.earlier_namesakes,
            cd: element.depth.into(),
            cs: element.earlier_siblings,
            css: element.earlier_namesakes,
        };
        Row {
            node: self.node(offset),
            parent: self.id.id_at(element.parent),
            metid,
            line: element.line.into(),
            mixed: element.has_running_text && element.child_elements > 0,
        }
    }

    #[inline]
    pub fn attributes(&self, offset: u32) -> &'a [AttributeRecord] {
        let start = self.element(offset).first_attribute as usize;
        match self.elements.get(offset as usize + 1) {
            Some(next) => &self.attributes[start..next.first_attribute as usize],
            None => &self.attributes[start..],
        }
    }

    /// Makes `list` hold an element's attributes. The strings that it had are reused.
    pub fn read_attributes(&self, offset: u32, summary: &Summary, list: &mut Vec<Attribute>) {
        let records = self.attributes(offset);
        list.resize_with(records.len(), Attribute::default);
        for (attribute, record) in list.iter_mut().zip(records) {
            let name = summary.name(record.path);
            attribute.name.clone_from(&name.written);
            attribute.uri.clone_from(&name.uri);
            self.markup(record.value).clone_into(&mut attribute.value);
        }
    }

    /// The namespace declarations in an element's own start tag.
    pub fn bindings(&self, offset: u32) -> Vec<Binding> {
        let start = self.bindings.partition_point(|binding| binding.element < offset);
        self.bindings[start..]
            .iter()
            .take_while(|binding| binding.element == offset)
            .map(|binding| Binding {
                prefix: self.markup(binding.prefix).to_owned(),
                uri: self.markup(binding.uri).to_owned(),
            })
            .collect()
    }

    #[inline]
    pub fn run(&self, run: Run) -> RunContent<'a> {
        let from_run = &self.remarks[self.remarks.partition_point(|remark| remark.run < run)..];
        let remarks = &from_run[..from_run.partition_point(|remark| remark.run == run)];
        RunContent { text: self.run_text(run), remarks }
    }

    /// A run ends at the next tag: the start tag of the next element if that is a child of the node
    /// that holds the run, and otherwise that node's end tag.
    #[inline]
    fn run_text(&self, run: Run) -> Stretch {
        let element = self.element(run.element);
        let holder = match run.side {
            Side::Head => element,
            Side::Tail => self.element(element.parent),
        };
        let start = match run.side {
            Side::Head => element.value.start,
            Side::Tail => element.value.end,
        };
        let next_element = match run.side {
            Side::Head => run.element + 1,
            Side::Tail => element.last + 1,
        };
        let end = if next_element <= holder.last {
            self.element(next_element).value.start
        } else {
            holder.value.end
        };
        Stretch { start, end }
    }

    pub fn item(&self, remark: &RemarkRecord) -> Item {
        let line = remark.line.into();
        let value = self.markup(remark.value).to_owned();
        match remark.target {
            Some(target) => Item::Instruction { target: self.markup(target).to_owned(), data: value, line },
            None => Item::Comment { text: value, line },
        }
    }
}
