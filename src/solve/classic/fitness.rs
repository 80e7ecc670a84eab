//! The paper's fitness: period and contention count violations, and forwarding and latency the slots of deviation.

use super::genome::{GeneLayout, Genome};
use crate::model::NodeId;
use crate::solve::occupancy::{Obstacle, Resource};
use crate::solve::placement::Layout;
use crate::solve::problem::{DifferenceBound, Need, Range, Slots};
use std::collections::BTreeMap;

const PERIOD_WEIGHT: f64 = 0.54;
const CONTENTION_WEIGHT: f64 = 0.32;
const FORWARDING_WEIGHT: f64 = 0.08;
const LATENCY_WEIGHT: f64 = 0.06;

/// A gene, by its position in the genome, and what its hop needs.
#[derive(Clone, Copy)]
struct GeneNeed {
    gene: usize,
    need: Need,
}

/// The genes that share a link, or a chip's ticks.
#[derive(Default)]
struct LinkSharing {
    genes: Vec<GeneNeed>,
    /// These are the reserved times and the kept VLs, each with the position of the gene that meets it.
    obstacles: Vec<(usize, Obstacle)>,
}

impl LinkSharing {
    fn add(&mut self, gene: usize, resource: &Resource, need: Need) {
        self.genes.push(GeneNeed { gene, need });
        self.obstacles.extend(resource.obstacles(need).map(|obstacle| (gene, obstacle)));
    }

    fn collisions(&self, genes: &GeneLayout) -> usize {
        let collide = |apart: Slots, first: Slots, second: Slots, gcd: Slots| {
            let since = apart.modulo(gcd);
            usize::from(since < first || since + second > gcd)
        };
        let mut count = 0;
        for (gene, Obstacle { window, lead, gcd }) in &self.obstacles {
            count += collide(genes[*gene] - window.start, window.length, *lead, *gcd);
        }
        for (n, &GeneNeed { gene: second, need }) in self.genes.iter().enumerate() {
            // They are in order of period, so a gcd serves many pairs.
            for same_period in self.genes[..n].chunk_by(|a, b| a.need.period == b.need.period) {
                let gcd = need.period.gcd(same_period[0].need.period);
                for &GeneNeed { gene: first, need: other } in same_period {
                    count += collide(genes[second] - genes[first], other.length, need.length, gcd);
                }
            }
        }
        count
    }
}

pub struct Fitness {
    ranges: Vec<Range>,
    sharings: Vec<LinkSharing>,
    /// The bounds of both kinds are between positions in the genome.
    forwarding: Vec<DifferenceBound>,
    latency: Vec<DifferenceBound>,
}

impl Fitness {
    pub fn new(genome: &Genome, base: &Layout) -> Self {
        let mut ranges = Vec::new();
        let mut forwarding = Vec::new();
        let mut latency = Vec::new();
        let mut links = BTreeMap::<_, LinkSharing>::new();
        let mut ticks = BTreeMap::<NodeId, LinkSharing>::new();
        for segment in &genome.segments {
            let tree = segment.tree;
            let start = segment.start;
            let placed = |bound: DifferenceBound| DifferenceBound {
                later: start + bound.later,
                earlier: start + bound.earlier,
                ..bound
            };
            ranges.extend(tree.ranges());
            forwarding.extend(tree.lower_bounds().chain(tree.holds(tree.positions_of(0))).map(placed));
            latency.extend(tree.latencies().iter().chain(tree.across_branches()).copied().map(placed));
            for (n, hop) in tree.operations().iter().enumerate() {
                let sharings = [
                    links.entry(hop.resource).or_default(),
                    ticks.entry(base.instance().net().links[hop.resource].from).or_default(),
                ];
                for (sharing, (resource, need)) in sharings.into_iter().zip(base.occupancy().needs(tree, n)) {
                    sharing.add(start + n, resource, need);
                }
            }
        }
        let mut sharings: Vec<_> = links.into_values().chain(ticks.into_values()).collect();
        for sharing in &mut sharings {
            sharing.genes.sort_by_key(|gene| gene.need.period);
        }
        Self { ranges, sharings, forwarding, latency }
    }

    /// The penalty is zero for a valid individual.
    pub fn penalty(&self, genes: &GeneLayout) -> f64 {
        let deviation = |bounds: &[DifferenceBound]| -> f64 {
            bounds.iter().map(|bound| (genes[bound.later] - genes[bound.earlier] - bound.most).0.max(0) as f64).sum()
        };
        let outside = self.ranges.iter().zip(genes).filter(|&(range, &at)| !range.contains(at)).count();
        let collisions: usize = self.sharings.iter().map(|sharing| sharing.collisions(genes)).sum();
        PERIOD_WEIGHT * outside as f64
            + CONTENTION_WEIGHT * collisions as f64
            + FORWARDING_WEIGHT * deviation(&self.forwarding)
            + LATENCY_WEIGHT * deviation(&self.latency)
    }
}

/// The penalties of a population.
#[derive(Clone, Copy)]
pub struct Spread {
    best: f64,
    mean: f64,
    worst: f64,
}

impl Spread {
    pub fn of(penalties: impl ExactSizeIterator<Item = f64>) -> Self {
        let count = penalties.len() as f64;
        let mut spread = Self { best: f64::INFINITY, mean: 0.0, worst: 0.0 };
        for penalty in penalties {
            spread.best = spread.best.min(penalty);
            spread.mean += penalty / count;
            spread.worst = spread.worst.max(penalty);
        }
        spread
    }

    /// Returns the factor on the rates of crossover and mutation, which spares individuals better than the mean.
    pub fn adaptation(self, penalty: f64) -> f64 {
        if penalty < self.mean && self.mean > self.best {
            ((penalty - self.best) / (self.mean - self.best)).clamp(0.0, 1.0)
        } else {
            1.0
        }
    }

    /// Ranks a penalty from 0 for the best to 1 for the worst.
    pub fn badness(self, penalty: f64) -> f64 {
        if self.worst > self.best { ((penalty - self.best) / (self.worst - self.best)).clamp(0.0, 1.0) } else { 0.5 }
    }
}
