//! All chains as one graph, so that a step which a thousand chains share is looked at once.

use crate::model::{Nanos, Table};
use crate::solve::instance::Instance;
use crate::solve::problem::{ChainSpec, JobId, SiteId};
use std::collections::BTreeMap;

/// This is later than any bound, and leaves room to add to it.
const NEVER: Nanos = Nanos(1 << 60);

/// One job in the graph. It has no edges if it is in no chain.
#[derive(Clone)]
pub struct Vertex {
    /// Each job that must follow it, and the least time from this one's completion to that one's start.
    pub successors: Vec<(JobId, Nanos)>,
    pub predecessors: usize,
    /// The sites at which its chains need it.
    pub receivers: Vec<SiteId>,
    /// The time from its start to its completion at those sites, if it never waits.
    pub least_transfer: Nanos,
    /// Its latest completion that lets every later step meet its chain's deadline, from the start of the first period.
    pub due: Nanos,
    /// The same for the chains' `max_latency`, from the start of the first job of its group.
    pub due_after_start: Nanos,
    /// The most steps from it to the end of a chain, with itself.
    pub depth: i64,
    /// One job stands for all that chains join to it.
    pub group: JobId,
    /// Whether list scheduling places the job. Otherwise it is left to repair.
    pub is_listed: bool,
}

pub struct Precedences {
    pub vertices: Table<JobId, Vertex>,
}

impl Precedences {
    /// A group is listed only if its chains have no cycle, one period, and no RC or kept step.
    pub fn new(instance: &Instance) -> Self {
        let problem = instance.problem();
        let vertex = |job: JobId| Vertex {
            successors: Vec::new(),
            predecessors: 0,
            receivers: Vec::new(),
            least_transfer: Nanos::ZERO,
            due: NEVER,
            due_after_start: NEVER,
            depth: 1,
            group: job,
            is_listed: problem.jobs[job].is_timed && !instance.is_kept(job),
        };
        let mut graph = Self { vertices: problem.jobs.keys().map(vertex).collect() };
        let mut gaps = BTreeMap::<(JobId, JobId), Nanos>::new();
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
            let first = graph.group_of(before);
            let second = graph.group_of(after);
            graph.vertices[second].group = first;
        }
        for job in problem.jobs.keys() {
            graph.vertices[job].group = graph.group_of(job);
            let vertex = &mut graph.vertices[job];
            vertex.least_transfer = instance.first()[job].tree.least_transfer(&vertex.receivers);
        }
        graph.propagate_backwards();
        graph.unlist_whole_groups();
        graph
    }

    fn add_steps(&mut self, chain: &ChainSpec) {
        for step in &chain.steps {
            let receivers = &mut self.vertices[step.job].receivers;
            let new: Vec<_> = step.receivers.iter().copied().filter(|site| !receivers.contains(site)).collect();
            receivers.extend(new);
        }
        if let Some(last) = chain.steps.last() {
            let vertex = &mut self.vertices[last.job];
            vertex.due = vertex.due.min(chain.deadline.map_or(NEVER, |bound| bound - chain.time_between_runs));
            vertex.due_after_start =
                vertex.due_after_start.min(chain.max_latency.map_or(NEVER, |bound| bound - chain.time_between_runs));
        }
    }

    /// Finds the job that stands for this one's group, and halves the path on its way, as union-find does.
    fn group_of(&mut self, mut job: JobId) -> JobId {
        while self.vertices[job].group != job {
            self.vertices[job].group = self.vertices[self.vertices[job].group].group;
            job = self.vertices[job].group;
        }
        job
    }

    /// The jobs on a cycle, and those after it, are missing from the result.
    fn topological_order(&self) -> Vec<JobId> {
        let mut waiting_for: Table<JobId, _> = self.vertices.iter().map(|vertex| vertex.predecessors).collect();
        let mut order: Vec<_> = self.vertices.keys().filter(|&job| waiting_for[job] == 0).collect();
        let mut done = 0;
        while let Some(&job) = order.get(done) {
            done += 1;
            for &(next, _) in &self.vertices[job].successors {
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
        for job in self.topological_order().into_iter().rev() {
            is_ordered[job] = true;
            for (next, gap) in self.vertices[job].successors.clone() {
                let Vertex { due, due_after_start, depth, least_transfer, .. } = self.vertices[next];
                let vertex = &mut self.vertices[job];
                vertex.due = vertex.due.min(due - least_transfer - gap);
                vertex.due_after_start = vertex.due_after_start.min(due_after_start - least_transfer - gap);
                vertex.depth = vertex.depth.max(depth + 1);
            }
        }
        for job in self.vertices.keys() {
            self.vertices[job].is_listed &= is_ordered[job];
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
