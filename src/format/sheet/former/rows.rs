//! Which rows hold data. Titles, sections, totals and repeats of the header are passed over, with a note.

use super::cells::is_placeholder;
use super::columns::{Columns, Role};
use super::grid::{Grid, Row};
use super::header::Header;
use super::{CODE, Context};
use crate::model::{Diagnostic, Warning, listing};

const TOTAL_WORDS: [&str; 8] = ["total", "totals", "subtotal", "grand", "sum", "count", "summe", "gesamt"];
/// How many rows a message names, and how much of each.
const MOST_NAMED: usize = 20;
const QUOTED_CHARACTERS: usize = 40;

pub fn data_rows<'g>(grid: &'g Grid, header: &Header, columns: &Columns, context: Context) -> Vec<&'g Row> {
    let (mut data, mut misplaced, mut titles, mut passed) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for row in &grid.rows[..header.rows.start] {
        // A sheet that was sorted with its header has data on both sides of it.
        if names_a_device(row, columns, context) && row.filled().count() > 2 {
            misplaced.push(row);
        } else {
            titles.push(row);
        }
    }
    data.extend(&misplaced);
    for row in &grid.rows[header.rows.end..] {
        let is_same = |other: &Row| {
            row.filled().map(|(n, cell)| (n, &cell.text)).eq(other.filled().map(|(n, cell)| (n, &cell.text)))
        };
        if grid.rows[header.rows.clone()].iter().any(is_same) || is_remark(row, columns, context) {
            passed.push(row);
        } else if is_another_header(row, columns, context) {
            let problem = Diagnostic::error(CODE, "a second table starts here, with other headings than the first");
            let remedy = "a tab or a CSV file holds one table, so save this one as a file of its own";
            context.problems.add(problem.at(&context.source.span(row.extent()), "here").with_help(remedy));
            break;
        } else {
            data.push(row);
        }
    }
    let hidden: Vec<_> = data.iter().copied().filter(|row| row.is_hidden).collect();
    let things = context.entry.holds.things();
    report(&titles, context, |rows| Diagnostic::note(CODE, format!("passed over above the header: {rows}")));
    report(&passed, context, |rows| {
        Diagnostic::note(CODE, format!("passed over as sections, totals or remarks: {rows}"))
    });
    report(&misplaced, context, |rows| {
        Diagnostic::warning(Warning::DoubtfulRow, format!("read as {things}, though above the header: {rows}"))
            .with_help("check whether the sheet was sorted with its header")
    });
    report(&hidden, context, |rows| {
        Diagnostic::warning(Warning::HiddenRow, format!("read, though hidden: {rows}"))
            .with_help("check whether they were hidden by a filter, or because they no longer count")
    });
    let is_read = |position: usize| {
        columns.all.get(position).is_some_and(|column| column.key().is_some() || column.role == Role::Device)
    };
    let is_marked = |row: &&Row| row.filled().any(|(position, cell)| cell.is_marked && is_read(position));
    report(&data.iter().copied().filter(is_marked).collect::<Vec<_>>(), context, |rows| {
        Diagnostic::warning(
            Warning::MarkedText,
            format!("read with text that is struck out or raised, as if it were plain: {rows}"),
        )
        .with_help("check whether it still counts; `values` under `sheets` can say what such a cell means")
    });
    warn_of_payload(titles.last().copied(), columns, context);
    if data.is_empty() {
        let warning = Diagnostic::warning(Warning::EmptyTable, format!("this table has a header and no {things}"));
        context.problems.add(warning.at(&columns.span, "here").with_help("check that the right sheet was saved"));
    }
    data
}

/// The row above the header may put the column of sizes in a group.
fn warn_of_payload(above: Option<&Row>, columns: &Columns, context: Context) {
    let size = columns.all.iter().position(|column| column.key() == Some("size"));
    let group = above.zip(size).and_then(|(row, size)| row.filled().rfind(|&(position, _)| position <= size));
    if let Some((_, cell)) =
        group.filter(|(position, cell)| *position > 0 && cell.text.to_lowercase().contains("payload"))
    {
        let warning = Diagnostic::warning(
            Warning::PayloadAsSize,
            "the sizes under this are read as whole frames, and not as payloads",
        );
        let remedy = "a size counts from destination address to FCS; give `size` the column that has that";
        context.problems.add(warning.at(&context.source.span(cell.range.clone()), "here").with_help(remedy));
    }
}

/// One with other headings or units than the first, under which the rows would mean something else.
fn is_another_header(row: &Row, columns: &Columns, context: Context) -> bool {
    const TELLING: usize = 3;
    row.filled().filter(|(_, cell)| !context.is_node(&cell.text)).count() >= TELLING
        && !names_a_device(row, columns, context)
        && row.filled().filter(|(_, cell)| context.entry.knows_heading(&cell.text)).count() >= TELLING
}

fn is_end(key: &str) -> bool {
    matches!(key, "from" | "to" | "a" | "b")
}

/// In a column for a sender, a receiver or a cable's end.
fn names_a_device(row: &Row, columns: &Columns, context: Context) -> bool {
    row.filled().any(|(position, cell)| {
        let Some(column) = columns.all.get(position) else { return false };
        let is_mapped = |key: &str| {
            context
                .entry
                .values
                .get(key)
                .is_some_and(|values| values.contains_key(&super::entry::comparable(&cell.text)))
        };
        column.role == Role::Device
            || column.key().is_some_and(|key| is_end(key) && (context.is_node(&cell.text) || is_mapped(key)))
    })
}

/// A section's title, a total, a comment, or nothing but dashes.
fn is_remark(row: &Row, columns: &Columns, context: Context) -> bool {
    let mut filled = row.filled().filter(|(_, cell)| !is_placeholder(&cell.text) || context.is_node(&cell.text));
    let Some((position, first)) = filled.next() else { return true };
    let is_alone = filled.next().is_none();
    if is_alone && first.text.starts_with('#') {
        return true;
    }
    if names_a_device(row, columns, context) {
        return false;
    }
    // A lone cell among the receivers or paths belongs to the row above, even if it is misspelt.
    let is_more =
        position > 0 && columns.all.get(position).is_some_and(|column| matches!(column.key(), Some("to" | "paths")));
    let is_total = |text: &str| {
        let mut words = text.split(|c: char| !c.is_alphabetic());
        words.any(|word| TOTAL_WORDS.iter().any(|total| word.eq_ignore_ascii_case(total)))
    };
    let keys = || row.filled().filter_map(|(position, _)| columns.all.get(position)?.key());
    // `Total pressure` with a period is a VL that lacks its ends.
    let is_like_data = keys().filter(|key| is_end(key)).count() > 1
        || (keys().any(|key| matches!(key, "period" | "bag")) && first.text.contains(' '));
    (is_alone && !is_more) || (!is_like_data && row.filled().any(|(_, cell)| is_total(&cell.text)))
}

fn report(rows: &[&Row], context: Context, describe: impl Fn(String) -> Diagnostic) {
    let Some(first) = rows.first() else { return };
    let named = rows.iter().map(|row| {
        let text = row.filled().next().map_or("", |(_, cell)| &cell.text);
        let start: String = text.chars().take(QUOTED_CHARACTERS).collect();
        let more = if start.len() < text.len() { "..." } else { "" };
        format!("row {} (`{start}{more}`)", context.source.line_at(row.extent().start).0 + 1)
    });
    context.problems.add(describe(listing(named, MOST_NAMED)).at(&context.source.span(first.extent()), "here"));
}
