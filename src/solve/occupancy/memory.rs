//! The TT frames that wait in each site with a limit on frame memory.

use crate::model::{Bytes, Nanos, Table, gcd, lcm};
use crate::solve::problem::{Assignment, JobId, MemorySpec, Problem, SiteId};
use std::collections::BTreeMap;

/// A frame's time in a site, repeated with its period.
#[derive(Clone, Copy)]
struct StoredFrame {
    job: JobId,
    from: Nanos,
    length: Nanos,
    period: Nanos,
    size: i64,
}

impl StoredFrame {
    fn frames_at(&self, at: Nanos) -> i64 {
        (self.length - (at - self.from).modulo(self.period)).ceil_div(self.period)
    }

    fn may_meet(&self, other: &Self) -> bool {
        let common = Nanos(gcd(self.period.0, other.period.0));
        let since = (other.from - self.from).modulo(common);
        since < self.length || common - since < other.length
    }
}

#[derive(Clone)]
struct Store {
    limit: Bytes,
    /// What other traffic than TT needs.
    other: Bytes,
    frames: Vec<StoredFrame>,
}

#[derive(Clone)]
pub struct Memory {
    stores: BTreeMap<SiteId, Store>,
}

impl Memory {
    pub fn new(problem: &Problem) -> Self {
        let stores = problem.sites.entries().filter_map(|(id, site)| {
            let MemorySpec { limit, reserved } = site.memory?;
            Some((id, Store { limit, other: reserved, frames: Vec::new() }))
        });
        Self { stores: stores.collect() }
    }

    pub fn other(&self, site: SiteId) -> Bytes {
        self.stores.get(&site).map_or(Bytes(0), |store| store.other)
    }

    pub fn set_other(&mut self, other: &Table<SiteId, Bytes>) {
        for (&site, store) in &mut self.stores {
            store.other = other[site];
        }
    }

    pub fn is_unlimited(&self) -> bool {
        self.stores.is_empty()
    }

    pub fn insert(&mut self, job: JobId, assignment: &Assignment) {
        for (site, frame) in stored_frames(job, assignment) {
            self.stores.entry(site).and_modify(|store| store.frames.push(frame));
        }
    }

    pub fn remove(&mut self, job: JobId, assignment: &Assignment) {
        let holdings = assignment.tree.holdings();
        for site in holdings[..holdings.len() / assignment.tree.part_count()].iter().map(|holding| holding.site) {
            self.stores.entry(site).and_modify(|store| store.frames.retain(|frame| frame.job != job));
        }
    }

    pub fn crowded(&self, other: &Table<SiteId, Bytes>) -> Vec<SiteId> {
        let is_crowded = |&(&site, store): &(&SiteId, &Store)| {
            let room = store.limit.0 - other[site].0;
            let near =
                |frame: &StoredFrame| store.frames.iter().filter(|other| frame.may_meet(other)).collect::<Vec<_>>();
            store.frames.iter().any(|frame| overflow(frame, &near(frame), room).is_some())
        };
        self.stores.iter().filter(is_crowded).map(|(&site, _)| site).collect()
    }

    /// Adds to `victims` the lightest jobs whose going makes room for the assignment; `None` if there is none even
    /// then.
    pub fn make_room(
        &self,
        job: JobId,
        assignment: &Assignment,
        victims: &mut Vec<JobId>,
        weight: &dyn Fn(JobId) -> i64,
    ) -> Option<()> {
        let own = stored_frames(job, assignment);
        for (site, frame) in &own {
            let store = &self.stores[site];
            let present = store.frames.iter().chain(own.iter().filter(|(at, _)| at == site).map(|(_, frame)| frame));
            let mut near: Vec<_> =
                present.filter(|other| frame.may_meet(other) && !victims.contains(&other.job)).collect();
            while let Some(at) = overflow(frame, &near, store.limit.0 - store.other.0) {
                let victim = near
                    .iter()
                    .filter(|other| other.job != job && other.frames_at(at) > 0)
                    .min_by_key(|other| weight(other.job))?
                    .job;
                near.retain(|other| other.job != victim);
                victims.push(victim);
            }
        }
        Some(())
    }
}

fn stored_frames(job: JobId, assignment: &Assignment) -> Vec<(SiteId, StoredFrame)> {
    let tree = &*assignment.tree;
    let mut frames = Vec::new();
    for holding in tree.holdings() {
        let time = holding.time(tree, &assignment.offsets);
        let period = tree.period().nanos(tree);
        frames.push((
            holding.site,
            StoredFrame { job, from: time.start, length: time.end - time.start, period, size: holding.size.0 },
        ));
    }
    frames
}

/// Finds an instant at which `frame` is stored and the frames do not fit. The level only rises when a frame comes in.
fn overflow(frame: &StoredFrame, near: &[&StoredFrame], room: i64) -> Option<Nanos> {
    if near.iter().map(|other| other.size * other.length.ceil_div(other.period)).sum::<i64>() <= room {
        return None;
    }
    let cycle = near.iter().fold(frame.period, |cycle, other| lcm(cycle, other.period));
    let arrivals = near.iter().flat_map(|other| (0..cycle / other.period).map(|k| other.from + other.period * k));
    arrivals
        .filter(|&at| frame.frames_at(at) > 0)
        .find(|&at| near.iter().map(|other| other.size * other.frames_at(at)).sum::<i64>() > room)
}
