//! The paper's algorithms to the letter, for comparison: `hsa-classic`, and `ga`, which is the same without stage 2.
//! Where its prose can be read in several ways, this is the reading that measures best.

mod fitness;
mod genome;
mod operators;

use super::critical::{Miss, halve_gaps};
use super::failure::Failure;
use super::instance::Instance;
use super::objective::Shortfall;
use super::placement::Layout;
use super::random::{Random, RandomStream, stream};
use super::search::{DeadEnd, Found, explain};
use super::settings::{Algorithm, Part, Settings};
use crate::model::{Diagnostic, LinkId, Network, Stage};
use fitness::{Fitness, Spread};
use genome::{GeneLayout, Genome};
use rand::RngExt;
use rayon::prelude::*;

const POPULATION: usize = 350;
const CROSSOVER_RATE: f64 = 0.8;
const MUTATION_RATE: f64 = 0.08;
const ELITE_SHARE: f64 = 0.2;
/// The population is smaller only where it would take more genes than this.
const MAX_GENES: usize = 4_000_000;
const MIN_POPULATION: usize = 4;
/// How many solutions of stage 2 are tried.
const SLIDES: u64 = 16;

/// One individual of the population, with its penalty.
#[derive(Clone)]
struct Chromosome {
    genes: GeneLayout,
    penalty: f64,
}

struct GeneticAlgorithm<'a> {
    genome: Genome<'a>,
    fitness: Fitness,
}

pub fn solve<'a>(instance: &'a Instance, critical: &[LinkId], settings: &Settings) -> Result<Found<'a>, Failure> {
    if let Some(vl) = instance.net().vls.iter().find(|vl| vl.routed_frames().len() > 1) {
        let cause = format!("the baselines know one frame for each VL, and `{}` sends {}", vl.name, vl.frame_count());
        let problem = Diagnostic::error("limit", cause).at(&vl.span, "this VL");
        return Err(Failure::TooLarge(problem.with_help("leave out `--algorithm`")));
    }
    let base = Layout::new(instance, false);
    let stop = settings.stop();
    let mut fixed_genes = instance.net().vls.filled(Vec::new());
    if settings.algorithm == Algorithm::HsaClassic && settings.has(Part::CriticalLinks) {
        let solution = halve_gaps(&base, critical, 0)
            .or_else(|miss| (1..SLIDES).find_map(|slide| halve_gaps(&base, critical, slide).ok()).ok_or(miss));
        fixed_genes = solution.map_err(|miss| Failure::NotFound(vec![unbalanced(instance.net(), miss)]))?;
    }
    let genome = Genome::new(&base, &fixed_genes);
    let size = POPULATION.min(MAX_GENES / genome.gene_count().max(1)).max(MIN_POPULATION);
    let algorithm = GeneticAlgorithm { fitness: Fitness::new(&genome, &base), genome };
    let random =
        |generation: u64, n: usize| stream(settings.seed, RandomStream::Classic, (generation << 16) + n as u64);
    let mut population = vec![algorithm.random_individual(&mut random(0, 0))];
    let unless_stopped = |n| if stop.is_due() { None } else { Some(algorithm.random_individual(&mut random(0, n))) };
    population.par_extend((1..size).into_par_iter().filter_map(unless_stopped));
    let mut generations = 0;
    // A generation that the clock cut short could have ended otherwise on a faster machine, so it counts for nothing.
    while !stop.is_due() {
        population.sort_by(|a, b| a.penalty.total_cmp(&b.penalty));
        if population[0].penalty == 0.0 {
            let layout = algorithm.genome.layout(&base, &population[0].genes);
            if layout.unsettled() == 0 && Shortfall::of(&layout).is_none() {
                return Ok(Found { layout, stage: Stage::Evolution, generations });
            }
            // The paper's fitness knows nothing of memory, RC bounds or chips.
            population[0] = algorithm.random_individual(&mut random(generations, size));
        }
        settings.report_searching();
        generations += 1;
        let spread = Spread::of(population.iter().map(|individual| individual.penalty));
        let next = (0..size).into_par_iter().map(|n| {
            let is_elite = (n as f64) < ELITE_SHARE * size as f64;
            if is_elite || stop.is_due() {
                population[n].clone()
            } else {
                algorithm.successor(&population, n, spread, &mut random(generations, n))
            }
        });
        population = next.collect();
    }
    let best = population.iter().min_by(|a, b| a.penalty.total_cmp(&b.penalty)).unwrap_or(&population[0]);
    let layout = algorithm.genome.layout(&base, &best.genes);
    let shortfall = if layout.unsettled() == 0 { Shortfall::of(&layout) } else { Shortfall::default() };
    Err(Failure::NotFound(explain(DeadEnd { layout, shortfall, is_out_of_time: true }, settings)))
}

impl GeneticAlgorithm<'_> {
    fn judged(&self, genes: GeneLayout) -> Chromosome {
        Chromosome { penalty: self.fitness.penalty(&genes), genes }
    }

    fn random_individual(&self, random: &mut Random) -> Chromosome {
        self.judged(self.genome.random_genes(random))
    }

    /// A random individual, a crossover and a mutation each compete with the individual by themselves.
    fn successor(&self, population: &[Chromosome], n: usize, spread: Spread, random: &mut Random) -> Chromosome {
        let better = |old: Chromosome, new: Chromosome| if new.penalty <= old.penalty { new } else { old };
        let mut best = better(population[n].clone(), self.random_individual(random));
        let mate = &population[random.random_range(0..population.len())];
        if random.random_bool(CROSSOVER_RATE * spread.adaptation(best.penalty.max(mate.penalty))) {
            let child = self.judged(self.genome.crossed(&best.genes, &mate.genes, random));
            best = better(best, child);
        }
        let rate = MUTATION_RATE * spread.adaptation(best.penalty);
        let badness = spread.badness(best.penalty);
        let child = self.judged(self.genome.mutated(&best.genes, rate, badness, random));
        better(best, child)
    }
}

fn unbalanced(net: &Network, miss: Miss) -> Diagnostic {
    let link = net.link_name(miss.link);
    let vl = &net.vls[miss.vl];
    let cause = format!("the published slot balancing leaves no gap for `{}` on {link}; a schedule may exist", vl.name);
    Diagnostic::error("not-found", cause)
        .at(&vl.span, "this VL")
        .with_help("use --algorithm hsa, which packs first when halving the gaps fails")
}
