//! The keys `header` and `rows`, which name rows by number.

use crate::format::field::Field;
use crate::format::sheet::grid::RowNumber;
use crate::model::Span;

/// The range includes `last`. Without one, it runs to the end of the table.
#[derive(Clone, Copy)]
pub struct RowRange {
    pub first: RowNumber,
    pub last: Option<RowNumber>,
}

impl RowRange {
    /// Reads `4`, `4-60` or `4-`.
    fn parse(text: &str) -> Option<Self> {
        let number = |text: &str| text.trim().parse().ok().filter(|&number| number > 0).map(RowNumber);
        let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
        let first = number(first)?;
        if last.trim().is_empty() {
            return Some(Self { first, last: None });
        }
        let last = number(last)?;
        (first <= last).then_some(Self { first, last: Some(last) })
    }

    pub fn contains(self, row: RowNumber) -> bool {
        self.first <= row && self.last.is_none_or(|last| row <= last)
    }
}

pub enum HeaderChoice {
    /// The entry does not say, so ttec looks for it.
    Search,
    /// The entry states one row or two.
    Rows(RowRange, Span),
    /// Columns are named by their letters.
    None,
}

impl HeaderChoice {
    pub fn read(field: Field) -> Option<Self> {
        let text = field.text()?;
        if text.trim().eq_ignore_ascii_case("none") {
            return Some(Self::None);
        }
        match RowRange::parse(&text) {
            Some(rows) if rows.last.is_some_and(|last| last.rows_since(rows.first) == 0) => {
                Some(Self::Rows(rows, field.span()))
            }
            _ => field.fail(
                "value",
                format!("`header` cannot be `{text}`"),
                "give its row, such as 3; or two rows, such as 3-4; or `none`",
            ),
        }
    }
}

/// The only rows that are read.
pub struct RowSelection {
    /// The ranges are sorted by their first rows.
    ranges: Vec<RowRange>,
}

impl RowSelection {
    pub fn read(field: Field) -> Option<Self> {
        let mut ranges = Vec::new();
        for item in field.some_items() {
            let text = item.text()?;
            for part in text.split(',') {
                let remedy = "write 4-60, or 4- for all rows from the fourth, or a list such as [4-9, 12, 15-]";
                let range = RowRange::parse(part);
                ranges.push(range.or_else(|| item.fail("value", format!("`rows` cannot be `{text}`"), remedy))?);
            }
        }
        ranges.sort_by_key(|range| range.first);
        (!ranges.is_empty()).then_some(Self { ranges })
    }

    pub fn first(&self) -> RowNumber {
        self.ranges[0].first
    }

    pub fn contains(&self, row: RowNumber) -> bool {
        self.ranges.iter().any(|range| range.contains(row))
    }
}
