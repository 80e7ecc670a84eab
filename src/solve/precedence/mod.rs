//! List scheduling on the precedence graph of all chains. Nothing is evicted, so one pass is quick, and passes differ
//! by a little noise.
//!
//! Periods are taken shortest first. Within one, the next job is the one whose predecessors are placed and which has
//! the least slack; the jobs that are in no chain then fill the holes, the longest first. Times count on from the start
//! of a chain's first period, and become offsets only when a job is placed.

mod graph;
mod waste;

use super::instance::Instance;
use super::placement::Layout;
use super::problem::{Assignment, JobId, Range, ResourceId, Slots, Tree};
use super::random::Random;
use crate::model::{Nanos, Table};
use graph::Precedences;
use rand::RngExt;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use waste::{Demand, Spot};

/// So many of the best spots are tried with the whole route, before the earliest place is taken.
const SPOTS_TRIED: usize = 4;
/// A job looks at no more than so many lengths of the longest window at once.
const REACH: i64 = 400;

/// These four are the middle values of the fields of `Weights`.
const PATIENCE: f64 = 1.0;
const WAITING_COST: f64 = 0.1;
const RESIDUE_COST: f64 = 0.5;
const NOISE: f64 = 0.1;
/// Each pass multiplies each of those values by a random factor from this range.
const SPREAD: std::ops::Range<f64> = 0.5..1.5;
/// What a job that is in no chain pays for a very large gap, in lengths of its window. Those are saved for long
/// windows.
const ROOM_COST: f64 = 0.1;

/// What all passes share.
pub struct List<'a> {
    instance: &'a Instance<'a>,
    precedences: Precedences,
    demands: Table<ResourceId, Demand>,
}

/// How one pass weighs its choices.
struct Weights {
    /// How many times its even share of the slack a step may wait for a better place.
    patience: f64,
    /// What waiting for all of that costs, in lengths of the step's window.
    waiting: f64,
    /// What a slot on a new residue costs, in lost slots.
    residues: f64,
    /// Slacks and lengths are raised at random by up to this share when the order is settled.
    noise: f64,
}

impl Weights {
    fn new(random: &mut Random) -> Self {
        let mut around = |value: f64| value * random.random_range(SPREAD);
        Self {
            patience: around(PATIENCE),
            waiting: around(WAITING_COST),
            residues: around(RESIDUE_COST),
            noise: around(NOISE),
        }
    }
}

impl<'a> List<'a> {
    /// Returns `None` if the network has no chain and no task that a list would place.
    pub fn new(instance: &'a Instance<'a>) -> Option<Self> {
        let problem = instance.problem();
        let has_cores = instance.has_cores();
        if problem.chains.is_empty() && !has_cores {
            return None;
        }
        let precedences = Precedences::new(instance);
        (has_cores || precedences.lists_a_chain()).then(|| Self {
            instance,
            precedences,
            demands: waste::demands(instance),
        })
    }

    /// Places what it can round the kept jobs. The other jobs are neither placed nor queued.
    pub fn pass(&self, layout: &mut Layout<'a>, random: &mut Random) {
        let problem = self.instance.problem();
        let mut by_period = BTreeMap::<Nanos, Vec<JobId>>::new();
        for (job, _) in self.precedences.vertices.entries().filter(|(_, vertex)| vertex.is_listed) {
            by_period.entry(problem.jobs[job].period).or_default().push(job);
        }
        let mut pass = Pass {
            list: self,
            layout,
            weights: Weights::new(random),
            random,
            ready: problem.jobs.filled(Nanos::ZERO),
            waiting_for: self.precedences.vertices.iter().map(|vertex| vertex.predecessors).collect(),
            group_starts: problem.jobs.filled(None),
        };
        for jobs in by_period.into_values() {
            let (chained, loose): (Vec<_>, Vec<_>) = jobs.into_iter().partition(|&job| self.instance.is_chained(job));
            let (confined, free): (Vec<_>, Vec<_>) = loose.into_iter().partition(|&job| self.is_confined(job));
            pass.place_loose(confined);
            pass.place_chained(chained);
            pass.place_loose(free);
        }
    }

    /// Whether a pass tries to place this job.
    pub fn places(&self, job: JobId) -> bool {
        self.precedences.vertices[job].is_listed
    }

    /// Whether its own rules leave it less than half of its period.
    fn is_confined(&self, job: JobId) -> bool {
        let tree = &self.instance.first()[job].tree;
        tree.ranges()[0].width() * 2 < tree.period()
    }

    /// The operation on the fullest resource, whose place is chosen. The other operations follow it.
    fn key_operation(&self, tree: &Tree) -> usize {
        let share = |operation: usize| self.instance.load().share(tree.operations()[operation].resource);
        (0..tree.route().len()).max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap_or_default()
    }
}

struct Pass<'p, 'a> {
    list: &'p List<'a>,
    layout: &'p mut Layout<'a>,
    weights: Weights,
    random: &'p mut Random,
    /// The earliest start that the placed predecessors of each job allow.
    ready: Table<JobId, Nanos>,
    waiting_for: Table<JobId, usize>,
    /// When the first job of each group starts, once that is placed.
    group_starts: Table<JobId, Option<Nanos>>,
}

/// A place, and the start of the period in which it is used.
struct Placed {
    assignment: Assignment,
    period_start: Nanos,
}

impl Placed {
    fn sent(&self) -> Nanos {
        self.period_start + self.assignment.tree.sent(&self.assignment.offsets).unwrap_or_default()
    }
}

impl Pass<'_, '_> {
    fn with_noise(&mut self, value: i64) -> i64 {
        (value as f64 * (1.0 + self.weights.noise * self.random.random::<f64>())) as i64
    }

    fn place_loose(&mut self, mut jobs: Vec<JobId>) {
        let list = self.list;
        jobs.sort_by_cached_key(|&job| {
            let tree = &list.instance.first()[job].tree;
            let length = tree.operations()[list.key_operation(tree)].length.nanos(list.instance.problem());
            Reverse(self.with_noise(length.0))
        });
        for job in jobs {
            let tree = &list.instance.first()[job].tree;
            let operation = list.key_operation(tree);
            let whole = tree.ranges()[operation].first_period(tree.period());
            let reach = list.demands[tree.operations()[operation].resource].longest * REACH;
            let from = Slots::random(self.random, whole.earliest, whole.latest - reach);
            let near = whole.within(Range { earliest: from, latest: from + reach });
            let found =
                self.best(job, tree.ranges(), near, None).or_else(|| self.best(job, tree.ranges(), whole, None));
            if let Some(assignment) = found.or_else(|| self.layout.places().earliest_closed_up(job, tree.ranges())) {
                self.layout.put_as(job, assignment);
            }
        }
    }

    fn due(&self, job: JobId) -> Nanos {
        let vertex = &self.list.precedences.vertices[job];
        vertex.due.min(self.group_starts[vertex.group].unwrap_or(self.ready[job]) + vertex.due_after_start)
    }

    /// The slack is capped at two periods, so that a chain without bounds is still kept short.
    fn slack(&self, job: JobId) -> Nanos {
        let slack = self.due(job) - self.ready[job] - self.list.precedences.vertices[job].least_transfer;
        slack.min(self.layout.problem().jobs[job].period * 2)
    }

    fn place_chained(&mut self, jobs: Vec<JobId>) {
        let vertices = &self.list.precedences.vertices;
        let mut open = BinaryHeap::new();
        for job in jobs.into_iter().filter(|&job| vertices[job].predecessors == 0) {
            open.push(Reverse((self.with_noise(self.slack(job).0), job)));
        }
        while let Some(Reverse((_, job))) = open.pop() {
            let vertex = &vertices[job];
            self.ready[job] = self.ready[job].max(self.group_starts[vertex.group].unwrap_or_default());
            // The steps after one that has no place are left to repair with it.
            let Some(placed) = self.place_step(job) else { continue };
            let complete = self.completion(job, &placed);
            if vertex.due_after_start < vertex.due {
                self.group_starts[vertex.group].get_or_insert(placed.sent());
            }
            self.layout.put_as(job, placed.assignment);
            for &(next, gap) in &vertex.successors {
                self.ready[next] = self.ready[next].max(complete + gap);
                self.waiting_for[next] -= 1;
                if self.waiting_for[next] == 0 {
                    open.push(Reverse((self.with_noise(self.slack(next).0), next)));
                }
            }
        }
    }

    fn completion(&self, job: JobId, placed: &Placed) -> Nanos {
        let Assignment { tree, offsets } = &placed.assignment;
        let receivers = &self.list.precedences.vertices[job].receivers;
        placed.period_start + tree.complete(receivers, offsets).unwrap_or_default()
    }

    /// Finds a good place soon after the step is ready, or else the first free one. Returns `None` if that is too late.
    fn place_step(&mut self, job: JobId) -> Option<Placed> {
        let problem = self.layout.problem();
        let vertex = &self.list.precedences.vertices[job];
        let tree = &self.list.instance.first()[job].tree;
        let period = problem.jobs[job].period;
        let operation = self.list.key_operation(tree);
        let share = self.slack(job).0 as f64 * (self.weights.patience / vertex.depth as f64).min(1.0);
        let patience = Slots::at_most(problem, Nanos(share as i64))
            .min(self.list.demands[tree.operations()[operation].resource].longest * REACH);
        let first_period = self.ready[job].round_down(period);
        for period_start in [first_period, first_period + period] {
            let mut ranges = tree.ranges().to_vec();
            for first in tree.first_operations() {
                ranges[first].earliest =
                    ranges[first].earliest.max(Slots::at_least(problem, self.ready[job] - period_start));
            }
            let Some(ranges) = tree.propagated(ranges) else { continue };
            let Some(soonest) = self.layout.places().earliest_closed_up(job, &ranges) else { continue };
            let from = soonest.offsets[operation];
            let near = ranges[operation].within(Range { earliest: from, latest: from + patience });
            let better = self.best(job, &ranges, near, Some(patience));
            let mut places = better.into_iter().chain([soonest]).map(|assignment| Placed { assignment, period_start });
            return places.find(|placed| self.is_in_time(job, placed));
        }
        None
    }

    fn is_in_time(&self, job: JobId, placed: &Placed) -> bool {
        let vertex = &self.list.precedences.vertices[job];
        let start = self.group_starts[vertex.group].unwrap_or(placed.sent());
        self.completion(job, placed) <= vertex.due.min(start + vertex.due_after_start)
    }

    /// The place whose key operation lies in `near` and wastes least. A step with a `patience` prefers early ones, and
    /// any other job tight ones. A job of several parts has no one spot, and takes the first place.
    fn best(&self, job: JobId, ranges: &[Range], near: Range, patience: Option<Slots>) -> Option<Assignment> {
        let tree = &self.list.instance.first()[job].tree;
        if tree.has_parts() {
            return None;
        }
        let operation = self.list.key_operation(tree);
        let resource = tree.operations()[operation].resource;
        let need = tree.need(operation);
        let mut spots =
            waste::spots(self.layout.occupancy().resource(resource), &self.list.demands[resource], job, need, near);
        let cost = |spot: &Spot| {
            let share = match patience {
                Some(patience) => self.weights.waiting * (spot.at - near.earliest).0 as f64 / (patience.0 + 1) as f64,
                None => ROOM_COST * spot.room.0 as f64 / (spot.room + need.length).0 as f64,
            };
            spot.lost + self.weights.residues * spot.new_residues.0 as f64 + share * need.length.0 as f64
        };
        spots.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        spots.iter().take(SPOTS_TRIED).find_map(|spot| self.layout.places().fit_at(job, ranges, operation, spot.at))
    }
}
