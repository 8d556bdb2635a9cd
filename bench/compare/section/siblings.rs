//! Queries that take quadratic time if they are evaluated a node at a time, on very wide elements.

use std::time::{Duration, Instant};

use metid::{ErrorKind, Index};

use crate::Result;
use crate::results::Results;
use crate::timing::{Effort, Timed};
use crate::workbench::Workbench;

/// Past this a query is given up and misses its target, rather than holding up the run for hours.
const PATIENCE: Duration = Duration::from_secs(10);
const PAGE: usize = 10;

/// Each query with its answer for `wide(size)`.
fn queries(size: usize) -> [(&'static str, usize); 4] {
    [
        ("count(//x/following-sibling::x[1])", size - 1),
        ("count(//x/preceding::pb[1])", size.div_ceil(PAGE)),
        ("count(//a[b = //c/@d])", size.div_ceil(2)),
        ("count(//x[last()])", 1),
    ]
}

/// `size` each of `x`, `a` and `c`. A `pb` opens each page of `x`, and every other `a` has its `c`.
fn wide(size: usize) -> String {
    let all = |element: fn(usize) -> String| (0..size).map(element).collect::<String>();
    let x = all(|n| format!("{}<x>{n}</x>", if n % PAGE == 0 { "<pb/>" } else { "" }));
    let (a, c) = (all(|n| format!("<a><b>k{n}</b></a>")), all(|n| format!("<c d='k{}'/>", 2 * n)));
    format!("<r><text>{x}</text><uses>{a}</uses><keys>{c}</keys></r>")
}

fn measure(bench: &Workbench, size: usize, results: &mut Results) -> Result<Vec<Timed>> {
    let index = Index::create(bench.scratch().join(format!("wide-{size}.db")))?;
    _ = index.add_xml("wide.xml", &wide(size))?;
    let mut runs = Vec::new();
    for (xpath, expected) in queries(size) {
        let run = bench.effort(Effort::NATIVE).median(|| {
            let start = Instant::now();
            Ok(index.with_interrupt(move || start.elapsed() > PATIENCE).query(xpath)?.into_string()?)
        });
        runs.push(match run {
            Err(error)
                if error
                    .downcast_ref()
                    .is_some_and(|e: &metid::Error| e.kind() == ErrorKind::Interrupted) =>
            {
                Timed { ms: f64::INFINITY, answer: "none".into() }
            }
            run => run.inspect(|run| results.expect(xpath, &run.answer, expected))?,
        });
    }
    Ok(runs)
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table(
        "siblings",
        "One parent with many children (small), and with ten times as many (large).",
        true,
    );
    let size = bench.options.size(10_000);
    let (small, large) = (measure(bench, size, results)?, measure(bench, 10 * size, results)?);
    for (((xpath, _), small), large) in queries(size).iter().zip(&small).zip(&large) {
        let growth = results.growth(&format!("{size} and {} siblings", 10 * size), xpath, [small, large]);
        results.linear(&format!("`{xpath}`"), growth, 10.0);
    }
    Ok(())
}
