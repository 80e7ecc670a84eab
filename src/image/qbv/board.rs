//! The names of a device's ports, and what in a description it cannot do.

use crate::model::{Diagnostic, LinkId, Network, Node, NodeId, Queue, Span, VirtualLink, Warning};
use std::collections::HashMap;

/// Bridges never forward the first addresses that begin so.
const LINK_LOCAL_MARKER: u32 = 0x0180_C200;
/// The bridge model numbers ports from 1 to 4095.
const HIGHEST_PORT: u16 = 4094;

pub fn interface(net: &Network, link: LinkId) -> String {
    let port = net.links[link].port;
    let board = &net.nodes[net.links[link].from].board;
    let stated = board.ports.iter().find(|stated| stated.port == port).and_then(|stated| stated.interface.as_deref());
    stated.map_or_else(|| format!("port{port}"), String::from)
}

pub fn bridge_name(node: &Node) -> &str {
    node.board.bridge.as_ref().and_then(|bridge| bridge.name.as_deref()).unwrap_or("br0")
}

pub fn description_errors(net: &Network, node: &Node) -> Vec<Diagnostic> {
    const OF_A_CHIP: &str = "this is a key of the SJA1105, and means nothing to an 802.1Qbv device";
    let board = &node.board;
    let mut all = Vec::new();
    let mut add_error = |span: &Span, cause: &str, remedy: &str| {
        all.push(Diagnostic::error("target", format!("{}: {cause}", node.name)).at(span, "here").with_help(remedy));
    };
    if net.sync.is_some() {
        let remedy = "remove the `sync` section, and synchronise by IEEE 802.1AS";
        add_error(&node.span, "an 802.1Qbv device takes no part in AS6802 synchronisation", remedy);
    }
    if net.marker == LINK_LOCAL_MARKER {
        add_error(&node.span, "bridges keep frames with this marker to themselves", "use another `marker`");
    }
    if let Some((driver, span)) = &board.driver
        && !(net.timing.slot.is_multiple_of(driver.raster) && node.gate_margin.is_multiple_of(driver.raster))
    {
        let cause = format!("{} rounds each entry up to {}, so its gates would drift", driver.name, driver.raster);
        add_error(span, &cause, "make `timing.slot` and `gate_margin` multiples of that");
    }
    if !node.forwards
        && let Some(bridge) = &board.bridge
    {
        add_error(&bridge.span, "an end system has no bridge unless it forwards", "remove it, or add `forwards: true`");
    }
    let clock = board.clock.iter().map(|(_, span)| span).chain(board.oscillator.iter().map(|(_, span)| span));
    for span in clock.chain(board.host_port.iter().map(|(_, span)| span)) {
        add_error(span, OF_A_CHIP, "remove it");
    }
    for (n, port) in board.ports.iter().enumerate() {
        if port.mode.is_some() || port.role.is_some() || port.rgmii_delay.is_some() {
            add_error(
                &port.span,
                "only an SJA1105's ports have a mode, a role and delays",
                "keep `port` and `interface`",
            );
        }
        if board.ports[..n].iter().any(|other| other.port == port.port) {
            add_error(&port.span, &format!("port {} is described twice", port.port), "remove one");
        }
    }
    let mut named = HashMap::new();
    for &link in &node.links {
        let port = net.links[link].port;
        let name = interface(net, link);
        if let Some(other) = named.insert(name.clone(), port) {
            add_error(
                &node.span,
                &format!("ports {other} and {port} are both named `{name}`"),
                "give one another `interface`",
            );
        }
        if port.0 > HIGHEST_PORT {
            add_error(
                &net.links[link].span,
                &format!("it cannot have a port {port}"),
                "number its ports from 0 to 4094",
            );
        }
    }
    for port in board.ports.iter().filter(|port| node.links.iter().all(|&link| net.links[link].port != port.port)) {
        let cause = format!("{}: port {} has no cable, so it gets no gates", node.name, port.port);
        let remedy = "ports are numbered from 0 in the order of `links`, unless a link states its `ports`";
        all.push(
            Diagnostic::warning(Warning::UncabledPort, cause)
                .about(&node.name)
                .at(&port.span, "here")
                .with_help(remedy),
        );
    }
    all
}

/// Why the device cannot send or forward this VL, and the remedy.
pub fn unsupported_vl(net: &Network, id: NodeId, vl: &VirtualLink) -> Option<(String, &'static str)> {
    let node = &net.nodes[id];
    let is_only_receiver = vl.receivers == [id];
    if vl.sender != id && (!node.forwards || is_only_receiver) {
        return None;
    }
    // A bridge knows a frame by its address alone, and sends it to all its ports but the one that it came from.
    let may_meet_both_copies = !node.is_switch() && vl.sender != id && vl.copies > 1 && vl.receivers.len() > 1;
    if may_meet_both_copies && (node.links.len() > 2 || !vl.is_tt()) {
        let cause = "is redundant and has several receivers, and a bridge keeps such copies apart only if they are TT and \
            it has two ports";
        return Some((cause.into(), "give each receiver a VL of its own"));
    }
    if !vl.is_tt() && node.tt_queues == Queue::COUNT - 1 {
        let cause = "is rate-constrained and needs a queue, and all seven above the best-effort one are TT queues";
        return Some((cause.into(), "lower `tt_queues`"));
    }
    let pinned = vl.queue.filter(|&pinned| vl.is_tt() && Queue::highest(node.tt_queues).all(|own| own != pinned))?;
    Some((format!("is pinned to queue {pinned}, and that is no TT queue there"), "raise `tt_queues`, or its `queue`"))
}
