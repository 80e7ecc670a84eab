//! Reworking a complete layout until it has no shortfall: other routes, and other gaps on the links to blame.

use super::aims::{Aims, LinkAim};
use super::anneal::{Annealing, Work};
use super::goal::Goal;
use super::latency::LatencyAim;
use super::shortfall::Shortfall;
use crate::solve::lowering::wire;
use crate::solve::placement::{Budget, Ending, Layout};
use crate::solve::problem::Slots;
use crate::solve::random::Random;
use crate::solve::stop::Stop;
use rand::RngExt;
use rand::seq::IndexedRandom;

const REWORK: Work = 30_000_000;
const REWORK_THOROUGHNESS: f64 = 0.3;
const REPAIR_STEPS: u64 = 300;
/// Each rework is followed by tries at other routes: this many at most, and for about this many hops in all.
const MAX_REROUTES: usize = 40;
const REROUTE_HOPS: usize = 4_000;
/// How often routes that make things worse are taken all the same, since two changes may be needed together.
const WORSENING_RATE: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Mending<'a> {
    pub latency: LatencyAim,
    pub rounds: usize,
    pub stop: Stop<'a>,
}

impl Mending<'_> {
    /// Leaves the layout complete, and as near to sound as it has come. Returns what is still short.
    pub fn run(&self, layout: &mut Layout, random: &mut Random) -> Shortfall {
        let mut least = Shortfall::of(layout);
        if least.is_none() {
            return least;
        }
        let reroutes = (REROUTE_HOPS / layout.instance().hop_count().max(1)).clamp(1, MAX_REROUTES);
        let mut present = layout.clone();
        let mut shortfall = least.clone();
        for step in 0..self.rounds * (1 + reroutes) {
            if least.is_none() || self.stop.is_due() {
                break;
            }
            let is_rework = step % (1 + reroutes) == 0;
            let mut trial = present.clone();
            if let Some(other) = shortfall.other_memory() {
                trial.reserve_memory(other);
            }
            if !is_rework {
                let has_paused = pause_for_rc_frames(&mut trial, &shortfall, random);
                if !reroute(&mut trial, &shortfall, random) && !has_paused {
                    continue;
                }
            }
            if trial.repair(Budget::new(REPAIR_STEPS, self.stop), random) != Ending::Complete {
                continue;
            }
            if is_rework && let Some(rc_times) = &shortfall.rc_times {
                let mut tighter = trial.clone();
                tighter.reserve_rc_times(rc_times);
                if tighter.repair(Budget::new(REPAIR_STEPS, self.stop), random) == Ending::Complete {
                    trial = tighter;
                }
            }
            if is_rework {
                pause_for_rc_frames(&mut trial, &shortfall, random);
                self.rework(&mut trial, &shortfall, random);
            }
            let found = Shortfall::of(&trial);
            if found.excess() < least.excess() {
                *layout = trial.clone();
                least = found.clone();
            }
            if found.excess() <= shortfall.excess() || random.random_bool(WORSENING_RATE) {
                present = trial;
                shortfall = found;
            }
        }
        least
    }

    /// Anneals the links to blame, each for what it lacks.
    fn rework(&self, layout: &mut Layout, shortfall: &Shortfall, random: &mut Random) {
        let links = layout.instance().net().links.filled(None);
        let mut aims = Aims { links, latency: self.latency, favours_worst: false, is_for_a_rule: true };
        for (&link, goal) in &shortfall.goals {
            aims.links[link] = Some(LinkAim { goal: goal.clone(), priority: 1.0 });
        }
        // Their costs are of different kinds, so each counts by how it changes.
        let costs = aims.link_costs(layout);
        for (aim, cost) in aims.links.iter_mut().zip(costs.iter()) {
            if let Some(aim) = aim {
                aim.priority = 1.0 / cost.max(1.0);
            }
        }
        Annealing { aims: &aims, work: REWORK, heat: random.random(), thoroughness: REWORK_THOROUGHNESS }
            .run(layout, random);
    }
}

/// Gives the messages on the links where RC frames wait too long a pause after every few frames. Returns false if there
/// are none.
fn pause_for_rc_frames(layout: &mut Layout, shortfall: &Shortfall, random: &mut Random) -> bool {
    let net = layout.instance().net();
    let mut has_any = false;
    for (&link, goal) in &shortfall.goals {
        let &Goal::Backlog { longest, work } = goal else { continue };
        let mut messages: Vec<_> = layout.occupancy().resource(link).owners().collect();
        messages.retain(|&vl| net.vls[vl].message.is_some() && layout.is_movable(vl));
        for vl in messages {
            let every = 1 << random.random_range(0..=net.vls[vl].frame_count().ilog2());
            // A frame that has just missed one pause needs the whole of the next.
            let pause = if random.random() { longest } else { longest + work };
            layout.add_pauses(vl, link, every, Slots::at_least(net, pause + wire::margin(net, link)));
            has_any = true;
        }
    }
    has_any
}

/// Sends a few of the VLs concerned to look for other routes. Returns false if none finds one.
fn reroute(layout: &mut Layout, shortfall: &Shortfall, random: &mut Random) -> bool {
    let links: Vec<_> = shortfall.links().collect();
    let Some(&link) = links.choose(random) else { return false };
    let mut sharing: Vec<_> = layout.instance().net().vls.keys().collect();
    sharing.retain(|&vl| layout.assignments()[vl].tree.position_of(link).is_some());
    let count = random.random_range(1..=1 + sharing.len() / 4);
    let mut chosen: Vec<_> = sharing.sample(random, count).copied().collect();
    if random.random() {
        chosen.extend(shortfall.late.choose(random));
    }
    let mut has_changed = false;
    for vl in chosen {
        has_changed |= layout.divert(vl, link, random);
    }
    has_changed
}
