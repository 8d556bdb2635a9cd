//! Keeps what a transaction replaces, just before it commits.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use rusqlite::params;

use super::patch::spell;
use super::revisions::{Action, Fate, Identity, RevisionId, Step, StoredRevision};
use super::transcript::Transcript;
use crate::node::DocumentId;
use crate::store::documents::read_id;
use crate::store::{Store, StoredDocument};
use crate::{Error, Result};

/// What a connection knows of the writer that has it on loan.
#[derive(Default)]
pub(in crate::store) struct Recording {
    action: Cell<Action>,
    /// The revision that an earlier commit of this writer made. A long load is one revision.
    own_revision: Cell<Option<RevisionId>>,
}

impl Recording {
    pub fn reset(&self) {
        self.action.take();
        self.own_revision.take();
    }
}

/// One commit being recorded.
struct Recorder<'a> {
    before: &'a Store,
    after: &'a Store,
    /// The revision that it makes or continues.
    revision: StoredRevision,
    has_kept_anything: bool,
}

/// Whether two documents are alike in all that `past` keeps beside their transcripts.
fn have_same_facts(one: &StoredDocument, other: &StoredDocument) -> bool {
    one.name == other.name
        && one.collection == other.collection
        && one.key == other.key
        && one.ordinal == other.ordinal
        && one.bytes == other.bytes
        && one.edited == other.edited
        && one.language == other.language
        && one.mends == other.mends
}

impl Recorder<'_> {
    fn note(&mut self, fate: Fate, document: &StoredDocument) -> Result<()> {
        *match fate {
            Fate::Added => &mut self.revision.added,
            Fate::Changed => &mut self.revision.changed,
            Fate::Removed => &mut self.revision.removed,
        } += 1;
        let values =
            params![self.revision.id.0, fate.name(), document.name, document.collection, document.key];
        self.after.execute("INSERT OR FAIL INTO journal VALUES (?, ?, ?, ?, ?)", values).map(drop)
    }

    fn record_document(&mut self, id: DocumentId) -> Result<()> {
        let old = self.before.document_if_any(id)?;
        let new = self.after.document_if_any(id)?;
        if let Some(old) = &old {
            self.keep(old, new.as_ref())?;
        } else if new.is_some() {
            let sql = "INSERT OR FAIL INTO past (document, step) VALUES (?, ?)";
            self.after.execute(sql, params![id, self.revision.step.0])?;
            self.has_kept_anything = true;
        }
        match new {
            Some(new) if self.before.document_known_as(&Identity::of(&new))?.is_none() => {
                self.note(Fate::Added, &new)
            }
            Some(_) | None => Ok(()),
        }
    }

    /// Keeps `old`, unless it is unchanged. `heir` has its id now.
    fn keep(&mut self, old: &StoredDocument, heir: Option<&StoredDocument>) -> Result<()> {
        let identity = Identity::of(old);
        let successor = match heir.filter(|heir| Identity::of(heir) == identity) {
            Some(heir) => Some(heir.clone()),
            None => self.after.document_known_as(&identity)?,
        };
        // A renamed document has no successor, but is still most like its heir.
        let base = successor.as_ref().or(heir);
        let mut wanted = self.before.transcribe(old.id)?;
        let present = base.map(|base| self.after.transcribe(base.id)).transpose()?;
        let is_same_text =
            present.as_ref().is_some_and(|now| now.transcript.hash() == wanted.transcript.hash());
        if is_same_text && base.is_some_and(|base| base.id == old.id && have_same_facts(old, base)) {
            return Ok(());
        }

        let is_same_content = present.as_ref().is_some_and(|now| now.content == wanted.content);
        match &successor {
            None => self.note(Fate::Removed, old)?,
            Some(new)
                if is_same_content && new.collection == old.collection && new.language == old.language => {}
            Some(new) => self.note(Fate::Changed, new)?,
        }
        let values = params![
            old.id,
            self.revision.step.0,
            old.name,
            old.collection,
            old.key,
            old.ordinal,
            old.bytes,
            old.edited,
            old.language.name(),
            old.mends,
            base.map(|base| base.id),
            wanted.transcript.hash(),
        ];
        self.after
            .execute("INSERT OR FAIL INTO past VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values)?;
        self.has_kept_anything = true;
        let past = self.after.db.last_insert_rowid();
        let mut base = present.map_or_else(Transcript::empty, |now| now.transcript);
        spell(&mut wanted.transcript, &mut base, |patch| {
            self.after.tick()?;
            let values = params![past, patch.range.start, patch.range.end - patch.range.start, patch.data];
            self.after.execute("INSERT OR FAIL INTO patch VALUES (NULL, ?, ?, ?, ?)", values).map(drop)
        })
    }

    /// Views and markup decide answers too.
    fn record_settings(&mut self) -> Result<()> {
        let old = settings(self.before)?;
        let new = settings(self.after)?;
        for view in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
            if old.get(view) != new.get(view) {
                let values = params![self.revision.step.0, view, old.get(view)];
                self.after.execute("INSERT OR FAIL INTO past_setting VALUES (?, ?, ?)", values)?;
                self.has_kept_anything = true;
            }
        }
        Ok(())
    }
}

/// The definition of each view by its name, and that of the markup under `None`.
fn settings(store: &Store) -> Result<BTreeMap<Option<String>, String>> {
    let views = store.views()?.into_iter().map(|view| (Some(view.name), view.definition));
    Ok(views.chain([(None, store.markup_definition()?)]).collect())
}

impl Store {
    /// Says what the revisions of this writer are to be called.
    pub fn set_action(&self, action: Action) {
        self.recording.action.set(action);
    }

    /// The revision that the open transaction would make or continue.
    fn coming_revision(&self, action: Action) -> Result<StoredRevision> {
        let commits = self.revision().ok_or_else(|| Error::damaged("its revision is missing"))?;
        let step = Step(commits + 1);
        let latest = self.latest_revision()?;
        // No two revisions have the same time, even if the clock is set back.
        let earliest = latest.as_ref().map_or(0, |latest| latest.time.saturating_add(1));
        let time = jiff::Timestamp::now().as_millisecond().max(earliest);
        match latest {
            Some(latest)
                if Some(latest.id) == self.recording.own_revision.get()
                    && self.tags()?.iter().all(|tag| tag.revision != latest.id) =>
            {
                Ok(StoredRevision { step, time, ..latest })
            }
            latest => {
                let id = RevisionId(latest.map_or(1, |latest| latest.id.0 + 1));
                let action = action.name().to_owned();
                Ok(StoredRevision { id, step, time, action, added: 0, changed: 0, removed: 0 })
            }
        }
    }

    pub(super) fn record_start(&self) -> Result<()> {
        let documents = self.first("SELECT count(*) FROM document", [], |row| row.get(0))?.unwrap_or(0);
        if documents == 0 {
            return Ok(());
        }
        self.save_revision(&StoredRevision { added: documents, ..self.coming_revision(Action::Start)? })
    }

    /// Makes a revision of what the open transaction has changed, if the index keeps its history.
    pub(in crate::store) fn record_revision(&self) -> Result<()> {
        if !self.keeps_history()? {
            return Ok(());
        }
        let before = self.as_last_committed()?;
        let revision = self.coming_revision(self.recording.action.get())?;
        let mut recorder = Recorder { before: &before, after: self, revision, has_kept_anything: false };
        for id in self.all("SELECT document FROM touched ORDER BY document", [], |row| read_id(row, 0))? {
            self.tick()?;
            recorder.record_document(id)?;
        }
        self.execute("DELETE FROM touched", [])?;
        recorder.record_settings()?;
        if recorder.has_kept_anything {
            self.save_revision(&recorder.revision)?;
            self.recording.own_revision.set(Some(recorder.revision.id));
        }
        Ok(())
    }
}
