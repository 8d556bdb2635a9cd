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
    /// Events come for as long as it lives.
    _watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    /// The files and folders that matter, as they were given.
    paths: Vec<PathBuf>,
    /// Where those lie, and where any link among them leads.
    targets: Vec<PathBuf>,
    /// The index itself, which may lie among them.
    index: PathBuf,
}

/// The absolute path of a name, with links resolved in its folder but not in the name itself.
fn place_of(path: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(path).ok()?;
    Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?))
}

impl Lookout {
    pub fn new(paths: &[PathBuf], index: &Path) -> Result<Self> {
        for path in paths {
            path.metadata().map_err(|error| Error::from(error).in_file(path.display()))?;
        }
        Self::on_what_exists(paths, index)
    }

    fn on_what_exists(paths: &[PathBuf], index: &Path) -> Result<Self> {
        let (sender, events) = mpsc::channel();
        let mut watcher = notify::recommended_watcher(sender).map_err(|error| unwatchable(&error, index))?;
        let resolved: Vec<PathBuf> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let mut targets: Vec<PathBuf> = paths.iter().filter_map(|path| place_of(path)).collect();
        targets.extend(resolved.iter().cloned());
        let folders: Vec<&PathBuf> = resolved.iter().filter(|target| target.is_dir()).collect();

        // Another file or folder may take a target's place, and only its parent hears of that.
        for target in &targets {
            let is_unwatched = |parent: &&Path| !folders.iter().any(|folder| parent.starts_with(folder));
            let Some(parent) = target.parent().filter(is_unwatched) else { continue };
            match watcher.watch(parent, RecursiveMode::NonRecursive) {
                Err(error) if target.is_file() => return Err(unwatchable(&error, target)),
                Ok(()) | Err(_) => {}
            }
        }
        for folder in folders {
            match watcher.watch(folder, RecursiveMode::Recursive) {
                Err(error) if folder.exists() => return Err(unwatchable(&error, folder)),
                Ok(()) | Err(_) => {}
            }
        }
        Ok(Self { _watcher: watcher, events, paths: paths.to_vec(), targets, index: index.to_owned() })
    }

    /// Whether the event may mean that a target is now another file or folder.
    fn replaces_target(&self, event: &Event) -> bool {
        let changes_name = matches!(
            event.kind,
            EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))
        );
        changes_name && event.paths.iter().any(|path| self.targets.contains(path))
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
    pub fn wait(&mut self, stop: &dyn Fn() -> bool) -> Result<()> {
        let mut deadline = Instant::now() + LONGEST_WAIT;
        let mut last_change: Option<Instant> = None;
        let mut unfinished = HashSet::new();
        let mut is_replaced = false;
        while Instant::now() < deadline {
            if stop() {
                return Err(Error::interrupted());
            }
            let event = self.events.recv_timeout(NAP).ok();
            is_replaced |= matches!(&event, Some(Ok(event)) if self.replaces_target(event));
            if event.is_some_and(|event| self.heed(event, &mut unfinished)) {
                if last_change.replace(Instant::now()).is_none() {
                    deadline = Instant::now() + LONGEST_UNREST;
                }
            } else if unfinished.is_empty() && last_change.is_some_and(|time| time.elapsed() >= QUIET) {
                break;
            }
        }
        // Silence may mean that a folder further up was replaced.
        if is_replaced || last_change.is_none() {
            *self = Self::on_what_exists(&self.paths, &self.index)?;
        }
        Ok(())
    }
}
