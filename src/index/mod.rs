//! `Index`, the public entry, and the results that it hands out.

mod catalog;
mod hit;
mod navigate;
mod queries;
mod results;
mod transaction;
mod writes;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub use catalog::{Document, PathSummary};
pub use hit::{Hit, NodeKind};
pub use results::{Answer, Hits, Match, Matches, Rows, Value};
pub use transaction::Transaction;

use crate::Result;
use crate::node::IdRange;
use crate::scope::{DocumentGlob, Scope};
use crate::store::{Access, Interrupt, Opening, Pool, Store, looks_like_database};

/// An index file.
///
/// A handle is cheap to clone and can be shared between threads, whose queries run side by side. Any
/// number of processes can read the file while one writes.
#[derive(Clone)]
pub struct Index {
    pool: Arc<Pool>,
    /// The snapshot or transaction that every query uses, if it is not to take its own.
    pinned: Option<Access>,
    scope: Scope,
    interrupt: Option<Interrupt>,
}

impl Index {
    fn new(pool: Arc<Pool>) -> Self {
        Self { pool, pinned: None, scope: Scope::default(), interrupt: None }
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

    /// Whether `path` is an SQLite file, and so is meant for [`open`](Self::open) rather than [`add`](Self::add).
    pub fn is_database(path: impl AsRef<Path>) -> bool {
        looks_like_database(path.as_ref())
    }

    /// The index's file.
    pub fn path(&self) -> &Path {
        self.pool.path()
    }

    /// A handle whose queries, listings, edits and exports see only this collection. A document indexed
    /// without a collection is in those that the folders of its name spell.
    pub fn collection(&self, name: &str) -> Result<Self> {
        let scope = self.scope.clone().in_collection(name);
        self.access()?.with(|store| scope.check(store))?;
        Ok(Self { scope, ..self.clone() })
    }

    /// The same for the documents that a glob matches: by name, by what follows any `/` in it, or by a folder.
    ///
    /// A glob that starts with `./`, `../` or `/` is a path. It matches the documents whose files lie there
    /// now, and those whose names start with it, so `./pom.xml` does not match `module/pom.xml`.
    pub fn matching(&self, glob: &str) -> Result<Self> {
        let glob = if DocumentGlob::is_anchored(glob) {
            self.unsettled_access()?.with(|store| DocumentGlob::anchored(glob, store))?
        } else {
            DocumentGlob::loose(glob)?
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

    /// With whatever a transaction has put off still undone.
    fn unsettled_access(&self) -> Result<Access> {
        let mut access =
            self.pinned.as_ref().map_or_else(|| self.pool.read(None), |pinned| Ok(pinned.renewed()))?;
        access.interrupt.clone_from(&self.interrupt);
        Ok(access)
    }

    fn access(&self) -> Result<Access> {
        let access = self.unsettled_access()?;
        if self.pinned.is_some() {
            access.with(Store::settle)?;
        }
        Ok(access)
    }

    /// Runs `work` on a snapshot with the documents in scope, and returns the snapshot too.
    fn read<T>(&self, work: impl FnOnce(&Store, Vec<IdRange>) -> Result<T>) -> Result<(Access, T)> {
        let access = self.access()?;
        let value = access.with(|store| work(store, self.scope.ranges(store)?))?;
        Ok((access, value))
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Index").field("path", &self.path()).finish_non_exhaustive()
    }
}
