//! What `--explain` prints: a line for each step, predicate and look-up, with a count that is summed
//! over all the batches.

use std::fmt;

use crate::query::plan::PartId;

/// What a line counts. One part of a plan can have a line for each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    /// The nodes that a step gave.
    Found,
    /// The nodes that passed a predicate.
    Kept,
    /// The entries that an index gave, all of which are results.
    Entries,
    /// The nodes that an index could not rule out.
    Candidates,
    /// The values that were read and compared.
    Values,
}

impl Measure {
    fn word(self) -> &'static str {
        match self {
            Self::Found => "found",
            Self::Kept => "kept",
            Self::Entries => "entries",
            Self::Candidates => "candidates",
            Self::Values => "values",
        }
    }
}

struct Line {
    part: PartId,
    measure: Measure,
    indentation: usize,
    text: String,
    count: u64,
}

pub(in crate::query) struct Trace {
    /// Without it nothing is recorded.
    is_on: bool,
    lines: Vec<Line>,
    /// How far the next new line is indented.
    indentation: usize,
}

impl Trace {
    pub(super) fn new(is_on: bool) -> Self {
        Self { is_on, lines: Vec::new(), indentation: 1 }
    }

    pub(super) fn is_on(&self) -> bool {
        self.is_on
    }

    /// Starts a line, unless an earlier batch has. Lines are printed in the order in which they start.
    pub(super) fn start_line(&mut self, part: PartId, measure: Measure, text: impl FnOnce() -> String) {
        if self.is_on && self.line(part, measure).is_none() {
            self.lines.push(Line { part, measure, indentation: self.indentation, text: text(), count: 0 });
        }
    }

    /// Adds to the count of a line that has been started.
    pub(super) fn add(&mut self, part: PartId, measure: Measure, count: usize) {
        if let Some(line) = self.line(part, measure) {
            line.count += count as u64;
        }
    }

    /// Starts a line if need be, and adds to its count.
    pub(super) fn record(&mut self, part: PartId, measure: Measure, count: usize, text: &str) {
        self.start_line(part, measure, || text.to_owned());
        self.add(part, measure, count);
    }

    fn line(&mut self, part: PartId, measure: Measure) -> Option<&mut Line> {
        self.lines.iter_mut().find(|line| line.part == part && line.measure == measure)
    }

    pub(super) fn indent(&mut self) {
        self.indentation += 1;
    }

    pub(super) fn outdent(&mut self) {
        self.indentation -= 1;
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Line { measure, indentation, text, count, .. } in &self.lines {
            writeln!(f, "{}{text}; {} {count}", "  ".repeat(*indentation), measure.word())?;
        }
        Ok(())
    }
}
