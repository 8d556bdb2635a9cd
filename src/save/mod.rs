//! Writes documents to files: into their own, keeping every byte that was not edited, or afresh into others.
//!
//! ```text
//! file ─► original ─┬─ compare ─► patch ─► splices ─► verify ─► disk
//! rows ─► stored ───┘             (attributes, spelling, speller, habits, included)
//! ```
//!
//! The index records nothing of how a file is spelled. The hash of its source shows that the file is still
//! the one that was read, so a save parses it again. One document at a time is held in memory, whole.

mod attributes;
mod case;
mod disk;
mod export;
mod habits;
mod included;
mod original;
mod patch;
mod plan;
mod rewrite;
mod speller;
mod spelling;
mod stored;
mod unified;
mod verify;

pub(crate) use export::{Export, Listed, write_document};
pub(crate) use plan::Plan;
pub use unified::UnifiedDiff;

/// What a save or an export did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Saved {
    /// How many files were written.
    pub files: u64,
    /// Things worth knowing, such as that an edit removed a reference to an entity.
    pub notes: Vec<String>,
}
