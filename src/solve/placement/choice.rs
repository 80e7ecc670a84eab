//! The best place for one waiting job, on its route or on another.

use super::domain::OffsetDomain;
use super::fit::{earliest, starting_from};
use super::history::{IMMOVABLE_WEIGHT, MOVABLE_KEPT_WEIGHT};
use super::{Candidate, Layout, Tightness};
use crate::solve::problem::{Assignment, JobId, Range, ResourceId, Slots, Tree};
use crate::solve::random::Random;
use rand::RngExt;
use rand::seq::IndexedRandom;
use std::sync::Arc;

/// So many random positions are priced where the cheapest by dynamic programming may not be valid.
const SAMPLES: usize = 12;
/// What a resource at which all evictions happen costs a new route beyond its load, in hops.
const CONTESTED_COST: f32 = 4.0;
/// The same for the resource that the new route should avoid.
const AVOIDED_COST: f32 = 8.0;
/// How often a place that moves kept jobs is passed over for one that moves a single job with somewhere to go.
const DISPLACE_RATE: f64 = 0.7;

/// A step of a chain that finds no free place prices so many of its windows.
const WINDOW_SAMPLES: usize = 3;
/// How often such a step also prices a place outside its windows, to which the other steps must then come.
const CHAIN_BREAKING_RATE: f64 = 0.3;
/// Chains evict frames even where there is room, so beside them this many setbacks are no sign of a tight network.
/// Until then a job takes first fit, or the cheapest place within so many lengths of its frame.
const FIRST_FIT_SETBACKS: u32 = 8;
const NEARBY_REACH: i64 = 40;

pub(super) struct Choice {
    pub assignment: Assignment,
    pub victims: Vec<JobId>,
    cost: i64,
}

impl Choice {
    pub fn is_free(&self) -> bool {
        self.victims.is_empty()
    }

    pub fn is_allowed(&self) -> bool {
        self.cost < IMMOVABLE_WEIGHT
    }

    /// Returns `a` if both cost the same.
    fn cheaper(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        a.into_iter().chain(b).min_by_key(|choice| choice.cost)
    }
}

impl Layout<'_> {
    pub(super) fn choose(&mut self, job: JobId, random: &mut Random) -> Option<Choice> {
        let tree = self.places.assignments[job].tree.clone();
        let is_new = self.history.setbacks(job) == 0;
        let must_leave = !is_new && self.overfull().any(|site| tree.operations_at(site) > 0);
        if must_leave {
            self.genes.release(job);
        }
        let here = self.choose_on(job, &tree, is_new, random);
        if !self.genes.fixed[job].is_empty() || (!must_leave && here.as_ref().is_some_and(Choice::is_free)) {
            return here;
        }
        // One of the present route's resources is marked up, or the same route would always come back.
        let avoided = tree.route().choose(random)?.resource;
        let Some(other) = self.other_route(job, avoided, random) else { return here };
        let there = self.choose_on(job, &other, is_new, random);
        if must_leave { there.or(here) } else { Choice::cheaper(here, there) }
    }

    pub(super) fn other_route(&mut self, job: JobId, avoided: ResourceId, random: &mut Random) -> Option<Arc<Tree>> {
        let history = &self.history;
        let surcharge = |resource: ResourceId| {
            CONTESTED_COST * history.contest(resource) + if resource == avoided { AVOIDED_COST } else { 0.0 }
        };
        self.detours.other_than(job, &self.places.assignments[job].tree, &surcharge, random)
    }

    pub(super) fn choose_on(
        &mut self,
        job: JobId,
        route: &Arc<Tree>,
        is_new: bool,
        random: &mut Random,
    ) -> Option<Choice> {
        if !self.problem().jobs[job].is_timed {
            return self.price(job, Assignment { tree: route.clone(), offsets: Vec::new() });
        }
        let domain = self.domain(job, route)?;
        if !self.places.instance.is_chained(job) {
            return self.choose_within(job, route, &domain, is_new || self.uses_first_fit(job), random);
        }
        // Chains that all started at once would crowd the same resources.
        let start = Slots::random(random, Slots::ZERO, self.places.latest_start_of_chains(job));
        if let Some(assignment) = self.places.fit_in_chains(job, route, &domain, start) {
            return Some(Choice { assignment, victims: Vec::new(), cost: 0 });
        }
        let windows = self.places.windows(job, &domain, None);
        let mut best = None;
        for _ in 0..windows.count().min(WINDOW_SAMPLES) {
            if let Some(window) = windows.domain(random.random_range(0..windows.count())) {
                best = Choice::cheaper(best, self.choose_within(job, route, &window, false, random));
            }
        }
        if best.as_ref().is_none_or(|choice| choice.cost >= MOVABLE_KEPT_WEIGHT)
            || random.random_bool(CHAIN_BREAKING_RATE)
        {
            best = Choice::cheaper(best, self.choose_within(job, route, &domain, false, random));
            // The first free place may take too long on its way for any other steps to make up for.
            if best.is_none()
                && let Some(tree) = route.within_stretch(1.0)
            {
                best = self.choose_within(job, route, &OffsetDomain::of(&tree), false, random);
            }
        }
        best
    }

    fn uses_first_fit(&self, job: JobId) -> bool {
        !self.problem().chains.is_empty()
            && !self.places.instance.keeps_any()
            && self.history.setbacks(job) <= FIRST_FIT_SETBACKS
    }

    fn choose_within(
        &mut self,
        job: JobId,
        route: &Arc<Tree>,
        domain: &OffsetDomain,
        is_new: bool,
        random: &mut Random,
    ) -> Option<Choice> {
        let on_route = |offsets| Assignment { tree: route.clone(), offsets };
        let first_fit = |layout: &Self| {
            let mut offsets = layout.places().first_fit(domain)?;
            // The parts of a job would otherwise pile up before a slower resource.
            if layout.tightness != Tightness::Rules || route.has_parts() {
                layout.places().close_up(&domain.tree, &domain.ranges, &mut offsets);
            }
            let assignment = on_route(offsets);
            let is_free = layout.places.occupancy.has_memory_for(job, &assignment)
                && layout.places().keeps_chains(job, route, &assignment.offsets);
            is_free.then(|| Choice { assignment, victims: Vec::new(), cost: 0 })
        };
        // First fit is much quicker; after a setback it pays to pack with care.
        let fits_first = is_new || !domain.fixed.is_empty() || route.has_parts();
        if fits_first && let Some(choice) = first_fit(self) {
            return Some(choice);
        }
        let near = if self.uses_first_fit(job) { random_subranges(domain, random) } else { None };
        let ranges = near.as_deref().unwrap_or(&domain.ranges);
        let cheapest = if route.has_parts() { None } else { self.cheapest(&domain.tree, ranges, random) };
        let is_exact =
            cheapest.is_some() && domain.tree.across_branches().is_empty() && !self.places.occupancy.limits_memory();
        let mut best = cheapest.and_then(|offsets| self.price(job, on_route(self.align_branches(domain, offsets)?)));
        if best.as_ref().is_some_and(Choice::is_free) {
            return best;
        }
        if !fits_first && let Some(choice) = first_fit(self) {
            return Some(choice);
        }
        if !is_exact {
            for sample in 0..SAMPLES {
                let offsets = self.sample(domain, sample, random);
                best = Choice::cheaper(best, offsets.and_then(|offsets| self.price(job, on_route(offsets))));
            }
        }
        let moves_kept = self.may_move_kept && best.as_ref().is_none_or(|choice| choice.cost >= MOVABLE_KEPT_WEIGHT);
        if moves_kept && random.random_bool(DISPLACE_RATE) {
            best = self.displace_one(job, route, domain, random).or(best);
        }
        best
    }

    /// Finds a position from a random start. For an even `number` it is a free one, and for an odd one it heeds only
    /// the reserved time.
    fn sample(&self, domain: &OffsetDomain, number: usize, random: &mut Random) -> Option<Vec<Slots>> {
        let OffsetDomain { tree, ranges, .. } = domain;
        // A small memory may have no room for two copies at once, so then some samples start each branch by itself.
        let are_apart = self.places.occupancy.limits_memory() && number % 4 >= 2;
        let common = ranges[0].random(random);
        let starts = starting_from(ranges, |n| match tree.operations()[n].parent {
            Some(_) => Slots::ZERO,
            None if tree.operations()[n].part > 0 => Slots::ZERO,
            None if are_apart => ranges[n].random(random),
            None => common,
        });
        earliest(
            if number.is_multiple_of(2) { &self.places.occupancy } else { self.places.instance.reserved() },
            tree,
            &starts,
        )
    }

    /// The nearest later offsets that keep the bounds across branches too.
    fn align_branches(&self, domain: &OffsetDomain, offsets: Vec<Slots>) -> Option<Vec<Slots>> {
        if domain.tree.allows(&offsets) {
            return Some(offsets);
        }
        earliest(self.places.instance.reserved(), &domain.tree, &starting_from(&domain.ranges, |n| offsets[n]))
    }

    pub(super) fn price(&self, job: JobId, assignment: Assignment) -> Option<Choice> {
        let mut victims = self.places.occupancy.in_the_way(job, &assignment, &|job| self.weight(job))?;
        self.evict_steps(job, &assignment.tree, &assignment.offsets, &mut victims)?;
        Some(Choice { cost: victims.iter().map(|&victim| self.weight(victim)).sum(), victims, assignment })
    }

    /// Adds to `victims` the steps of the job's chains that must go for it to have these offsets. Returns `None` if
    /// that would not be enough.
    fn evict_steps(&self, job: JobId, tree: &Tree, offsets: &[Slots], victims: &mut Vec<JobId>) -> Option<()> {
        for place in self.places.instance.chain_places(job) {
            let is_too_slow = |evicted: &[JobId]| {
                self.places.is_too_slow(place.chain, Some(Candidate { job, tree, offsets, evicted }))
            };
            while is_too_slow(victims) {
                let steps = self.problem().chains[place.chain].jobs().enumerate();
                let present = steps.filter(|&(_, other)| {
                    other != job
                        && self.places.is_placed[other]
                        && self.places.instance.is_chained(other)
                        && !victims.contains(&other)
                });
                // One that is enough by itself, or else the nearest.
                let key = |&(position, other): &(usize, JobId)| {
                    let is_enough = !is_too_slow(&[&victims[..], &[other]].concat());
                    (!self.is_movable(other), !is_enough, position.abs_diff(place.position), self.weight(other))
                };
                let (_, victim) = present.min_by_key(key)?;
                victims.push(victim);
            }
        }
        Some(())
    }

    /// The jobs that would have to go for a waiting job to take its cheapest place; `None` if it has none.
    pub fn in_the_way(&mut self, job: JobId, random: &mut Random) -> Option<Vec<JobId>> {
        let tree = self.places.assignments[job].tree.clone();
        self.choose_on(job, &tree, false, random).map(|choice| choice.victims)
    }
}

/// A short part of the ranges; `None` if they are no longer than that.
fn random_subranges(domain: &OffsetDomain, random: &mut Random) -> Option<Vec<Range>> {
    let reach = domain.tree.operations().iter().map(|operation| operation.length).max()? * NEARBY_REACH;
    let spare = domain.ranges[0].width() - Slots(reach.0 / 2);
    if spare <= Slots::ZERO {
        return None;
    }
    let shift = Slots::random(random, Slots::ZERO, spare);
    let mut ranges = domain.ranges.to_vec();
    for range in &mut ranges {
        range.latest = range.clamp(range.earliest + shift + reach);
    }
    ranges[0].earliest += shift;
    domain.tree.propagated(ranges)
}
