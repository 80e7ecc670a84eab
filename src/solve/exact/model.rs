//! Jobs on fixed routes, as variables, edges and disjunctives. Frame memory and RC bounds are left out.

use super::bounds::{SignedVar, VarBounds};
use super::differences::{DifferenceEdge, Differences};
use super::energy::{Disjunctive, DisjunctiveTask};
use super::member::{Member, chains_among};
use crate::model::{Nanos, lcm};
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Need, Problem, ResourceId, SiteId};
use std::collections::BTreeMap;

/// Reasoning on a disjunctive takes the square of its frames, so of a long cycle it has only the beginning.
const MAX_DISJUNCTIVE_FRAMES: usize = 48;

/// Two windows that must keep clear of each other.
pub struct Pair {
    pub first: ModelWindow,
    pub second: ModelWindow,
    pub gcd: i64,
    pub wrap_count: SignedVar,
}

#[derive(Clone, Copy)]
pub struct ModelWindow {
    pub offset: SignedVar,
    pub length: i64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Contested {
    Resource(ResourceId),
    Ticks(SiteId),
}

/// An operation that needs something contested.
struct User {
    offset: SignedVar,
    need: Need,
}

pub struct Model {
    pub bounds: VarBounds,
    pub differences: Differences,
    pub disjunctives: Vec<Disjunctive>,
    pub pairs: Vec<Pair>,
    /// These belong to chains, stays, followings and crowds, and are chosen before those of the pairs.
    pub first_wrap_counts: Vec<SignedVar>,
    /// Each member has a variable for each of its operations that count.
    pub offsets: Vec<Vec<SignedVar>>,
    /// This is set once there can be no schedule, as when two windows are too long for any wrap count.
    pub is_infeasible: bool,
    pub(super) zero: SignedVar,
}

impl Model {
    /// The members must keep clear of what `obstacles` holds.
    pub fn new(problem: &Problem, members: &[Member], obstacles: &Occupancy) -> Self {
        let mut bounds = VarBounds::default();
        let zero = bounds.add_variable(0, 0);
        let mut model = Self {
            bounds,
            differences: Differences::default(),
            disjunctives: Vec::new(),
            pairs: Vec::new(),
            first_wrap_counts: Vec::new(),
            offsets: Vec::new(),
            is_infeasible: false,
            zero,
        };
        let mut users = BTreeMap::<Contested, Vec<User>>::new();
        for member in members {
            let offsets = model.add_offsets(member);
            for (operation, &offset) in member.operations().into_iter().zip(&offsets) {
                let resource = member.tree.operations()[operation].resource;
                let ids = [Contested::Resource(resource), Contested::Ticks(member.tree.operations()[operation].origin)];
                // Which operation takes the tick depends on the route.
                let certain = if member.certain_operations.is_some() { 1 } else { ids.len() };
                for (id, (booked, need)) in ids.into_iter().zip(obstacles.needs(&member.tree, operation)).take(certain)
                {
                    users.entry(id).or_default().push(User { offset, need });
                    for obstacle in booked.obstacles(need) {
                        let start = obstacle.window.start.0;
                        let length = obstacle.window.length.0;
                        let fixed = ModelWindow { offset: model.bounds.add_variable(start, start), length };
                        model.add_pair(fixed, ModelWindow { offset, length: obstacle.lead.0 }, obstacle.gcd.0);
                    }
                }
            }
            model.offsets.push(offsets);
        }
        let mut depends_on_time = !model.pairs.is_empty();
        for users in users.values() {
            model.add_resource(users);
        }
        model.add_queues(members);
        model.add_followings(members);
        // A member that a chain or a following ties to others cannot change places with one that is alike.
        let mut is_tied = vec![members.iter().any(|member| !member.follows.is_empty()); members.len()];
        for (chain, positions) in chains_among(problem, members) {
            let chain = &problem.chains[chain];
            model.add_chain(problem, chain, members, &positions);
            depends_on_time |= chain.deadline.is_some();
            for position in positions {
                is_tied[position] = true;
            }
        }
        model.break_symmetries(problem, members, &is_tied, depends_on_time);
        model
    }

    fn add_offsets(&mut self, member: &Member) -> Vec<SignedVar> {
        let tree = &member.tree;
        if let Some(operations) = &member.certain_operations {
            return operations.iter().map(|_| self.bounds.add_variable(0, tree.period().0 - 1)).collect();
        }
        self.is_infeasible |= !tree.is_feasible();
        let offsets: Vec<_> =
            tree.ranges().iter().map(|range| self.bounds.add_variable(range.earliest.0, range.latest.0)).collect();
        for bound in tree.lower_bounds().chain(tree.upper_bounds()) {
            self.add_gap(offsets[bound.later], offsets[bound.earlier], -bound.most.0);
        }
        offsets
    }

    pub(super) fn add_gap(&mut self, from: SignedVar, to: SignedVar, gap: i64) {
        self.differences.add(DifferenceEdge { from, to, gap, step: 0, wrap_count: self.zero });
    }

    fn add_pair(&mut self, first: ModelWindow, second: ModelWindow, gcd: i64) {
        let least = self.bounds.least(second.offset) - self.bounds.most(first.offset);
        let most = self.bounds.most(second.offset) - self.bounds.least(first.offset);
        let least_wraps = (least + second.length - 1).div_euclid(gcd);
        let most_wraps = (most - first.length).div_euclid(gcd);
        self.is_infeasible |= first.length + second.length > gcd || least_wraps > most_wraps;
        let wrap_count = self.bounds.add_variable(least_wraps, most_wraps);
        let from = first.offset;
        let to = second.offset;
        self.differences.add(DifferenceEdge { from, to, gap: first.length, step: gcd, wrap_count });
        self.differences.add(DifferenceEdge {
            from: to,
            to: from,
            gap: second.length - gcd,
            step: gcd,
            wrap_count: wrap_count.opposite(),
        });
        self.pairs.push(Pair { first, second, gcd, wrap_count });
    }

    fn add_resource(&mut self, users: &[User]) {
        let window = |user: &User| ModelWindow { offset: user.offset, length: user.need.length.0 };
        for (n, second) in users.iter().enumerate() {
            for first in &users[..n] {
                self.add_pair(window(first), window(second), first.need.period.gcd(second.need.period).0);
            }
        }
        if !(3..=MAX_DISJUNCTIVE_FRAMES).contains(&users.len()) {
            return;
        }
        let cycle = users.iter().fold(Nanos(1), |cycle, user| lcm(cycle, Nanos(user.need.period.0))).0;
        let mut frames = Vec::new();
        for &User { offset, need } in users {
            let shifts = (0..cycle / need.period.0).take(MAX_DISJUNCTIVE_FRAMES).map(|repeat| repeat * need.period.0);
            frames.extend(shifts.map(|shift| DisjunctiveTask { offset, shift, length: need.length.0 }));
        }
        frames.sort_by_key(|frame| frame.shift);
        frames.truncate(MAX_DISJUNCTIVE_FRAMES);
        self.disjunctives.push(Disjunctive::new(frames.iter().copied()));
        self.disjunctives.push(Disjunctive::new(frames.iter().map(|frame| frame.mirrored())));
    }

    /// Members that are alike go in order. If nothing depends on the time, one starts at zero.
    fn break_symmetries(&mut self, problem: &Problem, members: &[Member], is_tied: &[bool], depends_on_time: bool) {
        let counted: Vec<_> = (0..members.len()).filter(|&n| !self.offsets[n].is_empty()).collect();
        for (position, &n) in counted.iter().enumerate() {
            let is_alike = |&&other: &&usize| {
                members[other].tree == members[n].tree
                    && members[other].certain_operations == members[n].certain_operations
                    && members[other].queue == members[n].queue
                    && !is_tied[other]
                    && !is_tied[n]
            };
            if let Some(&before) = counted[..position].iter().rfind(is_alike) {
                self.add_gap(self.offsets[before][0], self.offsets[n][0], 0);
            }
        }
        if depends_on_time || !members.iter().all(|member| member.is_shift_invariant(problem)) {
            return;
        }
        // The first of equals, which is also the first of those that are alike.
        let key = |&&n: &&usize| (members[n].tree.period(), std::cmp::Reverse(members[n].tree.operations()[0].length));
        if let Some(&first) = counted.iter().min_by_key(key) {
            self.add_gap(self.offsets[first][0], self.zero, 0);
        }
    }
}
