//! Which file a document came from, and whether that has changed.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::folders;
use super::reading::merged;
use super::writer::Writer;
use crate::store::{Location, Modified, Origin, Settings, Source, SourceId, Store, StoredDocument};
use crate::xml::{self, FoundFile};
use crate::{Error, Result, suggest};

/// A file that must be read.
pub(super) struct Job {
    pub file: FoundFile,
    pub settings: Settings,
    pub location: Location,
    /// What to record once it has been read whole.
    pub modified: Modified,
    /// Whether the index has anything from it.
    pub is_known: bool,
    /// What a new file has from its folder.
    pub inherited: Inherited,
}

#[derive(Default)]
pub(super) struct Inherited {
    /// The flags that it is read with although they were not given.
    pub flags: Option<String>,
    pub collection: Option<String>,
}

pub(crate) fn key(path: &Path) -> Vec<u8> {
    path.as_os_str().as_encoded_bytes().to_vec()
}

#[cfg(unix)]
pub(crate) fn path_of(key: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(key).into()
}

#[cfg(not(unix))]
pub(crate) fn path_of(key: &[u8]) -> PathBuf {
    String::from_utf8_lossy(key).into_owned().into()
}

/// Only a plain "not there" counts: a folder that we may not read still has its files.
pub(super) fn is_gone(key: &[u8]) -> bool {
    use std::io::ErrorKind::{NotADirectory, NotFound};
    path_of(key).metadata().is_err_and(|error| matches!(error.kind(), NotFound | NotADirectory))
}

/// The file at the end of any links.
pub(super) fn leads_to(link: &[u8]) -> Option<Vec<u8>> {
    path_of(link).canonicalize().ok().map(|file| key(&file))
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

fn same_content(file: &FoundFile, source: &Source) -> bool {
    xml::hash_file(&file.path).is_ok_and(|hash| Some(hash.cast_signed()) == source.hash)
}

/// The record of this file from before it was moved. It has the same name, and its old place leads here;
/// or that is empty, and either its content or its place relative to the index is the same.
fn moved_from(store: &Store, file: &FoundFile, now: &Location) -> Result<Option<Source>> {
    let Some(source) = store.source_named(&file.name)? else { return Ok(None) };
    if !is_gone(&source.location.file) {
        return Ok(Some(source).filter(|old| leads_to(&old.location.file).as_ref() == Some(&now.file)));
    }
    Ok((source.location.lies_alike(now) || (source.size == Some(file.size) && same_content(file, &source)))
        .then_some(source))
}

/// What `Location::home` holds.
pub(crate) fn home(index: &Path, file: &Path) -> usize {
    index.parent().filter(|home| file.starts_with(home)).map_or(0, |home| home.as_os_str().len())
}

/// The first document from a source.
fn stored_version(store: &Store, source: SourceId) -> Result<Option<StoredDocument>> {
    store.documents_of(source)?.first().map(|&id| store.document(id)).transpose()
}

/// The document that was read directly from the file at `path`.
pub(super) fn indexed_from(store: &Store, path: &Path) -> Result<Option<StoredDocument>> {
    let source = resolve(path).map_or(Ok(None), |path| store.source_at(&key(&path)))?;
    let Some(source) = source else { return Ok(None) };
    store.document_from(&Origin { source: source.id, member: String::new(), ordinal: None })
}

/// The record of a file that the index has, which may have moved or be reached by another link. Sets
/// `now.link` to the one that its documents are named by.
fn recognise(writer: &mut Writer<'_>, file: &FoundFile, now: &mut Location) -> Result<Option<Source>> {
    let store = writer.store;
    let Some(known) = store.source_at(&now.file)? else {
        if writer.was_empty {
            return Ok(None);
        }
        return match store.source_reached_by(now.path())? {
            None => moved_from(store, file, now),
            relinked => Ok(relinked),
        };
    };
    match known.location.link.as_deref().filter(|&link| leads_to(link).as_ref() != Some(&known.location.file))
    {
        Some(link) => {
            // Whatever this path led to before gives up the name, and gets its own when it is met.
            if let Some(former) = store
                .source_named(&file.name)?
                .filter(|other| other.id != known.id && other.location.path() == now.path())
            {
                store.rename_documents(former.id, &path_of(&former.location.file).display().to_string())?;
            }
            let is_free = store.source_named(&file.name)?.is_none_or(|other| other.id == known.id)
                && store.document_named(&file.name)?.is_none_or(|other| other.origin.is_some());
            let name = if is_free { file.name.clone() } else { file.canonical.display().to_string() };
            store.rename_documents(known.id, &name)?;
            writer.report.notes.push(format!(
                "{name}: it has this name now that {} no longer leads to it",
                path_of(link).display()
            ));
        }
        None => now.link.clone_from(&known.location.link),
    }
    Ok(Some(known))
}

/// Decides whether `file` needs reading.
pub(super) fn plan(writer: &mut Writer<'_>, index: &Path, file: FoundFile) -> Result<Option<Job>> {
    let store = writer.store;
    let options = writer.options;
    let modified = settled_time(&file);
    let file_key = file.canonical.as_os_str().as_encoded_bytes();
    let link = file.link.as_ref().map(|link| link.as_os_str().as_encoded_bytes());
    // Most files of a refresh end here.
    if let Some(modified) = modified.filter(|_| !(options.force || writer.was_empty) && file.is_regular)
        && let Some(source) = store.unchanged_source(file_key, link, file.size, modified)?
        && writer.readings.stands(store, source.reading, &file.canonical)?
    {
        return writer.keep(source.id, source.documents, file.size).map(|()| None);
    }
    // Opening the index's own files would also drop SQLite's locks on them.
    if file_key
        .strip_prefix(index.as_os_str().as_encoded_bytes())
        .is_some_and(|rest| matches!(rest, b"" | b"-wal" | b"-shm" | b"-journal"))
    {
        writer.passed_over(file.size);
        return Ok(None);
    }
    let modified = modified.map_or(Modified::Unknown, Modified::At);
    let mut location =
        Location { file: file_key.to_vec(), link: link.map(Vec::from), home: home(index, &file.canonical) };
    let known = if file.is_regular { recognise(writer, &file, &mut location)? } else { None };
    let Some(known) = known else {
        let mut settings = writer.readings.given().clone();
        let mut inherited = Inherited::default();
        if !options.force
            && let Some(folder) = folders::around(store, index, &file)?
        {
            settings = merged(&settings, &folder.settings);
            inherited = Inherited {
                flags: writer.readings.flags_beyond_given(&settings),
                collection: folder.collection,
            };
        }
        return Ok(Some(Job { file, settings, location, modified, is_known: false, inherited }));
    };

    let same_time =
        known.location.file == location.file && modified != Modified::Unknown && known.modified == modified;
    // A save moved the lines. Reading it again puts them right, unless that would lose newer edits.
    let is_edited =
        || Ok::<_, Error>(stored_version(store, known.id)?.is_some_and(|document| document.edited));
    let unchanged = !options.force
        && known.size == Some(file.size)
        && (known.modified != Modified::Saved || is_edited()?)
        && writer.readings.stands(store, known.reading, &file.canonical)?
        && (same_time || same_content(&file, &known));
    let has_moved = known.location.file != location.file || known.location.link != location.link;
    if has_moved || (unchanged && !same_time) {
        let modified = match known.modified {
            _ if !unchanged => Modified::Unknown,
            // The mark of a save stays until the file is read again.
            Modified::Saved => Modified::Saved,
            Modified::Unknown | Modified::At(_) => modified,
        };
        store.save_source(&Source { location: location.clone(), modified, ..known.clone() })?;
        writer.changed();
    }
    if has_moved {
        // Its path decides which records with one key come later.
        store.dumps_of(known.id)?.iter().try_for_each(|dump| store.contest_keys_of(dump.id))?;
    }
    if unchanged {
        writer.keep(known.id, store.documents_of(known.id)?.len() as u64, file.size)?;
        return Ok(None);
    }
    let settings = writer.readings.settings_for(&file, &store.reading(known.reading)?.settings);
    Ok(Some(Job { file, settings, location, modified, is_known: true, inherited: Inherited::default() }))
}

/// Absolute with links resolved, even if its last parts no longer exist.
pub(crate) fn resolve(path: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(path).ok()?;
    absolute.ancestors().find_map(|start| {
        let rest = absolute.strip_prefix(start).ok()?;
        Some(start.canonicalize().ok()?.components().chain(rest.components()).collect())
    })
}

/// As `find_document`, or else the record with this key.
pub(crate) fn find_document_or_record(store: &Store, name: &str) -> Result<StoredDocument> {
    let unknown = match find_document(store, name) {
        Err(error) if error.kind() == crate::ErrorKind::NotFound => error,
        outcome => return outcome,
    };
    match store.documents_with_key(name)?.as_slice() {
        [] => Err(unknown),
        [only] => Ok(only.clone()),
        [one, other, ..] => {
            Err(Error::query(format!("records of several collections have the key `{name}`"))
                .with_hint(format!("give one's name, such as {} or {}", one.name, other.name)))
        }
    }
}

/// The document with this name, or else the one from the file at this path.
pub(super) fn find_document(store: &Store, name: &str) -> Result<StoredDocument> {
    if let Some(document) = store.document_named(name)? {
        return Ok(document);
    }
    if let Some(document) = indexed_from(store, Path::new(name))? {
        return Ok(document);
    }
    let mut names = Vec::new();
    store.each_name(|_, known, _| names.push(known.to_owned()))?;
    let hint = match names.iter().find(|known| known.ends_with(&format!("/{name}"))) {
        Some(longer) => format!("did you mean `{longer}`?"),
        None if names.iter().any(|known| known.starts_with(&format!("{}/", name.trim_end_matches('/')))) => {
            format!("that is a folder or an archive; `metid list --document '{name}'` names its documents")
        }
        None if names.iter().any(|known| known.starts_with(&format!("{name}#"))) => {
            format!("that file was read as several documents; `metid list --document '{name}'` names them")
        }
        None => suggest::nearest(name, names.iter().map(String::as_str))
            .unwrap_or("`metid list` shows the names".into()),
    };
    Err(Error::not_found(format!("no document is named `{name}`")).with_hint(hint))
}
