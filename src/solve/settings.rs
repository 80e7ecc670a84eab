//! What the user asks of a search.

use super::objective::Objective;
use super::stop::Stop;
use crate::model::Timetable;
use std::time::{Duration, Instant};

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(30);

/// How to search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Algorithm {
    /// The three stages, with eviction repair, a complete search and annealing.
    #[default]
    Hsa,
    /// The three stages as published, for comparison.
    HsaClassic,
    /// The published genetic algorithm without slot balancing, for comparison.
    Ga,
}

impl Algorithm {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Hsa => "hsa",
            Self::HsaClassic => "hsa-classic",
            Self::Ga => "ga",
        }
    }
}

/// What can be switched off, with its work, to measure what it contributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Part {
    /// Slot balancing on the critical links, and the individual that starts from it.
    CriticalLinks,
    /// All that follows the first annealed individual.
    Ga,
    /// Only the generations: the first population is still annealed.
    Generations,
    /// The complete search.
    Exact,
}

pub struct Settings<'a> {
    pub algorithm: Algorithm,
    pub objective: Objective,
    /// The work to spend on the objective, as a multiple of the default.
    pub effort: u64,
    pub seed: u64,
    pub time_limit: Option<Duration>,
    /// What the time limit counts from.
    pub started: Instant,
    /// The routes and offsets to keep, which are valid together. The other routes are empty.
    pub keep: Option<&'a Timetable>,
    /// Every sound route of the schedule that those come from, with its offsets, valid or not.
    pub old: Option<&'a Timetable>,
    pub allow_moves: bool,
    pub without: &'a [Part],
    /// This is called with the present activity, and with how much of it is done.
    pub progress: &'a (dyn Fn(&str, f64) + Sync),
}

impl Settings<'_> {
    pub(super) fn has(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }

    pub(super) fn time_allowed(&self) -> Duration {
        self.time_limit.unwrap_or(DEFAULT_TIME_LIMIT)
    }

    /// The time limit, which applies to a search that has no valid schedule yet.
    pub(super) fn stop(&self) -> Stop<'static> {
        Stop::at(self.started.checked_add(self.time_allowed()))
    }

    pub(super) fn report_searching(&self) {
        (self.progress)(
            "searching",
            self.started.elapsed().as_secs_f64() / self.time_allowed().as_secs_f64().max(1e-9),
        );
    }
}
