//! No word of a heading is dropped in silence, and no unit is taken from one that a cell could not have.

use super::notation;
use crate::format::sheet::cells::MarkEvidence;
use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::qualifiers::{Effect, effect, speaks_of_a_quantity};
use crate::format::sheet::table::{Basis, Claim, Column, ColumnRole, Placement, Qualifier, SheetTable};
use crate::format::sheet::text::words;
use crate::format::sheet::units::{is_unit_of, names_other_unit, units_for};
use crate::model::{Diagnostic, Warning};

pub fn check(table: &mut SheetTable, context: Context) {
    for position in 0..table.columns.all.len() {
        for number in 0..table.columns.all[position].claims.len() {
            check_unit(table, position, number, context);
        }
        let column = &table.columns.all[position];
        if column.role == ColumnRole::Device {
            check_qualifiers(table, column, ColumnKey::To, context);
        }
        // Whoever names a column under `columns` has said what it means.
        if let Some(claim) = column.claims.first().filter(|claim| claim.basis != Basis::Entry)
            && !table.columns.faulty.contains(&claim.key)
        {
            check_qualifiers(table, column, claim.key, context);
        }
        if column.claim(ColumnKey::Size).is_some() {
            warn_of_payload(table, column, context);
        }
    }
}

fn check_unit(table: &mut SheetTable, position: usize, number: usize, context: Context) {
    let column = &table.columns.all[position];
    let Claim { key, unit: Some(ref unit), .. } = column.claims[number] else { return };
    if is_unit_of(key, unit) {
        return;
    }
    let name = table.columns.name_for_entry(column);
    let advice = |unit: &str| context.entry.advice(&format!("columns: {{{key}: {name}}}, units: {{{key}: {unit}}}"));
    if let Some(stated) = context.entry.units.get(&key) {
        let cause = format!("{} is read in {stated}, as `units` says", column.title());
        context.report(Diagnostic::note(CODE, cause).at(&column.span, "here"));
    } else if key == ColumnKey::Size && unit == "b" && !context.entry.is_strict {
        let cause = format!("`b` is a bit, but {} is read in bytes", column.title());
        let warning = Diagnostic::warning(Warning::HeadingWord, cause).at(&column.span, "here");
        context.report(warning.with_help(format!("{}, or with `bits`", advice("B"))));
        table.columns.all[position].claims[number].unit = Some("B".into());
    } else if table.rows.is_empty() || table.cells(position).next().is_some() {
        let remedy = format!("if its numbers are plainly in one unit, {}; {}", advice("UNIT"), units_for(key));
        let problem = Diagnostic::error(CODE, format!("`{unit}` is not a unit for `{key}`"));
        context.report(problem.at(&column.span, "here").with_help(remedy));
        table.columns.faulty.push(key);
    }
}

fn check_qualifiers(table: &SheetTable, column: &Column, key: ColumnKey, context: Context) {
    if table.cells(column.position).next().is_none() {
        return;
    }
    let remedy = || {
        if column.role == ColumnRole::Device {
            return format!("if the marks mean what they say, {}", context.entry.allowing(Warning::HeadingWord));
        }
        let name = table.columns.name_for_entry(column);
        let advice = match key {
            ColumnKey::PortA | ColumnKey::PortB => context.entry.advice("columns: {ports: [FIRST, SECOND]}"),
            _ => context.entry.advice(&format!("columns: {{{key}: {name}}}")),
        };
        format!("if the column gives `{key}` all the same, {advice}; if not, put `ignore: [{name}]` there")
    };
    let unit = column.claim(key).and_then(|claim| notation(claim, MarkEvidence::default(), context).unit);
    for qualifier in &column.heading.qualifiers {
        let may_change_it = key.is_quantity() && (column.position > 0 || speaks_of_a_quantity(&qualifier.text));
        let is_mere_title = qualifier.placement == Placement::InTitle && !may_change_it;
        let has_other_unit = unit.is_some_and(|unit| names_other_unit(&qualifier.text, key, unit));
        if has_other_unit || (!is_mere_title && effect(context.entry.holds, key, &qualifier.text) != Effect::Harmless) {
            let cause =
                format!("`{}` is passed over, and `{}` is read as `{key}`", qualifier.text, column.heading.text());
            let warning = Diagnostic::warning(Warning::HeadingWord, cause).at(&context.span(&qualifier.range), "this");
            context.report(warning.with_help(remedy() + &advice_on_title(table, qualifier, context)));
        }
    }
    if column.heading.cell.is_marked {
        let warning = Diagnostic::warning(
            Warning::MarkedText,
            format!("{} is read, though its heading is struck out or raised", column.title()),
        );
        context.report(warning.at(&column.span, "here").with_help(remedy()));
    }
}

/// The advice is empty unless the words stand above the header.
fn advice_on_title(table: &SheetTable, qualifier: &Qualifier, context: Context) -> String {
    let row = context.grid.row_at(qualifier.range.start).map(|row| row.number);
    match (row, &table.header_rows[..]) {
        (Some(row), [header]) if row < *header => {
            format!(". If row {row} is only a title, put `header: {header}` there")
        }
        _ => String::new(),
    }
}

fn warn_of_payload(table: &SheetTable, column: &Column, context: Context) {
    if words(&column.heading.full_text()).any(|word| word.contains("payload")) {
        let name = table.columns.name_for_entry(column);
        let remedy = format!(
            "a size counts from destination address to FCS. For a payload, write `columns: {{payload: {name}}}` and \
             give the overhead, such as `defaults: {{overhead: 47B}}` for AFDX"
        );
        let cause = format!("{} is read as whole frames, and not as payloads", column.title());
        context.report(Diagnostic::warning(Warning::PayloadAsSize, cause).at(&column.span, "here").with_help(remedy));
    }
}
