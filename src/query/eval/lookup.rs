//! Finds the nodes of a set that have a value or hold a word, through an index where that is quicker
//! than reading every node. The source may decline any look-up, and then they are read after all.

use std::sync::Arc;

use foldhash::HashMap;

use super::sets::paths_of;
use super::trace::Measure;
use super::{Evaluator, Set};
use crate::Result;
use crate::node::{ElementId, Field, IdRange, Kind, NameId, Node, PathId, WordMatcher, WordScope};
use crate::query::plan::PartId;
use crate::query::value::make_set;
use crate::search::{WordFilter, WordRequest};

/// Fewer nodes than this are sooner read than looked up.
const WORTH_A_LOOK_UP: usize = 16;
/// Reading one row costs about as much as this many entries of an index. A look-up that would cost
/// more than reading the whole set is given up.
const ENTRIES_PER_ROW: usize = 4;
/// Each word that is found is traced to every path of the set. With more paths, reading it is quicker.
const MOST_PATHS_TO_TRACE: usize = 16;

/// Where the nodes of a set lie, and about how many there are.
struct Extent {
    paths: Vec<PathId>,
    ids: IdRange,
    size: usize,
}

impl Extent {
    /// How many entries of an index a look-up may go through before reading the set would be quicker.
    fn most_entries(&self) -> usize {
        self.size.saturating_mul(ENTRIES_PER_ROW)
    }
}

fn as_ranges(ids: &[ElementId]) -> Vec<IdRange> {
    ids.iter().map(|&id| IdRange::one(id)).collect()
}

impl Evaluator<'_> {
    /// The nodes of `set` whose string value is `text`.
    pub(super) fn equal_to(&mut self, set: Set, text: &str, part: PartId) -> Result<Vec<Node>> {
        if let Some(extent) = self.extent_of(&set)?.filter(|extent| extent.size >= WORTH_A_LOOK_UP) {
            let attribute_paths =
                extent.paths.iter().filter(|&&path| self.summary.path(path).attribute).count();
            if attribute_paths == extent.paths.len()
                && let Some(mut found) =
                    self.look_up_attributes(&extent.paths, text, extent.ids, extent.most_entries())?
            {
                if let Set::Nodes(nodes) = &set {
                    found.retain(|node| nodes.binary_search(node).is_ok());
                }
                let method = "look-up in the index of attribute values";
                self.state.trace.record(part, Measure::Entries, found.len(), method);
                return Ok(found);
            }
            if attribute_paths == 0
                && let Some(leaves) = self.source.value_candidates(text, extent.ids, extent.most_entries())?
            {
                let candidates = self.candidates_for_value(set, &leaves)?;
                let method = "look-up in the word index, then a check of each value";
                self.state.trace.record(part, Measure::Candidates, candidates.len(), method);
                return self.source.with_value(&candidates, text);
            }
        }
        let nodes = self.read(set)?;
        self.state.trace.record(part, Measure::Values, nodes.len(), "a check of each value");
        self.source.with_value(&nodes, text)
    }

    /// Where the set's nodes lie. `None` if it is an empty list, or has nodes of a kind that no index lists.
    fn extent_of(&mut self, set: &Set) -> Result<Option<Extent>> {
        match set {
            Set::OnPaths { paths, ids } => {
                let size =
                    paths.iter().map(|&path| self.groups.estimate(path, *ids)).sum::<Result<usize>>()?;
                Ok(Some(Extent { paths: paths.clone(), ids: *ids, size }))
            }
            Set::Nodes(nodes) => {
                let are_listed =
                    nodes.iter().all(|node| matches!(node.kind(), Kind::Element | Kind::Attribute));
                if !are_listed {
                    return Ok(None);
                }
                let Some(first) = nodes.first() else { return Ok(None) };
                let last = nodes[nodes.len() - 1];
                let ids = IdRange { first: first.id, last: last.id };
                Ok(Some(Extent { paths: paths_of(nodes), ids, size: nodes.len() }))
            }
        }
    }

    /// The elements of `set` that are among `leaves`, or that have child elements. The value of those
    /// is spread over several rows, so an index of single rows cannot rule them out.
    fn candidates_for_value(&mut self, set: Set, leaves: &[ElementId]) -> Result<Vec<Node>> {
        match set {
            Set::Nodes(mut nodes) => {
                nodes.retain(|node| node.span > 0 || leaves.binary_search(&node.id).is_ok());
                Ok(nodes)
            }
            Set::OnPaths { mut paths, ids } => {
                let mut candidates = self.nodes_on(&paths, &as_ranges(leaves))?;
                paths.retain(|&path| self.summary.has_element_children(path));
                candidates.extend(self.nodes_on(&paths, &[ids])?.into_iter().filter(|node| node.span > 0));
                make_set(&mut candidates);
                Ok(candidates)
            }
        }
    }

    /// The attributes on `paths` and within `ids` that have this value. `None` if the source declines,
    /// as it may when it would have to go through more than `most` entries.
    pub fn look_up_attributes(
        &mut self,
        paths: &[PathId],
        value: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<Node>>> {
        let mut paths_by_name: HashMap<NameId, Vec<PathId>> = HashMap::default();
        for &path in paths {
            paths_by_name.entry(self.summary.path(path).name).or_default().push(path);
        }
        let mut found = Vec::new();
        for (&name, paths) in &paths_by_name {
            let Some(owners) = self.source.attribute_owners(name, value, ids, most)? else { return Ok(None) };
            found.append(&mut self.nodes_on(paths, &as_ranges(&owners))?);
        }
        make_set(&mut found);
        Ok(Some(found))
    }

    /// A word query, ready to test nodes and strings.
    pub fn word_filter(&mut self, words: &WordRequest) -> Result<Arc<WordFilter>> {
        self.state.word_filters.get_or_make(words.clone(), |words| {
            WordFilter::new(self.source, words).map(Arc::new).map_err(|error| error.within("contains-text()"))
        })
    }

    /// The nodes of `set` whose text matches a word query.
    pub fn holding_words(&mut self, set: Set, words: &WordRequest, part: PartId) -> Result<Vec<Node>> {
        let filter = self.word_filter(words)?;
        let is_attribute = |&path: &PathId| self.summary.path(path).attribute;
        let candidates = match set {
            Set::OnPaths { paths, ids }
                if paths.len() <= MOST_PATHS_TO_TRACE && !paths.iter().any(is_attribute) =>
            {
                self.holders_on(&paths, ids, filter.rarest())?
            }
            set => self.read(set)?,
        };
        self.state.trace.record(part, Measure::Candidates, candidates.len(), "look-up in the word index");

        // The index knows which elements hold a word. Any other node must be read.
        let (mut kept, others): (Vec<Node>, Vec<Node>) =
            candidates.into_iter().partition(|node| node.is_container());
        kept.retain(|&node| filter.passes(node));
        let mut matcher = WordMatcher::new(WordScope::of(Field::Text));
        let has_words = |value: &str| filter.passes_text(&mut matcher, value);
        kept.append(&mut self.filter_by_value(Set::Nodes(others), has_words)?);
        make_set(&mut kept);
        Ok(kept)
    }

    /// The nodes on `paths` that are, or hold, any of those `elements` that lie within `ids`.
    fn holders_on(&mut self, paths: &[PathId], ids: IdRange, elements: &[ElementId]) -> Result<Vec<Node>> {
        let start = elements.partition_point(|&id| id < ids.first);
        let end = elements.partition_point(|&id| id <= ids.last);
        let mut holders = Vec::new();
        for &path in paths {
            for &element in &elements[start..end] {
                let holder = self.groups.holder(path, element)?;
                holders.extend(holder.filter(|holder| holders.last() != Some(holder)));
            }
        }
        make_set(&mut holders);
        Ok(holders)
    }
}
