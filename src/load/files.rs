//! Which file a document came from, whether that has changed, and whether it is gone.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::writer::Writer;
use crate::store::{DocumentId, Origin, Source, Store, StoredDocument};
use crate::text::Language;
use crate::xml::{self, FoundFile};
use crate::{Error, Result, suggest};

/// Ends `Source::reading` for an archive that was read only in part.
pub(super) const SOME_MEMBERS: &str = " include ";

/// Stands for the time of a file that an export wrote.
pub(super) const EXPORTED: i64 = -1;

/// A file that must be read.
pub(super) struct Job {
    pub file: FoundFile,
    pub language: Language,
    /// What to record once it has been read whole, less the hash.
    pub source: Source,
}

fn key(path: &Path) -> Vec<u8> {
    path.as_os_str().as_encoded_bytes().to_vec()
}

#[cfg(unix)]
fn path_of(key: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(key).into()
}

#[cfg(not(unix))]
fn path_of(key: &[u8]) -> PathBuf {
    String::from_utf8_lossy(key).into_owned().into()
}

/// Only a plain "not there" counts: a folder that we may not read still has its files.
fn is_gone(key: &[u8]) -> bool {
    use std::io::ErrorKind::{NotADirectory, NotFound};
    path_of(key).metadata().is_err_and(|error| matches!(error.kind(), NotFound | NotADirectory))
}

/// The time of the last change, unless it is so recent that another could follow within the same tick
/// of the file system's clock and go unnoticed.
fn settled_time(file: &FoundFile) -> Option<i64> {
    let modified = file.modified?;
    let since_epoch = modified.duration_since(UNIX_EPOCH).ok()?;
    let tick = Duration::from_millis(if since_epoch.subsec_nanos() == 0 { 2000 } else { 20 });
    let age = SystemTime::now().duration_since(modified).unwrap_or_else(|future| future.duration());
    i64::try_from(since_epoch.as_nanos()).ok().filter(|_| age > tick)
}

/// The record of this file from before it was moved: it has the same name, its old place is empty,
/// and either its content or its place relative to the index is the same.
fn moved_from(store: &Store, file: &FoundFile, now: &Source) -> Result<Option<Source>> {
    let Some(source) = store.source_named(&file.name)?.filter(|old| is_gone(&old.file)) else {
        return Ok(None);
    };
    let moved_with_index =
        source.home > 0 && now.home > 0 && source.file.get(source.home..) == now.file.get(now.home..);
    let same_content = || {
        file.is_regular
            && xml::hash_file(&file.path).is_ok_and(|hash| Some(hash.cast_signed()) == source.hash)
    };
    Ok((moved_with_index || (source.size == now.size && same_content())).then_some(source))
}

/// What `Source::parts` holds for these files as they are now.
pub(super) fn parts_now(files: impl IntoIterator<Item = PathBuf>) -> Vec<u8> {
    let entry = |file: PathBuf| {
        [key(&file), format!("\0{:x}\0", xml::hash_file(&file).unwrap_or(0)).into_bytes()].concat()
    };
    files.into_iter().flat_map(entry).collect()
}

/// The first document from a source.
fn stored_version(store: &Store, source: i64) -> Result<Option<StoredDocument>> {
    store.documents_of(source)?.first().map(|&id| store.document(id)).transpose()
}

/// The record of the file at `path`, and its document, if that was read from it directly.
pub(super) fn indexed_from(store: &Store, path: &Path) -> Result<Option<(Source, StoredDocument)>> {
    let Some(source) = resolve(path).map_or(Ok(None), |path| store.source_at(&key(&path)))? else {
        return Ok(None);
    };
    Ok(store
        .document_from(&Origin { source: source.id, member: String::new() })?
        .map(|document| (source, document)))
}

/// Decides whether `file` needs reading.
pub(super) fn plan(writer: &mut Writer<'_>, index: &Path, file: FoundFile) -> Result<Option<Job>> {
    let (store, options) = (writer.store, writer.options);
    let modified = settled_time(&file);
    // Most files of a refresh end here.
    if let Some(modified) = modified
        .filter(|_| !(options.force || writer.was_empty) && writer.reading.is_empty() && file.is_regular)
        && let Some((source, documents)) =
            store.unchanged_source(file.canonical.as_os_str().as_encoded_bytes(), file.size, modified)?
    {
        return writer.keep(source, documents, file.size).map(|()| None);
    }
    let (file_key, index_key) = (key(&file.canonical), index.as_os_str().as_encoded_bytes());
    // Opening the index's own files would also drop SQLite's locks on them.
    if file_key
        .strip_prefix(index_key)
        .is_some_and(|rest| matches!(rest, b"" | b"-wal" | b"-shm" | b"-journal"))
    {
        writer.passed_over(file.size);
        return Ok(None);
    }
    let home = index
        .parent()
        .filter(|home| file.canonical.starts_with(home))
        .map_or(0, |home| home.as_os_str().len());
    let mut now = Source {
        id: 0,
        file: file_key,
        home,
        size: Some(file.size),
        modified,
        hash: None,
        reading: writer.reading.clone(),
        parts: Vec::new(),
    };
    let known = match store.source_at(&now.file)? {
        None if !writer.was_empty => moved_from(store, &file, &now)?,
        known => known,
    };
    let Some(known) = known else {
        return Ok(Some(Job { file, language: writer.language.unwrap_or_default(), source: now }));
    };
    now.id = known.id;

    let (reading, members) =
        known.reading.split_once(SOME_MEMBERS).map_or((&*known.reading, None), |(a, b)| (a, Some(b)));
    let same_reading = (now.reading.is_empty() || now.reading == reading)
        && members.is_none_or(|globs| globs == options.include.join(" "));
    let same_time = known.modified.is_some() && known.modified == now.modified;
    // A pipe cannot be read twice.
    let comparable = !options.force && same_reading && known.size == now.size && file.is_regular;
    let parts = known.parts.split(|&byte| byte == 0).step_by(2).filter(|part| !part.is_empty());
    // An export moved the lines. Reading it again puts them right, unless that would lose newer edits.
    let is_edited =
        || Ok::<_, Error>(stored_version(store, known.id)?.is_some_and(|document| document.edited));
    let unchanged = comparable
        && (known.modified != Some(EXPORTED) || is_edited()?)
        && parts_now(parts.map(path_of)) == known.parts
        && (same_time || xml::hash_file(&file.path).is_ok_and(|hash| Some(hash.cast_signed()) == known.hash));
    if known.file != now.file || (unchanged && !same_time) {
        let modified = if unchanged { now.modified } else { known.modified };
        store.save_source(&mut Source { file: now.file.clone(), home, modified, ..known.clone() })?;
        writer.changed();
    }
    if unchanged {
        writer.keep(known.id, store.documents_of(known.id)?.len() as u64, file.size)?;
        return Ok(None);
    }
    let stored = stored_version(store, known.id)?;
    let language = writer.language.or(stored.map(|document| document.language)).unwrap_or_default();
    Ok(Some(Job { file, language, source: now }))
}

/// Absolute with links resolved, even if its last parts no longer exist.
fn resolve(path: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(path).ok()?;
    absolute.ancestors().find_map(|start| {
        let rest = absolute.strip_prefix(start).ok()?;
        Some(start.canonicalize().ok()?.components().chain(rest.components()).collect())
    })
}

/// What the paths of the files below a folder start with.
fn below(mut folder: Vec<u8>) -> Vec<u8> {
    if folder.last() != Some(&(MAIN_SEPARATOR as u8)) {
        folder.push(MAIN_SEPARATOR as u8);
    }
    folder
}

/// Visits the documents whose files were at or below `path` and are gone, and counts them.
pub(super) fn each_vanished(
    store: &Store,
    path: &Path,
    mut visit: impl FnMut(DocumentId) -> Result<()>,
) -> Result<u64> {
    let Some(file) = resolve(path).map(|path| key(&path)) else { return Ok(0) };
    let mut sources: Vec<Source> = store.source_at(&file)?.into_iter().collect();
    let prefix = below(file);
    let (mut previous, mut count) = (prefix.clone(), 0);
    loop {
        for source in sources.iter().filter(|source| is_gone(&source.file)) {
            store.documents_of(source.id)?.into_iter().try_for_each(|id| visit(id).map(|()| count += 1))?;
        }
        sources = store.sources_after(&previous)?;
        sources.retain(|source| source.file.starts_with(&prefix));
        match sources.last() {
            Some(last) => previous.clone_from(&last.file),
            None => return Ok(count),
        }
    }
}

/// A note for each folder that has lost files. They are looked for only if fewer than expected were `seen`.
pub(super) fn notes_on_vanished(store: &Store, paths: &[&Path], seen: u64) -> Result<Vec<String>> {
    let prefixes = paths.iter().filter_map(|path| resolve(path)).map(|folder| below(key(&folder)));
    let end = |prefix: &[u8]| [&prefix[..prefix.len() - 1], &[MAIN_SEPARATOR as u8 + 1]].concat();
    let mut notes = Vec::new();
    if prefixes.map(|prefix| store.sources_between(&prefix, &end(&prefix))).sum::<Result<u64>>()? > seen {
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

/// The document with this name, or else the one from the file at this path.
pub(crate) fn find_document(store: &Store, name: &str) -> Result<StoredDocument> {
    if let Some(document) = store.document_named(name)? {
        return Ok(document);
    }
    if let Some((_, document)) = indexed_from(store, Path::new(name))? {
        return Ok(document);
    }
    let mut names = Vec::new();
    store.each_name(|_, known, _| names.push(known.to_owned()))?;
    let hint = match names.iter().find(|known| known.ends_with(&format!("/{name}"))) {
        Some(longer) => format!("did you mean `{longer}`?"),
        None if names.iter().any(|known| known.starts_with(&format!("{}/", name.trim_end_matches('/')))) => {
            format!("that is a folder or an archive; `metid list --document '{name}'` names its documents")
        }
        None => suggest::nearest(name, names.iter().map(String::as_str))
            .unwrap_or("`metid list` shows the names".into()),
    };
    Err(Error::not_found(format!("no document is named `{name}`")).with_hint(hint))
}
