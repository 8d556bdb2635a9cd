//! Reads documents as they were at an earlier step, and takes a copy of the index back there.

use rusqlite::params;

use super::patch::Patch;
use super::revisions::Step;
use super::transcript::Transcript;
use crate::node::DocumentId;
use crate::store::documents::{read_id, read_language};
use crate::store::{Builder, PathMap, Store, StoredDocument, Upkeep};
use crate::xml::Sink;
use crate::{Error, Result};

/// Documents are removed so many at a time, since they share blocks and runs of terms.
const DOCUMENTS_PER_REMOVAL: usize = 4096;

/// A row of `past`.
struct Past {
    id: i64,
    /// The step that ended it.
    until: Step,
    /// `None` if the id was unused.
    document: Option<StoredDocument>,
    base: Option<DocumentId>,
    hash: Option<i64>,
}

fn read_past(row: &rusqlite::Row<'_>) -> rusqlite::Result<Past> {
    let read_document = |name| -> rusqlite::Result<StoredDocument> {
        Ok(StoredDocument {
            collection: row.get(4)?,
            key: row.get(5)?,
            ordinal: row.get(6)?,
            bytes: row.get(7)?,
            edited: row.get(8)?,
            language: read_language(row, 9)?,
            mends: row.get(10)?,
            ..StoredDocument::new(read_id(row, 1)?, name)
        })
    };
    Ok(Past {
        id: row.get(0)?,
        until: Step(row.get(2)?),
        document: row.get::<_, Option<String>>(3)?.map(read_document).transpose()?,
        base: row.get(11)?,
        hash: row.get(12)?,
    })
}

impl Store {
    /// What the id stood for at `step`, unless that is what it stands for now.
    fn past(&self, id: DocumentId, step: Step) -> Result<Option<Past>> {
        let sql = "SELECT * FROM past WHERE document = ? AND step > ? ORDER BY step LIMIT 1";
        self.first(sql, params![id, step.0], read_past)
    }

    /// The ids that stood for something else at `earlier` than at `later`, ascending. Some may have come back.
    pub fn ids_changed(&self, earlier: Step, later: Step) -> Result<Vec<DocumentId>> {
        let sql = "SELECT DISTINCT +document FROM past WHERE step > ? AND step <= ? ORDER BY 1";
        self.all(sql, [earlier.0, later.0], |row| read_id(row, 0))
    }

    /// The document that had this id at `step`. Only its name and what `list` shows are certain to be filled in.
    pub fn document_at(&self, id: DocumentId, step: Step) -> Result<Option<StoredDocument>> {
        match self.past(id, step)? {
            Some(past) => Ok(past.document),
            None => self.document_if_any(id),
        }
    }

    /// Follows the bases forward to the present, and then the patches back.
    fn transcript_at(&self, id: DocumentId, mut step: Step) -> Result<Transcript> {
        let mut chain = Vec::new();
        let mut base = Some(id);
        while let Some(past) = base.map(|id| self.past(id, step)).transpose()?.flatten() {
            base = past.base;
            step = past.until;
            chain.push(past);
        }
        let mut transcript = match base {
            Some(present) => self.transcribe(present)?.transcript,
            None => Transcript::empty(),
        };
        for past in chain.iter().rev() {
            transcript = self.spell_past(past, &mut transcript)?;
        }
        Ok(transcript)
    }

    fn spell_past(&self, past: &Past, base: &mut Transcript) -> Result<Transcript> {
        let mut spelled = Transcript::empty();
        let mut statement =
            self.statement("SELECT start, length, data FROM patch WHERE past = ? ORDER BY id")?;
        let mut rows = statement.query([past.id])?;
        while let Some(row) = rows.next()? {
            self.tick()?;
            let start: u64 = row.get(0)?;
            let patch = Patch { range: start..start.saturating_add(row.get(1)?), data: row.get(2)? };
            patch.apply(base, &mut spelled)?;
        }
        if Some(spelled.hash()) != past.hash {
            return Err(Error::damaged("an earlier version does not come out as it was"));
        }
        Ok(spelled)
    }

    /// Replays a document as it was at `step`.
    pub fn walk_at(&self, document: &StoredDocument, step: Step, sink: &mut dyn Sink) -> Result<()> {
        let transcript = self.transcript_at(document.id, step);
        transcript.map_err(|error| error.within(&document.name))?.replay(sink)
    }

    /// Fails unless every earlier version of every document comes out as it was.
    pub(in crate::store) fn check_history(&self) -> Result<()> {
        if !self.keeps_history()? {
            return Ok(());
        }
        // A version that the one before it rests on is spelled on the way to that.
        let sql = "SELECT document, step FROM past own WHERE name IS NOT NULL AND document IS NOT (
                       SELECT base FROM past WHERE document = own.document AND step < own.step
                       ORDER BY step DESC LIMIT 1)";
        for (id, until) in self.all(sql, [], |row| Ok((read_id(row, 0)?, row.get::<_, i64>(1)?)))? {
            self.transcript_at(id, Step(until.saturating_sub(1)))?;
        }
        Ok(())
    }

    /// The markup that was in force at `step`.
    pub fn markup_at(&self, step: Step) -> Result<String> {
        let sql = "SELECT definition FROM past_setting WHERE view IS NULL AND step > ? ORDER BY step LIMIT 1";
        self.first(sql, [step.0], |row| row.get(0))?.map_or_else(|| self.markup_definition(), Ok)
    }

    /// Gives this copy of `original` the documents and views that it had at `step`, and no history.
    pub fn go_back(&self, original: &Self, step: Step) -> Result<()> {
        self.end_history()?;
        let ids = original.ids_changed(step, Step(i64::MAX))?;
        let mut upkeep = Upkeep::new(self);
        for some_ids in ids.chunks(DOCUMENTS_PER_REMOVAL) {
            let present = some_ids.iter().filter_map(|&id| self.document_if_any(id).transpose());
            let present = present.collect::<Result<Vec<_>>>()?;
            upkeep.expect(self, present.iter().map(|document| document.elements).sum())?;
            self.remove_records(&present)?;
        }
        let mut builder = Builder::new(self.markup()?);
        for id in ids {
            if let Some(document) = original.document_at(id, step)? {
                let elements = self.bring_back(original, document, step, &mut builder)?;
                upkeep.expect(self, elements)?;
            }
        }
        self.build_sql_indexes()?;

        // The earliest change after the step is applied last.
        let sql =
            "SELECT view, definition FROM past_setting WHERE view NOT NULL AND step > ? ORDER BY step DESC";
        let read = |row: &rusqlite::Row<'_>| Ok((row.get::<_, String>(0)?, row.get::<_, Option<String>>(1)?));
        for (name, definition) in original.all(sql, [step.0], read)? {
            match definition {
                Some(definition) => self.save_view(&name, &definition)?,
                None => self.remove_view(&name).map(drop)?,
            }
        }
        Ok(())
    }

    /// Returns how many elements the document has.
    fn bring_back(
        &self,
        original: &Self,
        mut document: StoredDocument,
        step: Step,
        builder: &mut Builder,
    ) -> Result<u64> {
        let id = document.id;
        let mut paths = PathMap::default();
        let mut write = |batch| self.insert_batch(id, batch, &mut paths);
        let mut building = builder.begin(document.language, &mut write);
        original.walk_at(&document, step, &mut building)?;
        let mut last = building.finish();
        document.complete(&mut last);
        write(last)?;
        // It can still be asked for by the path of its file, which now holds something else.
        document.origin = original.document_named(&document.name)?.and_then(|present| present.origin);
        if let Some(origin) = &document.origin {
            self.distrust_source(origin.source)?;
        }
        self.save_document(&document)?;
        Ok(document.elements)
    }
}
