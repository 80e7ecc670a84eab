//! The search for a first valid schedule: construction, and then rounds in which eviction repair and the complete
//! search run side by side. Each round is so many steps, so the clock and the threads do not change the result.

mod construct;
mod not_found;
mod small;
mod subproblems;

pub use not_found::{DeadEnd, explain};

use super::failure::Failure;
use super::instance::Instance;
use super::objective::Shortfall;
use super::placement::Layout;
use super::precedence::List;
use super::settings::{Part, Settings};
use super::stop::Stop;
use super::survey;
use crate::model::{LinkId, Stage};
use construct::{Attempt, Builder};
use rayon::prelude::*;
use small::SmallNetwork;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;
use subproblems::{Finding, Subproblems};

/// The search gives up after this many rounds if the user set no time limit.
const MAX_ROUNDS: u64 = 40;
/// If kept VLs may be moved, the search first tries for this many rounds to leave them in place.
const ROUNDS_BEFORE_MOVES: u64 = 6;
/// List scheduling has up to so many rounds, if there are many jobs and it leaves out only this share of them.
const MAX_LIST_ROUNDS: u64 = 80;
const MANY_JOBS: usize = 200;
const NEAR_SHARE: f64 = 0.1;
/// More layouts are built to find one that moves fewer kept VLs: at most this many, and for this many hops in all.
const MAX_REBUILDS: usize = 48;
const REBUILD_HOPS: usize = 200_000;
/// None is built if one placement of every step would walk more steps than this.
const MAX_REBUILD_WALKS: usize = 10_000;

/// A layout with every VL placed and no shortfall.
pub struct Found<'a> {
    pub layout: Layout<'a>,
    pub stage: Stage,
    pub generations: u64,
}

enum RoundOutcome<'a> {
    Found(Found<'a>),
    Impossible(Failure),
    DeadEnd(DeadEnd<'a>),
}

impl<'a> From<Attempt<'a>> for RoundOutcome<'a> {
    /// The attempt must be valid.
    fn from(attempt: Attempt<'a>) -> Self {
        Self::Found(Found { layout: attempt.layout, stage: attempt.stage, generations: 0 })
    }
}

pub fn first_schedule<'a>(
    instance: &'a Instance,
    critical: &[LinkId],
    settings: &Settings,
) -> Result<Found<'a>, Failure> {
    let may_move = settings.allow_moves && instance.keeps_any();
    let mut builder = Builder { instance, critical, settings, may_move_kept: false };
    let max_rounds = if settings.time_limit.is_some() { u64::MAX } else { MAX_ROUNDS };
    let mut outcome = run(builder, if may_move { ROUNDS_BEFORE_MOVES } else { max_rounds });
    if may_move && matches!(outcome, RoundOutcome::DeadEnd(_)) {
        builder.may_move_kept = true;
        outcome = match with_moves(builder, max_rounds) {
            RoundOutcome::Found(found) => RoundOutcome::Found(with_fewest_moves(builder, found)),
            other => other,
        };
    }
    match outcome {
        RoundOutcome::Found(found) => Ok(found),
        RoundOutcome::Impossible(proof) => Err(proof),
        RoundOutcome::DeadEnd(dead_end) => Err(Failure::NotFound(explain(dead_end, settings))),
    }
}

/// Kept VLs weigh on a search even when they may move, so a search that ignores them has its turn too.
fn with_moves<'a>(builder: Builder<'a, '_>, max_rounds: u64) -> RoundOutcome<'a> {
    let outcome = run(builder, ROUNDS_BEFORE_MOVES);
    if !matches!(outcome, RoundOutcome::DeadEnd(_)) {
        return outcome;
    }
    match ignoring_kept(builder, max_rounds) {
        Some(found) => RoundOutcome::Found(found),
        None => run(builder, max_rounds),
    }
}

/// Finds the first schedule of a search without `--keep`, and gives that search all the time that such a search would
/// have.
fn ignoring_kept<'a>(builder: Builder<'a, '_>, max_rounds: u64) -> Option<Found<'a>> {
    let instance = Instance::new(builder.instance.net(), builder.instance.graph(), None).ok()?;
    let critical: Vec<_> = survey::examine(&instance).ok()?.iter().map(|critical| critical.link).collect();
    let settings = Settings { started: Instant::now(), ..*builder.settings };
    let fresh = Builder { instance: &instance, critical: &critical, settings: &settings, may_move_kept: false };
    let RoundOutcome::Found(found) = run(fresh, max_rounds) else { return None };
    Some(Found { layout: found.layout.carried_over(builder.instance), stage: found.stage, generations: 0 })
}

fn run<'a>(builder: Builder<'a, '_>, max_rounds: u64) -> RoundOutcome<'a> {
    let settings = builder.settings;
    let stop = settings.stop();
    (settings.progress)("placing", 0.0);
    let has_cores = builder.instance.has_cores();
    if has_cores && let Some(outcome) = by_list_scheduling(builder, max_rounds.min(MAX_LIST_ROUNDS), stop) {
        return outcome;
    }
    let mut steady = builder.first(stop);
    if steady.is_valid() {
        return steady.into();
    }
    if !has_cores
        && !stop.is_due()
        && let Some(outcome) = by_list_scheduling(builder, 1, stop)
    {
        return outcome;
    }
    let mut restarted = steady.clone();
    let mut subproblems = Subproblems::new(builder);
    let mut small = if settings.has(Part::Exact) { SmallNetwork::new(builder) } else { None };
    for round in 0..max_rounds {
        if steady.is_valid() || stop.is_due() {
            break;
        }
        settings.report_searching();
        if settings.has(Part::Exact) {
            subproblems.select_subproblems(&steady.layout);
        }
        // Work whose result would not be used is stopped.
        let is_proved = AtomicBool::new(false);
        let is_solved = AtomicBool::new(false);
        let start = steady.layout.clone();
        let repair_stop = stop.or_when(&is_proved);
        let (finding, ()) = rayon::join(
            || {
                let finding = subproblems.advance(&start, round, stop.or_when(&is_solved));
                is_proved.store(matches!(finding, Finding::Impossible(_)), Ordering::Relaxed);
                finding
            },
            || {
                let continue_repair = || {
                    builder.continue_repair(&mut steady, round, repair_stop);
                    is_solved.store(steady.is_valid(), Ordering::Relaxed);
                };
                rayon::join(continue_repair, || {
                    builder.restart(&mut restarted, round, repair_stop.or_when(&is_solved))
                });
            },
        );
        match finding {
            Finding::Impossible(members) => return RoundOutcome::Impossible(subproblems.proof(members)),
            // What the clock cut short might have come first on a faster machine.
            _ if steady.is_valid() || stop.is_due() => {}
            _ if restarted.is_valid() => steady = restarted.clone(),
            Finding::Schedule(attempt) => steady = *attempt,
            Finding::Nothing => match small.as_mut().and_then(|small| small.advance(round, stop)) {
                Some(Ok(attempt)) => steady = attempt,
                Some(Err(proof)) => return RoundOutcome::Impossible(proof),
                None => {}
            },
        }
    }
    if steady.is_valid() {
        return steady.into();
    }
    let Attempt { layout, shortfall, .. } = if restarted.is_nearer_than(&steady) { restarted } else { steady };
    RoundOutcome::DeadEnd(DeadEnd { layout, shortfall: shortfall.unwrap_or_default(), is_out_of_time: stop.is_due() })
}

/// Runs rounds of list scheduling. They go on only in a large network, in which repair is slow, and while they come
/// near. Returns `None` if they find neither a schedule nor a proof.
fn by_list_scheduling<'a>(builder: Builder<'a, '_>, max_rounds: u64, stop: Stop) -> Option<RoundOutcome<'a>> {
    let list = List::new(builder.instance)?;
    let jobs = builder.instance.net().vls.len();
    let mut subproblems = Subproblems::new(builder);
    let mut fewest_left = usize::MAX;
    for round in 0..max_rounds {
        let attempt = builder.listed(&list, round, stop);
        if stop.is_due() && !attempt.is_valid() {
            let shortfall = attempt.shortfall.unwrap_or_default();
            return Some(RoundOutcome::DeadEnd(DeadEnd { layout: attempt.layout, shortfall, is_out_of_time: true }));
        }
        if attempt.is_valid() {
            return Some(attempt.into());
        }
        fewest_left = fewest_left.min(attempt.layout.unsettled());
        if jobs < MANY_JOBS || fewest_left == 0 || fewest_left as f64 > NEAR_SHARE * jobs as f64 {
            break;
        }
        builder.settings.report_searching();
        if builder.settings.has(Part::Exact) {
            subproblems.select_subproblems(&attempt.layout);
            if let Finding::Impossible(members) = subproblems.advance(&attempt.layout, 0, stop) {
                return Some(RoundOutcome::Impossible(subproblems.proof(members)));
            }
        }
    }
    None
}

fn with_fewest_moves<'a>(builder: Builder<'a, '_>, found: Found<'a>) -> Found<'a> {
    let restored = |mut layout: Layout<'a>| {
        layout.restore_kept(&|layout| Shortfall::of(layout).is_none());
        layout
    };
    // Placing a step walks each of its chains, so long chains that share steps make a rebuild expensive.
    let walked: usize = builder.instance.net().chains.iter().map(|chain| chain.steps.len().pow(2)).sum();
    let affordable = (REBUILD_HOPS / builder.instance.hop_count().max(1)).clamp(1, MAX_REBUILDS) as u64;
    let rebuilds = if walked > MAX_REBUILD_WALKS { 0 } else { affordable };
    let rebuilt = (0..rebuilds).into_par_iter().filter_map(|number| {
        let attempt = builder.plain(number, Stop::default());
        attempt.is_valid().then(|| restored(attempt.layout))
    });
    let first = restored(found.layout);
    let layout = match rebuilt.min_by_key(|layout| layout.places().moved().count()) {
        Some(better) if better.places().moved().count() < first.places().moved().count() => better,
        _ => first,
    };
    Found { layout, ..found }
}
