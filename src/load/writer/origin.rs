//! Where a document or a dump came from, and what came from there before.

use super::{Writer, edited};
use crate::load::parse::Heading;
use crate::node::DocumentId;
use crate::store::{Dump, Origin, Reading, SourceId, StoredDocument};
use crate::{Error, Result};

/// One origin, with what the index has from there.
pub(super) struct Slot {
    pub origin: Origin,
    pub document: Option<StoredDocument>,
    pub dump: Option<Dump>,
}

/// What a piece of XML is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Whole,
    Records,
}

/// What a file or member gave when it was read with or without `--series` or `--split`, unlike now.
#[derive(Default)]
pub(super) struct Outdated {
    documents: Vec<DocumentId>,
    dumps: Vec<Dump>,
}

/// What went when that was removed.
#[derive(Default)]
pub(super) struct Cleared {
    pub documents: u64,
    pub collection: Option<String>,
}

impl Writer<'_> {
    /// Notes what the heading says of the input as a whole.
    pub(super) fn meet(&mut self, heading: &Heading) -> Result<()> {
        if heading.name.is_empty() {
            return Err(Error::query("a document's name cannot be empty"));
        }
        self.current.is_archive |= heading.member.is_some();
        if heading.ordinal == Some(1) {
            self.current.series.insert(heading.member.clone().unwrap_or_default(), heading.name.clone());
        }
        Ok(())
    }

    /// Two members may come to have one name, as `in.zip/a.xml` and `a.xml` inside `in.zip` do. The later
    /// ones get a number.
    pub(super) fn slot(&self, heading: &Heading, source: SourceId) -> Result<Slot> {
        let member = heading.member.as_deref().unwrap_or_default();
        let mut origin = Origin { source, member: member.to_owned(), ordinal: heading.ordinal };
        let mut copy = 1;
        loop {
            let document = self.store.document_from(&origin)?;
            let dump = if self.has_dumps { self.store.dump_from(&origin)? } else { None };
            let is_taken = document.as_ref().is_some_and(|known| self.current.seen.contains(&known.id))
                || dump.as_ref().is_some_and(|known| self.current.seen_dumps.contains(&known.id));
            if !is_taken {
                return Ok(Slot { origin, document, dump });
            }
            copy += 1;
            origin.member = format!("{member} ({copy})");
        }
    }

    /// The name to go by if the one given is taken.
    pub(super) fn full_name(&self, heading: &Heading) -> String {
        match (&self.current.job, &heading.member) {
            (Some(job), None) => job.file.canonical.display().to_string(),
            _ => heading.name.clone(),
        }
    }

    /// The collection for what is being read, which was in `earlier`.
    pub(super) fn collection_for(&self, earlier: Option<String>) -> Option<String> {
        let of_folder = || self.current.job.as_ref()?.inherited.collection.clone();
        self.options.collection.clone().or(earlier).or_else(of_folder)
    }

    /// The file's row of `source`, which is added if need be. A stream has none.
    pub(super) fn source_being_read(&self) -> Result<Option<SourceId>> {
        let Some(job) = &self.current.job else { return Ok(None) };
        if let Some(source) = self.source_id()? {
            // If the rest of an archive is never read, it must not pass for its earlier self.
            self.store.distrust_source(source)?;
            return Ok(Some(source));
        }
        let reading =
            self.store.save_reading(&Reading { settings: job.settings.clone(), ..Reading::default() })?;
        self.store.add_source(&job.location, reading).map(Some)
    }

    /// What must make way for the heading's XML, other than an earlier version in the same shape.
    pub(super) fn outdated(&self, heading: &Heading, shape: Shape) -> Result<Outdated> {
        let mut outdated = Outdated::default();
        let is_known = self.current.job.as_ref().is_some_and(|job| job.is_known);
        let Some(source) = (if is_known { self.source_id()? } else { None }) else { return Ok(outdated) };
        let alone = Origin { ordinal: None, ..self.slot(heading, source)?.origin };
        let is_in_series = heading.ordinal.is_some();
        if is_in_series || shape != Shape::Whole {
            outdated.documents.extend(self.store.document_from(&alone)?.map(|document| document.id));
        }
        if !is_in_series || shape != Shape::Whole {
            outdated.documents.extend(self.store.series_in(source, &alone.member)?);
        }
        if self.has_dumps && (is_in_series || shape != Shape::Records) {
            outdated.dumps.extend(self.store.dump_from(&alone)?);
        }
        if self.has_dumps && (!is_in_series || shape != Shape::Records) {
            outdated.dumps.extend(self.store.dump_series_in(source, &alone.member)?);
        }
        Ok(outdated)
    }

    /// The name of a record that keeps its dump from being removed, because it has been edited.
    pub(super) fn protected_record(&self, dump: &Dump) -> Result<Option<String>> {
        if self.options.force { Ok(None) } else { self.store.edited_record(dump.id) }
    }

    /// The reason why it cannot be cleared, if there is one.
    pub(super) fn edits_among(&self, outdated: &Outdated) -> Result<Option<Error>> {
        let refusal = |name: &str| Some(edited(name, "its source is now to be read in another way"));
        for &id in outdated.documents.iter().take_while(|_| !self.options.force) {
            let document = self.store.document(id)?;
            if document.edited {
                return Ok(refusal(&document.name));
            }
        }
        for dump in &outdated.dumps {
            if let Some(record) = self.protected_record(dump)? {
                return Ok(refusal(&record));
            }
        }
        Ok(None)
    }

    pub(super) fn clear(&mut self, outdated: &Outdated) -> Result<Cleared> {
        let mut cleared = Cleared::default();
        for &id in &outdated.documents {
            let document = self.store.document(id)?;
            self.upkeep.expect(self.store, document.elements)?;
            self.store.remove_document(&document)?;
            cleared.documents += 1;
            cleared.collection = document.collection;
        }
        for dump in &outdated.dumps {
            self.store.remove_dump(dump, &mut self.upkeep)?;
            cleared.documents += dump.documents;
            cleared.collection.clone_from(&dump.collection);
        }
        Ok(cleared)
    }
}
