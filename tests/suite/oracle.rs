//! Small random networks, and a naive slot-by-slot judge of them that is written from docs/model.md alone.
//!
//! Everything is in microseconds: at 100 Mbit/s a frame of 125 n - 20 bytes occupies 10 n of them.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::collections::{BTreeSet, HashMap};

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..Config::default()
    }
}

pub const SLOT: i64 = 10;
/// Each hop's two ends and its offset.
pub type Hops = Vec<(String, String, i64)>;

#[derive(Clone, Debug)]
pub struct Vl {
    pub from: usize,
    pub to: Vec<usize>,
    pub length: i64,
    pub period: i64,
    pub latency: i64,
    pub release: i64,
}

#[derive(Clone, Debug)]
pub struct Net {
    pub switches: usize,
    pub is_ring: bool,
    pub crosses: bool,
    pub gap: i64,
    pub delay: i64,
    pub max_hold: Option<i64>,
    pub vls: Vec<Vl>,
}

pub fn nets(
    switches: std::ops::RangeInclusive<usize>,
    vls: std::ops::Range<usize>,
    periods: &'static [i64],
) -> impl Strategy<Value = Net> {
    switches.prop_flat_map(move |switches| {
        let stations = 2 * switches.max(2);
        let vl = (
            0..stations,
            prop::collection::btree_set(1..stations, 1..3),
            1..4_i64,
            prop::sample::select(periods),
            3..14_i64,
            0..8_i64,
        );
        let vl = vl.prop_map(move |(from, steps, length, period, latency, release)| Vl {
            from,
            to: steps.iter().map(|step| (from + step) % stations).collect(),
            length: length * SLOT,
            period,
            latency: period * latency / 10,
            release: (release - 5).max(0) * SLOT,
        });
        (
            any::<[bool; 2]>(),
            0..4_i64,
            0..3_i64,
            prop::option::weighted(0.3, 2..6_i64),
            prop::collection::vec(vl, vls.clone()),
        )
            .prop_map(move |([is_ring, crosses], gap, delay, max_hold, vls)| Net {
                switches,
                is_ring: is_ring && switches > 2,
                crosses,
                gap: gap / 3 * SLOT,
                delay: delay / 2 * SLOT,
                max_hold: max_hold.map(|hold| hold * SLOT),
                vls,
            })
    })
}

impl Net {
    fn home(&self, station: usize) -> usize {
        station / 2 % self.switches
    }

    pub fn yaml(&self) -> String {
        let stations = 0..2 * self.switches.max(2);
        let hold = self.max_hold.map_or(String::new(), |hold| format!(", max_hold: {hold}us"));
        let mut text =
            format!("format: 1\ntiming: {{slot: {SLOT}us, min_gap: {}us, cross_period: {}}}\n", self.gap, self.crosses);
        text += &format!("defaults: {{speed: 100Mbps, switch_delay: {}us}}\nend_systems:\n", self.delay);
        text.extend(stations.clone().map(|n| format!("- e{n}\n")));
        text += "switches:\n";
        text.extend((0..self.switches).map(|n| format!("- {{name: s{n}{hold}}}\n")));
        text += "links:\n";
        text.extend(stations.map(|n| format!("- between: [e{n}, s{}]\n", self.home(n))));
        text.extend(
            (1..self.switches + usize::from(self.is_ring))
                .map(|n| format!("- between: [s{}, s{}]\n", n - 1, n % self.switches)),
        );
        text += "virtual_links:\n";
        for (n, vl) in self.vls.iter().enumerate() {
            let to: Vec<_> = vl.to.iter().map(|n| format!("e{n}")).collect();
            let (to, size) = (to.join(", "), vl.length / SLOT * 125 - 20);
            text += &format!(
                "- {{name: v{n}, from: e{}, to: [{to}], size: {size}B, period: {}us, max_latency: {}us, release: {}us}}\n",
                vl.from, vl.period, vl.latency, vl.release
            );
        }
        text
    }

    /// The only route of a VL in a line, or one of two ways round a ring for each choice of the cable to avoid.
    pub fn routes(&self, vl: &Vl) -> BTreeSet<Hops> {
        let route = |cut: usize| {
            let position = |switch: usize| (switch + self.switches - cut) % self.switches;
            let mut hops = vec![(format!("e{}", vl.from), format!("s{}", self.home(vl.from)), 0)];
            for &to in &vl.to {
                let mut here = self.home(vl.from);
                while here != self.home(to) {
                    let next = (here + if position(self.home(to)) > position(here) { 1 } else { self.switches - 1 })
                        % self.switches;
                    let hop = (format!("s{here}"), format!("s{next}"), 0);
                    hops.extend((!hops.contains(&hop)).then_some(hop));
                    here = next;
                }
                hops.push((format!("s{here}"), format!("e{to}"), 0));
            }
            hops
        };
        (0..if self.is_ring { self.switches } else { 1 }).map(route).collect()
    }

    /// The rules that these VLs' hops break. Parents come before children, and a route may be unfinished.
    pub fn broken_rules(&self, schedule: &[Hops]) -> BTreeSet<&'static str> {
        let mut broken = BTreeSet::new();
        let cycle = (1..)
            .map(|n| n * self.vls[0].period)
            .find(|cycle| self.vls.iter().all(|vl| cycle % vl.period == 0))
            .unwrap();
        let mut busy = HashMap::new();
        for (vl, hops) in self.vls.iter().zip(schedule) {
            // In nanoseconds, since a frame is received 960 of them before its occupancy ends.
            let reception = vl.length * 1_000 - 960;
            for (from, to, at) in hops {
                let mut check = |holds: bool, rule| broken.extend((!holds).then_some(rule));
                let parent = hops.iter().find(|(_, end, _)| end == from);
                check(
                    if self.crosses {
                        parent.is_some() || (0..vl.period).contains(at)
                    } else {
                        *at >= 0 && at + vl.length <= vl.period
                    },
                    "period",
                );
                check(parent.is_some() || vl.release == 0 || *at >= vl.release, "window");
                if let Some(hold) = parent.map(|parent| (at - parent.2) * 1_000 - reception) {
                    check(
                        hold >= self.delay * 1_000
                            && hold + reception < vl.period * 1_000
                            && self.max_hold.is_none_or(|most| hold <= most * 1_000),
                        "forwarding",
                    );
                }
                check(!to.starts_with('e') || (at - hops[0].2) * 1_000 + reception <= vl.latency * 1_000, "latency");
                let cells = busy.entry((from, to)).or_insert_with(|| vec![false; (cycle / SLOT) as usize]);
                for start in (0..cycle).step_by(vl.period as usize) {
                    for time in (0..vl.length + self.gap).step_by(SLOT as usize) {
                        check(
                            !std::mem::replace(
                                &mut cells[((at + start + time).rem_euclid(cycle) / SLOT) as usize],
                                true,
                            ),
                            "contention",
                        );
                    }
                }
            }
        }
        broken
    }

    /// Tries every route and every offset. `None` if that takes more than the steps allowed.
    pub fn is_schedulable(&self, steps: &mut u32) -> Option<bool> {
        self.extend(&mut Vec::new(), &[], steps)
    }

    fn extend(&self, done: &mut Vec<Hops>, rest: &[(String, String, i64)], steps: &mut u32) -> Option<bool> {
        let Some(((from, to, _), rest)) = rest.split_first() else {
            let Some(vl) = self.vls.get(done.len()) else { return Some(true) };
            for route in self.routes(vl) {
                done.push(Vec::new());
                if self.extend(done, &route, steps)? {
                    return Some(true);
                }
                done.pop();
            }
            return Some(false);
        };
        let (n, vl) = (done.len() - 1, &self.vls[done.len() - 1]);
        let start = done[n].iter().find(|hop| hop.1 == *from).map_or(0, |parent| parent.2 + vl.length);
        for at in (start..start + vl.period).step_by(SLOT as usize) {
            *steps = steps.checked_sub(1)?;
            done[n].push((from.clone(), to.clone(), at));
            if self.broken_rules(done).is_empty() && self.extend(done, rest, steps)? {
                return Some(true);
            }
            done[n].pop();
        }
        Some(false)
    }
}

/// Read with another YAML library than ttec's own.
pub fn parse(schedule: &str) -> Vec<Hops> {
    let document: serde_yaml::Value = serde_yaml::from_str(schedule).unwrap();
    let hop = |hop: &serde_yaml::Value| {
        let [from, to, at] = ["from", "to", "at"].map(|key| hop[key].as_str().unwrap().to_owned());
        (from, to, at.trim_end_matches("us").parse().unwrap())
    };
    document["virtual_links"]
        .as_sequence()
        .unwrap()
        .iter()
        .map(|vl| vl["hops"].as_sequence().unwrap().iter().map(hop).collect())
        .collect()
}

pub fn write(schedule: &[Hops]) -> String {
    let line =
        |hops: &Hops| hops.iter().map(|(from, to, at)| format!("{from} {to} {at}us")).collect::<Vec<_>>().join(",");
    let vls: Vec<_> = schedule.iter().enumerate().map(|(n, hops)| (format!("v{n}"), line(hops))).collect();
    crate::common::schedule(&vls.iter().map(|(name, hops)| (name.as_str(), hops.as_str())).collect::<Vec<_>>())
}
