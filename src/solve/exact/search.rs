//! Decide, propagate, learn and restart. A search can be left after some steps, and taken up again.

use super::bounds::{Contradiction, Level, Literal, Position, Reason};
use super::clauses::Clauses;
use super::crowds::Crowd;
use super::learning::{Learner, Reasons};
use super::member::Member;
use super::model::{Model, Pair};
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Problem, Slots};
use crate::solve::stop::Stop;

/// One is about the work of looking at an edge: a few nanoseconds.
pub type Steps = u64;

/// Restarts come after this many contradictions, times the terms of Luby's sequence.
const RESTART_UNIT: u64 = 50;
/// Half the clauses are forgotten when there are this many, and the number then grows.
const FIRST_CLAUSE_LIMIT: usize = 2_000;
const CLAUSE_LIMIT_GROWTH: usize = 200;
const STEPS_BETWEEN_CLOCK_READINGS: Steps = 100_000;
/// The steps that a change of a bound takes, and each literal met in learning.
const CHANGE_STEPS: usize = 8;

#[derive(Debug, PartialEq)]
pub enum Answer {
    /// For each member, the offsets of the operations that count.
    Schedule(Vec<Vec<Slots>>),
    Impossible,
    Open,
}

pub struct CompleteSearch {
    model: Model,
    clauses: Clauses,
    learner: Learner,
    /// By pair: the turn that it last had.
    last_turns: Vec<Option<i64>>,
    /// By variable: its lines. By line: whether a bound of it has changed.
    lines_of: Vec<Vec<usize>>,
    is_stale: Vec<bool>,
    /// How much of the trail has been propagated.
    propagated: Position,
    steps: Steps,
    restarts: u64,
    until_restart: u64,
    clause_limit: usize,
}

impl CompleteSearch {
    /// The members must keep clear of what `obstacles` holds.
    pub fn new(problem: &Problem, members: &[Member], obstacles: &Occupancy) -> Self {
        Self::with_crowds(problem, members, obstacles, &[])
    }

    /// The same, with none of these crowds together.
    pub(super) fn with_crowds(problem: &Problem, members: &[Member], obstacles: &Occupancy, crowds: &[Crowd]) -> Self {
        let mut model = Model::new(problem, members, obstacles);
        let partings: Vec<_> = crowds.iter().map(|crowd| model.ways_to_part(problem, members, crowd)).collect();
        // A crowd of one cannot part.
        model.is_hopeless |= partings.iter().any(Vec::is_empty);
        model.is_hopeless = model.is_hopeless || model.differences.propagate_all(&mut model.bounds).is_err();
        let views = model.bounds.view_count();
        let mut lines_of = vec![Vec::new(); views / 2];
        for (number, line) in model.lines.iter().enumerate() {
            for offset in line.offsets() {
                if !lines_of[offset.variable()].contains(&number) {
                    lines_of[offset.variable()].push(number);
                }
            }
        }
        let mut clauses = Clauses::new(views);
        for ways in partings {
            clauses.add(ways, 0);
        }
        Self {
            clauses,
            learner: Learner::new(views),
            last_turns: vec![None; model.pairs.len()],
            lines_of,
            is_stale: vec![true; model.lines.len()],
            propagated: 0,
            steps: (views * CHANGE_STEPS * CHANGE_STEPS) as Steps,
            restarts: 0,
            until_restart: RESTART_UNIT,
            clause_limit: FIRST_CLAUSE_LIMIT,
            model,
        }
    }

    /// All that it has taken so far.
    pub fn steps(&self) -> Steps {
        self.steps
    }

    pub fn run(&mut self, steps: Steps, stop: Stop) -> Answer {
        let until = self.steps.saturating_add(steps);
        let mut next_reading = self.steps;
        while !self.model.is_hopeless {
            if let Err(contradiction) = self.propagate() {
                self.learn(contradiction);
                continue;
            }
            if self.steps >= next_reading {
                next_reading = self.steps + STEPS_BETWEEN_CLOCK_READINGS;
                if self.steps >= until || stop.is_due() {
                    return Answer::Open;
                }
            }
            if self.until_restart == 0 {
                self.restart();
            }
            let Some(decision) = self.next_decision() else { return Answer::Schedule(self.earliest_offsets()) };
            self.model.bounds.begin_level();
            self.assume(decision, Reason::Decision);
        }
        Answer::Impossible
    }

    fn earliest_offsets(&self) -> Vec<Vec<Slots>> {
        let earliest =
            |offsets: &Vec<_>| offsets.iter().map(|&offset| Slots(self.model.bounds.least(offset))).collect();
        self.model.offsets.iter().map(earliest).collect()
    }

    /// For a literal that is still open.
    fn assume(&mut self, literal: Literal, reason: Reason) {
        let result = self.model.bounds.set(literal, reason);
        debug_assert!(result.is_ok());
    }

    /// Lines are expensive, and wait until clauses and edges have nothing to add.
    fn propagate(&mut self) -> Result<(), Contradiction> {
        let Model { bounds, differences, lines, .. } = &mut self.model;
        loop {
            while let Some(&change) = bounds.trail().get(self.propagated) {
                self.propagated += 1;
                let view = change.literal.view;
                self.steps += (CHANGE_STEPS + self.clauses.propagate(&change, bounds)?) as Steps;
                // Of several changes of one bound, the last does the work.
                if bounds.least(view) == change.literal.least {
                    self.steps += differences.propagate(view, bounds)? as Steps;
                }
                for &line in &self.lines_of[view.variable()] {
                    self.is_stale[line] = true;
                }
            }
            let Some(line) = self.is_stale.iter().position(|&is_stale| is_stale) else { return Ok(()) };
            self.is_stale[line] = false;
            self.steps += lines[line].propagate(bounds)? as Steps;
        }
    }

    fn learn(&mut self, contradiction: Contradiction) {
        let reasons =
            Reasons { bounds: &self.model.bounds, clauses: &self.clauses, differences: &self.model.differences };
        let Some(learnt_clause) = self.learner.learn(contradiction, reasons) else {
            self.model.is_hopeless = true;
            return;
        };
        self.steps += (learnt_clause.work * CHANGE_STEPS) as Steps;
        self.return_to(learnt_clause.level);
        let first = learnt_clause.clause[0];
        let reason = self.clauses.add(learnt_clause.clause, learnt_clause.levels_spanned);
        self.assume(first, reason);
        self.until_restart = self.until_restart.saturating_sub(1);
    }

    fn return_to(&mut self, level: Level) {
        let bounds = &mut self.model.bounds;
        for (pair, last) in self.model.pairs.iter().zip(&mut self.last_turns) {
            if bounds.least(pair.turn) == bounds.most(pair.turn) {
                *last = Some(bounds.least(pair.turn));
            }
        }
        self.steps += self.last_turns.len() as Steps / 2;
        bounds.return_to(level);
        self.propagated = bounds.trail().len();
        self.is_stale.fill(false);
    }

    fn restart(&mut self) {
        self.return_to(0);
        self.restarts += 1;
        self.until_restart = RESTART_UNIT * luby(self.restarts);
        if self.clauses.count() > self.clause_limit {
            self.clauses.forget(&self.model.bounds);
            self.clause_limit += CLAUSE_LIMIT_GROWTH;
        }
    }

    /// Halves one of the first turns, or narrows the most active open turn towards its last value. `None` once all
    /// turns are fixed.
    fn next_decision(&mut self) -> Option<Literal> {
        let bounds = &self.model.bounds;
        let mut best = None;
        if let Some(&turn) = self.model.first_turns.iter().find(|&&turn| bounds.least(turn) < bounds.most(turn)) {
            return Some(turn.at_most(bounds.least(turn) + (bounds.most(turn) - bounds.least(turn)) / 2));
        }
        for (pair, &last) in self.model.pairs.iter().zip(&self.last_turns) {
            let activity = self.learner.activity(pair.turn.variable());
            if bounds.least(pair.turn) < bounds.most(pair.turn) && best.is_none_or(|(most, _, _)| activity > most) {
                best = Some((activity, pair, last));
            }
        }
        self.steps += self.last_turns.len() as Steps / 2;
        let (_, &Pair { first, second, gcd, turn }, last) = best?;
        let as_they_lie = (bounds.least(second.offset) - bounds.least(first.offset)).div_euclid(gcd);
        let wanted = last.unwrap_or(as_they_lie).clamp(bounds.least(turn), bounds.most(turn));
        Some(if wanted > bounds.least(turn) { turn.at_least(wanted) } else { turn.at_most(wanted) })
    }
}

/// 1, 1, 2, 1, 1, 2, 4, ..., from the first.
fn luby(mut number: u64) -> u64 {
    while !(number + 1).is_power_of_two() {
        number -= (1 << number.ilog2()) - 1;
    }
    number.div_ceil(2)
}
