//! The revisions that an index has: finding one, listing them, naming one and forgetting old ones.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use serde::Serialize;

use super::when::{When, milliseconds, time_text};
use crate::load::find_document_or_record;
use crate::scope::{PartName, without_leading_dots};
use crate::store::{Action, Fate, Identity, JournalEntry, RevisionId, Step, Store, StoredRevision, Tag};
use crate::{Error, ErrorKind, Result, suggest};

/// One load, edit or removal that an index remembers.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Revision {
    /// From 1. In JSON this is `revision`, as the command has it.
    #[serde(rename = "revision")]
    pub number: u64,
    /// When it was committed, in UTC, such as `2026-03-01T18:30:00.000Z`.
    pub time: String,
    /// What made it: `index`, `edit`, `save`, `remove` or `view`; or `start`, for what was there when the history began.
    pub action: String,
    /// How many documents it added.
    pub added: u64,
    /// How many it changed.
    pub changed: u64,
    /// How many it removed.
    pub removed: u64,
    /// The names that it has been given.
    pub tags: Vec<String>,
}

/// A state of the index that can be read again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub revision: RevisionId,
    pub step: Step,
}

impl Moment {
    const EMPTY: Self = Self { revision: RevisionId(0), step: Step::EMPTY };
}

pub(crate) struct Timeline<'a> {
    store: &'a Store,
    /// Their numbers have no gaps.
    revisions: Vec<StoredRevision>,
    tags: Vec<Tag>,
}

impl<'a> Timeline<'a> {
    pub fn of(store: &'a Store) -> Result<Self> {
        if !store.keeps_history()? {
            return Err(Error::not_found("this index keeps no history")
                .with_hint("it does from the time that `metid index` is given --history"));
        }
        Ok(Self { store, revisions: store.revisions()?, tags: store.tags()? })
    }

    pub fn latest(&self) -> Moment {
        self.revisions.last().map_or(Moment::EMPTY, |last| Moment { revision: last.id, step: last.step })
    }

    fn numbered(&self, number: u64) -> Option<Moment> {
        if number == 0 {
            let is_from_empty =
                |first: &StoredRevision| first.id.0 == 1 && first.action != Action::Start.name();
            return self.revisions.first().is_none_or(is_from_empty).then_some(Moment::EMPTY);
        }
        let place = self.revisions.binary_search_by_key(&RevisionId(number), |revision| revision.id).ok()?;
        Some(Moment { revision: RevisionId(number), step: self.revisions[place].step })
    }

    pub fn find(&self, when: &When) -> Result<Moment> {
        let number = match when {
            When::Revision(number) => Some(*number),
            When::Back(back) => self.latest().revision.0.checked_sub(*back),
            When::Tag(name) => Some(self.tagged(name)?.0),
            When::Time(time) => {
                let time = milliseconds(*time);
                self.revisions.iter().rfind(|revision| revision.time <= time).map(|revision| revision.id.0)
            }
        };
        number.and_then(|number| self.numbered(number)).ok_or_else(|| {
            let message = match when {
                When::Time(_) => format!("the history does not go back to {when}"),
                _ => format!("there is no revision {when}"),
            };
            Error::not_found(message).with_hint(self.extent())
        })
    }

    fn extent(&self) -> String {
        match (self.revisions.first(), self.revisions.last()) {
            (Some(first), Some(last)) => {
                format!(
                    "the oldest is {}, of {}, and the latest is {}",
                    first.id.0,
                    time_text(first.time),
                    last.id.0
                )
            }
            _ => "nothing has been indexed yet".to_owned(),
        }
    }

    fn tagged(&self, name: &str) -> Result<RevisionId> {
        self.tags.iter().find(|tag| tag.name == name).map(|tag| tag.revision).ok_or_else(|| {
            let nearest = suggest::nearest(name, self.tags.iter().map(|tag| tag.name.as_str()));
            let forms = "give a revision's number, a tag, or a time such as 2026-03-01 or 2026-03-01T18:30";
            Error::not_found(format!("no revision has the tag `{name}`"))
                .with_hint(nearest.unwrap_or(forms.into()))
        })
    }

    /// All the revisions, from the oldest.
    pub fn list(&self) -> Vec<Revision> {
        let mut tags: BTreeMap<RevisionId, Vec<String>> = BTreeMap::new();
        for tag in &self.tags {
            tags.entry(tag.revision).or_default().push(tag.name.clone());
        }
        let public = |stored: &StoredRevision| Revision {
            number: stored.id.0,
            time: time_text(stored.time),
            action: stored.action.clone(),
            added: stored.added,
            changed: stored.changed,
            removed: stored.removed,
            tags: tags.remove(&stored.id).unwrap_or_default(),
        };
        self.revisions.iter().map(public).collect()
    }

    fn each_entry(&self, visit: impl FnMut(JournalEntry)) -> Result<()> {
        self.store.each_journal_entry(Moment::EMPTY.revision, self.latest().revision, visit)
    }

    /// The document that has this name, file or key, or else the last that had this name or key. Failing those, all
    /// the records that a file of this name has had.
    pub fn identify(&self, name: &str) -> Result<HashSet<Identity>> {
        let unknown = match find_document_or_record(self.store, name) {
            Ok(document) => return Ok(HashSet::from_iter([Identity::of(&document)])),
            Err(error) if error.kind() == ErrorKind::NotFound => error,
            Err(error) => return Err(error),
        };
        let plain_name = without_leading_dots(name);
        let is_part = |name: &str| PartName::of(name).is_some_and(|part| part.file == plain_name);
        let mut last = None;
        let mut parts = HashSet::default();
        self.each_entry(|entry| {
            if entry.name == plain_name || matches!(&entry.identity, Identity::Key { key, .. } if key == name)
            {
                last = Some(entry.identity);
            } else if is_part(&entry.name) {
                parts.insert(entry.identity);
            }
        })?;
        if let Some(identity) = last {
            return Ok(HashSet::from_iter([identity]));
        }
        // Those that have not changed since the oldest revision are not in the journal.
        let mut present = Vec::new();
        self.store.each_name(|id, name, _| present.extend(is_part(name).then_some(id)))?;
        for id in present {
            parts.insert(Identity::of(&self.store.document(id)?));
        }
        if parts.is_empty() { Err(unknown) } else { Ok(parts) }
    }

    /// The revisions that concern these documents, counting only those. The oldest is among them if it had any.
    pub fn list_for(&self, documents: &HashSet<Identity>) -> Result<Vec<Revision>> {
        let mut fates: BTreeMap<u64, HashMap<Fate, HashSet<&Identity>>> = BTreeMap::new();
        let mut first_fates: HashMap<&Identity, Fate> = HashMap::default();
        self.each_entry(|entry| {
            if let Some(identity) = documents.get(&entry.identity) {
                fates.entry(entry.revision.0).or_default().entry(entry.fate).or_default().insert(identity);
                first_fates.entry(identity).or_insert(entry.fate);
            }
        })?;
        if let Some(oldest) = self.revisions.first() {
            for identity in documents.iter().filter(|it| first_fates.get(it) != Some(&Fate::Added)) {
                let added = fates.entry(oldest.id.0).or_default().entry(Fate::Added).or_default();
                added.extend((oldest.action == Action::Start.name()).then_some(identity));
            }
        }
        let concerning = |revision: Revision| {
            let own = fates.get(&revision.number)?;
            let count = |fate| own.get(&fate).map_or(0, HashSet::len) as u64;
            let added = count(Fate::Added);
            Some(Revision { added, changed: count(Fate::Changed), removed: count(Fate::Removed), ..revision })
        };
        Ok(self.list().into_iter().filter_map(concerning).collect())
    }

    /// Returns the revision's number.
    pub fn tag(&self, name: &str, when: &When, may_move: bool) -> Result<u64> {
        if name.trim().is_empty() || name.starts_with('-') || !matches!(When::from(name), When::Tag(_)) {
            return Err(Error::query(format!("`{name}` cannot be a tag"))
                .with_hint("choose a name that is no number or time, and does not start with `-`"));
        }
        let revision = self.find(when)?.revision;
        if revision == Moment::EMPTY.revision {
            return Err(Error::not_found("there is no revision to tag").with_hint(self.extent()));
        }
        match self.tags.iter().find(|tag| tag.name == name) {
            Some(tag) if tag.revision != revision && !may_move => {
                Err(Error::edit(format!("revision {} has the tag `{name}` already", tag.revision.0))
                    .with_hint("choose another name, or move the tag with --force"))
            }
            Some(_) | None => self.store.save_tag(name, revision).map(|()| revision.0),
        }
    }

    /// Drops the revisions before the one that `when` names, and returns them.
    pub fn forget_before(&self, when: &When) -> Result<Vec<Revision>> {
        let is_before_all = |time| self.revisions.first().is_none_or(|first| milliseconds(time) < first.time);
        if matches!(when, When::Time(time) if is_before_all(*time)) {
            return Ok(Vec::new());
        }
        let kept = self.find(when)?.revision;
        let count = self.revisions.partition_point(|revision| revision.id < kept);
        if count > 0 {
            self.store.forget_before(&self.revisions[count])?;
        }
        Ok(self.list().into_iter().take(count).collect())
    }
}
