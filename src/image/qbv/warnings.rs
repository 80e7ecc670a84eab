//! What a valid schedule does not cover on a device with gates.

use super::{list, taprio};
use crate::model::{
    Crossings, Diagnostic, FrameIndex, Gates, LinkId, Nanos, Network, NodeId, Timetable, VirtualLink, Warning, lcm,
    listing,
};

const MAX_NAMED: usize = 4;
/// These are the margins that docs/qbv.md recommends.
const SOFTWARE_MARGIN: Nanos = Nanos(20_000);
const HARDWARE_MARGIN: Nanos = Nanos(200);

struct Warnings<'a> {
    net: &'a Network,
    id: NodeId,
    timetable: &'a Timetable,
    crossings: &'a Crossings,
    found: Vec<Diagnostic>,
}

pub fn of_device(net: &Network, id: NodeId, timetable: &Timetable, crossings: &Crossings) -> Vec<Diagnostic> {
    let mut warnings = Warnings { net, id, timetable, crossings, found: Vec::new() };
    warnings.check_zeros();
    warnings.check_ptp();
    warnings.check_duplicates();
    warnings.check_software_gates();
    warnings.found.extend(taprio::warning(&net.nodes[id], &list::of_device(net, id, timetable, crossings)));
    warnings.found
}

impl Warnings<'_> {
    fn add(&mut self, kind: Warning, cause: &str, remedy: &str) {
        let node = &self.net.nodes[self.id];
        let warning = Diagnostic::warning(kind, format!("{}: {cause}", node.name)).about(&node.name);
        self.found.push(warning.at(&node.span, "this device").with_help(remedy));
    }

    fn check_zeros(&mut self) {
        let net = self.net;
        let node = &self.net.nodes[self.id];
        let is_first = net.nodes.keys().find(|&id| net.nodes[id].has_gates()) == Some(self.id);
        if is_first && net.timing.precision == Nanos::ZERO {
            let cause = "the precision is 0, but its clock follows the others by PTP, and never exactly";
            self.add(Warning::ZeroPrecision, cause, "set `timing.precision` to what you measure, such as 1us");
        }
        if self.sent(|_| true).next().is_none() {
            return;
        }
        if node.forwards && node.delay == Nanos::ZERO {
            let cause = "its delay is 0, so a frame may miss its gate, and then takes the window of the next";
            self.add(
                Warning::ZeroDelay,
                cause,
                "set its `delay` to the data sheet's worst case, or to what you measure",
            );
        }
        if node.gate_margin == Nanos::ZERO {
            let cause =
                "its `gate_margin` is 0, so a frame that begins at all late does not fit its entry, and is not sent";
            let usual = if taprio::is_offloaded(node) { HARDWARE_MARGIN } else { SOFTWARE_MARGIN };
            self.add(
                Warning::ZeroMargin,
                cause,
                &format!("set its `gate_margin` to what you measure; start from {usual}"),
            );
        }
    }

    /// The names of the `wanted` VLs that the device sends or forwards, sorted and each once.
    fn sent(&self, wanted: fn(&VirtualLink) -> bool) -> impl Iterator<Item = String> {
        let hops = self.net.nodes[self.id].links.iter().flat_map(|&link| &self.crossings[link]);
        let vls = hops.map(|each| &self.net.vls[each.vl]).filter(move |vl| wanted(vl));
        vls.map(|vl| format!("`{}`", vl.name)).collect::<std::collections::BTreeSet<_>>().into_iter()
    }

    /// A link between two devices with gates is left to its sender.
    fn check_ptp(&mut self) {
        let net = self.net;
        let own = net.nodes[self.id].links.iter().copied();
        let inward = own.clone().map(LinkId::reverse).filter(|&link| net.links[link].gates.is_none());
        let shut: Vec<_> = own.chain(inward).filter(|&link| !self.lets_ptp_through(link)).collect();
        if !shut.is_empty() {
            let cause = format!(
                "no gap on {} lets a PTP frame of {} through, so the clocks cannot be synchronised across it",
                listing(shut.iter().map(|&link| net.link_name(link)), MAX_NAMED),
                Gates::PTP_FRAME
            );
            let remedy = "take TT traffic off that link, or allow best-effort frames, for which the solver leaves gaps";
            self.add(Warning::NoPtpGap, &cause, remedy);
        }
    }

    fn lets_ptp_through(&self, id: LinkId) -> bool {
        let net = self.net;
        let link = &self.net.links[id];
        let passages = self.crossings[id].iter().map(|&crossing| self.timetable.passage(net, crossing));
        let timed: Vec<_> = passages.filter(|passage| passage.is_tt).collect();
        let Some(cycle) = timed.iter().map(|passage| passage.period).reduce(lcm) else { return true };
        let mut windows = Vec::new();
        for passage in timed {
            let starts = (0..cycle / passage.period).map(|k| passage.at.modulo(passage.period) + passage.period * k);
            windows.extend(starts.map(|start| start..start + link.window(passage.size)));
        }
        windows.sort_by_key(|window| window.start);
        let shortest_opening = link.gates.map_or(Nanos::ZERO, |gates| gates.shortest_opening);
        let needed = (link.gate_margin() + link.occupancy(Gates::PTP_FRAME)).max(shortest_opening);
        let next_starts = windows.iter().skip(1).map(|next| next.start).chain([windows[0].start + cycle]);
        windows.iter().zip(next_starts).any(|(window, next)| next - window.end >= needed)
    }

    fn check_duplicates(&mut self) {
        let net = self.net;
        let arriving = net.nodes[self.id].links.iter().flat_map(|link| &self.crossings[link.reverse()]);
        let first_frames =
            arriving.filter(|each| self.timetable.routes[each.vl].hops[each.hop].frame == FrameIndex::FIRST);
        let mut vls: Vec<_> = first_frames.map(|each| each.vl).collect();
        vls.sort_unstable();
        let copied = vls.chunk_by(|a, b| a == b).filter(|copies| copies.len() > 1);
        let names = listing(copied.map(|copies| format!("`{}`", net.vls[copies[0]].name)), MAX_NAMED);
        if !names.is_empty() {
            let cause =
                format!("it gets several copies of {names}, and nothing in its 802.1Qbv files drops duplicates");
            let remedy = "have its software drop them by the `redundancy` table of its image, or set up IEEE 802.1CB";
            self.add(Warning::SoftwareDuplicates, &cause, remedy);
        }
    }

    fn check_software_gates(&mut self) {
        let names = listing(self.sent(|vl| !vl.is_tt()), MAX_NAMED);
        if !taprio::is_offloaded(&self.net.nodes[self.id]) && !names.is_empty() {
            let cause = format!(
                "software gates do not know of frames that the interface has yet to send. So a burst of {names} can \
                 run into a TT window, and their bounds hold only while the link is lightly loaded"
            );
            let remedy = "use gates in hardware, or add the time of the longest burst to `gate_margin` and allow this";
            self.add(Warning::SoftwareGates, &cause, remedy);
        }
    }
}
