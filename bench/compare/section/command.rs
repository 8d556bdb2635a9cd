//! One selective query from the shell: start, open, answer, exit.

use std::path::PathBuf;
use std::process::Command;

use crate::Result;
use crate::process::{self, output};
use crate::queries;
use crate::results::{Bound, Results};
use crate::timing::Effort;
use crate::workbench::Workbench;

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table("command", "The whole process, median. xmllint has no index, and parses every file.", true);
    let effort = bench.effort(Effort::NATIVE);
    for data in bench.data_sets()? {
        let query = queries::of(data.source, &bench.index(&data)?)?.swap_remove(0);
        let mut metid = process::metid();
        metid.arg("query").arg(bench.index_file(&data)?).arg(&query.xpath);
        let mut runs = vec![("metid", effort.median(|| output(&mut metid))?)];
        if let Some(basex) = &bench.basex {
            let mut basex = basex.query(&data, &query.xquery)?;
            let theirs = effort.median(|| output(&mut basex))?;
            let name = format!("Whole command: BaseX ÷ metid, {}", data.name);
            results.target(name, theirs.ms / runs[0].1.ms, Bound::AtLeast(50.0));
            runs.push(("BaseX", theirs));
        }
        if bench.xmllint.is_some() {
            runs.push(("xmllint", effort.median(|| xmllint(&query.xpath, &data.files))?));
        }
        results.race(&data.name, &query.xpath, &runs);
    }
    Ok(())
}

/// It prints a count for each file. They go in batches, as with xargs, to fit a command line.
fn xmllint(xpath: &str, files: &[PathBuf]) -> Result<f64> {
    // XPath 1.0 has no `*:name`.
    let xpath = match xpath.strip_prefix("count(//*:").and_then(|rest| rest.split_once('[')) {
        Some((name, rest)) => &format!("count(//*[local-name() = '{name}'][{rest}"),
        None => xpath,
    };
    let mut total = 0.0;
    for batch in files.chunks(2000) {
        let counts = output(Command::new("xmllint").args(["--nonet", "--xpath", xpath]).args(batch))?;
        total += counts.lines().map(|count| Ok(count.parse::<f64>()?)).sum::<Result<f64>>()?;
    }
    Ok(total)
}
