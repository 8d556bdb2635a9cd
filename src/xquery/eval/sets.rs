//! Hands steps to XPath 1.0's engine, which takes them for a whole set of nodes at once, and streams paths.

use super::paths::Held;
use super::{Cursor, Evaluator, Focus};
use crate::Result;
use crate::node::{IdRange, Kind, Node, NodeSource};
use crate::xquery::atomic::{Atomic, Text};
use crate::xquery::core::{Hop, Indexed, Path, SetStep, Unit};
use crate::xquery::item::{Item, Sequence};

/// With more values than this to compare with, a table of them is quicker than a look-up for each.
const MOST_LOOK_UPS: usize = 16;
/// From fewer nodes than this, a step up or sideways is as quick for each node on its own.
const MANY_CONTEXTS: usize = 16;
/// Below nodes whose ids reach less far than this, reading is quicker than looking up.
const WIDE_SPAN: u64 = 1 << 14;
/// In an index with fewer elements than this, all the nodes of plain steps are found in about a millisecond.
const LARGE_INDEX: i64 = 1 << 20;
/// So many items go through the rest of a path together.
const BATCH: usize = 256;

/// Makes what one `Hop::Indexed` keeps for a whole run. It is told whether to record an explanation.
pub(crate) type SetEngine = fn(bool) -> Box<dyn SetPath>;

pub(crate) trait SetPath: Send + Sync {
    /// `operands` has the strings of each of `Indexed::operands`.
    fn open(&self, start: SetStart, steps: &[SetStep], operands: &[Vec<Text>]) -> Box<dyn SetScan>;

    /// How the steps were taken so far, a line for each.
    fn explanation(&self) -> String;

    /// How many nodes and values it has handled.
    fn work(&self) -> u64;
}

pub(crate) enum SetStart {
    Documents(Vec<IdRange>),
    /// In document order, with no repeats.
    Nodes(Vec<Node>),
}

pub(crate) trait SetScan: Send + Sync {
    /// The next nodes in document order, which may be none as yet. `None` at the end.
    fn next_chunk(&mut self, source: &dyn NodeSource, wants_all: bool) -> Result<Option<Vec<Node>>>;
}

/// A path that has been evaluated in part.
pub(crate) enum PathScan {
    /// The items of its start go through all the hops.
    Items { start: Cursor, chunk: Sequence },
    /// The nodes of its first hop go through the others. Those that are `waiting` have been found already.
    Nodes { scan: Option<Box<dyn SetScan>>, waiting: std::collections::VecDeque<Node> },
}

impl Evaluator<'_> {
    pub(super) fn take_indexed(&mut self, held: Held, indexed: &Indexed, focus: &Focus) -> Result<Held> {
        let held = self.as_stored(held)?;
        let Some(mut scan) = self.open_scan(&held, indexed, false, focus)? else {
            return self.take_hops(held, &indexed.plain, focus);
        };
        let mut all = Vec::new();
        while let Some(mut nodes) = scan.next_chunk(self.nodes.source, true)? {
            all.append(&mut nodes);
            crate::budget::room_for(size_of_val(&all[..]))?;
        }
        Ok(Held::Stored(all))
    }

    /// `None` if the engine cannot take the steps from here, or would be no quicker.
    fn open_scan(
        &mut self,
        held: &Held,
        indexed: &Indexed,
        may_stream: bool,
        focus: &Focus,
    ) -> Result<Option<Box<dyn SetScan>>> {
        let Some(engine) = self.state.inputs.set_engine else { return Ok(None) };
        let looks_up = !indexed.operands.is_empty();
        let streams =
            |evaluator: &Self| may_stream && evaluator.nodes.groups.summary.elements() > LARGE_INDEX;
        let start = match held {
            Held::Documents if looks_up || indexed.leaves_subtree || streams(self) => {
                SetStart::Documents(self.state.inputs.scope.clone())
            }
            Held::Stored(nodes) => {
                let is_wide = nodes.iter().map(|node| u64::from(node.span)).sum::<u64>() >= WIDE_SPAN;
                let are_documents = || is_wide && nodes.iter().all(|node| node.kind() == Kind::Document);
                let has_many_to_leave =
                    indexed.leaves_subtree && (nodes.len() >= MANY_CONTEXTS || are_documents());
                if !(has_many_to_leave || (looks_up && is_wide) || (are_documents() && streams(self))) {
                    return Ok(None);
                }
                let mut nodes = nodes.clone();
                super::operators::make_set(&mut nodes);
                if are_documents() {
                    SetStart::Documents(nodes.iter().map(|node| node.ids()).collect())
                } else {
                    SetStart::Nodes(nodes)
                }
            }
            Held::Documents | Held::Items(_) => return Ok(None),
        };
        let mut operands = Vec::new();
        for operand in &indexed.operands {
            let values = self.atomized(operand, focus);
            let Some(texts) = self.unless_caught(values)?.as_ref().and_then(as_few_texts) else {
                return Ok(None);
            };
            operands.push(texts);
        }
        if !indexed.steps.iter().all(|step| step.can_take(&operands)) {
            return Ok(None);
        }
        let explain = self.state.inputs.explain;
        let site = &mut self.state.sites[indexed.site.0];
        site.worked_out += 1;
        Ok(Some(site.set_path.get_or_insert_with(|| engine(explain)).open(start, &indexed.steps, &operands)))
    }

    /// The first items of a path. It leaves `cursor` ready for the rest.
    pub(super) fn start_path(&mut self, path: &Path, cursor: &mut Cursor, focus: &Focus) -> Result<Sequence> {
        *cursor = Cursor::Finished;
        let scan = match (path.streams_by, path.hops.first()) {
            (Some(_), Some(Hop::Indexed(indexed))) => {
                let start = self.start_of(path, focus)?;
                let start = self.as_stored(start)?;
                match self.open_scan(&start, indexed, true, focus)? {
                    Some(scan) => PathScan::Nodes { scan: Some(scan), waiting: Default::default() },
                    None => match self.take_hops(start, &indexed.plain, focus)? {
                        Held::Stored(nodes) if nodes.len() > BATCH => {
                            PathScan::Nodes { scan: None, waiting: nodes.into() }
                        }
                        few => return self.finish_path(few, &path.hops[1..], focus),
                    },
                }
            }
            (Some(_), _) => {
                let mut start = Cursor::NotStarted;
                let chunk = self.next_chunk(&path.start, &mut start, focus)?.unwrap_or_default();
                if chunk.len() <= BATCH && matches!(start, Cursor::Finished) {
                    return self.finish_path(Held::Items(chunk), &path.hops, focus);
                }
                PathScan::Items { start, chunk }
            }
            (None, _) => return self.path(path, focus),
        };
        *cursor = Cursor::InPath(Box::new(scan));
        Ok(Sequence::EMPTY)
    }

    pub(super) fn continue_path(
        &mut self,
        path: &Path,
        scan: &mut PathScan,
        focus: &Focus,
    ) -> Result<Option<Sequence>> {
        match scan {
            PathScan::Items { start, chunk } => {
                if chunk.is_empty() {
                    let Some(next) = self.next_chunk(&path.start, start, focus)? else { return Ok(None) };
                    *chunk = next;
                }
                let batch = chunk.part(0..BATCH);
                *chunk = chunk.part(BATCH..chunk.len());
                self.finish_path(Held::Items(batch), &path.hops, focus).map(Some)
            }
            PathScan::Nodes { scan, waiting } => {
                let unit = path.streams_by.unwrap_or(Unit::Document);
                let cut = loop {
                    if let Some(cut) = first_cut(waiting.make_contiguous(), unit) {
                        break cut;
                    }
                    let Some(source) = scan else { break waiting.len() };
                    match source.next_chunk(self.nodes.source, false)? {
                        Some(nodes) => waiting.extend(nodes),
                        None => *scan = None,
                    }
                    crate::budget::room_for(waiting.len() * size_of::<Node>())?;
                };
                if cut == 0 {
                    return Ok(None);
                }
                self.finish_path(Held::Stored(waiting.drain(..cut).collect()), &path.hops[1..], focus)
                    .map(Some)
            }
        }
    }
}

/// How many of the nodes make a batch, if a unit is known to end after that many.
fn first_cut(nodes: &[Node], unit: Unit) -> Option<usize> {
    if unit == Unit::Item {
        return Some(nodes.len().min(BATCH)).filter(|&cut| cut > 0);
    }
    let mut outermost = *nodes.first()?;
    let mut cut = None;
    for (place, &node) in nodes.iter().enumerate().skip(1) {
        let is_in_unit = match unit {
            Unit::Document => node.document_id() == outermost.document_id(),
            Unit::Item | Unit::Subtree => outermost.holds(node),
        };
        if !is_in_unit {
            outermost = node;
            cut = Some(place);
            if place >= BATCH {
                break;
            }
        }
    }
    cut
}

fn as_few_texts(values: &Sequence) -> Option<Vec<Text>> {
    let as_text = |item: Item| match item {
        Item::Atomic(Atomic::String(text, _) | Atomic::Untyped(text)) => Some(text),
        _ => None,
    };
    if values.len() > MOST_LOOK_UPS { None } else { values.iter().map(as_text).collect() }
}
