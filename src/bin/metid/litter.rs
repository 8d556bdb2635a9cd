//! What happens on a signal. Ending the command at once runs no destructor, and so would leave temporary files.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use metid::Index;

static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// While it is set, the first signal only asks the library to stop.
static IS_PATIENT: AtomicBool = AtomicBool::new(false);
static IS_STOPPING: AtomicBool = AtomicBool::new(false);

/// From now on, a signal ends the command with the status 130.
pub fn handle_signals() {
    // Only the first call sets it. Without the handler, there is only litter.
    let _ = ctrlc::try_set_handler(|| {
        if IS_PATIENT.load(Ordering::Relaxed) && !IS_STOPPING.swap(true, Ordering::Relaxed) {
            return;
        }
        for path in PATHS.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            let _ = std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path));
        }
        std::process::exit(130);
    });
}

/// `path` is a file or a folder.
pub fn remove_on_signal(path: &Path) {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
    handle_signals();
}

/// Lends `work` a handle whose work fails on a signal, so that it cleans up after itself.
pub fn stopping_on_signal<T>(index: &Index, work: impl FnOnce(&Index) -> T) -> T {
    IS_PATIENT.store(true, Ordering::Relaxed);
    handle_signals();
    let outcome = work(&index.with_interrupt(|| IS_STOPPING.load(Ordering::Relaxed)));
    IS_PATIENT.store(false, Ordering::Relaxed);
    outcome
}
