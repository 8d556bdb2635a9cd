//! A search from words to ranked results.

use serde::{Deserialize, Serialize};

use super::WordQuery;
use super::connect::{Connection, MEASURED_WORDS, Posting, connect};
use crate::Result;
use crate::node::{ElementId, Field, Groups, IdRange, NameTest, Node, QueryWord, WordPattern};
use crate::store::{Finder, Store};

/// BM25's usual constants.
const SATURATION: f64 = 1.2;
const LENGTH_WEIGHT: f64 = 0.75;

/// A search by words. See `docs/search.md` for the query syntax and the ranking.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Search {
    words: String,
    within: Option<String>,
    max_distance: Option<u32>,
    any: bool,
}

impl Search {
    /// Looks for all of `words`. `"a phrase"`, `prefix*`, `-without` and `a OR b` work.
    pub fn new(words: impl Into<String>) -> Self {
        Self { words: words.into(), ..Self::default() }
    }

    /// Returns the nearest element of this name around the words, instead of the tightest one.
    #[must_use]
    pub fn within(self, name: impl Into<String>) -> Self {
        Self { within: Some(name.into()), ..self }
    }

    /// Leaves out results whose words are more than this many edges apart.
    #[must_use]
    pub fn max_distance(self, edges: u32) -> Self {
        Self { max_distance: Some(edges), ..self }
    }

    /// Includes elements that hold only some of the words.
    #[must_use]
    pub fn any(self, any: bool) -> Self {
        Self { any, ..self }
    }
}

impl From<&str> for Search {
    fn from(words: &str) -> Self {
        Self::new(words)
    }
}

impl From<&Search> for Search {
    fn from(search: &Search) -> Self {
        search.clone()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub node: Node,
    pub matched: u32,
    pub distance: u32,
    pub relevance: f32,
}

/// What all the results of one search share.
pub(crate) struct Ranking {
    pub query: WordQuery,
    pub notes: Vec<String>,
    /// How many elements hold each clause's words.
    holders: Vec<usize>,
    pub(super) postings: Vec<Posting>,
    pub(super) units: Option<Vec<bool>>,
}

impl Ranking {
    /// The results, best first.
    pub fn run(store: &Store, search: &Search, scope: &[IdRange]) -> Result<(Self, Vec<Found>)> {
        let (mut query, mut finder) =
            (WordQuery::parse(store, &search.words)?, Finder::new(store, Field::TextAndAttributes));
        let mut lists = Vec::new();
        for clause in std::mem::take(&mut query.clauses) {
            let mut elements = finder.elements(&clause.atoms)?;
            elements.retain(|&id| {
                scope.get(scope.partition_point(|range| range.last < id)).is_some_and(|range| range.holds(id))
            });
            lists.push((clause, elements));
        }
        if lists.len() > MEASURED_WORDS {
            lists.sort_by_key(|(_, elements)| elements.len());
        }
        let (clauses, lists): (Vec<_>, Vec<_>) = lists.into_iter().unzip();
        query.clauses = clauses;
        let holders: Vec<usize> =
            lists.iter().map(|list| list.chunk_by(|one, other| one == other).count()).collect();
        let postings = if search.any || !holders.contains(&0) { merge(store, &lists)? } else { Vec::new() };

        let summary = store.summary();
        let unit = search.within.as_deref().map(NameTest::as_written);
        let is_unit = |test: &NameTest| {
            let mut units = vec![false; summary.path_limit()];
            summary
                .paths()
                .for_each(|(id, path)| units[id.index()] = !path.attribute && test.matches(summary.name(id)));
            units
        };
        let mut notes: Vec<String> = unit.iter().filter_map(|test| test.absence(&summary, false)).collect();
        notes.append(&mut query.notes);
        let absent = query.clauses.iter().zip(&holders).filter(|(_, count)| **count == 0);
        notes.extend(absent.map(|(clause, _)| format!("no element holds `{}`", clause.label)));
        if holders.len() > MEASURED_WORDS {
            notes.push(format!("distances count only the {MEASURED_WORDS} rarest words"));
        }
        let excluded = finder.elements(&query.excluded)?;
        let ranking = Self { query, notes, holders, postings, units: unit.as_ref().map(is_unit) };
        let found = ranking.rank(store, search, &excluded)?;
        Ok((ranking, found))
    }

    fn rank(&self, store: &Store, search: &Search, excluded: &[ElementId]) -> Result<Vec<Found>> {
        let elements = store.summary().elements() as f64;
        let rarity =
            |&holders: &usize| (1.0 + (elements - holders as f64 + 0.5) / (holders as f64 + 0.5)).ln();
        let rarities: Vec<f64> = self.holders.iter().map(rarity).collect();
        let lengths: f64 = self.postings.iter().map(|posting| f64::from(posting.length)).sum();
        let mean_length = (lengths / self.postings.len().max(1) as f64).max(1.0);
        let (asked, mut found) = (self.holders.len(), Vec::new());
        let keep = |c: Connection<'_, ()>| {
            let (matched, distance) = (c.words.count_ones(), c.best.distance);
            if (search.any || matched as usize == asked)
                && search.max_distance.is_none_or(|most| distance <= most)
                && !c.node.ids().holds_any(excluded)
            {
                let damping =
                    SATURATION * (1.0 - LENGTH_WEIGHT + LENGTH_WEIGHT * c.length as f64 / mean_length);
                let weight = |(&count, rarity): (&u32, &f64)| {
                    rarity * f64::from(count) * (SATURATION + 1.0) / (f64::from(count) + damping)
                };
                let relevance = c.counts.iter().zip(&rarities).map(weight).sum::<f64>() as f32;
                found.push(Found { node: c.node, matched, distance, relevance });
            }
        };
        connect(&mut Groups::new(store), &self.postings, (asked, self.units.as_deref()), keep)?;
        found.sort_unstable_by(|a, b| {
            let by_closeness = (b.matched, a.distance).cmp(&(a.matched, b.distance));
            by_closeness.then(b.relevance.total_cmp(&a.relevance)).then(a.node.id.cmp(&b.node.id))
        });
        Ok(found)
    }

    /// How many words or phrases were asked for.
    pub fn asked(&self) -> usize {
        self.holders.len()
    }

    pub fn explain(&self) -> String {
        let mut lines = String::new();
        for (clause, holders) in self.query.clauses.iter().zip(&self.holders) {
            let piece = |piece: &QueryWord| match &piece.pattern {
                WordPattern::Terms(terms) => terms.join("|"),
                WordPattern::Prefix(prefix) => format!("{prefix}*"),
            };
            let atoms: Vec<String> = clause
                .atoms
                .iter()
                .map(|atom| atom.iter().map(piece).collect::<Vec<_>>().join(" "))
                .collect();
            lines += &format!(
                "`{}` is looked up in the word index as {}: {holders} elements\n",
                clause.label,
                atoms.join(" OR ")
            );
        }
        lines
            + &format!("one pass over {} postings finds their lowest common ancestors\n", self.postings.len())
    }
}

/// One posting for each word of each element, with the element's row read once.
fn merge(store: &Store, lists: &[Vec<ElementId>]) -> Result<Vec<Posting>> {
    let mut pairs: Vec<(ElementId, u8, u32)> = Vec::new();
    for (word, list) in (0..).zip(lists) {
        pairs.extend(list.chunk_by(|one, other| one == other).map(|run| (run[0], word, run.len() as u32)));
    }
    pairs.sort();
    let elements = store.elements(&pairs.iter().map(|&(id, ..)| id).collect::<Vec<_>>())?;
    Ok(pairs
        .into_iter()
        .zip(elements)
        .map(|((_, word, count), (node, length))| Posting { node, word, count, length })
        .collect())
}
