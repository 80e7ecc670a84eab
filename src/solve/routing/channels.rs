//! Routes on named channels, and letters for copies where none are named.

use super::{ANY_DETOUR, LinkCost, Router, is_taken, joined};
use crate::model::{Channel, Channels, Network, VirtualLink};
use crate::solve::problem::Step;

impl Router<'_> {
    /// Routes the VL on each of its choices of channels, and returns the cheapest route.
    pub(super) fn on_channels(&mut self, vl: &VirtualLink, detour: u32, cost: &mut LinkCost) -> Option<Vec<Step>> {
        let mut best: Option<(f32, Vec<Step>)> = None;
        for &choice in &vl.choices {
            // A copy may take the direct cable that is the only way for a later one, so each gets a turn to go first.
            let mut order: Vec<_> = choice.iter().collect();
            let found = (0..order.len()).find_map(|_| {
                let steps = self.on_choice(vl, &order, detour, cost);
                order.rotate_right(1);
                steps
            });
            let Some(steps) = found else { continue };
            let total = steps.iter().map(|step| cost(step.resource)).sum();
            if best.as_ref().is_none_or(|(least, _)| total < *least) {
                best = Some((total, steps));
            }
        }
        best.map(|(_, steps)| steps)
    }

    /// Each copy is routed as a VL of its own, to the receivers that take it.
    fn on_choice(
        &mut self,
        vl: &VirtualLink,
        order: &[Channel],
        detour: u32,
        cost: &mut LinkCost,
    ) -> Option<Vec<Step>> {
        let net = self.net;
        let mut copies = Vec::new();
        let is_on = |from, to, channel| net.links_between(from, to).any(|link| net.carries(link, channel));
        if !vl.pinned_hops().all(|(from, to)| order.iter().any(|&channel| is_on(from, to, channel))) {
            return None;
        }
        for &channel in order {
            let mut copy = VirtualLink { copies: 1, choices: Vec::new(), ..vl.clone() };
            copy.receivers.retain(|&node| net.nodes[node].takes(channel));
            let is_pinned_before = |from, to| {
                copies
                    .iter()
                    .flatten()
                    .any(|step: &Step| (net.links[step.resource].from, net.links[step.resource].to) == (from, to))
            };
            copy.pins
                .retain(|pin| pin.to.is_some_and(|to| is_on(pin.from, to, channel) && !is_pinned_before(pin.from, to)));
            let mut own_cost = |link| {
                if net.carries(link, channel) && !is_taken(net, &copies, link) { cost(link) } else { f32::INFINITY }
            };
            // A detour is measured against the shortest way on any channel.
            let steps = self
                .unnamed(&copy, detour, &mut own_cost)
                .or_else(|| self.unnamed(&copy, ANY_DETOUR, &mut own_cost))?;
            copies.push(steps);
        }
        Some(lettered(joined(copies), order))
    }
}

/// Gives these letters to copies that are numbered from 0.
pub fn lettered(steps: Vec<Step>, letters: &[Channel]) -> Vec<Step> {
    steps.into_iter().map(|step| Step { channel: letters[usize::from(step.channel.number())], ..step }).collect()
}

/// Gives each copy the letter of the part of the network that it keeps to, if that tells all copies apart.
pub fn by_parts(net: &Network, steps: Vec<Step>) -> Vec<Step> {
    let mut parts = [Channels::NONE; Channel::ALL.len()];
    for step in &steps {
        let own = &mut parts[usize::from(step.channel.number())];
        *own = net.channel_of(step.resource).map_or(*own, |channel| own.with(channel));
    }
    let all: Channels = parts.iter().flat_map(|part| part.iter()).collect();
    let in_parts: u8 = parts.iter().map(|part| part.count()).sum();
    if parts.iter().any(|part| part.count() > 1) || in_parts != all.count() {
        return steps;
    }
    // A copy without a switch takes a letter that is left.
    let mut spare = Channels::ALL.without(all).iter();
    let letters = parts.map(|part| part.iter().next().or_else(|| spare.next()).unwrap_or_default());
    lettered(steps, &letters)
}
