//! Lets Python's signal handlers run during long work, so that Ctrl-C stops it.

use std::cell::Cell;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::session::lock;

/// Each check waits for the GIL, which a busy thread gives up only every 5 ms.
const PERIOD: Duration = Duration::from_millis(100);

thread_local! {
    /// Whether this thread gave up the GIL through PyO3, and so may take it back. A reader of an Arrow stream
    /// gives it up without PyO3's knowing, and to call Python from inside that reader would crash.
    static MAY_ATTACH: Cell<bool> = const { Cell::new(false) };
}

/// Sets `MAY_ATTACH` until it is dropped.
struct Permission {
    earlier: bool,
}

impl Permission {
    fn set(may_attach: bool) -> Self {
        Self { earlier: MAY_ATTACH.replace(may_attach) }
    }
}

impl Drop for Permission {
    fn drop(&mut self) {
        MAY_ATTACH.set(self.earlier);
    }
}

/// Runs `work` without the GIL, and lets it look for signals.
pub fn detach<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> R {
    py.detach(|| {
        let _allowed = Permission::set(true);
        work()
    })
}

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
        if MAY_ATTACH.get() && lock(&self.raised).is_none() && lock(&self.checked).elapsed() >= PERIOD {
            // A handler is Python code, which may itself read a stream.
            let _forbidden = Permission::set(false);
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
