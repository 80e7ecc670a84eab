//! One heading for each column, from a header that may take two rows and have a row of units under it.
//!
//! No word of those rows is lost: what does not name the column stays with it as a qualifier.

use crate::format::sheet::context::Context;
use crate::format::sheet::entry::{HeaderChoice, names_heading};
use crate::format::sheet::grid::{Cell, Row};
use crate::format::sheet::headings::meaning;
use crate::format::sheet::qualifiers::speaks_of_a_quantity;
use crate::format::sheet::text::{is_among, is_same_text, on_one_line, starts_with_digit, words};
use crate::format::sheet::units::{self, is_unit};
use std::ops::Range;

/// A cell of a title that begins with one of these says nothing of the column under it.
const TITLE_WORDS: &str = "rev revision issue version date page author";

#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    /// The words stand in the column itself, or are merged across it.
    Direct,
    /// They stand further left, with nothing between. A CSV file does not show how far a merged cell reached.
    Beside,
    /// They stand in the column, but in a row that begins as a title does.
    InTitle,
    /// They stand in the heading's own brackets.
    InBrackets,
}

#[derive(Clone)]
pub struct Qualifier {
    pub text: String,
    pub range: Range<usize>,
    pub placement: Placement,
}

#[derive(Clone)]
pub struct Heading {
    /// The part that names the column, with any unit.
    pub cell: Cell,
    pub qualifiers: Vec<Qualifier>,
}

impl Heading {
    pub fn of(cell: Cell) -> Self {
        Self { cell, qualifiers: Vec::new() }
    }

    pub fn text(&self) -> &str {
        &self.cell.text
    }

    /// `text` is, or was, part of the heading itself.
    pub fn qualify_from_within(&mut self, text: String) {
        self.qualifiers.push(Qualifier { text, range: self.cell.range.clone(), placement: Placement::InBrackets });
    }

    /// The row of units wins over a unit in the heading, which stays as a qualifier.
    fn set_unit(&mut self, unit: &str) {
        let text = self.cell.text.clone();
        match units::split(&text).filter(|split| is_unit(split.unit)) {
            Some(split) if split.unit == unit => {}
            Some(split) => {
                self.cell.text = format!("{} ({unit})", split.stem);
                self.qualify_from_within(split.unit.into());
            }
            None => self.cell.text = format!("{text} ({unit})"),
        }
    }

    /// Returns the heading with its direct qualifiers, as a reader of the sheet would call the column.
    pub fn full_text(&self) -> String {
        let direct = self.qualifiers.iter().filter(|qualifier| qualifier.placement == Placement::Direct);
        let parts: Vec<_> = direct.map(|qualifier| qualifier.text.as_str()).chain([self.text()]).collect();
        on_one_line(&parts.join(" "))
    }

    /// Whether an entry may call the column by this name.
    pub fn is_named(&self, name: &str) -> bool {
        names_heading(name, self.text()) || (!self.qualifiers.is_empty() && names_heading(name, &self.full_text()))
    }
}

pub struct Header {
    pub headings: Vec<Heading>,
    /// These are the positions of the header's rows among the grid's rows.
    pub rows: Range<usize>,
}

impl Header {
    /// `rows` are those that were found or stated. The header may turn out to have more.
    pub fn read(rows: Range<usize>, context: Context) -> Self {
        let headings = match &context.grid.rows[rows.clone()] {
            [] => return Self { headings: Vec::new(), rows },
            [only] => only.cells.iter().cloned().map(Heading::of).collect(),
            [upper, lower, ..] => stacked(upper, lower, context),
        };
        let mut header = Self { headings, rows };
        let is_searched = matches!(context.entry.header, HeaderChoice::Search);
        if header.rows.len() == 1 && !(is_searched && header.take_row_above(context)) {
            header.take_row_below(context);
        }
        header.take_units(context);
        if is_searched {
            header.qualify_from_above(context);
            header.qualify_from_further_up(context);
        }
        header
    }

    fn row_above<'g>(&self, context: Context<'g>) -> Option<&'g Row> {
        context.grid.rows[..self.rows.start].last().filter(|row| self.is_no_data(row, context))
    }

    /// Every row of data has a size or a speed, or else two devices.
    fn is_no_data(&self, row: &Row, context: Context) -> bool {
        let is_known =
            |column: usize| self.headings.get(column).is_some_and(|it| context.entry.knows_heading(it.text()));
        let devices = row.filled().filter(|&(column, cell)| is_known(column) && context.is_device(&cell.text));
        devices.count() < 2 && !row.filled().any(|(_, cell)| cell.text.len() > 1 && starts_with_digit(&cell.text))
    }

    /// A heading that is merged downwards stands in both rows.
    fn shares_a_heading_with(&self, row: &Row, context: Context) -> bool {
        let mut pairs = self.headings.iter().zip(&row.cells);
        pairs.any(|(heading, cell)| heading.text() == cell.text && context.entry.knows_heading(&cell.text))
    }

    /// Only a row that makes more headings known, or is merged with the header, is taken.
    fn take_row_above(&mut self, context: Context) -> bool {
        let Some(above) = self.row_above(context) else { return false };
        let both = stacked(above, &context.grid.rows[self.rows.start], context);
        let is_better = known_count(&both, context) > known_count(&self.headings, context)
            || self.shares_a_heading_with(above, context);
        if is_better {
            self.headings = both;
            self.rows.start -= 1;
        }
        is_better
    }

    fn take_row_below(&mut self, context: Context) {
        let Some(below) = context.grid.rows.get(self.rows.end) else { return };
        if below.filled().count() < 2 || !self.is_no_data(below, context) {
            return;
        }
        let both = stacked(&context.grid.rows[self.rows.start], below, context);
        let parts_into_extremes = below.filled().filter(|(_, cell)| is_extreme(&cell.text)).count() > 1;
        let is_merged = self.shares_a_heading_with(below, context) && !self.holds_units(below, context);
        if parts_into_extremes || is_merged || known_count(&both, context) > known_count(&self.headings, context) {
            self.headings = both;
            self.rows.end += 1;
        }
    }

    fn take_units(&mut self, context: Context) {
        let Some(row) = context.grid.rows.get(self.rows.end).filter(|row| self.holds_units(row, context)) else {
            return;
        };
        for (heading, cell) in self.headings.iter_mut().zip(&row.cells) {
            let unit = bare(&cell.text);
            if is_unit(unit) {
                heading.set_unit(unit);
            } else if !unit.is_empty() && heading.text() != cell.text {
                heading.qualifiers.push(qualifier(cell, Placement::Direct));
            }
        }
        self.rows.end += 1;
    }

    /// A row of units has a unit under a known heading, no device, and under each quantity at most a unit or a remark
    /// in brackets.
    fn holds_units(&self, row: &Row, context: Context) -> bool {
        let mut has_unit = false;
        for (heading, cell) in self.headings.iter().zip(&row.cells).filter(|(it, cell)| it.text() != cell.text) {
            if is_unit(bare(&cell.text)) {
                has_unit |= context.entry.knows_heading(heading.text());
                continue;
            }
            let is_remark = bare(&cell.text).is_empty() || cell.text.starts_with(['(', '[']);
            let is_quantity = meaning(context.entry.holds, heading.text()).is_some_and(|it| it.key.is_quantity());
            if !is_remark && (is_quantity || starts_with_digit(&cell.text) || context.is_device(&cell.text)) {
                return false;
            }
        }
        has_unit
    }

    /// The row directly above may put columns into groups, though it completes no heading.
    fn qualify_from_above(&mut self, context: Context) {
        let own_number = context.grid.rows[self.rows.start].number;
        let Some(above) = self.row_above(context).filter(|above| own_number.rows_since(above.number) == 0) else {
            return;
        };
        let first_column = self.headings.iter().position(|heading| !heading.text().is_empty()).unwrap_or(0);
        let is_title = above.filled().next().is_some_and(|(column, _)| column <= first_column);
        for (column, heading) in self.headings.iter_mut().enumerate() {
            if !is_title {
                heading.qualifiers.extend(group_over(above, column, None));
            } else if let Some(cell) = filled(above, column)
                && !is_title_cell(above, column, first_column)
            {
                heading.qualifiers.push(qualifier(cell, Placement::InTitle));
            }
        }
    }

    /// A header may have a third row, and more. Titles stand there too, so only words for a quantity count.
    fn qualify_from_further_up(&mut self, context: Context) {
        const MAX_ROWS: usize = 3;
        let rows = &context.grid.rows[..=self.rows.start];
        let touching = rows.windows(2).rev().take_while(|pair| pair[1].number.rows_since(pair[0].number) == 0);
        for pair in touching.skip(1).take(MAX_ROWS) {
            for (heading, cell) in self.headings.iter_mut().zip(&pair[0].cells) {
                if speaks_of_a_quantity(&cell.text) {
                    heading.qualifiers.push(qualifier(cell, Placement::InTitle));
                }
            }
        }
    }
}

/// Whether the cell is a title's text, a date, or one of a pair such as `Project:` and its value. A lone word is none
/// of those.
fn is_title_cell(row: &Row, column: usize, first_column: usize) -> bool {
    let text = row.text(column);
    let follows_label = column > 0 && row.text(column - 1).ends_with(':');
    (column <= first_column && words(text).count() > 1 && !speaks_of_a_quantity(text))
        || follows_label
        || text.ends_with(':')
        || !text.contains(char::is_alphabetic)
        || words(text).next().is_some_and(|word| is_among(TITLE_WORDS, &word))
}

fn known_count(headings: &[Heading], context: Context) -> usize {
    headings.iter().filter(|heading| is_known(heading.text(), context)).count()
}

/// A matrix has devices for headings.
fn is_known(text: &str, context: Context) -> bool {
    context.entry.knows_heading(text) || context.is_device(text)
}

fn is_extreme(text: &str) -> bool {
    is_among("min max minimum maximum", &text.trim_end_matches('.').to_lowercase())
}

fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', ')', '[', ']', '-'])
}

fn filled(row: &Row, column: usize) -> Option<&Cell> {
    row.cells.get(column).filter(|cell| !cell.text.is_empty())
}

fn qualifier(cell: &Cell, placement: Placement) -> Qualifier {
    Qualifier { text: cell.text.clone(), range: cell.range.clone(), placement }
}

/// The cell of the `upper` row that stands over this column, or reaches it from the left. With a `lower` row, a cell
/// that has nothing under it heads its own column alone.
fn group_over(upper: &Row, column: usize, lower: Option<&Row>) -> Option<Qualifier> {
    /// No group of columns is wider. It keeps a very wide row from being searched once for each column.
    const MAX_REACH: usize = 256;
    let (start, cell) =
        (column.saturating_sub(MAX_REACH)..=column).rev().find_map(|at| Some((at, filled(upper, at)?)))?;
    if start == column || upper.cells.get(column).is_some_and(|cell| cell.is_covered) {
        return Some(qualifier(cell, Placement::Direct));
    }
    let heads_a_group = lower.is_none_or(|lower| filled(lower, start).is_some_and(|under| under.text != cell.text));
    heads_a_group.then(|| qualifier(cell, Placement::Beside))
}

fn stacked(upper: &Row, lower: &Row, context: Context) -> Vec<Heading> {
    let width = upper.cells.len().max(lower.cells.len());
    (0..width).map(|column| stacked_heading(upper, lower, column, context)).collect()
}

fn stacked_heading(upper: &Row, lower: &Row, column: usize, context: Context) -> Heading {
    let Some(below) = filled(lower, column) else {
        let cell = filled(upper, column).or(lower.cells.get(column)).or(upper.cells.get(column));
        return Heading::of(
            cell.cloned().unwrap_or_else(|| Cell::new(String::new(), lower.extent().end..lower.extent().end)),
        );
    };
    let group = group_over(upper, column, Some(lower)).filter(|group| !is_same_text(&group.text, &below.text));
    let Some(group) = group else { return Heading::of(below.clone()) };
    if is_extreme(&below.text) {
        return Heading::of(Cell { text: format!("{} {}", below.text, group.text), ..below.clone() });
    }
    if is_known(&below.text, context) {
        return Heading { cell: below.clone(), qualifiers: vec![group] };
    }
    let together = format!("{} {}", group.text, below.text);
    if is_known(&together, context) {
        return Heading::of(Cell { text: together, ..below.clone() });
    }
    match filled(upper, column) {
        Some(above) if is_known(&above.text, context) => {
            Heading { cell: above.clone(), qualifiers: vec![qualifier(below, Placement::Direct)] }
        }
        _ => Heading { cell: below.clone(), qualifiers: vec![group] },
    }
}
