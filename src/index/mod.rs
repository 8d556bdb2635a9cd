//! `Index`, the public entry, and the results that it hands out.
//!
//! | File | Holds |
//! | --- | --- |
//! | `queries`, `searching`, `catalog`, `describe`, `tables`, `writes`, `transaction`, `history`, `subscriptions`, `watching`, `suggesting` | The methods of `Index`, by subject |
//! | `files` | XML that is queried with no index to keep |
//! | `results` | The iterators that queries return |
//! | `hit`, `navigate` | One node of a result: what can be read from it, and the nodes around it |
//! | `items`, `item` | Asking by XQuery, with its iterator; and one item of that |
//! | `reading` | Elements as a search reads them, with its words marked |
//! | `source` | What a result rests on: a snapshot of a file, or a tree in memory |
//! | `buffered` | How a result draws on the stream that works it out |
//! | `page`, `recent` | What the hits of a result share, so that each reads little |

mod buffered;
mod catalog;
mod describe;
mod files;
mod history;
mod hit;
mod item;
mod items;
mod navigate;
mod page;
mod queries;
mod reading;
mod recent;
mod results;
mod saving;
mod searching;
mod source;
mod subscriptions;
mod suggesting;
mod tables;
#[cfg(test)]
mod tests;
mod transaction;
#[cfg(feature = "watch")]
mod watching;
mod writes;

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex};

pub use catalog::{Document, PathSummary};
pub use describe::{Description, Vocabulary};
pub use files::Files;
pub use history::diff_files;
pub use hit::{Hit, NodeKind};
pub use item::{Item, ItemValue};
pub use items::Items;
pub use reading::Reading;
pub use results::{Answer, Hits, Match, Matches, Rows, Value};
pub use saving::FileEdits;
pub use subscriptions::{News, Subscribed};
pub use tables::ReadTable;
pub use transaction::Transaction;
#[cfg(feature = "watch")]
pub use watching::Watch;

use self::source::SourceHandle;
use crate::budget::Budget;
use crate::node::{IdRange, NodeSource, Tree};
use crate::scope::{DocumentGlob, Scope};
use crate::store::{Access, Interrupt, Opening, Pool, Store, lock, looks_like_database};
use crate::{Error, Result};

/// Where the documents of an `Index` are.
#[derive(Clone)]
enum Backing {
    File(Arc<Pool>),
    /// Results keep the inner `Arc`. While any does, adding a document copies the tree first, so they
    /// never see it change.
    Memory(Arc<Mutex<Arc<Tree>>>),
}

/// An index file.
///
/// A handle is cheap to clone and can be shared between threads, whose queries run side by side. Any
/// number of processes can read the file while one writes.
#[derive(Clone)]
pub struct Index {
    backing: Backing,
    /// The snapshot or transaction that every query uses, if it is not to take its own.
    pinned: Option<Access>,
    scope: Scope,
    interrupt: Option<Interrupt>,
    /// In bytes. Without one, a query gets a share of the machine's memory.
    memory_limit: Option<usize>,
    /// Only a transaction sets it. See [`Transaction::rewrite_mended`].
    rewrites_mended: bool,
}

impl Index {
    fn new(pool: Arc<Pool>) -> Self {
        Self::on(Backing::File(pool))
    }

    fn on(backing: Backing) -> Self {
        Self {
            backing,
            pinned: None,
            scope: Scope::default(),
            interrupt: None,
            memory_limit: None,
            rewrites_mended: false,
        }
    }

    /// Opens an index that exists. Any other file is refused and left as it is.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Pool::open(path.as_ref(), Opening::Existing).map(Self::new)
    }

    /// Opens an index, creating it if there is no such file.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Pool::open(path.as_ref(), Opening::Create).map(Self::new)
    }

    /// An empty index in the temporary folder, removed when its last handle and result are dropped.
    pub fn temporary() -> Result<Self> {
        Pool::scratch().map(Self::new)
    }

    /// An empty index that keeps its documents in a tree in memory, and never uses SQLite. Documents can
    /// be added, read, and queried by XPath; what needs a file is an error, and [`path`](Self::path) is
    /// empty. It is for checking that both give the same answers, and is no part of the stable API.
    #[doc(hidden)]
    pub fn in_memory() -> Self {
        Self::on(Backing::Memory(Arc::default()))
    }

    /// Whether `path` is an SQLite file, and so is meant for [`open`](Self::open) rather than [`add`](Self::add).
    pub fn is_database(path: impl AsRef<Path>) -> bool {
        looks_like_database(path.as_ref())
    }

    /// The index's file.
    pub fn path(&self) -> &Path {
        match &self.backing {
            Backing::File(pool) => pool.path(),
            Backing::Memory(_) => Path::new(""),
        }
    }

    /// A handle whose queries, listings, edits and exports see only this collection. A document indexed
    /// without a collection is in those that the folders of its name spell.
    pub fn collection(&self, name: &str) -> Result<Self> {
        let scope = self.scope.clone().in_collection(name);
        self.source()?.with(|source| scope.check(source))?;
        Ok(Self { scope, ..self.clone() })
    }

    /// The same for the documents that a glob matches: by name, by what follows any `/` in it, or by a folder.
    ///
    /// A glob that starts with `./`, `../` or `/` is a path. It matches the documents whose files lie there
    /// now, and those whose names start with it, so `./pom.xml` does not match `module/pom.xml`.
    pub fn matching(&self, glob: &str) -> Result<Self> {
        let glob = match &self.backing {
            _ if !DocumentGlob::is_anchored(glob) => DocumentGlob::loose(glob)?,
            Backing::File(_) => {
                self.unsettled_access()?.with(|store| DocumentGlob::anchored(glob, Some(store)))?
            }
            Backing::Memory(_) => DocumentGlob::anchored(glob, None)?,
        };
        Ok(Self { scope: self.scope.clone().matching(glob), ..self.clone() })
    }

    /// A handle that only reads, and sees the index as it is now for as long as it lives.
    pub fn snapshot(&self) -> Result<Self> {
        Ok(Self { pinned: Some(self.access()?), ..self.clone() })
    }

    /// A handle whose work, and that of its results, calls `stop` now and then, and fails with
    /// [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted) once that returns true.
    #[must_use]
    pub fn with_interrupt(&self, stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { interrupt: Some(Arc::new(stop)), ..self.clone() }
    }

    /// A handle on which each query may take about so many bytes for what it sorts, groups, joins and builds, and
    /// fails beyond that. The default is a quarter of the machine's memory.
    #[must_use]
    pub fn with_memory_limit(&self, bytes: u64) -> Self {
        Self { memory_limit: Some(usize::try_from(bytes).unwrap_or(usize::MAX)), ..self.clone() }
    }

    fn new_budget(&self) -> Budget {
        self.memory_limit.map_or_else(Budget::share_of_machine, Budget::new)
    }

    /// The connections to the file. All that only a file can do starts here, and fails here in memory.
    fn pool(&self) -> Result<&Arc<Pool>> {
        match &self.backing {
            Backing::File(pool) => Ok(pool),
            Backing::Memory(_) => {
                Err(Error::query("this needs an index file, and the documents are in memory")
                    .with_hint("add them to an index file, or ask by XPath"))
            }
        }
    }

    /// Like `access`, but a transaction's deferred work on sibling order and words stays undone.
    fn unsettled_access(&self) -> Result<Access> {
        let mut access = match &self.pinned {
            Some(pinned) => pinned.renewed(),
            None => self.pool()?.read(None)?,
        };
        access.interrupt.clone_from(&self.interrupt);
        access.budget = Some(self.new_budget());
        Ok(access)
    }

    /// The file as this handle sees it now: its own snapshot or transaction, or else a new snapshot.
    fn access(&self) -> Result<Access> {
        let access = self.unsettled_access()?;
        if self.pinned.is_some() {
            access.with(Store::settle)?;
        }
        Ok(access)
    }

    /// The documents as this handle sees them now, whether they are in a file or in memory.
    fn source(&self) -> Result<SourceHandle> {
        match &self.backing {
            Backing::File(_) => Ok(SourceHandle::Store(self.access()?)),
            Backing::Memory(tree) => Ok(SourceHandle::Tree {
                tree: Arc::clone(&lock(tree)),
                interrupt: self.interrupt.clone(),
                budget: self.new_budget(),
            }),
        }
    }

    /// Lends `work` the nodes of `handle`, and the ids of the documents in scope.
    fn read_nodes<T>(
        &self,
        handle: &SourceHandle,
        work: impl FnOnce(&dyn NodeSource, Vec<IdRange>) -> Result<T>,
    ) -> Result<T> {
        handle.with(|source| work(source, self.scope.ranges(source)?))
    }

    /// The same on the documents as they are now.
    #[cfg(test)]
    pub(crate) fn with_nodes<T>(
        &self,
        work: impl FnOnce(&dyn NodeSource, Vec<IdRange>) -> Result<T>,
    ) -> Result<T> {
        self.read_nodes(&self.source()?, work)
    }

    /// The same for work that needs more of a file than its nodes.
    fn read_store<T>(
        &self,
        access: &Access,
        work: impl FnOnce(&Store, Vec<IdRange>) -> Result<T>,
    ) -> Result<T> {
        access.with(|store| work(store, self.scope.ranges(store)?))
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Index").field("path", &self.path()).finish_non_exhaustive()
    }
}
