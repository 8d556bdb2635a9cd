//! Repeating a piece of work and taking its median time.

use std::time::{Duration, Instant};

use crate::Result;

/// How long some work took, and what it answered.
#[derive(Clone)]
pub struct Timed {
    pub ms: f64,
    pub answer: String,
}

pub fn timed<T: ToString>(work: impl FnOnce() -> Result<T>) -> Result<Timed> {
    let start = Instant::now();
    let answer = work()?;
    Ok(Timed { ms: start.elapsed().as_secs_f64() * 1e3, answer: answer.to_string() })
}

/// Work is repeated `least` times, then until `time` is up or it has run `most` times.
#[derive(Clone, Copy, PartialEq)]
struct Phase {
    least: usize,
    most: usize,
    time: Duration,
}

impl Phase {
    fn repeat<T>(self, run: &mut impl FnMut() -> Result<T>) -> Result<Vec<T>> {
        let (start, mut runs) = (Instant::now(), Vec::new());
        while runs.len() < self.least || (runs.len() < self.most && start.elapsed() < self.time) {
            runs.push(run()?);
        }
        Ok(runs)
    }
}

/// How much to warm up, and how much to measure.
#[derive(Clone, Copy, PartialEq)]
pub struct Effort {
    warm_up: Phase,
    measure: Phase,
}

impl Effort {
    pub const ONCE: Self = Self {
        warm_up: Phase { least: 0, most: 0, time: Duration::ZERO },
        measure: Phase { least: 1, most: 1, time: Duration::ZERO },
    };
    /// Compiled code has only caches to fill.
    pub const NATIVE: Self = Self {
        warm_up: Phase { least: 1, most: 10, time: Duration::from_millis(50) },
        measure: Phase { least: 5, most: 101, time: Duration::from_millis(250) },
    };
    /// A JVM also has to compile the paths that each query takes.
    pub const JVM: Self =
        Self { warm_up: Phase { least: 3, most: 500, time: Duration::from_millis(1500) }, ..Self::NATIVE };

    /// How many runs warm up and how many are measured, if each takes about `ms`.
    pub fn repeats(self, ms: f64) -> (usize, usize) {
        let fit =
            |phase: Phase| ((phase.time.as_secs_f64() * 1e3 / ms) as usize).clamp(phase.least, phase.most);
        (fit(self.warm_up), fit(self.measure))
    }

    /// The median of work that times itself.
    pub fn median_of(self, mut run: impl FnMut() -> Result<Timed>) -> Result<Timed> {
        median(&self.warm_up.repeat(&mut run)?, self.measure.repeat(&mut run)?)
    }

    /// The same for two subjects, taken in turns so that a drift in the machine's speed touches both.
    pub fn medians_of<S>(self, [a, b]: [&S; 2], run: impl Fn(&S) -> Result<Timed>) -> Result<[Timed; 2]> {
        let mut both = || Ok((run(a)?, run(b)?));
        let warm_up: (Vec<_>, Vec<_>) = self.warm_up.repeat(&mut both)?.into_iter().unzip();
        let runs: (Vec<_>, Vec<_>) = self.measure.repeat(&mut both)?.into_iter().unzip();
        Ok([median(&warm_up.0, runs.0)?, median(&warm_up.1, runs.1)?])
    }

    pub fn median<T: ToString>(self, mut work: impl FnMut() -> Result<T>) -> Result<Timed> {
        self.median_of(|| timed(&mut work))
    }
}

/// The median of `runs`. They and the warm-up must all have given the same answer.
pub fn median(warm_up: &[Timed], mut runs: Vec<Timed>) -> Result<Timed> {
    if let Some(other) = warm_up.iter().chain(&runs).find(|run| run.answer != runs[0].answer) {
        return Err(format!("one run answered {} and another {}", runs[0].answer, other.answer).into());
    }
    runs.sort_by(|a, b| a.ms.total_cmp(&b.ms));
    Ok(runs.swap_remove(runs.len() / 2))
}
