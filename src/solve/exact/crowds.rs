//! Limits on memory in the complete search. They are added only where a schedule breaks them.
//!
//! Intervals that all meet in pairs have an instant in common. So of holdings that do not fit together, one must end
//! before another begins, in every valid schedule. That is a clause, with a variable of 0 or 1 for each ordered pair.

use super::bounds::Literal;
use super::differences::DifferenceEdge;
use super::member::Member;
use super::model::Model;
use crate::model::{Bytes, Nanos, lcm};
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Holding, Problem, SiteId, Slots};
use std::cmp::Reverse;

/// One holding of one member, in one of its periods.
#[derive(Clone, Copy)]
struct HeldFrame {
    member: usize,
    holding: usize,
    /// It comes this much later than in the first period.
    shift: Nanos,
}

impl HeldFrame {
    fn of(self, members: &[Member]) -> &Holding {
        &members[self.member].tree.holdings()[self.holding]
    }
}

/// Holdings that take too much of one site together, though any fewer would fit.
pub struct Crowd {
    holdings: Vec<HeldFrame>,
}

impl Crowd {
    /// Returns `None` if these offsets keep every limit, beside what `reserved` leaves to other traffic.
    pub fn find(problem: &Problem, reserved: &Occupancy, members: &[Member], offsets: &[Vec<Slots>]) -> Option<Self> {
        problem.sites.entries().find_map(|(site, spec)| {
            let room = Bytes(spec.memory?.limit.0 - reserved.other_memory(site).0);
            Self::find_at(problem, site, room, members, offsets)
        })
    }

    fn find_at(
        problem: &Problem,
        site: SiteId,
        room: Bytes,
        members: &[Member],
        offsets: &[Vec<Slots>],
    ) -> Option<Self> {
        let mut firsts = Vec::new();
        for (position, member) in members.iter().enumerate() {
            for (number, holding) in
                member.tree.holdings().iter().enumerate().filter(|(_, holding)| holding.site == site)
            {
                let held = HeldFrame { member: position, holding: number, shift: Nanos::ZERO };
                firsts.push((held, holding.time(problem, &offsets[position])));
            }
        }
        let period = |held: &HeldFrame| problem.jobs[members[held.member].job].period;
        let cycle = firsts.iter().fold(Nanos(1), |cycle, (held, _)| lcm(cycle, period(held)));
        // The level only rises when a holding begins.
        let mut starts = firsts
            .iter()
            .flat_map(|(held, time)| (0..cycle / period(held)).map(move |k| time.start + period(held) * k));
        starts.find_map(|at| {
            let mut present = Vec::new();
            for (held, time) in &firsts {
                let mut shift = (at - time.start).round_down(period(held));
                while time.end + shift > at {
                    present.push(HeldFrame { shift, ..*held });
                    shift = shift - period(held);
                }
            }
            Self::fewest(present, room, members)
        })
    }

    /// Picks the fewest holdings that exceed `room`. Returns `None` if all of them fit.
    fn fewest(mut present: Vec<HeldFrame>, room: Bytes, members: &[Member]) -> Option<Self> {
        present.sort_by_key(|held| Reverse(held.of(members).size));
        let mut taken = Bytes(0);
        let mut holdings = Vec::new();
        for held in present {
            holdings.push(held);
            taken = taken + held.of(members).size;
            if taken > room {
                return Some(Self { holdings });
            }
        }
        None
    }
}

impl Model {
    /// Returns a literal for each way in which one holding can end before another begins. One of them must hold.
    pub(super) fn ways_to_separate(&mut self, problem: &Problem, members: &[Member], crowd: &Crowd) -> Vec<Literal> {
        let mut ways = Vec::new();
        for (n, &first) in crowd.holdings.iter().enumerate() {
            for (other, &second) in crowd.holdings.iter().enumerate() {
                if other != n {
                    ways.push(self.ends_before(problem, members, first, second));
                }
            }
        }
        ways
    }

    fn ends_before(&mut self, problem: &Problem, members: &[Member], first: HeldFrame, second: HeldFrame) -> Literal {
        let is_before = self.bounds.add_variable(0, 1);
        self.first_wrap_counts.push(is_before);
        let start = second.of(members).start;
        let to = self.offsets[second.member][start.operation];
        for end in &first.of(members).ends {
            let from = self.offsets[first.member][end.operation];
            let gap = Slots::at_least(problem, end.after + first.shift - start.after - second.shift).0;
            // Where the variable is 0, the edge asks for nothing that the ranges do not.
            let step = (gap + self.bounds.most(from) - self.bounds.least(to)).max(1);
            self.differences.add(DifferenceEdge { from, to, gap: gap - step, step, wrap_count: is_before });
        }
        is_before.at_least(1)
    }
}
