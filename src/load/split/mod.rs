//! Splits XML into records as it is read, and finds their keys and the deletions around them.
//!
//! ```text
//! events ─► splitter ─┬─ a record's, with its context ─► records ─► batches of rows
//!                     └─ all others ───────────────────► outside ─► deletions
//! ```

mod context;
mod outside;
mod records;
mod splitter;

use std::cell::RefCell;

pub(super) use records::LeftOut;
use splitter::Splitter;

use crate::Result;
use crate::node::{Node, NodeSource};
use crate::store::{Batch, Builder, Deletion};
use crate::text::Language;
use crate::xml::{MendCounts, Parsed, Sink, StartTag, is_space};

/// As the name of a record, it stands for each child of the root.
pub(super) const ANY_CHILD: &str = "*";

/// The most that is held in memory for an XPath to be evaluated on: a record, or what lies outside them.
const MOST_HELD: usize = 32 << 20;
/// What a node costs in a tree in memory, besides its text.
const NODE_BYTES: usize = 64;
const LONGEST_KEY: usize = 4096;

/// What an XPath gives from a record.
pub(crate) enum FoundKey {
    None,
    One(String),
    Several(usize),
}

/// A node that the XPath of the deletions selects.
pub(crate) struct SelectedKey {
    pub node: Node,
    pub value: String,
}

/// The compiled XPaths of a load. Queries are a layer above loading, which is given this in their place.
pub(crate) trait KeyFinder: Send {
    fn key_xpath(&self) -> &str;

    /// The key of each record, given its root.
    fn keys(&self, source: &dyn NodeSource, roots: &[Node]) -> Result<Vec<FoundKey>>;

    fn has_deletions(&self) -> bool;

    /// Whether a node is a deletion by no more than the start tags around it. Then any stretch of a
    /// document gives the same deletions by itself as in the whole.
    fn are_deletions_local(&self) -> bool;

    fn deletions(&self, source: &dyn NodeSource) -> Result<Vec<SelectedKey>>;
}

pub(crate) type CompileKeys = fn(key: &str, deletions: Option<&str>) -> Result<Box<dyn KeyFinder>>;

/// A value as keys are compared.
fn trimmed(value: &str) -> &str {
    value.trim_matches(is_space)
}

/// What the nodes of a start tag cost in a tree in memory, besides their text.
fn node_bytes(tag: &StartTag<'_>) -> usize {
    (1 + tag.attributes.len() + tag.bindings.len()) * NODE_BYTES
}

pub(super) enum DumpMessage {
    Rows(Box<Batch>),
    Deletions(Vec<Deletion>),
    End(Box<DumpEnding>),
}

/// The rest of a dump that has turned out to be sound.
pub(super) struct DumpEnding {
    pub last: Batch,
    pub deletions: Vec<Deletion>,
    /// How many records it has, with those that are left out.
    pub records: u32,
    pub left_out: LeftOut,
    pub parsed: Parsed,
}

impl DumpMessage {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let of_deletions = |deletions: &[Deletion]| {
            deletions.iter().map(|deletion| NODE_BYTES + deletion.key.len()).sum::<usize>()
        };
        match self {
            Self::Rows(batch) => batch.bytes(),
            Self::Deletions(deletions) => of_deletions(deletions),
            Self::End(ending) => ending.last.bytes() + of_deletions(&ending.deletions),
        }
    }
}

/// How one piece of XML is to be split.
#[derive(Clone, Copy)]
pub(super) struct Split<'a> {
    pub file: &'a str,
    pub names: &'a [String],
    pub keys: Option<&'a dyn KeyFinder>,
    pub language: Language,
    /// Counts the reader's mends as they are made.
    pub mends: &'a MendCounts,
}

impl Split<'_> {
    /// Splits the events that `walk` gives, and sends all but the ending.
    pub fn run(
        self,
        builder: &mut Builder,
        walk: impl FnOnce(&mut dyn Sink) -> Result<Parsed>,
        send: &mut dyn FnMut(DumpMessage) -> Result<()>,
    ) -> Result<DumpEnding> {
        let send = RefCell::new(send);
        let mut send_rows = |batch| send.borrow_mut()(DumpMessage::Rows(Box::new(batch)));
        let send_deletions = |deletions| send.borrow_mut()(DumpMessage::Deletions(deletions));
        let mut splitter = Splitter::new(self, builder.begin(self.language, &mut send_rows), &send_deletions);
        let parsed = walk(&mut splitter)?;
        splitter.finish(parsed)
    }
}
