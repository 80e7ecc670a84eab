//! From a contradiction back to a clause that rules it out, with one literal of the last level.

use super::bounds::{Contradiction, Level, Literal, Position, Reason, VarBounds};
use super::clauses::Clauses;
use super::differences::Differences;
use std::collections::BinaryHeap;

/// Activities decay by this factor with each contradiction.
const ACTIVITY_DECAY: f64 = 0.95;
const MAX_ACTIVITY: f64 = 1e100;

pub struct LearntClause {
    /// The first literal is to hold at `level`, where all the others fail.
    pub literals: Vec<Literal>,
    pub level: Level,
    pub levels_spanned: usize,
    pub work: usize,
}

/// A literal on which a contradiction rests, and the change on the trail that made it hold.
struct Cause {
    literal: Literal,
    position: Position,
}

/// What the reasons on the trail refer to.
#[derive(Clone, Copy)]
pub struct Reasons<'a> {
    pub bounds: &'a VarBounds,
    pub clauses: &'a Clauses,
    pub differences: &'a Differences,
}

impl Reasons<'_> {
    /// Adds literals that held before `position`, and imply `literal`.
    fn explain(self, literal: Literal, reason: Reason, position: Position, causes: &mut Vec<Literal>) {
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                let others = self.clauses.literals(clause).iter().filter(|other| other.var != literal.var);
                causes.extend(others.map(|other| other.negated()));
            }
            Reason::Push(edge) => {
                causes.extend(self.differences.explain_push(edge, literal.least, position, self.bounds))
            }
            Reason::WrapCount(edge) => {
                causes.extend(self.differences.explain_wrap_count(edge, literal.least, position, self.bounds))
            }
            Reason::Listed { from, count } => causes.extend(self.bounds.listed(from, count)),
        }
    }
}

pub struct Learner {
    /// Each variable is as active as it has been involved in recent contradictions.
    activity: Vec<f64>,
    bump: f64,
    /// For each change on the trail, this is the bound that the contradiction needs of it.
    needed: Vec<Option<i64>>,
    /// For each signed variable, this is its bound in the learnt clause.
    in_learnt_clause: Vec<Option<i64>>,
}

impl Learner {
    pub fn new(signed_var_count: usize) -> Self {
        Self {
            activity: vec![0.0; signed_var_count / 2],
            bump: 1.0,
            needed: Vec::new(),
            in_learnt_clause: vec![None; signed_var_count],
        }
    }

    pub fn activity(&self, variable: usize) -> f64 {
        self.activity[variable]
    }

    /// Returns `None` if the contradiction rests on no decision.
    pub fn learn(&mut self, contradiction: Contradiction, reasons: Reasons) -> Option<LearntClause> {
        let bounds = reasons.bounds;
        let trail = bounds.trail();
        let mut causes = match contradiction {
            Contradiction::Among(literals) => literals,
            Contradiction::Crossing(literal, reason) => {
                let most = bounds.most(literal.var);
                let mut causes = vec![literal.var.at_most(most)];
                reasons.explain(literal.var.at_least(most + 1), reason, trail.len(), &mut causes);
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
                    self.activity[cause.var.variable()] += self.bump;
                }
                self.needed[position] = self.needed[position].max(Some(cause.least));
            }
            let position = open.pop()?;
            let literal = trail[position].literal.var.at_least(self.needed[position].take()?);
            if open.peek().is_none_or(|&next| trail[next].level < trail[position].level) {
                break vec![Cause { literal, position }];
            }
            reasons.explain(literal, trail[position].reason, position, &mut causes);
        };
        while let Some(position) = open.pop() {
            let literal = trail[position].literal.var.at_least(self.needed[position].take()?);
            kept.push(Cause { literal, position });
        }
        self.shorten(&mut kept, reasons);
        self.decay_activities();

        let mut levels: Vec<_> = kept.iter().map(|cause| trail[cause.position].level as Level).collect();
        let level = levels.get(1).copied().unwrap_or(0);
        levels.dedup();
        let literals = kept.iter().map(|cause| cause.literal.negated()).collect();
        Some(LearntClause { literals, level, levels_spanned: levels.len(), work })
    }

    /// Drops the causes that the others imply. They are in order, the latest first.
    fn shorten(&mut self, kept: &mut Vec<Cause>, reasons: Reasons) {
        kept.retain(|Cause { literal, .. }| {
            let strongest = self.in_learnt_clause[literal.var.index()].get_or_insert(literal.least);
            *strongest == literal.least
        });
        let latest = kept[0].position;
        let mut causes = Vec::new();
        kept.retain(|&Cause { literal, position }| {
            let reason = reasons.bounds.trail()[position].reason;
            if position == latest || matches!(reason, Reason::Decision) {
                return true;
            }
            causes.clear();
            reasons.explain(literal, reason, position, &mut causes);
            let own = self.in_learnt_clause[literal.var.index()].take();
            let is_known = |cause: &Literal| {
                self.in_learnt_clause[cause.var.index()] >= Some(cause.least)
                    || reasons.bounds.cause_of(*cause).is_none()
            };
            let is_needed = !causes.iter().all(is_known);
            self.in_learnt_clause[literal.var.index()] = if is_needed { own } else { None };
            is_needed
        });
        for Cause { literal, .. } in kept {
            self.in_learnt_clause[literal.var.index()] = None;
        }
    }

    fn decay_activities(&mut self) {
        self.bump /= ACTIVITY_DECAY;
        if self.bump > MAX_ACTIVITY {
            for activity in self.activity.iter_mut().chain([&mut self.bump]) {
                *activity /= MAX_ACTIVITY;
            }
        }
    }
}
