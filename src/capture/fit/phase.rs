//! Where in the cluster cycle a capture begins. Each stream tells that only within its own period, and may be wrong.

use super::median::{Weighted, weighted_median, wrapped};
use crate::model::{Nanos, gcd, lcm};

/// So many streams are tried as the start of a phase, and as its extension to a further period.
const MAX_TRIED: usize = 24;

/// What one stream says: the cycle began at `centre`, plus any number of periods.
#[derive(Clone, Copy)]
pub struct Vote {
    pub centre: f64,
    pub period: Nanos,
    /// How far a phase may be from the centre and still agree.
    pub reach: f64,
    /// How much further the stream may be late.
    pub margin: f64,
    pub weight: f64,
}

impl Vote {
    /// How much later the stream is than this phase expects.
    pub fn deviation(&self, phase: f64) -> f64 {
        wrapped(self.centre - phase, self.period.0 as f64)
    }

    pub fn agrees_with(&self, phase: f64) -> bool {
        self.excess(phase).abs() <= self.reach
    }

    /// The part of the deviation that the margin does not explain.
    pub fn excess(&self, phase: f64) -> f64 {
        let deviation = self.deviation(phase);
        deviation - deviation.clamp(0.0, self.margin)
    }
}

/// The cycle began `at` this time, plus any multiple of `known_within`.
#[derive(Clone, Copy)]
pub struct Phase {
    pub at: f64,
    pub known_within: Nanos,
}

pub fn support(votes: &[Vote], phase: f64) -> f64 {
    votes.iter().filter(|vote| vote.agrees_with(phase)).map(|vote| vote.weight).sum()
}

fn some_of(votes: &[Vote]) -> impl Iterator<Item = &Vote> {
    votes.iter().step_by(votes.len().div_ceil(MAX_TRIED).max(1))
}

/// Returns the phase with the most support, and the first of equally good ones.
fn best_of(phases: impl Iterator<Item = Phase>, votes: &[Vote]) -> Option<Phase> {
    let scored = phases.map(|phase| (support(votes, phase.at), phase));
    scored.min_by(|(a, _), (b, _)| b.total_cmp(a)).map(|(_, phase)| phase)
}

/// The phase that most of the weight agrees with. The votes are in the order of their periods.
pub fn consensus(votes: &[Vote]) -> Option<Phase> {
    // Behind gates a stream may be late by all of its margin.
    let ends =
        |vote: &Vote| std::iter::once(vote.centre).chain((vote.margin > 0.0).then_some(vote.centre - vote.margin));
    let starts = some_of(votes).flat_map(|vote| ends(vote).map(|at| Phase { at, known_within: vote.period }));
    best_of(starts.map(|start| extended(start, votes)), votes)
}

/// Settles the phase for each further period. Periods whose streams all disagree come last, so that they bind no other.
pub fn extended(mut phase: Phase, votes: &[Vote]) -> Phase {
    for must_agree in [true, false] {
        for group in votes.chunk_by(|a, b| a.period == b.period) {
            if phase.known_within.is_multiple_of(group[0].period) {
                continue;
            }
            let best = best_of(some_of(group).map(|vote| nearest(phase, vote)), group);
            phase = best.filter(|best| !must_agree || support(group, best.at) > 0.0).unwrap_or(phase);
        }
    }
    phase
}

/// Moves the phase to the median of the votes that agree with it. Streams behind gates may be late by any part of
/// their margin, so they count only if there are no others.
pub fn centred(phase: Phase, votes: &[Vote]) -> Phase {
    let agreeing: Vec<_> = votes.iter().copied().filter(|vote| vote.agrees_with(phase.at)).collect();
    let exact = agreeing.iter().filter(|vote| vote.margin == 0.0);
    let deviations = exact.map(|vote| Weighted { value: vote.deviation(phase.at), weight: vote.weight });
    let shift = weighted_median(deviations.collect()).or_else(|| shift_behind_gates(phase, &agreeing));
    Phase { at: phase.at + shift.unwrap_or(0.0), ..phase }
}

/// Leaves the streams as much room early as late.
fn shift_behind_gates(phase: Phase, votes: &[Vote]) -> Option<f64> {
    let least_late = votes.iter().map(|vote| vote.deviation(phase.at)).reduce(f64::min)?;
    let most_over = votes.iter().map(|vote| vote.deviation(phase.at) - vote.margin).reduce(f64::max)?;
    Some(f64::midpoint(least_late, most_over))
}

/// Of all that the phase may stand for, the one that is nearest to the vote. This is the Chinese remainder theorem.
fn nearest(phase: Phase, vote: &Vote) -> Phase {
    let known = phase.known_within.0;
    let period = vote.period.0;
    let step = gcd(known, period);
    let choices = i128::from(period / step);
    let steps = (vote.deviation(phase.at) / step as f64).round() as i128;
    let multiple = (steps * inverse(i128::from(known / step), choices)).rem_euclid(choices);
    Phase { at: phase.at + multiple as f64 * known as f64, known_within: lcm(phase.known_within, vote.period) }
}

/// Finds the modular inverse by Euclid's extended algorithm. `value` and `modulus` have no common factor.
fn inverse(value: i128, modulus: i128) -> i128 {
    let mut remainder = value % modulus;
    let mut next_remainder = modulus;
    let mut factor = 1;
    let mut next_factor = 0;
    while next_remainder != 0 {
        let quotient = remainder / next_remainder;
        (remainder, next_remainder) = (next_remainder, remainder - quotient * next_remainder);
        (factor, next_factor) = (next_factor, factor - quotient * next_factor);
    }
    factor
}
