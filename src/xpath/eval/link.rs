//! Says which of an axis's results belong to which context node.

use super::axes::has_siblings;
use super::{Evaluated, Evaluator, Lists};
use crate::Result;
use crate::node::{ElementId, Kind, Node, gallop};
use crate::xpath::tree::Axis;

/// Nodes grouped by parent, each family in document order.
pub(super) struct Families {
    pub lists: Lists,
    /// The parent of each row, ascending.
    parents: Vec<ElementId>,
    /// The row that was asked for last.
    recent: usize,
}

impl Families {
    fn of(&mut self, parent: ElementId) -> (usize, usize) {
        let from = if self.parents.get(self.recent).is_some_and(|&recent| recent <= parent) {
            self.recent
        } else {
            0
        };
        let row = from + gallop(&self.parents[from..], |&other| other < parent);
        if self.parents.get(row) != Some(&parent) {
            return (0, 0);
        }
        self.recent = row;
        self.lists.spans[row]
    }
}

/// `partition_point`, quick when each answer is at or just after the one before.
fn seek(nodes: &[Node], recent: &mut usize, before: impl Fn(&Node) -> bool) -> usize {
    let from = if recent.checked_sub(1).is_none_or(|last| before(&nodes[last])) { *recent } else { 0 };
    *recent = from + gallop(&nodes[from..], before);
    *recent
}

impl Evaluator<'_> {
    /// No axis that forms families reaches a document, the one node with no parent.
    fn parent_id(&mut self, node: Node) -> Result<ElementId> {
        Ok(self.groups.parent(node)?.map_or(node.id, |parent| parent.id))
    }

    pub(super) fn families(&mut self, mut nodes: Vec<Node>) -> Result<Families> {
        let mut parents =
            nodes.iter().map(|&node| self.parent_id(node)).collect::<Result<Vec<ElementId>>>()?;
        if !parents.is_sorted() {
            let mut pairs: Vec<(ElementId, Node)> = parents.into_iter().zip(nodes).collect();
            pairs.sort_by_key(|&(parent, _)| parent);
            (parents, nodes) = pairs.into_iter().unzip();
        }
        let mut end = 0;
        let span = |run: &[ElementId]| {
            end += run.len();
            (end - run.len(), end)
        };
        let spans = parents.chunk_by(|one, other| one == other).map(span).collect();
        parents.dedup();
        Ok(Families { lists: Lists { nodes, spans }, parents, recent: 0 })
    }

    /// For each of `contexts`, the `candidates` that lie on its axis. Both are sets. Only the `nearest`
    /// so many are needed, though more may be given.
    pub(super) fn link(
        &mut self,
        contexts: &[Node],
        candidates: Vec<Node>,
        axis: Axis,
        nearest: usize,
    ) -> Evaluated<Lists> {
        let mut lists = Lists { nodes: candidates, spans: Vec::with_capacity(contexts.len()) };
        let (given, mut low, mut high) = (lists.nodes.len(), 0, 0);
        match axis {
            Axis::Child
            | Axis::Attribute
            | Axis::Namespace
            | Axis::FollowingSibling
            | Axis::PrecedingSibling => {
                let mut families = self.families(lists.nodes)?;
                for &node in contexts {
                    lists.spans.push(match axis {
                        Axis::FollowingSibling | Axis::PrecedingSibling if has_siblings(&node) => {
                            let (start, end) = families.of(self.parent_id(node)?);
                            let family = &families.lists.nodes[start..end];
                            if axis == Axis::FollowingSibling {
                                (start + family.partition_point(|other| *other <= node), end)
                            } else {
                                (start, start + family.partition_point(|other| *other < node))
                            }
                        }
                        Axis::Child | Axis::Attribute | Axis::Namespace if node.is_container() => {
                            families.of(node.id)
                        }
                        _ => (0, 0),
                    });
                }
                lists.nodes = families.lists.nodes;
            }
            Axis::Itself | Axis::Parent => {
                for &node in contexts {
                    let target = if axis == Axis::Itself { Some(node) } else { self.groups.parent(node)? };
                    let place = target.map(|target| seek(&lists.nodes, &mut low, |other| *other < target));
                    lists.spans.push(
                        place
                            .filter(|&place| lists.nodes.get(place).copied() == target)
                            .map_or((0, 0), |place| (place, place + 1)),
                    );
                }
            }
            Axis::Descendant | Axis::DescendantOrSelf => {
                // An attribute is here only as its own self: it is no descendant of its element.
                let is_beside = |node: &Node| matches!(node.kind(), Kind::Attribute | Kind::Namespace);
                let beside: Vec<Node> = lists.nodes.extract_if(.., |node| is_beside(node)).collect();
                let given = lists.nodes.len();
                for &node in contexts {
                    if is_beside(&node) {
                        lists.push(|nodes| nodes.extend(beside.binary_search(&node).ok().map(|_| node)));
                        continue;
                    }
                    let start = seek(&lists.nodes[..given], &mut low, |other| {
                        *other < node || (axis == Axis::Descendant && *other == node)
                    });
                    lists.spans.push((
                        start,
                        start + gallop(&lists.nodes[start..given], |other| other.key() < node.end_key()),
                    ));
                }
            }
            Axis::Following => {
                for &node in contexts {
                    let start = seek(&lists.nodes, &mut low, |other| other.key() < node.end_key());
                    lists.spans.push((
                        start,
                        seek(&lists.nodes, &mut high, |other| other.document_id() <= node.document_id())
                            .max(start),
                    ));
                }
            }
            Axis::Preceding | Axis::Ancestor | Axis::AncestorOrSelf => {
                // The candidates that hold the current context node.
                let mut chain: Vec<Node> = Vec::new();
                for &node in contexts {
                    let (passed, end) = (high, seek(&lists.nodes[..given], &mut high, |other| *other < node));
                    chain.retain(|ancestor| ancestor.holds(node));
                    chain.extend(lists.nodes[passed.min(end)..end].iter().filter(|other| other.holds(node)));
                    if axis == Axis::Preceding {
                        let start = seek(&lists.nodes[..given], &mut low, |other| {
                            other.document_id() < node.document_id()
                        });
                        if chain.is_empty() {
                            lists.spans.push((start, end));
                        } else {
                            let earlier =
                                lists.nodes[start..end].iter().rev().filter(|other| !other.holds(node));
                            let earlier: Vec<Node> = earlier.take(nearest).copied().collect();
                            lists.push(|nodes| nodes.extend(earlier.iter().rev()));
                        }
                    } else {
                        let own = (axis == Axis::AncestorOrSelf && end < given && lists.nodes[end] == node)
                            .then_some(node);
                        lists.push(|nodes| {
                            nodes.extend(
                                chain[chain.len().saturating_sub(nearest)..].iter().copied().chain(own),
                            )
                        });
                    }
                    lists.check_crowding(given, contexts.len())?;
                }
            }
        }
        Ok(lists)
    }
}
