//! For a collision, the nearest offset at which one of the two frames breaks no rule.

use super::capacity::Meter;
use super::contention::{BusyTime, unroll};
use super::redundancy::Filter;
use super::verdict::Judgement;
use super::{Rule, bounds_of, chain, isolation};
use crate::model::{Chain, Crossing, Job, LinkId, Nanos, Network, Passage, Timetable, VlIndex};
use std::cmp::Ordering;

/// How many windows may be looked at for all suggestions together.
const BUDGET: usize = 5_000_000;
/// Candidates that a device's memory or chip rules out are stepped past this often.
const DEVICE_TRIES: usize = 16;

pub(super) fn offer_offsets(verdict: &mut Judgement) {
    let net = &*verdict.net;
    let timetable = &verdict.timetable;
    let mut collisions =
        verdict.violations.iter_mut().filter(|v| matches!(v.rule, Rule::Contention | Rule::Sync)).peekable();
    if collisions.peek().is_none() {
        return;
    }
    let crossings = timetable.crossings(net);
    let mut adviser = Adviser { net, timetable, rc: &verdict.rc, moved: None, spent: 0 };
    for violation in collisions {
        if adviser.spent >= BUDGET {
            break;
        }
        let Some(link) = violation.link else { continue };
        // Of a message, only the frames that are on the link when the collision begins.
        let is_there = |crossing| {
            let Passage { size, period, at, .. } = timetable.passage(net, crossing);
            violation
                .at
                .is_some_and(|then| (then - at).modulo(period) < net.links[link].window(size) + net.links[link].min_gap)
        };
        let involved = crossings[link].iter().filter(|&&Crossing { vl, hop }| {
            violation.vls.contains(&net.vls[vl].name)
                && (net.vls[vl].message.is_none() || is_there(Crossing { vl, hop }))
        });
        let offers = involved.filter_map(|&Crossing { vl, hop }| {
            let offset = adviser.nearest(link, &crossings[link], vl, hop)?;
            Some(Offer { distance: (offset - timetable.routes[vl].hops[hop].at).0.abs(), vl, offset, hop })
        });
        let mut offers: Vec<_> = offers.collect();
        offers.sort_unstable();
        let moves = offers.iter().map(|&Offer { vl, offset, hop, .. }| {
            format!("{} to {}", net.vls[vl].frame_name(timetable.routes[vl].hops[hop].frame), offset.micros())
        });
        let remedy = match offers[..] {
            [] => "no offset on this link alone is valid; move the hops around it too, or let `ttec schedule --keep` do so".into(),
            _ => format!("nearest valid offset on this link: move {}", moves.collect::<Vec<_>>().join(", or ")),
        };
        violation.suggestion = offers.first().map(|offer| (net.vls[offer.vl].name.clone(), offer.offset));
        violation.set_remedy(remedy);
    }
}

/// A valid offset for one hop. The order of the fields sorts the shortest move first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    distance: i64,
    vl: VlIndex,
    offset: Nanos,
    hop: usize,
}

struct Adviser<'a> {
    net: &'a Network,
    timetable: &'a Timetable,
    rc: &'a crate::analysis::rc::Bounds,
    /// A copy of the timetable, for trying one offset at a time.
    moved: Option<Timetable>,
    spent: usize,
}

impl Adviser<'_> {
    fn nearest(&mut self, link: LinkId, crossings: &[Crossing], vl: VlIndex, hop: usize) -> Option<Nanos> {
        let net = self.net;
        let slot = self.net.timing.slot;
        let period = self.net.vls[vl].period;
        let now = self.timetable.routes[vl].hops[hop].at;
        let (least, most) = self.own_range(vl, hop);
        let occupancy = net.links[link].window(net.vls[vl].size_of(self.timetable.routes[vl].hops[hop].frame));
        let gap = net.links[link].min_gap;

        // Offsets strictly between the two ends of any of these, plus any number of periods, collide.
        let passages: Vec<_> = crossings.iter().map(|&crossing| self.timetable.passage(net, crossing)).collect();
        let (windows, cycle) = unroll(net, link, &passages);
        self.spent += windows.len() + 100;
        let others = windows.iter().filter(|window| (window.vl, window.hop) != (vl, hop));
        let queue = |vl: VlIndex| self.timetable.routes[vl].queue;
        let bar = |window: &BusyTime| {
            let lead = if queue(window.vl) == queue(vl) {
                isolation::lead(net, self.timetable, window.vl, window.hop)
            } else {
                None
            };
            (window.start - occupancy - gap.max(lead.unwrap_or_default()), window.end + gap)
        };
        let mut barred: Vec<_> = others.map(bar).collect();
        if let Some(sync) = &net.sync {
            for round in (0..cycle / sync.integration_cycle).map(|k| sync.integration_cycle * k) {
                barred.extend(
                    sync.reserved[link]
                        .iter()
                        .map(|time| (round + time.start - occupancy, round + time.start + time.length)),
                );
            }
        }
        if occupancy + gap > period || barred.iter().any(|&(from, to)| to - from > period) {
            return None;
        }
        // A valid offset, if there is one, lies within a period of the nearest that the VL's own rules allow.
        let centre = now.max(least).min(most);
        let least = least.max(centre - period - slot);
        let most = most.min(centre + period + slot);
        let mut barred: Vec<_> = barred
            .into_iter()
            .flat_map(|(from, to)| {
                let first = least - period + (from - least).modulo(period);
                (0..6).map(move |k| (first + period * k, first + period * k + (to - from)))
            })
            .filter(|&(from, _)| from < most)
            .collect();
        barred.sort_unstable();
        barred.push((most, most));

        let mut candidates = Vec::new();
        let mut free_from = least;
        for (from, to) in barred {
            let first = free_from.round_up(slot);
            let last = from.round_down(slot);
            if first <= last {
                let best = (now + Nanos(slot.0 / 2)).round_down(slot).clamp(first, last);
                candidates.extend((-2..=2).map(|k| best + slot * k).filter(|at| (first..=last).contains(at)));
            }
            free_from = free_from.max(to);
        }
        candidates.sort_unstable_by_key(|&at| ((at - now).0.abs(), at));
        candidates.into_iter().take(DEVICE_TRIES).find(|&at| {
            self.own_rules_allow(vl, hop, at) && self.chains_allow(vl, hop, at) && self.devices_allow(link, vl, hop, at)
        })
    }

    fn chains_allow(&mut self, vl: VlIndex, hop: usize, at: Nanos) -> bool {
        let net = self.net;
        let is_own = |chain: &&Chain| chain.steps.iter().any(|step| step.job == Job::Vl(vl));
        let frames: i64 = net.chains.iter().filter(is_own).map(|chain| chain.frame_count(net)).sum();
        if frames == 0 {
            return true;
        }
        self.spent += net.chains.len() + frames as usize;
        let moved = self.moved.get_or_insert_with(|| self.timetable.clone());
        let now = std::mem::replace(&mut moved.routes[vl].hops[hop].at, at);
        let holds = chain::allow_move(net, self.timetable, moved, self.rc, Job::Vl(vl));
        moved.routes[vl].hops[hop].at = now;
        holds
    }

    /// Which copy is the first depends on the offsets, so [`Self::own_range`] can be too wide.
    fn own_rules_allow(&self, index: VlIndex, hop: usize, at: Nanos) -> bool {
        let vl = &self.net.vls[index];
        let mut route = self.timetable.routes[index].clone();
        route.hops[hop].at = at;
        let mut holds = true;
        bounds_of(self.net, vl, &route, &mut |bound| {
            let is_concerned = std::ptr::eq(bound.hop, &route.hops[hop])
                || bound.other.is_some_and(|(other, _)| std::ptr::eq(other, &route.hops[hop]));
            holds &= !is_concerned || bound.margin >= Nanos::ZERO;
        });
        let end = self.net.links[route.hops[hop].link].to;
        let is_filtered = route.copies_at(self.net, end).count() > 1;
        holds && (!is_filtered || Filter::at(self.net, vl, &route, end, route.hops[hop].frame).margin() >= Nanos::ZERO)
    }

    /// Every inequality is linear in the offset, so its margin at two offsets tells which way it bounds it.
    fn own_range(&self, vl: VlIndex, hop: usize) -> (Nanos, Nanos) {
        let mut route = self.timetable.routes[vl].clone();
        let now = route.hops[hop].at;
        let mut margins = |at: Nanos| {
            route.hops[hop].at = at;
            let mut margins = Vec::new();
            bounds_of(self.net, &self.net.vls[vl], &route, &mut |bound| margins.push(bound.margin));
            margins
        };
        let far = crate::model::ceiling::TIME;
        let mut least = -far;
        let mut most = far;
        for (margin, later) in margins(now).into_iter().zip(margins(now + Nanos(1))) {
            match later.cmp(&margin) {
                Ordering::Greater => least = least.max(now - margin),
                Ordering::Less => most = most.min(now + margin),
                Ordering::Equal => {}
            }
        }
        (least, most)
    }

    fn devices_allow(&mut self, link: LinkId, vl: VlIndex, hop: usize, at: Nanos) -> bool {
        let net = self.net;
        let ends = [self.net.links[link].from, self.net.links[link].to];
        if ends.iter().all(|&node| net.nodes[node].limits.frame_memory.is_none() && !net.nodes[node].has_gates()) {
            return true;
        }
        self.spent += 50 * net.vls.len();
        let mut moved = self.timetable.clone();
        moved.routes[vl].hops[hop].at = at;
        let meter = Meter::new(net, &moved, self.rc);
        let passages = moved.passages(net);
        let is_isolated = |link: LinkId| {
            let mut successions = isolation::successions(net, &moved, link, &passages[link]).into_iter();
            successions.all(|each| each.margin >= Nanos::ZERO || ![each.before.vl, each.frame.vl].contains(&vl))
        };
        let onward = moved.routes[vl].onward(hop).map(|next| next.link);
        onward.chain([link]).all(is_isolated)
            && ends.iter().all(|&node| meter.usage(node).allows(vl, net.nodes[node].limits))
    }
}
