//! Layouts built round a solution of stage 2, and repaired for as long as each round allows.

use crate::model::{LinkId, Stage};
use crate::solve::critical::{Packing, balance};
use crate::solve::exact::Member;
use crate::solve::instance::Instance;
use crate::solve::objective::{LatencyAim, Mending, Shortfall};
use crate::solve::placement::{Budget, Ending, Layout};
use crate::solve::precedence::List;
use crate::solve::problem::{Assignment, Slots};
use crate::solve::random::{Random, RandomStream, stream};
use crate::solve::settings::{Part, Settings};
use crate::solve::stop::Stop;

/// The steps of repair in a first round, and for each VL. They double every few rounds, up to a limit.
const FIRST_STEPS: u64 = 200;
const STEPS_PER_VL: u64 = 40;
const ROUNDS_PER_DOUBLING: u64 = 3;
const MAX_DOUBLINGS: u64 = 4;
const MAX_BALANCING_STEPS: u64 = 5_000;
/// The steps of packing bins that take about as long as one of repair.
const BIN_STEPS_PER_STEP: u64 = 500;
/// How many solutions of stage 2 are tried before fixed genes are released.
const ALTERNATIVES: u64 = 2;

const LIST_PASSES_PER_ROUND: u64 = 7;

/// Returns the factor by which a round does more work than the first.
pub fn growth(round: u64) -> u64 {
    1 << (round / ROUNDS_PER_DOUBLING).min(MAX_DOUBLINGS)
}

#[derive(Clone)]
pub struct Attempt<'a> {
    pub layout: Layout<'a>,
    /// This is `None` until every VL is placed, and also if the work was stopped and nothing is short.
    pub shortfall: Option<Shortfall>,
    pub stage: Stage,
}

impl Attempt<'_> {
    pub fn is_valid(&self) -> bool {
        self.shortfall.as_ref().is_some_and(Shortfall::is_none)
    }

    pub fn is_nearer_than(&self, other: &Self) -> bool {
        let distance = |attempt: &Self| (attempt.layout.unsettled(), attempt.shortfall.as_ref().map(Shortfall::excess));
        distance(self) < distance(other)
    }
}

#[derive(Clone, Copy)]
pub struct Builder<'a, 's> {
    pub instance: &'a Instance<'a>,
    pub critical: &'s [LinkId],
    pub settings: &'s Settings<'s>,
    pub may_move_kept: bool,
}

impl<'a> Builder<'a, '_> {
    pub fn budget<'b>(&self, round: u64, stop: Stop<'b>) -> Budget<'b> {
        Budget::new((FIRST_STEPS + STEPS_PER_VL * self.instance.net().vls.len() as u64) * growth(round), stop)
    }

    pub fn has_kept_obstacles(&self) -> bool {
        self.instance.keeps_any() && !self.may_move_kept
    }

    fn balances(&self) -> bool {
        self.settings.has(Part::CriticalLinks) && !self.may_move_kept
    }

    /// Places every VL round one solution of stage 2; if a fixed gene is in the way, round the next; and then
    /// releases genes.
    pub fn first(&self, stop: Stop) -> Attempt<'a> {
        let random = &mut stream(self.settings.seed, RandomStream::First, 0);
        let budget = self.budget(0, stop);
        let base = Layout::new(self.instance, self.may_move_kept);
        let solution = |slide: u64, random: &mut Random| {
            let budget = Budget { steps: budget.steps.min(MAX_BALANCING_STEPS), ..budget };
            if self.balances() && slide < ALTERNATIVES {
                balance(&base, self.critical, Packing::Halving { slide }, budget, random).ok()
            } else {
                None
            }
        };
        let mut layout = solution(0, random).unwrap_or_else(|| base.clone());
        layout.enqueue_rest();
        let stage = match (layout.waiting().next(), layout.fixed_genes().iter().any(|genes| !genes.is_empty())) {
            (None, true) => Stage::SlotBalancing,
            (None, false) if self.instance.keeps_any() => Stage::Kept,
            _ => Stage::Placement,
        };
        for slide in 1..=ALTERNATIVES {
            if layout.repair(Budget { may_release_genes: false, ..budget }, random) != Ending::FixedGeneInTheWay {
                return self.judged(layout, stage, 0, stop, random);
            }
            if let Some(other) = solution(slide, random) {
                layout.take_fixed_genes(&other);
            }
        }
        layout.repair(budget, random);
        self.judged(layout, stage, 0, stop, random)
    }

    /// Places every VL without stage 2. Each `number` gives other random draws.
    pub fn plain(&self, number: u64, stop: Stop) -> Attempt<'a> {
        let random = &mut stream(self.settings.seed, RandomStream::Plain, number);
        let mut layout = Layout::new(self.instance, self.may_move_kept);
        layout.enqueue_rest();
        layout.repair(self.budget(0, stop), random);
        self.judged(layout, Stage::Placement, 0, stop, random)
    }

    /// Takes the best of one round's passes of list scheduling, and repairs what that leaves out.
    pub fn listed(&self, list: &List<'a>, round: u64, stop: Stop) -> Attempt<'a> {
        let pass = |number: u64| {
            let random = &mut stream(self.settings.seed, RandomStream::List, round * LIST_PASSES_PER_ROUND + number);
            let mut layout = Layout::new(self.instance, self.may_move_kept);
            list.pass(&mut layout, random);
            layout.enqueue_rest();
            layout
        };
        // The first pass is often enough. The others run two at a time.
        let mut best = pass(0);
        for number in (1..LIST_PASSES_PER_ROUND).step_by(2) {
            if best.waiting().all(|vl| !list.places(vl)) {
                break;
            }
            // Repair of a worse pass could give another schedule than a faster machine finds.
            if stop.is_due() {
                return Attempt { layout: best, shortfall: None, stage: Stage::Precedence };
            }
            let (one, other) = rayon::join(|| pass(number), || pass(number + 1));
            for layout in [one, other] {
                if layout.unsettled() < best.unsettled() {
                    best = layout;
                }
            }
        }
        let random = &mut stream(self.settings.seed, RandomStream::ListRepair, round);
        best.repair(Budget::new(FIRST_STEPS, stop), random);
        Attempt { stage: Stage::Precedence, ..self.judged(best, Stage::Precedence, 0, stop, random) }
    }

    pub fn continue_repair(&self, attempt: &mut Attempt<'a>, round: u64, stop: Stop) {
        let random = &mut stream(self.settings.seed, RandomStream::Steady, round);
        let mut layout = attempt.layout.clone();
        layout.repair(self.budget(round, stop), random);
        *attempt = self.judged(layout, Stage::Repair, round, stop, random);
    }

    /// Starts afresh, with the link that was most contested packed first.
    pub fn restart(&self, attempt: &mut Attempt<'a>, round: u64, stop: Stop) {
        let random = &mut stream(self.settings.seed, RandomStream::Restart, round);
        let budget = self.budget(round, stop);
        let mut layout = Layout::new(self.instance, self.may_move_kept);
        if self.balances()
            && let Some(&bottleneck) = attempt.layout.contested_resources().first()
        {
            let packing = Packing::Bins { steps: budget.steps * BIN_STEPS_PER_STEP };
            let short = Budget { steps: budget.steps / 8, ..budget };
            layout = balance(&layout, &[bottleneck], packing, short, random).unwrap_or(layout);
        }
        layout.enqueue_rest();
        layout.repair(budget, random);
        *attempt = self.judged(layout, Stage::SlotBalancing, round, stop, random);
    }

    /// Puts a schedule of the complete search into the layout, and repairs the rest round it.
    pub fn imposed(
        &self,
        mut layout: Layout<'a>,
        members: Vec<Member>,
        offsets: Vec<Vec<Slots>>,
        round: u64,
        stop: Stop,
    ) -> Attempt<'a> {
        let random = &mut stream(self.settings.seed, RandomStream::Exact, round);
        for member in members.iter().filter(|member| member.queue.is_some()) {
            layout.lift(member.job);
            layout.prefer_queue(member.job, member.queue);
        }
        let assignments = members
            .into_iter()
            .zip(offsets)
            .map(|(member, offsets)| (member.job, Assignment { tree: member.tree, offsets }));
        layout.free_genes();
        layout.impose(assignments.collect());
        layout.repair(Budget::new(FIRST_STEPS, stop), random);
        self.judged(layout, Stage::Exact, round, stop, random)
    }

    /// Mends what only a whole layout can be held to, if every VL is placed.
    pub fn judged(
        &self,
        mut layout: Layout<'a>,
        stage: Stage,
        round: u64,
        stop: Stop,
        random: &mut Random,
    ) -> Attempt<'a> {
        let mending = Mending { latency: LatencyAim::Rules, rounds: growth(round) as usize, stop };
        let shortfall = (layout.unsettled() == 0).then(|| mending.run(&mut layout, random));
        let has_evicted = layout.history().evictions() > 0 && stage != Stage::Exact;
        // A result that was reached after a part of the work was stopped depends on the clock.
        let shortfall = shortfall.filter(|shortfall| !shortfall.is_none() || !stop.is_due());
        Attempt { layout, shortfall, stage: if has_evicted { Stage::Repair } else { stage } }
    }
}
