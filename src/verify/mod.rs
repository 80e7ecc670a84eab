//! Judges any schedule against the rules of docs/model.md, a file for each rule.
//!
//! This is the reason to trust the tool, so it shares no timing arithmetic with the solver. It works in
//! nanoseconds from the description's own numbers, and sweeps every frame of the unrolled cycle. It assumes
//! nothing of a schedule: a VL whose route is unsound is reported and left out of the timing rules.

mod advice;
pub mod capacity;
mod chain;
mod contention;
mod correction;
mod forwarding;
mod gate_lists;
mod isolation;
mod latency;
mod memory;
mod period;
mod processor;
mod raster;
mod rate_constrained;
mod redundancy;
mod route;
mod seal;
mod sync;
mod task_advice;
mod verdict;
mod window;

pub use forwarding::ready;
pub use seal::{Verdict, Verified};
pub use verdict::{Amount, Rule, RuleResult, Violation};

use crate::analysis::rc;
use crate::model::{Class, Diagnostic, Hop, Nanos, Network, Route, Schedule, Timetable, VirtualLink, ceiling};
use correction::Correction;
use std::sync::Arc;
use verdict::Findings;

/// Judges the schedule by every rule. It fails only if the schedule is too large to judge.
pub fn verify(net: &Arc<Network>, schedule: &Schedule) -> Result<Verdict, Diagnostic> {
    let mut findings = Findings::new(net);
    let routes = route::resolve(net, schedule, &mut findings);
    let timetable = Timetable { routes, tasks: processor::resolve(net, schedule, &mut findings) };
    check_size(net, &timetable)?;
    for (index, vl) in net.vls_of(Class::TimeTriggered) {
        let route = &timetable.routes[index];
        raster::check(net, index, route, &mut findings);
        bounds_of(net, vl, route, &mut |bound| findings.bound(index, &bound));
        redundancy::check_filters(net, index, route, &mut findings);
    }
    contention::check(net, &timetable, &mut findings);
    sync::check(net, &timetable, &mut findings);
    redundancy::check_disjoint(net, &timetable, &mut findings);
    let rc = rc::Bounds::new(net, &timetable);
    rate_constrained::check(net, &timetable, &rc, &mut findings);
    capacity::check(net, &timetable, &rc, &mut findings);
    isolation::check(net, &timetable, &mut findings);
    gate_lists::check(net, &timetable, &mut findings);
    processor::check(net, &timetable, &mut findings);
    let chains = chain::check(net, &timetable, &rc, &mut findings);
    Ok(Verdict::seal(findings.into_judgement(net.clone(), timetable, rc, chains)))
}

fn check_size(net: &Network, timetable: &Timetable) -> Result<(), Diagnostic> {
    let each = net
        .vls_of(Class::TimeTriggered)
        .map(|(index, vl)| net.cycle / vl.period * timetable.routes[index].hops.len() as i64);
    let windows = each.sum::<i64>() + net.sync.as_ref().map_or(0, |sync| sync.windows_in(net.cycle));
    if windows > ceiling::WINDOWS_PER_CYCLE {
        return Err(ceiling::too_many_windows(windows));
    }
    Ok(())
}

/// One inequality on a VL's own offsets. It holds if the margin is not negative.
struct Inequality<'a> {
    rule: Rule,
    margin: Nanos,
    hop: &'a Hop,
    /// The other hop in the inequality, and what to call it.
    other: Option<(&'a Hop, &'static str)>,
    /// What is wrong with the VL, and the remedy, given by how much it misses.
    explain: &'a dyn Fn(Nanos) -> (String, String),
    /// Set if the rule's earlier form would have held.
    correction: Option<Correction>,
}

type Visit<'a> = dyn FnMut(Inequality) + 'a;

/// Every inequality that involves this TT VL alone, always in the same order.
fn bounds_of(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    for rule in [period::bounds, forwarding::bounds, latency::bounds, window::bounds, redundancy::bounds] {
        rule(net, vl, route, visit);
    }
}

/// The remedy for an offset that is too early.
fn move_later(net: &Network, hop: &Hop, by: Nanos) -> String {
    format!("move it to {} or later", (hop.at + by).round_up(net.timing.slot).micros())
}

/// The remedy for an offset that is too late.
fn move_earlier(net: &Network, hop: &Hop, by: Nanos) -> String {
    format!("move it to {} or earlier", (hop.at - by).round_down(net.timing.slot).micros())
}
