//! A row as keys and values.

use crate::format::normalised;
use crate::format::quantity::{self, Dimension};
use crate::format::sheet::cells::words::RowClass;
use crate::format::sheet::grid::RowNumber;
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::table::RowGap;
use crate::format::tree::{Value, ValueKind};
use crate::model::Nanos;
use std::ops::Range;

/// One text, and the cell that it comes from.
#[derive(Clone)]
pub struct CellText {
    pub text: String,
    pub range: Range<usize>,
}

/// What a record has for one key.
#[derive(Clone)]
pub struct Datum {
    pub key: ColumnKey,
    /// Receivers and paths may have several parts. There are none if a fault has been reported.
    pub parts: Vec<CellText>,
    pub range: Range<usize>,
    /// Whether it comes from `defaults`, and not from a cell.
    pub is_default: bool,
}

impl Datum {
    pub fn new(key: ColumnKey, texts: Vec<String>, range: &Range<usize>) -> Self {
        let parts = texts.into_iter().map(|text| CellText { text, range: range.clone() }).collect();
        Self { key, parts, range: range.clone(), is_default: false }
    }

    pub fn text(&self) -> Option<&str> {
        Some(&self.parts.first()?.text)
    }

    pub fn time(&self) -> Option<Nanos> {
        quantity::time(self.text()?).ok()
    }

    /// Whether two rows give the same value, though perhaps in other units.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let (Some(own), Some(others)) = (self.text(), other.text()) else { return false };
        let number = |text: &str| match self.key.dimension() {
            Some(Dimension::Time) => quantity::time(text).ok().map(|time| time.0),
            Some(Dimension::Size) => quantity::size(text).ok().map(|size| size.0),
            Some(Dimension::Speed) => quantity::speed(text).ok().map(|speed| speed.0),
            None => None,
        };
        normalised(own) == normalised(others) || (number(own).is_some() && number(own) == number(others))
    }

    fn into_value(self) -> Value<'static> {
        let text = |part: CellText| Value::text(part.range, part.text);
        let path = |part: CellText| {
            let arrows = part.text.replace("->", ">");
            let nodes = arrows.split(['>', '→']).map(|node| Value::text(part.range.clone(), node.trim().to_owned()));
            Value::list(part.range.clone(), nodes.collect())
        };
        let is_pair = matches!(self.key, ColumnKey::EndA | ColumnKey::EndB | ColumnKey::PortA | ColumnKey::PortB);
        let mut parts = self.parts;
        match parts.len() {
            0 => Value::new(self.range, ValueKind::Faulty),
            _ if self.key == ColumnKey::Paths => Value::list(self.range, parts.into_iter().map(path).collect()),
            1 if !is_pair => text(parts.remove(0)),
            _ => Value::list(self.range, parts.into_iter().map(text).collect()),
        }
    }
}

pub struct Record {
    /// This covers its first row in the source.
    pub range: Range<usize>,
    /// There is more than one once rows have been joined.
    pub rows: Vec<RowNumber>,
    /// What lies between its first row and the record before.
    pub gap: RowGap,
    pub data: Vec<Datum>,
}

impl Record {
    pub fn get(&self, key: ColumnKey) -> Option<&Datum> {
        self.data.iter().find(|datum| datum.key == key)
    }

    pub fn text(&self, key: ColumnKey) -> Option<&str> {
        self.get(key)?.text()
    }

    /// Returns `None` if the row states no class, or a faulty one.
    pub fn class(&self) -> Option<RowClass> {
        RowClass::parse(self.text(ColumnKey::Class)?)
    }

    pub fn is_in_a_cell(&self, key: ColumnKey) -> bool {
        self.get(key).is_some_and(|datum| !datum.is_default)
    }

    pub fn take(&mut self, key: ColumnKey) -> Option<Datum> {
        let position = self.data.iter().position(|datum| datum.key == key)?;
        Some(self.data.remove(position))
    }

    /// More parts for a key that is there already go to the end of its list. A fault in one part is a fault in all.
    pub fn add(&mut self, datum: Datum) {
        match self.data.iter_mut().find(|known| known.key == datum.key) {
            Some(known) if known.parts.is_empty() || datum.parts.is_empty() => known.parts.clear(),
            Some(known) => known.parts.extend(datum.parts),
            None => self.data.push(datum),
        }
    }

    pub fn replace(&mut self, datum: Datum) {
        self.take(datum.key);
        self.data.push(datum);
    }

    /// Converts the record to the raw form of a description, where a cable's two ends are one key, and so are its two
    /// ports.
    pub fn into_value(mut self) -> Value<'static> {
        for (first, second) in [(ColumnKey::EndA, ColumnKey::EndB), (ColumnKey::PortA, ColumnKey::PortB)] {
            if let Some(datum) = self.take(second) {
                self.add(Datum { key: first, ..datum });
            }
        }
        let pairs = self.data.into_iter().map(|datum| (datum.key.name_in_description(), datum.into_value()));
        Value::map(self.range, pairs.collect())
    }
}
