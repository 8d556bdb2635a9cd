//! Reads a passage in which only the words of some elements count.

use crate::Result;
use crate::node::ElementOnPath;
use crate::text::{Passage, PassageReader};
use crate::xml::{Sink, StartTag, StoredAt};

/// Takes the place of a text whose words do not count. It joins no word beside it, so `roots<sup>12</sup>` less
/// its `sup` has the word "roots". It is a word itself, so that those beside it do not become neighbours.
const MASK: &str = ".x.";

pub(super) struct Masking<F> {
    reader: PassageReader,
    counts: F,
    next_counts: bool,
    /// For each open element, whether its words count.
    open: Vec<bool>,
}

impl<F: Fn(ElementOnPath) -> bool> Masking<F> {
    pub fn new(reader: PassageReader, counts: F) -> Self {
        Self { reader, counts, next_counts: true, open: Vec::new() }
    }

    pub fn finish(self) -> Passage {
        self.reader.finish()
    }
}

impl<F: Fn(ElementOnPath) -> bool> Sink for Masking<F> {
    fn identify(&mut self, stored: StoredAt) {
        self.next_counts = (self.counts)(stored.into());
        self.reader.identify(stored);
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.open.push(self.next_counts);
        self.reader.start(tag)
    }

    fn end(&mut self) -> Result<()> {
        self.open.pop();
        self.reader.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let is_masked = self.open.last() == Some(&false) && text.contains(char::is_alphanumeric);
        self.reader.text(if is_masked { MASK } else { text })
    }
}
