//! Worst-case latencies of rate-constrained VLs, by network calculus. docs/rate-constrained.md has the argument.
//!
//! Each port's delay depends on the jitter that frames gathered upstream. The jitters start at their least
//! values and rise until they are consistent, which also settles ports that depend on each other in a cycle.

mod copies;
mod port;
mod senders;
mod supply;

use super::Timeline;
use crate::model::{Bytes, Class, Crossing, Gates, Hop, LinkId, Nanos, Network, NodeId, Table, Timetable, VlIndex};
use port::{RcFlow, RcPort};

/// This many rounds without settling means that a cycle diverges.
const CYCLE_ROUNDS: usize = 300;

/// Why no bound holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trouble {
    /// The frames come faster than the gaps are sure to carry them.
    Overload(LinkId),
    /// No gap is long enough for the longest frame.
    NoGap(LinkId),
    /// Ports feed each other's bursts in a cycle, and the bounds grow without end.
    Cycle(LinkId),
}

impl Trouble {
    pub fn link(self) -> LinkId {
        let (Self::Overload(link) | Self::NoGap(link) | Self::Cycle(link)) = self;
        link
    }

    /// The cause and the remedy.
    pub fn explain(self, net: &Network) -> (String, &'static str) {
        let link = net.link_name(self.link());
        match self {
            Self::Overload(_) => (
                format!("the gaps on {link} cannot be shown to carry its RC traffic"),
                "raise BAGs, shorten the longest RC frames, move traffic off the link, or make it faster",
            ),
            Self::NoGap(id) if net.guard_band(id, None).is_some() => (
                format!("no gap on {link} is longer than the chip's guard band"),
                "lower `best_effort.max_size` and the longest RC frame there, or move TT traffic off the link",
            ),
            Self::NoGap(_) => (
                format!("no gap on {link} fits its longest RC frame"),
                "shorten that frame, move TT traffic off the link, or make it faster",
            ),
            Self::Cycle(_) => (
                format!("{link} is part of a cyclic dependency whose bursts grow without bound"),
                "state `paths` that do not go all round the ring, or lower the load",
            ),
        }
    }
}

pub type Bound = Result<Nanos, Trouble>;

/// Times for one hop of one VL.
#[derive(Clone, Copy, Debug)]
pub struct HopBound {
    /// The time from entering the port's queue until the frame has left it.
    pub delay: Bound,
    /// The time from entering the queue until a frame of any size starts. It is only worked out for redundant VLs.
    wait: Option<Nanos>,
    /// The longest and the shortest time from the release at the sender until complete reception at the far end.
    pub worst: Bound,
    pub best: Nanos,
}

/// One entry for each hop of each RC VL.
pub struct Bounds(pub Table<VlIndex, Vec<HopBound>>);

impl Bounds {
    pub fn new(net: &Network, timetable: &Timetable) -> Self {
        Self::compute(net, timetable, true)
    }

    /// The bounds as if no link had any window. No schedule of the same RC routes gives less.
    pub fn unhindered(net: &Network, timetable: &Timetable) -> Self {
        Self::compute(net, timetable, false)
    }

    /// The bounds of each hop, in the order of the route. A TT VL has none.
    pub fn of_vl(&self, vl: VlIndex) -> &[HopBound] {
        &self.0[vl]
    }

    fn compute(net: &Network, timetable: &Timetable, with_windows: bool) -> Self {
        let mut bounds = Self(net.vls.filled(Vec::new()));
        for (vl, _) in net.vls_of(Class::RateConstrained) {
            for hop in &timetable.routes[vl].hops {
                let link = &net.links[hop.link];
                let before =
                    hop.parent.map_or(Nanos::ZERO, |parent| bounds.0[vl][parent].best + net.nodes[link.from].delay);
                let best = before + link.reception(Bytes::MIN_FRAME);
                bounds.0[vl].push(HopBound { delay: Ok(Nanos::ZERO), wait: None, worst: Ok(best), best });
            }
        }
        if bounds.0.iter().any(|hops| !hops.is_empty()) {
            bounds.settle(net, timetable, with_windows);
        }
        bounds
    }

    fn settle(&mut self, net: &Network, timetable: &Timetable, with_windows: bool) {
        let crossings = timetable.crossings(net);
        let rc_hops = |link: LinkId| crossings[link].iter().copied().filter(|each| !net.vls[each.vl].is_tt());
        let (order, is_acyclic) = upstream_first(net, timetable);
        // Devices with gates keep their time by PTP, even where best-effort frames are ruled out.
        let longest_other = net.best_effort.max_size.max(net.has_gates().then_some(Gates::PTP_FRAME));
        let port = |&link: &LinkId| {
            let timeline = with_windows.then(|| Timeline::new(net, timetable, link, &crossings[link]));
            RcPort::new(net, link, timeline.as_ref(), longest_other)
        };
        let ports: Vec<_> = order.iter().map(port).collect();
        for round in 0.. {
            let mut changed = false;
            for (&link, port) in order.iter().zip(&ports) {
                let delays = port.delays(net, &self.flows(net, timetable, rc_hops(link)));
                for Crossing { vl, hop: position } in rc_hops(link) {
                    let hop = &timetable.routes[vl].hops[position];
                    let delay = delays[usize::from(net.rc_priority_on(link, &net.vls[vl]))];
                    let rose = self.raise(net, vl, position, hop, delay);
                    if rose && round >= CYCLE_ROUNDS {
                        let bound = &mut self.0[vl][position];
                        bound.worst = bound.worst.and(Err(Trouble::Cycle(link)));
                    }
                    changed |= rose;
                }
            }
            if is_acyclic || !changed {
                break;
            }
        }
        for (&link, port) in order.iter().zip(&ports) {
            if rc_hops(link).all(|each| net.vls[each.vl].copies == 1) {
                continue;
            }
            // A short frame can follow others more closely than the longest, so serialisation is left out. The
            // longest frame, put in its place, would then start no sooner.
            let mut flows = self.flows(net, timetable, rc_hops(link));
            for flow in &mut flows {
                flow.input = None;
            }
            let delays = port.delays(net, &flows);
            for Crossing { vl: index, hop: position } in rc_hops(link) {
                let vl = &net.vls[index];
                let delay = delays[usize::from(net.rc_priority_on(link, vl))].ok();
                self.0[index][position].wait = delay.map(|delay| delay - net.links[link].occupancy(vl.size));
            }
        }
    }

    /// What these hops bring to their port, with the jitter gathered so far.
    fn flows(&self, net: &Network, timetable: &Timetable, hops: impl Iterator<Item = Crossing>) -> Vec<RcFlow> {
        let flow = |Crossing { vl: index, hop: position }: Crossing| {
            let route = &timetable.routes[index];
            let vl = &net.vls[index];
            let hop = &route.hops[position];
            RcFlow {
                occupancy: net.links[hop.link].occupancy(vl.size),
                bag: vl.period,
                priority: net.rc_priority_on(hop.link, vl),
                jitter: hop.parent.map_or(Ok(vl.jitter), |parent| self.jitter_after(net, index, parent)),
                input: route.parent(hop).map(|parent| parent.link),
            }
        };
        hops.map(flow).collect()
    }

    /// Takes a port's delay into a hop's bounds, which never fall. True if they rose.
    fn raise(&mut self, net: &Network, vl: VlIndex, position: usize, hop: &Hop, delay: Bound) -> bool {
        let link = &net.links[hop.link];
        let size = net.vls[vl].size;
        let queued =
            hop.parent.map_or(Ok(Nanos::ZERO), |parent| Ok(self.0[vl][parent].worst? + net.nodes[link.from].delay));
        let bound = &mut self.0[vl][position];
        let old = bound.worst;
        bound.delay = bound.delay.and_then(|old| Ok(old.max(delay?)));
        // The inter-frame gap is part of the port's delay and not of the frame's journey.
        bound.worst = old.and_then(|old| match queued? + bound.delay? - link.occupancy(size) + link.reception(size) {
            worst if worst > crate::model::ceiling::TIME => Err(Trouble::Cycle(hop.link)),
            worst => Ok(old.max(worst)),
        });
        bound.worst != old
    }

    /// The worst latency from the sender's software to that of the receiver at which this hop ends. A message counts to
    /// its last frame.
    pub fn latency(&self, net: &Network, timetable: &Timetable, vl: VlIndex, position: usize) -> Bound {
        let receiver = net.links[timetable.routes[vl].hops[position].link].to;
        Ok(net.vls[vl].release_span() + self.0[vl][position].worst? + net.time_in_stacks(&net.vls[vl], receiver))
    }

    /// How far from their BAG this VL's frames may be when they arrive over this hop.
    pub fn jitter_after(&self, net: &Network, vl: VlIndex, position: usize) -> Bound {
        let bound = &self.0[vl][position];
        Ok(net.vls[vl].jitter + bound.worst? - bound.best)
    }

    /// For each device, the most bytes of RC frames that it holds at one time.
    pub fn memory(&self, net: &Network, timetable: &Timetable) -> Table<NodeId, Bytes> {
        let mut memory = net.nodes.filled(Bytes(0));
        for (index, vl) in net.vls_of(Class::RateConstrained) {
            let hops = &timetable.routes[index].hops;
            let bounds = self.of_vl(index);
            let mut hold = |node: NodeId, spread: Nanos| {
                let size = net.nodes[node].stored_size(vl.size).0.saturating_mul(1 + (spread + vl.jitter) / vl.period);
                memory[node].0 = memory[node].0.saturating_add(size).min(1 << 50);
            };
            // An unbounded VL breaks its own rule; here it counts as one frame.
            let mut gone: Vec<_> = bounds.iter().map(|bound| bound.worst.unwrap_or(bound.best)).collect();
            let mut is_passed_on = vec![false; hops.len()];
            for (hop, bound) in hops.iter().zip(bounds) {
                let left = bound.worst.unwrap_or(bound.best) + net.links[hop.link].occupancy(Bytes(0));
                match hop.parent {
                    Some(parent) => {
                        gone[parent] = gone[parent].max(left);
                        is_passed_on[parent] = true;
                    }
                    None => hold(vl.sender, left),
                }
            }
            for (position, ((hop, bound), gone)) in hops.iter().zip(bounds).zip(gone).enumerate() {
                let link = &net.links[hop.link];
                let first_bit = bound.best - link.reception(Bytes::MIN_FRAME);
                hold(link.to, if is_passed_on[position] { gone - first_bit } else { -vl.jitter });
            }
        }
        memory
    }
}

/// The links that carry RC frames, each after those that feed it, and whether that order exists for all of them.
fn upstream_first(net: &Network, timetable: &Timetable) -> (Vec<LinkId>, bool) {
    let mut feeds = net.links.filled(Vec::new());
    let mut waiting = net.links.filled(None);
    for route in net.vls_of(Class::RateConstrained).map(|(vl, _)| &timetable.routes[vl]) {
        for hop in &route.hops {
            *waiting[hop.link].get_or_insert(0) += usize::from(hop.parent.is_some());
            if let Some(parent) = route.parent(hop) {
                feeds[parent.link].push(hop.link);
            }
        }
    }
    let mut order: Vec<_> = net.links.keys().filter(|&link| waiting[link] == Some(0)).collect();
    let mut done = 0;
    while let Some(&link) = order.get(done) {
        for &next in &feeds[link] {
            waiting[next] = waiting[next].map(|count| count - 1);
            if waiting[next] == Some(0) {
                order.push(next);
            }
        }
        done += 1;
    }
    order.extend(net.links.keys().filter(|&link| waiting[link] > Some(0)));
    let is_acyclic = order.len() == done;
    (order, is_acyclic)
}
