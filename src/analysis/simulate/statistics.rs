//! Summaries of delays.

use crate::model::Nanos;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub delivered: usize,
    /// Frames longer than every gap of some link on their way.
    pub never_passed: u64,
    pub mean: Nanos,
    /// The standard deviation of the delay.
    pub jitter: Nanos,
    /// The delays from the least to the worst, a percent at a time. Empty if nothing was delivered.
    pub percentiles: Vec<Nanos>,
    /// How many delays fall in each of equal parts of the time from zero to the worst.
    pub histogram: Vec<usize>,
}

impl Statistics {
    const BINS: usize = 50;

    pub fn of(mut delays: Vec<Nanos>, never_passed: u64) -> Self {
        delays.sort_unstable();
        let Some(&worst) = delays.last() else { return Self { never_passed, ..Self::default() } };
        let count = delays.len();
        let mean = delays.iter().map(|delay| delay.0 as f64).sum::<f64>() / count as f64;
        let variance = delays.iter().map(|delay| (delay.0 as f64 - mean).powi(2)).sum::<f64>() / count as f64;
        let mut histogram = vec![0; Self::BINS];
        for delay in &delays {
            histogram[((delay.share_of(worst) * Self::BINS as f64) as usize).min(Self::BINS - 1)] += 1;
        }
        Self {
            delivered: count,
            never_passed,
            mean: Nanos(mean.round() as i64),
            jitter: Nanos(variance.sqrt().round() as i64),
            percentiles: (0..=100).map(|percent| delays[(percent * count).div_ceil(100).max(1) - 1]).collect(),
            histogram,
        }
    }

    pub fn percentile(&self, percent: usize) -> Option<Nanos> {
        self.percentiles.get(percent).copied()
    }
}
