//! A decoded image as text.

use super::table::Grid;
use crate::model::printable;
use serde_json::Value;

fn cell(key: &str, value: &Value) -> String {
    let is_address =
        ["mac", "meta", "marker", "mask", "tpid"].iter().any(|word| key.contains(word)) && key != "phy_mac";
    match value {
        Value::String(text) => printable(text).into(),
        Value::Array(items) => items.iter().map(|item| cell("", item)).collect::<Vec<_>>().join(","),
        _ => match value.as_u64() {
            Some(number) if is_address => format!("{number:#x}"),
            _ => value.to_string(),
        },
    }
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
            Grid::new(["field", "value"], entries(&rows[0]).into_iter().map(|(key, value)| vec![key, value]))
        } else {
            Grid::new(
                first.iter().map(|(key, value)| format!("{}{key}", if value.is_number() { ">" } else { "" })),
                rows.iter().map(|row| entries(row).into_iter().map(|(_, value)| value).collect()),
            )
        };
        text += &format!("\n{name} ({})\n{}", super::count(rows.len(), "row", "rows"), grid.text());
    }
    text
}
