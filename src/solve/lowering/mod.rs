//! Turns a network into the problem that the search sees. The verifier stays on the original network, and so checks this.

mod cores;
mod rules;
mod specs;
pub mod tasks;
mod trees;
pub mod wire;

pub use cores::Lowered;
pub use specs::problem_of;
pub use trees::{tree_of, tree_of_route};
