//! Runs the W3C's QT3 test suite, from `$METID_TEST_DATA/qt3`.
//!
//! ```text
//! cargo test --lib qt3 -- --ignored --nocapture                   # everything
//! QT3='^fn/abs.xml ' cargo test --lib qt3 -- --ignored --nocapture  # some cases, with each fault shown
//! ```
//!
//! `QT3` is a regular expression, which is matched against the file of a case's set, a space, and its name.
//! A full run fails unless the cases that fail are exactly those in `tests/qt3-exceptions.tsv`.
//!
//! A case must pass with and without rewrites and, if it has documents, both in an index file and in memory.
//! As the suite's guide allows, an expected error passes under any code, but a wrong code is reported. The
//! suite's collation `caseblind` is replaced by the standard's `html-ascii-case-insensitive`.
//!
//! | File | Holds |
//! | --- | --- |
//! | `suite` | Where the suite is, and which of its cases apply |
//! | `catalog` | Reads a set's cases |
//! | `environment` | What a case is given, and how its query is adapted to that |
//! | `run` | Runs a case in each way |
//! | `judge` | The assertions |
//! | `same_xml` | Compares XML without using the engine |
//! | `report` | What is printed, and the list of exceptions |

mod catalog;
mod environment;
mod judge;
mod report;
mod run;
mod same_xml;
mod suite;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use regex::Regex;

use self::catalog::Catalog;
use self::report::Finding;
use self::run::Runner;
use self::suite::{Selection, Suite};

/// The least share of the cases that must pass, in percent.
const LEAST_PASSING: usize = 99;

/// That of a program's main thread.
const STACK_BYTES: usize = 8 << 20;

/// A case that takes this long is named, since a loop that never asks whether to stop cannot be stopped.
const SLOW: Duration = Duration::from_secs(30);

#[test]
#[ignore = "needs METID_TEST_DATA"]
fn qt3() {
    let filter =
        std::env::var("QT3").ok().map(|text| Regex::new(&text).expect("QT3 is a regular expression"));
    let suite = Suite::unpack();
    let findings = run_sets(&Catalog::read(&suite.folder), &suite.select(filter.as_ref()));
    if filter.is_some() {
        report::print_faults(&findings);
        report::print_sets(&findings);
        report::print_totals(&findings);
        return;
    }
    report::print_wrong_codes(&findings);
    report::print_totals(&findings);
    let surprises = report::surprises(&findings);
    assert!(surprises.is_empty(), "tests/qt3-exceptions.tsv does not agree:\n{}", surprises.join("\n"));
    let passing = findings.iter().filter(|finding| !finding.has_failed()).count();
    assert!(passing * 100 >= findings.len() * LEAST_PASSING, "fewer than {LEAST_PASSING}% pass");
}

/// The case that a thread is working on.
struct Current {
    name: String,
    since: Instant,
}

/// Runs the sets on every core. The findings are in the order of the sets' names.
fn run_sets(catalog: &Catalog, sets: &[Selection]) -> Vec<Finding> {
    let next_set = AtomicUsize::new(0);
    let findings = Mutex::new(Vec::new());
    let work = |current: &Mutex<Option<Current>>| {
        let mut runner = Runner::default();
        // The slowest set is the last.
        while let Some(set) = sets.iter().nth_back(next_set.fetch_add(1, Ordering::Relaxed)) {
            for case in catalog.cases(set) {
                *current.lock().unwrap() = Some(Current { name: case.name.clone(), since: Instant::now() });
                let verdict = runner.run(&case);
                findings.lock().unwrap().push(Finding::new(&set.file, &case, verdict));
            }
            runner.end_set();
        }
        *current.lock().unwrap() = None;
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let currents: Vec<Mutex<Option<Current>>> = (0..cores).map(|_| Mutex::default()).collect();
    thread::scope(|scope| {
        let start = |current| {
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || work(current)).unwrap()
        };
        let workers: Vec<_> = currents.iter().map(start).collect();
        while !workers.iter().all(|worker| worker.is_finished()) {
            thread::sleep(Duration::from_millis(50));
            for current in &currents {
                if let Some(slow) = current.lock().unwrap().take_if(|case| case.since.elapsed() > SLOW) {
                    println!("still running: {}", slow.name);
                }
            }
        }
    });
    let mut findings = findings.into_inner().unwrap();
    findings.sort_by(|one, other| one.set.cmp(&other.set));
    findings
}
