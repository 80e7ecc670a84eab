//! The files that tell a lab's scripts which network to build, and how slowly to run it.

use crate::image::{Image, gated_interface};
use crate::model::{Diagnostic, LinkId, Nanos, Network, Node, Timetable, shell_word};
use std::path::Path;

/// The lab holds no frame more exactly to its offset than this, since time would have to be slowed without end.
const MIN_TOLERANCE: Nanos = Nanos(250);
/// How late a process may be on a host that is not busy.
const HOST_DELAY: Nanos = Nanos(1_000_000);
/// How long a guest takes to move one frame. Every link may have one at the same instant.
const GUEST_DELAY_PER_LINK: Nanos = Nanos(100_000);
/// This is in the host's time. Sums of it and the date fit the shell's integers.
const MAX_RUN: Nanos = Nanos(1 << 60);
/// The host's time for starting the processes: once, and for each device.
const START_UP: Nanos = Nanos(1_000_000_000);
const START_UP_PER_DEVICE: Nanos = Nanos(50_000_000);
/// Each device takes a process and a namespace.
const MAX_DEVICES: usize = 500;
/// Linux's gates take no longer cycle, and no longer frame once its length is scaled to the slowed speed.
const MAX_GATE_CYCLE: Nanos = Nanos(2_000_000_000);
const MAX_SCALED_FRAME: i64 = 1_000_000;
const MEGABIT: i64 = 1_000_000;
/// Linux's own limit on the name of an interface.
const LONGEST_INTERFACE: usize = 15;
/// Stands for the cycle of a network that has no VL.
const IDLE_CYCLE: Nanos = Nanos(1_000_000);

pub const SETTINGS: &str = "settings.sh";

pub struct LabPlan {
    pub settings: String,
    pub devices: String,
    pub links: String,
}

/// `exporter` is the program that will judge the run.
pub fn plan(net: &Network, timetable: &Timetable, images: &[Image], exporter: &Path) -> Result<LabPlan, Diagnostic> {
    if let Some(node) = net.nodes.iter().find(|node| node.cut_through.is_some()) {
        let cause = format!("{} cuts through, and the lab's devices store and forward every frame", node.name);
        let remedy = "export the lab from a copy of the description without `cut_through`";
        return Err(Diagnostic::error("lab", cause).at(&node.span, "this device").with_help(remedy));
    }
    if net.nodes.len() > MAX_DEVICES {
        let cause = format!("the network has {} devices, and a lab runs at most {MAX_DEVICES}", net.nodes.len());
        return Err(Diagnostic::error("lab", cause).with_help("describe the part that is of interest"));
    }
    if let Some(link) = net.links.keys().find(|&link| !is_interface_name(&interface(net, link))) {
        let node = &net.nodes[net.links[link].from];
        let cause = format!("the lab cannot give {} an interface named `{}`", node.name, interface(net, link));
        let remedy = format!("use at most {LONGEST_INTERFACE} letters, digits, `_`, `-` and `.`, with a letter first");
        return Err(Diagnostic::error("lab", cause).at(&node.span, "this device").with_help(remedy));
    }
    Ok(LabPlan { settings: settings(net, timetable, exporter), devices: devices(net, images), links: links(net) })
}

/// A device with software gates runs from its own scripts. One with gates in hardware runs from its native image.
fn has_software_gates(node: &Node) -> bool {
    node.board.driver.as_ref().is_some_and(|(driver, _)| !driver.is_offloaded)
}

fn interface(net: &Network, link: LinkId) -> String {
    if has_software_gates(&net.nodes[net.links[link].from]) {
        gated_interface(net, link)
    } else {
        format!("port{}", net.links[link].port)
    }
}

fn is_interface_name(name: &str) -> bool {
    name.len() <= LONGEST_INTERFACE
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.'))
}

/// How far time can be slowed before the gates of some port could not follow.
fn max_slowdown(net: &Network, timetable: &Timetable) -> i64 {
    let mut slowdown = i64::from(u32::MAX);
    for (id, crossings) in timetable.crossings(net).entries() {
        if has_software_gates(&net.nodes[net.links[id].from]) {
            let timed: Vec<_> = crossings.iter().map(|each| each.vl).filter(|&vl| net.vls[vl].is_tt()).collect();
            let cycle = if timed.is_empty() { IDLE_CYCLE } else { net.cycle_of(&timed) };
            let by_speed = MAX_SCALED_FRAME / net.timing.max_frame.0 * net.links[id].speed.0 / MEGABIT;
            slowdown = slowdown.min(MAX_GATE_CYCLE / cycle).min(by_speed);
        }
    }
    slowdown.max(1)
}

/// Each line has a device's number, its kind, what it runs from, the stem of its files, and its name.
fn devices(net: &Network, images: &[Image]) -> String {
    let mut text = String::new();
    for image in images.iter().filter(|image| image.is_native()) {
        let node = &net.nodes[image.node];
        let kind = if node.is_switch() { "switch" } else { "end-system" };
        let stem = crate::image::family(image.file_name());
        let runs_from = if has_software_gates(node) { "scripts" } else { "image" };
        text += &format!("{}\t{kind}\t{runs_from}\t{stem}\t{}\n", image.node.0, node.name);
    }
    text
}

/// Each line has the sending device's number, its port and interface, the speed, the propagation, and the link's name.
fn links(net: &Network) -> String {
    let mut text = String::new();
    for (id, link) in net.links.entries() {
        let port = link.port;
        let speed = link.speed.0;
        let propagation = link.propagation.0;
        let interface = interface(net, id);
        let name = net.link_name(id);
        text += &format!("{}\t{port}\t{interface}\t{speed}\t{propagation}\t{name}\n", link.from.0);
    }
    text
}

/// The cluster cycle, or the longest BAG in a network that has none.
fn recorded_cycle(net: &Network) -> Nanos {
    if net.sync.is_some() || net.vls.iter().any(|vl| vl.is_tt()) {
        return net.cycle;
    }
    net.vls.iter().map(|vl| vl.period).max().unwrap_or(IDLE_CYCLE)
}

/// Under `cross_period`, the first cycles lack the frames that earlier ones would have sent.
fn warm_up_cycles(net: &Network, timetable: &Timetable, cycle: Nanos) -> i64 {
    let mut cycles = 0;
    for (index, vl) in net.vls.entries().filter(|(_, vl)| vl.is_tt()) {
        for hop in &timetable.routes[index].hops {
            cycles = cycles.max((vl.period * (hop.at / vl.period)).ceil_div(cycle));
        }
    }
    cycles
}

fn settings(net: &Network, timetable: &Timetable, exporter: &Path) -> String {
    let precision = net.timing.precision;
    let tolerance = precision.max(MIN_TOLERANCE);
    let cycle = recorded_cycle(net);
    let guest_delay = HOST_DELAY.max(GUEST_DELAY_PER_LINK * net.links.len() as i64);
    let start_up = START_UP + START_UP_PER_DEVICE * net.nodes.len() as i64;
    let max_slowdown = max_slowdown(net, timetable);
    let has_gates = net.nodes.iter().any(has_software_gates);
    // A talker behind gates is silent for its first cycle.
    let warm_up = warm_up_cycles(net, timetable, cycle) + i64::from(has_gates);
    let values = [
        ("cycle", cycle.0.to_string()),
        ("warm_up_cycles", warm_up.to_string()),
        ("precision", precision.0.to_string()),
        ("slack", (tolerance - precision).0.to_string()),
        ("host_slow", HOST_DELAY.ceil_div(tolerance).min(max_slowdown).to_string()),
        ("guest_slow", guest_delay.ceil_div(tolerance).min(max_slowdown).to_string()),
        ("most_slow", max_slowdown.to_string()),
        ("has_gates", has_gates.to_string()),
        ("start_up", start_up.0.to_string()),
        ("longest_run", MAX_RUN.0.to_string()),
        ("has_best_effort", net.best_effort.max_size.is_some().to_string()),
        ("exported_by", shell_word(&exporter.to_string_lossy())),
    ];
    let mut text = String::from("# What run.sh needs to know of this network. Times are nanoseconds.\n");
    for (name, value) in values {
        text += &format!("{name}={value}\n");
    }
    text
}
