//! Loading a dump record by record beside loading it whole, and updating a small and a large one by key.

use std::cell::Cell;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use metid::Index;

use super::refresh::date;
use crate::Result;
use crate::generate::Generator;
use crate::process::{self, Usage};
use crate::results::{Bound, Results};
use crate::timing::{Effort, Timed, timed};
use crate::workbench::Workbench;

const BY_KEY: [&str; 6] = ["--split", "record", "--key", "@id", "--deletions", "/records/gone/@id"];

fn write_records(file: &Path, seed: u64, numbers: impl IntoIterator<Item = usize>) -> Result<()> {
    let mut generator = Generator::new(seed);
    let mut out = BufWriter::new(File::create(file)?);
    out.write_all(b"<records>\n")?;
    for number in numbers {
        out.write_all(generator.record(number).as_bytes())?;
    }
    out.write_all(b"</records>\n")?;
    date(&out.into_inner()?, seed)
}

/// A folder with one file of records, to which updates are added.
struct Dump {
    folder: PathBuf,
    records: usize,
    updates: Cell<u64>,
}

impl Dump {
    fn new(bench: &Workbench, records: usize) -> Result<Self> {
        let folder = bench.scratch().join(format!("split-{records}"));
        fs::create_dir(&folder)?;
        write_records(&folder.join("base.xml"), 0, 0..records)?;
        Ok(Self { folder, records, updates: Cell::new(0) })
    }

    fn index_file(&self) -> PathBuf {
        self.folder.with_extension("db")
    }

    /// Builds its index anew with these options.
    fn build(&self, bench: &Workbench, options: &[&str], results: &mut Results) -> Result<Usage> {
        let usage = bench.best_build(|| {
            if self.index_file().exists() {
                fs::remove_file(self.index_file())?;
            }
            let mut command = process::metid();
            command.arg("index").arg(self.index_file()).arg(&self.folder).args(options);
            Ok(command)
        })?;
        self.expect_all_records(results)?;
        Ok(usage)
    }

    fn expect_all_records(&self, results: &mut Results) -> Result<()> {
        let indexed = Index::open(self.index_file())?.query("count(//record)")?.into_string()?;
        results.expect("records in the dump", indexed, self.records);
        Ok(())
    }

    /// Adds a file that replaces so many records, chosen at random, and times the refresh of the folder.
    fn update(&self, replaced: usize) -> Result<Timed> {
        let serial = self.updates.get() + 1;
        self.updates.set(serial);
        let numbers = fastrand::Rng::with_seed(serial).choose_multiple(0..self.records, replaced);
        write_records(&self.folder.join(format!("update-{serial:04}.xml")), serial, numbers)?;
        process::flush_disk(&self.folder);
        // Closing the index folds its log in, which is part of the cost.
        timed(|| Ok(Index::open(self.index_file())?.add(&self.folder)?.updated))
    }
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table("split", "`metid index` on one file of records, whole and split by key.", true);
    let small = Dump::new(bench, bench.options.size(100_000))?;
    let large = Dump::new(bench, bench.options.size(1_000_000))?;
    let mut slowdown = 0.0;
    for dump in [&small, &large] {
        let data = format!("{} records", dump.records);
        let whole = dump.build(bench, &[], results)?;
        let split = dump.build(bench, &BY_KEY, results)?;
        results.row(&data, "build", "s", &[("whole", whole.seconds), ("split", split.seconds)], "");
        slowdown = split.seconds / whole.seconds;
        if let (Some(whole), Some(split)) = (whole.megabytes, split.megabytes) {
            results.row(&data, "peak memory", "MB", &[("whole", whole), ("split", split)], "");
            results.target(format!("Peak MB while splitting {data}"), split, Bound::Under(300.0));
        }
    }
    results.target(format!("Loading {} records by key ÷ whole", large.records), slowdown, Bound::AtMost(2.0));
    compare_updates(bench, small, large, results)
}

/// The same at ten times the size, where the records of an update seldom share a page in either index.
pub fn run_huge(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table("huge", "`metid index` on one file of records, split by key.", false);
    let small = Dump::new(bench, bench.options.size(1_000_000))?;
    let large = Dump::new(bench, bench.options.size(10_000_000))?;
    for dump in [&small, &large] {
        let data = format!("{} records", dump.records);
        let split = dump.build(bench, &BY_KEY, results)?;
        results.row(&data, "build", "s", &[("split", split.seconds)], "");
        if let Some(peak) = split.megabytes {
            results.target(format!("Peak MB while splitting {data}"), peak, Bound::Under(300.0));
        }
    }
    compare_updates(bench, small, large, results)
}

/// Times an update of each index, and then removes both.
fn compare_updates(bench: &Workbench, small: Dump, large: Dump, results: &mut Results) -> Result<()> {
    results.table(
        "update",
        "A refresh that replaces records by key, in an index and in one ten times larger.",
        true,
    );
    let replaced = bench.options.size(1000);
    let [in_small, in_large] =
        bench.effort(Effort::NATIVE).medians_of([&small, &large], |dump| dump.update(replaced))?;
    let growth = results.growth("records", &format!("{replaced} replaced"), [&in_small, &in_large]);
    results.target(
        format!("Updating {replaced} records: time among {} ÷ among {}", large.records, small.records),
        growth,
        Bound::AtMost(2.0),
    );
    for (dump, update) in [(small, in_small), (large, in_large)] {
        results.expect("records updated", update.answer, replaced);
        dump.expect_all_records(results)?;
        fs::remove_file(dump.index_file())?;
        fs::remove_dir_all(dump.folder)?;
    }
    Ok(())
}
