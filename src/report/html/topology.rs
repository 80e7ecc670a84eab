//! The drawing of the network. Each half of a cable shows the link that leaves the device at that end.

use super::Report;
use super::layout::{Point, place};
use crate::model::{LinkId, NodeId, Table};
use crate::report::percent;
use unicode_width::UnicodeWidthStr;

const MOST_NODES: usize = 220;
const MOST_SWITCHES: usize = 50;
const LONGEST_LABEL: usize = 22;
/// The pressures at which the colour changes.
const BANDS: [f64; 5] = [0.0, 0.05, 0.2, 0.4, 0.7];

pub struct Drawing {
    pub view_box: String,
    pub width: i64,
    pub devices: Vec<Device>,
    pub halves: Vec<Half>,
    /// The position and number of each critical link, and its scores.
    pub badges: Vec<([i64; 2], usize, String)>,
}

pub struct Device {
    pub label: String,
    pub title: String,
    pub is_switch: bool,
    pub centre: [i64; 2],
    pub size: [i64; 2],
}

pub struct Half {
    pub link: u32,
    pub path: String,
    pub band: usize,
    pub is_critical: bool,
    pub title: String,
}

/// Every node; or, of too many, the switches nearest to the first critical link.
fn shown_nodes(report: &Report, left_out: &mut Vec<String>) -> Vec<NodeId> {
    let net = report.net;
    if net.nodes.len() <= MOST_NODES {
        return net.nodes.keys().collect();
    }
    let critical = report
        .critical_links
        .iter()
        .take(8)
        .flat_map(|critical| [net.links[critical.link].from, net.links[critical.link].to]);
    let (mut waiting, mut shown) = (std::collections::VecDeque::from_iter(critical), Vec::new());
    waiting.extend(net.nodes.keys().find(|&node| net.is_switch(node)).filter(|_| waiting.is_empty()));
    while let Some(node) = waiting.pop_front().filter(|_| shown.len() < MOST_SWITCHES) {
        if !shown.contains(&node) {
            shown.push(node);
            waiting.extend(
                net.nodes[node].links.iter().map(|&link| net.links[link].to).filter(|&next| net.is_switch(next)),
            );
        }
    }
    left_out.push(format!(
        "Topology, the switches round the critical links: {} of {} devices",
        shown.len(),
        net.nodes.len()
    ));
    shown
}

pub fn draw(report: &Report, left_out: &mut Vec<String>) -> Drawing {
    let (net, nodes) = (report.net, shown_nodes(report, left_out));
    let mut position: Table<NodeId, Option<usize>> = net.nodes.filled(None);
    nodes.iter().enumerate().for_each(|(n, &node)| position[node] = Some(n));
    let ends = |link: LinkId| Some((link, position[net.links[link].from]?, position[net.links[link].to]?));
    let links: Vec<_> = net.links.keys().filter_map(ends).take(4_000).collect();

    let label = |name: &str| {
        if name.chars().count() > LONGEST_LABEL {
            name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect()
        } else {
            name.to_owned()
        }
    };
    let labels: Vec<String> = nodes.iter().map(|&node| label(&net.nodes[node].name)).collect();
    let size = |(label, &node): (&String, &NodeId)| {
        if net.is_switch(node) {
            [label.width() as f64 * 8.6 + 20.0, 28.0]
        } else {
            [label.width() as f64 * 7.2 + 14.0, 20.0]
        }
    };
    let sizes: Vec<Point> = labels.iter().zip(&nodes).map(size).collect();
    // A switch with many end systems needs a wider ring for them, and more room from the next switch.
    let ring = |n: usize| {
        let stations = links.iter().filter(|&&(_, from, to)| from == n && !net.is_switch(nodes[to]));
        (stations.map(|&(.., to)| sizes[to][0] / 2.0 + 22.0).sum::<f64>() / 3.6).max(75.0)
    };
    let rings: Vec<_> = (0..nodes.len()).map(ring).collect();
    let edge = |&(_, a, b): &(LinkId, usize, usize)| {
        let is_trunk = net.is_switch(nodes[a]) && net.is_switch(nodes[b]);
        (a, b, if is_trunk { 0.9 * (rings[a] + rings[b]) } else { rings[a].max(rings[b]) })
    };
    let points = place(&sizes, &links.iter().map(edge).collect::<Vec<_>>());

    let (mut halves, mut badges) = (Vec::new(), Vec::new());
    for &(link, from, to) in &links {
        let (start, end, figures) = (points[from], points[to], &report.figures[link]);
        // Parallel cables bow apart; both directions of one must agree on the side.
        let mut parallel: Vec<_> = net.links_between(nodes[from], nodes[to]).map(LinkId::cable).collect();
        parallel.sort_unstable();
        let bow = parallel.iter().position(|&cable| cable == link.cable()).unwrap_or(0) as f64
            - (parallel.len() - 1) as f64 / 2.0;
        let across =
            [end[1] - start[1], start[0] - end[0]].map(|part| part * bow * if from < to { 0.14 } else { -0.14 });
        let middle = [0, 1].map(|axis| (start[axis] + end[axis]) / 2.0 + across[axis]);
        let critical = report.critical_links.iter().enumerate().find(|(_, critical)| critical.link == link);
        let mut title =
            format!("{}: pressure {}, {} TT VLs", net.link_name(link), percent(figures.pressure), figures.tt_vls);
        if let Some((rank, scores)) = critical {
            let text = format!(
                "centrality {:.2}, load {:.2}, importance {:.2}",
                scores.centrality, scores.load, scores.importance
            );
            title += &format!("; critical: {text}");
            badges.push((
                [0, 1].map(|axis| (start[axis] * 0.3 + middle[axis] * 0.7) as i64),
                rank + 1,
                format!("{}: {text}", net.link_name(link)),
            ));
        }
        let path = format!("M{:.0} {:.0}L{:.0} {:.0}", start[0], start[1], middle[0], middle[1]);
        halves.push(Half {
            link: link.0,
            path,
            band: BANDS.partition_point(|&band| band < figures.pressure),
            is_critical: critical.is_some(),
            title,
        });
    }
    halves.sort_by_key(|half| (half.is_critical, half.band));
    badges.sort_by_key(|&(_, rank, _)| rank);

    let edge_of = |axis: usize, sign: f64| {
        points.iter().zip(&sizes).map(|(point, size)| sign * point[axis] + size[axis] / 2.0).fold(40.0, f64::max) + 12.0
    };
    let ([left, top], [right, bottom]) =
        ([0, 1].map(|axis| edge_of(axis, -1.0)), [0, 1].map(|axis| edge_of(axis, 1.0)));
    let devices = labels.into_iter().enumerate().map(|(n, label)| {
        let node = &net.nodes[nodes[n]];
        let [centre, size] = [points[n], sizes[n]].map(|pair| pair.map(|value| value.round() as i64));
        Device {
            label,
            title: format!("{} ({})", node.name, node.kind.name()),
            is_switch: node.is_switch(),
            centre,
            size,
        }
    });
    Drawing {
        view_box: format!("{:.0} {:.0} {:.0} {:.0}", -left, -top, left + right, top + bottom),
        width: ((left + right) * 1.15) as i64,
        devices: devices.collect(),
        halves,
        badges,
    }
}
