//! Collects errors and warnings, so that a reader can go on after the first.

use crate::model::{Diagnostic, Warning, suggestion};
use std::cell::{Cell, RefCell};

/// The errors and warnings of one reading.
pub struct Problems {
    /// At most this many problems are kept. Warnings do not crowd out errors, which are kept up to this number too.
    limit: usize,
    kept: RefCell<Vec<Diagnostic>>,
    errors: Cell<usize>,
    dropped: Cell<usize>,
}

impl Default for Problems {
    fn default() -> Self {
        Self::keeping(1_000)
    }
}

impl Problems {
    pub fn keeping(limit: usize) -> Self {
        Self { limit, kept: RefCell::default(), errors: Cell::new(0), dropped: Cell::new(0) }
    }

    pub fn add(&self, problem: Diagnostic) {
        self.errors.set(self.errors.get() + usize::from(problem.is_error()));
        let mut kept = self.kept.borrow_mut();
        if kept.len() < self.limit || (problem.is_error() && self.errors.get() <= self.limit) {
            kept.push(problem);
        } else {
            self.dropped.set(self.dropped.get() + 1);
        }
    }

    /// Returns the value, or records the error and returns `None`.
    pub fn take<T>(&self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|problem| self.add(problem)).ok()
    }

    /// Returns the problems that were kept, and the number that were dropped.
    pub fn into_list(self) -> (Vec<Diagnostic>, usize) {
        (self.kept.into_inner(), self.dropped.get())
    }

    pub fn add_unlisted(&self, count: usize) {
        self.dropped.set(self.dropped.get() + count);
    }

    pub fn error_count(&self) -> usize {
        self.errors.get()
    }

    /// Finds the known name that `word` may be a misspelling of. It gives up once there are many errors, since
    /// searching thousands of names for each of thousands of errors would take minutes.
    pub fn suggest<'a>(&self, word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
        if self.errors.get() < 100 { suggestion(word, known) } else { None }
    }

    /// Returns the value with its warnings if there was no error, and otherwise every problem in file order.
    pub fn finish<T>(self, value: Option<T>) -> Result<(T, Vec<Diagnostic>), Vec<Diagnostic>> {
        let mut all = self.kept.into_inner();
        all.sort_by_cached_key(|problem| {
            problem.labels.first().map(|(at, _)| (at.source.name.clone(), at.source.tab.clone(), at.range().start))
        });
        // An alias repeats its anchor's mistakes.
        all.dedup_by(|a, b| a.message == b.message && a.location() == b.location());
        if self.dropped.get() > 0 {
            all.push(Diagnostic::warning(
                Warning::UnlistedProblems,
                format!("{} more problems are not listed", self.dropped.get()),
            ));
        }
        match value {
            Some(value) if self.errors.get() == 0 => Ok((value, all)),
            _ => Err(all),
        }
    }
}
