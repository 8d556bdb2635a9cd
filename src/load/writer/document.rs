//! One document: which stored one it replaces, what it is named, and its rows.

use super::{Draft, State, Writer, edited};
use crate::load::parse::Heading;
use crate::store::{Batch, Origin, PathMap, Reading, Source, StoredDocument};
use crate::xml::Parsed;
use crate::{Error, ErrorKind, Result};

impl Writer<'_> {
    /// Takes back what has been written of a document. Any stored version stays.
    pub(super) fn refuse(&mut self, heading: &Heading, error: Error) -> Result<()> {
        if let State::Writing(_) = std::mem::replace(&mut self.state, State::Refused) {
            self.store.end_attempt(false)?;
            self.upkeep.rolled_back();
        }
        match (self.stored_version(heading)?, &self.current.job) {
            (Some(stored), _) => _ = self.current.seen.insert(stored.id),
            (None, Some(job)) if !job.file.explicit => {
                self.malformed.push((self.report.errors.len(), job.file.canonical.clone()));
            }
            _ => {}
        }
        self.fail(error.in_file(&heading.name));
        Ok(())
    }

    /// Two members may come to have one name, as `in.zip/a.xml` and `a.xml` inside `in.zip` do. The later
    /// ones get a number.
    fn member_key(&self, heading: &Heading, source: i64) -> Result<(String, Option<StoredDocument>)> {
        let member = heading.member.clone().unwrap_or_default();
        let mut origin = Origin { source, member: member.clone() };
        for copy in 2.. {
            match self.store.document_from(&origin)? {
                Some(known) if self.current.seen.contains(&known.id) => {
                    origin.member = format!("{member} ({copy})")
                }
                known => return Ok((origin.member, known)),
            }
        }
        Ok((origin.member, None))
    }

    fn stored_version(&self, heading: &Heading) -> Result<Option<StoredDocument>> {
        match (&self.current.job, self.source_id()?) {
            (Some(_), Some(source)) => Ok(self.member_key(heading, source)?.1),
            (Some(_), None) => Ok(None),
            (None, _) if self.current.is_pipe => Ok(None),
            (None, _) => Ok(self
                .store
                .document_named(&heading.name)?
                .filter(|known| !self.current.seen.contains(&known.id))),
        }
    }

    /// The name as given; or, if another document has that, one that tells the two apart.
    fn free_name(&mut self, heading: &Heading) -> Result<String> {
        if self.store.document_named(&heading.name)?.is_none() {
            return Ok(heading.name.clone());
        }
        let full = match (&self.current.job, &heading.member) {
            (Some(job), None) => job.file.canonical.display().to_string(),
            _ => heading.name.clone(),
        };
        let mut name = full.clone();
        for copy in 2.. {
            if self.store.document_named(&name)?.is_none() {
                break;
            }
            name = format!("{full} ({copy})");
        }
        self.report
            .notes
            .push(format!("{}: another document has this name, so this one is named {name}", heading.name));
        Ok(name)
    }

    /// `whole` is the document's only batch, if it has just one.
    pub(super) fn open_document(&mut self, heading: &Heading, whole: Option<&Batch>) -> Result<State> {
        if heading.name.is_empty() {
            return Err(Error::query("a document's name cannot be empty"));
        }
        self.current.is_archive |= heading.member.is_some();
        let stored = self.stored_version(heading)?;
        if let Some(stored) = &stored {
            if self.current.job.is_none() && stored.origin.is_some() {
                let error =
                    Error::edit("a document from a file already has this name").in_file(&heading.name);
                self.fail(error.with_hint("choose another name, or remove that document"));
                return Ok(State::Refused);
            }
            if !self.options.force
                && (stored.edited || whole.is_some_and(|batch| self.is_same(stored, batch)))
            {
                return Ok(State::Guarded(Box::new(stored.clone())));
            }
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
        let replaces = stored.is_some();
        self.upkeep.expect(self.store, stored.as_ref().map_or(0, |stored| stored.elements))?;
        let mut document = match stored {
            Some(stored) => self.store.empty_document(id).map(|()| stored)?,
            None => StoredDocument::new(id, self.free_name(heading)?),
        };
        if let Some(job) = &self.current.job {
            let source = match self.source_id()? {
                // If the rest of an archive is never read, it must not pass for its earlier self.
                Some(source) => self.store.distrust_source(source).map(|()| source)?,
                None => {
                    let reading = Reading { settings: job.settings.clone(), ..Reading::default() };
                    let reading = self.store.save_reading(&reading)?;
                    let mut source =
                        Source { id: 0, size: None, modified: None, reading, ..job.source.clone() };
                    self.store.save_source(&mut source).map(|()| source.id)?
                }
            };
            if document.origin.is_none() {
                document.origin = Some(Origin { source, member: self.member_key(heading, source)?.0 });
            }
        }
        if !replaces || self.current.job.is_none() {
            document.collection = self.options.collection.clone().or(document.collection);
        }
        (document.language, document.edited) = (self.current.language, false);
        Ok(State::Writing(Box::new(Draft { document, replaces, is_attempt, paths: PathMap::default() })))
    }

    /// Whether an archive member holds what it held when it was indexed.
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

    pub(super) fn complete_document(
        &mut self,
        heading: &Heading,
        mut last: Batch,
        parsed: Parsed,
    ) -> Result<()> {
        if matches!(self.state, State::Between) {
            self.state = self.open_document(heading, Some(&last))?;
        }
        let is_same = matches!(&self.state, State::Guarded(stored) if self.is_same(stored, &last));
        if let State::Writing(draft) = &mut self.state {
            draft.document.complete(&mut last);
        }
        self.write(heading, last)?;
        self.current.parts.extend(parsed.parts);
        match std::mem::replace(&mut self.state, State::Between) {
            State::Writing(draft) => {
                let Draft { mut document, replaces, is_attempt, .. } = *draft;
                document.bytes = parsed.bytes;
                self.store.save_document(&document)?;
                if is_attempt {
                    self.store.end_attempt(true)?;
                }
                self.current.seen.insert(document.id);
                *(if replaces { &mut self.report.updated } else { &mut self.report.added }) += 1;
                self.report.elements += document.elements;
                self.report.bytes += document.bytes;
                self.report.notes.extend(parsed.notes);
                self.changed = true;
            }
            State::Guarded(stored) => {
                self.current.seen.insert(stored.id);
                if is_same {
                    self.report.unchanged += 1;
                } else {
                    self.fail(edited(&stored, "its source has changed too"));
                }
            }
            State::Between | State::Refused => {}
        }
        Ok(())
    }
}
