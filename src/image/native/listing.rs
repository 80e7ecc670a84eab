//! Decoded tables as a listing for people.

use super::rows::{FORWARDING_END_SYSTEM, RATE_CONSTRAINED, SWITCH, TIME_TRIGGERED, Tables};
use serde_json::{Value, json};

#[derive(serde::Serialize)]
struct ListingJson<'a> {
    format: &'static str,
    version: u16,
    device: &'a str,
    kind: &'static str,
    network: &'a str,
    size: usize,
    crc32: Option<String>,
    marker: String,
    marker_mask: String,
    cycle_ns: u64,
    precision_ns: u64,
    best_effort_size: u64,
    tables: &'a Tables,
}

/// The header's facts and each table, with names and codes spelled out.
pub fn listing(tables: &Tables, image: &[u8]) -> Value {
    let identity = &tables.identity;
    let mut listing = json!(ListingJson {
        format: super::FORMAT,
        version: tables.version(),
        device: tables.device(),
        kind: match identity.kind {
            SWITCH => "switch",
            FORWARDING_END_SYSTEM => "forwarding_end_system",
            _ => "end_system",
        },
        network: tables.text(identity.network),
        size: image.len(),
        crc32: image.last_chunk().map(|&crc| format!("{:08x}", u32::from_le_bytes(crc))),
        marker: format!("{:#010x}", identity.marker),
        marker_mask: format!("{:#010x}", identity.marker_mask),
        cycle_ns: identity.cycle_ns,
        precision_ns: identity.precision_ns,
        best_effort_size: identity.best_effort_size.into(),
        tables,
    });
    let rows = &mut listing["tables"];
    for (n, row) in tables.ports.iter().enumerate() {
        rows["ports"][n]["peer"] = tables.text(row.peer).into();
        rows["ports"][n]["fingerprint"] = format!("{:016x}", row.fingerprint).into();
    }
    for (n, row) in tables.virtual_links.iter().enumerate() {
        rows["virtual_links"][n]["name"] = tables.text(row.name).into();
        rows["virtual_links"][n]["class"] = match row.class {
            TIME_TRIGGERED => "tt".into(),
            RATE_CONSTRAINED => "rc".into(),
            other => other.into(),
        };
    }
    for (n, row) in tables.addressing.iter().enumerate() {
        rows["addressing"][n]["address"] = row.address_text().into();
    }
    for (n, row) in tables.tasks.iter().enumerate() {
        rows["tasks"][n]["name"] = tables.text(row.name).into();
    }
    for (n, row) in tables.sync.iter().enumerate() {
        let role =
            ["", "client", "master", "compression_master"].get(usize::from(row.role)).filter(|name| !name.is_empty());
        rows["sync"][n]["role"] = role.map_or(row.role.into(), |&name| name.into());
    }
    listing
}
