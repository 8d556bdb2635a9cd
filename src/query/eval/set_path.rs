//! Takes steps for XQuery, which hands over those that mean the same in XPath 1.0.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::nodes::NodeScan;
use super::windows::Demand;
use super::{Evaluator, Origin, QueryState, Set};
use crate::Result;
use crate::node::{Axis, Comparison, Node, NodeSource};
use crate::query::core::{Expr, Kind, LocationPath, Start, Step, Test, simplify};
use crate::query::plan::{Plan, Planner};
use crate::query::syntax::Position;
use crate::query::{Settings, functions};
use crate::xquery::atomic::Text;
use crate::xquery::core::{Condition, PlainStep, SetStep};
use crate::xquery::item::NodeTest;
use crate::xquery::{SetPath, SetScan, SetStart};

/// Such steps raise no error that could be pointed at.
const NOWHERE: Position = Position(0);

/// It is an [`xquery::SetEngine`](crate::xquery::SetEngine).
pub(crate) fn set_path(explain: bool) -> Box<dyn SetPath> {
    let state = QueryState::new(Settings { optimize: true, explain });
    Box::new(SharedState(Arc::new(Mutex::new(state))))
}

/// All the scans of one path share their word look-ups and their explanation.
#[derive(Clone)]
struct SharedState(Arc<Mutex<QueryState>>);

struct Scan {
    state: SharedState,
    progress: Progress,
}

enum Progress {
    FromDocuments(NodeScan),
    FromNodes { nodes: Vec<Node>, plan: Plan },
}

impl SharedState {
    fn lock(&self) -> MutexGuard<'_, QueryState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl SetPath for SharedState {
    fn open(&self, start: SetStart, steps: &[SetStep], operands: &[Vec<Text>]) -> Box<dyn SetScan> {
        let plan = Planner::new(self.lock().settings).plan(&simplify(path(steps, operands)));
        let progress = match start {
            SetStart::Documents(scope) => {
                Progress::FromDocuments(NodeScan::new(plan, Origin::Documents(scope.into())))
            }
            SetStart::Nodes(nodes) => Progress::FromNodes { nodes, plan },
        };
        Box::new(Scan { state: self.clone(), progress })
    }

    fn explanation(&self) -> String {
        self.lock().trace.to_string()
    }

    fn work(&self) -> u64 {
        self.lock().work.total()
    }
}

impl SetScan for Scan {
    fn next_chunk(&mut self, source: &dyn NodeSource, wants_all: bool) -> Result<Option<Vec<Node>>> {
        source.tick()?;
        let mut state = self.state.lock();
        let mut evaluator = Evaluator::new(source, &mut state);
        match &mut self.progress {
            Progress::FromDocuments(scan) => scan.next_chunk(
                &mut evaluator,
                if wants_all { Demand::Everything } else { Demand::FirstResults },
            ),
            Progress::FromNodes { nodes, plan: Plan::Path(path) } if !nodes.is_empty() => {
                let mut set = Set::Nodes(std::mem::take(nodes));
                for step in &path.steps {
                    set = evaluator.step_from_set(&set, step)?;
                }
                evaluator.read(set).map(Some)
            }
            Progress::FromNodes { .. } => Ok(None),
        }
    }
}

fn path(mut given: &[SetStep], operands: &[Vec<Text>]) -> Expr {
    let mut steps = Vec::new();
    while let Some((mut first, mut rest)) = given.split_first() {
        let mut axis = first.step.axis;
        // XQuery's plan for `//a[1]` is `descendant::a/../a[1]`, which here is one step.
        let among_siblings = matches!(rest, [parent, child, ..] if is_detour(first, parent, child));
        if among_siblings {
            first = &rest[1];
            rest = &rest[2..];
            axis = Axis::Descendant;
        }
        let predicates = first.conditions.iter().map(|condition| predicate(condition, operands)).collect();
        steps.push(Step {
            predicates,
            among_siblings,
            ..Step::new(axis, Test::equivalent_to(axis, &first.step.test).unwrap_or(Test::Node), NOWHERE)
        });
        given = rest;
    }
    Kind::Path(LocationPath { start: Start::Context, steps }).at(NOWHERE)
}

fn is_detour(down: &SetStep, parent: &SetStep, child: &SetStep) -> bool {
    down.step == PlainStep { axis: Axis::Descendant, test: child.step.test.clone() }
        && parent.step == PlainStep { axis: Axis::Parent, test: NodeTest::Any }
        && child.step.axis == Axis::Child
        && down.conditions.is_empty()
        && parent.conditions.is_empty()
}

fn predicate(condition: &Condition, operands: &[Vec<Text>]) -> Expr {
    let each = |conditions: &[Condition]| conditions.iter().map(|one| predicate(one, operands)).collect();
    let texts =
        |operand: usize| operands[operand].iter().map(|text| Kind::Text(text.to_string()).at(NOWHERE));
    let position_is = |wanted: Kind| {
        let position = Kind::Call(&functions::POSITION, Vec::new()).at(NOWHERE);
        Kind::compare(position, Comparison::Equal, wanted.at(NOWHERE))
    };
    let kind = match condition {
        Condition::Exists(steps) => return path(steps, operands),
        Condition::Equals { path: steps, operand } => {
            let equals = |text| Kind::compare(path(steps, operands), Comparison::Equal, text).at(NOWHERE);
            let mut alternatives: Vec<Expr> = texts(*operand).map(equals).collect();
            if alternatives.len() <= 1 {
                return alternatives.pop().unwrap_or_else(|| Expr::boolean(false, NOWHERE));
            }
            Kind::Or(alternatives)
        }
        Condition::HoldsWords { path: steps, words, choices } => {
            let arguments = [path(steps, operands)].into_iter().chain(texts(*words));
            Kind::Call(
                &functions::CONTAINS_TEXT,
                arguments.chain(choices.iter().copied().flat_map(texts)).collect(),
            )
        }
        Condition::Position(position) => position_is(Kind::Number(f64::from(*position))),
        Condition::Last => position_is(Kind::Call(&functions::LAST, Vec::new())),
        Condition::Not(condition) => return predicate(condition, operands).passed_to(&functions::NOT),
        Condition::All(conditions) => Kind::And(each(conditions)),
        Condition::Any(conditions) => Kind::Or(each(conditions)),
    };
    kind.at(NOWHERE)
}
