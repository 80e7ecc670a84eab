//! Reasoning on sets of frames, which pairs cannot do: those that must cross a resource in a stretch of time must fit
//! in it, and one more that does not fit must follow them all.

use super::bounds::{Contradiction, Literal, SignedVar, VarBounds};

/// One repeat of a window, which starts at `offset` + `shift`.
#[derive(Clone, Copy)]
pub struct DisjunctiveTask {
    pub offset: SignedVar,
    pub shift: i64,
    pub length: i64,
}

impl DisjunctiveTask {
    /// Returns the frame as it is seen with time running backwards.
    pub fn mirrored(self) -> Self {
        Self { offset: self.offset.opposite(), shift: -self.shift - self.length, length: self.length }
    }
}

#[derive(Clone, Copy)]
struct TimeSpan {
    frame: DisjunctiveTask,
    earliest_start: i64,
    latest_end: i64,
}

/// Frames that may not overlap.
pub struct Disjunctive {
    /// The last propagation sorted these by their earliest start, the latest first.
    spans: Vec<TimeSpan>,
}

impl Disjunctive {
    pub fn new(frames: impl Iterator<Item = DisjunctiveTask>) -> Self {
        Self { spans: frames.map(|frame| TimeSpan { frame, earliest_start: 0, latest_end: 0 }).collect() }
    }

    pub fn offsets(&self) -> impl Iterator<Item = SignedVar> {
        self.spans.iter().map(|span| span.frame.offset)
    }

    /// Makes at most one inference. Returns a measure of the work done.
    pub fn propagate(&mut self, bounds: &mut VarBounds) -> Result<usize, Contradiction> {
        for span in &mut self.spans {
            let DisjunctiveTask { offset, shift, length } = span.frame;
            span.earliest_start = bounds.least(offset) + shift;
            span.latest_end = bounds.most(offset) + shift + length;
        }
        self.spans.sort_by_key(|span| -span.earliest_start);
        let work = self.spans.len() * self.spans.len() / 2;
        for end in self.spans.iter().map(|span| span.latest_end) {
            // Of the frames that start from here on: those that must end by `end`, and the longest of the others.
            let mut needed = 0;
            let mut longest: Option<&TimeSpan> = None;
            for (n, span) in self.spans.iter().enumerate() {
                if span.latest_end <= end {
                    needed += span.frame.length;
                } else if span.earliest_start < end
                    && longest.is_none_or(|known| span.frame.length > known.frame.length)
                {
                    longest = Some(span);
                }
                let start = span.earliest_start;
                let earliest_end = span.earliest_start + needed;
                if needed > 0 && earliest_end > end {
                    return Err(Contradiction::Among(self.confined(n, end, earliest_end - 1)));
                }
                if let Some(&TimeSpan { frame, earliest_start, .. }) = longest
                    && earliest_end + frame.length > end
                    && earliest_start < earliest_end
                {
                    let mut causes = self.confined(n, end, earliest_end + frame.length - 1);
                    causes.push(frame.offset.at_least(start - frame.shift));
                    let reason = bounds.list(&causes);
                    bounds.set(frame.offset.at_least(earliest_end - frame.shift), reason)?;
                    return Ok(work);
                }
            }
        }
        Ok(work)
    }

    /// Takes the spans up to `last` that end by `end`. The literals say that each starts no earlier than the span
    /// `last` can, and ends by `eased_end`.
    fn confined(&self, last: usize, end: i64, eased_end: i64) -> Vec<Literal> {
        let start = self.spans[last].earliest_start;
        let mut literals = Vec::new();
        for TimeSpan { frame, .. } in self.spans[..=last].iter().filter(|span| span.latest_end <= end) {
            literals.push(frame.offset.at_least(start - frame.shift));
            literals.push(frame.offset.at_most(eased_end - frame.shift - frame.length));
        }
        literals
    }
}
