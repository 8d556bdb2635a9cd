//! The items of a result that have not been taken yet.

use super::Run;
use super::core::{Expr, Hop, Kind};
use super::item::{Item, Sequence, SequenceBuilder};
use super::nodes::Nodes;
use super::serialize::{Parameters, serialize};
use crate::Result;
use crate::node::{NodeSource, Summary};
use crate::note::Note;

/// So many items of a whole result are handed over at a time.
const CHUNK: usize = 512;

pub(crate) enum Results {
    Running(Box<Run>),
    /// They have all been worked out, or there will be no more.
    Whole {
        items: Sequence,
        notes: Vec<Note>,
    },
}

impl Results {
    /// The next items. `None` at the end.
    pub fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Item>>> {
        source.tick()?;
        match self {
            Self::Running(run) => run.next_chunk(source),
            Self::Whole { items, .. } => {
                let chunk: Vec<Item> = items.iter().take(CHUNK).collect();
                *items = items.part(CHUNK..items.len());
                Ok(Some(chunk).filter(|chunk| !chunk.is_empty()))
            }
        }
    }

    /// Drops all but the notes.
    pub fn abandon(&mut self) {
        *self = Self::Whole { items: Sequence::EMPTY, notes: self.notes() };
    }

    /// How many items are left. It uses them up.
    pub fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        match self {
            Self::Running(run) => run.count(source),
            Self::Whole { items, .. } => Ok(std::mem::take(items).len() as u64),
        }
    }

    pub fn notes(&self) -> Vec<Note> {
        match self {
            Self::Running(run) => run.notes(),
            Self::Whole { notes, .. } => notes.clone(),
        }
    }

    /// Notes on the names in the query that match nothing.
    pub fn hints(&self, summary: &Summary) -> Vec<Note> {
        match self {
            Self::Running(run) => run.plan().hints(summary).into_iter().collect(),
            Self::Whole { .. } => Vec::new(),
        }
    }

    /// Writes `first`, and then all the items that are left.
    pub fn serialize(&mut self, first: Vec<Item>, source: &dyn NodeSource) -> Result<Vec<u8>> {
        let mut items = SequenceBuilder::default();
        first.into_iter().try_for_each(|item| items.push(item))?;
        let parameters = match self {
            Self::Running(run) => {
                items.append(run.rest(source)?)?;
                run.plan().program.serialization.clone()
            }
            Self::Whole { items: rest, .. } => {
                items.append(std::mem::take(rest))?;
                Parameters::default()
            }
        };
        parameters.encode(&serialize(&items.finish(), &parameters, &mut Nodes::new(source))?)
    }

    /// If every item is sure to be a map with the same keys, those keys.
    pub fn fixed_keys(&self) -> Option<Vec<String>> {
        let Self::Running(run) = self else { return None };
        let mut result = &run.plan().program.main.expr;
        loop {
            result = match &result.kind {
                Kind::Flwor(flwor) => &flwor.result,
                Kind::Once(once) => &once.expr,
                Kind::Path(path) => match path.hops.last()? {
                    Hop::Each(last) | Hop::Map(last) => last,
                    _ => return None,
                },
                Kind::MapConstructor(parts) => return parts.iter().step_by(2).map(constant_text).collect(),
                _ => return None,
            };
        }
    }
}

fn constant_text(expr: &Expr) -> Option<String> {
    let Kind::Constant(value) = &expr.kind else { return None };
    Some(value.single()?.as_atomic()?.text().to_string())
}
