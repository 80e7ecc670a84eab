//! How full the routes make each link, and each device that has limits.

use crate::model::{Bytes, Chip, Limits, LinkId, Nanos, Network, NodeId, Table, VirtualLink, VlIndex, lcm};
use crate::solve::lowering::wire;
use crate::solve::problem::Tree;
use std::collections::BTreeMap;

/// A link costs 1, and this times the cube of how full it is.
const CROWDING_COST: f32 = 4.0;
/// Beyond this share the cost rises steeply, by so much for the whole link.
const NEARLY_FULL: f32 = 0.85;
const NEARLY_FULL_COST: f32 = 100.0;
/// What the formula gives for a link that is exactly full.
const FULL_COST: f32 = 20.0;
const OVERFULL_DEVICE_COST: f32 = 1_000.0;

#[derive(Clone)]
pub struct Load {
    shares: Table<LinkId, f64>,
    /// For each link, the first link with the same speed, minimum gap and gate timing. A VL takes the same share of
    /// both.
    kinds: Table<LinkId, LinkId>,
    /// This holds only the devices that have limits, or whose chip refuses some VL.
    devices: BTreeMap<NodeId, DeviceLoad>,
}

#[derive(Clone, Default)]
pub struct DeviceLoad {
    longest_cycle: Option<Nanos>,
    vls: i64,
    /// Rows that do not depend on the device's cycle.
    fixed_rows: i64,
    /// VLs that the device's chip cannot carry at all.
    refused: i64,
    /// The stored size of one frame of each RC VL, summed.
    rc_bytes: i64,
    /// How many TT VLs have each stored size.
    tt_sizes: BTreeMap<i64, i64>,
    /// The TT VLs, by their period.
    periods: BTreeMap<Nanos, PeriodLoad>,
}

/// The TT VLs of one period at a device.
#[derive(Clone, Default)]
struct PeriodLoad {
    vls: i64,
    /// The rows that they take in one period.
    rows: i64,
}

/// By how many links a VL comes into a device, and by how many it goes out.
#[derive(Clone, Copy, Default)]
pub struct Degree {
    pub ins: i64,
    pub outs: i64,
}

impl DeviceLoad {
    /// `sign` is 1 to add a VL, and -1 to take it away.
    pub fn count(&mut self, net: &Network, node: NodeId, vl: &VirtualLink, degree: Degree, sign: i64) {
        let rows_per_frame = net.nodes[node].capabilities().rows_per_frame;
        let fixed_rows = if rows_per_frame.is_some() { 0 } else { degree.ins };
        let frame_rows = rows_per_frame.unwrap_or(degree.outs);
        let frames = vl.routed_frames().len() as i64;
        self.vls += sign;
        self.fixed_rows += sign * fixed_rows * frames;
        self.refused +=
            sign * i64::from(net.nodes[node].chip.is_some_and(|chip| chip.unsupported_vl(net, node, vl).is_some()));
        let size = net.nodes[node].stored_size(vl.size).0;
        if vl.is_tt() {
            *self.tt_sizes.entry(size).or_default() += sign;
            self.tt_sizes.retain(|_, vls| *vls > 0);
            let load = self.periods.entry(vl.period).or_default();
            load.vls += sign;
            load.rows += sign * frame_rows * frames;
            self.periods.retain(|_, load| load.vls > 0);
        } else {
            self.rc_bytes += sign * size;
        }
    }

    pub fn vls(&self) -> i64 {
        self.vls
    }

    /// What no offsets can bring the device's frame memory below.
    pub fn least_memory(&self, net: &Network, node: NodeId) -> Bytes {
        Bytes(self.rc_bytes + self.tt_sizes.keys().next_back().unwrap_or(&0)) + net.reserved_memory(node)
    }

    fn cycle(&self, net: &Network) -> Nanos {
        let round = net.sync.as_ref().map_or(Nanos(1), |sync| sync.integration_cycle);
        self.periods.keys().fold(round, |cycle, &period| lcm(cycle, period))
    }

    pub fn rows(&self, net: &Network) -> i64 {
        let cycle = self.cycle(net);
        self.fixed_rows + self.periods.iter().map(|(&period, load)| cycle / period * load.rows).sum::<i64>()
    }

    pub fn is_over(&self, net: &Network, node: NodeId) -> bool {
        let limits = net.nodes[node].limits;
        limits.virtual_links.is_some_and(|most| self.vls > most)
            || self.refused > 0
            || self.longest_cycle.is_some_and(|most| self.cycle(net) > most)
            || limits.frame_memory.is_some_and(|most| self.least_memory(net, node) > most)
            || limits.table_rows.is_some_and(|most| self.rows(net) > most)
    }
}

/// The share of a link that a VL takes, with the raster's rounding.
pub fn share(net: &Network, vl: &VirtualLink, link: LinkId) -> f64 {
    let time = if vl.is_tt() { wire::all_lengths(net, vl, link) } else { wire::occupancy(net, link, vl.size) };
    time.share_of(vl.period)
}

impl Load {
    pub fn new(net: &Network) -> Self {
        let reserved = |link: LinkId| {
            net.sync.as_ref().map_or(0.0, |sync| {
                sync.reserved[link].iter().map(|time| time.length.share_of(sync.integration_cycle)).sum()
            })
        };
        let limited = net.nodes.entries().filter(|&(id, node)| {
            let refuses = |chip: &dyn Chip| net.vls.iter().any(|vl| chip.unsupported_vl(net, id, vl).is_some());
            Limits { gate_entries: None, send_jitter: None, ..node.limits } != Limits::default()
                || node.chip.is_some_and(refuses)
        });
        let device = |id: NodeId| {
            let limit = net.nodes[id].chip.and_then(|chip| chip.cycle_limit(net, id));
            DeviceLoad { longest_cycle: limit.map(|limit| limit.most), ..DeviceLoad::default() }
        };
        let mut first_of_kind = BTreeMap::new();
        let kinds = net.links.entries().map(|(id, link)| {
            let gate_timing = link.gates.map(|gates| (gates.margin, gates.shortest_window));
            *first_of_kind.entry((link.speed, link.min_gap, gate_timing)).or_insert(id)
        });
        Self {
            kinds: kinds.collect(),
            shares: net.links.keys().map(reserved).collect(),
            devices: limited.map(|(id, _)| (id, device(id))).collect(),
        }
    }

    pub fn share(&self, link: LinkId) -> f64 {
        self.shares[link]
    }

    pub fn add(&mut self, net: &Network, vl: &VirtualLink, tree: &Tree) {
        self.count(net, vl, tree, 1);
    }

    pub fn remove(&mut self, net: &Network, vl: &VirtualLink, tree: &Tree) {
        self.count(net, vl, tree, -1);
    }

    fn count(&mut self, net: &Network, vl: &VirtualLink, tree: &Tree, sign: i64) {
        for hop in tree.operations() {
            let own =
                if vl.is_tt() { hop.length.0 as f64 / tree.period().0 as f64 } else { share(net, vl, hop.resource) };
            self.shares[hop.resource] += sign as f64 * own;
        }
        for (node, degree) in self.limited_on(net, tree) {
            self.devices.entry(node).or_default().count(net, node, vl, degree, sign);
        }
    }

    /// The limited devices on a route, and how many of its links come in and go out there.
    fn limited_on(&self, net: &Network, tree: &Tree) -> BTreeMap<NodeId, Degree> {
        let mut degrees = BTreeMap::<_, Degree>::new();
        if self.devices.is_empty() {
            return degrees;
        }
        for hop in tree.route() {
            let link = &net.links[hop.resource];
            degrees.entry(link.to).or_default().ins += 1;
            degrees.entry(link.from).or_default().outs += 1;
        }
        degrees.retain(|node, _| self.devices.contains_key(node));
        degrees
    }

    pub fn overfull_devices(&self, net: &Network) -> impl Iterator<Item = NodeId> {
        self.devices.iter().filter(move |(node, load)| load.is_over(net, **node)).map(|(&node, _)| node)
    }

    /// Whether every device has room for these routes beside those that are counted.
    pub fn has_room_for<'t>(&self, net: &Network, routes: impl Iterator<Item = (VlIndex, &'t Tree)>) -> bool {
        if self.devices.is_empty() {
            return true;
        }
        let mut load = self.clone();
        for (vl, tree) in routes {
            load.add(net, &net.vls[vl], tree);
        }
        load.overfull_devices(net).next().is_none()
    }

    fn would_overfill(&self, net: &Network, vl: &VirtualLink, node: NodeId) -> bool {
        let Some(load) = self.devices.get(&node) else { return false };
        if !net.forwards(node) || net.delivers(vl, node) {
            return false;
        }
        let mut load = load.clone();
        load.count(net, node, vl, Degree { ins: 1, outs: 1 }, 1);
        load.is_over(net, node)
    }

    /// What a link costs this VL: one for the hop, and ever more as the link fills.
    pub fn pricing<'a>(&'a self, net: &'a Network, vl: &'a VirtualLink) -> impl FnMut(LinkId) -> f32 + 'a {
        // Most links are alike, and the share takes three divisions.
        let mut last = None;
        move |link| {
            let own = match last {
                Some((kind, own)) if kind == self.kinds[link] => own,
                _ => share(net, vl, link),
            };
            last = Some((self.kinds[link], own));
            let full = (self.shares[link] + own) as f32;
            let crowding = CROWDING_COST * full * full * full + NEARLY_FULL_COST * (full - NEARLY_FULL).max(0.0);
            let is_barred = !self.devices.is_empty() && self.would_overfill(net, vl, net.links[link].to);
            1.0 + crowding.max(0.0) + if is_barred { OVERFULL_DEVICE_COST } else { 0.0 }
        }
    }

    /// Whether a link of this route, or a switch on it, has no room for the VL.
    pub fn is_over(&self, net: &Network, vl: &VirtualLink, tree: &Tree) -> bool {
        tree.route().iter().map(|hop| hop.resource).map(self.pricing(net, vl)).any(|cost| cost > FULL_COST)
    }
}
