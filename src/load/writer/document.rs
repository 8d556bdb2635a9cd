//! One document: which stored one it replaces, what it is named, and its rows.

use std::path::Path;

use super::origin::Shape;
use super::{Draft, Malformed, State, Writer, edited};
use crate::load::files::path_of;
use crate::load::parse::{Ending, Heading};
use crate::store::{Batch, Conversion, PathMap, StoredDocument};
use crate::xml::Parsed;
use crate::{Error, ErrorKind, Result};

/// Records how the document differs from what its file says.
fn note_changes(document: &mut StoredDocument, parsed: &Parsed) {
    document.mends = parsed.mends;
    document.conversion = match parsed.is_html {
        true => Some(Conversion::Html),
        false => (parsed.includes > 0).then_some(Conversion::XInclude),
    };
}

impl Writer<'_> {
    /// Takes back what has been written of a document or a dump. Any stored version stays.
    pub(super) fn refuse(&mut self, heading: &Heading, error: Error) -> Result<()> {
        if let State::Writing(_) | State::Splitting(_) = std::mem::replace(&mut self.state, State::Refused) {
            self.store.end_attempt(false)?;
            self.upkeep.rolled_back();
        }
        self.meet(heading)?;
        let document = self.stored_version(heading)?.map(|document| document.id);
        let dump = self.stored_dump(heading)?.map(|dump| dump.id);
        self.current.seen.extend(document);
        self.current.seen_dumps.extend(dump);
        if let Some(job) = self.current.job.as_ref().filter(|job| !job.file.explicit)
            && document.is_none()
            && dump.is_none()
        {
            self.malformed
                .push(Malformed { error: self.report.errors.len(), file: job.file.canonical.clone() });
        }
        self.fail(error.in_file(&heading.name));
        Ok(())
    }

    fn stored_version(&self, heading: &Heading) -> Result<Option<StoredDocument>> {
        match (&self.current.job, self.source_id()?) {
            (Some(_), Some(source)) => Ok(self.slot(heading, source)?.document),
            (Some(_), None) => Ok(None),
            (None, _) if self.current.is_pipe => Ok(None),
            (None, _) => Ok(self
                .store
                .document_named(&heading.document_name())?
                .filter(|known| !self.current.seen.contains(&known.id))),
        }
    }

    /// The name as given; or, if another document has that, one that tells the two apart.
    fn free_name(&mut self, heading: &Heading) -> Result<String> {
        let given = heading.document_name();
        if self.store.document_named(&given)?.is_none() {
            return Ok(given);
        }
        let name = self.store.unused_name(&heading.numbered(&self.full_name(heading)))?;
        self.report
            .notes
            .push(format!("{given}: another document has this name, so this one is named {name}"));
        Ok(name)
    }

    /// `whole` is the document's only batch, if it has just one.
    pub(super) fn open_document(&mut self, heading: &Heading, whole: Option<&Batch>) -> Result<State> {
        self.meet(heading)?;
        let stored = self.stored_version(heading)?;
        if let Some(stored) = &stored {
            if self.current.job.is_none() && (stored.origin.is_some() || stored.dump.is_some()) {
                let error = Error::edit("a document from a file already has this name").in_file(&stored.name);
                self.fail(error.with_hint("choose another name, or remove that document"));
                return Ok(State::Refused);
            }
            if !self.options.force
                && (stored.edited || whole.is_some_and(|batch| self.is_same(stored, batch)))
            {
                return Ok(State::Guarded(Box::new(stored.clone())));
            }
        }
        let outdated = self.outdated(heading, Shape::Whole)?;
        if let Some(error) = self.edits_among(&outdated)? {
            return self.refuse(heading, error).map(|()| State::Refused);
        }
        let id = match stored.as_ref().map_or_else(|| self.store.new_document_id(), |stored| Ok(stored.id)) {
            Err(full) if full.kind() == ErrorKind::Xml => {
                return self.refuse(heading, full).map(|()| State::Refused);
            }
            id => id?,
        };
        let is_attempt = whole.is_none_or(|batch| !self.store.summary().has_room_for(batch.path_count()));
        if is_attempt {
            self.store.begin_attempt()?;
        }
        let cleared = self.clear(&outdated)?;
        let replaces = stored.is_some();
        self.upkeep.expect(self.store, stored.as_ref().map_or(0, |stored| stored.elements))?;
        let mut document = match stored {
            Some(stored) => self.store.empty_documents(&[id]).map(|()| stored)?,
            None => StoredDocument::new(id, self.free_name(heading)?),
        };
        if let Some(source) = self.source_being_read()?
            && document.origin.is_none()
        {
            document.origin = Some(self.slot(heading, source)?.origin);
        }
        if !replaces || self.current.job.is_none() {
            document.collection = self.collection_for(document.collection.or(cleared.collection));
        }
        if !replaces && self.lies_beside_dumps(&document.collection)? {
            let remark = "files beside it were split into records, and it was not; if it should be, give --split again";
            self.report.notes.push(format!("{}: {remark}", heading.name));
        }
        document.ordinal = heading.ordinal;
        document.language = self.current.language;
        document.edited = false;
        let paths = PathMap::default();
        Ok(State::Writing(Box::new(Draft {
            document,
            replaces,
            removed: cleared.documents,
            is_attempt,
            paths,
        })))
    }

    /// Whether a file in the folder of the one being read has been split into this collection.
    fn lies_beside_dumps(&mut self, collection: &Option<String>) -> Result<bool> {
        let Some(job) = self.current.job.as_ref().filter(|_| self.has_dumps) else { return Ok(false) };
        let folder_of = |path: &[u8]| path_of(path).parent().map(Path::to_owned);
        if !self.split_folders.contains_key(collection) {
            let paths = self.store.dump_paths(collection.as_deref())?;
            self.split_folders
                .insert(collection.clone(), paths.iter().filter_map(|path| folder_of(path)).collect());
        }
        Ok(folder_of(job.location.path())
            .is_some_and(|folder| self.split_folders[collection].contains(&folder)))
    }

    /// Whether a member of an archive or a series holds what it held when it was indexed.
    fn is_same(&self, stored: &StoredDocument, last: &Batch) -> bool {
        let digest = last.totals.as_ref().and_then(|totals| totals.digest).map(u64::cast_signed);
        digest.is_some() && digest == stored.digest && stored.language == self.current.language
    }

    pub(super) fn write(&mut self, heading: &Heading, batch: Batch) -> Result<()> {
        let State::Writing(draft) = &mut self.state else { return Ok(()) };
        self.progress.elements += batch.element_count() as u64;
        self.upkeep.expect(self.store, batch.element_count() as u64)?;
        match self.store.insert_batch(draft.document.id, batch, &mut draft.paths) {
            Err(full) if full.kind() == ErrorKind::Xml && draft.is_attempt => self.refuse(heading, full),
            result => result,
        }
    }

    pub(super) fn complete_document(&mut self, heading: &Heading, ending: Ending) -> Result<()> {
        let Ending { mut last, parsed } = ending;
        if matches!(self.state, State::Between) {
            self.state = self.open_document(heading, Some(&last))?;
        }
        let is_same = matches!(&self.state, State::Guarded(stored) if self.is_same(stored, &last));
        if let State::Writing(draft) = &mut self.state {
            draft.document.complete(&mut last);
            note_changes(&mut draft.document, &parsed);
        }
        self.write(heading, last)?;
        self.current.parts.extend(parsed.parts.iter().cloned());
        match std::mem::replace(&mut self.state, State::Between) {
            State::Writing(draft) => {
                let Draft { mut document, replaces, removed, is_attempt, .. } = *draft;
                document.bytes = parsed.bytes;
                self.store.save_document(&document)?;
                if is_attempt {
                    self.store.end_attempt(true)?;
                }
                self.current.seen.insert(document.id);
                *(if replaces { &mut self.report.updated } else { &mut self.report.added }) += 1;
                self.report.removed += removed;
                self.report.elements += document.elements;
                self.report.bytes += document.bytes;
                self.report.notes.extend(parsed.notes);
                self.changed = true;
            }
            State::Guarded(mut stored) => {
                self.current.seen.insert(stored.id);
                if is_same {
                    self.report.unchanged += 1;
                    // Its source may have been repaired, to say the same without a mend.
                    if stored.mends != parsed.mends {
                        note_changes(&mut stored, &parsed);
                        self.store.save_document(&stored)?;
                        self.changed = true;
                    }
                } else {
                    self.fail(edited(&stored.name, "its source has changed too"));
                }
            }
            State::Between | State::Splitting(_) | State::Refused => {}
        }
        Ok(())
    }
}
