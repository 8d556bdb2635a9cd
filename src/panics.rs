//! Keeps a panic inside the piece of work that raised it, so that one word or one file cannot end a
//! whole load.
//!
//! Rust reports a panic through one hook for the whole process, before anything can catch it. So the
//! first use of [`contain`] wraps the hook that is in place. The wrapper is silent about contained
//! panics, and passes every other one on.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    /// Whether this thread is inside `contain`.
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// A panic that was caught.
#[derive(Debug)]
pub(crate) struct Panic {
    pub message: String,
}

/// Runs `work`, and returns its panic instead of printing it and unwinding further.
///
/// After a panic, whatever `work` was changing may be half changed. The caller must discard that.
pub(crate) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    wrap_hook();
    let was_contained = IS_CONTAINED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(was_contained);
    result.map_err(|payload| Panic { message: message_of(payload.as_ref()) })
}

fn wrap_hook() {
    static WRAPPED: Once = Once::new();
    // A thread that is unwinding may not change the hook. A program that aborts on a panic catches
    // none, so it must still be told why it ended.
    if std::thread::panicking() || cfg!(panic = "abort") {
        return;
    }
    WRAPPED.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if !IS_CONTAINED.get() {
                report(details);
            }
        }));
    });
}

fn message_of(payload: &(dyn Any + Send)) -> String {
    if let Some(text) = payload.downcast_ref::<&str>() {
        (*text).to_owned()
    } else if let Some(text) = payload.downcast_ref::<String>() {
        text.clone()
    } else {
        "no cause was given".to_owned()
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::contain;

    /// The hook belongs to the process, so this runs itself again and reads what that prints.
    #[test]
    fn only_a_panic_that_is_not_contained_is_printed() {
        const INNER: &str = "METID_TEST_PANICS";
        if std::env::var_os(INNER).is_some() {
            let nested = contain(|| {
                assert_eq!(contain(|| panic!("hushed")).unwrap_err().message, "hushed");
                panic!("hushed {}", std::hint::black_box(2));
            });
            assert_eq!(nested.unwrap_err().message, "hushed 2");
            panic!("aloud");
        }
        let name = "panics::tests::only_a_panic_that_is_not_contained_is_printed";
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output = command.args([name, "--exact", "--nocapture"]).env(INNER, "1").output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        assert!(printed.contains("aloud") && !printed.contains("hushed"), "{printed}");
    }
}
