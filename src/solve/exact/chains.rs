//! Chains in the complete search. Each later step has a turn too: by how many periods its frame is a later one.
//!
//! Where the periods of a longer chain differ, it is walked once from each frame of its first step. If those are too
//! many, turns count in the gcd of the periods. That allows all that the rule does, and perhaps more.

use super::bounds::SignedVar;
use super::differences::Edge;
use super::member::{Member, chains_among};
use super::model::Model;
use crate::model::{Nanos, gcd, lcm};
use crate::solve::problem::{ChainSpec, Problem, Slots, Tree};

/// A chain is walked from each frame of its first step only if that meets no more frames than this.
const MAX_WALKED_FRAMES: i64 = 256;

/// Whether a schedule of the search is sure to keep those chains.
pub fn are_chains_exact(problem: &Problem, members: &[Member]) -> bool {
    let mut chains = chains_among(problem, members).into_iter().map(|(chain, _)| &problem.chains[chain]);
    chains.all(|chain| is_gcd_enough(problem, chain) || chain.instance_count <= MAX_WALKED_FRAMES)
}

fn is_gcd_enough(problem: &Problem, chain: &ChainSpec) -> bool {
    let period = problem.jobs[chain.steps[0].job].period;
    chain.steps.len() <= 2 || chain.jobs().all(|job| problem.jobs[job].period == period)
}

/// One way through a chain, in slots.
struct Walk {
    /// How much later than its first frame the first step sends.
    shift: i64,
    /// For each step, what its turn counts in.
    strides: Vec<i64>,
    /// What the chain takes beyond this walk.
    wait: Nanos,
}

impl Model {
    /// `positions` has each step's among the members.
    pub(super) fn add_chain(&mut self, problem: &Problem, chain: &ChainSpec, members: &[Member], positions: &[usize]) {
        let steps: Vec<_> = positions.iter().map(|&n| (&*members[n].tree, self.offsets[n].clone())).collect();
        let periods: Vec<_> = steps.iter().map(|(tree, _)| tree.period().0).collect();
        if is_gcd_enough(problem, chain) || chain.instance_count > MAX_WALKED_FRAMES {
            let strides = vec![periods.iter().copied().fold(0, gcd); steps.len()];
            return self.add_walk(
                problem,
                chain,
                &steps,
                &Walk { shift: 0, strides, wait: chain.runs[0].unavoidable_wait },
            );
        }
        let cycle = periods.iter().fold(Nanos(1), |cycle, &period| lcm(cycle, Nanos(period))).0;
        for shift in (0..cycle / periods[0]).map(|frame| frame * periods[0]) {
            self.add_walk(problem, chain, &steps, &Walk { shift, strides: periods.clone(), wait: Nanos::ZERO });
        }
    }

    /// `steps` has each step's route and offsets. Times count from the period in which the walk begins.
    fn add_walk(&mut self, problem: &Problem, chain: &ChainSpec, steps: &[(&Tree, Vec<SignedVar>)], walk: &Walk) {
        let beyond = walk.wait + chain.time_between_runs;
        let most = chain.latency_allowed(Nanos::ZERO).unwrap_or_default() - beyond;
        let latest = steps[0].0.period().0 + Slots::at_least(problem, most.max(Nanos::ZERO)).0;
        // Each step's frame is sent no sooner than its start.
        let starts: Vec<SignedVar> = steps.iter().map(|_| self.bounds.add_variable(0, latest)).collect();
        for (n, (tree, offsets)) in steps.iter().enumerate() {
            let step = walk.strides[n];
            let shift = if n == 0 { 0 } else { walk.shift };
            let turn = match n {
                0 => self.bounds.add_variable(0, 0),
                _ => self.bounds.add_variable(-tree.period().0 / step, (latest + shift) / step),
            };
            self.first_turns.push(turn);
            for first in tree.first_operations() {
                self.differences.add(Edge {
                    from: starts[n],
                    to: offsets[first],
                    gap: shift,
                    step,
                    turn: turn.opposite(),
                });
            }
            for last in tree.last_operations(&chain.steps[n].receivers) {
                let transit = tree.operations()[last].transit;
                let mut ends_before = |to: SignedVar, lead: Nanos| {
                    let gap = Slots::at_least(problem, transit + lead).0 - shift;
                    self.differences.add(Edge { from: offsets[last], to, gap, step, turn });
                };
                if let Some(next) = chain.steps.get(n + 1) {
                    ends_before(starts[n + 1], next.gap);
                    continue;
                }
                ends_before(starts[0], -most);
                if let Some(deadline) = chain.deadline {
                    ends_before(self.zero, beyond - deadline);
                }
            }
        }
    }
}
