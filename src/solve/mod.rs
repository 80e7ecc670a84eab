//! The critical-link hybrid scheduling algorithm (HSA). docs/solver.md describes it.
//!
//! Nothing here is trusted: whatever it returns goes through the verifier.

mod critical;
mod genetic;
mod instance;
mod not_found;
mod objective;
mod occupancy;
mod placement;
mod polish;
mod problem;
mod proofs;
mod routing;

use crate::model::{Criticality, Diagnostic, LinkId, Network, Search, Table, Timetable};
use genetic::{Evolution, Individual, Outcome};
use instance::Instance;
use objective::goal::Goal;
use rand::SeedableRng;
use std::time::{Duration, Instant};

/// Documented as portable, unlike `StdRng`: the same seed must give the same bytes everywhere.
type Random = rand::rngs::Xoshiro256PlusPlus;

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(30);

fn seeded(seed: u64, stream: u64) -> Random {
    Random::seed_from_u64(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ stream)
}

/// What to improve once a schedule is valid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Objective {
    /// The least wait for best-effort frames.
    #[default]
    BeDelay,
    /// The most even gaps.
    Balance,
    /// Nothing: stop at the first valid schedule.
    First,
}

impl Objective {
    fn name(self) -> &'static str {
        match self {
            Self::BeDelay => "be-delay",
            Self::Balance => "balance",
            Self::First => "first",
        }
    }

    fn goal(self, net: &Network, link: LinkId) -> Option<Goal> {
        let lengths = || {
            net.best_effort
                .sizes
                .iter()
                .map(|size| {
                    net.guard_band(link, None).unwrap_or_else(|| problem::tree::wire_time(net, link, size.0 + 20))
                })
                .collect()
        };
        match self {
            Self::BeDelay if !net.best_effort.sizes.is_empty() => Some(Goal::Wait(lengths())),
            // Without best-effort frames, even gaps serve RC frames and later changes best.
            Self::BeDelay | Self::Balance => Some(Goal::Balance),
            Self::First => None,
        }
    }
}

/// How to search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Algorithm {
    /// The three stages with constructive placement and eviction repair.
    #[default]
    Hsa,
    /// The three stages as published, for comparison.
    HsaClassic,
    /// The published genetic algorithm without slot balancing, for comparison.
    Ga,
}

impl Algorithm {
    fn name(self) -> &'static str {
        match self {
            Self::Hsa => "hsa",
            Self::HsaClassic => "hsa-classic",
            Self::Ga => "ga",
        }
    }
}

/// What can be switched off, to measure what it contributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Part {
    /// Slot balancing on the critical links.
    CriticalLinks,
    /// All that follows the first constructed individual.
    Ga,
    /// Only the generations: the first population is still annealed.
    Generations,
}

pub struct Settings<'a> {
    pub algorithm: Algorithm,
    pub objective: Objective,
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
    /// Told the present activity, and how much of it is done.
    pub progress: &'a (dyn Fn(&str, f64) + Sync),
}

impl Settings<'_> {
    fn has(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }

    fn time_allowed(&self) -> Duration {
        self.time_limit.unwrap_or(DEFAULT_TIME_LIMIT)
    }
}

pub enum Failure {
    /// Proved.
    Impossible(Vec<Diagnostic>),
    NotFound(Vec<Diagnostic>),
    TooLarge(Diagnostic),
}

/// What can be said of a network without searching.
pub struct Survey {
    /// The routes that a search would start from. The offsets mean nothing.
    pub routes: Timetable,
    pub critical_links: Vec<Criticality>,
    /// Empty unless the network is proved unschedulable.
    pub proofs: Vec<Diagnostic>,
    /// The RC VLs whose bounds no schedule can guarantee.
    pub beyond_guarantee: Vec<Diagnostic>,
}

/// `keep` has routes that are given; the others are empty.
pub fn survey(net: &Network, keep: Option<&Timetable>) -> Result<Survey, Failure> {
    let instance = Instance::new(net, keep)?;
    Ok(Survey {
        routes: instance.timetable(&instance.first),
        critical_links: instance.critical_links().to_vec(),
        proofs: proofs::of_network(&instance),
        beyond_guarantee: proofs::beyond_guarantee(&instance),
    })
}

/// The critical links of a timetable that was made elsewhere.
pub fn critical_links(net: &Network, timetable: &Timetable) -> Vec<Criticality> {
    let crossings = timetable.crossings(net);
    let tt_vls: Table<LinkId, _> =
        crossings.iter().map(|vls| vls.iter().filter(|(vl, _)| net.vls[*vl].is_tt()).count()).collect();
    let (mut ranking, count) = critical::ranking::rank(net, &routing::Graph::new(net), &tt_vls);
    ranking.truncate(count);
    ranking
}

pub fn solve(net: &Network, settings: &Settings) -> Result<(Timetable, Search), Failure> {
    let deadline = settings.started.checked_add(settings.time_allowed());
    (settings.progress)("routing", 0.0);
    let instance = Instance::new(net, settings.keep)?;
    let proofs = proofs::of_network(&instance);
    if !proofs.is_empty() {
        return Err(Failure::Impossible(proofs));
    }
    let beyond_guarantee = proofs::beyond_guarantee(&instance);
    if !beyond_guarantee.is_empty() {
        return Err(Failure::NotFound(beyond_guarantee));
    }
    let may_move = settings.allow_moves && instance.is_kept.contains(&true);
    let mut outcome = Evolution::new(&instance, settings, deadline, false).run(!may_move);
    if may_move && matches!(outcome, Outcome::GaveUp { is_out_of_time: false, .. }) {
        outcome = Evolution::new(&instance, settings, deadline, true).run(true);
    }
    match outcome {
        Outcome::Solved { mut best, stage, generations } => {
            best.assignments = polish::polish(&instance, best.assignments, settings.old);
            Ok((instance.timetable(&best.assignments), account(&instance, settings, &best, stage, generations)))
        }
        Outcome::GaveUp { best, is_out_of_time } => {
            Err(Failure::NotFound(not_found::explain(&instance, settings, best, is_out_of_time)))
        }
        Outcome::Unbalanced(link, vl) => Err(Failure::NotFound(vec![not_found::unbalanced(&instance, link, vl)])),
    }
}

fn account(
    instance: &Instance,
    settings: &Settings,
    best: &Individual,
    stage: crate::model::Stage,
    generations: u64,
) -> Search {
    let fixed_genes =
        best.balanced.entries().flat_map(|(vl, fixed_genes)| fixed_genes.iter().map(move |&(link, at)| (vl, link, at)));
    let released = fixed_genes.filter(|&(vl, link, at)| {
        best.assignments[vl].tree.position_of(link).is_none_or(|hop| best.assignments[vl].offsets[hop] != at)
    });
    let kept = instance.is_kept.keys().filter(|&vl| instance.is_kept[vl]);
    let (unchanged, moved): (Vec<_>, Vec<_>) = kept.partition(|&vl| best.assignments[vl].is_same(&instance.first[vl]));
    Search {
        algorithm: settings.algorithm.name(),
        objective: settings.objective.name(),
        seed: settings.seed,
        stage,
        generations,
        evictions: best.history.as_ref().map_or(0, |history| history.evictions),
        critical_links: instance.critical_links().to_vec(),
        released_pins: released.map(|(vl, link, _)| (vl, link)).collect(),
        placed_anew: Vec::new(),
        kept: settings.keep.map(|_| (unchanged.len(), moved)),
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    #[test]
    fn the_random_sequence_is_frozen() {
        assert_eq!(super::Random::seed_from_u64(1).next_u64(), 14_971_601_782_005_023_387);
    }
}
