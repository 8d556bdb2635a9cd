//! What the path summary alone can tell about steps: which paths their elements and attributes are on.

use std::sync::Arc;

use foldhash::HashMap;

use crate::node::{Axis, PathId, Summary};
use crate::xquery::item::NodeTest;

/// Whether a step goes down, and every node that it can reach is on a path of the summary.
pub(crate) fn is_on_summary(axis: Axis, test: &NodeTest) -> bool {
    match test {
        NodeTest::Element(_) | NodeTest::Attribute(_) => axis.is_downward(),
        NodeTest::Any => axis == Axis::Attribute,
        _ => false,
    }
}

/// The paths that one part of a query leads to from each path, worked out when first asked for.
#[derive(Default)]
pub(crate) struct Reach {
    /// The path that was asked about last, which is nearly always the next one too.
    latest_from: Option<PathId>,
    latest: Arc<[PathId]>,
    known: HashMap<PathId, Arc<[PathId]>>,
}

impl Reach {
    #[inline]
    pub fn from(&mut self, path: PathId, work_out: impl FnOnce() -> Vec<PathId>) -> &[PathId] {
        if self.latest_from != Some(path) {
            self.latest = Arc::clone(self.known.entry(path).or_insert_with(|| work_out().into()));
            self.latest_from = Some(path);
        }
        &self.latest
    }

    /// The paths that a downward step reaches from `from`, in ascending order. With the test `node()`, those are
    /// the paths of all elements and documents on the axis.
    pub fn step(summary: &Summary, from: &[PathId], axis: Axis, test: &NodeTest) -> Vec<PathId> {
        let children = |path: PathId| {
            let has_nodes = move |child: &PathId| summary.path(*child).count > 0;
            summary.path(path).children.iter().copied().filter(has_nodes)
        };
        let is_attribute = |path: &PathId| summary.path(*path).attribute;
        let mut reached =
            if matches!(axis, Axis::Itself | Axis::DescendantOrSelf) { from.to_vec() } else { Vec::new() };
        match axis {
            Axis::Attribute => {
                reached.extend(from.iter().flat_map(|&path| children(path)).filter(is_attribute))
            }
            Axis::Child => {
                reached
                    .extend(from.iter().flat_map(|&path| children(path)).filter(|path| !is_attribute(path)));
            }
            Axis::Descendant | Axis::DescendantOrSelf => {
                let mut is_found = vec![false; summary.path_limit()];
                let mut waiting = from.to_vec();
                while let Some(parent) = waiting.pop() {
                    for child in children(parent).filter(|path| !is_attribute(path)) {
                        if !std::mem::replace(&mut is_found[child.index()], true) {
                            reached.push(child);
                            waiting.push(child);
                        }
                    }
                }
            }
            _ => {}
        }
        reached.retain(|path| match test {
            NodeTest::Element(name) => {
                *path != PathId::DOCUMENT && !is_attribute(path) && name.matches(summary.name(*path))
            }
            NodeTest::Attribute(name) => is_attribute(path) && name.matches(summary.name(*path)),
            _ => true,
        });
        reached.sort_unstable();
        reached.dedup();
        reached
    }
}
