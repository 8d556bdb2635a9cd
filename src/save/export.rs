//! Writes documents as files below a folder.

use std::io::{BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use super::Saved;
use super::case::Targets;
use super::disk::{ChangedFolders, Staged};
use super::plan::{Plan, changed_since_indexed, check_has_own_file};
use crate::load::{home, key, resolve};
use crate::node::{DocumentId, Node, NodeSource};
use crate::store::{Conversion, Location, Modified, Source, Store, StoredDocument};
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

/// A document with the record of its own file.
struct OwnFile {
    document: StoredDocument,
    source: Source,
}

/// If `target` is the document's own file, or has taken its place: its record as it will be once `target`
/// is written, which replaces a link rather than follow it. Another document's file is refused.
fn own_source(store: &Store, index: &Path, id: DocumentId, target: &Path) -> Result<Option<OwnFile>> {
    let target = &std::path::absolute(target)?;
    let Some(file) =
        target.parent().and_then(resolve).zip(target.file_name()).map(|(folder, name)| folder.join(name))
    else {
        return Ok(None);
    };
    let link = xml::as_reached(target).ok().filter(|link| *link != file).map(|link| key(&link));
    let now = Location { file: key(&file), link, home: home(index, &file) };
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
        [&now.file[..], now.path()]
            .iter()
            .any(|&path| path == source.location.file || path == source.location.path())
            || source.location.lies_alike(&now)
    };
    Ok(source.filter(is_own).map(|source| OwnFile { document, source: Source { location: now, ..source } }))
}

/// Whether a record, or a document of a series, would be written as `a.xml#2` beside an `a.xml` that is indexed.
fn is_beside_its_file(store: &Store, id: DocumentId, target: &Path) -> Result<bool> {
    let target = target.to_string_lossy();
    let Some(file) = target.rsplit_once('#').and_then(|(file, _)| resolve(Path::new(file))) else {
        return Ok(false);
    };
    Ok(store.document(id)?.ordinal.is_some() && store.source_at(&key(&file))?.is_some())
}

/// A document that is written from its rows alone.
struct Fresh {
    document: DocumentId,
    target: PathBuf,
    /// Set if it has edits, and takes the place of its own file, which is gone.
    source: Option<OwnFile>,
}

impl Fresh {
    fn write(&self, store: &Store, force: bool) -> Result<()> {
        let reading = store.reading(self.source.as_ref().and_then(|own| own.source.reading))?;
        // Only a byte-order mark outranks the encoding that the file has been read as.
        let start = if reading.settings.encoding.is_some() { "\u{FEFF}" } else { "" };
        let staged = Staged::write(&self.target, |file| {
            file.write_all(start.as_bytes())?;
            write_document(store, self.document, file)
        })?;
        staged.put_in_place(&self.target, force)
    }

    fn record(self, store: &Store) -> Result<()> {
        let Some(OwnFile { document, mut source }) = self.source else { return Ok(()) };
        let mut reading = store.reading(source.reading)?;
        reading.parts.clear();
        source.reading = store.save_reading(&reading)?;
        source.size = Some(self.target.metadata()?.len());
        source.hash = Some(xml::hash_file(&self.target)?.cast_signed());
        source.modified = Modified::Saved;
        store.save_source(&source)?;
        store.save_document(&StoredDocument { edited: false, mends: 0, conversion: None, ..document })
    }
}

/// A document to be exported.
pub(crate) struct Listed {
    pub id: DocumentId,
    pub name: String,
    pub edited: bool,
}

/// The files of an export, all of which have been checked.
pub(crate) struct Export {
    fresh: Vec<Fresh>,
    /// The edits that go into the documents' own files.
    saves: Plan,
    force: bool,
    notes: Vec<String>,
}

impl Export {
    /// Whether any edits would go to their document's own file, which the index must then record.
    pub fn may_change_index(store: &Store, index: &Path, documents: &[Listed], folder: &Path) -> bool {
        documents.iter().filter(|document| document.edited).any(|document| {
            let target = folder.join(relative_path(&document.name));
            matches!(own_source(store, index, document.id, &target), Ok(Some(_)))
        })
    }

    pub fn plan(
        store: &Store,
        index: &Path,
        documents: &[Listed],
        folder: &Path,
        force: bool,
    ) -> Result<Self> {
        let mut export = Self { fresh: Vec::new(), saves: Plan::new(force)?, force, notes: Vec::new() };
        let mut targets = Targets::default();
        for Listed { id, name, .. } in documents {
            let relative = relative_path(name);
            let target = folder.join(&relative);
            let in_target = |error: Error| error.in_file(target.display());
            vet(folder, &relative, force).map_err(in_target)?;
            if let Some(earlier) = targets.add(folder, &relative).map_err(in_target)? {
                let message = format!("two documents would be written to {}", folder.join(earlier).display());
                let error = Error::edit(message).in_file(name);
                return Err(error.with_hint("export them to different folders with --document"));
            }
            if is_beside_its_file(store, *id, &target)? {
                let error =
                    Error::edit("it would lie beside the file that it is part of, and be indexed twice");
                return Err(in_target(error).with_hint("nothing was written; export to another folder"));
            }
            let own = own_source(store, index, *id, &target).map_err(in_target)?;
            if let Some(namesake) = targets.namesake(&target).filter(|_| own.is_none()) {
                let message = format!("this disk takes the name for that of {}", namesake.display());
                return Err(
                    in_target(Error::edit(message)).with_hint("rename that file, or export elsewhere")
                );
            }
            export.add(store, *id, &target, own).map_err(in_target)?;
        }
        let is_html = |fresh: &Fresh| {
            store.document(fresh.document).is_ok_and(|it| it.conversion == Some(Conversion::Html))
        };
        if export.fresh.iter().any(is_html) {
            export.notes.push("HTML is written as XML, which browsers and --html may read otherwise".into());
        }
        let is_outside = |path: &&PathBuf| !folder.canonicalize().is_ok_and(|top| path.starts_with(top));
        if let Some(path) = export.saves.included()?.keys().find(is_outside) {
            return Err(Error::edit(
                "some edits belong in this included file, which lies outside the folder",
            )
            .in_file(path.display())
            .with_hint("nothing was written; save with `metid edit --in-place`, or export elsewhere"));
        }
        Ok(export)
    }

    fn add(&mut self, store: &Store, id: DocumentId, target: &Path, own: Option<OwnFile>) -> Result<()> {
        match own {
            Some(OwnFile { document, source }) if target.exists() => {
                if document.edited {
                    return self.saves.add(store, document, target.to_owned(), source);
                }
                // If it has not changed, it already says the same, in its author's spelling.
                if Some(xml::hash_file(target)?.cast_signed()) != source.hash {
                    return Err(changed_since_indexed());
                }
                if document.mends > 0 || document.conversion.is_some() {
                    let note = "it has no edits, so its own file is left as it is; export elsewhere for what the index holds";
                    self.notes.push(format!("{}: {note}", document.name));
                }
            }
            // The next refresh would read the XML as HTML.
            Some(OwnFile { document, .. })
                if document.edited && document.conversion == Some(Conversion::Html) =>
            {
                check_has_own_file(&document)?;
            }
            own => {
                let source = own.filter(|own| own.document.edited);
                self.fresh.push(Fresh { document: id, target: target.to_owned(), source });
            }
        }
        Ok(())
    }

    /// If the export `may_change_index`, the store must be writing, and be committed even after an error.
    pub fn write(self, store: &Store) -> Result<Saved> {
        // An edited document counts as written even if its file turns out to need no change.
        let files = (self.saves.len() + self.fresh.len()) as u64;
        let notes = [self.notes, self.saves.stage(store)?.finish(store)?.notes].concat();

        let mut folders = ChangedFolders::default();
        let mut done = Vec::new();
        let outcome = self.fresh.into_iter().try_for_each(|fresh| {
            let written = folders.prepare_for(&fresh.target).and_then(|()| fresh.write(store, self.force));
            written.map_err(|error| error.in_file(fresh.target.display()))?;
            done.push(fresh);
            Ok(())
        });
        folders.sync()?;
        done.into_iter().try_for_each(|fresh| fresh.record(store))?;
        outcome.map(|()| Saved { files, notes })
    }
}
