//! What makes one valid solution better than another, what a move costs, and the annealing that makes the moves.

mod aims;
mod anneal;
mod gate_lists;
mod goal;
mod latency;
mod mend;
mod moves;
mod shortfall;
mod timeline;

pub use aims::{Aims, Objective, Score};
pub use anneal::{Annealing, Work};
pub use latency::{Latencies, LatencyAim};
pub use mend::Mending;
pub use shortfall::Shortfall;
