//! What the search sees of a network: resources, operations, jobs and precedences. No search, and no proofs.
//!
//! An operation has one resource to itself for a while in every period. A job is a tree of operations that are placed
//! and evicted together. Chains are made of the precedences between jobs.

mod assignment;
mod holdings;
mod operation;
mod rules;
mod slots;
mod spec;
mod stays;
mod tree;

pub use assignment::{Alternatives, Assignment, Assignments};
pub use holdings::{Holding, Moment};
pub use operation::{Need, Operation, Step};
pub use rules::{DifferenceBound, Parts, Queueing, Rules, TreeBounds};
pub use slots::{OffRaster, Range, Raster, Slots};
pub use spec::{
    ChainPlace, ChainSpec, JobSpec, MemorySpec, Problem, ReservedSlots, ResourceSpec, Run, SiteSpec, StepSpec,
};
pub use stays::Stay;
pub use tree::Tree;

/// A resource has the number of its link.
pub use crate::model::LinkId as ResourceId;
/// A site has the number of its device.
pub use crate::model::NodeId as SiteId;
/// A job has the number of the VL that it was lowered from, so that routing and the messages can look that up.
pub use crate::model::VlIndex as JobId;
