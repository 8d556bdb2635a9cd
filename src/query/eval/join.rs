//! The stage of a pipeline that pairs its tuples, the *outer* ones, with those of an *inner* pipeline.

use super::pipeline::RunningPipeline;
use super::{Evaluator, Focus};
use crate::Result;
use crate::budget::Charge;
use crate::query::plan::{Join, JoinKeys};
use crate::query::value::{HashIndex, KeyLists, Keys, Span, Tuples};

/// A batch is left half done rather than give many more pairs than this at once.
const MOST_PAIRS: usize = 1 << 18;

/// A hash join: it holds all the inner tuples, and looks up one batch of outer ones after another.
pub(super) struct RunningJoin {
    /// It is read to its end when the first outer tuples come, so not at all if there are none.
    inner: Option<RunningPipeline>,
    keys: Option<JoinKeys>,
    inner_tuples: Tuples,
    /// The rows of `inner_tuples` by their keys. Without it, every tuple pairs with all of them.
    index: Option<HashIndex<Keys>>,
    charge: Charge,
}

/// How far a join has got with one batch of outer tuples.
pub(super) struct Probe {
    /// The keys of each tuple, if the join has keys.
    keys: Option<KeyLists>,
    /// The first tuple that has not been paired.
    pub next_row: usize,
}

impl RunningJoin {
    pub fn new(join: Join) -> Self {
        let inner = Some(RunningPipeline::new(join.inner));
        Self {
            inner,
            keys: join.keys,
            inner_tuples: Tuples::default(),
            index: None,
            charge: Charge::default(),
        }
    }

    /// Works out the keys of a batch of outer tuples. The first call also reads and hashes the inner ones.
    pub fn start_probe(&mut self, outer: &Tuples, evaluator: &mut Evaluator<'_>) -> Result<Probe> {
        if let Some(inner) = self.inner.take() {
            self.read_inner(inner, evaluator)?;
        }
        let Some(keys) = &self.keys else { return Ok(Probe { keys: None, next_row: 0 }) };
        let mut outer_keys = KeyLists::new(keys.kind);
        evaluator.add_keys_of_all(&keys.outer, Focus::of_tuples(outer), &mut outer_keys)?;
        Ok(Probe { keys: Some(outer_keys), next_row: 0 })
    }

    fn read_inner(&mut self, mut inner: RunningPipeline, evaluator: &mut Evaluator<'_>) -> Result<()> {
        while let Some(tuples) = inner.next_tuples(evaluator)? {
            self.charge.add(tuples.bytes())?;
            self.inner_tuples.merge(tuples);
        }
        if let Some(keys) = &self.keys {
            let mut inner_keys = KeyLists::new(keys.kind);
            evaluator.add_keys_of_all(&keys.inner, Focus::of_tuples(&self.inner_tuples), &mut inner_keys)?;
            self.charge.add(inner_keys.keys.bytes())?;
            self.index = Some(HashIndex::of_rows(inner_keys));
        }
        Ok(())
    }

    /// Pairs the next of the `outer` tuples with their partners, and moves the probe on past them.
    pub fn next_pairs(&self, outer: &Tuples, probe: &mut Probe) -> Tuples {
        let all_inner = Span::new(0, self.inner_tuples.len());
        // The outer and the inner row of each pair.
        let mut outer_rows = Vec::new();
        let mut inner_rows = Vec::new();
        let mut partners = Vec::new();
        while probe.next_row < outer.len() && inner_rows.len() < MOST_PAIRS {
            if let (Some(index), Some(keys)) = (&self.index, &probe.keys) {
                index.find_any(keys.at(probe.next_row), all_inner, &mut partners);
                inner_rows.extend_from_slice(&partners);
            } else {
                inner_rows.extend(all_inner.range());
            }
            outer_rows.resize(inner_rows.len(), probe.next_row);
            probe.next_row += 1;
        }
        let mut pairs = outer.select(outer_rows.iter().copied());
        pairs.merge(self.inner_tuples.select(inner_rows.iter().copied()));
        pairs
    }
}
