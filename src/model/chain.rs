//! A sequence of VLs and tasks, each of which starts where the one before ends, with bounds on the whole.

use super::{Job, Name, Nanos, NodeId, Span};

#[derive(Clone, Debug)]
pub struct Chain {
    pub name: Name,
    pub steps: Vec<ChainStep>,
    pub max_latency: Option<Nanos>,
    /// The latest end, from the start of the first step's period. That step is never an RC VL.
    pub deadline: Option<Nanos>,
    /// What the slowest stack among its last receivers takes, if its last step is a VL.
    pub receive_delay: Nanos,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct ChainStep {
    pub job: Job,
    /// What its device needs once the step before is complete. Zero for the first.
    pub after: Nanos,
    /// This is `after` plus the `send_delay` of a VL. If the step before is a VL, it also includes the `receive_delay`,
    /// and the precision, since that step goes by another clock.
    pub gap: Nanos,
    /// Where it must arrive: at the device of the next step, or at the chain's receivers. A task's is its own device.
    pub receivers: Vec<NodeId>,
    pub span: Span,
}

impl Chain {
    pub fn is_bounded(&self) -> bool {
        self.max_latency.is_some() || self.deadline.is_some()
    }

    /// The longest latency that both bounds allow, if the first step has the offset `start`.
    pub fn latency_allowed(&self, start: Nanos) -> Option<Nanos> {
        let by_deadline = self.deadline.map(|deadline| deadline - self.end(start, Nanos::ZERO));
        self.max_latency.into_iter().chain(by_deadline).min()
    }

    /// The latency begins when the first step's software hands its data over, a `send_delay` before the offset `start`.
    pub fn end(&self, start: Nanos, latency: Nanos) -> Nanos {
        start - self.steps[0].gap + latency
    }
}
