//! What makes one valid solution better than another.

pub mod goal;
pub mod shortfall;
pub mod spread;
