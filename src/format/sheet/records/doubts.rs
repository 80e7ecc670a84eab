//! Cells that have a second valid reading, and rows whose look may mean that they no longer count.

use crate::format::quantity::{self, Refusal};
use crate::format::sheet::cells::{self, Doubt, words};
use crate::format::sheet::context::Context;
use crate::format::sheet::grid::{Cell, Row, csv};
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::remarks::Remarks;
use crate::format::sheet::table::{Column, SheetTable};
use crate::format::sheet::text::{is_placeholder, squeezed, starts_with_digit};
use crate::format::yaml::scalar;
use crate::model::{Channels, RemedyKind, Warning};

/// What whole columns show, against which one cell is judged.
pub struct Doubts {
    /// The heading asks a question, as `Redundant` does, and no cell shows that the numbers count copies.
    may_one_mean_yes: bool,
    has_priority_numbers: bool,
    /// How many separate networks there are.
    network_count: u8,
}

impl Doubts {
    pub fn new(table: &SheetTable, context: Context) -> Self {
        let has_number_from = |key: ColumnKey, least: i64| {
            let mut cells = table.columns.giving(key).flat_map(|column| table.cells(column.position));
            cells.any(|cell| quantity::integer(&cell.text).is_some_and(|number| number >= least))
        };
        let mut headings = table.columns.giving(ColumnKey::Redundancy).map(|column| squeezed(column.heading.text()));
        Self {
            may_one_mean_yes: headings.any(|text| text.contains("redundant"))
                && !has_number_from(ColumnKey::Redundancy, 2),
            has_priority_numbers: has_number_from(ColumnKey::Priority, 0),
            network_count: cells::network_parts(context).count(),
        }
    }

    /// Warns of an ambiguous word, or refuses it, in a cell whose meaning `values` does not give.
    pub fn check_word(
        &self,
        key: ColumnKey,
        cell: &Cell,
        remarks: &mut Remarks,
        context: Context,
    ) -> Result<(), Refusal> {
        let text = cell.text.as_str();
        let meaning = |example: &str| context.entry.advice(&format!("values: {{{key}: {{{example}}}}}"));
        let mut warn =
            |cause: &str, help: &dyn Fn() -> String| remarks.warn(Warning::AmbiguousValue, cause, &cell.range, help);
        match key {
            ColumnKey::Redundancy if self.may_one_mean_yes && quantity::integer(text) == Some(1) => {
                let cause = format!("`{text}` is ambiguous: it may mean yes, or one copy");
                let remedy = format!("if it means yes, {}", meaning("\"1\": 2, \"0\": 1"));
                return Err(Refusal::new(cause, remedy).of_kind(RemedyKind::ChangeEntry));
            }
            ColumnKey::Redundancy if self.network_count > 2 && words::is_yes(text) => {
                warn("yes is read as two copies, though there are three networks", &|| {
                    meaning(&format!("\"{text}\": 2"))
                });
            }
            ColumnKey::Redundancy => match Channels::parse(text) {
                Some(letters) if letters.count() < self.network_count => {
                    warn("letters only count the copies here, and ttec chooses their networks", &|| {
                        "give a switch of each network its `channel`, and let no other column give `channels`".into()
                    });
                }
                Some(_) => remarks.note("letters only count the copies here", &cell.range),
                None => {}
            },
            ColumnKey::Priority if self.has_priority_numbers && words::priority(text).is_some() => {
                warn("High is read as 1 and Low as 0, beside priorities that are numbers", &|| {
                    meaning("High: 7, Low: 0")
                });
            }
            ColumnKey::Speed if words::medium_speed(text).is_some() && words::has_more_than_a_medium(text) => {
                warn("the medium gives the speed, and the words after it are passed over", &|| {
                    meaning(&format!("{}: SPEED", scalar(text)))
                });
            }
            _ => {}
        }
        Ok(())
    }
}

pub fn report_number(doubt: Doubt, key: ColumnKey, cell: &Cell, remarks: &mut Remarks, context: Context) {
    match doubt {
        Doubt::MarkSettledByValue => {
            let cause = format!("a mark before three digits is read in the only way that gives a lawful `{key}`");
            remarks.note(&cause, &cell.range);
        }
        Doubt::Mark => {
            let cause =
                format!("a point before three digits of a `{key}` could start decimals as well as group thousands");
            remarks.warn(Warning::AmbiguousNumber, &cause, &cell.range, || cells::settling_advice(context));
        }
    }
}

pub fn check_appearance(row: &Row, table: &SheetTable, remarks: &mut Remarks, context: Context) {
    let keep_or_drop = |warning: Warning| {
        format!(
            "if it no longer counts, leave it out with `rows` or `where`. If it does, {}",
            context.entry.allowing(warning)
        )
    };
    if row.is_hidden {
        remarks.warn(Warning::HiddenRow, "read, though hidden", &row.extent(), || keep_or_drop(Warning::HiddenRow));
    }
    let is_in_where = |column: &Column| table.columns.of_conditions.contains(&Some(column.position));
    // The cell that a merge to the right begins with.
    let mut origin: Option<&Cell> = None;
    for (column, cell) in table.columns.all.iter().zip(&row.cells) {
        if !cell.is_covered {
            origin = Some(cell).filter(|cell| !is_placeholder(&cell.text));
        }
        if swallows_a_row(cell, column, context) {
            let cause = "a quoted cell runs over a line that could be a row, which is not read as one";
            remarks.warn(Warning::UnreadRow, cause, &cell.range, || {
                let allowing = context.entry.allowing(Warning::UnreadRow);
                format!("remove the stray quotes, such as ditto marks. If it is all one cell, {allowing}")
            });
        }
        if cell.shows_more && column.has_key(|key| key.is_quantity() || key == ColumnKey::Id) {
            let cause =
                "read as the number that is stored, though the cell's format shows other words or another scale";
            remarks.warn(Warning::AmbiguousValue, cause, &cell.range, || {
                format!("give the cells a plain format, or {}", context.entry.allowing(Warning::AmbiguousValue))
            });
        }
        if cell.is_marked && (column.holds_data() || is_in_where(column)) {
            let cause = "read with text that is struck out or raised, as if it were plain";
            remarks.warn(Warning::MarkedText, cause, &cell.range, || keep_or_drop(Warning::MarkedText));
        }
        if let Some(origin) = origin
            && cell.is_covered
            && column.has_key(|key| !key.is_list())
        {
            let cause = format!("a cell is merged into {}, where it is read as empty", column.title());
            remarks.warn(Warning::AmbiguousValue, &cause, &origin.range, || {
                format!(
                    "write the value into each cell. If none is meant, {}",
                    context.entry.allowing(Warning::AmbiguousValue)
                )
            });
        }
    }
}

/// Two stray quotes in a CSV file make one cell of everything between them.
fn swallows_a_row(cell: &Cell, column: &Column, context: Context) -> bool {
    let source = &context.grid.source;
    let is_like_a_row = |line: &str| {
        let parts: Vec<_> = line.split(csv::DELIMITERS.map(char::from)).map(str::trim).collect();
        let devices = parts.iter().filter(|part| context.is_device(part)).count();
        let has_number = parts.iter().any(|part| starts_with_digit(part) && !context.is_device(part));
        (devices > 0 && has_number) || (devices > 1 && !column.has_key(ColumnKey::is_list))
    };
    let written = source.text.get(cell.range.clone()).unwrap_or_default();
    source.tab.is_none() && written.lines().skip(1).any(is_like_a_row)
}
