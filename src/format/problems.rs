//! Collects errors and warnings, so that a reader can go on after the first.

use crate::model::{Diagnostic, Warning, suggestion};
use std::cell::{Cell, RefCell};

/// The errors and warnings of one reading.
pub struct Problems {
    /// How many are kept. Errors are kept up to this number even after so many warnings.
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

    /// The value, with the error put on the list.
    pub fn take<T>(&self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|problem| self.add(problem)).ok()
    }

    /// Those that were kept, and how many more there were.
    pub fn into_list(self) -> (Vec<Diagnostic>, usize) {
        (self.kept.into_inner(), self.dropped.get())
    }

    pub fn add_unlisted(&self, count: usize) {
        self.dropped.set(self.dropped.get() + count);
    }

    pub fn error_count(&self) -> usize {
        self.errors.get()
    }

    /// Searching thousands of names for each of thousands of errors would take minutes.
    pub fn suggest<'a>(&self, word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
        (self.errors.get() < 100).then(|| suggestion(word, known)).flatten()
    }

    /// The value with its warnings if there was no error, else every problem in file order.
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
