//! The schedule that a folder's images hold. No description is consulted, since it may have changed in any way.

use super::ImageFiles;
use crate::image;
use crate::model::{
    Bytes, Channel, Class, Diagnostic, Entry, MadeFor, Name, Nanos, Port, Queue, Schedule, VlId, WrittenHop, ceiling,
};
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

/// The part of a native image's listing that holds the schedule.
#[derive(Deserialize)]
struct Device {
    device: Name,
    network: Name,
    tables: Tables,
}

#[derive(Deserialize)]
struct Tables {
    ports: Vec<PortRow>,
    virtual_links: Vec<VlRow>,
    forward: Vec<ForwardRow>,
}

#[derive(Deserialize)]
struct PortRow {
    port: u16,
    peer: Name,
    peer_port: u16,
    fingerprint: String,
}

#[derive(Deserialize)]
struct VlRow {
    vl: u16,
    name: Name,
    class: String,
    max_size: u16,
    copies: u8,
    priority: u8,
    period_ns: u64,
}

#[derive(Deserialize)]
struct ForwardRow {
    vl: u16,
    port: u16,
    channel: u8,
    offset_ns: u64,
}

/// Each entry states its id. The error is that the images are damaged, incomplete, or not of one build.
pub fn recover_schedule(folder: &Path, files: &ImageFiles) -> Result<Schedule, Diagnostic> {
    let fault = |cause: String| {
        Diagnostic::error("image", format!("no schedule can be read from the images in {}: {cause}", folder.display()))
            .with_help("restore that build's images, or name its schedule.yaml")
    };
    let decoded: Vec<_> = files.par_iter().map(|(name, bytes)| decode(name, bytes)).collect();
    let mut devices = BTreeMap::new();
    for device in decoded {
        if let Some(device) = device.map_err(fault)? {
            devices.insert(device.device.clone(), device);
        }
    }
    let Some(first) = devices.values().next() else { return Err(fault("none is a device's own image".into())) };
    let mut entries = BTreeMap::new();
    for device in devices.values() {
        check_neighbours(device, &devices).map_err(fault)?;
        add_hops(device, &mut entries).map_err(fault)?;
    }
    Ok(Schedule { network: Some((first.network.clone(), None)), entries: entries.into_values().collect() })
}

/// `None` for a container, a chip's configuration, a copy under another name, or a file of the user's.
fn decode(name: &str, bytes: &[u8]) -> Result<Option<Device>, String> {
    if !name.ends_with(".bin") || !image::looks_like_image(bytes) {
        return Ok(None);
    }
    let listing = image::inspect(bytes).map_err(|cause| format!("{name}: {cause}"))?;
    if !image::is_own_file(name, bytes) {
        return Ok(None);
    }
    serde_json::from_value(listing).map(Some).map_err(|cause| format!("{name}: {cause}"))
}

fn check_neighbours(device: &Device, devices: &BTreeMap<Name, Device>) -> Result<(), String> {
    for port in &device.tables.ports {
        let peer = devices.get(&port.peer).ok_or_else(|| format!("the image of {} is missing", port.peer))?;
        let other_end = peer.tables.ports.iter().find(|other| other.port == port.peer_port);
        if !other_end.is_some_and(|other| other.peer == device.device && other.fingerprint == port.fingerprint) {
            return Err(format!("those of {} and {} are from different builds", device.device, port.peer));
        }
    }
    Ok(())
}

/// A hop names its port and its channel only where a written schedule would.
fn add_hops(device: &Device, entries: &mut BTreeMap<Name, Entry>) -> Result<(), String> {
    let Tables { ports, virtual_links, forward } = &device.tables;
    let vls: HashMap<_, _> = virtual_links.iter().map(|row| (row.vl, row)).collect();
    let peers: HashMap<_, _> = ports.iter().map(|row| (row.port, &row.peer)).collect();
    let mut cables_to = HashMap::<&Name, usize>::new();
    for port in ports {
        *cables_to.entry(&port.peer).or_default() += 1;
    }
    for row in forward {
        let (Some(vl), Some(&peer)) = (vls.get(&row.vl), peers.get(&row.port)) else {
            return Err(format!("{} forwards a VL, or to a port, that it does not have", device.device));
        };
        let entry = entries.entry(vl.name.clone()).or_insert_with(|| entry_without_hops(vl));
        entry.hops.push(WrittenHop {
            from: device.device.clone(),
            to: peer.clone(),
            port: (cables_to[peer] > 1).then_some(Port(row.port)),
            channel: Some(Channel(row.channel)).filter(|&channel| vl.copies > 1 || channel != Channel::A),
            at: if entry.class == Class::TimeTriggered { time(row.offset_ns) } else { Nanos::ZERO },
            span: None,
        });
    }
    Ok(())
}

fn entry_without_hops(vl: &VlRow) -> Entry {
    let id = VlId(vl.vl);
    Entry {
        name: vl.name.clone(),
        class: if vl.class == "rc" { Class::RateConstrained } else { Class::TimeTriggered },
        id: Some(id),
        queue: (vl.class != "rc" && vl.priority > 0).then_some(Queue(vl.priority)),
        made_for: Some(MadeFor { id, size: Bytes(vl.max_size.into()), period: time(vl.period_ns) }),
        hops: Vec::new(),
        span: None,
    }
}

fn time(nanoseconds: u64) -> Nanos {
    i64::try_from(nanoseconds).map_or(ceiling::TIME, Nanos).min(ceiling::TIME)
}
