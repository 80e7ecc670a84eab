//! All that the search knows beside the trees: the jobs, the chains that order them, and the resources that they share.

use super::{JobId, OffRaster, Raster, ResourceId, SiteId, Slots};
use crate::model::{Bytes, ChainIndex, Nanos, Queue, Table};

pub struct Problem {
    pub slot: Nanos,
    /// Whether an operation may run over the end of its period.
    pub crosses_periods: bool,
    /// Whether any job needs a queue.
    pub has_queues: bool,
    pub jobs: Table<JobId, JobSpec>,
    pub chains: Table<ChainIndex, ChainSpec>,
    pub resources: Table<ResourceId, ResourceSpec>,
    pub sites: Table<SiteId, SiteSpec>,
}

impl Raster for Problem {
    fn slot(&self) -> Nanos {
        self.slot
    }
}

/// What holds for a job on each of its trees.
pub struct JobSpec {
    pub period: Nanos,
    /// Whether the job has offsets. One that is not timed has only a tree.
    pub is_timed: bool,
    /// Whether a deadline or a pin ties it to a time in its period.
    pub is_anchored: bool,
    pub latency_bound: Nanos,
    pub first_destination: SiteId,
    /// If this is set, the job may take no other queue.
    pub queue: Option<Queue>,
    /// Where the job stands in chains. A job without offsets has no such places.
    pub chain_places: Vec<ChainPlace>,
}

#[derive(Clone, Copy)]
pub struct ChainPlace {
    pub chain: ChainIndex,
    pub position: usize,
}

/// A sequence of precedences, with bounds on the whole.
pub struct ChainSpec {
    pub steps: Vec<StepSpec>,
    pub max_latency: Option<Nanos>,
    /// The most that the first step's offset and the latency may come to.
    pub deadline: Option<Nanos>,
    /// The groups of steps with offsets that follow each other.
    pub runs: Vec<Run>,
    /// All that the chain takes outside its runs and the transfers of its steps without offsets.
    pub time_between_runs: Nanos,
    /// How many instances of its steps a walk through all its phases meets at most.
    pub instance_count: i64,
}

/// A job, and the precedence that leads to it from the step before.
pub struct StepSpec {
    pub job: JobId,
    /// The least time from the completion of the step before to the start of this one.
    pub gap: Nanos,
    /// The step is complete once it has reached these sites.
    pub receivers: Vec<SiteId>,
}

pub struct Run {
    pub positions: std::ops::Range<usize>,
    /// What some instance must wait, whatever the offsets, because the periods differ.
    pub unavoidable_wait: Nanos,
}

impl ChainSpec {
    pub fn is_bounded(&self) -> bool {
        self.max_latency.is_some() || self.deadline.is_some()
    }

    /// The longest latency that both bounds allow, if the first step begins at `start`.
    pub fn latency_allowed(&self, start: Nanos) -> Option<Nanos> {
        let by_deadline = self.deadline.map(|deadline| deadline - start);
        self.max_latency.into_iter().chain(by_deadline).min()
    }

    pub fn jobs(&self) -> impl Iterator<Item = JobId> {
        self.steps.iter().map(|step| step.job)
    }
}

pub struct ResourceSpec {
    pub reserved: Vec<ReservedSlots>,
    /// The most entries that its gate control list may have.
    pub most_entries: Option<i64>,
}

/// Time that no job may have, in every period.
#[derive(Clone, Copy)]
pub struct ReservedSlots {
    pub from: OffRaster,
    pub until: Slots,
    pub period: Slots,
}

/// A place where operations begin and end.
pub struct SiteSpec {
    /// The slots between its ticks, if its operations may start only on those.
    pub between_ticks: Option<ReservedSlots>,
    pub memory: Option<MemorySpec>,
}

#[derive(Clone, Copy)]
pub struct MemorySpec {
    pub limit: Bytes,
    /// What is never free for jobs.
    pub reserved: Bytes,
}
