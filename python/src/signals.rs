//! Lets Python's signal handlers run during long work, so that Ctrl-C stops it.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::session::lock;

/// Each check waits for the GIL, which a busy thread gives up only every 5 ms.
const PERIOD: Duration = Duration::from_millis(100);

pub struct Signals {
    checked: Mutex<Instant>,
    raised: Mutex<Option<PyErr>>,
}

impl Signals {
    pub fn new() -> Self {
        Self { checked: Mutex::new(Instant::now()), raised: Mutex::default() }
    }

    /// Whether a handler has raised an exception since the last `take`.
    pub fn should_stop(&self) -> bool {
        if lock(&self.raised).is_none() && lock(&self.checked).elapsed() >= PERIOD {
            let raised = Python::try_attach(|py| py.check_signals().err()).flatten();
            *lock(&self.raised) = raised;
            *lock(&self.checked) = Instant::now();
        }
        lock(&self.raised).is_some()
    }

    pub fn take(&self) -> Option<PyErr> {
        lock(&self.raised).take()
    }
}
