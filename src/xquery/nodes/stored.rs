//! Follows the axes from one node of a source.
//!
//! Elements and attributes are found in the groups of the paths that the summary allows. Texts, comments and
//! instructions, which are called *items*, are in no group. They are found beside the elements whose tags they follow.

use super::{NodeRef, Nodes, Reach};
use crate::Result;
use crate::node::{Axis, Counting, Entry, IdRange, Kind, Node, PathId, Side, Summary};
use crate::xquery::item::NodeTest;

/// The start of an axis, nearest node first.
pub(crate) struct Nearest {
    pub nodes: Vec<NodeRef>,
    /// Whether they are all there are.
    pub is_complete: bool,
}

fn admits_items(test: &NodeTest) -> bool {
    matches!(test, NodeTest::Any | NodeTest::Text | NodeTest::Comment | NodeTest::Instruction { .. })
}

impl Nodes<'_> {
    /// Appends the nodes on `paths` whose ids are in `ids`, path by path, and at most `most` of each.
    #[inline]
    pub fn on_paths(
        &mut self,
        paths: &[PathId],
        ids: IdRange,
        most: usize,
        nodes: &mut Vec<Node>,
    ) -> Result<()> {
        for &path in paths {
            let make = if self.groups.summary.path(path).attribute { Node::attribute } else { Node::element };
            let enough = nodes.len().saturating_add(most);
            self.groups.visit(path, ids, |entries| {
                let wanted = entries.iter().take(enough - nodes.len());
                nodes.extend(wanted.map(|&Entry { id, extra }| make(id, extra, path)));
                nodes.len() < enough
            })?;
        }
        Ok(())
    }

    pub fn count_on_paths(&mut self, paths: &[PathId], ids: IdRange) -> Result<usize> {
        if ids == IdRange::ALL {
            return Ok(usize::try_from(self.groups.summary.count(paths)).unwrap_or(0));
        }
        let mut count = 0;
        for &path in paths {
            self.groups.visit(path, ids, |entries| {
                count += entries.len();
                true
            })?;
        }
        Ok(count)
    }

    /// Appends the text nodes among the children of `parent`.
    #[inline]
    pub fn text_children(&mut self, parent: Node, nodes: &mut Vec<Node>) -> Result<()> {
        if parent.kind() != Kind::Element {
            return Ok(());
        }
        if parent.span == 0
            && let Some(value) = self.groups.value(parent.path, parent.id)?
            && value.is_whole_content
        {
            if !value.text.is_empty() {
                nodes.push(Node::item(parent, parent.path, Side::Head, 0, Kind::Text));
            }
            return Ok(());
        }
        let mut items = Vec::new();
        self.source.item_nodes(&[parent], Side::Head, true, &mut items)?;
        if parent.span > 0 {
            let children = self.groups.children(parent)?;
            self.source.item_nodes(&children, Side::Tail, true, &mut items)?;
        }
        nodes.extend(items.into_iter().filter(|item| item.kind() == Kind::Text));
        Ok(())
    }

    /// How many elements that pass `test` come before or after a node: among its siblings or in its document, as
    /// `axis` says. None of them is read.
    pub fn count_beside(
        &mut self,
        node: Node,
        axis: Axis,
        test: &NodeTest,
        reach: &mut Reach,
    ) -> Result<usize> {
        let Some(stretch) = self.stretch(node, axis)? else { return Ok(0) };
        let paths = stretch.paths(&self.groups.summary, test, reach);
        let mut count = self.count_on_paths(paths, stretch.ids)?;
        if axis.counting() == Counting::FromLast {
            // These start before the node does, and do not end before it.
            let mut around = self.ancestors(node)?;
            around.extend(Some(node).filter(|node| node.is_container()));
            around.retain(|element| {
                stretch.ids.holds(element.id) && paths.binary_search(&element.path).is_ok()
            });
            count = count.saturating_sub(around.len());
        }
        Ok(count)
    }

    /// The nodes on an axis that pass `test`, as far as looking at about `effort` of them goes.
    pub fn nearest(
        &mut self,
        node: &NodeRef,
        axis: Axis,
        test: &NodeTest,
        effort: usize,
        reach: &mut Reach,
    ) -> Result<Nearest> {
        let mut found = match node {
            NodeRef::Stored(node) => self.stored_candidates(*node, axis, test, effort, reach)?,
            NodeRef::Built(node) => {
                let mut places = node.axis(axis);
                let nodes =
                    places.by_ref().take(effort).map(|place| NodeRef::Built(node.at(place))).collect();
                Nearest { nodes, is_complete: places.next().is_none() }
            }
        };
        let mut failure = None;
        found
            .nodes
            .retain(|node| self.passes(node, test).map_err(|error| failure = Some(error)).unwrap_or(false));
        failure.map_or(Ok(found), Err)
    }

    /// The same, but some may not pass the test.
    fn stored_candidates(
        &mut self,
        node: Node,
        axis: Axis,
        test: &NodeTest,
        effort: usize,
        reach: &mut Reach,
    ) -> Result<Nearest> {
        let mut nodes = Vec::new();
        if matches!(axis, Axis::Itself | Axis::AncestorOrSelf | Axis::DescendantOrSelf) {
            nodes.push(node);
        }
        let mut is_complete = true;
        match axis {
            Axis::Itself => {}
            Axis::Parent => nodes.extend(self.groups.parent(node)?),
            Axis::Ancestor | Axis::AncestorOrSelf => nodes.append(&mut self.ancestors(node)?),
            Axis::Attribute | Axis::Namespace if node.kind() != Kind::Element => {}
            Axis::Attribute => {
                let paths =
                    reach.from(node.path, || Reach::step(&self.groups.summary, &[node.path], axis, test));
                self.on_paths(paths, IdRange::one(node.id), usize::MAX, &mut nodes)?;
                nodes.sort_unstable();
            }
            Axis::Namespace => {
                let count = self.lineage.namespaces(self.source, node.id)?.len();
                nodes.extend((0..).take(count).map(|index| Node::namespace(node, index)));
            }
            Axis::Child
            | Axis::Descendant
            | Axis::DescendantOrSelf
            | Axis::FollowingSibling
            | Axis::PrecedingSibling
            | Axis::Following
            | Axis::Preceding => {
                if let Some(stretch) = self.stretch(node, axis)? {
                    is_complete = self.search(&stretch, test, effort, reach, &mut nodes)?;
                }
            }
        }
        Ok(Nearest { nodes: nodes.into_iter().map(NodeRef::Stored).collect(), is_complete })
    }

    /// Nearest first.
    fn ancestors(&mut self, mut node: Node) -> Result<Vec<Node>> {
        let mut ancestors = Vec::new();
        while let Some(parent) = self.groups.parent(node)? {
            ancestors.push(parent);
            node = parent;
        }
        Ok(ancestors)
    }

    /// Where an axis that may be long lies. `None` if it is sure to be empty.
    fn stretch(&mut self, node: Node, axis: Axis) -> Result<Option<Stretch>> {
        let is_in_tag = matches!(node.kind(), Kind::Attribute | Kind::Namespace);
        let within = match axis {
            Axis::Following | Axis::Preceding => Some(Node::document(node.document_id())),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.groups.parent(node)?.filter(|_| !is_in_tag)
            }
            _ => Some(node).filter(|node| node.is_container()),
        };
        let Some(within) = within else { return Ok(None) };
        let mut ids = within.descendant_ids();
        match axis {
            Axis::Following | Axis::FollowingSibling => ids.first = node.end_key().element.next(),
            Axis::Preceding | Axis::PrecedingSibling => ids.last = node.key().element,
            _ => {}
        }
        Ok(Some(Stretch { node, axis, within, ids }))
    }

    /// Appends the first nodes of a stretch, and says whether they are all.
    fn search(
        &mut self,
        stretch: &Stretch,
        test: &NodeTest,
        effort: usize,
        reach: &mut Reach,
        nodes: &mut Vec<Node>,
    ) -> Result<bool> {
        let Stretch { node, axis, ids, .. } = *stretch;
        let is_backwards = axis.counting() == Counting::FromLast;
        let paths = stretch.paths(&self.groups.summary, test, reach);

        let mut found = Vec::new();
        // Looking back, the node itself may be among the elements, and must not use up the effort.
        let most = effort.saturating_add(usize::from(is_backwards));
        if is_backwards {
            paths.iter().try_for_each(|&path| self.groups.collect_last(path, ids, most, &mut found))?;
            found.sort_unstable_by_key(|element| std::cmp::Reverse(element.id));
        } else {
            self.on_paths(paths, ids, most, &mut found)?;
            found.sort_unstable_by_key(|element| element.id);
        }
        found.truncate(most);
        // Beyond the farthest element, other nodes may have been missed.
        let horizon = found.last().copied().filter(|_| found.len() == most);

        if admits_items(test) {
            self.add_items(stretch, horizon, test, &mut found)?;
            found.sort_unstable();
            found.dedup();
            if is_backwards {
                found.reverse();
            }
        }
        found.retain(|other| match axis {
            Axis::Following | Axis::FollowingSibling => other.key() >= node.end_key(),
            Axis::Preceding | Axis::PrecedingSibling => other.end_key() <= node.key(),
            _ => true,
        });
        if let Some(horizon) = horizon {
            found.retain(|&other| if is_backwards { other >= horizon } else { other <= horizon });
        }
        nodes.append(&mut found);
        Ok(horizon.is_none())
    }

    /// Adds to the elements of a stretch the items beside them, and perhaps some that lie outside it.
    fn add_items(
        &mut self,
        stretch: &Stretch,
        horizon: Option<Node>,
        test: &NodeTest,
        found: &mut Vec<Node>,
    ) -> Result<()> {
        let is_one_family = stretch.is_one_family();
        let mut elements = found.clone();
        if stretch.node != stretch.within {
            // The items next to a node may belong to an element that started before it.
            for edge in [Some(stretch.node), horizon].into_iter().flatten() {
                let last_started =
                    self.source.first_row(IdRange::one(edge.key().element))?.map(|row| row.node);
                if let Some(element) = last_started {
                    elements.push(element);
                    elements.append(&mut self.ancestors(element)?);
                }
            }
            let is_member =
                |element: &Node| self.groups.summary.path(element.path).parent == stretch.within.path;
            elements
                .retain(|element| stretch.within.holds(*element) && (!is_one_family || is_member(element)));
        }
        elements.sort_unstable();
        elements.dedup();

        let wants_texts = matches!(test, NodeTest::Any | NodeTest::Text);
        self.source.item_nodes(&[stretch.within], Side::Head, wants_texts, found)?;
        if !is_one_family {
            self.source.item_nodes(&elements, Side::Head, wants_texts, found)?;
        }
        self.source.item_nodes(&elements, Side::Tail, wants_texts, found)
    }
}

/// The part of a document in which the nodes of an axis lie.
#[derive(Clone, Copy)]
struct Stretch {
    node: Node,
    axis: Axis,
    /// The element or document that holds them all.
    within: Node,
    /// The ids of the elements among them, and perhaps of the node and its ancestors.
    ids: IdRange,
}

impl Stretch {
    fn is_one_family(&self) -> bool {
        matches!(self.axis, Axis::Child | Axis::FollowingSibling | Axis::PrecedingSibling)
    }

    /// The paths of the elements in it that pass `test`, or that may stand beside an item which does.
    fn paths<'r>(&self, summary: &Summary, test: &NodeTest, reach: &'r mut Reach) -> &'r [PathId] {
        let downwards = if self.is_one_family() { Axis::Child } else { Axis::Descendant };
        reach.from(self.within.path, || Reach::step(summary, &[self.within.path], downwards, test))
    }
}
