//! A description as ttec understood it: aliases expanded, sheets turned into items, and each value in one spelling.
//!
//! It follows the declarations in spec.rs, so a new key is written and compared without a word here.

use super::field::{Field, Fields};
use super::sheet::grid::RowNumber;
use super::sheet::{SheetEntry, rows_in_words};
use super::spec::{NETWORK, Type};
use super::writer::flow;
use crate::model::{LinkId, Network, Speed, printable};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::path::Path;

/// The keys whose content becomes items of `links` and `virtual_links`.
const SHEET_KEYS: [&str; 2] = ["sheets", "virtual_links_csv"];

#[derive(Clone, Default)]
pub struct Transcript {
    /// The top-level keys that are no lists.
    pub sections: Map<String, Value>,
    /// The items under each key that is a list, in the order of the network.
    pub lists: BTreeMap<&'static str, Vec<Item>>,
}

#[derive(Clone)]
pub struct Item {
    pub keys: Value,
    /// This names its file, and its line or its tab and rows.
    origin: String,
}

impl Transcript {
    /// Adds an item of a table. It must have been read without an error.
    pub(super) fn add_row(&mut self, list: &'static str, item: Fields, entry: &SheetEntry, rows: &[RowNumber]) {
        let tab = item.whole.span().source.tab.as_ref().map(|tab| format!(", tab `{tab}`")).unwrap_or_default();
        let origin = format!("{}{tab}, {}", entry.file.text, rows_in_words(rows));
        self.lists.entry(list).or_default().push(Item { keys: of_record(item), origin });
    }

    /// Adds the description's own keys, whose items come before those of its tables. It must have no error.
    pub(super) fn add_description(&mut self, root: Fields, net: &Network) {
        for field in root.present().filter(|field| !SHEET_KEYS.contains(&field.key)) {
            match field.ty {
                Type::Ignored => {}
                Type::List(..) => {
                    self.lists.entry(field.key).or_default().splice(0..0, field.items().into_iter().map(own_item));
                }
                _ => _ = self.sections.insert(field.key.into(), of_field(field)),
            }
        }
        for (cable, link) in self.lists.entry("links").or_default().iter_mut().zip((0..).step_by(2).map(LinkId)) {
            cable.keys["ports"] = json!([net.links[link].port, net.links[link.reverse()].port]);
        }
        for (item, vl) in self.lists.entry("virtual_links").or_default().iter_mut().zip(net.vls.iter()) {
            item.keys["class"] = vl.class.name().into();
        }
    }

    /// Writes one item on each line, with its origin as a comment.
    pub fn to_yaml(&self) -> String {
        let mut text =
            String::from("# The network as ttec understood it. Each comment says where its item was read.\n");
        for key in NETWORK.keys {
            match (key.ty, self.lists.get(key.name), self.sections.get(key.name)) {
                (Type::List(_, ty), Some(items), _) if !items.is_empty() => {
                    text += &format!("{}:\n", key.name);
                    for item in items {
                        text += &format!("  - {}  # {}\n", flow(&item.keys, ty), printable(&item.origin));
                    }
                }
                (_, Some(_), _) => text += &format!("{}: []\n", key.name),
                (_, _, Some(value)) => text += &format!("{}: {}\n", key.name, flow(value, &key.ty)),
                _ => {}
            }
        }
        text
    }
}

fn own_item(field: Field) -> Item {
    let span = field.span();
    let file = Path::new(&span.source.name).file_name().unwrap_or_default().to_string_lossy();
    let line = span.source.line_at(span.range().start).number;
    Item { keys: of_field(field), origin: format!("{file}, line {line}") }
}

fn of_record(fields: Fields) -> Value {
    Value::Object(fields.present().map(|field| (field.key.to_owned(), of_field(field))).collect())
}

fn of_field(field: Field) -> Value {
    match field.ty {
        Type::Name => json!(field.text()),
        Type::Choice(_) => json!(field.choice()),
        Type::Time => json!(field.signed_time().map(|time| time.to_string())),
        Type::Size => json!(field.size().map(|size| size.to_string())),
        Type::Speed => json!(field.speed(Speed(1)).map(|speed| speed.to_string())),
        Type::Flag => json!(field.flag()),
        Type::Integer(..) if field.key == "marker" => {
            json!(field.integer::<u32>().map(|marker| format!("{marker:#010x}")))
        }
        Type::Integer(..) => json!(field.integer::<i64>()),
        Type::Number(_) => json!(field.number()),
        Type::Record(_) => field.record().map_or(Value::Null, of_record),
        Type::List(..) | Type::Repeated(..) | Type::Pair(..) => field.items().into_iter().map(of_field).collect(),
        // Only the entry of a sheet has a mapping.
        Type::Mapping(_) | Type::Ignored => Value::Null,
    }
}
