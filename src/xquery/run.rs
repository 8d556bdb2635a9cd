//! One run of a query, whose results are worked out as they are asked for.

use std::sync::Arc;

use super::core::{Expr, Module};
use super::eval::{Cursor, Evaluator, Focus, Inputs, State};
use super::item::{Item, Sequence, SequenceBuilder};
use super::plan::Plan;
use crate::node::NodeSource;
use crate::note::Note;
use crate::{Error, Result};

/// The results come in chunks that grow from one item to this many, so that the first come at once.
const LARGEST_CHUNK: usize = 1024;

pub(crate) struct Run {
    plan: Arc<Plan>,
    state: State,
    has_begun: bool,
    cursor: Cursor,
    /// Items that have been worked out and not handed over.
    waiting: Sequence,
    chunk_size: usize,
    /// An error that came after some items of a chunk, and is reported after them.
    failure: Option<Error>,
}

impl Run {
    pub fn new(plan: Arc<Plan>, mut inputs: Inputs) -> Self {
        inputs.set_engine = inputs.set_engine.filter(|_| plan.is_optimized);
        let state = State::new(&plan, inputs);
        Self {
            plan,
            state,
            has_begun: false,
            cursor: Cursor::NotStarted,
            waiting: Sequence::EMPTY,
            chunk_size: 1,
            failure: None,
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Lends `work` an evaluator, the query's body and its focus. An error gets its line and its caret.
    pub fn with_evaluator<T>(
        &mut self,
        source: &dyn NodeSource,
        work: impl FnOnce(&mut Evaluator<'_>, &Expr, &Focus) -> Result<T>,
    ) -> Result<T> {
        let program = &self.plan.program;
        let mut evaluator = Evaluator::new(program, &mut self.state, source);
        let begun = if std::mem::replace(&mut self.has_begun, true) { Ok(()) } else { evaluator.begin() };
        let focus = evaluator.state.top_focus.clone();
        begun.and_then(|()| work(&mut evaluator, &program.main.expr, &focus)).map_err(|error| {
            match error.kind() {
                crate::ErrorKind::Query | crate::ErrorKind::NotFound => {
                    Module::place(&program.modules, error)
                }
                _ => error,
            }
        })
    }

    /// The next items. `None` at the end.
    pub fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Item>>> {
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        let size = self.chunk_size;
        self.chunk_size = LARGEST_CHUNK.min(size * 4);
        let mut cursor = std::mem::replace(&mut self.cursor, Cursor::Finished);
        let mut waiting = std::mem::take(&mut self.waiting);
        let mut items = Vec::new();
        let outcome = self.with_evaluator(source, |evaluator, body, focus| {
            /// A chunk also ends when it has taken this much work or memory, so that slow or large results stream.
            const MOST_WORK: u64 = 1 << 16;
            const MOST_BYTES: usize = 1 << 20;
            let enough_work = evaluator.state.work + MOST_WORK;
            let room = crate::budget::room_left();
            let mut bytes = 0;
            loop {
                let taken = waiting.part(0..size - items.len());
                waiting = waiting.part(taken.len()..waiting.len());
                bytes += taken.weight();
                items.extend(taken.iter());
                let is_heavy = bytes + room.saturating_sub(crate::budget::room_left()) > MOST_BYTES;
                if items.len() == size
                    || (!items.is_empty() && (is_heavy || evaluator.state.work > enough_work))
                {
                    return Ok(());
                }
                match evaluator.next_chunk(body, &mut cursor, focus)? {
                    Some(chunk) => waiting = chunk,
                    None => {
                        cursor = Cursor::Finished;
                        return Ok(());
                    }
                }
            }
        });
        match outcome {
            Ok(()) => {
                self.cursor = cursor;
                self.waiting = waiting;
            }
            Err(error) if items.is_empty() => return Err(error),
            Err(error) => self.failure = Some(error),
        }
        Ok(Some(items).filter(|items| !items.is_empty()))
    }

    /// All the items that are left.
    pub fn rest(&mut self, source: &dyn NodeSource) -> Result<Sequence> {
        if !self.has_begun {
            self.cursor = Cursor::Finished;
            return self.with_evaluator(source, |evaluator, body, focus| evaluator.evaluate(body, focus));
        }
        let mut all = SequenceBuilder::default();
        while let Some(items) = self.next_chunk(source)? {
            items.into_iter().try_for_each(|item| all.push(item))?;
        }
        Ok(all.finish())
    }

    /// How many items are left. It uses them up.
    pub fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        if !self.has_begun {
            self.cursor = Cursor::Finished;
            return Ok(
                self.with_evaluator(source, |evaluator, body, focus| evaluator.count(body, focus))? as u64
            );
        }
        let mut count = std::mem::take(&mut self.waiting).len() as u64;
        while let Some(items) = self.next_chunk(source)? {
            count += (items.len() + std::mem::take(&mut self.waiting).len()) as u64;
        }
        Ok(count)
    }

    /// Runs the query, and describes how.
    pub fn explain(mut self, source: &dyn NodeSource) -> Result<String> {
        self.state.inputs.explain = true;
        let rows_read_before = source.rows_read();
        let count = self.count(source)?;
        let work = self.work();
        let rows_read = source.rows_read() - rows_read_before;
        Ok(format!(
            "{}results: {count}\nwork: {work}\nrows read: {rows_read}\n",
            self.plan.explain(&self.state)
        ))
    }

    /// How many items and nodes it has handled.
    pub fn work(&self) -> u64 {
        let set_paths = self.state.sites.iter().filter_map(|site| site.set_path.as_ref());
        self.state.work + set_paths.map(|path| path.work()).sum::<u64>()
    }

    /// What the user should know about the run so far.
    pub fn notes(&self) -> Vec<Note> {
        let traces = self.state.traces.iter().cloned().map(Note::Trace);
        self.state
            .notes
            .iter()
            .cloned()
            .chain(Note::not_indexed(&self.state.missing_documents))
            .chain(traces)
            .collect()
    }
}
