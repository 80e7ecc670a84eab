//! A sequence of VLs, each sent by a receiver of the one before, with a bound on the whole.

use super::{Name, Nanos, Network, NodeId, Span, VlIndex, lcm};

#[derive(Clone, Debug)]
pub struct Chain {
    pub name: Name,
    pub steps: Vec<ChainStep>,
    pub max_latency: Option<Nanos>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct ChainStep {
    pub vl: VlIndex,
    /// What its sender needs once the step before has arrived. Zero for the first.
    pub after: Nanos,
    /// Where it must arrive: at the sender of the next step, or at the chain's receivers.
    pub receivers: Vec<NodeId>,
    pub span: Span,
}

impl Chain {
    /// Its steps in groups: TT steps that follow each other, whose phases are related, and each RC step alone.
    pub fn runs<'c>(&'c self, net: &'c Network) -> impl Iterator<Item = &'c [ChainStep]> {
        self.steps.chunk_by(|a, b| net.vls[a.vl].is_tt() && net.vls[b.vl].is_tt())
    }

    pub fn is_all_tt(&self, net: &Network) -> bool {
        self.steps.iter().all(|step| net.vls[step.vl].is_tt())
    }

    /// How many frames a walk through it meets at most, over all its phases.
    pub fn frame_count(&self, net: &Network) -> i64 {
        let of_run = |run: &[ChainStep]| {
            let periods = || run.iter().map(|step| net.vls[step.vl].period);
            let cycle = periods().reduce(lcm).unwrap_or_default();
            periods().min().map_or(0, |shortest| cycle / shortest * run.len() as i64)
        };
        self.runs(net).map(of_run).sum()
    }
}
