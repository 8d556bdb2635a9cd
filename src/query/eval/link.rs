//! Says which of an axis's results belong to which context node.
//!
//! Throughout, `contexts` are the nodes that a step starts from, and `candidates` are what it reached
//! from all of them together. Both are sets. The result has a row for each context node. Wherever it
//! can be, that row is a span of the candidates, so nothing is copied.

use super::axes::{Looking, can_have_siblings};
use super::{Evaluated, Evaluator};
use crate::Result;
use crate::node::Axis;
use crate::node::{ElementId, Kind, Node, gallop};
use crate::query::value::{NodeLists, Span};

/// Finds places in a sorted list, quickly when each is at or soon after the one before.
#[derive(Default)]
struct Cursor {
    place: usize,
}

impl Cursor {
    /// The place of the first item for which `is_before` is false, as `partition_point` gives it.
    #[inline]
    fn seek<T>(&mut self, list: &[T], is_before: impl Fn(&T) -> bool) -> usize {
        let can_go_on = self.place == 0 || is_before(&list[self.place - 1]);
        let from = if can_go_on { self.place } else { 0 };
        self.place = from + gallop(&list[from..], is_before);
        self.place
    }
}

/// Nodes grouped by their parent.
pub(super) struct Families {
    /// A row for each family, in the order of `parents`.
    pub members: NodeLists,
    /// In ascending order.
    parents: Vec<ElementId>,
    cursor: Cursor,
}

impl Families {
    fn children_of(&mut self, parent: ElementId) -> Span {
        let row = self.cursor.seek(&self.parents, |&other| other < parent);
        if self.parents.get(row) == Some(&parent) { self.members.spans[row] } else { Span::EMPTY }
    }
}

/// Is given the context nodes in document order, and knows which candidates are ancestors of the latest.
#[derive(Default)]
struct Ancestry {
    /// How many candidates come before the latest context node.
    passed: usize,
    /// The candidates that are ancestors of the latest context node, from the top down.
    holders: Vec<Node>,
}

impl Ancestry {
    fn advance_to(&mut self, context: Node, candidates: &[Node]) {
        while self.holders.pop_if(|lowest| !lowest.holds(context)).is_some() {}
        let unseen = &candidates[self.passed..];
        let newly_passed = &unseen[..gallop(unseen, |candidate| *candidate < context)];
        self.holders.extend(newly_passed.iter().filter(|candidate| candidate.holds(context)));
        self.passed += newly_passed.len();
    }
}

impl Evaluator<'_> {
    /// For each of `contexts`, the `candidates` that lie on its axis. If only the `nearest` so many are
    /// needed, the others may be left out.
    pub(super) fn link(
        &mut self,
        contexts: &[Node],
        candidates: Vec<Node>,
        axis: Axis,
        nearest: Option<usize>,
    ) -> Evaluated<NodeLists> {
        let nearest = nearest.unwrap_or(usize::MAX);
        let lists = match axis {
            Axis::Child | Axis::Attribute | Axis::Namespace => self.link_children(contexts, candidates)?,
            Axis::FollowingSibling => self.link_siblings(contexts, candidates, Looking::Forward)?,
            Axis::PrecedingSibling => self.link_siblings(contexts, candidates, Looking::Back)?,
            Axis::Itself => link_one_each(contexts, candidates, |context| Ok(Some(context)))?,
            Axis::Parent => link_one_each(contexts, candidates, |context| self.groups.parent(context))?,
            Axis::Descendant | Axis::DescendantOrSelf => link_descendants(contexts, candidates, axis),
            Axis::Ancestor | Axis::AncestorOrSelf => link_ancestors(contexts, candidates, axis, nearest)?,
            Axis::Following => link_following(contexts, candidates),
            Axis::Preceding => link_preceding(contexts, candidates, nearest)?,
        };
        self.state.work.add(lists.rows() + lists.nodes.len());
        Ok(lists)
    }

    /// Only a document has no parent, and no axis that forms families reaches one.
    fn parent_id(&mut self, node: Node) -> Result<ElementId> {
        Ok(self.groups.parent(node)?.map_or(node.id, |parent| parent.id))
    }

    /// Groups a set by parent. Each family stays in document order.
    pub(super) fn families(&mut self, mut nodes: Vec<Node>) -> Result<Families> {
        let mut parents: Vec<ElementId> =
            nodes.iter().map(|&node| self.parent_id(node)).collect::<Result<_>>()?;
        // Families are interleaved only where one lies inside another.
        if !parents.is_sorted() {
            let mut pairs: Vec<(ElementId, Node)> = parents.into_iter().zip(nodes).collect();
            pairs.sort_by_key(|&(parent, _)| parent);
            (parents, nodes) = pairs.into_iter().unzip();
        }
        let mut spans = Vec::new();
        let mut start = 0;
        for family in parents.chunk_by(|one, next| one == next) {
            spans.push(Span::new(start, start + family.len()));
            start += family.len();
        }
        parents.dedup();
        Ok(Families { members: NodeLists { nodes, spans }, parents, cursor: Cursor::default() })
    }

    fn link_children(&mut self, contexts: &[Node], candidates: Vec<Node>) -> Result<NodeLists> {
        let mut families = self.families(candidates)?;
        let children = |context: &Node| {
            if context.is_container() { families.children_of(context.id) } else { Span::EMPTY }
        };
        let spans = contexts.iter().map(children).collect();
        Ok(NodeLists { nodes: families.members.nodes, spans })
    }

    fn link_siblings(
        &mut self,
        contexts: &[Node],
        candidates: Vec<Node>,
        looking: Looking,
    ) -> Result<NodeLists> {
        let mut families = self.families(candidates)?;
        let mut spans = Vec::with_capacity(contexts.len());
        for &context in contexts {
            if !can_have_siblings(context) {
                spans.push(Span::EMPTY);
                continue;
            }
            let family = families.children_of(self.parent_id(context)?);
            let members = &families.members.nodes[family.range()];
            spans.push(match looking {
                Looking::Forward => {
                    let up_to_context = members.partition_point(|member| *member <= context);
                    Span::new(family.start + up_to_context, family.end)
                }
                Looking::Back => {
                    let before_context = members.partition_point(|member| *member < context);
                    Span::new(family.start, family.start + before_context)
                }
            });
        }
        Ok(NodeLists { nodes: families.members.nodes, spans })
    }
}

/// For an axis that has at most one node, which `target_of` gives.
fn link_one_each(
    contexts: &[Node],
    candidates: Vec<Node>,
    mut target_of: impl FnMut(Node) -> Result<Option<Node>>,
) -> Result<NodeLists> {
    let mut cursor = Cursor::default();
    let mut spans = Vec::with_capacity(contexts.len());
    for &context in contexts {
        let place = target_of(context)?.and_then(|target| {
            let place = cursor.seek(&candidates, |candidate| *candidate < target);
            (candidates.get(place) == Some(&target)).then_some(place)
        });
        spans.push(place.map_or(Span::EMPTY, Span::single));
    }
    Ok(NodeLists { nodes: candidates, spans })
}

fn link_descendants(contexts: &[Node], mut candidates: Vec<Node>, axis: Axis) -> NodeLists {
    // An attribute sorts inside its element, but is no descendant. It is here only as its own self.
    let is_in_tag = |node: Node| matches!(node.kind(), Kind::Attribute | Kind::Namespace);
    let in_tags: Vec<Node> = candidates.extract_if(.., |node| is_in_tag(*node)).collect();
    let content_count = candidates.len();
    let includes_self = axis == Axis::DescendantOrSelf;

    let mut lists = NodeLists { nodes: candidates, spans: Vec::with_capacity(contexts.len()) };
    let mut cursor = Cursor::default();
    for &context in contexts {
        if is_in_tag(context) {
            lists.push(in_tags.binary_search(&context).is_ok().then_some(context));
            continue;
        }
        let candidates = &lists.nodes[..content_count];
        let start = cursor.seek(candidates, |&node| node < context || (node == context && !includes_self));
        let length = gallop(&candidates[start..], |node| node.key() < context.end_key());
        lists.spans.push(Span::new(start, start + length));
    }
    lists
}

fn link_ancestors(
    contexts: &[Node],
    candidates: Vec<Node>,
    axis: Axis,
    nearest: usize,
) -> Evaluated<NodeLists> {
    let mut lists = NodeLists::default();
    let mut ancestry = Ancestry::default();
    for &context in contexts {
        ancestry.advance_to(context, &candidates);
        let is_own_candidate =
            axis == Axis::AncestorOrSelf && candidates.get(ancestry.passed) == Some(&context);
        let ancestors = &ancestry.holders[ancestry.holders.len().saturating_sub(nearest)..];
        lists.push(ancestors.iter().copied().chain(is_own_candidate.then_some(context)));
        lists.check_growth(0, contexts.len())?;
    }
    Ok(lists)
}

fn link_following(contexts: &[Node], candidates: Vec<Node>) -> NodeLists {
    let mut start_cursor = Cursor::default();
    let mut end_cursor = Cursor::default();
    let following = |context: &Node| {
        let start = start_cursor.seek(&candidates, |node| node.key() < context.end_key());
        let document_end = end_cursor.seek(&candidates, |node| node.document_id() <= context.document_id());
        Span::new(start, document_end.max(start))
    };
    let spans = contexts.iter().map(following).collect();
    NodeLists { nodes: candidates, spans }
}

fn link_preceding(contexts: &[Node], candidates: Vec<Node>, nearest: usize) -> Evaluated<NodeLists> {
    let candidate_count = candidates.len();
    let mut lists = NodeLists { nodes: candidates, spans: Vec::with_capacity(contexts.len()) };
    let mut ancestry = Ancestry::default();
    let mut cursor = Cursor::default();
    for &context in contexts {
        let candidates = &lists.nodes[..candidate_count];
        ancestry.advance_to(context, candidates);
        let document_start = cursor.seek(candidates, |node| node.document_id() < context.document_id());
        let earlier = Span::new(document_start, ancestry.passed);
        if ancestry.holders.is_empty() {
            lists.spans.push(earlier);
            continue;
        }
        // Ancestors do not precede, so this row has gaps and cannot be a span of the candidates.
        let nearest_first = candidates[earlier.range()].iter().rev().filter(|node| !node.holds(context));
        let nearest_first: Vec<Node> = nearest_first.take(nearest).copied().collect();
        lists.push(nearest_first.into_iter().rev());
        lists.check_growth(candidate_count, contexts.len())?;
    }
    Ok(lists)
}
