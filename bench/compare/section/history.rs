//! What a history adds to the file, and how a comparison grows.

use std::fs;
use std::path::{Path, PathBuf};

use metid::{AddOptions, DiffOptions, Index};

use crate::Result;
use crate::generate::Generator;
use crate::results::{Bound, Results};
use crate::timing::{Effort, timed};
use crate::workbench::Workbench;

const CHANGES: usize = 100;
/// One record in so many is changed, one is inserted and one deleted.
const RECORDS_PER_CHANGE: usize = 100;

/// Makes one small change to a play, and has the index take it in.
type Change = fn(&Index, &Path, usize) -> Result<()>;

fn edit(index: &Index, _play: &Path, number: usize) -> Result<()> {
    let mut edits = index.transaction()?;
    let line = format!("(//LINE)[{} mod count(//LINE) + 1]", number * 37);
    edits.set(&line, &format!("Reading number {number} of this line."))?;
    Ok(edits.commit()?)
}

/// The new line moves all that come after it.
fn refresh(index: &Index, play: &Path, number: usize) -> Result<()> {
    let mut text = fs::read_to_string(play)?;
    let starts: Vec<usize> = text.match_indices("<LINE>").map(|(at, _)| at).collect();
    text.insert_str(starts[number * 37 % starts.len()], &format!("<LINE>Added line {number}.</LINE>\n"));
    fs::write(play, text)?;
    Ok(index.add(play).map(drop)?)
}

/// How many bytes the changes add to an index of one play.
fn growth(bench: &Workbench, original: &Path, change: Change, keeps_history: bool) -> Result<f64> {
    let folder = tempfile::tempdir_in(bench.scratch())?;
    let play = folder.path().join("play.xml");
    let file = folder.path().join("play.db");
    fs::copy(original, &play)?;
    // A file has its true size only while it is closed.
    let size_after = |work: &dyn Fn(&Index) -> Result<()>| -> Result<f64> {
        work(&Index::create(&file)?)?;
        Ok(file.metadata()?.len() as f64)
    };
    let before = size_after(&|index| {
        if keeps_history {
            index.keep_history()?;
        }
        Ok(index.add(&play).map(drop)?)
    })?;
    let changes = if bench.options.quick { 2 } else { CHANGES };
    Ok(size_after(&|index| (0..changes).try_for_each(|number| change(index, &play, number)))? - before)
}

/// Two versions of a file of records.
struct Versions {
    old: PathBuf,
    new: PathBuf,
    changes: usize,
}

fn versions(bench: &Workbench, count: usize) -> Result<Versions> {
    let mut generator = Generator::new(1);
    let mut old = String::new();
    let mut new = String::new();
    let mut changes = 0;
    for number in 0..count {
        let record = generator.record(number);
        match number % RECORDS_PER_CHANGE {
            0 => new += &record.replacen("<record ", "<record checked='yes' ", 1),
            1 => new += &(generator.record(count + number) + &record),
            2 => {}
            _ => new += &record,
        }
        changes += usize::from(number % RECORDS_PER_CHANGE <= 2);
        old += &record;
    }
    let write = |name: &str, records: String| -> Result<PathBuf> {
        let path = bench.scratch().join(format!("{name}-{count}.xml"));
        fs::write(&path, format!("<records>\n{records}</records>"))?;
        Ok(path)
    };
    Ok(Versions { old: write("old", old)?, new: write("new", new)?, changes })
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table(
        "history",
        "What 100 small changes add to an index of one play, against the play's size.",
        true,
    );
    let [plays, _] = bench.plays()?;
    let play = &plays.files[0];
    let size = play.metadata()?.len() as f64;
    for (case, change) in [("edits", edit as Change), ("refreshes", refresh)] {
        let without = growth(bench, play, change, false)?;
        let with = growth(bench, play, change, true)?;
        results.row(
            "one play",
            case,
            "bytes",
            &[("play", size), ("no history", without), ("history", with)],
            "",
        );
        results.target(
            format!("Growth by {CHANGES} {case} with history ÷ the play"),
            with / size,
            Bound::Under(2.0),
        );
        results.target(
            format!("The history's own part of that growth by {case} ÷ the play"),
            (with - without) / size,
            Bound::Under(2.0),
        );
    }

    results.table("diff", "Comparing two files of records, and two that are ten times larger.", true);
    let small = versions(bench, bench.options.size(20_000))?;
    let large = versions(bench, bench.options.size(200_000))?;
    let runs = bench.effort(Effort::NATIVE).medians_of([&small, &large], |files| {
        timed(|| {
            Ok(metid::diff_files(&files.old, &files.new, &AddOptions::new(), &DiffOptions::new())?.total()?)
        })
    })?;
    results.expect("changes in the small files", &runs[0].answer, small.changes);
    results.expect("changes in the large files", &runs[1].answer, large.changes);
    let growth = results.growth("records", "diff", runs.each_ref());
    results.linear("A diff", growth, 10.0);
    Ok(())
}
