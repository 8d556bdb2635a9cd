//! Results that are worked out a chunk at a time.

use crate::Result;
use crate::node::NodeSource;
use crate::store::{Access, Store};

/// It holds no borrow of the source, so that results can outlive the call that made them.
pub(crate) trait Stream<T>: Send + Sync {
    /// The next results, which may be none as yet. `None` at the end.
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

fn count_chunks<T>(mut next_chunk: impl FnMut() -> Result<Option<Vec<T>>>) -> Result<u64> {
    let mut count = 0;
    while let Some(chunk) = next_chunk()? {
        count += chunk.len() as u64;
    }
    Ok(count)
}

/// Results that had to be worked out whole.
pub(crate) struct Ready<T> {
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

/// The same for results that may need more of the store than its nodes, as those of a form do.
pub(crate) trait StoreStream<T>: Send + Sync {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<T>>>;

    fn count(&mut self, store: &Store) -> Result<u64> {
        count_chunks(|| self.next_chunk(store))
    }

    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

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

/// Hands out a stream's results one by one, and ends after an error.
pub(crate) struct Buffered<T> {
    pub access: Access,
    pub stream: Box<dyn StoreStream<T>>,
    pub chunk: std::vec::IntoIter<T>,
    ended: bool,
}

impl<T> Buffered<T> {
    pub fn new(access: Access, stream: impl StoreStream<T> + 'static) -> Self {
        Self { access, stream: Box::new(stream), chunk: Vec::new().into_iter(), ended: false }
    }

    /// Makes `chunk` hold something, unless the stream has ended.
    pub fn fill(&mut self) -> Result<()> {
        while self.chunk.len() == 0 && !self.ended {
            self.ended = true;
            if let Some(chunk) =
                self.access.with(|store| store.tick().and_then(|()| self.stream.next_chunk(store)))?
            {
                (self.chunk, self.ended) = (chunk.into_iter(), false);
            }
        }
        Ok(())
    }

    pub fn next(&mut self) -> Option<Result<T>> {
        self.fill().map(|()| self.chunk.next()).transpose()
    }

    pub fn skip(&mut self, mut count: usize) -> Result<()> {
        while count > 0 && !(self.ended && self.chunk.len() == 0) {
            self.fill()?;
            count -= self.chunk.by_ref().take(count).count();
        }
        Ok(())
    }

    /// Counts and uses up what is left.
    pub fn count(&mut self) -> Result<u64> {
        let buffered = std::mem::take(&mut self.chunk).len() as u64;
        let ended = std::mem::replace(&mut self.ended, true);
        Ok(buffered + if ended { 0 } else { self.access.with(|store| self.stream.count(store))? })
    }
}
