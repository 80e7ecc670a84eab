//! Whether every routing of a VL takes a given link or device. In doubt, the answer is no.

use crate::model::{Channel, Channels, Link, LinkId, Network, NodeId, VirtualLink, VlIndex};
use crate::solve::problem::Tree;
use crate::solve::routing::{Graph, UNREACHABLE, disjoint_paths};

/// All searches together may look at this many links.
const BUDGET: usize = 100_000_000;

pub struct Forced<'a> {
    net: &'a Network,
    graph: &'a Graph,
    spent: usize,
}

impl<'a> Forced<'a> {
    pub fn new(net: &'a Network, graph: &'a Graph) -> Self {
        Self { net, graph, spent: 0 }
    }

    /// Whether every routing of the VL takes this link, which must be on one of its routes.
    pub fn link(&mut self, index: VlIndex, link: LinkId) -> bool {
        let net = self.net;
        let vl = &net.vls[index];
        let is_one_of_few = |node: NodeId| net.nodes[node].links.len() == usize::from(vl.copies);
        let Link { from, to, .. } = net.links[link];
        if vl.choices.is_empty()
            && ((from == vl.sender && is_one_of_few(from)) || (net.delivers(vl, to) && is_one_of_few(to)))
        {
            return true;
        }
        let is_pinned = vl.pinned_hops().any(|ends| ends == (from, to));
        if vl.paths.is_empty() && !is_pinned {
            self.is_lost_without(index, &|other| other == link)
        } else {
            net.port_if_ambiguous(link).is_none()
        }
    }

    /// Whether every routing of the VL passes this device, which must be on one of its routes.
    pub fn device(&mut self, index: VlIndex, node: NodeId) -> bool {
        let net = self.net;
        node == net.vls[index].sender
            || net.delivers(&net.vls[index], node)
            || !net.vls[index].paths.is_empty()
            || net.vls[index].pinned_hops().any(|(from, to)| from == node || to == node)
            || self.is_lost_without(index, &|link| net.links[link].to == node)
    }

    pub fn whole_route(&mut self, vl: VlIndex, tree: &Tree) -> bool {
        tree.route().iter().all(|hop| self.link(vl, hop.resource))
    }

    fn is_lost_without(&mut self, index: VlIndex, is_gone: &dyn Fn(LinkId) -> bool) -> bool {
        let net = self.net;
        let vl = &net.vls[index];
        self.spent += net.links.len()
            * if vl.copies > 1 && vl.choices.is_empty() { 8 * vl.receivers.len() } else { vl.copies.into() };
        if self.spent > BUDGET {
            return false;
        }
        if !vl.choices.is_empty() {
            return vl.choices.iter().all(|&choice| cut_off(net, self.graph, vl, choice, is_gone).is_some());
        }
        if vl.copies > 1 {
            let cost = &mut |link| if is_gone(link) { f32::INFINITY } else { 1.0 };
            return vl
                .receivers
                .iter()
                .any(|&to| disjoint_paths(net, vl.sender, to, usize::from(vl.copies), cost).is_none());
        }
        let hops = self.graph.hops_from(vl.sender, |link| !is_gone(link));
        vl.receivers.iter().any(|&receiver| hops[receiver] == UNREACHABLE)
    }
}

/// Finds a receiver that a copy on one of these channels cannot reach.
pub fn cut_off(
    net: &Network,
    graph: &Graph,
    vl: &VirtualLink,
    choice: Channels,
    is_gone: &dyn Fn(LinkId) -> bool,
) -> Option<(NodeId, Channel)> {
    choice.iter().find_map(|channel| {
        let hops = graph.hops_from(vl.sender, |link| net.carries(link, channel) && !is_gone(link));
        let lost = vl.receivers.iter().find(|&&node| net.nodes[node].takes(channel) && hops[node] == UNREACHABLE);
        Some((*lost?, channel))
    })
}
