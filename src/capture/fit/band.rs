//! The line through frames that may each be late by any part of a margin.
//!
//! Their average says nothing of the clock, so least squares cannot find it. This looks for a line that leaves every
//! frame within its bounds, or else as many frames as it can.

use std::cmp::Reverse;
use std::ops::Range;

/// About this many frames stand for the whole capture.
const SAMPLE_SIZE: u64 = 4_096;
/// The earliest and the latest frame are kept too, in each of this many parts of the capture.
const PARTS: usize = 256;
/// If no line excuses all frames, this many slopes are tried on each side of the present one.
const SLOPE_STEPS: i32 = 48;
/// Each step of the search for the best slope leaves two thirds of its range.
const NARROWINGS: usize = 80;

/// One frame, as the line that is to be corrected sees it.
#[derive(Clone, Copy)]
pub struct Observation {
    pub time: f64,
    pub deviation: f64,
    pub margin: f64,
    pub tolerance: f64,
}

impl Observation {
    fn residual(&self, slope: f64) -> f64 {
        self.deviation - slope * self.time
    }

    /// With a smaller shift, the frame would be late.
    fn least_shift(&self, slope: f64) -> f64 {
        self.residual(slope) - self.margin - self.tolerance
    }

    /// With a greater shift, the frame would be early.
    fn greatest_shift(&self, slope: f64) -> f64 {
        self.residual(slope) + self.tolerance
    }
}

/// How much later than the old line the better one expects a frame.
#[derive(Clone, Copy, Default)]
pub struct Correction {
    pub shift: f64,
    pub slope: f64,
}

impl Correction {
    pub fn at(&self, time: f64) -> f64 {
        self.shift + self.slope * time
    }

    fn excuses(&self, frame: &Observation) -> bool {
        (frame.least_shift(self.slope)..=frame.greatest_shift(self.slope)).contains(&self.shift)
    }
}

#[derive(Clone, Copy)]
struct PartExtremes {
    earliest: Observation,
    latest: Observation,
}

/// A bounded choice of a capture's frames.
pub struct Band {
    duration: f64,
    /// The sample has one in this many frames of each stream.
    stride: u64,
    sample: Vec<Observation>,
    extremes: Vec<Option<PartExtremes>>,
}

impl Band {
    pub fn new(duration: f64, frame_count: u64) -> Self {
        let stride = frame_count.div_ceil(SAMPLE_SIZE).max(1);
        Self { duration: duration.max(1.0), stride, sample: Vec::new(), extremes: vec![None; PARTS] }
    }

    /// `number` counts the frames of one stream.
    pub fn add(&mut self, frame: Observation, number: u64) {
        if number.is_multiple_of(self.stride) {
            self.sample.push(frame);
        }
        if self.stride == 1 {
            return;
        }
        let part = ((frame.time / self.duration * PARTS as f64) as usize).min(PARTS - 1);
        let extremes = self.extremes[part].get_or_insert(PartExtremes { earliest: frame, latest: frame });
        if frame.greatest_shift(0.0) < extremes.earliest.greatest_shift(0.0) {
            extremes.earliest = frame;
        }
        if frame.least_shift(0.0) > extremes.latest.least_shift(0.0) {
            extremes.latest = frame;
        }
    }

    /// The correction's slope stays within `slopes`.
    pub fn correction(self, slopes: Range<f64>) -> Correction {
        let mut frames = self.sample;
        frames.extend(self.extremes.iter().flatten().flat_map(|part| [part.earliest, part.latest]));
        let Some(widest) = frames.iter().map(|frame| frame.margin + 2.0 * frame.tolerance).reduce(f64::max) else {
            return Correction::default();
        };
        let for_all = with_most_room(&frames, &slopes);
        if frames.iter().all(|frame| for_all.excuses(frame)) {
            return for_all;
        }
        // Wrong frames must have no say, or they would put the blame on right ones.
        let step = 3.0 * widest / self.duration / f64::from(SLOPE_STEPS);
        let tried = (0..=SLOPE_STEPS).flat_map(|n| [-n, n]).map(|n| f64::from(n) * step);
        let candidates = tried.filter(|slope| slopes.contains(slope)).map(|slope| for_most_frames(&frames, slope));
        let Some(best) = candidates.min_by_key(|candidate| Reverse(candidate.excused)) else {
            return Correction::default();
        };
        frames.retain(|frame| best.correction.excuses(frame));
        with_most_room(&frames, &slopes)
    }
}

/// The shifts that excuse all of the frames. The range is reversed if there is none.
fn excusing_shifts(frames: &[Observation], slope: f64) -> Range<f64> {
    let least = frames.iter().map(|frame| frame.least_shift(slope)).fold(f64::NEG_INFINITY, f64::max);
    let greatest = frames.iter().map(|frame| frame.greatest_shift(slope)).fold(f64::INFINITY, f64::min);
    least..greatest
}

/// Finds the slope that leaves the shift the most room. The room is a concave function of the slope.
fn with_most_room(frames: &[Observation], slopes: &Range<f64>) -> Correction {
    let room = |slope: f64| {
        let shifts = excusing_shifts(frames, slope);
        shifts.end - shifts.start
    };
    let mut low = slopes.start;
    let mut high = slopes.end;
    for _ in 0..NARROWINGS {
        let third = (high - low) / 3.0;
        let below = room(low + third);
        let above = room(high - third);
        if below <= above {
            low += third;
        }
        if above <= below {
            high -= third;
        }
    }
    let slope = f64::midpoint(low, high);
    let shifts = excusing_shifts(frames, slope);
    // A gate lets no frame go early, so the earliest frame is taken to be on time if that leaves the latest its margin.
    let earliest = frames.iter().map(|frame| frame.residual(slope)).fold(f64::INFINITY, f64::min);
    Correction { shift: earliest.max(f64::midpoint(shifts.start, shifts.end)), slope }
}

struct Majority {
    correction: Correction,
    excused: usize,
}

/// Finds the shift that excuses the most frames at this slope. There is at least one frame.
fn for_most_frames(frames: &[Observation], slope: f64) -> Majority {
    let sorted = |bound: fn(&Observation, f64) -> f64| {
        let mut shifts: Vec<_> = frames.iter().map(|frame| bound(frame, slope)).collect();
        shifts.sort_by(f64::total_cmp);
        shifts
    };
    let greatest_shifts = sorted(Observation::greatest_shift);
    let mut best = Majority { correction: Correction { shift: 0.0, slope }, excused: 0 };
    for (position, shift) in sorted(Observation::least_shift).into_iter().enumerate() {
        let not_late = position + 1;
        let early = greatest_shifts.partition_point(|&greatest| greatest < shift);
        if not_late.saturating_sub(early) > best.excused {
            best = Majority { correction: Correction { shift, slope }, excused: not_late - early };
        }
    }
    best
}
