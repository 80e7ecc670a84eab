//! Bounds on differences of offsets, each perhaps shifted by a wrap count.

use super::bounds::{Contradiction, Literal, Position, Reason, SignedVar, VarBounds};

/// `to` ≥ `from` + `gap` + `step` · `wrap_count`
#[derive(Clone, Copy)]
pub struct DifferenceEdge {
    pub from: SignedVar,
    pub to: SignedVar,
    pub gap: i64,
    pub step: i64,
    pub wrap_count: SignedVar,
}

#[derive(Default)]
pub struct Differences {
    edges: Vec<DifferenceEdge>,
    /// For each signed variable, these edges must be applied again when its bound rises.
    readers: Vec<Vec<u32>>,
}

impl Differences {
    /// Adds the edge, and the same read from its other end.
    pub fn add(&mut self, edge: DifferenceEdge) {
        for edge in [edge, DifferenceEdge { from: edge.to.opposite(), to: edge.from.opposite(), ..edge }] {
            for var in [edge.from, edge.wrap_count] {
                if self.readers.len() <= var.index() {
                    self.readers.resize(var.index() + 1, Vec::new());
                }
                self.readers[var.index()].push(self.edges.len() as u32);
            }
            self.edges.push(edge);
        }
    }

    pub fn propagate_all(&self, bounds: &mut VarBounds) -> Result<(), Contradiction> {
        (0..self.edges.len() as u32).try_for_each(|edge| self.apply(edge, bounds))
    }

    /// Returns how many edges were looked at.
    pub fn propagate(&self, risen: SignedVar, bounds: &mut VarBounds) -> Result<usize, Contradiction> {
        let Some(readers) = self.readers.get(risen.index()) else { return Ok(0) };
        for &edge in readers {
            self.apply(edge, bounds)?;
        }
        Ok(readers.len())
    }

    #[inline]
    fn apply(&self, number: u32, bounds: &mut VarBounds) -> Result<(), Contradiction> {
        let edge = &self.edges[number as usize];
        let start = bounds.least(edge.from) + edge.gap;
        let pushed = start + edge.step * bounds.least(edge.wrap_count);
        if pushed > bounds.least(edge.to) {
            self.detect_positive_cycle(edge, bounds)?;
            bounds.set(edge.to.at_least(pushed), Reason::Push(number))?;
        }
        let room = bounds.most(edge.to) - start;
        if room < edge.step * bounds.most(edge.wrap_count) {
            bounds.set(edge.wrap_count.at_most(room.div_euclid(edge.step)), Reason::WrapCount(number))?;
        }
        Ok(())
    }

    /// If the edge's start was itself pushed from its end, the two would push each other on for ever.
    fn detect_positive_cycle(&self, edge: &DifferenceEdge, bounds: &VarBounds) -> Result<(), Contradiction> {
        let pusher = |var: SignedVar| {
            let position = bounds.last_change(var)?;
            let Reason::Push(number) = bounds.trail()[position].reason else { return None };
            Some((&self.edges[number as usize], position))
        };
        let pushers = || std::iter::successors(pusher(edge.from), |(earlier, _)| pusher(earlier.from));
        let Some(length) = pushers().position(|(earlier, _)| earlier.from == edge.to) else { return Ok(()) };
        let mut wrap_counts = vec![edge.wrap_count.at_least(bounds.least(edge.wrap_count))];
        for (earlier, position) in pushers().take(length + 1) {
            wrap_counts.push(earlier.wrap_count.at_least(bounds.least_before(earlier.wrap_count, position)));
        }
        Err(Contradiction::Among(wrap_counts))
    }

    /// Returns the weakest bounds from before `position` by which the edge pushes its end to `least`.
    pub fn explain_push(&self, number: u32, least: i64, position: Position, bounds: &VarBounds) -> [Literal; 2] {
        let edge = &self.edges[number as usize];
        let wrap_count = bounds.least_before(edge.wrap_count, position);
        [edge.wrap_count.at_least(wrap_count), edge.from.at_least(least - edge.gap - edge.step * wrap_count)]
    }

    /// Returns the weakest bounds from before `position` by which the edge limits its wrap count to `-least`.
    pub fn explain_wrap_count(&self, number: u32, least: i64, position: Position, bounds: &VarBounds) -> [Literal; 2] {
        let edge = &self.edges[number as usize];
        let ends = [edge.from, edge.to.opposite()];
        let [first, second] = ends.map(|var| bounds.least_before(var, position));
        let slack = first + second + edge.gap + edge.step * (1 - least) - 1;
        // A bound that is eased to where it began drops out of the clause.
        let first_rise = first - bounds.least_at_root(ends[0]);
        let second_rise = second - bounds.least_at_root(ends[1]);
        let eased = if first_rise <= slack {
            first_rise
        } else if second_rise <= slack {
            slack - second_rise
        } else {
            slack / 2
        };
        [ends[0].at_least(first - eased), ends[1].at_least(second - (slack - eased))]
    }
}
