//! The bounds of all variables, with the trail of their changes and the reason for each.

/// A variable or its negative, so that every bound is a lower one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SignedVar(u32);

impl SignedVar {
    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Returns the number of the variable, which it shares with its negative.
    pub fn variable(self) -> usize {
        self.index() / 2
    }

    pub fn at_least(self, least: i64) -> Literal {
        Literal { var: self, least }
    }

    pub fn at_most(self, most: i64) -> Literal {
        self.opposite().at_least(-most)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Literal {
    pub var: SignedVar,
    pub least: i64,
}

impl Literal {
    pub fn negated(self) -> Self {
        self.var.at_most(self.least - 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Reason {
    /// The search chose this bound. Before the first decision, this marks a fact.
    Decision,
    Clause(u32),
    /// This edge raised the bound of its end.
    Push(u32),
    /// This edge limited its wrap count.
    WrapCount(u32),
    /// The causes were recorded by `Bounds::list`, and `Bounds::listed` gives them back.
    Listed {
        from: u32,
        count: u32,
    },
}

/// A place on the trail.
pub type Position = usize;
/// How many decisions have been made.
pub type Level = usize;

#[derive(Clone, Copy)]
pub struct BoundChange {
    pub literal: Literal,
    pub before: i64,
    previous: Option<u32>,
    pub level: u32,
    pub reason: Reason,
}

pub enum Contradiction {
    /// The literal must hold for this reason, and the opposite bound rules it out.
    Crossing(Literal, Reason),
    /// These literals all hold, and cannot hold together.
    Among(Vec<Literal>),
}

/// How long the trail and the listed literals were when a level began.
#[derive(Clone, Copy)]
struct LevelStart {
    trail: Position,
    listed: usize,
}

#[derive(Default)]
pub struct VarBounds {
    least: Vec<i64>,
    last_change: Vec<Option<u32>>,
    trail: Vec<BoundChange>,
    listed: Vec<Literal>,
    /// One entry is added with each decision.
    levels: Vec<LevelStart>,
}

impl VarBounds {
    pub fn add_variable(&mut self, least: i64, most: i64) -> SignedVar {
        self.least.extend([least, -most]);
        self.last_change.extend([None, None]);
        SignedVar(self.least.len() as u32 - 2)
    }

    pub fn signed_var_count(&self) -> usize {
        self.least.len()
    }

    pub fn least(&self, var: SignedVar) -> i64 {
        self.least[var.index()]
    }

    pub fn most(&self, var: SignedVar) -> i64 {
        -self.least(var.opposite())
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.least(literal.var) >= literal.least
    }

    pub fn fails(&self, literal: Literal) -> bool {
        self.most(literal.var) < literal.least
    }

    pub fn trail(&self) -> &[BoundChange] {
        &self.trail
    }

    pub fn last_change(&self, var: SignedVar) -> Option<Position> {
        self.last_change[var.index()].map(|position| position as Position)
    }

    pub fn set(&mut self, literal: Literal, reason: Reason) -> Result<(), Contradiction> {
        if self.fails(literal) {
            return Err(Contradiction::Crossing(literal, reason));
        }
        if !self.holds(literal) {
            let var = literal.var.index();
            let before = std::mem::replace(&mut self.least[var], literal.least);
            let previous = self.last_change[var].replace(self.trail.len() as u32);
            self.trail.push(BoundChange { literal, before, previous, level: self.levels.len() as u32, reason });
        }
        Ok(())
    }

    pub fn begin_level(&mut self) {
        self.levels.push(LevelStart { trail: self.trail.len(), listed: self.listed.len() });
    }

    pub fn list(&mut self, literals: &[Literal]) -> Reason {
        self.listed.extend(literals);
        Reason::Listed { from: (self.listed.len() - literals.len()) as u32, count: literals.len() as u32 }
    }

    pub fn listed(&self, from: u32, count: u32) -> &[Literal] {
        &self.listed[from as usize..][..count as usize]
    }

    /// Takes back all later levels.
    pub fn return_to(&mut self, level: Level) {
        let Some(&LevelStart { trail, listed }) = self.levels.get(level) else { return };
        for change in self.trail.drain(trail..).rev() {
            self.least[change.literal.var.index()] = change.before;
            self.last_change[change.literal.var.index()] = change.previous;
        }
        self.listed.truncate(listed);
        self.levels.truncate(level);
    }

    /// Returns the lower bound as it was before this place on the trail.
    pub fn least_before(&self, var: SignedVar, position: Position) -> i64 {
        let mut least = self.least(var);
        let mut next = self.last_change[var.index()];
        while let Some(change) = next.filter(|&at| at as Position >= position).map(|at| &self.trail[at as usize]) {
            least = change.before;
            next = change.previous;
        }
        least
    }

    /// Returns the lower bound as it was before any decision.
    pub fn least_at_root(&self, var: SignedVar) -> i64 {
        self.least_before(var, self.levels.first().map_or(self.trail.len(), |start| start.trail))
    }

    /// Finds the change that made a literal hold. Returns `None` if it held before any decision.
    pub fn cause_of(&self, literal: Literal) -> Option<Position> {
        let mut position = self.last_change(literal.var)?;
        while self.trail[position].before >= literal.least {
            position = self.trail[position].previous? as Position;
        }
        (self.trail[position].level > 0).then_some(position)
    }
}
