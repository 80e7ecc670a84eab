//! The verdict on a capture, as text and JSON.

mod page;

pub use page::html;

use super::table::TextGrid;
use super::{Summary, json};
use crate::capture::{Judged, JudgedRow, Outcome};
use crate::model::{Name, Nanos, Network, counted};
use serde::Serialize;

/// Of more rows than this, the terminal shows only those with a fault.
const MAX_ROWS: usize = 60;

#[derive(Serialize)]
struct CaptureResultJson<'a> {
    capture: CaptureJson<'a>,
}

#[derive(Serialize)]
struct CaptureJson<'a> {
    frames: u64,
    duration_ns: Nanos,
    drift_ppm: Option<f64>,
    phase_ns: Option<Nanos>,
    has_control_frames: bool,
    unknown: u64,
    intruding: u64,
    virtual_links: Vec<RowJson<'a>>,
}

#[derive(Serialize)]
struct RowJson<'a> {
    name: &'a Name,
    #[serde(flatten)]
    link: json::LinkJson<'a>,
    seen: u64,
    missing: u64,
    doubled: u64,
    early: u64,
    late: u64,
    too_long: u64,
    bag_violations: u64,
    least_deviation_ns: Option<Nanos>,
    greatest_deviation_ns: Option<Nanos>,
    tolerance_ns: Nanos,
}

fn row_json<'a>(net: &'a Network, row: &JudgedRow) -> RowJson<'a> {
    let counts = &row.counts;
    RowJson {
        name: &net.vls[row.vl].name,
        link: json::LinkJson::new(net, row.link),
        seen: counts.seen,
        missing: counts.missing.count,
        doubled: counts.doubled.count,
        early: counts.early.count,
        late: counts.late.count,
        too_long: counts.too_long.count,
        bag_violations: counts.bag_violations.count,
        least_deviation_ns: counts.extremes().map(|extremes| extremes.least),
        greatest_deviation_ns: counts.extremes().map(|extremes| extremes.greatest),
        tolerance_ns: row.tolerance,
    }
}

pub fn summary(net: &Network, judged: &Judged) -> Summary {
    let capture = CaptureJson {
        frames: judged.frames,
        duration_ns: judged.duration,
        drift_ppm: judged.clock.as_ref().map(|clock| clock.drift_ppm),
        phase_ns: judged.clock.as_ref().map(|clock| clock.phase),
        has_control_frames: judged.clock.as_ref().is_some_and(|clock| clock.has_control_frames),
        unknown: judged.unknown,
        intruding: judged.intruding,
        virtual_links: judged.rows.iter().map(|row| row_json(net, row)).collect(),
    };
    Summary { text: text(net, judged), json: json::value(CaptureResultJson { capture }) }
}

fn text(net: &Network, judged: &Judged) -> String {
    let is_short = judged.rows.len() <= MAX_ROWS;
    let shown: Vec<_> = judged.rows.iter().filter(|row| is_short || !row.counts.is_clean()).collect();
    let mut lines = facts(judged);
    if !shown.is_empty() {
        lines.push(format!("\n{}", table(net, &shown).text()));
    }
    if !is_short {
        let clean = judged.rows.len() - shown.len();
        let all = judged.rows.len();
        lines.push(format!("{clean} of {all} hops have no fault; --report and --json list them all"));
    }
    lines.push(headline(judged).into());
    lines.join("\n") + "\n"
}

fn facts(judged: &Judged) -> Vec<String> {
    let Judged { frames, unknown, intruding, .. } = judged;
    let frames = counted(*frames, "frame", "frames");
    let duration = roughly(judged.duration);
    let mut lines =
        vec![format!("Capture: {frames} in {duration}; {unknown} with an unknown id, {intruding} in a TT window")];
    let Some(clock) = &judged.clock else { return lines };
    lines.push(format!(
        "Clock: drift {:+.2} ppm; the capture begins {} into a cycle of {}",
        clock.drift_ppm, clock.phase, clock.cycle
    ));
    if clock.has_control_frames {
        lines.push("The phase was held against the control frames".into());
    } else {
        lines.push("There are no control frames, so a shift that all VLs share cannot be seen".into());
    }
    lines
}

fn roughly(time: Nanos) -> String {
    match time.0 as f64 / 1e9 {
        seconds @ 1.0.. => format!("{seconds:.3}s"),
        seconds => format!("{:.3}ms", 1e3 * seconds),
    }
}

fn headline(judged: &Judged) -> &'static str {
    match judged.outcome {
        Outcome::Pass => "Passed: the captured traffic keeps the schedule",
        Outcome::Violation => "Failed: the captured traffic does not keep the schedule",
        Outcome::Undecided => "Undecided: nothing is wrong, but the stamps cannot show that all is right",
    }
}

fn table(net: &Network, rows: &[&JudgedRow]) -> TextGrid {
    let headings =
        ["VL", "Link", ">Seen", ">Missing", ">Doubled", ">Early", ">Late", ">Too long", ">BAG", ">Deviation"];
    let cells = |row: &&JudgedRow| {
        let mut cells = vec![net.vls[row.vl].name.to_string(), net.link_name(row.link), row.counts.seen.to_string()];
        cells.extend(row.counts.faults().map(|evidence| evidence.count.to_string()));
        let range = row.counts.extremes().map(|it| format!("{} to {}", it.least.micros(), it.greatest.micros()));
        cells.push(range.unwrap_or("-".into()));
        cells
    };
    TextGrid::new(headings, rows.iter().map(cells))
}
