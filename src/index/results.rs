//! The iterators that queries return.

use std::fmt;
use std::sync::Arc;

use super::hit::{Hit, Page, Shared};
use crate::node::Node;
use crate::query::{Cell, Outcome};
use crate::search::{self, Branch, Found, Ranking, Snippet};
use crate::store::Access;
use crate::stream::{Buffered, StoreStream};
use crate::{Error, Result};

/// Pages of hits grow from the first size to the second.
const PAGES: (usize, usize) = (8, 512);

/// The nodes that a query selects, in document order, worked out as they are asked for.
pub struct Hits {
    nodes: Buffered<Node>,
    shared: Arc<Shared>,
    page: Option<(Arc<Page>, std::ops::Range<usize>)>,
    page_size: usize,
}

impl Hits {
    pub(super) fn new(access: Access, stream: impl StoreStream<Node> + 'static) -> Self {
        Self {
            shared: Shared::new(access.clone()),
            nodes: Buffered::new(access, stream),
            page: None,
            page_size: PAGES.0,
        }
    }

    /// Counts, and uses up, the hits not yet taken. It is much faster than taking them.
    pub fn total(&mut self) -> Result<u64> {
        Ok(self.page.take().map_or(0, |(_, left)| left.len() as u64) + self.nodes.count()?)
    }

    /// What to know about the hits so far, such as a misspelled name that explains why there are none.
    pub fn notes(&self) -> Vec<String> {
        self.nodes.stream.notes()
    }
}

impl Iterator for Hits {
    type Item = Result<Hit>;

    fn next(&mut self) -> Option<Result<Hit>> {
        if self.page.as_ref().is_none_or(|(_, left)| left.is_empty()) {
            if let Err(error) = self.nodes.fill() {
                return Some(Err(error));
            }
            let nodes: Vec<Node> = self.nodes.chunk.by_ref().take(self.page_size).collect();
            self.page_size = PAGES.1.min(self.page_size * 4);
            let all = 0..nodes.len();
            self.page = Some((Page::new(Arc::clone(&self.shared), nodes), all));
        }
        let (page, left) = self.page.as_mut()?;
        left.next().map(|index| Ok(Hit::on(Arc::clone(page), index)))
    }

    /// An error among the hits skipped is returned, not skipped with them.
    fn nth(&mut self, skipped: usize) -> Option<Result<Hit>> {
        let on_page = self.page.as_mut().map_or(0, |(_, left)| left.take(skipped).count());
        self.nodes.skip(skipped - on_page).map_or_else(|error| Some(Err(error)), |()| self.next())
    }
}

/// What an XPath evaluates to.
#[derive(Debug)]
#[non_exhaustive]
pub enum Value {
    /// A node set.
    Nodes(Hits),
    /// A number.
    Number(f64),
    /// A string.
    String(String),
    /// True or false.
    Boolean(bool),
}

impl Value {
    pub(super) fn new(access: Access, outcome: Outcome) -> Self {
        match outcome {
            Outcome::Nodes(stream) => Self::Nodes(Hits::new(access, *stream)),
            Outcome::Scalar { value: Cell::Number(number), .. } => Self::Number(number),
            Outcome::Scalar { value: Cell::Boolean(truth), .. } => Self::Boolean(truth),
            Outcome::Scalar { value: other, .. } => Self::String(other.joined("")),
        }
    }

    /// The nodes, or an error if it is a single value.
    pub fn into_hits(self) -> Result<Hits> {
        match self {
            Self::Nodes(hits) => Ok(hits),
            _ => Err(Error::query("the query gives a single value, and nodes are needed here")),
        }
    }

    /// As XPath's `string()` has it: of nodes, the string value of the first.
    pub fn into_string(self) -> Result<String> {
        match self {
            Self::Nodes(mut hits) => hits.next().map_or(Ok(String::new()), |hit| hit?.text()),
            Self::Number(number) => Ok(Cell::Number(number).joined("")),
            Self::String(text) => Ok(text),
            Self::Boolean(truth) => Ok(truth.to_string()),
        }
    }
}

/// What an XPath evaluates to, with the notes that a single value cannot carry.
#[derive(Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The value.
    pub value: Value,
    /// What to know about a number, string or truth value. For nodes it is empty: see [`Hits::notes`].
    pub notes: Vec<String>,
}

/// The rows of a table or a select statement, worked out as they are asked for.
pub struct Rows {
    columns: Vec<String>,
    rows: Buffered<Vec<Cell>>,
}

impl Rows {
    pub(super) fn new(
        access: Access,
        columns: Vec<String>,
        stream: impl StoreStream<Vec<Cell>> + 'static,
    ) -> Self {
        Self { columns, rows: Buffered::new(access, stream) }
    }

    /// The name of each cell of a row.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Counts, and uses up, the rows not yet taken.
    pub fn total(&mut self) -> Result<u64> {
        self.rows.count()
    }

    /// What to know about the rows so far, such as references to documents that are not indexed.
    pub fn notes(&self) -> Vec<String> {
        self.rows.stream.notes()
    }
}

impl Iterator for Rows {
    type Item = Result<Vec<Cell>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.rows.next()
    }

    /// An error among the rows skipped is returned, not skipped with them.
    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        self.rows.skip(skipped).map_or_else(|error| Some(Err(error)), |()| self.next())
    }
}

/// The results of a search, by score, then distance, then relevance, then document order.
pub struct Matches {
    shared: Arc<Shared>,
    ranking: Arc<Ranking>,
    found: std::vec::IntoIter<Found>,
}

impl Matches {
    pub(super) fn new(access: Access, ranking: Ranking, found: Vec<Found>) -> Self {
        Self { shared: Shared::new(access), ranking: Arc::new(ranking), found: found.into_iter() }
    }

    /// What to know about the search, such as the stop words that it left out.
    pub fn notes(&self) -> Vec<String> {
        self.ranking.notes.clone()
    }
}

impl Iterator for Matches {
    type Item = Match;

    fn next(&mut self) -> Option<Match> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Match> {
        let found = self.found.nth(skipped)?;
        Some(Match {
            hit: Hit::on(Page::new(Arc::clone(&self.shared), vec![found.node]), 0),
            ranking: Arc::clone(&self.ranking),
            found,
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.found.size_hint()
    }
}

impl ExactSizeIterator for Matches {}

/// An element that connects the words of a search.
#[derive(Clone)]
pub struct Match {
    hit: Hit,
    ranking: Arc<Ranking>,
    found: Found,
}

impl Match {
    /// The element.
    pub fn hit(&self) -> &Hit {
        &self.hit
    }

    /// 100 × the words that it holds ÷ the words asked for.
    pub fn score(&self) -> f64 {
        100.0 * f64::from(self.found.matched) / self.ranking.asked() as f64
    }

    /// The edges in the smallest tree that connects one occurrence of each word.
    pub fn distance(&self) -> u32 {
        self.found.distance
    }

    /// Its BM25 weight, which means something only beside those of the same search.
    pub fn relevance(&self) -> f64 {
        self.found.relevance.into()
    }

    /// The text around the words.
    pub fn snippet(&self) -> Result<Snippet> {
        self.hit.access().with(|store| search::snippet(store, &self.ranking, self.found.node))
    }

    /// The paths from the element down to each word.
    pub fn tree(&self) -> Result<Vec<Branch>> {
        self.hit.access().with(|store| search::tree(store, &self.ranking, self.found.node))
    }
}

macro_rules! opaque_debug {
    ($($kind:ident),*) => {$(
        impl fmt::Debug for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($kind)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque_debug!(Hits, Rows, Matches, Match);
