//! Starts from a value or a word, through an index, instead of reading every node.

use std::sync::Arc;

use foldhash::HashMap;

use super::Evaluator;
use super::axes::Set;
use super::column::into_set;
use crate::Result;
use crate::node::{ElementId, Field, IdRange, Kind, NameId, Node, PathId, WordMatcher};
use crate::search::WordFilter;
use crate::xpath::tree::Expr;

/// Fewer nodes than this are sooner read than looked up.
const WORTH_A_LOOK_UP: usize = 16;
/// An entry of an index costs about this much less than a row. A longer list of them is given up.
const ENTRIES_PER_ROW: usize = 4;

fn as_ranges(ids: &[ElementId]) -> Vec<IdRange> {
    ids.iter().map(|&id| IdRange::one(id)).collect()
}

impl Evaluator<'_> {
    /// The nodes of `set` whose string value is `text`.
    pub(super) fn equal_to(&mut self, set: Set, text: &str, predicate: &Expr) -> Result<Vec<Node>> {
        let (paths, ids, size) = match &set {
            Set::Paths(paths, ids) => (
                paths.clone(),
                *ids,
                paths.iter().map(|&path| self.groups.estimate(path, *ids)).sum::<Result<usize>>()?,
            ),
            Set::Nodes(nodes)
                if nodes.iter().all(|node| matches!(node.kind(), Kind::Element | Kind::Attribute)) =>
            {
                let mut paths: Vec<PathId> = nodes.iter().map(|node| node.path).collect();
                paths.dedup();
                paths.sort_unstable();
                paths.dedup();
                (
                    paths,
                    IdRange {
                        first: nodes.first().map_or(IdRange::EMPTY.first, |node| node.id),
                        last: nodes.last().map_or(IdRange::EMPTY.last, |node| node.id),
                    },
                    nodes.len(),
                )
            }
            Set::Nodes(_) => (Vec::new(), IdRange::ALL, 0),
        };
        let attributes = paths.iter().filter(|&&path| self.summary.path(path).attribute).count();
        let most = size.saturating_mul(ENTRIES_PER_ROW);
        if size >= WORTH_A_LOOK_UP && attributes == paths.len() {
            if let Some(mut found) = self.attributes_equal_to(&paths, text, ids, most)? {
                if let Set::Nodes(nodes) = &set {
                    found.retain(|node| nodes.binary_search(node).is_ok());
                }
                self.memory.record(predicate, "entries", found.len(), || {
                    "look-up in the index of attribute values".into()
                });
                return Ok(found);
            }
        } else if size >= WORTH_A_LOOK_UP
            && attributes == 0
            && let Some(holders) = self.source.value_candidates(text, ids, most)?
        {
            // An element with children has its value spread over rows, so the index cannot rule it out.
            let mut candidates = match set {
                Set::Nodes(mut nodes) => {
                    nodes.retain(|node| node.span > 0 || holders.binary_search(&node.id).is_ok());
                    nodes
                }
                Set::Paths(..) => {
                    let inner: Vec<PathId> = paths
                        .iter()
                        .copied()
                        .filter(|&path| self.summary.has_element_children(path))
                        .collect();
                    let mut inner = self.collect(&inner, &[ids])?;
                    inner.retain(|node| node.span > 0);
                    [self.collect(&paths, &as_ranges(&holders))?, inner].concat()
                }
            };
            into_set(&mut candidates);
            self.memory.record(predicate, "candidates", candidates.len(), || {
                "look-up in the word index, then a check of each value".into()
            });
            return self.source.with_value(&candidates, text);
        }
        let nodes = self.read(set)?;
        self.memory.record(predicate, "values", nodes.len(), || "a check of each value".into());
        self.source.with_value(&nodes, text)
    }

    pub(super) fn attributes_equal_to(
        &mut self,
        paths: &[PathId],
        text: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<Node>>> {
        let (mut by_name, mut found): (HashMap<NameId, Vec<PathId>>, _) = (HashMap::default(), Vec::new());
        paths.iter().for_each(|&path| by_name.entry(self.summary.path(path).name).or_default().push(path));
        for (&name, paths) in &by_name {
            let Some(owners) = self.source.attribute_owners(name, text, ids, most)? else { return Ok(None) };
            found.append(&mut self.collect(paths, &as_ranges(&owners))?);
        }
        into_set(&mut found);
        Ok(Some(found))
    }

    pub(super) fn word_filter(&mut self, words: &str) -> Result<Arc<WordFilter>> {
        if let Some(filter) = self.memory.word_filters.get(words) {
            return Ok(Arc::clone(filter));
        }
        let filter =
            Arc::new(WordFilter::new(self.source, words).map_err(|error| error.within("contains-text()"))?);
        if self.memory.word_filters.len() > 64 {
            self.memory.word_filters.clear();
        }
        self.memory.word_filters.insert(words.to_owned(), Arc::clone(&filter));
        Ok(filter)
    }

    /// The nodes of `set` whose text matches a word query.
    pub(super) fn holding_words(&mut self, set: Set, words: &str, predicate: &Expr) -> Result<Vec<Node>> {
        let filter = self.word_filter(words)?;
        let candidates = match set {
            Set::Paths(paths, ids)
                if paths.len() <= 16 && !paths.iter().any(|&path| self.summary.path(path).attribute) =>
            {
                let holders = filter.rarest();
                let holders = &holders[holders.partition_point(|&id| id < ids.first)
                    ..holders.partition_point(|&id| id <= ids.last)];
                let mut candidates = Vec::new();
                for path in paths {
                    for &id in holders {
                        candidates.extend(
                            self.groups.holder(path, id)?.filter(|node| candidates.last() != Some(node)),
                        );
                    }
                }
                into_set(&mut candidates);
                candidates
            }
            set => self.read(set)?,
        };
        self.memory.record(predicate, "candidates", candidates.len(), || "look-up in the word index".into());
        let (mut kept, others): (Vec<Node>, Vec<Node>) =
            candidates.into_iter().partition(|node| node.is_container());
        kept.retain(|&node| filter.passes(node));
        let mut matcher = WordMatcher::new(Field::Text);
        kept.append(&mut self.whose_value(others, |value| filter.passes_text(&mut matcher, value))?);
        into_set(&mut kept);
        Ok(kept)
    }
}
