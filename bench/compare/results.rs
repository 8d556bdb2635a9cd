//! The measurements, the targets and the disagreements of one run.

use crate::timing::Timed;

/// One case, with a value for each contender or size.
pub struct Row {
    pub data: String,
    pub case: String,
    pub unit: &'static str,
    pub values: Vec<(String, f64)>,
    pub answer: String,
}

pub struct Table {
    pub name: &'static str,
    pub caption: &'static str,
    /// Whether each value is also shown divided by its row's first.
    pub ratios: bool,
    pub rows: Vec<Row>,
}

#[derive(Clone, Copy)]
pub enum Bound {
    AtLeast(f64),
    AtMost(f64),
    Under(f64),
}

pub struct Target {
    pub name: String,
    pub measured: f64,
    pub bound: Bound,
}

impl Target {
    pub fn met(&self) -> bool {
        match self.bound {
            Bound::AtLeast(bound) => self.measured >= bound,
            Bound::AtMost(bound) => self.measured <= bound,
            Bound::Under(bound) => self.measured < bound,
        }
    }
}

#[derive(Default)]
pub struct Results {
    pub tables: Vec<Table>,
    pub targets: Vec<Target>,
    /// Wrong answers and errors. A missed target is not one.
    pub failures: Vec<String>,
}

impl Results {
    /// Starts the table that the next rows go in.
    pub fn table(&mut self, name: &'static str, caption: &'static str, ratios: bool) {
        self.tables.push(Table { name, caption, ratios, rows: Vec::new() });
    }

    pub fn row(&mut self, data: &str, case: &str, unit: &'static str, values: &[(&str, f64)], answer: &str) {
        let values = values.iter().map(|&(column, value)| (column.to_owned(), value)).collect();
        let row = Row { data: data.into(), case: case.into(), unit, values, answer: answer.into() };
        self.tables.last_mut().expect("a table has been started").rows.push(row);
    }

    /// A row of times whose answers must all be the same.
    pub fn race(&mut self, data: &str, case: &str, runs: &[(&str, Timed)]) {
        let answer = &runs[0].1.answer;
        for (contender, run) in &runs[1..] {
            self.expect(&format!("{data}, {case}: {contender} against {}", runs[0].0), &run.answer, answer);
        }
        let times: Vec<_> = runs.iter().map(|(contender, run)| (*contender, run.ms)).collect();
        self.row(data, case, "ms", &times, answer);
    }

    /// A row of times at two sizes. Returns the second divided by the first.
    pub fn growth(&mut self, data: &str, case: &str, [small, large]: [&Timed; 2]) -> f64 {
        let answers = format!("{}; {}", small.answer, large.answer);
        self.row(data, case, "ms", &[("small", small.ms), ("large", large.ms)], &answers);
        large.ms / small.ms
    }

    pub fn expect(&mut self, what: &str, answer: impl ToString, expected: impl ToString) {
        let (answer, expected) = (answer.to_string(), expected.to_string());
        if answer != expected {
            self.fail(format!("{what}: the answer is {answer}, not {expected}"));
        }
    }

    pub fn fail(&mut self, message: String) {
        self.failures.push(message);
    }

    pub fn target(&mut self, name: impl Into<String>, measured: f64, bound: Bound) {
        self.targets.push(Target { name: name.into(), measured, bound });
    }

    /// The target that time grows linearly when the input grows `factor` times. Half as much again is
    /// allowed, for sorting and for caches; quadratic growth is far beyond that.
    pub fn linear(&mut self, name: &str, growth: f64, factor: f64) {
        self.target(
            format!("{name}: time at {factor}× the input ÷ time"),
            growth,
            Bound::AtMost(1.5 * factor),
        );
    }
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
