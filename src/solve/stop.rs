//! When work ends early. Work that is stopped counts for nothing, so results do not depend on the clock.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

#[derive(Clone, Copy, Default)]
pub struct Stop<'a> {
    deadline: Option<Instant>,
    /// Parallel work whose result takes precedence sets this flag.
    overtaken: Option<&'a AtomicBool>,
    outer: Option<&'a Stop<'a>>,
}

impl Stop<'_> {
    pub fn at(deadline: Option<Instant>) -> Self {
        Self { deadline, ..Self::default() }
    }

    pub fn or_when<'b>(&'b self, overtaken: &'b AtomicBool) -> Stop<'b> {
        Stop { deadline: None, overtaken: Some(overtaken), outer: Some(self) }
    }

    pub fn is_due(self) -> bool {
        self.overtaken.is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.outer.is_some_and(|outer| outer.is_due())
            || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }
}
