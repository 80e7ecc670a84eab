//! The solver's own unit of time. Only the ends of intervals are ever visited, so a fine slot costs nothing.

use crate::model::Nanos;
use crate::solve::random::Random;
use std::ops::{Add, AddAssign, Mul, Sub};

/// Whatever knows how long a slot is.
pub trait Raster {
    fn slot(&self) -> Nanos;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slots(pub i64);

impl Slots {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    /// This is later than any offset, and leaves room to add to it.
    pub const NEVER: Self = Self(1 << 58);

    pub fn at_least(raster: &impl Raster, time: Nanos) -> Self {
        Self(time.ceil_div(raster.slot()))
    }

    pub fn at_most(raster: &impl Raster, time: Nanos) -> Self {
        Self(time.floor_div(raster.slot()))
    }

    pub fn nanos(self, raster: &impl Raster) -> Nanos {
        raster.slot() * self.0
    }

    pub fn modulo(self, period: Self) -> Self {
        Self(self.0.rem_euclid(period.0))
    }

    pub fn gcd(self, other: Self) -> Self {
        if self == other { self } else { Self(crate::model::gcd(self.0, other.0)) }
    }

    pub fn random(random: &mut Random, least: Self, most: Self) -> Self {
        Self(rand::RngExt::random_range(random, least.0..=most.0.max(least.0)))
    }
}

impl Add for Slots {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl AddAssign for Slots {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl Sub for Slots {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Mul<i64> for Slots {
    type Output = Self;
    fn mul(self, times: i64) -> Self {
        Self(self.0 * times)
    }
}

/// A time that need not lie on the raster.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OffRaster {
    pub slots: Slots,
    /// The remainder, which is less than a slot.
    pub rest: Nanos,
}

impl OffRaster {
    pub fn new(raster: &impl Raster, time: Nanos) -> Self {
        let slots = Slots::at_most(raster, time);
        Self { slots, rest: time - slots.nanos(raster) }
    }
}

/// The offsets from `earliest` to `latest`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub earliest: Slots,
    pub latest: Slots,
}

impl Range {
    pub fn only(at: Slots) -> Self {
        Self { earliest: at, latest: at }
    }

    pub fn is_empty(self) -> bool {
        self.earliest > self.latest
    }

    pub fn clamp(self, at: Slots) -> Slots {
        at.min(self.latest).max(self.earliest)
    }

    pub fn contains(self, at: Slots) -> bool {
        self.earliest <= at && at <= self.latest
    }

    pub fn width(self) -> Slots {
        self.latest - self.earliest
    }

    /// Cuts the range off after one period. Offsets a period apart look alike on a resource, so the later ones add
    /// nothing.
    pub fn first_period(self, period: Slots) -> Self {
        Self { latest: self.latest.min(self.earliest + period), ..self }
    }

    pub fn within(self, other: Self) -> Self {
        Self { earliest: self.earliest.max(other.earliest), latest: self.latest.min(other.latest) }
    }

    pub fn fix(&mut self, at: Slots) {
        *self = self.within(Self::only(at));
    }

    pub fn random(self, random: &mut Random) -> Slots {
        Slots::random(random, self.earliest, self.latest)
    }
}
