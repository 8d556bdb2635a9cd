//! Documents whose files are gone.

use std::path::{MAIN_SEPARATOR, Path};

use foldhash::HashSet;

use super::files::{is_gone, key, leads_to, path_of, resolve};
use crate::node::DocumentId;
use crate::store::{Dump, Source, SourceId, Store};
use crate::{Result, xml};

/// A path that was given, as the table `source` would have it in `file` and in `link`.
fn spellings(path: &Path) -> Option<[Vec<u8>; 2]> {
    Some([key(&resolve(path)?), key(&xml::as_reached(path).ok()?)])
}

/// The paths below a folder sort between these two.
fn below(folder: &[u8]) -> [Vec<u8>; 2] {
    let folder = folder.strip_suffix(&[MAIN_SEPARATOR as u8]).unwrap_or(folder);
    [0, 1].map(|step| [folder, &[MAIN_SEPARATOR as u8 + step]].concat())
}

/// When the documents are looked for. Before a folder is walked, a path that leads to something new may yet
/// be refreshed from there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    BeforeWalk,
    AfterWalk,
}

/// Whether `path` no longer leads to the file of `source`.
fn has_lost(path: &[u8], source: &Source, stage: Stage) -> bool {
    let is_replaced =
        || leads_to(path).is_some_and(|file| file != source.location.file || path_of(&file).is_dir());
    match stage {
        Stage::BeforeWalk => is_gone(path) && is_gone(source.location.path()),
        Stage::AfterWalk => is_gone(path) || is_replaced(),
    }
}

/// Visits the sources whose files, or else whose links, are at or below `path`.
fn each_source(
    store: &Store,
    path: &[u8],
    by_link: bool,
    mut visit: impl FnMut(&Source) -> Result<()>,
) -> Result<()> {
    let [prefix, end] = below(path);
    let mut previous = None;
    loop {
        let sources = store.sources_from(previous.as_deref().unwrap_or(path), &end, by_link)?;
        let place = |source: &Source| {
            if by_link { source.location.path().to_vec() } else { source.location.file.clone() }
        };
        for source in
            sources.iter().filter(|source| place(source) == path || place(source).starts_with(&prefix))
        {
            visit(source)?;
        }
        match sources.last().map(place) {
            Some(last) => previous = Some([last, vec![0]].concat()),
            None => return Ok(()),
        }
    }
}

/// What was read from files that are gone.
#[derive(Default)]
pub(super) struct Vanished {
    /// Records are not among them.
    pub documents: Vec<DocumentId>,
    pub dumps: Vec<Dump>,
}

impl Vanished {
    pub fn is_empty(&self) -> bool {
        self.documents.is_empty() && self.dumps.is_empty()
    }
}

/// What came from files that were at or below `path` and are gone.
pub(super) fn vanished(store: &Store, path: &Path, stage: Stage) -> Result<Vanished> {
    let mut gone = Vanished::default();
    let Some([file, link]) = spellings(path) else { return Ok(gone) };
    let [inside, _] = below(&file);
    let mut take = |source: &Source, has_vanished: bool| {
        if has_vanished {
            gone.documents.append(&mut store.documents_of(source.id)?);
            gone.dumps.append(&mut store.dumps_of(source.id)?);
        }
        Ok(())
    };
    // What was a file or a folder may have become a link.
    for path in [Some(&file), Some(&link).filter(|link| **link != file)].into_iter().flatten() {
        each_source(store, path, false, |source| {
            take(source, has_lost(&source.location.file, source, stage))
        })?;
    }
    // A file inside is named anew when the walk meets it.
    let is_inside =
        |source: &Source| source.location.file == file || source.location.file.starts_with(&inside);
    each_source(store, &link, true, |source| {
        take(source, !is_inside(source) && has_lost(source.location.path(), source, stage))
    })?;
    gone.documents.sort();
    gone.documents.dedup();
    gone.dumps.sort_by_key(|dump| dump.id);
    gone.dumps.dedup_by_key(|dump| dump.id);
    Ok(gone)
}

/// Whether the index has files at or below `paths` beyond the `seen`. If not, none can have vanished.
pub(super) fn any_unseen(store: &Store, paths: &[&Path], seen: &HashSet<SourceId>) -> Result<bool> {
    for spelled in paths.iter().filter_map(|path| spellings(path)) {
        for path in spelled.iter().take(if spelled[0] == spelled[1] { 1 } else { 2 }) {
            let [first, end] = below(path);
            if store.source_ids_in(path, &first, &end)?.iter().any(|id| !seen.contains(id)) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
