//! What a chain takes with the steps that are placed so far. No layout lets that pass the chain's bound.

use super::Places;
use crate::analysis::chains::{Transfer, slowest};
use crate::model::{ChainIndex, Nanos};
use crate::solve::problem::{ChainSpec, JobId, Run, Slots, StepSpec, Tree};

/// A change to the layout that is judged before it is made.
#[derive(Clone, Copy)]
pub struct Candidate<'s> {
    pub job: JobId,
    pub tree: &'s Tree,
    /// These are empty if the job has no place yet.
    pub offsets: &'s [Slots],
    pub evicted: &'s [JobId],
}

impl<'s> Candidate<'s> {
    pub fn new(job: JobId, tree: &'s Tree, offsets: &'s [Slots]) -> Self {
        Self { job, tree, offsets, evicted: &[] }
    }
}

impl Places<'_> {
    fn route_and_offsets<'s>(&'s self, job: JobId, candidate: Option<Candidate<'s>>) -> (&'s Tree, &'s [Slots]) {
        let assignment = &self.assignments[job];
        match candidate {
            Some(candidate) if candidate.job == job => (candidate.tree, candidate.offsets),
            Some(candidate) if candidate.evicted.contains(&job) => (&assignment.tree, &[]),
            _ => (&assignment.tree, if self.is_placed[job] { &assignment.offsets } else { &[] }),
        }
    }

    /// Returns `None` for an RC step, and for one that is not placed.
    pub(super) fn transfer(&self, step: &StepSpec, candidate: Option<Candidate>) -> Option<Transfer> {
        let (tree, offsets) = self.route_and_offsets(step.job, candidate);
        Some(Transfer {
            period: self.problem().jobs[step.job].period,
            sent: tree.sent(offsets)?,
            complete: tree.complete(&step.receivers, offsets)?,
            gap: step.gap,
        })
    }

    /// The result is exact once every step is placed. Until then, it is the least that the latency can become.
    pub fn chain_latency(&self, index: ChainIndex, candidate: Option<Candidate>) -> Nanos {
        let chain = &self.problem().chains[index];
        let runs: Nanos = chain.runs.iter().map(|run| self.run_latency(chain, run, candidate)).sum();
        chain.time_between_runs + self.rc_times[index] + runs
    }

    fn run_latency(&self, chain: &ChainSpec, run: &Run, candidate: Option<Candidate>) -> Nanos {
        let steps = &chain.steps[run.positions.clone()];
        let placed: Vec<_> = steps.iter().map(|step| self.transfer(step, candidate)).collect();
        if let Some(all) = placed.iter().copied().collect::<Option<Vec<_>>>() {
            let latency = slowest(&all).latency;
            return latency;
        }
        let mut total = run.unavoidable_wait;
        for (n, step) in steps.iter().enumerate() {
            total += match placed[n] {
                Some(transfer) => transfer.duration(),
                None => {
                    let (tree, _) = self.route_and_offsets(step.job, candidate);
                    tree.least_transfer(&step.receivers)
                }
            };
            if n > 0 {
                total +=
                    step.gap + placed[n].zip(placed[n - 1]).map_or(Nanos::ZERO, |(own, before)| own.least_wait(before));
            }
        }
        total
    }

    /// The longest latency that the chain's bounds allow, with its first step where it is, or else as early as it can
    /// be.
    pub fn latency_allowed(&self, index: ChainIndex, candidate: Option<Candidate>) -> Option<Nanos> {
        let chain = &self.problem().chains[index];
        if chain.deadline.is_none() {
            return chain.max_latency;
        }
        let (tree, offsets) = self.route_and_offsets(chain.steps[0].job, candidate);
        let start =
            tree.first_operations().map(|n| offsets.get(n).copied().unwrap_or(tree.ranges()[n].earliest)).min()?;
        chain.latency_allowed(start.nanos(self.problem()))
    }

    pub(super) fn is_too_slow(&self, chain: ChainIndex, candidate: Option<Candidate>) -> bool {
        self.latency_allowed(chain, candidate).is_some_and(|bound| self.chain_latency(chain, candidate) > bound)
    }

    /// Whether a job may have these offsets, as far as its chains go.
    pub fn keeps_chains(&self, job: JobId, tree: &Tree, offsets: &[Slots]) -> bool {
        let candidate = Some(Candidate::new(job, tree, offsets));
        self.instance.chain_places(job).iter().all(|place| !self.is_too_slow(place.chain, candidate))
    }
}
