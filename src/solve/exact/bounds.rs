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

    /// The same for both views of a variable.
    pub fn variable(self) -> usize {
        self.index() / 2
    }

    pub fn at_least(self, least: i64) -> Literal {
        Literal { view: self, least }
    }

    pub fn at_most(self, most: i64) -> Literal {
        self.opposite().at_least(-most)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Literal {
    pub view: SignedVar,
    pub least: i64,
}

impl Literal {
    pub fn negated(self) -> Self {
        self.view.at_most(self.least - 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Reason {
    /// Or a fact, before any decision.
    Decision,
    Clause(u32),
    /// An edge pushed its end, or limited its turn.
    Push(u32),
    Turn(u32),
    /// Literals that were written down at the time: from where, and how many.
    Listed(u32, u32),
}

/// A place on the trail.
pub type Position = usize;
/// How many decisions have been made.
pub type Level = usize;

#[derive(Clone, Copy)]
pub struct Change {
    pub literal: Literal,
    pub before: i64,
    previous: Option<u32>,
    pub level: u32,
    pub reason: Reason,
}

/// A literal that must hold for this reason, and cannot; or literals that all hold, and cannot together.
pub enum Contradiction {
    Crossing(Literal, Reason),
    Among(Vec<Literal>),
}

#[derive(Default)]
pub struct Bounds {
    least: Vec<i64>,
    last_change: Vec<Option<u32>>,
    trail: Vec<Change>,
    listed: Vec<Literal>,
    /// The lengths of the trail and of the listed literals when each level began.
    levels: Vec<(Position, usize)>,
}

impl Bounds {
    pub fn add_variable(&mut self, least: i64, most: i64) -> SignedVar {
        self.least.extend([least, -most]);
        self.last_change.extend([None, None]);
        SignedVar(self.least.len() as u32 - 2)
    }

    pub fn view_count(&self) -> usize {
        self.least.len()
    }

    pub fn least(&self, view: SignedVar) -> i64 {
        self.least[view.index()]
    }

    pub fn most(&self, view: SignedVar) -> i64 {
        -self.least(view.opposite())
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.least(literal.view) >= literal.least
    }

    pub fn fails(&self, literal: Literal) -> bool {
        self.most(literal.view) < literal.least
    }

    pub fn trail(&self) -> &[Change] {
        &self.trail
    }

    pub fn last_change(&self, view: SignedVar) -> Option<Position> {
        self.last_change[view.index()].map(|position| position as Position)
    }

    pub fn set(&mut self, literal: Literal, reason: Reason) -> Result<(), Contradiction> {
        if self.fails(literal) {
            return Err(Contradiction::Crossing(literal, reason));
        }
        if !self.holds(literal) {
            let view = literal.view.index();
            let before = std::mem::replace(&mut self.least[view], literal.least);
            let previous = self.last_change[view].replace(self.trail.len() as u32);
            self.trail.push(Change { literal, before, previous, level: self.levels.len() as u32, reason });
        }
        Ok(())
    }

    pub fn begin_level(&mut self) {
        self.levels.push((self.trail.len(), self.listed.len()));
    }

    pub fn list(&mut self, literals: &[Literal]) -> Reason {
        self.listed.extend(literals);
        Reason::Listed((self.listed.len() - literals.len()) as u32, literals.len() as u32)
    }

    pub fn listed(&self, from: u32, count: u32) -> &[Literal] {
        &self.listed[from as usize..][..count as usize]
    }

    /// Takes back all later levels.
    pub fn return_to(&mut self, level: Level) {
        let Some(&(trail, listed)) = self.levels.get(level) else { return };
        for change in self.trail.drain(trail..).rev() {
            self.least[change.literal.view.index()] = change.before;
            self.last_change[change.literal.view.index()] = change.previous;
        }
        self.listed.truncate(listed);
        self.levels.truncate(level);
    }

    /// What a view's bound was before this place on the trail.
    pub fn least_before(&self, view: SignedVar, position: Position) -> i64 {
        let mut least = self.least(view);
        let mut next = self.last_change[view.index()];
        while let Some(change) = next.filter(|&at| at as Position >= position).map(|at| &self.trail[at as usize]) {
            (least, next) = (change.before, change.previous);
        }
        least
    }

    /// What it was before any decision.
    pub fn least_at_root(&self, view: SignedVar) -> i64 {
        self.least_before(view, self.levels.first().map_or(self.trail.len(), |&(position, _)| position))
    }

    /// The change that made a literal hold; `None` if it held before any decision.
    pub fn cause_of(&self, literal: Literal) -> Option<Position> {
        let mut position = self.last_change(literal.view)?;
        while self.trail[position].before >= literal.least {
            position = self.trail[position].previous? as Position;
        }
        (self.trail[position].level > 0).then_some(position)
    }
}
