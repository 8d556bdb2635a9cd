//! Keeping revisions, reading the past, and comparing.

use std::path::Path;
use std::sync::Arc;

use super::buffered::Buffered;
use super::source::SourceHandle;
use super::{Backing, Index, Rows};
use crate::Result;
use crate::budget::Budget;
use crate::diff::{DiffOptions, Rules};
use crate::history::{CHANGE_COLUMNS, Revision, RevisionDiff, Timeline, When, file_diff};
use crate::load::AddOptions;
use crate::query::Cell;
use crate::store::{Action, Pool, Store};
use crate::stream::Ready;

impl Rows {
    /// Rows that rest on no index.
    pub(super) fn ready(columns: &[&str], rows: Ready<Vec<Cell>>) -> Self {
        let nothing =
            SourceHandle::Tree { tree: Arc::default(), interrupt: None, budget: Budget::share_of_machine() };
        Self::new(columns.iter().map(|&name| name.to_owned()).collect(), Buffered::new(nothing, rows))
    }
}

/// A row for each change between the documents of two files, as [`Index::diff`] gives them. The path `-` is
/// standard input.
pub fn diff_files(
    old: impl AsRef<Path>,
    new: impl AsRef<Path>,
    reading: &AddOptions,
    options: &DiffOptions,
) -> Result<Rows> {
    let rows = file_diff(old.as_ref(), new.as_ref(), reading, &Rules::new(options)?)?;
    Ok(Rows::ready(&CHANGE_COLUMNS, rows))
}

impl Index {
    /// From now on, the file keeps what each load, edit and removal replaces. Any documents that it has already
    /// are the first revision.
    ///
    /// ```
    /// # let index = metid::Index::temporary()?;
    /// index.keep_history()?;
    /// index.add_xml("birds.xml", "<birds><bird>tern</bird></birds>")?;
    /// index.add_xml("birds.xml", "<birds><bird>skua</bird></birds>")?;
    /// assert_eq!(index.as_of(1)?.query("//bird")?.into_string()?, "tern");
    /// assert_eq!(index.diff(None, 1, 2, &metid::DiffOptions::new())?.total()?, 1);
    /// # Ok::<(), metid::Error>(())
    /// ```
    pub fn keep_history(&self) -> Result<()> {
        if self.access()?.with(Store::keeps_history)? {
            return Ok(());
        }
        // Another writer may have got there first.
        self.write(Action::Start, |store| if store.keeps_history()? { Ok(()) } else { store.start_history() })
    }

    /// Drops all revisions and tags, and keeps no more. Returns how many revisions there were.
    pub fn drop_history(&self) -> Result<u64> {
        self.write(Action::Upkeep, |store| {
            let revisions = Timeline::of(store)?.list().len() as u64;
            store.end_history().map(|()| revisions)
        })
    }

    /// The revisions, from the oldest. Given a document's name, file or key, only those that concern it.
    pub fn history(&self, document: Option<&str>) -> Result<Vec<Revision>> {
        self.access()?.with(|store| {
            let timeline = Timeline::of(store)?;
            match document {
                Some(name) => timeline.list_for(&timeline.identify(name)?),
                None => Ok(timeline.list()),
            }
        })
    }

    /// Names a revision, and returns its number. A name that another revision has is refused unless `force` is set.
    pub fn tag(&self, name: &str, when: impl Into<When>, force: bool) -> Result<u64> {
        self.write(Action::Upkeep, |store| Timeline::of(store)?.tag(name, &when.into(), force))
    }

    /// Drops the revisions before this one, with their tags, and returns them. Later writes use the room again,
    /// and [`compact`](Self::compact) returns it to the file system.
    pub fn forget_before(&self, when: impl Into<When>) -> Result<Vec<Revision>> {
        self.write(Action::Upkeep, |store| Timeline::of(store)?.forget_before(&when.into()))
    }

    /// A handle that only reads, and answers as the index did at a revision.
    ///
    /// For any but the latest, it copies the index to the temporary folder and takes the changes back there. So
    /// keep the handle for many queries. The copy goes when the handle and its results do.
    pub fn as_of(&self, when: impl Into<When>) -> Result<Self> {
        let present = self.access()?;
        let past = present.with(|store| {
            let timeline = Timeline::of(store)?;
            let moment = timeline.find(&when.into())?;
            if moment == timeline.latest() {
                return Ok(None);
            }
            let copy =
                Self { backing: Backing::File(Pool::scratch_copy(store)?), pinned: None, ..self.clone() };
            copy.write(Action::Upkeep, |copied| copied.go_back(store, moment.step))?;
            copy.begin_with_markup(Action::Upkeep, Some(&store.markup_at(moment.step)?))?;
            copy.take_notes();
            copy.snapshot().map(Some)
        })?;
        Ok(past.unwrap_or_else(|| Self { pinned: Some(present), ..self.clone() }))
    }

    /// A row for each node that was inserted, deleted, changed or moved between two revisions, in one document or
    /// in all. The columns are `document`, `line`, `change`, `path`, `old`, `new`, `old_path`, `position`,
    /// `indent` and `key`, which `docs/diff.md` describes.
    pub fn diff(
        &self,
        document: Option<&str>,
        from: impl Into<When>,
        to: impl Into<When>,
        options: &DiffOptions,
    ) -> Result<Rows> {
        let rules = Rules::new(options)?;
        let access = self.access()?;
        let diff = access.with(|store| {
            let timeline = Timeline::of(store)?;
            let only = document.map(|name| timeline.identify(name)).transpose()?;
            let from = timeline.find(&from.into())?;
            RevisionDiff::new(store, from, timeline.find(&to.into())?, only.as_ref(), &self.scope, rules)
        })?;
        Ok(Rows::new(CHANGE_COLUMNS.map(str::to_owned).into(), Buffered::on_store(access, diff)))
    }
}
