//! The time that one port keeps for control frames.

use super::wire::nanos;
use crate::image::native::rows::ReservedRow;
use crate::model::Nanos;
use std::ops::Range;

#[derive(Clone, Default)]
pub struct Reserved {
    /// They are sorted and do not touch, and each lies within the integration cycle.
    stretches: Vec<Range<Nanos>>,
    cycle: Nanos,
}

impl Reserved {
    pub fn add(&mut self, row: &ReservedRow, integration_cycle: Nanos) -> Result<(), String> {
        let start = nanos(row.start_ns);
        let end = start + nanos(row.length_ns);
        let free_from = self.stretches.last().map_or(Nanos::ZERO, |last| last.end);
        if start < free_from || end == start || end > integration_cycle {
            return Err(format!(
                "the `reserved` row of port {} from {start} to {end} is empty, out of order, or outside the \
                 integration cycle of {integration_cycle}",
                row.port
            ));
        }
        self.cycle = integration_cycle;
        match self.stretches.last_mut() {
            Some(last) if last.end == start => last.end = end,
            _ => self.stretches.push(start..end),
        }
        Ok(())
    }

    /// The first stretch that ends after this instant, in whichever integration cycle that is.
    fn next(&self, instant: Nanos) -> Option<Range<Nanos>> {
        let first = self.stretches.first()?;
        let within = instant.modulo(self.cycle);
        let (stretch, base) = match self.stretches.get(self.stretches.partition_point(|time| time.end <= within)) {
            Some(stretch) => (stretch, instant - within),
            None => (first, instant - within + self.cycle),
        };
        Some(base + stretch.start..base + stretch.end)
    }

    /// The first stretch that this time runs into.
    pub fn met_by(&self, time: Range<Nanos>) -> Option<Range<Nanos>> {
        self.next(time.start).filter(|stretch| stretch.start < time.end)
    }

    /// The first instant of this time that is not reserved.
    pub fn first_gap(&self, time: Range<Nanos>) -> Option<Nanos> {
        let mut instant = time.start;
        while instant < time.end {
            match self.next(instant) {
                Some(stretch) if stretch.end - stretch.start == self.cycle => return None,
                Some(stretch) if stretch.start <= instant => instant = stretch.end,
                _ => return Some(instant),
            }
        }
        None
    }
}
