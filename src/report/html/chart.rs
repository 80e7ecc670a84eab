//! The Gantt chart: a drawing of the whole cycle for each link and each core, and the numbers from which the
//! script draws any part of it.

use super::Report;
use super::plot::{Tick, ticks};
use crate::model::{
    Channel, Class, Core, Crossings, Job, LinkId, Nanos, Network, NodeId, Port, Task, TaskIndex, VlIndex,
};
use crate::verify::Violation;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

const MAX_LINKS: usize = 250;
const MAX_CORES: usize = 100;
const MAX_HOPS: usize = 12_000;
/// Of a large network, the routes would be most of the page. Beyond this many VLs, only those in the table have one.
const MAX_ROUTED_VLS: usize = 4_000;
const MAX_ROUTE_HOPS: usize = 4 * MAX_HOPS;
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
    pub legend: Vec<LegendEntry>,
    /// JSON that cannot end its script element.
    pub data: String,
}

pub struct LegendEntry {
    pub colour: usize,
    pub label: String,
}

/// All bars of one colour in a row, as an SVG path.
pub struct Shape {
    pub colour: usize,
    pub outline: String,
}

pub struct ViolationMark {
    /// Its position in the cycle.
    pub percent: String,
    pub message: String,
}

pub struct ChartRow {
    /// A link's number, or `c` and the position of a core.
    pub link: String,
    pub name: String,
    pub pressure: String,
    pub is_critical: bool,
    pub shapes: Vec<Shape>,
    pub marks: Vec<ViolationMark>,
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
        let shapes = (0..=MESSAGE_COLOUR).map(|colour| Shape { colour, outline: outline(&self.bars, colour, cycle) });
        let mark = |(at, violation): (Nanos, &Violation)| ViolationMark {
            percent: format!("{:.3}", 100.0 * at.share_of(cycle)),
            // A tooltip cannot set a name as code.
            message: violation.diagnostic.message.replace('`', "'"),
        };
        ChartRow {
            link: self.key.clone(),
            name: self.name.clone(),
            pressure: format!("{:.0} %", 100.0 * self.load),
            is_critical: self.is_critical,
            shapes: shapes.filter(|shape| !shape.outline.is_empty()).collect(),
            marks: self.marks(cycle).map(mark).collect(),
        }
    }
}

/// Gives short periods the first colours. If there are more periods than colours, neighbours share one.
struct Palette {
    periods: Vec<Nanos>,
}

impl Palette {
    fn new(net: &Network) -> Self {
        let vl_periods = net.vls_of(Class::TimeTriggered).map(|(_, vl)| vl.period);
        let periods: BTreeSet<_> = vl_periods.chain(net.tasks.iter().map(|task| task.period)).collect();
        Self { periods: periods.into_iter().collect() }
    }

    fn colour(&self, period: Nanos) -> usize {
        self.periods.partition_point(|&other| other < period) * COLOURS / self.periods.len().max(COLOURS)
    }

    fn legend(&self, net: &Network) -> Vec<LegendEntry> {
        let mut legend = Vec::new();
        for alike in self.periods.chunk_by(|&a, &b| self.colour(a) == self.colour(b)) {
            let label = match alike {
                [first, .., last] => format!("{first} to {last}"),
                _ => alike[0].to_string(),
            };
            legend.push(LegendEntry { colour: self.colour(alike[0]), label });
        }
        if net.sync.is_some() {
            legend.push(LegendEntry { colour: CONTROL_COLOUR, label: "control frames".into() });
        }
        if net.vls.iter().any(|vl| vl.routed_frames().len() > 1) {
            let label = "message, from its first frame to its last".into();
            legend.push(LegendEntry { colour: MESSAGE_COLOUR, label });
        }
        legend
    }
}

struct Drawing<'r> {
    report: &'r Report<'r>,
    violations: &'r [&'r Violation],
    crossings: Crossings,
    palette: Palette,
}

impl<'r> Drawing<'r> {
    fn is_critical(&self, link: LinkId) -> bool {
        self.report.critical_links.iter().any(|critical| critical.link == link)
    }

    /// Picks as many links as a page can hold: first those with a violation, then the critical, then the fullest.
    fn links_to_show(&self, left_out: &mut Vec<String>) -> Vec<LinkId> {
        let broken: BTreeSet<_> = self.violations.iter().filter_map(|violation| violation.link).collect();
        let mut links = self.report.used_links();
        links.retain(|&link| self.report.figures[link].tt_vls > 0);
        links.sort_by_key(|link| (!broken.contains(link), !self.is_critical(*link)));
        let mut shown = Vec::new();
        let mut hops = 0;
        for &link in links.iter().take(MAX_LINKS) {
            if hops == 0 || hops + self.crossings[link].len() <= MAX_HOPS {
                hops += self.crossings[link].len();
                shown.push(link);
            }
        }
        if shown.len() < links.len() {
            let share = format!("{} of {}", shown.len(), links.len());
            left_out.push(format!("Timelines, the violated, critical and fullest links: {share}"));
        }
        shown
    }

    fn bars_on(&self, link: LinkId) -> Vec<Bar> {
        let net = self.report.net;
        let mut bars = Vec::new();
        for crossing in &self.crossings[link] {
            let Some((first, last)) = self.report.first_and_last_frame(crossing.vl, crossing.hop) else { continue };
            let vl = &net.vls[crossing.vl];
            bars.push(Bar {
                job: Some(Job::Vl(crossing.vl)),
                colour: if vl.message.is_some() { MESSAGE_COLOUR } else { self.palette.colour(vl.period) },
                offset: first.at,
                length: last.at + net.links[link].window(vl.last_size()) - first.at,
                period: vl.period,
            });
        }
        // A message is one band. It comes first, so that the pointer finds the frames that lie on it.
        bars.sort_by_key(|bar| bar.colour != MESSAGE_COLOUR);
        if let Some(sync) = &net.sync {
            let period = sync.integration_cycle;
            for time in &sync.reserved[link] {
                bars.push(Bar { job: None, colour: CONTROL_COLOUR, offset: time.start, length: time.length, period });
            }
        }
        bars
    }

    fn lane_of_link(&self, link: LinkId) -> ChartLane<'r> {
        let net = self.report.net;
        let port = Some(net.links[link].port);
        ChartLane {
            order: LaneOrder { channel: net.channel_of(link), device: net.links[link].from, port },
            key: link.0.to_string(),
            name: net.link_name(link),
            load: self.report.figures[link].pressure,
            is_critical: self.is_critical(link),
            bars: self.bars_on(link),
            violations: self.violations.iter().copied().filter(|violation| violation.link == Some(link)).collect(),
        }
    }

    fn lane_of_core(&self, position: usize, core: Core, tasks: &[TaskIndex]) -> ChartLane<'r> {
        let net = self.report.net;
        let mut bars = Vec::new();
        for &index in tasks {
            let Some(offset) = self.report.verdict.timetable.start_of(index) else { continue };
            let Task { period, wcet, .. } = net.tasks[index];
            let colour = self.palette.colour(period);
            bars.push(Bar { job: Some(Job::Task(index)), colour, offset, length: wcet, period });
        }
        ChartLane {
            order: order_of_core(net, core),
            key: format!("c{position}"),
            name: net.core_name(core),
            load: net.load_of(tasks),
            is_critical: false,
            bars,
            violations: self.violations.iter().copied().filter(|violation| violation.core == Some(core)).collect(),
        }
    }
}

/// `listed` has the VLs of the report's table. Whatever is too much for the page is named in `left_out`.
pub fn draw(report: &Report, listed: &[VlIndex], violations: &[&Violation], left_out: &mut Vec<String>) -> Chart {
    let net = report.net;
    let crossings = report.verdict.timetable.crossings(net);
    let drawing = Drawing { report, violations, crossings, palette: Palette::new(net) };
    let mut lanes: Vec<_> =
        drawing.links_to_show(left_out).into_iter().map(|link| drawing.lane_of_link(link)).collect();
    let cores = super::at_most(Vec::from_iter(net.cores()), MAX_CORES, "Timelines, the first cores", left_out);
    let mut shown_tasks = Vec::new();
    for (position, (core, tasks)) in cores.into_iter().enumerate() {
        lanes.push(drawing.lane_of_core(position, core, &tasks));
        shown_tasks.extend(tasks);
    }
    lanes.sort_by_key(|lane| lane.order);
    let data = script_data(report, &lanes, listed, &shown_tasks).to_string();
    Chart {
        rows: lanes.iter().map(|lane| lane.row(net.cycle)).collect(),
        ticks: ticks(net.cycle),
        legend: drawing.palette.legend(net),
        data: data.replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026"),
    }
}

/// templates/report.js reads this.
fn script_data(report: &Report, lanes: &[ChartLane], listed: &[VlIndex], tasks: &[TaskIndex]) -> Value {
    let net = report.net;
    let listed: BTreeSet<_> = listed.iter().copied().collect();
    let mut vls = listed.clone();
    vls.extend(lanes.iter().flat_map(|lane| &lane.bars).filter_map(Bar::vl));
    let mut vl_data = BTreeMap::new();
    let mut link_names = BTreeMap::new();
    let mut hops_left = MAX_ROUTE_HOPS;
    for &index in &vls {
        let vl = &net.vls[index];
        let route = &report.verdict.timetable.routes[index];
        let is_routed = (listed.contains(&index) || vls.len() <= MAX_ROUTED_VLS) && route.path().len() <= hops_left;
        let hops = if is_routed { route.path() } else { &[] };
        hops_left -= hops.len();
        link_names.extend(hops.iter().map(|hop| (hop.link.0.to_string(), net.link_name(hop.link))));
        let hops: Value = hops.iter().map(|hop| json!([hop.link.0, vl.is_tt().then_some(hop.at)])).collect();
        let latency = report.latency(index).worst;
        vl_data.insert(index.0.to_string(), json!([vl.name, route.id, vl.size, vl.period, latency, hops]));
    }
    let link_data: BTreeMap<_, _> = lanes.iter().map(|lane| (&lane.key, lane.data(net.cycle))).collect();
    let task_data: BTreeMap<_, _> = tasks.iter().map(|&task| (task.0.to_string(), &net.tasks[task].name)).collect();
    json!({"cycle": net.cycle, "links": link_data, "vls": vl_data, "linkNames": link_names, "tasks": task_data})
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
