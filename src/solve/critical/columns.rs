//! Packing in columns. A window bars its residue modulo the gcd of the link's periods to the other periods, so windows
//! are stacked on as few residues as will hold them.

use super::turns::{Turn, TurnChoices, take_turns};
use crate::model::LinkId;
use crate::solve::placement::{FixedGenes, Layout};
use crate::solve::problem::Slots;
use crate::solve::random::{Random, seeded};
use rand::RngExt;

/// Bounds the tries, each of which looks at every pair of VLs on the link, and passes over all others.
const PACKING_WORK: usize = 300_000;
const PASSING_WORK: usize = 10;
const MAX_TRIES: usize = 64;
/// After the first try, each period is multiplied by one of these to give the order.
const ORDER_FACTORS: std::ops::Range<i64> = 4..16;

/// Tries at random where the stacks begin and which period goes first. A VL that finds no place even so gets no gene.
pub fn pack(base: &Layout, links: &[LinkId], members: usize, random: &mut Random) -> FixedGenes {
    let tries = PACKING_WORK / (members * members + PASSING_WORK * base.instance().net().vls.len()).max(1);
    let mut best = attempt(base, links, None, random);
    for _ in 1..tries.min(MAX_TRIES) {
        if best.misses.is_empty() {
            break;
        }
        let choices = attempt(base, links, Some(random.random()), random);
        if choices.misses.len() < best.misses.len() {
            best = choices;
        }
    }
    best.genes
}

fn attempt(base: &Layout, links: &[LinkId], salt: Option<u64>, random: &mut Random) -> TurnChoices {
    let start: f64 = random.random();
    let order = |period: Slots| {
        period.0 * salt.map_or(1, |salt| seeded(salt, period.0.unsigned_abs()).random_range(ORDER_FACTORS))
    };
    take_turns(base, links, order, |turn: &Turn| {
        let origin = Slots((start * turn.grain.0 as f64) as i64);
        let starts = turn
            .free_ranges()
            .into_iter()
            .flat_map(|free| [free.earliest, free.clamp(free.earliest + (origin - free.earliest).modulo(turn.grain))]);
        starts.min_by_key(|&at| (at - origin).modulo(turn.grain))
    })
}
