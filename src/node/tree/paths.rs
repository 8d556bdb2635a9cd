//! Finds the path of each node that the builder meets, and counts the siblings that are named alike.

use foldhash::HashMap;

use crate::Result;
use crate::node::{Name, PathId, Summary, SummaryMark};
use crate::xml::{Attribute, StartTag};

/// Tells an element or document node from every other that was ever begun, even in a document that was
/// then dropped. An id would not do, since the next document takes over a dropped one's ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Serial(u64);

/// The elements that are counted together: a path such as `/r/a[2]` counts by the name as written,
/// while the summary has a path for each namespace that the name is used in.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Namesakes {
    parent: PathId,
    written: String,
}

#[derive(Clone, Copy, Default)]
struct PathState {
    /// The path whose state has the count for all the `Namesakes` of this one.
    counted_on: PathId,
    /// The last element that had such a child. Elements of one path never nest, so no earlier one
    /// can get another.
    latest_parent: Serial,
    /// How many such children it has had.
    children: u32,
}

#[derive(Clone, Default)]
pub(super) struct PathFinder {
    /// Indexed by `PathId::index`. Only the paths of elements use theirs.
    states: Vec<PathState>,
    counting_paths: HashMap<Namesakes, PathId>,
    latest_serial: Serial,
    /// Reused, so that looking a name up allocates nothing.
    name: Name,
}

impl PathFinder {
    pub fn next_serial(&mut self) -> Serial {
        self.latest_serial.0 += 1;
        self.latest_serial
    }

    fn set_name(&mut self, written: &str, uri: &str) {
        written.clone_into(&mut self.name.written);
        uri.clone_into(&mut self.name.uri);
    }

    /// The path of an attribute of an element on `owner`. A new one is added to `summary`.
    pub fn attribute_path(
        &mut self,
        summary: &mut Summary,
        owner: PathId,
        attribute: &Attribute,
    ) -> Result<PathId> {
        self.set_name(&attribute.name, &attribute.uri);
        Ok(summary.path_below(owner, &self.name, true)?.id)
    }

    /// The path of a child element of a node on `parent`. A new one is added to `summary`.
    pub fn element_path(
        &mut self,
        summary: &mut Summary,
        parent: PathId,
        tag: &StartTag<'_>,
    ) -> Result<PathId> {
        self.set_name(tag.name, tag.uri);
        let path = summary.path_below(parent, &self.name, false)?;
        if path.is_new {
            let namesakes = Namesakes { parent, written: tag.name.to_owned() };
            let counted_on = *self.counting_paths.entry(namesakes).or_insert(path.id);
            self.states.resize(summary.path_limit(), PathState::default());
            self.states[path.id.index()].counted_on = counted_on;
        }
        Ok(path.id)
    }

    /// Counts one more child of `parent` on `path`. Returns how many of its name came before it.
    pub fn count_namesake(&mut self, path: PathId, parent: Serial) -> u32 {
        let counted_on = self.states[path.index()].counted_on;
        let state = &mut self.states[counted_on.index()];
        let earlier = if state.latest_parent == parent { state.children } else { 0 };
        state.latest_parent = parent;
        state.children = earlier + 1;
        earlier
    }

    /// Drops the paths that were added since `mark`, both here and in `summary`.
    pub fn truncate(&mut self, summary: &mut Summary, mark: SummaryMark) {
        for path in summary.paths_since(mark) {
            let parent = summary.path(path).parent;
            let namesakes = Namesakes { parent, written: summary.name(path).written.clone() };
            if self.counting_paths.get(&namesakes) == Some(&path) {
                self.counting_paths.remove(&namesakes);
            }
        }
        summary.truncate(mark);
        self.states.truncate(summary.path_limit());
    }
}
