//! Hands out the results of a stream one by one.

use super::source::SourceHandle;
use crate::Result;
use crate::store::Access;
use crate::stream::{StoreStream, Stream};

/// A stream, together with what it reads.
enum Producer<T> {
    OnAnySource { source: SourceHandle, stream: Box<dyn Stream<T>> },
    OnStore { access: Access, stream: Box<dyn StoreStream<T>> },
}

impl<T> Producer<T> {
    fn next_chunk(&mut self) -> Result<Option<Vec<T>>> {
        match self {
            Self::OnAnySource { source, stream } => source.with(|source| {
                source.tick()?;
                stream.next_chunk(source)
            }),
            Self::OnStore { access, stream } => access.with(|store| {
                store.tick()?;
                stream.next_chunk(store)
            }),
        }
    }

    fn count(&mut self) -> Result<u64> {
        match self {
            Self::OnAnySource { source, stream } => source.with(|source| stream.count(source)),
            Self::OnStore { access, stream } => access.with(|store| stream.count(store)),
        }
    }
}

/// The results of a stream, of which one chunk at a time is held. It ends after an error.
pub(super) struct Buffered<T> {
    producer: Producer<T>,
    /// What is left of the latest chunk.
    chunk: std::vec::IntoIter<T>,
    /// Whether the stream has given its last chunk, or has failed.
    has_ended: bool,
}

impl<T> Buffered<T> {
    pub fn new(source: SourceHandle, stream: impl Stream<T> + 'static) -> Self {
        Self::of(Producer::OnAnySource { source, stream: Box::new(stream) })
    }

    pub fn on_store(access: Access, stream: impl StoreStream<T> + 'static) -> Self {
        Self::of(Producer::OnStore { access, stream: Box::new(stream) })
    }

    fn of(producer: Producer<T>) -> Self {
        Self { producer, chunk: Vec::new().into_iter(), has_ended: false }
    }

    /// Another handle on what the stream reads.
    pub fn source(&self) -> SourceHandle {
        match &self.producer {
            Producer::OnAnySource { source, .. } => source.clone(),
            Producer::OnStore { access, .. } => SourceHandle::Store(access.clone()),
        }
    }

    /// What the user should know about the results so far.
    pub fn notes(&self) -> Vec<String> {
        match &self.producer {
            Producer::OnAnySource { stream, .. } => stream.notes(),
            Producer::OnStore { stream, .. } => stream.notes(),
        }
    }

    /// Makes `chunk` hold a result, unless there are no more.
    fn fill(&mut self) -> Result<()> {
        while self.chunk.len() == 0 && !self.has_ended {
            // This stands if the stream fails.
            self.has_ended = true;
            if let Some(chunk) = self.producer.next_chunk()? {
                self.chunk = chunk.into_iter();
                self.has_ended = false;
            }
        }
        Ok(())
    }

    pub fn next(&mut self) -> Option<Result<T>> {
        match self.fill() {
            Ok(()) => self.chunk.next().map(Ok),
            Err(error) => Some(Err(error)),
        }
    }

    /// Up to `most` results, all of one chunk. There are none only at the end.
    pub fn take(&mut self, most: usize) -> Result<Vec<T>> {
        self.fill()?;
        Ok(self.chunk.by_ref().take(most).collect())
    }

    /// Drops the next `count` results, or all if there are fewer.
    pub fn skip(&mut self, mut count: usize) -> Result<()> {
        while count > 0 {
            self.fill()?;
            if self.chunk.len() == 0 {
                break;
            }
            count -= self.chunk.by_ref().take(count).count();
        }
        Ok(())
    }

    /// Counts and uses up what is left.
    pub fn count(&mut self) -> Result<u64> {
        let in_chunk = std::mem::take(&mut self.chunk).len() as u64;
        if self.has_ended {
            return Ok(in_chunk);
        }
        self.has_ended = true;
        Ok(in_chunk + self.producer.count()?)
    }
}
