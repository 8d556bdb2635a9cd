//! What one run of a query keeps from chunk to chunk.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::Arc;

use foldhash::HashMap;
use regex::Regex;

use crate::node::{IdRange, NodeSource};
use crate::note::Note;
use crate::search::WordFilter;
use crate::xpath::{Expr, hints};

/// One line of an explanation, summed over the chunks.
struct Line {
    /// The address of the part of the plan that it is about, and which aspect.
    key: (usize, &'static str),
    depth: usize,
    text: String,
    count: u64,
}

#[derive(Default)]
pub(crate) struct Memory {
    /// The documents that `/` stands for at the top of the query.
    pub(super) scope: Vec<IdRange>,
    pub(super) optimize: bool,
    pub(super) regexes: HashMap<(String, String), Regex>,
    pub(super) word_filters: HashMap<String, Arc<WordFilter>>,
    /// The names that `document()` was given and that no document has.
    pub(super) dangling: BTreeSet<String>,
    hints: Option<BTreeSet<Note>>,
    lines: Option<Vec<Line>>,
    pub(super) depth: usize,
}

impl Memory {
    pub fn new(scope: Vec<IdRange>, optimize: bool) -> Self {
        Self { scope, optimize, ..Self::default() }
    }

    pub fn traced(self) -> Self {
        Self { lines: Some(Vec::new()), ..self }
    }

    pub(super) fn is_traced(&self) -> bool {
        self.lines.is_some()
    }

    /// Adds `count` to the line about `part`, which is made when first mentioned.
    pub(super) fn record<T>(
        &mut self,
        part: &T,
        aspect: &'static str,
        count: usize,
        text: impl FnOnce() -> String,
    ) {
        let Some(lines) = &mut self.lines else { return };
        let key = (std::ptr::from_ref(part).addr(), aspect);
        match lines.iter_mut().find(|line| line.key == key) {
            Some(line) => line.count += count as u64,
            None => lines.push(Line { key, depth: self.depth, text: text(), count: count as u64 }),
        }
    }

    pub fn trace(&self) -> String {
        let mut text = String::new();
        for line in self.lines.iter().flatten() {
            let _ =
                writeln!(text, "{}{}; {} {}", "  ".repeat(line.depth + 1), line.text, line.key.1, line.count);
        }
        text
    }

    /// Remembers, once, what may make these expressions select nothing.
    pub fn note_hints(&mut self, source: &dyn NodeSource, parts: &[Expr]) {
        self.hints.get_or_insert_with(|| {
            parts.iter().flat_map(|part| hints(part, &source.summary(), false)).collect()
        });
    }

    /// Takes over what another run has to report.
    pub fn absorb(&mut self, other: &mut Self) {
        self.dangling.append(&mut other.dangling);
    }

    pub fn notes(&self) -> Vec<Note> {
        let mut notes: Vec<Note> = self.hints.iter().flatten().cloned().collect();
        if let Some(first) = self.dangling.first() {
            notes.push(Note::NotIndexed(match self.dangling.len() {
                1 => format!("1 document that is referred to is not indexed, and matched nothing: {first}"),
                count => format!("{count} documents that are referred to are not indexed, and matched nothing; the first is {first}"),
            }));
        }
        notes
    }
}
