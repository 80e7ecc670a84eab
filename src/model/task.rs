//! Computations that are scheduled on the same timetable as the frames.

use super::{Name, Nanos, Network, NodeId, Span, TaskIndex, VlIndex};
use std::collections::BTreeMap;

/// One processor of an end system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Core {
    pub device: NodeId,
    pub number: u16,
}

/// It has its core to itself for `wcet`, at the same offset in every period.
#[derive(Clone, Debug)]
pub struct Task {
    pub name: Name,
    pub core: Core,
    /// The worst-case execution time.
    pub wcet: Nanos,
    pub period: Nanos,
    pub release: Nanos,
    /// The latest end, from the start of the period.
    pub deadline: Option<Nanos>,
    /// The offset that the description pins it to.
    pub offset: Option<Nanos>,
    /// Its ARINC 653 partition, which has the task's own name unless the description states one.
    pub partition: Name,
    pub span: Span,
}

/// What a schedule gives a place, and what a chain is made of. A VL and a task may have the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Job {
    Vl(VlIndex),
    Task(TaskIndex),
}

impl Network {
    pub fn name_of(&self, job: Job) -> &Name {
        match job {
            Job::Vl(vl) => &self.vls[vl].name,
            Job::Task(task) => &self.tasks[task].name,
        }
    }

    /// The period; or of an RC VL the BAG, or the time between its messages.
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

    /// Tasks and TT VLs have offsets, so the result is `None` for them.
    pub fn as_rc(&self, job: Job) -> Option<VlIndex> {
        match job {
            Job::Vl(vl) if !self.vls[vl].is_tt() => Some(vl),
            _ => None,
        }
    }

    /// `fcc core 0`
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
