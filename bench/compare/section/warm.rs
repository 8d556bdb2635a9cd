//! Queries on an open index, beside a warmed BaseX.

use metid::Dialect;

use crate::basex::Output;
use crate::results::{Bound, Results, geometric_mean};
use crate::timing::Effort;
use crate::workbench::Workbench;
use crate::{Result, queries};

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table(
        "warm",
        "Compiling and evaluating, median after warm-up. BaseX's parsing is left out.",
        true,
    );
    let sets = bench.data_sets()?;
    let mut ours = Vec::new();
    for data in &sets {
        let index = bench.index(data)?;
        for query in queries::of(data.source, &index)? {
            let run = bench
                .effort(Effort::NATIVE)
                .median(|| Ok(index.query(query.xpath.as_str())?.into_string()?))?;
            // With no peer, the second opinion is our own evaluation without its rewrites.
            if bench.options.quick {
                let plain = index.query(Dialect::new().optimize(false).compile(&query.xpath)?)?;
                results.expect(&format!("{} unoptimised", query.xpath), plain.into_string()?, &run.answer);
            }
            ours.push((data, query, run));
        }
    }
    let asked: Vec<_> = ours.iter().map(|(data, query, _)| (*data, query.xquery.as_str())).collect();
    let theirs = bench
        .basex
        .as_ref()
        .map(|basex| basex.warm(&asked, Output::OneLine, bench.effort(Effort::JVM)))
        .transpose()?;
    let (mut theirs, mut speedups) = (theirs.into_iter().flatten(), Vec::new());
    for (data, query, run) in ours {
        let mut runs = vec![("metid", run)];
        if let Some(theirs) = theirs.next() {
            speedups.push(theirs.ms / runs[0].1.ms);
            runs.push(("BaseX", theirs));
        }
        results.race(&data.name, &query.xpath, &runs);
    }
    if let Some(worst) = speedups.iter().copied().reduce(f64::min) {
        let name = format!("Warm queries: BaseX ÷ metid, geometric mean of {}", speedups.len());
        results.target(name, geometric_mean(&speedups), Bound::AtLeast(5.0));
        results.target("Warm queries: BaseX ÷ metid, the worst", worst, Bound::AtLeast(1.0));
    }
    Ok(())
}
