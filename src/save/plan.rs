//! Saving edited documents to their own files: all are checked, then all are written, then all are put in place.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::xxh3_64;

use super::disk::{ChangedFolders, Staged, check_writable, folder_of};
use super::included::{IncludedChange, merge, shown};
use super::rewrite::{Rewrite, spliced};
use super::stored::Stored;
use super::{Saved, UnifiedDiff, write_document};
use crate::compare::Serials;
use crate::load::{self, AddOptions, Readings, path_of};
use crate::store::{Conversion, Location, Modified, Reading, Source, Store, StoredDocument};
use crate::xml::{Rereader, Surroundings};
use crate::{Error, Result};

/// An edited document, and the change to its file.
struct Save {
    document: StoredDocument,
    /// As it is to be recorded, but for the size, time and hash.
    source: Source,
    /// The path to read and to replace.
    target: PathBuf,
    /// Of the bytes that `rewrite` applies to.
    hash: u64,
    rewrite: Rewrite,
    /// Set if the record of its DTD and included files is to change: that record, as the check found them.
    reading: Option<Reading>,
}

/// A save whose new file is on the disk, under another name.
struct Ready {
    save: Save,
    /// `None` if the file needs no change.
    staged: Option<Staged>,
    /// When the old file had last changed.
    modified: Option<SystemTime>,
}

/// The new version of an included file, on the disk under another name.
struct ReadyIncluded {
    path: PathBuf,
    staged: Staged,
    /// When the old file had last changed.
    modified: Option<SystemTime>,
}

impl ReadyIncluded {
    fn stage(change: &IncludedChange) -> Result<Self> {
        let modified = last_change(&change.path);
        let bytes = spliced(&change.old_bytes()?, &change.splices);
        let staged = Staged::write(&change.path, |file| Ok(file.write_all(&bytes)?))?;
        Ok(Self { path: change.path.clone(), staged, modified })
    }
}

pub(super) fn changed_since_indexed() -> Error {
    Error::edit("the file has changed since it was indexed, or its DTD or a file that it includes has")
        .with_hint("nothing was written; export elsewhere and compare, or delete the file to replace it")
}

/// Refuses a document that is not the whole of its file, read as XML.
pub(super) fn check_has_own_file(document: &StoredDocument) -> Result<()> {
    let why = match document.conversion {
        _ if document.dump.is_some() => "it is a record that --split took out of its file",
        _ if document.ordinal.is_some() => "it is one of a series that --series read from its file",
        Some(Conversion::Html) => "--html read it from HTML",
        Some(Conversion::XInclude) => "--xinclude put it together from several files",
        None => return Ok(()),
    };
    Err(Error::edit(format!("its edits cannot be saved to its file, because {why}"))
        .with_hint("nothing was written; export it to another folder, or leave it out with --document"))
}

fn last_change(file: &Path) -> Option<SystemTime> {
    file.metadata().and_then(|metadata| metadata.modified()).ok()
}

impl Save {
    fn old_bytes(&self) -> Result<Vec<u8>> {
        let bytes = std::fs::read(&self.target)?;
        if xxh3_64(&bytes) == self.hash { Ok(bytes) } else { Err(changed_since_indexed()) }
    }

    fn stage(mut self) -> Result<Ready> {
        let modified = last_change(&self.target);
        let bytes = self.rewrite.applied_to(&self.old_bytes()?);
        self.source.size = Some(bytes.len() as u64);
        self.source.hash = Some(xxh3_64(&bytes).cast_signed());
        self.source.modified = Modified::Saved;
        let mut staged = None;
        if !self.rewrite.splices.is_empty() {
            staged = Some(Staged::write(&self.target, |file| Ok(file.write_all(&bytes)?))?);
        }
        Ok(Ready { save: self, staged, modified })
    }

    /// Notes in the index that the file holds the document.
    fn record(mut self, store: &Store) -> Result<()> {
        for default in self.rewrite.new_defaults {
            let mut attributes = store.attributes(default.element)?;
            attributes.push(default.attribute);
            store.set_attributes(default.element, &attributes)?;
        }
        self.rewrite.line_shifts.iter().try_for_each(|shift| store.shift_lines(shift))?;
        if let Some(reading) = self.reading {
            // Another document's edits may have changed other files of this one, which must still show.
            let included = &self.rewrite.included;
            let is_saved = |part: &Path| part.canonicalize().is_ok_and(|part| included.contains_key(&part));
            let file = self.target.canonicalize()?;
            let reading = Readings::new(&AddOptions::new())?.rehashed(reading, &file, is_saved);
            self.source.reading = store.save_reading(&reading)?;
        }
        store.save_source(&self.source)?;
        store.save_document(&StoredDocument { edited: false, mends: 0, ..self.document })
    }
}

/// Saves that have passed every check. Beyond their changes, it holds nothing of the documents.
pub(crate) struct Plan {
    saves: Vec<Save>,
    readings: Readings,
    /// The last one used, whose DTDs the next document probably shares.
    reader: Option<Rereader>,
    /// Whether the file of a mended document may be written anew.
    rewrites_mended: bool,
}

impl Plan {
    pub(super) fn new(rewrites_mended: bool) -> Result<Self> {
        Ok(Self {
            saves: Vec::new(),
            readings: Readings::new(&AddOptions::new())?,
            reader: None,
            rewrites_mended,
        })
    }

    /// For each edited document that `is_wanted`, and the file at the end of any links.
    pub fn for_own_files(
        store: &Store,
        index: &Path,
        rewrites_mended: bool,
        is_wanted: impl Fn(&StoredDocument) -> bool,
    ) -> Result<Self> {
        let mut plan = Self::new(rewrites_mended)?;
        store.each_document(|document| {
            if !document.edited || !is_wanted(&document) {
                return Ok(());
            }
            let name = document.name.clone();
            let added = own_file(store, index, &document)
                .and_then(|source| plan.add(store, document, path_of(&source.location.file), source));
            added.map_err(|error| error.in_file(name))
        })?;
        Ok(plan)
    }

    pub(super) fn len(&self) -> usize {
        self.saves.len()
    }

    fn reader_for(&mut self, store: &Store, source: &Source, target: &Path) -> Result<&mut Rereader> {
        let reading = store.reading(source.reading)?;
        // A DTD is sought from where the file was found, which may be a link to it.
        let found_at = source.location.link.as_deref().map(path_of).filter(|link| link.exists());
        let surroundings = Surroundings {
            folder: folder_of(found_at.as_deref().unwrap_or(target)).canonicalize()?,
            parts: load::part_paths(&reading, &target.canonicalize()?),
            encoding: reading.settings.encoding,
            dtd_dir: reading.settings.dtd_dir.as_deref().map(path_of),
            ignore_dtd: reading.settings.ignore_dtd,
        };
        self.reader.take_if(|reader| *reader.surroundings() != surroundings);
        Ok(self.reader.get_or_insert_with(|| Rereader::new(surroundings)))
    }

    /// Works out and checks the change to `target`, which is the document's own file.
    pub(super) fn add(
        &mut self,
        store: &Store,
        document: StoredDocument,
        target: PathBuf,
        source: Source,
    ) -> Result<()> {
        store.tick()?;
        check_has_own_file(&document)?;
        if document.mends > 0 && !self.rewrites_mended {
            return Err(Error::edit(
                "it was mended as it was read, so saving would change more of its file than the edits do",
            )
            .with_hint("nothing was written; --force writes the whole file anew, with the mends"));
        }
        // Only a regular file can be read to its end without waiting.
        if !target.metadata()?.is_file() {
            return Err(changed_since_indexed());
        }
        let has_same_parts = self.readings.stands(store, source.reading, &target.canonicalize()?)?;
        let bytes = std::fs::read(&target)?;
        let hash = xxh3_64(&bytes);
        let serials = if source.modified == Modified::Saved { Serials::Doubtful } else { Serials::Certain };
        let stored = Stored::read(store, document.id, serials)?;
        let reader = self.reader_for(store, &source, &target)?;
        let is_as_read = has_same_parts && Some(hash.cast_signed()) == source.hash;
        let rewrite = if is_as_read && document.mends > 0 {
            let mut xml = Vec::new();
            write_document(store, document.id, &mut xml)?;
            Rewrite::whole(reader, &document.name, &bytes, &xml, &stored)?
        } else if is_as_read {
            Rewrite::of(reader, &document.name, &bytes, &stored)?
        } else {
            // A save that was cut short may have replaced the file, and not yet have told the index.
            let mut none = Rewrite::default();
            none.check(reader, &document.name, &bytes, &stored).map_err(|_| changed_since_indexed())?;
            none
        };
        let mut reading = None;
        if !has_same_parts || !rewrite.included.is_empty() {
            let recorded = store.reading(source.reading)?;
            reading = Some(self.readings.rehashed(recorded, &target.canonicalize()?, |_| true));
        }
        self.saves.push(Save { document, source, target, hash, rewrite, reading });
        Ok(())
    }

    /// The changes to included files, one for each file, less any file that is saved as a document too.
    pub(super) fn included(&self) -> Result<BTreeMap<PathBuf, IncludedChange>> {
        let mut included = BTreeMap::new();
        for change in self.saves.iter().flat_map(|save| save.rewrite.included.values()) {
            merge(&mut included, change.clone())?;
        }
        for save in &self.saves {
            if included.is_empty() || save.rewrite.splices.is_empty() {
                continue;
            }
            let path = save.target.canonicalize()?;
            let splices = save.rewrite.splices.clone();
            merge(&mut included, IncludedChange { path: path.clone(), hash: save.hash, splices })?;
            included.remove(&path);
        }
        Ok(included)
    }

    pub fn diff(mut self, store: &Store) -> Result<UnifiedDiff> {
        let mut diff = UnifiedDiff::default();
        let mut included = self.included()?;
        for mut save in std::mem::take(&mut self.saves) {
            store.tick()?;
            diff.notes.append(&mut save.rewrite.notes);
            if !save.rewrite.splices.is_empty() {
                let old = save.old_bytes().map_err(|error| error.in_file(&save.document.name))?;
                let new = save.rewrite.applied_to(&old);
                let reader = self.reader_for(store, &save.source, &save.target)?;
                diff.add(&save.target, &reader.encoded(&old)?, &reader.encoded(&new)?);
            }
            for change in save.rewrite.included.keys().filter_map(|path| included.remove(path)) {
                let old = change.old_bytes().map_err(|error| error.in_file(shown(&change.path)))?;
                let new = spliced(&old, &change.splices);
                let reader = self.reader_for(store, &save.source, &save.target)?;
                diff.add(&change.path, &reader.encoded_entity(&old)?, &reader.encoded_entity(&new)?);
            }
        }
        Ok(diff)
    }

    /// Refuses to replace a file that the user may not write.
    pub fn check_writable(&self) -> Result<()> {
        for save in self.saves.iter().filter(|save| !save.rewrite.splices.is_empty()) {
            check_writable(&save.target).map_err(|error| error.in_file(&save.document.name))?;
        }
        for path in self.included()?.keys() {
            check_writable(path).map_err(|error| error.in_file(shown(path)))?;
        }
        Ok(())
    }

    /// Writes every new file beside its old one. If that fails, as on a full disk, nothing has changed.
    pub fn stage(self, store: &Store) -> Result<StagedPlan> {
        let stage = |save: Save| {
            let name = save.document.name.clone();
            store.tick().and_then(|()| save.stage().map_err(|error| error.in_file(name)))
        };
        let stage_included = |change: &IncludedChange| {
            ReadyIncluded::stage(change).map_err(|error| error.in_file(shown(&change.path)))
        };
        let included = self.included()?.values().map(stage_included).collect::<Result<_>>()?;
        Ok(StagedPlan { included, saves: self.saves.into_iter().map(stage).collect::<Result<_>>()? })
    }
}

/// Saves that lack only the renaming of their new files.
pub(crate) struct StagedPlan {
    included: Vec<ReadyIncluded>,
    saves: Vec<Ready>,
}

/// Replaces `target`, unless it has changed since the time `modified`, and counts that in `saved`.
fn replace(
    name: &str,
    target: &Path,
    staged: Staged,
    modified: Option<SystemTime>,
    saved: &mut Saved,
) -> Result<()> {
    saved.notes.extend(staged.losses.iter().map(|loss| format!("{name}: {loss}")));
    let replaced = match last_change(target) == modified {
        true => staged.put_in_place(target, true),
        false => Err(changed_since_indexed()),
    };
    let hint = format!("files saved before it: {}; it and the rest are unchanged", saved.files);
    replaced.map_err(|error| error.in_file(name).with_hint(hint))?;
    saved.files += 1;
    Ok(())
}

impl StagedPlan {
    /// Replaces the files and records that in the store. Commit even after an error, since the files
    /// before it have been replaced.
    pub fn finish(self, store: &Store) -> Result<Saved> {
        let mut saved = Saved::default();
        let mut folders = ChangedFolders::default();
        let mut done = Vec::new();
        for ReadyIncluded { path, staged, modified } in self.included {
            folders.prepare_for(&path)?;
            replace(&shown(&path), &path, staged, modified, &mut saved)?;
        }
        let outcome = self.saves.into_iter().try_for_each(|Ready { mut save, staged, modified }| {
            folders.prepare_for(&save.target)?;
            if let Some(staged) = staged {
                replace(&save.document.name, &save.target, staged, modified, &mut saved)?;
            }
            saved.notes.append(&mut save.rewrite.notes);
            done.push(save);
            Ok(())
        });
        // Until the folders are synced, the index has the only sure copy of the edits.
        folders.sync()?;
        store.irrevocably(|| done.into_iter().try_for_each(|save| save.record(store)))?;
        outcome.map(|()| saved)
    }
}

/// The record of the file that the document was read from.
fn own_file(store: &Store, index: &Path, document: &StoredDocument) -> Result<Source> {
    check_has_own_file(document)?;
    let hint = "export it to a folder, or leave it out with --document";
    let no_file =
        || Error::edit("it was not read from a file, so there is none to save it to").with_hint(hint);
    let origin = document.origin.as_ref().ok_or_else(no_file)?;
    if !origin.member.is_empty() {
        return Err(Error::edit("edits cannot be saved into an archive").with_hint(hint));
    }
    let source = store.source(origin.source)?.ok_or_else(no_file)?;
    let file = path_of(&source.location.file);
    // An index that was moved or copied together with its files must not write to those that it left.
    let old_home =
        source.location.file.get(..source.location.home).filter(|home| !home.is_empty()).map(path_of);
    let beside_index = old_home.and_then(|home| Some(index.parent()?.join(file.strip_prefix(home).ok()?)));
    match beside_index.filter(|now| *now != file).and_then(|now| now.canonicalize().ok()) {
        Some(now) => {
            let location = Location { file: load::key(&now), link: None, home: load::home(index, &now) };
            Ok(Source { location, ..source })
        }
        None if file.exists() => Ok(source),
        None => Err(Error::not_found(format!("its file, {}, is gone", file.display())).with_hint(hint)),
    }
}
