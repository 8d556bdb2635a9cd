//! One committed edit in one play, in a small index and in one ten times larger.

use metid::{At, Index, Transaction};

use crate::Result;
use crate::results::{Bound, Results};
use crate::timing::Effort;
use crate::timing::timed;
use crate::workbench::Workbench;

const SPEECH: &str = "/PLAY/ACT[2]/SCENE[1]/SPEECH[3]";
const LINE: &str = "/PLAY/ACT[2]/SCENE[1]/SPEECH[3]/LINE[1]";
const NEW_SPEECH: &str = "<SPEECH><SPEAKER>PROMPTER</SPEAKER><LINE>Once more, and louder.</LINE></SPEECH>";

type Edit = fn(&mut Transaction) -> metid::Result<u64>;

const INSERT: Edit = |edits| edits.insert(SPEECH, NEW_SPEECH, At::Before);
const DELETE: Edit = |edits| edits.delete(SPEECH);

/// A run makes both edits, so that every run starts alike. The number says which of them is timed.
const CASES: [(&str, [Edit; 2], usize); 3] = [
    ("insert a speech", [INSERT, DELETE], 0),
    ("delete a speech", [INSERT, DELETE], 1),
    ("set a line", [|edits| edits.set(LINE, "Who is there?"), |edits| edits.set(LINE, "Nay, answer me.")], 1),
];

fn commit(play: &Index, edit: Edit) -> Result<u64> {
    let mut edits = play.transaction()?;
    let changed = edit(&mut edits)?;
    edits.commit()?;
    Ok(changed)
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table(
        "edits",
        "One edit with its commit, in the plays once (small) and ten times over (large).",
        true,
    );
    let [once, tenfold] = bench.plays()?;
    let play = once.files[0].file_name().unwrap_or_default().to_string_lossy();
    let (small, large) =
        (bench.index_copy(&once)?.matching(&play)?, bench.index_copy(&tenfold)?.matching(&play)?);
    for (case, edits, measured) in CASES {
        let runs = bench.effort(Effort::NATIVE).medians_of([&small, &large], |play| {
            let runs = [timed(|| commit(play, edits[0]))?, timed(|| commit(play, edits[1]))?];
            Ok(runs[measured].clone())
        })?;
        runs.iter().for_each(|run| results.expect(&format!("nodes changed to {case}"), &run.answer, 1));
        let growth = results.growth(&tenfold.name, case, runs.each_ref());
        results.target(format!("Ten times the data: {case}"), growth, Bound::AtMost(2.0));
    }
    Ok(())
}
