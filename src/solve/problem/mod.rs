//! Slots, routes, and every timing rule as bounds on offsets and on their differences. No search, and no proofs.

mod assignment;
mod holdings;
mod slots;
mod spec;
mod stays;
mod tree;

pub use assignment::{Alternatives, Assignment, Assignments};
pub use holdings::{Holding, Moment};
pub use slots::{OffRaster, Range, Raster, Slots};
pub use spec::{
    ChainPlace, ChainSpec, JobSpec, MemorySpec, Problem, Reservation, ResourceSpec, Run, SiteSpec, StepSpec,
};
pub use stays::Stay;
pub use tree::{Bounds, DifferenceBound, Need, Queueing, Rules, Step, Tree, TreeHop};
