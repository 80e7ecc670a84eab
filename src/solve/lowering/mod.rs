//! Turns a network into the problem that the search sees. The verifier stays on the original network, and so checks this.

mod cores;
pub mod rules;
pub mod tasks;
mod trees;
pub mod wire;

pub use cores::Lowered;
pub use trees::{tree_of, tree_of_route};
