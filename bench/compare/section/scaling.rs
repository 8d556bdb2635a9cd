//! Ten times the data: the build, and look-ups whose hits stay the same.

use crate::Result;
use crate::results::{Bound, Results};
use crate::timing::{Effort, timed};
use crate::workbench::Workbench;

/// A play on the same paths as the others, whose speaker and word occur nowhere else.
const NEEDLE: &str = "<SPEECH><SPEAKER>ZYXOMMA</SPEAKER><LINE>a quokka passes</LINE></SPEECH>";
const HITS: usize = 20;
const LOOK_UPS: [&str; 2] =
    ["count(//SPEECH[SPEAKER = 'ZYXOMMA'])", "count(//LINE[contains-text(., 'quokka')])"];

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    results.table("scaling", "The plays once (small) and ten times over (large).", true);
    let [small, large] = bench.plays()?;
    let seconds = [("small", bench.build(&small)?.seconds), ("large", bench.build(&large)?.seconds)];
    results.row(&large.name, "build", "s", &seconds, "");
    results.target("Ten times the data: build time", seconds[1].1 / seconds[0].1, Bound::AtMost(12.0));

    let indexes = [bench.index_copy(&small)?, bench.index_copy(&large)?];
    for index in &indexes {
        _ = index
            .add_xml("needle", &format!("<PLAY><ACT><SCENE>{}</SCENE></ACT></PLAY>", NEEDLE.repeat(HITS)))?;
    }
    for xpath in LOOK_UPS {
        let runs = bench
            .effort(Effort::NATIVE)
            .medians_of(indexes.each_ref(), |index| timed(|| Ok(index.query(xpath)?.into_string()?)))?;
        runs.iter().for_each(|run| results.expect(xpath, &run.answer, HITS));
        let growth = results.growth(&large.name, xpath, runs.each_ref());
        results.target(format!("Ten times the data: `{xpath}`"), growth, Bound::AtMost(2.0));
    }
    Ok(())
}
