//! The schedule engine's events. Sends have their exact tick; windows and gates take the nearest free one on the safe
//! side.

use super::drift::follows_ptp;
use super::{TICK, VLAN};
use crate::model::{Bytes, Fault, Hop, LinkId, Nanos, Network, NodeId, Port, Queue, Timetable, VlId, VlIndex, lcm};
use std::collections::BTreeMap;

/// How many ticks an event may be moved to find a free one.
pub const MAX_NUDGE: i64 = 8;
pub const MAX_DELTA: i64 = (1 << 18) - 1;

/// A VL through the chip.
pub struct ChipFlow<'a> {
    pub vl: VlIndex,
    pub id: VlId,
    /// This is set if the VL's frames are tagged, as they are when a device on its route has gates.
    pub queue: Option<Queue>,
    pub incoming: RouteHop<'a>,
    pub outgoing: Vec<RouteHop<'a>>,
}

/// A hop with its position in the VL's route.
pub struct RouteHop<'a> {
    pub hop: &'a Hop,
    pub position: usize,
}

impl ChipFlow<'_> {
    pub fn sends(&self) -> impl Iterator<Item = &Hop> {
        self.outgoing.iter().map(|outgoing| outgoing.hop)
    }

    pub fn vlan(&self, net: &Network) -> u64 {
        self.queue.map_or(VLAN, |_| net.vlan.into())
    }

    pub fn address(&self, net: &Network) -> u64 {
        net.address(self.vl, self.id).bits()
    }

    pub fn tag_priority(&self) -> u64 {
        self.queue.map_or(0, |queue| queue.number().into())
    }

    pub fn port_in(&self, net: &Network) -> Port {
        net.links[self.incoming.hop.link.reverse()].port
    }

    pub fn ports(&self, net: &Network) -> u64 {
        self.sends().fold(0, |ports, hop| ports | port_bit(net, hop.link))
    }
}

/// A port that the chip does not have is reported under `capacity`, and only has to do no harm here.
pub fn port_bit(net: &Network, link: LinkId) -> u64 {
    1 << net.links[link].port.0.min(63)
}

/// Lists the VLs that come to the chip, in the order of their destination addresses.
pub fn flows<'a>(net: &Network, node: NodeId, timetable: &'a Timetable) -> Vec<ChipFlow<'a>> {
    let flows = timetable.routes.entries().filter_map(|(vl, route)| {
        let position = route.hops.iter().position(|hop| net.links[hop.link].to == node)?;
        let incoming = RouteHop { hop: &route.hops[position], position };
        let hops = route.hops.iter().enumerate().map(|(position, hop)| RouteHop { hop, position });
        let outgoing = hops.filter(|next| next.hop.parent == Some(position)).collect();
        Some(ChipFlow { vl, id: route.id, queue: route.queue, incoming, outgoing })
    });
    let mut flows: Vec<_> = flows.collect();
    flows.sort_by_key(|flow| flow.address(net));
    flows
}

/// The longest frame of other traffic that a port may start.
pub fn longest_other(net: &Network, link: LinkId, flows: &[ChipFlow]) -> Option<Bytes> {
    let rc = flows.iter().filter(|flow| !net.vls[flow.vl].is_tt() && flow.sends().any(|hop| hop.link == link));
    rc.map(|flow| net.vls[flow.vl].size).chain(net.best_effort.max_size).max()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// Opens the receive window of the flow at this position.
    Open(usize),
    /// Closes that flow's window, and sends its frame.
    Send(usize),
    /// Blocks or frees all queues but the TT one, on these ports.
    Gate {
        is_blocked: bool,
        ports: u64,
    },
    Wait,
}

/// The ticks from the start of a guard band to the end of its TT frame.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct GuardedTicks {
    start: i64,
    end: i64,
}

pub struct Plan {
    pub cycle: Nanos,
    pub events: BTreeMap<i64, Event>,
    pub faults: Vec<Fault>,
}

impl Plan {
    pub fn new(net: &Network, node: NodeId, flows: &[ChipFlow]) -> Self {
        let timed = || flows.iter().enumerate().filter(|(_, flow)| net.vls[flow.vl].is_tt());
        let cycle = timed().fold(TICK, |cycle, (_, flow)| lcm(cycle, net.vls[flow.vl].period));
        let mut plan = Self { cycle, events: BTreeMap::new(), faults: Vec::new() };
        let chip = &net.nodes[node].name;
        for (row, _) in timed() {
            plan.add_sends(net, chip, flows, row);
        }
        for (row, flow) in timed() {
            plan.add_windows(net, chip, flow, row);
        }
        for &link in &net.nodes[node].links {
            let Some(longest) = longest_other(net, link, flows) else { continue };
            let mut guarded = Vec::new();
            for (_, flow) in timed() {
                let vl = &net.vls[flow.vl];
                let Some(hop) = flow.sends().find(|hop| hop.link == link) else { continue };
                for at in repeats(hop.at, vl.period, cycle) {
                    let start = (at - net.links[link].occupancy(longest)).floor_div(TICK);
                    let end = (at + net.links[link].occupancy(vl.size)).ceil_div(TICK);
                    guarded.push(GuardedTicks { start, end });
                }
            }
            let (cause, remedy) = match plan.add_gates(guarded, port_bit(net, link)) {
                None => ("has no free tick for a guard band", CROWDED),
                Some(false) if net.links[link].bridged && follows_ptp(&net.nodes[node]) => (
                    "never opens its gates to PTP frames, since no gap is longer than the guard band",
                    "lower `best_effort.max_size`, or lengthen the TT periods there",
                ),
                Some(_) => continue,
            };
            plan.fail(&[], format!("on {}, {chip} {cause}", net.link_name(link)), remedy);
        }
        plan.add_waits();
        plan
    }

    pub fn ticks(&self) -> i64 {
        self.cycle / TICK
    }

    fn fail(&mut self, vls: &[VlIndex], cause: String, remedy: &str) {
        self.faults.push(Fault { vls: vls.to_vec(), cause, remedy: remedy.into() });
    }

    fn add_sends(&mut self, net: &Network, chip: &str, flows: &[ChipFlow], row: usize) {
        let flow = &flows[row];
        let vl = &net.vls[flow.vl];
        let Some(at) = flow.sends().next().map(|hop| hop.at) else { return };
        if flow.sends().any(|hop| hop.at != at) {
            let cause = format!(
                "`{}` leaves {chip} at different times, and the chip sends a frame to all its ports at once",
                vl.name
            );
            self.fail(&[flow.vl], cause, "give these hops the same offset");
        }
        let mut first_clash = None;
        for at in repeats(at, vl.period, self.cycle) {
            if let Some(Event::Send(other)) = self.events.insert(at / TICK, Event::Send(row)) {
                first_clash.get_or_insert((other, at));
            }
        }
        if let Some((other, at)) = first_clash {
            let cause = format!(
                "`{}` and `{}` both leave {chip} at {at}, and the chip does one thing in a tick of {TICK}",
                net.vls[flows[other].vl].name, vl.name
            );
            self.fail(&[flows[other].vl, flow.vl], cause, "move one of them by a slot");
        }
    }

    fn add_windows(&mut self, net: &Network, chip: &str, flow: &ChipFlow, row: usize) {
        let vl = &net.vls[flow.vl];
        let incoming = flow.incoming.hop;
        let opens = (incoming.at + net.links[incoming.link].propagation - net.timing.precision).round_down(TICK);
        let moves = repeats(opens, vl.period, self.cycle).map(|at| self.place(at / TICK, -1, Event::Open(row)));
        let Some(nudge) = moves.collect::<Option<Vec<_>>>().and_then(|moves| moves.into_iter().max()) else {
            return self.fail(
                &[flow.vl],
                format!("{chip} has no free tick to open the window of `{}`", vl.name),
                CROWDED,
            );
        };
        if let Some(late) =
            flow.sends().map(|hop| hop.at - (opens - TICK * nudge) - vl.period).find(|&late| late >= Nanos::ZERO)
        {
            let cause = format!(
                "`{}` is still in {chip} when its next window opens, and the chip holds one frame of a VL",
                vl.name
            );
            self.fail(&[flow.vl], cause, &format!("send it on at least {} earlier", late + TICK));
        }
    }

    /// Blocks other traffic in the `guarded` ranges of ticks, and joins those that are too near for the gate to open
    /// between them. Returns whether it is ever open, or `None` if an event finds no free tick.
    fn add_gates(&mut self, mut guarded: Vec<GuardedTicks>, ports: u64) -> Option<bool> {
        guarded.sort_unstable();
        let next_starts = guarded
            .iter()
            .skip(1)
            .map(|stretch| stretch.start)
            .chain(guarded.first().map(|first| first.start + self.ticks()));
        let openings: Vec<_> = guarded
            .iter()
            .zip(next_starts)
            .map(|(stretch, next)| (stretch.end, next))
            .filter(|(end, next)| next - end > 2 * MAX_NUDGE + 2)
            .collect();
        if openings.is_empty()
            && let Some(first) = guarded.first()
        {
            return self.place(first.start, -1, Event::Gate { is_blocked: true, ports }).map(|_| false);
        }
        for (end, next) in openings {
            self.place(end, 1, Event::Gate { is_blocked: false, ports })?;
            self.place(next, -1, Event::Gate { is_blocked: true, ports })?;
        }
        Some(true)
    }

    /// Takes the first tick in this direction that is free, or does the same to other ports. Returns how far that is.
    fn place(&mut self, tick: i64, direction: i64, event: Event) -> Option<i64> {
        (0..=MAX_NUDGE).find(|distance| {
            let tick = (tick + direction * distance).rem_euclid(self.ticks());
            match (self.events.get_mut(&tick), event) {
                (None, _) => self.events.insert(tick, event).is_none(),
                (Some(Event::Gate { is_blocked: a, ports }), Event::Gate { is_blocked: b, ports: more }) if *a == b => {
                    *ports |= more;
                    true
                }
                _ => false,
            }
        })
    }

    fn add_waits(&mut self) {
        // The entry point's delta is one more than the first event's tick.
        if self.events.keys().next().is_some_and(|&first| first >= MAX_DELTA) {
            self.events.insert(0, Event::Wait);
        }
        let waits: Vec<_> = self
            .deltas()
            .flat_map(|(tick, delta, _)| (1..=(delta - 1) / MAX_DELTA).map(move |n| tick + n * MAX_DELTA))
            .collect();
        let ticks = self.ticks();
        self.events.extend(waits.into_iter().map(|tick| (tick % ticks, Event::Wait)));
    }

    /// Each event's tick, the ticks until the next, and the event.
    pub fn deltas(&self) -> impl Iterator<Item = (i64, i64, Event)> {
        let next =
            self.events.keys().skip(1).copied().chain(self.events.keys().next().map(|first| first + self.ticks()));
        self.events.iter().zip(next).map(|((&tick, &event), next)| (tick, next - tick, event))
    }

    pub fn breakdown(&self) -> String {
        let count = |wanted: fn(&Event) -> bool| self.events.values().filter(|event| wanted(event)).count();
        let frames = count(|event| matches!(event, Event::Send(_)));
        let gates = count(|event| matches!(event, Event::Gate { .. }));
        format!("{frames} frames in its cycle of {} at two rows each, and {gates} rows for guard bands", self.cycle)
    }
}

const CROWDED: &str = "spread the sends that crowd round it, or use a coarser `timing.slot`";

fn repeats(at: Nanos, period: Nanos, cycle: Nanos) -> impl Iterator<Item = Nanos> {
    (0..cycle / period).map(move |k| at.modulo(period) + period * k)
}
