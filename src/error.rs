//! The one error type of the library.

use crate::format::sheet::SheetSummary;
use crate::model::{Diagnostic, Job, Name, Network};
use crate::report::views::Violation;
use crate::solve::Failure;
use crate::verify::Verdict;
use std::fmt;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A schedule breaks a rule.
    Violation,
    /// An image is damaged, missing, stale or wrong.
    Image,
    /// The network is proved to have no schedule.
    Unschedulable,
    /// The input cannot be read, or is inconsistent.
    Input,
    /// The output cannot be written.
    Output,
    /// The search gave up; a schedule may exist.
    NotFound,
    /// A capture shows nothing wrong, but its stamps are too coarse to decide.
    Undecided,
}

impl ErrorKind {
    /// The code with which the program exits.
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Violation | Self::Image | Self::Unschedulable => 1,
            Self::Input | Self::Output => 2,
            Self::NotFound | Self::Undecided => 3,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Violation => "violation",
            Self::Image => "bad-image",
            Self::Unschedulable => "unschedulable",
            Self::Input => "bad-input",
            Self::Output => "cannot-write",
            Self::NotFound => "not-found",
            Self::Undecided => "undecided",
        }
    }

    pub(crate) fn because(self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Error {
        Error {
            kind: self,
            diagnostics: diagnostics.into_iter().collect(),
            verdict: None,
            conflict: Vec::new(),
            conflicting_tasks: Vec::new(),
            sheets: Vec::new(),
        }
    }
}

/// A failure, with everything that is known about its causes.
pub struct Error {
    kind: ErrorKind,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) verdict: Option<Box<Verdict>>,
    conflict: Vec<Name>,
    conflicting_tasks: Vec<Name>,
    /// How the tables of a faulty description were read.
    pub(crate) sheets: Vec<SheetSummary>,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Each cause, with its place and remedy.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let violations = self.verdict.iter().flat_map(|verdict| &verdict.violations);
        self.diagnostics.iter().chain(violations.map(|violation| &violation.diagnostic))
    }

    /// The rules that a schedule breaks, by rule. At most 10,000 of each are kept.
    pub fn violations(&self) -> Vec<Violation> {
        let Some(verdict) = &self.verdict else { return Vec::new() };
        verdict.violations.iter().map(|violation| Violation::new(&verdict.net, violation)).collect()
    }

    /// The names of VLs that have no schedule together, if the network is proved unschedulable.
    pub fn conflict(&self) -> impl Iterator<Item = &str> {
        self.conflict.iter().map(|name| &**name)
    }

    /// The tasks that are in the same conflict as the VLs of [`Self::conflict`].
    pub fn conflicting_tasks(&self) -> impl Iterator<Item = &str> {
        self.conflicting_tasks.iter().map(|name| &**name)
    }

    pub(crate) fn input(cause: Diagnostic) -> Self {
        ErrorKind::Input.because([cause])
    }

    pub(crate) fn usage(cause: impl AsRef<str>, remedy: impl AsRef<str>) -> Self {
        Self::input(Diagnostic::error("usage", cause).with_help(remedy))
    }

    /// The error that --deny-warnings gives. The warnings themselves are for the caller to add or show.
    pub(crate) fn denied(warnings: usize) -> Self {
        let which = if warnings == 1 { "a warning is".into() } else { format!("{warnings} warnings are") };
        let cause = Diagnostic::error("deny-warnings", format!("{which} denied, so nothing was written"));
        Self::input(
            cause.with_help("follow the help of each warning, or accept it in the description with `allow: [NAME]`"),
        )
    }

    pub(crate) fn violated(verdict: Box<Verdict>) -> Self {
        Self { verdict: Some(verdict), ..ErrorKind::Violation.because([]) }
    }

    pub(crate) fn of_search(net: &Network, failure: Failure) -> Self {
        match failure {
            Failure::Impossible { causes, mut conflict } => {
                conflict.sort_unstable();
                let mut error = ErrorKind::Unschedulable.because(causes);
                for job in conflict {
                    match job {
                        Job::Vl(vl) => error.conflict.push(net.vls[vl].name.clone()),
                        Job::Task(task) => error.conflicting_tasks.push(net.tasks[task].name.clone()),
                    }
                }
                error
            }
            Failure::NotFound(causes) => ErrorKind::NotFound.because(causes),
            Failure::TooLarge(cause) => Self::input(cause),
        }
    }

    pub(crate) fn with_sheets(self, sheets: Vec<SheetSummary>) -> Self {
        Self { sheets, ..self }
    }

    pub(crate) fn and(mut self, more: Vec<Diagnostic>) -> Self {
        self.diagnostics.extend(more);
        self
    }

    /// Says that the fault is ttec's, where its own checks refuse its own output.
    pub(crate) fn blame_ttec(self, what: &str) -> Self {
        let fault = Diagnostic::error("internal", format!("{what} failed verification, so nothing was written"));
        self.and(vec![fault.with_help("this is a fault in ttec: please report it, with the description")])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 20;
        let mut lines: Vec<_> = self.diagnostics().take(SHOWN).map(Diagnostic::to_string).collect();
        let count = self.diagnostics().count();
        if count > SHOWN {
            lines.push(format!("and {} more", count - SHOWN));
        }
        f.write_str(&lines.join("\n"))
    }
}

/// Shows the same as `Display`, because `unwrap` and `?` in a build script show this.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl std::error::Error for Error {}
