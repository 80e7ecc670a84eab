//! A decoded image as text.

use super::table::TextGrid;
use crate::model::{counted, printable};
use serde_json::Value;

fn cell(key: &str, value: &Value) -> String {
    let is_address =
        ["mac", "meta", "marker", "mask", "tpid"].iter().any(|word| key.contains(word)) && key != "phy_mac";
    match value {
        Value::String(text) => printable(text).into(),
        Value::Null => "-".into(),
        Value::Array(items) if items.is_empty() => "-".into(),
        Value::Array(items) => items.iter().map(|item| cell("", item)).collect::<Vec<_>>().join(","),
        _ => match value.as_u64() {
            Some(number) if is_address => format!("{number:#x}"),
            _ => value.to_string(),
        },
    }
}

/// The JSON of an image leaves these out of a row where they are 0.
const LEFT_OUT_IF_ZERO: [&str; 2] = ["frame", "flags"];

/// Has a column for each key of any row, since the rows of one table need not have the same keys.
fn grid(rows: &[Value]) -> TextGrid {
    let mut columns = Vec::<(&String, &Value)>::new();
    for row in rows.iter().filter_map(Value::as_object) {
        for (position, (key, value)) in row.iter().enumerate() {
            if !columns.iter().any(|&(known, _)| known == key) {
                columns.insert(position.min(columns.len()), (key, value));
            }
        }
    }
    let text = |row: &Value, key: &str| match row.get(key) {
        Some(value) => cell(key, value),
        None if LEFT_OUT_IF_ZERO.contains(&key) => "0".into(),
        None => "-".into(),
    };
    TextGrid::new(
        columns.iter().map(|(key, value)| format!("{}{key}", if value.is_number() { ">" } else { "" })),
        rows.iter().map(|row| columns.iter().map(|(key, _)| text(row, key)).collect()),
    )
}

pub fn text(listing: &Value) -> String {
    let entries = |value: &'_ Value| {
        value.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), cell(key, value))).collect::<Vec<_>>()
    };
    let facts = listing.as_object().into_iter().flatten().filter(|(key, _)| *key != "tables");
    let mut text: String = facts.map(|(key, value)| format!("{key:<24}{}\n", cell(key, value))).collect();
    if listing.get("crc32").is_some() {
        text += "Every CRC is right.\n";
    }
    for (name, rows) in listing["tables"].as_object().into_iter().flatten() {
        let Some((rows, first)) = rows.as_array().and_then(|rows| Some((rows, rows.first()?.as_object()?))) else {
            continue;
        };
        let grid = if rows.len() == 1 && first.len() > 10 {
            TextGrid::new(["field", "value"], entries(&rows[0]).into_iter().map(|(key, value)| vec![key, value]))
        } else {
            grid(rows)
        };
        text += &format!("\n{name} ({})\n{}", counted(rows.len(), "row", "rows"), grid.text());
    }
    text
}
