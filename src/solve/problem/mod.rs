//! Slots, routes, and every timing rule as bounds on offsets and on their differences. No search, and no proofs.

mod assignment;
pub mod jobs;
mod rules;
mod slots;
mod stays;
mod tree;
pub mod wire;

pub use assignment::{Assignment, Assignments};
pub use rules::core_tick;
pub use slots::{OffRaster, Range, Slots};
pub use stays::Stay;
pub use tree::{DifferenceBound, Need, Step, Tree};
