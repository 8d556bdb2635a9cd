//! Works out again everything that derives from the rows, and names what differs.
//!
//! Each document is replayed through a `Builder`, as if it were being loaded. The batches are compared
//! with the rows at once, and summed up for the other tables, which are then each read in one pass.
//!
//! | File | Checks |
//! | --- | --- |
//! | `rows` | The documents' rows and their derived columns |
//! | `paths` | The path summary and the groups |
//! | `words` | The word index |
//! | `checksum` | Nothing itself: it stands for a large set in a few bytes |

mod checksum;
mod paths;
mod rows;
mod words;

use foldhash::HashMap;

use self::checksum::Checksum;
use self::rows::RowCounts;
use self::words::ExpectedWords;
use super::{Builder, Store};
use crate::node::PathId;
use crate::{ErrorKind, Result};

/// One fault tends to cause many differences, so no more than this are reported.
const MOST_PROBLEMS: usize = 100;

/// A check under way: what the documents say that the other tables should hold, and what was found wrong.
struct Audit<'a> {
    store: &'a Store,
    problems: Vec<String>,
    rows: RowCounts,
    groups: HashMap<PathId, Checksum>,
    words: ExpectedWords,
}

impl Audit<'_> {
    fn report(&mut self, problem: String) {
        if self.problems.len() < MOST_PROBLEMS {
            self.problems.push(problem);
        }
    }

    /// Runs one part of the check. Damage that stops it is a finding about `subject`. Any other error,
    /// such as an interruption, is a failure of the whole check.
    fn attempt(&mut self, subject: &str, part: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        match part(self) {
            Err(error) if error.kind() == ErrorKind::Damaged => {
                self.report(format!("{subject}: {}", error.message()));
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// SQLite's own check of its pages and indexes.
    fn check_file(&mut self) -> Result<()> {
        let lines: Vec<String> = self.store.all("PRAGMA main.integrity_check(20)", [], |row| row.get(0))?;
        for line in lines.iter().filter(|line| *line != "ok") {
            self.report(format!("the file: {line}"));
        }
        Ok(())
    }

    fn check_records(&mut self) -> Result<()> {
        let sql = "SELECT name || ': its count of records is wrong' FROM dump
                   WHERE documents <> (SELECT count(*) FROM document WHERE dump = dump.id)
                   UNION ALL SELECT name || ': what it was split from is missing' FROM document
                   WHERE dump IS NOT NULL AND dump NOT IN (SELECT id FROM dump)
                   UNION ALL SELECT one.name || ': ' || other.name || ' has the same key'
                   FROM document one JOIN document other ON other.key = one.key AND other.id > one.id
                   WHERE one.key IS NOT NULL AND other.collection IS one.collection
                   AND one.key NOT IN contested LIMIT ?";
        for problem in self.store.all(sql, [MOST_PROBLEMS], |row| row.get(0))? {
            self.report(problem);
        }
        Ok(())
    }

    fn check_documents(&mut self) -> Result<()> {
        let mut builder = Builder::new(self.store.markup()?);
        self.store.each_document(|document| {
            self.attempt(&document.name, |audit| audit.check_document(&document, &mut builder))
        })
    }
}

impl Store {
    /// Every difference found, in words. An empty list means that the index is sound. The words of an
    /// earlier release cannot be made again, and are left out.
    pub fn check(&self) -> Result<Vec<String>> {
        let mut audit = Audit {
            store: self,
            problems: Vec::new(),
            rows: RowCounts::default(),
            groups: HashMap::default(),
            words: ExpectedWords::default(),
        };
        audit.attempt("the file", Audit::check_file)?;
        audit.attempt("the documents", Audit::check_documents)?;
        audit.attempt("the records", Audit::check_records)?;
        audit.attempt("the history", |audit| audit.store.check_history())?;
        audit.attempt("the rows", Audit::check_row_counts)?;
        audit.attempt("the path summary", Audit::check_summary)?;
        audit.attempt("the groups", Audit::check_groups)?;
        if self.has_earlier_terms()? {
            return Ok(audit.problems);
        }
        let other_problems = audit.problems.len();
        audit.attempt("the words", Audit::check_words)?;
        // Another version mostly differs in characters that the index does not hold, and then all is well.
        if audit.problems.len() > other_problems && !self.has_current_terms()? {
            audit.problems.truncate(other_problems);
            audit.report("the words: another version of the analyser made them, and this one differs".into());
        }
        Ok(audit.problems)
    }
}
