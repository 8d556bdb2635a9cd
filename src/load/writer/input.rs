//! One file as a whole: its record, and its documents that are unchanged or no longer there.

use super::{Writer, edited};
use crate::load::files::indexed_from;
use crate::node::DocumentId;
use crate::store::Source;
use crate::xml::Outcome;
use crate::{Error, Result};

impl Writer<'_> {
    /// Counts a file that need not be read.
    pub fn keep(&mut self, source: i64, documents: u64, bytes: u64) -> Result<()> {
        self.passed_over(bytes);
        self.report.unchanged += documents;
        self.met(source)
    }

    /// Counts a known file, and puts its documents in the collection asked for.
    fn met(&mut self, source: i64) -> Result<()> {
        self.sources_seen.insert(source);
        if let Some(collection) = &self.options.collection {
            let left = self.store.set_collection(source, collection)?;
            self.changed |= !left.is_empty();
            left.into_iter().flatten().for_each(|old| *self.moved.entry(old).or_default() += 1);
        }
        Ok(())
    }

    /// Prunes a document whose file is gone, unless the index has the only copy of some edits.
    pub fn drop_vanished(&mut self, id: DocumentId) -> Result<()> {
        let document = self.store.document(id)?;
        if document.edited && !self.options.force {
            // It may be met both before and after the walk.
            if self.spared.insert(id) {
                self.fail(edited(&document, "its file is gone"));
            }
            return Ok(());
        }
        self.report.removed += 1;
        self.changed = true;
        self.upkeep.expect(self.store, document.elements)?;
        self.store.remove_document(&document)
    }

    pub(super) fn complete_input(&mut self, mut outcome: Outcome) -> Result<()> {
        self.report.absorb(&mut outcome);
        self.current.is_archive = outcome.is_archive;
        let Some(id) = self.source_id()? else { return Ok(()) };
        let mut absent = self.store.documents_of(id)?;
        absent.retain(|document| !self.current.seen.contains(document));
        let mut whole = true;
        for document in absent {
            let document = self.store.document(document)?;
            let member = document.origin.as_ref().map_or("", |origin| &origin.member);
            if member.is_empty() || outcome.may_hide(member) {
                // One error stands for all that a broken archive held.
                if !self.current.failed || member.is_empty() {
                    let error =
                        Error::xml("its source is no longer XML, or is damaged").in_file(&document.name);
                    self.fail(error.with_hint("what was stored from it is kept; `metid remove` drops that"));
                }
            } else if self.options.include.is_empty() && self.options.prune {
                self.drop_vanished(document.id)?;
            } else if self.options.include.is_empty() {
                self.report
                    .notes
                    .push(format!("{}: it is no longer in its archive; --prune drops it", document.name));
                whole = false;
            }
        }
        self.met(id)?;
        // An archive with a fault is read again next time, so that the fault is reported again.
        let whole = whole && !self.current.failed;
        if let Some(job) = self.current.job.take().filter(|_| whole || self.current.is_archive) {
            let parts = std::mem::take(&mut self.current.parts);
            let reading = self.readings.record(&job.file, job.settings, self.current.is_archive, parts);
            let (hash, reading) = (Some(outcome.hash.cast_signed()), self.store.save_reading(&reading)?);
            let mut source = Source { id, hash, reading, ..job.source };
            source.size = source.size.filter(|_| whole);
            self.store.save_source(&mut source)?;
            self.store.drop_source_if_unused(id)?;
            self.changed = true;
        }
        Ok(())
    }

    /// A file that a document includes as an entity need not be a document itself.
    pub(super) fn account_for_parts(&mut self) -> Result<()> {
        let parts = self.readings.parts();
        for (place, _) in self.malformed.iter().rev().filter(|(_, file)| parts.contains(file.as_path())) {
            let error = self.report.errors.remove(*place);
            self.report.name_skipped(error.file().map(str::to_owned));
            self.report.skipped += 1;
        }
        for part in parts.into_iter().take_while(|_| self.report.added > 0) {
            self.report.notes.extend(indexed_from(self.store, part)?.map(|document| {
                format!("{}: another document includes it, so its content is there twice; --include chooses files", document.name)
            }));
        }
        Ok(())
    }
}
