//! Ranked search: its cost beside merely reading the rows, and its growth with the postings.

use std::collections::BTreeSet;
use std::hint::black_box;

use metid::{Form, Index, Search};

use crate::Result;
use crate::results::{Bound, Results};
use crate::timing::{Effort, timed};
use crate::workbench::Workbench;
use crate::workbench::plain_sql;

const WORDS: &str = "love death";
/// Quoted, because they are stop words.
const COMMON_WORDS: &str = "\"the\" \"and\"";

/// Writes the snippets of the best 20, and returns how many results there are in all.
fn best_20(index: &Index, search: impl Into<Search>) -> Result<usize> {
    let search = search.into();
    let matches = index.search(&search)?;
    let total = matches.len();
    for found in matches.take(20) {
        if !found.snippet()?.parts().any(|(_, marked)| marked) {
            return Err(format!("a snippet for {search:?} marks no word").into());
        }
    }
    if total == 0 { Err(format!("nothing matches {search:?}").into()) } else { Ok(total) }
}

/// The elements that hold any of the words.
fn postings(index: &Index, words: &str) -> Result<BTreeSet<i64>> {
    let mut ids = BTreeSet::new();
    for word in words.split(' ') {
        for hit in index.find(&Form::new().keyword(word))? {
            ids.extend(hit?.id());
        }
    }
    Ok(ids)
}

/// What an exact or a limited search costs, beside a plain one for the same words.
fn choices(effort: Effort, index: &Index, data: &str, results: &mut Results) -> Result<()> {
    results.table(
        "search choices",
        "The best 20 of a plain search, and of one with a choice, in turn.",
        true,
    );
    for words in [WORDS, "dagger", "\"good night\""] {
        let plain = Search::new(words);
        let choices = [
            ("--exact", plain.clone().exact(true)),
            ("--in //LINE", plain.clone().inside("//LINE")),
            ("--in //SPEECH[SPEAKER = 'HAMLET']", plain.clone().inside("//SPEECH[SPEAKER = 'HAMLET']")),
        ];
        for (choice, search) in &choices {
            let count = |search: &Search| {
                let matches = index.search(search)?;
                let total = matches.len();
                matches.take(20).try_for_each(|found| found.snippet().map(drop))?;
                Ok(total)
            };
            let [without, with] = effort.medians_of([&plain, search], |search| timed(|| count(search)))?;
            let case = format!("{words} {choice}");
            results.row(
                data,
                &case,
                "ms",
                &[("plain", without.ms), ("with the choice", with.ms)],
                &with.answer,
            );
            results.target(
                format!("Search for {case} ÷ a plain one"),
                with.ms / without.ms,
                Bound::AtMost(2.0),
            );
        }
    }
    Ok(())
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    let (effort, [once, tenfold]) = (bench.effort(Effort::NATIVE), bench.plays()?);
    let (small, large) = (bench.index(&once)?, bench.index(&tenfold)?);

    let caption = "The best 20 with snippets, beside fetching by id the row of each element that holds either \
                   word. The ids are found beforehand.";
    results.table("search", caption, true);
    let (ids, db) = (postings(&large, WORDS)?, plain_sql(large.path())?);
    let mut fetch = db.prepare("SELECT * FROM structure WHERE id = ?1")?;
    let rows = effort.median(|| {
        for id in &ids {
            black_box(fetch.query_row([id], |row| row.get::<_, i64>(0))?);
        }
        Ok(ids.len())
    })?;
    let search = effort.median(|| best_20(&large, WORDS))?;
    let answer = format!("{} results from {} rows", search.answer, rows.answer);
    results.row(&tenfold.name, WORDS, "ms", &[("fetching", rows.ms), ("search", search.ms)], &answer);
    results.target(
        format!("Search for {WORDS} ÷ fetching the rows"),
        search.ms / rows.ms,
        Bound::AtMost(2.0),
    );

    choices(effort, &large, &tenfold.name, results)?;

    results.table("search growth", "The best 20 in the plays once (small) and ten times over (large).", true);
    for words in [WORDS, COMMON_WORDS] {
        let runs = effort.medians_of([&small, &large], |index| timed(|| best_20(index, words)))?;
        results.expect(
            &format!("{words} in ten copies"),
            &runs[1].answer,
            10 * runs[0].answer.parse::<u64>()?,
        );
        let case = format!("{words}, in {} elements a copy", postings(&small, words)?.len());
        let growth = results.growth(&tenfold.name, &case, runs.each_ref());
        results.linear(&format!("Search for {words}"), growth, 10.0);
    }
    Ok(())
}
