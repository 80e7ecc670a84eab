//! Who holds which resource: the time of each link, the ticks of each chip, the queues behind each gate, and each
//! device's frame memory.

mod memory;
mod queues;
mod resource;

pub use resource::{Obstacle, Resource};

use super::problem::{Assignment, Need, Problem, Range, Slots, Tree};
use crate::model::{Bytes, LinkId, NodeId, Queue, Table, VlIndex};
use memory::Memory;
use queues::Queues;

#[derive(Clone)]
pub struct Occupancy {
    links: Table<LinkId, Resource>,
    /// Of the devices that send one frame a tick, and of the cores whose tasks start on ticks.
    ticks: Table<NodeId, Resource>,
    queues: Queues,
    memory: Memory,
}

impl Occupancy {
    /// Holds only the time reserved for control frames, and the slots of a core that are no ticks.
    pub fn new(problem: &Problem) -> Self {
        Self {
            links: problem.resources.iter().map(|resource| Resource::new(&resource.reserved)).collect(),
            ticks: problem.sites.iter().map(|site| Resource::new(site.between_ticks.as_slice())).collect(),
            queues: Queues::new(problem),
            memory: Memory::new(problem),
        }
    }

    pub fn link(&self, link: LinkId) -> &Resource {
        &self.links[link]
    }

    pub fn queues(&self) -> &Queues {
        &self.queues
    }

    pub fn prefer_queue(&mut self, vl: VlIndex, queue: Option<Queue>) {
        self.queues.prefer(vl, queue);
    }

    pub fn insert(&mut self, vl: VlIndex, assignment: &Assignment) {
        let tree = &assignment.tree;
        for (n, (hop, &at)) in tree.hops().iter().zip(&assignment.offsets).enumerate() {
            self.links[hop.link].insert(vl, at, tree.need(n));
            if hop.takes_tick {
                self.ticks[hop.origin].insert(vl, at, Need::whole_slots(Slots::ONE, tree.period()));
            }
        }
        self.queues.insert(vl, assignment);
        self.memory.insert(vl, assignment);
    }

    pub fn remove(&mut self, vl: VlIndex, assignment: &Assignment) {
        let period = assignment.tree.period();
        for hop in &assignment.tree.hops()[..assignment.offsets.len()] {
            self.links[hop.link].remove(vl, period);
            if hop.takes_tick {
                self.ticks[hop.origin].remove(vl, period);
            }
        }
        self.queues.remove(vl, &assignment.tree);
        self.memory.remove(vl, assignment);
    }

    /// The resources that a hop needs, and what it needs of each.
    pub fn needs(&self, tree: &Tree, hop: usize) -> impl Iterator<Item = (&Resource, Need)> + use<'_> {
        let (need, hop) = (tree.need(hop), &tree.hops()[hop]);
        let link = (&self.links[hop.link], need);
        let tick = || (&self.ticks[hop.origin], Need::whole_slots(Slots::ONE, need.period));
        std::iter::once(link).chain(hop.takes_tick.then(tick))
    }

    /// The first offset in the range at which the hop collides with nothing.
    pub fn first_free(&self, tree: &Tree, hop: usize, mut range: Range) -> Option<Slots> {
        range = range.first_period(tree.period());
        loop {
            let before = range.earliest;
            for (resource, need) in self.needs(tree, hop) {
                range.earliest = resource.first_free(range, need)?;
            }
            // A hop that needs a link and a tick is settled only when neither moves it.
            if !tree.hops()[hop].takes_tick || range.earliest == before {
                return Some(range.earliest);
            }
        }
    }

    /// The last such offset.
    pub fn last_free(&self, tree: &Tree, hop: usize, mut range: Range) -> Option<Slots> {
        range.earliest = range.earliest.max(range.latest - tree.period());
        loop {
            let before = range.latest;
            for (resource, need) in self.needs(tree, hop) {
                range.latest = resource.last_free(range, need)?;
            }
            if !tree.hops()[hop].takes_tick || range.latest == before {
                return Some(range.latest);
            }
        }
    }

    /// The owners of what is in the way of this hop at this offset.
    pub fn colliding(&self, tree: &Tree, hop: usize, at: Slots) -> impl Iterator<Item = Option<VlIndex>> + use<'_> {
        self.needs(tree, hop).flat_map(move |(resource, need)| resource.colliding(at, need))
    }

    /// The VLs that must go for this assignment to be placed, the lightest where there is a choice; `None` if that
    /// would not be enough.
    pub fn in_the_way(
        &self,
        vl: VlIndex,
        assignment: &Assignment,
        weight: &dyn Fn(VlIndex) -> i64,
    ) -> Option<Vec<VlIndex>> {
        let mut victims = Vec::new();
        for (hop, &at) in assignment.offsets.iter().enumerate() {
            for owner in self.colliding(&assignment.tree, hop, at) {
                victims.push(owner?);
            }
        }
        victims.sort_unstable();
        victims.dedup();
        self.queues.make_room(assignment, &mut victims, weight)?;
        self.memory.make_room(vl, assignment, &mut victims, weight)?;
        Some(victims)
    }

    pub fn limits_memory(&self) -> bool {
        !self.memory.is_unlimited()
    }

    pub fn has_memory_for(&self, vl: VlIndex, assignment: &Assignment) -> bool {
        let mut victims = Vec::new();
        self.memory.make_room(vl, assignment, &mut victims, &|_| 1).is_some() && victims.is_empty()
    }

    /// What a device keeps for other traffic than TT.
    pub fn other_memory(&self, node: NodeId) -> Bytes {
        self.memory.other(node)
    }

    pub fn set_other_memory(&mut self, other: &Table<NodeId, Bytes>) {
        self.memory.set_other(other);
    }

    /// The devices that would run out of frame memory if other traffic than TT needed this much.
    pub fn crowded_devices(&self, other: &Table<NodeId, Bytes>) -> Vec<NodeId> {
        self.memory.crowded(other)
    }
}
