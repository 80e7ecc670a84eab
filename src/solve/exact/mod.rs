//! Complete search on a set of jobs with fixed routes: a schedule, or the proof that they have none.
//!
//! Two windows with the gcd g of their periods are clear of each other exactly when
//! length₁ ≤ offset₂ − offset₁ − k·g ≤ g − length₂ for a whole number k, their *wrap count*. Once all wrap counts are
//! chosen, only bounds on differences are left, and the earliest offsets solve those. The search chooses wrap counts,
//! propagates bounds, and learns a clause from every contradiction. Offsets are never enumerated, so a fine slot costs
//! nothing.

mod bounds;
mod chains;
mod choices;
mod clauses;
mod crowds;
mod differences;
mod energy;
mod gate_lists;
mod learning;
mod member;
mod model;
mod queues;
mod search;
#[cfg(test)]
mod tests;

pub use chains::are_chains_exact;
pub use choices::{Choices, Decision};
pub use member::{Member, chains_among, pair_count};
pub use search::{Answer, CompleteSearch, Steps};
