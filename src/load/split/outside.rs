//! Selects the deletions from what lies outside the records.
//!
//! That is held as a document of its own. If the XPath allows, it is evaluated and dropped a stretch at a
//! time, each within the start tags that were open where it began.

use std::ops::Range;

use super::{KeyFinder, LONGEST_KEY, MOST_HELD, NODE_BYTES, SelectedKey, node_bytes, trimmed};
use crate::node::{DocumentHeading, Tree, TreeReader};
use crate::store::{Deletion, Tape, replay};
use crate::xml::{Sink, StartTag};
use crate::{Error, Result};

/// The size of a stretch.
const STRETCH_BYTES: usize = 1 << 20;

/// An element whose end tag is still to come.
struct Open {
    /// Its start tag on the tape.
    tag: Range<usize>,
    /// Its place among the elements of the stretch, from 0.
    place: usize,
}

pub(super) struct Outside<'a> {
    file: &'a str,
    finder: &'a dyn KeyFinder,
    send: &'a dyn Fn(Vec<Deletion>) -> Result<()>,
    tape: Tape,
    /// What the nodes on the tape would cost in a tree, besides their text.
    node_bytes: usize,
    /// How much of its size the stretch took over from the one before.
    carried: usize,
    open: Vec<Open>,
    /// For each element of the stretch, how many records stand before it.
    records_before: Vec<u32>,
    /// Where the text since the last tag or record starts on the tape, while it is blank.
    blank_from: Option<usize>,
    /// Whether a record has ended since the last event that was not blank.
    follows_record: bool,
    /// Set while the stretch may end only where no more than so many elements are open.
    deepest_cut: Option<usize>,
    has_sent_any: bool,
    /// The places of the elements that were open where the file is cut off.
    cut_off: Vec<usize>,
}

fn too_large() -> Error {
    let mebibytes = MOST_HELD >> 20;
    Error::xml(format!(
        "what lies outside the records is more than the limit of {mebibytes} MiB for --deletions"
    ))
    .with_hint("there is no limit for a path that only goes down, with no predicates but on attributes")
}

impl<'a> Outside<'a> {
    pub fn new(
        file: &'a str,
        finder: &'a dyn KeyFinder,
        send: &'a dyn Fn(Vec<Deletion>) -> Result<()>,
    ) -> Self {
        Self {
            file,
            finder,
            send,
            tape: Tape::default(),
            node_bytes: 0,
            carried: 0,
            open: Vec::new(),
            records_before: Vec::new(),
            blank_from: None,
            follows_record: false,
            deepest_cut: None,
            has_sent_any: false,
            cut_off: Vec::new(),
        }
    }

    fn size(&self) -> usize {
        self.tape.bytes.len() + self.node_bytes
    }

    /// Checks the size after any event but blank text.
    fn held(&mut self) -> Result<()> {
        self.blank_from = None;
        self.follows_record = false;
        if self.size() > MOST_HELD { Err(too_large()) } else { Ok(()) }
    }

    pub fn start(&mut self, tag: &StartTag<'_>, records_before: u32) -> Result<()> {
        if self.size() - self.carried > STRETCH_BYTES
            && self.deepest_cut.is_none_or(|depth| self.open.len() <= depth)
            && self.finder.are_deletions_local()
        {
            self.end_stretch()?;
        }
        let start = self.tape.bytes.len();
        self.tape.start(tag)?;
        self.node_bytes += node_bytes(tag);
        self.open.push(Open { tag: start..self.tape.bytes.len(), place: self.records_before.len() });
        self.records_before.push(records_before);
        self.held()
    }

    pub fn end(&mut self, is_cut_off: bool) -> Result<()> {
        self.cut_off.extend(self.open.pop().filter(|_| is_cut_off).map(|open| open.place));
        self.tape.end()?;
        self.held()
    }

    /// A record stands here. The white space around it goes with it, or it would pile up.
    pub fn pass_record(&mut self) {
        if let Some(start) = self.blank_from.take() {
            self.tape.bytes.truncate(start);
        }
        self.follows_record = true;
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        if !trimmed(text).is_empty() {
            self.tape.text(text)?;
            return self.held();
        }
        if !self.follows_record {
            self.blank_from.get_or_insert(self.tape.bytes.len());
            self.tape.text(text)?;
        }
        if self.size() > MOST_HELD { Err(too_large()) } else { Ok(()) }
    }

    /// Keeps the comment or processing instruction that `event` gives, if it is inside the root.
    pub fn remark(&mut self, event: impl FnOnce(&mut Tape) -> Result<()>) -> Result<()> {
        if self.open.is_empty() {
            return Ok(());
        }
        event(&mut self.tape)?;
        self.node_bytes += NODE_BYTES;
        self.held()
    }

    /// Sends the deletions so far, and drops all but the open start tags.
    fn end_stretch(&mut self) -> Result<()> {
        let length = self.tape.bytes.len();
        for _ in &self.open {
            self.tape.end()?;
        }
        let selected = self.select()?;
        let depth_if_open = |key: &SelectedKey| match place_of(key) {
            _ if !key.node.is_container() => None,
            Some(place) => self.open.binary_search_by_key(&place, |open| open.place).ok(),
            None => Some(0),
        };
        // The value of a deletion must not be cut in two, so the stretch goes on to its end.
        self.deepest_cut = selected.iter().filter_map(depth_if_open).min();
        if self.deepest_cut.is_some() {
            self.tape.bytes.truncate(length);
            return Ok(());
        }
        self.has_sent_any |= !selected.is_empty();
        (self.send)(self.deletions(selected))?;

        let earlier = std::mem::take(&mut self.tape.bytes);
        self.records_before = self.open.iter().map(|open| self.records_before[open.place]).collect();
        for (place, open) in self.open.iter_mut().enumerate() {
            let start = self.tape.bytes.len();
            self.tape.bytes.extend_from_slice(&earlier[open.tag.clone()]);
            *open = Open { tag: start..self.tape.bytes.len(), place };
        }
        self.node_bytes = 0;
        self.carried = self.size();
        Ok(())
    }

    fn select(&self) -> Result<Vec<SelectedKey>> {
        let mut tree = Tree::default();
        let heading = DocumentHeading { name: self.file, ..DocumentHeading::default() };
        tree.add_document(heading, |sink| replay(&self.tape.bytes, sink))?;
        self.finder.deletions(&TreeReader::new(&tree, &|| false))
    }

    /// A value that is empty or too long is the key of no record.
    fn deletions(&self, selected: Vec<SelectedKey>) -> Vec<Deletion> {
        let usable = selected.iter().filter(|key| (1..=LONGEST_KEY).contains(&trimmed(&key.value).len()));
        let deletion = |key: &SelectedKey| Deletion {
            key: trimmed(&key.value).to_owned(),
            records_before: place_of(key).map_or(0, |place| self.records_before[place].into()),
        };
        usable.map(deletion).collect()
    }

    pub fn has_sent_any(&self) -> bool {
        self.has_sent_any
    }

    /// The deletions that have not been sent. One that is cut off may be only the start of its key, and gets a note.
    pub fn finish(self, notes: &mut Vec<String>) -> Result<Vec<Deletion>> {
        // The root itself may have been the record.
        if self.tape.bytes.is_empty() {
            return Ok(Vec::new());
        }
        let is_cut_off = |key: &SelectedKey| place_of(key).is_some_and(|place| self.cut_off.contains(&place));
        let (cut_off, whole) = self.select()?.into_iter().partition(is_cut_off);
        for Deletion { key, .. } in self.deletions(cut_off) {
            notes.push(format!("{}: the deletion of `{key}` is cut off, and was not applied", self.file));
        }
        Ok(self.deletions(whole))
    }
}

/// The place in the stretch of the element that the node is, or belongs to. A tree numbers them from 1.
fn place_of(key: &SelectedKey) -> Option<usize> {
    (key.node.id.offset() as usize).checked_sub(1)
}
