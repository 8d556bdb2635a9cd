//! Waits until files have changed, and have then been left alone.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use crate::{Error, ErrorKind, Result};

/// An editor that saves by renaming has finished by the time that nothing has happened for this long.
const QUIET: Duration = Duration::from_millis(300);
/// Files that never come to rest are read after this long all the same.
const LONGEST_UNREST: Duration = Duration::from_secs(10);
/// Some changes cause no event: those on a network disk, or to a DTD that lies elsewhere.
const LONGEST_WAIT: Duration = Duration::from_secs(60);
/// How often to ask whether to stop.
const NAP: Duration = Duration::from_millis(50);
/// Only Linux says when a file that was being written is closed.
const HEARS_OF_CLOSING: bool = cfg!(target_os = "linux");

fn unwatchable(error: &notify::Error, path: &Path) -> Error {
    let failure = Error::new(ErrorKind::Io, format!("it cannot be watched: {error}")).in_file(path.display());
    match error.kind {
        notify::ErrorKind::MaxFilesWatch => {
            failure.with_hint("raise fs.inotify.max_user_watches, or watch less")
        }
        _ => failure,
    }
}

pub(crate) struct Lookout {
    watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    /// The files and folders that matter, with links resolved.
    targets: Vec<PathBuf>,
    /// The index itself, which may lie among them.
    index: PathBuf,
}

impl Lookout {
    pub fn new(paths: &[PathBuf], index: &Path) -> Result<Self> {
        let (sender, events) = mpsc::channel();
        let watcher = notify::recommended_watcher(sender).map_err(|error| unwatchable(&error, index))?;
        let mut lookout = Self { watcher, events, targets: Vec::new(), index: index.to_owned() };
        for path in paths {
            let target = path.canonicalize().map_err(|error| Error::from(error).in_file(path.display()))?;
            lookout.watch(&target).map_err(|error| unwatchable(&error, path))?;
            lookout.targets.push(target);
        }
        Ok(lookout)
    }

    /// A file is watched through its folder, since saving may put another file in its place.
    fn watch(&mut self, target: &Path) -> notify::Result<()> {
        match target.parent().filter(|_| !target.is_dir()) {
            Some(folder) if self.targets.iter().any(|other| other.is_dir() && folder.starts_with(other)) => {
                Ok(())
            }
            Some(folder) => self.watcher.watch(folder, RecursiveMode::NonRecursive),
            None => self.watcher.watch(target, RecursiveMode::Recursive),
        }
    }

    fn matters(&self, path: &Path) -> bool {
        let ending =
            path.as_os_str().as_encoded_bytes().strip_prefix(self.index.as_os_str().as_encoded_bytes());
        let is_index = matches!(ending, Some(b"" | b"-wal" | b"-shm" | b"-journal"));
        !is_index && self.targets.iter().any(|target| path.starts_with(target))
    }

    /// Whether the event may mean a change. It keeps `unfinished` to the files that are still being written.
    fn heed(&self, event: notify::Result<Event>, unfinished: &mut HashSet<PathBuf>) -> bool {
        // Events may have been lost.
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else { return true };
        let paths: Vec<PathBuf> = event.paths.into_iter().filter(|path| self.matters(path)).collect();
        let matters = !paths.is_empty();
        match event.kind {
            EventKind::Modify(ModifyKind::Data(_)) if HEARS_OF_CLOSING => unfinished.extend(paths),
            EventKind::Access(AccessKind::Close(AccessMode::Write))
            | EventKind::Modify(ModifyKind::Name(_))
            | EventKind::Remove(_) => paths.iter().for_each(|path| _ = unfinished.remove(path)),
            // Our own reading causes these.
            EventKind::Access(_) => return false,
            _ => {}
        }
        matters
    }

    /// Returns when it is time to look at the files again, or fails once `stop` returns true.
    pub fn wait(&self, stop: &dyn Fn() -> bool) -> Result<()> {
        let mut deadline = Instant::now() + LONGEST_WAIT;
        let mut last_change: Option<Instant> = None;
        let mut unfinished = HashSet::new();
        while Instant::now() < deadline {
            if stop() {
                return Err(Error::interrupted());
            }
            if self.events.recv_timeout(NAP).is_ok_and(|event| self.heed(event, &mut unfinished)) {
                if last_change.replace(Instant::now()).is_none() {
                    deadline = Instant::now() + LONGEST_UNREST;
                }
            } else if unfinished.is_empty() && last_change.is_some_and(|time| time.elapsed() >= QUIET) {
                break;
            }
        }
        Ok(())
    }
}
