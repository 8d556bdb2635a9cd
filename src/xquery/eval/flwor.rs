//! The tuples of a FLWOR expression. A tuple is not an object: it is the values that the variables have just now.

use super::cursor::Items;
use super::windows::Windows;
use super::{Evaluator, Focus};
use crate::Result;
use crate::budget::Charge;
use crate::xquery::core::{Clause, Flwor, For, Slot};
use crate::xquery::item::{Sequence, SequenceBuilder};
use crate::xquery::with_stack;

/// How far each clause has got. Each takes tuples from the one before it as it needs them.
pub(crate) struct Tuples {
    /// One for each clause, after one for the single tuple that the first clause starts from.
    stages: Vec<Stage>,
}

pub(super) enum Stage {
    /// It has no tuple in hand.
    Idle,
    Exhausted,
    Looping {
        items: Items,
        position: usize,
    },
    Windowing(Box<Windows>),
    Replaying(Box<Replay>),
    Counted(usize),
}

/// Tuples that a clause had to see all of, in the order in which it hands them on.
pub(super) struct Replay {
    pub slots: Vec<Slot>,
    /// A row for each tuple, with a value for each of `slots`.
    pub values: Vec<Sequence>,
    pub rows: std::vec::IntoIter<usize>,
    pub _charge: Charge,
}

/// The clauses before some clause, with their stages.
pub(super) struct Upstream<'a> {
    clauses: &'a [Clause],
    stages: &'a mut [Stage],
}

impl Tuples {
    pub fn new(clauses: &[Clause]) -> Self {
        Self { stages: (0..=clauses.len()).map(|_| Stage::Idle).collect() }
    }

    /// Binds the variables to the next tuple, if there is one.
    #[inline]
    pub fn advance(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        clauses: &[Clause],
        focus: &Focus,
    ) -> Result<bool> {
        Upstream { clauses, stages: &mut self.stages }.advance(evaluator, focus)
    }
}

impl Upstream<'_> {
    /// The variables that they bind.
    pub fn slots(&self) -> Vec<Slot> {
        self.clauses.iter().flat_map(Clause::slots).collect()
    }

    pub fn advance(&mut self, evaluator: &mut Evaluator<'_>, focus: &Focus) -> Result<bool> {
        let Some((stage, stages)) = self.stages.split_last_mut() else { return Ok(false) };
        let Some((clause, clauses)) = self.clauses.split_last() else {
            return Ok(matches!(std::mem::replace(stage, Stage::Exhausted), Stage::Idle));
        };
        with_stack(|| evaluator.next_tuple(clause, stage, &mut Upstream { clauses, stages }, focus))
    }
}

impl Evaluator<'_> {
    pub(super) fn flwor(&mut self, flwor: &Flwor, focus: &Focus) -> Result<Sequence> {
        let mut tuples = Tuples::new(&flwor.clauses);
        let mut results = SequenceBuilder::default();
        while tuples.advance(self, &flwor.clauses, focus)? {
            results.append(self.evaluate(&flwor.result, focus)?)?;
        }
        Ok(results.finish())
    }

    fn next_tuple(
        &mut self,
        clause: &Clause,
        stage: &mut Stage,
        before: &mut Upstream<'_>,
        focus: &Focus,
    ) -> Result<bool> {
        match clause {
            Clause::For(clause) => self.next_of_for(clause, stage, before, focus),
            Clause::Let { slot, value } => {
                let has_tuple = before.advance(self, focus)?;
                if has_tuple {
                    let value = self.evaluate(value, focus)?;
                    self.bind(*slot, value);
                }
                Ok(has_tuple)
            }
            Clause::Where(condition) => {
                while before.advance(self, focus)? {
                    if self.truth(condition, focus)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Clause::Count(slot) => {
                let count = if let Stage::Counted(earlier) = stage { *earlier + 1 } else { 1 };
                *stage = Stage::Counted(count);
                let has_tuple = before.advance(self, focus)?;
                self.bind(*slot, count);
                Ok(has_tuple)
            }
            Clause::Window(window) => loop {
                if let Stage::Windowing(windows) = stage
                    && self.next_window(window, windows, focus)?
                {
                    return Ok(true);
                }
                if !before.advance(self, focus)? {
                    return Ok(false);
                }
                *stage = Stage::Windowing(Box::new(Windows::over(self.evaluate(&window.source, focus)?)));
            },
            Clause::OrderBy(keys) => {
                if matches!(stage, Stage::Idle) {
                    *stage = Stage::Replaying(Box::new(self.ordered(keys, before, focus)?));
                }
                self.replay(stage)
            }
            Clause::GroupBy(keys) => {
                if matches!(stage, Stage::Idle) {
                    *stage = Stage::Replaying(Box::new(self.grouped(keys, before, focus)?));
                }
                self.replay(stage)
            }
        }
    }

    fn next_of_for(
        &mut self,
        clause: &For,
        stage: &mut Stage,
        before: &mut Upstream<'_>,
        focus: &Focus,
    ) -> Result<bool> {
        loop {
            if let Stage::Looping { items, position } = stage {
                let item = items.next(self, &clause.source, focus)?;
                let stands_for_none = item.is_none() && clause.allows_empty && *position == 0;
                if item.is_some() || stands_for_none {
                    *position += usize::from(item.is_some());
                    self.bind(clause.slot, item);
                    if let Some(slot) = clause.position {
                        self.bind(slot, *position);
                    }
                    if stands_for_none {
                        *stage = Stage::Idle;
                    }
                    return Ok(true);
                }
            }
            if !before.advance(self, focus)? {
                *stage = Stage::Idle;
                return Ok(false);
            }
            *stage = Stage::Looping { items: Items::default(), position: 0 };
        }
    }

    fn replay(&mut self, stage: &mut Stage) -> Result<bool> {
        self.tick()?;
        let Stage::Replaying(replay) = stage else { return Ok(false) };
        let Some(row) = replay.rows.next() else {
            *stage = Stage::Exhausted;
            return Ok(false);
        };
        let values = &mut replay.values[row * replay.slots.len()..];
        for (&slot, value) in replay.slots.iter().zip(values) {
            self.bind(slot, std::mem::take(value));
        }
        Ok(true)
    }
}
