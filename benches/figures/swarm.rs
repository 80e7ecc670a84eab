//! Particle swarm optimisation on the paper's fitness, as a baseline. It has the same routes, offset ranges,
//! population and threads as the genetic algorithm, and the usual constriction coefficients.

use crate::networks::{Net, SWITCH_DELAY};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

const PARTICLES: u64 = 350;
const INERTIA: f64 = 0.729;
const PULL: f64 = 1.494;

struct Hop {
    vl: usize,
    ends: (String, String),
    parent: Option<usize>,
    first: usize,
    length: i64,
    /// The least time from this hop to the next, and to its complete reception.
    lag: i64,
    reception: i64,
    earliest: i64,
    latest: i64,
}

struct Model<'a> {
    net: &'a Net,
    hops: Vec<Hop>,
    /// The hops on each link.
    links: Vec<Vec<usize>>,
}

struct Particle {
    random: Random,
    position: Vec<f64>,
    velocity: Vec<f64>,
    best: (f64, Vec<f64>),
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl<'a> Model<'a> {
    /// The network must be a tree whose trunks lead from parent to child.
    fn new(net: &'a Net) -> Self {
        let to_root = |station: usize| -> Vec<_> {
            std::iter::successors(Some(station % net.switches), |&n| {
                Some(net.trunks.iter().find(|trunk| trunk.1 == n)?.0)
            })
            .collect()
        };
        let mut hops: Vec<Hop> = Vec::new();
        for (index, vl) in net.vls.iter().enumerate() {
            let (first, length, reception) = (hops.len(), net.occupancy(vl.size), net.occupancy(vl.size - 12));
            for &to in &vl.to {
                let (up, down) = (to_root(vl.from), to_root(to));
                let shared = up.iter().filter(|switch| down.contains(switch)).count();
                let switches = up[..=up.len() - shared]
                    .iter()
                    .chain(down[..down.len() - shared].iter().rev())
                    .map(|n| format!("sw{n}"));
                let nodes: Vec<_> =
                    std::iter::once(format!("es{}", vl.from)).chain(switches).chain([format!("es{to}")]).collect();
                let (mut parent, lag) = (None, reception + SWITCH_DELAY);
                for (depth, pair) in (0..).zip(nodes.windows(2)) {
                    let ends = (pair[0].clone(), pair[1].clone());
                    let n = (first..hops.len()).find(|&n| hops[n].ends == ends).unwrap_or_else(|| {
                        hops.push(Hop {
                            vl: index,
                            ends,
                            parent,
                            first,
                            length,
                            lag,
                            reception,
                            earliest: depth * lag,
                            latest: vl.period,
                        });
                        hops.len() - 1
                    });
                    hops[n].latest = hops[n].latest.min(vl.period - length - (nodes.len() as i64 - 2 - depth) * lag);
                    parent = Some(n);
                }
            }
        }
        let mut links = BTreeMap::<_, Vec<_>>::new();
        hops.iter().enumerate().for_each(|(n, hop)| links.entry(hop.ends.clone()).or_default().push(n));
        Self { net, hops, links: links.into_values().collect() }
    }

    /// Whole offsets in their ranges, sorted into path order.
    fn offsets(&self, position: &[f64]) -> Vec<i64> {
        let mut offsets: Vec<_> = self
            .hops
            .iter()
            .zip(position)
            .map(|(hop, at)| (at.round() as i64).clamp(hop.earliest, hop.latest))
            .collect();
        for mut n in 0..offsets.len() {
            while let Some(parent) = self.hops[n].parent.filter(|&parent| offsets[parent] > offsets[n]) {
                offsets.swap(n, parent);
                n = parent;
            }
        }
        offsets
    }

    fn penalty(&self, position: &[f64]) -> f64 {
        let (offsets, mut penalty) = (self.offsets(position), 0.0);
        let period = |n: usize| self.net.vls[self.hops[n].vl].period;
        for (n, (hop, &at)) in self.hops.iter().zip(&offsets).enumerate() {
            let early = hop.parent.map_or(0, |parent| offsets[parent] + hop.lag - at);
            let late = if hop.ends.1.starts_with("es") {
                at + hop.reception - offsets[hop.first] - self.net.vls[hop.vl].latency
            } else {
                0
            };
            penalty +=
                0.54 * f64::from(at + hop.length > period(n)) + 0.08 * early.max(0) as f64 + 0.06 * late.max(0) as f64;
        }
        let collide = |a: usize, b: usize| {
            let common = gcd(period(a), period(b));
            !(self.hops[b].length..=common - self.hops[a].length)
                .contains(&(offsets[a] - offsets[b]).rem_euclid(common))
        };
        let on_link = |link: &Vec<usize>| {
            (0..link.len()).map(|n| link[..n].iter().filter(|&&other| collide(link[n], other)).count()).sum::<usize>()
        };
        penalty + 0.32 * self.links.iter().map(on_link).sum::<usize>() as f64
    }

    fn schedule(&self, position: &[f64]) -> String {
        let mut text = String::from("format: 1\nvirtual_links:\n");
        for (hop, at) in self.hops.iter().zip(self.offsets(position)) {
            text.extend(hop.parent.is_none().then(|| format!("- name: vl{}\n  hops:\n", hop.vl)));
            text += &format!("  - {{from: {}, to: {}, at: {at}us}}\n", hop.ends.0, hop.ends.1);
        }
        text
    }

    fn fly(&self, particle: &mut Particle, leader: &[f64]) {
        for (n, hop) in self.hops.iter().enumerate() {
            let (at, [own, social]): (_, [f64; 2]) =
                (particle.position[n], [particle.random.random(), particle.random.random()]);
            particle.velocity[n] =
                INERTIA * particle.velocity[n] + PULL * (own * (particle.best.1[n] - at) + social * (leader[n] - at));
            // Bouncing off the ends keeps frames from piling up there.
            let (least, most, moved) = (hop.earliest as f64, hop.latest as f64, at + particle.velocity[n]);
            particle.position[n] = (2.0 * moved.clamp(least, most) - moved).clamp(least, most);
        }
        let penalty = self.penalty(&particle.position);
        if penalty <= particle.best.0 {
            particle.best = (penalty, particle.position.clone());
        }
    }
}

/// A schedule file, if a particle reaches a valid one in time.
pub fn solve(net: &Net, seed: u64, limit: Duration) -> Option<String> {
    let (start, model) = (Instant::now(), Model::new(net));
    let particles = (0..PARTICLES).map(|n| {
        let mut random = Random::seed_from_u64(seed * PARTICLES + n);
        let position: Vec<_> =
            model.hops.iter().map(|hop| random.random_range(hop.earliest..=hop.latest) as f64).collect();
        Particle {
            random,
            velocity: vec![0.0; position.len()],
            best: (model.penalty(&position), position.clone()),
            position,
        }
    });
    let mut swarm: Vec<_> = particles.collect();
    while start.elapsed() < limit {
        let (penalty, leader) = swarm.iter().map(|particle| &particle.best).min_by(|a, b| a.0.total_cmp(&b.0))?.clone();
        if penalty == 0.0 {
            return Some(model.schedule(&leader));
        }
        swarm.par_iter_mut().for_each(|particle| model.fly(particle, &leader));
    }
    None
}
