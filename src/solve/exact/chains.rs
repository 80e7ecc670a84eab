//! Chains in the complete search. Each later step has a wrap count too: by how many periods its frame is a later one.
//!
//! Where the periods of a longer chain differ, it is walked once from each frame of its first step. If those are too
//! many, wrap counts count in the gcd of the periods. That allows all that the rule does, and perhaps more.

use super::bounds::SignedVar;
use super::differences::DifferenceEdge;
use super::member::{Member, chains_among};
use super::model::Model;
use crate::model::{Nanos, gcd, lcm};
use crate::solve::problem::{ChainSpec, Problem, Slots, Tree};

/// A chain is walked from each frame of its first step only if that meets no more frames than this.
const MAX_WALKED_FRAMES: i64 = 256;

/// Whether a schedule of the search is sure to keep the chains among the members.
pub fn are_chains_exact(problem: &Problem, members: &[Member]) -> bool {
    let mut chains = chains_among(problem, members).into_iter().map(|(chain, _)| &problem.chains[chain]);
    chains.all(|chain| is_gcd_enough(problem, chain) || chain.instance_count <= MAX_WALKED_FRAMES)
}

fn is_gcd_enough(problem: &Problem, chain: &ChainSpec) -> bool {
    let period = problem.jobs[chain.steps[0].job].period;
    chain.steps.len() <= 2 || chain.jobs().all(|job| problem.jobs[job].period == period)
}

/// The route of a chain's step, and the variables of its offsets.
struct RoutedStep<'t> {
    tree: &'t Tree,
    offsets: Vec<SignedVar>,
}

/// One way through a chain, in slots.
struct Walk {
    /// The first step sends this much later than its first frame.
    shift: i64,
    /// Each step's wrap count counts in units of its stride.
    strides: Vec<i64>,
    /// The chain takes this much time beyond the walk.
    wait: Nanos,
}

impl Model {
    /// `positions` says which member each step is.
    pub(super) fn add_chain(&mut self, problem: &Problem, chain: &ChainSpec, members: &[Member], positions: &[usize]) {
        let steps: Vec<_> = positions
            .iter()
            .map(|&n| RoutedStep { tree: &members[n].tree, offsets: self.offsets[n].clone() })
            .collect();
        let periods: Vec<_> = steps.iter().map(|step| step.tree.period().0).collect();
        if is_gcd_enough(problem, chain) || chain.instance_count > MAX_WALKED_FRAMES {
            let strides = vec![periods.iter().copied().fold(0, gcd); steps.len()];
            let walk = Walk { shift: 0, strides, wait: chain.runs[0].unavoidable_wait };
            self.add_walk(problem, chain, &steps, &walk);
            return;
        }
        let cycle = periods.iter().fold(Nanos(1), |cycle, &period| lcm(cycle, Nanos(period))).0;
        for shift in (0..cycle / periods[0]).map(|frame| frame * periods[0]) {
            self.add_walk(problem, chain, &steps, &Walk { shift, strides: periods.clone(), wait: Nanos::ZERO });
        }
    }

    /// Times count from the period in which the walk begins.
    fn add_walk(&mut self, problem: &Problem, chain: &ChainSpec, steps: &[RoutedStep], walk: &Walk) {
        let beyond = walk.wait + chain.time_between_runs;
        let most = chain.latency_allowed(Nanos::ZERO).unwrap_or_default() - beyond;
        let latest = steps[0].tree.period().0 + Slots::at_least(problem, most.max(Nanos::ZERO)).0;
        // Each step's frame is sent no sooner than its start.
        let starts: Vec<SignedVar> = steps.iter().map(|_| self.bounds.add_variable(0, latest)).collect();
        for (n, RoutedStep { tree, offsets }) in steps.iter().enumerate() {
            let step = walk.strides[n];
            let shift = if n == 0 { 0 } else { walk.shift };
            let wrap_count = match n {
                0 => self.bounds.add_variable(0, 0),
                _ => self.bounds.add_variable(-tree.period().0 / step, (latest + shift) / step),
            };
            self.first_wrap_counts.push(wrap_count);
            for first in tree.first_operations() {
                self.differences.add(DifferenceEdge {
                    from: starts[n],
                    to: offsets[first],
                    gap: shift,
                    step,
                    wrap_count: wrap_count.opposite(),
                });
            }
            for last in tree.last_operations(&chain.steps[n].receivers) {
                let transit = tree.operations()[last].transit;
                let mut ends_before = |to: SignedVar, lead: Nanos| {
                    let gap = Slots::at_least(problem, transit + lead).0 - shift;
                    self.differences.add(DifferenceEdge { from: offsets[last], to, gap, step, wrap_count });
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
