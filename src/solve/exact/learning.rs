//! From a contradiction back to a clause that rules it out, with one literal of the last level.

use super::bounds::{Bounds, Contradiction, Level, Literal, Position, Reason};
use super::clauses::Clauses;
use super::differences::Differences;
use std::collections::BinaryHeap;

/// Activities fade by this factor with each contradiction.
const ACTIVITY_DECAY: f64 = 0.95;
const MAX_ACTIVITY: f64 = 1e100;

pub struct Lesson {
    /// The first literal is to hold at `level`, where all the others fail.
    pub clause: Vec<Literal>,
    pub level: Level,
    pub levels_spanned: usize,
    pub work: usize,
}

/// What the reasons on the trail refer to.
#[derive(Clone, Copy)]
pub struct Reasons<'a> {
    pub bounds: &'a Bounds,
    pub clauses: &'a Clauses,
    pub differences: &'a Differences,
}

impl Reasons<'_> {
    /// Adds literals that held before `position`, and imply `literal`.
    fn explain(self, literal: Literal, reason: Reason, position: Position, causes: &mut Vec<Literal>) {
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                let others = self.clauses.literals(clause).iter().filter(|other| other.view != literal.view);
                causes.extend(others.map(|other| other.negated()));
            }
            Reason::Push(edge) => {
                causes.extend(self.differences.explain_push(edge, literal.least, position, self.bounds))
            }
            Reason::Turn(edge) => {
                causes.extend(self.differences.explain_turn(edge, literal.least, position, self.bounds))
            }
            Reason::Listed(from, count) => causes.extend(self.bounds.listed(from, count)),
        }
    }
}

pub struct Learner {
    /// By variable: how much it has had to do with recent contradictions.
    activity: Vec<f64>,
    bump: f64,
    /// By position: the bound that the contradiction needs of that change.
    needed: Vec<Option<i64>>,
    /// For each signed variable, its bound in the learnt clause.
    in_learnt_clause: Vec<Option<i64>>,
}

impl Learner {
    pub fn new(view_count: usize) -> Self {
        Self {
            activity: vec![0.0; view_count / 2],
            bump: 1.0,
            needed: Vec::new(),
            in_learnt_clause: vec![None; view_count],
        }
    }

    pub fn activity(&self, variable: usize) -> f64 {
        self.activity[variable]
    }

    /// `None` if the contradiction rests on no decision.
    pub fn learn(&mut self, contradiction: Contradiction, reasons: Reasons) -> Option<Lesson> {
        let bounds = reasons.bounds;
        let trail = reasons.bounds.trail();
        let mut causes = match contradiction {
            Contradiction::Among(literals) => literals,
            Contradiction::Crossing(literal, reason) => {
                let most = bounds.most(literal.view);
                let mut causes = vec![literal.view.at_most(most)];
                reasons.explain(literal.view.at_least(most + 1), reason, trail.len(), &mut causes);
                causes
            }
        };
        self.needed.resize(trail.len().max(self.needed.len()), None);
        let mut open = BinaryHeap::new();
        let mut work = 0;
        // The latest cause is replaced by its own causes, until it is the only one of its level.
        let mut kept = loop {
            work += causes.len();
            for cause in causes.drain(..) {
                let Some(position) = bounds.cause_of(cause) else { continue };
                if self.needed[position].is_none() {
                    open.push(position);
                    self.activity[cause.view.variable()] += self.bump;
                }
                self.needed[position] = self.needed[position].max(Some(cause.least));
            }
            let position = open.pop()?;
            let literal = trail[position].literal.view.at_least(self.needed[position].take()?);
            if open.peek().is_none_or(|&next| trail[next].level < trail[position].level) {
                break vec![(literal, position)];
            }
            reasons.explain(literal, trail[position].reason, position, &mut causes);
        };
        while let Some(position) = open.pop() {
            kept.push((trail[position].literal.view.at_least(self.needed[position].take()?), position));
        }
        self.shorten(&mut kept, reasons);
        self.fade();

        let mut levels: Vec<_> = kept.iter().map(|&(_, position)| trail[position].level as Level).collect();
        let level = levels.get(1).copied().unwrap_or(0);
        levels.dedup();
        let clause = kept.iter().map(|(literal, _)| literal.negated()).collect();
        Some(Lesson { clause, level, levels_spanned: levels.len(), work })
    }

    /// Drops the causes that the others imply. They are in order, the latest first.
    fn shorten(&mut self, kept: &mut Vec<(Literal, Position)>, reasons: Reasons) {
        kept.retain(|(literal, _)| {
            let strongest = self.in_learnt_clause[literal.view.index()].get_or_insert(literal.least);
            *strongest == literal.least
        });
        let latest = kept[0].1;
        let mut causes = Vec::new();
        kept.retain(|&(literal, position)| {
            let reason = reasons.bounds.trail()[position].reason;
            if position == latest || matches!(reason, Reason::Decision) {
                return true;
            }
            causes.clear();
            reasons.explain(literal, reason, position, &mut causes);
            let own = self.in_learnt_clause[literal.view.index()].take();
            let is_known = |cause: &Literal| {
                self.in_learnt_clause[cause.view.index()] >= Some(cause.least)
                    || reasons.bounds.cause_of(*cause).is_none()
            };
            let is_needed = !causes.iter().all(is_known);
            self.in_learnt_clause[literal.view.index()] = if is_needed { own } else { None };
            is_needed
        });
        for (literal, _) in kept {
            self.in_learnt_clause[literal.view.index()] = None;
        }
    }

    fn fade(&mut self) {
        self.bump /= ACTIVITY_DECAY;
        if self.bump > MAX_ACTIVITY {
            for activity in self.activity.iter_mut().chain([&mut self.bump]) {
                *activity /= MAX_ACTIVITY;
            }
        }
    }
}
