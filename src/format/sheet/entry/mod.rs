//! What a description says of one table: an entry of `sheets`, or a file of `virtual_links_csv`.

mod rows;

pub use rows::{HeaderChoice, RowRange, RowSelection};

use super::grid::RowNumber;
use super::headings;
use super::key::{ColumnKey, Holds};
use super::text::{comparable, is_dash, is_placeholder, is_same_text};
use super::units::{self, is_unit, is_unit_of, units_for};
use crate::format::field::{Field, Fields};
use crate::format::yaml::scalar;
use crate::model::{Span, Warning};
use std::collections::BTreeMap;

/// A text of the entry, with its place.
#[derive(Clone)]
pub struct Stated {
    pub text: String,
    pub span: Span,
}

impl Stated {
    fn read(field: Field) -> Option<Self> {
        Some(Self { text: field.text()?.into(), span: field.span() })
    }
}

/// A column that the entry gives to a key.
pub struct Mapped {
    pub key: ColumnKey,
    pub column: Stated,
}

/// One pair of `where`.
pub struct Condition {
    pub column: Stated,
    /// A row counts if it has one of these in the column. Each is stored as `comparable` gives it.
    wanted: Vec<String>,
}

impl Condition {
    /// A dash among the wanted values stands for an empty cell too.
    pub fn admits(&self, cell: &str) -> bool {
        self.wanted.contains(&comparable(cell))
            || (is_placeholder(cell) && self.wanted.iter().any(|text| is_dash(text)))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
}

pub struct SheetEntry {
    pub file: Stated,
    pub holds: Holds,
    pub(super) tab: Option<Stated>,
    /// This is false under `virtual_links_csv`, which must go on opening all that ttec 0.1.0 opened.
    pub(super) is_strict: bool,
    pub(super) header: HeaderChoice,
    pub(super) rows: Option<RowSelection>,
    pub(super) conditions: Vec<Condition>,
    pub(super) columns: Vec<Mapped>,
    pub(super) units: BTreeMap<ColumnKey, String>,
    /// For each key, the meaning of each `comparable` word.
    values: BTreeMap<ColumnKey, BTreeMap<String, String>>,
    pub(super) defaults: BTreeMap<ColumnKey, Stated>,
    pub(super) ignored: Vec<Stated>,
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) has_one_cable_per_pair: bool,
}

/// Whether the entry's `name` stands for this heading, with or without its unit.
pub fn names_heading(name: &str, heading: &str) -> bool {
    is_same_text(name, heading)
        || units::split(heading)
            .is_some_and(|split| (is_unit(split.unit) || split.in_brackets.is_some()) && is_same_text(name, split.stem))
}

impl SheetEntry {
    /// Reads an item of `virtual_links_csv`, which is only a path.
    pub fn of_file(field: Field) -> Option<Self> {
        Some(Self {
            file: Stated::read(field)?,
            holds: Holds::VirtualLinks,
            tab: None,
            is_strict: false,
            header: HeaderChoice::Search,
            rows: None,
            conditions: Vec::new(),
            columns: Vec::new(),
            units: BTreeMap::new(),
            values: BTreeMap::new(),
            defaults: BTreeMap::new(),
            ignored: Vec::new(),
            decimal_mark: None,
            has_one_cable_per_pair: false,
        })
    }

    /// Reads an item of `sheets`.
    pub fn read(fields: Fields) -> Option<Self> {
        let mut entry = Self::of_file(fields.get("file")?)?;
        entry.is_strict = true;
        if let Some(holds) = fields.get("holds") {
            entry.holds = match holds.choice()? {
                "links" => Holds::Links,
                "tasks" => Holds::Tasks,
                _ => Holds::VirtualLinks,
            };
        }
        entry.tab = fields.read("tab", Stated::read);
        entry.header = fields.read("header", HeaderChoice::read).unwrap_or(HeaderChoice::Search);
        entry.rows = fields.read("rows", RowSelection::read);
        entry.ignored = fields.get("ignore").into_iter().flat_map(Field::items).filter_map(Stated::read).collect();
        entry.decimal_mark = fields.read("decimal_mark", Field::choice).map(|mark| match mark {
            "comma" => DecimalMark::Comma,
            _ => DecimalMark::Point,
        });
        if let Some(field) = fields.get("one_cable_per_pair") {
            entry.has_one_cable_per_pair = field.flag().unwrap_or(false);
            if entry.holds != Holds::Links {
                field.refuse(
                    "key",
                    "`one_cable_per_pair` is for a table of cables",
                    "remove it, or add `holds: links`",
                );
            }
        }
        for [column, wanted] in fields.get("where").map(Field::pairs).unwrap_or_default() {
            entry.add_condition(column, wanted);
        }
        entry.read_section(fields, "columns", Self::add_columns);
        entry.read_section(fields, "units", Self::add_unit);
        entry.read_section(fields, "values", Self::add_values);
        entry.read_section(fields, "defaults", Self::add_default);
        Some(entry)
    }

    fn read_section(&mut self, fields: Fields, section: &str, add: fn(&mut Self, &[ColumnKey], Field)) {
        for field in fields.section(section).into_iter().flat_map(Fields::present) {
            let keys = self.holds.keys_named(field.key);
            if keys.is_empty() {
                let cause = format!("{} have no `{}`", self.holds.things(), field.key);
                field.refuse("key", cause, "remove it, or check `holds`");
            } else {
                add(self, &keys, field);
            }
        }
    }

    /// XML names a column once for each value.
    fn add_condition(&mut self, column: Field, wanted: Field) {
        let Some(column) = Stated::read(column) else { return };
        let wanted = wanted.some_items().into_iter().filter_map(Field::text).map(|text| comparable(&text));
        match self.conditions.iter_mut().find(|known| known.column.text == column.text) {
            Some(known) => known.wanted.extend(wanted),
            None => self.conditions.push(Condition { column, wanted: wanted.collect() }),
        }
    }

    fn add_columns(&mut self, keys: &[ColumnKey], field: Field) {
        let items = field.some_items();
        if !keys[0].is_list() && !items.is_empty() && items.len() != keys.len() {
            let cause = format!("`{}` takes {}", field.key, if keys.len() == 1 { "one column" } else { "two columns" });
            return field.refuse("value", cause, "name a heading for each, and list the other columns under `ignore`");
        }
        for (&key, item) in keys.iter().cycle().zip(items) {
            if let Some(column) = Stated::read(item) {
                self.columns.push(Mapped { key, column });
            }
        }
    }

    fn add_unit(&mut self, keys: &[ColumnKey], field: Field) {
        let Some(unit) = field.text() else { return };
        if is_unit_of(keys[0], unit.trim()) {
            self.units.insert(keys[0], unit.trim().into());
        } else {
            field.refuse("value", format!("`{unit}` is not a unit for `{}`", field.key), units_for(keys[0]));
        }
    }

    fn add_values(&mut self, keys: &[ColumnKey], field: Field) {
        for [word, meaning] in field.pairs() {
            let (Some(word), Some(meaning)) = (word.text(), meaning.text()) else { continue };
            for &key in keys {
                self.values.entry(key).or_default().insert(comparable(&word), meaning.to_string());
            }
        }
    }

    fn add_default(&mut self, keys: &[ColumnKey], field: Field) {
        let texts: Vec<_> = field.some_items().into_iter().filter_map(Field::text).collect();
        for &key in keys {
            self.defaults.insert(key, Stated { text: texts.join("\n"), span: field.span() });
        }
    }

    /// What `values` says that this text means.
    pub(super) fn meaning_of(&self, key: ColumnKey, text: &str) -> Option<&str> {
        self.values.get(&key)?.get(&comparable(text)).map(String::as_str)
    }

    pub(super) fn selects(&self, row: RowNumber) -> bool {
        self.rows.as_ref().is_none_or(|rows| rows.contains(row))
    }

    /// Whether ttec knows this text as a heading, or the entry names it as one.
    pub(super) fn knows_heading(&self, text: &str) -> bool {
        let mapped = self.columns.iter().map(|mapped| &mapped.column);
        let mut named = mapped.chain(&self.ignored).chain(self.conditions.iter().map(|condition| &condition.column));
        !text.is_empty()
            && (headings::meaning(self.holds, text).is_some() || named.any(|name| names_heading(&name.text, text)))
    }

    /// Returns the remedy that tells the user how to state these keys under `sheets`.
    pub fn advice(&self, keys: &str) -> String {
        if self.is_strict {
            format!("add `{keys}` to its entry under `sheets`")
        } else {
            format!("name the file as `sheets: [{{file: {}, {keys}}}]`", scalar(&self.file.text))
        }
    }

    /// Returns the remedy that tells the user how to accept a warning for this table.
    pub fn allowing(&self, warning: Warning) -> String {
        format!("add `allow: [{{warning: {}, for: {}}}]` to the description", warning.name(), scalar(&self.file.text))
    }
}
