//! Shows why a result matched: the tree that connects its words, and the text around them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::connect::{ChosenPostings, Connection, connect};
use super::snippet::Marks;
use super::{Ranking, Snippet};
use crate::Result;
use crate::node::{ElementId, Groups, Lineage, Node, Row, Sighting, WordMatcher};
use crate::store::{Store, TextReader};
use crate::text::{Passage, with_spaces};

/// A word in an inline element is shown in the running text of up to this many ancestors.
const INLINE_LEVELS: usize = 2;

/// One element of the tree that connects a result's words. The tree is listed in document order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// How far below the result it is; the result itself has 0.
    pub depth: usize,
    /// As written.
    pub name: String,
    /// An XPath that selects it in its document.
    pub path: String,
    /// Its line in the source.
    pub line: u64,
    /// The words of the query that it holds itself.
    pub words: Vec<String>,
}

/// The element from which a result takes one clause of the query.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    element: ElementId,
    /// A place in `Ranking::clauses`.
    clause: usize,
}

/// The occurrences that give `result` its distance, sorted by element. Ranking does not keep them, so
/// the pass is run again over the postings inside this one result.
fn choices(store: &Store, ranking: &Ranking, result: Node) -> Result<Vec<Choice>> {
    let start = ranking.postings.partition_point(|posting| posting.node.id < result.id);
    let end = ranking.postings.partition_point(|posting| posting.node.id <= result.last());
    let postings = &ranking.postings[start..end];
    let mut chosen = ChosenPostings::default();
    let keep = |connection: Connection<'_, ChosenPostings>| {
        if connection.node == result {
            chosen = connection.best.trail;
        }
    };
    connect(&mut Groups::new(store), postings, ranking.asked(), ranking.units.as_ref(), keep)?;

    let mut choices = Vec::new();
    for clause in 0..ranking.asked() {
        let posting = match chosen.0.get(clause) {
            Some(measured) => measured.map(|place| &postings[place as usize]),
            // The distance leaves this clause out, so its first occurrence will do.
            None => postings.iter().find(|posting| usize::from(posting.word) == clause),
        };
        choices.extend(posting.map(|posting| Choice { element: posting.node.id, clause }));
    }
    choices.sort();
    Ok(choices)
}

/// The elements on the ways from `result` down to each of its words, in document order.
pub(crate) fn tree(store: &Store, ranking: &Ranking, result: Node) -> Result<Vec<Branch>> {
    let summary = store.summary();
    let mut lineage = Lineage::default();
    let mut branches = BTreeMap::new();
    for choice in choices(store, ranking, result)? {
        lineage.move_to(store, choice.element)?;
        let way_down = lineage.steps().skip_while(|(row, _)| row.node.id < result.id);
        for (depth, (row, path)) in way_down.enumerate() {
            let branch = branches.entry(row.node.id).or_insert_with(|| Branch {
                depth,
                name: summary.name(row.node.path).written.clone(),
                path: path.to_owned(),
                line: row.line,
                words: Vec::new(),
            });
            if row.node.id == choice.element {
                branch.words.push(ranking.clauses[choice.clause].label.clone());
            }
        }
    }
    Ok(branches.into_values().collect())
}

/// An element whose text a snippet quotes, and the occurrences to be shown in it.
struct Quoted {
    row: Row,
    choices: Vec<Choice>,
}

/// The matches in a passage: those of its text under `None`, and those of each attribute under its place.
fn marks_in(
    passage: &Passage,
    choices: &[Choice],
    ranking: &Ranking,
    matcher: &mut WordMatcher,
) -> BTreeMap<Option<usize>, Marks> {
    let mut marks: BTreeMap<Option<usize>, Marks> = BTreeMap::new();
    for (number, clause) in ranking.clauses.iter().enumerate() {
        let sightings: Vec<Sighting> =
            clause.alternatives.iter().flat_map(|phrase| matcher.sightings(passage, phrase)).collect();
        let first_chosen = sightings
            .iter()
            .filter(|sighting| choices.contains(&Choice { element: sighting.element, clause: number }))
            .min_by_key(|sighting| (sighting.attribute, sighting.start));
        if let Some(sighting) = first_chosen {
            marks.entry(sighting.attribute).or_default().shown.push(sighting.start..sighting.end);
        }
        for sighting in &sightings {
            marks.entry(sighting.attribute).or_default().all.push(sighting.start..sighting.end);
        }
    }
    marks.retain(|_, marks| !marks.shown.is_empty());
    marks
}

/// The text around the words of `result`.
pub(crate) fn snippet(store: &Store, ranking: &Ranking, result: Node) -> Result<Snippet> {
    let mut texts = TextReader::new(store)?;
    let mut quoted: BTreeMap<ElementId, Quoted> = BTreeMap::new();
    for choice in choices(store, ranking, result)? {
        let row = texts.sentence(store, store.row(choice.element)?, INLINE_LEVELS)?;
        quoted.entry(row.node.id).or_insert(Quoted { row, choices: Vec::new() }).choices.push(choice);
    }
    let mut matcher = WordMatcher::new(ranking.words.clone());
    let mut snippet = Snippet::default();
    for Quoted { row, choices } in quoted.into_values() {
        let passage = texts.passage(store, row)?;
        for (attribute, marks) in marks_in(&passage, &choices, ranking, &mut matcher) {
            match attribute.map(|place| &passage.attributes[place]) {
                None => snippet.add_text(&with_spaces(&passage.text), marks),
                Some(attribute) => snippet.add_attribute(&attribute.name, &attribute.value, marks),
            }
        }
    }
    Ok(snippet.finished())
}
