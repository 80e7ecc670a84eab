//! All chains as one graph, so that a step which a thousand chains share is looked at once.

use crate::model::{Nanos, NodeId, Table, VlIndex};
use crate::solve::instance::Instance;
use crate::solve::problem::ChainSpec;
use std::collections::BTreeMap;

/// Later than any bound, with room to add to it.
const NEVER: Nanos = Nanos(1 << 60);

/// A VL or a task. It has no edges if it is in no chain.
#[derive(Clone)]
pub struct Vertex {
    /// Each job that must follow it, and the least time from this one's completion to that one's start.
    pub successors: Vec<(VlIndex, Nanos)>,
    pub predecessors: usize,
    /// Where its chains need it.
    pub receivers: Vec<NodeId>,
    /// From its start to its completion there, if it never waits.
    pub least_transfer: Nanos,
    /// Its latest completion that lets every later step meet its chain's deadline, from the start of the first period.
    pub due: Nanos,
    /// The same for the chains' `max_latency`, from the start of the first job of its group.
    pub due_after_start: Nanos,
    /// The most steps from it to the end of a chain, with itself.
    pub depth: i64,
    /// One job stands for all that chains join to it.
    pub group: VlIndex,
    /// False for a job that is left to repair.
    pub is_listed: bool,
}

pub struct Precedences {
    pub vertices: Table<VlIndex, Vertex>,
}

impl Precedences {
    /// Only a group whose chains have no circle, one period, and no RC or kept step is listed.
    pub fn new(instance: &Instance) -> Self {
        let problem = instance.problem();
        let vertex = |vl: VlIndex| Vertex {
            successors: Vec::new(),
            predecessors: 0,
            receivers: Vec::new(),
            least_transfer: Nanos::ZERO,
            due: NEVER,
            due_after_start: NEVER,
            depth: 1,
            group: vl,
            is_listed: problem.jobs[vl].is_timed && !instance.is_kept(vl),
        };
        let mut graph = Self { vertices: problem.jobs.keys().map(vertex).collect() };
        let mut gaps = BTreeMap::<(VlIndex, VlIndex), Nanos>::new();
        for chain in problem.chains.iter() {
            graph.add_steps(chain);
            for pair in chain.steps.windows(2) {
                let gap = gaps.entry((pair[0].job, pair[1].job)).or_default();
                *gap = pair[1].gap.max(*gap);
            }
        }
        for ((before, after), gap) in gaps {
            graph.vertices[before].successors.push((after, gap));
            graph.vertices[after].predecessors += 1;
            graph.vertices[after].is_listed &= problem.jobs[before].period == problem.jobs[after].period;
            let (first, second) = (graph.group_of(before), graph.group_of(after));
            graph.vertices[second].group = first;
        }
        for vl in problem.jobs.keys() {
            graph.vertices[vl].group = graph.group_of(vl);
            let vertex = &mut graph.vertices[vl];
            vertex.least_transfer = instance.first()[vl].tree.least_transfer(&vertex.receivers);
        }
        graph.propagate_backwards();
        graph.unlist_whole_groups();
        graph
    }

    fn add_steps(&mut self, chain: &ChainSpec) {
        for step in &chain.steps {
            let receivers = &mut self.vertices[step.job].receivers;
            let new: Vec<_> = step.receivers.iter().copied().filter(|node| !receivers.contains(node)).collect();
            receivers.extend(new);
        }
        if let Some(last) = chain.steps.last() {
            let vertex = &mut self.vertices[last.job];
            vertex.due = vertex.due.min(chain.deadline.unwrap_or(NEVER));
            vertex.due_after_start = vertex.due_after_start.min(chain.max_latency.unwrap_or(NEVER));
        }
    }

    /// Halves the path on its way, as union-find does.
    fn group_of(&mut self, mut vl: VlIndex) -> VlIndex {
        while self.vertices[vl].group != vl {
            self.vertices[vl].group = self.vertices[self.vertices[vl].group].group;
            vl = self.vertices[vl].group;
        }
        vl
    }

    /// The jobs on a circle, and those after it, are missing from the result.
    fn topological_order(&self) -> Vec<VlIndex> {
        let mut waiting_for: Table<VlIndex, _> = self.vertices.iter().map(|vertex| vertex.predecessors).collect();
        let mut order: Vec<_> = self.vertices.keys().filter(|&vl| waiting_for[vl] == 0).collect();
        let mut done = 0;
        while let Some(&vl) = order.get(done) {
            done += 1;
            for &(next, _) in &self.vertices[vl].successors {
                waiting_for[next] -= 1;
                if waiting_for[next] == 0 {
                    order.push(next);
                }
            }
        }
        order
    }

    fn propagate_backwards(&mut self) {
        let mut is_ordered = self.vertices.filled(false);
        for vl in self.topological_order().into_iter().rev() {
            is_ordered[vl] = true;
            for (next, gap) in self.vertices[vl].successors.clone() {
                let Vertex { due, due_after_start, depth, least_transfer, .. } = self.vertices[next];
                let vertex = &mut self.vertices[vl];
                vertex.due = vertex.due.min(due - least_transfer - gap);
                vertex.due_after_start = vertex.due_after_start.min(due_after_start - least_transfer - gap);
                vertex.depth = vertex.depth.max(depth + 1);
            }
        }
        for vl in self.vertices.keys() {
            self.vertices[vl].is_listed &= is_ordered[vl];
        }
    }

    fn unlist_whole_groups(&mut self) {
        let mut is_whole = self.vertices.filled(true);
        for vertex in self.vertices.iter() {
            is_whole[vertex.group] &= vertex.is_listed;
        }
        for vertex in self.vertices.iter_mut() {
            vertex.is_listed = is_whole[vertex.group];
        }
    }

    /// Whether there is a chain that a list would place.
    pub fn lists_a_chain(&self) -> bool {
        self.vertices.iter().any(|vertex| vertex.is_listed && !vertex.receivers.is_empty())
    }
}
