//! Each key is given at most once, and those that every row needs are given.

use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::headings::resembled;
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::qualifiers::changing_word;
use crate::format::sheet::table::{Column, Columns, SheetTable};
use crate::model::Diagnostic;
use std::collections::BTreeMap;

pub fn check(table: &mut SheetTable, context: Context) {
    refuse_repeated_keys(&mut table.columns, context);
    for &keys in context.entry.holds.needed_keys() {
        let is_in_matrix = keys[0].is_end() && table.columns.is_matrix();
        if !is_in_matrix && !keys.iter().any(|&key| is_given(table, key, context)) {
            context.report(missing(&table.columns, keys, context));
            table.columns.faulty.push(keys[0]);
        }
    }
    refuse_lone_port(&mut table.columns, context);
}

fn refuse_repeated_keys(columns: &mut Columns, context: Context) {
    let mut first_with = BTreeMap::new();
    let mut repeated = Vec::new();
    for column in &columns.all {
        for claim in column.claims.iter().filter(|claim| !claim.key.is_list()) {
            let first: &Column = first_with.entry(claim.key).or_insert(column);
            if first.position == column.position {
                continue;
            }
            let advice = context.entry.advice(&format!("ignore: [{}]", column.letters()));
            let remedy = format!("to read the first, {advice}; to read the second, `ignore: [{}]`", first.letters());
            let problem = Diagnostic::error(CODE, format!("two columns give `{}`", claim.key));
            context.report(problem.at(&column.span, "again here").at(&first.span, "first here").with_help(remedy));
            repeated.push(claim.key);
        }
    }
    columns.faulty.extend(repeated);
}

/// A key whose fault has been reported counts as given. In a table of one row, an empty cell is reported as that.
fn is_given(table: &SheetTable, key: ColumnKey, context: Context) -> bool {
    let has_cells = |column: &Column| table.rows.iter().any(|data| !data.row.text(column.position).is_empty());
    table.columns.giving(key).any(|column| table.rows.len() < 2 || has_cells(column))
        || context.entry.defaults.contains_key(&key)
        || table.columns.faulty.contains(&key)
}

/// Any one of the `keys` would do.
fn missing(columns: &Columns, keys: &[ColumnKey], context: Context) -> Diagnostic {
    let key = keys[0];
    if let Some(column) = keys.iter().find_map(|&key| columns.giving(key).next()) {
        let problem = Diagnostic::error(CODE, format!("{} is empty, and every row needs `{key}`", column.title()));
        return problem.at(&column.span, "here").with_help(context.entry.advice(&format!("defaults: {{{key}: ...}}")));
    }
    let resemblance =
        |column: &Column| resembled(context.entry.holds, column.heading.text()).filter(|key| keys.contains(key));
    let like = columns.all.iter().find(|column| column.is_unread() && resemblance(column).is_some());
    let name = like.map_or("HEADING".into(), |column| columns.name_for_entry(column));
    let is_payload = like.is_some_and(|column| {
        resemblance(column) == Some(ColumnKey::Payload) || column.heading.full_text().to_lowercase().contains("payload")
    });
    let mut remedy = if is_payload {
        context.entry.advice(&format!("columns: {{payload: {name}}}, defaults: {{overhead: ...}}"))
    } else {
        context.entry.advice(&format!("columns: {{{}: {name}}}", like.and_then(resemblance).unwrap_or(key)))
    };
    let objection =
        like.and_then(|column| column.objection.clone().or_else(|| changing_word(key, column.heading.text())));
    if !is_payload && let Some(objection) = objection {
        remedy = format!("`{objection}` makes {name} something else. If it is the `{key}` all the same, {remedy}");
    }
    if key == ColumnKey::Size {
        remedy += ". A `size` is the longest frame, from destination address to FCS; a `payload` needs an `overhead`";
    }
    Diagnostic::error(CODE, format!("no column gives `{key}`")).at(&columns.span, "in this header").with_help(remedy)
}

/// A cable states both of its ports, or neither.
fn refuse_lone_port(columns: &mut Columns, context: Context) {
    let has_port =
        |key: ColumnKey| columns.has(key) || columns.faulty.contains(&key) || context.entry.defaults.contains_key(&key);
    if has_port(ColumnKey::PortA) == has_port(ColumnKey::PortB) {
        return;
    }
    if let Some(column) = columns.giving(ColumnKey::PortA).chain(columns.giving(ColumnKey::PortB)).next() {
        let remedy = format!(
            "name both with `columns: {{ports: [FIRST, SECOND]}}`. If the other end always uses one port, {}",
            context.entry.advice("defaults: {ports: 0}")
        );
        let problem = Diagnostic::error(
            CODE,
            format!("{} gives one port of a cable, and no column gives the other", column.title()),
        );
        context.report(problem.at(&column.span, "here").with_help(remedy));
    }
    columns.faulty.extend([ColumnKey::PortA, ColumnKey::PortB]);
}
