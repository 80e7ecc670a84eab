//! Slots, routes, and every timing rule as bounds on offsets and on their differences.

pub mod slots;
pub mod tree;
