//! Slots, routes, and every timing rule as bounds on offsets and on their differences. No search, and no proofs.

mod assignment;
mod slots;
mod stays;
mod tree;

pub use assignment::{Assignment, Assignments};
pub use slots::{OffRaster, Range, Raster, Slots};
pub use stays::Stay;
pub use tree::{Bounds, DifferenceBound, Need, Queueing, Rules, Step, Tree, TreeHop};
