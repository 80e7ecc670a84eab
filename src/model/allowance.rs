//! The entries of `allow`, which accept warnings.

use super::{Diagnostic, Name, Severity, Warning};
use std::path::Path;

/// One entry of `allow`.
#[derive(Clone, Debug)]
pub struct Allowance {
    pub warning: Warning,
    /// The devices, VLs, links, files or tabs for which it is allowed. Empty if it is allowed everywhere.
    pub subjects: Vec<Name>,
    pub reason: Option<Name>,
}

/// All entries of `allow`.
#[derive(Clone, Debug, Default)]
pub struct Allowances(pub Vec<Allowance>);

impl Allowances {
    /// Turns a warning that is allowed into a note, which keeps its name and gets the reason.
    pub fn apply(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        if diagnostic.is_warning()
            && let Some(allowance) = self.0.iter().find(|allowance| allowance.covers(&diagnostic))
        {
            diagnostic.severity = Severity::Note;
            diagnostic.allowing.reason = allowance.reason.clone();
        }
        diagnostic
    }

    pub fn apply_to_all(&self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Vec<Diagnostic> {
        diagnostics.into_iter().map(|diagnostic| self.apply(diagnostic)).collect()
    }
}

impl Allowance {
    fn covers(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.warning == Some(self.warning)
            && (self.subjects.is_empty() || self.subjects.iter().any(|subject| is_about(diagnostic, subject)))
    }
}

/// A warning is about what it names as its subjects, and about the file and the tab in which it arose.
fn is_about(diagnostic: &Diagnostic, subject: &Name) -> bool {
    let is_there = diagnostic.labels.first().is_some_and(|(span, _)| {
        span.source.tab.as_deref() == Some(subject) || Path::new(&span.source.name).ends_with(&**subject)
    });
    is_there || diagnostic.allowing.subjects.contains(subject)
}
