//! The Gantt chart: a drawing of the whole cycle for each link, and the numbers from which the script draws any part of it.

use super::Report;
use crate::model::{Class, LinkId, Nanos, VlIndex};
use crate::verify::Violation;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

const MOST_LINKS: usize = 250;
const MOST_HOPS: usize = 12_000;
/// The width of the drawing, in the smallest parts that are told apart.
const CELLS: i64 = 2_000;
const COLOURS: usize = 8;

pub struct Chart {
    pub rows: Vec<Row>,
    pub ticks: Vec<(f64, String)>,
    pub legend: Vec<(usize, String)>,
    /// JSON that cannot end its script element.
    pub data: String,
}

pub struct Row {
    pub link: u32,
    pub name: String,
    pub pressure: String,
    pub is_critical: bool,
    /// A class and an outline for each colour.
    pub shapes: Vec<(String, String)>,
    /// Each violation's position in percent, and its message.
    pub marks: Vec<(String, String)>,
}

/// A periodic window.
struct Bar {
    vl: Option<VlIndex>,
    colour: usize,
    offset: Nanos,
    length: Nanos,
    period: Nanos,
}

pub fn draw(report: &Report, listed: &[VlIndex], violations: &[&Violation], left_out: &mut Vec<String>) -> Chart {
    let (net, timetable) = (report.net, &report.verdict.timetable);
    let crossings = timetable.crossings(net);
    let periods: Vec<_> =
        net.vls_of(Class::TimeTriggered).map(|(_, vl)| vl.period).collect::<BTreeSet<_>>().into_iter().collect();
    let colour =
        |period: Nanos| periods.partition_point(|&other| other < period) * COLOURS / periods.len().max(COLOURS);
    let bars = |link: LinkId| {
        let frames = crossings[link]
            .iter()
            .map(|&(index, hop)| (index, &net.vls[index], hop))
            .filter(|(_, vl, _)| vl.is_tt())
            .map(|(index, vl, hop)| {
                let (offset, length) = (timetable.routes[index].hops[hop].at, net.links[link].window(vl.size));
                Bar { vl: Some(index), colour: colour(vl.period), offset, length, period: vl.period }
            });
        let reserved = net.sync.iter().flat_map(|sync| {
            sync.reserved[link].iter().map(|time| Bar {
                vl: None,
                colour: COLOURS,
                offset: time.start,
                length: time.length,
                period: sync.integration_cycle,
            })
        });
        frames.chain(reserved).collect::<Vec<_>>()
    };

    let is_critical = |link| report.critical_links.iter().any(|critical| critical.link == link);
    let broken: BTreeSet<_> = violations.iter().filter_map(|violation| violation.link).collect();
    let mut links = report.used_links();
    links.retain(|&link| report.figures[link].tt_vls > 0);
    links.sort_by_key(|link| (!broken.contains(link), !is_critical(*link)));
    let (all, mut hops) = (links.len(), 0);
    links.truncate(MOST_LINKS);
    links.retain(|&link| {
        let fits = hops == 0 || hops + crossings[link].len() <= MOST_HOPS;
        hops += if fits { crossings[link].len() } else { 0 };
        fits
    });
    left_out.extend(
        (links.len() < all)
            .then(|| format!("Timelines, the violated, critical and fullest links: {} of {all}", links.len())),
    );

    links.sort_by_key(|&link| (net.channel_of(link), net.links[link].from, net.links[link].port));
    let (mut rows, mut link_data, mut vls) = (Vec::new(), BTreeMap::new(), BTreeSet::from_iter(listed.iter().copied()));
    for link in links {
        let bars = bars(link);
        let marks = violations.iter().filter(|violation| violation.link == Some(link));
        let marks: Vec<_> = marks
            .filter_map(|violation| Some((violation.at?.modulo(net.cycle), &violation.diagnostic.message)))
            .collect();
        vls.extend(bars.iter().filter_map(|bar| bar.vl));
        let bar_data =
            bars.iter().map(|bar| json!([bar.vl.map(|vl| vl.0), bar.colour, bar.offset, bar.length, bar.period]));
        link_data.insert(
            link.0.to_string(),
            json!({"bars": bar_data.collect::<Value>(), "marks": marks.iter().map(|(at, _)| at).collect::<Vec<_>>()}),
        );
        rows.push(Row {
            link: link.0,
            name: net.link_name(link),
            pressure: format!("{:.0} %", 100.0 * report.figures[link].pressure),
            is_critical: is_critical(link),
            shapes: (0..=COLOURS)
                .map(|colour| (format!("c{colour}"), outline(&bars, colour, net.cycle)))
                .filter(|(_, path)| !path.is_empty())
                .collect(),
            marks: marks
                .into_iter()
                .map(|(at, message)| (format!("{:.3}", 100.0 * at.share_of(net.cycle)), message.clone()))
                .collect(),
        });
    }

    // Of a large network, the routes of the VLs that are not in the table would be most of the page.
    let listed: BTreeSet<_> = listed.iter().collect();
    let (mut link_names, mut hops_left) = (BTreeMap::new(), 4 * MOST_HOPS);
    let vl_data = vls.iter().map(|&index| {
        let (vl, route) = (&net.vls[index], &timetable.routes[index]);
        let is_routed = (listed.contains(&index) || vls.len() <= 4_000) && route.hops.len() <= hops_left;
        let hops = if is_routed { &route.hops[..] } else { &[] };
        hops_left -= hops.len();
        link_names.extend(hops.iter().map(|hop| (hop.link.0.to_string(), net.link_name(hop.link))));
        let hops: Value = hops.iter().map(|hop| json!([hop.link.0, vl.is_tt().then_some(hop.at)])).collect();
        (index.0.to_string(), json!([vl.name, route.id, vl.size, vl.period, report.latency(index).worst, hops]))
    });
    let vl_data: BTreeMap<_, _> = vl_data.collect();
    let data = json!({"cycle": net.cycle, "links": link_data, "vls": vl_data, "linkNames": link_names}).to_string();

    let legend = periods.chunk_by(|&a, &b| colour(a) == colour(b)).map(|alike| match alike {
        [first, .., last] => (colour(*first), format!("{first} to {last}")),
        _ => (colour(alike[0]), alike[0].to_string()),
    });
    Chart {
        rows,
        ticks: super::plot::ticks(net.cycle),
        legend: legend.chain(net.sync.iter().map(|_| (COLOURS, "control frames".into()))).collect(),
        data: data.replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026"),
    }
}

/// The bars of one colour as an SVG path. Each is at least one cell wide, so that none vanishes in a long cycle.
fn outline(bars: &[Bar], colour: usize, cycle: Nanos) -> String {
    let mut is_busy = [false; CELLS as usize];
    for bar in bars.iter().filter(|bar| bar.colour == colour) {
        for start in (0..cycle / bar.period).map(|k| bar.offset.modulo(bar.period) + bar.period * k) {
            let (first, last) = ((start * CELLS) / cycle, ((start + bar.length.min(cycle)) * CELLS) / cycle);
            (first..last.max(first + 1)).for_each(|cell| is_busy[(cell % CELLS) as usize] = true);
        }
    }
    let (mut path, mut cell) = (String::new(), 0);
    for run in is_busy.chunk_by(|a, b| a == b) {
        if run[0] {
            write!(path, "M{cell} 0h{}", run.len()).expect("writing to a string cannot fail");
        }
        cell += run.len();
    }
    path
}
