//! What the gaps of a link are sure to give to waiting frames.

use crate::analysis::Gap;
use crate::model::Nanos;

/// The service in each gap that fits the longest frame, in some unit, and the instant by which it is given.
pub struct Supply {
    cycle: Nanos,
    /// The last instant of each gap at which the longest frame may start.
    last_starts: Vec<Nanos>,
    /// The service of all gaps before each one, then of a whole cycle.
    before: Vec<i64>,
    /// The time that one unit of service takes.
    unit: Nanos,
}

impl Supply {
    /// Counts service in nanoseconds of sending. The link is sure to be busy only until the longest frame no longer
    /// fits.
    pub fn of_time(gaps: &[Gap], cycle: Nanos, longest: Nanos) -> Option<Self> {
        Self::new(gaps, cycle, longest, Nanos(1), |gap| (gap - longest).0 + 1)
    }

    /// Counts service in whole frames, each taken to be the longest.
    pub fn of_frames(gaps: &[Gap], cycle: Nanos, longest: Nanos) -> Option<Self> {
        Self::new(gaps, cycle, longest, longest, |gap| gap / longest)
    }

    fn new(gaps: &[Gap], cycle: Nanos, longest: Nanos, unit: Nanos, service: impl Fn(Nanos) -> i64) -> Option<Self> {
        let mut supply = Self { cycle, last_starts: Vec::new(), before: vec![0], unit };
        let mut total = 0;
        for gap in gaps.iter().filter(|gap| gap.length >= longest) {
            total += service(gap.length);
            supply.last_starts.push(gap.end() - longest);
            supply.before.push(total);
        }
        (total > 0).then_some(supply)
    }

    fn per_cycle(&self) -> i64 {
        self.before[self.last_starts.len()]
    }

    /// Units of service a nanosecond, in the long run.
    pub fn rate(&self) -> f64 {
        self.per_cycle() as f64 / self.cycle.0 as f64
    }

    /// The longest time from any instant until the `amount`th unit of service after it begins.
    /// The worst instants are those that just miss a gap's last start.
    pub fn time_for(&self, amount: i64) -> f64 {
        let count = self.last_starts.len();
        let total = self.per_cycle();
        let cycles = (amount - 1).max(0) / total;
        let rest = (amount - 1).max(0) % total + 1;
        let served_through = |gap: usize| self.before[gap % count + 1] + total * (gap / count) as i64;
        let mut gap = 0;
        let mut longest = Nanos::ZERO;
        for (missed, &since) in self.last_starts.iter().enumerate() {
            let target = served_through(missed) + rest;
            while served_through(gap) < target {
                gap += 1;
            }
            let last_start = self.last_starts[gap % count] + self.cycle * (gap / count) as i64;
            longest = longest.max(last_start - self.unit * (served_through(gap) - target) - since);
        }
        cycles as f64 * self.cycle.0 as f64 + longest.0 as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_that_just_misses_a_gap_waits_for_the_next_that_fits() {
        let gaps = [(100, 250), (400, 50), (600, 100)]
            .map(|(start, length)| Gap { start: Nanos(start), length: Nanos(length) });
        // Frames of 100 may start at 150, 250 and 600 at the latest.
        let frames = Supply::of_frames(&gaps, Nanos(1000), Nanos(100)).unwrap();
        assert_eq!([1, 2, 3, 4].map(|n| frames.time_for(n)), [550.0, 900.0, 1000.0, 1550.0]);
        assert_eq!(Supply::of_time(&gaps, Nanos(1000), Nanos(100)).unwrap().time_for(1), 500.0);
        assert!(Supply::of_time(&gaps, Nanos(1000), Nanos(251)).is_none());
    }
}
