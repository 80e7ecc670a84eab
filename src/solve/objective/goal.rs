//! What makes one arrangement of a link's windows better than another. Lower is better.

use crate::model::Nanos;

#[derive(Clone, Debug)]
pub enum Goal {
    /// The cost is the mean wait of frames that take these times.
    Wait(Vec<Nanos>),
    /// The cost is 1 minus the balance, so it is 0 where all gaps are equal.
    Balance,
    /// The cost is how long a backlog of RC frames may take to clear, when the longest takes `longest`.
    Backlog { longest: Nanos, work: Nanos },
    /// The cost counts the gaps that are longer than this, as each costs a chip table rows for its gates.
    Clusters(Nanos),
}

/// The time that one frame takes on a link, or the gap between two.
#[derive(Clone, Copy)]
pub struct Busy {
    pub start: Nanos,
    pub end: Nanos,
}

impl Goal {
    /// `frames` must be in order of time.
    pub fn cost(&self, frames: &[Busy], cycle: Nanos) -> f64 {
        match self {
            _ if frames.is_empty() => 0.0,
            Self::Wait(lengths) => {
                lengths.iter().map(|&length| wait(frames, cycle, length)).sum::<f64>() / lengths.len() as f64
            }
            Self::Balance => {
                let idle = gaps(frames, cycle).map(|(start, end)| (end - start).0).sum::<i64>();
                let mean = idle as f64 / frames.len() as f64;
                gaps(frames, cycle).map(|(start, end)| ((end - start).0 as f64 - mean).abs()).sum::<f64>()
                    / (2 * idle.max(1)) as f64
            }
            Self::Backlog { longest, work } => backlog(frames, cycle, *longest, *work),
            Self::Clusters(guard) => {
                // The square root draws clusters together before they meet.
                let long = gaps(frames, cycle).map(|(start, end)| end - start).filter(|gap| gap > guard);
                long.map(|gap| 1.0 + gap.share_of(cycle).sqrt()).sum()
            }
        }
    }
}

/// Yields the start and the end of the gap before each frame.
fn gaps(frames: &[Busy], cycle: Nanos) -> impl DoubleEndedIterator<Item = (Nanos, Nanos)> {
    let wrapped = frames.last().zip(frames.first()).map(|(last, first)| (last.end - cycle, first.start));
    wrapped.into_iter().chain(frames.windows(2).map(|pair| (pair[0].end, pair[1].start)))
}

/// Returns the cost where no gap fits a frame of this `length`. It is worse than any wait, and less so the nearer the
/// longest gap comes to fitting.
fn starvation(frames: &[Busy], cycle: Nanos, length: Nanos) -> f64 {
    let longest = gaps(frames, cycle).map(|(start, end)| end - start).max().unwrap_or_default();
    cycle.0 as f64 * (1.0 + 4.0 * (length - longest).share_of(length))
}

fn wait(frames: &[Busy], cycle: Nanos, length: Nanos) -> f64 {
    let fits = |&(start, end): &(Nanos, Nanos)| end.0.wrapping_sub(start.0) >= length.0;
    let Some((_, last_end)) = gaps(frames, cycle).rfind(fits) else { return starvation(frames, cycle, length) };
    let (_, squares) = gaps(frames, cycle).filter(fits).fold((last_end - cycle, 0.0), |(closed, sum), (start, end)| {
        let blocked = (start - closed + length).0 as f64;
        (end, sum + blocked * blocked)
    });
    squares / (2.0 * cycle.0 as f64)
}

/// The part of a gap in which the longest RC frame can still start.
struct UsableGap {
    start: Nanos,
    supply: Nanos,
}

/// The worst case decides, and the mean gives the search a slope to follow.
fn backlog(frames: &[Busy], cycle: Nanos, longest: Nanos, work: Nanos) -> f64 {
    let usable: Vec<_> =
        gaps(frames, cycle).map(|(start, end)| (start, end - longest)).filter(|(start, last)| start <= last).collect();
    let supply: Nanos = usable.iter().map(|&(start, last)| last - start + Nanos(1)).sum();
    if usable.is_empty() {
        return starvation(frames, cycle, longest) * (2.0 + work.0 as f64);
    }
    let cycles = work / supply;
    let rest = work.modulo(supply);
    let gap = |n: usize| {
        let (start, last) = usable[n % usable.len()];
        let lap = cycle * (n / usable.len()) as i64;
        UsableGap { start: start + lap, supply: last - start + Nanos(1) }
    };
    let mut next = 1;
    let mut served = Nanos::ZERO;
    let mut worst = 0.0_f64;
    let mut total = 0.0;
    for (missed, &(_, since)) in usable.iter().enumerate() {
        while served + gap(next).supply <= rest {
            served += gap(next).supply;
            next += 1;
        }
        let time = cycles as f64 * cycle.0 as f64 + (gap(next).start + rest - served - since).0 as f64;
        worst = worst.max(time);
        total += time * time;
        if next > missed + 1 {
            served = served - gap(missed + 1).supply;
        } else {
            next += 1;
        }
    }
    worst + (total / usable.len() as f64).sqrt()
}
