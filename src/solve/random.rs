//! Seeded random numbers.

use rand::SeedableRng;

/// This generator is documented as portable, unlike `StdRng`. The same seed must give the same bytes everywhere.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// Each piece of parallel work has a stream of its own, so the number of threads changes nothing.
pub fn seeded(seed: u64, stream: u64) -> Random {
    Random::seed_from_u64(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ stream)
}

/// The pieces of work that draw on the user's seed.
#[derive(Clone, Copy)]
pub enum RandomStream {
    First,
    Plain,
    Steady,
    Restart,
    Exact,
    Line,
    Child,
    Classic,
    Explanation,
    List,
    ListRepair,
}

pub fn stream(seed: u64, stream: RandomStream, number: u64) -> Random {
    seeded(seed, (stream as u64) << 56 ^ number)
}

/// Draws a number that is about exponentially distributed with a mean of 1. The arithmetic rounds alike on every
/// machine.
pub fn exponential(random: &mut Random) -> f64 {
    let uniform: f64 = rand::RngExt::random(random);
    uniform / (1.15 - uniform) * 0.75
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    #[test]
    fn the_random_sequence_is_frozen() {
        assert_eq!(super::Random::seed_from_u64(1).next_u64(), 14_971_601_782_005_023_387);
    }
}
