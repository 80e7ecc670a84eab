//! Seeded networks at the edge of what can be scheduled. Times are in microseconds.

use crate::networks::{Net, SWITCH_DELAY, Vl, pair};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use std::collections::HashMap;

/// Up to `count` VLs among four end systems on a line of switches, with no link over a load of 60 to 95 %. A third of
/// the networks also have tight latency bounds, and a third have windows. Many have no schedule.
pub fn tight(count: usize, seed: u64) -> Net {
    const PERIODS: [[i64; 3]; 4] = [[600, 600, 600], [300, 600, 1_200], [500, 1_000, 2_000], [400, 600, 1_200]];
    let random = &mut Random::seed_from_u64(seed);
    let (switches, periods) = (random.random_range(2..4), PERIODS[random.random_range(0..PERIODS.len())]);
    let trunks = (1..switches).map(|n| (n - 1, n)).collect();
    let mut net = Net { mbps: 100, switches, stations: 4, trunks, vls: Vec::new(), cross_period: random.random() };
    let (most_load, mut loads) = (random.random_range(0.6..0.95), HashMap::<(usize, usize), f64>::new());
    for _ in 0..10 * count {
        let ((from, to), size) = (pair(net.stations, random), random.random_range(64..1_200));
        let (first, last, period) = (from % switches, to % switches, periods[random.random_range(0..periods.len())]);
        let path: Vec<_> = if first <= last { (first..=last).collect() } else { (last..=first).rev().collect() };
        let nodes = [&[switches + from], &path[..], &[switches + to]].concat();
        let links = || nodes.windows(2).map(|hop| (hop[0], hop[1]));
        let (share, least) =
            (net.occupancy(size) as f64 / period as f64, links().count() as i64 * (net.occupancy(size) + SWITCH_DELAY));
        let is_full = |link| loads.get(&link).unwrap_or(&0.0) + share > most_load;
        if net.vls.len() == count || 4 * least > 3 * period || links().any(is_full) {
            continue;
        }
        for link in links() {
            *loads.entry(link).or_default() += share;
        }
        let mut vl = Vl { from, to: vec![to], size, period, latency: period, path, window: None };
        match seed % 3 {
            1 => vl.latency = least + random.random_range(0..least / 4),
            2 => {
                let width = (least * random.random_range(2..6)).min(period);
                let release = random.random_range(0..=period - width);
                vl.window = Some(release..release + width);
            }
            _ => {}
        }
        net.vls.push(vl);
    }
    net
}

/// Fills `room` in every `period` with frames. Some of it is left to the two halves of twice the period.
fn fill(mut room: i64, period: i64, frames: &mut Vec<(i64, i64)>, random: &mut Random) {
    const LONGEST_PERIOD: i64 = 16_000;
    let passed_on = if period < LONGEST_PERIOD { 2 * random.random_range(room / 4..=room * 2 / 5) } else { 0 };
    room -= passed_on;
    while room > 0 {
        let length = if room <= 120 { room } else { 2 * random.random_range(5..=50) };
        frames.push((length, period));
        room -= length;
    }
    for _ in 0..if passed_on > 0 { 2 } else { 0 } {
        fill(passed_on, 2 * period, frames, random);
    }
}

/// About a hundred VLs with periods of 1 to 16 ms, each between end systems of its own, that fill one trunk to the
/// `pressure`. A schedule exists.
pub fn full(pressure: f64, seed: u64) -> Net {
    let (random, mut frames) = (&mut Random::seed_from_u64(seed), Vec::new());
    fill(1_000, 1_000, &mut frames, random);
    frames.shuffle(random);
    let mut spare = 1.0 - pressure;
    frames.retain(|&(length, period)| {
        let share = length as f64 / period as f64;
        let goes = share <= spare;
        spare -= if goes { share } else { 0.0 };
        !goes
    });
    let vl = |(n, &(length, period)): (usize, &(i64, i64))| Vl {
        from: 2 * n,
        to: vec![2 * n + 1],
        size: length * 25 / 2 - 20,
        period,
        latency: period,
        path: Vec::new(),
        window: None,
    };
    let vls = frames.iter().enumerate().map(vl).collect();
    Net { mbps: 100, switches: 2, stations: 2 * frames.len(), trunks: vec![(0, 1)], vls, cross_period: true }
}

/// The problem of Guiraud and Strozecki: each VL takes 1 % of two links, with a fixed delay of its own between them.
/// The delay is that of a cable, since no switch may hold a frame.
pub fn shared(count: usize, seed: u64) -> String {
    let random = &mut Random::seed_from_u64(seed);
    let (mut switches, mut links, mut vls) = (String::new(), String::new(), String::new());
    for n in 0..count {
        let delay = 8 * random.random_range(0..100_000);
        switches += &format!("- {{name: via{n}, max_hold: 0}}\n");
        links += &format!("- {{between: [fork, via{n}]}}\n- {{between: [via{n}, join], propagation: {delay}ns}}\n");
        vls += &format!(
            "- {{name: vl{n}, from: a, to: [b], size: 980B, period: 800us, max_latency: 1ms, paths: [[a, fork, via{n}, join, b]]}}\n"
        );
    }
    format!(
        "format: 1\ntiming: {{slot: 8ns, cross_period: true}}\ndefaults: {{speed: 1Gbps}}\nend_systems: [a, b]\n\
         switches:\n- {{name: fork, max_hold: 0}}\n- {{name: join, max_hold: 0}}\n{switches}\
         links:\n- {{between: [a, fork]}}\n- {{between: [join, b]}}\n{links}virtual_links:\n{vls}"
    )
}
