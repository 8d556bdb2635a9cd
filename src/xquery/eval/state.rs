//! What one run of a query is given, and what it keeps from one result to the next.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::compare::RecentTables;
use super::join::JoinState;
use super::memo::Memo;
use super::{Focus, SetEngine, SetPath};
use crate::error::ErrorCode;
use crate::node::IdRange;
use crate::note::Note;
use crate::search::{WordFilter, WordRequest};
use crate::xquery::atomic::{Moment, QName};
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::Reach;
use crate::xquery::plan::Plan;

#[derive(Clone, Default)]
pub(crate) struct Inputs {
    pub context: Context,
    /// The documents that `/`, `doc()` and `collection()` can reach.
    pub scope: Vec<IdRange>,
    pub variables: Vec<(QName, Sequence)>,
    /// Without one, every path is followed node by node.
    pub set_engine: Option<SetEngine>,
    /// Whether to record all that an explanation says.
    pub explain: bool,
}

/// What `.` is at the top of a query.
#[derive(Clone, Default)]
#[cfg_attr(not(test), expect(dead_code, reason = "only the conformance tests set another than the default"))]
pub(crate) enum Context {
    Absent,
    /// Every document in scope at once.
    #[default]
    Documents,
    Item(Item),
}

pub(crate) struct State {
    pub inputs: Inputs,
    /// That of the query's body and of its global variables.
    pub top_focus: Focus,
    pub(super) globals: Vec<GlobalValue>,
    /// The local variables of every call under way. Those of the innermost start at `frame`.
    pub(super) slots: Vec<Sequence>,
    pub(super) frame: usize,
    /// How many calls, and how many evaluations of any kind, are under way.
    pub(super) calls: usize,
    pub(super) depth: usize,
    pub sites: Vec<Site>,
    /// Counts the turns of all loops. Unlike time, it is the same on every machine.
    pub work: u64,
    /// It is read when first asked for.
    pub(super) now: std::sync::OnceLock<Moment>,
    /// The document nodes in scope, once they have been listed.
    pub(super) documents: Option<Sequence>,
    /// The latest call of `error()`.
    pub raised: Option<Raised>,
    /// Whether the error on its way up is that of a global variable, which no `try` may catch.
    pub(super) has_global_failed: bool,
    pub(super) recent_tables: RecentTables,
    pub word_filters: HashMap<WordRequest, Arc<WordFilter>>,
    /// The names that `document()` was given and that no document has.
    pub missing_documents: BTreeSet<String>,
    pub notes: BTreeSet<Note>,
    /// What `trace()` was given, in order.
    pub traces: Vec<String>,
}

#[derive(Clone)]
pub(super) enum GlobalValue {
    Unknown,
    BeingEvaluated,
    Known(Sequence),
}

/// What an error cannot carry itself.
pub(crate) struct Raised {
    pub code: ErrorCode,
    pub value: Sequence,
}

/// What is kept for one part of a plan. Each kind of part uses some of the fields.
#[derive(Default)]
pub(crate) struct Site {
    /// How often it was asked for its value, how often it had to work that out, and how many items it gave.
    pub asked: u64,
    pub worked_out: u64,
    pub found: u64,
    pub(super) reach: Reach,
    pub(super) memo: Option<Box<Memo<Sequence>>>,
    pub(super) join: Option<Box<Memo<JoinState>>>,
    pub set_path: Option<Box<dyn SetPath>>,
}

impl State {
    pub fn new(plan: &Plan, inputs: Inputs) -> Self {
        Self {
            inputs,
            top_focus: Focus::ABSENT,
            globals: vec![GlobalValue::Unknown; plan.program.globals.len()],
            slots: vec![Sequence::EMPTY; plan.program.main.slots.len()],
            frame: 0,
            calls: 0,
            depth: 0,
            sites: (0..plan.sites).map(|_| Site::default()).collect(),
            work: 0,
            now: std::sync::OnceLock::new(),
            documents: None,
            raised: None,
            has_global_failed: false,
            recent_tables: RecentTables::default(),
            word_filters: HashMap::default(),
            missing_documents: BTreeSet::new(),
            notes: BTreeSet::new(),
            traces: Vec::new(),
        }
    }
}
