//! The path summary: every distinct root-to-node path once, with an exact count.

use std::sync::Arc;

use foldhash::HashMap;
use rusqlite::params;

use super::Store;
use crate::xml::split_name;
use crate::{Error, Result};

/// Bounds the ids of names and of paths, which start at 1.
const MOST_PATHS: usize = 1 << 24;
/// A longer path is spelled out only when asked for, or deep documents would take quadratic space.
const LONGEST_LABEL: usize = 200;

/// A row of `path`. A path's id is greater than its parent's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct PathId(pub u32);

impl PathId {
    pub const DOCUMENT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    /// With its prefix.
    pub written: String,
    pub uri: String,
}

impl Name {
    pub fn local(&self) -> &str {
        split_name(&self.written).1
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Path {
    pub parent: PathId,
    pub name: u32,
    pub attribute: bool,
    pub count: i64,
    /// Elements and attributes, in order of first appearance.
    pub children: Vec<PathId>,
}

#[derive(Clone)]
pub(crate) struct Summary {
    /// Both are indexed by id, with defaults at 0 and in the holes that deletions leave.
    names: Vec<Arc<Name>>,
    paths: Vec<Path>,
    /// Filled when first needed, which only a writer does.
    name_ids: HashMap<Arc<Name>, u32>,
    path_ids: HashMap<(PathId, u32, bool), PathId>,
}

impl Default for Summary {
    fn default() -> Self {
        let (names, paths) = (vec![Arc::default()], vec![Path::default()]);
        Self { names, paths, name_ids: HashMap::default(), path_ids: HashMap::default() }
    }
}

impl Summary {
    pub fn path(&self, id: PathId) -> &Path {
        self.paths.get(id.index()).unwrap_or(&self.paths[0])
    }

    /// One more than the greatest id.
    pub fn path_limit(&self) -> usize {
        self.paths.len()
    }

    pub fn has_room_for(&self, more: usize) -> bool {
        self.paths.len().max(self.names.len()) + more <= MOST_PATHS + 1
    }

    /// The paths that have nodes, parents first.
    pub fn paths(&self) -> impl Iterator<Item = (PathId, &Path)> {
        (0..).map(PathId).zip(&self.paths).skip(1).filter(|(_, path)| path.count > 0)
    }

    pub fn name(&self, path: PathId) -> &Name {
        self.name_by_id(self.path(path).name)
    }

    pub(super) fn name_by_id(&self, id: u32) -> &Name {
        self.names.get(id as usize).unwrap_or(&self.names[0])
    }

    /// Checks a path id read from a row.
    pub(super) fn element_path(&self, id: u32) -> Result<PathId> {
        match self.paths.get(id as usize) {
            Some(path) if path.name != 0 && !path.attribute => Ok(PathId(id)),
            _ => Err(Error::damaged(format!("an element has the unknown path {id}"))),
        }
    }

    pub(super) fn attribute_path(&self, element: PathId, name: u32) -> Result<PathId> {
        let mut children = self.path(element).children.iter().copied();
        let found = self.path_ids.get(&(element, name, true)).copied();
        found
            .or_else(|| children.find(|&child| self.path(child).attribute && self.path(child).name == name))
            .ok_or_else(|| Error::damaged("an attribute is missing from the path summary"))
    }

    pub fn has_element_children(&self, path: PathId) -> bool {
        self.path(path)
            .children
            .iter()
            .map(|&child| self.path(child))
            .any(|child| !child.attribute && child.count > 0)
    }

    pub fn count(&self, paths: &[PathId]) -> i64 {
        paths.iter().fold(0, |sum, &path| self.path(path).count.saturating_add(sum))
    }

    pub fn elements(&self) -> i64 {
        self.paths()
            .filter(|(_, path)| !path.attribute)
            .fold(0, |sum, (_, path)| path.count.saturating_add(sum))
    }

    /// The path, then its parent, and so on up to the root element's.
    pub fn ancestry(&self, path: PathId) -> impl Iterator<Item = PathId> {
        std::iter::successors(Some(path), |&path| Some(self.path(path).parent))
            .take_while(|&path| path != PathId::DOCUMENT)
    }

    /// `/PLAY/ACT` or `/bib/book/@year`.
    pub fn label(&self, path: PathId) -> String {
        let steps: Vec<PathId> = self.ancestry(path).collect();
        let start = |step: PathId| if self.path(step).attribute { "/@" } else { "/" };
        steps.iter().rev().flat_map(|&step| [start(step), &self.name(step).written]).collect()
    }

    /// What the `label` column holds.
    pub(super) fn stored_label(&self, path: PathId) -> Option<String> {
        let short = self.ancestry(path).nth(LONGEST_LABEL / 2).is_none();
        short.then(|| self.label(path)).filter(|label| label.len() <= LONGEST_LABEL)
    }

    fn prepare_for_writing(&mut self) {
        if self.name_ids.is_empty() {
            self.name_ids = self.names.iter().cloned().zip(0..).collect();
            let paths = (0..).map(PathId).zip(&self.paths).filter(|(_, path)| path.name != 0);
            self.path_ids = paths.map(|(id, path)| ((path.parent, path.name, path.attribute), id)).collect();
        }
    }
}

fn too_many_paths() -> Error {
    Error::xml(format!("the index has reached its limit of {MOST_PATHS} distinct paths")).with_hint(
        "`metid compact` frees those no longer in use; or spread the documents over several index files",
    )
}

fn place<T: Default + Clone>(list: &mut Vec<T>, id: usize, value: T) -> Result<()> {
    if id < list.len() || id > MOST_PATHS {
        return Err(Error::damaged(format!("the path summary has the impossible id {id}")));
    }
    list.resize(id, T::default());
    list.push(value);
    Ok(())
}

impl Store {
    pub(super) fn read_summary(&self) -> Result<Summary> {
        let mut summary = Summary::default();
        let read_name =
            |row: &rusqlite::Row<'_>| Ok((row.get(0)?, Name { written: row.get(1)?, uri: row.get(2)? }));
        for (id, name) in self.all("SELECT id, written, uri FROM name ORDER BY id", [], read_name)? {
            place(&mut summary.names, id, Arc::new(name))?;
        }
        let sql = "SELECT id, parent, name, attribute, count FROM path ORDER BY id";
        for (id, parent, name, attribute, count) in self.all(sql, [], |row| row.try_into())? {
            let (id, parent) = (PathId(id), PathId(parent));
            if parent >= id || summary.name_by_id(name).written.is_empty() {
                return Err(Error::damaged(format!("path {} has no parent or no name", id.0)));
            }
            place(
                &mut summary.paths,
                id.index(),
                Path { parent, name, attribute, count, children: Vec::new() },
            )?;
            summary.paths[parent.index()].children.push(id);
        }
        let roots = summary.paths[0].children.clone();
        summary.paths[0].count = summary.count(&roots);
        Ok(summary)
    }

    /// The path one step below `parent`, which is added if it is new.
    pub(super) fn path_below(&self, parent: PathId, name: &Name, attribute: bool) -> Result<PathId> {
        let mut shared = self.summary.borrow_mut();
        let summary = Arc::make_mut(&mut shared);
        summary.prepare_for_writing();
        let known =
            summary.name_ids.get(name).and_then(|&name| summary.path_ids.get(&(parent, name, attribute)));
        if let Some(&id) = known {
            return Ok(id);
        } else if !summary.has_room_for(1) {
            return Err(too_many_paths());
        }
        let name_id = match summary.name_ids.get(name) {
            Some(&id) => id,
            None => {
                let id = summary.names.len() as u32;
                self.execute(
                    "INSERT INTO name VALUES (?, ?, ?, ?)",
                    params![id, name.written, name.local(), name.uri],
                )?;
                let name = Arc::new(name.clone());
                summary.names.push(Arc::clone(&name));
                summary.name_ids.insert(name, id);
                id
            }
        };
        let id = PathId(summary.paths.len() as u32);
        summary.paths.push(Path { parent, name: name_id, attribute, count: 0, children: Vec::new() });
        summary.paths[parent.index()].children.push(id);
        summary.path_ids.insert((parent, name_id, attribute), id);
        let row = params![id.0, parent.0, name_id, attribute, summary.stored_label(id)];
        self.execute("INSERT INTO path VALUES (?, ?, ?, ?, 0, ?)", row)?;
        Ok(id)
    }

    pub(super) fn add_to_count(&self, path: PathId, change: i64) -> Result<()> {
        let mut shared = self.summary.borrow_mut();
        if let Some(path) = Arc::make_mut(&mut shared).paths.get_mut(path.index()) {
            path.count += change;
        }
        self.pending.borrow_mut().emptied |= shared.path(path).count == 0;
        self.execute("UPDATE path SET count = count + ? WHERE id = ?", params![change, path.0]).map(drop)
    }

    /// Says whether the summary in memory now lists paths that the table does not.
    pub(super) fn drop_empty_paths(&self) -> Result<bool> {
        let emptied = std::mem::take(&mut self.pending.borrow_mut().emptied);
        if !emptied || self.execute("DELETE FROM path WHERE count = 0", [])? == 0 {
            return Ok(false);
        }
        self.execute("DELETE FROM name WHERE id NOT IN (SELECT name FROM path)", [])?;
        Ok(true)
    }
}
