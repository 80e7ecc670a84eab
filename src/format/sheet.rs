//! CSV as spreadsheets and people write it: rows of spanned cells under a header that may stand anywhere near the top.

use super::tree::Excess;
use crate::model::{Diagnostic, Source, ceiling};
use csv_core::{ReadFieldResult, ReaderBuilder};
use std::ops::Range;
use std::sync::Arc;

/// How far down the header is looked for.
const HEADER_ROWS: usize = 50;

pub struct Cell {
    /// Without quotes and surrounding space.
    pub text: String,
    pub range: Range<usize>,
}

pub struct Sheet {
    pub delimiter: u8,
    pub header: Vec<Cell>,
    /// The rows under the header that hold anything.
    pub rows: Vec<Vec<Cell>>,
}

/// The delimiter and the header are those under which `is_heading` knows the most cells of one row.
pub fn read(source: &Arc<Source>, is_heading: impl Fn(&str) -> bool, wanted: &str) -> Result<Sheet, Diagnostic> {
    let mut best = (1, None);
    for delimiter in [b',', b';', b'\t', b'|'] {
        for (n, row) in Rows::new(source, delimiter).take(HEADER_ROWS).enumerate() {
            let known = row.map_or(0, |row| row.iter().filter(|cell| is_heading(&cell.text)).count());
            if known > best.0 {
                best = (known, Some((delimiter, n)));
            }
        }
    }
    let Some((delimiter, n)) = best.1 else {
        return Err(Diagnostic::error("csv", format!("{} has no header row", source.name))
            .at(&source.span(source.line_at(0).1), format!("none in the first {HEADER_ROWS} rows from here"))
            .with_help(format!("add a row that names the columns: {wanted}")));
    };
    let mut rows = Rows::new(source, delimiter).skip(n);
    let header = rows.next().transpose()?.unwrap_or_default();
    let rows = rows.filter(|row| row.as_ref().map_or(true, |row| row.iter().any(|cell| !cell.text.is_empty())));
    let rows = rows.take(ceiling::LIST + 1).collect::<Result<Vec<_>, _>>()?;
    match rows.get(ceiling::LIST) {
        Some(row) => Err(Excess::List.at(&source.span(extent(row)))),
        None => Ok(Sheet { delimiter, header, rows }),
    }
}

/// From the first cell of a row to the last.
pub fn extent(row: &[Cell]) -> Range<usize> {
    row.first().zip(row.last()).map_or(0..0, |(first, last)| first.range.start..last.range.end)
}

struct Rows<'a> {
    source: &'a Arc<Source>,
    reader: csv_core::Reader,
    delimiter: char,
    position: usize,
    cells: usize,
}

impl<'a> Rows<'a> {
    fn new(source: &'a Arc<Source>, delimiter: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(delimiter).build();
        Self { source, reader, delimiter: delimiter.into(), position: 0, cells: 0 }
    }

    /// The next cell, and whether it ends its row.
    fn cell(&mut self) -> Option<Result<(Cell, bool), Diagnostic>> {
        let (text, start) = (&self.source.text, self.position);
        let (mut content, mut buffer) = (Vec::new(), [0; 128]);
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
        Some(Ok((Cell { text: content.into(), range: start..start + raw.len() }, ends_row)))
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Vec<Cell>, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut row = Vec::new();
        loop {
            let (cell, ends_row) = match self.cell()? {
                Ok(cell) => cell,
                Err(problem) => return Some(Err(problem)),
            };
            // A cell takes the memory of two values.
            self.cells += 2;
            if self.cells > ceiling::VALUES {
                self.position = self.source.text.len();
                return Some(Err(Excess::Values.at(&self.source.span(cell.range))));
            }
            row.push(cell);
            if ends_row {
                return Some(Ok(row));
            }
        }
    }
}
