//! Stages 1 and 2.

pub mod balance;
pub mod ranking;
