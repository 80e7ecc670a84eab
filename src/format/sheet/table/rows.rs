//! Which rows hold data. A row that could be data and is passed over gets a warning; a title or a repeat gets a note.

use super::column::Columns;
use super::header::is_like_a_header;
use super::row_kinds::{RowKind, RowView};
use super::selection::LeftOut;
use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::entry::HeaderChoice;
use crate::format::sheet::grid::{Cell, Row, RowNumber};
use crate::format::sheet::remarks::Remarks;
use crate::format::sheet::text::{is_same_text, starts_with_digit};
use crate::format::sheet::units;
use crate::model::{Diagnostic, Warning};
use std::ops::Range;

/// An entry's `rows` is spelt out in a remedy only if it has no more ranges than this.
const MAX_RANGES_SHOWN: usize = 12;

/// What lies between a row of data and the one before it, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RowGap {
    None,
    /// One empty row, or a repeat of the header.
    Slight,
    /// More empty rows, or a VL that the entry leaves out.
    Wide,
    /// A title, a total or a comment.
    Remark,
}

pub struct DataRow<'g> {
    pub row: &'g Row,
    pub gap: RowGap,
    pub is_above_header: bool,
}

/// `header` has the positions of the header's rows among the grid's `rows`.
pub fn data_rows<'g>(rows: &'g [Row], header: &Range<usize>, columns: &Columns, context: Context) -> Vec<DataRow<'g>> {
    let mut classifier = RowClassifier {
        columns,
        context,
        data: Vec::new(),
        passed: Vec::new(),
        repeatable: rows[header.clone()].iter().collect(),
        left_out: LeftOut::default(),
        gap: RowGap::None,
    };
    classifier.classify_above_header(&rows[..header.start]);
    classifier.classify_under_header(&rows[header.end..], rows[..header.end].last());
    classifier.finish()
}

/// Case does not count, but for `b` and `B`.
fn is_same_heading(a: &str, b: &str) -> bool {
    let is_in_bits = |text: &str| units::split(text).map_or(text, |split| split.unit) == "b";
    is_same_text(a, b) && is_in_bits(a) == is_in_bits(b)
}

/// A row that is not plain data.
struct Passed<'g> {
    row: &'g Row,
    kind: RowKind,
    is_above_header: bool,
}

struct RowClassifier<'c, 'g> {
    columns: &'c Columns,
    context: Context<'c>,
    data: Vec<DataRow<'g>>,
    passed: Vec<Passed<'g>>,
    /// The header and the nearest titles, which each printed page may repeat.
    repeatable: Vec<&'g Row>,
    left_out: LeftOut<'g>,
    /// This is what has come since the last row of data.
    gap: RowGap,
}

impl<'g> RowClassifier<'_, 'g> {
    fn view<'v>(&'v self, row: &'v Row) -> RowView<'v> {
        RowView { row, columns: self.columns, context: self.context }
    }

    fn is_header_stated(&self) -> bool {
        !matches!(self.context.entry.header, HeaderChoice::Search)
    }

    fn classify_above_header(&mut self, rows: &'g [Row]) {
        /// Each row of the table is compared with these.
        const MAX_TITLES_REPEATED: usize = 8;
        let mut is_in_other_table = false;
        for (position, row) in rows.iter().enumerate() {
            if self.left_out.is_outside_rows(row, self.context) {
                continue;
            }
            let has_numbers = |row: &Row| row.filled().any(|(_, cell)| starts_with_digit(&cell.text));
            if !is_in_other_table
                && is_like_a_header(row, self.context)
                && rows.get(position + 1).is_some_and(has_numbers)
            {
                is_in_other_table = true;
                self.report_first_table(row, &rows[position + 1..]);
            }
            if is_in_other_table {
                continue;
            }
            let mut kind = self.view(row).kind_above_header();
            if kind == RowKind::Data && self.is_header_stated() && self.context.entry.rows.is_none() {
                kind = RowKind::Unclear;
            }
            let view = RowView { row, columns: self.columns, context: self.context };
            if kind == RowKind::Data && self.left_out.fails_where(row, view) {
                continue;
            }
            match kind {
                RowKind::Data => self.data.push(DataRow { row, gap: RowGap::Remark, is_above_header: true }),
                RowKind::Remark if rows.len() - position <= MAX_TITLES_REPEATED => self.repeatable.push(row),
                _ => {}
            }
            self.passed.push(Passed { row, kind, is_above_header: true });
        }
        self.gap = if self.data.is_empty() { RowGap::None } else { RowGap::Remark };
    }

    fn classify_under_header(&mut self, rows: &'g [Row], mut previous: Option<&'g Row>) {
        // In a file with an empty line after every row, rows still touch.
        let spacings = rows.windows(2).map(|pair| pair[1].number.rows_since(pair[0].number));
        let first_spacing = previous.zip(rows.first()).map(|(header, first)| first.number.rows_since(header.number));
        let usual_spacing = spacings.chain(first_spacing).min().unwrap_or(0).min(1);
        for (position, row) in rows.iter().enumerate() {
            match previous.map_or(0, |previous| row.number.rows_since(previous.number) - usual_spacing) {
                0 => {}
                1 => self.widen_gap(RowGap::Slight),
                _ => self.widen_gap(RowGap::Wide),
            }
            previous = Some(row);
            if self.is_repeat(row) {
                self.widen_gap(RowGap::Slight);
                self.passed.push(Passed { row, kind: RowKind::Remark, is_above_header: false });
            } else if self.starts_second_table(row, &rows[position + 1..]) {
                return self.refuse_second_table(row);
            } else if let Some(unit) = self.view(row).other_unit()
                && self.context.entry.selects(row.number)
            {
                return self.refuse_other_unit(unit);
            } else {
                self.classify_row(row, position + 1 == rows.len());
            }
        }
    }

    fn widen_gap(&mut self, gap: RowGap) {
        self.gap = self.gap.max(gap);
    }

    fn is_repeat(&self, row: &Row) -> bool {
        let is_same = |other: &&Row| {
            let mut pairs = row.filled().zip(other.filled());
            row.filled().count() == other.filled().count()
                && pairs.all(|((here, a), (there, b))| here == there && is_same_heading(&a.text, &b.text))
        };
        self.repeatable.iter().any(is_same)
    }

    /// Under other headings or units, the rows would mean something else. That is no matter if none of them is read.
    fn starts_second_table(&self, row: &Row, rest: &[Row]) -> bool {
        let entry = self.context.entry;
        if !is_like_a_header(row, self.context) || self.view(row).names_a_device() {
            return false;
        }
        entry.selects(row.number) || (!self.is_header_stated() && rest.iter().any(|later| entry.selects(later.number)))
    }

    fn classify_row(&mut self, row: &'g Row, is_last: bool) {
        let view = RowView { row, columns: self.columns, context: self.context };
        if self.left_out.is_outside_rows(row, self.context) || self.left_out.fails_where(row, view) {
            // A receiver that is left out does not part the others from their VL.
            if view.has_cell_for(|key| !key.is_list()) {
                self.widen_gap(RowGap::Wide);
            }
            return;
        }
        let kind = view.kind_under_header(is_last);
        match kind {
            RowKind::Data | RowKind::DataLikeAComment | RowKind::DataLikeATotal => {
                self.data.push(DataRow { row, gap: self.gap, is_above_header: false });
                self.gap = RowGap::None;
            }
            RowKind::Nothing => {}
            _ => self.widen_gap(RowGap::Remark),
        }
        if kind != RowKind::Data {
            self.passed.push(Passed { row, kind, is_above_header: false });
        }
    }

    fn report_first_table(&self, header: &Row, rows: &[Row]) {
        let own_header = self.context.grid.row_at(self.columns.span.range().start).unwrap_or(header);
        let cause = format!("a table starts here, and a second header in row {} starts another", own_header.number);
        let problem = if self.is_header_stated() {
            Diagnostic::warning(
                Warning::UnreadRow,
                format!("the table that starts here is not read, as `header` is {}", own_header.number),
            )
        } else {
            self.context.strict_error(Warning::UnreadRow, cause)
        };
        let remedy = self.advice_on_two_tables(header.number, rows.last().unwrap_or(header).number, own_header.number);
        self.context.report(problem.at(&self.context.span(&header.extent()), "here").with_help(remedy));
    }

    fn refuse_second_table(&self, row: &Row) {
        let first_header = self.context.grid.row_at(self.columns.span.range().start).unwrap_or(row).number;
        let remedy = self.advice_on_two_tables(first_header, RowNumber(row.number.0 - 1), row.number);
        let problem = Diagnostic::error(CODE, "a second table starts here, with other headings than the first");
        self.context.report(problem.at(&self.context.span(&row.extent()), "a second header").with_help(remedy));
    }

    fn refuse_other_unit(&self, unit: &Cell) {
        let problem = Diagnostic::error(CODE, "a column changes its unit here");
        let remedy = "write the unit into each cell under it, and delete this row or leave it out with `rows`";
        self.context.report(problem.at(&self.context.span(&unit.range), "another unit").with_help(remedy));
    }

    fn advice_on_two_tables(&self, first_header: RowNumber, first_end: RowNumber, second_header: RowNumber) -> String {
        format!(
            "give each table that is to be read an entry of its own under `sheets`: the first with `header: \
             {first_header}, rows: {}-{first_end}`, and the second with `header: {second_header}, rows: {}-`",
            first_header.0 + 1,
            second_header.0 + 1
        )
    }

    fn finish(self) -> Vec<DataRow<'g>> {
        let mut remarks = Remarks::default();
        for passed in &self.passed {
            self.account_for(passed, &mut remarks);
        }
        remarks.report(self.context);
        self.left_out.report(self.context);
        if self.data.is_empty() {
            let entry = self.context.entry;
            let is_narrowed = entry.rows.is_some() || !entry.conditions.is_empty();
            let remedy =
                if is_narrowed { "check its `rows` and `where`" } else { "check that the right sheet was saved" };
            let warning =
                Diagnostic::warning(Warning::EmptyTable, format!("this table has no {}", entry.holds.things()));
            self.context.report(warning.at(&self.columns.span, "here").with_help(remedy));
        }
        self.data
    }

    fn account_for(&self, passed: &Passed, remarks: &mut Remarks) {
        let entry = self.context.entry;
        let place = &passed.row.extent();
        let has_data_under_it = self.data.last().is_some_and(|last| last.row.number > passed.row.number);
        let only_data = || entry.advice(&self.rows_of_data());
        let keep_or_drop = || {
            format!(
                "if it counts, {}. If not, leave it out with `rows` or `where`",
                entry.allowing(Warning::DoubtfulRow)
            )
        };
        match passed.kind {
            RowKind::Data if entry.rows.is_some() => {}
            RowKind::Data => remarks.warn(Warning::DoubtfulRow, "read as data, though above the header", place, || {
                format!(
                    "the sheet may have been sorted with its header. To read the same rows, {}. If this one is no \
                     data, give only the rows under the header there",
                    only_data()
                )
            }),
            RowKind::DataLikeAComment => {
                remarks.warn(Warning::DoubtfulRow, "read as data, though it begins with `#`", place, keep_or_drop)
            }
            RowKind::DataLikeATotal => {
                remarks.warn(Warning::DoubtfulRow, "read as data, though it may be a total", place, keep_or_drop)
            }
            RowKind::Remark if passed.is_above_header => remarks.note("passed over above the header", place),
            RowKind::Nothing | RowKind::Remark | RowKind::Total => {
                remarks.note("passed over as repeats, totals or remarks", place)
            }
            RowKind::Section if has_data_under_it => {
                let cause = "passed over as a section's title, and the rows under it are read like any other";
                remarks.warn(Warning::SectionTitle, cause, place, || {
                    format!(
                        "if the titles mean nothing to the network, {}. To leave a section out, or to give it \
                         `defaults` of its own, select rows with `rows` or `where`",
                        only_data()
                    )
                })
            }
            RowKind::Section | RowKind::Unclear => {
                remarks.warn(Warning::UnreadRow, "not read, though it could be data", place, || {
                    format!("if it is data, complete it, and list it under `rows`. If not, {}", only_data())
                })
            }
        }
    }

    /// The `rows` that selects just what is read now. It stays open at the end if it can, for rows that are added
    /// later.
    fn rows_of_data(&self) -> String {
        let all = &self.context.grid.rows;
        let position = |data: &DataRow| all.partition_point(|row| row.number < data.row.number);
        let runs = self.data.chunk_by(|earlier, later| position(earlier) + 1 == position(later));
        let ranges: Vec<_> = runs
            .map(|run| match (run[0].row.number, &run[run.len() - 1]) {
                (first, last) if position(last) + 1 == all.len() => format!("{first}-"),
                (first, last) if first == last.row.number => first.to_string(),
                (first, last) => format!("{first}-{}", last.row.number),
            })
            .collect();
        match &ranges[..] {
            [only] => format!("rows: {only}"),
            _ if (1..=MAX_RANGES_SHOWN).contains(&ranges.len()) => format!("rows: \"{}\"", ranges.join(", ")),
            _ => "rows: [FIRST-LAST, ...]".into(),
        }
    }
}
