//! Peak memory while indexing one huge document, and very many small ones.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use metid::Index;

use super::refresh::small_files;
use crate::generate::Generator;
use crate::results::{Bound, Results};
use crate::workbench::Workbench;
use crate::{Result, data, process};

/// Writes records until there are `bytes` of them, and returns how many that took.
fn huge_document(folder: &Path, bytes: usize) -> Result<usize> {
    fs::create_dir(folder)?;
    let mut out = BufWriter::new(File::create(folder.join("huge.xml"))?);
    let (mut generator, mut records, mut written) = (Generator::new(4), 0, 0);
    out.write_all(b"<records>\n")?;
    while written < bytes {
        let record = generator.record(records);
        out.write_all(record.as_bytes())?;
        (records, written) = (records + 1, written + record.len());
    }
    out.write_all(b"</records>\n")?;
    out.flush()?;
    Ok(records)
}

/// Indexes a folder of so many records, then removes both to free the disk.
fn measure(name: &str, folder: &Path, records: usize, results: &mut Results) -> Result<()> {
    let (file, mut command) = (folder.with_extension("db"), process::metid());
    command.arg("index").arg(&file).arg(folder);
    let usage = process::usage(command, folder.parent().ok_or("the folder has no parent")?)?;
    let indexed = Index::open(&file)?.query("count(//record)")?.into_string()?;
    results.expect(&format!("records in {name}"), &indexed, records);
    let answer = format!("{indexed} records in {:.1} MB", data::bytes(folder)? as f64 / 1e6);
    results.row(name, "build", "s", &[("metid", usage.seconds)], &answer);
    if let Some(peak) = usage.megabytes {
        results.row(name, "peak memory", "MB", &[("metid", peak)], "");
        results.target(format!("Peak MB while building, {name}"), peak, Bound::Under(300.0));
    }
    fs::remove_file(file)?;
    Ok(fs::remove_dir_all(folder)?)
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table("memory", "Peak resident memory of `metid index`, one run. It needs GNU time.", false);
    let folder = bench.scratch().join("memory");
    let records = huge_document(&folder, if bench.options.quick { 1 << 20 } else { 2 << 30 })?;
    measure("one document", &folder, records, results)?;
    let files = bench.options.size(100_000);
    small_files(&folder, files)?;
    measure(&format!("{files} files"), &folder, files, results)
}
