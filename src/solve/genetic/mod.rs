//! Stage 3: from a valid schedule to a good one.
//!
//! Two lines of descent run side by side: one from a solution of stage 2, and one from plain placement. Each is
//! annealed, and then mutated for some generations. The last generations cross the two. A child replaces its parent
//! only if it is better, and no line depends on the other, so leaving out the generations or this whole stage never
//! gives a better result.

mod breed;
mod found;
mod tournament;

use super::objective::{Aims, Annealing, Mending, Score, Work};
use super::placement::Layout;
use super::random::{Random, RandomStream, stream};
use super::settings::{Part, Settings};
use super::stop::Stop;
use crate::model::{LinkId, Stage};
use rayon::prelude::*;
use std::sync::OnceLock;

/// At an effort of 1, each line's founder is annealed for this much work, and more for each hop, up to a limit.
const FOUNDER_WORK: Work = 150_000_000;
const WORK_PER_HOP: Work = 6_000;
const MAX_WORK: Work = 270_000_000;
/// A child is annealed for this share of that, and at this heat.
const CHILD_SHARE: Work = 10;
const CHILD_HEAT: f64 = 0.3;
/// There are at most this many generations of mutation, and of crossover. Each costs a pass over the network, so a
/// large one gets fewer.
const MUTATIONS: u64 = 3;
const CROSSOVERS: u64 = 1;
const GENERATION_HOPS: u64 = 20_000;
/// With more VLs than this, the critical links are too small a part of the network for a line of their own.
const MAX_BALANCED_VLS: usize = 10_000;
const MENDING_ROUNDS: usize = 3;

/// A valid layout.
#[derive(Clone)]
struct Individual<'a> {
    layout: Layout<'a>,
    score: OnceLock<Score>,
}

impl<'a> Individual<'a> {
    fn new(layout: Layout<'a>) -> Self {
        Self { layout, score: OnceLock::new() }
    }

    /// The score is worked out once and remembered, so every call must pass the same aims.
    fn score(&self, aims: &Aims) -> Score {
        *self.score.get_or_init(|| aims.score(&self.layout))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Lineage {
    /// Its founder is built round a solution of stage 2.
    Balanced,
    /// Its founder comes from plain placement.
    Plain,
}

pub struct Evolution<'e> {
    aims: &'e Aims,
    critical: &'e [LinkId],
    settings: &'e Settings<'e>,
    work: Work,
    /// In a crowded network the valid layout is only annealed, and nothing is placed anew.
    is_crowded: bool,
    mutations: u64,
    crossovers: u64,
}

impl<'e> Evolution<'e> {
    /// `stage` is the one that found the valid layout.
    pub fn new(valid: &Layout, stage: Stage, aims: &'e Aims, critical: &'e [LinkId], settings: &'e Settings) -> Self {
        let hops = valid.instance().hop_count().max(1) as u64;
        let work = (FOUNDER_WORK + WORK_PER_HOP * hops).min(MAX_WORK) * settings.effort;
        let is_crowded = found::is_crowded(valid, stage, settings.effort);
        let evolves = settings.has(Part::Ga) && settings.has(Part::Generations) && !is_crowded;
        let affordable = if evolves { GENERATION_HOPS * settings.effort / hops } else { 0 };
        let crossovers = if settings.has(Part::CriticalLinks) { CROSSOVERS.min(affordable) } else { 0 };
        Self { aims, critical, settings, work, is_crowded, mutations: MUTATIONS.min(affordable), crossovers }
    }

    pub fn generations(&self) -> u64 {
        self.mutations + self.crossovers
    }

    pub fn improve<'a>(&self, valid: Layout<'a>) -> Layout<'a> {
        (self.settings.progress)("improving", 0.0);
        let balances = self.settings.has(Part::CriticalLinks) && valid.instance().net().vls.len() <= MAX_BALANCED_VLS;
        let lineages: &[Lineage] = match (balances, self.settings.has(Part::Ga)) {
            (true, true) => &[Lineage::Balanced, Lineage::Plain],
            (true, false) => &[Lineage::Balanced],
            (false, _) => &[Lineage::Plain],
        };
        let mut population: Vec<_> = lineages.par_iter().filter_map(|&lineage| self.descend(&valid, lineage)).collect();
        for generation in 0..self.crossovers {
            (self.settings.progress)("improving", 0.9);
            if let [first, second] = &population[..] {
                let pairs = [(first, second), (second, first)].into_par_iter().enumerate();
                let children = pairs.map(|(n, (parent, mate))| {
                    let random = &mut stream(self.settings.seed, RandomStream::Child, 2 * generation + n as u64);
                    self.better_of(parent.clone(), self.cross(parent, mate, random), random)
                });
                population = children.collect();
            }
        }
        let mut population = population.into_iter();
        let Some(mut best) = population.next() else { return valid };
        for other in population {
            if other.score(self.aims) < best.score(self.aims) {
                best = other;
            }
        }
        best.layout
    }

    fn descend<'a>(&self, valid: &Layout<'a>, lineage: Lineage) -> Option<Individual<'a>> {
        let random = &mut stream(self.settings.seed, RandomStream::Line, lineage as u64);
        let mut individual = self.founder(valid, lineage, random)?;
        for generation in 0..self.mutations {
            (self.settings.progress)("improving", 0.6 + 0.3 * generation as f64 / self.mutations as f64);
            let child = self.mutate(&individual, random);
            individual = self.better_of(individual, child, random);
        }
        Some(individual)
    }

    /// Returns the parent, unless the child is better once it has been annealed.
    fn better_of<'a>(&self, parent: Individual<'a>, child: Option<Layout<'a>>, random: &mut Random) -> Individual<'a> {
        let layout = child.unwrap_or_else(|| parent.layout.clone());
        match self.annealed(layout, self.work / CHILD_SHARE, CHILD_HEAT, random) {
            Some(child) if child.score(self.aims) < parent.score(self.aims) => child,
            _ => parent,
        }
    }

    fn annealing<'b>(&self, aims: &'b Aims, work: Work, heat: f64) -> Annealing<'b> {
        // A small network needs less than its share, and stops at a number of picks that goes with the share.
        Annealing { aims, work, heat, thoroughness: work as f64 * self.settings.effort as f64 / self.work as f64 }
    }

    /// Anneals and mends a layout. Returns `None` if that leaves a shortfall that cannot be mended.
    fn annealed<'a>(
        &self,
        mut layout: Layout<'a>,
        work: Work,
        heat: f64,
        random: &mut Random,
    ) -> Option<Individual<'a>> {
        self.annealing(self.aims, work, heat).run(&mut layout, random);
        let mending = Mending { latency: self.aims.latency(), rounds: MENDING_ROUNDS, stop: Stop::default() };
        mending.run(&mut layout, random).is_none().then(|| Individual::new(layout))
    }
}
