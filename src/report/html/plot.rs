//! Delay distributions, and the ticks of a time axis.

use crate::analysis::simulate::{Simulation, Statistics};
use crate::model::Nanos;
use crate::report::simulation::classes;

const MAX_FLOWS: usize = 16;

/// A distribution of delays, drawn in a box 100 wide and 100 high.
pub struct Plot {
    pub title: String,
    pub caption: String,
    pub bars: String,
    pub cumulative: String,
    pub ticks: Vec<Tick>,
}

pub struct Tick {
    /// The position is in percent of the axis.
    pub position: f64,
    pub label: String,
}

/// Marks round times from zero to `end`.
pub fn ticks(end: Nanos) -> Vec<Tick> {
    let steps = (0..18).flat_map(|power| [1, 2, 5].map(|digit| Nanos(digit * 10_i64.pow(power))));
    let step = steps.into_iter().find(|&step| end / step <= 6).unwrap_or(end);
    let times = (0..=end / step).map(|n| step * n).filter(|time| time.share_of(end) < 0.93);
    times
        .map(|time| Tick {
            position: (1e5 * time.share_of(end)).round() / 1e3,
            label: if time == Nanos::ZERO { "0".into() } else { time.to_string() },
        })
        .collect()
}

pub fn plots(simulation: &Simulation) -> Vec<Plot> {
    let mut slowest: Vec<_> = simulation.flows.iter().collect();
    slowest.sort_by_key(|flow| (flow.vl.is_some(), std::cmp::Reverse(flow.statistics.percentile(100))));
    let overall = classes(simulation).filter_map(|(name, statistics)| plot(name, statistics));
    overall.chain(slowest.into_iter().take(MAX_FLOWS).filter_map(|flow| plot(&flow.name, &flow.statistics))).collect()
}

fn plot(name: &str, statistics: &Statistics) -> Option<Plot> {
    let worst = statistics.percentile(100)?;
    let tallest = *statistics.histogram.iter().max()? as f64;
    let width = 100.0 / statistics.histogram.len() as f64;
    let bars = statistics.histogram.iter().enumerate().filter(|(_, count)| **count > 0).map(|(n, &count)| {
        format!(
            "M{:.1} 100V{:.1}h{:.1}V100z",
            n as f64 * width,
            100.0 - (95.0 * count as f64 / tallest).max(1.0),
            width * 0.9
        )
    });
    let points = statistics
        .percentiles
        .iter()
        .enumerate()
        .map(|(percent, delay)| format!("{:.1},{} ", 100.0 * delay.share_of(worst), 100 - percent));
    let [mean, worst_text] = [statistics.mean, worst].map(|time| format!("{:.1}us", time.0 as f64 / 1e3));
    Some(Plot {
        title: name.into(),
        caption: format!("{} frames, mean {mean}, worst {worst_text}", statistics.delivered),
        bars: bars.collect(),
        cumulative: points.collect(),
        ticks: ticks(worst),
    })
}
