//! Learnt clauses. Each is looked at only when one of its first two literals fails.

use super::bounds::{BoundChange, Contradiction, Literal, Reason, VarBounds};

/// Clauses over this few decision levels are never forgotten.
const GLUE_LEVELS: usize = 3;

struct Clause {
    literals: Vec<Literal>,
    /// How many decision levels it spanned when it was learnt. Fewer is better.
    levels: usize,
}

#[derive(Clone, Copy)]
struct Watch {
    /// The watched literal fails once the lower bound of the list's variable reaches this.
    fails_at: i64,
    /// Another literal of the clause. If it holds, the clause need not be fetched.
    other: Literal,
    clause: u32,
}

pub struct Clauses {
    clauses: Vec<Clause>,
    /// Each signed variable has a list of its own.
    watches: Vec<Vec<Watch>>,
}

impl Clauses {
    pub fn new(signed_var_count: usize) -> Self {
        Self { clauses: Vec::new(), watches: vec![Vec::new(); signed_var_count] }
    }

    pub fn count(&self) -> usize {
        self.clauses.len()
    }

    pub fn literals(&self, clause: u32) -> &[Literal] {
        &self.clauses[clause as usize].literals
    }

    /// The first two literals are watched, so they must be those that have not failed, or that failed last.
    pub fn add(&mut self, literals: Vec<Literal>, levels: usize) -> Reason {
        let clause = self.clauses.len() as u32;
        if let [first, second, ..] = literals[..] {
            self.watch(first, second, clause);
            self.watch(second, first, clause);
        }
        self.clauses.push(Clause { literals, levels });
        Reason::Clause(clause)
    }

    fn watch(&mut self, literal: Literal, other: Literal, clause: u32) {
        let failure = literal.negated();
        self.watches[failure.var.index()].push(Watch { fails_at: failure.least, other, clause });
    }

    /// Returns a measure of the work done.
    pub fn propagate(&mut self, change: &BoundChange, bounds: &mut VarBounds) -> Result<usize, Contradiction> {
        const FETCH_WORK: usize = 6;
        let var = change.literal.var;
        let mut n = 0;
        let mut work = self.watches[var.index()].len() / 2;
        while let Some(&watch) = self.watches[var.index()].get(n) {
            n += 1;
            if watch.fails_at <= change.before || watch.fails_at > change.literal.least || bounds.holds(watch.other) {
                continue;
            }
            work += FETCH_WORK;
            let literals = &mut self.clauses[watch.clause as usize].literals;
            if literals[0].negated() == var.at_least(watch.fails_at) {
                literals.swap(0, 1);
            }
            let first = literals[0];
            self.watches[var.index()][n - 1].other = first;
            if bounds.holds(first) {
                continue;
            }
            let Some(open) = (2..literals.len()).find(|&k| !bounds.fails(literals[k])) else {
                bounds.set(first, Reason::Clause(watch.clause))?;
                continue;
            };
            literals.swap(1, open);
            let second = literals[1];
            n -= 1;
            self.watches[var.index()].swap_remove(n);
            self.watch(second, first, watch.clause);
        }
        Ok(work)
    }

    /// Forgets the worse half. No decision may be in force, and all must be propagated.
    pub fn forget(&mut self, bounds: &VarBounds) {
        let mut old = std::mem::take(&mut self.clauses);
        self.watches.iter_mut().for_each(Vec::clear);
        old.retain(|clause| !clause.literals.iter().any(|&literal| bounds.holds(literal)));
        // Among equals the newest stay.
        old.reverse();
        old.sort_by_key(|clause| clause.levels);
        old.truncate((old.len() / 2).max(old.partition_point(|clause| clause.levels <= GLUE_LEVELS)));
        for Clause { mut literals, levels } in old.into_iter().rev() {
            literals.retain(|&literal| !bounds.fails(literal));
            self.add(literals, levels);
        }
    }
}
