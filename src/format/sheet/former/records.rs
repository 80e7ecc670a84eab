//! A row as keys and values.

use super::cells::{self, BEST_EFFORT, Notation, is_dash, is_placeholder};
use super::columns::{Columns, Role};
use super::grid::{Cell, Row};
use super::{CODE, Context};
use crate::format::quantity;
use crate::format::tree::{Kind, Value};
use crate::model::{Channels, Diagnostic, listing};
use std::ops::Range;

/// How many rows a note names.
const MOST_NAMED: usize = 20;

#[derive(Clone)]
pub struct Item {
    pub text: String,
    pub range: Range<usize>,
}

/// What one row has for a key.
#[derive(Clone)]
pub struct Datum {
    pub key: &'static str,
    /// Several for receivers, paths and a cable's ends. None if a fault has been reported.
    pub items: Vec<Item>,
    pub range: Range<usize>,
    /// Whether it comes from `defaults`, and not from a cell.
    pub is_default: bool,
}

#[derive(Clone)]
pub struct Record {
    pub range: Range<usize>,
    pub data: Vec<Datum>,
}

impl Record {
    pub fn get(&self, key: &str) -> Option<&Datum> {
        self.data.iter().find(|datum| datum.key == key)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        Some(&self.get(key)?.items.first()?.text)
    }

    pub fn take(&mut self, key: &str) -> Option<Datum> {
        let position = self.data.iter().position(|datum| datum.key == key)?;
        Some(self.data.remove(position))
    }

    /// More items for a key that is there already go to the end of its list.
    pub fn add(&mut self, datum: Datum) {
        match self.data.iter_mut().find(|known| known.key == datum.key) {
            Some(known) if known.items.is_empty() || datum.items.is_empty() => known.items.clear(),
            Some(known) => known.items.extend(datum.items),
            None => self.data.push(datum),
        }
    }

    pub fn set(&mut self, key: &'static str, text: &str, range: Range<usize>) {
        self.add(Datum {
            key,
            items: vec![Item { text: text.into(), range: range.clone() }],
            range,
            is_default: false,
        });
    }

    pub fn into_value(self) -> Value<'static> {
        let value = |Datum { key, items, range, .. }| {
            let path = |item: &Item| {
                let nodes = item.text.replace("->", ">");
                Value::list(
                    item.range.clone(),
                    nodes
                        .split(['>', '→'])
                        .map(|node| Value::text(item.range.clone(), node.trim().to_owned()))
                        .collect(),
                )
            };
            let value = match (key, &items[..]) {
                (_, []) => Value::new(range, Kind::Faulty),
                ("paths", _) => Value::list(range, items.iter().map(path).collect()),
                (_, [only]) if !matches!(key, "between" | "ports") => Value::text(range, only.text.clone()),
                _ => Value::list(range, items.into_iter().map(|item| Value::text(item.range, item.text)).collect()),
            };
            (key, value)
        };
        Value::map(self.range, self.data.into_iter().map(value).collect())
    }
}

/// Notes that hold of many rows, each said once.
#[derive(Default)]
pub struct Remarks(Vec<(String, Vec<Range<usize>>)>);

impl Remarks {
    pub fn add(&mut self, remark: &str, range: &Range<usize>) {
        match self.0.iter_mut().find(|(known, _)| known == remark) {
            Some((_, places)) => places.push(range.clone()),
            None => self.0.push((remark.into(), vec![range.clone()])),
        }
    }

    pub fn report(self, context: Context) {
        for (remark, places) in self.0 {
            let mut rows: Vec<_> = places.iter().map(|place| context.source.line_at(place.start).0 + 1).collect();
            rows.dedup();
            let cause =
                format!("{remark}: {} {}", if rows.len() == 1 { "row" } else { "rows" }, listing(rows, MOST_NAMED));
            context.problems.add(Diagnostic::note(CODE, cause).at(&context.source.span(places[0].clone()), "here"));
        }
    }
}

pub fn read(rows: &[&Row], columns: &Columns, context: Context) -> Vec<Record> {
    let mut reader = Reader { columns, context, remarks: Remarks::default() };
    let defaults = reader.defaults();
    let mut records: Vec<_> = rows.iter().map(|row| reader.record(row)).collect();
    for record in &mut records {
        for (key, texts) in &defaults {
            if record.get(key).is_none() {
                let items = texts.iter().map(|text| Item { text: text.clone(), range: record.range.clone() }).collect();
                record.data.push(Datum { key, items, range: record.range.clone(), is_default: true });
            }
        }
    }
    reader.remarks.report(context);
    records
}

struct Reader<'r> {
    columns: &'r Columns,
    context: Context<'r>,
    remarks: Remarks,
}

impl Reader<'_> {
    /// Those of the entry, and faults in place of the columns that are at fault.
    fn defaults(&self) -> Vec<(&'static str, Vec<String>)> {
        let mut defaults: Vec<_> = self.columns.faulty.iter().map(|&key| (key, Vec::new())).collect();
        for (&key, default) in &self.context.entry.defaults {
            let (cell, unit) = (Cell::new(default.text.clone(), 0..0), self.context.entry.units.get(key));
            let notation = Notation { key, unit: unit.map(String::as_str), has_decimal_comma: false };
            let reading = cells::read(&cell, notation, self.context)
                .ok()
                .filter(|_| key == "importance" || cells::is_plausible(&cell, notation, self.context));
            if reading.is_none() {
                let problem =
                    Diagnostic::error("value", format!("the default for `{key}` cannot be `{}`", default.text));
                self.context
                    .problems
                    .add(problem.at(&default.span, "here").with_help("write it as in a description, with its unit"));
            }
            defaults.push((key, reading.unwrap_or_default().texts));
        }
        defaults
    }

    fn record(&mut self, row: &Row) -> Record {
        let mut record = Record { range: row.extent(), data: Vec::new() };
        // Nothing else of a row that is no VL is judged.
        for (position, _) in self.columns.giving("class") {
            row.cells.get(position).into_iter().for_each(|cell| self.add_cell(&mut record, position, "class", cell));
        }
        let is_vl = record.text("class") != Some(BEST_EFFORT);
        for (position, cell) in row.filled() {
            match self.columns.all[position].role {
                Role::Gives(key) if key == "name" || (is_vl && key != "class") => {
                    self.add_cell(&mut record, position, key, cell)
                }
                Role::Device if is_vl => self.add_mark(&mut record, position, cell),
                _ => {}
            }
        }
        record
    }

    fn add_cell(&mut self, record: &mut Record, position: usize, key: &'static str, cell: &Cell) {
        let is_mapped = self
            .context
            .entry
            .values
            .get(key)
            .is_some_and(|values| values.contains_key(&super::entry::comparable(&cell.text)));
        let is_empty = if key == "name" {
            is_dash(&cell.text)
        } else {
            is_placeholder(&cell.text) && !self.context.is_node(&cell.text)
        };
        if (is_empty && !is_mapped) || self.columns.faulty.contains(&key) {
            return;
        }
        let (range, is_letters) = (cell.range.clone(), !is_mapped && Channels::parse(&cell.text).is_some());
        if key == "redundancy" && is_letters && self.context.net.names_channels && !self.columns.has("channels") {
            return record.set("channels", &cell.text, range);
        }
        match cells::read(cell, self.columns.notation(position, key, self.context), self.context) {
            Ok(reading) if reading.texts.is_empty() => {}
            Ok(reading) => {
                reading.remark.iter().for_each(|remark| self.remarks.add(remark, &range));
                let items = reading.texts.into_iter().map(|text| Item { text, range: range.clone() }).collect();
                record.add(Datum { key, items, range: range.clone(), is_default: false });
            }
            Err(refusal) => self.refuse(record, key, cell, &refusal.cause, &refusal.remedy),
        }
        if self.columns.names_and_ids == Some(position) {
            let unit = self.columns.notation(position, "id", self.context).unit;
            // Under `VL`, only a bare number is an id.
            let is_id_column = super::headings::meaning(self.context.entry.holds, &self.columns.all[position].heading)
                .is_none_or(|meaning| meaning.key != super::headings::NAME_OR_ID);
            if let Some(id) = cells::id_in_unit(&cell.text, unit)
                .filter(|_| is_id_column || unit.is_some() || quantity::integer(&cell.text).is_some())
            {
                record.set("id", &id.to_string(), range);
            }
        }
    }

    /// A cell of a matrix.
    fn add_mark(&mut self, record: &mut Record, position: usize, cell: &Cell) {
        let key = match cell.text.to_lowercase().as_str() {
            "x" | "×" | "✓" | "✔" | "●" | "•" | "1" | "y" | "yes" | "true" | "r" | "rx" | "d" => "to",
            "t" | "tx" | "s" => "from",
            "0" | "n" | "no" | "false" => return,
            text if is_placeholder(text) => return,
            _ => {
                return self.refuse(
                    record,
                    "to",
                    cell,
                    &format!("`{}` is no mark", cell.text),
                    "use X or Rx for a receiver, and Tx for the sender",
                );
            }
        };
        let device = &self.columns.all[position].heading;
        match record.text(key).filter(|_| key == "from") {
            Some(sender) if sender == device => {}
            Some(sender) => {
                let cause = format!("both {sender} and {device} are given as the sender");
                self.refuse(record, "from", cell, &cause, "a VL has one sender");
            }
            None => record.set(key, device, cell.range.clone()),
        }
    }

    fn refuse(&self, record: &mut Record, key: &'static str, cell: &Cell, cause: &str, remedy: &str) {
        let problem =
            Diagnostic::error(CODE, cause).at(&self.context.source.span(cell.range.clone()), "here").with_help(remedy);
        self.context.problems.add(Diagnostic { key: Some(key), ..problem });
        record.add(Datum { key, items: Vec::new(), range: cell.range.clone(), is_default: false });
    }
}
