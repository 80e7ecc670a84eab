//! The files that tell a lab's scripts which network to build, and how slowly to run it.

use crate::image::Image;
use crate::model::{Diagnostic, Nanos, Network, Timetable, shell_word};
use std::path::Path;

/// The lab holds no frame more exactly to its offset than this, since time would have to be slowed without end.
const LEAST_TOLERANCE: Nanos = Nanos(250);
/// How late a process may be on a host that is not busy.
const HOST_DELAY: Nanos = Nanos(1_000_000);
/// How long a guest takes to move one frame. Every link may have one at the same instant.
const GUEST_DELAY_PER_LINK: Nanos = Nanos(100_000);
/// Of the host's time. Sums of this and the date fit the shell's integers.
const LONGEST_RUN: Nanos = Nanos(1 << 60);
/// The host's time for starting the processes: once, and for each device.
const START_UP: Nanos = Nanos(1_000_000_000);
const START_UP_PER_DEVICE: Nanos = Nanos(50_000_000);
/// Each has a process and a namespace.
const MOST_DEVICES: usize = 500;
/// Stands for the cycle of a network that has no VL.
const IDLE_CYCLE: Nanos = Nanos(1_000_000);

pub const SETTINGS: &str = "settings.sh";

pub struct Plan {
    pub settings: String,
    pub devices: String,
    pub links: String,
}

/// `exporter` is the program that will judge the run.
pub fn plan(net: &Network, timetable: &Timetable, images: &[Image], exporter: &Path) -> Result<Plan, Diagnostic> {
    if let Some(node) = net.nodes.iter().find(|node| node.is_switch() && node.cut_through.is_some()) {
        let cause = format!("{} cuts through, and the lab's switches store and forward every frame", node.name);
        let remedy = "export the lab from a copy of the description without `cut_through`";
        return Err(Diagnostic::error("lab", cause).at(&node.span, "this switch").with_help(remedy));
    }
    if net.nodes.len() > MOST_DEVICES {
        let cause = format!("the network has {} devices, and a lab runs at most {MOST_DEVICES}", net.nodes.len());
        return Err(Diagnostic::error("lab", cause).with_help("describe the part that is of interest"));
    }
    Ok(Plan { settings: settings(net, timetable, exporter), devices: devices(net, images), links: links(net) })
}

/// Each line has a device's number, its kind, what runs it, the stem of its files, and its name.
fn devices(net: &Network, images: &[Image]) -> String {
    let mut text = String::new();
    for image in images.iter().filter(|image| image.is_native()) {
        let node = &net.nodes[image.node];
        let kind = if node.is_switch() { "switch" } else { "end-system" };
        let stem = crate::image::family(image.file_name());
        text += &format!("{}\t{kind}\tnode\t{stem}\t{}\n", image.node.0, node.name);
    }
    text
}

/// Each line has the sending device's number, its port and interface, the speed, the propagation, and the link's name.
fn links(net: &Network) -> String {
    let mut text = String::new();
    for (id, link) in net.links.entries() {
        let (port, speed, propagation) = (link.port, link.speed.0, link.propagation.0);
        text += &format!("{}\t{port}\tport{port}\t{speed}\t{propagation}\t{}\n", link.from.0, net.link_name(id));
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
    let tolerance = precision.max(LEAST_TOLERANCE);
    let cycle = recorded_cycle(net);
    let guest_delay = HOST_DELAY.max(GUEST_DELAY_PER_LINK * net.links.len() as i64);
    let start_up = START_UP + START_UP_PER_DEVICE * net.nodes.len() as i64;
    let values = [
        ("cycle", cycle.0.to_string()),
        ("warm_up_cycles", warm_up_cycles(net, timetable, cycle).to_string()),
        ("precision", precision.0.to_string()),
        ("slack", (tolerance - precision).0.to_string()),
        ("host_slow", HOST_DELAY.ceil_div(tolerance).to_string()),
        ("guest_slow", guest_delay.ceil_div(tolerance).to_string()),
        ("start_up", start_up.0.to_string()),
        ("longest_run", LONGEST_RUN.0.to_string()),
        ("has_best_effort", net.best_effort.max_size.is_some().to_string()),
        ("exported_by", shell_word(&exporter.to_string_lossy())),
    ];
    let mut text = String::from("# What run.sh needs to know of this network. Times are nanoseconds.\n");
    for (name, value) in values {
        text += &format!("{name}={value}\n");
    }
    text
}
