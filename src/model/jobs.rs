//! What a network says of its jobs, of the cores that run them, and of the chains that they form.

use super::{Chain, ChainStep, Core, Job, Name, Nanos, Network, NodeId, TaskIndex, VlIndex, lcm};
use std::collections::BTreeMap;

impl Network {
    pub fn name_of(&self, job: Job) -> &Name {
        match job {
            Job::Vl(vl) => &self.vls[vl].name,
            Job::Task(task) => &self.tasks[task].name,
        }
    }

    /// A job's period. For an RC VL that is the BAG, or the time between its messages.
    pub fn period_of(&self, job: Job) -> Nanos {
        match job {
            Job::Vl(vl) => self.vls[vl].message_period(),
            Job::Task(task) => self.tasks[task].period,
        }
    }

    /// The end system that sends the VL or runs the task.
    pub fn origin_of(&self, job: Job) -> NodeId {
        match job {
            Job::Vl(vl) => self.vls[vl].sender,
            Job::Task(task) => self.tasks[task].core.device,
        }
    }

    /// The job's VL, if that is an RC VL. Every other job has offsets.
    pub fn as_rc(&self, job: Job) -> Option<VlIndex> {
        match job {
            Job::Vl(vl) if !self.vls[vl].is_tt() => Some(vl),
            _ => None,
        }
    }

    /// A core's name in messages, such as `fcc core 0`.
    pub fn core_name(&self, core: Core) -> String {
        format!("{} core {}", self.nodes[core.device].name, core.number)
    }

    /// The tasks of a device start on multiples of this.
    pub fn tick_of(&self, device: NodeId) -> Nanos {
        self.nodes[device].tick.unwrap_or(self.timing.slot)
    }

    /// Each core that has tasks, with those in the order of the description.
    pub fn cores(&self) -> BTreeMap<Core, Vec<TaskIndex>> {
        let mut cores = BTreeMap::<_, Vec<_>>::new();
        for (index, task) in self.tasks.entries() {
            cores.entry(task.core).or_default().push(index);
        }
        cores
    }

    /// The share of a core that these tasks take.
    pub fn load_of(&self, tasks: &[TaskIndex]) -> f64 {
        tasks.iter().map(|&task| self.tasks[task].wcet.share_of(self.tasks[task].period)).sum()
    }
}

impl Chain {
    /// Its steps in groups: tasks and TT VLs that follow each other, whose phases are related, and each RC step alone.
    pub fn runs<'c>(&'c self, net: &'c Network) -> impl Iterator<Item = &'c [ChainStep]> {
        self.steps.chunk_by(|a, b| net.as_rc(a.job).is_none() && net.as_rc(b.job).is_none())
    }

    pub fn is_all_tt(&self, net: &Network) -> bool {
        self.steps.iter().all(|step| net.as_rc(step.job).is_none())
    }

    /// How many frames a walk through it meets at most, over all its phases.
    pub fn frame_count(&self, net: &Network) -> i64 {
        let of_run = |run: &[ChainStep]| {
            let periods = || run.iter().map(|step| net.period_of(step.job));
            let cycle = periods().reduce(lcm).unwrap_or_default();
            periods().min().map_or(0, |shortest| cycle / shortest * run.len() as i64)
        };
        self.runs(net).map(of_run).sum()
    }
}
