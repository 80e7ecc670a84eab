//! Names and ids. A column headed `VL` may hold either, and ids stand in for missing names.

use crate::format::quantity;
use crate::format::sheet::cells::words;
use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::grid::Cell;
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::table::{Basis, Claim, Column, SheetTable};
use crate::model::{Diagnostic, Warning};
use std::collections::HashMap;

pub fn settle(table: &mut SheetTable, context: Context) {
    if let Some(position) = column_headed_vl(table).map(|column| column.position) {
        settle_column_headed_vl(table, position, context);
    }
    for column in &mut table.columns.all {
        column.claims.retain(|claim| claim.is_confirmed);
    }
    let first = |key: ColumnKey| table.columns.giving(key).next().map(|column| column.position);
    match (first(ColumnKey::Name), first(ColumnKey::Id)) {
        (None, Some(position)) if !table.columns.faulty.contains(&ColumnKey::Name) => {
            name_by_ids(table, position, context)
        }
        (Some(position), None) => note_names_like_ids(table, position, context),
        _ => {}
    }
}

fn column_headed_vl<'t>(table: &'t SheetTable) -> Option<&'t Column> {
    table.columns.all.iter().find(|column| column.claims.iter().any(|claim| claim.basis == Basis::NameOrId))
}

/// Under `VL`, only a bare number is an id, unless the heading says that the ids are hexadecimal.
pub fn id_under_vl(text: &str, unit: Option<&str>) -> Option<u16> {
    let id = words::id(text, unit)?;
    (unit.is_some() || quantity::integer(text).is_some()).then_some(id)
}

fn holds_ids(table: &SheetTable, column: &Column) -> bool {
    let unit = column.claims[0].unit.as_deref();
    table.cells(column.position).any(|cell| id_under_vl(&cell.text, unit).is_some())
}

pub fn has_names_under_vl(table: &SheetTable) -> bool {
    column_headed_vl(table).is_some_and(|column| !holds_ids(table, column))
}

fn settle_column_headed_vl(table: &mut SheetTable, position: usize, context: Context) {
    let column = &table.columns.all[position];
    let gives_names = !table.columns.has(ColumnKey::Name);
    let mut gives_ids = holds_ids(table, column) && !table.columns.has(ColumnKey::Id);
    if gives_names && gives_ids {
        let problem = match same_id_spelt_twice(table, column) {
            Some([first, second]) => {
                gives_ids = false;
                names_only(table, column, first, second, context)
            }
            None => {
                let cause = format!("a number under `{}` is the VL's id, and its name too", column.heading.text());
                Diagnostic::note(CODE, cause).at(&column.span, "this column")
            }
        };
        context.report(problem);
    }
    let claims = &mut table.columns.all[position].claims;
    let unit = claims.pop().and_then(|claim| claim.unit);
    if gives_names {
        claims.push(Claim { key: ColumnKey::Name, basis: Basis::CertainHeading, unit: None, is_confirmed: true });
    }
    if gives_ids {
        claims.push(Claim { key: ColumnKey::Id, basis: Basis::NameOrId, unit, is_confirmed: true });
    }
}

/// Finds two cells that spell one id differently, such as `01` and `1`.
fn same_id_spelt_twice<'g>(table: &SheetTable<'g>, column: &Column) -> Option<[&'g Cell; 2]> {
    let mut spellings = HashMap::new();
    for cell in table.cells(column.position) {
        let Some(id) = id_under_vl(&cell.text, column.claims[0].unit.as_deref()) else { continue };
        let first: &Cell = spellings.entry(id).or_insert(cell);
        if first.text != cell.text {
            return Some([first, cell]);
        }
    }
    None
}

fn names_only(table: &SheetTable, column: &Column, first: &Cell, second: &Cell, context: Context) -> Diagnostic {
    let cause = format!(
        "`{}` and `{}` would be the same id, so {} gives names alone, and each id is derived from the name",
        first.text,
        second.text,
        column.title()
    );
    let advice = context.entry.advice(&format!("columns: {{name: {}}}", table.columns.name_for_entry(column)));
    let warning = Diagnostic::warning(Warning::AmbiguousColumn, cause).at(&context.span(&second.range), "here");
    warning.with_help(format!("if they are names, {advice}; if they are ids, correct one"))
}

fn name_by_ids(table: &mut SheetTable, position: usize, context: Context) {
    let column = &table.columns.all[position];
    let stated_unit = column.claim(ColumnKey::Id).and_then(|claim| claim.unit.as_deref());
    let unit = stated_unit.or(context.entry.units.get(&ColumnKey::Id).map(String::as_str));
    let is_no_id = |cell: &&Cell| {
        words::id(&cell.text, unit).is_none() && context.entry.meaning_of(ColumnKey::Id, &cell.text).is_none()
    };
    if let Some(cell) = table.cells(position).find(is_no_id) {
        let cause =
            format!("`{}` in {} is no id, so it is a name and the id is derived from it", cell.text, column.title());
        let advice = context.entry.advice(&format!("columns: {{name: {}}}", table.columns.name_for_entry(column)));
        let warning = Diagnostic::warning(Warning::AmbiguousValue, cause).at(&context.span(&cell.range), "here");
        context.report(warning.with_help(format!("if that is right, {advice}")));
    }
    let claim = Claim { key: ColumnKey::Name, basis: Basis::Likely, unit: None, is_confirmed: true };
    table.columns.all[position].claims.push(claim);
}

fn note_names_like_ids(table: &SheetTable, position: usize, context: Context) {
    let column = &table.columns.all[position];
    let is_stated = column.claim(ColumnKey::Name).is_some_and(|claim| claim.basis == Basis::Entry);
    if !is_stated && let Some(cell) = table.cells(position).find(|cell| words::id(&cell.text, None).is_some()) {
        let advice = context.entry.advice(&format!("columns: {{id: {}}}", table.columns.name_for_entry(column)));
        let cause = format!(
            "`{}` is taken for a name, and the VL's id is derived from it. If such numbers are ids, {advice}",
            cell.text
        );
        context.report(Diagnostic::note(CODE, cause).at(&column.span, "this column"));
    }
}
