//! The complete configuration of one switch, made to stand alone with no driver to finish it.

use super::codec::{Config, ConfigRow, ConfigTables};
use super::events::{self, ChipFlow, Event, Plan};
use super::layout;
use super::lookup::{self, LookupKey};
use super::{
    BUFFER, BUFFERS, LONGEST_FRAME, PORTS, Sja1105, TT_QUEUE, VLAN, board, ordinary, ordinary_buffers, queues,
};
use crate::model::{Fault, Jitter, MacAddress, Nanos, Network, Node, NodeId, VirtualLink};
use crate::verify::Verified;

const BAG_UNIT: Nanos = Nanos(100_000);
const JITTER_UNIT: Nanos = Nanos(10_000);
const MAX_JITTER: Nanos = Nanos(1023 * JITTER_UNIT.0);

/// No field of the chip has a sign. `what` names the value for the error.
fn unsigned(what: &str, value: i64) -> Result<u64, String> {
    u64::try_from(value).map_err(|_| format!("{what} would be {value}, and cannot be negative"))
}

pub fn unsupported_vl(vl: &VirtualLink) -> Option<(String, &'static str)> {
    if vl.size > LONGEST_FRAME {
        return Some((format!("is {}, and the chip takes {LONGEST_FRAME}", vl.size), "split the message"));
    }
    if vl.routed_frames().len() > 1 {
        let cause =
            format!("sends {} frames in a period, and ttec gives the chip one window for each VL", vl.frame_count());
        return Some((cause, "split the message into VLs of one frame each, or make it RC"));
    }
    let is_trapped =
        |address: &MacAddress| ordinary::MANAGEMENT_ADDRESSES.contains(&(address.bits() & ordinary::MANAGEMENT_MASK));
    if let Some(address) = vl.address.filter(is_trapped) {
        return Some((
            format!("has the address {address}, and the chip traps that as a management frame"),
            "use another",
        ));
    }
    if vl.priority > queues::MAX_PRIORITY {
        let cause =
            format!("has the priority {}, and the chip has queues for 0 to {}", vl.priority, queues::MAX_PRIORITY);
        return Some((cause, "give the RC VLs through it priorities from 0 to 3, in the same order"));
    }
    (!vl.is_tt() && vl.period < BAG_UNIT)
        .then(|| (format!("has a BAG of {}, and the chip polices from {BAG_UNIT}", vl.period), "raise the BAG"))
}

/// Says what about one VL does not fit the chip's fields, if anything.
pub fn fault(net: &Network, node: NodeId, flow: &ChipFlow, jitter: &Jitter) -> Option<Fault> {
    let vl = &net.vls[flow.vl];
    let chip = &net.nodes[node].name;
    let (cause, remedy) = unsupported_vl(vl).or_else(|| {
        if vl.is_tt() {
            return None;
        }
        let jitter = jitter(flow.vl, flow.incoming.position).filter(|&jitter| jitter > MAX_JITTER)?;
        Some((
            format!("has a jitter of {jitter}, and the chip tolerates {MAX_JITTER}"),
            "lower its jitter, or raise its priority",
        ))
    })?;
    Some(Fault { vls: vec![flow.vl], cause: format!("at {chip}, `{}` {cause}", vl.name), remedy: remedy.into() })
}

pub fn build(chip: Sja1105, verified: &Verified, id: NodeId) -> Result<Config, String> {
    let net = &*verified.net;
    let node = &verified.net.nodes[id];
    let flows = events::flows(net, id, &verified.timetable);
    let clock =
        node.board.clock.as_ref().and_then(|(clock, _)| board::clock_code(clock)).ok_or("it has no clock source")?;
    let keys = lookup::keys(net, id, &flows);
    let mut tables = schedule(net, &flows, &keys, &Plan::new(net, id, &flows), clock)?;
    tables.extend(virtual_links(verified, &flows, &keys)?);
    tables.extend(memory(verified, id, &flows)?);
    tables.extend(ordinary::tables(chip, net, node, &flows));
    tables.extend(ports(verified, node, &flows)?);
    Ok(Config::new(chip, tables))
}

fn schedule(
    net: &Network,
    flows: &[ChipFlow],
    keys: &[LookupKey],
    plan: &Plan,
    clock: u64,
) -> Result<ConfigTables, String> {
    let Some(&first) = plan.events.keys().next() else { return Ok(Vec::new()) };
    let indexes: Vec<u64> = (0..).zip(keys).filter(|(_, key)| key.is_lawful).map(|(index, _)| index).collect();
    let row = |(_, delta, event)| {
        // Both rows of a frame have txen and setvalid, and both indexes, as the Linux driver writes them.
        let frame = |flow: usize, edge| {
            let index = indexes[flow];
            ConfigRow::of(&[
                (edge, 1),
                ("txen", 1),
                ("setvalid", 1),
                ("winstindex", index),
                ("vlindex", index),
                ("destports", flows[flow].ports(net)),
            ])
        };
        let row = match event {
            Event::Open(flow) => frame(flow, "winst"),
            Event::Send(flow) => frame(flow, "winend"),
            Event::Gate { is_blocked, ports } => ConfigRow::of(&[
                ("resmedia_en", 1),
                ("resmedia", if is_blocked { 0xFF ^ 1 << TT_QUEUE } else { 0 }),
                ("destports", ports),
            ]),
            Event::Wait => ConfigRow::default(),
        };
        Ok(row.with("delta", [unsigned("the time between two events", delta)?]))
    };
    Ok(vec![
        (&layout::SCHEDULE, plan.deltas().map(row).collect::<Result<_, String>>()?),
        // A delta may not be 0, so the engine is started one tick before the cycle.
        (&layout::ENTRY_POINTS, vec![ConfigRow::of(&[("delta", unsigned("the first event's tick", first)? + 1)])]),
        (&layout::SCHEDULE_PARAMS, vec![ConfigRow::default().with("subscheind", [plan.events.len() as u64 - 1; 8])]),
        (&layout::ENTRY_POINT_PARAMS, vec![ConfigRow::of(&[("clksrc", clock)])]),
    ])
}

/// A row's number in the lookup table is its number in the other two.
fn virtual_links(verified: &Verified, flows: &[ChipFlow], keys: &[LookupKey]) -> Result<ConfigTables, String> {
    let net = &*verified.net;
    let mut lookup = Vec::new();
    let mut policing = Vec::new();
    let mut forwarding = Vec::new();
    for (row, key) in (0..).zip(keys) {
        let flow = &flows[key.flow];
        let vl = &net.vls[flow.vl];
        let position = flow.incoming.position;
        lookup.push(ConfigRow::of(&[
            ("iscritical", key.is_lawful.into()),
            ("macaddr", flow.address(net)),
            ("vlanid", flow.vlan(net)),
            ("port", key.port.0.into()),
            ("vlanprior", flow.tag_priority()),
        ]));
        if !key.is_lawful {
            policing.push(ConfigRow::default());
            forwarding.push(ConfigRow::default());
            continue;
        }
        let longest = unsigned("a VL's size", vl.size.0)?;
        let mut limits = ConfigRow::of(&[("type", vl.is_tt().into()), ("maxlen", longest), ("sharindx", row)]);
        if !vl.is_tt() {
            // Both round to the lenient side, so that no lawful frame is dropped.
            let jitter = verified.rc.jitter_after(net, flow.vl, position).unwrap_or_default().ceil_div(JITTER_UNIT);
            limits = limits
                .with("bag", [unsigned("a BAG", vl.period / BAG_UNIT)?.min((1 << 14) - 1)])
                .with("jitter", [unsigned("a jitter", jitter)?]);
        }
        policing.push(limits);
        let (queue, partition) = if vl.is_tt() { (TT_QUEUE, 0) } else { (queues::of_rc(vl) as u64, 1) };
        forwarding.push(ConfigRow::of(&[
            ("type", vl.is_tt().into()),
            ("priority", queue),
            ("partition", partition),
            ("destports", flow.ports(net)),
        ]));
    }
    Ok(vec![(&layout::VL_LOOKUP, lookup), (&layout::VL_POLICING, policing), (&layout::VL_FORWARDING, forwarding)])
}

/// RC frames get their worst case. TT frames get two frames a VL if there is room, and else all that can be spared,
/// which the verifier has found to be enough. Ordinary frames get the rest.
fn memory(verified: &Verified, node: NodeId, flows: &[ChipFlow]) -> Result<ConfigTables, String> {
    let net = &*verified.net;
    let rc = verified.rc.memory(net, &verified.timetable)[node].0 / BUFFER.0;
    let tt_sizes = flows
        .iter()
        .map(|flow| &net.vls[flow.vl])
        .filter(|vl| vl.is_tt())
        .map(|vl| net.nodes[node].stored_size(vl.size).0);
    let tt = (2 * tt_sizes.sum::<i64>() / BUFFER.0).min(BUFFERS - rc - ordinary_buffers(net));
    let of_vls = [unsigned("the buffers for TT frames", tt)?, unsigned("the buffers for RC frames", rc)?];
    let of_others = unsigned("the buffers for ordinary frames", BUFFERS - tt - rc)?;
    let mut tables = vec![(&layout::L2_FORWARDING_PARAMS, vec![ConfigRow::default().with("part_spc", [of_others])])];
    if !flows.is_empty() {
        tables.push((&layout::VL_FORWARDING_PARAMS, vec![ConfigRow::default().with("partspc", of_vls)]));
    }
    Ok(tables)
}

fn ports(verified: &Verified, node: &Node, flows: &[ChipFlow]) -> Result<ConfigTables, String> {
    let net = &*verified.net;
    let numbers = || 0..PORTS as u16;
    let jitter = |vl, hop| verified.rc.jitter_after(net, vl, hop).ok();
    let mac = numbers().map(|port| {
        let id = node.links.iter().copied().find(|&link| net.links[link].port.0 == port);
        let slots = id
            .map_or(Ok(queues::EVEN), |link| queues::slots(net, link, flows, &jitter))
            .map_err(|fault| fault.cause)?;
        let link = id.map(|link| &net.links[link]);
        let mut bases = Vec::new();
        let mut tops = Vec::new();
        let mut taken = 0;
        for count in slots {
            bases.push(unsigned("a queue's first slot", taken)?);
            taken += count;
            tops.push(unsigned("a queue's last slot", taken - 1)?);
        }
        let is_on = link.is_some().into();
        let learns = ordinary::bridged_ports(net, node) >> port & 1;
        // An unused port is off, and 100 Mbit/s suits every mode.
        let speed = link.and_then(|link| board::speed_code(link.speed)).unwrap_or(2);
        let row = ConfigRow::of(&[
            ("speed", speed),
            ("maxage", 255),
            ("vlanid", VLAN),
            ("ingress", is_on),
            ("egress", is_on),
            ("dyn_learn", learns),
        ]);
        Ok(row.with("base", bases).with("top", tops).with("enabled", [1; 8]))
    });
    let stated = |port| node.board.ports.iter().find(|stated| stated.port.0 == port);
    let modes = numbers().map(|port| stated(port).and_then(|port| board::mode_code(port.mode.as_ref()?)).unwrap_or(0));
    let roles = numbers().map(|port| stated(port).and_then(|port| board::role_code(port.role.as_ref()?)).unwrap_or(0));
    Ok(vec![
        (&layout::MAC_CONFIG, mac.collect::<Result<_, String>>()?),
        (&layout::XMII_PARAMS, vec![ConfigRow::default().with("xmii_mode", modes).with("phy_mac", roles)]),
    ])
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_negative_value_is_an_error_and_not_its_magnitude() {
        assert_eq!(super::unsigned("a count", 3), Ok(3));
        assert_eq!(super::unsigned("a count", -3).unwrap_err(), "a count would be -3, and cannot be negative");
    }
}
