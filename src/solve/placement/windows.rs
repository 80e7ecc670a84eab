//! Where a step of a chain may go: soon after the steps before it, and soon before those that follow.

use super::Places;
use super::chains::Candidate;
use super::domain::OffsetDomain;
use super::fit::{earliest, starting_from};
use crate::model::{Nanos, gcd};
use crate::solve::problem::{Assignment, JobId, Range, SiteId, Slots, Tree};
use std::borrow::Cow;
use std::sync::Arc;

/// A step first looks for a place where it wastes so many times its least transfer, to leave the slack to the others.
const PATIENCE: [Option<i64>; 4] = [Some(0), Some(1), Some(8), None];
/// Periods with a small gcd give very many windows, which are much alike.
const MAX_WINDOWS: usize = 32;

/// The whole transfer to these receivers lies within this time, or a multiple of `repeat` from it.
struct ChainSpan<'c> {
    start: Nanos,
    length: Nanos,
    least_transfer: Nanos,
    repeat: Nanos,
    receivers: &'c [SiteId],
}

/// A job's rules with its transfers bounded, and the ranges of each place that its chains leave it.
pub(super) struct Windows {
    tree: Tree,
    each: Vec<Vec<Range>>,
}

impl Windows {
    pub fn count(&self) -> usize {
        self.each.len()
    }

    pub fn domain(&self, number: usize) -> Option<OffsetDomain<'_>> {
        let ranges = self.tree.propagated(self.each[number].clone())?;
        Some(OffsetDomain { tree: Cow::Borrowed(&self.tree), ranges: Cow::Owned(ranges), fixed: Vec::new() })
    }
}

impl Places<'_> {
    /// Finds the places that a job's chains leave it. They guide the search and promise nothing: where periods differ,
    /// only the whole chain tells.
    pub(super) fn windows(&self, index: JobId, domain: &OffsetDomain, patience: Option<i64>) -> Windows {
        let problem = self.problem();
        let job = &problem.jobs[index];
        let mut tree = domain.tree.clone().into_owned();
        let mut spans = Vec::new();
        for place in self.instance.chain_places(index) {
            let chain = &problem.chains[place.chain];
            let candidate = Some(Candidate::new(index, &domain.tree, &[]));
            let step = &chain.steps[place.position];
            let least_transfer = tree.least_transfer(&step.receivers);
            let by_rule = self
                .latency_allowed(place.chain, candidate)
                .map(|bound| bound - self.chain_latency(place.chain, candidate));
            let by_patience = patience.map(|times| least_transfer * times + problem.slot - Nanos(1));
            let Some(slack) = by_rule.into_iter().chain(by_patience).min() else { continue };
            let length = least_transfer + slack;
            let receivers = &step.receivers[..];
            tree.bound_transfer(receivers, length);
            let span = |start, period: Nanos| ChainSpan {
                start,
                length,
                least_transfer,
                repeat: Nanos(gcd(period.0, job.period.0)),
                receivers,
            };
            if let Some(before) = place.position.checked_sub(1).and_then(|n| self.transfer(&chain.steps[n], candidate))
            {
                spans.push(span(before.complete + step.gap, before.period));
            }
            if let Some(next) = chain.steps.get(place.position + 1).and_then(|next| self.transfer(next, candidate)) {
                spans.push(span(next.sent - next.gap - length, next.period));
            }
        }
        let mut each = vec![self.before_deadlines(index, domain)];
        // One that is longer than it takes to repeat rules nothing out.
        for span in spans.iter().filter(|span| span.length < span.repeat + job.latency_bound) {
            each = each.iter().flat_map(|ranges| self.within_span(&tree, ranges, span)).take(MAX_WINDOWS).collect();
        }
        Windows { tree, each }
    }

    /// The ranges without the starts that are too late for a chain which the job begins.
    fn before_deadlines(&self, job: JobId, domain: &OffsetDomain) -> Vec<Range> {
        let problem = self.problem();
        let mut ranges = domain.ranges.to_vec();
        for place in self.instance.chain_places(job).iter().filter(|place| place.position == 0) {
            let Some(deadline) = problem.chains[place.chain].deadline else { continue };
            let latest = deadline - self.chain_latency(place.chain, Some(Candidate::new(job, &domain.tree, &[])));
            for n in domain.tree.first_operations() {
                ranges[n].latest = ranges[n].clamp(Slots::at_most(problem, latest));
            }
        }
        ranges
    }

    fn within_span(&self, tree: &Tree, ranges: &[Range], span: &ChainSpan) -> Vec<Vec<Range>> {
        let problem = self.problem();
        let mut windows = Vec::new();
        let slack = span.length - span.least_transfer;
        let soonest = ranges[0].earliest.nanos(problem);
        let latest = ranges[0].latest.nanos(problem);
        let first = soonest - slack + (span.start - soonest + slack).modulo(span.repeat);
        for start in (0..).map(|k| first + span.repeat * k).take_while(|&start| start <= latest).take(MAX_WINDOWS) {
            let mut window = ranges.to_vec();
            let sending = Range {
                earliest: Slots::at_least(problem, start),
                latest: Slots::at_most(problem, start + span.length),
            };
            for n in tree.first_operations() {
                window[n] = window[n].within(sending);
            }
            for n in tree.last_operations(span.receivers) {
                let transit = tree.operations()[n].transit;
                window[n].latest = window[n].latest.min(Slots::at_most(problem, start + span.length - transit));
            }
            if window.iter().all(|range| !range.is_empty()) {
                windows.push(window);
            }
        }
        windows
    }

    /// A free place that keeps the job's chains and wastes little of them, if possible not before `start`.
    pub(super) fn fit_in_chains(
        &self,
        job: JobId,
        route: &Arc<Tree>,
        domain: &OffsetDomain,
        start: Slots,
    ) -> Option<Assignment> {
        // The parts of a job must let others in between, so it is never without patience.
        for &patience in &PATIENCE[usize::from(route.has_parts())..] {
            let windows = self.windows(job, domain, patience);
            let starts = if start > Slots::ZERO { &[start, Slots::ZERO][..] } else { &[start] };
            for OffsetDomain { tree, ranges, .. } in (0..windows.count()).filter_map(|number| windows.domain(number)) {
                for &start in starts {
                    let Some(mut offsets) = earliest(&self.occupancy, &tree, &starting_from(&ranges, |_| start)) else {
                        continue;
                    };
                    self.close_up(&tree, &ranges, &mut offsets);
                    let assignment = Assignment { tree: route.clone(), offsets };
                    if self.keeps_chains(job, route, &assignment.offsets)
                        && self.occupancy.has_memory_for(job, &assignment)
                    {
                        return Some(assignment);
                    }
                }
            }
        }
        None
    }

    /// How late a job may start for its chains to end within its period and by their deadlines; zero if a step of them
    /// is placed already.
    pub(super) fn latest_start_of_chains(&self, job: JobId) -> Slots {
        let problem = self.problem();
        let mut latest = problem.jobs[job].period;
        for place in self.instance.chain_places(job) {
            if problem.chains[place.chain].steps.iter().any(|step| self.transfer(step, None).is_some()) {
                return Slots::ZERO;
            }
            let end = problem.chains[place.chain]
                .deadline
                .map_or(problem.jobs[job].period, |deadline| deadline.min(problem.jobs[job].period));
            latest = latest.min(end - self.chain_latency(place.chain, None));
        }
        Slots::at_most(problem, latest)
    }
}
