//! A seeded discrete-event simulation of best-effort and rate-constrained frames round the TT schedule.

mod engine;
mod gate;
mod statistics;
mod traffic;

pub use statistics::Statistics;

use crate::model::{Bytes, Diagnostic, Name, Network, NodeId, Speed, Timetable, VlIndex};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Random;

/// What becomes of a frame that would run into a TT window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Policy {
    /// It is not started.
    TimelyBlock,
    /// It is started, cut off by the window, and sent again whole.
    Preemption,
}

impl Policy {
    pub fn name(self) -> &'static str {
        match self {
            Self::TimelyBlock => "timely-block",
            Self::Preemption => "preemption",
        }
    }
}

/// What is stated here overrides the description.
#[derive(Clone, Debug)]
pub struct SimulationSettings {
    pub seed: u64,
    pub frames: u64,
    pub policy: Policy,
    pub flows: Vec<(NodeId, NodeId)>,
    pub rate: Option<Speed>,
    /// The share of idle time that the flows without a rate take, on the link where that share is greatest.
    pub load: f64,
    pub size: Option<Bytes>,
    pub spread: Option<f64>,
}

pub struct Simulation {
    pub settings: SimulationSettings,
    pub flows: Vec<FlowResult>,
    pub best_effort: Statistics,
    pub rate_constrained: Statistics,
    /// Transmissions cut off by a window.
    pub aborted: u64,
}

pub struct FlowResult {
    pub name: Name,
    /// `None` for best effort.
    pub vl: Option<VlIndex>,
    pub statistics: Statistics,
}

pub fn simulate(net: &Network, timetable: &Timetable, settings: SimulationSettings) -> Result<Simulation, Diagnostic> {
    let mut random = Random::seed_from_u64(settings.seed);
    let sources = traffic::sources(net, timetable, &settings, &mut random)?;
    let (records, aborted) = engine::run(net, timetable, &sources, &settings, random).ok_or_else(|| {
        Diagnostic::error("simulate", "at this rate the frames would take over 36 years")
            .with_help("raise the rate, or lower --frames")
    })?;
    let overall = |rc: bool| {
        let class =
            || sources.iter().zip(&records).filter(|(source, _)| source.vl.is_some() == rc).map(|(_, record)| record);
        Statistics::of(
            class().flat_map(|record| record.delays.iter().copied()).collect(),
            class().map(|r| r.stuck).sum(),
        )
    };
    let best_effort = overall(false);
    let rate_constrained = overall(true);
    let flows = sources.into_iter().zip(records).map(|(source, record)| FlowResult {
        name: source.name,
        vl: source.vl,
        statistics: Statistics::of(record.delays, record.stuck),
    });
    Ok(Simulation { settings, flows: flows.collect(), best_effort, rate_constrained, aborted })
}
