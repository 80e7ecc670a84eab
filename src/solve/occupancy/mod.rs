//! Who holds which resource: the time of each resource, the ticks of each chip, the queues behind each gate, and each
//! site's frame memory.

mod memory;
mod queues;
mod resource;

pub use resource::{Obstacle, Resource};

use super::problem::{Assignment, JobId, Need, Problem, Range, ResourceId, SiteId, Slots, Tree};
use crate::model::{Bytes, Queue, Table};
use memory::Memory;
use queues::Queues;

#[derive(Clone)]
pub struct Occupancy {
    resources: Table<ResourceId, Resource>,
    /// The ticks of the sites that send one frame a tick, and of the cores whose tasks start on ticks.
    ticks: Table<SiteId, Resource>,
    queues: Queues,
    memory: Memory,
}

impl Occupancy {
    /// Holds only the time reserved for control frames, and the slots of a core that are no ticks.
    pub fn new(problem: &Problem) -> Self {
        Self {
            resources: problem.resources.iter().map(|resource| Resource::new(&resource.reserved)).collect(),
            ticks: problem.sites.iter().map(|site| Resource::new(site.between_ticks.as_slice())).collect(),
            queues: Queues::new(problem),
            memory: Memory::new(problem),
        }
    }

    pub fn resource(&self, resource: ResourceId) -> &Resource {
        &self.resources[resource]
    }

    pub fn queues(&self) -> &Queues {
        &self.queues
    }

    pub fn prefer_queue(&mut self, job: JobId, queue: Option<Queue>) {
        self.queues.prefer(job, queue);
    }

    pub fn insert(&mut self, job: JobId, assignment: &Assignment) {
        let tree = &assignment.tree;
        for (n, (operation, &at)) in tree.operations().iter().zip(&assignment.offsets).enumerate() {
            self.resources[operation.resource].insert(job, operation.part, at, tree.need(n));
            if operation.takes_tick {
                self.ticks[operation.origin].insert(
                    job,
                    operation.part,
                    at,
                    Need::whole_slots(Slots::ONE, tree.period()),
                );
            }
        }
        self.queues.insert(job, assignment);
        self.memory.insert(job, assignment);
    }

    pub fn remove(&mut self, job: JobId, assignment: &Assignment) {
        let period = assignment.tree.period();
        for operation in assignment.tree.route().iter().take(assignment.offsets.len()) {
            self.resources[operation.resource].remove(job, period);
            if operation.takes_tick {
                self.ticks[operation.origin].remove(job, period);
            }
        }
        self.queues.remove(job, &assignment.tree);
        self.memory.remove(job, assignment);
    }

    /// The resources that an operation needs, and what it needs of each.
    pub fn needs(&self, tree: &Tree, operation: usize) -> impl Iterator<Item = (&Resource, Need)> + use<'_> {
        let need = tree.need(operation);
        let operation = &tree.operations()[operation];
        let own = (&self.resources[operation.resource], need);
        let tick = || (&self.ticks[operation.origin], Need::whole_slots(Slots::ONE, need.period));
        std::iter::once(own).chain(operation.takes_tick.then(tick))
    }

    /// The first offset in the range at which the operation collides with nothing.
    pub fn first_free(&self, tree: &Tree, operation: usize, mut range: Range) -> Option<Slots> {
        range = range.first_period(tree.period());
        loop {
            let before = range.earliest;
            for (resource, need) in self.needs(tree, operation) {
                range.earliest = resource.first_free(range, need)?;
            }
            // An operation that needs a resource and a tick is settled only when neither moves it.
            if !tree.operations()[operation].takes_tick || range.earliest == before {
                return Some(range.earliest);
            }
        }
    }

    /// The last offset in the range at which the operation collides with nothing.
    pub fn last_free(&self, tree: &Tree, operation: usize, mut range: Range) -> Option<Slots> {
        range.earliest = range.earliest.max(range.latest - tree.period());
        loop {
            let before = range.latest;
            for (resource, need) in self.needs(tree, operation) {
                range.latest = resource.last_free(range, need)?;
            }
            if !tree.operations()[operation].takes_tick || range.latest == before {
                return Some(range.latest);
            }
        }
    }

    /// The owners of what is in the way of this operation at this offset.
    pub fn colliding(&self, tree: &Tree, operation: usize, at: Slots) -> impl Iterator<Item = Option<JobId>> + use<'_> {
        self.needs(tree, operation).flat_map(move |(resource, need)| resource.colliding(at, need))
    }

    /// The jobs that must go for this assignment to be placed, the lightest where there is a choice; `None` if that
    /// would not be enough.
    pub fn in_the_way(&self, job: JobId, assignment: &Assignment, weight: &dyn Fn(JobId) -> i64) -> Option<Vec<JobId>> {
        let mut victims = Vec::new();
        for (operation, &at) in assignment.offsets.iter().enumerate() {
            for owner in self.colliding(&assignment.tree, operation, at) {
                victims.push(owner?);
            }
        }
        victims.sort_unstable();
        victims.dedup();
        self.queues.make_room(assignment, &mut victims, weight)?;
        self.memory.make_room(job, assignment, &mut victims, weight)?;
        Some(victims)
    }

    pub fn limits_memory(&self) -> bool {
        !self.memory.is_unlimited()
    }

    pub fn has_memory_for(&self, job: JobId, assignment: &Assignment) -> bool {
        let mut victims = Vec::new();
        self.memory.make_room(job, assignment, &mut victims, &|_| 1).is_some() && victims.is_empty()
    }

    /// What a site keeps for other traffic than TT.
    pub fn other_memory(&self, site: SiteId) -> Bytes {
        self.memory.other(site)
    }

    pub fn set_other_memory(&mut self, other: &Table<SiteId, Bytes>) {
        self.memory.set_other(other);
    }

    /// The sites that would run out of frame memory if other traffic than TT needed this much.
    pub fn crowded_sites(&self, other: &Table<SiteId, Bytes>) -> Vec<SiteId> {
        self.memory.crowded(other)
    }
}
