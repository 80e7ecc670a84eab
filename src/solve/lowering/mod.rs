//! Turns a network into the problem that the search sees. The verifier stays on the original network, and so checks
//! this.

mod cores;
mod frames;
mod messages;
mod rules;
mod specs;
pub mod tasks;
pub mod wire;

pub use cores::Lowered;
pub use specs::problem_of;

use super::problem::{Raster, Slots, Step, Tree};
use crate::model::{FrameIndex, Nanos, Network, Route, VirtualLink};

impl Raster for Network {
    fn slot(&self) -> Nanos {
        self.timing.slot
    }
}

pub fn tree_of_route(net: &Network, vl: &VirtualLink, route: &Route) -> Tree {
    let steps = route.path().iter().map(|hop| Step { resource: hop.link, parent: hop.parent, channel: hop.channel });
    tree_of(net, vl, &steps.collect::<Vec<_>>())
}

pub fn tree_of(net: &Network, vl: &VirtualLink, steps: &[Step]) -> Tree {
    let (hops, rules) = match vl.routed_frames().len() {
        1 => frames::of_frame(net, vl, steps, FrameIndex::FIRST),
        _ => messages::of_all_frames(net, vl, steps),
    };
    Tree::new(net, Slots::at_least(net, vl.period), hops, rules)
}
