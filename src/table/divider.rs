//! Sorts the events of whole documents into records and surroundings.

use super::Datum;
use super::layout::{KindNumber, Layout, Piece, Role, WrapperNumber};
use super::record::{RecordBuilder, does_not_fit};
use super::shape::Shape;
use crate::Result;
use crate::xml::{Sink, StartTag};

const DOCUMENT_NODE: StartTag<'static> =
    StartTag { name: "", uri: "", attributes: &[], bindings: &[], line: 0 };

/// Passes on the records of a document. Surroundings that are only the root's attributes go before them.
pub(super) struct RecordFinder<'a> {
    layout: &'a Layout,
    builders: Vec<RecordBuilder<'a>>,
    wrappers: Vec<WrapperNumber>,
    record: Option<KindNumber>,
    /// How many elements are open in a part that is passed over.
    skipped: usize,
    emit: &'a mut dyn FnMut(Piece) -> Result<()>,
}

impl<'a> RecordFinder<'a> {
    pub fn new(layout: &'a Layout, emit: &'a mut dyn FnMut(Piece) -> Result<()>) -> Self {
        let builders = layout.shapes.iter().map(RecordBuilder::new).collect();
        Self { layout, builders, wrappers: Vec::new(), record: None, skipped: 0, emit }
    }

    fn emit_root_attributes(&mut self, root: &StartTag<'_>) -> Result<()> {
        let Some(surroundings) = self.layout.surroundings.as_ref().filter(|found| found.are_root_attributes)
        else {
            return Ok(());
        };
        let mut finder = SurroundingsFinder::new(self.layout, &surroundings.shape)?;
        finder.start(root)?;
        finder.end()?;
        (self.emit)(Piece::Surroundings(finder.finish()?))
    }
}

impl Sink for RecordFinder<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if self.skipped > 0 {
            self.skipped += 1;
            return Ok(());
        }
        if self.record.is_none() {
            if self.wrappers.is_empty() {
                self.emit_root_attributes(tag)?;
            }
            let parent = self.wrappers.last().copied().unwrap_or(WrapperNumber::TOP);
            match self.layout.role(parent, tag.name, tag.uri).ok_or_else(does_not_fit)? {
                Role::Record(kind) => self.record = Some(kind),
                Role::Wrapper { children, .. } => self.wrappers.push(children),
                Role::Surrounding | Role::Ignored => self.skipped = 1,
            }
        }
        self.record.map_or(Ok(()), |kind| self.builders[self.layout.kind(kind).shape.0].start(tag))
    }

    fn end(&mut self) -> Result<()> {
        if let Some(kind) = self.record {
            let builder = &mut self.builders[self.layout.kind(kind).shape.0];
            builder.end()?;
            if let Some(values) = builder.take_finished() {
                self.record = None;
                (self.emit)(Piece::Record { kind, values })?;
            }
        } else if self.skipped > 0 {
            self.skipped -= 1;
        } else {
            self.wrappers.pop();
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.record.map_or(Ok(()), |kind| self.builders[self.layout.kind(kind).shape.0].text(text))
    }
}

/// Collects what lies outside the records of one document.
pub(super) struct SurroundingsFinder<'a> {
    layout: &'a Layout,
    builder: RecordBuilder<'a>,
    wrappers: Vec<WrapperNumber>,
    /// How many elements are open in a part that is taken whole.
    taken: usize,
    /// The same for a part that is passed over.
    skipped: usize,
}

impl<'a> SurroundingsFinder<'a> {
    pub fn new(layout: &'a Layout, shape: &'a Shape) -> Result<Self> {
        let mut builder = RecordBuilder::new(shape);
        builder.start(&DOCUMENT_NODE)?;
        Ok(Self { layout, builder, wrappers: Vec::new(), taken: 0, skipped: 0 })
    }

    pub fn finish(mut self) -> Result<Vec<Datum>> {
        self.builder.end()?;
        self.builder.take_finished().ok_or_else(does_not_fit)
    }
}

impl Sink for SurroundingsFinder<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if self.skipped > 0 {
            self.skipped += 1;
            return Ok(());
        }
        if self.taken > 0 {
            self.taken += 1;
            return self.builder.start(tag);
        }
        let parent = self.wrappers.last().copied().unwrap_or(WrapperNumber::TOP);
        match self.layout.role(parent, tag.name, tag.uri).ok_or_else(does_not_fit)? {
            Role::Wrapper { children, holds_surroundings: true } => self.wrappers.push(children),
            Role::Surrounding => self.taken = 1,
            Role::Wrapper { .. } | Role::Record(_) | Role::Ignored => {
                self.skipped = 1;
                return Ok(());
            }
        }
        self.builder.start(tag)
    }

    fn end(&mut self) -> Result<()> {
        if self.skipped > 0 {
            self.skipped -= 1;
            return Ok(());
        }
        if self.taken > 0 {
            self.taken -= 1;
        } else {
            self.wrappers.pop();
        }
        self.builder.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.taken > 0 { self.builder.text(text) } else { Ok(()) }
    }
}
