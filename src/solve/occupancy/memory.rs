//! The TT frames that wait in each site with a limit on frame memory.

use crate::model::{Bytes, Nanos, Table, gcd, lcm};
use crate::solve::problem::{Assignment, MemorySpec, Problem};
use crate::solve::problem::{JobId, SiteId};
use std::collections::BTreeMap;

/// A frame's time in a site, repeated with its period.
#[derive(Clone, Copy)]
struct Stay {
    job: JobId,
    from: Nanos,
    length: Nanos,
    period: Nanos,
    size: i64,
}

impl Stay {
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
    stays: Vec<Stay>,
}

#[derive(Clone)]
pub struct Memory(BTreeMap<SiteId, Store>);

impl Memory {
    pub fn new(problem: &Problem) -> Self {
        let stores = problem.sites.entries().filter_map(|(id, site)| {
            let MemorySpec { limit, reserved } = site.memory?;
            Some((id, Store { limit, other: reserved, stays: Vec::new() }))
        });
        Self(stores.collect())
    }

    pub fn other(&self, site: SiteId) -> Bytes {
        self.0.get(&site).map_or(Bytes(0), |store| store.other)
    }

    pub fn set_other(&mut self, other: &Table<SiteId, Bytes>) {
        for (&site, store) in &mut self.0 {
            store.other = other[site];
        }
    }

    pub fn is_unlimited(&self) -> bool {
        self.0.is_empty()
    }

    pub fn insert(&mut self, job: JobId, assignment: &Assignment) {
        for (site, stay) in stays(job, assignment) {
            self.0.entry(site).and_modify(|store| store.stays.push(stay));
        }
    }

    pub fn remove(&mut self, job: JobId, assignment: &Assignment) {
        let holdings = assignment.tree.holdings();
        for site in holdings[..holdings.len() / assignment.tree.part_count()].iter().map(|holding| holding.site) {
            self.0.entry(site).and_modify(|store| store.stays.retain(|stay| stay.job != job));
        }
    }

    pub fn crowded(&self, other: &Table<SiteId, Bytes>) -> Vec<SiteId> {
        let is_crowded = |&(&site, store): &(&SiteId, &Store)| {
            let room = store.limit.0 - other[site].0;
            let near = |stay: &Stay| store.stays.iter().filter(|other| stay.may_meet(other)).collect::<Vec<_>>();
            store.stays.iter().any(|stay| overflow(stay, &near(stay), room).is_some())
        };
        self.0.iter().filter(is_crowded).map(|(&site, _)| site).collect()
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
        let own = stays(job, assignment);
        for (site, stay) in &own {
            let store = &self.0[site];
            let present = store.stays.iter().chain(own.iter().filter(|(at, _)| at == site).map(|(_, stay)| stay));
            let mut near: Vec<_> =
                present.filter(|other| stay.may_meet(other) && !victims.contains(&other.job)).collect();
            while let Some(at) = overflow(stay, &near, store.limit.0 - store.other.0) {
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

fn stays(job: JobId, assignment: &Assignment) -> Vec<(SiteId, Stay)> {
    let tree = &*assignment.tree;
    let mut stays = Vec::new();
    for holding in tree.holdings() {
        let time = holding.time(tree, &assignment.offsets);
        let period = tree.period().nanos(tree);
        stays.push((
            holding.site,
            Stay { job, from: time.start, length: time.end - time.start, period, size: holding.size.0 },
        ));
    }
    stays
}

/// An instant of `stay` at which the frames held do not fit. The level only rises when a frame comes in.
fn overflow(stay: &Stay, near: &[&Stay], room: i64) -> Option<Nanos> {
    if near.iter().map(|other| other.size * other.length.ceil_div(other.period)).sum::<i64>() <= room {
        return None;
    }
    let cycle = near.iter().fold(stay.period, |cycle, other| lcm(cycle, other.period));
    let arrivals = near.iter().flat_map(|other| (0..cycle / other.period).map(|k| other.from + other.period * k));
    arrivals
        .filter(|&at| stay.frames_at(at) > 0)
        .find(|&at| near.iter().map(|other| other.size * other.frames_at(at)).sum::<i64>() > room)
}
