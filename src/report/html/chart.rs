//! The Gantt chart: a drawing of the whole cycle for each link and each core, and the numbers from which the
//! script draws any part of it.

use super::Report;
use super::plot::{Tick, ticks};
use crate::model::{
    Channel, Class, Core, Crossing, Job, LinkId, Nanos, Network, NodeId, Port, Task, TaskIndex, VlIndex,
};
use crate::verify::Violation;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

const MAX_LINKS: usize = 250;
const MAX_CORES: usize = 100;
const MAX_HOPS: usize = 12_000;
/// The width of the drawing, in the smallest parts that are told apart.
const CELLS: i64 = 2_000;
/// The periods share this many colours.
const COLOURS: usize = 8;
const CONTROL_COLOUR: usize = COLOURS;
/// The colour of a message, which lets the frames between its own show through.
const MESSAGE_COLOUR: usize = COLOURS + 1;

pub struct Chart {
    pub rows: Vec<ChartRow>,
    pub ticks: Vec<Tick>,
    pub legend: Vec<(usize, String)>,
    /// JSON that cannot end its script element.
    pub data: String,
}

pub struct ChartRow {
    /// A link's number, or `c` and the position of a core.
    pub link: String,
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
    job: Option<Job>,
    colour: usize,
    offset: Nanos,
    length: Nanos,
    period: Nanos,
}

impl Bar {
    fn vl(&self) -> Option<VlIndex> {
        match self.job? {
            Job::Vl(vl) => Some(vl),
            Job::Task(_) => None,
        }
    }

    fn data(&self) -> Value {
        let mut data = vec![
            json!(self.vl().map(|vl| vl.0)),
            json!(self.colour),
            json!(self.offset),
            json!(self.length),
            json!(self.period),
        ];
        if let Some(Job::Task(task)) = self.job {
            data.push(json!(task.0));
        }
        data.into()
    }
}

/// The order of the timelines. A core has no port, so it stands before the links of its device.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct LaneOrder {
    channel: Option<Channel>,
    device: NodeId,
    port: Option<Port>,
}

fn order_of_core(net: &Network, core: Core) -> LaneOrder {
    let channel = net.nodes[core.device].links.iter().map(|&link| net.channel_of(link)).min().flatten();
    LaneOrder { channel, device: core.device, port: None }
}

/// The timeline of a link or a core.
struct ChartLane<'v> {
    order: LaneOrder,
    key: String,
    name: String,
    load: f64,
    is_critical: bool,
    bars: Vec<Bar>,
    violations: Vec<&'v Violation>,
}

impl ChartLane<'_> {
    /// Gives each violation that has a time, with that time within the cycle.
    fn marks(&self, cycle: Nanos) -> impl Iterator<Item = (Nanos, &Violation)> {
        self.violations.iter().filter_map(move |&violation| Some((violation.at?.modulo(cycle), violation)))
    }

    fn data(&self, cycle: Nanos) -> Value {
        let marks: Vec<_> = self.marks(cycle).map(|(at, _)| at).collect();
        json!({"bars": self.bars.iter().map(Bar::data).collect::<Value>(), "marks": marks})
    }

    fn row(&self, cycle: Nanos) -> ChartRow {
        let shapes = (0..=MESSAGE_COLOUR).map(|colour| (format!("c{colour}"), outline(&self.bars, colour, cycle)));
        let mark = |(at, violation): (Nanos, &Violation)| {
            // A tooltip cannot set a name as code.
            (format!("{:.3}", 100.0 * at.share_of(cycle)), violation.diagnostic.message.replace('`', "'"))
        };
        ChartRow {
            link: self.key.clone(),
            name: self.name.clone(),
            pressure: format!("{:.0} %", 100.0 * self.load),
            is_critical: self.is_critical,
            shapes: shapes.filter(|(_, path)| !path.is_empty()).collect(),
            marks: self.marks(cycle).map(mark).collect(),
        }
    }
}

pub fn draw(report: &Report, listed: &[VlIndex], violations: &[&Violation], left_out: &mut Vec<String>) -> Chart {
    let net = report.net;
    let timetable = &report.verdict.timetable;
    let crossings = timetable.crossings(net);
    let vl_periods = net.vls_of(Class::TimeTriggered).map(|(_, vl)| vl.period);
    let periods: BTreeSet<_> = vl_periods.chain(net.tasks.iter().map(|task| task.period)).collect();
    let periods = Vec::from_iter(periods);
    let colour =
        |period: Nanos| periods.partition_point(|&other| other < period) * COLOURS / periods.len().max(COLOURS);
    let bars = |link: LinkId| {
        let mut frames = Vec::new();
        for &Crossing { vl: index, hop: position } in &crossings[link] {
            let Some((first, last)) = report.first_and_last_frame(index, position) else { continue };
            let vl = &net.vls[index];
            let length = last.at + net.links[link].window(vl.last_size()) - first.at;
            frames.push(Bar {
                job: Some(Job::Vl(index)),
                colour: if vl.message.is_some() { MESSAGE_COLOUR } else { colour(vl.period) },
                offset: first.at,
                length,
                period: vl.period,
            });
        }
        // A message is one band. It comes first, so that the pointer finds the frames that lie on it.
        frames.sort_by_key(|bar| bar.vl().is_none_or(|vl| net.vls[vl].message.is_none()));
        let reserved = net.sync.iter().flat_map(|sync| {
            sync.reserved[link].iter().map(|time| Bar {
                job: None,
                colour: CONTROL_COLOUR,
                offset: time.start,
                length: time.length,
                period: sync.integration_cycle,
            })
        });
        frames.into_iter().chain(reserved).collect::<Vec<_>>()
    };

    let is_critical = |link| report.critical_links.iter().any(|critical| critical.link == link);
    let broken: BTreeSet<_> = violations.iter().filter_map(|violation| violation.link).collect();
    let mut links = report.used_links();
    links.retain(|&link| report.figures[link].tt_vls > 0);
    links.sort_by_key(|link| (!broken.contains(link), !is_critical(*link)));
    let all = links.len();
    let mut hops = 0;
    links.truncate(MAX_LINKS);
    links.retain(|&link| {
        let fits = hops == 0 || hops + crossings[link].len() <= MAX_HOPS;
        if fits {
            hops += crossings[link].len();
        }
        fits
    });
    if links.len() < all {
        left_out.push(format!("Timelines, the violated, critical and fullest links: {} of {all}", links.len()));
    }

    let mut lanes = Vec::new();
    for link in links {
        lanes.push(ChartLane {
            order: LaneOrder {
                channel: net.channel_of(link),
                device: net.links[link].from,
                port: Some(net.links[link].port),
            },
            key: link.0.to_string(),
            name: net.link_name(link),
            load: report.figures[link].pressure,
            is_critical: is_critical(link),
            bars: bars(link),
            violations: violations.iter().copied().filter(|violation| violation.link == Some(link)).collect(),
        });
    }
    let cores = super::at_most(Vec::from_iter(net.cores()), MAX_CORES, "Timelines, the first cores", left_out);
    let mut task_data = BTreeMap::new();
    for (position, (core, tasks)) in cores.into_iter().enumerate() {
        let bar = |&index: &TaskIndex| {
            let Task { period, wcet, .. } = net.tasks[index];
            Some(Bar {
                job: Some(Job::Task(index)),
                colour: colour(period),
                offset: timetable.start_of(index)?,
                length: wcet,
                period,
            })
        };
        task_data.extend(tasks.iter().map(|&task| (task.0.to_string(), &net.tasks[task].name)));
        lanes.push(ChartLane {
            order: order_of_core(net, core),
            key: format!("c{position}"),
            name: net.core_name(core),
            load: net.load_of(&tasks),
            is_critical: false,
            bars: tasks.iter().filter_map(bar).collect(),
            violations: violations.iter().copied().filter(|violation| violation.core == Some(core)).collect(),
        });
    }
    lanes.sort_by_key(|lane| lane.order);
    let mut vls = BTreeSet::from_iter(listed.iter().copied());
    vls.extend(lanes.iter().flat_map(|lane| &lane.bars).filter_map(Bar::vl));
    let link_data: BTreeMap<_, _> = lanes.iter().map(|lane| (&lane.key, lane.data(net.cycle))).collect();
    let rows = lanes.iter().map(|lane| lane.row(net.cycle)).collect();

    // Of a large network, the routes of the VLs that are not in the table would be most of the page.
    let listed: BTreeSet<_> = listed.iter().collect();
    let mut link_names = BTreeMap::new();
    let mut hops_left = 4 * MAX_HOPS;
    let vl_data = vls.iter().map(|&index| {
        let vl = &net.vls[index];
        let route = &timetable.routes[index];
        let is_routed = (listed.contains(&index) || vls.len() <= 4_000) && route.path().len() <= hops_left;
        let hops = if is_routed { route.path() } else { &[] };
        hops_left -= hops.len();
        link_names.extend(hops.iter().map(|hop| (hop.link.0.to_string(), net.link_name(hop.link))));
        let hops: Value = hops.iter().map(|hop| json!([hop.link.0, vl.is_tt().then_some(hop.at)])).collect();
        (index.0.to_string(), json!([vl.name, route.id, vl.size, vl.period, report.latency(index).worst, hops]))
    });
    let vl_data: BTreeMap<_, _> = vl_data.collect();
    let data =
        json!({"cycle": net.cycle, "links": link_data, "vls": vl_data, "linkNames": link_names, "tasks": task_data})
            .to_string();

    let has_messages = net.vls.iter().any(|vl| vl.routed_frames().len() > 1);
    let of_messages = has_messages.then(|| (MESSAGE_COLOUR, "message, from its first frame to its last".into()));
    let legend = periods.chunk_by(|&a, &b| colour(a) == colour(b)).map(|alike| match alike {
        [first, .., last] => (colour(*first), format!("{first} to {last}")),
        _ => (colour(alike[0]), alike[0].to_string()),
    });
    Chart {
        rows,
        ticks: ticks(net.cycle),
        legend: legend
            .chain(net.sync.iter().map(|_| (CONTROL_COLOUR, "control frames".into())))
            .chain(of_messages)
            .collect(),
        data: data.replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026"),
    }
}

/// The bars of one colour as an SVG path. Each is at least one cell wide, so that none vanishes in a long cycle.
fn outline(bars: &[Bar], colour: usize, cycle: Nanos) -> String {
    let mut is_busy = [false; CELLS as usize];
    for bar in bars.iter().filter(|bar| bar.colour == colour) {
        for start in (0..cycle / bar.period).map(|k| bar.offset.modulo(bar.period) + bar.period * k) {
            let first = (start * CELLS) / cycle;
            let last = ((start + bar.length.min(cycle)) * CELLS) / cycle;
            for cell in first..last.max(first + 1) {
                is_busy[(cell % CELLS) as usize] = true;
            }
        }
    }
    let mut path = String::new();
    let mut cell = 0;
    for run in is_busy.chunk_by(|a, b| a == b) {
        if run[0] {
            write!(path, "M{cell} 0h{}", run.len()).expect("writing to a string cannot fail");
        }
        cell += run.len();
    }
    path
}
