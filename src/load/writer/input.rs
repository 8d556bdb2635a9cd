//! One file as a whole: its record, and its documents that are unchanged or no longer there.

use super::{Writer, edited};
use crate::load::files::indexed_from;
use crate::load::vanished::Vanished;
use crate::node::DocumentId;
use crate::store::{Dump, Source, SourceId};
use crate::xml::Outcome;
use crate::{Error, Result};

/// A document or a dump that its file did not give this time.
struct Absent<'a> {
    name: &'a str,
    member: &'a str,
    is_in_series: bool,
}

/// What becomes of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Kept,
    /// It is kept, although it is known to be gone, so the file does not count as read whole.
    AwaitsPruning,
    Dropped {
        because: &'static str,
    },
}

const FILE_IS_GONE: &str = "its file is gone";
const SERIES_IS_SHORTER: &str = "its series no longer has it";

impl Writer<'_> {
    /// Counts a file that need not be read. `documents` leaves out its records.
    pub fn keep(&mut self, source: SourceId, documents: u64, bytes: u64) -> Result<()> {
        self.passed_over(bytes);
        self.report.unchanged += documents;
        for dump in self.dumps_of(source)? {
            self.report.unchanged += dump.documents;
            if dump.left_out > 0 {
                let message =
                    format!("{} of its records are left out, for want of one key each", dump.left_out);
                let hint = "to see their places again, give the same options with --force";
                self.report.errors.push(Error::xml(message).in_file(&dump.name).with_hint(hint));
            }
        }
        self.met(source)
    }

    fn dumps_of(&self, source: SourceId) -> Result<Vec<Dump>> {
        if self.has_dumps { self.store.dumps_of(source) } else { Ok(Vec::new()) }
    }

    /// Counts a known file, and puts its documents in the collection asked for.
    fn met(&mut self, source: SourceId) -> Result<()> {
        self.sources_seen.insert(source);
        let Some(collection) = &self.options.collection else { return Ok(()) };
        let left = self.store.set_collection(source, collection)?;
        self.changed |= !left.is_empty();
        left.into_iter().flatten().for_each(|old| *self.moved.entry(old).or_default() += 1);
        for dump in self.dumps_of(source)? {
            if dump.collection.as_ref() != Some(collection) {
                self.store.move_dump(dump.id, collection)?;
                self.changed = true;
                dump.collection
                    .into_iter()
                    .for_each(|old| *self.moved.entry(old).or_default() += dump.documents);
            }
        }
        Ok(())
    }

    /// Drops what came from files that are gone.
    pub fn prune(&mut self, gone: &Vanished) -> Result<()> {
        gone.documents.iter().try_for_each(|&id| self.drop_document(id, FILE_IS_GONE))?;
        gone.dumps.iter().try_for_each(|dump| self.drop_dump(dump, FILE_IS_GONE))
    }

    /// Reports that an edited document is kept, unless that has been done. It may be met several times.
    pub(super) fn spare(&mut self, name: String, but: &str) {
        let error = edited(&name, but);
        if self.spared.insert(name) {
            self.report.errors.push(error);
        }
    }

    /// Drops a document, unless the index has the only copy of some edits.
    fn drop_document(&mut self, id: DocumentId, because: &str) -> Result<()> {
        let document = self.store.document(id)?;
        if document.edited && !self.options.force {
            self.current.failed = true;
            self.spare(document.name, because);
            return Ok(());
        }
        self.report.removed += 1;
        self.changed = true;
        self.upkeep.expect(self.store, document.elements)?;
        self.store.remove_document(&document)
    }

    /// The same for a dump with all its records.
    fn drop_dump(&mut self, dump: &Dump, because: &str) -> Result<()> {
        if let Some(record) = self.protected_record(dump)? {
            self.current.failed = true;
            self.spare(record, because);
            return Ok(());
        }
        self.report.removed += dump.documents;
        self.changed = true;
        self.store.remove_dump(dump, &mut self.upkeep)
    }

    /// Decides, and reports what the user should know.
    fn fate(&mut self, absent: Absent<'_>, outcome: &Outcome) -> Fate {
        let Absent { name, member, is_in_series } = absent;
        let may_be_hidden = outcome.may_hide(member);
        if is_in_series && !may_be_hidden && self.current.series.contains_key(member) {
            Fate::Dropped { because: SERIES_IS_SHORTER }
        } else if member.is_empty() || may_be_hidden {
            // One error stands for all that a broken archive or series held.
            if !self.current.failed {
                let error = Error::xml("its source is no longer XML, or is damaged").in_file(name);
                self.fail(error.with_hint("what was stored from it is kept; `metid remove` drops that"));
            }
            Fate::Kept
        } else if !self.options.include.is_empty() {
            Fate::Kept
        } else if self.options.prune {
            Fate::Dropped { because: FILE_IS_GONE }
        } else {
            self.report.notes.push(format!("{name}: it is no longer in its archive; --prune drops it"));
            Fate::AwaitsPruning
        }
    }

    /// Deals with what a file gave before and did not give now. Returns whether any of it awaits pruning.
    fn account_for_absent(&mut self, source: SourceId, outcome: &Outcome) -> Result<bool> {
        let mut awaits_pruning = false;
        let mut documents = self.store.documents_of(source)?;
        documents.retain(|document| !self.current.seen.contains(document));
        for id in documents {
            let document = self.store.document(id)?;
            let member = document.origin.as_ref().map_or("", |origin| &origin.member);
            let absent = Absent { name: &document.name, member, is_in_series: document.ordinal.is_some() };
            match self.fate(absent, outcome) {
                Fate::Dropped { because } => self.drop_document(id, because)?,
                fate => awaits_pruning |= fate == Fate::AwaitsPruning,
            }
        }
        let mut dumps = self.dumps_of(source)?;
        dumps.retain(|dump| !self.current.seen_dumps.contains(&dump.id));
        for dump in dumps {
            let absent =
                Absent { name: &dump.name, member: &dump.member, is_in_series: dump.ordinal.is_some() };
            match self.fate(absent, outcome) {
                Fate::Dropped { because } => self.drop_dump(&dump, because)?,
                fate => awaits_pruning |= fate == Fate::AwaitsPruning,
            }
        }
        Ok(awaits_pruning)
    }

    /// A stream replaces the one of its name, which may have been a longer series.
    fn shorten_streamed_series(&mut self) -> Result<()> {
        for name in std::mem::take(&mut self.current.series).into_values() {
            for id in self.store.series_named(&name)? {
                if !self.current.seen.contains(&id) && self.store.document(id)?.origin.is_none() {
                    self.drop_document(id, SERIES_IS_SHORTER)?;
                }
            }
            for dump in self.store.dumps_named(&name)? {
                if dump.is_replaceable_stream() && !self.current.seen_dumps.contains(&dump.id) {
                    self.drop_dump(&dump, SERIES_IS_SHORTER)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn complete_input(&mut self, mut outcome: Outcome) -> Result<()> {
        self.report.absorb(&mut outcome);
        self.current.is_archive = outcome.is_archive;
        if self.current.job.is_none() && !self.current.is_pipe && !self.current.failed {
            return self.shorten_streamed_series();
        }
        let Some(id) = self.source_id()? else { return Ok(()) };
        let awaits_pruning = self.account_for_absent(id, &outcome)?;
        self.met(id)?;
        // An archive or a series with a fault is read again next time, so that the fault is reported again.
        let whole = !awaits_pruning && !self.current.failed;
        let has_several = self.current.is_archive || !self.current.series.is_empty();
        let Some(job) = self.current.job.take().filter(|_| whole || has_several) else { return Ok(()) };
        if let Some(flags) = job.inherited.flags {
            let remark = format!("read with {flags}, as its folder was; --force forgets that");
            self.readings.remark(&job.file, remark);
        }
        let parts = std::mem::take(&mut self.current.parts);
        let reading = self.readings.record(&job.file, job.settings, self.current.is_archive, parts);
        self.store.save_source(&Source {
            id,
            location: job.location,
            size: whole.then_some(job.file.size),
            modified: job.modified,
            hash: Some(outcome.hash.cast_signed()),
            reading: self.store.save_reading(&reading)?,
        })?;
        self.changed = true;
        self.store.drop_source_if_unused(id)
    }

    /// A file that a document includes as an entity need not be a document itself.
    pub(super) fn account_for_parts(&mut self) -> Result<()> {
        let parts = self.readings.parts();
        for malformed in
            self.malformed.iter().rev().filter(|malformed| parts.contains(malformed.file.as_path()))
        {
            let error = self.report.errors.remove(malformed.error);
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
