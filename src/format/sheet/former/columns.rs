//! Which key each column gives, and in what unit.

use super::cells::{self, Notation};
use super::entry::{Holds, Stated, names_heading};
use super::grid::{Cell, Content, Row};
use super::header::Header;
use super::headings::{self, NAME_OR_ID, dimension, is_unit_of};
use super::{CODE, Context, accounting};
use crate::format::quantity::{self, Dimension};
use crate::model::{Diagnostic, NodeKind, Span, Warning, column_letters, listing, suggestion};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The entry or a certain heading says so.
    Gives(&'static str),
    /// Until its cells have been looked at.
    MayGive(&'static str),
    /// It is headed by an end system, and marks the VLs that this receives or sends.
    Device,
    Ignored,
    Unread,
}

pub struct Column {
    pub heading: String,
    pub span: Span,
    pub role: Role,
    pub unit: Option<String>,
    /// Whether its heading is the one to its left, merged across it.
    pub is_covered: bool,
}

impl Column {
    pub fn key(&self) -> Option<&'static str> {
        match self.role {
            Role::Gives(key) | Role::MayGive(key) => Some(key),
            _ => None,
        }
    }
}

pub struct Columns {
    pub all: Vec<Column>,
    /// Of the whole header.
    pub span: Span,
    /// The keys whose column is missing or at fault, which has been reported.
    pub faulty: Vec<&'static str>,
    /// A column that gives both the name and, where it holds a number, the id.
    pub names_and_ids: Option<usize>,
    pub has_decimal_comma: bool,
}

pub fn units_for(key: &str) -> &'static str {
    match (key, dimension(key)) {
        ("period" | "bag", _) => "use ns, us, ms, s, Hz or kHz",
        ("propagation", _) => "use ns or us, or m for a length",
        (_, Some(Dimension::Time)) => "use ns, us, ms or s",
        (_, Some(Dimension::Size)) => "use B, kB, KiB or bits",
        (_, Some(Dimension::Speed)) => "use kbps, Mbps or Gbps",
        (_, None) => "this key has no unit",
    }
}

/// The cells of a column that say something.
pub fn filled<'r>(rows: &'r [&Row], column: usize) -> impl Iterator<Item = &'r Cell> {
    rows.iter().filter_map(move |row| row.cells.get(column)).filter(|cell| !cells::is_placeholder(&cell.text))
}

impl Columns {
    /// As far as the header and the entry say.
    pub fn new(header: &Header, context: Context) -> Self {
        let row = Row { number: super::grid::RowNumber(1), cells: header.cells.clone(), is_hidden: false };
        let column = |cell: &Cell| {
            let span = context.source.span(cell.range.clone());
            Column { heading: cell.text.clone(), span, role: Role::Unread, unit: None, is_covered: cell.is_covered }
        };
        let (all, span) = (header.cells.iter().map(column).collect(), context.source.span(row.extent()));
        let mut columns = Self { all, span, faulty: Vec::new(), names_and_ids: None, has_decimal_comma: false };
        for mapped in &context.entry.columns {
            match columns.named(&mapped.heading, context) {
                Some(column) => {
                    column.role = Role::Gives(mapped.key);
                    column.unit = headings::stated_unit(mapped.key, &column.heading);
                }
                None => columns.faulty.push(mapped.key),
            }
        }
        for ignored in &context.entry.ignored {
            let mut alike = columns
                .all
                .iter_mut()
                .filter(|column| column.role == Role::Unread && names_heading(&ignored.text, &column.heading))
                .peekable();
            if alike.peek().is_some() {
                alike.for_each(|column| column.role = Role::Ignored);
            } else if let Some(column) = columns.by_letters(&ignored.text) {
                column.role = Role::Ignored;
            }
        }
        columns.read_headings(context);
        columns
    }

    /// The first column with this heading that has no role yet, or else the one with these letters.
    fn named(&mut self, name: &Stated, context: Context) -> Option<&mut Column> {
        let is_it = |column: &Column| column.role == Role::Unread && names_heading(&name.text, &column.heading);
        if let Some(position) = self.all.iter().position(is_it) {
            return self.all.get_mut(position);
        }
        if self.by_letters(&name.text).is_some() {
            return self.by_letters(&name.text);
        }
        let headings = || {
            self.all
                .iter()
                .filter(|column| column.role == Role::Unread && !column.heading.is_empty())
                .map(|column| &*column.heading)
        };
        let remedy = match suggestion(&name.text, headings()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("the columns that are left are {}", listing(headings(), 30)),
        };
        let problem = Diagnostic::error(CODE, format!("no column is headed `{}`", name.text));
        context.problems.add(problem.at(&name.span, "named here").at(&self.span, "in this header").with_help(remedy));
        None
    }

    fn by_letters(&mut self, letters: &str) -> Option<&mut Column> {
        /// Only so far beyond the header, so that a heading such as `ID` is not taken for letters.
        const BEYOND_HEADER: usize = 26;
        let position = (0..self.all.len() + BEYOND_HEADER).find(|&position| column_letters(position) == letters)?;
        self.widen(position + 1);
        self.all.get_mut(position).filter(|column| column.role == Role::Unread)
    }

    fn widen(&mut self, width: usize) {
        while self.all.len() < width {
            let span = self.span.source.span(self.span.range().end..self.span.range().end);
            self.all.push(Column { heading: String::new(), span, role: Role::Unread, unit: None, is_covered: false });
        }
    }

    fn read_headings(&mut self, context: Context) {
        let mut bare_ports = ["port_a", "port_b"].into_iter();
        for column in self.all.iter_mut().filter(|column| column.role == Role::Unread) {
            let Some(meaning) = headings::meaning(context.entry.holds, &column.heading) else { continue };
            let Some(key) = (if meaning.key == "ports" { bare_ports.next() } else { Some(meaning.key) }) else {
                continue;
            };
            if !context.entry.columns.iter().any(|mapped| mapped.key == key) {
                column.role = if meaning.is_certain { Role::Gives(key) } else { Role::MayGive(key) };
                column.unit = meaning.unit;
            }
        }
        // A matrix has a column for each end system. One headed `TO` or `RX` is no less one.
        let net = context.net;
        let is_device = |column: &Column| {
            let node = net.node_named.get(&*crate::format::normalised(&column.heading));
            node.is_some_and(|&node| net.nodes[node].kind == NodeKind::EndSystem)
        };
        if context.entry.holds == Holds::VirtualLinks
            && self.all.iter().all(|column| column.key() != Some("to") || is_device(column))
        {
            for column in self
                .all
                .iter_mut()
                .filter(|column| is_device(column) && !matches!(column.role, Role::Gives(_) | Role::Ignored))
            {
                column.role = Role::Device;
            }
        }
    }

    pub fn giving(&self, key: &str) -> impl Iterator<Item = (usize, &Column)> {
        self.all.iter().enumerate().filter(move |(_, column)| matches!(column.role, Role::Gives(given) if given == key))
    }

    pub fn has(&self, key: &str) -> bool {
        self.giving(key).next().is_some()
    }

    /// Decides what the headings left open, from the cells, and accounts for the columns that are not read.
    pub fn settle(&mut self, rows: &[&Row], has_decimal_comma: bool, context: Context) {
        self.widen(rows.iter().map(|row| row.cells.len()).max().unwrap_or(0));
        let is_quantity = |position: &usize| self.all[*position].key().and_then(dimension).is_some();
        let mut quantities = (0..self.all.len()).filter(is_quantity).flat_map(|position| filled(rows, position));
        self.has_decimal_comma =
            has_decimal_comma || quantities.any(|cell| super::numbers::has_decimal_comma(&cell.text));
        for position in 0..self.all.len() {
            if let Role::MayGive(key) = self.all[position].role {
                self.all[position].role =
                    if self.is_meant(position, key, rows, context) { Role::Gives(key) } else { Role::Unread };
            }
        }
        self.settle_names(rows, context);
        self.extend_receivers(rows, context);
        for position in 0..self.all.len() {
            self.settle_unit(position, rows, context);
        }
        accounting::check_keys(self, rows, context);
        accounting::report_unread(self, rows, context);
    }

    /// Whether a column with a likely heading gives its key.
    fn is_meant(&self, position: usize, key: &'static str, rows: &[&Row], context: Context) -> bool {
        let is_taken = |key: &str| self.has(key) || (key == "name" && self.has(NAME_OR_ID) && !self.holds_ids(rows));
        let notation = self.notation(position, key, context);
        let is_plausible =
            |cell: &&Cell| matches!(cell.content, Content::Unusable(_)) || cells::is_plausible(cell, notation, context);
        let (plausible, all) = (filled(rows, position).filter(is_plausible).count(), filled(rows, position).count());
        // A slip in one cell must be an error there, and not cost the whole column.
        let agrees = || 2 * plausible >= all;
        match key {
            "to" | "paths" if self.has(key) => plausible == all,
            _ if is_taken(key) => false,
            // Nothing could be read without these, so their faults are worth reporting.
            "name" | "from" | "to" | "size" | "a" | "b" => {
                agrees() || !self.all[position + 1..].iter().any(|later| later.key() == Some(key))
            }
            "period" | "bag" if !self.has("period") && !self.has("bag") => true,
            _ => agrees(),
        }
    }

    pub fn notation<'c>(&'c self, position: usize, key: &'static str, context: Context<'c>) -> Notation<'c> {
        let (stated, fallback) = (self.all[position].unit.as_deref(), context.entry.units.get(key).map(String::as_str));
        let unit = stated.filter(|unit| is_unit_of(key, unit)).or(fallback).or(stated);
        Notation { key, unit, has_decimal_comma: self.has_decimal_comma }
    }

    fn holds_ids(&self, rows: &[&Row]) -> bool {
        let is_id = |cell: &Cell| quantity::integer(&cell.text).is_some_and(|id| u16::try_from(id).is_ok());
        self.giving(NAME_OR_ID).any(|(position, column)| column.unit.is_some() || filled(rows, position).any(is_id))
    }

    /// A column headed `VL` holds names or ids, and ids stand in for missing names.
    fn settle_names(&mut self, rows: &[&Row], context: Context) {
        let note = |column: &Column, text: String| {
            context.problems.add(Diagnostic::note(CODE, text).at(&column.span, "this column"))
        };
        let first = |columns: &Self, key: &str| columns.giving(key).next().map(|(position, _)| position);
        if let Some(position) = first(self, NAME_OR_ID) {
            let gives_ids = self.holds_ids(rows) && !self.has("id");
            self.all[position].role = match (self.has("name"), gives_ids) {
                (true, true) => Role::Gives("id"),
                (true, false) => Role::Unread,
                (false, _) => Role::Gives("name"),
            };
            if gives_ids && self.all[position].role == Role::Gives("name") {
                self.names_and_ids = Some(position);
                note(
                    &self.all[position],
                    format!("a number under `{}` is the VL's id, and its name too", self.all[position].heading),
                );
            }
        }
        for column in self.all.iter_mut().filter(|column| column.role == Role::Gives(NAME_OR_ID)) {
            column.role = Role::Unread;
        }
        match (first(self, "name"), first(self, "id")) {
            (None, Some(position)) => {
                (self.all[position].role, self.names_and_ids) = (Role::Gives("name"), Some(position));
                let (column, unit) = (&self.all[position], self.notation(position, "id", context).unit);
                if let Some(cell) = filled(rows, position).find(|cell| cells::id_in_unit(&cell.text, unit).is_none()) {
                    let cause = format!(
                        "`{}` under `{}` is no id, so it is a name and the id is derived from it",
                        cell.text, column.heading
                    );
                    let remedy = context.entry.advice(&format!("columns: {{name: {}}}", column.heading));
                    context.problems.add(
                        Diagnostic::warning(Warning::AmbiguousValue, cause)
                            .at(&context.source.span(cell.range.clone()), "here")
                            .with_help(format!("if that is right, {remedy}")),
                    );
                }
            }
            (Some(position), None) if self.names_and_ids.is_none() => {
                if let Some(cell) = filled(rows, position).find(|cell| cells::id_in(&cell.text).is_some()) {
                    let column = &self.all[position];
                    let remedy = context.entry.advice(&format!("columns: {{id: {}}}", column.heading));
                    note(
                        column,
                        format!(
                            "`{}` is taken for a name, and the VL's id is derived from it. If such numbers are ids, {remedy}",
                            cell.text
                        ),
                    );
                }
            }
            _ => {}
        }
    }

    /// The heading of the receivers also covers the columns after it that have none, if it is merged or they name devices.
    fn extend_receivers(&mut self, rows: &[&Row], context: Context) {
        let mut heading = None;
        for position in 0..self.all.len() {
            let column = &self.all[position];
            if column.role != Role::Unread || !column.heading.is_empty() {
                heading = (column.role == Role::Gives("to")).then_some(position);
                continue;
            }
            let names_devices = filled(rows, position).all(|cell| context.is_node(&cell.text));
            let Some(first) = heading.filter(|_| column.is_covered || names_devices) else { continue };
            if !column.is_covered && filled(rows, position).next().is_some() {
                let cause = format!(
                    "column {} has no heading, and is read as more of `{}`",
                    column_letters(position),
                    self.all[first].heading
                );
                context.problems.add(Diagnostic::note(CODE, cause).at(&self.all[first].span, "this heading"));
            }
            self.all[position].role = Role::Gives("to");
        }
    }

    /// A unit that would be refused in a cell is not taken from a heading in silence.
    fn settle_unit(&mut self, position: usize, rows: &[&Row], context: Context) {
        let column = &self.all[position];
        let (Some(key), Some(unit)) = (column.key(), column.unit.clone()) else { return };
        if is_unit_of(key, &unit) || self.names_and_ids == Some(position) {
            return;
        }
        let at_heading = |problem: Diagnostic| problem.at(&column.span, "here");
        let advice = |unit: &str| context.entry.advice(&format!("units: {{{key}: {unit}}}"));
        if let Some(stated) = context.entry.units.get(key) {
            context.problems.add(at_heading(Diagnostic::note(
                CODE,
                format!("`{}` is read in {stated}, as `units` says", column.heading),
            )));
        } else if key == "size" && unit == "b" && !context.entry.is_strict {
            let problem = Diagnostic::warning(
                Warning::HeadingWord,
                format!("`b` is a bit, but `{}` is read in bytes", column.heading),
            );
            context.problems.add(at_heading(problem).with_help(format!("{}, or with `bits`", advice("B"))));
            self.all[position].unit = Some("B".into());
        } else if rows.is_empty() || filled(rows, position).next().is_some() {
            let problem = Diagnostic::error(CODE, format!("`{unit}` is not a unit for `{key}`"));
            context.problems.add(at_heading(problem).with_help(format!(
                "if its numbers are plainly in one unit, {}; {}",
                advice("UNIT"),
                units_for(key)
            )));
            self.faulty.push(key);
        }
    }
}
