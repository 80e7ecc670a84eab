//! The page of `verify --capture --report`: each TT VL's deviation over time, against its tolerance.

use crate::capture::{Counts, Judged, JudgedRow, Outcome, STRETCHES};
use crate::model::{Nanos, Network};
use crate::report::GENERATOR;
use crate::report::phrase::Phrase;
use crate::report::table::TextGrid;
use askama::Template;

const STYLE: &str = include_str!("../../../templates/report.css");
const MAX_PLOTS: usize = 200;
const MAX_ROWS: usize = 3_000;
const MAX_FINDINGS: usize = 300;
/// A plot's height in its own units, and the part of it that the greatest value reaches.
const HEIGHT: f64 = 100.0;
const FILLED: f64 = 0.9;
const THINNEST_BAR: f64 = 2.0;

#[derive(Template)]
#[template(path = "capture.html")]
struct CapturePage<'a> {
    generator: &'a str,
    style: &'a str,
    name: &'a str,
    file: &'a str,
    headline: &'a str,
    has_passed: bool,
    facts: Vec<String>,
    findings: Vec<Phrase>,
    left_out: Vec<String>,
    duration: String,
    width: usize,
    plots: Vec<DeviationPlot<'a>>,
    table: TextGrid,
}

struct DeviationPlot<'a> {
    vl: &'a str,
    caption: String,
    /// The deviation at the top of the plot.
    top: Nanos,
    band: DeviationBar,
    bars: Vec<DeviationBar>,
}

struct DeviationBar {
    stretch: usize,
    top: f64,
    height: f64,
    is_wrong: bool,
}

/// `rows` are those of one VL. `None` if it has no frame that was timed.
fn plot<'a>(net: &'a Network, rows: &[JudgedRow]) -> Option<DeviationPlot<'a>> {
    let mut counts = Counts::default();
    for row in rows {
        counts.merge(&row.counts);
    }
    let extremes = counts.extremes()?;
    let tolerance = rows.iter().map(|row| row.tolerance).max()?;
    let margin = rows.iter().map(|row| net.links[row.link].gate_margin()).max()?;
    let latest = tolerance + margin;
    let reach = latest.max(extremes.greatest).max(-extremes.least).max(Nanos(1));
    let level = |deviation: Nanos| HEIGHT / 2.0 * (1.0 - FILLED * deviation.share_of(reach));
    let bar = |stretch: usize, least: Nanos, greatest: Nanos| DeviationBar {
        stretch,
        top: level(greatest) - THINNEST_BAR / 2.0,
        height: level(least) - level(greatest) + THINNEST_BAR,
        is_wrong: greatest > latest || least < -tolerance,
    };
    let stretches = counts.trace.iter().enumerate();
    let bars = stretches.filter_map(|(stretch, extremes)| extremes.map(|it| bar(stretch, it.least, it.greatest)));
    let of_gates = if margin > Nanos::ZERO { format!(" and a gate margin of up to {margin}") } else { String::new() };
    let caption = format!(
        "{} to {}, with a tolerance of {tolerance}{of_gates}; {} missing, {} doubled",
        extremes.least, extremes.greatest, counts.missing.count, counts.doubled.count
    );
    let vl = &net.vls[rows[0].vl].name;
    Some(DeviationPlot { vl, caption, top: reach, band: bar(0, -tolerance, latest), bars: bars.collect() })
}

pub fn html(net: &Network, judged: &Judged, file: &str) -> String {
    let mut by_vl: Vec<_> = judged.rows.chunk_by(|a, b| a.vl == b.vl).collect();
    by_vl.sort_by_key(|rows| rows.iter().all(|row| row.counts.is_clean()));
    let mut plots = by_vl.iter().filter_map(|rows| plot(net, rows));
    let rows: Vec<_> = by_vl.iter().copied().flatten().take(MAX_ROWS).collect();
    let shown_plots = plots.by_ref().take(MAX_PLOTS).collect();
    let left_out = [
        (judged.findings.len().saturating_sub(MAX_FINDINGS), "findings"),
        (plots.count(), "plots"),
        (judged.rows.len() - rows.len(), "rows"),
    ];
    let left_out = left_out.iter().filter(|(count, _)| *count > 0);
    let page = CapturePage {
        generator: GENERATOR,
        style: STYLE,
        name: &net.name,
        file,
        headline: super::headline(judged),
        has_passed: judged.outcome == Outcome::Pass,
        facts: super::facts(judged),
        findings: judged.findings.iter().take(MAX_FINDINGS).map(|finding| Phrase::new(&finding.to_string())).collect(),
        left_out: left_out
            .map(|(count, what)| format!("{count} more {what} are left out; --json has every figure"))
            .collect(),
        duration: super::roughly(judged.duration),
        width: STRETCHES,
        plots: shown_plots,
        table: super::table(net, &rows),
    };
    page.render().expect("writing to a string cannot fail")
}
