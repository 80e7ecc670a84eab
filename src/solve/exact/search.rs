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

/// A step is about the work of looking at one edge: a few nanoseconds.
pub type Steps = u64;

/// Restarts come after this many contradictions, times the terms of Luby's sequence.
const RESTART_UNIT: u64 = 50;
/// Half the clauses are forgotten when there are this many, and the number then grows.
const FIRST_CLAUSE_LIMIT: usize = 2_000;
const CLAUSE_LIMIT_GROWTH: usize = 200;
const STEPS_BETWEEN_CLOCK_READINGS: Steps = 100_000;
/// Each change of a bound counts as this many steps, and so does each literal met in learning.
const CHANGE_STEPS: usize = 8;

#[derive(Debug, PartialEq)]
pub enum Answer {
    /// Each member has an offset for each of its operations that count.
    Schedule(Vec<Vec<Slots>>),
    Impossible,
    /// The steps or the time ran out, and the search can be taken up again.
    Open,
}

pub struct CompleteSearch {
    model: Model,
    clauses: Clauses,
    learner: Learner,
    /// Each pair remembers the wrap count that it last had, and decisions try that one first.
    last_wrap_counts: Vec<Option<i64>>,
    /// For each variable, these are the disjunctives in which it occurs.
    disjunctives_of: Vec<Vec<usize>>,
    /// A disjunctive is stale if one of its bounds has changed since it was last propagated.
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

    /// Like `new`, and the holdings of each crowd must not all overlap.
    pub(super) fn with_crowds(problem: &Problem, members: &[Member], obstacles: &Occupancy, crowds: &[Crowd]) -> Self {
        let mut model = Model::new(problem, members, obstacles);
        let separations: Vec<_> = crowds.iter().map(|crowd| model.ways_to_separate(problem, members, crowd)).collect();
        // A crowd of one cannot be separated.
        model.is_infeasible |= separations.iter().any(Vec::is_empty);
        model.is_infeasible = model.is_infeasible || model.differences.propagate_all(&mut model.bounds).is_err();
        let signed_vars = model.bounds.signed_var_count();
        let mut disjunctives_of = vec![Vec::new(); signed_vars / 2];
        for (number, disjunctive) in model.disjunctives.iter().enumerate() {
            for offset in disjunctive.offsets() {
                if !disjunctives_of[offset.variable()].contains(&number) {
                    disjunctives_of[offset.variable()].push(number);
                }
            }
        }
        let mut clauses = Clauses::new(signed_vars);
        for ways in separations {
            clauses.add(ways, 0);
        }
        Self {
            clauses,
            learner: Learner::new(signed_vars),
            last_wrap_counts: vec![None; model.pairs.len()],
            disjunctives_of,
            is_stale: vec![true; model.disjunctives.len()],
            propagated: 0,
            steps: (signed_vars * CHANGE_STEPS * CHANGE_STEPS) as Steps,
            restarts: 0,
            until_restart: RESTART_UNIT,
            clause_limit: FIRST_CLAUSE_LIMIT,
            model,
        }
    }

    /// Counts the steps of all runs so far, and of making the model.
    pub fn steps(&self) -> Steps {
        self.steps
    }

    pub fn run(&mut self, steps: Steps, stop: Stop) -> Answer {
        let until = self.steps.saturating_add(steps);
        let mut next_reading = self.steps;
        while !self.model.is_infeasible {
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

    /// Makes a literal hold. It must not fail yet.
    fn assume(&mut self, literal: Literal, reason: Reason) {
        let result = self.model.bounds.set(literal, reason);
        debug_assert!(result.is_ok());
    }

    /// Disjunctives are expensive, and wait until clauses and edges have nothing to add.
    fn propagate(&mut self) -> Result<(), Contradiction> {
        let Model { bounds, differences, disjunctives, .. } = &mut self.model;
        loop {
            while let Some(&change) = bounds.trail().get(self.propagated) {
                self.propagated += 1;
                let var = change.literal.var;
                self.steps += (CHANGE_STEPS + self.clauses.propagate(&change, bounds)?) as Steps;
                // Of several changes of one bound, the last does the work.
                if bounds.least(var) == change.literal.least {
                    self.steps += differences.propagate(var, bounds)? as Steps;
                }
                for &disjunctive in &self.disjunctives_of[var.variable()] {
                    self.is_stale[disjunctive] = true;
                }
            }
            let Some(disjunctive) = self.is_stale.iter().position(|&is_stale| is_stale) else { return Ok(()) };
            self.is_stale[disjunctive] = false;
            self.steps += disjunctives[disjunctive].propagate(bounds)? as Steps;
        }
    }

    fn learn(&mut self, contradiction: Contradiction) {
        let reasons =
            Reasons { bounds: &self.model.bounds, clauses: &self.clauses, differences: &self.model.differences };
        let Some(learnt_clause) = self.learner.learn(contradiction, reasons) else {
            self.model.is_infeasible = true;
            return;
        };
        self.steps += (learnt_clause.work * CHANGE_STEPS) as Steps;
        self.return_to(learnt_clause.level);
        let first = learnt_clause.literals[0];
        let reason = self.clauses.add(learnt_clause.literals, learnt_clause.levels_spanned);
        self.assume(first, reason);
        self.until_restart = self.until_restart.saturating_sub(1);
    }

    fn return_to(&mut self, level: Level) {
        let bounds = &mut self.model.bounds;
        for (pair, last) in self.model.pairs.iter().zip(&mut self.last_wrap_counts) {
            if bounds.least(pair.wrap_count) == bounds.most(pair.wrap_count) {
                *last = Some(bounds.least(pair.wrap_count));
            }
        }
        self.steps += self.last_wrap_counts.len() as Steps / 2;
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

    /// Halves one of the first wrap counts, or narrows the most active open wrap count towards its last value. Returns
    /// `None` once all wrap counts are fixed.
    fn next_decision(&mut self) -> Option<Literal> {
        let bounds = &self.model.bounds;
        if let Some(&wrap_count) =
            self.model.first_wrap_counts.iter().find(|&&wrap_count| bounds.least(wrap_count) < bounds.most(wrap_count))
        {
            return Some(
                wrap_count.at_most(bounds.least(wrap_count) + (bounds.most(wrap_count) - bounds.least(wrap_count)) / 2),
            );
        }
        let mut best = None;
        for (pair, &last) in self.model.pairs.iter().zip(&self.last_wrap_counts) {
            let activity = self.learner.activity(pair.wrap_count.variable());
            if bounds.least(pair.wrap_count) < bounds.most(pair.wrap_count)
                && best.is_none_or(|(most, _, _)| activity > most)
            {
                best = Some((activity, pair, last));
            }
        }
        self.steps += self.last_wrap_counts.len() as Steps / 2;
        let (_, &Pair { first, second, gcd, wrap_count }, last) = best?;
        let at_earliest_offsets = (bounds.least(second.offset) - bounds.least(first.offset)).div_euclid(gcd);
        let wanted = last.unwrap_or(at_earliest_offsets).clamp(bounds.least(wrap_count), bounds.most(wrap_count));
        Some(if wanted > bounds.least(wrap_count) { wrap_count.at_least(wanted) } else { wrap_count.at_most(wanted) })
    }
}

/// Returns a term of the sequence 1, 1, 2, 1, 1, 2, 4, ..., counting from 1.
fn luby(mut number: u64) -> u64 {
    while !(number + 1).is_power_of_two() {
        number -= (1 << number.ilog2()) - 1;
    }
    number.div_ceil(2)
}
