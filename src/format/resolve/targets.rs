//! A device's target hardware and its board. What those can do is for the chip to say.

use crate::format::field::{Field, Fields};
use crate::model::{Board, BoardPort, Chip, Node, PartsPerBillion, Port};

pub fn read(node: &mut Node, fields: Fields, chips: &[&'static dyn Chip]) {
    node.chip = fields.read("target", |field| {
        let name = field.text()?;
        chips.iter().copied().find(|chip| chip.name().eq_ignore_ascii_case(name.trim())).or_else(|| {
            let known: Vec<_> = chips.iter().map(|chip| chip.name()).collect();
            field.fail("value", format!("unknown target `{name}`"), format!("use {}", known.join(" or ")))
        })
    });
    node.limits = node.chip.map_or(node.limits, |chip| node.limits.tightened(chip.limits()));
    node.tt_queues = fields.read("tt_queues", Field::integer).unwrap_or(node.tt_queues);
    let is_target_unknown = fields.get("target").is_some() && node.chip.is_none();
    if node.gates().is_none() && !is_target_unknown {
        // A default for all switches may be meant for some of them.
        node.limits.gate_entries = None;
        let entries = fields.section("limits").and_then(|limits| limits.get("gate_entries"));
        for field in fields.get("tt_queues").into_iter().chain(entries) {
            let cause = format!("`{}` is for a device with gates, and {} has none", field.key, node.name);
            field.refuse("key", cause, "give it `target: ieee802.1qbv`, or remove this");
        }
    }
    if let Some(section) = fields.section("board") {
        if fields.get("target").is_none() {
            section.whole.refuse("key", "`board` describes a target chip, and there is none", "add `target`");
        }
        node.board = board(section);
    }
}

fn board(fields: Fields) -> Board {
    let word = |field: Field| Some(field.text()?.trim().to_lowercase().replace(['-', ' '], "_"));
    let rate = |field: Field| Some((PartsPerBillion((field.number()? * 1e3).round() as i64), field.span()));
    let ports = fields.records("ports").filter_map(|port| {
        Some(BoardPort {
            mode: port.read("mode", word).unwrap_or_default(),
            role: port.read("role", word).unwrap_or_default(),
            rgmii_delay: port.read("rgmii_delay", Field::choice).filter(|&clocks| clocks != "none"),
            interface: port.read("interface", Field::name),
            port: Port(port.read("port", Field::integer)?),
            span: port.whole.span(),
        })
    });
    Board {
        clock: fields.read("clock", |field| Some((word(field)?, field.span()))),
        host_port: fields.read("host_port", |field| Some((Port(field.integer()?), field.span()))),
        oscillator: fields.read("oscillator_ppm", rate),
        ports: ports.collect(),
    }
}
