//! Who stays in which queue of each port with gates. No two stays in one queue may overlap.
//!
//! A job's queue is no part of its place: it gets one that is free when it is put there. Stays begin and end off the
//! raster, so they are kept in nanoseconds.

use super::resource::each_repeat;
use crate::model::{Nanos, Queue, Table, gcd};
use crate::solve::problem::{Assignment, JobId, Problem, Range, ResourceId, Slots, Stay, Tree};
use std::collections::BTreeMap;

/// One job's stay, repeated with its period.
#[derive(Clone, Copy)]
struct Taken {
    job: JobId,
    from: Nanos,
    length: Nanos,
}

impl Taken {
    /// The end of the last stay that begins before `until`, for a job that meets it again after each `repeat`.
    fn last_end(&self, until: Nanos, repeat: Nanos) -> Nanos {
        self.from + (until - Nanos(1) - self.from).round_down(repeat) + self.length
    }
}

#[derive(Clone)]
pub struct Queues {
    /// The stays in each queue of each port, grouped by their jobs' period.
    taken: BTreeMap<(ResourceId, Queue), BTreeMap<Nanos, Vec<Taken>>>,
    /// Each job's queue, or the one that it had last. The table is empty in a network without gates.
    chosen: Table<JobId, Queue>,
    is_pinned: Table<JobId, bool>,
}

impl Queues {
    pub fn new(problem: &Problem) -> Self {
        let jobs = if problem.has_queues { problem.jobs.iter().as_slice() } else { &[] };
        let chosen = jobs.iter().map(|job| job.queue.unwrap_or(Queue::HIGHEST)).collect();
        Self { taken: BTreeMap::new(), chosen, is_pinned: jobs.iter().map(|job| job.queue.is_some()).collect() }
    }

    /// The queue of a job that is placed on this route, or `None` if the route meets no gates.
    pub fn of(&self, job: JobId, tree: &Tree) -> Option<Queue> {
        tree.queues().next().map(|_| self.chosen[job])
    }

    /// Tells a job that is not placed which queue to take if it is free. A pinned job keeps its own.
    pub(super) fn prefer(&mut self, job: JobId, queue: Option<Queue>) {
        if let Some(queue) = queue
            && !self.is_pinned[job]
        {
            self.chosen[job] = queue;
        }
    }

    pub(super) fn insert(&mut self, job: JobId, assignment: &Assignment) {
        let tree = &*assignment.tree;
        let offsets = &assignment.offsets;
        let Some(last) = self.of(job, tree) else { return };
        if tree.takes_any_queue() {
            return;
        }
        let mut in_turn = tree.queues().filter(|&queue| queue == last).chain(tree.queues());
        let queue = in_turn.find(|&queue| self.is_free(queue, tree, offsets)).unwrap_or(last);
        self.chosen[job] = queue;
        for stay in tree.stays() {
            let time = stay.time(tree, offsets);
            let lane =
                self.taken.entry((stay.resource, queue)).or_default().entry(tree.period().nanos(tree)).or_default();
            lane.push(Taken { job, from: time.start, length: time.end - time.start });
        }
    }

    pub(super) fn remove(&mut self, job: JobId, tree: &Tree) {
        for stay in tree.stays_of(0) {
            let lanes = self.taken.get_mut(&(stay.resource, self.chosen[job]));
            if let Some(lane) = lanes.and_then(|lanes| lanes.get_mut(&tree.period().nanos(tree))) {
                lane.retain(|taken| taken.job != job);
            }
        }
    }

    /// The stays in a queue, each with the time after which this tree meets it again.
    fn met(&self, queue: Queue, tree: &Tree, resource: ResourceId) -> impl Iterator<Item = (&Taken, Nanos)> + use<'_> {
        let own = tree.period().nanos(tree);
        self.taken.get(&(resource, queue)).into_iter().flatten().flat_map(move |(period, lane)| {
            let repeat = Nanos(gcd(own.0, period.0));
            lane.iter().map(move |taken| (taken, repeat))
        })
    }

    /// The jobs in the way in this queue; `None` stands for the job's own frame before.
    pub fn colliding<'s>(
        &'s self,
        queue: Queue,
        tree: &'s Tree,
        stay: &Stay,
        offsets: &[Slots],
    ) -> impl Iterator<Item = Option<JobId>> + use<'s> {
        let time = stay.time(tree, offsets);
        let own = (time.end - time.start > tree.period().nanos(tree)).then_some(None);
        let others = self
            .met(queue, tree, stay.resource)
            .filter(move |(taken, repeat)| taken.last_end(time.end, *repeat) > time.start);
        own.into_iter().chain(others.map(|(taken, _)| Some(taken.job)))
    }

    fn is_free(&self, queue: Queue, tree: &Tree, offsets: &[Slots]) -> bool {
        tree.stays().iter().all(|stay| self.colliding(queue, tree, stay, offsets).next().is_none())
    }

    pub fn has_room(&self, tree: &Tree, offsets: &[Slots]) -> bool {
        tree.stays().is_empty() || tree.queues().any(|queue| self.is_free(queue, tree, offsets))
    }

    /// Adds to `victims` the jobs in the way in the queue where they weigh least. Returns `None` if no queue will do.
    pub(super) fn make_room(
        &self,
        assignment: &Assignment,
        victims: &mut Vec<JobId>,
        weight: &dyn Fn(JobId) -> i64,
    ) -> Option<()> {
        let Assignment { tree, offsets } = assignment;
        if tree.stays().is_empty() {
            return Some(());
        }
        let in_the_way = |queue: Queue| {
            let colliding = tree.stays().iter().flat_map(|stay| self.colliding(queue, tree, stay, offsets));
            let mut more: Vec<_> = colliding.collect::<Option<_>>()?;
            more.retain(|job| !victims.contains(job));
            more.sort_unstable();
            more.dedup();
            Some(more)
        };
        let lightest =
            tree.queues().filter_map(in_the_way).min_by_key(|more| more.iter().map(|&job| weight(job)).sum::<i64>())?;
        victims.extend(lightest);
        Some(())
    }

    /// Raises the offsets of each stay of one part until it begins after the last that is in its way, which any free
    /// place with later offsets must do too. Returns whether one was raised, or `None` if there is no such place.
    pub fn push(&self, queue: Queue, tree: &Tree, part: usize, offsets: &mut [Slots]) -> Option<bool> {
        let mut has_pushed = false;
        for stay in tree.stays_of(part) {
            let time = stay.time(tree, offsets);
            let period = tree.period().nanos(tree);
            let least = stay.least_lead(tree) + stay.window;
            let mut from = time.start.max(time.end - period);
            for (taken, repeat) in self.met(queue, tree, stay.resource) {
                if taken.length + least > repeat {
                    return None;
                }
                from = from.max(taken.last_end(time.end.max(from + least), repeat));
            }
            if least > period {
                return None;
            }
            if from > time.start {
                offsets[stay.parent] = offsets[stay.parent].max(Slots::at_least(tree, from - stay.entry));
                offsets[stay.operation] = offsets[stay.operation].max(Slots::at_least(tree, from + stay.shut));
                has_pushed = true;
            }
        }
        Some(has_pushed)
    }

    /// Does what [`super::Resource::each_barred`] does, for a frame that does not wait before this operation.
    pub fn each_barred(
        &self,
        queue: Queue,
        tree: &Tree,
        operation: usize,
        range: Range,
        mut barred: impl FnMut(Option<JobId>, Slots, Slots),
    ) {
        let Some(stay) = tree.stays().iter().find(|stay| stay.operation == operation) else { return };
        let lead = stay.least_lead(tree);
        for (taken, repeat) in self.met(queue, tree, stay.resource) {
            let first = Slots::at_most(tree, taken.from - stay.window) + Slots::ONE;
            let span = Slots::at_least(tree, taken.from + taken.length + lead) - first;
            each_repeat(range, first + span, span, Slots::at_most(tree, repeat), |from, until| {
                barred(Some(taken.job), from, until)
            });
        }
    }
}
