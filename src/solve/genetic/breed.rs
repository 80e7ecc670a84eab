//! Mutation and crossover. Both move whole groups of VLs that share links, and leave the rest to eviction repair.

use super::{Evolution, Individual};
use crate::model::{Class, LinkId, VlIndex};
use crate::solve::objective::Latencies;
use crate::solve::placement::Layout;
use crate::solve::random::Random;
use rand::seq::IndexedRandom;
use std::collections::BTreeSet;

/// The most VLs that a mutation places anew.
const MUTATED_VLS: usize = 12;
/// A crossover takes the VLs of this many of the links on which the mate is ahead, if they are tied to all the rest.
const CROSSED_LINKS: usize = 2;

impl Evolution<'_> {
    /// Places anew some VLs that take too long. Returns `None` if there are none, or that fails.
    pub(super) fn mutate<'a>(&self, parent: &Individual<'a>, random: &mut Random) -> Option<Layout<'a>> {
        let net = parent.layout.instance().net();
        let assignments = parent.layout.assignments();
        let mut slow: Vec<_> = net.vls_of(Class::TimeTriggered).map(|(vl, _)| vl).collect();
        slow.retain(|&vl| {
            !parent.layout.places().is_as_kept(vl)
                && Latencies::is_exceeded(net, vl, &assignments[vl], self.aims.latency())
        });
        if slow.is_empty() {
            return None;
        }
        let mut layout = parent.layout.clone();
        layout.requeue(&slow.sample(random, MUTATED_VLS).copied().collect::<Vec<_>>());
        self.complete(&mut layout, random).then_some(layout)
    }

    /// Takes from the mate each group of VLs that shares no link with the rest, and that it has arranged better. If
    /// the network is all one group, takes the VLs of a few links on which the mate is ahead.
    pub(super) fn cross<'a>(
        &self,
        parent: &Individual<'a>,
        mate: &Individual<'a>,
        random: &mut Random,
    ) -> Option<Layout<'a>> {
        let own = self.aims.link_costs(&parent.layout);
        let other = self.aims.link_costs(&mate.layout);
        let gain = |link: LinkId| own[link] - other[link];
        let groups = linked_groups(&mate.layout);
        let mut links = Vec::new();
        if groups.len() > 1 {
            for group in groups {
                if group.iter().map(|&link| gain(link)).sum::<f64>() > 0.0 {
                    links.extend(group);
                }
            }
        } else {
            let ahead: Vec<_> = own.keys().filter(|&link| gain(link) > 0.0).collect();
            links.extend(ahead.sample(random, CROSSED_LINKS));
        }
        let vls: BTreeSet<VlIndex> =
            links.iter().flat_map(|&link| mate.layout.occupancy().resource(link).owners()).collect();
        let taken = vls.into_iter().filter(|&vl| !parent.layout.places().is_as_kept(vl));
        let mut layout = parent.layout.clone();
        layout.impose(taken.map(|vl| (vl, mate.layout.assignments()[vl].clone())).collect());
        self.complete(&mut layout, random).then_some(layout)
    }
}

/// Splits the links that carry TT VLs into groups, so that no VL crosses links of two groups.
fn linked_groups(layout: &Layout) -> Vec<Vec<LinkId>> {
    let net = layout.instance().net();
    let mut groups = Vec::new();
    let mut is_known = net.links.filled(false);
    for first in net.links.keys() {
        if is_known[first] || layout.occupancy().resource(first).owners().next().is_none() {
            continue;
        }
        is_known[first] = true;
        let mut group = vec![first];
        let mut done = 0;
        while let Some(&link) = group.get(done) {
            done += 1;
            for hop in layout.occupancy().resource(link).owners().flat_map(|vl| layout.assignments()[vl].tree.route()) {
                if !is_known[hop.resource] {
                    is_known[hop.resource] = true;
                    group.push(hop.resource);
                }
            }
        }
        groups.push(group);
    }
    groups
}
