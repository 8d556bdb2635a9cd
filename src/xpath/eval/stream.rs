//! Evaluates a query window by window, so that the first results come early and memory stays bounded.

use super::axes::{Set, stays_on_paths};
use super::column::into_set;
use super::{Evaluator, Focus, Memory};
use crate::Result;
use crate::node::{ElementId, IdRange, Node, NodeSource, PathId, Summary};
use crate::note::Note;
use crate::stream::Stream;
use crate::xpath::plan::{hints, reach};
use crate::xpath::tree::{Expr, Path, Start, Step};

/// A window covers at most this many blocks of its largest group: about a quarter of a million nodes.
const WIDEST_WINDOW: usize = 512;

/// Cuts the ids in scope into stretches that can be evaluated each on its own.
struct Windows {
    /// The path whose group measures a window's size.
    pace: PathId,
    /// A window never ends inside a node on one of these.
    whole: Vec<PathId>,
    /// Which range of the scope is next, and from which id.
    next: (usize, ElementId),
    blocks: usize,
}

/// The paths that the leading steps reach on the summary alone, and those whose nodes the rest of the
/// query needs whole.
fn anchor(summary: &Summary, steps: &[Step]) -> (Vec<PathId>, Vec<PathId>) {
    let mut paths = vec![PathId::DOCUMENT];
    for (index, step) in steps.iter().enumerate() {
        let rest_is_inside = |from: usize| steps[from..].iter().all(|step| step.axis.is_downward());
        if !stays_on_paths(step.axis, &step.test) || !step.is_context_free() {
            let whole = if rest_is_inside(index) { paths.clone() } else { vec![PathId::DOCUMENT] };
            return (paths, whole);
        }
        paths = reach(summary, &paths, step.axis, &step.test);
        if !step.predicates.is_empty() {
            let whole = match (rest_is_inside(index), step.is_positional()) {
                (false, _) => vec![PathId::DOCUMENT],
                (true, true) => paths.iter().map(|&path| summary.path(path).parent).collect(),
                (true, false) => paths.clone(),
            };
            return (paths, whole);
        }
    }
    (paths, Vec::new())
}

impl Windows {
    fn new(summary: &Summary, paths: &[&Path], blocks: usize) -> Self {
        let (mut reached, mut whole) = (Vec::new(), Vec::new());
        for path in paths {
            let (mut anchors, mut needed) = anchor(summary, &path.steps);
            reached.append(&mut anchors);
            whole.append(&mut needed);
        }
        if paths.len() > 1 || whole.contains(&PathId::DOCUMENT) {
            whole = vec![PathId::DOCUMENT];
        }
        whole.retain(|&path| !summary.path(path).attribute);
        whole.sort_unstable();
        whole.dedup();
        if reached.contains(&PathId::DOCUMENT) {
            reached.extend(summary.paths().map(|(id, _)| id));
        }
        let pace = reached.into_iter().max_by_key(|&path| summary.path(path).count).unwrap_or_default();
        Self { pace, whole, next: (0, IdRange::ALL.first), blocks }
    }

    fn next(&mut self, evaluator: &mut Evaluator<'_>) -> Result<Option<IdRange>> {
        let Some(&range) = evaluator.memory.scope.get(self.next.0) else { return Ok(None) };
        let first = self.next.1.max(range.first);
        let cut = evaluator
            .groups
            .boundary(self.pace, first, self.blocks)?
            .filter(|&cut| cut < range.last && evaluator.memory.optimize);
        let mut last = cut.unwrap_or(range.last);
        if let Some(cut) = cut {
            for &path in &self.whole {
                last = last.max(evaluator.groups.holder(path, cut)?.map_or(cut, Node::last));
            }
        }
        self.next = if last < range.last {
            (self.next.0, last.next())
        } else {
            (self.next.0 + 1, IdRange::ALL.first)
        };
        self.blocks = WIDEST_WINDOW.min(self.blocks.saturating_mul(8));
        Ok(Some(IdRange { first, last }))
    }
}

impl Evaluator<'_> {
    fn in_window(&mut self, path: &Path, ids: IdRange) -> Result<Set> {
        let documents = Set::Paths(vec![PathId::DOCUMENT], ids);
        let documents = if self.memory.optimize { documents } else { Set::Nodes(self.read(documents)?) };
        self.steps(documents, &path.steps)
    }

    pub(super) fn all_documents(&mut self) -> Result<Vec<Node>> {
        self.collect(&[PathId::DOCUMENT], &self.memory.scope.clone())
    }

    /// The nodes of a path that starts at the top of the query: at least the first `enough` of them.
    pub(super) fn whole_path(&mut self, path: &Path, enough: usize) -> Result<Vec<Node>> {
        let mut windows =
            Windows::new(&self.summary, &[path], if enough == usize::MAX { WIDEST_WINDOW } else { 1 });
        let mut nodes = Vec::new();
        while let Some(ids) = windows.next(self)?.filter(|_| nodes.len() < enough) {
            nodes.append(&mut self.in_window(path, ids).and_then(|set| self.read(set))?);
        }
        Ok(nodes)
    }

    pub(super) fn count_path(&mut self, path: &Path) -> Result<usize> {
        let summarised =
            path.steps.iter().all(|step| step.predicates.is_empty() && stays_on_paths(step.axis, &step.test));
        if summarised && self.memory.scope == [IdRange::ALL] {
            return self.in_window(path, IdRange::ALL).and_then(|set| self.count(&set));
        }
        let (mut windows, mut count) = (Windows::new(&self.summary, &[path], WIDEST_WINDOW), 0);
        while let Some(ids) = windows.next(self)? {
            count += self.in_window(path, ids).and_then(|set| self.count(&set))?;
        }
        Ok(count)
    }
}

/// The location paths that `plan` is the union of, if it is that simple.
fn location_paths(plan: &Expr) -> Option<Vec<&Path>> {
    match plan {
        Expr::Path(path) if matches!(path.start, Start::Root | Start::Context) => Some(vec![path]),
        Expr::Union(operands) => {
            Some(operands.iter().map(location_paths).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

/// The nodes of a query, in document order.
pub(crate) struct NodeStream {
    /// Boxed, because an explanation knows the parts of the plan by their addresses.
    plan: Box<Expr>,
    pub memory: Memory,
    context: Option<Node>,
    windows: Option<Windows>,
    started: bool,
    /// A plan that has no windows has been evaluated.
    finished: bool,
    /// Given whatever is found: under `not()`, a part that matches nothing makes the result too large.
    hints: Vec<Note>,
}

impl NodeStream {
    pub fn new(plan: Expr, memory: Memory) -> Self {
        Self {
            plan: Box::new(plan),
            memory,
            context: None,
            windows: None,
            started: false,
            finished: false,
            hints: Vec::new(),
        }
    }

    /// Evaluates with this context node instead of all documents.
    pub fn from(self, context: Option<Node>) -> Self {
        Self { context, ..self }
    }

    fn start(&mut self, source: &dyn NodeSource, blocks: usize) {
        if !std::mem::replace(&mut self.started, true) {
            let summary = source.summary();
            self.hints = hints(&self.plan, &summary, self.context.is_none());
            let paths = location_paths(&self.plan).filter(|_| self.context.is_none());
            self.windows = paths.map(|paths| Windows::new(&summary, &paths, blocks));
        }
    }

    /// The notes so far, each once.
    pub fn typed_notes(&self) -> Vec<Note> {
        let mut notes = [self.hints.clone(), self.memory.notes()].concat();
        notes.sort();
        notes.dedup();
        notes
    }

    /// All that is left.
    pub fn collect(&mut self, source: &dyn NodeSource) -> Result<Vec<Node>> {
        self.start(source, WIDEST_WINDOW);
        let mut all = Vec::new();
        while let Some(mut nodes) = self.next_chunk(source)? {
            all.append(&mut nodes);
        }
        Ok(all)
    }
}

impl Stream<Node> for NodeStream {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Node>>> {
        self.start(source, 1);
        let (mut evaluator, mut nodes) = (Evaluator::new(source, &mut self.memory), Vec::new());
        match &mut self.windows {
            Some(windows) => {
                let Some(ids) = windows.next(&mut evaluator)? else { return Ok(None) };
                let paths = location_paths(&self.plan).unwrap_or_default();
                for path in &paths {
                    let mut found = evaluator.in_window(path, ids).and_then(|set| evaluator.read(set))?;
                    if nodes.is_empty() { nodes = found } else { nodes.append(&mut found) }
                }
                if paths.len() > 1 {
                    into_set(&mut nodes);
                }
            }
            None if self.finished => return Ok(None),
            None => {
                let focus =
                    if self.context.is_some() { Focus::on(self.context.as_slice()) } else { Focus::TOP };
                nodes = evaluator.node_lists(&self.plan, focus)?.at(0).to_vec();
                self.finished = true;
            }
        }
        Ok(Some(nodes))
    }

    fn count(&mut self, source: &dyn NodeSource) -> Result<u64> {
        let fresh = !self.started;
        self.start(source, WIDEST_WINDOW);
        let mut count = 0;
        if let (true, Some(_), Expr::Path(path)) = (fresh, &self.windows, &*self.plan) {
            count = Evaluator::new(source, &mut self.memory).count_path(path)? as u64;
            (self.windows, self.finished) = (None, true);
        }
        while let Some(nodes) = self.next_chunk(source)? {
            count += nodes.len() as u64;
        }
        Ok(count)
    }

    fn notes(&self) -> Vec<String> {
        Note::messages(&self.typed_notes())
    }
}
