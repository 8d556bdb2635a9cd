//! A document as its file has it: the text, the tree, and where in the text each node is written.

use std::ops::Range;

use crate::Result;
use crate::compare::{NodeId, Tree, TreeBuilder};
use crate::xml::{Declarations, Drafts, Mark, Rereader, Sink, StartTag};

/// A reference to an entity, in content.
pub(super) struct Reference {
    pub source: Range<usize>,
    /// The last node before any that it brings.
    pub last_before: NodeId,
    /// What it adds to the content around it: the bytes of its text, and one for each other node.
    pub length: usize,
}

pub(super) struct Original {
    /// Decoded, and with every line end as `\n`.
    pub text: String,
    pub tree: Tree,
    pub declarations: Declarations,
    /// For each node. It is empty for a text, and for a node that an entity brings.
    places: Vec<Range<usize>>,
    references: Vec<Reference>,
    /// How many lines at the start of `text` are not in the file. See `included`.
    pub added_lines: u64,
}

impl Original {
    pub fn read(reader: &mut Rereader, name: &str, bytes: &[u8], text: String) -> Result<Self> {
        let mut recorder = Recorder {
            builder: TreeBuilder::new(),
            places: Vec::new(),
            references: Vec::new(),
            markup: 0..0,
            depth_in_entity: None,
            elements: 0,
        };
        let declarations = reader.read(name, bytes, &Drafts::new(), &mut recorder)?;
        let Recorder { builder, places, references, .. } = recorder;
        Ok(Self { text, tree: builder.finish(), declarations, places, references, added_lines: 0 })
    }

    /// Where an element, comment or processing instruction is written, unless that is in an entity.
    pub fn place(&self, node: NodeId) -> Option<Range<usize>> {
        self.places.get(node.index()).filter(|place| !place.is_empty()).cloned()
    }

    /// The references that begin in this range of the text.
    pub fn references_in(&self, range: Range<usize>) -> &[Reference] {
        let count_before = |offset| self.references.partition_point(|other| other.source.start < offset);
        &self.references[count_before(range.start)..count_before(range.end)]
    }

    /// The reference that brings a node which has no place.
    pub fn reference_to(&self, node: NodeId) -> Option<&Reference> {
        self.references[..self.references.partition_point(|reference| reference.last_before < node)].last()
    }

    /// The line of the file that a node is on.
    pub fn line_of(&self, node: NodeId) -> u64 {
        self.tree.line(node).saturating_sub(self.added_lines)
    }

    pub fn line_at(&self, offset: usize) -> u64 {
        let breaks = memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset]).count() as u64;
        (1 + breaks).saturating_sub(self.added_lines)
    }
}

struct Recorder {
    builder: TreeBuilder,
    places: Vec<Range<usize>>,
    references: Vec<Reference>,
    /// The markup that the next event comes from.
    markup: Range<usize>,
    /// While an entity is read: how many of its elements are open.
    depth_in_entity: Option<usize>,
    elements: u32,
}

impl Recorder {
    /// The reference being read, unless one of its own elements is open.
    fn open_reference(&mut self) -> Option<&mut Reference> {
        self.references.last_mut().filter(|_| self.depth_in_entity == Some(0))
    }

    fn place_last_node(&mut self) {
        if let Some(reference) = self.open_reference() {
            reference.length += 1;
        }
        if self.depth_in_entity.is_none() {
            self.places.resize(self.builder.last().index(), 0..0);
            self.places.push(self.markup.clone());
        }
    }
}

impl Sink for Recorder {
    fn mark(&mut self, mark: Mark) {
        match mark {
            Mark::Markup(range) => self.markup = range,
            Mark::Reference(source) => {
                let last_before = self.builder.last();
                self.references.push(Reference { source, last_before, length: 0 });
                self.depth_in_entity = Some(0);
            }
            Mark::ReferenceEnd => self.depth_in_entity = None,
        }
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.elements = self.elements.wrapping_add(1);
        self.builder.number_next_element(Some(self.elements));
        self.builder.start(tag)?;
        self.place_last_node();
        self.depth_in_entity = self.depth_in_entity.map(|depth| depth + 1);
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        match &mut self.depth_in_entity {
            Some(depth) => *depth -= 1,
            None => self.places[self.builder.innermost().index()].end = self.markup.end,
        }
        self.builder.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if let Some(reference) = self.open_reference() {
            reference.length += text.len();
        }
        self.builder.text(text)
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.builder.comment(text, line)?;
        self.place_last_node();
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.builder.instruction(target, data, line)?;
        self.place_last_node();
        Ok(())
    }
}
