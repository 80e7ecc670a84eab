//! The first population, and newcomers to later ones.

use super::operators::Breeder;
use super::{Evolution, Individual, Made, improve};
use crate::model::{LinkId, Stage, VlIndex};
use crate::solve::critical::balance::{Balanced, balance, halve_gaps};
use crate::solve::placement::{Budget, ConflictHistory, Ending, FixedGenes, Layout};
use crate::solve::{Algorithm, Objective, Part, Random};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// How many solutions of stage 2 are tried before pins are released.
const ALTERNATIVES: usize = 2;

type Alternatives = [OnceLock<Option<Result<Balanced, Ending>>>; ALTERNATIVES];
/// The individuals, the stage that the first of them needed, and whether the time ran out.
type Start = (Vec<Individual>, Stage, bool);

impl Evolution<'_> {
    pub(super) fn first_population(&self) -> Result<Start, (LinkId, VlIndex)> {
        if self.plan.constructs {
            return Ok(self.constructed_population());
        }
        let is_balanced = self.settings.algorithm == Algorithm::HsaClassic && self.settings.has(Part::CriticalLinks);
        let solutions =
            (0..if is_balanced { 4 } else { 0 }).map(|variant| halve_gaps(self.instance, variant).map(Arc::new));
        let solutions: Vec<_> = solutions.collect();
        let mut fixed_genes: Vec<_> = solutions.iter().flatten().cloned().collect();
        if let (Some(Err(failure)), []) = (solutions.first(), &fixed_genes[..]) {
            return Err(*failure);
        }
        fixed_genes.extend(fixed_genes.is_empty().then(|| Arc::new(self.no_fixed_genes())));
        let newcomer = |n: usize| {
            (n == 0 || !self.is_late())
                .then(|| self.newcomer(&fixed_genes[n % fixed_genes.len()], 0, &mut self.random(0, n)).0)
        };
        let population: Vec<_> = (0..self.plan.population).into_par_iter().filter_map(newcomer).collect();
        let is_out_of_time = population.len() < self.plan.population;
        Ok((population, Stage::Evolution, is_out_of_time))
    }

    fn no_fixed_genes(&self) -> FixedGenes {
        self.instance.net.vls.filled(Vec::new())
    }

    pub(super) fn newcomer(&self, fixed_genes: &Arc<FixedGenes>, generation: u64, random: &mut Random) -> Made {
        if self.plan.constructs {
            let (made, _) = self.construct(&|_| None, self.budget(generation), random);
            return made;
        }
        let assignments = Breeder { instance: self.instance, fixed_genes, reach: usize::MAX }.random_genes(random);
        (self.judge_unrepaired(assignments, fixed_genes), false)
    }

    fn constructed_population(&self) -> Start {
        let (instance, objective) = (self.instance, self.settings.objective);
        let alternatives = Alternatives::default();
        let solve = |n: usize| {
            let budget = Budget { steps: self.budget(0).steps.min(5_000), ..self.budget(0) };
            let is_wanted = self.settings.has(Part::CriticalLinks) && !self.may_move_kept;
            is_wanted.then(|| balance(instance, objective, n as u64, budget, &mut self.random(1, 1_000 + n)))
        };
        let solution = |n: usize| alternatives[n].get_or_init(|| solve(n)).as_ref()?.as_ref().ok();
        // Going on without the pins would give a result that depends on the clock.
        let was_cut_short = || alternatives.iter().any(|made| matches!(made.get(), Some(Some(Err(Ending::OutOfTime)))));
        let mut order: Vec<_> = (0..ALTERNATIVES).collect();
        if objective != Objective::First {
            (self.settings.progress)("balancing the critical links", 0.0);
            order.par_iter().for_each(|&n| _ = solution(n));
            let cost = |n: usize| solution(n).map_or(f64::INFINITY, |solution| solution.cost);
            order.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        }
        let alternative = |attempt: usize| solution(*order.get(attempt)?);

        (self.settings.progress)("placing", 0.0);
        let ((first, is_out_of_time), stage) = self.construct(&alternative, self.budget(0), &mut self.random(0, 0));
        let (is_valid, is_out_of_time) = (first.fitness.is_valid(), is_out_of_time || was_cut_short());
        if is_out_of_time || (is_valid && self.plan.refinements == 0) || !self.settings.has(Part::Ga) {
            return (vec![first], stage, is_out_of_time);
        }

        // The first stays as it is, in case that improving the others costs them their validity.
        (self.settings.progress)("improving", 0.0);
        let others = (1..=self.plan.population).into_par_iter().map(|n| {
            let random = &mut self.random(0, n);
            let budget = Budget { deadline: self.deadline.filter(|_| !is_valid), ..self.budget(0) };
            let is_afresh = !is_valid || self.may_move_kept;
            let (individual, is_late) =
                if is_afresh { self.construct(&alternative, budget, random).0 } else { (first.clone(), false) };
            match individual.history.clone().filter(|_| individual.waiting.is_empty() && objective != Objective::First)
            {
                Some(history) => {
                    let mut layout = Layout::new(
                        instance,
                        individual.assignments,
                        (*individual.fixed_genes).clone(),
                        history,
                        self.may_move_kept,
                    );
                    layout.adopt(instance.net.vls.keys());
                    improve::all_links(&mut layout, objective, &individual.balanced, self.plan.population, random);
                    (self.judge(layout, &individual.balanced), is_late)
                }
                None => (individual, is_late),
            }
        });
        let (mut population, cut_short): (Vec<_>, Vec<_>) = others.unzip();
        population.push(first);
        (population, if is_valid { stage } else { Stage::Evolution }, cut_short.contains(&true) || was_cut_short())
    }

    /// Places every VL round one solution of stage 2; if a pin is in the way, round the next; and then releases pins.
    fn construct<'b>(
        &self,
        alternative: &dyn Fn(usize) -> Option<&'b Balanced>,
        budget: Budget,
        random: &mut Random,
    ) -> (Made, Stage) {
        let (instance, net) = (self.instance, self.instance.net);
        let mut layout = Layout::new(
            instance,
            instance.first.clone(),
            self.no_fixed_genes(),
            ConflictHistory::new(net),
            self.may_move_kept,
        );
        if let Some(solution) = alternative(0) {
            layout.fix_genes(&solution.assignments, &solution.fixed_genes);
        }
        let mut balanced = layout.fixed_genes.clone();
        let rest = instance
            .placing_order(net.vls.keys().filter(|&vl| !layout.is_placed(vl) && layout.fixed_genes[vl].is_empty()));
        let stage = match (rest.is_empty(), balanced.iter().all(Vec::is_empty)) {
            (false, _) => Stage::Placement,
            (true, false) => Stage::SlotBalancing,
            (true, true) if instance.is_kept.contains(&true) => Stage::Kept,
            (true, true) => Stage::Placement,
        };
        layout.queue.extend(rest);
        let mut attempt = 1;
        let ending = loop {
            match layout.repair(Budget { may_release_genes: attempt > ALTERNATIVES, ..budget }, random) {
                Ending::FixedGeneInTheWay => {
                    if let Some(solution) = alternative(attempt) {
                        layout.fix_genes(&solution.assignments, &solution.fixed_genes);
                        balanced = solution.fixed_genes.clone();
                    }
                    attempt += 1;
                }
                ending => break ending,
            }
        };
        let stage = if layout.history.evictions > 0 { Stage::Repair } else { stage };
        ((self.judge(layout, &Arc::new(balanced)), ending == Ending::OutOfTime), stage)
    }
}
