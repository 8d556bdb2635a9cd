//! Temporary files that must go even if a signal ends the command, which runs no destructor.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// `path` is a file or a folder.
pub fn remove_on_signal(path: &Path) {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
    // Only the first call sets it. Without the handler, there is only litter.
    let _ = ctrlc::try_set_handler(|| {
        for path in PATHS.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            let _ = std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path));
        }
        std::process::exit(130);
    });
}
