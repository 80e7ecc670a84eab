//! A VL's latency, skew and arrival, each at the receiver where it is worst.

use super::Report;
use crate::analysis::chains;
use crate::model::{ChainIndex, Class, Hop, Nanos, Network, NodeId, VirtualLink, VlIndex};
use crate::verify::ready;

#[derive(Clone, Copy)]
pub(super) struct Latency {
    /// `None` if the VL has no sound route, or is rate-constrained and has no bound.
    pub worst: Option<Nanos>,
    /// The latency if the last switch's clock is a precision behind the sender's. RC frames go by no clock.
    pub with_precision: Option<Nanos>,
    pub bound: Option<Nanos>,
}

impl Latency {
    pub fn slack(self) -> Option<Nanos> {
        Some(self.bound? - self.worst?)
    }
}

/// When a TT VL's last frame is received, from the start of its period.
#[derive(Clone, Copy)]
pub(super) struct ReceiverArrival {
    pub nominal: Nanos,
    /// The same instant by a receiver's clock that is a precision ahead.
    pub with_precision: Nanos,
}

/// The stretch of a TT VL is its latency divided by its least latency. These figures are over all TT VLs.
pub(super) struct Stretch {
    pub mean: f64,
    pub greatest: f64,
}

/// The time from the start of one hop to that of the next, if the frame does not wait.
fn least_step(net: &Network, vl: &VirtualLink, incoming: &Hop, hop: &Hop) -> Nanos {
    let before = &net.links[incoming.link];
    let delay = net.nodes[net.links[hop.link].from].delay;
    if !vl.is_tt() {
        return before.reception(vl.size) + delay;
    }
    ready(net, vl.size_of(hop.frame), incoming, hop) - incoming.at + before.gate_margin() + delay + net.timing.precision
}

impl Report<'_> {
    /// What the route takes if no frame ever waits, not even for the raster, but for the one before it in its message.
    pub(super) fn least_latency(&self, index: VlIndex) -> Option<Nanos> {
        let net = self.net;
        let vl = &self.net.vls[index];
        let route = &self.verdict.timetable.routes[index];
        let length = route.path().len();
        let mut starts: Vec<Nanos> = Vec::with_capacity(route.hops.len());
        for (position, hop) in route.hops.iter().enumerate() {
            let mut start =
                hop.parent.map_or(Nanos::ZERO, |parent| starts[parent] + least_step(net, vl, &route.hops[parent], hop));
            if let Some(before) = position.checked_sub(length) {
                start = start.max(starts[before] + net.links[hop.link].window(vl.size) + net.links[hop.link].min_gap);
            }
            starts.push(start);
        }
        let deliveries = route.hops.iter().zip(starts).filter(|(hop, _)| net.delivers(vl, net.links[hop.link].to));
        let each = deliveries.map(|(hop, start)| {
            let link = &net.links[hop.link];
            let beyond = if vl.is_tt() {
                Nanos::ZERO
            } else {
                net.time_in_stacks(vl, link.to) + vl.period * i64::from(vl.frame_count() - 1)
            };
            start + link.latest_reception(vl.size_of(hop.frame)) + beyond
        });
        each.max()
    }

    /// The hops of a TT VL on one link. `None` for an RC VL, and unless the position is one of the first frame.
    pub(super) fn first_and_last_frame(&self, index: VlIndex, position: usize) -> Option<(&Hop, &Hop)> {
        let route = &self.verdict.timetable.routes[index];
        self.net.vls[index].is_tt().then_some((route.path().get(position)?, route.of_last_frame().get(position)?))
    }

    pub(super) fn stretch(&self) -> Option<Stretch> {
        let stretch = |vl: VlIndex| Some(self.latency(vl).worst?.share_of(self.least_latency(vl)?));
        let each: Vec<_> = self.net.vls_of(Class::TimeTriggered).filter_map(|(vl, _)| stretch(vl)).collect();
        let greatest = each.iter().copied().reduce(f64::max)?;
        Some(Stretch { mean: each.iter().sum::<f64>() / each.len() as f64, greatest })
    }

    pub(super) fn latency(&self, index: VlIndex) -> Latency {
        let net = self.net;
        let vl = &self.net.vls[index];
        let route = &self.verdict.timetable.routes[index];
        if vl.is_tt() {
            let each = route.deliveries(net, vl).map(|hop| hop.completion(net, vl) - route.first_sending(vl, hop).at);
            let worst = each.max();
            let with_precision = worst.map(|worst| worst + net.timing.precision);
            return Latency { worst, with_precision, bound: Some(vl.latency_bound()) };
        }
        let deliveries = (0..route.hops.len()).filter(|&n| net.delivers(vl, net.links[route.hops[n].link].to));
        let each = deliveries.map(|n| self.rc_latency(index, n)).collect::<Option<Vec<_>>>();
        let worst = each.and_then(|each| each.into_iter().max());
        Latency { worst, with_precision: worst, bound: vl.max_latency }
    }

    /// The worst latency of an RC VL after the hop at this position. `None` if it has no bound.
    pub(super) fn rc_latency(&self, index: VlIndex, position: usize) -> Option<Nanos> {
        self.verdict.rc.latency(self.net, &self.verdict.timetable, index, position).ok()
    }

    /// Returns `None` for a VL with one copy, no sound route or no bound.
    pub(super) fn skew(&self, index: VlIndex) -> Option<Nanos> {
        let vl = &self.net.vls[index];
        if vl.copies == 1 || self.verdict.timetable.routes[index].hops.is_empty() {
            return None;
        }
        vl.receivers.iter().try_fold(Nanos::ZERO, |skew, &receiver| Some(skew.max(self.skew_at(index, receiver)?)))
    }

    pub(super) fn skew_at(&self, index: VlIndex, receiver: NodeId) -> Option<Nanos> {
        let net = self.net;
        let vl = &self.net.vls[index];
        let timetable = &self.verdict.timetable;
        if vl.is_tt() {
            vl.routed_frames().map(|frame| timetable.routes[index].skew_at(net, vl, receiver, frame)).max()
        } else {
            self.verdict.rc.skew(net, timetable, index, receiver).ok()
        }
    }

    /// What a chain's latency leaves of the tighter of its bounds.
    pub(super) fn chain_margin(&self, chain: ChainIndex) -> Option<Nanos> {
        Some(self.chain_latency_allowed(chain)? - self.verdict.chains[chain]?)
    }

    /// The latency that a chain's `max_latency` allows, and that its deadline allows for the start that it has.
    pub(super) fn chain_latency_allowed(&self, index: ChainIndex) -> Option<Nanos> {
        let chain = &self.net.chains[index];
        chain.latency_allowed(chains::start(self.net, &self.verdict.timetable, chain).unwrap_or_default())
    }

    /// When a chain ends, from the start of its first step's period. `None` if that step is RC.
    pub(super) fn chain_end(&self, index: ChainIndex) -> Option<Nanos> {
        let chain = &self.net.chains[index];
        if self.net.as_rc(chain.steps[0].job).is_some() {
            return None;
        }
        Some(chain.end(chains::start(self.net, &self.verdict.timetable, chain)?, self.verdict.chains[index]?))
    }

    /// Supposes that the last clock is a precision behind the first. Between steps, the precision is counted anyway.
    pub(super) fn chain_latency_with_precision(&self, chain: ChainIndex) -> Option<Nanos> {
        Some(self.verdict.chains[chain]? + self.net.timing.precision)
    }

    /// The latency of a chain for an event that has just missed a frame of its first step.
    pub(super) fn reaction(&self, chain: ChainIndex) -> Option<Nanos> {
        Some(self.verdict.chains[chain]? + self.net.period_of(self.net.chains[chain].steps[0].job))
    }

    pub(super) fn arrival(&self, index: VlIndex) -> Option<ReceiverArrival> {
        let net = self.net;
        let vl = &self.net.vls[index];
        let route = &self.verdict.timetable.routes[index];
        if !vl.is_tt() {
            return None;
        }
        let nominal = route.deliveries(net, vl).map(|hop| hop.completion(net, vl)).max()?;
        Some(ReceiverArrival { nominal, with_precision: nominal + net.timing.precision })
    }
}
