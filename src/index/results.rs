//! The iterators that queries return.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::Items;
use super::buffered::Buffered;
use super::hit::Hit;
use super::page::{Page, Shared};
use super::searching::grouped;
use super::source::SourceHandle;
use crate::node::Node;
use crate::note::Note;
use crate::query::{Cell, IntoXPath, NamedColumns, Outcome, Table};
use crate::search::{self, Branch, Found, Ranking, Snippet};
use crate::store::Access;
use crate::stream::{Noted, Ready};
use crate::xquery::Results;
use crate::{Error, Result};

/// Pages grow from the first size to the largest, so that a caller who wants one hit pays for few, and
/// one who wants all reads them in long runs.
const FIRST_PAGE: usize = 8;
const LARGEST_PAGE: usize = 512;
const PAGE_GROWTH: usize = 4;

/// The nodes that a query selects, in document order, worked out as they are asked for.
pub struct Hits {
    /// The nodes that are on no page yet.
    nodes: Buffered<Node>,
    shared: Arc<Shared>,
    /// The latest page, and the places on it that have not been handed out.
    page: Option<Arc<Page>>,
    left_on_page: Range<usize>,
    next_page_size: usize,
}

impl Hits {
    pub(super) fn new(nodes: Buffered<Node>) -> Self {
        let shared = Shared::new(nodes.source());
        Self { nodes, shared, page: None, left_on_page: 0..0, next_page_size: FIRST_PAGE }
    }

    /// At the end of the nodes, the new page is empty.
    fn turn_page(&mut self) -> Result<()> {
        let nodes = self.nodes.take(self.next_page_size)?;
        self.next_page_size = LARGEST_PAGE.min(self.next_page_size * PAGE_GROWTH);
        self.left_on_page = 0..nodes.len();
        self.page = Some(Page::new(Arc::clone(&self.shared), nodes));
        Ok(())
    }

    /// Counts, and uses up, the hits not yet taken. It is much faster than taking them.
    pub fn total(&mut self) -> Result<u64> {
        let on_page = std::mem::take(&mut self.left_on_page).len() as u64;
        Ok(on_page + self.nodes.count()?)
    }

    /// What to know about the hits so far, such as a misspelled name that explains why there are none.
    pub fn notes(&self) -> Vec<String> {
        self.nodes.notes()
    }
}

impl Iterator for Hits {
    type Item = Result<Hit>;

    fn next(&mut self) -> Option<Result<Hit>> {
        if self.left_on_page.is_empty()
            && let Err(error) = self.turn_page()
        {
            return Some(Err(error));
        }
        let place = self.left_on_page.next()?;
        Some(Ok(Hit::on(Arc::clone(self.page.as_ref()?), place)))
    }

    /// An error among the hits skipped is returned, not skipped with them.
    fn nth(&mut self, skipped: usize) -> Option<Result<Hit>> {
        let skipped_on_page = self.left_on_page.by_ref().take(skipped).count();
        match self.nodes.skip(skipped - skipped_on_page) {
            Ok(()) => self.next(),
            Err(error) => Some(Err(error)),
        }
    }
}

/// What an XPath evaluates to.
#[derive(Debug)]
#[non_exhaustive]
pub enum Value {
    /// Nodes, in document order unless XPath 3.1 has put them in another.
    Nodes(Hits),
    /// A number.
    Number(f64),
    /// A string.
    String(String),
    /// True or false.
    Boolean(bool),
    /// A sequence of XPath 3.1 that is neither nodes of the index nor one value. An expression that can give
    /// several values, such as `distinct-values(…)`, gives this however many there are.
    Items(Items),
}

impl Value {
    pub(super) fn new(source: SourceHandle, outcome: Outcome) -> Self {
        match outcome {
            Outcome::Nodes(stream) => Self::Nodes(Hits::new(Buffered::new(source, *stream))),
            Outcome::Listed { nodes, notes } => {
                let ready = Ready { results: Some(nodes), notes: Note::messages(&notes) };
                Self::Nodes(Hits::new(Buffered::new(source, ready)))
            }
            Outcome::Items { items, notes } => {
                Self::Items(Items::new(source, Results::Whole { items, notes }))
            }
            Outcome::Scalar { value: Cell::Number(number), .. } => Self::Number(number),
            Outcome::Scalar { value: Cell::Boolean(truth), .. } => Self::Boolean(truth),
            Outcome::Scalar { value: other, .. } => Self::String(other.joined("")),
        }
    }

    /// The nodes, or an error if it is a single value.
    pub fn into_hits(self) -> Result<Hits> {
        match self {
            Self::Nodes(hits) => Ok(hits),
            Self::Items(_) => Err(Error::query("the query gives values, and nodes are needed here")),
            Self::Number(_) | Self::String(_) | Self::Boolean(_) => {
                Err(Error::query("the query gives a single value, and nodes are needed here"))
            }
        }
    }

    /// As XPath's `string()` has it: of nodes, the string value of the first.
    pub fn into_string(self) -> Result<String> {
        match self {
            Self::Nodes(mut hits) => hits.next().map_or(Ok(String::new()), |hit| hit?.text()),
            Self::Items(mut items) => items.next().map_or(Ok(String::new()), |item| item?.text()),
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
    /// What to know about a number, string or truth value. Otherwise it is empty: see [`Hits::notes`] and [`Items::notes`].
    pub notes: Vec<String>,
}

/// The rows of a table or a select statement, worked out as they are asked for.
pub struct Rows {
    columns: Vec<String>,
    rows: Buffered<Vec<Cell>>,
}

impl Rows {
    pub(super) fn new(columns: Vec<String>, rows: Buffered<Vec<Cell>>) -> Self {
        Self { columns, rows }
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
        self.rows.notes()
    }
}

impl Iterator for Rows {
    type Item = Result<Vec<Cell>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.rows.next()
    }

    /// An error among the rows skipped is returned, not skipped with them.
    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        match self.rows.skip(skipped) {
            Ok(()) => self.next(),
            Err(error) => Some(Err(error)),
        }
    }
}

/// What all the matches of one search share. Only an index file can be searched.
struct SearchRun {
    access: Access,
    ranking: Ranking,
}

/// The results of a search, by score, then distance, then relevance, then document order.
pub struct Matches {
    shared: Arc<Shared>,
    run: Arc<SearchRun>,
    found: std::vec::IntoIter<Found>,
}

impl Matches {
    pub(super) fn new(access: Access, ranking: Ranking, found: Vec<Found>) -> Self {
        let shared = Shared::new(SourceHandle::Store(access.clone()));
        Self { shared, run: Arc::new(SearchRun { access, ranking }), found: found.into_iter() }
    }

    /// How the search ran, and how many matches are left.
    pub(super) fn explain(&self) -> String {
        format!("{}results: {}\n", self.run.ranking.explain(), self.found.len())
    }

    /// A row for each match that is left, best first, with each column's XPath evaluated from its element.
    pub fn table<N: Into<String>, X: IntoXPath>(
        self,
        columns: impl IntoIterator<Item = (N, X)>,
    ) -> Result<Rows> {
        let NamedColumns { names, columns } = NamedColumns::compile(&[], columns)?;
        let notes = self.notes();
        let table = Table::of_nodes(self.found.map(|found| found.node).collect(), columns)?;
        Ok(Rows::new(names, Buffered::on_store(self.run.access.clone(), Noted { stream: table, notes })))
    }

    /// Counts the matches that are left by the value of `key`, as [`Index::aggregate`](crate::Index::aggregate)
    /// counts nodes.
    pub fn group_by<N: Into<String>, X: IntoXPath>(
        self,
        key: impl IntoXPath,
        columns: impl IntoIterator<Item = (N, X)>,
    ) -> Result<Rows> {
        let notes = self.notes();
        let nodes = self.found.map(|found| found.node).collect();
        grouped(self.run.access.clone(), nodes, notes, key, columns)
    }

    /// What to know about the search, such as the stop words that it left out.
    pub fn notes(&self) -> Vec<String> {
        self.run.ranking.notes.clone()
    }
}

impl Iterator for Matches {
    type Item = Match;

    fn next(&mut self) -> Option<Match> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Match> {
        let found = self.found.nth(skipped)?;
        let hit = Hit::alone(Arc::clone(&self.shared), found.node);
        Some(Match { hit, run: Arc::clone(&self.run), found })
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
    run: Arc<SearchRun>,
    found: Found,
}

impl Match {
    /// The element.
    pub fn hit(&self) -> &Hit {
        &self.hit
    }

    /// 100 × the words that it holds ÷ the words asked for.
    pub fn score(&self) -> f64 {
        100.0 * f64::from(self.found.matched) / self.run.ranking.asked() as f64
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
        self.run.access.with(|store| search::snippet(store, &self.run.ranking, self.found.node))
    }

    /// The paths from the element down to each word.
    pub fn tree(&self) -> Result<Vec<Branch>> {
        self.run.access.with(|store| search::tree(store, &self.run.ranking, self.found.node))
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
