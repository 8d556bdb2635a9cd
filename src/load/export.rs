//! Writes documents back as XML.

use std::io::{BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use foldhash::HashSet;

use super::AddOptions;
use super::files::{EXPORTED, home, key, resolve};
use super::reading::Readings;
use crate::node::{DocumentId, Node, NodeSource};
use crate::store::{Source, Store, StoredDocument};
use crate::{Error, Result, xml};

pub(crate) fn write_document(source: &dyn NodeSource, id: DocumentId, out: impl Write) -> Result<()> {
    let mut writer = xml::Writer::document(BufWriter::new(out));
    source.walk(Node::document(id), &mut writer)?;
    Ok(writer.finish()?.flush()?)
}

/// Where a document goes below the folder. Whatever its name, that is inside.
fn relative_path(name: &str) -> PathBuf {
    // What is written is plain XML, so it must not be named as compressed.
    let name =
        [".gz", ".bz2", ".xz", ".zst"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(name);
    let path: PathBuf =
        Path::new(name).components().filter(|part| matches!(part, Component::Normal(_))).collect();
    if path.as_os_str().is_empty() { "document.xml".into() } else { path }
}

/// Refuses a target that exists, or that a link would lead out of the folder.
fn vet(folder: &Path, relative: &Path, force: bool) -> Result<()> {
    for above in relative.ancestors().skip(1).filter(|above| !above.as_os_str().is_empty()) {
        let path = folder.join(above);
        if path.symlink_metadata().is_ok() {
            let inside = path
                .canonicalize()
                .is_ok_and(|real| folder.canonicalize().is_ok_and(|top| real.starts_with(top)));
            if !inside || !path.is_dir() {
                let why = if inside { "is not a folder" } else { "is a link that leads out of the folder" };
                return Err(
                    Error::edit(format!("{} {why}", path.display())).with_hint("export to another folder")
                );
            }
        }
    }
    match folder.join(relative).symlink_metadata() {
        Ok(existing) if existing.is_dir() => Err(Error::edit("a folder has this name")),
        Ok(_) if !force => {
            Err(Error::edit("the file exists").with_hint("nothing was written; --force overwrites"))
        }
        _ => Ok(()),
    }
}

fn write_file(store: &Store, id: DocumentId, start: &str, target: &Path, force: bool) -> Result<()> {
    let folder = target.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    // Made as an ordinary file would be, rather than private to its owner.
    let create = |path: &Path| std::fs::File::options().write(true).create_new(true).open(path);
    let mut file = tempfile::Builder::new().prefix(".metid-").make_in(folder, create)?;
    if let Some(existing) = target.symlink_metadata().ok().filter(std::fs::Metadata::is_file) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(start.as_bytes())?;
    write_document(store, id, &mut file)?;
    file.as_file().sync_all()?;
    let persisted = if force { file.persist(target) } else { file.persist_noclobber(target) };
    Ok(persisted.map(drop).map_err(|failure| failure.error)?)
}

/// One file to write.
pub(crate) struct Export {
    document: DocumentId,
    target: PathBuf,
    /// Set if it saves edits in the document's own file.
    source: Option<(Source, StoredDocument)>,
}

impl Export {
    pub fn changes_index(&self) -> bool {
        self.source.is_some()
    }

    /// The store must be writing if this `changes_index`.
    pub fn write(self, store: &Store, force: bool) -> Result<()> {
        let mut reading = store.reading(self.source.as_ref().and_then(|(source, _)| source.reading))?;
        // Only a byte-order mark outranks the encoding that the file has been read as.
        let start = if reading.settings.encoding.is_some() { "\u{FEFF}" } else { "" };
        write_file(store, self.document, start, &self.target, force)
            .map_err(|error| error.in_file(self.target.display()))?;
        let Some((source, document)) = self.source else { return Ok(()) };
        let (size, hash) =
            (Some(self.target.metadata()?.len()), Some(xml::hash_file(&self.target)?.cast_signed()));
        reading.parts.clear();
        let reading = store.save_reading(&reading)?;
        store.save_source(&mut Source { size, hash, modified: Some(EXPORTED), reading, ..source })?;
        store.save_document(&StoredDocument { edited: false, ..document })
    }
}

/// If `target` is the document's own file, or has taken its place: its record as it will be once `target`
/// is written, which replaces a link rather than follow it. Another document's file is refused.
fn own_source(
    store: &Store,
    index: &Path,
    id: DocumentId,
    target: &Path,
) -> Result<Option<(Source, StoredDocument)>> {
    let target = &std::path::absolute(target)?;
    let Some(file) =
        target.parent().and_then(resolve).zip(target.file_name()).map(|(folder, name)| folder.join(name))
    else {
        return Ok(None);
    };
    let link = xml::as_reached(target).ok().filter(|link| *link != file).map(|link| key(&link));
    let now = Source { file: key(&file), link, home: home(index, &file), ..Source::default() };
    let document = store.document(id)?;
    let origin = document.origin.as_ref();
    if store.source_at(&now.file)?.is_some_and(|known| origin.is_none_or(|own| own.source != known.id))
        && file.exists()
    {
        return Err(Error::edit("other documents were indexed from this file")
            .with_hint("nothing was written; export to another folder"));
    }
    let source = origin
        .filter(|origin| origin.member.is_empty())
        .map_or(Ok(None), |origin| store.source(origin.source))?;
    let is_own = |source: &Source| {
        [&now.file[..], now.path()].iter().any(|&path| path == source.file || path == source.path())
            || source.lies_alike(&now)
    };
    Ok(source
        .filter(is_own)
        .map(|source| (Source { file: now.file, link: now.link, home: now.home, ..source }, document)))
}

/// The files to write for these documents, if all of them can be.
pub(crate) fn plan_export(
    store: &Store,
    index: &Path,
    documents: &[(DocumentId, String)],
    folder: &Path,
    force: bool,
) -> Result<Vec<Export>> {
    let (mut taken, mut exports) = (HashSet::default(), Vec::new());
    for (id, name) in documents {
        let relative = relative_path(name);
        let target = folder.join(&relative);
        vet(folder, &relative, force).map_err(|error| error.in_file(target.display()))?;
        if !taken.insert(relative) {
            let error =
                Error::edit(format!("two documents would be written to {}", target.display())).in_file(name);
            return Err(error.with_hint("export them to different folders with --document"));
        }
        let Some((source, document)) =
            own_source(store, index, *id, &target).map_err(|error| error.in_file(target.display()))?
        else {
            exports.push(Export { document: *id, target, source: None });
            continue;
        };
        if target.exists() {
            let file = target.canonicalize()?;
            let same_parts = || Readings::new(&AddOptions::new())?.stands(store, source.reading, &file);
            if Some(xml::hash_file(&target)?.cast_signed()) != source.hash
                || (document.edited && !same_parts()?)
            {
                let error = Error::edit(
                    "the file has changed since it was indexed, or its DTD or a file that it includes has",
                );
                return Err(error.in_file(target.display()).with_hint(
                    "nothing was written; export elsewhere and compare, or delete the file to replace it",
                ));
            }
            // Its own file already says the same, in its author's spelling.
            if !document.edited {
                continue;
            }
        }
        exports.push(Export {
            document: *id,
            target,
            source: Some((source, document)).filter(|(_, document)| document.edited),
        });
    }
    Ok(exports)
}
