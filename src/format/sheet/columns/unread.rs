//! Columns that are filled, and neither read nor ignored. Under `sheets` they are errors.

use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::grid::Cell;
use crate::format::sheet::headings::resembled;
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::qualifiers::changing_word;
use crate::format::sheet::table::{Column, SheetTable};
use crate::format::sheet::text::{is_among, is_placeholder};
use crate::model::{Diagnostic, Warning, listing};

/// At most this many columns get a message of their own.
const MAX_NAMED: usize = 50;

pub fn report(table: &SheetTable, context: Context) {
    let mut plain = Vec::new();
    let mut named = 0;
    for (column, first) in table.columns.all.iter().zip(first_cells(table)) {
        let Some(first) = first else { continue };
        if !column.is_unread() {
            continue;
        }
        let key = resembled(context.entry.holds, column.heading.text());
        if is_numbering(table, column, context) {
            let cause = format!("column {} only numbers the rows, and is not read", column.letters());
            context.report(Diagnostic::note(CODE, cause).at(&context.span(&first.range), "from here"));
        } else if named < MAX_NAMED && column.heading.text().is_empty() {
            named += 1;
            context.report(without_heading(table, column, first, context));
        } else if named < MAX_NAMED
            && let Some(key) = key
        {
            named += 1;
            if !is_remedy_for_missing_key(table, key) {
                context.report(resembling(table, column, key, context));
            }
        } else {
            plain.push(column);
        }
    }
    if let Some(first) = plain.first() {
        let shown: Vec<_> = plain.iter().take(MAX_NAMED).map(|column| table.columns.name_for_entry(column)).collect();
        let names =
            listing(shown.into_iter().chain(plain.iter().skip(MAX_NAMED).map(|column| column.letters())), MAX_NAMED);
        let remedy = format!(
            "name one that gives a key under `columns`, and one that says which rows count under `where`; if they mean \
             nothing to the network, {}",
            context.entry.advice(&format!("ignore: [{names}]"))
        );
        let problem = context.strict_error(Warning::UnreadColumn, format!("these columns are not read: {names}"));
        context.report(problem.at(&first.span, "not read").with_help(remedy));
    }
}

/// For each column, the first cell that says something.
fn first_cells<'g>(table: &SheetTable<'g>) -> Vec<Option<&'g Cell>> {
    let mut firsts = vec![None; table.columns.all.len()];
    for data in &table.rows {
        for (position, cell) in data.row.filled().filter(|(_, cell)| !is_placeholder(&cell.text)) {
            firsts[position].get_or_insert(cell);
        }
    }
    firsts
}

/// Whether the key's absence has been reported, with such a column as the remedy.
fn is_remedy_for_missing_key(table: &SheetTable, key: ColumnKey) -> bool {
    let reported = match key {
        ColumnKey::Payload => ColumnKey::Size,
        ColumnKey::Bag => ColumnKey::Period,
        _ => key,
    };
    table.columns.faulty.contains(&reported) && !table.columns.has(reported)
}

/// Whether the first column only counts 1, 2, 3 and so on, under no heading or under `#`. Rows that are left out leave
/// gaps.
fn is_numbering(table: &SheetTable, column: &Column, context: Context) -> bool {
    let heading = column.heading.text();
    if column.position > 0 || !(is_placeholder(heading) || is_among("# no no. row", &heading.to_lowercase())) {
        return false;
    }
    let Ok(numbers) = table.cells(0).map(|cell| cell.text.parse()).collect::<Result<Vec<u32>, _>>() else {
        return false;
    };
    if context.entry.rows.is_some() || !context.entry.conditions.is_empty() {
        return numbers.is_sorted_by(|a, b| a < b)
            && numbers.iter().all(|&number| number as usize <= context.grid.rows.len());
    }
    numbers.first().is_some_and(|&first| first <= 1) && numbers.is_sorted_by(|a, b| a.checked_add(1) == Some(*b))
}

fn without_heading(table: &SheetTable, column: &Column, first: &Cell, context: Context) -> Diagnostic {
    let ignoring = context.entry.advice(&format!("ignore: [{}]", column.letters()));
    let is_beyond_header = table.columns.all[column.position..].iter().all(|column| column.heading.text().is_empty());
    // An unquoted `1,5` pushes its last digit under no heading.
    if is_beyond_header && !table.header_rows.is_empty() && context.grid.source.tab.is_none() {
        let remedy =
            format!("quote a cell that holds the delimiter; or, if this is a column without a heading, {ignoring}");
        let problem = Diagnostic::error(CODE, "this row has more cells than the header");
        return problem.at(&context.span(&first.range), "here").with_help(remedy);
    }
    let lack = if column.heading.cell.is_covered { "shares a merged heading" } else { "has no heading" };
    let problem =
        context.strict_error(Warning::UnreadColumn, format!("column {} {lack}, and is not read", column.letters()));
    let remedy = format!("give its letter to a key under `columns`; or else {ignoring}");
    problem.at(&context.span(&first.range), "it holds this").with_help(remedy)
}

fn resembling(table: &SheetTable, column: &Column, key: ColumnKey, context: Context) -> Diagnostic {
    let rival = match key {
        ColumnKey::Size => ColumnKey::Payload,
        ColumnKey::Payload => ColumnKey::Size,
        _ => key,
    };
    let other = table.columns.giving(key).chain(table.columns.giving(rival)).next();
    let instead = match (other, context.entry.defaults.get(&key)) {
        (Some(other), _) => format!("that comes from {}", other.title()),
        (None, Some(default)) => format!("that is `{}` in every row", default.text),
        (None, None) => key.assumption().into(),
    };
    let cause = format!("{} is not read, though it resembles `{key}`; in its place, {instead}", column.title());
    let name = table.columns.name_for_entry(column);
    let keys = match other.map(|other| table.columns.name_for_entry(other)) {
        None => format!("columns: {{{key}: {name}}}"),
        Some(_) if key.is_list() => {
            let known = table.columns.giving(key).map(|other| table.columns.name_for_entry(other));
            format!("columns: {{{key}: [{}, {name}]}}", listing(known, MAX_NAMED))
        }
        Some(other) => format!("columns: {{{key}: {name}}}, ignore: [{other}]"),
    };
    let reading = context.entry.advice(&keys);
    let remedy = match changing_word(key, column.heading.text()) {
        Some(word) => format!(
            "`{word}` makes it something else, so {}. Only if it is the `{key}` all the same, add `{keys}` instead",
            context.entry.advice(&format!("ignore: [{name}]"))
        ),
        None => format!("to read it, {reading}; if it means something else, put `ignore: [{name}]` there"),
    };
    context.strict_error(Warning::UnreadColumn, cause).at(&column.span, "not read").with_help(remedy)
}
