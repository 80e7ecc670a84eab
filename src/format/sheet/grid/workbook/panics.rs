//! calamine can panic on a damaged workbook. That is caught, and is then an error like any other.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

thread_local! {
    static IS_READING: Cell<bool> = const { Cell::new(false) };
}

/// Returns `None` if `read` panics.
pub fn caught<T>(read: impl FnOnce() -> T) -> Option<T> {
    let was_reading = IS_READING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_READING.set(was_reading);
    result.ok()
}

/// Keeps those panics from being printed. The hook is the whole process's, so only a program may call this.
#[cfg(any(feature = "cli", ttec_fuzzing))]
pub fn hide_caught_panics() {
    let before = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !IS_READING.get() {
            before(info);
        }
    }));
}
