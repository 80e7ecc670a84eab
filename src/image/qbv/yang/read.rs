//! What a device would make of instance data.

use super::{BRIDGE_GATES, BRIDGE_PORT, BRIDGES, END_SYSTEM_GATES, INTERFACES, MARK, SECOND, SET_GATES, STREAMS};
use super::{FLOW_METERS, STREAM_FILTERS, STREAM_GATES};
use crate::image::qbv::list::{Classes, GateEntry, GateList};
use crate::model::{Nanos, Queue};
use serde::Serialize;
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};

/// The first interface's description stands within this many bytes, even after the longest name.
const HEAD: usize = 4096;
/// A bridge without a table of its own maps priorities to these queues.
const BRIDGE_CLASSES: Classes = [1, 0, 2, 3, 4, 5, 6, 7];

#[derive(Default)]
pub struct InstanceData {
    pub lists: Vec<GateList>,
    pub streams: Vec<StreamRow>,
    pub forwarding: Vec<ForwardingRow>,
    pub filters: Vec<FilterRow>,
}

/// A stream filter, with what its gate and its flow meter let through if it has them.
#[derive(Default, Serialize)]
pub struct FilterRow {
    pub stream: u64,
    pub cycle_ns: Option<Nanos>,
    pub opens_ns: Option<Nanos>,
    pub open_for_ns: Option<Nanos>,
    pub bits_a_second: Option<u64>,
    pub burst: Option<u32>,
}

#[derive(Serialize)]
pub struct StreamRow {
    pub address: String,
    pub vlan: u64,
    pub input: Vec<String>,
    output: Vec<String>,
}

#[derive(Serialize)]
pub struct ForwardingRow {
    pub address: String,
    pub vlan: u64,
    /// The bridge model counts ports from 1.
    pub ports: BTreeSet<u64>,
    /// The same ports as a description numbers them, from 0.
    ports_from_0: Vec<u64>,
}

/// Returns `None` if these are no data of ours.
pub fn read(bytes: &[u8]) -> Option<Result<InstanceData, String>> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD)]);
    // A device without cables has no interface to bear the mark.
    let is_ours = head.contains(MARK)
        || head.split_ascii_whitespace().collect::<String>().starts_with(&format!("{{\"{INTERFACES}\":{{}}"));
    (is_ours && head.starts_with('{') && head.contains(INTERFACES)).then(|| {
        let document: Value = serde_json::from_slice(bytes).map_err(|error| format!("it is no sound JSON: {error}"))?;
        let components = items(&document[BRIDGES]["bridge"]).iter().flat_map(|bridge| items(&bridge["component"]));
        let mut filters = Vec::new();
        for component in components.clone() {
            filters.extend(stream_filters(component)?);
        }
        let filtering = components.flat_map(|component| items(&component["filtering-database"]["filtering-entry"]));
        Ok(InstanceData {
            lists: items(&document[INTERFACES]["interface"]).iter().map(gate_list).collect::<Result<_, _>>()?,
            streams: items(&document[STREAMS]).iter().map(stream).collect(),
            forwarding: filtering.map(forwarding).collect(),
            filters,
        })
    })
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().into()
}

fn number<T: TryFrom<u64>>(parent: &Value, key: &str) -> Result<T, String> {
    parent[key]
        .as_u64()
        .and_then(|value| value.try_into().ok())
        .ok_or_else(|| format!("`{key}` is missing or out of range"))
}

fn gate_list(port: &Value) -> Result<GateList, String> {
    let interface = text(&port["name"]);
    let bridge_port = &port[BRIDGE_PORT];
    let table = if bridge_port.is_null() { &port[END_SYSTEM_GATES] } else { &bridge_port[BRIDGE_GATES] };
    let read = || {
        let classes = (!bridge_port.is_null()).then(|| classes(&bridge_port["traffic-class"]["traffic-class-table"]));
        let list = GateList {
            interface: interface.clone(),
            classes: classes.transpose()?,
            base: base(table)?,
            entries: entries(table)?,
        };
        let cycle = &table["admin-cycle-time"];
        let numerator: u32 = number(cycle, "numerator")?;
        let denominator: u32 = number(cycle, "denominator")?;
        if numerator == 0
            || i128::from(numerator) * i128::from(SECOND) != i128::from(list.cycle().0) * i128::from(denominator)
        {
            return Err(format!("the entries last {}, which is not the cycle time", list.cycle()));
        }
        if table["gate-enabled"] != true {
            return Err("the gates are not enabled".into());
        }
        Ok(list)
    };
    read().map_err(|cause: String| format!("on `{interface}`, {cause}"))
}

fn classes(table: &Value) -> Result<Classes, String> {
    let mut classes = BRIDGE_CLASSES;
    for (priority, class) in classes.iter_mut().enumerate() {
        let key = format!("priority{priority}");
        if !table[&key].is_null() {
            *class =
                number(table, &key).ok().filter(|&class| class < Queue::COUNT).ok_or(format!("`{key}` is no queue"))?;
        }
    }
    Ok(classes)
}

fn base(table: &Value) -> Result<Nanos, String> {
    let time = &table["admin-base-time"];
    let seconds: u32 = text(&time["seconds"]).parse().map_err(|_| "`seconds` is missing or out of range")?;
    Ok(Nanos(i64::from(seconds) * SECOND + i64::from(number::<u32>(time, "nanoseconds")?)))
}

/// Reads the entries of a gate list, and sorts them by their indexes.
fn entries(table: &Value) -> Result<Vec<GateEntry>, String> {
    let mut indexed = Vec::new();
    for entry in items(&table["admin-control-list"]["gate-control-entry"]) {
        if entry["operation-name"] != SET_GATES {
            return Err("an entry does not just set the gates".into());
        }
        let length = Nanos(number::<u32>(entry, "time-interval-value")?.into());
        indexed.push((number::<u32>(entry, "index")?, GateEntry { open: number(entry, "gate-states-value")?, length }));
    }
    indexed.sort_by_key(|&(index, _)| index);
    Ok(indexed.into_iter().map(|(_, entry)| entry).collect())
}

fn stream(identity: &Value) -> StreamRow {
    let rule = &identity["null-stream-identification"];
    let ports = &identity["out-facing"];
    StreamRow {
        address: text(&rule["destination-mac"]),
        vlan: rule["vlan"].as_u64().unwrap_or_default(),
        input: items(&ports["input-port"]).iter().map(text).collect(),
        output: items(&ports["output-port"]).iter().map(text).collect(),
    }
}

fn forwarding(entry: &Value) -> ForwardingRow {
    let open =
        items(&entry["port-map"]).iter().filter(|port| port["static-filtering-entries"]["control-element"] != "filter");
    let ports: BTreeSet<_> = open.filter_map(|port| port["port-ref"].as_u64()).collect();
    ForwardingRow {
        address: text(&entry["address"]),
        vlan: text(&entry["vids"]).parse().unwrap_or_default(),
        ports_from_0: ports.iter().map(|port| port.saturating_sub(1)).collect(),
        ports,
    }
}

fn stream_filters(component: &Value) -> Result<Vec<FilterRow>, String> {
    let by_id = |table, key| items(table).iter().map(|row| (row[key].as_u64(), row)).collect::<HashMap<_, _>>();
    let gates = by_id(&component[STREAM_GATES]["stream-gate-instance-table"], "stream-gate-instance-id");
    let meters = by_id(&component[FLOW_METERS]["flow-meter-instance-table"], "flow-meter-instance-id");
    let mut rows = Vec::new();
    for filter in items(&component[STREAM_FILTERS]["stream-filter-instance-table"]) {
        let mut row = FilterRow { stream: number(filter, "stream-handle")?, ..FilterRow::default() };
        let gate = gates.get(&filter["stream-gate-ref"].as_u64()).ok_or("a stream filter has no gate")?;
        if gate["gate-enable"] == true {
            let base = base(gate)?;
            let mut cycle = Nanos::ZERO;
            row.opens_ns = Some(base);
            row.open_for_ns = Some(Nanos::ZERO);
            for entry in items(&gate["admin-control-list"]["gate-control-entry"]) {
                let length = Nanos(number::<u32>(entry, "time-interval-value")?.into());
                if entry["gate-state-value"] == "open" {
                    row.opens_ns = Some(base + cycle);
                    row.open_for_ns = Some(length);
                }
                cycle += length;
            }
            row.cycle_ns = Some(cycle);
            if cycle > Nanos::ZERO {
                row.opens_ns = row.opens_ns.map(|opens| opens.modulo(cycle));
            }
        }
        if filter["flow-meter-enable"] == true
            && let Some(meter) = meters.get(&filter["flow-meter-ref"].as_u64())
        {
            row.bits_a_second = text(&meter["committed-information-rate"]).parse().ok();
            row.burst = Some(number(meter, "committed-burst-size")?);
        }
        rows.push(row);
    }
    Ok(rows)
}
