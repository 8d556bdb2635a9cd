//! Sets of nodes, which stay a list of paths for as long as that says enough.

use super::Evaluator;
use crate::Result;
use crate::node::{IdRange, Node, PathId};

/// Distinct nodes in document order.
#[derive(Clone)]
pub(in crate::query) enum Set {
    /// Every node that is on one of `paths`, which ascend, and within `ids`. None has been read.
    ///
    /// The path summary alone answers a step down from such a set. For that, `ids` must not cut
    /// through the subtree of any of its nodes.
    OnPaths {
        paths: Vec<PathId>,
        ids: IdRange,
    },
    Nodes(Vec<Node>),
}

impl Evaluator<'_> {
    /// The nodes of the set.
    pub(super) fn read(&mut self, set: Set) -> Result<Vec<Node>> {
        match set {
            Set::Nodes(nodes) => Ok(nodes),
            Set::OnPaths { paths, ids } => self.nodes_on(&paths, &[ids]),
        }
    }

    /// The nodes on any of `paths` with ids in any of `ranges`, which ascend and do not overlap.
    pub fn nodes_on(&mut self, paths: &[PathId], ranges: &[IdRange]) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        for &path in paths {
            self.groups.collect(path, ranges, &mut nodes)?;
        }
        if paths.len() > 1 {
            nodes.sort();
        }
        self.state.work.add(nodes.len());
        Ok(nodes)
    }

    /// How many nodes the set has.
    pub(super) fn count_nodes_in(&mut self, set: &Set) -> Result<usize> {
        match set {
            Set::Nodes(nodes) => Ok(nodes.len()),
            Set::OnPaths { paths, ids: IdRange::ALL } => {
                Ok(usize::try_from(self.summary.count(paths)).unwrap_or(0))
            }
            // One path at a time, which spares merging them.
            Set::OnPaths { paths, ids } => {
                paths.iter().map(|&path| Ok(self.nodes_on(&[path], &[*ids])?.len())).sum()
            }
        }
    }
}

/// The paths that any of the nodes is on, in ascending order.
pub(super) fn paths_of(nodes: &[Node]) -> Vec<PathId> {
    // Neighbours are usually on one path, and few paths are left to sort.
    let runs = nodes.chunk_by(|one, next| one.path == next.path);
    let distinct: foldhash::HashSet<PathId> = runs.map(|run| run[0].path).collect();
    let mut paths: Vec<PathId> = distinct.into_iter().collect();
    paths.sort_unstable();
    paths
}
