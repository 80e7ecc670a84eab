//! The free offsets of one operation, each with the time that it would make useless for the windows still to come.

use crate::model::Table;
use crate::solve::instance::Instance;
use crate::solve::occupancy::Resource;
use crate::solve::problem::{JobId, Need, Range, ResourceId, Slots};
use std::collections::BTreeSet;

/// A gap that reaches further beyond a range than so many of the longest windows counts as cut there.
const LOOKAHEAD: i64 = 64;

/// The windows that the first routes put on a resource.
#[derive(Clone)]
pub struct Demand {
    shortest: Slots,
    pub longest: Slots,
    /// The gcd of the windows' lengths.
    unit: Slots,
    periods: BTreeSet<Slots>,
}

pub fn demands(instance: &Instance) -> Table<ResourceId, Demand> {
    let none = Demand { shortest: Slots::NEVER, longest: Slots::ZERO, unit: Slots::ZERO, periods: BTreeSet::new() };
    let mut demands = instance.problem().resources.filled(none);
    for assignment in instance.first().iter().filter(|assignment| !assignment.offsets.is_empty()) {
        for operation in assignment.tree.operations() {
            let demand = &mut demands[operation.resource];
            demand.shortest = demand.shortest.min(operation.length);
            demand.longest = demand.longest.max(operation.length);
            demand.unit = demand.unit.gcd(operation.length);
            demand.periods.insert(assignment.tree.period());
        }
    }
    demands
}

impl Demand {
    /// What is likely to stay unused of a hole.
    fn lost_of(&self, hole: Slots) -> f64 {
        if hole < self.shortest {
            hole.0 as f64
        } else if self.unit == self.shortest {
            hole.modulo(self.unit).0 as f64
        } else {
            self.shortest.0 as f64 / 2.0
        }
    }

    /// The gcd with the next longer period that this one does not divide. A window keeps that period from all its
    /// residues modulo the result, in every repeat.
    fn residue_cycle(&self, period: Slots) -> Option<Slots> {
        let other = self.periods.range(period..).find(|other| other.modulo(period) != Slots::ZERO)?;
        Some(period.gcd(*other))
    }
}

/// A free offset.
#[derive(Clone, Copy)]
pub struct Spot {
    pub at: Slots,
    /// The time of the holes before and after it that is likely to stay unused.
    pub lost: f64,
    /// How much of the window lies on residues that were still free for a period that its own does not divide.
    pub new_residues: Slots,
    /// The time that is left of its gap.
    pub room: Slots,
}

/// The offsets of the range that are worth trying, in order: in each gap its ends, and the first that is in the range.
pub fn spots(resource: &Resource, demand: &Demand, job: JobId, need: Need, range: Range) -> Vec<Spot> {
    let lookahead = need.period.min(demand.longest * LOOKAHEAD);
    let seen = Range { earliest: range.earliest - lookahead, latest: range.latest + lookahead };
    let cycle = demand.residue_cycle(need.period);
    let untouched = cycle.map(|cycle| {
        let two_cycles = Range { earliest: Slots::ZERO, latest: cycle * 2 };
        resource.free_ranges(two_cycles, Need::whole_slots(Slots::ONE, cycle), job)
    });
    let new_residues = |at: Slots| {
        let (Some(cycle), Some(untouched)) = (cycle, &untouched) else { return Slots::ZERO };
        let window = Range { earliest: at.modulo(cycle), latest: at.modulo(cycle) + need.length - Slots::ONE };
        let near = &untouched[untouched.partition_point(|free| free.latest < window.earliest)..];
        let shared = near.iter().map(|free| free.within(window)).take_while(|shared| !shared.is_empty());
        shared.fold(Slots::ZERO, |sum, shared| sum + shared.width() + Slots::ONE)
    };
    let mut spots = Vec::new();
    for gap in resource.free_ranges(seen, need, job) {
        let usable = gap.within(range);
        if usable.is_empty() {
            continue;
        }
        let in_step = usable.earliest + (gap.earliest - usable.earliest).modulo(demand.unit);
        let mut offsets = vec![usable.earliest, in_step, gap.latest];
        offsets.dedup();
        for at in offsets.into_iter().filter(|&at| usable.contains(at)) {
            let lost = demand.lost_of(at - gap.earliest) + demand.lost_of(gap.latest - at)
                - demand.lost_of(gap.width() + need.length);
            spots.push(Spot { at, lost, new_residues: new_residues(at), room: gap.width() });
        }
    }
    spots
}
