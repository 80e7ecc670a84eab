//! A device's tables. They hold nothing of the rest of the network, so a change elsewhere leaves them as they are.

use super::rows::{self, *};
use crate::image::target::Device;
use crate::model::sync::{Role, Synchronisation};
use crate::model::{
    Crossing, Crossings, Hop, LinkId, Message, Nanos, Network, NodeId, NodeKind, Queue, Table, TaskIndex, VlIndex,
};
use crate::verify::Verified;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

pub struct Compiler<'a> {
    verified: &'a Verified,
    net: &'a Network,
    /// The hops on each link, sorted by VL id.
    crossings: Crossings,
    cycles: Table<NodeId, Nanos>,
    digests: Table<LinkId, u64>,
    tasks: Table<NodeId, Vec<TaskIndex>>,
}

/// No time in a verified schedule is negative.
fn ns(time: Nanos) -> u64 {
    time.0.unsigned_abs()
}

// The ceilings keep row counts within 32 bits, a VL's ports at one device and a frame's size within 16,
// and an occupancy within 32; `encode` refuses an image that has outgrown its offsets.
impl<'a> Compiler<'a> {
    pub fn new(verified: &'a Verified) -> Self {
        let net = &*verified.net;
        let timetable = &verified.timetable;
        let mut crossings = timetable.crossings(net);
        for hops in crossings.iter_mut() {
            hops.sort_by_key(|each| timetable.routes[each.vl].id);
        }
        let mut tasks = net.nodes.filled(Vec::new());
        for (core, mut of_core) in net.cores() {
            of_core.sort_by_key(|&task| timetable.start_of(task));
            tasks[core.device].extend(of_core);
        }
        let mut compiler =
            Self { verified, net, crossings, cycles: timetable.device_cycles(net), digests: Table::default(), tasks };
        let links: Vec<_> = net.links.keys().collect();
        compiler.digests = links.par_iter().map(|&link| compiler.digest(link)).collect::<Vec<_>>().into();
        compiler
    }

    pub fn device<'s>(&'s self, node: NodeId, stem: &'s str) -> Device<'s> {
        Device { verified: self.verified, node, stem, crossings: &self.crossings }
    }

    fn hop(&self, vl: VlIndex, position: usize) -> &Hop {
        &self.verified.timetable.routes[vl].hops[position]
    }

    fn id(&self, vl: VlIndex) -> u16 {
        self.verified.timetable.routes[vl].id.0
    }

    /// The VL needs no row if its address is the marker and its id, and any tag is that of a TT VL in the usual VLAN.
    fn addressing(&self, index: VlIndex) -> Option<AddressingRow> {
        let net = self.net;
        let vl = &self.net.vls[index];
        let route = &self.verified.timetable.routes[index];
        let has_usual_tag = route.queue.is_none() || (vl.is_tt() && net.vlan == Queue::USUAL_VLAN);
        (vl.address.is_some() || !has_usual_tag).then(|| AddressingRow {
            vl: route.id.0,
            vlan: route.queue.map_or(0, |_| net.vlan),
            tag_priority: route.queue.map_or(0, Queue::number),
            address: net.address(index, route.id).bits(),
        })
    }

    /// Hashes the traffic in one direction of a cable. Both directions together make the cable's fingerprint.
    fn digest(&self, id: LinkId) -> u64 {
        let net = self.net;
        let link = &self.net.links[id];
        let mut words = vec![link.port.0.into(), link.speed.0.unsigned_abs(), net.marker.into()];
        for &Crossing { vl: index, hop: position } in &self.crossings[id] {
            let vl = &net.vls[index];
            let offset = if vl.is_tt() { ns(self.hop(index, position).at.modulo(vl.period)) } else { u64::MAX };
            words.extend([
                self.id(index).into(),
                vl.size_of(self.hop(index, position).frame).0.unsigned_abs(),
                ns(vl.period),
                offset,
            ]);
            if let Some(row) = self.addressing(index) {
                words.extend([row.address, row.vlan.into(), row.tag_priority.into()]);
            }
        }
        if let Some(sync) = &net.sync {
            words.extend(
                sync.reserved[id]
                    .iter()
                    .flat_map(|time| [u64::MAX, ns(time.length), ns(sync.integration_cycle), ns(time.start)]),
            );
        }
        let bytes: Vec<_> = words.into_iter().flat_map(u64::to_le_bytes).collect();
        let digest = Sha256::new()
            .chain_update(net.nodes[link.from].name.as_bytes())
            .chain_update([0])
            .chain_update(bytes)
            .finalize();
        digest.first_chunk().map_or(0, |&first| u64::from_le_bytes(first))
    }

    pub fn tables(&self, id: NodeId) -> Tables {
        let net = self.net;
        let node = &self.net.nodes[id];
        let mut tables = Tables::default();
        tables.identity = Identity {
            kind: match node.kind {
                NodeKind::Switch => rows::SWITCH,
                NodeKind::EndSystem if node.forwards => rows::FORWARDING_END_SYSTEM,
                NodeKind::EndSystem => rows::END_SYSTEM,
            },
            marker: net.marker,
            cycle_ns: ns(self.cycles[id]),
            precision_ns: ns(net.timing.precision),
            device: intern(&mut tables, &node.name),
            network: intern(&mut tables, &net.name),
            marker_mask: u32::MAX,
            best_effort_size: net.best_effort.max_size.map_or(0, |size| size.0 as u16),
        };
        for &link in &node.links {
            self.add_port(&mut tables, link);
        }
        let each_way =
            node.links.iter().flat_map(|&link| self.crossings[link].iter().chain(&self.crossings[link.reverse()]));
        let mut hops: Vec<_> = each_way.copied().collect();
        hops.sort_by_key(|&Crossing { vl, hop: position }| (self.id(vl), self.hop(vl, position).frame));
        for of_vl in hops.chunk_by(|one, next| one.vl == next.vl) {
            self.add_vl(&mut tables, id, of_vl);
        }
        if let Some(sync) = &net.sync {
            self.add_sync(&mut tables, id, sync);
        }
        self.add_tasks(&mut tables, id);
        tables
    }

    /// Tasks are sorted by core and then by offset, so the order of the description does not reach the image.
    fn add_tasks(&self, tables: &mut Tables, device: NodeId) {
        for &index in &self.tasks[device] {
            let task = &self.net.tasks[index];
            let name = intern(tables, &task.name);
            tables.tasks.push(TaskRow {
                name,
                core: task.core.number,
                offset_ns: ns(self.verified.timetable.start_of(index).unwrap_or_default()),
                wcet_ns: ns(task.wcet),
                period_ns: ns(task.period),
            });
        }
    }

    fn add_port(&self, tables: &mut Tables, id: LinkId) {
        let net = self.net;
        let link = &self.net.links[id];
        let first = tables.send.len();
        for &Crossing { vl: index, hop: position } in self.crossings[id].iter().filter(|each| net.vls[each.vl].is_tt())
        {
            let vl = &net.vls[index];
            let &Hop { at, frame, .. } = self.hop(index, position);
            let starts = (0..self.cycles[link.from] / vl.period).map(|k| at.modulo(vl.period) + vl.period * k);
            let duration_ns = link.window(vl.size_of(frame)).0 as u32;
            tables.send.extend(starts.map(|at| SendRow {
                at_ns: ns(at),
                duration_ns,
                vl: self.id(index),
                port: link.port.0,
            }));
        }
        tables.send[first..].sort_unstable();
        let row = PortRow {
            port: link.port.0,
            peer_port: net.links[id.reverse()].port.0,
            peer: intern(tables, &net.nodes[link.to].name),
            speed_bps: link.speed.0.unsigned_abs(),
            fingerprint: self.digests[id] ^ self.digests[id.reverse()],
            first_send: first as u32,
            send_count: (tables.send.len() - first) as u32,
            flags: if link.bridged && net.best_effort.max_size.is_some() { rows::BRIDGED } else { 0 },
        };
        tables.ports.push(row);
    }

    /// `hops` are those of one VL that come to or leave the device, by frame and then by port.
    fn add_vl(&self, tables: &mut Tables, node: NodeId, hops: &[Crossing]) {
        let net = self.net;
        let index = hops[0].vl;
        let vl = &net.vls[index];
        let id = self.id(index);
        let precision = net.timing.precision;
        let first_receive = tables.receive.len();
        let first_forward = tables.forward.len();
        for &Crossing { hop: position, .. } in hops {
            let hop = self.hop(index, position);
            let link = &net.links[hop.link];
            let channel = hop.channel.number();
            let frame = hop.frame.0;
            if link.from == node {
                tables.forward.push(ForwardRow { vl: id, port: link.port.0, channel, frame, offset_ns: ns(hop.at) });
                continue;
            }
            let port = net.links[hop.link.reverse()].port.0;
            let mut row = ReceiveRow { vl: id, port, channel, frame, open_ns: 0, length_ns: 0 };
            if vl.is_tt() {
                let opens = hop.at + link.propagation - precision;
                let arrives = hop.completion(net, vl);
                row.open_ns = ns(opens.modulo(vl.period));
                row.length_ns = ns(arrives + precision - opens);
            } else {
                let jitter = self.verified.rc.jitter_after(net, index, position).unwrap_or_default();
                tables.policing.push(PolicingRow { vl: id, port, bag_ns: ns(vl.period), jitter_ns: ns(jitter) });
            }
            tables.receive.push(row);
        }
        let copies = (tables.receive.len() - first_receive) / vl.routed_frames().len();
        if copies > 1 && net.delivers(vl, node) {
            self.add_filters(tables, node, index, copies as u8);
        }
        if let Some(Message { frames, last_size, period }) = vl.message {
            tables.messages.push(MessageRow { vl: id, frames, last_size: last_size.0 as u16, period_ns: ns(period) });
        }
        let row = VlRow {
            vl: id,
            class: if vl.is_tt() { rows::TIME_TRIGGERED } else { rows::RATE_CONSTRAINED },
            priority: self.verified.timetable.routes[index].priority(vl),
            max_size: vl.size.0 as u16,
            copies: vl.copies,
            flags: if net.forwards(node) && net.delivers(vl, node) { rows::DELIVERED } else { 0 },
            period_ns: ns(vl.period),
            name: intern(tables, &vl.name),
            first_receive: first_receive as u32,
            first_forward: first_forward as u32,
            receive_count: (tables.receive.len() - first_receive) as u16,
            forward_count: (tables.forward.len() - first_forward) as u16,
        };
        tables.virtual_links.push(row);
        tables.addressing.extend(self.addressing(index));
    }

    fn add_filters(&self, tables: &mut Tables, node: NodeId, index: VlIndex, copies: u8) {
        let net = self.net;
        let timetable = &self.verified.timetable;
        let vl = &net.vls[index];
        for frame in vl.routed_frames() {
            let skew = if vl.is_tt() {
                timetable.routes[index].duplicate_filter(net, vl, node, frame)
            } else {
                self.verified.rc.duplicate_filter(net, timetable, index, node).unwrap_or_default()
            };
            tables.redundancy.push(RedundancyRow { vl: self.id(index), copies, frame: frame.0, skew_ns: ns(skew) });
        }
    }

    fn add_sync(&self, tables: &mut Tables, id: NodeId, sync: &Synchronisation) {
        let net = self.net;
        let node = &self.net.nodes[id];
        tables.sync.push(SyncRow {
            role: match node.role {
                Role::Client => 1,
                Role::Master => 2,
                Role::CompressionMaster => 3,
            },
            domain: sync.settings.domain,
            priority: sync.settings.priority,
            faults: sync.settings.faults,
            membership: sync.frames.iter().find(|frame| frame.sender == id).map_or(0, |frame| frame.membership),
            integration_cycle_ns: ns(sync.integration_cycle),
            integration_cycles: (net.cycle / sync.integration_cycle).unsigned_abs(),
            max_transmission_delay_ns: ns(sync.max_transmission_delay),
            compression_delay_ns: ns(sync.compression_delay),
            expected_receive_ns: ns(sync.expected_receive(node.role)),
            acceptance_window_ns: ns(sync.acceptance_window),
            correction_delay_ns: ns(sync.correction_delay(net)),
        });
        for frame in &sync.frames {
            let entering = frame.hops.iter().find(|hop| net.links[hop.link].to == id);
            let in_port = entering.map_or(rows::NO_PORT, |hop| net.links[hop.link.reverse()].port.0);
            let leaving = frame
                .hops
                .iter()
                .map(|hop| &net.links[hop.link])
                .filter(|link| link.from == id)
                .map(|link| link.port.0);
            let out_ports = leaving.chain(frame.receivers.contains(&id).then_some(rows::NO_PORT));
            tables.control.extend(out_ports.map(|out_port| ControlRow {
                vl: frame.id.0,
                in_port,
                out_port,
                dispatch_ns: ns(frame.dispatch),
            }));
        }
        tables.control.sort_unstable();
        for &link in &node.links {
            let port = net.links[link].port.0;
            tables.reserved.extend(sync.reserved[link].iter().map(|time| ReservedRow {
                port,
                start_ns: ns(time.start),
                length_ns: ns(time.length),
            }));
        }
    }
}

fn intern(tables: &mut Tables, name: &str) -> u32 {
    let offset = tables.strings.len() as u32;
    tables.strings.extend(name.bytes().chain([0]));
    offset
}
