//! The third stage: the cells decide what the headings left open, and every column is accounted for.

mod headings;
mod names;
mod needed;
mod unread;

pub use names::id_under_vl;

use super::cells::{self, MarkEvidence, Notation};
use super::context::{CODE, Context};
use super::grid::{Cell, Content};
use super::key::ColumnKey;
use super::table::{Basis, Claim, Placement, SheetTable};
use super::units::is_unit_of;
use crate::model::{Diagnostic, Warning};

/// Returns what the sheet shows of its decimal mark.
pub fn settle(table: &mut SheetTable, context: Context) -> MarkEvidence {
    confirm_likely_claims(table, context);
    names::settle(table, context);
    extend_receivers(table, context);
    headings::check(table, context);
    needed::check(table, context);
    unread::report(table, context);
    evidence(table, context)
}

/// A unit in the heading wins over the entry's, if it is one that the key can have.
pub fn notation<'a>(claim: &'a Claim, evidence: MarkEvidence, context: Context<'a>) -> Notation<'a> {
    let of_heading = claim.unit.as_deref();
    let of_entry = context.entry.units.get(&claim.key).map(String::as_str);
    let unit = of_heading.filter(|unit| is_unit_of(claim.key, unit)).or(of_entry).or(of_heading);
    Notation { key: claim.key, unit, evidence }
}

fn evidence(table: &SheetTable, context: Context) -> MarkEvidence {
    let mut evidence = MarkEvidence::of_file(context.grid.has_decimal_comma);
    for column in &table.columns.all {
        for claim in column.claims.iter().filter(|claim| claim.key.is_quantity()) {
            let notation = notation(claim, evidence, context);
            for cell in table.cells(column.position) {
                cells::add_evidence(&mut evidence, cell, notation, context);
            }
        }
    }
    evidence
}

fn confirm_likely_claims(table: &mut SheetTable, context: Context) {
    let is_likely = |claim: &Claim| claim.basis == Basis::Likely;
    let mut likely: Vec<_> = table
        .columns
        .all
        .iter()
        .filter_map(|column| Some((column.claims.iter().find(|claim| is_likely(claim))?.key, column.position)))
        .collect();
    // A payload counts only where there is no size, and an overhead only beside a payload.
    likely.sort_by_key(|&(key, _)| (key == ColumnKey::Overhead, key == ColumnKey::Payload));
    for (key, position) in likely {
        let is_meant = is_meant(table, position, key, context);
        let claims = &mut table.columns.all[position].claims;
        if is_meant {
            claims[0].is_confirmed = true;
        } else {
            claims.clear();
        }
    }
}

/// Whether a column with a likely heading gives its key.
fn is_meant(table: &SheetTable, position: usize, key: ColumnKey, context: Context) -> bool {
    let columns = &table.columns;
    let notation =
        notation(&columns.all[position].claims[0], MarkEvidence::of_file(context.grid.has_decimal_comma), context);
    let is_plausible =
        |cell: &&Cell| matches!(cell.content, Content::Unusable(_)) || cells::is_plausible(cell, notation, context);
    let filled = table.cells(position).count();
    let plausible = table.cells(position).filter(is_plausible).count();
    // A slip in one cell must be reported there, and not cost the whole column.
    let cells_agree = 2 * plausible >= filled;
    let is_qualified = columns.all[position].heading.qualifiers.iter().any(|it| it.placement == Placement::InBrackets);
    let is_last_chance = || !columns.all[position + 1..].iter().any(|later| later.claim(key).is_some());
    match key {
        // ttec 0.1.0 left `To (backup)` unread.
        ColumnKey::To | ColumnKey::Paths if columns.has(key) => {
            plausible == filled && (context.entry.is_strict || !is_qualified)
        }
        _ if columns.has(key) => false,
        ColumnKey::Name if names::has_names_under_vl(table) => false,
        ColumnKey::Payload if columns.has(ColumnKey::Size) => false,
        ColumnKey::Queue if !context.net.has_gates() => false,
        ColumnKey::Overhead if !columns.has(ColumnKey::Payload) => false,
        // Nothing could be read without these, so their faults are worth reporting.
        ColumnKey::Name
        | ColumnKey::From
        | ColumnKey::To
        | ColumnKey::Size
        | ColumnKey::Payload
        | ColumnKey::EndA
        | ColumnKey::EndB
        | ColumnKey::Device
        | ColumnKey::Wcet => cells_agree || is_last_chance(),
        ColumnKey::Period | ColumnKey::Bag if !columns.has(ColumnKey::Period) && !columns.has(ColumnKey::Bag) => true,
        _ => cells_agree,
    }
}

/// The heading of the receivers also covers the columns after it that have none, if it is merged or they name devices.
fn extend_receivers(table: &mut SheetTable, context: Context) {
    let last_headed = table.columns.all.iter().rposition(|column| !column.heading.text().is_empty());
    let mut headed = None;
    for position in 0..table.columns.all.len() {
        let column = &table.columns.all[position];
        if !column.is_unread() || !column.heading.text().is_empty() {
            headed = column.claim(ColumnKey::To).map(|_| position);
            continue;
        }
        if last_headed.is_none() {
            continue;
        }
        let Some(headed) = headed else { continue };
        let Some(first) = table.cells(position).next() else { continue };
        if !column.heading.cell.is_covered {
            if !table.cells(position).all(|cell| context.is_device(&cell.text)) {
                continue;
            }
            let is_inside_header = Some(position) < last_headed;
            context.report(
                more_receivers(table, headed, position, is_inside_header, context)
                    .at(&context.span(&first.range), "here"),
            );
        }
        let claim = Claim { key: ColumnKey::To, basis: Basis::Likely, unit: None, is_confirmed: true };
        table.columns.all[position].claims.push(claim);
    }
}

/// A merged heading, saved as CSV, leaves empty headings inside the header, over cells that are filled from the left.
fn more_receivers(
    table: &SheetTable,
    headed: usize,
    position: usize,
    is_inside_header: bool,
    context: Context,
) -> Diagnostic {
    let all = &table.columns.all;
    let letters = all[position].letters();
    let cause = format!("column {letters} has no heading, and is read as more of `{}`", all[headed].heading.text());
    let is_filled_from_left =
        table.rows.iter().all(|data| data.row.text(position).is_empty() || !data.row.text(position - 1).is_empty());
    if is_inside_header && is_filled_from_left {
        return Diagnostic::note(CODE, cause);
    }
    let reading = context.entry.advice(&format!("columns: {{to: [{}, {letters}]}}", all[headed].letters()));
    let remedy = format!("if it holds receivers, {reading}; if not, put `ignore: [{letters}]` there");
    Diagnostic::warning(Warning::AmbiguousColumn, cause).with_help(remedy)
}
