//! Spreads one link's windows by simulated annealing. Every move keeps the whole layout valid.

use crate::model::{LinkId, Nanos, VlIndex};
use crate::solve::Random;
use crate::solve::objective::goal::{Busy, Goal, unroll};
use crate::solve::occupancy::resource::Need;
use crate::solve::placement::Layout;
use crate::solve::problem::slots::{Range, Slots};
use crate::solve::problem::tree::wire_time;
use rand::RngExt;
use rand::seq::IndexedRandom;

/// How many offsets are tried for a VL each time it is picked.
const TRIES: u64 = 4;
/// More picks than this for each VL bring next to nothing.
const MOST_PICKS: u64 = 1_500;
/// The first temperature, in shares of the cost that falls to one VL.
const FIRST_TEMPERATURE: f64 = 2.0;
/// The work of one pick, besides looking at the link's frames.
const PICK_WORK: u64 = 600;

pub struct Spread<'a> {
    pub link: LinkId,
    pub goal: &'a Goal,
    /// Whether a VL's hop on another link may follow its move on this one.
    pub may_follow: &'a dyn Fn(LinkId) -> bool,
    /// In frames looked at.
    pub work: u64,
}

/// A VL on the link, and what holds it.
struct Member {
    vl: VlIndex,
    hop: usize,
    range: Range,
    fixed: Vec<(usize, Slots)>,
}

/// The work of giving every VL on this link one pick.
pub fn round_work(layout: &Layout, link: LinkId) -> u64 {
    let (net, lanes) = (layout.instance.net, &layout.resources[link.0 as usize].lanes);
    let cycle = lanes.iter().fold(net.timing.slot, |cycle, lane| crate::model::lcm(cycle, lane.period.nanos(net)));
    let frames: u64 =
        lanes.iter().map(|lane| lane.windows.len() as u64 * (cycle / lane.period.nanos(net)) as u64).sum();
    layout.resources[link.0 as usize].owners().count() as u64 * (frames * TRIES + PICK_WORK)
}

impl Spread<'_> {
    pub fn run(&self, layout: &mut Layout, random: &mut Random) {
        let (net, index) = (layout.instance.net, self.link.0 as usize);
        let members = self.members(layout);
        let (mut frames, cycle) = unroll(net, self.link, &layout.resources[index]);
        let picks = (self.work / (frames.len() as u64 * TRIES + PICK_WORK)).min(MOST_PICKS * members.len() as u64);
        if picks == 0 || frames.len() < 2 {
            return;
        }
        let before: Vec<_> = members.iter().map(|member| layout.assignments[member.vl].clone()).collect();
        let first_cost = self.goal.cost(&frames, cycle);
        let mut cost = first_cost;
        // A short run has no time to cool, so it only goes downhill.
        let first_temperature =
            (picks as f64 / members.len() as f64 / 200.0).min(1.0) * FIRST_TEMPERATURE / members.len() as f64;
        let (mut others, mut trial) = (Vec::new(), Vec::new());
        for pick in 0..picks {
            let Some(member) = members.choose(random).filter(|_| cost > 0.0) else { break };
            let (vl, assignment) = (member.vl, &layout.assignments[member.vl]);
            let (now, need) = (
                assignment.offsets[member.hop],
                Need { length: assignment.tree.hops[member.hop].length, period: assignment.tree.period },
            );
            let free = layout.resources[index].free_ranges(member.range, need, vl);
            others.clear();
            others.extend(frames.iter().filter(|frame| frame.owner != Some(vl)));
            let (period, length) = (net.vls[vl].period, wire_time(net, self.link, net.vls[vl].size.0 + 20));
            let arrange = |trial: &mut Vec<Busy>, at: Slots| {
                let start = at.nanos(net).modulo(period);
                merge(trial, &others, Busy { start, end: start + length, owner: Some(vl) }, period, cycle);
            };

            let left = 1.0 - pick as f64 / picks as f64;
            let temperature = cost * first_temperature * left * left * left;
            let mut best = (cost + temperature * excess(random), None);
            for _ in 0..TRIES {
                let Some(at) = propose(&free, now, need.length, random).filter(|&at| at != now) else { continue };
                arrange(&mut trial, at);
                let trial_cost = self.goal.cost(&trial, cycle);
                if trial_cost < best.0 {
                    best = (trial_cost, Some(at));
                }
            }
            if let (new_cost, Some(at)) = best
                && layout.shift(vl, &[&member.fixed[..], &[(member.hop, at)]].concat())
            {
                arrange(&mut frames, at);
                cost = new_cost;
            }
        }
        if cost >= first_cost {
            members.iter().for_each(|member| layout.lift(member.vl));
            members.iter().zip(before).for_each(|(member, assignment)| layout.put_as(member.vl, assignment));
        }
    }

    fn members(&self, layout: &Layout) -> Vec<Member> {
        // Kept VLs move for the sake of a rule, and never for the objective.
        let moves_kept = layout.may_move_kept && matches!(self.goal, Goal::Backlog { .. } | Goal::Clusters(_));
        let members = layout.resources[self.link.0 as usize]
            .owners()
            .filter(|&vl| moves_kept || !layout.is_as_kept(vl))
            .filter_map(|vl| {
                let assignment = &layout.assignments[vl];
                let hop = assignment.tree.position_of(self.link)?;
                let is_fixed = |link| layout.fixed_genes[vl].iter().any(|pin| pin.0 == link);
                let stays = |link| is_fixed(link) || (link != self.link && !(self.may_follow)(link));
                let fixed: Vec<_> = assignment
                    .offsets
                    .iter()
                    .copied()
                    .enumerate()
                    .filter(|&(n, _)| stays(assignment.tree.hops[n].link))
                    .collect();
                let range = assignment.tree.narrowed(&fixed)?[hop].first_period(assignment.tree.period);
                (range.width() > Slots::ZERO).then_some(Member { vl, hop, range, fixed })
            });
        members.collect()
    }
}

/// About exponentially distributed, from arithmetic that rounds alike on every machine.
fn excess(random: &mut Random) -> f64 {
    let uniform: f64 = random.random();
    uniform / (1.15 - uniform) * 0.75
}

/// An offset next to a neighbour, in the middle of a gap, anywhere, or near the present one.
fn propose(free: &[Range], now: Slots, length: Slots, random: &mut Random) -> Option<Slots> {
    let kind = random.random_range(0..8);
    let here = free.iter().find(|range| range.contains(now)).filter(|range| kind < 3 && range.width() > Slots::ZERO);
    let range = *here.or_else(|| free.choose(random))?;
    Some(match kind {
        0 | 1 if here.is_some() => {
            let reach = Slots((length.0.max(range.width().0) >> random.random_range(0..5)).max(1));
            range.clamp(Slots::random(random, now - reach, now + reach))
        }
        2..=5 if random.random() => range.earliest,
        2..=5 => range.latest,
        6 => range.earliest + Slots(range.width().0 / 2),
        _ => range.random(random),
    })
}

/// The other frames, with `first` and its repeats among them.
fn merge(merged: &mut Vec<Busy>, others: &[Busy], first: Busy, period: Nanos, cycle: Nanos) {
    merged.clear();
    let (mut rest, mut frame) = (others, first);
    while frame.start < cycle {
        let (earlier, later) = rest.split_at(rest.partition_point(|other| other.start < frame.start));
        merged.extend_from_slice(earlier);
        merged.push(frame);
        (rest, frame) = (later, Busy { start: frame.start + period, end: frame.end + period, ..frame });
    }
    merged.extend_from_slice(rest);
}
