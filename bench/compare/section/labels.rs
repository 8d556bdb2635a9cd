//! How long each scheme's labels are, and how many overflow or are not unique.

use std::collections::HashMap;

use metid::Scheme;

use crate::Result;
use crate::results::Results;
use crate::workbench::{Workbench, plain_sql};

/// Elements that share their label once each position is cut to the one base-62 digit that LETID has.
const SHARED_AT_EIGHT: &str = "SELECT coalesce(sum(n), 0) FROM (SELECT count(*) AS n FROM structure
    GROUP BY id >> 32, cd % 3844, ps % 62, pss % 62, cs % 62, css % 62 HAVING n > 1)";
const OVERFLOWING: &str = "SELECT count(*) FROM structure WHERE max(ps, pss, cs, css) >= 62 OR cd >= 3844";

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    let caption = "Characters in the written form. A label that outgrows its scheme's fixed size overflows, \
                   and is widened. An element collides if another in its document has the same label.";
    results.table("labels", caption, false);
    let [plays, _] = bench.plays()?;
    let (index, db) = (bench.index(&plays)?, plain_sql(&bench.index_file(&plays)?)?);
    let count = |sql| db.query_row(sql, [], |row| row.get::<_, u64>(0));
    for &scheme in Scheme::ALL {
        let (mut elements, mut characters, mut longest, mut overflow, mut collide) = (0, 0, 0, 0, 0);
        for document in index.documents()? {
            let mut uses = HashMap::<String, usize>::new();
            for label in index.labels(&document?.name, scheme)? {
                elements += 1;
                characters += label.label.len();
                longest = label.label.len().max(longest);
                overflow += usize::from(label.overflow);
                *uses.entry(label.label).or_default() += 1;
            }
            collide += uses.values().filter(|&&uses| uses > 1).sum::<usize>();
        }
        let values = [
            ("mean length", characters as f64 / elements as f64),
            ("longest", longest as f64),
            ("overflow", overflow as f64),
            ("collide", collide as f64),
        ];
        let answer = format!("{elements} elements");
        results.row(&plays.name, &scheme.to_string(), "", &values, &answer);
        if scheme == Scheme::Letid {
            results.expect("LETID overflows in the rows against the labels", count(OVERFLOWING)?, overflow);
            let values = [("overflow", overflow as f64), ("collide", count(SHARED_AT_EIGHT)? as f64)];
            results.row(&plays.name, "letid cut to eight characters", "", &values, &answer);
        }
    }
    Ok(())
}
