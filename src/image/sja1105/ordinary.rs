//! The tables for frames that belong to no VL: best-effort frames, and management frames such as PTP's.

use super::codec::{ConfigRow, ConfigTables};
use super::events::{ChipFlow, port_bit};
use super::{PORTS, Sja1105, VLAN, layout};
use crate::model::{Bytes, MacAddress, Network, Node, Queue};

const NO_PORT: u64 = 5;
/// Frames to PTP's address and to link-local ones go to the host.
pub const MANAGEMENT_ADDRESSES: [u64; 2] = [0x011B_1900_0000, 0x0180_C200_0000];
pub const MANAGEMENT_MASK: u64 = 0xFFFF_FF00_0000;
/// The addresses of the frames that bring timestamps to the host, as Linux expects them.
const META_DESTINATION: u64 = 0x0180_C200_000E;
const META_SOURCE: u64 = 0x2222_2222_2222;
const MARKER_MASK: u64 = 0xFFFF_FFFF_0000;
const ADDRESS_SLOTS: u64 = 1024;
const POLICERS: u64 = 45;

pub fn tables(chip: Sja1105, net: &Network, node: &Node, flows: &[ChipFlow]) -> ConfigTables {
    let mut tables = forwarding(net, node, flows.iter().any(|flow| flow.queue.is_some()));
    tables.extend(addresses(chip, net));
    tables.push((&layout::GENERAL_PARAMS, vec![general(chip, node)]));
    if node.board.host_port.is_some() {
        tables.push((
            &layout::AVB_PARAMS,
            vec![ConfigRow::of(&[("destmeta", META_DESTINATION), ("srcmeta", META_SOURCE)])],
        ));
    }
    tables
}

/// The chip runs no spanning tree protocol, so it floods and learns only on the network's own tree.
pub fn bridged_ports(net: &Network, node: &Node) -> u64 {
    let bridged = node.links.iter().filter(|&&link| net.links[link].bridged && net.best_effort.max_size.is_some());
    bridged.fold(0, |ports, &link| ports | port_bit(net, link))
}

fn forwarding(net: &Network, node: &Node, has_tagged_vls: bool) -> ConfigTables {
    let cabled = node.links.iter().fold(0, |ports, &link| ports | port_bit(net, link));
    let bridged = bridged_ports(net, node);
    let of_port = |port: usize| {
        let others = |ports: u64| if ports >> port & 1 == 1 { ports ^ 1 << port } else { 0 };
        // No source says whether VL frames obey `reach_port`, so it has every port that they may need.
        ConfigRow::of(&[("bc_domain", others(bridged)), ("reach_port", others(cabled)), ("fl_domain", others(bridged))])
            // An ordinary frame gets priority 0 whatever its tag says, so that it cannot enter the TT queue.
            .with("vlan_pmap", [0; Queue::COUNT as usize])
    };
    // No source says that VL frames bypass the last eight rows, so these give each priority the queue of its number.
    let of_priority = |priority: u8| ConfigRow::default().with("vlan_pmap", [priority.into(); PORTS]);
    let forwarding = (0..PORTS).map(of_port).chain((0..Queue::COUNT).map(of_priority));
    let longest = net.best_effort.max_size.unwrap_or(Bytes::MIN_FRAME).0.unsigned_abs();
    let policing = (0..POLICERS)
        .map(|row| ConfigRow::of(&[("sharindx", row), ("smax", 65_535), ("rate", 64_000), ("maxlen", longest)]));
    let vlan = |id, tagged| {
        ConfigRow::of(&[("vmemb_port", cabled), ("vlan_bc", cabled), ("tag_port", tagged), ("vlanid", id)])
    };
    let mut vlans = vec![vlan(VLAN, 0)];
    if has_tagged_vls {
        vlans.push(vlan(net.vlan.into(), cabled));
    }
    vec![
        (&layout::L2_POLICING, policing.collect()),
        (&layout::VLAN_LOOKUP, vlans),
        (&layout::L2_FORWARDING, forwarding.collect()),
    ]
}

/// On the Q and S, the first slot drops every frame with the marker that the VL lookup has missed.
fn addresses(chip: Sja1105, net: &Network) -> ConfigTables {
    let learning = ConfigRow::of(&[("maxage", 30_000), ("no_mgmt_learn", 1)]);
    if chip == Sja1105::T {
        return vec![(&layout::L2_LOOKUP_PARAMS, vec![learning.with("dyn_tbsz", [4]).with("poly", [0x97])])];
    }
    let learning = learning
        .with("maxaddrp", [ADDRESS_SLOTS / PORTS as u64; PORTS])
        .with("start_dynspc", [1])
        .with("use_static", [1])
        .with("owr_dyn", [1]);
    let stray = ConfigRow::of(&[("macaddr", MacAddress::new(net.marker, 0).bits()), ("mask_macaddr", MARKER_MASK)]);
    vec![(&layout::L2_LOOKUP_PARAMS, vec![learning]), (&layout::L2_LOOKUP, vec![stray])]
}

fn general(chip: Sja1105, node: &Node) -> ConfigRow {
    // The host learns the port from the trapped frame's address, and the time from a meta frame that follows it.
    let has_host = node.board.host_port.is_some().into();
    let row = ConfigRow::of(&[
        ("mirr_ptacu", 1),
        ("hostprio", 1),
        ("mac_fltres0", MANAGEMENT_ADDRESSES[0]),
        ("mac_flt0", MANAGEMENT_MASK),
        ("incl_srcpt0", has_host),
        ("send_meta0", has_host),
        ("mac_fltres1", MANAGEMENT_ADDRESSES[1]),
        ("mac_flt1", MANAGEMENT_MASK),
        ("incl_srcpt1", has_host),
        ("send_meta1", has_host),
        ("casc_port", NO_PORT),
        ("mirr_port", NO_PORT),
        ("host_port", node.board.host_port.as_ref().map_or(NO_PORT, |(port, _)| port.0.into())),
    ]);
    // The two generations swap the meanings of the tag types.
    match chip {
        Sja1105::T => row.with("tpid", [0x8100]).with("tpid2", [0x88A8]),
        Sja1105::QS => row.with("tpid", [0x88A8]).with("tpid2", [0x8100]).with("replay_port", [7]),
    }
}
