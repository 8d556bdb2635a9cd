//! Documents whose files are gone.

use std::path::{MAIN_SEPARATOR, Path};

use super::files::{is_gone, key, leads_to, resolve};
use crate::store::{DocumentId, Source, Store};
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

/// Whether the link that it was reached by is gone, or now leads to another file of the index. If it
/// leads to a new one, that will take its place.
fn is_cut_off(store: &Store, source: &Source) -> Result<bool> {
    let Some(link) = &source.link else { return Ok(false) };
    Ok(match leads_to(link) {
        Some(target) => target != source.file && store.source_at(&target)?.is_some(),
        None => is_gone(link),
    })
}

/// Visits the documents whose files were at or below `path` and are gone, and counts them.
pub(super) fn each_vanished(
    store: &Store,
    path: &Path,
    mut visit: impl FnMut(DocumentId) -> Result<()>,
) -> Result<u64> {
    let Some([file, link]) = spellings(path) else { return Ok(0) };
    let ([files, _], [links, _], mut count) = (below(&file), below(&link), 0);
    let is_inside = |source: &Source| source.file == file || source.file.starts_with(&files);
    let is_replaced = |source: &Source| source.link.as_deref().and_then(leads_to).is_some();
    for (by_link, prefix) in [(false, &files), (true, &links)] {
        let place =
            |source: &Source| source.link.clone().filter(|_| by_link).unwrap_or_else(|| source.file.clone());
        let first = if by_link { store.source_reached_by(&link)? } else { store.source_at(&file)? };
        let (mut sources, mut previous) = (Vec::from_iter(first), prefix.clone());
        loop {
            for source in &sources {
                let has_vanished = match by_link {
                    false => is_gone(&source.file) && (!is_replaced(source) || is_cut_off(store, source)?),
                    true => !is_inside(source) && is_cut_off(store, source)?,
                };
                if has_vanished {
                    store
                        .documents_of(source.id)?
                        .into_iter()
                        .try_for_each(|id| visit(id).map(|()| count += 1))?;
                }
            }
            sources = store.sources_after(&previous, by_link)?;
            sources.retain(|source| place(source).starts_with(prefix));
            let Some(last) = sources.last() else { break };
            previous = place(last);
        }
    }
    Ok(count)
}

/// A note for each folder that has lost files. They are looked for only if fewer than expected were `seen`.
pub(super) fn notes_on_vanished(store: &Store, paths: &[&Path], seen: u64) -> Result<Vec<String>> {
    let expected = paths.iter().filter_map(|path| spellings(path)).map(|[file, link]| {
        let (files, links) = (below(&file), below(&link));
        store.sources_between([&files[0], &files[1]], [&links[0], &links[1]])
    });
    let mut notes = Vec::new();
    if expected.sum::<Result<u64>>()? > seen {
        for path in paths {
            let count = each_vanished(store, path, |_| Ok(()))?;
            notes.extend((count > 0).then(|| {
                format!(
                    "{}: the files of {count} of its documents are gone; --prune drops those",
                    path.display()
                )
            }));
        }
    }
    Ok(notes)
}
