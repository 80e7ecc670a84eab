//! The streams that have a say in the fit.

use super::median::{PhaseCluster, cluster};
use super::phase::Vote;
use crate::capture::flows::{Flow, Pace};
use crate::capture::survey::Stream;
use crate::model::Nanos;
use std::collections::HashMap;

/// A periodic stream that has frames.
pub struct PeriodicStream<'s> {
    pub position: usize,
    pub stream: &'s Stream,
    pub flow: Flow,
    pub tolerance: f64,
    /// The streams of one VL share a weight of 1.
    pub weight: f64,
}

impl PeriodicStream<'_> {
    pub fn period(&self) -> f64 {
        self.flow.period.0 as f64
    }

    pub fn cluster(&self, drift: f64) -> PhaseCluster {
        let starts = self.stream.sample.even().iter();
        cluster(starts.map(|start| start.0 as f64 / (1.0 + drift) - self.flow.offset.0 as f64), self.period())
    }

    pub fn vote(&self, centre: f64, spread: f64) -> Vote {
        let leeway = if let Pace::Control { leeway } = self.flow.pace { leeway.0 as f64 } else { 0.0 };
        let reach = self.tolerance.max(spread) + leeway;
        let margin = self.flow.margin.0 as f64;
        Vote { centre, period: self.flow.period, reach, margin, weight: self.weight }
    }
}

/// Picks the periodic streams that have frames, and sorts them by period.
pub fn periodic_streams<'s>(streams: &'s [Stream], tolerance: impl Fn(&Stream) -> Nanos) -> Vec<PeriodicStream<'s>> {
    let mut periodic_streams = Vec::new();
    let mut streams_of_id = HashMap::<_, f64>::new();
    for (position, stream) in streams.iter().enumerate().filter(|(_, stream)| stream.sample.count > 0) {
        if let Some(flow) = stream.flow.filter(Flow::is_periodic) {
            *streams_of_id.entry(flow.id).or_default() += 1.0;
            periodic_streams.push(PeriodicStream {
                position,
                stream,
                flow,
                tolerance: tolerance(stream).0 as f64,
                weight: 1.0,
            });
        }
    }
    for periodic in &mut periodic_streams {
        periodic.weight /= streams_of_id[&periodic.flow.id];
    }
    periodic_streams.sort_by_key(|periodic| periodic.flow.period);
    periodic_streams
}
