//! Notices that an index which is being read without locks has changed.

use std::fs::Metadata;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::{LOG, LOG_TABLE, ROLLBACK_JOURNAL, beside};

/// Two writes within one tick of the file system's clock may get the same time. This is more than a
/// tick where times have fractions of a second.
const FINE_TICK: Duration = Duration::from_millis(20);
/// FAT keeps times to two seconds.
const COARSE_TICK: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
struct FileStamp {
    identity: Identity,
    size: u64,
    modified: Option<SystemTime>,
}

/// Tells a file from another that has taken its name.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Identity {
    device: u64,
    inode: u64,
}

impl Identity {
    #[cfg(unix)]
    fn of(metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self { device: metadata.dev(), inode: metadata.ino() }
    }

    /// Elsewhere an open file cannot be replaced.
    #[cfg(not(unix))]
    fn of(_: &Metadata) -> Self {
        Self::default()
    }
}

impl FileStamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        Some(Self {
            identity: Identity::of(&metadata),
            size: metadata.len(),
            modified: metadata.modified().ok(),
        })
    }
}

/// The state of an index and of the files beside it at one moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::store) struct Stamp {
    index: Option<FileStamp>,
    log: Option<FileStamp>,
    has_log_table: bool,
    has_journal: bool,
}

impl Stamp {
    pub(super) fn of(index: &Path) -> Self {
        Self {
            index: FileStamp::of(index),
            log: FileStamp::of(&beside(index, LOG)),
            has_log_table: beside(index, LOG_TABLE).exists(),
            has_journal: beside(index, ROLLBACK_JOURNAL).exists(),
        }
    }

    /// Whether the files exist through which SQLite keeps readers and writers apart.
    pub(super) fn is_in_use(&self) -> bool {
        (self.log.is_some() && self.has_log_table) || self.has_journal
    }

    /// Whether there is a log that may hold commits.
    pub(super) fn has_commits_in_log(&self) -> bool {
        self.log.is_some_and(|log| log.size > 0)
    }

    /// Waits until any further write to the index must give it another time.
    pub(super) fn settle(&self) {
        let Some(modified) = self.index.and_then(|index| index.modified) else { return };
        let is_coarse = modified.duration_since(UNIX_EPOCH).is_ok_and(|time| time.subsec_nanos() == 0);
        let tick = if is_coarse { COARSE_TICK } else { FINE_TICK };
        if let Ok(age) = modified.elapsed() {
            std::thread::sleep(tick.saturating_sub(age));
        }
    }

    /// Whether the file that was stamped has been written to since. If another file has taken its name,
    /// or commits have only reached the log, a reader that has it open still sees it whole.
    pub(super) fn is_overwritten(&self, index: &Path) -> bool {
        match (self.index, FileStamp::of(index)) {
            (Some(then), Some(now)) => now.identity == then.identity && now != then,
            _ => false,
        }
    }
}
