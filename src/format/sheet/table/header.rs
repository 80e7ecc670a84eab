//! Which row is a table's header.

use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::entry::{HeaderChoice, RowRange, SheetEntry};
use crate::format::sheet::grid::Row;
use crate::format::sheet::text::starts_with_digit;
use crate::model::{Diagnostic, Span};
use std::ops::Range;

/// How many filled rows down the header is looked for.
pub const SEARCHED_ROWS: usize = 50;
/// A row needs this many known headings to be the header, and this many to be a header beside another.
const MIN_HEADINGS: usize = 2;
const MIN_HEADINGS_OF_SECOND_HEADER: usize = 3;

pub struct HeaderCandidate {
    /// This is an index into the grid's rows.
    pub position: usize,
    pub known_headings: usize,
}

/// Finds the first row with the most known headings.
pub fn best_candidate(rows: &[Row], entry: &SheetEntry) -> Option<HeaderCandidate> {
    let mut best: Option<HeaderCandidate> = None;
    for (position, row) in rows.iter().take(SEARCHED_ROWS).enumerate() {
        let known_headings = row.filled().filter(|(_, cell)| entry.knows_heading(&cell.text)).count();
        if known_headings >= MIN_HEADINGS && best.as_ref().is_none_or(|best| known_headings > best.known_headings) {
            best = Some(HeaderCandidate { position, known_headings });
        }
    }
    best
}

/// Whether a table could start at this row.
pub fn is_like_a_header(row: &Row, context: Context) -> bool {
    let texts = || row.filled().map(|(_, cell)| cell.text.as_str());
    if texts().any(starts_with_digit) {
        return false;
    }
    texts().filter(|text| !context.is_device(text) && context.entry.knows_heading(text)).count()
        >= MIN_HEADINGS_OF_SECOND_HEADER
}

/// The positions of the header's rows among the grid's. There are none under `header: none`.
pub fn find(context: Context) -> Result<Range<usize>, Diagnostic> {
    let position = match &context.entry.header {
        HeaderChoice::None => return Ok(0..0),
        HeaderChoice::Rows(rows, span) => return stated(*rows, span, context),
        HeaderChoice::Search => above_selected_rows(context)
            .or_else(|| best_candidate(&context.grid.rows, context.entry).map(|best| best.position))
            .ok_or_else(|| no_header(context))?,
    };
    Ok(position..position + 1)
}

fn stated(wanted: RowRange, span: &Span, context: Context) -> Result<Range<usize>, Diagnostic> {
    let rows = &context.grid.rows;
    let start = rows.partition_point(|row| row.number < wanted.first);
    let count = rows[start..].iter().take_while(|row| wanted.contains(row.number)).count();
    if count == 0 {
        let cause = format!("row {} of {} is empty, so it is no header", wanted.first, context.grid.source.name);
        let remedy = "count the rows as a spreadsheet does: from 1, and with the empty ones";
        return Err(Diagnostic::error(CODE, cause).at(span, "named here").with_help(remedy));
    }
    Ok(start..start + count)
}

/// Of several tables in one tab, `rows` selects the one whose header is nearest above them.
fn above_selected_rows(context: Context) -> Option<usize> {
    let first = context.entry.rows.as_ref()?.first();
    let rows = &context.grid.rows;
    rows[..rows.partition_point(|row| row.number <= first)].iter().rposition(|row| is_like_a_header(row, context))
}

fn no_header(context: Context) -> Diagnostic {
    let first = context.span(&context.grid.rows.first().map_or(0..0, Row::extent));
    let examples: Vec<_> = context.entry.holds.needed_keys().iter().map(|keys| keys[0].name()).collect();
    let remedy = format!(
        "a header names the columns, such as {}, and `columns` under `sheets` maps other headings to those. If the \
         table has none, {}, and name its columns by letter",
        examples.join(", "),
        context.entry.advice("header: none")
    );
    Diagnostic::error(CODE, format!("{} has no header row", context.grid.source.name))
        .at(&first, format!("none in the first {SEARCHED_ROWS} rows from here"))
        .with_help(remedy)
}
