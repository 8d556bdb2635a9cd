//! Evaluates a path from the top of a query in *windows*: stretches of ids that can be evaluated each
//! on its own. So the first results come early, and memory stays bounded.

use super::{Evaluator, Set};
use crate::Result;
use crate::budget::room_for;
use crate::node::{ElementId, IdRange, Node, PathId, Summary};
use crate::query::plan::{PathPlan, StepPlan};
use crate::query::reach::{paths_reached, stays_on_paths};

/// A window covers at most this many blocks of its largest group: about a quarter of a million nodes.
const WIDEST_WINDOW: usize = 512;
/// Each window is this many times as wide as the one before, up to the widest.
const WINDOW_GROWTH: usize = 8;

/// How much of a result the caller is going to read.
#[derive(Clone, Copy)]
pub(super) enum Demand {
    /// Perhaps only the start, so the first windows are narrow.
    FirstResults,
    Everything,
}

/// Cuts the ids in scope into windows.
pub(super) struct Windows {
    /// The path whose group measures a window's width.
    measured_path: PathId,
    /// A window never ends inside a node on one of these paths.
    kept_whole: Vec<PathId>,
    /// How many of the scope's ranges have been used up.
    ranges_done: usize,
    /// Where the next window starts, if the last ended inside a range.
    resume_at: Option<ElementId>,
    /// The width of the next window, in blocks.
    blocks: usize,
}

/// How far the path summary alone takes a location path.
struct LeadingSteps {
    /// The paths that its leading steps reach.
    reached: Vec<PathId>,
    /// The paths whose nodes the rest of it needs whole.
    needed_whole: Vec<PathId>,
}

impl LeadingSteps {
    fn of(steps: &[StepPlan], summary: &Summary) -> Self {
        let mut reached = vec![PathId::DOCUMENT];
        for (index, step) in steps.iter().enumerate() {
            let is_on_summary = stays_on_paths(step.axis, &step.test) && step.is_context_free();
            if is_on_summary {
                reached = paths_reached(summary, &reached, step.axis, &step.test);
                if !step.has_predicates() {
                    continue;
                }
            }
            let needed_whole = if !steps[index..].iter().all(|step| step.axis.is_downward()) {
                // A step up or sideways may reach anything in the document.
                vec![PathId::DOCUMENT]
            } else if is_on_summary && step.positions.is_some() {
                // Positions count among all the children of a parent.
                reached.iter().map(|&path| summary.path(path).parent).collect()
            } else {
                reached.clone()
            };
            return Self { reached, needed_whole };
        }
        Self { reached, needed_whole: Vec::new() }
    }
}

impl Windows {
    /// Windows for the union of `paths`.
    pub fn new(summary: &Summary, paths: &[&PathPlan], demand: Demand) -> Self {
        let mut reached = Vec::new();
        let mut kept_whole = Vec::new();
        for path in paths {
            let mut leading = LeadingSteps::of(&path.steps, summary);
            reached.append(&mut leading.reached);
            kept_whole.append(&mut leading.needed_whole);
        }
        // The results of several paths can be merged in order only between documents.
        if paths.len() > 1 || kept_whole.contains(&PathId::DOCUMENT) {
            kept_whole = vec![PathId::DOCUMENT];
        }
        kept_whole.retain(|&path| !summary.path(path).attribute);
        kept_whole.sort_unstable();
        kept_whole.dedup();

        // The number of documents says little about their size.
        if reached.contains(&PathId::DOCUMENT) {
            reached.extend(summary.paths().map(|(id, _)| id));
        }
        let measured_path =
            reached.into_iter().max_by_key(|&path| summary.path(path).count).unwrap_or(PathId::DOCUMENT);
        let blocks = match demand {
            Demand::FirstResults => 1,
            Demand::Everything => WIDEST_WINDOW,
        };
        Self { measured_path, kept_whole, ranges_done: 0, resume_at: None, blocks }
    }

    /// The next window of `scope`, which must be the same in every call.
    pub fn next(&mut self, scope: &[IdRange], evaluator: &mut Evaluator<'_>) -> Result<Option<IdRange>> {
        let Some(&range) = scope.get(self.ranges_done) else { return Ok(None) };
        let first = self.resume_at.take().unwrap_or(range.first);
        let last = self.end_of_window(first, range.last, evaluator)?;
        if last < range.last {
            self.resume_at = Some(last.next());
        } else {
            self.ranges_done += 1;
        }
        self.blocks = WIDEST_WINDOW.min(self.blocks * WINDOW_GROWTH);
        Ok(Some(IdRange { first, last }))
    }

    fn end_of_window(
        &self,
        first: ElementId,
        limit: ElementId,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<ElementId> {
        if !evaluator.state.settings.optimize {
            return Ok(limit);
        }
        let boundary = evaluator.groups.boundary(self.measured_path, first, self.blocks)?;
        let Some(cut) = boundary.filter(|&cut| cut < limit) else {
            return Ok(limit);
        };
        let mut last = cut;
        for &path in &self.kept_whole {
            if let Some(cut_through) = evaluator.groups.holder(path, cut)? {
                last = last.max(cut_through.last());
            }
        }
        Ok(last)
    }
}

impl Evaluator<'_> {
    /// What a path from the top of the query selects in one window.
    pub(super) fn path_in_window(&mut self, path: &PathPlan, ids: IdRange) -> Result<Set> {
        let mut set = Set::OnPaths { paths: vec![PathId::DOCUMENT], ids };
        if !self.state.settings.optimize {
            set = Set::Nodes(self.read(set)?);
        }
        for step in &path.steps {
            set = self.step_from_set(&set, step)?;
        }
        Ok(set)
    }

    /// What a path from the top of the query selects. It may stop once it has `enough` nodes.
    pub(super) fn path_from_top(
        &mut self,
        path: &PathPlan,
        scope: &[IdRange],
        enough: Option<usize>,
    ) -> Result<Vec<Node>> {
        let demand = if enough.is_some() { Demand::FirstResults } else { Demand::Everything };
        let mut windows = Windows::new(&self.summary, &[path], demand);
        let mut nodes = Vec::new();
        while enough.is_none_or(|enough| nodes.len() < enough)
            && let Some(ids) = windows.next(scope, self)?
        {
            let set = self.path_in_window(path, ids)?;
            nodes.append(&mut self.read(set)?);
            room_for(size_of_val(&nodes[..]))?;
        }
        Ok(nodes)
    }

    /// How many nodes a path from the top of the query selects.
    pub(super) fn count_from_top(&mut self, path: &PathPlan, scope: &[IdRange]) -> Result<usize> {
        let is_on_summary = |step: &StepPlan| !step.has_predicates() && stays_on_paths(step.axis, &step.test);
        if scope == [IdRange::ALL] && path.steps.iter().all(is_on_summary) {
            let set = self.path_in_window(path, IdRange::ALL)?;
            return self.count_nodes_in(&set);
        }
        let mut windows = Windows::new(&self.summary, &[path], Demand::Everything);
        let mut count = 0;
        while let Some(ids) = windows.next(scope, self)? {
            let set = self.path_in_window(path, ids)?;
            count += self.count_nodes_in(&set)?;
        }
        Ok(count)
    }
}
