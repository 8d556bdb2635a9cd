//! Asking by words: ranked search, concordances and word lists.

use std::sync::Arc;

use super::buffered::Buffered;
use super::{Index, Matches, Rows};
use crate::Result;
use crate::node::{Field, IdRange, Node, Parts, Region, WordScope};
use crate::note::Note;
use crate::query::{Cell, Dialect, IntoXPath, NamedColumns, Table, TableColumn, XPath, group_by};
use crate::search::{Concordance, Line, Lines, Places, Ranked, Ranking, Search, WordCounter, WordList};
use crate::store::{Access, Store};
use crate::stream::{Noted, Ready, StoreStream, Stream};

/// Evaluates the XPaths that limit a request, and keeps their notes.
pub(super) struct Limiter<'a> {
    store: &'a Store,
    /// The documents that the request is about.
    scope: &'a [IdRange],
    places: &'a Places,
    notes: Vec<String>,
}

impl<'a> Limiter<'a> {
    pub fn new(store: &'a Store, scope: &'a [IdRange], places: &'a Places) -> Self {
        Self { store, scope, places, notes: Vec::new() }
    }

    /// One query for the nodes of all of `sources`, or `None` if there is no source.
    fn union(&self, sources: &[String], role: &str) -> Result<Option<XPath>> {
        let Places { namespaces, variables, .. } = self.places;
        let dialect =
            namespaces.iter().fold(Dialect::new(), |dialect, (prefix, uri)| dialect.namespace(prefix, uri));
        let mut compiled = Vec::new();
        for source in sources {
            compiled.push(dialect.compile(source).map_err(|error| error.within(role))?);
        }
        let union = match compiled.pop() {
            None => return Ok(None),
            Some(only) if compiled.is_empty() => only,
            Some(_) => dialect.compile(&format!("({})", sources.join(") | (")))?,
        };
        Ok(Some(variables.iter().fold(union, |xpath, (name, value)| xpath.bind(name, value.as_str()))))
    }

    /// What `xpath` selects, if the summary can tell without any node being listed, and it is not nothing.
    fn parts_on_paths(&mut self, xpath: &XPath) -> Result<Option<Parts>> {
        // The summary is of all the documents.
        if self.scope != [IdRange::ALL] {
            return Ok(None);
        }
        let summary = self.store.summary();
        let Some(paths) = xpath.paths_covered(&summary)?.filter(|paths| !paths.is_empty()) else {
            return Ok(None);
        };
        self.notes.extend(Note::messages(&xpath.hints(&summary)?));
        Ok(Some(Parts::on_paths(paths)))
    }

    fn parts(&mut self, sources: &[String], role: &str) -> Result<Option<Parts>> {
        let Some(xpath) = self.union(sources, role)? else { return Ok(None) };
        if let Some(parts) = self.parts_on_paths(&xpath).map_err(|error| error.within(role))? {
            return Ok(Some(parts));
        }
        let mut stream = xpath.nodes(self.scope.to_vec()).map_err(|error| error.within(role))?;
        let nodes = stream.collect(self.store)?;
        self.notes.extend(Note::messages(&stream.typed_notes()));
        if nodes.is_empty() {
            self.notes.push(format!("`{}` selects nothing", xpath.source()));
        }
        Parts::of(&nodes).map(Some)
    }

    fn left_out(&mut self) -> Result<Parts> {
        Ok(self.parts(&self.places.outside, "the nodes to leave out")?.unwrap_or_default())
    }

    pub fn word_scope(&mut self, field: Field) -> Result<WordScope> {
        let inside = self.parts(&self.places.inside, "the nodes to search in")?;
        Ok(WordScope { field, region: Arc::new(Region::new(inside, self.left_out()?)) })
    }
}

const CONCORDANCE_COLUMNS: [&str; 6] = ["document", "line", "path", "left", "match", "right"];

fn cells_of(line: Line) -> Vec<Cell> {
    let place = [Cell::Text(line.document), Cell::Number(line.line as f64)];
    place.into_iter().chain([line.path, line.left, line.found, line.right].map(Cell::Text)).collect()
}

struct ConcordanceRows(Lines);

impl StoreStream<Vec<Cell>> for ConcordanceRows {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<Vec<Cell>>>> {
        Ok(self.0.next_chunk(store)?.map(|lines| lines.into_iter().map(cells_of).collect()))
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes.clone()
    }
}

/// Counts `nodes`, which may repeat, by the value of `key`.
pub(super) fn grouped<N: Into<String>, X: IntoXPath>(
    access: Access,
    nodes: Vec<Node>,
    notes: Vec<String>,
    key: impl IntoXPath,
    columns: impl IntoIterator<Item = (N, X)>,
) -> Result<Rows> {
    let keyed = Table::of_nodes(nodes, vec![TableColumn::new(&key.into_xpath()?)?])?;
    let NamedColumns { names, columns } = NamedColumns::compile(&["value", "count"], columns)?;
    let groups = access.with(|store| group_by(store, keyed, &columns))?;
    Ok(Rows::new(names, Buffered::on_store(access, Noted { stream: groups, notes })))
}

impl Index {
    /// The tightest elements that connect some words, best first.
    pub fn search(&self, search: impl Into<Search>) -> Result<Matches> {
        let search = search.into();
        let access = self.access()?;
        let Ranked { ranking, found } = self.read_store(&access, |store, scope| {
            let places = search.places();
            let mut limiter = Limiter::new(store, &scope, &places);
            let mut ranked = Ranking::run(store, &search, limiter.word_scope(search.field())?, &scope)?;
            ranked.ranking.notes.splice(..0, limiter.notes);
            Ok(ranked)
        })?;
        Ok(Matches::new(access, ranking, found))
    }

    /// Runs the search, and describes how. The wording is for people and may change.
    pub fn explain_search(&self, search: impl Into<Search>) -> Result<String> {
        Ok(self.search(search)?.explain())
    }

    fn lines(&self, access: &Access, concordance: &Concordance) -> Result<Lines> {
        self.read_store(access, |store, scope| {
            let places = concordance.search.places();
            let mut limiter = Limiter::new(store, &scope, &places);
            let words = limiter.word_scope(concordance.search.field())?;
            let mut lines = Lines::new(store, concordance, words, &scope)?;
            lines.notes.splice(..0, limiter.notes);
            Ok(lines)
        })
    }

    /// A row for each occurrence of some words, in the columns `document`, `line`, `path`, `left`, `match`
    /// and `right`.
    pub fn concordance(&self, concordance: &Concordance) -> Result<Rows> {
        self.concordance_table(concordance, std::iter::empty::<(&str, &str)>())
    }

    /// The same with more columns, each evaluated from the element that holds the occurrence. If there are
    /// any, all the rows are held in memory.
    pub fn concordance_table<N: Into<String>, X: IntoXPath>(
        &self,
        concordance: &Concordance,
        columns: impl IntoIterator<Item = (N, X)>,
    ) -> Result<Rows> {
        let NamedColumns { names, columns } = NamedColumns::compile(&CONCORDANCE_COLUMNS, columns)?;
        let access = self.access()?;
        let mut lines = self.lines(&access, concordance)?;
        if columns.is_empty() {
            return Ok(Rows::new(names, Buffered::on_store(access, ConcordanceRows(lines))));
        }
        let ready = access.with(|store| {
            let all = lines.all(store)?;
            let mut table = Table::of_nodes(all.iter().map(|line| line.element).collect(), columns)?;
            let mut all = all.into_iter();
            let mut rows = Vec::new();
            while let Some(chunk) = Stream::next_chunk(&mut table, store)? {
                rows.extend(
                    chunk.into_iter().zip(&mut all).map(|(more, line)| [cells_of(line), more].concat()),
                );
            }
            Ok(Ready { results: Some(rows), notes: [lines.notes, Stream::notes(&table)].concat() })
        })?;
        Ok(Rows::new(names, Buffered::on_store(access, ready)))
    }

    /// Counts the occurrences by the value that `key` has from their elements, as
    /// [`aggregate`](Self::aggregate) counts nodes.
    pub fn concordance_groups<N: Into<String>, X: IntoXPath>(
        &self,
        concordance: &Concordance,
        key: impl IntoXPath,
        columns: impl IntoIterator<Item = (N, X)>,
    ) -> Result<Rows> {
        let access = self.access()?;
        let mut lines = self.lines(&access, concordance)?;
        let mut nodes = Vec::new();
        while let Some(chunk) = access.with(|store| store.tick().and_then(|()| lines.next_chunk(store)))? {
            nodes.extend(chunk.iter().map(|line| line.element));
        }
        grouped(access, nodes, lines.notes, key, columns)
    }

    /// The words in lower case and unstemmed, in the columns `word` and `count`: the most frequent first,
    /// and then by word.
    pub fn words(&self, list: &WordList) -> Result<Rows> {
        const ROLE: &str = "the nodes whose words are counted";
        let access = self.access()?;
        let counted = self.read_store(&access, |store, scope| {
            let mut limiter = Limiter::new(store, &scope, &list.places);
            let region = Region::new(None, limiter.left_out()?);
            let mut counter = WordCounter::new(store, list, region)?;
            let xpath = limiter.union(&list.places.inside, ROLE)?.map_or_else(|| XPath::new("/"), Ok)?;
            let mut stream = xpath.nodes(scope.clone()).map_err(|error| error.within(ROLE))?;
            while let Some(nodes) = Stream::next_chunk(&mut stream, store)? {
                nodes.into_iter().try_for_each(|node| counter.add(node))?;
            }
            let counts = counter.finish()?.into_iter();
            let rows =
                counts.map(|counted| vec![Cell::Text(counted.word), Cell::Number(counted.count as f64)]);
            Ok(Ready {
                results: Some(rows.collect()),
                notes: [limiter.notes, Stream::notes(&stream)].concat(),
            })
        })?;
        Ok(Rows::new(vec!["word".into(), "count".into()], Buffered::on_store(access, counted)))
    }
}
