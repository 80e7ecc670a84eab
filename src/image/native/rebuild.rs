//! From decoded tables back to a schedule. No description is consulted, since it may have changed in any way.
//!
//! Right CRCs do not make a field right, so each value is checked as it becomes a type of the model.

use super::rows::{ForwardRow, MessageRow, RATE_CONSTRAINED, TIME_TRIGGERED, Tables, VlRow};
use crate::model::{
    Bytes, Cable, Channel, Class, Entry, MadeFor, Message, Name, Nanos, Port, Queue, Schedule, Start, TaskEntry, VlId,
    WrittenHop, ceiling,
};
use std::collections::HashMap;

/// A field that holds what no schedule can.
pub struct BadField {
    /// The position of its image among those that were given.
    pub image: usize,
    pub cause: String,
}

/// The schedule that these devices would carry out together. Each entry states its id.
pub fn schedule(devices: &[Tables]) -> Result<Schedule, BadField> {
    let mut entries = Entries::default();
    for (image, tables) in devices.iter().enumerate() {
        entries.add_device(tables).map_err(|cause| BadField { image, cause })?;
    }
    let network = devices.first().map(|tables| (tables.text(tables.identity.network).into(), None));
    Ok(Schedule {
        network,
        cables: Some(devices.iter().flat_map(cables).collect()),
        entries: entries.all,
        tasks: entries.tasks,
    })
}

/// Each cable is taken from the end whose name comes first.
fn cables(tables: &Tables) -> impl Iterator<Item = Cable> {
    let own = tables.ports.iter().filter(|row| tables.device() < tables.text(row.peer));
    own.map(|row| Cable {
        ends: [tables.device().into(), tables.text(row.peer).into()],
        ports: [Port(row.port), Port(row.peer_port)],
    })
}

/// Fails unless the device at the far end of every cable is there, and is of the same build.
pub fn check_one_build(devices: &[Tables]) -> Result<(), String> {
    let by_name: HashMap<_, _> = devices.iter().map(|tables| (tables.device(), tables)).collect();
    for tables in devices {
        for port in &tables.ports {
            let peer_name = tables.text(port.peer);
            let peer = by_name.get(peer_name).ok_or_else(|| format!("the image of {peer_name} is missing"))?;
            let far_end = peer.ports.iter().find(|other| other.port == port.peer_port);
            let agrees = far_end
                .is_some_and(|other| peer.text(other.peer) == tables.device() && other.fingerprint == port.fingerprint);
            if !agrees {
                return Err(format!("those of {} and {peer_name} are from different builds", tables.device()));
            }
        }
    }
    Ok(())
}

#[derive(Default)]
struct Entries<'t> {
    all: Vec<Entry>,
    tasks: Vec<TaskEntry>,
    position_of: HashMap<&'t str, usize>,
}

impl<'t> Entries<'t> {
    fn add_device(&mut self, tables: &'t Tables) -> Result<(), String> {
        let cabling = Cabling::new(tables);
        let mut forward_rows = tables.forward.iter().peekable();
        for vl in &tables.virtual_links {
            let name = tables.text(vl.name);
            let entry =
                entry_without_hops(name, vl, tables.message(vl.vl)).map_err(|cause| format!("`{name}` {cause}"))?;
            let class = entry.class;
            let position = *self.position_of.entry(name).or_insert(self.all.len());
            if position == self.all.len() {
                self.all.push(entry);
            }
            let mut own: Vec<(u16, WrittenHop)> = Vec::new();
            while let Some(row) = forward_rows.next_if(|row| row.vl <= vl.vl) {
                let hop = cabling.hop(vl, class, row).map_err(|cause| format!("`{name}` {cause}"))?;
                if row.frame == 0 {
                    own.push((row.port, hop));
                    continue;
                }
                match own.iter_mut().find(|(port, _)| *port == row.port) {
                    Some((_, first)) if first.later.len() + 1 == usize::from(row.frame) => first.later.push(hop.at),
                    _ => {
                        return Err(format!("`{name}` is forwarded to port {} with its frames out of order", row.port));
                    }
                }
            }
            self.all[position].hops.extend(own.into_iter().map(|(_, hop)| hop));
        }
        for row in &tables.tasks {
            let name = tables.text(row.name);
            let at = time("offset", row.offset_ns).map_err(|cause| format!("the task `{name}` {cause}"))?;
            self.tasks.push(TaskEntry { name: name.into(), start: Start { at, span: None } });
        }
        match forward_rows.next() {
            Some(row) => Err(format!("it forwards the VL {}, which it does not have", row.vl)),
            None => Ok(()),
        }
    }
}

fn entry_without_hops(name: &str, vl: &VlRow, message: Option<&MessageRow>) -> Result<Entry, String> {
    let class = match vl.class {
        TIME_TRIGGERED => Class::TimeTriggered,
        RATE_CONSTRAINED => Class::RateConstrained,
        other => return Err(format!("has the unknown class {other}")),
    };
    let Some(queue) = Queue::new(vl.priority) else {
        return Err(format!("has the priority {}, and the highest is {}", vl.priority, Queue::HIGHEST));
    };
    let id = VlId(vl.vl);
    let message = match message {
        Some(row) if row.frames < 2 => return Err(format!("has a message of {} frames", row.frames)),
        Some(row) => Some(Message {
            frames: row.frames,
            last_size: Bytes(row.last_size.into()),
            period: time("period", row.period_ns)?,
        }),
        None => None,
    };
    let made_for = MadeFor {
        message,
        id,
        size: Bytes(vl.max_size.into()),
        period: time("period", vl.period_ns)?,
        priority: (class == Class::RateConstrained).then_some(vl.priority),
        requirements: None,
    };
    Ok(Entry {
        name: name.into(),
        class,
        id: Some(id),
        // The priority of a TT VL is its queue, and is 0 where it meets no gates.
        queue: (class == Class::TimeTriggered && vl.priority > 0).then_some(queue),
        made_for: Some(made_for),
        hops: Vec::new(),
        span: None,
    })
}

fn time(what: &str, nanoseconds: u64) -> Result<Nanos, String> {
    let time = i64::try_from(nanoseconds).ok().map(Nanos).filter(|&time| time <= ceiling::TIME);
    time.ok_or_else(|| format!("has the {what} {nanoseconds}ns, which is over the limit of {}", ceiling::TIME))
}

/// One device's name and neighbours.
struct Cabling<'t> {
    name: Name,
    peer_at_port: HashMap<u16, Name>,
    cables_to: HashMap<&'t str, usize>,
}

impl<'t> Cabling<'t> {
    fn new(tables: &'t Tables) -> Self {
        let mut peer_at_port = HashMap::new();
        let mut cables_to = HashMap::new();
        for row in &tables.ports {
            peer_at_port.insert(row.port, Name::from(tables.text(row.peer)));
            *cables_to.entry(tables.text(row.peer)).or_default() += 1;
        }
        Self { name: tables.device().into(), peer_at_port, cables_to }
    }

    /// The hop names its port and its channel only where a written schedule would.
    fn hop(&self, vl: &VlRow, class: Class, row: &ForwardRow) -> Result<WrittenHop, String> {
        let Some(peer) = self.peer_at_port.get(&row.port) else {
            return Err(format!("is forwarded to port {}, which has no cable", row.port));
        };
        let Some(channel) = Channel::new(row.channel) else {
            return Err(format!("is forwarded on the unknown channel {}", row.channel));
        };
        let at = match class {
            Class::TimeTriggered => time("offset", row.offset_ns)?,
            Class::RateConstrained => Nanos::ZERO,
        };
        Ok(WrittenHop {
            from: self.name.clone(),
            to: peer.clone(),
            port: (self.cables_to[&**peer] > 1).then_some(Port(row.port)),
            channel: (vl.copies > 1 || channel != Channel::A).then_some(channel),
            at,
            later: Vec::new(),
            span: None,
        })
    }
}
