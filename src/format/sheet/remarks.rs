//! Notes and warnings that hold of many rows. Each is said once, with a list of its rows.

use super::context::{CODE, Context};
use super::grid::{Row, RowNumber};
use super::text::on_one_line;
use crate::model::{Diagnostic, Warning, listing};
use std::ops::Range;

/// How many rows a message names, and how much of each it quotes.
const MAX_NAMED: usize = 20;
const QUOTED_CHARACTERS: usize = 40;

struct Remark {
    cause: String,
    warning: Option<Warning>,
    help: Option<String>,
    /// Each place is a cell or a whole row in the source.
    places: Vec<Range<usize>>,
}

#[derive(Default)]
pub struct Remarks {
    remarks: Vec<Remark>,
}

impl Remarks {
    pub fn note(&mut self, cause: &str, place: &Range<usize>) {
        self.add(cause, place, None, || None);
    }

    /// `help` is asked for only at the first place.
    pub fn warn(&mut self, warning: Warning, cause: &str, place: &Range<usize>, help: impl FnOnce() -> String) {
        self.add(cause, place, Some(warning), || Some(help()));
    }

    fn add(
        &mut self,
        cause: &str,
        place: &Range<usize>,
        warning: Option<Warning>,
        help: impl FnOnce() -> Option<String>,
    ) {
        match self.remarks.iter_mut().find(|known| known.cause == cause) {
            Some(known) => known.places.push(place.clone()),
            None => {
                self.remarks.push(Remark { cause: cause.into(), warning, help: help(), places: vec![place.clone()] })
            }
        }
    }

    pub fn report(self, context: Context) {
        for remark in self.remarks {
            let message = format!("{}: {}", remark.cause, quoted_rows(&remark.places, context));
            let mut problem = match remark.warning {
                Some(warning) => Diagnostic::warning(warning, message),
                None => Diagnostic::note(CODE, message),
            };
            if let Some(help) = remark.help {
                problem = problem.with_help(help);
            }
            context.report(problem.at(&context.span(&remark.places[0]), "here"));
        }
    }
}

/// Lists each row once, with the start of the first cell that is concerned.
fn quoted_rows(places: &[Range<usize>], context: Context) -> String {
    let mut rows: Vec<(&Row, usize)> =
        places.iter().filter_map(|place| Some((context.grid.row_at(place.start)?, place.start))).collect();
    rows.dedup_by_key(|(row, _)| row.number);
    let quoted = rows.iter().map(|&(row, offset)| {
        let cell = row.filled().map(|(_, cell)| cell).find(|cell| cell.range.start >= offset);
        format!("row {} (`{}`)", row.number, shortened(cell.map_or("", |cell| &cell.text)))
    });
    listing(quoted, MAX_NAMED)
}

pub fn shortened(text: &str) -> String {
    let text = on_one_line(text);
    match text.char_indices().nth(QUOTED_CHARACTERS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

/// Writes `row 4`, or `rows 4-9, 12`. The rows must be in order.
pub fn rows_in_words(rows: &[RowNumber]) -> String {
    let runs = rows.chunk_by(|earlier, later| later.rows_since(*earlier) == 0).map(|run| match run {
        [first, .., last] if first != last => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    format!("{} {}", if rows.len() == 1 { "row" } else { "rows" }, listing(runs, MAX_NAMED))
}
