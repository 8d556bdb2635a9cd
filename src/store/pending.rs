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
    pub entries: WaitingEntries,
    pub terms: WaitingTerms,
    pub tally: WaitingTally,
    pub stale: StaleTerms,
    pub families: ChangedFamilies,
    /// Whether some path's count has reached 0, so that the path may have to go on commit.
    pub has_emptied_path: bool,
}

impl Store {
    /// Makes every table right. XPath needs only the groups and the words to be so.
    pub fn settle(&self) -> Result<()> {
        self.irrevocably(|| {
            self.settle_groups()?;
            self.settle_order()
        })?;
        self.settle_words()
    }

    /// Makes the word index right. Every reader of it calls this first.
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
