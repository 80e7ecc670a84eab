//! The length of gate control lists in the complete search.
//!
//! A list has an entry for each frame, and at least one for each gap that is long enough for one. So a list that is too
//! long only gets shorter if two more jobs follow each other at once, and the search tries each such pair.

use super::differences::DifferenceEdge;
use super::member::{Following, Member};
use super::model::Model;
use crate::model::{Nanos, lcm};
use crate::solve::problem::{Problem, Range, ResourceId, Slots, Tree};
use std::collections::BTreeMap;

/// Says how long after the leader's offset the follower's may be. Returns `None` unless the leader stays at that port.
fn lag(leader: &Tree, resource: ResourceId) -> Option<Range> {
    let stay = leader.stays().iter().find(|stay| stay.resource == resource)?;
    let latest = Slots::at_most(leader, stay.window + stay.shut - Nanos(1));
    Some(Range { earliest: Slots::at_least(leader, stay.window), latest })
}

/// Finds the first port whose list is too long with these offsets, and returns each member's position with each job
/// that it could yet follow there. Returns `None` if no list is too long.
pub fn ways_to_shorten(
    problem: &Problem,
    members: &[Member],
    offsets: &[Vec<Slots>],
) -> Option<Vec<(usize, Following)>> {
    let mut ports = BTreeMap::<ResourceId, Vec<(usize, Slots)>>::new();
    for (position, member) in members.iter().enumerate() {
        for stay in member.tree.stays() {
            ports.entry(stay.resource).or_default().push((position, offsets[position][stay.operation]));
        }
    }
    let period = |position: usize| problem.jobs[members[position].job].period;
    for (resource, users) in ports {
        let Some(limit) = problem.resources[resource].most_entries else { continue };
        let cycle = users.iter().fold(Nanos(1), |cycle, &(position, _)| lcm(cycle, period(position)));
        let mut entries: i64 = users.iter().map(|&(position, _)| 2 * (cycle / period(position))).sum();
        let mut ways = Vec::new();
        for &(leader, leader_at) in &users {
            let following = Following { resource, leader: members[leader].job };
            let Some(lag) = lag(&members[leader].tree, resource) else { continue };
            for &(follower, at) in &users {
                let gcd = members[leader].tree.period().gcd(members[follower].tree.period());
                if (at - leader_at - lag.earliest).modulo(gcd) <= lag.width() {
                    entries -= cycle / lcm(period(leader), period(follower));
                } else if leader != follower {
                    ways.push((follower, following));
                }
            }
        }
        if entries > limit {
            return Some(ways);
        }
    }
    None
}

impl Model {
    pub(super) fn add_followings(&mut self, members: &[Member]) {
        for (position, member) in members.iter().enumerate() {
            for &following in &member.follows {
                let Some(leader) = members.iter().position(|other| other.job == following.leader) else { continue };
                let offset = |n: usize| Some(self.offsets[n][members[n].tree.position_of(following.resource)?]);
                let Some((from, to)) = offset(leader).zip(offset(position)) else { continue };
                let Some(lag) = lag(&members[leader].tree, following.resource) else { continue };
                let step = member.tree.period().gcd(members[leader].tree.period()).0;
                let least = self.bounds.least(to) - self.bounds.most(from) - lag.latest.0;
                let most = self.bounds.most(to) - self.bounds.least(from);
                let wrap_count = self.bounds.add_variable(least.div_euclid(step), most.div_euclid(step));
                self.first_wrap_counts.push(wrap_count);
                self.differences.add(DifferenceEdge { from, to, gap: lag.earliest.0, step, wrap_count });
                self.differences.add(DifferenceEdge {
                    from: to,
                    to: from,
                    gap: -lag.latest.0,
                    step,
                    wrap_count: wrap_count.opposite(),
                });
            }
        }
    }
}
