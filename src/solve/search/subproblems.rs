//! The complete search, where eviction repair is stuck: on the most troubled VLs, on those of the contested links,
//! and on ever more. Each such set is a subproblem.

use super::construct::{Attempt, Builder, growth};
use crate::model::{Class, VlIndex};
use crate::solve::exact::{Answer, CompleteSearch, Member, Steps, pair_count};
use crate::solve::failure::Failure;
use crate::solve::lowering::tasks::vl_of;
use crate::solve::placement::Layout;
use crate::solve::proofs::{Conflict, certain_members};
use crate::solve::stop::Stop;
use std::collections::BTreeSet;

/// A small subproblem gets this many steps in the first round. A larger one has less hope, and gets fewer.
const FIRST_STEPS: Steps = 12_000_000;
const SMALL_SUBPROBLEM_PAIRS: usize = 1_000;
const MAX_PAIRS: usize = 20_000;
/// The first subproblem is this many of the most troubled VLs.
const TROUBLED_VLS: usize = 8;
/// How many subproblems are worked on at a time.
const MAX_OPEN_SUBPROBLEMS: usize = 2;

pub enum Finding<'a> {
    /// The attempt is valid.
    Schedule(Box<Attempt<'a>>),
    Impossible(Vec<Member>),
    Nothing,
}

/// What a subproblem's search is asked.
#[derive(Clone, Copy, PartialEq)]
enum Question {
    /// The search keeps the present routes and goes round the kept VLs, so finding no schedule proves nothing.
    Schedule,
    /// The search has only what holds on every route, so the offsets that it finds are no schedule.
    Proof,
    /// The members have no other routes and no kept VL is an obstacle, so either answer counts.
    Both,
}

struct Subproblem {
    members: Vec<Member>,
    question: Question,
    pairs: usize,
    /// This is made when it is first needed.
    search: Option<Box<CompleteSearch>>,
}

pub struct Subproblems<'a, 's> {
    builder: Builder<'a, 's>,
    /// The smallest comes first.
    open: Vec<Subproblem>,
}

impl<'a, 's> Subproblems<'a, 's> {
    pub fn new(builder: Builder<'a, 's>) -> Self {
        Self { builder, open: Vec::new() }
    }

    /// Finds the subproblems of a layout that is stuck, unless there are some still open.
    pub fn select_subproblems(&mut self, layout: &Layout) {
        if !self.open.is_empty() || layout.waiting().next().is_none() {
            return;
        }
        let instance = layout.instance();
        let net = instance.net();
        let troubled = layout.troubled_jobs().into_iter().filter(|&vl| net.vls[vl].is_tt());
        let mut sets: Vec<BTreeSet<_>> = vec![troubled.take(TROUBLED_VLS).collect()];
        let contested = layout.contested_resources();
        let mut vls = BTreeSet::new();
        for (n, &link) in contested.iter().enumerate() {
            vls.extend(layout.occupancy().resource(link).owners());
            vls.extend(
                layout
                    .waiting()
                    .filter(|&vl| net.vls[vl].is_tt() && layout.assignments()[vl].tree.position_of(link).is_some()),
            );
            if (n + 1).is_power_of_two() {
                sets.push(vls.clone());
            }
        }
        sets.push(net.vls_of(Class::TimeTriggered).map(|(vl, _)| vl).collect());
        for set in &mut sets {
            let chains = set.iter().flat_map(|&vl| instance.chain_places(vl)).map(|place| &net.chains[place.chain]);
            let steps: Vec<_> = chains.flat_map(|chain| &chain.steps).map(vl_of).collect();
            set.extend(steps.into_iter().filter(|&vl| net.vls[vl].is_tt()));
        }
        sets.dedup();
        for set in sets {
            let member = |vl: VlIndex| Member::new(vl, layout.assignments()[vl].tree.clone());
            let members: Vec<_> = set.into_iter().map(member).collect();
            let pairs = pair_count(&members, instance.reserved());
            if pairs > MAX_PAIRS {
                break;
            }
            self.add(members, pairs);
        }
    }

    fn add(&mut self, members: Vec<Member>, pairs: usize) {
        let instance = self.builder.instance;
        let certain = certain_members(instance, &members.iter().map(|member| member.job).collect::<Vec<_>>());
        if self.builder.has_kept_obstacles() || certain.iter().any(|member| member.certain_operations.is_some()) {
            let mut movable = members;
            movable.retain(|member| !self.builder.has_kept_obstacles() || !instance.is_kept(member.job));
            self.open.push(Subproblem { members: movable, question: Question::Schedule, pairs, search: None });
            self.open.push(Subproblem { members: certain, question: Question::Proof, pairs, search: None });
        } else {
            self.open.push(Subproblem { members: certain, question: Question::Both, pairs, search: None });
        }
    }

    /// Works on the smallest open subproblems for one round. `layout` is where their schedules are tried.
    pub fn advance(&mut self, layout: &Layout<'a>, round: u64, stop: Stop) -> Finding<'a> {
        let mut position = 0;
        while position < self.open.len().min(MAX_OPEN_SUBPROBLEMS) && !stop.is_due() {
            let answer = self.run(position, round, stop);
            if answer == Answer::Open {
                position += 1;
                continue;
            }
            let subproblem = self.open.remove(position);
            match answer {
                Answer::Impossible if subproblem.question != Question::Schedule => {
                    return Finding::Impossible(subproblem.members);
                }
                Answer::Schedule(offsets) if subproblem.question != Question::Proof => {
                    let attempt = self.builder.imposed(layout.clone(), subproblem.members, offsets, round, stop);
                    if attempt.is_valid() {
                        return Finding::Schedule(Box::new(attempt));
                    }
                }
                _ => {}
            }
        }
        Finding::Nothing
    }

    fn run(&mut self, position: usize, round: u64, stop: Stop) -> Answer {
        let instance = self.builder.instance;
        let has_kept_obstacles = self.builder.has_kept_obstacles();
        let subproblem = &mut self.open[position];
        let search = subproblem.search.get_or_insert_with(|| {
            let kept =
                (has_kept_obstacles && subproblem.question == Question::Schedule).then(|| Layout::new(instance, false));
            Box::new(CompleteSearch::new(
                instance.problem(),
                &subproblem.members,
                kept.as_ref().map_or(instance.reserved(), Layout::occupancy),
            ))
        });
        let steps = FIRST_STEPS * growth(round) * SMALL_SUBPROBLEM_PAIRS as Steps
            / subproblem.pairs.max(SMALL_SUBPROBLEM_PAIRS) as Steps;
        search.run(steps, stop)
    }

    pub fn proof(&self, members: Vec<Member>) -> Failure {
        (self.builder.settings.progress)("looking for the fewest VLs that conflict", 0.0);
        Conflict::new(self.builder.instance, members).failure()
    }
}
