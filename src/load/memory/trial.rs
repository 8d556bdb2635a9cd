//! A load into a tree that may be given up at any point, after which an index file reads the same input.
//!
//! So a trial leaves no trace: what it reads from a stream is kept, and its mends are told only if it succeeds.

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::TreeLoad;
use crate::load::{AddOptions, Report};
use crate::node::Tree;
use crate::store::lock;
use crate::xml::{Mend, MendObserver};
use crate::{ErrorKind, Result, panics};

/// With more mends than this to tell, a trial is given up. They take about 20 MB.
const MOST_WAITING_MENDS: usize = 100_000;

/// A stream that can be read once by a trial, and then again from its start.
pub(crate) struct Replayable<'a> {
    /// What has been read so far.
    copy: Vec<u8>,
    rest: Box<dyn Read + Send + 'a>,
}

impl<'a> Replayable<'a> {
    pub fn new(bytes: impl Read + Send + 'a) -> Self {
        Self { copy: Vec::new(), rest: Box::new(bytes) }
    }

    /// Gives the bytes that a trial has read, and then the rest.
    pub fn replay(self) -> impl Read + Send + 'a {
        io::Cursor::new(self.copy).chain(self.rest)
    }
}

/// Gives its error once, as the stream did at this place.
struct Failed(Option<io::Error>);

impl Read for Failed {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

/// The first reading of a `Replayable`.
struct Copying<'s, 'a> {
    stream: &'s mut Replayable<'a>,
    room: &'s Room,
}

impl Read for Copying<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // An archive is read to its end before the tree grows at all, so the room is checked here too.
        if !self.room.allows(0) {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        let count = match self.stream.rest.read(buffer) {
            Ok(count) => count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Err(error),
            Err(error) => {
                let kind = error.kind();
                self.stream.rest = Box::new(Failed(Some(error)));
                self.room.is_given_up.set(true);
                return Err(kind.into());
            }
        };
        if count == 0 && !buffer.is_empty() {
            // A terminal would wait for a second end of input.
            self.stream.rest = Box::new(io::empty());
        }
        self.stream.copy.extend_from_slice(&buffer[..count]);
        self.room.copied_bytes.set(self.stream.copy.len());
        Ok(count)
    }
}

/// The memory that a trial may take.
struct Room {
    limit: usize,
    /// What has been kept of a stream.
    copied_bytes: Cell<usize>,
    waiting_mends: Arc<Mutex<Vec<Mend>>>,
    /// Once it is set, whatever the load goes on to report is not to be trusted.
    is_given_up: Cell<bool>,
}

impl Room {
    /// Whether the trial may go on with a tree of so many bytes. One refusal is final.
    fn allows(&self, tree_bytes: usize) -> bool {
        if tree_bytes.saturating_add(self.copied_bytes.get()) > self.limit
            || lock(&self.waiting_mends).len() >= MOST_WAITING_MENDS
        {
            self.is_given_up.set(true);
        }
        !self.is_given_up.get()
    }

    /// An observer that makes the mends wait here.
    fn mend_keeper(&self) -> MendObserver {
        let waiting = Arc::clone(&self.waiting_mends);
        MendObserver::new(move |mend| {
            let mut waiting = lock(&waiting);
            if waiting.len() < MOST_WAITING_MENDS {
                waiting.push(mend.clone());
            }
        })
    }
}

pub(crate) enum TrialInput<'s, 'a> {
    Paths(&'s [&'s Path]),
    Stream { name: &'s str, bytes: &'s mut Replayable<'a> },
}

/// Reads `input` into a tree of about `limit` bytes at most, and fails only if `stop` asks it to.
///
/// `None` means that an index file must read it. That one also words any fault in the options, and contains a
/// panic to the document that raised it.
pub(crate) fn try_in_memory(
    input: TrialInput<'_, '_>,
    options: &AddOptions,
    limit: usize,
    stop: &dyn Fn() -> bool,
) -> Result<Option<(Tree, Report)>> {
    // A pipe, such as that behind `<(…)`, could not be read again.
    let is_pipe = |path: &&Path| path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    if matches!(input, TrialInput::Paths(paths) if paths.iter().any(is_pipe)) {
        return Ok(None);
    }
    let room = Room {
        limit,
        copied_bytes: Cell::new(0),
        waiting_mends: Arc::default(),
        is_given_up: Cell::new(false),
    };
    let mut quiet_options = options.clone();
    quiet_options.on_mend = options.on_mend.as_ref().map(|_| room.mend_keeper());
    let has_room = |tree_bytes| room.allows(tree_bytes);

    let mut tree = Tree::default();
    let outcome = panics::contain(|| {
        let mut load = TreeLoad::new(&mut tree, &quiet_options, stop)?;
        load.watch.has_room = &has_room;
        match input {
            TrialInput::Paths(paths) => load.add_paths(paths),
            TrialInput::Stream { name, bytes } => {
                load.add_stream(name, &mut Copying { stream: bytes, room: &room })
            }
        }
    });
    match outcome {
        Ok(Ok(report)) if room.allows(tree.size().bytes) => {
            if let Some(observer) = &options.on_mend {
                lock(&room.waiting_mends).iter().for_each(|mend| observer.tell(mend));
            }
            Ok(Some((tree, report)))
        }
        Ok(Err(error)) if error.kind() == ErrorKind::Interrupted => Err(error),
        Ok(_) | Err(_) => Ok(None),
    }
}
