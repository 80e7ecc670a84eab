//! The complete search over every route and queue of a few jobs. Job by job, each choice is tried for as long as the
//! jobs so far have a schedule.

use super::crowds::Crowd;
use super::gate_lists::ways_to_shorten;
use super::member::{Following, Member};
use super::search::{Answer, CompleteSearch, Steps};
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Alternatives, Problem, Slots};
use crate::solve::stop::Stop;

/// One search may take this many steps. One that is left open is taken to have a schedule.
const STEPS_PER_SEARCH: Steps = 2_000_000;
/// Making the model of a search takes about this many steps for each member.
const STEPS_PER_MEMBER: Steps = 2_000;

/// A judge is shown each schedule of all the jobs, and says whether it will do.
pub type Judge<'j> = dyn FnMut(&[Member], Vec<Vec<Slots>>) -> bool + 'j;

/// Says whether the members' trees keep the limits that do not depend on offsets. If they do not, no larger set of
/// members does.
pub type TreeCheck<'t> = dyn Fn(&[Member]) -> bool + 't;

#[derive(Clone, Copy, PartialEq)]
pub enum Decision {
    Accepted,
    /// There is no schedule on any route or in any queue.
    Impossible,
    Open,
}

pub struct Choices<'c> {
    problem: &'c Problem,
    reserved: &'c Occupancy,
    are_trees_allowed: &'c TreeCheck<'c>,
    steps_left: Steps,
    stop: Stop<'c>,
    /// These crowds were met among the members that are chosen at present.
    crowds: Vec<Crowd>,
}

impl<'c> Choices<'c> {
    pub fn new(
        problem: &'c Problem,
        reserved: &'c Occupancy,
        are_trees_allowed: &'c TreeCheck,
        steps: Steps,
        stop: Stop<'c>,
    ) -> Self {
        Self { problem, reserved, are_trees_allowed, steps_left: steps, stop, crowds: Vec::new() }
    }

    pub fn decide(&mut self, mut routes: Vec<Alternatives>, judge: &mut Judge) -> Decision {
        routes.sort_by_key(|routes| routes.trees.len());
        match self.choose(&routes, &[], judge) {
            Decision::Impossible if !routes.iter().all(|routes| routes.are_all) => Decision::Open,
            decision => decision,
        }
    }

    /// `chosen` has a member for each of the first `routes`.
    fn choose(&mut self, routes: &[Alternatives], chosen: &[Member], judge: &mut Judge) -> Decision {
        if self.steps_left == 0 || self.stop.is_due() {
            return Decision::Open;
        }
        let known_crowds = self.crowds.len();
        let decision = match (self.search(chosen), routes.get(chosen.len())) {
            (Answer::Impossible, _) => Decision::Impossible,
            (_, Some(next)) => self.try_each(next_members(chosen, next), routes, judge),
            (Answer::Open, None) => Decision::Open,
            (Answer::Schedule(offsets), None) => match ways_to_shorten(self.problem, chosen, &offsets) {
                Some(ways) => self.try_each(with_followings(chosen, ways), routes, judge),
                None if judge(chosen, offsets) => Decision::Accepted,
                None => Decision::Open,
            },
        };
        self.crowds.truncate(known_crowds);
        decision
    }

    fn try_each(&mut self, branches: Vec<Vec<Member>>, routes: &[Alternatives], judge: &mut Judge) -> Decision {
        let mut decision = Decision::Impossible;
        for branch in branches {
            match self.choose(routes, &branch, judge) {
                Decision::Accepted => return Decision::Accepted,
                Decision::Open => decision = Decision::Open,
                Decision::Impossible => {}
            }
        }
        decision
    }

    /// Searches again after each schedule that takes too much memory.
    fn search(&mut self, members: &[Member]) -> Answer {
        let model_steps = STEPS_PER_MEMBER * members.len() as Steps;
        if !(self.are_trees_allowed)(members) {
            self.steps_left = self.steps_left.saturating_sub(model_steps);
            return Answer::Impossible;
        }
        while self.steps_left > 0 {
            let mut search = CompleteSearch::with_crowds(self.problem, members, self.reserved, &self.crowds);
            let answer = search.run(STEPS_PER_SEARCH, self.stop);
            self.steps_left = self.steps_left.saturating_sub(search.steps() + model_steps);
            let Answer::Schedule(offsets) = &answer else { return answer };
            match Crowd::find(self.problem, self.reserved, members, offsets) {
                Some(crowd) => self.crowds.push(crowd),
                None => return answer,
            }
        }
        Answer::Open
    }
}

/// Makes a branch for each tree and queue of the next job, by adding it to the chosen members.
fn next_members(chosen: &[Member], next: &Alternatives) -> Vec<Vec<Member>> {
    let mut branches = Vec::new();
    for tree in &next.trees {
        let queues = if tree.stays().is_empty() { vec![None] } else { tree.queues().map(Some).collect() };
        for queue in queues {
            branches.push([chosen, &[Member { queue, ..Member::new(next.job, tree.clone()) }]].concat());
        }
    }
    branches
}

/// Makes a branch for each way to shorten a gate control list. A way names the follower by its position in `chosen`.
fn with_followings(chosen: &[Member], ways: Vec<(usize, Following)>) -> Vec<Vec<Member>> {
    let branch = |(position, following): (usize, Following)| {
        let mut members = chosen.to_vec();
        members[position].follows.push(following);
        members
    };
    ways.into_iter().map(branch).collect()
}
