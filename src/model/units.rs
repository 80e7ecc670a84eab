//! Times, sizes and speeds.

use serde::Serialize;
use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// A time or a duration in whole nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Nanos(pub i64);

impl Nanos {
    pub const ZERO: Self = Self(0);

    /// The position within a repeating period, from 0.
    pub fn modulo(self, period: Self) -> Self {
        Self(self.0.rem_euclid(period.0))
    }

    pub fn is_multiple_of(self, unit: Self) -> bool {
        self.0 % unit.0 == 0
    }

    pub fn floor_div(self, unit: Self) -> i64 {
        self.0.div_euclid(unit.0)
    }

    pub fn ceil_div(self, unit: Self) -> i64 {
        -(-self.0).div_euclid(unit.0)
    }

    pub fn round_down(self, unit: Self) -> Self {
        unit * self.floor_div(unit)
    }

    pub fn round_up(self, unit: Self) -> Self {
        unit * self.ceil_div(unit)
    }

    /// The share of `whole` that this time is.
    pub fn share_of(self, whole: Self) -> f64 {
        self.0 as f64 / whole.0 as f64
    }

    /// Exact text in microseconds, so that a column of times is easy to compare.
    pub fn micros(self) -> impl fmt::Display {
        Decimal { value: self.0, scale: 1_000, unit: "us" }
    }
}

impl Add for Nanos {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl AddAssign for Nanos {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl Sub for Nanos {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Neg for Nanos {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Mul<i64> for Nanos {
    type Output = Self;
    fn mul(self, times: i64) -> Self {
        Self(self.0 * times)
    }
}

impl Div for Nanos {
    type Output = i64;
    fn div(self, other: Self) -> i64 {
        self.0 / other.0
    }
}

impl std::iter::Sum for Nanos {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self::ZERO, Add::add)
    }
}

impl fmt::Display for Nanos {
    /// Exact, in the largest unit that needs no more than three decimals.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fits = |&(scale, _): &(i64, &str)| self.0.abs() >= scale && self.0 % (scale / 1_000) == 0;
        let units = [(1_000_000_000, "s"), (1_000_000, "ms"), (1_000, "us")];
        let (scale, unit) = units.into_iter().find(fits).unwrap_or((1, "ns"));
        f.pad(&Decimal { value: self.0, scale, unit }.to_string())
    }
}

/// A size in octets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Bytes(pub i64);

impl Bytes {
    pub const MIN_FRAME: Self = Self(64);
    /// Preamble and start delimiter.
    pub const PREAMBLE: Self = Self(8);
    /// Preamble, start delimiter and inter-frame gap.
    pub const WIRE_OVERHEAD: Self = Self(20);
}

impl Add for Bytes {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}B", self.0))
    }
}

/// A bit rate in bits per second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Speed(pub i64);

impl Speed {
    /// How long these octets take on the wire, rounded up.
    pub fn time(self, octets: Bytes) -> Nanos {
        Nanos((octets.0 * 8_000_000_000 + self.0 - 1) / self.0)
    }
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scale, unit) = if self.0 >= 1_000_000_000 { (1_000_000_000, "Gbps") } else { (1_000_000, "Mbps") };
        f.pad(&Decimal { value: self.0, scale, unit }.to_string())
    }
}

/// Shows `value / scale` exactly. The scale is a power of ten.
struct Decimal {
    value: i64,
    scale: i64,
    unit: &'static str,
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { value, scale, unit } = *self;
        let sign = if value < 0 { "-" } else { "" };
        let whole = (value / scale).abs();
        let mut part = (value % scale).abs();
        if part == 0 {
            return write!(f, "{sign}{whole}{unit}");
        }
        let mut digits = scale.ilog10() as usize;
        while part % 10 == 0 {
            part /= 10;
            digits -= 1;
        }
        write!(f, "{sign}{whole}.{part:0digits$}{unit}")
    }
}

pub fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The least common multiple, or the largest time there is if it does not fit.
pub fn lcm(a: Nanos, b: Nanos) -> Nanos {
    Nanos((a.0 / gcd(a.0, b.0)).saturating_mul(b.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_print_exactly() {
        let shown = [0, 999, 1_500, 2_000_000, 1_234_567, -50_010, 3_000_000_000].map(|n| Nanos(n).to_string());
        assert_eq!(shown, ["0ns", "999ns", "1.5us", "2ms", "1234.567us", "-50.01us", "3s"]);
        assert_eq!(Nanos(-40).micros().to_string(), "-0.04us");
    }

    #[test]
    fn wire_time_rounds_up() {
        assert_eq!(Speed(100_000_000).time(Bytes(84)), Nanos(6_720));
        assert_eq!(Speed(10_000_000_000).time(Bytes(84)), Nanos(68));
    }
}
