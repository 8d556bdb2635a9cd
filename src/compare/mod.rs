//! Compares two versions of a document: which node became which, and which of those differ.
//!
//! Only the nodes on the way to a change are visited, so beyond building the trees, the time is close to
//! linear in the number of their children.

mod pairing;
mod sequence;
mod tree;

pub(crate) use pairing::Pair;
pub(crate) use sequence::common_items;
pub(crate) use tree::{AttributeRef, Kind, NodeId, Tree, TreeBuilder};

use crate::Result;

/// A node that is in both versions, and differs in itself or somewhere below.
pub(crate) struct Difference {
    pub nodes: Pair,
    /// Their children that are in both versions, in order, whether they differ or not. Any other child was
    /// deleted or inserted. Texts are never paired, since they merge and split as their neighbours change.
    pub children: Vec<Pair>,
}

/// Gives `visit` each difference, in document order. The two root elements are always a pair.
pub(crate) fn each_difference(
    old: &Tree,
    new: &Tree,
    mut visit: impl FnMut(&Difference) -> Result<()>,
) -> Result<()> {
    let mut waiting = vec![Pair { old: NodeId::DOCUMENT, new: NodeId::DOCUMENT }];
    while let Some(nodes) = waiting.pop() {
        if old.hash(nodes.old) == new.hash(nodes.new) {
            continue;
        }
        let difference = Difference { nodes, children: pairing::pair_children(old, new, nodes) };
        visit(&difference)?;
        waiting.extend(difference.children.iter().rev());
    }
    Ok(())
}
