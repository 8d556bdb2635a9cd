//! Refreshing a folder of many files with one changed, beside listing them with their times.

use std::fs::{self, File};
use std::hint::black_box;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use metid::Index;

use crate::Result;
use crate::generate::Generator;
use crate::process::flush_disk;
use crate::results::{Bound, Results};
use crate::timing::Effort;
use crate::timing::timed;
use crate::workbench::Workbench;

const FILES_IN_A_FOLDER: usize = 1000;

/// An index cannot trust the time of a file that was only just written, and would read it again.
pub fn date(file: &File, seconds: u64) -> Result<()> {
    Ok(file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1_600_000_000 + seconds))?)
}

fn write_dated(file: &Path, xml: &str, seconds: u64) -> Result<()> {
    let mut file = File::create(file)?;
    file.write_all(xml.as_bytes())?;
    date(&file, seconds)
}

/// Fills a folder with files of one record each, and returns the path of one of them.
pub fn small_files(folder: &Path, count: usize) -> Result<PathBuf> {
    let mut generator = Generator::new(2);
    let part = |number: usize| folder.join((number / FILES_IN_A_FOLDER).to_string());
    let file = |number: usize| part(number).join(format!("{number}.xml"));
    for number in 0..count {
        if number % FILES_IN_A_FOLDER == 0 {
            fs::create_dir_all(part(number))?;
        }
        write_dated(&file(number), &generator.record(number), 0)?;
    }
    Ok(file(count / 2))
}

fn list(folder: &Path) -> Result<usize> {
    let mut files = 0;
    for part in fs::read_dir(folder)? {
        for file in fs::read_dir(part?.path())? {
            black_box(file?.metadata()?.modified()?);
            files += 1;
        }
    }
    Ok(files)
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table("refresh", "Listing the files with their times, beside a refresh with one changed.", true);
    let (count, effort) = (bench.options.size(100_000), bench.effort(Effort::NATIVE));
    let folder = bench.scratch().join("refresh");
    let changing = small_files(&folder, count)?;
    let index = Index::create(folder.with_extension("db"))?;
    results.expect("files indexed", index.add(&folder)?.added, count);
    flush_disk(bench.scratch());

    let listing = effort.median(|| list(&folder))?;
    let mut version = 0;
    let refresh = effort.median_of(|| {
        version += 1;
        write_dated(&changing, &Generator::new(version).record(0), version)?;
        timed(|| match index.add(&folder)? {
            report if report.updated == 1 => Ok(report.updated + report.unchanged),
            report => Err(format!("{} documents were updated, not one", report.updated).into()),
        })
    })?;
    results.target(
        format!("Refreshing {count} files ÷ listing them"),
        refresh.ms / listing.ms,
        Bound::AtMost(3.0),
    );
    results.race(&format!("{count} files"), "one changed", &[("listing", listing), ("refresh", refresh)]);
    Ok(())
}
