//! Runs a pipeline: passes batches of tuples from its scan through its stages.
//!
//! A batch goes through all the stages before the next one starts. So the first tuples come out at
//! once, and few are on their way at any time.

use super::join::{Probe, RunningJoin};
use super::nodes::NodeScan;
use super::windows::Demand;
use super::{Evaluator, Focus, Origin};
use crate::Result;
use crate::query::core::VariableId;
use crate::query::plan::{Pipeline, Plan, Stage};
use crate::query::value::Tuples;

/// Batches grow from the first size to the largest, so that the first answers come at once and the
/// rest share their look-ups.
const FIRST_BATCH: usize = 64;
const LARGEST_BATCH: usize = 32_768;
const BATCH_GROWTH: usize = 4;

/// The evaluation of a pipeline, as far as it has got.
pub(super) struct RunningPipeline {
    variable: VariableId,
    scan: NodeScan,
    stages: Vec<RunningStage>,
    /// The batches that are on their way. It is a stack: the last one is taken next.
    waiting: Vec<Batch>,
    batch_size: usize,
}

enum RunningStage {
    Bind { variable: VariableId, nodes: Plan },
    Filter(Plan),
    Join(Box<RunningJoin>),
}

/// Tuples on their way into a stage.
struct Batch {
    /// A place in `stages`, or their number once the tuples have passed them all.
    stage: usize,
    tuples: Tuples,
    /// How far a join has got with them, if it could not pair them all at once.
    probe: Option<Probe>,
}

impl RunningPipeline {
    pub fn new(pipeline: Pipeline) -> Self {
        let start = |stage: Stage| match stage {
            Stage::Bind { variable, nodes } => RunningStage::Bind { variable, nodes },
            Stage::Filter(condition) => RunningStage::Filter(condition),
            Stage::Join(join) => RunningStage::Join(Box::new(RunningJoin::new(*join))),
        };
        Self {
            variable: pipeline.variable,
            scan: NodeScan::new(pipeline.scan, Origin::Documents(pipeline.documents)),
            stages: pipeline.stages.into_iter().map(start).collect(),
            waiting: Vec::new(),
            batch_size: FIRST_BATCH,
        }
    }

    /// The next tuples that have passed every stage: at least one. `None` at the end.
    pub fn next_tuples(&mut self, evaluator: &mut Evaluator<'_>) -> Result<Option<Tuples>> {
        loop {
            evaluator.source.tick()?;
            match self.waiting.pop() {
                Some(batch) if batch.stage == self.stages.len() => return Ok(Some(batch.tuples)),
                Some(batch) => self.advance(batch, evaluator)?,
                None => match self.scan.next_chunk(evaluator, Demand::FirstResults)? {
                    Some(nodes) => self.queue(0, &Tuples::of(self.variable, nodes)),
                    None => return Ok(None),
                },
            }
        }
    }

    /// Takes a batch through its stage, and queues what comes out for the next.
    fn advance(&mut self, batch: Batch, evaluator: &mut Evaluator<'_>) -> Result<()> {
        let Batch { stage, tuples, probe } = batch;
        let output = match &mut self.stages[stage] {
            RunningStage::Filter(condition) => {
                let truths = evaluator.truths_of_all(condition, Focus::of_tuples(&tuples))?;
                tuples.select((0..tuples.len()).filter(|&row| truths[row]))
            }
            RunningStage::Bind { variable, nodes } => {
                let lists = evaluator.nodes_of_all(nodes, Focus::of_tuples(&tuples))?;
                let mut extended = tuples.select(lists.row_of_each_node());
                extended.bind(*variable, lists.flattened().nodes);
                extended
            }
            RunningStage::Join(join) => {
                let mut probe = match probe {
                    Some(probe) => probe,
                    None => join.start_probe(&tuples, evaluator)?,
                };
                let pairs = join.next_pairs(&tuples, &mut probe);
                if probe.next_row < tuples.len() {
                    self.waiting.push(Batch { stage, tuples, probe: Some(probe) });
                }
                pairs
            }
        };
        evaluator.state.work.add(output.len());
        self.queue(stage + 1, &output);
        Ok(())
    }

    /// Cuts `tuples` into batches, and puts them before all that are waiting.
    fn queue(&mut self, stage: usize, tuples: &Tuples) {
        let mut batches = Vec::new();
        let mut start = 0;
        while start < tuples.len() {
            let end = tuples.len().min(start + self.batch_size);
            batches.push(Batch { stage, tuples: tuples.select(start..end), probe: None });
            if end - start == self.batch_size {
                self.batch_size = LARGEST_BATCH.min(self.batch_size * BATCH_GROWTH);
            }
            start = end;
        }
        self.waiting.extend(batches.into_iter().rev());
    }
}
