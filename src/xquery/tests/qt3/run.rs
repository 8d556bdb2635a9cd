//! Runs a case in each way that must give its result.

use std::collections::HashMap;
use std::fs::{self, File};
use std::time::{Duration, Instant};

use super::catalog::{Case, xpath_as_xquery};
use super::environment::{Environment, Source, Value};
use super::judge::{Judge, Verdict};
use crate::budget::Budget;
use crate::node::{IdRange, Node, NodeSource};
use crate::xquery::core::Reading;
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::NodeRef;
use crate::xquery::serialize::Parameters;
use crate::xquery::tests::evaluate;
use crate::xquery::{Context, Inputs, compile};
use crate::{AddOptions, Error, Index, Result, panics};

const MEMORY_LIMIT: usize = 500_000_000;

/// One way of running a case may take this long, and a second more for each `BYTES_A_SECOND` of its documents.
/// That is enough for a build without optimisation on a busy machine.
const TIME_LIMIT: Duration = Duration::from_secs(120);
const BYTES_A_SECOND: u64 = 20_000;

#[derive(Default)]
pub(super) struct Runner {
    loaded: HashMap<Vec<Source>, Loaded>,
}

/// The documents of an environment.
struct Loaded {
    /// The same documents in each kind of index.
    holders: Vec<Holder>,
    time_limit: Duration,
    is_shared: bool,
}

struct Holder {
    description: &'static str,
    index: Index,
}

impl Runner {
    /// The worst verdict of any way.
    pub fn run(&mut self, case: &Case) -> Verdict {
        let environment = &*case.environment;
        let loaded = self.loaded.entry(environment.documents.clone()).or_insert_with(|| load(environment));
        let mut worst = Verdict::Passed;
        let mut is_first_way = true;
        for holder in &loaded.holders {
            for optimize in [false, true] {
                let mut verdict = run_guarded(case, &holder.index, optimize, loaded.time_limit);
                if !is_first_way {
                    let rewrites = if optimize { "with" } else { "without" };
                    verdict = verdict.noting(&format!("{}, {rewrites} rewrites", holder.description));
                }
                worst = worst.or_worse(verdict);
                if matches!(worst, Verdict::Failed(_)) {
                    return worst;
                }
                is_first_way = false;
            }
        }
        worst
    }

    /// Closes the files that no later set needs.
    pub fn end_set(&mut self) {
        self.loaded.retain(|_, loaded| loaded.is_shared);
    }
}

fn load(environment: &Environment) -> Loaded {
    let mut holders = vec![Holder { description: "in memory", index: Index::in_memory() }];
    if !environment.documents.is_empty() {
        holders.push(Holder { description: "in an index file", index: Index::temporary().unwrap() });
    }
    let mut bytes = 0;
    for source in &environment.documents {
        let mut options = AddOptions::new().dtd_dir(source.file.parent().unwrap());
        if let Some(collection) = &source.collection {
            options = options.collection(collection);
        }
        bytes += fs::metadata(&source.file).map_or(0, |metadata| metadata.len());
        for holder in &holders {
            // Some documents are missing or malformed on purpose. A case that needs one fails for want of it.
            if let Ok(file) = File::open(&source.file) {
                holder.index.add_reader(&source.name, file, &options).ok();
            }
        }
    }
    let time_limit = TIME_LIMIT + Duration::from_secs(bytes / BYTES_A_SECOND);
    Loaded { holders, time_limit, is_shared: environment.is_shared }
}

/// Runs one way, within the limits on time and memory.
fn run_guarded(case: &Case, index: &Index, optimize: bool, time_limit: Duration) -> Verdict {
    let deadline = Instant::now() + time_limit;
    let index = index.with_interrupt(move || Instant::now() > deadline);
    let run = || index.with_nodes(|source, scope| run_once(case, optimize, source, scope));
    match panics::contain(|| Budget::new(MEMORY_LIMIT).enforce(run)) {
        Ok(Ok(verdict)) => verdict,
        Ok(Err(error)) => Verdict::Failed(format!("no environment: {error}")),
        Err(panic) => Verdict::Failed(format!("PANIC: {}", panic.message)),
    }
}

/// It fails if the environment cannot be set up.
fn run_once(case: &Case, optimize: bool, source: &dyn NodeSource, scope: Vec<IdRange>) -> Result<Verdict> {
    let environment = &*case.environment;
    let reading = environment.reading(&case.location);
    let mut inputs = Inputs { context: Context::Absent, scope: scope.clone(), ..Inputs::default() };
    if let Some(value) = &environment.context_item {
        let item = value_of(value, &reading, source)?.get(0);
        inputs.context = item.map_or(Context::Absent, Context::Item);
    }
    for variable in &environment.variables {
        inputs.variables.push((variable.name.clone(), value_of(&variable.value, &reading, source)?));
    }
    let mut serialization = Parameters::default();
    let outcome = compile(&environment.adapt(&case.query), &reading).and_then(|program| {
        serialization = program.serialization.clone();
        evaluate(program, optimize, inputs, source)
    });
    let judge = Judge { source, scope, reading, serialization };
    Ok(judge.verdict(&case.expected, &outcome))
}

fn value_of(value: &Value, reading: &Reading, source: &dyn NodeSource) -> Result<Sequence> {
    match value {
        Value::Expression(text) => {
            let inputs = Inputs { context: Context::Absent, ..Inputs::default() };
            evaluate(compile(&xpath_as_xquery(text), reading)?, false, inputs, source)
        }
        Value::Document(name) => {
            let id =
                source.document_id(name)?.ok_or_else(|| Error::not_found(format!("{name} did not load")))?;
            Ok(Item::Node(NodeRef::Stored(Node::document(id))).into())
        }
    }
}
