//! Queue isolation in the complete search, for members whose queues are given. Two stays have a wrap count, as two
//! windows do.

use super::bounds::SignedVar;
use super::differences::DifferenceEdge;
use super::member::Member;
use super::model::Model;
use crate::model::Nanos;
use crate::solve::problem::{Slots, Stay};

/// One member's stay at one port.
struct QueueVisit<'m> {
    member: &'m Member,
    stay: &'m Stay,
    offset: SignedVar,
    parent_offset: SignedVar,
}

impl QueueVisit<'_> {
    /// The stay begins at the earlier of these two instants. Each is an offset and a time from that offset.
    fn beginnings(&self) -> [(SignedVar, Nanos); 2] {
        [(self.parent_offset, self.stay.entry), (self.offset, -self.stay.shut)]
    }
}

impl Model {
    pub(super) fn add_queues(&mut self, members: &[Member]) {
        let mut visits = Vec::new();
        for (member, offsets) in members.iter().zip(&self.offsets).filter(|(member, _)| member.queue.is_some()) {
            for stay in member.tree.stays() {
                visits.push(QueueVisit {
                    member,
                    stay,
                    offset: offsets[stay.operation],
                    parent_offset: offsets[stay.parent],
                });
            }
        }
        for (n, visit) in visits.iter().enumerate() {
            // A frame must have left before the job's next one comes.
            let tree = &*visit.member.tree;
            let period = tree.period();
            self.is_infeasible |= visit.stay.window + visit.stay.shut > period.nanos(tree);
            if visit.stay.parent != visit.stay.operation {
                let gap = Slots::at_least(tree, visit.stay.window - visit.stay.entry) - period;
                self.add_gap(visit.offset, visit.parent_offset, gap.0);
            }
            for other in &visits[..n] {
                if other.stay.resource == visit.stay.resource && other.member.queue == visit.member.queue {
                    self.keep_apart(other, visit);
                }
            }
        }
    }

    fn keep_apart(&mut self, first: &QueueVisit, second: &QueueVisit) {
        let tree = &*first.member.tree;
        let step = tree.period().gcd(second.member.tree.period()).0;
        let least = self.bounds.least(second.offset) - self.bounds.most(first.offset);
        let most = self.bounds.most(second.offset) - self.bounds.least(first.offset);
        let wrap_count = self.bounds.add_variable(least.div_euclid(step), most.div_euclid(step));
        self.first_wrap_counts.push(wrap_count);
        for (to, time) in second.beginnings() {
            let gap = Slots::at_least(tree, first.stay.window - time).0;
            self.differences.add(DifferenceEdge { from: first.offset, to, gap, step, wrap_count });
        }
        for (to, time) in first.beginnings() {
            let gap = Slots::at_least(tree, second.stay.window - time).0 - step;
            self.differences.add(DifferenceEdge {
                from: second.offset,
                to,
                gap,
                step,
                wrap_count: wrap_count.opposite(),
            });
        }
    }
}
