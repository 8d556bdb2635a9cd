//! Lazy update: the work that changes put off, so that many of them can share it.
//!
//! To settle something is to catch up with that work. It happens before the next read that needs it, and
//! at the latest on commit.

use super::Store;
use super::change::ChangedFamilies;
use super::groups::WaitingEntries;
use super::words::{StaleTerms, WaitingTally, WaitingTerms};
use crate::Result;

/// All that the open transaction has put off. A rollback drops it.
#[derive(Default)]
pub(super) struct Pending {
    /// Nodes that are still to be added to their groups.
    pub entries: WaitingEntries,
    /// The terms of loaded documents that are still to be written.
    pub terms: WaitingTerms,
    /// Changes to the counts of spellings and languages.
    pub tally: WaitingTally,
    /// The edited elements whose terms are to be written afresh.
    pub stale: StaleTerms,
    /// The parents whose children are to be counted again.
    pub families: ChangedFamilies,
    /// Whether some path's count has reached 0, so that the path may have to go on commit.
    pub has_emptied_path: bool,
}

impl Store {
    /// Catches up with all that was put off. XPath needs less: only the groups and the word index.
    pub fn settle(&self) -> Result<()> {
        self.irrevocably(|| {
            self.settle_groups()?;
            self.settle_order()
        })?;
        self.settle_words()
    }

    /// Catches up with what was put off in the word index. Every reader of that index calls this first.
    pub(super) fn settle_words(&self) -> Result<()> {
        if !self.writing.get() {
            return Ok(());
        }
        self.irrevocably(|| {
            self.settle_terms()?;
            self.settle_tally()
        })
    }
}
