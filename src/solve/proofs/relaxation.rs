//! Single changes to the description under which the VLs of a conflict have a schedule. Each is shown by finding one.

use super::choices::is_cross_period_enough;
use crate::model::{Bytes, Chain, Nanos, Network, VirtualLink, ceiling};
use crate::solve::exact::{Answer, CompleteSearch, Member, Steps, are_chains_exact, chains_among};
use crate::solve::instance::Instance;
use crate::solve::lowering::tasks::{vl_of, wcet};
use crate::solve::lowering::{problem_of, tree_of};
use crate::solve::problem::{Problem, Slots};
use crate::solve::stop::Stop;
use std::sync::Arc;

/// One search may take this many steps, and all together `ALL_TRIALS`.
const TRIAL: Steps = 1_000_000;
const ALL_TRIALS: Steps = 50_000_000;
const MAX_REMEDIES: usize = 3;
const CROSS_PERIOD: &str = "set `timing.cross_period: true`";

struct Trials<'a> {
    instance: &'a Instance<'a>,
    members: &'a [Member],
    steps_left: Steps,
}

/// Whether a schedule of the complete search shows anything. Of a VL with other routes, on a chip or behind gates, it
/// does not.
pub fn is_exact(problem: &Problem, members: &[Member]) -> bool {
    members.iter().all(|member| member.certain_operations.is_none() && member.tree.stays().is_empty())
        && are_chains_exact(problem, members)
}

/// Each remedy is enough by itself, and reads on from "to".
pub fn sufficient_remedies(instance: &Instance, members: &[Member]) -> Vec<String> {
    if !is_exact(instance.problem(), members) {
        let vls: Vec<_> = members.iter().map(|member| member.job).collect();
        return Vec::from_iter(is_cross_period_enough(instance, &vls).then(|| CROSS_PERIOD.into()));
    }
    let mut trials = Trials { instance, members, steps_left: ALL_TRIALS };
    let mut largest_first: Vec<_> = (0..members.len()).collect();
    largest_first.sort_by_key(|&n| std::cmp::Reverse(instance.net().vls[members[n].job].size));
    let mut remedies = Vec::from_iter(trials.chain_bound("max_latency", |chain| &mut chain.max_latency));
    remedies.extend(trials.chain_bound("deadline", |chain| &mut chain.deadline));
    remedies.extend(trials.cross_period());
    for kind in [Trials::latency, Trials::deadline, Trials::release, Trials::pins, Trials::size] {
        if remedies.len() < MAX_REMEDIES {
            remedies.extend(largest_first.iter().find_map(|&n| kind(&mut trials, n)));
        }
    }
    remedies
}

/// Finds a value that `fits`, as near to the `present` one as bisection gets. Returns `None` unless `ample` fits.
fn bisect(present: i64, ample: i64, mut fits: impl FnMut(i64) -> bool) -> Option<i64> {
    if present == ample || !fits(ample) {
        return None;
    }
    let mut bad = present;
    let mut good = ample;
    while good.abs_diff(bad) > 1 {
        let middle = good.midpoint(bad);
        if fits(middle) {
            good = middle;
        } else {
            bad = middle;
        }
    }
    Some(good)
}

impl<'a> Trials<'a> {
    fn vl(&self, n: usize) -> &'a VirtualLink {
        &self.instance.net().vls[self.members[n].job]
    }

    /// Whether the members have a schedule in a changed copy of the network.
    fn fit_in(&mut self, net: &Network) -> bool {
        self.fit(net, &problem_of(net), None)
    }

    /// Whether the members have a schedule once the one at `position` is replaced by `vl`.
    fn fit_with(&mut self, position: usize, vl: &VirtualLink) -> bool {
        self.fit(self.instance.net(), self.instance.problem(), Some((position, vl)))
    }

    fn fit(&mut self, net: &Network, problem: &Problem, changed: Option<(usize, &VirtualLink)>) -> bool {
        if self.steps_left == 0 {
            return false;
        }
        let mut members = self.members.to_vec();
        for (n, member) in members.iter_mut().enumerate() {
            let vl = match changed {
                Some((position, vl)) if position == n => vl,
                _ => self.vl(n),
            };
            member.tree = Arc::new(tree_of(net, vl, &member.tree.steps().collect::<Vec<_>>()));
        }
        let mut search = CompleteSearch::new(problem, &members, self.instance.reserved());
        let answer = search.run(TRIAL, Stop::default());
        self.steps_left = self.steps_left.saturating_sub(search.steps());
        matches!(answer, Answer::Schedule(_))
    }

    /// Finds the value nearest to `present` with which `change`, applied to member `n`, is shown to allow a schedule.
    fn nearest(&mut self, n: usize, present: i64, ample: i64, change: impl Fn(&mut VirtualLink, i64)) -> Option<i64> {
        let mut vl = self.vl(n).clone();
        bisect(present, ample, |value| {
            change(&mut vl, value);
            self.fit_with(n, &vl)
        })
    }

    /// Does as `nearest` for a time, which it keeps on the raster.
    fn nearest_time(
        &mut self,
        n: usize,
        present: Nanos,
        ample: Nanos,
        change: fn(&mut VirtualLink, Nanos),
    ) -> Option<Nanos> {
        let net = self.instance.net();
        let present = if ample > present { Slots::at_most(net, present) } else { Slots::at_least(net, present) };
        let found =
            self.nearest(n, present.0, Slots::at_least(net, ample).0, |vl, at| change(vl, Slots(at).nanos(net)))?;
        Some(Slots(found).nanos(net))
    }

    /// `bound` gives one of the two bounds of a chain, which a description calls `key`.
    fn chain_bound(&mut self, key: &str, bound: fn(&mut Chain) -> &mut Option<Nanos>) -> Option<String> {
        let (index, _) = chains_among(self.instance.problem(), self.members).pop()?;
        let chain = &self.instance.net().chains[index];
        let mut net = self.instance.net().clone();
        // No step can lose more than a period on its way, and one in waiting.
        let losses = chain.steps.iter().map(vl_of).map(|vl| net.vls[vl].period + net.vls[vl].latency_bound());
        let losses: Nanos = losses.sum();
        let present = (*bound(&mut net.chains[index]))?;
        let slot = net.timing.slot;
        let enough = bisect(present.floor_div(slot), (present + losses).ceil_div(slot), |slots| {
            *bound(&mut net.chains[index]) = Some(slot * slots);
            self.fit_in(&net)
        })?;
        Some(format!("raise the `{key}` of the chain `{}` to {}", chain.name, slot * enough))
    }

    fn cross_period(&mut self) -> Option<String> {
        if self.instance.net().timing.cross_period {
            return None;
        }
        let mut net = self.instance.net().clone();
        net.timing.cross_period = true;
        self.fit_in(&net).then(|| CROSS_PERIOD.into())
    }

    fn latency(&mut self, n: usize) -> Option<String> {
        let vl = self.vl(n);
        let present = vl.max_latency.filter(|&bound| bound < vl.period)?;
        let enough = self.nearest_time(n, present, vl.period, |vl, time| vl.max_latency = Some(time))?;
        Some(format!("raise the `max_latency` of `{}` to {enough}", vl.name))
    }

    fn deadline(&mut self, n: usize) -> Option<String> {
        let vl = self.vl(n);
        let present = vl.deadline.filter(|&deadline| deadline < vl.period)?;
        let enough = self.nearest_time(n, present, vl.period, |vl, time| vl.deadline = Some(time))?;
        Some(format!("move the `deadline` of `{}` to {enough}", vl.name))
    }

    fn release(&mut self, n: usize) -> Option<String> {
        let vl = self.vl(n);
        let enough = self.nearest_time(n, vl.release, Nanos::ZERO, |vl, time| vl.release = time)?;
        Some(format!("move the `release` of `{}` to {enough}", vl.name))
    }

    fn pins(&mut self, n: usize) -> Option<String> {
        let vl = self.vl(n);
        let is_enough = !vl.pins.is_empty() && self.fit_with(n, &VirtualLink { pins: Vec::new(), ..vl.clone() });
        is_enough.then(|| format!("remove the pins of `{}`", vl.name))
    }

    fn size(&mut self, n: usize) -> Option<String> {
        let vl = self.vl(n);
        if vl.message.is_some() {
            return None;
        }
        if let Some(wcet) = wcet(self.instance.net(), vl) {
            let shorten = |task: &mut VirtualLink, time: i64| task.size = Bytes(vl.size.0 - (wcet.0 - time));
            let enough = self.nearest(n, wcet.0, ceiling::SHORTEST_TASK.0, shorten)?;
            return Some(format!("shorten the `wcet` of `{}` to {}", vl.name, Nanos(enough)));
        }
        let enough = self.nearest(n, vl.size.0, Bytes::MIN_FRAME.0, |vl, size| vl.size = Bytes(size))?;
        Some(format!("shorten `{}` to {}", vl.name, Bytes(enough)))
    }
}
