//! Shows why a result matched: its words in context, and the tree that connects them.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use serde::Serialize;

use super::Ranking;
use super::connect::{Connection, MEASURED_WORDS, connect};
use crate::Result;
use crate::node::{ElementId, Field, Groups, Lineage, Node};
use crate::store::{Finder, Store};

/// Characters shown on each side of a match.
const CONTEXT: usize = 45;

/// Text around the matched words. Printing it puts `«` and `»` around each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Snippet {
    parts: Vec<(String, bool)>,
}

impl Snippet {
    /// Each stretch of text, and whether it is a match.
    pub fn parts(&self) -> impl Iterator<Item = (&str, bool)> {
        self.parts.iter().map(|(text, matched)| (text.as_str(), *matched))
    }

    /// Runs of white space become one space.
    fn push(&mut self, text: &str, matched: bool) {
        if text.is_empty() {
            return;
        }
        if self.parts.last().is_none_or(|last| last.1 != matched) {
            self.parts.push((String::new(), matched));
        }
        let first = self.parts.len() == 1;
        let Some((part, _)) = self.parts.last_mut() else { return };
        for c in text.chars() {
            if !c.is_whitespace() {
                part.push(c);
            } else if !(part.ends_with(' ') || (first && part.is_empty())) {
                part.push(' ');
            }
        }
    }

    /// Adds the text around `shown`, with all of `marks` in it marked.
    fn add(&mut self, text: &str, shown: &[Range<usize>], marks: &[Range<usize>]) {
        let mut windows: Vec<Range<usize>> = Vec::new();
        for window in shown.iter().map(|mark| around(text, mark)) {
            match windows.last_mut() {
                Some(last) if window.start <= last.end + 1 => last.end = last.end.max(window.end),
                _ => windows.push(window),
            }
        }
        for window in &windows {
            if !text[..window.start].trim().is_empty() {
                self.break_off();
            }
            let mut at = window.start;
            for mark in marks.iter().filter(|mark| mark.start < window.end) {
                let (start, end) = (mark.start.max(at), mark.end.min(window.end));
                if start < end {
                    self.push(&text[at..start], false);
                    self.push(&text[start..end], true);
                    at = end;
                }
            }
            self.push(text[at..window.end].trim_end(), false);
        }
        if windows.last().is_some_and(|window| !text[window.end..].trim().is_empty()) {
            self.break_off();
        }
    }

    fn break_off(&mut self) {
        if !self.parts.last().is_some_and(|(text, matched)| !matched && text.ends_with("… ")) {
            self.push(" … ", false);
        }
    }
}

/// The mark with its context, cut at spaces where there are any.
fn around(text: &str, mark: &Range<usize>) -> Range<usize> {
    let (before, after) = (&text[..mark.start], &text[mark.end..]);
    let start = before
        .char_indices()
        .nth_back(CONTEXT)
        .map_or(0, |(at, _)| at + before[at..].find([' ', '\n']).unwrap_or(0));
    let end = after
        .char_indices()
        .nth(CONTEXT)
        .map_or(after.len(), |(at, _)| after[..at].rfind([' ', '\n']).unwrap_or(at));
    start..mark.end + end
}

impl fmt::Display for Snippet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts()
            .try_for_each(|(text, matched)| if matched { write!(f, "«{text}»") } else { f.write_str(text) })
    }
}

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

/// The occurrences that give `node` its distance: for each element, the words taken from it.
fn chosen(store: &Store, ranking: &Ranking, node: Node) -> Result<BTreeMap<ElementId, Vec<usize>>> {
    let after = &ranking.postings[ranking.postings.partition_point(|posting| posting.node.id < node.id)..];
    let inside = &after[..after.partition_point(|posting| posting.node.id <= node.last())];
    let mut trail = [0; MEASURED_WORDS];
    connect(
        &mut Groups::new(store),
        inside,
        (ranking.asked(), ranking.units.as_deref()),
        |c: Connection<'_, [i64; MEASURED_WORDS]>| {
            if c.node == node {
                trail = c.best.trail;
            }
        },
    )?;
    let mut elements: BTreeMap<ElementId, Vec<usize>> = BTreeMap::new();
    for word in 0..ranking.asked() {
        let first = || {
            inside
                .iter()
                .find(|posting| usize::from(posting.word) == word)
                .map_or(0, |posting| posting.node.id.number())
        };
        if let Some(element) =
            Some(trail.get(word).copied().unwrap_or_else(first)).filter(|&element| element != 0)
        {
            elements.entry(ElementId::from_number(element)).or_default().push(word);
        }
    }
    Ok(elements)
}

pub(crate) fn tree(store: &Store, ranking: &Ranking, node: Node) -> Result<Vec<Branch>> {
    let (summary, mut lineage, mut branches) = (store.summary(), Lineage::default(), BTreeMap::new());
    for (element, words) in chosen(store, ranking, node)? {
        lineage.move_to(store, element)?;
        for (depth, (row, path)) in lineage.steps().skip_while(|(row, _)| row.node.id < node.id).enumerate() {
            let name = summary.name(row.node.path).written.clone();
            let branch = Branch { depth, name, path: path.to_owned(), line: row.line, words: Vec::new() };
            let branch = branches.entry(row.node.id).or_insert(branch);
            if row.node.id == element {
                branch.words = words.iter().map(|&word| ranking.query.clauses[word].label.clone()).collect();
            }
        }
    }
    Ok(branches.into_values().collect())
}

pub(crate) fn snippet(store: &Store, ranking: &Ranking, node: Node) -> Result<Snippet> {
    let (mut finder, mut lineage) = (Finder::new(store, Field::TextAndAttributes), Lineage::default());
    // A word in an inline element is shown in the sentence around it.
    let mut sentences = BTreeMap::new();
    for (element, words) in chosen(store, ranking, node)? {
        lineage.move_to(store, element)?;
        let rows: Vec<_> = lineage.rows().rev().copied().collect();
        let Some(&top) = rows.iter().take(3).skip(1).take_while(|row| row.mixed).last().or(rows.first())
        else {
            continue;
        };
        sentences
            .entry(top.node.id)
            .or_insert((top, Vec::new()))
            .1
            .extend(words.into_iter().map(|word| (element, word)));
    }
    let mut snippet = Snippet::default();
    for (top, wanted) in sentences.into_values() {
        let passage = finder.passage(top)?;
        // For the text (`None`) and each attribute: the matches to show, and all the matches.
        let mut places: BTreeMap<Option<usize>, [Vec<Range<usize>>; 2]> = BTreeMap::new();
        for (word, clause) in ranking.query.clauses.iter().enumerate() {
            let sightings: Vec<_> =
                clause.atoms.iter().flat_map(|atom| finder.sightings(&passage, atom)).collect();
            let shown = sightings
                .iter()
                .filter(|s| wanted.contains(&(s.element, word)))
                .min_by_key(|s| (s.attribute, s.start));
            for (list, s) in shown.map(|s| (0, s)).into_iter().chain(sightings.iter().map(|s| (1, s))) {
                places.entry(s.attribute).or_default()[list].push(s.start..s.end);
            }
        }
        for (attribute, mut lists) in places.into_iter().filter(|(_, [shown, _])| !shown.is_empty()) {
            lists.iter_mut().for_each(|list| list.sort_by_key(|mark| mark.start));
            if !snippet.parts.is_empty() {
                snippet.break_off();
            }
            match attribute.map(|index| &passage.attributes[index]) {
                None => snippet.add(&passage.text, &lists[0], &lists[1]),
                Some(attribute) => {
                    snippet.push(&format!("{}=\"", attribute.name), false);
                    snippet.add(&attribute.value, &lists[0], &lists[1]);
                    snippet.push("\"", false);
                }
            }
        }
    }
    if let Some((last, _)) = snippet.parts.last_mut() {
        last.truncate(last.trim_end().len());
    }
    snippet.parts.retain(|(text, _)| !text.is_empty());
    Ok(snippet)
}
