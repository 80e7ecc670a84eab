//! CSV as spreadsheets and people write it.

use super::{Cell, Grid, Row, RowNumber};
use crate::format::tree::Excess;
use crate::model::{Diagnostic, Source, ceiling};
use csv_core::{ReadFieldResult, ReaderBuilder};
use std::sync::Arc;

/// The first is taken where no other is better.
pub const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// The delimiter under which `score` likes the first `rows` filled rows best.
pub fn best_delimiter<Score: Ord>(source: &Arc<Source>, rows: usize, score: impl Fn(&[Row]) -> Score) -> u8 {
    let score_of = |&delimiter: &u8| score(&Rows::new(source, delimiter).take(rows).flatten().collect::<Vec<_>>());
    // Of equal scores, `max_by_key` takes the last.
    DELIMITERS.into_iter().rev().max_by_key(score_of).unwrap_or(DELIMITERS[0])
}

pub fn read(source: &Arc<Source>, delimiter: u8) -> Result<Grid, Diagnostic> {
    let mut rows = Rows::new(source, delimiter).take(ceiling::LIST + 1).collect::<Result<Vec<_>, _>>()?;
    if let Some(row) = rows.get(ceiling::LIST) {
        return Err(Excess::List.at(&source.span(row.extent())));
    }
    // Excel takes a first line of this form for the delimiter, and shows no row for it.
    if rows.first().is_some_and(|row| row.cells.len() == 1 && row.text(0) == "sep=") {
        rows.remove(0);
        for row in &mut rows {
            row.number.0 -= 1;
        }
    }
    Ok(Grid { source: source.clone(), rows, has_decimal_comma: delimiter == b';' })
}

struct Rows<'a> {
    source: &'a Arc<Source>,
    text: &'a str,
    reader: csv_core::Reader,
    delimiter: char,
    position: usize,
    cells: usize,
    /// How many rows have ended, the empty ones too.
    rows_read: u32,
}

impl<'a> Rows<'a> {
    fn new(source: &'a Arc<Source>, delimiter: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(delimiter).build();
        // A sheet that was formatted to its end has a million empty rows there.
        let delimiter = char::from(delimiter);
        let text = source.text.as_str();
        let filled = text.trim_end_matches([delimiter, '\n', ' ']).len();
        let end = text[filled..].find('\n').map_or(text.len(), |rest| filled + rest);
        Self { source, text: &text[..end], reader, delimiter, position: 0, cells: 0, rows_read: 0 }
    }

    /// Returns the next cell, and whether it ends its row.
    fn cell(&mut self, starts_row: bool) -> Option<Result<(Cell, bool), Diagnostic>> {
        let text = self.text;
        let start = self.position;
        let mut content = Vec::new();
        let mut buffer = [0; 128];
        let ends_row = loop {
            let (result, read, written) = self.reader.read_field(&text.as_bytes()[self.position..], &mut buffer);
            self.position += read;
            content.extend_from_slice(&buffer[..written]);
            match result {
                ReadFieldResult::Field { record_end } => break record_end,
                ReadFieldResult::End => return None,
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
            }
        };
        let raw = text.get(start..self.position).unwrap_or_default();
        let from_start = raw.trim_start_matches('\n');
        // The reader passes over empty lines, which a spreadsheet shows as rows.
        if starts_row {
            self.rows_read += (raw.len() - from_start.len()) as u32;
        }
        let raw = from_start.strip_suffix([self.delimiter, '\n']).unwrap_or(from_start).trim_end();
        let start = self.position - from_start.len();
        // A quote left open would swallow the rows after it without a word.
        let closed =
            |inner: &str| inner.strip_suffix('"').is_some_and(|inner| !inner.replace("\"\"", "").contains('"'));
        if raw.strip_prefix('"').is_some_and(|inner| !closed(inner)) {
            let problem = Diagnostic::error("csv", "a quoted cell is not closed")
                .at(&self.source.span(start..start + 1), "opened here");
            return Some(Err(problem.with_help("end the cell with a quote, and double the quotes inside it")));
        }
        let content = String::from_utf8_lossy(&content);
        let mut content = content.trim();
        if raw.starts_with([' ', '=']) {
            // `a, "b"` as people type it, and `="007"` as spreadsheets keep text.
            let inner = content.strip_prefix('=').unwrap_or(content).strip_prefix('"');
            content = inner.and_then(|inner| inner.strip_suffix('"')).unwrap_or(content);
        }
        Some(Ok((Cell::new(content.into(), start..start + raw.len()), ends_row)))
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, Diagnostic>;

    /// Returns the next row that holds anything.
    fn next(&mut self) -> Option<Self::Item> {
        let mut row = Row { number: RowNumber(0), cells: Vec::new(), is_hidden: false };
        loop {
            let (cell, ends_row) = match self.cell(row.cells.is_empty())? {
                Ok(cell) => cell,
                Err(problem) => return Some(Err(problem)),
            };
            if self.cells + row.cells.len() >= ceiling::CELLS {
                self.position = self.text.len();
                return Some(Err(Excess::Cells.at(&self.source.span(cell.range))));
            }
            row.cells.push(cell);
            if !ends_row {
                continue;
            }
            self.rows_read += 1;
            row.number = RowNumber(self.rows_read);
            let width = row.filled().next_back().map_or(0, |(last, _)| last + 1);
            row.cells.truncate(width);
            if width > 0 {
                row.cells.shrink_to_fit();
                self.cells += width;
                return Some(Ok(row));
            }
        }
    }
}
