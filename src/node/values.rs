//! The string values of one block of a group, kept once they have been read.
//!
//! A query that goes from node to node asks for one value at a time, and a row that is fetched alone costs many
//! times as much as one of a scan. So a block that is asked a few times is read on in one pass.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::{Entry, Node, NodeSource, PathId, Side};
use crate::{Error, Result};

/// So many values of a block are fetched alone, in case the query wants no more of them.
const FETCHED_ALONE: usize = 2;
/// A longer value is read again whenever it is asked for.
const LONGEST_KEPT: usize = 64 << 10;
/// One pass stops after so many bytes.
const LONGEST_PASS: usize = 1 << 20;
/// What the allocation of a value takes beside its text.
const OVERHEAD: usize = 32;

#[derive(Clone)]
pub(crate) struct Value {
    pub text: Arc<str>,
    /// Whether it is that of an element which holds nothing else: no element, comment or instruction.
    pub is_whole_content: bool,
}

pub(crate) struct BlockValues {
    /// One for each entry of the block.
    values: Box<[OnceLock<Value>]>,
    misses: AtomicUsize,
    /// How much memory all the blocks of one cache take.
    total_bytes: Arc<AtomicUsize>,
}

/// One entry of a block.
pub(super) struct PlaceInBlock<'a> {
    pub path: PathId,
    pub entries: &'a [Entry],
    pub place: usize,
}

/// Why a pass ended before the end of the block.
enum Stop {
    Failed(Error),
    HasEnough,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl BlockValues {
    pub fn new(entries: usize, total_bytes: &Arc<AtomicUsize>) -> Self {
        total_bytes.fetch_add(entries * size_of::<OnceLock<Value>>(), Relaxed);
        let values = (0..entries).map(|_| OnceLock::new()).collect();
        Self { values, misses: AtomicUsize::new(0), total_bytes: Arc::clone(total_bytes) }
    }

    #[inline]
    pub(super) fn known(&self, place: usize) -> Option<&Value> {
        self.values.get(place)?.get()
    }

    /// Reads a value that is not known yet. `None` if the block has no such entry.
    pub(super) fn read(&self, at: &PlaceInBlock<'_>, source: &dyn NodeSource) -> Result<Option<Value>> {
        let is_attribute = source.summary().path(at.path).attribute;
        let node_at = |place: usize| match at.entries[place] {
            Entry { id, extra } if is_attribute => Node::attribute(id, extra, at.path),
            Entry { id, extra } => Node::element(id, extra, at.path),
        };
        let mut places = vec![at.place];
        if node_at(at.place).span == 0 && self.misses.fetch_add(1, Relaxed) >= FETCHED_ALONE {
            let later = at.place + 1..at.entries.len();
            places.extend(later.filter(|&place| node_at(place).span == 0 && self.known(place).is_none()));
        }
        let nodes: Vec<Node> = places.iter().map(|&place| node_at(place)).collect();
        let mut remarks = Vec::new();
        if !is_attribute && nodes[0].span == 0 {
            source.item_nodes(&nodes, Side::Head, false, &mut remarks)?;
        }

        let mut first = None;
        let mut bytes = 0;
        let pass = source.strings(&nodes, |index, text| {
            let node = nodes[index];
            let has_remark = remarks.binary_search_by_key(&node.id, |remark| remark.id).is_ok();
            let value = Value { text: text.into(), is_whole_content: node.span == 0 && !has_remark };
            first.get_or_insert_with(|| value.clone());
            self.keep(places[index], value);
            bytes += text.len();
            if bytes > LONGEST_PASS { Err(Stop::HasEnough) } else { Ok(()) }
        });
        match pass {
            Ok(()) | Err(Stop::HasEnough) => Ok(first),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    fn keep(&self, place: usize, value: Value) {
        let bytes = value.text.len();
        if bytes <= LONGEST_KEPT && self.values.get(place).is_some_and(|slot| slot.set(value).is_ok()) {
            self.total_bytes.fetch_add(bytes + OVERHEAD, Relaxed);
        }
    }
}
