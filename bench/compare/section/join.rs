//! A join on equal values between two collections, as they grow.

use metid::{AddOptions, Index};

use crate::Result;
use crate::generate::Generator;
use crate::results::Results;
use crate::timing::Effort;
use crate::workbench::Workbench;

const JOIN: &str = "select a/v as first, b/v as second \
                    from l in left, a in l//row, r in right, b in r//row where a/k = b/k";

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table("join", "`select … where a/k = b/k`, reading every row. Half of the keys match.", true);
    let sizes = [25_000, 50_000, 100_000, 200_000].map(|size| bench.options.size(size));
    let (mut times, mut answers) = (Vec::new(), Vec::new());
    for size in sizes {
        let (index, mut generator) =
            (Index::create(bench.scratch().join(format!("join-{size}.db")))?, Generator::new(3));
        for (side, first) in [("left", 0), ("right", size / 2)] {
            let (xml, options) = (generator.keyed(first..first + size), AddOptions::new().collection(side));
            _ = index.add_reader(side, xml.as_bytes(), &options)?.into_result()?;
        }
        let run = bench
            .effort(Effort::NATIVE)
            .median(|| Ok(index.select(JOIN)?.try_fold(0, |rows, row| row.map(|_| rows + 1))?))?;
        results.expect(&format!("the join of {size} records"), &run.answer, size - size / 2);
        times.push((size.to_string(), run.ms));
        answers.push(run.answer);
    }
    let values: Vec<_> = times.iter().map(|(size, ms)| (size.as_str(), *ms)).collect();
    results.row("generated", "records on each side", "ms", &values, &answers.join("; "));
    results.linear("Join", times[3].1 / times[0].1, (sizes[3] / sizes[0]) as f64);
    Ok(())
}
