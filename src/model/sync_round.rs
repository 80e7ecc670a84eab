//! Routes and times one round of clock synchronisation. docs/synchronisation.md has the formulas.

use super::sync::{ControlFrame, ControlHop, MAX_MASTERS, PCF_SIZE, Reservation, Role, SyncSettings, Synchronisation};
use super::{LinkId, Nanos, Network, NodeId, Table, VlId};
use std::collections::HashMap;

impl Synchronisation {
    /// The network has at most [`MAX_MASTERS`] masters and `MAX_COMPRESSION_MASTERS` compression masters.
    pub fn derive(net: &Network, settings: SyncSettings) -> Self {
        let with_role = |role| net.nodes.keys().filter(move |&node| net.nodes[node].role == role);
        let id = |n: usize| VlId(settings.first_id.0.saturating_add(n as u16));
        let is_compressor = |node: NodeId| net.nodes[node].role == Role::CompressionMaster;

        let masters = with_role(Role::Master).enumerate();
        let mut inward: Vec<_> = masters.map(|(n, master)| route(net, id(n), master, 1 << n, is_compressor)).collect();
        let compressors = with_role(Role::CompressionMaster).enumerate().map(|(n, compressor)| {
            let heard = inward.iter().filter(|frame| frame.receivers.contains(&compressor));
            let membership = heard.fold(0, |all, frame| all | frame.membership);
            route(net, id(MAX_MASTERS + n), compressor, membership, |node| !is_compressor(node))
        });
        let mut outward: Vec<_> = compressors.collect();

        let precision = net.timing.precision;
        let delay = time_hops(net, &mut inward).max(time_hops(net, &mut outward)).round_up(net.timing.slot);
        let acceptance_window = precision * if settings.faults == 2 { 3 } else { 2 };
        let collection = precision * (i64::from(settings.faults) + 1);
        let dispatch_delay = settings.dispatch_delay.unwrap_or(acceptance_window + net.timing.slot);
        let compression_delay = collection + settings.calculation_overhead + dispatch_delay;
        for frame in &mut outward {
            frame.dispatch = delay + compression_delay;
            // The dispatch follows the compressed point, which may lie anywhere in the acceptance window.
            frame.dispatch_margin = Nanos(acceptance_window.ceil_div(Nanos(2)));
        }
        inward.append(&mut outward);
        Self {
            integration_cycle: settings.integration_cycle,
            reserved: reserve(net, &inward, settings.integration_cycle),
            frames: inward,
            max_transmission_delay: delay,
            compression_delay,
            dispatch_delay,
            acceptance_window,
            settings,
        }
    }

    /// A correction waits until the acceptance window has surely closed.
    pub fn correction_delay(&self, net: &Network) -> Nanos {
        self.acceptance_window + net.timing.slot
    }

    /// The time from the start of an integration cycle until the last clock is corrected.
    pub fn round_length(&self, net: &Network) -> Nanos {
        self.expected_receive(Role::Client) + self.correction_delay(net)
    }

    /// The cause and the remedy, if a round does not fit in the integration cycle.
    pub fn overrun(&self, net: &Network) -> Option<(String, String)> {
        let round = self.round_length(net);
        if round <= self.integration_cycle {
            return None;
        }
        let cause = format!(
            "a synchronisation round takes {round}, with a dispatch delay of {}, longer than the integration cycle",
            self.dispatch_delay
        );
        let enough = round.round_up(net.timing.slot);
        Some((cause, format!("use an `integration_cycle` of at least {enough}, or a smaller precision")))
    }
}

fn route(net: &Network, id: VlId, sender: NodeId, membership: u32, wanted: impl Fn(NodeId) -> bool) -> ControlFrame {
    let tree = net.tree_from(sender, |_| true);
    let receivers: Vec<_> = net.nodes.keys().filter(|&node| wanted(node) && tree[node].is_some()).collect();
    let mut hops = Vec::new();
    let mut position = HashMap::new();
    for &receiver in &receivers {
        let mut parent = None;
        for link in net.path_in(&tree, receiver) {
            parent = Some(*position.entry(link).or_insert_with(|| {
                hops.push(ControlHop { link, parent, earliest: Nanos::ZERO, latest: Nanos::ZERO });
                hops.len() - 1
            }));
        }
    }
    ControlFrame { id, sender, membership, dispatch: Nanos::ZERO, dispatch_margin: Nanos::ZERO, receivers, hops }
}

/// Times frames that are dispatched together; each may wait once for every other on a link. Returns the longest delay.
fn time_hops(net: &Network, frames: &mut [ControlFrame]) -> Nanos {
    let mut sharing = net.links.filled(0);
    for hop in frames.iter().flat_map(|frame| &frame.hops) {
        sharing[hop.link] += 1;
    }
    let mut longest = Nanos::ZERO;
    for hops in frames.iter_mut().map(|frame| &mut frame.hops) {
        for n in 0..hops.len() {
            let link = &net.links[hops[n].link];
            let (earliest, ready) = hops[n].parent.map_or((Nanos::ZERO, Nanos::ZERO), |parent| {
                let step = net.links[hops[parent].link].reception(PCF_SIZE) + net.nodes[link.from].delay;
                (hops[parent].earliest + step, hops[parent].latest + step)
            });
            hops[n].earliest = earliest;
            hops[n].latest = ready + link.occupancy(PCF_SIZE) * (sharing[hops[n].link] - 1);
            longest = longest.max(hops[n].latest + link.reception(PCF_SIZE));
        }
    }
    longest
}

fn reserve(net: &Network, frames: &[ControlFrame], cycle: Nanos) -> Table<LinkId, Vec<Reservation>> {
    let mut stretches = net.links.filled(Vec::new());
    for frame in frames {
        for hop in &frame.hops {
            // A sender goes by its own clock; a relay's may differ from it by the precision.
            let uncertainty =
                frame.dispatch_margin + if hop.parent.is_some() { net.timing.precision } else { Nanos::ZERO };
            let start = (frame.dispatch + hop.earliest - uncertainty).modulo(cycle);
            let length = hop.latest - hop.earliest + net.links[hop.link].occupancy(PCF_SIZE) + uncertainty * 2;
            let end = start + length.min(cycle);
            if end > cycle {
                stretches[hop.link].push((Nanos::ZERO, end - cycle));
            }
            stretches[hop.link].push((start, end.min(cycle)));
        }
    }
    stretches.iter_mut().map(|stretches| merged(stretches)).collect()
}

fn merged(stretches: &mut [(Nanos, Nanos)]) -> Vec<Reservation> {
    stretches.sort_unstable();
    let mut merged: Vec<Reservation> = Vec::new();
    for &(start, end) in &*stretches {
        match merged.last_mut() {
            Some(last) if start <= last.start + last.length => last.length = last.length.max(end - last.start),
            _ => merged.push(Reservation { start, length: end - start }),
        }
    }
    merged
}
