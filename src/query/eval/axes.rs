//! The thirteen axes, each from a whole set of nodes to a whole set. Which node led to which is not
//! kept: [`link`](super::link) works that out where it matters.

use foldhash::HashMap;

use super::sets::paths_of;
use super::{Evaluator, Set};
use crate::Result;
use crate::node::Axis;
use crate::node::{ElementId, IdRange, Kind, Name, Node, PathId, Side};
use crate::query::core::Test;
use crate::query::reach::{paths_reached, stays_on_paths};
use crate::query::value::make_set;

/// Which way to look from a node, in document order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Looking {
    Forward,
    Back,
}

/// Attributes, namespaces and documents are nobody's siblings.
pub(super) fn can_have_siblings(node: Node) -> bool {
    !matches!(node.kind(), Kind::Document | Kind::Attribute | Kind::Namespace)
}

/// Whether a text, a comment or an instruction can pass the test. Those are called *items*. They are
/// in no group, and are found beside the elements whose tags they follow.
fn admits_items(test: &Test) -> bool {
    !matches!(test, Test::Name(_) | Test::Container)
}

/// The test for the elements that must be found: those that pass `test`, or for items all of them.
fn test_for_elements(test: &Test) -> &Test {
    if admits_items(test) { &Test::Node } else { test }
}

fn containers_among(nodes: &[Node]) -> Vec<Node> {
    nodes.iter().copied().filter(|node| node.is_container()).collect()
}

/// The ids of all that lies inside any of these containers, as ranges that do not overlap.
fn ids_inside(containers: &[Node]) -> Vec<IdRange> {
    let mut ranges: Vec<IdRange> = Vec::new();
    for node in containers.iter().filter(|node| node.span > 0) {
        if ranges.last().is_none_or(|outer| outer.last < node.id) {
            ranges.push(node.descendant_ids());
        }
    }
    ranges
}

impl Evaluator<'_> {
    /// The nodes that `axis` reaches from any node of `set`, and that pass `test`.
    pub(super) fn along(&mut self, set: &Set, axis: Axis, test: &Test) -> Result<Set> {
        Ok(match set {
            Set::OnPaths { paths, ids } if stays_on_paths(axis, test) => {
                Set::OnPaths { paths: paths_reached(&self.summary, paths, axis, test), ids: *ids }
            }
            Set::OnPaths { paths, ids } => {
                let nodes = self.nodes_on(paths, &[*ids])?;
                Set::Nodes(self.along_from_nodes(&nodes, axis, test)?)
            }
            Set::Nodes(nodes) => Set::Nodes(self.along_from_nodes(nodes, axis, test)?),
        })
    }

    /// The nodes that `axis` reaches from any of `nodes`, which are a set, and that pass `test`.
    pub(super) fn along_from_nodes(&mut self, nodes: &[Node], axis: Axis, test: &Test) -> Result<Vec<Node>> {
        self.source.tick()?;
        let found = match axis {
            Axis::Itself => self.passing_test(nodes.to_vec(), test)?,
            Axis::Parent => {
                let parents = self.parents(nodes)?;
                self.passing_test(parents, test)?
            }
            Axis::Ancestor => {
                let ancestors = self.ancestors(nodes)?;
                self.passing_test(ancestors, test)?
            }
            Axis::AncestorOrSelf => self.with_selves(nodes, Axis::Ancestor, test)?,
            Axis::Child => self.children(nodes, test)?,
            Axis::Attribute => self.on_child_paths(nodes, Axis::Attribute, test)?,
            Axis::Descendant => self.descendants(nodes, test)?,
            Axis::DescendantOrSelf => self.with_selves(nodes, Axis::Descendant, test)?,
            Axis::FollowingSibling => self.siblings(nodes, Looking::Forward, test)?,
            Axis::PrecedingSibling => self.siblings(nodes, Looking::Back, test)?,
            Axis::Following => self.rest_of_documents(nodes, Looking::Forward, test)?,
            Axis::Preceding => self.rest_of_documents(nodes, Looking::Back, test)?,
            Axis::Namespace => self.namespaces(nodes, test)?,
        };
        self.state.work.add(nodes.len() + found.len());
        Ok(found)
    }

    /// What `axis` gives, and those of the nodes themselves that pass the test.
    fn with_selves(&mut self, nodes: &[Node], axis: Axis, test: &Test) -> Result<Vec<Node>> {
        let mut found = self.along_from_nodes(nodes, axis, test)?;
        found.append(&mut self.passing_test(nodes.to_vec(), test)?);
        make_set(&mut found);
        Ok(found)
    }

    /// The nodes that pass `test`, on an axis where a name is that of an element.
    fn passing_test(&mut self, mut nodes: Vec<Node>, test: &Test) -> Result<Vec<Node>> {
        match test {
            Test::Node => {}
            Test::Container => nodes.retain(|node| node.is_container()),
            Test::Text => nodes.retain(|node| node.kind() == Kind::Text),
            Test::Comment => nodes.retain(|node| node.kind() == Kind::Comment),
            Test::Name(name) => {
                nodes.retain(|node| {
                    node.kind() == Kind::Element && name.matches(self.summary.name(node.path))
                });
            }
            Test::Instruction { target: None } => nodes.retain(|node| node.kind() == Kind::Instruction),
            Test::Instruction { target: Some(target) } => {
                for node in std::mem::take(&mut nodes) {
                    if node.kind() == Kind::Instruction && self.source.name_of(node)?.written == *target {
                        nodes.push(node);
                    }
                }
            }
        }
        Ok(nodes)
    }

    pub(super) fn parents(&mut self, nodes: &[Node]) -> Result<Vec<Node>> {
        let mut parents = Vec::new();
        for &node in nodes {
            let parent = self.groups.parent(node)?;
            parents.extend(parent.filter(|parent| parents.last() != Some(parent)));
        }
        make_set(&mut parents);
        Ok(parents)
    }

    /// Climbs from each node only until it meets an ancestor of the node before.
    pub(super) fn ancestors(&mut self, nodes: &[Node]) -> Result<Vec<Node>> {
        let mut ancestors = Vec::new();
        // The ancestors of the latest node, from the top down.
        let mut chain: Vec<Node> = Vec::new();
        for &node in nodes {
            while chain.pop_if(|lowest| !lowest.holds(node)).is_some() {}
            let shared = chain.len();
            let lowest_shared = chain.last().copied();
            let mut next = self.groups.parent(node)?;
            while let Some(ancestor) = next.filter(|&ancestor| Some(ancestor) != lowest_shared) {
                chain.push(ancestor);
                next = self.groups.parent(ancestor)?;
            }
            chain[shared..].reverse();
            ancestors.extend_from_slice(&chain[shared..]);
        }
        self.state.work.add(ancestors.len());
        make_set(&mut ancestors);
        Ok(ancestors)
    }

    fn children(&mut self, nodes: &[Node], test: &Test) -> Result<Vec<Node>> {
        let elements = self.on_child_paths(nodes, Axis::Child, test_for_elements(test))?;
        if admits_items(test) {
            self.with_items(&containers_among(nodes), elements, test)
        } else {
            Ok(elements)
        }
    }

    /// The child elements or the attributes of `nodes`. A node on a child path belongs to whichever
    /// node on the parent path holds it, so their ids are enough to find it.
    fn on_child_paths(&mut self, nodes: &[Node], axis: Axis, test: &Test) -> Result<Vec<Node>> {
        let can_have_any = |node: &&Node| node.is_container() && (node.span > 0 || axis == Axis::Attribute);
        let mut ids_by_path: HashMap<PathId, Vec<IdRange>> = HashMap::default();
        for run in nodes.chunk_by(|one, next| one.path == next.path) {
            let ranges = ids_by_path.entry(run[0].path).or_default();
            ranges.extend(run.iter().filter(can_have_any).map(|node| node.ids()));
        }
        let mut found = Vec::new();
        let mut groups_read = 0;
        for (&parent_path, ranges) in ids_by_path.iter().filter(|(_, ranges)| !ranges.is_empty()) {
            for path in paths_reached(&self.summary, &[parent_path], axis, test) {
                self.groups.collect(path, ranges, &mut found)?;
                groups_read += 1;
            }
        }
        if groups_read > 1 {
            found.sort();
        }
        Ok(found)
    }

    fn descendants(&mut self, nodes: &[Node], test: &Test) -> Result<Vec<Node>> {
        let mut containers = containers_among(nodes);
        let paths =
            paths_reached(&self.summary, &paths_of(&containers), Axis::Descendant, test_for_elements(test));
        let elements = self.nodes_on(&paths, &ids_inside(&containers))?;
        if !admits_items(test) {
            return Ok(elements);
        }
        containers.extend_from_slice(&elements);
        make_set(&mut containers);
        self.with_items(&containers, elements, test)
    }

    /// Those that pass `test` among the `elements`, the items after their end tags, and the items after
    /// the start tags of `opened`.
    fn with_items(&mut self, opened: &[Node], mut elements: Vec<Node>, test: &Test) -> Result<Vec<Node>> {
        let wants_texts = matches!(test, Test::Text | Test::Node);
        let mut items = Vec::new();
        self.source.item_nodes(opened, Side::Head, wants_texts, &mut items)?;
        self.source.item_nodes(&elements, Side::Tail, wants_texts, &mut items)?;
        self.state.work.add(opened.len() + elements.len());
        let mut found = if *test == Test::Node {
            elements.append(&mut items);
            elements
        } else {
            self.passing_test(items, test)?
        };
        make_set(&mut found);
        Ok(found)
    }

    /// In each family only one of the nodes matters: the first when looking forward, and the last
    /// when looking back.
    fn siblings(&mut self, nodes: &[Node], looking: Looking, test: &Test) -> Result<Vec<Node>> {
        let mut bound_by_parent: HashMap<ElementId, Node> = HashMap::default();
        let mut parents = Vec::new();
        for &node in nodes.iter().filter(|&&node| can_have_siblings(node)) {
            let Some(parent) = self.groups.parent(node)? else { continue };
            let bound = bound_by_parent.entry(parent.id).or_insert_with(|| {
                parents.push(parent);
                node
            });
            if looking == Looking::Back {
                *bound = node;
            }
        }
        make_set(&mut parents);

        let mut found = Vec::new();
        let mut current_parent = None;
        let mut current_bound = None;
        for child in self.along_from_nodes(&parents, Axis::Child, test)? {
            let parent = self.groups.parent(child)?;
            if parent != current_parent {
                current_parent = parent;
                current_bound = parent.and_then(|parent| bound_by_parent.get(&parent.id));
            }
            let is_beyond = |&bound: &Node| match looking {
                Looking::Forward => child > bound,
                Looking::Back => child < bound,
            };
            if current_bound.is_some_and(is_beyond) {
                found.push(child);
            }
        }
        Ok(found)
    }

    /// `following` or `preceding`. In each document only one of the nodes matters: the one that ends
    /// first when looking forward, and the one that starts last when looking back.
    fn rest_of_documents(&mut self, nodes: &[Node], looking: Looking, test: &Test) -> Result<Vec<Node>> {
        let paths = paths_reached(&self.summary, &[PathId::DOCUMENT], Axis::Descendant, test);
        let mut found = Vec::new();
        for run in nodes.chunk_by(|one, next| one.document_id() == next.document_id()) {
            let document = Node::document(run[0].document_id());
            let first_end = run.iter().map(|node| node.end_key()).fold(run[0].end_key(), Ord::min);
            let last_start = run[run.len() - 1].key();
            let candidates = match looking {
                _ if admits_items(test) => self.descendants(&[document], test)?,
                Looking::Forward => {
                    self.nodes_on(&paths, &[IdRange { first: first_end.element, ..document.ids() }])?
                }
                Looking::Back => {
                    self.nodes_on(&paths, &[IdRange { last: last_start.element, ..document.ids() }])?
                }
            };
            found.extend(candidates.into_iter().filter(|node| match looking {
                Looking::Forward => node.key() >= first_end,
                Looking::Back => node.end_key() <= last_start,
            }));
        }
        Ok(found)
    }

    fn namespaces(&mut self, nodes: &[Node], test: &Test) -> Result<Vec<Node>> {
        let mut found = Vec::new();
        for &element in nodes.iter().filter(|node| node.kind() == Kind::Element) {
            for (index, binding) in (0..).zip(self.lineage.namespaces(self.source, element.id)?) {
                let passes = match test {
                    Test::Node => true,
                    Test::Name(name) => name.matches(&Name { written: binding.prefix, uri: String::new() }),
                    Test::Text | Test::Comment | Test::Instruction { .. } | Test::Container => false,
                };
                if passes {
                    found.push(Node::namespace(element, index));
                }
            }
        }
        Ok(found)
    }
}
