//! The rule `processor`: every task has one start, and no two tasks of a core overlap, round the cycle and across its
//! end. The rules `raster`, `period` and `window` on a task's own start are judged here too.

use super::{Amount, Findings, Rule, Violation};
use crate::model::{
    Core, Name, Nanos, Network, Schedule, Span, Start, Table, Task, TaskIndex, Timetable, lcm, suggestion,
};
use std::collections::HashSet;

/// Counting stops after this many overlapping runs; the schedule is beyond repair by then.
const MAX_OVERLAPS: u64 = 4_000_000;
/// Suggestions are expensive, and nobody reads more than this many.
const MAX_SUGGESTIONS: usize = 100;

pub(super) fn resolve(net: &Network, schedule: &Schedule, findings: &mut Findings) -> Table<TaskIndex, Option<Start>> {
    let mut fault = |name: &Name, cause: &str, remedy: &str, span: Option<&Span>| {
        findings.violation(Rule::Processor, || {
            Violation::of_tasks(Rule::Processor, &[name], format!("the task `{name}` {cause}"), remedy)
                .label(span, "here")
        });
    };
    let mut starts = net.tasks.filled(None);
    let mut unknown = 0;
    for entry in &schedule.tasks {
        let span = entry.start.span.as_ref();
        match net.task_named.get(&entry.name) {
            Some(&task) if starts[task].is_some() => fault(&entry.name, "is listed twice", "remove one", span),
            Some(&task) => starts[task] = Some(entry.start.clone()),
            None => {
                unknown += 1;
                let known = net.tasks.iter().map(|task| &*task.name);
                let meant = if unknown <= MAX_SUGGESTIONS { suggestion(&entry.name, known) } else { None };
                let remedy = meant.map_or("remove it".into(), |meant| format!("did you mean `{meant}`?"));
                fault(&entry.name, "is not in the description", &remedy, span);
            }
        }
    }
    for (_, task) in net.tasks.entries().filter(|&(index, _)| starts[index].is_none()) {
        let remedy = "add it, or let `ttec schedule --keep` fit it in";
        fault(&task.name, "is missing from the schedule", remedy, Some(&task.span));
    }
    starts
}

pub(super) fn check(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    for (task, start) in net.tasks.iter().zip(timetable.tasks.iter()) {
        if let Some(start) = start {
            check_start(net, task, start, findings);
        }
    }
    let mut overlaps = 0;
    for (core, tasks) in net.cores() {
        findings.applies(Rule::Processor);
        if findings.is_counted_in_full {
            findings.is_counted_in_full = check_core(net, timetable, core, &tasks, &mut overlaps, findings);
        }
    }
}

/// One inequality on a task's start. It holds if the margin is not negative.
pub(super) struct Limit {
    pub rule: Rule,
    pub margin: Nanos,
    /// Whether a later start has more margin.
    is_lower: bool,
    cause: &'static str,
}

pub(super) fn limits(net: &Network, task: &Task, at: Nanos) -> Vec<Limit> {
    let lower = |rule, margin, cause| Limit { rule, margin, is_lower: true, cause };
    let upper = |rule, margin, cause| Limit { rule, margin, is_lower: false, cause };
    let mut limits = vec![lower(Rule::Period, at, "starts before its period")];
    limits.push(if net.timing.cross_period {
        upper(Rule::Period, task.period - Nanos(1) - at, "starts after its period")
    } else {
        upper(Rule::Period, task.period - task.wcet - at, "runs past the end of its period")
    });
    if task.release > Nanos::ZERO {
        limits.push(lower(Rule::Window, at - task.release, "starts before its release"));
    }
    if let Some(deadline) = task.deadline {
        limits.push(upper(Rule::Window, deadline - task.wcet - at, "ends after its deadline"));
    }
    if let Some(offset) = task.offset {
        limits.push(lower(Rule::Window, at - offset, "starts before its pinned offset"));
        limits.push(upper(Rule::Window, offset - at, "starts after its pinned offset"));
    }
    limits
}

fn check_start(net: &Network, task: &Task, start: &Start, findings: &mut Findings) {
    let name = &task.name;
    let at = start.at;
    let tick = net.tick_of(task.core.device);
    let violation = |rule, amount: Nanos, cause: String, remedy: String| {
        Violation::of_tasks(rule, &[name], format!("the task `{name}` {cause}"), remedy)
            .on_core(task.core, at, amount)
            .label(start.span.as_ref(), format!("off by {amount}"))
    };
    findings.applies(Rule::Raster);
    if !at.is_multiple_of(tick) {
        let cause = format!("starts at {}, which is no multiple of {tick}", at.micros());
        let remedy = format!("move it to {} or {}", at.round_down(tick).micros(), at.round_up(tick).micros());
        findings.violation(Rule::Raster, || violation(Rule::Raster, at.modulo(tick), cause, remedy));
    }
    if task.wcet > task.period {
        let cause = format!("takes {}, more than its period of {}", task.wcet, task.period);
        let remedy = "lengthen the period, or shorten `wcet`".into();
        return findings.violation(Rule::Period, || violation(Rule::Period, task.wcet - task.period, cause, remedy));
    }
    for Limit { rule, margin, is_lower, cause } in limits(net, task, at) {
        findings.ranked_margin(rule, margin.0 as f64, Amount::Time(margin), || {
            format!("{name} on {}", net.core_name(task.core))
        });
        if margin < Nanos::ZERO {
            let remedy = if is_lower {
                format!("move it to {} or later", (at - margin).round_up(tick).micros())
            } else {
                format!("move it to {} or earlier", (at + margin).round_down(tick).micros())
            };
            findings.violation(rule, || violation(rule, -margin, format!("{cause}, by {}", -margin), remedy));
        }
    }
}

/// One execution of a task.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TaskRun {
    pub start: Nanos,
    pub end: Nanos,
    pub task: TaskIndex,
}

/// Every run of these tasks, by start, until they repeat together; and how long that takes.
pub(super) fn unroll(net: &Network, timetable: &Timetable, tasks: &[TaskIndex]) -> (Vec<TaskRun>, Nanos) {
    let cycle = tasks.iter().fold(Nanos(1), |cycle, &task| lcm(cycle, net.tasks[task].period));
    let mut runs = Vec::new();
    for &task in tasks {
        let Some(at) = timetable.start_of(task) else { continue };
        let Task { period, wcet, .. } = net.tasks[task];
        let starts = (0..cycle / period).map(|k| at.modulo(period) + period * k);
        runs.extend(starts.map(|start| TaskRun { start, end: start + wcet, task }));
    }
    runs.sort_unstable();
    (runs, cycle)
}

/// Each pair of tasks is reported once. The result is false if there were too many overlaps to go on.
fn check_core(
    net: &Network,
    timetable: &Timetable,
    core: Core,
    tasks: &[TaskIndex],
    overlaps: &mut u64,
    findings: &mut Findings,
) -> bool {
    let (runs, cycle) = unroll(net, timetable, tasks);
    let mut reported = HashSet::new();
    for (n, run) in runs.iter().enumerate() {
        let wrapped =
            runs[..=n].iter().map(|next| TaskRun { start: next.start + cycle, end: next.end + cycle, ..*next });
        for next in runs[n + 1..].iter().copied().chain(wrapped) {
            let margin = next.start - run.end;
            findings.ranked_margin(Rule::Processor, margin.0 as f64, Amount::Time(margin), || {
                format!("{} on {}", net.tasks[run.task].name, net.core_name(core))
            });
            if margin >= Nanos::ZERO {
                break;
            }
            // A task that runs into its own next run has broken the rule `period`.
            if run.task != next.task && reported.insert((run.task.min(next.task), run.task.max(next.task))) {
                findings.violation(Rule::Processor, || overlap(net, timetable, core, *run, next));
            }
            *overlaps += 1;
            if *overlaps > MAX_OVERLAPS {
                return false;
            }
        }
    }
    true
}

fn overlap(net: &Network, timetable: &Timetable, core: Core, first: TaskRun, second: TaskRun) -> Violation {
    let names = [first, second].map(|run| &net.tasks[run.task].name);
    let excess = first.end - second.start;
    let cause = format!("the task `{}` runs into `{}` on {} by {excess}", names[0], names[1], net.core_name(core));
    let remedy = "move one of them, or let `ttec schedule --keep` place it anew";
    let mut violation = Violation::of_tasks(Rule::Processor, &names, cause, remedy).on_core(core, second.start, excess);
    for run in [first, second] {
        let span = timetable.tasks[run.task].as_ref().and_then(|start| start.span.as_ref());
        violation = violation.label(span, format!("runs from {} to {}", run.start.micros(), run.end.micros()));
    }
    violation
}
