//! What a run prints, and how it compares with the list of exceptions.

use std::collections::BTreeSet;
use std::fmt;

use super::catalog::Case;
use super::judge::Verdict;

/// How much is shown of a query, of what was expected and of what came.
const MOST_CHARACTERS: usize = 300;

/// How one case went.
pub(super) struct Finding {
    pub set: String,
    case: String,
    query: String,
    expected: String,
    verdict: Verdict,
}

impl Finding {
    pub fn new(set: &str, case: &Case, verdict: Verdict) -> Self {
        let has_passed = matches!(verdict, Verdict::Passed);
        let query = if has_passed { String::new() } else { one_line(&case.query) };
        let expected = if has_passed { String::new() } else { one_line(&case.expected.to_string()) };
        Self { set: set.into(), case: case.name.clone(), query, expected, verdict }
    }

    pub fn has_failed(&self) -> bool {
        matches!(self.verdict, Verdict::Failed(_))
    }
}

fn one_line(text: &str) -> String {
    let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    shortened(&lines.join(" "))
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

#[derive(Default)]
struct Totals {
    cases: usize,
    wrong_codes: usize,
    failed: usize,
}

impl Totals {
    fn of(findings: &[Finding]) -> Self {
        let mut totals = Self { cases: findings.len(), ..Self::default() };
        for finding in findings {
            match finding.verdict {
                Verdict::Passed => {}
                Verdict::WrongCode(_) => totals.wrong_codes += 1,
                Verdict::Failed(_) => totals.failed += 1,
            }
        }
        totals
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cases, wrong_codes, failed } = self;
        write!(f, "{} of {cases} passed ({wrong_codes} with a wrong code), {failed} failed", cases - failed)
    }
}

pub(super) fn print_faults(findings: &[Finding]) {
    for Finding { set, case, query, expected, verdict } in findings {
        let (label, got) = match verdict {
            Verdict::Passed => continue,
            Verdict::WrongCode(got) => ("CODE", got),
            Verdict::Failed(got) => ("FAIL", got),
        };
        let got = shortened(&got.replace('\n', "\\n"));
        println!("{label} {set} {case}\n  query: {query}\n  want:  {expected}\n  got:   {got}");
    }
}

pub(super) fn print_wrong_codes(findings: &[Finding]) {
    for Finding { set, case, expected, verdict, .. } in findings {
        if let Verdict::WrongCode(got) = verdict {
            println!("wrong code: {set} {case}: expected {expected}, got {}", one_line(got));
        }
    }
}

/// Prints a line for each set that has a fault.
pub(super) fn print_sets(findings: &[Finding]) {
    for set in findings.chunk_by(|one, other| one.set == other.set) {
        let totals = Totals::of(set);
        if totals.failed + totals.wrong_codes > 0 {
            println!("SET {}: {totals}", set[0].set);
        }
    }
}

pub(super) fn print_totals(findings: &[Finding]) {
    let totals = Totals::of(findings);
    let percent = 100.0 * (totals.cases - totals.failed) as f64 / totals.cases.max(1) as f64;
    println!("QT3: {totals}: {percent:.2}%");
}

/// A line for each case that fails and is not listed as an exception, or is listed and does not fail.
pub(super) fn surprises(findings: &[Finding]) -> Vec<String> {
    let list = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/qt3-exceptions.tsv");
    let list = std::fs::read_to_string(list).unwrap();
    let mut listed = BTreeSet::new();
    for line in list.lines().filter(|line| !line.starts_with('#')) {
        let fields: Vec<&str> = line.split('\t').collect();
        let [set, case, _reason] = fields[..] else { panic!("not a set, a case and a reason: {line}") };
        listed.insert((set, case));
    }
    let mut surprises = Vec::new();
    for Finding { set, case, verdict, .. } in findings {
        if let Verdict::Failed(got) = verdict
            && !listed.remove(&(set.as_str(), case.as_str()))
        {
            surprises.push(format!("fails, and is not listed: {set}\t{case}\t{}", one_line(got)));
        }
    }
    surprises.extend(listed.iter().map(|(set, case)| format!("is listed, and does not fail: {set}\t{case}")));
    surprises
}
