//! One dump. Like a document, it is written whole or not at all.
//!
//! Every record is written as it comes, whatever its key. Which of those with one key counts is settled
//! before the next commit, so the order in which files are read makes no difference.

use super::origin::Shape;
use super::{State, Writer, edited};
use crate::load::parse::Heading;
use crate::load::split::{DumpEnding, DumpMessage};
use crate::load::{Report, contest};
use crate::store::{Batch, Deletion, Dump, IdRoom, PathMap};
use crate::{ErrorKind, Result};

pub(super) struct DumpDraft {
    dump: Dump,
    ids: IdRoom,
    paths: PathMap,
    /// It is inside a savepoint.
    is_attempt: bool,
    /// How many documents were removed to make way for it.
    removed: u64,
    elements: u64,
}

/// Where the dumps of a stream stand among those of files: after all that their collection has so far.
#[derive(Clone)]
pub(super) struct StreamPlace {
    follows: Vec<u8>,
    turn: u64,
}

/// How many records a load has moved.
#[derive(Default)]
pub(super) struct RecordCounts {
    /// Read, or brought back from the shelf.
    entered: u64,
    /// Taken out for another record.
    replaced: u64,
    /// Taken out for nothing.
    dropped: u64,
}

impl RecordCounts {
    /// Keeps `added` less `removed` equal to the growth of the index.
    pub fn add_to(&self, report: &mut Report) {
        let updated = self.replaced.min(self.entered);
        report.added += self.entered - updated;
        report.updated += updated;
        report.removed += self.dropped + self.replaced - updated;
    }
}

impl Writer<'_> {
    /// The state is `Between` afterwards only if the dump has ended.
    pub(super) fn accept_from_dump(&mut self, heading: &Heading, message: DumpMessage) -> Result<()> {
        if matches!(self.state, State::Between) {
            let whole = if let DumpMessage::End(ending) = &message { Some(&**ending) } else { None };
            self.state = self.open_dump(heading, whole)?;
        }
        match message {
            DumpMessage::Rows(batch) => self.write_records(heading, *batch),
            DumpMessage::Deletions(deletions) => self.write_deletions(&deletions),
            DumpMessage::End(ending) => self.complete_dump(heading, *ending),
        }
    }

    /// Whether the input being read has keys.
    fn has_keys(&self) -> bool {
        let settings = self.current.job.as_ref().map_or(self.readings.given(), |job| &job.settings);
        settings.splitting.as_ref().is_some_and(|splitting| splitting.key.is_some())
    }

    /// The dump that the heading's XML would replace.
    pub(super) fn stored_dump(&self, heading: &Heading) -> Result<Option<Dump>> {
        match (&self.current.job, self.source_id()?) {
            (Some(_), Some(source)) => Ok(self.slot(heading, source)?.dump),
            (Some(_), None) => Ok(None),
            (None, _) if self.current.is_pipe || self.has_keys() => Ok(None),
            (None, _) => Ok(self.store.dump_named(&heading.name, heading.ordinal)?.filter(|known| {
                known.is_replaceable_stream() && !self.current.seen_dumps.contains(&known.id)
            })),
        }
    }

    /// Renames a new dump if its records would have the names of other documents.
    fn give_free_name(&mut self, heading: &Heading, dump: &mut Dump) -> Result<()> {
        let full = self.full_name(heading);
        let mut copy = 1;
        while self.store.dump_named(&dump.name, dump.ordinal)?.is_some()
            || self.store.has_name_from(&dump.name_prefix())?
        {
            dump.name = if copy == 1 { full.clone() } else { format!("{full} ({copy})") };
            copy += 1;
        }
        if dump.name != heading.name && heading.ordinal.is_none_or(|ordinal| ordinal == 1) {
            let note =
                format!("other documents have this name, so its records are named after {}", dump.name);
            self.report.notes.push(format!("{}: {note}", heading.name));
        }
        Ok(())
    }

    fn stream_place(&mut self, collection: Option<&str>) -> Result<StreamPlace> {
        if let Some(place) = &self.current.stream_place {
            return Ok(place.clone());
        }
        let follows =
            self.store.dump_paths(collection)?.into_iter().max_by_key(|path| contest::sortable(path));
        let place = StreamPlace { follows: follows.unwrap_or_default(), turn: self.store.next_turn()? };
        Ok(self.current.stream_place.insert(place).clone())
    }

    /// `whole` is all that the dump has, if that came in one message.
    fn open_dump(&mut self, heading: &Heading, whole: Option<&DumpEnding>) -> Result<State> {
        self.meet(heading)?;
        let stored = self.stored_dump(heading)?;
        let outdated = self.outdated(heading, Shape::Records)?;
        let edited_record = stored.as_ref().map_or(Ok(None), |stored| self.protected_record(stored))?;
        let refusal = edited_record.map(|record| edited(&record, "its source has changed too"));
        if let Some(error) = refusal.or(self.edits_among(&outdated)?) {
            return self.refuse(heading, error).map(|()| State::Refused);
        }
        let replaces = stored.is_some();
        let mut dump = match stored.map_or_else(|| self.store.new_dump(heading.name.clone()), Ok) {
            Err(full) if full.kind() == ErrorKind::Xml => {
                return self.refuse(heading, full).map(|()| State::Refused);
            }
            dump => dump?,
        };
        let ids = self.store.id_room(&dump)?;
        let is_attempt = whole.is_none_or(|ending| {
            !self.store.summary().has_room_for(ending.last.path_count()) || ids.check(ending.records).is_err()
        });
        if is_attempt {
            self.store.begin_attempt()?;
        }

        let cleared = self.clear(&outdated)?;
        let removed = cleared.documents + std::mem::take(&mut dump.documents);
        dump.ordinal = heading.ordinal;
        dump.collection = self.collection_for(dump.collection.or(cleared.collection));
        dump.source = self.source_being_read()?;
        if replaces {
            self.store.empty_dump(dump.id, &mut self.upkeep)?;
        } else {
            dump.member = match dump.source {
                Some(source) => self.slot(heading, source)?.origin.member,
                None => heading.member.clone().unwrap_or_default(),
            };
        }
        if !replaces || self.store.has_name_from(&dump.name_prefix())? {
            self.give_free_name(heading, &mut dump)?;
        }
        if dump.source.is_none() && self.has_keys() {
            let place = self.stream_place(dump.collection.as_deref())?;
            dump.follows = Some(place.follows);
            dump.turn = place.turn;
        }
        self.has_dumps = true;
        let paths = PathMap::default();
        Ok(State::Splitting(Box::new(DumpDraft { dump, ids, paths, is_attempt, removed, elements: 0 })))
    }

    fn write_records(&mut self, heading: &Heading, batch: Batch) -> Result<()> {
        let State::Splitting(draft) = &mut self.state else { return Ok(()) };
        let elements = batch.element_count() as u64;
        draft.elements += elements;
        draft.dump.documents += batch.record_count() as u64;
        self.progress.elements += elements;
        self.upkeep.expect(self.store, elements)?;
        let written = draft.ids.check(batch.last_ordinal()).and_then(|()| {
            self.store.insert_records(&draft.dump, draft.ids, self.current.language, batch, &mut draft.paths)
        });
        match written {
            Err(full) if full.kind() == ErrorKind::Xml && draft.is_attempt => self.refuse(heading, full),
            result => result,
        }
    }

    fn write_deletions(&self, deletions: &[Deletion]) -> Result<()> {
        let State::Splitting(draft) = &self.state else { return Ok(()) };
        deletions.iter().try_for_each(|deletion| self.store.add_deletion(draft.dump.id, deletion))
    }

    fn complete_dump(&mut self, heading: &Heading, ending: DumpEnding) -> Result<()> {
        let DumpEnding { last, deletions, records, left_out, parsed } = ending;
        self.write_records(heading, last)?;
        self.write_deletions(&deletions)?;
        self.current.parts.extend(parsed.parts);
        if let State::Splitting(draft) = &self.state
            && let Err(full) = draft.ids.check(records)
        {
            self.refuse(heading, full)?;
        }
        let State::Splitting(draft) = std::mem::replace(&mut self.state, State::Between) else {
            return Ok(());
        };
        let DumpDraft { mut dump, ids, is_attempt, removed, elements, .. } = *draft;
        dump.left_out = left_out.count;
        dump.keep_ids(ids, records);
        self.store.save_dump(&dump)?;
        if self.has_keys() {
            self.store.contest_keys_of(dump.id)?;
        }
        if is_attempt {
            self.store.end_attempt(true)?;
        }
        self.current.seen_dumps.insert(dump.id);
        self.records.entered += dump.documents;
        self.records.replaced += removed.min(dump.documents);
        self.records.dropped += removed.saturating_sub(dump.documents);
        self.report.elements += elements;
        self.report.bytes += parsed.bytes;
        self.report.notes.extend(parsed.notes);
        // The file counts as read all the same, since it may be huge. Each refresh repeats their number.
        self.report.errors.extend(left_out.into_errors(&heading.name));
        self.changed = true;
        Ok(())
    }

    /// Works out which record counts for each key that is contested.
    pub(super) fn settle_keys(&mut self) -> Result<()> {
        let settled = contest::settle(self.store, self.options.force, &mut self.upkeep)?;
        self.records.entered += settled.restored;
        self.records.replaced += settled.replaced;
        self.records.dropped += settled.deleted;
        self.changed |= settled.keys > 0;
        for record in settled.spared {
            self.spare(record, "a later file replaces or deletes it");
        }
        Ok(())
    }
}
