//! How much longer one stream's periods are in the capture than in the schedule.

use super::median::{cluster, median};
use crate::capture::sample::Sample;

/// Ethernet allows each oscillator 100 ppm. Far beyond that, it is the period that is wrong.
pub const MAX_DRIFT: f64 = 500e-6;
/// Each round takes gaps this many times longer, whose periods the round before lets it count.
const WIDENING: f64 = 4.0;

pub struct StreamDrift {
    /// The best estimate within `MAX_DRIFT`. There is none if the stream keeps another period.
    pub lawful: Option<f64>,
    /// The best of all estimates.
    pub best: f64,
}

/// Returns `None` if the stream has fewer than two frames. Rounding the gaps between neighbours would miscount after an
/// outage, so the gaps grow round by round.
pub fn of_stream(sample: &Sample, period: f64) -> Option<StreamDrift> {
    let times: Vec<_> = sample.all().iter().map(|time| time.0 as f64).collect();
    let span = times.last()? - times.first()?;
    let spread = |drift: f64| cluster(sample.even().iter().map(|time| time.0 as f64 / (1.0 + drift)), period).spread;
    let mut estimates = Vec::new();
    let mut least_gap = period / 2.0;
    while least_gap <= span {
        let known = estimates.last().copied().unwrap_or(0.0);
        estimates.extend(over_gaps(&times, least_gap, period, known));
        least_gap *= WIDENING;
    }
    // The longest gaps are the most exact, unless the stream has jumped in between.
    let mut ranked: Vec<_> = estimates.into_iter().rev().map(|drift| (spread(drift), drift)).collect();
    ranked.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    let mut drifts = ranked.iter().map(|&(_, drift)| drift);
    Some(StreamDrift { best: drifts.clone().next()?, lawful: drifts.find(|drift| drift.abs() <= MAX_DRIFT) })
}

fn over_gaps(times: &[f64], least_gap: f64, period: f64, known: f64) -> Option<f64> {
    let known = known.clamp(-MAX_DRIFT, MAX_DRIFT);
    let mut drifts = Vec::new();
    for &start in times {
        let Some(end) = times.get(times.partition_point(|&time| time < start + least_gap)) else { break };
        let gap = end - start;
        let periods = (gap / (period * (1.0 + known))).round();
        if periods >= 1.0 && gap <= 2.0 * WIDENING * least_gap {
            drifts.push(gap / (periods * period) - 1.0);
        }
    }
    median(drifts)
}
