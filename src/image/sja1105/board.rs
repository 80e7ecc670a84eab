//! The board's facts, and what in a description the chip cannot do.

use super::drift::Drift;
use super::ordinary::{MANAGEMENT_ADDRESSES, MANAGEMENT_MASK};
use super::{LONGEST_FRAME, PORTS, Sja1105, TICK};
use crate::model::{
    BoardPort, Bytes, ClockSource, Crossings, Diagnostic, LinkId, MacAddress, Nanos, Network, Node, NodeId, PortMode,
    PortRole, Span, Speed, Warning, listing,
};

/// Only the SJA1105S has such a port.
const SGMII_PORT: u16 = 4;
/// These two are generous guesses for a board that has not been measured.
const SAFE_DELAY: Nanos = Nanos(5_000);
const SAFE_PRECISION: Nanos = Nanos(1_000);
/// This leaves room for an announce message, which has 94 bytes with a path trace of one clock, and 8 more for each
/// further one.
const SAFE_FOR_PTP: Bytes = Bytes(128);
/// The chip's fields for a length hold no more than this.
const LONGEST_STATED: Bytes = Bytes(2047);
const UNDOCUMENTED: &str = "the chip's AS6802 table is too poorly documented to trust: its time units, thresholds and entry points are unknown";

pub fn mode_code(mode: &PortMode) -> Option<u64> {
    match mode {
        PortMode::Mii => Some(0),
        PortMode::Rmii => Some(1),
        PortMode::Rgmii => Some(2),
        PortMode::Sgmii => Some(3),
        PortMode::Unknown(_) => None,
    }
}

pub fn role_code(role: &PortRole) -> Option<u64> {
    match role {
        PortRole::Mac => Some(0),
        PortRole::Phy => Some(1),
        PortRole::Unknown(_) => None,
    }
}

pub fn clock_code(clock: &ClockSource) -> Option<u64> {
    match clock {
        ClockSource::FreeRunning => Some(1),
        ClockSource::Ptp => Some(3),
        ClockSource::As6802 | ClockSource::Unknown(_) => None,
    }
}

pub fn speed_code(speed: Speed) -> Option<u64> {
    [(1_000, 1), (100, 2), (10, 3)].into_iter().find(|(mbps, _)| speed.0 == mbps * 1_000_000).map(|(_, code)| code)
}

pub fn description_errors(chip: Sja1105, net: &Network, id: NodeId) -> Vec<Diagnostic> {
    let node = &net.nodes[id];
    let mut check = BoardCheck { net, node, found: Vec::new() };
    if !node.is_switch() {
        check.error(&node.span, "the chip is a switch", "list it under `switches`, or use `target: ieee802.1qbv`");
        return check.found;
    }
    check.clock();
    check.timing_and_sizes();
    check.described_ports(chip);
    check.cabled_ports();
    check.host_port();
    check.found.extend(beyond_hardware(net, node));
    check.found
}

struct BoardCheck<'n> {
    net: &'n Network,
    node: &'n Node,
    found: Vec<Diagnostic>,
}

impl BoardCheck<'_> {
    fn error(&mut self, span: &Span, cause: &str, remedy: &str) {
        let problem = Diagnostic::error("target", format!("{}: {cause}", self.node.name));
        self.found.push(problem.at(span, "here").with_help(remedy));
    }

    fn clock(&mut self) {
        let net = self.net;
        let node = self.node;
        match &node.board.clock {
            None => {
                self.error(&node.span, "the clock source is not stated", "add `board: {clock: ptp}` or `free_running`")
            }
            Some((ClockSource::As6802, span)) => self.error(span, UNDOCUMENTED, "use `ptp` or `free_running`"),
            Some((ClockSource::Unknown(clock), span)) => {
                self.error(span, &format!("unknown clock `{clock}`"), "use `ptp` or `free_running`")
            }
            Some((ClockSource::Ptp, span)) if net.best_effort.max_size.is_none() => {
                self.error(
                    span,
                    "PTP needs best-effort frames, which are ruled out",
                    "allow them; a small `best_effort.max_size` keeps the guard bands short",
                );
            }
            _ if net.sync.is_some() => {
                self.error(&node.span, UNDOCUMENTED, "remove the `sync` section and synchronise by PTP")
            }
            _ => {}
        }
    }

    fn timing_and_sizes(&mut self) {
        let net = self.net;
        let node = self.node;
        if !net.timing.slot.is_multiple_of(TICK) {
            self.error(
                &node.span,
                &format!("the chip's grid is {TICK}, and the slot is {}", net.timing.slot),
                "set `timing.slot` to a multiple of 200ns",
            );
        }
        if node.cut_through.is_some() {
            self.error(&node.span, "the chip stores and forwards", "remove `cut_through`");
        }
        if let Some(size) = net.best_effort.max_size.filter(|&size| size > LONGEST_STATED) {
            self.error(&node.span, &too_long(size), "lower `best_effort.max_size`");
        }
    }

    fn described_ports(&mut self, chip: Sja1105) {
        let node = self.node;
        for (n, port) in node.board.ports.iter().enumerate() {
            if usize::from(port.port.0) >= PORTS || node.board.ports[..n].iter().any(|other| other.port == port.port) {
                self.error(
                    &port.span,
                    &format!("port {} does not exist, or is described twice", port.port),
                    "describe each of the ports 0 to 4 once",
                );
            } else if port.interface.is_some() {
                self.error(&port.span, "the chip's ports have no names", "remove `interface`");
            } else if port.mode.is_none() || port.role.is_none() {
                self.error(&port.span, "this port needs a `mode` and a `role`", "write, say, `mode: rgmii, role: mac`");
            } else if let (Some(mode), Some(role)) = (&port.mode, &port.role)
                && (mode_code(mode).is_none() || role_code(role).is_none())
            {
                self.error(
                    &port.span,
                    &format!("unknown mode or role: {mode}, {role}"),
                    "use mii, rmii, rgmii or sgmii, and mac or phy",
                );
            } else if port.mode == Some(PortMode::Sgmii) && (chip == Sja1105::T || port.port.0 != SGMII_PORT) {
                self.error(&port.span, "only port 4 of the SJA1105S has SGMII", "use mii, rmii or rgmii");
            } else if port.rgmii_delay.is_some() && (chip == Sja1105::T || port.mode != Some(PortMode::Rgmii)) {
                let remedy = "remove `rgmii_delay`, and have the PHY or the board's traces delay the clocks";
                self.error(&port.span, "only the RGMII ports of the SJA1105Q and S can delay their clocks", remedy);
            }
        }
    }

    fn cabled_ports(&mut self) {
        let net = self.net;
        let node = self.node;
        // Too many ports is a matter of capacity, and reported as that.
        for link in node.links.iter().map(|&link| &net.links[link]).filter(|link| usize::from(link.port.0) < PORTS) {
            match node.board.ports.iter().find(|port| port.port == link.port) {
                _ if speed_code(link.speed).is_none() => {
                    self.error(&link.span, &format!("no port runs at {}", link.speed), "use 10Mbps, 100Mbps or 1Gbps")
                }
                None => {
                    let remedy =
                        format!("add it to `board.ports`, as in {{port: {}, mode: rgmii, role: mac}}", link.port);
                    self.error(&link.span, &format!("the interface of port {} is not stated", link.port), &remedy);
                }
                Some(BoardPort { mode: Some(mode @ (PortMode::Mii | PortMode::Rmii)), span, .. })
                    if speed_code(link.speed) == Some(1) =>
                {
                    self.error(span, &format!("{mode} does not reach 1Gbps"), "use rgmii, or a slower link");
                }
                Some(_) => {}
            }
        }
    }

    fn host_port(&mut self) {
        let net = self.net;
        let node = self.node;
        match (&node.board.host_port, &node.board.clock) {
            (Some((port, span)), _) if node.links.iter().all(|&link| net.links[link].port != *port) => {
                self.error(
                    span,
                    &format!("the host port {port} has no cable"),
                    "describe the host as an end system on that port",
                );
            }
            (None, Some((clock, span))) if *clock == ClockSource::Ptp => {
                let cause = format!("{}: without a host port the chip drops PTP frames", node.name);
                self.found.push(
                    Diagnostic::warning(Warning::NoHostPort, cause)
                        .about(&node.name)
                        .at(span, "here")
                        .with_help("set `board.host_port`, unless the clock is set another way"),
                );
            }
            _ => {}
        }
    }
}

fn too_long(size: Bytes) -> String {
    format!("best-effort frames may be {size}, and the chip takes {LONGEST_FRAME}")
}

pub fn deferred_errors(net: &Network, node: &Node) -> Vec<Diagnostic> {
    let mut all = Vec::new();
    let mut add = |span: &Span, cause: String, remedy: &str| {
        all.push(Diagnostic::error("capacity", format!("{}: {cause}", node.name)).at(span, "here").with_help(remedy));
    };
    if let Some(size) = net.best_effort.max_size.filter(|&size| size > LONGEST_FRAME) {
        add(&node.span, too_long(size), "lower `best_effort.max_size`");
    }
    if MANAGEMENT_ADDRESSES.contains(&(MacAddress::new(net.marker, 0).bits() & MANAGEMENT_MASK)) {
        let cause = format!("the marker {:#010x} would make the chip trap VL frames as management frames", net.marker);
        add(&node.span, cause, "use another `marker`, such as 0x03000000");
    }
    for port in
        node.board.ports.iter().filter(|port| port.mode == Some(PortMode::Sgmii) && port.role == Some(PortRole::Phy))
    {
        add(&port.span, "the SGMII port can only act as a MAC".into(), "write `role: mac`");
    }
    all
}

/// Warns of settings that a schedule can keep and a real chip cannot.
fn beyond_hardware(net: &Network, node: &Node) -> Vec<Diagnostic> {
    let mut all = Vec::new();
    let mut warn = |kind: Warning, span: &Span, cause: String, remedy: String| {
        let warning = Diagnostic::warning(kind, format!("{}: {cause}", node.name)).about(&node.name);
        all.push(warning.at(span, "here").with_help(remedy));
    };
    if node.delay < TICK {
        warn(
            Warning::ShortSwitchDelay,
            &node.span,
            format!("a delay of {} leaves the chip no time to look a frame up and queue it", node.delay),
            format!("set its `delay` to {SAFE_DELAY}, or to what you measure on the board"),
        );
    }
    if net.timing.precision < TICK {
        let drift = Drift::of(net, node).map_or(Nanos::ZERO, |drift| drift.least_precision(net.cycle));
        let safe = SAFE_PRECISION.max(drift * 2);
        warn(
            Warning::FinePrecision,
            &node.span,
            format!("a precision of {} is finer than the chip's tick of {TICK}", net.timing.precision),
            format!("set `timing.precision` to {safe}, or to what you measure between the clocks"),
        );
    }
    if let Some((_, span)) = node.board.clock.as_ref().filter(|(clock, _)| *clock == ClockSource::Ptp)
        && let Some(size) = net.best_effort.max_size.filter(|&size| size < SAFE_FOR_PTP)
    {
        warn(
            Warning::PtpFramesDropped,
            span,
            format!(
                "best-effort frames are limited to {size}, so longer PTP frames are dropped, and the clocks may never synchronise"
            ),
            format!("set `best_effort.max_size` to at least {SAFE_FOR_PTP}"),
        );
    }
    all
}

/// A free-running chip follows no other clock, so it cannot keep to the gates or windows of a neighbour that has its
/// own.
pub fn free_running_in_series(net: &Network, id: NodeId, crossings: &Crossings) -> Option<Diagnostic> {
    let node = &net.nodes[id];
    let (_, span) = node.board.clock.as_ref().filter(|(clock, _)| *clock == ClockSource::FreeRunning)?;
    let carries_tt = |link: LinkId| crossings[link].iter().any(|each| net.vls[each.vl].is_tt());
    let timed = node.links.iter().filter(|&&link| carries_tt(link) || carries_tt(link.reverse()));
    let neighbours = timed.map(|&link| &net.nodes[net.links[link].to]).filter(|next| next.forwards || next.has_gates());
    let names = listing(neighbours.map(|next| &next.name), 4);
    if names.is_empty() {
        return None;
    }
    let cause = format!(
        "{}: its clock runs free, and it passes TT frames to or from {names}, so their windows drift apart",
        node.name
    );
    let remedy = "use `clock: ptp`; or feed both from one oscillator, start them together, and allow this";
    Some(Diagnostic::warning(Warning::FreeRunningClocks, cause).about(&node.name).at(span, "here").with_help(remedy))
}
