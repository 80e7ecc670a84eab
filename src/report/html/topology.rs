//! The drawing of the network. Each half of a cable shows the link that leaves the device at that end.

use super::Report;
use super::geometry::{Edge, Point, between};
use super::layout::place;
use crate::model::{Channel, Channels, LinkId, Network, Node, NodeId, Table};
use crate::report::percent;
use unicode_width::UnicodeWidthStr;

const MAX_NODES: usize = 220;
const MAX_SWITCHES: usize = 50;
const MAX_LINKS: usize = 4_000;
/// What shows of a cable between two end systems of a line or a ring.
const CABLE_OF_A_LINE: f64 = 24.0;
const MAX_LABEL_LENGTH: usize = 22;
/// The pressures at which the colour changes.
const BANDS: [f64; 5] = [0.0, 0.05, 0.2, 0.4, 0.7];

pub struct Drawing {
    /// The channel is given only if the network has several.
    pub channel: Option<Channel>,
    pub view_box: String,
    pub width: i64,
    pub devices: Vec<DeviceBox>,
    pub halves: Vec<HalfCable>,
    /// Ports and speeds, which are shown on request.
    pub details: Vec<Detail>,
    pub badges: Vec<Badge>,
}

/// Marks a critical link.
pub struct Badge {
    pub centre: [i64; 2],
    pub rank: usize,
    pub scores: String,
}

pub struct Detail {
    pub centre: [i64; 2],
    pub text: String,
}

pub struct DeviceBox {
    pub label: String,
    pub title: String,
    pub is_switch: bool,
    pub centre: [i64; 2],
    pub size: [i64; 2],
}

pub struct HalfCable {
    pub link: u32,
    pub path: String,
    pub band: usize,
    pub is_critical: bool,
    pub title: String,
}

/// Makes a drawing for each channel, with its switches and the end systems on them.
pub fn draw(report: &Report, left_out: &mut Vec<String>) -> Vec<Drawing> {
    let net = report.net;
    let channels: Channels = net.nodes.iter().filter_map(|node| node.channel).collect();
    if channels.count() < 2 {
        return vec![drawing(report, None, shown_nodes(report, net.nodes.keys().collect(), left_out))];
    }
    let is_on = |node: NodeId, channel: Channel| {
        let mut own = net.nodes[node]
            .links
            .iter()
            .filter_map(|&link| net.channel_of(link))
            .chain(net.nodes[node].channel)
            .peekable();
        // An end system without a switch goes with the first.
        if own.peek().is_none() { channels.iter().next() == Some(channel) } else { own.any(|other| other == channel) }
    };
    let of_channel = |channel| {
        let mut nodes: Vec<_> = net.nodes.keys().filter(|&node| is_on(node, channel)).collect();
        let direct =
            nodes.iter().flat_map(|&node| &net.nodes[node].links).filter(|&&link| net.channel_of(link).is_none());
        nodes.extend(direct.map(|&link| net.links[link].to).collect::<Vec<_>>());
        nodes.sort_unstable();
        nodes.dedup();
        drawing(report, Some(channel), shown_nodes(report, nodes, left_out))
    };
    channels.iter().map(of_channel).collect()
}

/// Keeps all of the sorted `nodes` or, if there are too many, the switches nearest to the critical links.
fn shown_nodes(report: &Report, nodes: Vec<NodeId>, left_out: &mut Vec<String>) -> Vec<NodeId> {
    let net = report.net;
    if nodes.len() <= MAX_NODES {
        return nodes;
    }
    let is_switch_here = |node: &NodeId| net.forwards(*node) && nodes.binary_search(node).is_ok();
    let critical = report.critical_links.iter().take(8).map(|critical| &net.links[critical.link]);
    let critical = critical.flat_map(|link| [link.from, link.to]).filter(is_switch_here);
    let mut waiting = std::collections::VecDeque::from_iter(critical);
    let mut shown = Vec::new();
    if waiting.is_empty() {
        waiting.extend(nodes.iter().copied().find(is_switch_here));
    }
    while shown.len() < MAX_SWITCHES
        && let Some(node) = waiting.pop_front()
    {
        if !shown.contains(&node) {
            shown.push(node);
            waiting.extend(
                net.nodes[node].links.iter().map(|&link| net.links[link].to).filter(|&next| net.forwards(next)),
            );
        }
    }
    left_out.push(format!(
        "Topology, the switches round the critical links: {} of {} devices",
        shown.len(),
        nodes.len()
    ));
    shown
}

/// Finds the point just outside a device's box, on the line from its centre to `towards`.
fn beside(centre: Point, size: Point, towards: Point) -> [i64; 2] {
    const CLEARANCE: f64 = 9.0;
    let way = between(towards, centre);
    let share = [0, 1].map(|axis| (size[axis] / 2.0 + CLEARANCE) / way[axis].abs().max(1e-6));
    [0, 1].map(|axis| (centre[axis] + way[axis] * share[0].min(share[1]).min(1.0)) as i64)
}

/// A link whose ends are both shown, with their positions among the shown devices.
#[derive(Clone, Copy)]
struct ShownLink {
    id: LinkId,
    from: usize,
    to: usize,
}

fn shown_links(net: &Network, nodes: &[NodeId]) -> Vec<ShownLink> {
    let mut position: Table<NodeId, Option<usize>> = net.nodes.filled(None);
    for (n, &node) in nodes.iter().enumerate() {
        position[node] = Some(n);
    }
    let shown =
        |id: LinkId| Some(ShownLink { id, from: position[net.links[id].from]?, to: position[net.links[id].to]? });
    net.links.keys().filter_map(shown).take(MAX_LINKS).collect()
}

fn label(node: &Node) -> String {
    if node.name.chars().count() > MAX_LABEL_LENGTH {
        node.name.chars().take(MAX_LABEL_LENGTH - 1).chain(['…']).collect()
    } else {
        node.name.to_string()
    }
}

/// The size of a box that holds the label in the report's font.
fn box_size(node: &Node) -> Point {
    let letters = label(node).width() as f64;
    if node.is_switch() { [letters * 8.6 + 20.0, 28.0] } else { [letters * 7.2 + 14.0, 20.0] }
}

/// Finds the centre of each device's box.
fn centres(net: &Network, nodes: &[NodeId], sizes: &[Point], links: &[ShownLink]) -> Vec<Point> {
    // A switch with many end systems needs a wider ring for them, and more room from the next switch.
    let ring = |n: usize| {
        let stations = links.iter().filter(|link| link.from == n && !net.forwards(nodes[link.to]));
        (stations.map(|link| sizes[link.to][0] / 2.0 + 22.0).sum::<f64>() / 3.6).max(75.0)
    };
    let rings: Vec<_> = (0..nodes.len()).map(ring).collect();
    let edge = |&ShownLink { from: a, to: b, .. }: &ShownLink| {
        if net.is_endpoint(nodes[a]) && net.is_endpoint(nodes[b]) && (net.forwards(nodes[a]) || net.forwards(nodes[b]))
        {
            return Edge { a, b, wanted: (sizes[a][0] + sizes[b][0]) / 2.0 + CABLE_OF_A_LINE };
        }
        let is_trunk = net.forwards(nodes[a]) && net.forwards(nodes[b]);
        Edge { a, b, wanted: if is_trunk { 0.9 * (rings[a] + rings[b]) } else { rings[a].max(rings[b]) } }
    };
    let mut points = place(sizes, &links.iter().map(edge).collect::<Vec<_>>());
    // Channels that are built alike should face the same way: with the first switch to the left of the last.
    let switches = || (0..nodes.len()).filter(|&n| net.is_switch(nodes[n]));
    if switches().min().zip(switches().max()).is_some_and(|(first, last)| points[first][0] > points[last][0]) {
        for point in &mut points {
            point[0] = -point[0];
        }
    }
    points
}

/// Finds where the two halves of a cable meet. Parallel cables bow apart, and both directions agree on the side.
fn middle_of(net: &Network, link: ShownLink, start: Point, end: Point) -> Point {
    let mut parallel: Vec<_> =
        net.links_between(net.links[link.id].from, net.links[link.id].to).map(LinkId::cable).collect();
    parallel.sort_unstable();
    let rank = parallel.iter().position(|&cable| cable == link.id.cable()).unwrap_or(0);
    let bow = rank as f64 - (parallel.len() - 1) as f64 / 2.0;
    let side = if link.from < link.to { 0.14 } else { -0.14 };
    let across = [end[1] - start[1], start[0] - end[0]].map(|part| part * bow * side);
    [0, 1].map(|axis| (start[axis] + end[axis]) / 2.0 + across[axis])
}

fn device_box(node: &Node, centre: Point, size: Point) -> DeviceBox {
    let forwards = if node.forwards && !node.is_switch() { " that forwards" } else { "" };
    DeviceBox {
        label: label(node),
        title: format!("{} ({}{forwards})", node.name, node.kind.name()),
        is_switch: node.is_switch(),
        centre: centre.map(|value| value.round() as i64),
        size: size.map(|value| value.round() as i64),
    }
}

fn drawing(report: &Report, channel: Option<Channel>, nodes: Vec<NodeId>) -> Drawing {
    let net = report.net;
    let links = shown_links(net, &nodes);
    let sizes: Vec<Point> = nodes.iter().map(|&node| box_size(&net.nodes[node])).collect();
    let points = centres(net, &nodes, &sizes, &links);
    let edge_of = |axis: usize, sign: f64| {
        points.iter().zip(&sizes).map(|(point, size)| sign * point[axis] + size[axis] / 2.0).fold(40.0, f64::max) + 12.0
    };
    let [left, top] = [0, 1].map(|axis| edge_of(axis, -1.0));
    let [right, bottom] = [0, 1].map(|axis| edge_of(axis, 1.0));
    let mut drawing = Drawing {
        channel,
        view_box: format!("{:.0} {:.0} {:.0} {:.0}", -left, -top, left + right, top + bottom),
        width: ((left + right) * 1.15) as i64,
        devices: (0..nodes.len()).map(|n| device_box(&net.nodes[nodes[n]], points[n], sizes[n])).collect(),
        halves: Vec::new(),
        details: Vec::new(),
        badges: Vec::new(),
    };
    for link in links {
        let start = points[link.from];
        let middle = middle_of(net, link, start, points[link.to]);
        let port = net.links[link.id].port.to_string();
        drawing.details.push(Detail { centre: beside(start, sizes[link.from], middle), text: port });
        if link.id == link.id.cable() {
            let speed = net.links[link.id].speed.to_string().replace("bps", "");
            drawing.details.push(Detail { centre: middle.map(|value| value as i64), text: speed });
        }
        drawing.add_half_cable(report, link.id, start, middle);
    }
    drawing.halves.sort_by_key(|half| (half.is_critical, half.band));
    drawing.badges.sort_by_key(|badge| badge.rank);
    drawing
}

impl Drawing {
    fn add_half_cable(&mut self, report: &Report, link: LinkId, start: Point, middle: Point) {
        let name = report.net.link_name(link);
        let figures = &report.figures[link];
        let mut title = format!("{name}: pressure {}, {} TT VLs", percent(figures.pressure), figures.tt_vls);
        let critical = report.critical_links.iter().enumerate().find(|(_, critical)| critical.link == link);
        if let Some((rank, scores)) = critical {
            let text = format!(
                "centrality {:.2}, load {:.2}, importance {:.2}",
                scores.centrality, scores.load, scores.importance
            );
            title += &format!("; critical: {text}");
            self.badges.push(Badge {
                centre: [0, 1].map(|axis| (start[axis] * 0.3 + middle[axis] * 0.7) as i64),
                rank: rank + 1,
                scores: format!("{name}: {text}"),
            });
        }
        self.halves.push(HalfCable {
            link: link.0,
            path: format!("M{:.0} {:.0}L{:.0} {:.0}", start[0], start[1], middle[0], middle[1]),
            band: BANDS.partition_point(|&band| band < figures.pressure),
            is_critical: critical.is_some(),
            title,
        });
    }
}
