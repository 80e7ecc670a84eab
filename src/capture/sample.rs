//! A bounded choice of a stream's stamps, from which the clock is first fitted.

use crate::model::Nanos;

/// Between this many and twice as many stamps are spread evenly over the stream.
const EVEN: usize = 256;
/// The gaps between the others grow by this fraction, so that there are gaps of every size.
const GROWTH_DIVISOR: u64 = 8;

#[derive(Default)]
pub struct Sample {
    pub count: u64,
    even: Vec<Nanos>,
    /// `even` has every 2^n-th stamp.
    thinnings: u32,
    widening: Vec<Nanos>,
    next_widening: u64,
}

impl Sample {
    pub fn add(&mut self, start: Nanos) {
        if self.count.trailing_zeros() >= self.thinnings {
            if self.even.len() == 2 * EVEN {
                self.even = self.even.iter().copied().step_by(2).collect();
                self.thinnings += 1;
            }
            self.even.push(start);
        }
        if self.count == self.next_widening {
            self.widening.push(start);
            self.next_widening += 1 + self.count / GROWTH_DIVISOR;
        }
        self.count += 1;
    }

    /// These stand for the whole stream.
    pub fn even(&self) -> &[Nanos] {
        &self.even
    }

    /// Returns every stamp that was kept, sorted and each once.
    pub fn all(&self) -> Vec<Nanos> {
        let mut all = [&self.even[..], &self.widening].concat();
        all.sort_unstable();
        all.dedup();
        all
    }
}
