//! The nodes of a query, in document order and a chunk at a time.

use super::windows::{Demand, Windows};
use super::{Evaluator, Origin, QueryState};
use crate::Result;
use crate::budget::room_for;
use crate::node::{Node, NodeSource};
use crate::note::Note;
use crate::query::Settings;
use crate::query::core::Expr;
use crate::query::hints::{StartsAt, hints};
use crate::query::plan::{PathPlan, Plan, Planner};
use crate::query::value::make_set;
use crate::stream::Stream;

/// The evaluation of a plan that gives nodes, as far as it has got.
pub(super) struct NodeScan {
    plan: Plan,
    origin: Origin,
    progress: Progress,
}

enum Progress {
    NotStarted,
    InWindows(Windows),
    Finished,
}

/// The paths from the context that `plan` is the union of, if it is that simple.
fn union_of_paths(plan: &Plan) -> Option<Vec<&PathPlan>> {
    match plan {
        Plan::Path(path) if path.starts_from_context() => Some(vec![path]),
        Plan::Union(operands) => {
            Some(operands.iter().map(union_of_paths).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

impl NodeScan {
    pub fn new(plan: Plan, origin: Origin) -> Self {
        Self { plan, origin, progress: Progress::NotStarted }
    }

    /// The next nodes, which may be none as yet. `None` at the end.
    pub fn next_chunk(&mut self, evaluator: &mut Evaluator<'_>, demand: Demand) -> Result<Option<Vec<Node>>> {
        let (Origin::Documents(scope), Some(paths)) = (&self.origin, union_of_paths(&self.plan)) else {
            return self.all_at_once(evaluator);
        };
        if matches!(self.progress, Progress::NotStarted) {
            self.progress = Progress::InWindows(Windows::new(&evaluator.summary, &paths, demand));
        }
        let Progress::InWindows(windows) = &mut self.progress else { return Ok(None) };
        let Some(ids) = windows.next(scope, evaluator)? else { return Ok(None) };

        let mut nodes = Vec::new();
        for path in &paths {
            let set = evaluator.path_in_window(path, ids)?;
            let mut found = evaluator.read(set)?;
            if paths.len() == 1 {
                return Ok(Some(found));
            }
            nodes.append(&mut found);
        }
        make_set(&mut nodes);
        Ok(Some(nodes))
    }

    fn all_at_once(&mut self, evaluator: &mut Evaluator<'_>) -> Result<Option<Vec<Node>>> {
        if matches!(self.progress, Progress::Finished) {
            return Ok(None);
        }
        let nodes = evaluator.nodes_of_all(&self.plan, self.origin.focus())?.at(0).to_vec();
        self.progress = Progress::Finished;
        Ok(Some(nodes))
    }

    /// How many nodes are left. It uses them up.
    fn count(&mut self, evaluator: &mut Evaluator<'_>) -> Result<u64> {
        if let (Progress::NotStarted, Origin::Documents(scope), Plan::Path(path)) =
            (&self.progress, &self.origin, &self.plan)
            && path.starts_from_context()
        {
            let count = evaluator.count_from_top(path, scope)?;
            self.progress = Progress::Finished;
            return Ok(count as u64);
        }
        let mut count = 0;
        while let Some(nodes) = self.next_chunk(evaluator, Demand::Everything)? {
            count += nodes.len() as u64;
        }
        Ok(count)
    }
}

/// A whole query that gives nodes, with its notes.
pub(crate) struct NodeStream {
    scan: NodeScan,
    /// The query, kept until the first read. Its hints need the path summary, which only then is at hand.
    awaiting_hints: Option<Expr>,
    pub(in crate::query) state: QueryState,
}

impl NodeStream {
    /// `expr` must give nodes.
    pub(in crate::query) fn new(expr: Expr, origin: Origin, settings: Settings) -> Self {
        let state = QueryState::starting_from(&origin, settings);
        let scan = NodeScan::new(Planner::new(settings).plan(&expr), origin);
        Self { scan, awaiting_hints: Some(expr), state }
    }

    fn add_hints(&mut self, source: &dyn NodeSource) {
        if let Some(expr) = self.awaiting_hints.take() {
            self.state.add_notes(hints(&expr, &source.summary(), StartsAt::of(&self.scan.origin)));
        }
    }

    /// All the nodes that are left.
    pub fn collect(&mut self, source: &dyn NodeSource) -> Result<Vec<Node>> {
        self.add_hints(source);
        let mut evaluator = Evaluator::new(source, &mut self.state);
        let mut all = Vec::new();
        while let Some(mut nodes) = self.scan.next_chunk(&mut evaluator, Demand::Everything)? {
            all.append(&mut nodes);
            room_for(size_of_val(&all[..]))?;
        }
        Ok(all)
    }

    /// The notes so far, each once.
    pub fn typed_notes(&self) -> Vec<Note> {
        self.state.notes()
    }
}

impl Stream<Node> for NodeStream {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Node>>> {
        self.add_hints(source);
        self.scan.next_chunk(&mut Evaluator::new(source, &mut self.state), Demand::FirstResults)
    }

    fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        self.add_hints(source);
        self.scan.count(&mut Evaluator::new(source, &mut self.state))
    }

    fn notes(&self) -> Vec<String> {
        Note::messages(&self.typed_notes())
    }
}
