//! What an index keeps of its past. `schema.sql` in this folder describes the tables.
//!
//! The rows always hold the present. Just before a commit, a second connection still sees the state before it.
//! Each document that differs between the two is stored as patches that lead back from the new to the old.
//!
//! | File | Answers |
//! | --- | --- |
//! | `transcript` | How is a whole document a string of bytes? |
//! | `patch` | How is one such string spelled in terms of another? |
//! | `record` | What does a commit keep? |
//! | `revisions` | Which revisions and tags are there, and what did each revision do? |
//! | `past` | What was a document at an earlier step, and how does a copy of the index go back there? |

mod past;
mod patch;
mod record;
mod revisions;
mod transcript;

pub(super) use record::Recording;
pub(crate) use revisions::{Action, Fate, Identity, JournalEntry, RevisionId, Step, StoredRevision, Tag};

use super::Store;
use crate::Result;

const SCHEMA: &str = include_str!("schema.sql");

impl Store {
    pub fn keeps_history(&self) -> Result<bool> {
        self.has_table("revision")
    }

    /// Adds the tables. The documents that are there already become the first revision.
    pub fn start_history(&self) -> Result<()> {
        self.db.execute_batch(SCHEMA)?;
        self.record_start()
    }

    /// Drops the tables, with all that they hold.
    pub fn end_history(&self) -> Result<()> {
        for trigger in ["touch_inserted", "touch_updated", "touch_deleted"] {
            self.db.execute_batch(&format!("DROP TRIGGER IF EXISTS {trigger}"))?;
        }
        for table in ["revision", "tag", "journal", "past", "patch", "past_setting", "touched"] {
            self.db.execute_batch(&format!("DROP TABLE IF EXISTS {table}"))?;
        }
        Ok(())
    }
}
