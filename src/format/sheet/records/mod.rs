//! The fourth stage: each row of data becomes a record of keys and values.

mod doubts;
mod record;

pub use record::{Datum, Record};

use super::cells::words::{self, MatrixMark, RowClass};
use super::cells::{self, MarkEvidence, Notation};
use super::columns::{id_under_vl, notation};
use super::context::{CODE, Context};
use super::grid::{Cell, RowNumber};
use super::key::ColumnKey;
use super::remarks::Remarks;
use super::table::{Basis, Claim, Column, ColumnRole, DataRow, SheetTable};
use super::text::{is_dash, is_placeholder};
use crate::format::quantity::Refusal;
use crate::model::{Channels, Diagnostic};
use doubts::Doubts;
use std::collections::HashSet;

/// What is to be passed over because it could not be read, where that is no error.
#[derive(Default)]
pub struct Omissions {
    /// Each cell is known by its start in the source. It still gives any key that is certain.
    pub cells: HashSet<usize>,
    pub rows: HashSet<RowNumber>,
}

/// Whether ttec 0.1.0 would have left the column unread, or not taken this key from it.
pub fn is_tentative(claim: &Claim) -> bool {
    matches!(claim.basis, Basis::Likely | Basis::NameOrId)
}

pub fn read(table: &SheetTable, evidence: MarkEvidence, omissions: &Omissions, context: Context) -> Vec<Record> {
    let doubts = Doubts::new(table, context);
    let mut reader = RowReader { table, evidence, omissions, doubts, remarks: Remarks::default(), context };
    let defaults = reader.defaults();
    let mut records = Vec::new();
    for data in table.rows.iter().filter(|data| !omissions.rows.contains(&data.row.number)) {
        let mut record = reader.record(data);
        for default in &defaults {
            if record.get(default.key).is_none() {
                let datum = Datum::new(default.key, default.texts.clone(), &record.range);
                record.data.push(Datum { is_default: true, ..datum });
            }
        }
        records.push(record);
    }
    reader.remarks.report(context);
    records
}

/// What stands for an empty cell.
struct DefaultValue {
    key: ColumnKey,
    /// This is empty if the key is at fault, which has been reported.
    texts: Vec<String>,
}

struct RowReader<'r> {
    table: &'r SheetTable<'r>,
    evidence: MarkEvidence,
    omissions: &'r Omissions,
    doubts: Doubts,
    remarks: Remarks,
    context: Context<'r>,
}

impl RowReader<'_> {
    fn defaults(&self) -> Vec<DefaultValue> {
        let entry = self.context.entry;
        let faulty = self.table.columns.faulty.iter();
        let mut defaults: Vec<_> = faulty.map(|&key| DefaultValue { key, texts: Vec::new() }).collect();
        for (&key, stated) in &entry.defaults {
            let cell = Cell::of_description(stated.text.clone());
            let notation =
                Notation { key, unit: entry.units.get(&key).map(String::as_str), evidence: MarkEvidence::default() };
            let texts = match cells::read(&cell, notation, self.context) {
                Ok(reading) if cells::is_plausible(&cell, notation, self.context) => reading.texts,
                _ => {
                    let problem =
                        Diagnostic::error("value", format!("the default for `{key}` cannot be `{}`", stated.text));
                    let remedy = "write it as in a description, with its unit";
                    self.context.report(problem.at(&stated.span, "here").with_help(remedy));
                    Vec::new()
                }
            };
            defaults.push(DefaultValue { key, texts });
        }
        defaults
    }

    fn record(&mut self, data: &DataRow) -> Record {
        let row = data.row;
        let mut record = Record { range: row.extent(), rows: vec![row.number], gap: data.gap, data: Vec::new() };
        self.add_cells(&mut record, data, |key| matches!(key, ColumnKey::Class | ColumnKey::Name));
        // Nothing else of a row that is no VL is judged.
        if record.class() == Some(RowClass::BestEffort) {
            return record;
        }
        self.add_cells(&mut record, data, |key| !matches!(key, ColumnKey::Class | ColumnKey::Name));
        for (position, cell) in row.filled() {
            let column = &self.table.columns.all[position];
            if column.role == ColumnRole::Device && !is_placeholder(&cell.text) {
                self.add_mark(&mut record, column, cell);
            }
        }
        doubts::check_appearance(row, self.table, &mut self.remarks, self.context);
        record
    }

    fn add_cells(&mut self, record: &mut Record, data: &DataRow, is_wanted: fn(ColumnKey) -> bool) {
        for (position, cell) in data.row.filled() {
            let column = &self.table.columns.all[position];
            for claim in column.claims.iter().filter(|claim| is_wanted(claim.key)) {
                if !self.says_nothing(column, claim, cell) {
                    self.add_cell(record, claim, cell);
                }
            }
        }
    }

    fn says_nothing(&self, column: &Column, claim: &Claim, cell: &Cell) -> bool {
        let is_omitted = is_tentative(claim) && self.omissions.cells.contains(&cell.range.start);
        if is_omitted || self.table.columns.faulty.contains(&claim.key) {
            return true;
        }
        if self.context.entry.meaning_of(claim.key, &cell.text).is_some() {
            return false;
        }
        let unit = notation(claim, self.evidence, self.context).unit;
        match claim.key {
            ColumnKey::Name => is_dash(&cell.text),
            // In a column that gives names too, a cell that is no id is only a name.
            ColumnKey::Id if column.claim(ColumnKey::Name).is_some() && claim.basis == Basis::NameOrId => {
                id_under_vl(&cell.text, unit).is_none()
            }
            ColumnKey::Id if column.claim(ColumnKey::Name).is_some_and(is_tentative) => {
                words::id(&cell.text, unit).is_none()
            }
            _ => is_placeholder(&cell.text) && !self.context.is_device(&cell.text),
        }
    }

    fn add_cell(&mut self, record: &mut Record, claim: &Claim, cell: &Cell) {
        let context = self.context;
        let key = claim.key;
        if context.entry.meaning_of(key, &cell.text).is_none() {
            let names_channels =
                key == ColumnKey::Redundancy && context.net.names_channels && Channels::parse(&cell.text).is_some();
            if names_channels && !self.table.columns.has(ColumnKey::Channels) {
                return record.add(Datum::new(ColumnKey::Channels, vec![cell.text.clone()], &cell.range));
            }
            if !names_channels && let Err(refusal) = self.doubts.check_word(key, cell, &mut self.remarks, context) {
                return self.refuse(record, key, cell, refusal);
            }
        }
        match cells::read(cell, notation(claim, self.evidence, context), context) {
            Ok(reading) if reading.texts.is_empty() => {}
            Ok(reading) => {
                if let Some(doubt) = reading.doubt {
                    doubts::report_number(doubt, key, cell, &mut self.remarks, context);
                }
                record.add(Datum::new(key, reading.texts, &cell.range));
            }
            Err(refusal) => self.refuse(record, key, cell, refusal),
        }
    }

    /// Reads a cell of a matrix, which makes its column's device the sender or a receiver.
    fn add_mark(&self, record: &mut Record, column: &Column, cell: &Cell) {
        let device = column.heading.text();
        let datum = |key: ColumnKey| Datum::new(key, vec![device.into()], &cell.range);
        match (words::matrix_mark(&cell.text), record.text(ColumnKey::From)) {
            (Some(MatrixMark::Neither), _) => {}
            (Some(MatrixMark::Receives), _) => record.add(datum(ColumnKey::To)),
            (Some(MatrixMark::Sends), None) => record.add(datum(ColumnKey::From)),
            (Some(MatrixMark::Sends), Some(sender)) if sender == device => {}
            (Some(MatrixMark::Sends), Some(sender)) => {
                let cause = format!("both {sender} and {device} are given as the sender");
                self.refuse(record, ColumnKey::From, cell, Refusal::new(cause, "a VL has one sender"));
            }
            (None, _) => {
                let remedy = "use X or Rx for a receiver, and Tx for the sender";
                self.refuse(record, ColumnKey::To, cell, Refusal::new(format!("`{}` is no mark", cell.text), remedy));
            }
        }
    }

    fn refuse(&self, record: &mut Record, key: ColumnKey, cell: &Cell, refusal: Refusal) {
        let problem = Diagnostic::error(CODE, refusal.cause).at(&self.context.span(&cell.range), "here");
        self.context.report(Diagnostic {
            key: Some(key.name_in_description()),
            remedy_kind: refusal.remedy_kind,
            ..problem.with_help(refusal.remedy)
        });
        record.add(Datum::new(key, Vec::new(), &cell.range));
    }
}
