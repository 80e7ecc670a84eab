//! The verifier's results, sealed: other modules can read them, and can neither make nor change one.

use super::verdict::Judgement;
use super::{advice, task_advice};
use crate::model::Timetable;
use std::ops::Deref;

/// What the verifier found of a schedule, valid or not.
pub struct Verdict(Judgement);

/// A schedule that keeps every rule. Images are made from nothing else.
pub struct Verified(Verdict);

impl Verdict {
    pub(super) fn seal(judgement: Judgement) -> Self {
        Self(judgement)
    }

    /// Adds the nearest valid offset to the remedy of each collision.
    pub fn with_offers(mut self) -> Self {
        advice::offer_offsets(&mut self.0);
        task_advice::offer_starts(&mut self.0);
        self
    }

    pub fn into_verified(self) -> Result<Verified, Box<Self>> {
        if self.is_valid() { Ok(Verified(self)) } else { Err(Box::new(self)) }
    }

    pub fn into_timetable(self) -> Timetable {
        self.0.timetable
    }
}

impl Verified {
    pub fn into_verdict(self) -> Verdict {
        self.0
    }
}

impl Deref for Verdict {
    type Target = Judgement;
    fn deref(&self) -> &Judgement {
        &self.0
    }
}

impl Deref for Verified {
    type Target = Verdict;
    fn deref(&self) -> &Verdict {
        &self.0
    }
}
