//! Replays records as events. It climbs by each record's parent, so depth costs no stack of any kind.

use super::records::{DOCUMENT_OFFSET, RemarkRecord, Run};
use super::view::DocumentView;
use crate::Result;
use crate::node::{Side, Summary};
use crate::xml::{Sink, StartTag, StoredAt, Version};

/// The root is the first element of its document.
const ROOT_OFFSET: u32 = DOCUMENT_OFFSET + 1;

impl DocumentView<'_> {
    /// Replays the node at offset `top` with all that it holds.
    pub fn walk(&self, top: u32, summary: &Summary, sink: &mut dyn Sink) -> Result<()> {
        if top != DOCUMENT_OFFSET {
            return self.walk_element(top, summary, sink);
        }
        if self.record.version != Version::V1_0 {
            sink.version(self.record.version);
        }
        self.emit_prolog(sink)?;
        self.walk_element(ROOT_OFFSET, summary, sink)?;
        self.emit_run(Run { element: ROOT_OFFSET, side: Side::Tail }, sink)
    }

    /// Emits what stands before the root.
    fn emit_prolog(&self, sink: &mut dyn Sink) -> Result<()> {
        let mut remarks = self.run(Run { element: DOCUMENT_OFFSET, side: Side::Head }).remarks.iter();
        if let Some(declaration) = &self.record.doctype {
            for remark in remarks.by_ref().take(declaration.earlier_remarks) {
                self.emit_remark(remark, sink)?;
            }
            sink.doctype(&declaration.doctype)?;
        }
        remarks.try_for_each(|remark| self.emit_remark(remark, sink))
    }

    fn walk_element(&self, top: u32, summary: &Summary, sink: &mut dyn Sink) -> Result<()> {
        let mut attributes = Vec::new();
        for offset in top..=self.element(top).last {
            let element = self.element(offset);
            let name = summary.name(element.path);
            self.read_attributes(offset, summary, &mut attributes);
            sink.identify(StoredAt { id: self.id.id_at(offset).number(), path: element.path.number() });
            sink.start(&StartTag {
                name: &name.written,
                uri: &name.uri,
                attributes: &attributes,
                bindings: &self.bindings(offset),
                line: element.line.into(),
            })?;
            self.emit_run(Run { element: offset, side: Side::Head }, sink)?;
            self.end_elements(offset, top, sink)?;
        }
        Ok(())
    }

    /// Ends the elements up to `top` in which no element starts after the one at `latest`, from the
    /// innermost. The tail of `top` is not a part of it, and is left out.
    fn end_elements(&self, latest: u32, top: u32, sink: &mut dyn Sink) -> Result<()> {
        let mut ending = latest;
        while self.element(ending).last == latest {
            sink.end()?;
            if ending == top {
                break;
            }
            self.emit_run(Run { element: ending, side: Side::Tail }, sink)?;
            ending = self.element(ending).parent;
        }
        Ok(())
    }

    fn emit_run(&self, run: Run, sink: &mut dyn Sink) -> Result<()> {
        let content = self.run(run);
        for index in 0..=content.remarks.len() {
            let piece = content.piece(index);
            if !piece.is_empty() {
                sink.text(self.text(piece))?;
            }
            if let Some(remark) = content.remarks.get(index) {
                self.emit_remark(remark, sink)?;
            }
        }
        Ok(())
    }

    fn emit_remark(&self, remark: &RemarkRecord, sink: &mut dyn Sink) -> Result<()> {
        let value = self.markup(remark.value);
        match remark.target {
            Some(target) => sink.instruction(self.markup(target), value, remark.line.into()),
            None => sink.comment(value, remark.line.into()),
        }
    }
}
