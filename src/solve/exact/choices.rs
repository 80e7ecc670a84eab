//! The complete search over every route and queue of a few jobs. Job by job, each choice is tried for as long as the
//! jobs so far have a schedule.

use super::gate_lists::ways_to_shorten;
use super::model::Member;
use super::search::{Answer, Search, Steps};
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Alternatives, Problem, Slots};
use crate::solve::stop::Stop;

/// What one search may take. One that is left open is taken to have a schedule.
const TRIAL: Steps = 2_000_000;
/// Making the model of a search takes about this many steps for each member.
const STEPS_PER_MEMBER: Steps = 2_000;

/// Is shown each schedule of all the jobs, and says whether it will do.
pub type Judge<'j> = dyn FnMut(&[Member], Vec<Vec<Slots>>) -> bool + 'j;

#[derive(Clone, Copy, PartialEq)]
pub enum Decision {
    Accepted,
    /// On every route, and in every queue.
    Impossible,
    Open,
}

pub struct Choices<'c> {
    pub problem: &'c Problem,
    pub reserved: &'c Occupancy,
    pub steps_left: Steps,
    pub stop: Stop<'c>,
}

impl Choices<'_> {
    pub fn decide(&mut self, mut routes: Vec<Alternatives>, judge: &mut Judge) -> Decision {
        routes.sort_by_key(|routes| routes.trees.len());
        match self.choose(&routes, &mut Vec::new(), judge) {
            Decision::Impossible if !routes.iter().all(|routes| routes.are_all) => Decision::Open,
            decision => decision,
        }
    }

    /// For a schedule of all the jobs. If a gate control list is too long, each way to shorten it is a further choice.
    fn finish(
        &mut self,
        routes: &[Alternatives],
        chosen: &mut Vec<Member>,
        offsets: Vec<Vec<Slots>>,
        judge: &mut Judge,
    ) -> Decision {
        let Some(ways) = ways_to_shorten(self.problem, chosen, &offsets) else {
            return if judge(chosen, offsets) { Decision::Accepted } else { Decision::Open };
        };
        let mut decision = Decision::Impossible;
        for (position, following) in ways {
            chosen[position].follows.push(following);
            let outcome = self.choose(routes, chosen, judge);
            chosen[position].follows.pop();
            match outcome {
                Decision::Accepted => return outcome,
                Decision::Open => decision = outcome,
                Decision::Impossible => {}
            }
        }
        decision
    }

    /// `chosen` has a member for each of the first `routes`.
    fn choose(&mut self, routes: &[Alternatives], chosen: &mut Vec<Member>, judge: &mut Judge) -> Decision {
        if self.steps_left == 0 || self.stop.is_due() {
            return Decision::Open;
        }
        let mut search = Search::new(self.problem, chosen, self.reserved);
        let answer = search.run(TRIAL, self.stop);
        self.steps_left = self.steps_left.saturating_sub(search.steps() + STEPS_PER_MEMBER * chosen.len() as Steps);
        let Alternatives { job, trees, .. } = match (answer, routes.get(chosen.len())) {
            (Answer::Impossible, _) => return Decision::Impossible,
            (_, Some(next)) => next,
            (Answer::Schedule(offsets), None) => {
                return self.finish(routes, chosen, offsets, judge);
            }
            (Answer::Open, None) => return Decision::Open,
        };
        let mut decision = Decision::Impossible;
        for tree in trees {
            let queues = if tree.stays().is_empty() { vec![None] } else { tree.queues().map(Some).collect() };
            for queue in queues {
                chosen.push(Member { queue, ..Member::new(*job, tree.clone()) });
                let outcome = self.choose(routes, chosen, judge);
                chosen.pop();
                match outcome {
                    Decision::Accepted => return outcome,
                    Decision::Open => decision = outcome,
                    Decision::Impossible => {}
                }
            }
        }
        decision
    }
}
