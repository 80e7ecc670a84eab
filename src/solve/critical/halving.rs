//! The paper's rule: shortest period first, each VL as near as it can be to the centre of the largest gap.

use super::turns::{Miss, Turn, take_turns};
use crate::model::LinkId;
use crate::solve::placement::{FixedGenes, Layout};
use crate::solve::problem::{Range, Slots};

/// To get further solutions, `slide` moves each offset on by so many quarters of its frame.
pub fn halve_gaps(base: &Layout, links: &[LinkId], slide: u64) -> Result<FixedGenes, Miss> {
    let choose = |turn: &Turn| centre_of_largest_gap(turn, Slots((turn.need.length.0 + 3) / 4) * slide as i64);
    let choices = take_turns(base, links, |period| period.0, choose);
    match choices.misses.first() {
        Some(&miss) => Err(miss),
        None => Ok(choices.genes),
    }
}

fn centre_of_largest_gap(turn: &Turn, slide: Slots) -> Option<Slots> {
    let range = turn.range;
    if turn.resource.is_empty() {
        return Some(range.clamp(range.earliest + slide));
    }
    // The gaps that the VL's first frame sees; whether its repeats fit is for the free ranges to say.
    let mut busy = Vec::new();
    for (window, period) in turn.resource.windows() {
        let mut start = range.earliest - period + (window.start - range.earliest).modulo(period);
        while start <= range.latest + period {
            busy.push(start..start + window.length);
            start += period;
        }
    }
    busy.sort_unstable_by_key(|time| (time.start, time.end));
    let mut gaps: Vec<_> =
        busy.windows(2).map(|pair| Range { earliest: pair[0].end, latest: pair[1].start - turn.need.length }).collect();
    gaps.sort_by_key(|gap| std::cmp::Reverse(gap.width()));
    let free = turn.free_ranges();
    gaps.into_iter().find_map(|gap| {
        let centre = gap.earliest + Slots(gap.width().0 / 2) + slide;
        let from_gap = &free[free.partition_point(|free| free.latest < gap.earliest)..];
        let inside = from_gap.iter().take_while(|free| free.earliest <= gap.latest);
        inside.map(|free| free.clamp(centre)).min_by_key(|&at| (at - centre).0.abs())
    })
}
