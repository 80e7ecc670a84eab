//! One fault gives one error, however many rows it touches.

use super::context::Context;
use super::grid::{Cell, Row};
use super::key::ColumnKey;
use super::remarks::rows_in_words;
use super::table::{Column, SheetTable};
use super::units::usual_unit;
use crate::format::yaml::scalar;
use crate::model::{Diagnostic, RemedyKind, Span, listing};
use std::collections::BTreeMap;
use std::sync::Arc;

/// From this many on, errors that are alike become one.
const MIN_ALIKE: usize = 4;
/// How many of a column's values the remedy spells out.
const MAX_VALUES: usize = 6;

/// The row in which a message has a place, and the cell if the place is no more than that.
pub struct FaultPlace<'g> {
    pub row: &'g Row,
    pub cell: Option<(usize, &'g Cell)>,
}

impl<'g> FaultPlace<'g> {
    pub fn of(span: &Span, context: Context<'g>) -> Option<Self> {
        if !Arc::ptr_eq(&span.source, &context.grid.source) {
            return None;
        }
        let range = span.range();
        let row = context.grid.row_at(range.start)?;
        let cell = row.filled().find(|(_, cell)| cell.range.start == range.start && range.end <= cell.range.end);
        Some(Self { row, cell })
    }
}

/// An error, and the cell that it is about.
struct CellError<'g> {
    error: Diagnostic,
    cell: &'g Cell,
}

/// Reports the problems `of_rows`, of which those that run down a column become one at its heading.
pub fn report(of_rows: Vec<Diagnostic>, table: &SheetTable, context: Context) {
    let mut by_column = BTreeMap::<usize, Vec<CellError>>::new();
    let mut others = Vec::new();
    for problem in of_rows {
        let place = problem.labels.first().and_then(|(span, _)| FaultPlace::of(span, context));
        match place.and_then(|place| place.cell) {
            _ if !problem.is_error() => context.report(problem),
            Some((position, cell)) => by_column.entry(position).or_default().push(CellError { error: problem, cell }),
            None => others.push(problem),
        }
    }
    for (position, errors) in by_column {
        match whole_column(&table.columns.all[position], &errors, table, context) {
            Some(problem) => context.report(problem),
            None => others.extend(errors.into_iter().map(|each| each.error)),
        }
    }
    report_alike_as_one(others, context);
}

fn report_alike_as_one(errors: Vec<Diagnostic>, context: Context) {
    let mut by_message = BTreeMap::<String, Vec<Diagnostic>>::new();
    for error in errors {
        by_message.entry(error.message.clone()).or_default().push(error);
    }
    for mut alike in by_message.into_values() {
        if alike.len() >= MIN_ALIKE {
            let places = alike.iter().filter_map(|error| {
                let (span, _) = error.labels.first()?;
                FaultPlace::of(span, context)
            });
            let mut rows: Vec<_> = places.map(|place| place.row.number).collect();
            rows.sort_unstable();
            rows.dedup();
            alike.truncate(1);
            alike[0].message += &format!(", in {}", rows_in_words(&rows));
        }
        for error in alike {
            context.report(error);
        }
    }
}

/// Makes one error for the whole column. Returns `None` if too few of the column's cells are wrong for the fault to be
/// the column's.
fn whole_column(column: &Column, errors: &[CellError], table: &SheetTable, context: Context) -> Option<Diagnostic> {
    let first = &errors[0].error;
    let mut wrong_cells: Vec<_> = errors.iter().map(|each| each.cell.range.start).collect();
    wrong_cells.sort_unstable();
    wrong_cells.dedup();
    let wrong = wrong_cells.len();
    let filled = table.cells(column.position).count();
    let share = match filled {
        1 if first.remedy_kind == RemedyKind::AddUnit => "its only cell".into(),
        _ if wrong >= filled && filled > 1 => format!("all its {filled} cells"),
        _ if wrong >= MIN_ALIKE && 2 * wrong >= filled => format!("{wrong} of its {filled} cells"),
        _ => return None,
    };
    let of_error = column.claims.iter().find(|claim| Some(claim.key.name_in_description()) == first.key);
    let key = of_error.or(column.claims.first())?.key;
    let cause = format!("{} cannot be read, in {share}: {}", column.title(), first.message);
    let (first_place, _) = &first.labels[0];
    let problem = Diagnostic::error(first.code, cause).at(&column.span, "this column").at(first_place, "from here");
    Some(problem.with_help(column_remedy(column, key, errors, context)))
}

fn column_remedy(column: &Column, key: ColumnKey, errors: &[CellError], context: Context) -> String {
    let entry = context.entry;
    let first = &errors[0].error;
    let own_remedy = first.help.as_deref().unwrap_or_default();
    match first.remedy_kind {
        RemedyKind::AddUnit => {
            let unit = usual_unit(key, column.heading.text());
            return format!("{}, or with the unit that it has", entry.advice(&format!("units: {{{key}: {unit}}}")));
        }
        RemedyKind::AddOverhead => {
            return format!("{own_remedy}. For this table alone, {}", entry.advice("defaults: {overhead: ...}"));
        }
        RemedyKind::ChangeEntry => return own_remedy.into(),
        RemedyKind::Edit => {}
    }
    if key.is_quantity() || first.code == "duplicate" {
        let columns = if matches!(key, ColumnKey::PortA | ColumnKey::PortB) { "[FIRST, SECOND]" } else { "HEADING" };
        let advice = entry.advice(&format!("columns: {{{key}: {columns}}}"));
        return format!("{own_remedy}. If another column gives `{key}`, {advice}");
    }
    let mut values = Vec::new();
    for each in errors {
        let value = format!("{}: ...", scalar(&each.cell.text));
        if values.len() < MAX_VALUES && !values.contains(&value) {
            values.push(value);
        }
    }
    let advice = entry.advice(&format!("values: {{{key}: {{{}}}}}", listing(values, MAX_VALUES)));
    format!("{own_remedy}. To say what its words mean, {advice}")
}
