//! Places in users' files, and what there is to say about them.

use super::{Name, Warning};
use serde::Serialize;
use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub const CELL_BORDER: char = '¦';

/// A decoded text file.
pub struct Source {
    pub name: String,
    pub text: String,
    /// Set for a workbook's tab, whose text has a line for each row and `CELL_BORDER` between the cells.
    pub tab: Option<String>,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    pub fn new(name: &str, text: String) -> Arc<Self> {
        Arc::new(Self { name: printable(name).into_owned(), text, tab: None, line_starts: OnceLock::new() })
    }

    pub fn of_tab(name: &str, tab: &str, text: String) -> Arc<Self> {
        let name = printable(name).into_owned();
        let tab = Some(printable(tab).into_owned());
        Arc::new(Self { name, text, tab, line_starts: OnceLock::new() })
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let boundary = |at: usize| (0..=at.min(self.text.len())).rfind(|&i| self.text.is_char_boundary(i)).unwrap_or(0);
        let start = boundary(range.start);
        Span { source: self.clone(), start: start as u32, end: boundary(range.end).max(start) as u32 }
    }

    /// Finds the line that holds this byte.
    pub fn line_at(&self, offset: usize) -> SourceLine {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        });
        let number = starts.partition_point(|&start| start as usize <= offset);
        let end = starts.get(number).map_or(self.text.len(), |&next| next as usize);
        SourceLine { number, bytes: starts[number - 1] as usize..end }
    }
}

pub struct SourceLine {
    /// The first line has the number 1.
    pub number: usize,
    pub bytes: Range<usize>,
}

/// A stretch of a source.
#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    start: u32,
    end: u32,
}

impl Span {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The line and the column, counted from 1. In a workbook they are those of the cell.
    pub fn position(&self) -> (usize, usize) {
        let line = self.source.line_at(self.start as usize);
        let before = self.source.text[line.bytes.start..self.start as usize].chars();
        (line.number, before.filter(|&c| self.source.tab.is_none() || c == CELL_BORDER).count() + 1)
    }

    /// The name of the cell, such as `C5`, if the source is a workbook.
    pub fn cell(&self) -> Option<String> {
        self.source.tab.as_ref()?;
        let (row, column) = self.position();
        Some(format!("{}{row}", column_letters(column - 1)))
    }

    /// The place, with this name for its file.
    pub fn within(&self, file: &str) -> String {
        let (line, column) = self.position();
        match self.source.tab.as_ref().zip(self.cell()) {
            Some((tab, cell)) => format!("{file}, tab `{tab}`, cell {cell}"),
            None => format!("{file}:{line}:{column}"),
        }
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.within(&self.source.name))
    }
}

/// A column's name in a spreadsheet: A for 0, and AA after Z.
pub fn column_letters(column: usize) -> String {
    let front = if column < 26 { String::new() } else { column_letters(column / 26 - 1) };
    format!("{front}{}", char::from(b'A' + (column % 26) as u8))
}

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The work cannot go on.
    Error,
    /// Something may be wrong.
    Warning,
    /// How the input was read, or what of it was passed over.
    Note,
}

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

/// One thing to tell the user: the cause, the places, and the remedy.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) code: &'static str,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
    pub(crate) labels: Vec<(Span, String)>,
    pub(crate) severity: Severity,
    /// The key whose value is at fault.
    pub(crate) key: Option<&'static str>,
    pub(crate) remedy_kind: RemedyKind,
    /// The kind of a warning. It stays set when `allow` makes the warning a note.
    pub(crate) warning: Option<Warning>,
    /// Boxed, since every `Result` with a diagnostic is as large as it.
    pub(crate) allowing: Box<Allowing>,
}

/// What a faulty value needs. A table chooses by this which one remedy to give for a whole column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemedyKind {
    /// The value itself is wrong.
    Edit,
    AddUnit,
    AddOverhead,
    /// The help already says what to add to the table's entry.
    ChangeEntry,
}

/// What `allow` needs of a warning, and adds to it.
#[derive(Clone, Debug, Default)]
pub struct Allowing {
    /// The devices, VLs and links that it is about, as `for` names them.
    pub subjects: Vec<Name>,
    /// Why it is allowed.
    pub reason: Option<Name>,
}

impl Diagnostic {
    pub(crate) fn error(code: &'static str, message: impl AsRef<str>) -> Self {
        let message = printable(message.as_ref()).into();
        Self {
            code,
            message,
            help: None,
            labels: Vec::new(),
            severity: Severity::Error,
            key: None,
            remedy_kind: RemedyKind::Edit,
            warning: None,
            allowing: Box::default(),
        }
    }

    pub(crate) fn warning(kind: Warning, message: impl AsRef<str>) -> Self {
        Self { severity: Severity::Warning, warning: Some(kind), ..Self::error(kind.code(), message) }
    }

    pub(crate) fn note(code: &'static str, message: impl AsRef<str>) -> Self {
        Self { severity: Severity::Note, ..Self::error(code, message) }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn is_warning(&self) -> bool {
        self.severity == Severity::Warning
    }

    pub(crate) fn is_allowed(&self) -> bool {
        self.warning.is_some() && self.severity == Severity::Note
    }

    pub(crate) fn about(mut self, subject: &str) -> Self {
        self.allowing.subjects.push(subject.into());
        self
    }

    pub(crate) fn at<'a>(mut self, span: impl Into<Option<&'a Span>>, label: impl AsRef<str>) -> Self {
        self.labels.extend(span.into().map(|span| (span.clone(), printable(label.as_ref()).into())));
        self
    }

    pub(crate) fn with_help(mut self, help: impl AsRef<str>) -> Self {
        self.help = Some(printable(help.as_ref()).into());
        self
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The name of the broken rule, or the kind of problem.
    pub fn code(&self) -> &str {
        self.code
    }

    /// The fixed name of a warning's kind, as `allow` takes it. A warning that is allowed is a note with this name.
    pub fn warning_name(&self) -> Option<&str> {
        self.warning.map(Warning::name)
    }

    /// The `reason` that `allow` gives for this warning.
    pub fn reason(&self) -> Option<&str> {
        self.allowing.reason.as_deref()
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The remedy.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The file, and the line and column from 1, of the first place concerned. In a workbook, those of the cell.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        let (span, _) = self.labels.first()?;
        let (line, column) = span.position();
        Some((&span.source.name, line, column))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((span, _)) = self.labels.first() {
            write!(f, "{span:?}: ")?;
        }
        write!(f, "{}: {}", self.code, self.message)?;
        if let Some(name) = self.warning_name() {
            write!(f, " [{name}]")?;
        }
        self.help.iter().try_for_each(|help| write!(f, " (help: {help})"))
    }
}

/// False for characters that steer a terminal, reorder the text around them, or cannot stand in XML.
pub fn is_printable(c: char) -> bool {
    !c.is_control()
        && !matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// The text with unprintable characters spelled out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if text.chars().all(is_printable) {
        return text.into();
    }
    text.chars().map(|c| if is_printable(c) { c.to_string() } else { c.escape_default().to_string() }).collect()
}

/// Quotes the text so that a shell takes it as one word.
pub fn shell_word(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// Lists at most `most` items and counts the rest, as in "a, b, c and 7 more".
pub fn listing<T: fmt::Display>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Writes a number with its noun, as in "1 switch" and "2 switches".
pub fn counted<N: fmt::Display + PartialEq + From<u8>>(number: N, one: &str, many: &str) -> String {
    format!("{number} {}", if number == N::from(1) { one } else { many })
}

/// Words a reason for loading a device again, as in "jitter is 900us (was 0ns)".
pub fn is_and_was(what: &str, new: impl fmt::Display, old: impl fmt::Display) -> String {
    format!("{what} is {new} (was {old})")
}

/// The known word that `word` is most likely a slip for.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let tolerance = (word.chars().count() / 3).clamp(1, 4);
    let near = known.into_iter().filter(|name| name.len().abs_diff(word.len()) <= 2 * tolerance);
    let distances = near.map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name));
    distances.filter(|&(distance, _)| distance <= tolerance).min_by_key(|&(distance, _)| distance).map(|(_, name)| name)
}
