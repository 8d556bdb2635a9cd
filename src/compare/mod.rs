//! Compares two versions of a document: which node became which, and which of those differ.
//!
//! Only the children of nodes on the way to a change are paired, so beyond building the trees, the time is close to
//! linear in the number of their children.

mod pairing;
mod sequence;
mod tree;

pub(crate) use pairing::{Pair, Serials};
pub(crate) use sequence::{Common, common_items};
pub(crate) use tree::{AttributeRef, Kind, NodeId, Tree, TreeBuilder};

/// A node that is in both versions, and has been edited in itself or somewhere below.
pub(crate) struct Difference {
    pub nodes: Pair,
    /// Their children that are in both versions, in order, whether they differ or not. Any other child was
    /// deleted or inserted. Texts are never paired, since they merge and split as their neighbours change.
    pub children: Vec<Pair>,
    /// Sets of equal children in the old version, among which it is only a guess which were edited.
    pub rivals: Vec<Vec<NodeId>>,
}

impl Difference {
    /// The same difference, for another tree of the old version, in which the nodes have other ids.
    pub fn with_old_nodes(&self, id_there: impl Fn(NodeId) -> NodeId) -> Self {
        let pair = |pair: &Pair| Pair { old: id_there(pair.old), new: pair.new };
        let set = |nodes: &Vec<NodeId>| nodes.iter().copied().map(&id_there).collect();
        Self {
            nodes: pair(&self.nodes),
            children: self.children.iter().map(pair).collect(),
            rivals: self.rivals.iter().map(set).collect(),
        }
    }
}

/// The differences, in document order. The two root elements are always a pair.
pub(crate) fn differences(old: &Tree, new: &Tree, serials: Serials) -> Vec<Difference> {
    let mut differences = Vec::new();
    let mut waiting = vec![Pair { old: NodeId::DOCUMENT, new: NodeId::DOCUMENT }];
    while let Some(nodes) = waiting.pop() {
        if is_untouched(old, new, nodes, serials) {
            continue;
        }
        let pairing = pairing::pair_children(old, new, nodes, serials);
        waiting.extend(pairing.pairs.iter().rev());
        differences.push(Difference { nodes, children: pairing.pairs, rivals: pairing.rivals });
    }
    differences
}

/// Equal content is not enough: one element may have been deleted, and an equal one inserted elsewhere.
fn is_untouched(old: &Tree, new: &Tree, nodes: Pair, serials: Serials) -> bool {
    let is_same_element = |(one, other): (NodeId, NodeId)| match serials {
        Serials::Certain => old.serial(one) == new.serial(other),
        Serials::Doubtful => old.line(one) == new.line(other),
    };
    let descendants = old.subtree(nodes.old).zip(new.subtree(nodes.new)).skip(1);
    old.hash(nodes.old) == new.hash(nodes.new)
        && descendants.filter(|&(node, _)| old.kind(node) == Kind::Element).all(is_same_element)
}
