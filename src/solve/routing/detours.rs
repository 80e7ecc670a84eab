//! What placement may ask about routes, without knowing the network: other ways for a job, and which devices are too
//! full.

use super::{Graph, Load, Router};
use crate::model::{LinkId, Network, NodeId, VlIndex};
use crate::solve::problem::Tree;
use crate::solve::random::Random;
use std::sync::Arc;

#[derive(Clone)]
pub struct Detours<'a> {
    net: &'a Network,
    /// The load of the present routes, whether their jobs are placed or not.
    load: Load,
    router: Router<'a>,
}

impl<'a> Detours<'a> {
    pub fn new(net: &'a Network, graph: &'a Graph, load: Load) -> Self {
        Self { net, load, router: Router::new(net, graph) }
    }

    /// A copy with the same load, and with a router that remembers nothing.
    pub fn renewed(&self) -> Self {
        Self::new(self.net, self.router.graph, self.load.clone())
    }

    /// The share of a link that the routes take.
    pub fn share(&self, link: LinkId) -> f64 {
        self.load.share(link)
    }

    /// The devices that are too small for the routes through them.
    pub fn overfull(&self) -> impl Iterator<Item = NodeId> {
        self.load.overfull_devices(self.net)
    }

    pub fn note_change(&mut self, vl: VlIndex, old: &Tree, new: &Tree) {
        self.load.remove(self.net, &self.net.vls[vl], old);
        self.load.add(self.net, &self.net.vls[vl], new);
    }

    /// Whether another route might ask less of this device than the present one does.
    pub fn could_relieve(&self, vl: VlIndex, present: &Tree, node: NodeId) -> bool {
        let vl = &self.net.vls[vl];
        let unavoidable = if node == vl.sender || self.net.delivers(vl, node) { usize::from(vl.copies) } else { 0 };
        vl.paths.is_empty() && present.operations_at(node) > unavoidable
    }

    /// Looks for a feasible route other than the present one. `surcharge` is what each link costs beyond its load, in
    /// hops.
    pub fn other_than(
        &mut self,
        vl: VlIndex,
        present: &Tree,
        surcharge: &dyn Fn(LinkId) -> f32,
        random: &mut Random,
    ) -> Option<Arc<Tree>> {
        let net = self.net;
        let vl = &net.vls[vl];
        if !vl.paths.is_empty() && present.route().iter().all(|hop| net.port_if_ambiguous(hop.resource).is_none()) {
            return None;
        }
        self.load.remove(net, vl, present);
        let other = self.router.alternative(vl, &self.load, surcharge, random);
        self.load.add(net, vl, present);
        other.filter(|other| !other.steps().eq(present.steps())).map(Arc::new)
    }
}
