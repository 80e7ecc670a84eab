//! One TT stream, period by period: which have no frame, which have two, and whether each frame is on time.

use super::counts::{Counts, Extremes, widen};
use super::file::FrameNumber;
use super::flows::Flow;
use crate::model::Nanos;
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct SeenFrame {
    pub number: FrameNumber,
    /// The time of the frame's first bit, in network time.
    pub start: f64,
    /// Its stretch of the plot.
    pub stretch: usize,
}

/// The newest period that has a frame. Of several, the one nearest to its offset is timed, and the others are doubled.
#[derive(Clone, Copy)]
struct Newest {
    period: i64,
    frame: SeenFrame,
    /// Bit n is set if the period n before it has a frame, since stamps may step back.
    filled: u128,
}

pub struct Periods {
    offset: f64,
    period: f64,
    /// Periods are counted about the stream's own centre, so that a shifted VL is late and not missing.
    centre: f64,
    /// This is `None` if the stamps cannot tell early from late.
    tolerance: Option<Nanos>,
    margin: Nanos,
    first: Option<(i64, FrameNumber)>,
    newest: Option<Newest>,
    filled_count: u64,
}

impl Periods {
    pub fn new(flow: &Flow, centre: f64, tolerance: Option<Nanos>) -> Self {
        let offset = flow.offset.0 as f64;
        let period = flow.period.0 as f64;
        Self { offset, period, centre, tolerance, margin: flow.margin, first: None, newest: None, filled_count: 0 }
    }

    fn deviation(&self, period: i64, frame: SeenFrame) -> Nanos {
        Nanos((frame.start - self.offset - period as f64 * self.period).round() as i64)
    }

    pub fn add(&mut self, frame: SeenFrame, counts: &mut Counts) {
        let period = ((frame.start - self.offset - self.centre) / self.period).round() as i64;
        if self.first.is_none_or(|(first, _)| period < first) {
            self.first = Some((period, frame.number));
        }
        let Some(mut newest) = self.newest else {
            self.filled_count = 1;
            self.newest = Some(Newest { period, frame, filled: 1 });
            return;
        };
        let distance = u32::try_from((period - newest.period).unsigned_abs()).unwrap_or(u32::MAX);
        if period > newest.period {
            self.time(newest.period, newest.frame, counts);
            if distance > 1 {
                counts.missing.point_at(frame.number);
            }
            self.filled_count += 1;
            newest = Newest { period, frame, filled: newest.filled.unbounded_shl(distance) | 1 };
        } else if period == newest.period {
            let is_nearer = self.deviation(period, frame).0.abs() < self.deviation(period, newest.frame).0.abs();
            let other = if is_nearer { std::mem::replace(&mut newest.frame, frame) } else { frame };
            counts.doubled.add(other.number);
        } else if distance >= u128::BITS || newest.filled >> distance & 1 == 1 {
            counts.doubled.add(frame.number);
        } else {
            newest.filled |= 1 << distance;
            self.filled_count += 1;
            self.time(period, frame, counts);
        }
        self.newest = Some(newest);
    }

    fn time(&self, period: i64, frame: SeenFrame, counts: &mut Counts) {
        let deviation = self.deviation(period, frame);
        widen(&mut counts.trace_mut()[frame.stretch], Extremes { least: deviation, greatest: deviation });
        match self.tolerance {
            Some(tolerance) if deviation > tolerance + self.margin => counts.late.add(frame.number),
            Some(tolerance) if deviation < -tolerance => counts.early.add(frame.number),
            _ => {}
        }
    }

    /// A frame that was due to start in the time `surely_covered` must be in the capture.
    pub fn finish(&self, surely_covered: Range<f64>, counts: &mut Counts) {
        let periods_until = |time: f64| (time - self.offset - self.centre) / self.period;
        let first_due = periods_until(surely_covered.start).ceil() as i64;
        let last_due = periods_until(surely_covered.end).floor() as i64;
        let Some(((first, first_frame), newest)) = self.first.zip(self.newest) else {
            counts.missing.count = (last_due - first_due + 1).max(0).cast_unsigned();
            return;
        };
        self.time(newest.period, newest.frame, counts);
        if first_due < first {
            counts.missing.point_at(first_frame);
        }
        if last_due > newest.period {
            counts.missing.point_at(newest.frame.number);
        }
        let due = last_due.max(newest.period) - first_due.min(first) + 1;
        counts.missing.count = due.cast_unsigned().saturating_sub(self.filled_count);
    }
}
