//! The thirteen axes, each from a whole set of nodes to a whole set.

use foldhash::{HashMap, HashSet};

use super::Evaluator;
use super::column::into_set;
use crate::Result;
use crate::node::{ElementId, IdRange, Kind, Name, Node, PathId, Side};
use crate::xpath::plan::reach;
use crate::xpath::tree::{Axis, Test};

/// Distinct nodes in document order.
#[derive(Clone)]
pub(super) enum Set {
    /// Every node on these paths within these ids, none of which has been read. Steps down from such a
    /// set are answered by the path summary alone, so `ids` must not cut through a node's subtree.
    Paths(Vec<PathId>, IdRange),
    Nodes(Vec<Node>),
}

/// Whether a step reaches only nodes that have paths, so that it needs no rows.
pub(super) fn stays_on_paths(axis: Axis, test: &Test) -> bool {
    axis.is_downward()
        && (matches!(test, Test::Name(_) | Test::Container)
            || (*test == Test::Node && matches!(axis, Axis::Attribute | Axis::Itself)))
}

fn paths_of(nodes: &[Node]) -> Vec<PathId> {
    let mut seen = HashSet::default();
    nodes
        .chunk_by(|one, other| one.path == other.path)
        .map(|run| run[0].path)
        .filter(|&path| seen.insert(path))
        .collect()
}

/// The ranges of the outermost of these containers, with or without their own ids.
fn outermost(containers: &[Node], own: bool) -> Vec<IdRange> {
    let mut ranges: Vec<IdRange> = Vec::new();
    for node in containers.iter().filter(|node| own || node.span > 0) {
        if ranges.last().is_none_or(|range| range.last < node.id) {
            ranges.push(if own { node.ids() } else { node.descendant_ids() });
        }
    }
    ranges
}

/// Attributes, namespaces and documents are nobody's siblings.
pub(super) fn has_siblings(node: &Node) -> bool {
    !matches!(node.kind(), Kind::Document | Kind::Attribute | Kind::Namespace)
}

impl Evaluator<'_> {
    pub(super) fn read(&mut self, set: Set) -> Result<Vec<Node>> {
        match set {
            Set::Nodes(nodes) => Ok(nodes),
            Set::Paths(paths, ids) => self.collect(&paths, &[ids]),
        }
    }

    pub(super) fn collect(&mut self, paths: &[PathId], ranges: &[IdRange]) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        paths.iter().try_for_each(|&path| self.groups.collect(path, ranges, &mut nodes))?;
        if paths.len() > 1 {
            nodes.sort();
        }
        Ok(nodes)
    }

    pub(super) fn count(&mut self, set: &Set) -> Result<usize> {
        match set {
            Set::Nodes(nodes) => Ok(nodes.len()),
            Set::Paths(paths, IdRange::ALL) => Ok(usize::try_from(self.summary.count(paths)).unwrap_or(0)),
            Set::Paths(paths, ids) => {
                paths.iter().map(|&path| self.collect(&[path], &[*ids]).map(|nodes| nodes.len())).sum()
            }
        }
    }

    /// The nodes that `axis` and `test` reach from any node of `set`.
    pub(super) fn along(&mut self, set: &Set, axis: Axis, test: &Test) -> Result<Set> {
        match set {
            Set::Paths(paths, ids) if stays_on_paths(axis, test) => {
                Ok(Set::Paths(reach(&self.summary, paths, axis, test), *ids))
            }
            Set::Paths(paths, ids) => {
                let nodes = self.collect(paths, &[*ids])?;
                self.along_nodes(&nodes, axis, test).map(Set::Nodes)
            }
            Set::Nodes(nodes) => self.along_nodes(nodes, axis, test).map(Set::Nodes),
        }
    }

    pub(super) fn along_nodes(&mut self, nodes: &[Node], axis: Axis, test: &Test) -> Result<Vec<Node>> {
        self.source.tick()?;
        let mut found = match axis {
            Axis::Itself => return self.passing(nodes.to_vec(), test),
            Axis::Parent => return self.parents(nodes).and_then(|parents| self.passing(parents, test)),
            Axis::Ancestor | Axis::AncestorOrSelf => {
                self.ancestors(nodes).and_then(|ancestors| self.passing(ancestors, test))?
            }
            Axis::Child | Axis::Attribute => return self.children(nodes, axis, test),
            Axis::Descendant | Axis::DescendantOrSelf => self.descendants(nodes, test)?,
            Axis::FollowingSibling | Axis::PrecedingSibling => return self.siblings(nodes, axis, test),
            Axis::Following | Axis::Preceding => return self.beyond(nodes, axis, test),
            Axis::Namespace => return self.namespaces(nodes, test),
        };
        if matches!(axis, Axis::AncestorOrSelf | Axis::DescendantOrSelf) {
            found.append(&mut self.passing(nodes.to_vec(), test)?);
            into_set(&mut found);
        }
        Ok(found)
    }

    /// The nodes that pass `test` on an axis whose principal kind is the element.
    fn passing(&mut self, mut nodes: Vec<Node>, test: &Test) -> Result<Vec<Node>> {
        match test {
            Test::Node => {}
            Test::Container => nodes.retain(|node| node.is_container()),
            Test::Text => nodes.retain(|node| node.kind() == Kind::Text),
            Test::Comment => nodes.retain(|node| node.kind() == Kind::Comment),
            Test::Name(name) => nodes
                .retain(|node| node.kind() == Kind::Element && name.matches(self.summary.name(node.path))),
            Test::Instruction(target) => {
                for node in
                    std::mem::take(&mut nodes).into_iter().filter(|node| node.kind() == Kind::Instruction)
                {
                    if target.is_none() || Some(self.source.name_of(node)?.written) == *target {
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
            parents.extend(self.groups.parent(node)?.filter(|parent| parents.last() != Some(parent)));
        }
        into_set(&mut parents);
        Ok(parents)
    }

    /// Climbs from each node only until it meets the chain of the one before.
    pub(super) fn ancestors(&mut self, nodes: &[Node]) -> Result<Vec<Node>> {
        let (mut ancestors, mut chain, mut climbed) = (Vec::new(), Vec::<Node>::new(), Vec::new());
        for &node in nodes {
            while chain.pop_if(|last| !last.holds(node)).is_some() {}
            let mut next = self.groups.parent(node)?;
            while let Some(ancestor) = next.filter(|ancestor| chain.last() != Some(ancestor)) {
                climbed.push(ancestor);
                next = self.groups.parent(ancestor)?;
            }
            climbed.reverse();
            ancestors.extend_from_slice(&climbed);
            chain.append(&mut climbed);
        }
        into_set(&mut ancestors);
        Ok(ancestors)
    }

    /// A node on a child path is a child of whichever context node on the parent path holds it.
    fn children(&mut self, nodes: &[Node], axis: Axis, test: &Test) -> Result<Vec<Node>> {
        let wants_items = axis == Axis::Child && !matches!(test, Test::Name(_) | Test::Container);
        let mut by_path: HashMap<PathId, Vec<IdRange>> = HashMap::default();
        for run in nodes.chunk_by(|one, other| one.path == other.path) {
            let fertile =
                run.iter().filter(|node| node.is_container() && (node.span > 0 || axis == Axis::Attribute));
            by_path.entry(run[0].path).or_default().extend(fertile.map(|node| node.ids()));
        }
        let (mut found, mut lists) = (Vec::new(), 0);
        for (&parent, ranges) in by_path.iter().filter(|(_, ranges)| !ranges.is_empty()) {
            for path in reach(&self.summary, &[parent], axis, if wants_items { &Test::Node } else { test }) {
                self.groups.collect(path, ranges, &mut found)?;
                lists += 1;
            }
        }
        if lists > 1 {
            found.sort();
        }
        let containers = || nodes.iter().copied().filter(|node| node.is_container()).collect::<Vec<_>>();
        if wants_items { self.with_items(&containers(), found, test) } else { Ok(found) }
    }

    /// Those that pass `test` among `elements`, what stands at the head of `heads`, and the elements' tails.
    fn with_items(&mut self, heads: &[Node], elements: Vec<Node>, test: &Test) -> Result<Vec<Node>> {
        let (mut found, texts) = (Vec::new(), matches!(test, Test::Text | Test::Node));
        self.source.item_nodes(heads, Side::Head, texts, &mut found)?;
        self.source.item_nodes(&elements, Side::Tail, texts, &mut found)?;
        let mut found =
            if *test == Test::Node { [elements, found].concat() } else { self.passing(found, test)? };
        into_set(&mut found);
        Ok(found)
    }

    fn descendants(&mut self, nodes: &[Node], test: &Test) -> Result<Vec<Node>> {
        let mut containers: Vec<Node> = nodes.iter().copied().filter(|node| node.is_container()).collect();
        let wants_items = !matches!(test, Test::Name(_) | Test::Container);
        let paths = reach(
            &self.summary,
            &paths_of(&containers),
            Axis::Descendant,
            if wants_items { &Test::Node } else { test },
        );
        let elements = self.collect(&paths, &outermost(&containers, false))?;
        if !wants_items {
            return Ok(elements);
        }
        containers.extend_from_slice(&elements);
        into_set(&mut containers);
        self.with_items(&containers, elements, test)
    }

    /// In each family, only the first context node matters for what follows, and the last for what precedes.
    fn siblings(&mut self, nodes: &[Node], axis: Axis, test: &Test) -> Result<Vec<Node>> {
        let (mut bounds, mut parents) = (HashMap::<ElementId, Node>::default(), Vec::new());
        for &node in nodes.iter().filter(|node| has_siblings(node)) {
            let Some(parent) = self.groups.parent(node)? else { continue };
            let bound = bounds.entry(parent.id).or_insert_with(|| {
                parents.push(parent);
                node
            });
            if axis == Axis::PrecedingSibling {
                *bound = node;
            }
        }
        into_set(&mut parents);
        let (mut found, mut family) = (Vec::new(), (None, None));
        for child in self.children(&parents, Axis::Child, test)? {
            let parent = self.groups.parent(child)?.map(|parent| parent.id);
            if family.0 != parent {
                family = (parent, parent.and_then(|parent| bounds.get(&parent)));
            }
            if family.1.is_some_and(|bound| {
                if axis == Axis::PrecedingSibling { child < *bound } else { child > *bound }
            }) {
                found.push(child);
            }
        }
        Ok(found)
    }

    /// The same for `following` and `preceding` in each document.
    fn beyond(&mut self, nodes: &[Node], axis: Axis, test: &Test) -> Result<Vec<Node>> {
        let mut found = Vec::new();
        let paths = matches!(test, Test::Name(_))
            .then(|| reach(&self.summary, &[PathId::DOCUMENT], Axis::Descendant, test));
        for run in nodes.chunk_by(|one, other| one.document_id() == other.document_id()) {
            let document = Node::document(run[0].document_id());
            let (from, to) = (
                run.iter().map(|node| node.end_key()).min().unwrap_or(document.key()),
                run[run.len() - 1].key(),
            );
            let ids = if axis == Axis::Following {
                IdRange { first: from.element, ..document.ids() }
            } else {
                IdRange { last: to.element, ..document.ids() }
            };
            let candidates = match &paths {
                Some(paths) => self.collect(paths, &[ids])?,
                None => self.descendants(&[document], test)?,
            };
            found.extend(candidates.into_iter().filter(|node| {
                if axis == Axis::Following { node.key() >= from } else { node.end_key() <= to }
            }));
        }
        Ok(found)
    }

    fn namespaces(&mut self, nodes: &[Node], test: &Test) -> Result<Vec<Node>> {
        let mut found = Vec::new();
        for &element in nodes.iter().filter(|node| node.kind() == Kind::Element) {
            for (index, binding) in (0..).zip(self.lineage.namespaces(self.source, element.id)?) {
                let name = Name { written: binding.prefix, uri: String::new() };
                if *test == Test::Node || matches!(test, Test::Name(test) if test.matches(&name)) {
                    found.push(Node::namespace(element, index));
                }
            }
        }
        Ok(found)
    }
}
