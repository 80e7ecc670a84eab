//! Proofs about tasks: one has no start even on an empty core, or several need more than their core has.

use super::periods::{Holder, never_share};
use super::{Proof, names, shortest_prefix};
use crate::model::{Diagnostic, LinkId, Nanos, Network, VlIndex};
use crate::solve::lowering::tasks::wcet;
use std::collections::BTreeMap;

const CODE: &str = "processor";

/// Explains why a task has no start even on an empty core. The VL must be one that has no offsets at all. Returns
/// `None` unless it stands for a task.
pub fn alone(net: &Network, index: VlIndex) -> Option<Diagnostic> {
    let task = &net.vls[index];
    let name = &task.name;
    let period = task.period;
    let wcet = wcet(net, task)?;
    let start = task.pins.first().map_or(task.release, |pin| pin.at);
    let end = start + wcet;
    let (code, cause, remedy) = if wcet > period {
        ("period", format!("takes {wcet}, more than its period of {period}"), "lengthen the period, or shorten `wcet`")
    } else if start < task.release {
        (
            "window",
            format!("is pinned to {start}, and may not start before {}", task.release),
            "move its `offset` or its `release`",
        )
    } else if start >= period {
        (
            "period",
            format!("may not start before {start}, which is outside its period of {period}"),
            "let it start earlier",
        )
    } else if let Some(deadline) = task.deadline.filter(|&deadline| end > deadline) {
        let remedy = "move the deadline, let it start earlier, or shorten `wcet`";
        ("window", format!("cannot end before {end}, after its deadline of {deadline}"), remedy)
    } else {
        let remedy = "set `timing.cross_period: true`, let it start earlier, or shorten `wcet`";
        ("period", format!("cannot end before {end}, after its period of {period}"), remedy)
    };
    Some(Diagnostic::error(code, format!("the task `{name}` {cause}")).at(&task.span, "this task").with_help(remedy))
}

/// `tasks` are all those on the core that `link` stands for.
pub(super) fn of_core(net: &Network, link: LinkId, tasks: &[VlIndex]) -> Option<Proof> {
    let tick = net.tick_of(net.links[link].core?.device);
    let core = CoreTasks { net, link, tick };
    core.overload(tasks).or_else(|| core.clash(tasks))
}

struct CoreTasks<'n> {
    net: &'n Network,
    link: LinkId,
    tick: Nanos,
}

impl CoreTasks<'_> {
    fn wcet(&self, task: VlIndex) -> Nanos {
        wcet(self.net, &self.net.vls[task]).unwrap_or_default()
    }

    /// The next task cannot start before the tick that follows the end of this one.
    fn length(&self, task: VlIndex) -> Nanos {
        self.wcet(task).round_up(self.tick)
    }

    /// Returns the time that a task takes in a whole cycle, if it takes `time` in each period.
    fn in_cycle(&self, task: VlIndex, time: Nanos) -> i128 {
        i128::from(time.0) * i128::from(self.net.cycle / self.net.vls[task].period)
    }

    fn overload(&self, tasks: &[VlIndex]) -> Option<Proof> {
        let net = self.net;
        let cycle = i128::from(net.cycle.0);
        let demand = |task: VlIndex| self.in_cycle(task, self.length(task));
        let total = |tasks: &[VlIndex]| tasks.iter().map(|&task| demand(task)).sum::<i128>();
        if total(tasks) <= cycle {
            return None;
        }
        let mut largest = tasks.to_vec();
        largest.sort_by_key(|&task| -demand(task));
        let percent = |time: i128| 100.0 * time as f64 / cycle as f64;
        let cause = format!(
            "{} would be {:.1} % full, with {} tasks; the largest are {}",
            net.link_name(self.link),
            percent(total(tasks)),
            tasks.len(),
            names(net, largest.iter().copied())
        );
        let unrounded: i128 = tasks.iter().map(|&task| self.in_cycle(task, self.wcet(task))).sum();
        let remedy = if unrounded <= cycle {
            let key = if self.tick > net.timing.slot { "tick" } else { "timing.slot" };
            format!("the tasks alone take {:.1} %, so use a finer `{key}`", percent(unrounded))
        } else {
            "move a task to another `core`, lengthen periods, or shorten a `wcet`".into()
        };
        let diagnostic = Diagnostic::error(CODE, cause).at(&net.vls[largest[0]].span, "the largest").with_help(remedy);
        Some(Proof { diagnostic, vls: shortest_prefix(&largest, |tasks| total(tasks) > cycle) })
    }

    /// Looks for two tasks that can never share the core.
    fn clash(&self, tasks: &[VlIndex]) -> Option<Proof> {
        let net = self.net;
        let mut longest = BTreeMap::<Nanos, VlIndex>::new();
        for &task in tasks {
            let known = longest.entry(net.vls[task].period).or_insert(task);
            *known = std::cmp::max_by_key(task, *known, |&task| self.wcet(task));
        }
        for (&period, &task) in &longest {
            let holder = |job: VlIndex| Holder { job, time: self.length(job) };
            for (_, &other) in longest.range(..period) {
                if let Some(proof) = never_share(net, self.link, holder(other), holder(task)) {
                    return Some(proof);
                }
            }
        }
        None
    }
}
