//! Chains in the complete search. Each later step has a turn too: by how many periods its frame is a later one.
//!
//! Where periods differ, turns count in their gcd. That allows all that the rule does, and perhaps more.

use super::bounds::View;
use super::differences::Edge;
use super::model::{Member, Model};
use crate::analysis::chains::unavoidable_wait;
use crate::model::{Chain, Nanos, Network, VlIndex, gcd};
use crate::solve::problem::jobs::vl_of;
use crate::solve::problem::{Slots, wire};
use std::collections::HashMap;

/// The bounded chains whose steps are all members with known routes, and the position of each step among the members.
pub fn chains_among<'n>(net: &'n Network, members: &[Member]) -> Vec<(&'n Chain, Vec<usize>)> {
    let routed = members.iter().enumerate().filter(|(_, member)| member.certain_hops.is_none());
    let positions: HashMap<VlIndex, usize> = routed.map(|(n, member)| (member.vl, n)).collect();
    let whole = |chain: &'n Chain| {
        let steps = chain.steps.iter().map(|step| positions.get(&vl_of(step)).copied()).collect::<Option<_>>()?;
        chain.is_bounded().then_some((chain, steps))
    };
    net.chains.iter().filter_map(whole).collect()
}

/// Whether a schedule of the search is sure to keep those chains.
pub fn are_chains_exact(net: &Network, members: &[Member]) -> bool {
    let has_one_period = |chain: &Chain| {
        chain.steps.iter().all(|step| net.vls[vl_of(step)].period == net.vls[vl_of(&chain.steps[0])].period)
    };
    chains_among(net, members).iter().all(|(chain, _)| chain.steps.len() <= 2 || has_one_period(chain))
}

impl Model {
    /// `positions` has each step's among the members.
    pub(super) fn add_chain(&mut self, net: &Network, chain: &Chain, members: &[Member], positions: &[usize]) {
        let wait = unavoidable_wait(net, &chain.steps);
        let most = chain.latency_allowed(Nanos::ZERO).unwrap_or_default() - wait;
        let step = positions.iter().fold(0, |common, &n| gcd(common, members[n].tree.period().0));
        let latest = members[positions[0]].tree.period().0 + Slots::at_least(net, most.max(Nanos::ZERO)).0;
        // Each step's frame is sent no sooner than its start.
        let starts: Vec<View> = positions.iter().map(|_| self.bounds.add_variable(0, latest)).collect();
        for (n, &position) in positions.iter().enumerate() {
            let (tree, offsets) = (&members[position].tree, self.offsets[position].clone());
            let turns = if n == 0 { (0, 0) } else { (-tree.period().0 / step, latest / step) };
            let turn = self.bounds.add_variable(turns.0, turns.1);
            self.chain_turns.push(turn);
            for first in tree.first_hops() {
                self.differences.add(Edge { from: starts[n], to: offsets[first], gap: 0, step, turn: turn.opposite() });
            }
            for last in tree.last_hops(net, &chain.steps[n].receivers) {
                let transit = wire::latest_transit(net, tree.hops()[last].link, net.vls[vl_of(&chain.steps[n])].size);
                let (to, lead) = match chain.steps.get(n + 1) {
                    Some(next) => (starts[n + 1], transit + next.gap),
                    None => (starts[0], transit - most),
                };
                self.differences.add(Edge { from: offsets[last], to, gap: Slots::at_least(net, lead).0, step, turn });
                if let Some(deadline) = chain.deadline.filter(|_| n + 1 == positions.len()) {
                    let gap = Slots::at_least(net, transit + wait - deadline).0;
                    self.differences.add(Edge { from: offsets[last], to: self.zero, gap, step, turn });
                }
            }
        }
    }
}
