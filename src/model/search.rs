//! What the solver has to say about how it reached a schedule.

use super::{Job, LinkId, VlIndex};

/// A link's three scores and their weighted sum.
#[derive(Clone, Copy, Debug)]
pub struct Criticality {
    pub link: LinkId,
    pub centrality: f64,
    pub load: f64,
    pub importance: f64,
    pub score: f64,
}

/// The stage at which every VL first had a valid place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Kept,
    SlotBalancing,
    Placement,
    Precedence,
    Repair,
    Exact,
    Evolution,
}

impl Stage {
    pub fn name(self) -> &'static str {
        match self {
            Self::Kept => "kept",
            Self::SlotBalancing => "slot-balancing",
            Self::Placement => "placement",
            Self::Precedence => "precedence-graph",
            Self::Repair => "eviction-repair",
            Self::Exact => "complete-search",
            Self::Evolution => "genetic-algorithm",
        }
    }
}

/// What became of the VLs and tasks that had a valid place in an old schedule.
#[derive(Clone, Debug)]
pub struct CarriedOver {
    pub unmoved: usize,
    pub moved: Vec<Job>,
}

#[derive(Clone, Debug)]
pub struct Search {
    pub algorithm: &'static str,
    pub objective: &'static str,
    pub effort: u64,
    pub seed: u64,
    pub stage: Stage,
    pub generations: u64,
    pub evictions: u64,
    pub critical_links: Vec<Criticality>,
    /// Offsets that slot balancing chose, and that were given up to reach the first valid schedule.
    pub released_genes: Vec<(VlIndex, LinkId)>,
    /// This is set if there was an old schedule to keep.
    pub kept: Option<CarriedOver>,
    /// The old schedule's VLs and tasks whose place was no longer valid.
    pub placed_anew: Vec<Job>,
}
