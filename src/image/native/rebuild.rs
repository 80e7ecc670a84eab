//! From decoded tables back to a schedule, and to a listing for people.

use super::codec::VERSION;
use super::rows::{RATE_CONSTRAINED, SWITCH, TIME_TRIGGERED, Tables};
use crate::model::{Channel, Class, Entry, Name, Nanos, Port, Queue, Schedule, VlId, WrittenHop, ceiling};
use serde_json::{Value, json};
use std::collections::HashMap;

/// The schedule that these devices would carry out together. No description is consulted.
pub fn schedule(devices: &[Tables]) -> Schedule {
    let (mut entries, mut positions) = (Vec::new(), HashMap::new());
    for tables in devices {
        let from = Name::from(tables.device());
        let peers: HashMap<_, _> =
            tables.ports.iter().map(|row| (row.port, Name::from(tables.text(row.peer)))).collect();
        let mut forward_rows = tables.forward.iter().peekable();
        for vl in &tables.virtual_links {
            let name = tables.text(vl.name);
            let position = *positions.entry(name).or_insert_with(|| {
                let class = if vl.class == RATE_CONSTRAINED { Class::RateConstrained } else { Class::TimeTriggered };
                entries.push(Entry {
                    name: name.into(),
                    class,
                    id: Some(VlId(vl.vl)),
                    queue: (class == Class::TimeTriggered && vl.priority > 0).then_some(Queue(vl.priority)),
                    made_for: None,
                    hops: Vec::new(),
                    span: None,
                });
                entries.len() - 1
            });
            while let Some(row) = forward_rows.next_if(|row| row.vl <= vl.vl) {
                entries[position].hops.push(WrittenHop {
                    from: from.clone(),
                    to: peers.get(&row.port).cloned().unwrap_or_else(|| format!("port {}", row.port).into()),
                    port: Some(Port(row.port)),
                    channel: Some(Channel(row.channel)),
                    at: Nanos(row.offset_ns.min(ceiling::TIME.0.unsigned_abs()) as i64),
                    span: None,
                });
            }
        }
    }
    entries
        .iter_mut()
        .filter(|entry| entry.class == Class::RateConstrained)
        .flat_map(|entry| &mut entry.hops)
        .for_each(|hop| hop.at = Nanos::ZERO);
    Schedule { network: None, entries }
}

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
        version: VERSION,
        device: tables.device(),
        kind: if identity.kind == SWITCH { "switch" } else { "end_system" },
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
    for (n, row) in tables.sync.iter().enumerate() {
        let role =
            ["", "client", "master", "compression_master"].get(usize::from(row.role)).filter(|name| !name.is_empty());
        rows["sync"][n]["role"] = role.map_or(row.role.into(), |&name| name.into());
    }
    listing
}
