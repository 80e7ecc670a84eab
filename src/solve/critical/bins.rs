//! Packing a link whose periods divide each other. Its cycle is a row of bins, one for each shortest period, and a VL
//! takes every so-manyth bin. If no bin holds more than fits, stacking the VLs by period gives their offsets (Grus,
//! Hanen and Hanzálek, ICORES 2024). So only each VL's first bin is searched for.

use super::turns::{Turn, take_turns};
use crate::model::LinkId;
use crate::solve::placement::{FixedGenes, Layout};
use crate::solve::problem::{Range, Slots};
use crate::solve::random::{Random, exponential};
use rand::RngExt;
use std::collections::BTreeMap;

const MAX_BINS: i64 = 1_024;
/// The steps of one cooling, for each item that can move.
const COOLING_STEPS: u64 = 4_000;
/// A cooling starts at this share of the mean length of those items.
const FIRST_TEMPERATURE: f64 = 0.15;
/// The most items that one move takes from each of two places.
const MAX_MOVED: usize = 2;

#[derive(Clone, Copy)]
struct BinItem {
    length: i64,
    /// The item is in every `stride`th bin from its `first`.
    stride: usize,
    first: usize,
}

struct Bins {
    items: Vec<BinItem>,
    /// What each bin holds beyond its size; negative where there is room.
    excess: Vec<i64>,
    overflow: i64,
}

/// Packs the first of the links. Returns `None` if its periods are not harmonic.
pub fn pack(base: &Layout, links: &[LinkId], steps: u64, random: &mut Random) -> Option<FixedGenes> {
    let link = *links.first()?;
    let mut vls = base.places().crossing(link);
    vls.retain(|&vl| base.may_get_genes(vl));
    let need = |&vl| Some(base.assignments()[vl].tree.need(base.assignments()[vl].tree.position_of(link)?));
    let needs: Vec<_> = vls.iter().map(need).collect::<Option<_>>()?;
    let mut periods: Vec<_> = needs.iter().map(|need| need.period.0).collect();
    periods.sort_unstable();
    let size = *periods.first()?;
    let count = periods.last()? / periods.first()?;
    if count > MAX_BINS || periods.windows(2).any(|pair| pair[1] % pair[0] != 0) {
        return None;
    }
    let items =
        needs.iter().map(|need| BinItem { length: need.length.0, stride: (need.period.0 / size) as usize, first: 0 });
    let mut bins = Bins::new(items.collect(), count as usize, size);
    bins.search(steps, random);

    let firsts: BTreeMap<_, _> = vls.iter().zip(&bins.items).map(|(&vl, item)| (vl, item.first as i64)).collect();
    let origin = Slots::random(random, Slots::ZERO, Slots(size - 1));
    let choices = take_turns(
        base,
        &[link],
        |period| period.0,
        |turn: &Turn| {
            let bin = origin + Slots(size) * firsts[&turn.vl];
            let start = turn.range.earliest + (bin - turn.range.earliest).modulo(turn.need.period);
            [start, start - turn.need.period].into_iter().find_map(|start| {
                let inside = Range { earliest: start, latest: start + Slots(size) - turn.need.length };
                turn.resource.first_free(inside.within(turn.range), turn.need)
            })
        },
    );
    Some(choices.genes)
}

impl Bins {
    /// Each item, the longest first, goes where there is most room.
    fn new(items: Vec<BinItem>, count: usize, size: i64) -> Self {
        let mut bins = Self { items, excess: vec![-size; count], overflow: 0 };
        let mut order: Vec<_> = (0..bins.items.len()).collect();
        order.sort_by_key(|&n| (bins.items[n].stride, -bins.items[n].length));
        for n in order {
            let BinItem { length, stride, .. } = bins.items[n];
            bins.items[n].first = (0..stride).min_by_key(|&first| bins.excess[first]).unwrap_or(0);
            bins.add(bins.items[n].first, stride, length);
        }
        bins
    }

    fn add(&mut self, first: usize, stride: usize, length: i64) {
        for excess in self.excess[first..].iter_mut().step_by(stride) {
            self.overflow += (*excess + length).max(0) - (*excess).max(0);
            *excess += length;
        }
    }

    fn shift(&mut self, n: usize, first: usize) {
        let item = self.items[n];
        self.add(item.first, item.stride, -item.length);
        self.add(first, item.stride, item.length);
        self.items[n].first = first;
    }

    /// Anneals the overflow away, again and again until none is left or the steps are used up.
    fn search(&mut self, steps: u64, random: &mut Random) {
        let movable: Vec<_> = (0..self.items.len()).filter(|&n| self.items[n].stride > 1).collect();
        if movable.is_empty() {
            return;
        }
        let mean_length = movable.iter().map(|&n| self.items[n].length).sum::<i64>() as f64 / movable.len() as f64;
        let cooling = COOLING_STEPS * movable.len() as u64;
        let mut moves = Vec::new();
        for step in 0..steps {
            if self.overflow == 0 {
                return;
            }
            let left = 1.0 - (step % cooling) as f64 / cooling as f64;
            let allowed = self.overflow as f64 + FIRST_TEMPERATURE * mean_length * left * exponential(random);
            self.exchange(&movable, &mut moves, random);
            if self.overflow as f64 > allowed {
                for &(n, first) in moves.iter().rev() {
                    self.shift(n, first);
                }
            }
        }
    }

    /// Moves an item to other bins, and perhaps some more between the two places. Notes where each was.
    fn exchange(&mut self, movable: &[usize], moves: &mut Vec<(usize, usize)>, random: &mut Random) {
        let start = random.random_range(0..movable.len());
        let BinItem { stride, first: here, .. } = self.items[movable[start]];
        let there = (here + random.random_range(1..stride)) % stride;
        moves.clear();
        moves.push((movable[start], here));
        for (place, count) in [(there, random.random_range(0..=MAX_MOVED)), (here, random.random_range(0..MAX_MOVED))] {
            for _ in 0..count {
                let (before, after) = movable.split_at(random.random_range(0..movable.len()));
                let is_there = |&&n: &&usize| self.items[n].stride == stride && self.items[n].first == place;
                if let Some(&n) = after.iter().chain(before).find(is_there)
                    && moves.iter().all(|&(moved, _)| moved != n)
                {
                    moves.push((n, place));
                }
            }
        }
        for &(n, first) in moves.iter() {
            self.shift(n, if first == here { there } else { here });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn can_pack(items: &[BinItem], room: &mut [i64]) -> bool {
        let Some((item, rest)) = items.split_first() else { return room.iter().all(|&room| room >= 0) };
        (0..item.stride).any(|first| {
            room[first..].iter_mut().step_by(item.stride).for_each(|room| *room -= item.length);
            let fits = can_pack(rest, room);
            room[first..].iter_mut().step_by(item.stride).for_each(|room| *room += item.length);
            fits
        })
    }

    #[test]
    fn it_packs_whatever_exhaustive_search_can() {
        let random = &mut crate::solve::random::seeded(3, 0);
        let mut packed = 0;
        for _ in 0..100 {
            let item =
                |_| BinItem { length: random.random_range(3..30), stride: 1 << random.random_range(0..3), first: 0 };
            let items: Vec<_> = (0..9).map(item).collect();
            let size = items.iter().map(|item| item.length * 4 / item.stride as i64).sum::<i64>() / 4 + 2;
            let mut bins = Bins::new(items.clone(), 4, size);
            bins.search(30_000, random);
            let load = |bin: usize| {
                bins.items.iter().filter(|item| bin % item.stride == item.first).map(|item| item.length).sum::<i64>()
            };
            assert_eq!((0..4).all(|bin| load(bin) <= size), can_pack(&items, &mut [size; 4]));
            packed += usize::from(bins.overflow == 0);
        }
        assert!((20..90).contains(&packed), "{packed}");
    }
}
