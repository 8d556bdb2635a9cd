//! METID against LETID: the paper's Table 4, and attribute-count, parent and sibling queries.
//!
//! LETID's fields are whole integers here, so none overflows. Even so a label is not unique, and joining
//! on it finds other elements' children, so its rows also get the interval that METID's have. What it
//! lacks is the counts and the link to the parent.

use std::path::{Path, PathBuf};

use metid::{Form, Index, Retrieve};
use rusqlite::{Connection, params_from_iter};

use crate::Result;
use crate::data::{DataSet, Source};
use crate::results::{Bound, Results};
use crate::timing::{Effort, Timed};
use crate::workbench::{Workbench, plain_sql};

/// Every query below is answered from a covering index. `pd` is the parent's depth.
const SCHEMA: &str = "
    CREATE TABLE letid (id INTEGER PRIMARY KEY, last INTEGER, name INTEGER,
                        pd INTEGER, ps INTEGER, pss INTEGER, cd INTEGER, cs INTEGER, css INTEGER);
    INSERT INTO letid SELECT s.id, s.last, p.name, s.cd - 1, s.ps, s.pss, s.cd, s.cs, s.css
    FROM source.structure s CROSS JOIN source.path p ON p.id = s.path;
    CREATE INDEX by_name ON letid (name, id, last, pd, ps, pss, cd, cs, css);
    CREATE INDEX by_parent ON letid (pd, ps, pss, id, cs);
    CREATE INDEX by_label ON letid (cd, cs, css, id, last);
    CREATE TABLE attribute (element INTEGER, asord INTEGER, PRIMARY KEY (element, asord)) WITHOUT ROWID;
    INSERT INTO attribute SELECT element, asord FROM source.attribute;
    CREATE TABLE name AS SELECT id, written FROM source.name;";

/// In its SQL, `e` is an element named `element`, and `{named}` is the condition that says so.
struct Question {
    case: &'static str,
    element: &'static str,
    form: fn(Form) -> Form,
    metid: &'static str,
    /// The columns of a candidate that its look-up takes, and the look-up, which gives the ids to keep.
    look_up: (&'static str, &'static str),
    /// The fastest counts as LETID's best single statement.
    statements: &'static [&'static str],
}

const CHILDREN: Question = Question {
    case: "SPEECH with two children",
    element: "SPEECH",
    form: |form| form.children(2),
    metid: "SELECT e.id FROM structure e WHERE {named} AND e.cn = 2",
    look_up: (
        "id, last, cd, cs, css",
        "SELECT ?1 WHERE 2 = (SELECT count(*) FROM letid
         WHERE pd = ?3 AND ps = ?4 AND pss = ?5 AND id > ?1 AND id <= ?2)",
    ),
    statements: &[
        "SELECT e.id FROM letid e WHERE {named} AND 2 = (SELECT count(*) FROM letid c
         WHERE c.pd = e.cd AND c.ps = e.cs AND c.pss = e.css AND c.id > e.id AND c.id <= e.last)",
        // The last child's position tells the count.
        "SELECT e.id FROM letid e WHERE {named} AND 1 = (SELECT c.cs FROM letid c
         WHERE c.pd = e.cd AND c.ps = e.cs AND c.pss = e.css AND c.id > e.id AND c.id <= e.last
         ORDER BY c.id DESC LIMIT 1)",
    ],
};

const ATTRIBUTES: Question = Question {
    case: "record with two attributes",
    element: "record",
    form: |form| form.attributes(2),
    metid: "SELECT e.id FROM structure e WHERE {named} AND e.ac = 2",
    look_up: ("id", "SELECT ?1 WHERE 2 = (SELECT count(*) FROM attribute WHERE element = ?1)"),
    statements: &[
        "SELECT e.id FROM letid e WHERE {named} AND 2 = (SELECT count(*) FROM attribute WHERE element = e.id)",
        "SELECT e.id FROM (SELECT element FROM attribute GROUP BY element HAVING count(*) = 2) a
         CROSS JOIN letid e ON e.id = a.element WHERE {named}",
    ],
};

const PARENTS: Question = Question {
    case: "parents of STAGEDIR",
    element: "STAGEDIR",
    form: |form| form.retrieve(Retrieve::Parent),
    metid: "SELECT DISTINCT e.parent FROM structure e WHERE {named}",
    look_up: (
        "id, pd, ps, pss",
        "SELECT max(id) FROM letid WHERE cd = ?2 AND cs = ?3 AND css = ?4 AND id < ?1",
    ),
    statements: &["SELECT DISTINCT (SELECT max(p.id) FROM letid p
         WHERE p.cd = e.pd AND p.cs = e.ps AND p.css = e.pss AND p.id < e.id) FROM letid e WHERE {named}"],
};

const SIBLINGS: Question = Question {
    case: "siblings of TITLE",
    element: "TITLE",
    form: |form| form.retrieve(Retrieve::Siblings),
    metid: "SELECT DISTINCT s.id FROM structure e CROSS JOIN structure p ON p.id = e.parent
         CROSS JOIN structure s ON s.id > p.id AND s.id <= p.last WHERE {named} AND s.cd = e.cd AND s.id <> e.id",
    look_up: (
        "id, pd, ps, pss",
        "SELECT s.id FROM (SELECT id, last FROM letid WHERE cd = ?2 AND cs = ?3 AND css = ?4 AND id < ?1
                           ORDER BY id DESC LIMIT 1) p
         CROSS JOIN letid s ON s.pd = ?2 AND s.ps = ?3 AND s.pss = ?4 AND s.id > p.id AND s.id <= p.last
         WHERE s.id <> ?1",
    ),
    statements: &["SELECT DISTINCT s.id FROM letid e CROSS JOIN letid p ON p.id = (SELECT max(q.id) FROM letid q
             WHERE q.cd = e.pd AND q.cs = e.ps AND q.css = e.pss AND q.id < e.id)
         CROSS JOIN letid s ON s.pd = e.pd AND s.ps = e.ps AND s.pss = e.pss AND s.id > p.id AND s.id <= p.last
         WHERE {named} AND s.id <> e.id"],
};

/// Counting suits a stored count best, and listing is what the paper did, so Table 4 is run both ways.
#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Counted,
    Listed,
}

/// Their number and a checksum, whatever their order.
fn digest(ids: &[i64]) -> String {
    let sum = ids.iter().fold(0u64, |sum, &id| sum.wrapping_add((id as u64).wrapping_mul(id as u64 | 1)));
    format!("{} #{:04x}", ids.len(), sum % 65_521)
}

/// The same documents in an index and as LETID rows.
struct Contest {
    name: String,
    index: Index,
    metid: Connection,
    letid: Connection,
    effort: Effort,
}

impl Contest {
    fn new(bench: &Workbench, name: String, file: &Path) -> Result<Self> {
        let rows = file.with_extension("letid");
        let db = Connection::open(&rows)?;
        db.execute("ATTACH ?1 AS source", [file.to_str().ok_or("the scratch path is not UTF-8")?])?;
        let page_size: i64 = db.query_row("PRAGMA source.page_size", [], |row| row.get(0))?;
        db.execute_batch(&format!("PRAGMA page_size = {page_size}; PRAGMA synchronous = OFF; {SCHEMA}"))?;
        drop(db);
        let (metid, letid, effort) = (plain_sql(file)?, plain_sql(&rows)?, bench.effort(Effort::NATIVE));
        Ok(Self { name, index: Index::open(file)?, metid, letid, effort })
    }

    fn of_files(bench: &Workbench, files: &[PathBuf]) -> Result<Self> {
        let file = bench.scratch().join(format!("first-{}.db", files.len()));
        _ = Index::create(&file)?.add_with(files, &metid::AddOptions::new())?.into_result()?;
        Self::new(bench, plays(files.len()), &file)
    }

    fn library(&self, question: &Question, answer: Answer) -> Result<Timed> {
        let form = (question.form)(Form::new().element(question.element));
        self.effort.median(|| {
            let mut hits = self.index.find(&form)?;
            if answer == Answer::Counted {
                return Ok(hits.total()?.to_string());
            }
            let ids = hits.map(|hit| Ok(hit?.id().ok_or("a hit is not an element")?));
            Ok(digest(&ids.collect::<Result<Vec<_>>>()?))
        })
    }

    fn statement(&self, db: &Connection, sql: &str, answer: Answer) -> Result<Timed> {
        self.effort.median(|| {
            if answer == Answer::Counted {
                let count: i64 =
                    db.query_row(&format!("SELECT count(*) FROM ({sql})"), [], |row| row.get(0))?;
                return Ok(count.to_string());
            }
            Ok(digest(
                &db.prepare(sql)?.query_map([], |row| row.get(0))?.collect::<rusqlite::Result<Vec<_>>>()?,
            ))
        })
    }

    /// As the paper ran it, but with the look-up prepared once.
    fn look_ups(&self, question: &Question, named: &str, answer: Answer) -> Result<Timed> {
        let (columns, look_up) = question.look_up;
        self.effort.median(|| {
            let mut candidates =
                self.letid.prepare(&format!("SELECT {columns} FROM letid e WHERE {named}"))?;
            let (mut look_up, width) = (self.letid.prepare(look_up)?, candidates.column_count());
            let (mut candidates, mut fields, mut ids) =
                (candidates.query([])?, vec![0i64; width], Vec::new());
            while let Some(candidate) = candidates.next()? {
                for (column, field) in fields.iter_mut().enumerate() {
                    *field = candidate.get(column)?;
                }
                for id in look_up.query_map(params_from_iter(&fields), |row| row.get::<_, i64>(0))? {
                    ids.push(id?);
                }
            }
            ids.sort_unstable();
            ids.dedup();
            Ok(if answer == Answer::Counted { ids.len().to_string() } else { digest(&ids) })
        })
    }

    /// Returns the look-ups' time divided by the library's.
    fn ask(&self, question: &Question, answer: Answer, results: &mut Results) -> Result<f64> {
        let case =
            format!("{}, {}", question.case, if answer == Answer::Counted { "counted" } else { "listed" });
        let name = format!("(SELECT id FROM name WHERE written = '{}')", question.element);
        let (named, on_path) =
            (format!("e.name = {name}"), format!("e.path IN (SELECT id FROM path WHERE name = {name})"));
        let library = self.library(question, answer)?;
        let sql = self.statement(&self.metid, &question.metid.replace("{named}", &on_path), answer)?;
        let look_ups = self.look_ups(question, &named, answer)?;
        let mut statements = Vec::new();
        for sql in question.statements {
            let run = self.statement(&self.letid, &sql.replace("{named}", &named), answer)?;
            results.expect(
                &format!("{}, {case}: a LETID statement", self.name),
                &run.answer,
                &library.answer,
            );
            statements.push(run);
        }
        let best = statements.into_iter().min_by(|a, b| a.ms.total_cmp(&b.ms)).ok_or("no statement")?;
        let ratio = look_ups.ms / library.ms;
        let runs = [
            ("METID", library),
            ("METID in SQL", sql),
            ("LETID look-ups", look_ups),
            ("LETID statement", best),
        ];
        results.race(&self.name, &case, &runs);
        Ok(ratio)
    }
}

fn plays(count: usize) -> String {
    format!("{count} play{}", if count == 1 { "" } else { "s" })
}

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    let caption = "METID is the library's form, and METID in SQL one statement on the same file. LETID has \
                   widened fields, the same intervals and covering indexes. A list is checked by its checksum.";
    results.table("letid", caption, true);
    let [once, tenfold] = bench.plays()?;
    for count in (1..=3).filter(|&count| count < once.files.len()) {
        let contest = Contest::of_files(bench, &once.files[..count])?;
        contest.ask(&CHILDREN, Answer::Counted, results)?;
        contest.ask(&CHILDREN, Answer::Listed, results)?;
    }
    for data in [&once, &tenfold] {
        let contest = Contest::new(bench, plays(data.files.len()), &bench.index_file(data)?)?;
        for (answer, how) in [(Answer::Counted, "counted"), (Answer::Listed, "listed")] {
            let ratio = contest.ask(&CHILDREN, answer, results)?;
            if data.name == once.name {
                let name = format!("Table 4 on {}, {how}: LETID look-ups ÷ METID", contest.name);
                results.target(name, ratio, Bound::AtLeast(50.0));
            }
        }
        if data.name == once.name {
            contest.ask(&PARENTS, Answer::Listed, results)?;
            contest.ask(&SIBLINGS, Answer::Listed, results)?;
        }
    }
    // The plays have no attributes.
    let records = DataSet::of(Source::Records, &bench.options, bench.scratch())?;
    Contest::new(bench, records.name.clone(), &bench.index_file(&records)?)?
        .ask(&ATTRIBUTES, Answer::Listed, results)
        .map(drop)
}
