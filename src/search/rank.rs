//! A whole search, from its words to its ranked results.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::fmt::Write;

use super::Search;
use super::advice::Adviser;
use super::connect::{Connection, MEASURED_WORDS, NoTrail, Posting, Units, connect};
use super::query::{Clause, StopWords, WordQuery};
use crate::Result;
use crate::node::{
    ElementId, Groups, IdRange, NameTest, Node, PathId, Phrase, QueryWord, Summary, WordPattern, WordScope,
};
use crate::store::{PhraseFinder, Store};

/// BM25's k₁: how soon further occurrences of a word stop adding weight. This is the usual value.
const SATURATION: f64 = 1.2;
/// BM25's b: how much a long text is marked down. This is the usual value.
const LENGTH_WEIGHT: f64 = 0.75;

/// One result of a search.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub node: Node,
    /// How many of the query's clauses it holds.
    pub matched: u32,
    /// How many edges connect them.
    pub distance: u32,
    /// Its BM25 weight.
    pub relevance: f32,
}

impl Found {
    /// More words come first, then a smaller distance, then more relevance, and then document order.
    fn rank_against(&self, other: &Self) -> Ordering {
        (other.matched.cmp(&self.matched))
            .then(self.distance.cmp(&other.distance))
            .then(other.relevance.total_cmp(&self.relevance))
            .then(self.node.id.cmp(&other.node.id))
    }
}

/// A clause of the query, and where it occurs.
struct LocatedClause {
    clause: Clause,
    /// The element of each occurrence in scope, in ascending order.
    occurrences: Vec<ElementId>,
}

impl LocatedClause {
    /// The occurrences, in one run for each element.
    fn by_element(&self) -> impl Iterator<Item = &[ElementId]> {
        self.occurrences.chunk_by(|one, other| one == other)
    }
}

/// The weights of BM25, for the words of one search.
struct Weights {
    /// For each clause, its inverse document frequency. Each element counts as a document.
    rarities: Vec<f64>,
    mean_length: f64,
}

impl Weights {
    fn new(ranking: &Ranking, summary: &Summary) -> Self {
        let elements = summary.elements() as f64;
        let rarity =
            |&holders: &usize| (1.0 + (elements - holders as f64 + 0.5) / (holders as f64 + 0.5)).ln();
        let total_length: f64 = ranking.postings.iter().map(|posting| f64::from(posting.length)).sum();
        Self {
            rarities: ranking.holder_counts.iter().map(rarity).collect(),
            mean_length: (total_length / ranking.postings.len().max(1) as f64).max(1.0),
        }
    }

    /// The weight of a text of `length` bytes that has each clause so many times.
    fn relevance(&self, counts: &[u32], length: u64) -> f32 {
        let damping = SATURATION * (1.0 - LENGTH_WEIGHT + LENGTH_WEIGHT * length as f64 / self.mean_length);
        let mut sum = 0.0;
        for (&count, rarity) in counts.iter().zip(&self.rarities) {
            let count = f64::from(count);
            sum += rarity * count * (SATURATION + 1.0) / (count + damping);
        }
        sum as f32
    }
}

/// What all the results of one search share.
pub(crate) struct Ranking {
    /// A posting's word is a place in this list.
    pub(super) clauses: Vec<Clause>,
    /// How many elements hold each clause.
    holder_counts: Vec<usize>,
    pub(super) postings: Vec<Posting>,
    pub(super) units: Option<Units>,
    pub(super) words: WordScope,
    pub notes: Vec<String>,
}

/// The outcome of a search.
pub(crate) struct Ranked {
    pub ranking: Ranking,
    /// Best first.
    pub found: Vec<Found>,
}

impl Ranking {
    /// Searches the documents of `scope`.
    pub fn run(store: &Store, search: &Search, words: WordScope, scope: &[IdRange]) -> Result<Ranked> {
        let query = WordQuery::parse(store, &search.words, search.matching(), StopWords::Dropped)?;
        let mut finder = PhraseFinder::new(store, words.clone())?.counting();
        let located = locate(query.clauses, &mut finder, scope)?;
        let holder_counts: Vec<usize> = located.iter().map(|clause| clause.by_element().count()).collect();
        let can_match = search.any || !holder_counts.contains(&0);
        let postings = if can_match { postings(&mut finder, &located)? } else { Vec::new() };
        let clauses: Vec<Clause> = located.into_iter().map(|located| located.clause).collect();

        let summary = store.summary();
        let unit_test = search.within.as_deref().map(NameTest::as_written);
        let mut notes = Vec::from_iter(unit_test.as_ref().and_then(|test| test.absence(&summary, false)));
        notes.extend(query.notes);
        for (clause, &holders) in clauses.iter().zip(&holder_counts) {
            if holders == 0 {
                notes.extend(Adviser { store, finder: &mut finder, scope }.notes_on(clause)?);
            }
        }
        if clauses.len() > MEASURED_WORDS {
            notes.push(format!("distances count only the {MEASURED_WORDS} rarest words"));
        }

        let units = unit_test.map(|test| units_named(&test, &summary));
        if let (Some(name), Some(units)) = (&search.within, &units) {
            let stray = postings.iter().filter(|posting| lies_between(units, &summary, posting.node.path));
            notes.extend(BTreeSet::from_iter(stray.map(|posting| posting.word)).into_iter().map(|word| {
                let label = &clauses[usize::from(word)].label;
                format!("`{label}` is left out where no one `{name}` holds it, as when it runs over several")
            }));
        }
        let ranking = Self { clauses, holder_counts, postings, units, words, notes };
        let found = ranking.rank(store, search, &finder.holders(&query.excluded)?)?;
        Ok(Ranked { ranking, found })
    }

    /// The results, best first, without those that are or hold any of the `excluded` elements.
    fn rank(&self, store: &Store, search: &Search, excluded: &[ElementId]) -> Result<Vec<Found>> {
        let weights = Weights::new(self, &store.summary());
        let mut found = Vec::new();
        let consider = |connection: Connection<'_, NoTrail>| {
            let Connection { node, words, best, counts, length } = connection;
            let has_enough_words = search.any || words.len() as usize == self.asked();
            let is_close_enough = search.max_distance.is_none_or(|most| best.distance <= most);
            if has_enough_words && is_close_enough && !node.ids().holds_any(excluded) {
                let relevance = weights.relevance(counts, length);
                found.push(Found { node, matched: words.len(), distance: best.distance, relevance });
            }
        };
        connect(&mut Groups::new(store), &self.postings, self.asked(), self.units.as_ref(), consider)?;
        found.sort_unstable_by(Found::rank_against);
        Ok(found)
    }

    /// How many words or phrases were asked for.
    pub fn asked(&self) -> usize {
        self.clauses.len()
    }

    /// How each clause was looked up, and how much was found.
    pub fn explain(&self) -> String {
        let mut text = String::new();
        for (clause, holders) in self.clauses.iter().zip(&self.holder_counts) {
            let label = &clause.label;
            let terms = clause.alternatives.iter().map(describe).collect::<Vec<_>>().join(" OR ");
            let is_checked = clause.alternatives.iter().flatten().any(|word| word.test.is_some());
            let check = if is_checked { ", and its spelling checked in the text" } else { "" };
            let _ = writeln!(
                text,
                "`{label}` is looked up in the word index as {terms}{check}: {holders} elements"
            );
        }
        let postings = self.postings.len();
        let _ = writeln!(text, "one pass over {postings} postings finds their lowest common ancestors");
        text
    }
}

/// A phrase as an explanation shows it, such as `lov|love storm*`.
fn describe(phrase: &Phrase) -> String {
    let describe_word = |word: &QueryWord| match &word.pattern {
        WordPattern::Terms(terms) => terms.join("|"),
        WordPattern::Prefix(prefix) => format!("{prefix}*"),
    };
    phrase.iter().map(describe_word).collect::<Vec<_>>().join(" ")
}

/// Finds where each clause occurs in `scope`. If they are too many to be measured, the rarest come first.
fn locate(
    clauses: Vec<Clause>,
    finder: &mut PhraseFinder<'_>,
    scope: &[IdRange],
) -> Result<Vec<LocatedClause>> {
    let mut located = Vec::new();
    for clause in clauses {
        let mut occurrences = finder.holders(&clause.alternatives)?;
        occurrences.retain(|&id| IdRange::any_holds(scope, id));
        located.push(LocatedClause { clause, occurrences });
    }
    if located.len() > MEASURED_WORDS {
        located.sort_by_key(|clause| clause.occurrences.len());
    }
    Ok(located)
}

/// One posting for each clause of each element, with the element's row read once.
fn postings(finder: &mut PhraseFinder<'_>, clauses: &[LocatedClause]) -> Result<Vec<Posting>> {
    struct Holding {
        element: ElementId,
        word: u8,
        count: u32,
    }
    let mut holdings = Vec::new();
    for (word, clause) in (0..).zip(clauses) {
        holdings.extend(clause.by_element().map(|run| Holding {
            element: run[0],
            word,
            count: run.len() as u32,
        }));
    }
    // The sort is stable, so each element's words stay in order.
    holdings.sort_by_key(|holding| holding.element);
    let ids: Vec<ElementId> = holdings.iter().map(|holding| holding.element).collect();
    let elements = finder.measure(&ids)?;
    let postings = holdings.iter().zip(elements).map(|(holding, element)| Posting {
        node: element.node,
        word: holding.word,
        count: holding.count,
        length: element.head_bytes,
    });
    Ok(postings.collect())
}

/// Whether the elements on `path` have units as children, and lie in none.
fn lies_between(units: &Units, summary: &Summary, path: PathId) -> bool {
    let is_unit = |path: &PathId| units.by_path[path.index()];
    let above = |&path: &PathId| (path != PathId::DOCUMENT).then(|| summary.path(path).parent);
    summary.path(path).children.iter().any(is_unit)
        && !std::iter::successors(Some(path), above).any(|path| is_unit(&path))
}

fn units_named(test: &NameTest, summary: &Summary) -> Units {
    let mut by_path = vec![false; summary.path_limit()];
    for (id, path) in summary.paths() {
        by_path[id.index()] = !path.attribute && test.matches(summary.name(id));
    }
    Units { by_path }
}
