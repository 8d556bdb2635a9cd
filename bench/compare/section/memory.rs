//! Peak memory while indexing one huge document, very many small ones, and other extremes.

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

/// One record whose text is of about so many bytes, and has as many distinct words as Base64 has.
fn long_text(folder: &Path, bytes: usize) -> Result<()> {
    const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut rng = fastrand::Rng::with_seed(1);
    let text: Vec<u8> =
        (0..bytes).map(|at| if at % 77 == 76 { b'\n' } else { ALPHABET[rng.usize(..64)] }).collect();
    fs::create_dir(folder)?;
    Ok(fs::write(folder.join("text.xml"), [b"<record>", &text[..], b"</record>"].concat())?)
}

fn zip_of_records(folder: &Path, records: usize) -> Result<()> {
    fs::create_dir(folder)?;
    let mut archive = zip::ZipWriter::new(BufWriter::new(File::create(folder.join("all.zip"))?));
    let mut generator = Generator::new(5);
    for number in 0..records {
        archive.start_file(
            format!("{}/{number}.xml", number / 1000),
            zip::write::SimpleFileOptions::default(),
        )?;
        archive.write_all(generator.record(number).as_bytes())?;
    }
    Ok(archive.finish()?.flush()?)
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
    let bytes = |full: usize| if bench.options.quick { 1 << 20 } else { full };
    let records = huge_document(&folder, bytes(2 << 30))?;
    measure("one document", &folder, records, results)?;
    huge_document(&folder, bytes(2 << 30))?;
    Index::create(folder.with_extension("db"))?.add_xml("first.xml", "<record/>")?;
    measure("the same, added to an index", &folder, records + 1, results)?;
    long_text(&folder, bytes(100_000_000))?;
    measure("one text", &folder, 1, results)?;
    let members = bench.options.size(1_000_000);
    zip_of_records(&folder, members)?;
    measure(&format!("{members} members of a zip"), &folder, members, results)?;
    let files = bench.options.size(100_000);
    small_files(&folder, files)?;
    measure(&format!("{files} files"), &folder, files, results)
}
