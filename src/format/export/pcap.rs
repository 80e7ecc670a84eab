//! One cluster cycle of one link as a capture with nanosecond stamps: its TT frames and its control frames.

use crate::model::sync::{ControlFrame, PCF_SIZE, Synchronisation};
use crate::model::{Bytes, Class, LinkId, MacAddress, Nanos, Network, Queue, Timetable};

const NANOSECOND_MAGIC: u32 = 0xA1B2_3C4D;
const ETHERNET: u32 = 1;
const TAG_TYPE: u16 = 0x8100;
const PCF_TYPE: u16 = 0x891D;
/// IEEE 802's first EtherType for local experiments: what a VL carries is not ours to know.
const DATA_TYPE: u16 = 0x88B5;
const INTEGRATION_FRAME: u8 = 2;
/// Captures leave out the frame check sequence.
const FCS: i64 = 4;

struct ExportedFrame {
    at: Nanos,
    address: MacAddress,
    size: Bytes,
    queue: Option<Queue>,
    control: Option<Vec<u8>>,
}

pub fn write(net: &Network, timetable: &Timetable, link: LinkId) -> Vec<u8> {
    let mut frames = net.sync.as_ref().map(|sync| control_frames(net, sync, link)).unwrap_or_default();
    for (index, vl) in net.vls_of(Class::TimeTriggered) {
        let route = &timetable.routes[index];
        for hop in route.hops.iter().filter(|hop| hop.link == link) {
            let starts = (0..net.cycle / vl.period).map(|k| hop.at.modulo(vl.period) + vl.period * k);
            frames.extend(starts.map(|at| ExportedFrame {
                at,
                address: net.address(index, route.id),
                size: vl.size_of(hop.frame),
                queue: route.queue,
                control: None,
            }));
        }
    }
    frames.sort_by_key(|frame| frame.at);

    // Magic, version 2.4, two unused words, the longest capture, and the link type.
    let mut file: Vec<u8> =
        [NANOSECOND_MAGIC, 4 << 16 | 2, 0, 0, 65_535, ETHERNET].into_iter().flat_map(u32::to_le_bytes).collect();
    let node = net.links[link].from.0 as u16;
    let port = net.links[link].port.0;
    for frame in frames {
        let length = frame.size.0 - FCS;
        file.extend(
            [frame.at.0 / 1_000_000_000, frame.at.0 % 1_000_000_000, length, length]
                .into_iter()
                .flat_map(|word| (word as u32).to_le_bytes()),
        );
        let end = file.len() + length as usize;
        file.extend(frame.address.upper().to_be_bytes());
        let ether_type = if frame.control.is_some() { PCF_TYPE } else { DATA_TYPE };
        // The source is a locally administered address made of the device's number and port.
        let mut words = vec![frame.address.lower(), 0x0200, node, port];
        words.extend(frame.queue.iter().flat_map(|queue| [TAG_TYPE, u16::from(queue.number()) << 13 | net.vlan]));
        file.extend(words.into_iter().chain([ether_type]).flat_map(u16::to_be_bytes));
        file.extend(frame.control.unwrap_or_default());
        file.resize(end, 0);
    }
    file
}

/// Places each frame at its earliest time, or right behind the one before it.
fn control_frames(net: &Network, sync: &Synchronisation, link: LinkId) -> Vec<ExportedFrame> {
    let crossing = sync
        .frames
        .iter()
        .filter_map(|frame| Some((frame.dispatch + frame.hops.iter().find(|hop| hop.link == link)?.earliest, frame)));
    let mut crossing: Vec<_> = crossing.collect();
    crossing.sort_by_key(|&(at, _)| at);
    let mut free_from = Nanos::ZERO;
    for (at, _) in &mut crossing {
        *at = free_from.max(*at);
        free_from = *at + net.links[link].occupancy(PCF_SIZE);
    }
    let rounds = (0..net.cycle / sync.integration_cycle).flat_map(|round| {
        crossing.iter().map(move |&(at, frame)| ExportedFrame {
            at: sync.integration_cycle * round + at,
            address: MacAddress::new(net.marker, frame.id.0),
            size: PCF_SIZE,
            queue: None,
            control: Some(payload(sync, frame, round as u32, at - frame.dispatch)),
        })
    });
    rounds.collect()
}

fn payload(sync: &Synchronisation, frame: &ControlFrame, round: u32, under_way: Nanos) -> Vec<u8> {
    // The transparent clock counts 2^-16 ns.
    let clock = under_way.0.unsigned_abs() << 16;
    let settings = [sync.settings.priority, sync.settings.domain, INTEGRATION_FRAME];
    [&round.to_be_bytes()[..], &frame.membership.to_be_bytes(), &[0; 4], &settings, &[0; 5], &clock.to_be_bytes()]
        .concat()
}
