//! Asking by XQuery, and the iterator that that returns.

use std::fmt;
use std::sync::Arc;

use super::buffered::Buffered;
use super::page::{Page, Shared};
use super::source::SourceHandle;
use super::{Hit, Index, Item, Rows};
use crate::Result;
use crate::note::Note;
use crate::query::{IntoXQuery, ItemRows};
use crate::xquery::item;
use crate::xquery::nodes::NodeRef;
use crate::xquery::{Results, Run};

impl Index {
    /// Evaluates XQuery 3.1. At the top of the query, `/` stands for every document.
    ///
    /// ```
    /// # let index = metid::Index::temporary()?;
    /// # index.add("corpus/plays")?;
    /// let query = "for $speech in //SPEECH group by $who := $speech/SPEAKER[1] return $who || ': ' || count($speech)";
    /// for item in index.xquery(query)? {
    ///     println!("{}", item?.text()?);
    /// }
    /// # Ok::<(), metid::Error>(())
    /// ```
    pub fn xquery(&self, xquery: impl IntoXQuery) -> Result<Items> {
        let xquery = xquery.into_xquery()?;
        let handle = self.source()?;
        let run = self.read_nodes(&handle, |_, scope| Ok(xquery.start(scope)))?;
        Ok(Items::new(handle, Results::Running(Box::new(run))))
    }

    /// Runs the query, and describes how. The wording is for people and may change.
    pub fn explain_xquery(&self, xquery: impl IntoXQuery) -> Result<String> {
        let xquery = xquery.into_xquery()?;
        self.read_nodes(&self.source()?, |source, scope| Run::explain(xquery.start(scope), source))
    }
}

/// The result of an XQuery, worked out as it is asked for. It ends after an error.
pub struct Items {
    shared: Arc<Shared>,
    results: Results,
    /// Those that have been worked out and not taken.
    ready: std::vec::IntoIter<Item>,
}

impl Items {
    pub(super) fn new(source: SourceHandle, results: Results) -> Self {
        Self { shared: Shared::new(source), results, ready: Vec::new().into_iter() }
    }

    /// Makes the next items ready. At the end there are none.
    fn work_ahead(&mut self) -> Result<()> {
        let chunk = self.shared.source.with(|source| self.results.next_chunk(source));
        let chunk = chunk.inspect_err(|_| self.results.abandon())?.unwrap_or_default();
        let stored = |item: &item::Item| {
            if let item::Item::Node(NodeRef::Stored(node)) = item { Some(*node) } else { None }
        };
        let page = Page::new(Arc::clone(&self.shared), chunk.iter().filter_map(stored).collect());
        let mut hits = (0..).map(|place| Hit::on(Arc::clone(&page), place));
        let items = chunk.into_iter().map(|inner| {
            let hit = stored(&inner).and_then(|_| hits.next());
            Item { inner, shared: Arc::clone(&self.shared), hit }
        });
        self.ready = items.collect::<Vec<_>>().into_iter();
        Ok(())
    }

    fn take_ready(&mut self) -> Vec<item::Item> {
        self.ready.by_ref().map(|item| item.inner).collect()
    }

    /// Counts, and uses up, the items not yet taken. It can be much faster than taking them.
    pub fn total(&mut self) -> Result<u64> {
        let ready = self.take_ready().len() as u64;
        let rest = self.shared.source.with(|source| self.results.count(source));
        Ok(ready + rest.inspect_err(|_| self.results.abandon())?)
    }

    /// What to know about the result so far, such as a misspelled name, and what `trace()` was given.
    pub fn notes(&self) -> Vec<String> {
        let hints = self.shared.source.with(|source| Ok(self.results.hints(&source.summary())));
        Note::messages(&[hints.unwrap_or_default(), self.results.notes()].concat())
    }

    /// Uses up the items not yet taken, and writes them as one text by the standard's rules for serialization, with
    /// the parameters of the query's prolog. The bytes are UTF-8 unless that names another encoding.
    pub fn serialize(&mut self) -> Result<Vec<u8>> {
        let ready = self.take_ready();
        let bytes = self.shared.source.with(|source| self.results.serialize(ready, source));
        bytes.inspect_err(|_| self.results.abandon())
    }

    /// A row for each item not yet taken. The keys of maps are the columns, in order of first appearance. Anything
    /// else goes in the column `value`, and a node gives its string value.
    ///
    /// Rows stream if the query ends in one `map { … }` whose keys are written out. Otherwise all are worked out
    /// first, to find the columns.
    pub fn into_rows(mut self) -> Result<Rows> {
        let ready = self.take_ready();
        let rows = self.shared.source.with(|source| ItemRows::new(ready, self.results, source))?;
        Ok(Rows::new(rows.columns(), Buffered::new(self.shared.source.clone(), rows)))
    }
}

impl Iterator for Items {
    type Item = Result<Item>;

    fn next(&mut self) -> Option<Result<Item>> {
        if self.ready.len() == 0
            && let Err(error) = self.work_ahead()
        {
            return Some(Err(error));
        }
        self.ready.next().map(Ok)
    }

    /// An error among the items skipped is returned, not skipped with them.
    fn nth(&mut self, skipped: usize) -> Option<Result<Item>> {
        for _ in 0..skipped {
            if let Err(error) = self.next()? {
                return Some(Err(error));
            }
        }
        self.next()
    }
}

impl fmt::Debug for Items {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Items").finish_non_exhaustive()
    }
}
