//! One selective query from the shell: start, open, answer, exit. First on an index, then straight on the files.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::data::DataSet;
use crate::process::{self, output};
use crate::queries::{self, Query};
use crate::results::{Bound, Results};
use crate::timing::{Effort, Timed};
use crate::workbench::Workbench;

/// What both tables need of a data set.
struct Case {
    data: DataSet,
    query: Query,
    xmllint: Option<Timed>,
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    let mut cases = Vec::new();
    for data in bench.data_sets()? {
        let query = queries::of(data.source, &bench.index(&data)?)?.swap_remove(0);
        cases.push(Case { data, query, xmllint: None });
    }
    results.table("files", "The whole process with no index, median. Each parses every file.", true);
    let pugixml = build_pugixml(bench)?;
    for case in &mut cases {
        on_files(bench, case, pugixml.as_deref(), results)?;
    }
    results.table("command", "The whole process, median. xmllint has no index, and parses every file.", true);
    cases.iter().try_for_each(|case| on_index(bench, case, results))
}

fn on_files(bench: &Workbench, case: &mut Case, pugixml: Option<&Path>, results: &mut Results) -> Result<()> {
    let Case { data, query, xmllint } = case;
    let effort = bench.effort(Effort::NATIVE);
    let mut metid = process::metid();
    metid.arg("query").arg(&data.folder).arg(&query.xpath);
    let ours = effort.median(|| output(&mut metid))?;
    let mut runs = vec![("metid", ours.clone())];

    let xpath = in_xpath_1(&query.xpath);
    if bench.xmllint.is_some() {
        let arguments = ["--nonet", "--xpath", &xpath];
        let theirs = effort.median(|| total_count(Path::new("xmllint"), &arguments, &data.files))?;
        let name = format!("A query on files: xmllint ÷ metid, {}", data.name);
        results.target(name, theirs.ms / ours.ms, Bound::AtLeast(1.5));
        runs.push(("xmllint", theirs.clone()));
        *xmllint = Some(theirs);
    }
    if let Some(pugixml) = pugixml {
        runs.push(("pugixml", effort.median(|| total_count(pugixml, &[&xpath], &data.files))?));
    }
    results.race(&data.name, &query.xpath, &runs);
    Ok(())
}

fn on_index(bench: &Workbench, case: &Case, results: &mut Results) -> Result<()> {
    let Case { data, query, xmllint } = case;
    let effort = bench.effort(Effort::NATIVE);
    let mut metid = process::metid();
    metid.arg("query").arg(bench.index_file(data)?).arg(&query.xpath);
    let mut runs = vec![("metid", effort.median(|| output(&mut metid))?)];
    if let Some(basex) = &bench.basex {
        let mut basex = basex.query(data, &query.xquery)?;
        let theirs = effort.median(|| output(&mut basex))?;
        let name = format!("Whole command: BaseX ÷ metid, {}", data.name);
        results.target(name, theirs.ms / runs[0].1.ms, Bound::AtLeast(50.0));
        runs.push(("BaseX", theirs));
    }
    runs.extend(xmllint.clone().map(|theirs| ("xmllint", theirs)));
    results.race(&data.name, &query.xpath, &runs);
    Ok(())
}

/// pugixml is a library, so a small program is compiled around it. `None` if it takes no part, or if it or a C++
/// compiler is not installed.
fn build_pugixml(bench: &Workbench) -> Result<Option<PathBuf>> {
    if bench.options.quick || bench.options.no_peers {
        return Ok(None);
    }
    let source = bench.scratch().join("pugixml.cpp");
    let program = bench.scratch().join("pugixml");
    fs::write(&source, include_str!("../pugixml.cpp"))?;
    let compiled =
        output(Command::new("c++").arg("-O2").arg(&source).args(["-lpugixml", "-o"]).arg(&program));
    Ok(compiled.is_ok().then_some(program))
}

/// XPath 1.0 has no `*:name`.
fn in_xpath_1(xpath: &str) -> String {
    match xpath.strip_prefix("count(//*:").and_then(|rest| rest.split_once('[')) {
        Some((name, rest)) => format!("count(//*[local-name() = '{name}'][{rest}"),
        None => xpath.to_owned(),
    }
}

/// Adds up the counts that a program prints. The files go in batches, as with xargs, to fit a command line.
fn total_count(program: &Path, arguments: &[&str], files: &[PathBuf]) -> Result<f64> {
    let mut total = 0.0;
    for batch in files.chunks(2000) {
        let counts = output(Command::new(program).args(arguments).args(batch))?;
        total += counts.lines().map(|count| Ok(count.parse::<f64>()?)).sum::<Result<f64>>()?;
    }
    Ok(total)
}
