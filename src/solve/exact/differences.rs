//! Bounds on differences of offsets, each perhaps shifted by a turn.

use super::bounds::{Bounds, Contradiction, Literal, Position, Reason, SignedVar};

/// `to` ≥ `from` + `gap` + `step` · `turn`
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: SignedVar,
    pub to: SignedVar,
    pub gap: i64,
    pub step: i64,
    pub turn: SignedVar,
}

#[derive(Default)]
pub struct Differences {
    edges: Vec<Edge>,
    /// By view, the edges that a rise of its bound concerns.
    readers: Vec<Vec<u32>>,
}

impl Differences {
    /// Adds the edge, and the same read from its other end.
    pub fn add(&mut self, edge: Edge) {
        for edge in [edge, Edge { from: edge.to.opposite(), to: edge.from.opposite(), ..edge }] {
            for view in [edge.from, edge.turn] {
                if self.readers.len() <= view.index() {
                    self.readers.resize(view.index() + 1, Vec::new());
                }
                self.readers[view.index()].push(self.edges.len() as u32);
            }
            self.edges.push(edge);
        }
    }

    pub fn propagate_all(&self, bounds: &mut Bounds) -> Result<(), Contradiction> {
        (0..self.edges.len() as u32).try_for_each(|edge| self.apply(edge, bounds))
    }

    /// Returns how many edges were looked at.
    pub fn propagate(&self, risen: SignedVar, bounds: &mut Bounds) -> Result<usize, Contradiction> {
        let Some(readers) = self.readers.get(risen.index()) else { return Ok(0) };
        for &edge in readers {
            self.apply(edge, bounds)?;
        }
        Ok(readers.len())
    }

    #[inline]
    fn apply(&self, number: u32, bounds: &mut Bounds) -> Result<(), Contradiction> {
        let edge = &self.edges[number as usize];
        let start = bounds.least(edge.from) + edge.gap;
        let pushed = start + edge.step * bounds.least(edge.turn);
        if pushed > bounds.least(edge.to) {
            self.refuse_circle(edge, bounds)?;
            bounds.set(edge.to.at_least(pushed), Reason::Push(number))?;
        }
        let room = bounds.most(edge.to) - start;
        if room < edge.step * bounds.most(edge.turn) {
            bounds.set(edge.turn.at_most(room.div_euclid(edge.step)), Reason::Turn(number))?;
        }
        Ok(())
    }

    /// If the edge's start was itself pushed from its end, the two would push each other on for ever.
    fn refuse_circle(&self, edge: &Edge, bounds: &Bounds) -> Result<(), Contradiction> {
        let pusher = |view: SignedVar| {
            let position = bounds.last_change(view)?;
            let Reason::Push(number) = bounds.trail()[position].reason else { return None };
            Some((&self.edges[number as usize], position))
        };
        let pushers = || std::iter::successors(pusher(edge.from), |(earlier, _)| pusher(earlier.from));
        let Some(length) = pushers().position(|(earlier, _)| earlier.from == edge.to) else { return Ok(()) };
        let mut turns = vec![edge.turn.at_least(bounds.least(edge.turn))];
        for (earlier, position) in pushers().take(length + 1) {
            turns.push(earlier.turn.at_least(bounds.least_before(earlier.turn, position)));
        }
        Err(Contradiction::Among(turns))
    }

    /// The weakest bounds from before `position` by which the edge pushes its end to `least`.
    pub fn explain_push(&self, number: u32, least: i64, position: Position, bounds: &Bounds) -> [Literal; 2] {
        let edge = &self.edges[number as usize];
        let turn = bounds.least_before(edge.turn, position);
        [edge.turn.at_least(turn), edge.from.at_least(least - edge.gap - edge.step * turn)]
    }

    /// The same for the limit on its turn, which `least` is the negative of.
    pub fn explain_turn(&self, number: u32, least: i64, position: Position, bounds: &Bounds) -> [Literal; 2] {
        let edge = &self.edges[number as usize];
        let ends = [edge.from, edge.to.opposite()];
        let [first, second] = ends.map(|view| bounds.least_before(view, position));
        let slack = first + second + edge.gap + edge.step * (1 - least) - 1;
        // A bound that is eased to where it began drops out of the clause.
        let [first_rise, second_rise] = [first - bounds.least_at_root(ends[0]), second - bounds.least_at_root(ends[1])];
        let eased = match slack {
            _ if first_rise <= slack => first_rise,
            _ if second_rise <= slack => slack - second_rise,
            _ => slack / 2,
        };
        [ends[0].at_least(first - eased), ends[1].at_least(second - (slack - eased))]
    }
}
