//! The tables `revision`, `tag` and `journal`.

use rusqlite::params;

use crate::store::{Store, StoredDocument};
use crate::{Error, Result};

/// A revision's number, from 1. Number 0 stands for the empty index before the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RevisionId(pub u64);

/// The state of the file after so many commits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Step(pub(super) i64);

impl Step {
    /// Before anything was written.
    pub const EMPTY: Self = Self(0);
}

/// What a writer has come to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Action {
    /// The history begins with documents that were there already.
    Start,
    Load,
    Edit,
    Save,
    Remove,
    View,
    /// Work that is meant to change no answer.
    #[default]
    Upkeep,
}

impl Action {
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Load => "index",
            Self::Edit => "edit",
            Self::Save => "save",
            Self::Remove => "remove",
            Self::View => "view",
            Self::Upkeep => "upkeep",
        }
    }
}

/// What a revision did to a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fate {
    Added,
    Changed,
    Removed,
}

impl Fate {
    const ALL: [Self; 3] = [Self::Added, Self::Changed, Self::Removed];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Changed => "changed",
            Self::Removed => "removed",
        }
    }
}

/// What makes a document the same one in another revision. A record's name changes as others come and go.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    Key { collection: Option<String>, key: String },
    Name(String),
}

impl Identity {
    fn new(name: String, collection: Option<String>, key: Option<String>) -> Self {
        key.map_or(Self::Name(name), |key| Self::Key { collection, key })
    }

    pub fn of(document: &StoredDocument) -> Self {
        Self::new(document.name.clone(), document.collection.clone(), document.key.clone())
    }
}

/// A row of `revision`.
#[derive(Clone, Debug)]
pub(crate) struct StoredRevision {
    pub id: RevisionId,
    pub step: Step,
    /// In milliseconds since 1970.
    pub time: i64,
    pub action: String,
    pub added: u64,
    pub changed: u64,
    pub removed: u64,
}

pub(crate) struct Tag {
    pub name: String,
    pub revision: RevisionId,
}

/// A row of `journal`.
pub(crate) struct JournalEntry {
    pub revision: RevisionId,
    pub fate: Fate,
    pub name: String,
    pub identity: Identity,
}

fn read_revision(row: &rusqlite::Row<'_>) -> rusqlite::Result<StoredRevision> {
    Ok(StoredRevision {
        id: RevisionId(row.get(0)?),
        step: Step(row.get(1)?),
        time: row.get(2)?,
        action: row.get(3)?,
        added: row.get(4)?,
        changed: row.get(5)?,
        removed: row.get(6)?,
    })
}

impl Store {
    /// From the oldest.
    pub fn revisions(&self) -> Result<Vec<StoredRevision>> {
        self.all("SELECT * FROM revision ORDER BY id", [], read_revision)
    }

    pub(super) fn latest_revision(&self) -> Result<Option<StoredRevision>> {
        self.first("SELECT * FROM revision ORDER BY id DESC LIMIT 1", [], read_revision)
    }

    pub(super) fn save_revision(&self, revision: &StoredRevision) -> Result<()> {
        let StoredRevision { id, step, time, action, added, changed, removed } = revision;
        let values = params![id.0, step.0, time, action, added, changed, removed];
        self.execute("INSERT OR REPLACE INTO revision VALUES (?, ?, ?, ?, ?, ?, ?)", values).map(drop)
    }

    /// In order of name.
    pub fn tags(&self) -> Result<Vec<Tag>> {
        let read = |row: &rusqlite::Row<'_>| Ok(Tag { name: row.get(0)?, revision: RevisionId(row.get(1)?) });
        self.all("SELECT name, revision FROM tag ORDER BY name", [], read)
    }

    pub fn save_tag(&self, name: &str, revision: RevisionId) -> Result<()> {
        self.execute("INSERT OR REPLACE INTO tag VALUES (?, ?)", params![name, revision.0]).map(drop)
    }

    /// Visits what the revisions after `earlier` did, up to and including `later`, in order.
    pub fn each_journal_entry(
        &self,
        earlier: RevisionId,
        later: RevisionId,
        mut visit: impl FnMut(JournalEntry),
    ) -> Result<()> {
        let mut statement = self.statement(
            "SELECT revision, fate, name, collection, key FROM journal
             WHERE revision > ? AND revision <= ? ORDER BY revision, rowid",
        )?;
        let mut rows = statement.query([earlier.0, later.0])?;
        while let Some(row) = rows.next()? {
            let fate: String = row.get(1)?;
            let fate = Fate::ALL.into_iter().find(|known| known.name() == fate);
            let name: String = row.get(2)?;
            visit(JournalEntry {
                revision: RevisionId(row.get(0)?),
                fate: fate.ok_or_else(|| Error::damaged("its journal is garbled"))?,
                identity: Identity::new(name.clone(), row.get(3)?, row.get(4)?),
                name,
            });
        }
        Ok(())
    }

    /// Drops the revisions before `oldest`, and all that is needed only to go back to them.
    pub fn forget_before(&self, oldest: &StoredRevision) -> Result<()> {
        let step = [oldest.step.0];
        self.execute("DELETE FROM patch WHERE past IN (SELECT id FROM past WHERE step <= ?)", step)?;
        self.execute("DELETE FROM past WHERE step <= ?", step)?;
        self.execute("DELETE FROM past_setting WHERE step <= ?", step)?;
        let revision = [oldest.id.0];
        self.execute("DELETE FROM journal WHERE revision < ?", revision)?;
        self.execute("DELETE FROM tag WHERE revision < ?", revision)?;
        self.execute("DELETE FROM revision WHERE id < ?", revision).map(drop)
    }
}
