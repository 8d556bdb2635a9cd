//! The path summary: every distinct path from a root to an element or attribute, with an exact count.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Name, NameId, PathId};
use crate::{Error, Result};

/// The greatest id of a name or a path. Both start at 1.
const MOST_PATHS: usize = 1 << 24;

/// One path of the summary.
#[derive(Clone, Debug, Default)]
pub(crate) struct SummaryPath {
    pub parent: PathId,
    pub name: NameId,
    /// Whether its nodes are attributes, and not elements.
    pub attribute: bool,
    /// How many nodes are on it.
    pub count: i64,
    /// The paths of elements and attributes one step below it, in order of first appearance.
    pub children: Vec<PathId>,
}

/// What tells a path from all others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PathKey {
    parent: PathId,
    name: NameId,
    attribute: bool,
}

/// A path that `Summary::path_below` found or added.
pub(crate) struct PathBelow {
    pub id: PathId,
    pub is_new: bool,
    pub has_new_name: bool,
}

/// The size of a summary at one moment, to which `Summary::truncate` can return.
#[derive(Clone, Copy)]
pub(crate) struct SummaryMark {
    names: usize,
    paths: usize,
}

#[derive(Clone)]
pub(crate) struct Summary {
    /// Both lists are indexed by id. They have defaults at 0, and in the holes that deletions leave.
    names: Vec<Arc<Name>>,
    paths: Vec<SummaryPath>,
    /// Both maps are filled when a path is first added, since readers never need them.
    name_ids: HashMap<Arc<Name>, NameId>,
    path_ids: HashMap<PathKey, PathId>,
}

impl Default for Summary {
    fn default() -> Self {
        Self {
            names: vec![Arc::default()],
            paths: vec![SummaryPath::default()],
            name_ids: HashMap::default(),
            path_ids: HashMap::default(),
        }
    }
}

impl Summary {
    #[inline]
    pub fn path(&self, id: PathId) -> &SummaryPath {
        self.paths.get(id.index()).unwrap_or(&self.paths[0])
    }

    /// One more than the greatest `PathId::index`.
    pub fn path_limit(&self) -> usize {
        self.paths.len()
    }

    /// Whether `more` paths, each with a new name, can still be added.
    pub fn has_room_for(&self, more: usize) -> bool {
        self.paths.len().max(self.names.len()) + more <= MOST_PATHS + 1
    }

    /// The paths that have nodes, parents first, without that of the documents.
    pub fn paths(&self) -> impl Iterator<Item = (PathId, &SummaryPath)> {
        (0..).map(PathId::from_number).zip(&self.paths).skip(1).filter(|(_, path)| path.count > 0)
    }

    /// The name of the nodes on a path.
    #[inline]
    pub fn name(&self, path: PathId) -> &Name {
        self.name_by_id(self.path(path).name)
    }

    #[inline]
    pub fn name_by_id(&self, id: NameId) -> &Name {
        self.names.get(id.index()).unwrap_or(&self.names[0])
    }

    /// Checks that an id which was read from a file is that of a path of elements.
    #[inline]
    pub fn element_path(&self, id: PathId) -> Result<PathId> {
        match self.paths.get(id.index()) {
            Some(path) if path.name != NameId::EMPTY && !path.attribute => Ok(id),
            _ => Err(Error::damaged(format!("an element has the unknown path {}", id.number()))),
        }
    }

    /// The path of the attributes of this name that belong to the elements on the path `element`.
    pub fn attribute_path(&self, element: PathId, name: NameId) -> Result<PathId> {
        let key = PathKey { parent: element, name, attribute: true };
        let is_wanted = |child: &&PathId| self.path(**child).attribute && self.path(**child).name == name;
        let found = self.path_ids.get(&key).or_else(|| self.path(element).children.iter().find(is_wanted));
        found.copied().ok_or_else(|| Error::damaged("an attribute is missing from the path summary"))
    }

    pub fn has_element_children(&self, path: PathId) -> bool {
        let mut children = self.path(path).children.iter().map(|&child| self.path(child));
        children.any(|child| !child.attribute && child.count > 0)
    }

    /// How many nodes are on these paths.
    pub fn count(&self, paths: &[PathId]) -> i64 {
        paths.iter().map(|&path| self.path(path).count).fold(0, i64::saturating_add)
    }

    /// How many elements there are in all.
    pub fn elements(&self) -> i64 {
        let element_paths = self.paths().filter(|(_, path)| !path.attribute);
        element_paths.map(|(_, path)| path.count).fold(0, i64::saturating_add)
    }

    /// The path, then its parent, and so on up to the root element's.
    pub fn ancestry(&self, path: PathId) -> impl Iterator<Item = PathId> {
        std::iter::successors(Some(path), |&path| Some(self.path(path).parent))
            .take_while(|&path| path != PathId::DOCUMENT)
    }

    /// The path spelled out, as in `/PLAY/ACT` or `/bib/book/@year`.
    pub fn label(&self, path: PathId) -> String {
        let steps: Vec<PathId> = self.ancestry(path).collect();
        let start = |step: PathId| if self.path(step).attribute { "/@" } else { "/" };
        steps.iter().rev().flat_map(|&step| [start(step), &self.name(step).written]).collect()
    }

    /// The path one step below `parent`. If it is new, it is added with a count of 0.
    pub fn path_below(&mut self, parent: PathId, name: &Name, attribute: bool) -> Result<PathBelow> {
        self.fill_maps();
        let known_name = self.name_ids.get(name).copied();
        let known_path = known_name.and_then(|name| self.path_ids.get(&PathKey { parent, name, attribute }));
        if let Some(&id) = known_path {
            return Ok(PathBelow { id, is_new: false, has_new_name: false });
        }
        if !self.has_room_for(1) {
            return Err(too_many_paths());
        }
        let name = known_name.unwrap_or_else(|| self.add_name(name));
        let id = PathId::from_number(self.paths.len() as u32);
        self.paths.push(SummaryPath { parent, name, attribute, count: 0, children: Vec::new() });
        self.paths[parent.index()].children.push(id);
        self.path_ids.insert(PathKey { parent, name, attribute }, id);
        Ok(PathBelow { id, is_new: true, has_new_name: known_name.is_none() })
    }

    fn add_name(&mut self, name: &Name) -> NameId {
        let id = NameId::from_number(self.names.len() as u32);
        let name = Arc::new(name.clone());
        self.names.push(Arc::clone(&name));
        self.name_ids.insert(name, id);
        id
    }

    fn fill_maps(&mut self) {
        if !self.name_ids.is_empty() {
            return;
        }
        self.name_ids = self.names.iter().cloned().zip((0..).map(NameId::from_number)).collect();
        let paths = (0..).map(PathId::from_number).zip(&self.paths);
        self.path_ids = paths
            .filter(|(_, path)| path.name != NameId::EMPTY)
            .map(|(id, path)| {
                (PathKey { parent: path.parent, name: path.name, attribute: path.attribute }, id)
            })
            .collect();
    }

    pub fn mark(&self) -> SummaryMark {
        SummaryMark { names: self.names.len(), paths: self.paths.len() }
    }

    /// The paths that `path_below` has added since `mark`.
    pub fn paths_since(&self, mark: SummaryMark) -> impl Iterator<Item = PathId> + use<> {
        (mark.paths as u32..self.paths.len() as u32).map(PathId::from_number)
    }

    /// Drops the paths and names that `path_below` has added since `mark`.
    pub fn truncate(&mut self, mark: SummaryMark) {
        while self.paths.len() > mark.paths
            && let Some(SummaryPath { parent, name, attribute, .. }) = self.paths.pop()
        {
            self.path_ids.remove(&PathKey { parent, name, attribute });
            // The newest path is the last child of its parent.
            self.paths[parent.index()].children.pop();
        }
        for name in self.names.drain(mark.names..) {
            self.name_ids.remove(&name);
        }
    }

    /// Counts `change` more nodes on a path. The count of `PathId::DOCUMENT` is that of the documents.
    pub fn add_to_count(&mut self, path: PathId, change: i64) {
        if let Some(path) = self.paths.get_mut(path.index()) {
            path.count += change;
        }
    }

    /// Puts back a name that was saved. Names must come by ascending id, and before any path.
    pub fn restore_name(&mut self, id: NameId, name: Name) -> Result<()> {
        put_at(&mut self.names, id.index(), Arc::new(name))
    }

    /// Puts back a path that was saved, which lists no children yet. Paths must come by ascending id.
    pub fn restore_path(&mut self, id: PathId, path: SummaryPath) -> Result<()> {
        let SummaryPath { parent, name, count, .. } = path;
        if parent >= id || self.name_by_id(name).written.is_empty() {
            return Err(Error::damaged(format!("path {} has no parent or no name", id.number())));
        }
        put_at(&mut self.paths, id.index(), path)?;
        let above = &mut self.paths[parent.index()];
        above.children.push(id);
        // Every document has exactly one root.
        if parent == PathId::DOCUMENT {
            above.count = above.count.saturating_add(count);
        }
        Ok(())
    }
}

fn too_many_paths() -> Error {
    Error::xml(format!("the index has reached its limit of {MOST_PATHS} distinct paths")).with_hint(
        "`metid compact` frees those no longer in use; or spread the documents over several index files",
    )
}

/// Lengthens `list` with defaults, so that `value` is its last item and stands at `index`.
fn put_at<T: Default + Clone>(list: &mut Vec<T>, index: usize, value: T) -> Result<()> {
    if index < list.len() || index > MOST_PATHS {
        return Err(Error::damaged(format!("the path summary has the impossible id {index}")));
    }
    list.resize(index, T::default());
    list.push(value);
    Ok(())
}
