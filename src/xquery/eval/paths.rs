//! Paths, hop by hop.

use super::operators::make_set;
use super::{Evaluator, Focus, Subject};
use crate::budget::room_for;
use crate::node::{Axis, Node, PathId, Summary};
use crate::xquery::core::{Descent, Expr, Hop, Kind, Path, PlainStep, StepHop};
use crate::xquery::item::{Item, NodeTest, Sequence, SequenceBuilder};
use crate::xquery::nodes::{NodeRef, Reach};
use crate::{Error, Result};

/// What one node leads to may repeat what others do. The repeats are dropped whenever there are this many nodes
/// more than twice as many as the last time.
const REPEATS_ALLOWED: usize = 1 << 16;
/// A list with room for more is not kept for the next path.
const LONGEST_SPARE: usize = 1 << 12;

/// What a path has come to between two hops.
pub(super) enum Held {
    /// The document nodes in scope, which have not been listed.
    Documents,
    Stored(Vec<Node>),
    Items(Sequence),
}

impl Descent {
    fn paths_from(&self, summary: &Summary, from: PathId) -> Vec<PathId> {
        let step = |paths: Vec<PathId>, step: &PlainStep| Reach::step(summary, &paths, step.axis, &step.test);
        self.steps.iter().fold(vec![from], step)
    }
}

/// Keeps a list of nodes from growing by repeats, or beyond the budget.
struct Pruner {
    next_check: usize,
}

impl Pruner {
    const NEW: Self = Self { next_check: REPEATS_ALLOWED };

    #[inline]
    fn check<T: Ord>(&mut self, nodes: &mut Vec<T>) -> Result<()> {
        if nodes.len() > self.next_check {
            make_set(nodes);
            room_for(size_of_val(&nodes[..]))?;
            self.next_check = 2 * nodes.len() + REPEATS_ALLOWED;
        }
        Ok(())
    }
}

impl Evaluator<'_> {
    pub(super) fn path(&mut self, path: &Path, focus: &Focus) -> Result<Sequence> {
        let start = self.start_of(path, focus)?;
        self.finish_path(start, &path.hops, focus)
    }

    pub(super) fn finish_path(&mut self, held: Held, hops: &[Hop], focus: &Focus) -> Result<Sequence> {
        let held = self.take_hops(held, hops, focus)?;
        self.items_of(held)
    }

    pub(super) fn start_of(&mut self, path: &Path, focus: &Focus) -> Result<Held> {
        let stored = match (&path.start.kind, &focus.subject) {
            (Kind::Root | Kind::ContextItem, Subject::Documents) => return Ok(Held::Documents),
            (Kind::ContextItem, Subject::Item(Item::Node(NodeRef::Stored(node)))) => *node,
            (Kind::ContextItem, Subject::Item(item))
                if item.as_node().is_none() && starts_with_step(path) =>
            {
                return Err(no_node(item).recoded("XPTY0020"));
            }
            (Kind::Local(slot), _) if self.slot(*slot).len() == 1 => match self.slot(*slot).single() {
                Some(Item::Node(NodeRef::Stored(node))) => *node,
                _ => return Ok(Held::Items(self.slot(*slot).clone())),
            },
            _ => return Ok(Held::Items(self.evaluate(&path.start, focus)?)),
        };
        let mut list = self.new_list();
        list.push(stored);
        Ok(Held::Stored(list))
    }

    #[inline]
    fn new_list(&mut self) -> Vec<Node> {
        self.spare_lists.pop().unwrap_or_default()
    }

    #[inline]
    fn give_back(&mut self, mut list: Vec<Node>) {
        /// As many as paths are likely to be nested.
        const MOST_SPARES: usize = 16;
        if list.capacity() <= LONGEST_SPARE && self.spare_lists.len() < MOST_SPARES {
            list.clear();
            self.spare_lists.push(list);
        }
    }

    #[inline]
    pub(super) fn items_of(&mut self, held: Held) -> Result<Sequence> {
        match held {
            Held::Documents => self.documents(),
            Held::Items(items) => Ok(items),
            Held::Stored(nodes) => {
                let items = match nodes[..] {
                    [] => Sequence::EMPTY,
                    [node] => NodeRef::Stored(node).into(),
                    _ => Sequence::collect(nodes.iter().copied().map(NodeRef::Stored))?,
                };
                self.give_back(nodes);
                Ok(items)
            }
        }
    }

    /// The same items as stored nodes, if that is what they all are.
    pub(super) fn as_stored(&mut self, held: Held) -> Result<Held> {
        let Held::Items(items) = &held else { return Ok(held) };
        let Some(items) = items.as_slice() else { return Ok(held) };
        let mut nodes = self.new_list();
        for item in items {
            let Item::Node(NodeRef::Stored(node)) = item else { return Ok(held) };
            nodes.push(*node);
        }
        Ok(Held::Stored(nodes))
    }

    pub(super) fn take_hops(&mut self, mut held: Held, hops: &[Hop], focus: &Focus) -> Result<Held> {
        for hop in hops {
            held = match hop {
                Hop::Down(descent) => {
                    self.descend(held, descent).map_err(|error| error.at_offset(descent.at.0))?
                }
                Hop::Step(step) => self.step(held, step).map_err(|error| error.at_offset(step.at.0))?,
                Hop::Keep(condition) => self.keep_held(held, condition)?,
                Hop::Each(expr) => {
                    Held::Items(self.each(held, expr).map_err(|error| error.at_offset(expr.at.0))?)
                }
                Hop::Map(expr) => {
                    let items = self.items_of(held)?;
                    Held::Items(self.map(&items, expr)?)
                }
                Hop::Indexed(indexed) => self.take_indexed(held, indexed, focus)?,
            };
        }
        Ok(held)
    }

    fn descend(&mut self, held: Held, descent: &Descent) -> Result<Held> {
        let mut found = self.new_list();
        match self.as_stored(held)? {
            Held::Documents => {
                let summary = &self.nodes.groups.summary;
                let paths = descent.paths_from(summary, PathId::DOCUMENT);
                for path in paths {
                    self.nodes.groups.collect(path, &self.state.inputs.scope, &mut found)?;
                    room_for(size_of_val(&found[..]))?;
                }
            }
            Held::Stored(contexts) => {
                let mut pruner = Pruner::NEW;
                for context in contexts.iter().filter(|context| context.is_container()) {
                    let reach = &mut self.state.sites[descent.site.0].reach;
                    let paths = reach
                        .from(context.path, || descent.paths_from(&self.nodes.groups.summary, context.path));
                    let before = found.len();
                    self.nodes.on_paths(paths, context.ids(), usize::MAX, &mut found)?;
                    self.tick_for(1 + found.len() - before)?;
                    pruner.check(&mut found)?;
                }
                self.give_back(contexts);
            }
            Held::Items(mut items) => {
                for step in &descent.steps {
                    items = self.step_from_items(&items, |evaluator, node| {
                        evaluator.nodes.along(node, step.axis, &step.test)
                    })?;
                }
                return Ok(Held::Items(items));
            }
        }
        make_set(&mut found);
        self.state.sites[descent.site.0].found += found.len() as u64;
        Ok(Held::Stored(found))
    }

    fn step(&mut self, held: Held, hop: &StepHop) -> Result<Held> {
        let PlainStep { axis, test } = &hop.step;
        let wants_own_text =
            *axis == Axis::Child && matches!(test, NodeTest::Text) && hop.predicates.is_empty();
        match if wants_own_text { self.as_stored(held)? } else { held } {
            Held::Stored(contexts) if wants_own_text => {
                let mut found = self.new_list();
                for &context in &contexts {
                    self.tick()?;
                    self.nodes.text_children(context, &mut found)?;
                }
                self.give_back(contexts);
                make_set(&mut found);
                self.state.sites[hop.site.0].found += found.len() as u64;
                Ok(Held::Stored(found))
            }
            held => {
                let contexts = self.items_of(held)?;
                let found =
                    self.step_from_items(&contexts, |evaluator, node| evaluator.step_from(node, hop))?;
                self.state.sites[hop.site.0].found += found.len() as u64;
                Ok(Held::Items(found))
            }
        }
    }

    /// All that `step` gives for any of the items, which must be nodes, as a set.
    fn step_from_items(
        &mut self,
        contexts: &Sequence,
        mut step: impl FnMut(&mut Self, &NodeRef) -> Result<Vec<NodeRef>>,
    ) -> Result<Sequence> {
        let mut found = Vec::new();
        let mut pruner = Pruner::NEW;
        for context in contexts.iter() {
            let mut reached = step(self, as_context(&context)?)?;
            self.tick_for(1 + reached.len())?;
            if found.is_empty() {
                found = reached;
            } else {
                found.append(&mut reached);
            }
            pruner.check(&mut found)?;
        }
        make_set(&mut found);
        Sequence::collect(found)
    }

    fn keep_held(&mut self, held: Held, condition: &Expr) -> Result<Held> {
        let Held::Stored(mut nodes) = held else {
            let items = self.items_of(held)?;
            return Ok(Held::Items(self.keep(&items, condition)?));
        };
        let mut kept = 0;
        for place in 0..nodes.len() {
            self.tick()?;
            if self.truth(condition, &Focus::on(NodeRef::Stored(nodes[place])))? {
                nodes[kept] = nodes[place];
                kept += 1;
            }
        }
        nodes.truncate(kept);
        Ok(Held::Stored(nodes))
    }

    /// `items ! expr`
    fn map(&mut self, items: &Sequence, expr: &Expr) -> Result<Sequence> {
        let mut results = SequenceBuilder::default();
        for (place, item) in items.iter().enumerate() {
            self.tick()?;
            results.append(self.evaluate(expr, &Focus::at(item, place + 1, items.len()))?)?;
        }
        Ok(results.finish())
    }

    /// `held/expr`
    fn each(&mut self, held: Held, expr: &Expr) -> Result<Sequence> {
        let contexts = self.items_of(held)?;
        let mut nodes = Vec::new();
        let mut node_bytes = crate::budget::Charge::default();
        let mut values = SequenceBuilder::default();
        let mut pruner = Pruner::NEW;
        for (place, context) in contexts.iter().enumerate() {
            as_context(&context)?;
            for item in self.evaluate(expr, &Focus::at(context, place + 1, contexts.len()))?.iter() {
                self.tick()?;
                match item {
                    Item::Node(node) => {
                        node_bytes.add(node.weight())?;
                        nodes.push(node);
                    }
                    other => values.push(other)?,
                }
            }
            self.tick()?;
            pruner.check(&mut nodes)?;
        }
        if nodes.is_empty() {
            return Ok(values.finish());
        }
        if values.len() > 0 {
            return Err(Error::coded(
                "XPTY0018",
                "the last step of a path gives both nodes and other values",
            )
            .with_hint("`!` in place of the last `/` allows that"));
        }
        drop(node_bytes);
        make_set(&mut nodes);
        Sequence::collect(nodes)
    }

    /// How many nodes a path has, if the summary and the groups can tell without listing them.
    pub(super) fn count_unread(&mut self, path: &Path, focus: &Focus) -> Result<Option<usize>> {
        let hops = match &path.hops[..] {
            [Hop::Indexed(indexed)] => &indexed.plain,
            hops => hops,
        };
        let is_beside = |hop: &StepHop| {
            let axes = [Axis::Following, Axis::FollowingSibling, Axis::Preceding, Axis::PrecedingSibling];
            axes.contains(&hop.step.axis)
                && matches!(hop.step.test, NodeTest::Element(_))
                && hop.predicates.is_empty()
        };
        // Any other start may be costly, and would be evaluated again.
        let is_at_hand =
            matches!(path.start.kind, Kind::Root | Kind::ContextItem | Kind::Local(_) | Kind::Global(_));
        match hops {
            [Hop::Down(_)] if is_at_hand => {}
            [Hop::Step(hop)] if is_at_hand && is_beside(hop) => {}
            _ => return Ok(None),
        }
        let start = self.start_of(path, focus)?;
        let start = self.as_stored(start)?;
        let count = match (&hops[0], &start) {
            (Hop::Down(descent), Held::Documents) => {
                let paths = descent.paths_from(&self.nodes.groups.summary, PathId::DOCUMENT);
                let counts =
                    self.state.inputs.scope.iter().map(|&ids| self.nodes.count_on_paths(&paths, ids));
                counts.sum::<Result<usize>>()?
            }
            (Hop::Down(descent), Held::Stored(nodes)) if nodes.len() == 1 && nodes[0].is_container() => {
                let reach = &mut self.state.sites[descent.site.0].reach;
                let paths = reach
                    .from(nodes[0].path, || descent.paths_from(&self.nodes.groups.summary, nodes[0].path));
                self.nodes.count_on_paths(paths, nodes[0].ids())?
            }
            (Hop::Step(hop), Held::Stored(nodes)) if nodes.len() == 1 => {
                let reach = &mut self.state.sites[hop.site.0].reach;
                self.nodes.count_beside(nodes[0], hop.step.axis, &hop.step.test, reach)?
            }
            _ => return Ok(None),
        };
        if let Hop::Down(Descent { site, .. }) | Hop::Step(StepHop { site, .. }) = &hops[0] {
            self.state.sites[site.0].found += count as u64;
        }
        if let Held::Stored(nodes) = start {
            self.give_back(nodes);
        }
        Ok(Some(count))
    }
}

fn starts_with_step(path: &Path) -> bool {
    matches!(path.hops.first(), Some(Hop::Down(_) | Hop::Step(_) | Hop::Indexed(_)))
}

fn as_context(item: &Item) -> Result<&NodeRef> {
    item.as_node().ok_or_else(|| no_node(item))
}

fn no_node(item: &Item) -> Error {
    Error::coded("XPTY0019", format!("a step needs a node to start from, and has {}", item.description()))
        .with_hint("`!` goes on from any value")
}
