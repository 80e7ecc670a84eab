//! Which key each column may give, as far as the entry and the headings say.

use super::column::{Basis, Claim, Column, ColumnRole, Columns};
use super::heading_rows::{Header, Heading, Placement, Qualifier};
use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::entry::Stated;
use crate::format::sheet::grid::Cell;
use crate::format::sheet::headings::{self, Certainty};
use crate::format::sheet::key::{ColumnKey, Holds};
use crate::format::sheet::qualifiers::{Effect, contrary_sign, effect};
use crate::format::sheet::text::{is_same_text, narrowed};
use crate::format::sheet::units::{self, stated_unit};
use crate::model::{Diagnostic, Warning, column_letters, listing, suggestion};

/// Letters name a column only so far beyond the filled ones, so that a missing heading such as `ID` is not taken for
/// one.
const LETTERS_BEYOND_TABLE: usize = 26;
const MAX_NAMED: usize = 30;

pub fn read(header: Header, context: Context) -> Columns {
    let mut columns = unclaimed(header, context);
    claim_as_entry_says(&mut columns, context);
    for condition in &context.entry.conditions {
        let found = named_column(&columns, &condition.column, 0, 1, context);
        if let Some(position) = found {
            columns.all[position].role = ColumnRole::Selects;
        }
        columns.of_conditions.push(found);
    }
    for ignored in &context.entry.ignored {
        ignore(&mut columns, ignored, context);
    }
    claim_by_headings(&mut columns, context);
    find_matrix(&mut columns, context);
    columns
}

fn unclaimed(header: Header, context: Context) -> Columns {
    let rows = &context.grid.rows;
    let extent = rows.get(header.rows.start).map_or(0..0, |row| row.extent());
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0) + LETTERS_BEYOND_TABLE;
    let mut headings = header.headings;
    while headings.len() < width {
        // A column without a header is shown at its first cell.
        let first_row = if header.rows.is_empty() { rows.first() } else { None };
        let first_cell = first_row.and_then(|row| row.cells.get(headings.len()));
        let range = first_cell.map_or(extent.end..extent.end, |cell| cell.range.clone());
        headings.push(Heading::of(Cell::new(String::new(), range)));
    }
    let column = |(position, heading): (usize, Heading)| Column {
        position,
        span: context.span(&heading.cell.range),
        heading,
        role: ColumnRole::Plain,
        claims: Vec::new(),
        objection: None,
    };
    let all = headings.into_iter().enumerate().map(column).collect();
    Columns { all, span: context.span(&extent), faulty: Vec::new(), of_conditions: Vec::new() }
}

fn claim_as_entry_says(columns: &mut Columns, context: Context) {
    let all_mapped = &context.entry.columns;
    for (number, mapped) in all_mapped.iter().enumerate() {
        let is_alike = |other: &&_| is_same_text(&mapped.column.text, other);
        let names = || all_mapped.iter().map(|other| other.column.text.as_str());
        let earlier_mentions = names().take(number).filter(is_alike).count();
        let mentions = names().filter(is_alike).count();
        let Some(position) = named_column(columns, &mapped.column, earlier_mentions, mentions, context) else {
            columns.faulty.push(mapped.key);
            continue;
        };
        let column = &mut columns.all[position];
        let unit = stated_unit(mapped.key, column.heading.text());
        column.claims.push(Claim { key: mapped.key, basis: Basis::Entry, unit, is_confirmed: true });
    }
}

/// The positions of the columns with this heading, or else of the one with these letters.
fn matching(columns: &Columns, name: &str) -> Vec<usize> {
    let is_headed_so = |column: &&Column| !column.heading.text().is_empty() && column.heading.is_named(name);
    let headed: Vec<_> = columns.all.iter().filter(is_headed_so).map(|column| column.position).collect();
    if !headed.is_empty() {
        return headed;
    }
    (0..columns.all.len()).filter(|&position| column_letters(position) == name).collect()
}

/// A heading that stands as often as the entry `mentions` it gives its columns in turn.
fn named_column(columns: &Columns, name: &Stated, turn: usize, mentions: usize, context: Context) -> Option<usize> {
    let positions = matching(columns, &name.text);
    let Some(&chosen) = positions.get(turn).or(positions.last()) else {
        context.report(no_such_column(columns, name));
        return None;
    };
    if turn == 0 && positions.len() > mentions {
        let cause = format!("`{}` heads {}, and the first is taken", name.text, lettered(&positions));
        let warning = Diagnostic::warning(Warning::AmbiguousColumn, cause).at(&name.span, "named here");
        context
            .report(warning.with_help(format!("name the column by its letter, such as `{}`", column_letters(chosen))));
    }
    Some(chosen)
}

fn lettered(positions: &[usize]) -> String {
    format!("the columns {}", listing(positions.iter().map(|&position| column_letters(position)), MAX_NAMED))
}

fn no_such_column(columns: &Columns, name: &Stated) -> Diagnostic {
    let headings = || columns.all.iter().map(|column| column.heading.text()).filter(|text| !text.is_empty());
    let remedy = match suggestion(&name.text, headings()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if headings().next().is_none() => "without a header, name a column by its letter, such as `C`".into(),
        None => format!("the headings are {}", listing(headings(), MAX_NAMED)),
    };
    let problem = Diagnostic::error(CODE, format!("no column is headed `{}`", name.text));
    problem.at(&name.span, "named here").at(&columns.span, "in this header").with_help(remedy)
}

fn ignore(columns: &mut Columns, name: &Stated, context: Context) {
    let mut positions = matching(columns, &name.text);
    positions.retain(|&position| columns.all[position].is_unread());
    let mentions = context.entry.ignored.iter().filter(|other| is_same_text(&other.text, &name.text)).count();
    if positions.len() > mentions {
        refuse_to_lose_a_key(columns, &positions, name, context);
    }
    for position in positions {
        columns.all[position].role = ColumnRole::Ignored;
    }
}

/// Whoever ignores a heading that stands twice may mean only one of its columns. That matters if no other gives its
/// key.
fn refuse_to_lose_a_key(columns: &Columns, positions: &[usize], name: &Stated, context: Context) {
    let holds = context.entry.holds;
    let first = &columns.all[positions[0]];
    let Some(key) = headings::resembled(holds, first.heading.text()) else { return };
    let gives_it = |column: &Column| {
        column.claim(key).is_some() || headings::meaning(holds, column.heading.text()).is_some_and(|it| it.key == key)
    };
    if columns.all.iter().any(|column| !positions.contains(&column.position) && gives_it(column)) {
        return;
    }
    let cause = format!("`{}` heads {}, so ignoring it leaves no column for `{key}`", name.text, lettered(positions));
    let is_certain =
        headings::meaning(holds, first.heading.text()).is_some_and(|it| it.certainty == Certainty::Certain);
    let problem = if is_certain && key.is_quantity() {
        Diagnostic::error(CODE, cause)
    } else {
        Diagnostic::warning(Warning::AmbiguousColumn, cause)
    };
    let letters = listing(positions.iter().map(|&position| column_letters(position)), MAX_NAMED);
    let remedy = format!(
        "name the columns by letter: `ignore: [{}]` leaves out the first alone, and `ignore: [{letters}]` all of them",
        first.letters()
    );
    context.report(problem.at(&name.span, "named here").at(&first.span, "the first of them").with_help(remedy));
}

fn claim_by_headings(columns: &mut Columns, context: Context) {
    let holds = context.entry.holds;
    let is_in_entry = |key: ColumnKey| context.entry.columns.iter().any(|mapped| mapped.key == key);
    let mut unnamed_ports = [ColumnKey::PortA, ColumnKey::PortB].into_iter();
    for column in columns.all.iter_mut().filter(|column| column.claims.is_empty() && column.role != ColumnRole::Ignored)
    {
        let Some(meaning) = headings::meaning(holds, column.heading.text()) else { continue };
        let key = match meaning.certainty {
            Certainty::EitherPort => unnamed_ports.next(),
            _ => Some(meaning.key),
        };
        let Some(key) = key else { continue };
        let basis = match meaning.certainty {
            Certainty::Certain | Certainty::EitherPort => Basis::CertainHeading,
            Certainty::Likely => Basis::Likely,
            Certainty::NameOrId => Basis::NameOrId,
        };
        if (is_in_entry(key) && basis != Basis::NameOrId) || (key == ColumnKey::Size && is_in_entry(ColumnKey::Payload))
        {
            continue;
        }
        add_words_in_brackets(&mut column.heading, holds);
        if let Some(sign) = contrary_sign(key, column.heading.text()) {
            column.heading.qualify_from_within(sign.into());
        }
        let is_changing = |qualifier: &&Qualifier| {
            let counts = match qualifier.placement {
                Placement::Beside | Placement::InTitle => false,
                // Unless the entry gives a unit, such words are refused as a unit.
                Placement::InBrackets => {
                    context.entry.units.contains_key(&key) || qualifier.text.to_lowercase().contains("payload")
                }
                Placement::Direct => true,
            };
            counts && effect(holds, key, &qualifier.text) == Effect::Changing
        };
        column.objection = column.heading.qualifiers.iter().find(is_changing).map(|qualifier| qualifier.text.clone());
        if column.objection.is_none() {
            let unit_key = if basis == Basis::NameOrId { ColumnKey::Id } else { key };
            let unit = stated_unit(unit_key, column.heading.text());
            column.claims.push(Claim { key, basis, unit, is_confirmed: basis == Basis::CertainHeading });
        }
    }
}

/// What stands in a heading's brackets qualifies it too, as in `Source (backup)`.
fn add_words_in_brackets(heading: &mut Heading, holds: Holds) {
    let text = narrowed(heading.text());
    if headings::whole_meaning(holds, &text).is_none()
        && let Some(words) = units::split(&text).and_then(|split| split.in_brackets)
        && !units::is_unit(words.trim())
    {
        heading.qualify_from_within(words.into());
    }
}

/// A matrix has a column for each end system, and none for the receivers. One headed `RX` is no less a device's.
fn find_matrix(columns: &mut Columns, context: Context) {
    let is_device = |column: &Column| context.is_end_system(column.heading.text());
    let has_receivers = columns.all.iter().any(|column| column.claim(ColumnKey::To).is_some() && !is_device(column));
    if context.entry.holds != Holds::VirtualLinks || has_receivers {
        return;
    }
    for column in columns.all.iter_mut().filter(|column| column.role != ColumnRole::Ignored && is_device(column)) {
        if !column.claims.iter().any(|claim| claim.is_confirmed) {
            column.role = ColumnRole::Device;
            column.claims.clear();
        }
    }
}
