//! The tests that use ttec from outside, as one program so that they link once.

mod architecture;
mod browser;
mod capacity;
mod changes;
mod commands;
mod common;
mod descriptions;
mod exports;
mod firmware;
mod frozen;
mod images;
mod imports;
mod limits;
mod oracle;
mod output;
mod properties;
mod rate_constrained;
mod redundancy;
mod rules;
mod schemas;
mod simulation;
mod sja1105;
mod solver;
mod spreadsheets;
mod sync;
mod variation;
