//! The sources of frames: their routes, instants and sizes.

use super::{Random, SimulationSettings};
use crate::model::{BeFlow, Bytes, Class, Diagnostic, LinkId, Name, Nanos, Network, NodeId, Timetable, VlIndex};
use rand::RngExt;
use rand::seq::SliceRandom;

const DEFAULT_FLOWS: usize = 16;
const DEFAULT_SIZE: Bytes = Bytes(256);
const DEFAULT_SPREAD: f64 = 0.8;

pub struct TrafficSource {
    pub name: Name,
    pub vl: Option<VlIndex>,
    pub first_hops: Vec<usize>,
    pub hops: Vec<SourceHop>,
    /// The mean time between frames, in nanoseconds.
    pub interval: f64,
    pub jitter: Nanos,
    sizes: Sizes,
}

pub struct SourceHop {
    pub link: LinkId,
    /// The positions of the hops that follow this one.
    pub next: Vec<usize>,
}

/// A log-normal distribution of sizes, cut to what Ethernet and the description allow.
struct Sizes {
    median: Bytes,
    spread: f64,
    largest: Bytes,
}

pub const QUEUES: usize = crate::model::PRIORITIES + 1;

impl TrafficSource {
    pub fn size(&self, random: &mut Random) -> Bytes {
        let Sizes { median, spread, largest } = self.sizes;
        if spread == 0.0 {
            return median;
        }
        let normal = (2.0 * exponential(random)).sqrt() * (std::f64::consts::TAU * random.random::<f64>()).cos();
        Bytes((median.0 as f64 * (spread * normal).exp()).round() as i64).clamp(Bytes::MIN_FRAME, largest)
    }
}

pub fn exponential(random: &mut Random) -> f64 {
    -(1.0 - random.random::<f64>()).ln()
}

pub fn sources(
    net: &Network,
    timetable: &Timetable,
    settings: &SimulationSettings,
    random: &mut Random,
) -> Result<Vec<TrafficSource>, Diagnostic> {
    let mut sources = best_effort(net, timetable, settings, random)?;
    for (index, vl) in net.vls_of(Class::RateConstrained) {
        let route = &timetable.routes[index].hops;
        let mut source = TrafficSource {
            name: vl.name.clone(),
            vl: Some(index),
            first_hops: Vec::new(),
            hops: route.iter().map(|hop| SourceHop { link: hop.link, next: Vec::new() }).collect(),
            interval: vl.period.0 as f64,
            jitter: vl.jitter,
            sizes: Sizes { median: vl.size, spread: 0.0, largest: vl.size },
        };
        for (n, hop) in route.iter().enumerate() {
            match hop.parent {
                Some(parent) => source.hops[parent].next.push(n),
                None => source.first_hops.push(n),
            }
        }
        sources.push(source);
    }
    if sources.is_empty() {
        let problem = Diagnostic::error("simulate", "there is no best-effort or rate-constrained traffic to simulate");
        return Err(problem.with_help("allow best-effort frames between two connected end systems, or add RC VLs"));
    }
    Ok(sources)
}

fn best_effort(
    net: &Network,
    timetable: &Timetable,
    settings: &SimulationSettings,
    random: &mut Random,
) -> Result<Vec<TrafficSource>, Diagnostic> {
    let refuse = |cause: String, remedy: &str| Err(Diagnostic::error("simulate", cause).with_help(remedy));
    let Some(max_size) = net.best_effort.max_size else {
        return match settings.flows[..] {
            [] => Ok(Vec::new()),
            _ => refuse("the description rules out best-effort frames".into(), "remove --flow, or `enabled: false`"),
        };
    };
    if let Some(size) = settings.size.filter(|size| !(Bytes::MIN_FRAME..=max_size).contains(size)) {
        return refuse(format!("a best-effort frame is 64B to {max_size}, not {size}"), "change --size");
    }
    let flow = |(sender, receiver): (NodeId, NodeId)| {
        let name = format!("{} to {}", net.nodes[sender].name, net.nodes[receiver].name).into();
        BeFlow { name, sender, receiver, rate: None, size: None, spread: None, max_delay: None }
    };
    let flows = match (&settings.flows[..], &net.best_effort.flows[..]) {
        ([], []) => default_pairs(net, random).into_iter().map(flow).collect(),
        ([], stated) => stated.to_vec(),
        (asked, _) => asked.iter().copied().map(flow).collect(),
    };
    let largest = net.best_effort.sizes.iter().copied().max().unwrap_or(max_size);
    let mut sources = Vec::new();
    for flow in &flows {
        let path = net.bridged_path(flow.sender, flow.receiver);
        if path.is_empty() || !net.is_endpoint(flow.sender) || !net.is_endpoint(flow.receiver) {
            return refuse(format!("there is no best-effort path for {}", flow.name), "name two connected end systems");
        }
        let median = settings.size.or(flow.size).unwrap_or(DEFAULT_SIZE.min(largest));
        let spread = settings.spread.or(flow.spread).unwrap_or(DEFAULT_SPREAD);
        sources.push(TrafficSource {
            name: flow.name.clone(),
            vl: None,
            first_hops: vec![0],
            hops: path
                .iter()
                .enumerate()
                .map(|(n, &link)| SourceHop { link, next: if n + 1 < path.len() { vec![n + 1] } else { Vec::new() } })
                .collect(),
            interval: 0.0,
            jitter: Nanos::ZERO,
            sizes: Sizes { median, spread, largest: largest.max(median) },
        });
    }
    let share = share_rate(net, timetable, settings.load, &sources);
    for (source, flow) in sources.iter_mut().zip(&flows) {
        let rate = settings.rate.or(flow.rate).map_or(share, |rate| rate.0 as f64);
        source.interval = source.sizes.mean_bits() / rate * 1e9;
    }
    Ok(sources)
}

impl Sizes {
    /// The mean size on the wire, found by integrating over the normal distribution.
    fn mean_bits(&self) -> f64 {
        let points = (-600..=600).map(|n| f64::from(n) / 100.0).map(|z| {
            let size = (self.median.0 as f64 * (self.spread * z).exp()).clamp(64.0, self.largest.0 as f64);
            ((-z * z / 2.0).exp(), size)
        });
        let (weight, total) = points.fold((0.0, 0.0), |(weight, total), (w, size)| (weight + w, total + w * size));
        (total / weight + Bytes::WIRE_OVERHEAD.0 as f64) * 8.0
    }
}

/// The bit rate at which all these flows together take `load` of the idle time of their tightest link.
fn share_rate(net: &Network, timetable: &Timetable, load: f64, sources: &[TrafficSource]) -> f64 {
    let mut idle = net.links.filled(1.0);
    let mut flows = net.links.filled(0.0);
    for (vl, route) in net.vls.iter().zip(timetable.routes.iter()) {
        for hop in &route.hops {
            idle[hop.link] -= net.links[hop.link].time_of(vl).share_of(vl.period);
        }
    }
    for hop in sources.iter().flat_map(|source| &source.hops) {
        flows[hop.link] += 1.0;
    }
    let rates = net.links.entries().map(|(id, link)| load * f64::max(idle[id], 0.01) * link.speed.0 as f64 / flows[id]);
    rates.fold(f64::INFINITY, f64::min)
}

fn default_pairs(net: &Network, random: &mut Random) -> Vec<(NodeId, NodeId)> {
    let mut stations: Vec<_> = net.nodes.keys().filter(|&node| net.is_endpoint(node)).collect();
    stations.shuffle(random);
    let pairs = stations.iter().enumerate().filter_map(|(n, &sender)| {
        let tree = net.tree_from(sender, |link| link.bridged);
        Some((sender, *stations[n..].iter().chain(&stations[..n]).find(|&&other| tree[other].is_some())?))
    });
    pairs.take(DEFAULT_FLOWS).collect()
}
