//! A device's target hardware and its board. What those can do is for the chip to say.

use crate::format::field::{Field, Fields};
use crate::model::{
    Board, BoardPort, Bridge, Chip, Driver, Gates, Nanos, Network, Node, PartsPerBillion, Port, Queue, RgmiiDelay,
    listing,
};

/// No cycle of a gate control list is much longer.
const MAX_GATE_MARGIN: Nanos = Nanos(1_000_000_000);

pub fn read(node: &mut Node, fields: Fields, chips: &[&'static dyn Chip]) {
    node.chip = fields.read("target", |field| {
        let name = field.text()?;
        chips.iter().copied().find(|chip| chip.name().eq_ignore_ascii_case(name.trim())).or_else(|| {
            let known: Vec<_> = chips.iter().map(|chip| chip.name()).collect();
            field.fail("value", format!("unknown target `{name}`"), format!("use {}", known.join(" or ")))
        })
    });
    if let Some(section) = fields.section("board") {
        if fields.get("target").is_none() {
            section.whole.refuse("key", "`board` describes a target chip, and there is none", "add `target`");
        }
        node.board = board(section);
    }
    let driver = node.board.driver();
    let entries = node.limits.gate_entries.or(driver.usual_entries);
    node.limits.gate_entries = entries.map(|entries| entries.min(driver.most_entries.unwrap_or(entries)));
    node.gate_margin = fields.read("gate_margin", margin).unwrap_or_default();
    node.limits = node.chip.map_or(node.limits, |chip| node.limits.tightened(chip.limits()));
    node.tt_queues = fields.read("tt_queues", Field::integer).unwrap_or(node.tt_queues);
    let is_target_unknown = fields.get("target").is_some() && node.chip.is_none();
    if !node.has_gates() && !is_target_unknown {
        // A default for all switches may be meant for some of them.
        node.limits.gate_entries = None;
        let of_board = |key| fields.section("board").and_then(|board| board.get(key));
        let entries = fields.section("limits").and_then(|limits| limits.get("gate_entries"));
        for field in
            [fields.get("tt_queues"), fields.get("gate_margin"), entries, of_board("driver"), of_board("bridge")]
                .into_iter()
                .flatten()
        {
            let cause = format!("`{}` is for a device with gates, and {} has none", field.key, node.name);
            field.refuse("key", cause, "give it `target: ieee802.1qbv`, or remove this");
        }
    }
}

/// This runs once the VLs and the best-effort frames are known, since some drivers' limits depend on the longest.
pub fn settle_gates(net: &mut Network) {
    for link in net.links.keys().collect::<Vec<_>>() {
        if net.nodes[net.links[link].from].has_gates() {
            net.links[link].gates = Some(Gates::of_port(net, link));
        }
    }
}

/// Queue 0 is for best-effort frames. A device that leaves RC frames no queue refuses them.
pub fn highest_rc_queue(net: &Network) -> Queue {
    let below_tt = net.nodes.iter().filter(|node| node.has_gates()).map(|node| Queue::COUNT - 1 - node.tt_queues);
    below_tt.filter(|&highest| highest > 0).min().and_then(Queue::new).unwrap_or(Queue::HIGHEST)
}

fn margin(field: Field) -> Option<Nanos> {
    match field.time()? {
        margin if margin <= MAX_GATE_MARGIN => Some(margin),
        margin => field.fail("value", format!("`gate_margin` cannot be {margin}"), "use a few microseconds"),
    }
}

fn driver(field: Field) -> Option<&'static Driver> {
    let name = field.text()?.trim().to_lowercase().replace('_', "-");
    let Some(driver) = Driver::ALL.iter().find(|driver| driver.name == name) else {
        let usable = Driver::ALL.iter().filter(|driver| driver.refusal.is_none()).map(|driver| driver.name);
        let remedy = format!("use one of {}; or leave it out, and state `limits.gate_entries`", listing(usable, 20));
        return field.fail("value", format!("unknown driver `{}`", field.text()?), remedy);
    };
    match &driver.refusal {
        Some(refusal) => {
            field.fail("target", format!("{name} cannot run the gate lists: {}", refusal.cause), refusal.remedy)
        }
        None => Some(driver),
    }
}

fn rgmii_delay(field: Field) -> Option<RgmiiDelay> {
    match field.choice()? {
        "rx" => Some(RgmiiDelay::Rx),
        "tx" => Some(RgmiiDelay::Tx),
        "both" => Some(RgmiiDelay::Both),
        _ => None,
    }
}

fn board(fields: Fields) -> Board {
    let word = |field: Field| Some(field.text()?.trim().to_lowercase().replace(['-', ' '], "_"));
    let rate = |field: Field| Some((PartsPerBillion((field.number()? * 1e3).round() as i64), field.span()));
    let ports = fields.records("ports").filter_map(|port| {
        Some(BoardPort {
            mode: port.read("mode", word).filter(|word| !word.is_empty()).map(Into::into),
            role: port.read("role", word).filter(|word| !word.is_empty()).map(Into::into),
            rgmii_delay: port.read("rgmii_delay", rgmii_delay),
            interface: port.read("interface", Field::name),
            port: Port(port.read("port", Field::integer)?),
            span: port.whole.span(),
        })
    });
    Board {
        clock: fields.read("clock", |field| Some((word(field)?.into(), field.span()))),
        host_port: fields.read("host_port", |field| Some((Port(field.integer()?), field.span()))),
        oscillator: fields.read("oscillator_ppm", rate),
        ports: ports.collect(),
        driver: fields.read("driver", |field| Some((driver(field)?, field.span()))),
        bridge: fields.section("bridge").map(bridge),
    }
}

fn bridge(fields: Fields) -> Bridge {
    let address = |field: Field| match super::mac_address(field)? {
        address if address.is_group() || address.is_reserved() => {
            field.fail("value", format!("{address} is no single device's address"), "use the switch's own")
        }
        address => Some(address),
    };
    Bridge {
        name: fields.read("name", Field::name),
        address: fields.read("address", address),
        database: fields.read("database", Field::integer),
        span: fields.whole.span(),
    }
}
