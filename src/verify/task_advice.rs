//! For two tasks that overlap, the nearest start at which one of them breaks no rule.

use super::processor::{limits, unroll};
use super::verdict::Judgement;
use super::{Rule, chain};
use crate::analysis::rc::Bounds;
use crate::model::{Job, Nanos, Network, Start, TaskIndex, Timetable, gcd};

/// Each suggestion unrolls a core, so only the first overlaps get one.
const MAX_ADVISED: usize = 20;
/// Free starts that a chain rules out are stepped past this often.
const CHAIN_TRIES: usize = 32;

pub(super) fn offer_starts(verdict: &mut Judgement) {
    let net = &*verdict.net;
    let timetable = &verdict.timetable;
    let overlaps = verdict.violations.iter_mut().filter(|it| it.rule == Rule::Processor && it.core.is_some());
    for violation in overlaps.take(MAX_ADVISED) {
        let mut offers = Vec::new();
        for &task in violation.tasks.iter().filter_map(|name| net.task_named.get(name)) {
            if let Some((now, at)) = timetable.start_of(task).zip(nearest(net, timetable, &verdict.rc, task)) {
                offers.push(((at - now).0.abs(), format!("`{}` to {}", net.tasks[task].name, at.micros())));
            }
        }
        offers.sort_unstable();
        let moves: Vec<_> = offers.into_iter().map(|(_, words)| words).collect();
        violation.set_remedy(if moves.is_empty() {
            "no valid start was found for either alone; let `ttec schedule --keep` move the others too".into()
        } else {
            format!("nearest valid start: move {}", moves.join(", or "))
        });
    }
}

/// A nearest free start lies against another task or at an end of the task's own range, so only those are tried.
fn nearest(net: &Network, timetable: &Timetable, bounds: &Bounds, index: TaskIndex) -> Option<Nanos> {
    let task = &net.tasks[index];
    let now = timetable.start_of(index)?;
    let tick = net.tick_of(task.core.device);
    let others: Vec<_> =
        net.tasks.keys().filter(|&other| other != index && net.tasks[other].core == task.core).collect();
    let (runs, cycle) = unroll(net, timetable, &others);
    let repeat = Nanos(gcd(cycle.0, task.period.0));
    let mut candidates = Vec::new();
    for edge in runs.iter().flat_map(|run| [run.end.round_up(tick), (run.start - task.wcet).round_down(tick)]) {
        let later = now + (edge - now).modulo(repeat);
        candidates.extend([later, later - repeat].map(|at| at.modulo(task.period)));
    }
    candidates.push(task.release.round_up(tick));
    candidates.sort_unstable_by_key(|&at| ((at - now).0.abs(), at));
    candidates.dedup();
    let is_clear_of = |at: Nanos, other: TaskIndex| {
        let Some(start) = timetable.start_of(other) else { return true };
        let common = Nanos(gcd(task.period.0, net.tasks[other].period.0));
        (net.tasks[other].wcet..=common - task.wcet).contains(&(at - start).modulo(common))
    };
    let is_free = |&at: &Nanos| {
        limits(net, task, at).iter().all(|limit| limit.margin >= Nanos::ZERO)
            && others.iter().all(|&other| is_clear_of(at, other))
    };
    let mut moved = timetable.clone();
    candidates.into_iter().filter(is_free).take(CHAIN_TRIES).find(|&at| {
        moved.tasks[index] = Some(Start { at, span: None });
        chain::allow_move(net, timetable, &moved, bounds, Job::Task(index))
    })
}
