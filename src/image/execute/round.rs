//! The timing of one round of synchronisation.

use super::wire::nanos;
use crate::image::native::rows::SyncRow;
use crate::model::Nanos;

/// The times that all devices must have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Round {
    pub transmission_delay: Nanos,
    pub compression_delay: Nanos,
    pub acceptance_window: Nanos,
    pub correction_delay: Nanos,
}

impl Round {
    pub fn of(row: &SyncRow) -> Self {
        Self {
            transmission_delay: nanos(row.max_transmission_delay_ns),
            compression_delay: nanos(row.compression_delay_ns),
            acceptance_window: nanos(row.acceptance_window_ns),
            correction_delay: nanos(row.correction_delay_ns),
        }
    }
}
