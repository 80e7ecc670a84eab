//! The network's time as a straight line through the capture's stamps.
//!
//! Each VL has one vote, and every step takes the majority or the median, so a few wrong VLs do not pull the line.

mod band;
mod clock;
mod drift;
mod line;
mod median;
mod observe;
mod phase;
mod streams;

pub use drift::MAX_DRIFT;

use super::spool::Spool;
use super::survey::{BATCHED_SHARE, CaptureSurvey};
use crate::model::{Nanos, Network};
use band::Correction;
use clock::Clock;
use line::Line;
use median::{PhaseCluster, Weighted, median, weighted_median, wrapped};
use observe::observe;
use phase::{Phase, Vote, centred};
use std::io;
use streams::{PeriodicStream, periodic_streams};

/// A frame counts for the line if it is within the tolerance of its stream's centre, or within so many usual spreads.
const SPREADS: f64 = 6.0;
/// Only streams that last this share of the longest have a say in the drift.
const MIN_SHARE_OF_SPAN: f64 = 0.5;

pub struct Fit {
    pub clock: Clock,
    /// For each stream, how late most of its frames are.
    pub centres: Vec<f64>,
    /// The usual distance of a frame from its stream's centre.
    pub spread: f64,
    pub has_control_frames: bool,
    /// How late the TT VLs are as a whole, if the control frames contradict them.
    pub common_shift: Option<Nanos>,
    /// The drift that most VLs show, if it is too large for the line to follow.
    pub excessive_drift: Option<f64>,
    /// Whether more than half of the VLs agree with the line.
    pub has_majority: bool,
    /// Whether clearly more VLs would, if stamps were at the other end of their frames.
    pub favours_other_end: bool,
}

/// One stream's estimate of the drift, and over how long a time it was taken.
struct Slope {
    drift: Weighted,
    span: f64,
}

fn common_drift(mut slopes: Vec<Slope>) -> f64 {
    let longest = slopes.iter().map(|slope| slope.span).fold(0.0, f64::max);
    slopes.retain(|slope| slope.span >= MIN_SHARE_OF_SPAN * longest);
    weighted_median(slopes.into_iter().map(|slope| slope.drift).collect()).unwrap_or(0.0)
}

/// What the samples alone say of the drift.
struct FirstDrift {
    rough: f64,
    /// The drift that most VLs show, if it is more than a clock can have.
    excessive: Option<f64>,
}

fn first_drift(periodic_streams: &[PeriodicStream]) -> FirstDrift {
    let mut lawful = Vec::new();
    let mut best = Vec::new();
    for periodic in periodic_streams {
        let sample = &periodic.stream.sample;
        let Some(drift) = drift::of_stream(sample, periodic.period()) else { continue };
        let span = sample.even().last().map_or(0.0, |&last| (last - sample.even()[0]).0 as f64);
        let slope = |value: f64| Slope { drift: Weighted { value, weight: periodic.weight }, span };
        lawful.extend(drift.lawful.map(slope));
        // Over a short time, delays within a margin look like a large drift.
        let unexplained = drift.best.abs() - 2.0 * periodic.flow.margin.0 as f64 / span.max(1.0);
        best.push(slope(if unexplained > MAX_DRIFT { drift.best } else { 0.0 }));
    }
    let best = common_drift(best);
    FirstDrift { rough: common_drift(lawful), excessive: (best.abs() > MAX_DRIFT).then_some(best) }
}

/// The line that the samples give.
struct RoughLine<'c> {
    drift: f64,
    /// There is one for each periodic stream.
    clusters: &'c [PhaseCluster],
    spread: f64,
    is_batched: bool,
}

impl RoughLine<'_> {
    /// Fits an exact line for each periodic stream, through all its frames that are near the rough one.
    fn refine(
        &self,
        periodic_streams: &[PeriodicStream],
        stream_count: usize,
        spool: &mut Spool,
        progress: &dyn Fn(f64),
    ) -> io::Result<Vec<Line>> {
        let mut periodic_of = vec![None; stream_count];
        for (number, periodic) in periodic_streams.iter().enumerate() {
            periodic_of[periodic.position] = Some(number);
        }
        let mut lines = vec![Line::default(); periodic_streams.len()];
        spool.replay(progress, |entry| {
            let Some(number) = periodic_of[entry.stream as usize] else { return };
            let periodic = &periodic_streams[number];
            let time = entry.start.0 as f64 / (1.0 + self.drift);
            let deviation =
                wrapped(time - periodic.flow.offset.0 as f64 - self.clusters[number].centre, periodic.period());
            // Among batched stamps, one that is far off is no sign of a wrong frame.
            if self.is_batched
                || deviation.abs() <= periodic.tolerance.max(SPREADS * self.spread) + periodic.flow.margin.0 as f64
            {
                lines[number].add(time, deviation);
            }
        })?;
        Ok(lines)
    }
}

/// Returns `None` if the capture has no periodic frame.
pub fn fit(
    net: &Network,
    survey: &mut CaptureSurvey,
    stamps_last_bit: bool,
    progress: &dyn Fn(f64),
) -> io::Result<Option<Fit>> {
    let is_batched = survey.share_too_close() >= BATCHED_SHARE;
    let CaptureSurvey { streams, spool, taps, span, .. } = survey;
    let periodic_streams = periodic_streams(streams, |stream| net.timing.precision + taps.all[stream.tap].stamp_error);
    let FirstDrift { rough, excessive } = first_drift(&periodic_streams);
    let clusters: Vec<_> = periodic_streams.iter().map(|periodic| periodic.cluster(rough)).collect();
    // Scatter within a margin is the device's, and says nothing of the stamps.
    let spreads = periodic_streams
        .iter()
        .zip(&clusters)
        .map(|(periodic, cluster)| cluster.spread - periodic.flow.margin.0 as f64);
    let Some(spread) = median(spreads.map(|spread| spread.max(0.0)).collect()) else { return Ok(None) };

    let rough_line = RoughLine { drift: rough, clusters: &clusters, spread, is_batched };
    let lines = rough_line.refine(&periodic_streams, streams.len(), spool, progress)?;
    let slopes = periodic_streams.iter().zip(&lines).filter_map(|(periodic, line)| {
        let value = line.slope().filter(|slope| (rough + slope).abs() <= MAX_DRIFT)?;
        Some(Slope { drift: Weighted { value, weight: periodic.weight }, span: line.width() })
    });
    let slope = common_drift(slopes.collect());
    let votes: Vec<_> = (0..periodic_streams.len())
        .map(|n| periodic_streams[n].vote(clusters[n].centre + lines[n].intercept(slope).unwrap_or(0.0), spread))
        .collect();

    let Some(election) = Election::hold(&periodic_streams, &votes) else { return Ok(None) };
    let clock = Clock { drift: (1.0 + rough) / (1.0 - slope) - 1.0, phase: election.phase };
    let duration = span.map_or(0.0, |span| (span.last - span.first).0 as f64);
    let voters = periodic_streams.iter().zip(&votes);
    let agreeing: Vec<_> = voters
        .filter(|(periodic, vote)| periodic.flow.is_tt() && vote.agrees_with(election.phase.at))
        .map(|(periodic, _)| periodic)
        .collect();
    let has_margins = agreeing.iter().any(|periodic| periodic.flow.margin > Nanos::ZERO);
    let correction = if has_margins && !is_batched && election.common_shift.is_none() {
        let band = observe(clock, &agreeing, streams, duration, spool, progress)?;
        band.correction(-MAX_DRIFT - clock.drift..MAX_DRIFT - clock.drift)
    } else {
        Correction::default()
    };
    let mut centres = vec![0.0; streams.len()];
    for (periodic, vote) in periodic_streams.iter().zip(&votes) {
        centres[periodic.position] = vote.deviation(election.phase.at) - correction.at(duration / 2.0);
    }
    let other_support = support_at_other_end(&periodic_streams, &votes, stamps_last_bit);
    let total: f64 = votes.iter().map(|vote| vote.weight).sum();
    let own_support = phase::support(&votes, election.phase.at);
    Ok(Some(Fit {
        clock: clock.corrected(correction),
        centres,
        spread,
        has_control_frames: periodic_streams.iter().any(|periodic| !periodic.flow.is_tt()),
        common_shift: election.common_shift,
        excessive_drift: excessive,
        has_majority: own_support > total / 2.0,
        favours_other_end: other_support > own_support + f64::EPSILON.sqrt(),
    }))
}

/// The support that a phase would have if each stamp marked the other end of its frame.
fn support_at_other_end(periodic_streams: &[PeriodicStream], votes: &[Vote], stamps_last_bit: bool) -> f64 {
    let moved = periodic_streams.iter().zip(votes).map(|(periodic, vote)| {
        let duration = periodic.stream.duration.0 as f64;
        Vote { centre: vote.centre + if stamps_last_bit { duration } else { -duration }, ..*vote }
    });
    let moved: Vec<_> = moved.collect();
    Election::hold(periodic_streams, &moved).map_or(0.0, |election| phase::support(&moved, election.phase.at))
}

struct Election {
    phase: Phase,
    common_shift: Option<Nanos>,
}

impl Election {
    /// TT frames are the more exact, but where the control frames contradict them, it is the TT frames that are off.
    fn hold(periodic_streams: &[PeriodicStream], votes: &[Vote]) -> Option<Self> {
        let of_kind = |is_tt: bool| -> Vec<Vote> {
            periodic_streams
                .iter()
                .zip(votes)
                .filter(|(periodic, _)| periodic.flow.is_tt() == is_tt)
                .map(|(_, &vote)| vote)
                .collect()
        };
        let of_tt = of_kind(true);
        let of_control = of_kind(false);
        let by_tt = phase::consensus(&of_tt).map(|phase| phase::extended(centred(phase, &of_tt), &of_control));
        // The frames with the least leeway tell the phase best.
        let least_reach = of_control.iter().map(|vote| vote.reach).fold(f64::INFINITY, f64::min);
        let most_exact: Vec<_> = of_control.iter().copied().filter(|vote| vote.reach <= least_reach).collect();
        let by_control =
            phase::consensus(&most_exact).map(|phase| phase::extended(centred(phase, &most_exact), &of_tt));
        match (by_tt, by_control) {
            (Some(tt), Some(control))
                if 2.0 * phase::support(&most_exact, tt.at) < phase::support(&most_exact, control.at) =>
            {
                let shift = wrapped(tt.at - control.at, most_exact[0].period.0 as f64);
                Some(Self { phase: control, common_shift: Some(Nanos(shift.round() as i64)) })
            }
            _ => Some(Self { phase: by_tt.or(by_control)?, common_shift: None }),
        }
    }
}
