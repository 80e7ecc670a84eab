//! What a description says of one table: an entry of `sheets`, or a file of `virtual_links_csv`.

use super::headings::{self, is_unit_of, split_unit};
use crate::format::field::{Field, Fields};
use crate::format::normalised;
use crate::model::Span;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    VirtualLinks,
    Links,
}

impl Holds {
    pub(super) fn things(self) -> &'static str {
        if self == Self::Links { "cables" } else { "virtual links" }
    }

    pub(super) fn needed_headings(self) -> &'static [&'static str] {
        if self == Self::Links { &["from", "to", "speed"] } else { &["name", "from", "to", "size", "period"] }
    }

    fn has_key(self, key: &str) -> bool {
        let is_of_cables = matches!(key, "between" | "ports" | "speed" | "propagation" | "min_gap" | "importance");
        matches!(key, "from" | "to") || is_of_cables == (self == Self::Links)
    }
}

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

/// A heading that the entry gives to a key.
pub(super) struct Mapped {
    pub key: &'static str,
    pub heading: Stated,
}

pub struct Entry {
    pub file: Stated,
    pub holds: Holds,
    pub(super) tab: Option<Stated>,
    /// Under `sheets`, where a column that is neither read nor ignored is an error.
    pub(super) is_strict: bool,
    pub(super) columns: Vec<Mapped>,
    pub(super) units: BTreeMap<&'static str, String>,
    /// For each key, the meaning of each `comparable` word.
    pub(super) values: BTreeMap<&'static str, BTreeMap<String, String>>,
    pub(super) defaults: BTreeMap<&'static str, Stated>,
    pub(super) ignored: Vec<Stated>,
}

/// Without regard to case, line breaks and the like.
pub(super) fn comparable(text: &str) -> String {
    normalised(&headings::narrowed(text)).split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

pub(super) fn is_same_text(a: &str, b: &str) -> bool {
    comparable(a) == comparable(b)
}

/// Whether the entry's `name` stands for this heading, with or without its unit.
pub(super) fn names_heading(name: &str, heading: &str) -> bool {
    let is_unit = |unit: &str| headings::is_unit(unit) || heading.ends_with([')', ']']);
    is_same_text(name, heading)
        || split_unit(heading).is_some_and(|(stem, unit)| is_unit(unit) && is_same_text(name, stem))
}

impl Entry {
    /// One of `virtual_links_csv`.
    pub fn of_file(field: Field) -> Option<Self> {
        let (columns, units, values, defaults, ignored) = Default::default();
        let file = Stated::read(field)?;
        Some(Self {
            file,
            holds: Holds::VirtualLinks,
            tab: None,
            is_strict: false,
            columns,
            units,
            values,
            defaults,
            ignored,
        })
    }

    pub fn read(fields: Fields) -> Option<Self> {
        let holds = match fields.get("holds").map_or(Some("virtual_links"), Field::choice)? {
            "links" => Holds::Links,
            _ => Holds::VirtualLinks,
        };
        let mut entry = Self {
            holds,
            is_strict: true,
            tab: fields.read("tab", Stated::read),
            ..Self::of_file(fields.get("file")?)?
        };
        entry.ignored = fields.get("ignore").into_iter().flat_map(Field::items).filter_map(Stated::read).collect();
        let keys = |section: &str| {
            let present = fields.section(section).into_iter().flat_map(Fields::present);
            present.filter(move |field| {
                if !holds.has_key(field.key) {
                    field.refuse(
                        "key",
                        format!("{} have no `{}`", holds.things(), field.key),
                        "remove it, or check `holds`",
                    );
                }
                holds.has_key(field.key)
            })
        };
        keys("columns").for_each(|field| entry.add_columns(field));
        keys("units").for_each(|field| entry.add_unit(field));
        for field in keys("values") {
            let pairs = field
                .pairs()
                .into_iter()
                .filter_map(|[word, meaning]| Some((comparable(&word.text()?), meaning.text()?.into())));
            let pairs: BTreeMap<_, _> = pairs.collect();
            for key in entry.column_keys(field.key) {
                entry.values.insert(key, pairs.clone());
            }
        }
        for field in keys("defaults") {
            let texts: Vec<_> = field.some_items().into_iter().filter_map(Field::text).collect();
            for key in entry.column_keys(field.key) {
                entry.defaults.insert(key, Stated { text: texts.join("\n"), span: field.span() });
            }
        }
        Some(entry)
    }

    /// The columns that a key of the entry stands for. A cable has two ends, and two ports.
    fn column_keys(&self, key: &'static str) -> Vec<&'static str> {
        match (self.holds, key) {
            (Holds::Links, "between") => vec!["a", "b"],
            (Holds::Links, "ports") => vec!["port_a", "port_b"],
            (Holds::Links, "from") => vec!["a"],
            (Holds::Links, "to") => vec!["b"],
            _ => vec![key],
        }
    }

    fn add_columns(&mut self, field: Field) {
        let (keys, items) = (self.column_keys(field.key), field.some_items());
        let takes_many = self.holds == Holds::VirtualLinks && matches!(field.key, "to" | "paths");
        if !takes_many && !items.is_empty() && items.len() != keys.len() {
            let cause = format!("`{}` takes {}", field.key, if keys.len() == 1 { "one column" } else { "two columns" });
            return field.refuse("value", cause, "name a heading for each, and list the other columns under `ignore`");
        }
        for (&key, item) in keys.iter().cycle().zip(items) {
            self.columns.extend(Stated::read(item).map(|heading| Mapped { key, heading }));
        }
    }

    fn add_unit(&mut self, field: Field) {
        let Some(unit) = field.text() else { return };
        if is_unit_of(field.key, unit.trim()) {
            self.units.insert(field.key, unit.trim().into());
        } else {
            field.refuse(
                "value",
                format!("`{unit}` is not a unit for `{}`", field.key),
                super::columns::units_for(field.key),
            );
        }
    }

    pub(super) fn knows_heading(&self, text: &str) -> bool {
        let mut named = self.columns.iter().map(|mapped| &mapped.heading).chain(&self.ignored);
        !text.is_empty()
            && (headings::meaning(self.holds, text).is_some() || named.any(|name| names_heading(&name.text, text)))
    }

    /// How to say this under `sheets`.
    pub(super) fn advice(&self, keys: &str) -> String {
        match self.is_strict {
            true => format!("add `{keys}` to its entry under `sheets`"),
            false => format!(
                "name the file as `sheets: [{{file: {}, {keys}}}]`",
                crate::format::yaml::scalar(&self.file.text)
            ),
        }
    }
}
