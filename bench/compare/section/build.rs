//! Building every index: time, memory and size, beside BaseX.

use crate::results::{Bound, Results, geometric_mean};
use crate::workbench::Workbench;
use crate::{Result, data, process};

/// If these agree, both read the same documents in the same way.
const CENSUS: &str =
    "concat(count(/*), ' documents, ', count(//*), ' elements, ', count(//@*), ' attributes')";

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table(
        "build",
        "The whole process: its fastest run and its highest peak of resident memory.",
        true,
    );
    let mut speedups = Vec::new();
    for data in bench.data_sets()? {
        let (name, source) = (&data.name, data.bytes as f64);
        let ours = bench.build(&data)?;
        let size = bench.index_file(&data)?.metadata()?.len() as f64 / source;
        let census = bench.index(&data)?.query(CENSUS)?.into_string()?;
        results.target(format!("File size ÷ source, {name}"), size, Bound::AtMost(2.5));
        let mut builds = vec![("metid", ours, size)];
        if let Some(basex) = &bench.basex {
            let theirs = bench.best_build(|| basex.build(&data))?;
            let their_size = data::bytes(&basex.database(&data))? as f64 / source;
            let their_census = process::output(&mut basex.query(&data, CENSUS)?)?;
            results.expect(&format!("{name}: BaseX against metid"), their_census, &census);
            results.target(
                format!("File size ÷ BaseX's (an aim), {name}"),
                size / their_size,
                Bound::Under(1.0),
            );
            speedups.push(theirs.seconds / ours.seconds);
            builds.push(("BaseX", theirs, their_size));
        }
        let times: Vec<_> = builds.iter().map(|&(who, usage, _)| (who, usage.seconds)).collect();
        let peaks: Vec<_> =
            builds.iter().filter_map(|&(who, usage, _)| Some((who, usage.megabytes?))).collect();
        let sizes: Vec<_> = builds.iter().map(|&(who, _, size)| (who, size)).collect();
        results.row(name, "build", "s", &times, &census);
        results.row(name, "size", "× source", &sizes, &format!("{:.1} MB of XML", source / 1e6));
        if let Some(peak) = ours.megabytes {
            results.row(name, "peak memory", "MB", &peaks, "");
            results.target(format!("Peak MB while building, {name}"), peak, Bound::Under(300.0));
        }
    }
    if !speedups.is_empty() {
        let name = format!("Build: BaseX ÷ metid, geometric mean of {} data sets", speedups.len());
        results.target(name, geometric_mean(&speedups), Bound::AtLeast(2.5));
    }
    Ok(())
}
