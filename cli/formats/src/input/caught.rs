//! Turns a panic in another crate's parser into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use anyhow::{Result, anyhow};

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// What `parse` gives. After an error, whatever it was changing must not be used again.
pub fn caught<T>(parse: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let loud = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CATCHING.get() {
                loud(panic);
            }
        }));
    });
    let was_catching = IS_CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(parse));
    IS_CATCHING.set(was_catching);
    outcome.unwrap_or_else(|panic| {
        let cause = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(anyhow!(
            "the file is damaged ({})",
            cause
                .and_then(|cause| cause.lines().next())
                .unwrap_or("its parser gave up")
        ))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_one_line_of_error() {
        let error = super::caught::<()>(|| panic!("index {} is out\nof range", 7)).unwrap_err();
        assert_eq!(error.to_string(), "the file is damaged (index 7 is out)");
    }
}
