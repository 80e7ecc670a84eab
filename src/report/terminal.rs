//! Diagnostics as miette draws them, with the place in the user's file underlined.

use crate::model::{Diagnostic, Severity, Source, Span, is_printable};
use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceSpan, SpanContents,
};
use std::fmt::{self, Display};
use std::ops::Range;
use std::sync::Arc;

/// Of a longer line, such as minified JSON, only the part round the place is shown.
const MAX_LINE_WIDTH: usize = 200;

pub fn render(diagnostic: &Diagnostic, has_colour: bool) -> String {
    let theme = if has_colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    // Lines are not wrapped, so that a message can be searched for.
    let handler =
        GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_links(false).with_context_lines(0);
    let mut text = String::new();
    match handler.render_report(&mut text, &Drawn::new(diagnostic)) {
        Ok(()) => without_cell_numbers(text, diagnostic).replacen("\n\n", "\n", 1) + "\n",
        Err(fmt::Error) => format!("{diagnostic}\n"),
    }
}

/// miette ends each place with its line and column, which a cell's name has said already.
fn without_cell_numbers(mut text: String, diagnostic: &Diagnostic) -> String {
    for (span, _) in &diagnostic.labels {
        if let Some(cell) = span.cell() {
            let (row, column) = span.position();
            text = text.replacen(&format!("cell {cell}:{row}:{column}]"), &format!("cell {cell}]"), 1);
        }
    }
    text
}

/// The lines that a diagnostic points into, copied one after the other and made safe to print.
#[derive(Debug)]
struct Drawn<'a> {
    diagnostic: &'a Diagnostic,
    text: String,
    excerpts: Vec<Excerpt>,
    labels: Vec<LabeledSpan>,
}

#[derive(Debug)]
struct Excerpt {
    /// Where the excerpt lies in `Drawn::text`.
    copy: Range<usize>,
    /// Where it lies in the file.
    original: Span,
}

impl<'a> Drawn<'a> {
    fn new(diagnostic: &'a Diagnostic) -> Self {
        let mut drawn = Self { diagnostic, text: String::new(), excerpts: Vec::new(), labels: Vec::new() };
        let mut labels: Vec<_> = diagnostic.labels.iter().collect();
        labels.sort_by_key(|(span, _)| (&span.source.name, span.range().start));
        for (span, label) in labels {
            drawn.add(span, label);
        }
        drawn
    }

    fn add(&mut self, span: &Span, label: &str) {
        let source: &Arc<Source> = &span.source;
        let mut place = span.range();
        // The end of the file is shown as the end of its last line.
        place.start = place.start.min(source.text.trim_end().len().saturating_sub(1));
        place = source.span(place).range();
        let holds = |excerpt: &Excerpt| {
            Arc::ptr_eq(&excerpt.original.source, source) && excerpt.original.range().contains(&place.start)
        };
        if !self.excerpts.last().is_some_and(holds) {
            let line = source.line_at(place.start).bytes;
            let start = if line.len() > MAX_LINE_WIDTH {
                place.start.saturating_sub(MAX_LINE_WIDTH / 4).max(line.start)
            } else {
                line.start
            };
            let original = source.span(start..line.end.min(start + MAX_LINE_WIDTH));
            let from = self.text.len();
            for c in source.text[original.range()].trim_end_matches('\n').chars() {
                // A stand-in of the same length keeps the offsets right.
                if is_printable(c) || c == '\t' {
                    self.text.push(c)
                } else {
                    self.text.extend(std::iter::repeat_n('?', c.len_utf8()))
                }
            }
            self.text.push('\n');
            self.excerpts.push(Excerpt { copy: from..self.text.len(), original });
            self.text.push('\n');
        }
        if let Some(Excerpt { copy, original }) = self.excerpts.last() {
            let moved = |at: usize| (copy.start + at.saturating_sub(original.range().start)).min(copy.end - 1);
            self.labels.push(LabeledSpan::at(moved(place.start)..moved(place.end), label));
        }
    }
}

impl miette::SourceCode for Drawn<'_> {
    fn read_span<'s>(
        &'s self,
        span: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'s> + 's>, MietteError> {
        let holds = |excerpt: &&Excerpt| {
            excerpt.copy.contains(&span.offset()) && span.offset() + span.len() <= excerpt.copy.end
        };
        let Excerpt { copy, original } = self.excerpts.iter().find(holds).ok_or(MietteError::OutOfBounds)?;
        let before = self.text.get(copy.start..span.offset()).map_or(0, str::len);
        let start = original.range().start + before;
        let source = &original.source;
        let place = original.source.span(start..start);
        let (line, column) = place.position();
        let name = if source.tab.is_some() { place.within(&source.name) } else { source.name.clone() };
        let data = self.text[copy.clone()].as_bytes();
        Ok(Box::new(MietteSpanContents::new_named(name, data, copy.clone().into(), line - 1, column - 1, 0)))
    }
}

impl Display for Drawn<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.diagnostic.message)
    }
}

impl std::error::Error for Drawn<'_> {}

impl miette::Diagnostic for Drawn<'_> {
    fn code<'s>(&'s self) -> Option<Box<dyn Display + 's>> {
        let kind = format!("{}[{}]", self.diagnostic.severity.name(), self.diagnostic.code);
        Some(Box::new(match self.diagnostic.warning_name() {
            Some(name) => format!("{kind} {name}"),
            None => kind,
        }))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.diagnostic.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
            Severity::Note => miette::Severity::Advice,
        })
    }

    fn help<'s>(&'s self) -> Option<Box<dyn Display + 's>> {
        self.diagnostic.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}
