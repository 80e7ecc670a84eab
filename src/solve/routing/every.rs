//! Every route that a VL may take, for a network so small that there are few.

use super::channels::{by_parts, lettered};
use super::{are_copies_apart, is_taken, joined};
use crate::model::{Channel, LinkId, Network, NodeId, VirtualLink, VlIndex};
use crate::solve::lowering::tree_of;
use crate::solve::problem::{Alternatives, Step, Tree};
use std::sync::Arc;

/// The listing gives up beyond so many routes, or when it has looked at so many links.
const MAX_ROUTES: usize = 200;
const MAX_WORK: usize = 200_000;

/// Lists the routes of a VL that states no `paths`. Returns `None` if there are too many.
pub fn every_route(net: &Network, vl: &VirtualLink) -> Option<Vec<Vec<Step>>> {
    let mut lister = Lister { net, vl, work: 0 };
    let mut routes = Vec::new();
    if vl.choices.is_empty() {
        let mut all = lister.copies(&vec![None; usize::from(vl.copies)])?;
        // Copies without letters are the same route in any order.
        all.retain(|copies| copies.is_sorted_by_key(|copy| copy[0].resource));
        routes.extend(all.into_iter().map(|copies| by_parts(net, joined(copies))));
    }
    for choice in &vl.choices {
        let letters: Vec<_> = choice.iter().collect();
        let all = lister.copies(&letters.iter().copied().map(Some).collect::<Vec<_>>())?;
        routes.extend(all.into_iter().map(|copies| lettered(joined(copies), &letters)));
    }
    let takes = |steps: &[Step], ends| {
        steps.iter().any(|step| (net.links[step.resource].from, net.links[step.resource].to) == ends)
    };
    routes.retain(|steps| are_copies_apart(net, vl, steps));
    routes.retain(|steps| vl.pinned_hops().all(|ends| takes(steps, ends)));
    Some(routes)
}

struct Lister<'n> {
    net: &'n Network,
    vl: &'n VirtualLink,
    work: usize,
}

impl Lister<'_> {
    /// Every set of trees that share no switch or cable, with one tree for each of these channels.
    fn copies(&mut self, channels: &[Option<Channel>]) -> Option<Vec<Vec<Vec<Step>>>> {
        let net = self.net;
        let mut sets = vec![Vec::new()];
        for &channel in channels {
            let mut longer = Vec::new();
            for set in sets {
                let is_usable =
                    |link| channel.is_none_or(|channel| net.carries(link, channel)) && !is_taken(net, &set, link);
                for tree in self.trees(channel, &is_usable)? {
                    longer.push([set.clone(), vec![tree]].concat());
                }
                if longer.len() > MAX_ROUTES {
                    return None;
                }
            }
            sets = longer;
        }
        Some(sets)
    }

    /// Each tree is grown by one branch for each receiver, from the sender or from a switch that it has.
    fn trees(&mut self, channel: Option<Channel>, is_usable: &dyn Fn(LinkId) -> bool) -> Option<Vec<Vec<Step>>> {
        let net = self.net;
        let vl = self.vl;
        let mut trees = vec![Vec::<Step>::new()];
        for &receiver in
            vl.receivers.iter().filter(|&&node| channel.is_none_or(|channel| net.nodes[node].takes(channel)))
        {
            let mut grown = Vec::new();
            for mut tree in trees {
                // The way to an earlier receiver may have led through this one.
                if tree.iter().any(|step| net.links[step.resource].to == receiver) {
                    grown.push(tree);
                    continue;
                }
                let forks: Vec<_> = (0..tree.len()).filter(|&n| net.forwards(net.links[tree[n].resource].to)).collect();
                for parent in std::iter::once(None).chain(forks.into_iter().map(Some)) {
                    self.branch(&mut tree, parent, receiver, is_usable, &mut grown)?;
                }
            }
            trees = grown;
        }
        Some(trees)
    }

    /// Adds to `grown` the tree with each way from the end of the hop `parent` to the receiver.
    fn branch(
        &mut self,
        tree: &mut Vec<Step>,
        parent: Option<usize>,
        receiver: NodeId,
        is_usable: &dyn Fn(LinkId) -> bool,
        grown: &mut Vec<Vec<Step>>,
    ) -> Option<()> {
        let net = self.net;
        let from = parent.map_or(self.vl.sender, |n| net.links[tree[n].resource].to);
        for &link in &net.nodes[from].links {
            self.work += 1 + tree.len();
            if self.work > MAX_WORK || grown.len() > MAX_ROUTES {
                return None;
            }
            let to = net.links[link].to;
            let is_new_switch =
                net.forwards(to) && to != self.vl.sender && tree.iter().all(|step| net.links[step.resource].to != to);
            if !is_usable(link) || !(to == receiver || is_new_switch) {
                continue;
            }
            tree.push(Step { resource: link, parent, channel: Channel::A });
            if to == receiver {
                grown.push(tree.clone());
            } else {
                self.branch(tree, Some(tree.len() - 1), receiver, is_usable, grown)?;
            }
            tree.pop();
        }
        Some(())
    }
}

/// Lists the trees that the VL may choose from. `first` is a route that it has, and is the only one offered if the
/// others cannot be listed.
pub fn alternatives(net: &Network, index: VlIndex, first: &Tree) -> Alternatives {
    let vl = &net.vls[index];
    let first: Vec<_> = first.steps().collect();
    let all = if vl.paths.is_empty() {
        every_route(net, vl)
    } else {
        // Stated paths leave only the choice among parallel cables.
        first.iter().all(|step| !net.links[step.resource].is_parallel).then(|| vec![first.clone()])
    };
    let is_listed = all.is_some();
    let mut trees: Vec<_> = all.unwrap_or(vec![first]).iter().map(|steps| Arc::new(tree_of(net, vl, steps))).collect();
    // The search shortens a gate control list only between whole VLs, and so may miss a way for a message.
    let is_inexact = |tree: &Tree| tree.has_margin() || (tree.has_parts() && !tree.stays().is_empty());
    let are_all = is_listed && !trees.iter().any(|tree| is_inexact(tree));
    trees.retain(|tree| tree.is_feasible());
    trees.sort_by_cached_key(|tree| (tree.no_wait_latency(), tree.operations().len()));
    Alternatives { job: index, trees, are_all }
}
