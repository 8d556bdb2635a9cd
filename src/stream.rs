//! Results that are worked out a chunk at a time.

use crate::Result;
use crate::node::NodeSource;
use crate::store::Store;

/// Results that any source of nodes can give. A stream is lent its source for each call and keeps no
/// borrow of it, so that results can outlive the call that made them.
pub(crate) trait Stream<T>: Send + Sync {
    /// The next results, or `None` at the end. An empty chunk is not the end.
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<T>>>;

    /// How many results are left. It uses them up.
    fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        count_chunks(|| self.next_chunk(source))
    }

    /// What the user should know about the results so far.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A [`Stream`] of results that only an index file can give, such as those of a form, which runs SQL.
pub(crate) trait StoreStream<T>: Send + Sync {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<T>>>;

    fn count(&mut self, store: &Store) -> Result<u64> {
        count_chunks(|| self.next_chunk(store))
    }

    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The store is a source of nodes, so it can run any stream.
impl<T, S: Stream<T>> StoreStream<T> for S {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<T>>> {
        Stream::next_chunk(self, store)
    }

    fn count(&mut self, store: &Store) -> Result<u64> {
        Stream::count(self, store)
    }

    fn notes(&self) -> Vec<String> {
        Stream::notes(self)
    }
}

fn count_chunks<T>(mut next_chunk: impl FnMut() -> Result<Option<Vec<T>>>) -> Result<u64> {
    let mut count = 0;
    while let Some(chunk) = next_chunk()? {
        count += chunk.len() as u64;
    }
    Ok(count)
}

/// Results that had to be worked out whole, as a stream of one chunk.
pub(crate) struct Ready<T> {
    /// It is `None` once they have been handed out.
    pub results: Option<Vec<T>>,
    pub notes: Vec<String>,
}

impl<T: Send + Sync> Stream<T> for Ready<T> {
    fn next_chunk(&mut self, _: &dyn NodeSource) -> Result<Option<Vec<T>>> {
        Ok(self.results.take())
    }

    fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }
}

/// A stream, with notes that come before its own.
pub(crate) struct Noted<S> {
    pub stream: S,
    pub notes: Vec<String>,
}

impl<T, S: Stream<T>> Stream<T> for Noted<S> {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<T>>> {
        Stream::next_chunk(&mut self.stream, source)
    }

    fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        Stream::count(&mut self.stream, source)
    }

    fn notes(&self) -> Vec<String> {
        [self.notes.clone(), Stream::notes(&self.stream)].concat()
    }
}
